"""Solving one model for many values, in parallel."""

import itertools
import math
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import Any, TypeVar

import loky

from fhbvm_core.analysis.sweeps.axes import Point
from fhbvm_core.method.options import Options
from fhbvm_core.method.solution import Solution
from fhbvm_core.model import Model
from fhbvm_core.workers import results_as_completed

Result = TypeVar("Result")


def sweep(
    model: Model,
    grid: Mapping[str, Iterable[float]],
    measure: Callable[[Solution], Result],
    executor: Executor | None = None,
    **solve_options: Any,
) -> list[Result]:
    """Solve `model` for every combination of values, and return `measure(solution)` for each.

    `grid` maps keys of `Model.with_values` to their values, as in `{"a1": [0.6, 0.7]}`. The
    results are in `itertools.product` order: the last key varies fastest.

    `measure` runs where the solve does, and may be a lambda or a closure. It gets failed
    solutions too; values that the model refuses give one that ends where it starts. If it raises
    on a failed solution, that result is NaN and a warning says so. If it raises on any other, the
    sweep stops with that error.

    `executor` is any `concurrent.futures.Executor`, and is left open. The default has one process
    for each core, with one BLAS thread each. `solve_options` are those of `solve_fde`.

    >>> from fhbvm_core import parse_model
    >>> model = parse_model("x' = -k x; x(0) = 1; k = 1; t in [0, 1]")
    >>> sweep(model, {"k": [0, 1]}, lambda sol: f"{sol.y[0, -1]:.6f}")
    ['1.000000', '0.367879']
    """
    _check_arguments(model, grid, measure, executor)
    check_sweep(model, list(grid), solve_options)
    columns = [_checked_values(key, values) for key, values in grid.items()]
    points = [dict(zip(grid, values, strict=True)) for values in itertools.product(*columns)]
    # The wrapper lets lambdas reach executors that use plain pickle.
    task = loky.wrap_non_picklable_objects(partial(_measure_at, model, solve_options, measure))
    with closing(results_as_completed(task, points, executor)) as arriving:
        results = dict(arriving)
    return _with_gaps_as_nan([results[i] for i in range(len(points))])


def check_sweep(model: Model, keys: list[str], options: Mapping[str, Any]) -> None:
    """Raise ValueError for a key or an option that is wrong whatever the values are."""
    for key, count in Counter(keys).items():
        model.value(key)
        if count > 1:
            raise ValueError(f"{key} is varied twice; give it one list of values.")
    in_space = {"points"} if model.space else set()
    of_the_method = {key: value for key, value in options.items() if key not in in_space}
    checked = Options.from_keywords(of_the_method)
    checked.absolute_tolerances(len(model.names))
    if checked.mesh is not None:
        checked.mesh_over(*model.t_span)


def solve_at(model: Model, options: Mapping[str, Any], point: Point) -> tuple[Model, Solution]:
    """The model with these values, solved. If they are refused, a failed solution says why."""
    try:
        model = model.with_values(**point)
        return model, model.solve(**options)
    except ValueError as error:
        return model, Solution.failed(model.t_span[0], model.y0[0], model.names, str(error))


@dataclass(frozen=True)
class _Gap:
    """In place of a result, where `measure` could not cope with a failed solution."""

    reason: str


def _measure_at(
    model: Model, options: Mapping[str, Any], measure: Callable[[Solution], Result], point: Point
) -> Result | _Gap:
    _, solution = solve_at(model, options, point)
    try:
        return measure(solution)
    except Exception as error:
        if not solution.success:
            return _Gap(f"At {point}: {solution.message} Then measure raised {error!r}.")
        error.add_note(f"Raised by measure at {point}.")
        raise


def _with_gaps_as_nan(results: list[Any]) -> list[Any]:
    gaps = [result for result in results if isinstance(result, _Gap)]
    if gaps:
        warnings.warn(
            f"{len(gaps)} of {len(results)} results are NaN, because measure raised on a failed "
            f"solution; let it look at .success. {gaps[0].reason}",
            RuntimeWarning,
            stacklevel=3,
        )
    return [math.nan if isinstance(result, _Gap) else result for result in results]


def _check_arguments(model: object, grid: object, measure: object, executor: object) -> None:
    if not isinstance(model, Model):
        raise ValueError("model must be a Model: pass parse_model(text).")
    if not isinstance(grid, Mapping) or not all(isinstance(key, str) for key in grid):
        raise ValueError('grid must map names to their values, as in {"a1": [0.6, 0.7]}.')
    if not callable(measure):
        raise ValueError("measure must be a function, as in lambda sol: sol.y[0, -1].")
    if executor is not None and not isinstance(executor, Executor):
        raise ValueError(
            "executor must be a concurrent.futures.Executor, such as Dask's "
            "client.get_executor(), or None for all cores."
        )


def _checked_values(key: str, values: Iterable[float]) -> list[float]:
    with suppress(TypeError):
        listed = list(values)
        if all(isinstance(value, Real) for value in listed):
            return [float(value) for value in listed]
    raise ValueError(f"The values of {key!r} must be a list of numbers, as in [0.6, 0.7].")
