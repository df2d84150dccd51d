"""`fit`: least squares over any of a model's values."""

from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from typing import Any

import numpy as np

from fhbvm_core.analysis.fitting.data.measurements import Measurements, Sigma, measurements_of
from fhbvm_core.analysis.fitting.data.table import table_from
from fhbvm_core.analysis.fitting.descent import (
    Minimum,
    descend,
    descend_from_all,
    scattered_starts,
    solvable_start,
)
from fhbvm_core.analysis.fitting.residuals import Candidate, OnTrial, Residuals, control_of
from fhbvm_core.analysis.fitting.result import FitResult, result_of
from fhbvm_core.method.arrays import whole_number
from fhbvm_core.model import FINAL_TIME, Model

MAX_FREE = 50
MAX_STARTS = 1000


def fit(
    model: Model,
    data: Any,
    free: Iterable[str],
    *,
    columns: Mapping[str, str] | None = None,
    sigma: Sigma = None,
    starts: int = 1,
    executor: Executor | None = None,
) -> FitResult:
    """Find the values of the `free` keys that bring the model closest to the data.

    The text's values are the start, and ranges written in it are bounds.

    Parameters
    ----------
    data : the path of a CSV, TSV or xlsx file, a DataFrame, or a dict of arrays.
    free : keys of `Model.with_values`, such as "a", "D^x" or "x(0)".
    columns : {header: "t", an unknown or a named expression}; by name where left out.
    sigma : None for no weights, "relative", the header of a column of standard deviations,
        or {measured column: such a header, or a number}.
    starts : how many searches to run. Several run on all cores, or on the `executor`.

    >>> from scipy.special import erfcx
    >>> from fhbvm_core import parse_model
    >>> t = np.linspace(0, 5, 20)
    >>> model = parse_model("D^a y = -k y; y(0) = 1; a = 0.8; k = 1")
    >>> result = fit(model, {"t": t, "y": erfcx(2 * np.sqrt(t))}, ["a", "k"])
    >>> {key: round(value, 6) for key, value in result.values.items()}
    {'a': 0.5, 'k': 2.0}
    """
    if not isinstance(model, Model):
        raise ValueError("fit takes a Model first: make one with parse_model.")
    measured = measurements_of(table_from(data), model, columns, sigma)
    return fit_measurements(model, measured, free, starts, executor)


def fit_measurements(
    model: Model,
    data: Measurements,
    free: Iterable[str],
    starts: int = 1,
    executor: Executor | None = None,
    on_trial: OnTrial | None = None,
) -> FitResult:
    """`fit`, for data that have been read."""
    starts = whole_number(starts, "starts", 1, MAX_STARTS)
    residuals = Residuals(model, data, _checked_keys(model, free), on_trial)
    first = solvable_start(residuals)
    points = np.vstack([first, scattered_starts(residuals, starts - 1)])
    # The first search runs here if it can, so that its best so far can be watched and kept.
    minima = [] if executor else [descend(residuals, first)]
    minima += descend_from_all(residuals, points[len(minima) :], executor)
    moved = "The model cannot be solved at the text's values, so the search began at others."
    return result_of(residuals, minima, moved * bool((first != residuals.start).any()))


def stopped_fit(
    model: Model,
    data: Measurements,
    free: Iterable[str],
    best: Candidate,
    on_trial: OnTrial | None = None,
) -> FitResult:
    """The result of a fit that was stopped at this trial."""
    residuals = Residuals(model, data, tuple(free), on_trial)
    return result_of(residuals, [Minimum(best.x, best.rss, converged=False)])


def _checked_keys(model: Model, free: Iterable[str]) -> list[str]:
    keys = [key.strip() for key in free.split(",")] if isinstance(free, str) else list(free)
    if not 0 < len(keys) <= MAX_FREE or not all(isinstance(key, str) for key in keys):
        raise ValueError(f"Name from 1 to {MAX_FREE} values to fit, such as a, k or y(0).")
    same = [control_of(model, key).key for key in keys]
    for key, own in zip(keys, same, strict=True):
        if same.count(own) > 1:
            raise ValueError(f"{key} is named twice among the values to fit.")
        if own == FINAL_TIME:
            raise ValueError("The final time cannot be fitted: the data set it.")
    return keys
