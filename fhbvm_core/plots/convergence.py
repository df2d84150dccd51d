"""Figures of convergence and of cost."""

from collections.abc import Mapping, Sequence

import numpy as np
import plotly.graph_objects as go

from fhbvm_core.analysis.convergence.iterations import Cost
from fhbvm_core.analysis.convergence.mesh_errors import MeshError
from fhbvm_core.analysis.convergence.work_precision import MethodRuns
from fhbvm_core.plots.style import ACCENT, NO_ERROR, Trace, colour, plain_figure

_ERROR_AXIS = {"title": {"text": "largest error over the mesh points"}, "type": "log"}


def steps_figure(studies: Mapping[str, Sequence[Sequence[MeshError]]]) -> go.Figure:
    """Error against N. `studies` holds, for each mesh, the trials of each s."""
    traces = [
        {
            **_errors(trials, [trial.N for trial in trials]),
            "name": f"s = {trials[0].s}, {mesh}",
            "line": {"color": colour(i), "dash": "dot" if place else "solid"},
            "marker": {"symbol": "circle-open" if place else "circle", "size": 8},
        }
        for place, (mesh, rows) in enumerate(studies.items())
        for i, trials in enumerate(rows)
    ]
    counts = sorted({count for trace in traces for count in trace["x"]})
    xaxis = {"title": {"text": "N (the longest step is T/N)"}, "type": "log", "tickvals": counts}
    return plain_figure(traces, xaxis=xaxis, yaxis=_ERROR_AXIS, showlegend=True)


def size_figure(trials: Sequence[MeshError]) -> go.Figure:
    """Error against s. A straight line is spectral accuracy."""
    trace = _errors(trials, [trial.s for trial in trials])
    xaxis = {"title": {"text": "s, the number of basis polynomials"}}
    return plain_figure(
        [{**trace, "name": "error", "line": {"color": ACCENT}, "marker": {"size": 8}}],
        xaxis=xaxis,
        yaxis=_ERROR_AXIS,
    )


def work_precision_figure(series: Sequence[MethodRuns], final_only: bool = False) -> go.Figure:
    """Time against mescd. Series whose names start alike, up to a comma, share a colour."""
    methods = list(dict.fromkeys(one.name.split(",")[0] for one in series))
    traces = [
        {
            "name": one.name,
            "x": [point.final_digits if final_only else point.digits for point in one.points],
            "y": [point.seconds for point in one.points],
            "text": [point.setting for point in one.points],
            "mode": "lines+markers",
            "line": {
                "color": colour(methods.index(one.name.split(",")[0])),
                "dash": "dot" if one.name.endswith("uniform") else "solid",
            },
            "marker": {"symbol": "circle-open" if one.name.endswith("uniform") else "circle"},
            "hovertemplate": "%{text}: %{x:.1f} digits in %{y:.3g} s",
        }
        for one in series
    ]
    decades = np.log10([point.seconds for one in series for point in one.points] or [1])
    span = [np.floor(decades.min()) - 0.05, np.ceil(decades.max()) + 0.05]
    return plain_figure(
        traces,
        xaxis={"title": {"text": "correct digits (mescd)"}, "range": [-0.3, 16.3], "dtick": 2},
        yaxis={"title": {"text": "seconds"}, "type": "log", "dtick": 1, "range": span},
        showlegend=True,
    )


def iterations_figure(costs: Sequence[Cost], timed: bool = False) -> go.Figure:
    """The number of iterations, or the time, for each kind; one colour for each case."""
    traces = []
    for i, case in enumerate(dict.fromkeys(cost.case for cost in costs)):
        own = [cost for cost in costs if cost.case == case]
        heights = [cost.seconds if timed else sum(cost.counts.values()) for cost in own]
        traces.append(
            {
                "type": "bar",
                "name": case,
                "x": [cost.kind.replace("-newton", "<br>newton") for cost in own],
                "y": [None if c.failure else y for c, y in zip(own, heights, strict=True)],
                "marker": {"color": colour(i)},
            }
        )
    yaxis = {"title": {"text": "seconds" if timed else "iterations"}, "exponentformat": "none"}
    return plain_figure(traces, xaxis={"tickangle": 0}, yaxis=yaxis, showlegend=True)


def _errors(trials: Sequence[MeshError], x: list[int]) -> Trace:
    return {
        "x": x,
        "y": [None if trial.failure else max(trial.error, NO_ERROR) for trial in trials],
        "text": [f"{one.steps} steps, {one.k} nodes, {one.s} polynomials" for one in trials],
        "mode": "lines+markers",
        "hovertemplate": "%{text}: %{y:.3g}<extra></extra>",
    }
