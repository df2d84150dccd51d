"""`fhbvm solve`: one solution as CSV."""

from argparse import Namespace
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from fhbvm_core.analysis.solutions.accuracy import assess
from fhbvm_core.analysis.sweeps.axes import evenly_spaced
from fhbvm_core.cli.loading import load_model, solve_options, source_name
from fhbvm_core.cli.terminal import CommandError, Exit, note, progress_bar, write_result
from fhbvm_core.method.solution import Solution
from fhbvm_core.model import Model
from fhbvm_core.model.space.solution import SpaceSolution
from fhbvm_core.tables import solution_csv

_ROWS = 1001


def run(arguments: Namespace) -> None:
    model = load_model(arguments)
    options = solve_options(arguments, model)
    if isinstance(arguments.times, list):
        _check_times(arguments.times, *model.t_span)
    with _progress(model, "solving") as on_step:
        solution = model.solve(**options, on_step=on_step)
    times = _row_times(arguments.times, solution)
    expressions = model.expression_names * arguments.expressions
    write_result(solution_csv(model, solution, times, arguments.derivatives, expressions))
    name = source_name(arguments)
    if solution.warning:
        note(f"{name}: note: {solution.warning}")
    if arguments.plot:
        _plot(model, solution, arguments.plot, arguments.derivatives, expressions)
    if not arguments.no_check and len(solution.t) > 1:
        with _progress(model, "checking") as on_step:
            accuracy = assess(model, solution, options, on_step)
        note(f"{name}: {accuracy.summary}")
    if not solution.success:
        raise CommandError(f"{name}: {solution.message}", Exit.FAILED_SOLVE)


@contextmanager
def _progress(model: Model, doing: str) -> Iterator[Callable[[float], None]]:
    start, end = model.t_span
    with progress_bar() as show:
        yield lambda t: show((t - start) / (end - start), f"t = {t:.4g}, {doing}")


def _check_times(times: Sequence[float], start: float, end: float) -> None:
    for t in times:
        if not start <= t <= end:
            raise ValueError(f"--times: {t} is outside the model's interval [{start}, {end}].")


def _row_times(asked: list[float] | str | None, solution: Solution) -> Sequence[float] | None:
    if isinstance(asked, list):
        return asked
    if asked == "steps":
        return None
    return sorted(set(evenly_spaced(float(solution.t[0]), float(solution.t[-1]), _ROWS)))


def _plot(
    model: Model, solution: Solution, path: Path, derivatives: bool, expressions: Sequence[str]
) -> None:
    # Plotly takes a while to load, and most runs draw nothing.
    from fhbvm_core.analysis.solutions.trajectory import trajectory
    from fhbvm_core.plots.saving import save_figure
    from fhbvm_core.plots.solution import time_series
    from fhbvm_core.plots.space import heat_map

    if isinstance(solution, SpaceSolution) and model.space and model.space.place is None:
        save_figure(heat_map(solution), path)
        return
    drawn = trajectory(model, solution, derivatives=derivatives, expressions=expressions)
    rows = () if derivatives else (*model.names, *expressions)
    save_figure(time_series(drawn, rows, exact=model.exact(drawn.t)), path)
