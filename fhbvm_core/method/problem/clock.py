"""The time of a solve, kept finer than a float, within one smooth stretch after another."""

from math import inf, ulp

from fhbvm_core.method.arrays import Array

# f is never asked nearer than this many floats to a breakpoint, which is itself rounded.
_CLEARANCE = 4


def exact_sum(a: float, b: float) -> tuple[float, float]:
    """Return a + b rounded, and what the rounding lost."""
    total = a + b
    part = total - a
    return total, (a - (total - part)) + (b - part)


class Clock:
    """The time is `time + remainder`. Steps are measured in parts of the interval's `length`.

    After a jump of f, or in a fast transient, steps can be far shorter than floats resolve t.
    """

    def __init__(self, start: float, end: float) -> None:
        self.start, self.end, self.length = start, end, end - start
        self.time, self.remainder = start, 0.0
        self.elapsed = 0.0
        """The part of the interval since the stretch began."""
        self._stop = end
        self._earliest, self._latest = -inf, inf

    def begin_stretch(self, stop: float) -> None:
        """Begin the stretch from now to the next breakpoint, or to the end."""
        middle = self.time + (stop - self.time) / 2
        self._earliest = min(self.time + _CLEARANCE * ulp(self.time), middle)
        self._latest = max(stop - _CLEARANCE * ulp(stop), middle)
        self._stop = stop
        self.elapsed = 0.0

    @property
    def remaining(self) -> float:
        """The part of the interval until the stretch ends."""
        return ((self._stop - self.time) - self.remainder) / self.length

    def times(self, offsets: Array, h: float) -> Array:
        """Return the times at which to ask for f in a step, all on this side of the jumps."""
        times = offsets + self.time
        if self.time < self._earliest or self.time + h * self.length > self._latest:
            return times.clip(self._earliest, self._latest)
        return times

    def advance(self, h: float, landing: tuple[float, float] | None) -> None:
        """Go on by h, or to the time `landing` if the step was cut to end there."""
        if landing is None:
            total, lost = exact_sum(self.time, h * self.length)
            landing = exact_sum(total, lost + self.remainder)
        self.time, self.remainder = landing
        self.elapsed += h
