"""How large an error may be: what the user allows, and what rounding leaves no say in."""

import numpy as np

from fhbvm_core.method.arrays import EPS, Array
from fhbvm_core.method.chain import Chain
from fhbvm_core.method.options import Options

_TINY = 1e-280
# The bound must be this far above the noise before the steps grow.
_NOISE_MARGIN = 32.0


class Tolerance:
    """Bounds for each link, as columns of shape (n, 1)."""

    def __init__(self, chain: Chain, options: Options) -> None:
        unknowns, orders = np.array(chain.links).T
        unknowns = unknowns.astype(int)
        self.rtol = float(options.rtol)
        self._atol = options.absolute_tolerances(unknowns.max() + 1)[unknowns, None] + _TINY
        self.share = 0.03 if options.mesh is None else 1e-3
        """The iteration's part of the tolerance. Unlike truncation errors, its errors add up."""
        self._derivative_orders = orders[:, None]
        # A fractional link is a sum over its whole past, and rounds like its largest value.
        self._remembers = (chain.orders < 1).astype(float)[:, None]
        self.peak = np.abs(chain.y0)[:, None] * self._remembers
        self._noise = np.zeros_like(self.peak)
        self.is_noisy = False
        """Were the rounding errors of f, as they arrive in y, lately found to matter?"""

    def absolute(self, h: float) -> Array:
        """Return atol for a step of length h, over which the error of a derivative adds up."""
        return self._atol * max(h, 1.0) ** -self._derivative_orders

    def bound(self, atol: Array, size: Array, largest: Array, share: float, ulps: float) -> Array:
        """Return this share of atol + rtol·size, plus ulps of the largest value, plus the noise."""
        bound = np.maximum(largest, self.peak)
        bound *= ulps * EPS / share
        bound += atol
        bound += self.rtol * size
        if share != 1.0:
            bound *= share
        return bound + self._noise if self.is_noisy else bound

    def allow_noise(self, noise: Array, largest: Array) -> None:
        """Take this measured noise into the bounds from now on."""
        self._noise = _NOISE_MARGIN * noise
        self.is_noisy = self._matters(largest)

    def excess_noise(self, atol: Array, largest: Array) -> float:
        """Return the relative size of noise far above the tolerance, or 0."""
        noise, size = self._noise / _NOISE_MARGIN, np.maximum(largest, self.peak)
        far_above = noise > 100 * (atol + (self.rtol + 16 * EPS) * size)
        return float((noise / size)[far_above].max(initial=0.0))

    def after_step(self, largest: Array) -> None:
        """Note the sizes of an accepted step. Noise fades until it is measured again."""
        self.peak = np.maximum(self.peak, largest * self._remembers)
        if self.is_noisy:
            self._noise *= 0.5
            self.is_noisy = self._matters(largest)

    def _matters(self, largest: Array) -> bool:
        """Is the noise near the iteration's bound, which is the tightest?"""
        return bool((self._noise > self.share * (self._atol + self.rtol * largest)).any())
