"""Try a step, estimate its error, and take it."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from math import log, ulp

import numpy as np

from fhbvm_core.method.arrays import Array
from fhbvm_core.method.history.dense import Recorder, barycentric
from fhbvm_core.method.history.memory import Memory
from fhbvm_core.method.history.past import Past
from fhbvm_core.method.implicit.algebraic import consistent
from fhbvm_core.method.implicit.iteration import Iteration
from fhbvm_core.method.implicit.step import Step
from fhbvm_core.method.options import Options
from fhbvm_core.method.problem.chain import Chain, chain_of
from fhbvm_core.method.problem.clock import Clock
from fhbvm_core.method.problem.equations import Equations
from fhbvm_core.method.scheme.basis import jacobi_basis
from fhbvm_core.method.scheme.tableau import Tableau
from fhbvm_core.method.stepping.tolerance import Tolerance
from fhbvm_core.method.stepping.trial import Trial

# Beside a t^α singularity the coefficients fall so slowly that their sum is far above the last two.
_SINGULAR_WEIGHT = 300.0
# An algebraic link has that singularity itself, or a pole, and is not held to the tolerance in a
# first step that is shorter than this part of the interval.
_AN_INSTANT = 1e-30
# Between two floats it may jump by this many bounds, as at an echo too faint to be a breakpoint.
_FAINT_JUMP = 1e4
# A part of the interval at which f is unlikely to vanish or switch, as it may at the middle.
_ORDINARY_TIME = 0.47
# A tangent is rescaled when its size is this many times above or below 1.
_TANGENT_RANGE = 10.0
# The largest λh of a tempered link. A step loses digits with e^(λh).
_MOST_TEMPERING = 8.0


def consistent_start(equations: Equations, t_span: tuple[float, float]) -> Array | None:
    """Return the unknowns just after the start, or None if the algebraic ones have no root."""
    with np.errstate(all="ignore"):
        stepper = Stepper(chain_of(equations), Clock(*t_span), Options(s=1))
    return stepper.y[: len(equations.orders), 0] if stepper.is_consistent else None


class Stepper:
    """The state of a solve between steps.

    `y` is the column of the links, and `state` has the delayed values below them. `full_chain`
    takes such states, and `chain` the links alone.
    """

    def __init__(
        self,
        chain: Chain,
        clock: Clock,
        options: Options,
        helpers: int = 0,
        recorder: Callable[[float, Array, Array, int], Recorder] = Recorder,
    ) -> None:
        self.chain = self.full_chain = chain
        self.clock = clock
        self.tableau = tableau = Tableau(chain.orders, options.s, options.k, options.quadrature)
        self.steps = self.rejected = 0
        self.longest = 0.0
        self.warning = ""
        self.rescalings: list[tuple[float, float]] = []
        """Times, and the logarithm of what the tangent has been divided by from then on."""
        self.state = self.y = chain.y0[:, None]
        self.past = Past(chain, clock, tableau) if chain.delays else None
        self._settle()
        y0 = self.y[:, 0]
        self.tolerance = tolerance = Tolerance(replace(chain, y0=y0), options, helpers)
        tolerance.follow_populations(self.chain, clock.start + _ORDINARY_TIME * clock.length)
        self.iteration = Iteration(chain, tableau, tolerance, options)
        self._opens_exactly = chain.tempering is None
        self.recorder = recorder(
            clock.time, y0, chain.orders * self._opens_exactly, tableau.dense_count
        )
        self._memory = Memory(chain.orders, y0, clock.length, tableau.points, options.s)
        self._on_step = options.on_step

        orders, length = chain.orders[:, None], clock.length
        offsets = np.array([*tableau.nodes, 0.0, 1.0]) * length

        @lru_cache(maxsize=32)
        def scaled(h: float) -> tuple[Array, Array, Array]:
            return h * offsets, h**orders * length**orders, tolerance.absolute(h * length)

        @lru_cache(maxsize=16)
        def shortening(ratio: float) -> Array:
            return barycentric(ratio * tableau.nodes, tableau.dense_count).T

        self._scaled, self._shortening = scaled, shortening
        self._quarters = np.arange(4) * (tableau.dense_count // 4)
        self._longer: Trial | None = None

    @property
    def longest_allowed(self) -> float:
        """The longest step that tempering allows, as a part of the interval."""
        rates = self.chain.tempering
        return 1.0 if rates is None else _MOST_TEMPERING / np.abs(rates).max() / self.clock.length

    def begin_stretch(self) -> None:
        """Take up the solution where f may have jumped, once the clock has begun its stretch."""
        clock = self.clock
        if self.steps:
            if self.past is not None:
                self.past.begin_stretch()
            self._settle()
        if self.tolerance.suit_sizes(
            self.chain, clock.time, clock.remaining * clock.length, self.y
        ):
            self._scaled.cache_clear()

    def attempt(self, h: float) -> Trial:
        """Solve a step of this part of the interval, or raise Unsolved."""
        step = self._step(h)
        guess, longer, self._longer = step.start, self._longer, None
        if longer is not None and h > 0.1 * longer.h:
            guess = longer.values.dot(self._shortening(round(h / longer.h, 12)))
        if step.chain.tempering is not None:
            guess = guess * np.exp(step.chain.tempering * step.length * self.tableau.nodes)
        trial, tolerance = self._trial(h, step, self.iteration.solve(step, guess)), self.tolerance
        if tolerance.unforeseen is not None and tolerance.follow_sizes(trial.largest):
            self._scaled.cache_clear()
            step = self._step(h)
            return self._trial(h, step, self.iteration.solve(step, guess))
        return trial

    def resized(self, trial: Trial, h: float) -> Trial:
        """Return the same solution over a step that is shorter, or very slightly longer."""
        tableau, step = self.tableau, self._step(h)
        legendre = trial.outputs[:, tableau.legendre_columns] / trial.step.powers
        values = legendre.dot(jacobi_basis(1.0, tableau.s, tableau.nodes * (h / trial.h)).T)
        return self._trial(h, step, tableau.project(values) * step.powers)

    def error(self, trial: Trial, lands: bool) -> float:
        """Return the error over what is allowed, or raise Unsolved if f ends undefined."""
        error = self._error(trial, lands)
        iteration, step = self.iteration, trial.step
        if iteration.noise.is_due(error, self.steps, self.rejected):
            iteration.noise.measure(step, step.stages(trial.g), iteration.correct)
            iteration.seek_infinite_slopes(step)
            error = self._error(trial, lands)
        # A step that is not quite good enough is still a fine guess for a shorter one.
        self._longer = trial if error > 1 and self.clock.elapsed else None
        return error

    def accept(self, trial: Trial, landing: tuple[float, float] | None) -> None:
        """Take the step. `landing` is the time at its end, where that must be met exactly."""
        tableau, clock, chain, n = self.tableau, self.clock, self.full_chain, len(self.y)
        self._memory.advance(
            trial.h, trial.outputs[:, tableau.legendre_columns] / trial.step.powers
        )
        if trial.growth is not None:
            self._memory.scale(1 / trial.growth[:n, -1:])
        if self.past is not None:
            self.past.add(trial.step.length, trial.values)
        self._warn_of(trial)
        self.tolerance.after_step(trial.largest)
        if 2 * trial.h < clock.elapsed and self.iteration.noise.yield_to_plateau(
            trial.g, trial.largest
        ):
            self._scaled.cache_clear()

        start, kept = (clock.time, clock.remainder), trial.values[:n]
        clock.advance(trial.h, landing)
        kept = kept if self.steps else self._opening(trial)
        self.recorder.add(start, (clock.time, clock.remainder), trial.step.length, kept)
        state = trial.values[:, -1:]
        if trial.stiff_error is not None:
            # At order 1 the method is Gauss's, which never damps the error of a stiff component.
            # That error would stay near its bound, and hold the steps back for ever.
            change = trial.stiff_error / (1.0 if trial.growth is None else trial.growth[:n, -1:])
            self._memory.shift(change)
            state = np.concatenate([state[:n] + change, state[n:]])
        self._move_to(state)
        if chain.tangent:
            self._rescale()
        self.steps += 1
        self.longest = max(self.longest, trial.h)
        if self._on_step is not None:
            self._on_step(self.recorder.time)

    def warn(self, warning: str) -> None:
        """Keep the first reason why the tolerance may have been missed."""
        self.warning = self.warning or warning

    def _move_to(self, state: Array) -> None:
        n = len(self.y)
        self.state, self.y = state, state[:n]
        if self.past is not None:
            self.chain = self.full_chain.with_delayed(state[n:])

    def _settle(self) -> None:
        """Bring the delayed and the algebraic values to this side of a jump."""
        if self.past is not None:
            self._move_to(np.concatenate([self.y, self.past.now(self.y)]))
        self.is_consistent = True
        """Did the algebraic equations have a root when the stretch began?"""
        if self.chain.mass is not None:
            y = consistent(self.chain, self.clock.time + 4 * ulp(self.clock.time), self.y)
            self.is_consistent = y is not None
            if y is not None:
                self._move_to(np.concatenate([y, self.state[len(y) :]]))

    def _step(self, h: float) -> Step:
        tableau, k, chain = self.tableau, self.tableau.k, self.full_chain
        offsets, powers, atol = self._scaled(h)
        times, length = self.clock.times(offsets, h), h * self.clock.length
        memory = self._memory.term(h)
        start = self.y if chain.mass is None else self.y * chain.mass
        memory, dense = memory[:, :k], np.concatenate([start, memory[:, k:]], axis=1)
        own_past = None
        if self.past is not None:
            memory, dense, own_past = self.past.with_delayed(length, memory, dense)
        if chain.tempering is not None:
            chain = chain.tempered_from(self.clock.time)
        return Step(
            chain,
            tableau,
            length,
            times[:k],
            times[k:],
            memory,
            dense,
            self.state,
            powers,
            atol,
            own_past,
        )

    def _trial(self, h: float, step: Step, g: Array) -> Trial:
        tableau, n = self.tableau, len(g)
        outputs = tableau.apply(g, tableau.tables.outputs)
        if self.past is None:
            values = step.dense_memory + outputs[:, tableau.dense_columns]
        else:
            values = step.dense_memory.copy()
            values[:n] += outputs[:, tableau.dense_columns]
            if step.own_past is not None:
                values[n:] += step.own_past.at_dense_points(g)
        growth = None
        if step.chain.tempering is not None:
            growth = np.exp(step.chain.tempering * step.length * tableau.dense_points)
            values /= growth
        quarters = np.maximum.reduceat(np.abs(values), self._quarters, 1)
        quarters.sort()
        return Trial(h, step, g, outputs, values, quarters[:, :1], quarters[:, 3:], growth)

    def _error(self, trial: Trial, lands: bool) -> float:
        clock, mass, first = self.clock, self.chain.mass, not self.clock.elapsed
        bound = self.tolerance.bound(trial.step.atol, trial.size, trial.largest, 1.0, 16.0)
        if first and mass is not None and trial.h < _AN_INSTANT:
            bound[: len(mass)][mass == 0] = np.inf
        elif mass is not None and trial.step.length < ulp(clock.time):
            bound[: len(mass)][mass == 0] *= _FAINT_JUMP
        # The very first step is kept exactly, and a step between two floats is never looked at.
        interpolated = self.steps > 0 or not self._opens_exactly
        error = trial.tail_error(bound, interpolated and trial.step.length > ulp(clock.time))
        secants = self.iteration.infinite_slopes
        error = max(
            error, trial.end_error(bound, self.tolerance.share, error, first, lands, secants)
        )
        return _SINGULAR_WEIGHT * error if first else error

    def _opening(self, trial: Trial) -> Array:
        """Return the very first step at its dense points: (y − y₀)/c^α, or y − y₀ if tempered."""
        if not self._opens_exactly:
            return trial.values[: len(self.y)] - self.y
        kept = self.tableau.apply(trial.g, self.tableau.tables.opening)
        return kept - self.y * (self.chain.orders[:, None] == 0)

    def _warn_of(self, trial: Trial) -> None:
        # Noise in very short steps, as at a jump of f, is a ripple that the memory soon forgets.
        if (noise := self.iteration.noise.fade(trial.largest)) and trial.h > 1e-6:
            self.warn(
                f"From t = {self.clock.time:.10g}, rounding in the right-hand side causes "
                f"relative errors of {noise:.0e} or more, above the tolerance."
            )
        if trial.growth is not None and np.abs(np.log(trial.growth)).max() > 2 * _MOST_TEMPERING:
            self.warn("The steps are too long for so strong a tempering. Use a finer mesh.")

    def _rescale(self) -> None:
        """Divide the tangent and all of its past by one number, which changes no equation."""
        size = float(np.abs(self.state).max())
        if size and not 1 / _TANGENT_RANGE < size < _TANGENT_RANGE:
            self._memory.scale(1 / size)
            if self.past is not None:
                self.past.scale(1 / size)
            self.tolerance.peak /= size
            self._move_to(self.state / size)
            before = self.rescalings[-1][1] if self.rescalings else 0.0
            self.rescalings.append((self.recorder.time, before + log(size)))
