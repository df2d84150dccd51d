"""The controls of the Sweep page."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import streamlit as st

from fhbvm_core.analysis.sweeps.axes import Axis, common_order, possible_axes, separate_orders
from fhbvm_core.model import Model
from fhbvm_core.plots.lyapunov import LYAPUNOV
from fhbvm_core.plots.sweep import MEASURES
from pages.ui.chart import token
from pages.ui.state.widgets import kept
from pages.ui.text import plain

# For each view, the usual number of values and the most.
_COUNTS = {"bifurcation": (51, 1001), "family": (11, 101), "map": (21, 101)}
_EXPONENT = (
    "The rate at which nearby solutions part, drawn under the diagram. Chaos makes it positive. "
    "It doubles the time that each point takes."
)


@dataclass(frozen=True)
class Work:
    """The settings that say what is computed."""

    view: str
    axes: tuple[Axis, ...]
    transient: float
    expressions: bool
    lyapunov: bool
    place: float | None


@dataclass(frozen=True)
class Settings:
    """The work, and what is shown of it."""

    work: Work
    unknown: int
    measure: str
    log: bool


def ask_settings(model: Model) -> Settings:
    """Draw the controls. Each system of equations remembers its own choices."""
    system = token(model.structure)
    # The address holds the label, so format_func would put capitals there too.
    st.html("<style>.st-key-view p { text-transform: capitalize; }</style>")
    view = st.segmented_control(
        "View",
        list(_COUNTS),
        default="bifurcation",
        required=True,
        key="view",
        bind="query-params",
        persist_state="session",
        label_visibility="collapsed",
        width="stretch",
    )
    axes = _ask_axes(model, view, system)
    left, right = st.columns(2)
    names = list(dict.fromkeys(model.names + model.expression_names))
    name = left.selectbox("Show", names, **kept(f"unknown-{system}"))
    usual, most = _COUNTS[view]
    label = "Values per axis" if view == "map" else "Values"
    count = right.number_input(label, 2, most, usual, **kept(f"count-{view}"))
    place = _ask_place(model, system)
    measure, log = next(iter(MEASURES)), False
    if view == "map":
        measure = st.radio("Colour", MEASURES, **kept("measure"))
    if view == "family":
        log = _toggle("Logarithmic y axis", "Values that are not above 0 are left out.")
    transient = 0.5 if view == "family" else _ask_transient()
    lyapunov = measure == LYAPUNOV or (view == "bifurcation" and _toggle(LYAPUNOV, _EXPONENT))
    spread = tuple(axis.spread(count) for axis in axes)
    work = Work(view, spread, transient, name not in model.names, lyapunov, place)
    return Settings(work, names.index(name), measure, log)


def _ask_axes(model: Model, view: str, system: str) -> list[Axis]:
    single, separate = possible_axes(model), separate_orders(model)
    common = [axis] if (axis := common_order(model)) else []
    if view != "map":
        return [_ask_axis("Vary", common + single + separate, system)]
    choices = separate + single + common
    across = _ask_axis("Across", choices, system)
    others = [axis for axis in choices if not set(axis.keys) & set(across.keys)]
    return [across, _ask_axis("Up", others, system)]


def _ask_axis(role: str, choices: Sequence[Axis], system: str) -> Axis:
    if not choices:
        raise ValueError("There is too little to vary for this view: give a number a name.")
    by_label = {axis.label: axis for axis in choices}
    what, *ends = st.columns([3, 2, 2], gap="xsmall")
    axis = by_label[what.selectbox(role, by_label, **kept(f"{role}-{system}"))]
    low, high = (
        column.number_input(
            word if role == "Vary" else f"{role} {word.lower()}",
            value=value,
            format="%g",
            **kept(f"{role}-{word}-{system}-{token(axis.keys)}"),
        )
        for column, word, value in zip(ends, ("From", "To"), axis.values, strict=True)
    )
    return replace(axis, values=(min(low, high), max(low, high)))


def _ask_place(model: Model, system: str) -> float | None:
    if model.space is None:
        return None
    low, high = model.space.interval
    label, key = f"At {plain(model.space.variable)}", f"place-{system}-{token((low, high))}"
    return st.number_input(label, low, high, (low + high) / 2, format="%g", **kept(key))


def _ask_transient() -> float:
    percent = st.slider(
        "Transient",
        min_value=0,
        max_value=95,
        value=50,
        step=5,
        format="%d%%",
        help="The first part of the interval, which is left out of the extrema and the amplitude.",
        **kept("transient"),
    )
    return percent / 100


def _toggle(label: str, hint: str) -> bool:
    return st.toggle(label, help=hint, **kept(f"sweep-{token(label)}"))
