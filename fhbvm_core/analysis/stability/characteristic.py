"""The characteristic function Δ(z) = det(diag(z^α) − A − Σ B e^(−zτ)), and the turn of its phase.

Everything is in w = log z, where Δ is entire. An order of 1e-6 puts the zeros near
|z| = 10^±1000000, which no float holds, but w does.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

# A determinant that magnifies relative changes of its entries this much is zero to rounding.
SINGULAR = 5e13
_MOST_SAMPLES = 20_000
_ENTRIES_AT_ONCE = 1_000_000


class LinearSystem(NamedTuple):
    """D^α y = A y + Σ B y(t − τ), with `delays` the pairs (τ, B)."""

    matrix: np.ndarray
    orders: np.ndarray
    delays: tuple[tuple[float, np.ndarray], ...] = ()

    @property
    def sizes(self) -> np.ndarray:
        """|A| + Σ |B|, which bounds the entries of A + Σ B e^(−zτ) for Re z ≥ 0."""
        return sum((np.abs(b) for _, b in self.delays), np.abs(self.matrix))

    @property
    def at_rest(self) -> np.ndarray:
        """A + Σ B, which a constant y meets."""
        return sum((b for _, b in self.delays), self.matrix)

    def mapped(self, change: Callable[[np.ndarray], np.ndarray]) -> "LinearSystem":
        """The system with this done to A and to each B."""
        delays = tuple((lag, change(b)) for lag, b in self.delays)
        return self._replace(matrix=change(self.matrix), delays=delays)


def invert(matrices: np.ndarray, sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Invert a stack of matrices, and say how sensitive each determinant is.

    The sensitivity is the relative change in the determinant per change of the entries relative
    to `sizes`. Unlike a condition number it ignores the scaling of rows and columns. It is
    infinite for a singular matrix, whose inverse then means nothing.
    """
    with np.errstate(all="ignore"):
        regular = np.isfinite(np.linalg.slogdet(matrices)[1])
        identity = np.eye(matrices.shape[-1])
        inverses = np.linalg.inv(np.where(regular[..., None, None], matrices, identity))
        sensitivity = np.einsum("...ji,...ij->...", np.abs(inverses), sizes)
    return inverses, np.where(regular & np.isfinite(sensitivity), sensitivity, np.inf)


class _Terms(NamedTuple):
    """The parts of Δ's matrix at each w, (n, m, m), with each row over its largest entry."""

    powers: np.ndarray  # diag(z^α)
    entries: np.ndarray  # A + Σ B e^(−zτ)
    drift: np.ndarray | float  # their derivative in w
    sizes: np.ndarray  # of all that was added up
    lost: np.ndarray  # (n,): the log of what Δ loses by the scaling


def _scaled_terms(system: LinearSystem, w: np.ndarray) -> _Terms:
    largest = np.maximum(system.sizes.max(axis=1, keepdims=True), np.finfo(float).tiny)
    exponents = w[:, None, None] * system.orders[:, None] - np.log(largest)
    excess = np.maximum(exponents.real, 0)
    powers, shrink = np.exp(exponents - excess) * np.eye(len(largest)), np.exp(-excess)
    entries, drift = shrink * (system.matrix / largest), 0.0
    for lag, matrix in system.delays:
        exponent = -lag * np.exp(w)[:, None, None]
        term = np.exp(exponent) * shrink * (matrix / largest)
        entries, drift = entries + term, drift + exponent * term
    sizes = np.abs(powers) + shrink * (system.sizes / largest)
    return _Terms(powers, entries, drift, sizes, (excess + np.log(largest)).sum(axis=(1, 2)))


def log_delta(system: LinearSystem, w: np.ndarray) -> np.ndarray:
    """log |Δ| + i arg Δ at each w."""
    terms = _scaled_terms(system, w)
    sign, size = np.linalg.slogdet(terms.powers - terms.entries)
    return size + terms.lost + 1j * np.angle(sign)


def sensitivity_at(system: LinearSystem, w: np.ndarray) -> np.ndarray:
    """How sensitive Δ is to rounding at each w: above SINGULAR it cannot be told from zero."""
    terms = _scaled_terms(system, w)
    return invert(terms.powers - terms.entries, terms.sizes)[1]


class _Determinants(NamedTuple):
    """Δ at points w. The rows where z^α outweighs A grow as z^α, which is known and left out."""

    w: np.ndarray
    phase: np.ndarray
    dominant: np.ndarray  # (n, m): those rows
    slope: np.ndarray  # the derivative of log Δ without them
    rate: np.ndarray  # about 1 / the distance to the nearest zero; infinite on one


def _sample(system: LinearSystem, w: np.ndarray) -> _Determinants:
    if len(w) > 1 and len(w) * system.matrix.size > _ENTRIES_AT_ONCE:
        halves = [_sample(system, half) for half in np.array_split(w, 2)]
        return _Determinants(*map(np.concatenate, zip(*halves, strict=True)))
    powers, entries, drift, sizes, _ = _scaled_terms(system, w)
    inverses, sensitivity = invert(powers - entries, sizes)
    on_zero = sensitivity > SINGULAR
    inverses[on_zero] = 0
    shares = powers @ inverses
    dominant = np.einsum("nii->ni", shares).real > 0.5
    change = system.orders[:, None] * np.where(dominant[:, :, None], entries @ inverses, shares)
    least = 0.0
    if system.delays:
        change -= drift @ inverses
        least = np.exp(w.real) * max(lag for lag, _ in system.delays)  # e^(−zτ) turns this fast
    rate = np.maximum(np.abs(np.linalg.eigvals(change)).max(axis=1), least)
    rate[on_zero] = np.inf
    phase = np.angle(np.linalg.slogdet(powers - entries)[0])
    return _Determinants(w, phase, dominant, np.einsum("nii->n", change), rate)


def _turns(samples: _Determinants, orders: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The turn of the phase between neighbouring samples, and where it is beyond doubt."""
    step = np.diff(samples.w)
    growth = samples.dominant @ orders
    slopes = samples.slope[:-1] + samples.slope[1:] + growth[:-1] + growth[1:]
    expected = (slopes / 2 * step).imag
    surprise = (np.diff(samples.phase) - expected + np.pi) % (2 * np.pi) - np.pi
    switching = ((samples.dominant[:-1] != samples.dominant[1:]) * orders).max(axis=1)
    rate = np.maximum(np.maximum(samples.rate[:-1], samples.rate[1:]), switching / 2)
    return expected + surprise, (rate * np.abs(step) < 0.5) & (np.abs(surprise) < 0.3)


def follow_phase(system: LinearSystem, path: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
    """Points along the polygon `path` in w, and the continuous arg Δ there.

    Steps are cut until each is short beside its distance to the nearest zero, so that two zeros
    close to the path cannot hide a whole turn. The phase is None if the path meets a zero.
    """
    samples = _sample(system, path)
    while np.isfinite(samples.rate).all() and len(samples.w) < _MOST_SAMPLES:
        turns, sure = _turns(samples, system.orders)
        if sure.all():
            return samples.w, samples.phase[0] + np.concatenate([[0], np.cumsum(turns)])
        doubtful = np.flatnonzero(~sure)
        left, right = samples.w[doubtful, None], samples.w[doubtful + 1, None]
        between = left + (right - left) * np.array([0.25, 0.5, 0.75])
        if (between == left).any() or (between == right).any():
            break
        added = _sample(system, between.ravel())
        places = np.concatenate([np.arange(len(samples.w)), np.repeat(doubtful, 3)])
        order = np.argsort(places, kind="stable")
        samples = _Determinants(
            *(np.concatenate(p)[order] for p in zip(samples, added, strict=True))
        )
    return samples.w, None


def log_radii(system: LinearSystem) -> np.ndarray:
    """Ascending values of log |z|, from where Δ ≈ det(−A) to where Δ ≈ Π z^α.

    For a singular A there is no such start: they begin where z^α is lost in rounding.
    """
    orders, sizes = system.orders, system.sizes
    margin = np.log(4 * len(orders))
    rows = np.log(np.maximum(sizes.sum(axis=1), np.finfo(float).tiny))
    inverse, sensitivity = invert(system.at_rest, sizes)
    low = rows - 36 if sensitivity > SINGULAR else -np.log(np.abs(inverse).sum(axis=1)) - margin
    high = rows + margin
    # Each order has its own range, and they may be many powers of ten apart.
    ranges = [(low[orders == a].min() / a, high[orders == a].max() / a) for a in np.unique(orders)]
    if system.delays:  # at the start no e^(−zτ) may have moved Δ yet
        longest = max(lag for lag, _ in system.delays)
        still = -np.log(longest * np.minimum(sensitivity, SINGULAR)) - margin
        ranges.append((min(still, *min(ranges)), min(ranges)[0]))
    return np.unique([np.linspace(*ends, max(3, 32 // len(ranges))) for ends in ranges])
