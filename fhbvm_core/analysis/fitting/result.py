"""What a fit returns."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from fhbvm_core.analysis.fitting.data.measurements import Measurements
from fhbvm_core.analysis.fitting.descent import Minimum
from fhbvm_core.analysis.fitting.residuals import (
    Candidate,
    Curves,
    Residuals,
    Unsolvable,
    differences,
)
from fhbvm_core.analysis.fitting.uncertainty import dependent_series, spread_at, value_warnings
from fhbvm_core.method.arrays import Array
from fhbvm_core.model import Model

CONFIDENCE = 0.95

_SAME_RSS = 1e-5  # two searches that end in one minimum agree far more closely


@dataclass(frozen=True, eq=False, repr=False)
class FitResult:
    """The best values, and how well the data fix them. Print it for the report."""

    values: dict[str, float]
    errors: dict[str, float]
    """Standard errors, √diag((JᵀJ)⁻¹ RSS/(n − p)); infinite where the data do not fix a value."""
    correlation: Array
    """Shape (p, p), in the order of `values`."""
    rss: float
    """The sum of the squared residuals, each over its sigma."""
    warnings: tuple[str, ...]
    success: bool
    """Did the search end in a minimum?"""
    starts: int
    agreeing: int
    """How many of the starts ended at this sum of squares."""
    data: Measurements
    curves: Curves
    independent: bool
    """Do the residuals pass for independent, as all the errors assume?"""
    _covariance: Array
    _pairs: Sequence[tuple[Candidate, Candidate]]

    @property
    def model(self) -> Model:
        """The model with the fitted values, and an interval that covers the data."""
        return self.curves.model

    @property
    def spare(self) -> int:
        """The degrees of freedom, n − p."""
        return self.data.count - len(self.values)

    @property
    def aic(self) -> float:
        """Akaike's criterion, n ln(RSS/n) + 2p. For the same data, the lower is better."""
        n = self.data.count
        return float(n * np.log(max(self.rss, np.finfo(float).tiny) / n) + 2 * len(self.values))

    @property
    def margin(self) -> float:
        """How many standard errors a 95% interval reaches to each side, by Student's t."""
        return float(stats.t.ppf((1 + CONFIDENCE) / 2, self.spare)) if self.spare > 0 else np.inf

    def interval(self, key: str) -> tuple[float, float]:
        """The 95% interval of a free value."""
        reach = self.margin * self.errors[key]
        return self.values[key] - reach, self.values[key] + reach

    def band(self, quantity: str, t: Array) -> Array:
        """Half the width of the 95% confidence band about a fitted curve, at each time."""
        if not self._pairs:
            return np.zeros(len(t))
        slopes = differences(self._pairs, lambda one: (one.curves or self.curves)(quantity, t))
        return self.margin * np.sqrt(np.abs(np.sum(slopes @ self._covariance * slopes, axis=1)))

    def rows(self) -> list[tuple[str, str, str, str]]:
        """Each free key with its value, standard error and 95% interval, as text."""
        rows = []
        for key, value in self.values.items():
            if np.isfinite(error := self.errors[key]):
                interval = "{:.5g} to {:.5g}".format(*self.interval(key))
                rows.append((key, f"{value:.7g}", f"{error:.4g}", interval))
            else:
                rows.append((key, f"{value:.7g}", "unknown", "unknown"))
        return rows

    @property
    def summary(self) -> str:
        """The points, the sum of squares and AIC, and whether several starts agree."""
        agreement = f" {self.agreeing} of {self.starts} starts agree." * (self.starts > 1)
        return (
            f"{self.data.count} points, {self.data.weighting}. Sum of squares {self.rss:.7g}, "
            f"AIC {self.aic:.2f}.{agreement}"
        )

    def __repr__(self) -> str:
        keys = list(self.values)
        pairs = [
            [key, *(f"{c:.3f}" for c in row)]
            for key, row in zip(keys, self.correlation, strict=True)
        ]
        parts = [
            _aligned([("", "value", "standard error", "95% interval"), *self.rows()]),
            self.summary,
            _aligned([["Correlations", *keys], *pairs]) * (len(keys) > 1),
            "\n".join(f"Warning: {warning}" for warning in self.warnings),
            "\n".join(f"Note: {note}" for note in self.data.notes),
        ]
        return "\n\n".join(filter(None, parts))


def result_of(residuals: Residuals, minima: Sequence[Minimum], *remarks: str) -> FitResult:
    """The best of the minima, with its errors. `remarks` come first among the warnings."""
    best = min(minima, key=lambda minimum: minimum.rss)
    trial = residuals(best.x)
    if trial.curves is None:
        raise Unsolvable(f"The model cannot be solved at these values. {trial.failure}")
    spread = spread_at(residuals, trial)
    same = best.rss * (1 + _SAME_RSS) + residuals.least_rss
    agreeing = sum(minimum.rss <= same for minimum in minima)
    warnings = [*remarks, *value_warnings(residuals, trial, spread)]
    if not best.converged:
        warnings.insert(0, "The search had not ended. These are the best values so far.")
    if any(same < minimum.rss < np.inf for minimum in minima):
        warnings.append(
            f"The starts do not agree: {agreeing} of {len(minima)} reached this sum of squares, "
            "and others ended higher. More starts may find a better fit still."
        )
    dependent = dependent_series(residuals, trial)
    warnings += [
        f"The residuals of “{header}” are far from independent (neighbours correlate by {r:.2f}). "
        "The model misses something or the noise drifts, so the errors are too small."
        for header, r in dependent
    ]
    return FitResult(
        dict(zip(residuals.free, trial.x.tolist(), strict=True)),
        dict(zip(residuals.free, spread.errors.tolist(), strict=True)),
        spread.correlation,
        trial.rss,
        tuple(filter(None, [*warnings, trial.curves.solution.warning])),
        best.converged,
        len(minima),
        agreeing,
        residuals.data,
        trial.curves,
        not dependent,
        spread.covariance,
        residuals.pairs(trial.x, central=True),
    )


def _aligned(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
    return "\n".join(lines)
