"""Solve a model in space, on finer grids until the error in space meets the tolerance."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from time import perf_counter
from typing import Any

import numpy as np

from fhbvm_core.method.arrays import Array, whole_number
from fhbvm_core.method.options import Options
from fhbvm_core.method.solution import Solution
from fhbvm_core.method.solve import solve_equations
from fhbvm_core.method.stepping.cause import Cause
from fhbvm_core.model.space import resolution
from fhbvm_core.model.space.checks import Owner
from fhbvm_core.model.space.grid import Grid
from fhbvm_core.model.space.method_of_lines import GridSystem
from fhbvm_core.model.space.pointwise import Pointwise
from fhbvm_core.model.space.solution import SpaceSolution
from fhbvm_core.model.text.space.layout import Condition

# A solve that fails is judged only this far, since any grid is too coarse for a blow-up's end.
_BEFORE_FAILURE = 0.9
_SAME_FAILURE = 0.01  # Of the time reached.
_SHARE = 0.1  # Of rtol times an unknown's size, which is its atol.
# A wave's atol also bounds u_t, which is larger by the grid's highest frequency. With this much
# slack at order 2 the error of u stays below rtol, and a solve is up to ten times quicker.
_WAVE_SLACK, _LOOSEST = 300.0, 1e-3
# An undamped kink sets off the grid's fastest ripples, which the steps must then follow. A grid
# that takes this many times the first one's steps is the last: the next would take minutes.
_MOST_STEP_GROWTH = 4
# Above this order, a kink that is there from the start gets only so many points, for that reason.
UNDAMPED, _ROUGH_WAVE_POINTS = 1.9, 49


def grid_of(model: Pointwise, points: int) -> Grid:
    return Grid(model.low, model.high, points, model.layout.periodic)


def counts_to_try(model: Pointwise, data: resolution.Data, wanted: float) -> list[int]:
    """The numbers of points, from the fewest that hold what the model is given."""
    ladder = resolution.choices(len(model.keys))
    for index, points in enumerate(ladder):
        grid = grid_of(model, points)
        if data.error(grid).size <= wanted and data.is_noticed(grid):
            return ladder[index:]
    if model.equations.orders.max() > UNDAMPED:
        return [min(ladder[-1], _ROUGH_WAVE_POINTS)]
    return ladder[-1:]


@np.errstate(all="ignore")
def solve_in_space(
    model: Pointwise,
    owners: dict[Owner, Condition],
    names: tuple[str, ...],
    t_span: tuple[float, float],
    points: int | None,
    place: float | None,
    options: dict[str, Any],
) -> SpaceSolution:
    began, checked = perf_counter(), Options.from_keywords(options)
    if options.get("events") is not None:
        raise ValueError("A model in space takes no events: look for them in sol(t, x=…).")
    wanted = resolution.allowed(checked.rtol)
    atol = checked.absolute_tolerances(len(names))
    atol = np.pad(atol, (0, len(model.keys) - len(names)), constant_values=atol.min())
    by_hand, data = points is not None, resolution.Data(model)
    ladder = counts_to_try(model, data, wanted) if points is None else [points]
    points = whole_number(ladder[0], "points", resolution.LEAST_POINTS, resolution.MAX_POINTS)
    restarts = [t_span[0], *checked.breakpoints_within(*t_span).tolist()]
    reached, first_steps = np.inf, 0
    while True:
        system = GridSystem(model, grid_of(model, points), owners)
        equations = system.equations()
        bounds = _bounds(system, equations.y0[0], t_span, checked.rtol, atol)
        changed: dict[str, Any] = {"atol": bounds, "dense_output": True}  # Every step is judged.
        if checked.on_progress:
            wrap = partial(SpaceSolution, system=system, names=names, restarts=restarts)
            changed["on_progress"] = partial(_report, checked.on_progress, wrap, place)
        lines = solve_equations(equations, t_span, **options | changed)
        solution = SpaceSolution(lines, system, names, restarts)
        error = _error(solution, system.grid, atol[: len(names)] / wanted)
        error = solution.space_error = max(error, data.error(system.grid))
        solution.resolved = error.size <= wanted
        # A ripple can grow into a blow-up of its own, so a failure must recur on a finer grid.
        reached, before = solution.knots[-1] - t_span[0], reached
        is_final = solution.success or abs(reached - before) <= _SAME_FAILURE * reached
        first_steps = first_steps or solution.stats.steps
        is_costly = solution.success and solution.stats.steps > _MOST_STEP_GROWTH * first_steps
        if (solution.resolved and is_final) or is_costly or points == ladder[-1]:
            break
        points = resolution.next_choice(ladder, points, error.size, wanted)
    solution.stats = replace(solution.stats, seconds=perf_counter() - began)
    warning = "" if solution.resolved else _unresolved(solution, model.layout.spelling, by_hand)
    if solution.cause is Cause.BLOW_UP:
        warning += " No grid resolves the last moments of a blow-up: distrust the last profiles."
    solution.warning = f"{solution.warning} {warning.strip()}".strip()
    solution.message = f"{solution.message} {warning.strip()}".strip()
    return solution.at(place)


def _report(
    on_progress: Callable[..., object],
    wrap: Callable[[Solution], SpaceSolution],
    place: float | None,
    so_far: Callable[[], Solution],
) -> None:
    on_progress(lambda: wrap(so_far()).at(place))


def _bounds(
    system: GridSystem, y0: Array, t_span: tuple[float, float], rtol: float, atol: Array
) -> Array:
    """The atol of each grid value: rtol applies to its field's size, not to the value's own.

    The error in space is of that kind too. Ahead of a wave or a front the values are only the
    polynomial's ripple, and following each to its own digits doubles the steps for nothing.
    """
    times = np.linspace(*t_span, 33)
    values = np.abs(system.on_grid(times, y0[:, None].repeat(len(times), axis=1)))
    sizes = np.nan_to_num(values, posinf=0).max(axis=(1, 2))
    # As for an ordinary model, atol does not swamp an unknown that is small from the start.
    small = np.where(sizes > 0, np.minimum(sizes * 1e3, 1.0), 1.0)
    orders = system.model.equations.orders[system.model.fields]
    share = _SHARE * _WAVE_SLACK ** np.maximum(orders - 1, 0)
    return (atol * small + np.minimum(rtol * share, _LOOSEST) * sizes).repeat(len(y0) // len(sizes))


def _error(solution: SpaceSolution, grid: Grid, floor: Array) -> resolution.Error:
    t, values = solution.knots, solution(solution.knots)
    judged = solution.settled(t)
    if not solution.success:
        judged &= t <= t[0] + _BEFORE_FAILURE * (t[-1] - t[0])
    sizes = np.abs(values[..., judged | (t == t[0])]).max(axis=(1, 2), initial=0.0)
    # An unknown that is nothing but rounding has no digits to lose.
    sizes = np.maximum(sizes, np.minimum(floor, sizes.max())) + 1e-300
    return resolution.solution_error(grid, t[judged], values[..., judged], sizes)


def _unresolved(solution: SpaceSolution, x: str, by_hand: bool) -> str:
    error, count = solution.space_error, len(solution.x)
    advice = (
        "Ask for more points."
        if by_hand
        else f"Smooth it, or ask for more with a line points = …, up to {resolution.MAX_POINTS}."
    )
    return (
        f"A front or a kink near {x} = {error.x:.3g}, at t = {error.t:.3g}, is not resolved by "
        f"{count} points: the error in space is about {error.size:.0e} or more. {advice}"
    )
