"""`fhbvm sweep`: a row of CSV for each point of a grid."""

import math
from argparse import Namespace
from concurrent.futures import BrokenExecutor, CancelledError
from dataclasses import replace

from fhbvm_core.analysis.sweeps.axes import Axis, possible_axes
from fhbvm_core.analysis.sweeps.results import SweepResults
from fhbvm_core.analysis.sweeps.thresholds import Branches, is_lag
from fhbvm_core.cli.loading import load_model, placed, solve_options, source_name
from fhbvm_core.cli.notations import MAX_COUNT
from fhbvm_core.cli.scheduler import executor_at
from fhbvm_core.cli.terminal import CommandError, Exit, note, progress_bar, write_result
from fhbvm_core.model import Model

_DEFAULT_COUNT = 11


def run(arguments: Namespace) -> None:
    model = placed(load_model(arguments))
    axes, options = _axes(arguments.over, model), solve_options(arguments, model)
    results = SweepResults(
        model,
        axes,
        options,
        linear=len(axes) == 1 and len(set(axes[0].values)) > 1 and is_lag(model, axes[0]),
        expressions=arguments.expressions,
        lyapunov=arguments.lyapunov,
    )
    total = results.total
    with executor_at(arguments.scheduler) as executor:
        try:
            with progress_bar() as show:
                results.run(executor, lambda: show(results.done / total, f"{results.done}/{total}"))
        except (BrokenExecutor, CancelledError, OSError) as error:
            lost = "a worker process was ended, perhaps for lack of memory"
            if executor:
                lost = f"the Dask scheduler at {arguments.scheduler} stopped or dropped the work"
            raise ValueError(f"{lost}; {results.done} of {total} rows are written.") from error
        finally:
            write_result(results.csv())
    for lag in results.stability.thresholds if isinstance(results.stability, Branches) else ():
        note(f"{source_name(arguments)}: Stability changes at the critical lag {lag:.5g}.")
    failed = len(results.failed)
    report = f"{source_name(arguments)}: {failed} of {total} points failed; the rows say why."
    if failed == total:
        raise CommandError(report, Exit.FAILED_SOLVE)
    if failed:
        note(report)


def _axes(over: list[tuple[str, list[float]]], model: Model) -> list[Axis]:
    if not over:
        if not (possible := possible_axes(model)):
            raise ValueError("the model has no parameter to vary; give a number in it a name.")
        axis = possible[0].spread(_DEFAULT_COUNT)
        key, low, high = axis.keys[0], axis.values[0], axis.values[-1]
        note(f"fhbvm: note: assuming --over '{key}={low:g}..{high:g}:{_DEFAULT_COUNT}'.")
        return [replace(axis, label=key)]
    if math.prod(len(values) for _, values in over) > MAX_COUNT:
        raise ValueError(f"--over: the grid has more than {MAX_COUNT} points; use fewer values.")
    return [Axis(key, tuple(map(str.strip, key.split(","))), tuple(values)) for key, values in over]
