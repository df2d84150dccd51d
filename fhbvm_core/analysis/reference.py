"""What a method's errors are measured against: the exact solution, or a much tighter solve."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fhbvm_core.method.solution import Solution
from fhbvm_core.model import Model

OnProgress = Callable[[float], None]

_TIGHT = 1e-14
_CHECK = 1e-12
_AGREED_DIGITS = 6
_ALL_DIGITS = 16.0


def mescd(computed: np.ndarray, true: np.ndarray) -> float:
    """The paper's mixed-error significant computed digits: −log₁₀ max |error| / (1 + |y|)."""
    error = float((np.abs(computed - true) / (1 + np.abs(true))).max())
    return max(0.0, -float(np.log10(max(error, 10**-_ALL_DIGITS)))) if np.isfinite(error) else 0.0


def step_reporter(
    model: Model, on_progress: OnProgress | None, done: int = 0, of: int = 1
) -> Callable[[float], None] | None:
    """An `on_step` that reports the share done of several solves, `done` of which are over."""
    if on_progress is None:
        return None
    start, end = model.t_span
    return lambda t: on_progress((done + (t - start) / (end - start)) / of)


@dataclass(frozen=True, eq=False)
class Reference:
    """A model's solution, called as reference(t) -> (m, n). `summary` says where it comes from."""

    model: Model
    solution: Solution
    is_exact: bool
    summary: str

    def __call__(self, t: np.ndarray) -> np.ndarray:
        if not self.is_exact:
            return self.solution(t)
        exact = self.model.exact(t)
        return np.array([exact[name] for name in self.model.names])

    @property
    def resolving_steps(self) -> int:
        """About how many equal steps follow the solution once it is past its start."""
        middle = sum(self.model.t_span) / 2
        return 2 * int((self.solution.t > middle).sum())


def find_reference(model: Model, on_progress: OnProgress | None = None) -> Reference:
    """The model's `exact` lines if they hold for every unknown, and else a tight solve."""

    def solve(tolerance: float, done: int) -> Solution:
        on_step = step_reporter(model, on_progress, done, 2)
        return model.solve(rtol=tolerance, atol=tolerance * _smallest_size(model), on_step=on_step)

    check = solve(_CHECK, 0)
    if not check.success:
        raise ValueError(f"There is no solution to measure errors against. {check.message}")
    given = model.exact(check.t)
    remark = "The model gives an exact solution for only some unknowns. " if given else ""
    if len(given) == len(model.names):
        exact = Reference(model, check, True, "Errors are against the model's exact solution.")
        if mescd(exact(check.t), check.y) >= _AGREED_DIGITS:
            return exact
        remark = "The model's exact solution and the computed one disagree. "
    tight = solve(_TIGHT, 1)
    if not tight.success:
        summary = f"{remark}Errors are against a much tighter solve, at tolerance {_CHECK:g}."
        return Reference(model, check, False, summary)
    digits = mescd(check.y, tight(check.t))
    summary = (
        f"{remark}Errors are against a much tighter solve, at tolerance {_TIGHT:g}, which "
        f"agrees with one at {_CHECK:g} to {int(digits)} digits."
    )
    if digits < _AGREED_DIGITS:
        summary += " This model magnifies errors, so shorten its interval to see convergence."
    return Reference(model, tight, False, summary)


def _smallest_size(model: Model) -> float:
    sizes = np.abs(model.y0[0])
    return float(sizes[sizes > 0].min(initial=1.0))
