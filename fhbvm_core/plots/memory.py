"""Pictures of memory."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from fhbvm_core.analysis.memory import past_weights
from fhbvm_core.analysis.sampling import sample_times
from fhbvm_core.analysis.trajectory import Trajectory
from fhbvm_core.method.solution import Solution
from fhbvm_core.model import Model
from fhbvm_core.plots.solution import points, time_mark
from fhbvm_core.plots.style import NEUTRAL, colour, label, plain_figure

_INTERVALS = 200


def memory_weights(model: Model, moment: float, names: Sequence[str]) -> go.Figure:
    """The weight of each earlier time in these unknowns' state at `moment`, with a mean of 1."""
    edges = np.linspace(model.t_span[0], moment, _INTERVALS + 1)
    middles = (edges[1:] + edges[:-1]) / 2
    traces = []
    for i, (name, order) in enumerate(zip(model.names, model.orders, strict=True)):
        if name in names:
            style = {"name": f"{label(name)}, order {order:g}", "line": {"color": colour(i)}}
            traces.append(points([middles, _INTERVALS * past_weights(order, edges)]) | style)
    flat = {"name": "order 1", "line": {"color": NEUTRAL, "dash": "dash", "width": 1.5}}
    traces.append(points([edges[[0, -1]], [1, 1]]) | flat)
    return plain_figure(
        [trace | {"mode": "lines"} for trace in traces],
        xaxis={"title": {"text": "earlier time"}},
        yaxis={"title": {"text": "weight"}, "rangemode": "tozero"},
    )


def restarted_series(true: Trajectory, restarted: Solution, names: Sequence[str]) -> go.Figure:
    """These unknowns against time, beside what they do when restarted with no past."""
    t = sample_times(restarted, 900)
    values = restarted(t)
    traces = []
    for name in names:
        i = true.rows[name].unknown
        line = {"color": colour(i), "width": 1.5}
        traces += [
            points([true.t, true[name]]) | {"name": label(name), "line": line, "opacity": 0.6},
            points([t, values[i]])
            | {"name": f"{label(name)} restarted", "line": line | {"dash": "dash", "width": 2}},
        ]
    return plain_figure(
        [trace | {"mode": "lines"} for trace in traces],
        xaxis={"title": {"text": "t"}},
        **time_mark(float(t[0]), "restart", NEUTRAL, log=False, side="right"),
    )
