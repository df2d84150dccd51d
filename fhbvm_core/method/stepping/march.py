"""Step from the start to the end, adaptively or on a given mesh. Both may raise Failure."""

from collections.abc import Iterator
from itertools import pairwise
from math import inf, ulp

import numpy as np

from fhbvm_core.method.arrays import Array
from fhbvm_core.method.implicit.iteration import Unsolved
from fhbvm_core.method.options import Options
from fhbvm_core.method.problem.chain import basis_orders
from fhbvm_core.method.problem.clock import exact_sum
from fhbvm_core.method.problem.equations import Equations
from fhbvm_core.method.scheme.mesh import SHORTEST_STEP
from fhbvm_core.method.stepping.control import Controller
from fhbvm_core.method.stepping.echoes import Echoes
from fhbvm_core.method.stepping.failure import FailureDetector
from fhbvm_core.method.stepping.stepper import Stepper
from fhbvm_core.method.stepping.trial import Trial
from fhbvm_core.method.switching.crossings import narrow_peak
from fhbvm_core.method.switching.events import EventSearch
from fhbvm_core.method.switching.path import REACH, Path
from fhbvm_core.method.switching.search import Crossing, SwitchSearch

Landing = tuple[float, float] | None
"""The time at which a step must end, as a float and its remainder."""

# A step is lengthened by up to this factor to land on a stop, rather than leave a sliver.
_STRETCH = 1.05
# A step across a switch misplaces it. So the next is aimed a little short, to get there by its
# reach, and the aim is corrected up to so many times.
_AIM, _MOST_AIMS = 2 / (1 + REACH), 4
# A crossing this far along a step is at its end, but for rounding.
_AT_THE_END = 1 + 1e-12
# So many pieces of a mesh step in a row may fall short of a crossing.
_MOST_SHORT_PIECES = 16
# A step with a narrow bump is cut to end just before it, but to no less than the second factor.
_BEFORE_BUMP, _LEAST_CUT = 0.9, 1 / 8
# A bump narrower than this part of the interval is the rounding of a jump or a pole.
_NARROWEST_BUMP = 1e-14


class March:
    """The loop of one solve. A step ends at each stop, and wherever the solution meets a switch."""

    def __init__(
        self,
        equations: Equations,
        stepper: Stepper,
        detector: FailureDetector,
        events: EventSearch | None,
    ) -> None:
        self._events = events
        self._stepper, self._clock, self._detector = stepper, stepper.clock, detector
        self._search = equations.switches and SwitchSearch(stepper, equations.switches)
        self._bumps = equations.bumps
        self._stop = stepper.clock.end
        self._breakpoint: float | None = None
        self._echoes = Echoes(stepper) if stepper.chain.delays else None
        self._aimed = -1  # The number of the last step that was aimed at a crossing.
        self.switch_times: list[float] = []

    def adaptively(self, stops: list[float], options: Options) -> None:
        """Choose steps that end on each of the stops: the breakpoints, then the end."""
        stepper, clock = self._stepper, self._clock
        orders = basis_orders(stepper.chain.orders)
        read = orders[np.take(stepper.chain.sources, stepper.chain.read)]
        longest = min(stepper.longest_allowed, (options.max_step or inf) / clock.length)
        controller = Controller(
            float(orders.min()),
            float(read.min()),
            stepper.tableau.s,
            stepper.tolerance.rtol,
            longest,
        )
        for opening in self._stretches(stops):
            controller.begin_stretch(opening)
            if options.first_step and not stepper.steps:
                controller.h = min(max(options.first_step / clock.length, SHORTEST_STEP), longest)
            while (remaining := clock.remaining) > 0:
                self._detector.before_step()
                lands = remaining <= min(_STRETCH * controller.h, longest * _AT_THE_END)
                h = remaining if lands else controller.h
                self._try_step(controller, h, (self._stop, 0.0) if lands else None)

    def _try_step(self, controller: Controller, h: float, landing: Landing) -> None:
        stepper, elapsed = self._stepper, self._clock.elapsed
        shortest = controller.h <= SHORTEST_STEP
        try:
            trial, crossing, landing = self._attempt(h, landing)
            h, error = trial.h, stepper.error(trial, lands=landing is not None)
        except Unsolved as unsolved:
            self._detector.after_unsolved(unsolved)
            controller.unsolved(h, elapsed)
        else:
            if 1 < error < inf and shortest and elapsed < 1e3 * SHORTEST_STEP:
                error = 1.0
                stepper.warn(
                    f"No step is short enough for the singularity at t = {self._clock.time:.6g}, "
                    "so the tolerance is missed in the first instants after it."
                )
            if not error <= 1:
                controller.rejected(h, error if error < inf else 1e300, elapsed)
            elif (bump := self._bump(trial := self._ended(trial, crossing))) is not None:
                controller.shorten(trial.h * max(bump * _BEFORE_BUMP, _LEAST_CUT))
            else:
                controller.accepted(h, error, elapsed)
                self._take(trial, crossing, landing)
                self._detector.after_step(trial, crosses=crossing is not None)
                if crossing and self._cross(crossing):
                    controller.begin_stretch()
                return
        stepper.rejected += 1
        if shortest:
            raise self._detector.halted()

    def on_mesh(self, stops: list[float], mesh: Array) -> None:
        """Take the steps of the mesh, splitting those that have a breakpoint or a switch inside."""
        clock = self._clock
        for _ in self._stretches(stops):
            begin, stop = clock.time, self._stop
            self._breakpoint = None  # The steps to this stop are laid out: no echo may come first.
            first, last = begin - clock.start, stop - clock.start
            # A mesh point that is a breakpoint but for rounding gives way to it.
            low = first + 8 * ulp(begin) if first else 0.0
            high = min(last - 8 * ulp(max(abs(stop), last)), mesh[-1])
            inside = mesh[np.searchsorted(mesh, low, "right") : np.searchsorted(mesh, high)]
            for before, after in pairwise([first, *inside.tolist(), last]):
                landing = (stop, 0.0) if after == last else exact_sum(clock.start, after)
                h = max((after - before) / clock.length, SHORTEST_STEP)
                self._mesh_step(h, landing)

    def _mesh_step(self, h: float, landing: Landing) -> None:
        """Take the step, in pieces if the solution crosses switches in it."""
        stepper, short_pieces = self._stepper, 0
        while h > 0:
            self._detector.before_step()
            try:
                if short_pieces < _MOST_SHORT_PIECES:
                    trial, crossing, end = self._attempt(h, landing)
                else:
                    self._detector.at_impassable_switch()
                    trial, crossing, end = stepper.attempt(h), None, landing
            except Unsolved as unsolved:
                raise self._detector.not_converged(unsolved) from None
            trial = self._ended(trial, crossing)
            if self._bump(trial) is not None:
                stepper.warn(
                    f"The step from t = {self._clock.time:.6g} is too long for a narrow feature of "
                    "the right-hand side, which may have been missed. Use a finer mesh, or "
                    "adaptive steps."
                )
            self._take(trial, crossing, end)
            if crossing:
                self._cross(crossing)
            h, short_pieces = h - trial.h, 0 if crossing else short_pieces + 1

    def _stretches(self, stops: list[float]) -> Iterator[float | None]:
        """Begin one smooth stretch after another. Yield a first step's length, if one is known."""
        for stop in stops:
            at_breakpoint = True
            while at_breakpoint or self._stop != stop:
                self._stop = self._breakpoint = stop
                yield self._begin_stretch(at_breakpoint)
                at_breakpoint = False

    def _begin_stretch(self, at_breakpoint: bool) -> float | None:
        self._clock.begin_stretch(self._stop)
        self._stepper.begin_stretch()
        self._detector.before_stretch()
        if self._echoes is None:
            return None
        opening = self._echoes.restart(at_breakpoint)
        if self._breakpoint is not None:
            self._stop = self._echoes.next_before(self._breakpoint)
            self._clock.begin_stretch(self._stop)
        return opening

    def _attempt(self, h: float, landing: Landing) -> tuple[Trial, Crossing | None, Landing]:
        """Solve a step of length h, or a shorter one that ends just before a crossing."""
        stepper = self._stepper
        if not self._search:
            return stepper.attempt(h), None, landing
        room = h if landing else self._clock.remaining
        # After an aim that fell short, the way there is a better guide than a step across.
        if self._aimed == stepper.steps and (near := self._search.expected_crossing()) < h:
            h, landing = max(near * _AIM, SHORTEST_STEP), None
        try:
            trial = stepper.attempt(h)
        except Unsolved:
            # Across a jump the equations may have no solution.
            if not SHORTEST_STEP < (expected := self._search.expected_crossing()) < h:
                raise
            stepper.rejected += 1
            trial, landing = stepper.attempt(expected * _AIM), None
        for aims_left in reversed(range(_MOST_AIMS + 1)):
            crossing = self._search.first_crossing(trial)
            if not (crossing and crossing.c <= _AT_THE_END and aims_left):
                break
            stepper.rejected += 1
            trial = stepper.attempt(max(trial.h * crossing.c * _AIM, SHORTEST_STEP))
            landing, self._aimed = None, stepper.steps + 1
        if crossing and crossing.c * trial.h > room * _AT_THE_END:
            crossing = None
        return trial, crossing, landing

    def _ended(self, trial: Trial, crossing: Crossing | None) -> Trial:
        return self._search.ended_at(crossing, trial) if self._search and crossing else trial

    def _bump(self, trial: Trial) -> float | None:
        """Return the place of a bump that is too narrow for the step."""
        if self._bumps is None or trial.h < _NARROWEST_BUMP:
            return None
        path = Path(self._stepper, trial)
        return narrow_peak(
            path.sampler(self._bumps), path.samples(self._bumps), not self._clock.elapsed
        )

    def _take(self, trial: Trial, crossing: Crossing | None, landing: Landing) -> None:
        if crossing:
            landing = (self._stop, 0.0) if trial.h * _AT_THE_END >= self._clock.remaining else None
        if self._events is None:
            self._stepper.accept(trial, landing)
        else:
            self._events.take(trial, landing)

    def _cross(self, crossing: Crossing) -> bool:
        """Begin a stretch at the crossing, unless one ends there anyway. Was one begun?"""
        if not (self._search and self._clock.remaining > 0):
            return False
        self._search.passed(crossing)
        self.switch_times.append(self._clock.time)
        self._detector.after_crossing()
        self._begin_stretch(at_breakpoint=True)
        return True
