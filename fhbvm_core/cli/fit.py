"""`fhbvm fit`: a model's values from data, as a report."""

from argparse import Namespace
from pathlib import Path

from fhbvm_core.analysis.fitting.data.measurements import Sigma, measurements_of
from fhbvm_core.analysis.fitting.data.table import table_from
from fhbvm_core.analysis.fitting.fit import fit_measurements
from fhbvm_core.analysis.fitting.order import compare_with_order_one, profile
from fhbvm_core.analysis.fitting.report import report
from fhbvm_core.analysis.fitting.residuals import Candidate, Unsolvable
from fhbvm_core.analysis.fitting.result import FitResult
from fhbvm_core.cli.loading import load_model, source_name
from fhbvm_core.cli.terminal import CommandError, Exit, progress_bar, write_result


def run(arguments: Namespace) -> None:
    model = load_model(arguments)
    columns = dict(_pair("--column", text) for text in arguments.column)
    data = measurements_of(table_from(arguments.data), model, columns, _sigma(arguments.sigma))
    free = [key.strip() for keys in arguments.free for key in keys.split(",")]
    if arguments.profile and arguments.profile not in free:
        raise ValueError(f"--profile: {arguments.profile} is not among the free values.")
    with progress_bar() as show:

        def on_trial(best: Candidate | None) -> None:
            show(0.0, f"sum of squares {best.rss:.6g}" if best else "")

        try:
            result = fit_measurements(model, data, free, arguments.starts, on_trial=on_trial)
        except Unsolvable as error:
            raise CommandError(f"{source_name(arguments)}: {error}", Exit.FAILED_SOLVE) from None
        comparison = compare_with_order_one(model, result, on_trial)
        along = profile(model, result, arguments.profile, on_trial) if arguments.profile else None
    write_result(report(result, comparison, along))
    if arguments.output:
        try:
            Path(arguments.output).write_text(result.model.text, encoding="utf-8")
        except OSError as error:
            raise ValueError(f"cannot write {arguments.output}: {error.strerror}.") from None
    if arguments.plot:
        _plot(result, comparison.classical, arguments.plot)
    if not result.success:
        raise CommandError(f"{source_name(arguments)}: {result.warnings[0]}", Exit.FAILED_SOLVE)


def _pair(flag: str, text: str) -> tuple[str, str]:
    header, _, meaning = text.rpartition("=")
    if not header:
        raise ValueError(f"{flag}: write HEADER=NAME, not '{text}'.")
    return header.strip(), meaning.strip()


def _sigma(given: list[str]) -> Sigma:
    if len(given) == 1 and "=" not in given[0]:
        return given[0]
    return dict(_pair("--sigma", text) for text in given) or None


def _plot(result: FitResult, classical: FitResult | None, path: Path) -> None:
    # Plotly takes a while to load, and most runs draw nothing.
    from fhbvm_core.plots.fit import fit_figure
    from fhbvm_core.plots.saving import save_figure

    save_figure(fit_figure(result.data, None, result, classical), path)
