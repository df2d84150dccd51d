"""The three pictures of a sweep. Each draws as much of a `SweepResults` as has arrived."""

import textwrap
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go
from numpy.typing import NDArray
from plotly.colors import sample_colorscale
from scipy.ndimage import distance_transform_edt

from fhbvm_core.analysis.sweeps.axes import Axis
from fhbvm_core.analysis.sweeps.results import Index, SweepResults
from fhbvm_core.analysis.sweeps.summary import Summary
from fhbvm_core.analysis.sweeps.thresholds import Boundary, Branches
from fhbvm_core.plots.lyapunov import LYAPUNOV, exponent_panel
from fhbvm_core.plots.style import ALERT, HUGE, NEUTRAL, Trace, colour, label, padded, plain_figure

MEASURES: dict[str, Callable[[Summary, int], float]] = {
    "late amplitude": lambda one, unknown: one.amplitude[unknown],
    "final value": lambda one, unknown: one.final[unknown],
    LYAPUNOV: lambda one, _: one.lyapunov.exponent if one.lyapunov else np.nan,
}

# Viridis without its ends, one of which vanishes on a dark page and the other on a light one.
_SHADES = sample_colorscale("Viridis", np.linspace(0.2, 0.9, 8).tolist())
_SCALE = [[i / (len(_SHADES) - 1), shade] for i, shade in enumerate(_SHADES)]
_ABOUT_ZERO = [[0, "#2166ac"], [0.5, "#c9c9cc"], [1, "#d6301d"]]
_EQUILIBRIA = {
    True: ("stable", "square", 7),
    False: ("unstable", "circle", 2.5),
    None: ("undecided", "diamond-open", 4),
}
_MOST_DECADES = 10  # the default tolerance leaves no more


def family_figure(results: SweepResults, unknown: int = 0, log: bool = False) -> go.Figure:
    """One unknown against time for each value of one axis, in a sweep that keeps its curves.

    A `log` axis leaves out the values that are not above 0.
    """
    (axis,) = results.axes
    name = label(results.names[unknown])
    low, high = min(axis.values), max(axis.values)
    traces, sizes, ends = [_colour_bar(axis)], [], {}
    for index, one in results.summaries.items():
        if one.curve is None:
            raise ValueError("A family needs a SweepResults with keep_curves=True.")
        t, y = one.curve[0], one.curve[1 + unknown]
        y = np.where(y > 0, y, np.nan) if log else y
        shade = sample_colorscale(_SCALE, (results.values(index)[0] - low) / (high - low))[0]
        place = label(results.place(index))
        traces.append(
            {"x": t, "y": y, "name": place, "mode": "lines", "showlegend": False}
            | {"line": {"color": shade, "width": 1.8}}
            | {"hovertemplate": f"{place}<br>t = %{{x:.5g}}<br>{name} = %{{y:.6g}}<extra></extra>"}
        )
        # The last moments of a blow-up would flatten every other curve.
        sizes.append(y if one.success else y[t <= t[0] + 0.8 * (t[-1] - t[0])])
        if not one.success:
            ends[index] = t[-1], y[-1]
    yaxis = _unknown_axis(name, unknown, span := _range(sizes))
    if log:
        decades = _decades(np.concatenate([[], *sizes]))
        yaxis |= {"type": "log", "range": decades}
        span = [10**end for end in decades]
    crosses = {i: (t, np.fmin(np.fmax(y, span[0]), span[1])) for i, (t, y) in ends.items()}
    xaxis = {"title": {"text": "t"}, "range": list(results.model.t_span)}
    traces += _failures(results, crosses)
    return plain_figure(traces, xaxis=xaxis, yaxis=yaxis, showlegend=True)


def bifurcation_figure(results: SweepResults, unknown: int = 0) -> go.Figure:
    """One unknown's late extrema against the value, over the equilibria and their thresholds."""
    (axis,) = results.axes
    name = label(results.names[unknown])
    solved = {results.values(i)[0]: one for i, one in results.summaries.items() if one.success}
    turning = {value: one.extrema[unknown] for value, one in solved.items()}
    ending = {value: solved[value].final[[unknown]] for value, y in turning.items() if not len(y)}
    span = _range([*turning.values(), *ending.values()])
    hover = f"{label(axis.label)} = %{{x:.6g}}<br>{name} = %{{y:.6g}}<extra></extra>"
    marker = {"color": colour(unknown), "size": 5}
    traces = [
        _columns(turning, f"late maxima and minima of {name}", marker, hover),
        _columns(
            ending, "final value, where it has none", marker | {"symbol": "circle-open"}, hover
        ),
    ]
    traces += _failures(results, {i: (*results.values(i), span[0]) for i in results.failed})
    marks: dict[str, Any] = {}
    if isinstance(results.stability, Branches):
        if unknown < len(results.model.names):
            traces = _equilibria(results.stability, unknown) + traces
        marks = _threshold_marks(results.stability, axis)
    xaxis = _value_axis(axis, 0.015 * (len(axis.values) - 1))
    yaxis = _unknown_axis(name, unknown, span)
    if results.lyapunov:
        dots, below = exponent_panel({x: one.lyapunov for x, one in solved.items() if one.lyapunov})
        traces += dots
        marks["yaxis2"] = below | {"domain": [0, 0.3]}
        xaxis["anchor"], yaxis["domain"] = "y2", [0.35, 1]
    return plain_figure(traces, xaxis=xaxis, yaxis=yaxis, showlegend=True, **marks)


def map_figure(
    results: SweepResults, unknown: int = 0, measure: str = "late amplitude"
) -> go.Figure:
    """One of `MEASURES` of one unknown over two axes, under the boundary of linear stability."""
    across, up = results.axes
    title = measure if measure == LYAPUNOV else f"{measure} of {label(results.names[unknown])}"
    z, known = np.full(results.shape, np.nan), np.zeros(results.shape, bool)
    summaries = results.summaries
    for index, one in summaries.items():
        z[index], known[index] = MEASURES[measure](one, unknown), True
    where = f"{label(across.label)} = %{{x:.6g}}<br>{label(up.label)} = %{{y:.6g}}"
    cells: Trace = {"type": "heatmap", "x": across.values, "y": up.values, "colorscale": _SCALE}
    low, high = _range([_bulk(z[np.isfinite(z)])], room=0)
    if measure == LYAPUNOV:
        # Chaos may be a small island, so it is never clipped as an outlier.
        high = float(np.nanmax(z, initial=max(-low / 4, 0))) or 1.0
        low, cells["colorscale"] = -high, _ABOUT_ZERO
    bar = _bar(f"{title} (colours clipped)" if ((z < low) | (z > high)).any() else title)
    cells |= {"zmin": low, "zmax": high, "hoverongaps": False}
    hover = f"{where}<br>{title} = %{{z:.6g}}<extra></extra>"
    traces = [cells | {"z": z.T.tolist(), "name": title, "hovertemplate": hover} | bar]
    if known.any() and not known.all():
        # Under the results lies a paler guess from the nearest, so that a coarse map is whole.
        nearest = distance_transform_edt(~known, return_distances=False, return_indices=True)
        guess = {"z": z[tuple(nearest)].T.tolist(), "name": "not yet solved", "opacity": 0.75}
        traces.insert(0, cells | guess | {"showscale": False, "hoverinfo": "skip"})
    notes: list[dict[str, Any]] = []
    if isinstance(results.stability, Boundary) and results.stability.curves:
        traces += _boundary(results.stability.curves)
        x, y = results.stability.inside or (None, None)
        notes = [{"x": x, "y": y, "text": "stable", "showarrow": False}]
        notes[0]["font"] = {"color": "white", "size": 16, "shadow": "0 0 3px black"}
    traces += _failures(results, {i: results.values(i) for i in results.failed})
    axes = {"xaxis": _value_axis(across, 0.5), "yaxis": _value_axis(up, 0.5)}
    return plain_figure(traces, showlegend=True, annotations=notes, **axes)


def _columns(columns: dict[float, NDArray], name: str, marker: Trace, hover: str) -> Trace:
    """Markers at each value for each of the numbers that belong to it."""
    x = np.repeat(list(columns), [len(y) for y in columns.values()])
    y = np.concatenate([[], *columns.values()])
    trace = {"x": x, "y": y, "name": name, "mode": "markers", "marker": marker}
    return trace | {"hovertemplate": hover, "showlegend": bool(len(y))}


def _failures(results: SweepResults, places: dict[Index, Any]) -> list[Trace]:
    """A cross for each failed point, which says why when pointed at."""
    if not places:
        return []
    summaries = results.summaries
    lines = ([results.place(i), *textwrap.wrap(summaries[i].message, 60)] for i in places)
    x, y = np.array(list(places.values()), dtype=float).T
    trace = {"x": x, "y": y, "name": "failed", "mode": "markers", "cliponaxis": False}
    trace |= {"hovertext": ["<br>".join(map(label, words)) for words in lines], "hoverinfo": "text"}
    return [trace | {"marker": {"color": ALERT, "symbol": "x", "size": 9}}]


def _equilibria(found: Branches, unknown: int) -> list[Trace]:
    """As dense markers and not as lines, which would join equilibria of different branches."""
    traces = []
    for stable, (name, symbol, size) in _EQUILIBRIA.items():
        chosen = found.stable == stable
        if chosen.any():
            marker = {"color": NEUTRAL, "size": size, "symbol": symbol}
            trace = {"x": found.values[chosen], "y": found.y[chosen, unknown], "mode": "markers"}
            trace |= {"name": f"{name} equilibrium", "marker": marker, "hoverinfo": "y+name"}
            traces.append(trace | {"opacity": 0.45 if stable else 1, "legendrank": 1001})
    return traces


def _threshold_marks(found: Branches, axis: Axis) -> dict[str, Any]:
    thresholds, words = found.thresholds, "critical lag" if found.is_lag else "stability changes at"
    line = {"type": "line", "y0": 0, "y1": 1, "yref": "paper"}
    line |= {"line": {"color": NEUTRAL, "dash": "dash", "width": 1.5}}
    note = {"yref": "paper", "yanchor": "top", "showarrow": False, "borderpad": 5}
    middle = (axis.values[0] + axis.values[-1]) / 2
    return {
        "shapes": [line | {"x0": at, "x1": at} for at in thresholds],
        "annotations": [
            note
            | {"x": at, "y": 1 - 0.05 * (i % 4), "xanchor": "left" if at < middle else "right"}
            | {"text": f"{words} {at:.4g}"}
            for i, at in enumerate(thresholds)
        ],
    }


def _boundary(curves: Sequence[NDArray[np.float64]]) -> list[Trace]:
    """Light on a dark edge, to show on every colour of the map and in the legend."""
    x, y = np.vstack([part for curve in curves for part in (curve, [np.nan, np.nan])]).T
    trace = {"x": x, "y": y, "mode": "lines", "hoverinfo": "skip", "legendgroup": "boundary"}
    return [
        trace | {"name": "edge", "line": {"color": "#1b1b1f", "width": 5}, "showlegend": False},
        trace
        | {"name": "boundary of linear stability", "line": {"color": "#ff9f6e", "width": 2.5}},
    ]


def _bar(title: str) -> Trace:
    heading = {"text": title, "side": "right"}
    return {"colorbar": {"title": heading, "thickness": 14, "exponentformat": "power"}}


def _colour_bar(axis: Axis) -> Trace:
    """Lines have no colour bar, so a marker that is never drawn brings one."""
    ends = [min(axis.values), max(axis.values)]
    marker = {"color": ends, "colorscale": _SCALE, "showscale": True} | _bar(label(axis.label))
    nowhere = {"x": [None, None], "y": [None, None], "name": "colour bar"}
    return nowhere | {"mode": "markers", "marker": marker, "showlegend": False}


def _value_axis(axis: Axis, room: float) -> dict[str, Any]:
    """An axis over the whole range, with `room` times the spacing of the values at each end."""
    low, high = min(axis.values), max(axis.values)
    room *= (high - low) / (len(axis.values) - 1)
    title = {"text": label(axis.label), "font": {"size": 15}}
    return {"title": title, "range": [low - room, high + room], "zeroline": False}


def _unknown_axis(name: str, unknown: int, span: list[float]) -> dict[str, Any]:
    font = {"color": colour(unknown), "size": 15}
    return {"title": {"text": name, "font": font}, "range": span}


def _bulk(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """The values with outliers drawn in: one huge spike must not give all the rest one colour."""
    if len(values) < 2:
        return values
    low, high = np.quantile(values.clip(-HUGE, HUGE), [0.1, 0.9])
    reach = (high - low) / 2 or np.inf
    return values.clip(low - reach, high + reach)


def _decades(values: NDArray[np.float64]) -> list[float]:
    """A logarithmic range. A classical exponential must not squeeze the power laws to the top."""
    powers = np.log10(values[values > 0])
    return _range([powers.clip(powers.max(initial=-np.inf) - _MOST_DECADES)])


def _range(groups: Sequence[NDArray[np.float64]], room: float = 0.06) -> list[float]:
    return padded(np.concatenate([[], *groups]), room)
