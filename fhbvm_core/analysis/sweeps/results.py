"""A sweep whose results can be looked at while they arrive: what the app and the command show."""

import itertools
import operator
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from fhbvm_core.analysis.equilibria.find import why_no_equilibria
from fhbvm_core.analysis.lyapunov import lyapunov_along, why_no_exponent
from fhbvm_core.analysis.sweeps.axes import Axis, Point, coarse_to_fine, point_at
from fhbvm_core.analysis.sweeps.summary import Summary, summarise
from fhbvm_core.analysis.sweeps.sweep import check_sweep, solve_at
from fhbvm_core.analysis.sweeps.thresholds import Boundary, Branches, boundary, branches
from fhbvm_core.method.arrays import Array
from fhbvm_core.model import Model
from fhbvm_core.tables import csv_text
from fhbvm_core.workers import results_as_completed

Index = tuple[int, ...]


class SweepResults:
    """One model over a grid. `run` fills in `summaries`, and may be stopped and called again.

    `transient` and `keep_curves` are as for `summarise`. With `expressions`, the named expressions
    follow the unknowns in `names`. With `lyapunov`, each point gets its exponent. With `linear`,
    and one or two axes, `stability` is worked out too, if the model has equilibria.
    """

    def __init__(
        self,
        model: Model,
        axes: Sequence[Axis],
        options: Mapping[str, Any] | None = None,
        *,
        transient: float = 0.5,
        keep_curves: bool = False,
        linear: bool = False,
        expressions: bool = False,
        lyapunov: bool = False,
    ) -> None:
        self.model, self.axes, self.options = model, tuple(axes), dict(options or {})
        check_sweep(model, [key for axis in axes for key in axis.keys], self.options)
        if lyapunov and (why := why_no_exponent(model)):
            raise ValueError(why)
        self.names = tuple(dict.fromkeys(model.names + model.expression_names * expressions))
        self.lyapunov = lyapunov
        self.shape = tuple(len(axis.values) for axis in axes)
        self.stability: Branches | Boundary | None = None
        self.awaits_stability = linear and not why_no_equilibria(model)
        self._summaries: dict[Index, Summary] = {}
        self._measure = _Measurement(
            model, self.options, self.names, transient, keep_curves, lyapunov
        )
        self._order = coarse_to_fine(self.shape)

    @property
    def summaries(self) -> dict[Index, Summary]:
        """What has arrived, in the grid's order. A copy, since another thread may be adding."""
        return dict(sorted(self._summaries.copy().items()))

    @property
    def failed(self) -> list[Index]:
        return [index for index, summary in self.summaries.items() if not summary.success]

    @property
    def done(self) -> int:
        return len(self._summaries)

    @property
    def total(self) -> int:
        return len(self._order)

    @property
    def complete(self) -> bool:
        return self.done == self.total and not self.awaits_stability

    def values(self, index: Index) -> tuple[float, ...]:
        return tuple(axis.values[i] for axis, i in zip(self.axes, index, strict=True))

    def place(self, index: Index) -> str:
        """A point in words: "α₁ = 0.8, B = 3"."""
        pairs = zip(self.axes, self.values(index), strict=True)
        return ", ".join(f"{axis.label} = {value:.6g}" for axis, value in pairs)

    def run(
        self, executor: Executor | None = None, on_progress: Callable[[], object] = lambda: None
    ) -> None:
        """Compute what is missing, coarse to fine. `on_progress` is called often, and may raise."""
        missing: list[Index | None] = [i for i in self._order if i not in self._summaries]
        if self.awaits_stability:
            missing.insert(0, None)
        arriving = results_as_completed(
            operator.call, map(self._task, missing), executor, on_progress
        )
        with closing(arriving):
            for position, result in arriving:
                if (index := missing[position]) is None:
                    self.stability, self.awaits_stability = result, False
                else:
                    self._summaries[index] = result
                on_progress()

    def csv(self) -> str:
        """A row for each point that has arrived. A failed one has a message and NaNs."""
        measures = itertools.product(self.names, ("final", "min", "max"))
        header = [*(axis.label for axis in self.axes), *map("_".join, measures)]
        header += ["lyapunov", "lyapunov_error", "verdict"] * self.lyapunov
        rows = ([*self.values(index), *self._cells(one)] for index, one in self.summaries.items())
        return csv_text([*header, "success", "message"], rows)

    def _cells(self, one: Summary) -> list[object]:
        cells: list[Any] = np.column_stack([one.final, one.low, one.high]).ravel().tolist()
        if found := one.lyapunov:
            cells += [found.exponent, found.error, found.verdict]
        elif self.lyapunov:
            cells += [np.nan, np.nan, ""]
        return [*cells, str(one.success).lower(), one.message]

    def _task(self, index: Index | None) -> Callable[[], Any]:
        """The work for one point, or with None for the linear stability of them all."""
        if index is not None:
            return partial(self._measure, point_at(self.axes, self.values(index)))
        if len(self.axes) == 1:
            return partial(branches, self.model, self.axes[0])
        return partial(boundary, self.model, self.axes)


@dataclass(frozen=True)
class _Measurement:
    """What a worker does at each point."""

    model: Model
    options: Mapping[str, Any]
    names: tuple[str, ...]
    transient: float
    keep_curve: bool
    lyapunov: bool

    def __call__(self, point: Point) -> Summary:
        model, solution = solve_at(self.model, self.options, point)
        named = self.names[len(model.names) :]

        def rows(t: Array) -> Array:
            if not named or len(solution.t) == 1:
                return np.vstack([solution(t), np.full((len(named), len(t)), np.nan)])
            return np.vstack([solution(t), *map(model.expressions(solution, t).__getitem__, named)])

        summary = summarise(solution, self.transient, self.keep_curve, rows)
        if not (self.lyapunov and summary.success):
            return summary
        try:
            return replace(summary, lyapunov=lyapunov_along(model, solution))
        except ValueError as error:
            return replace(summary, message=f"{summary.message} {error}".strip())
