"""Under the plots: how the solve went, how far it can be trusted, and the equilibria."""

import streamlit as st

from fhbvm_core.analysis.equilibria.find import (
    MAX_EQUILIBRIA,
    Equilibrium,
    find_equilibria,
    why_no_equilibria,
)
from fhbvm_core.analysis.equilibria.phase_plane import PhasePlane, phase_plane
from fhbvm_core.analysis.solutions.accuracy import assess
from fhbvm_core.method.stepping.cause import Cause
from fhbvm_core.model import Feature
from fhbvm_core.model.smoothing import smoothed
from fhbvm_core.plots.overlays import doubt_overlay, eigenvalue_text, portrait_overlay
from pages.ui.chart import overlay, ranges
from pages.ui.explore.picture import PORTRAIT, SERIES, Picture
from pages.ui.explore.plots import can_show_field
from pages.ui.progress import offer_to_go_on
from pages.ui.remembered import for_this_tab
from pages.ui.state.current import workspace
from pages.ui.text import plain

_MOST_LISTED = 3


def show_warnings(picture: Picture) -> None:
    solution = picture.solution
    if not solution.success:
        st.error(plain(solution.message), icon=":material/report:")
    if solution.cause is Cause.STICKING and (fix := smoothed(picture.model, solution)):
        icon = ":material/auto_fix_high:"
        st.button(plain(fix.label), icon=icon, on_click=workspace().edit, args=(fix.text,))
    for note in [solution.warning] * (solution.success and bool(solution.warning)) + picture.notes:
        st.warning(plain(note), icon=":material/info:")


def show_findings(picture: Picture) -> None:
    """Each finding has its place from the start, and the quicker is looked for first."""
    has_equations = Feature.NO_EQUATION not in picture.model.traits.features
    if has_equations:
        _show_work(picture)
    accuracy, equilibria = st.empty(), st.empty()
    accuracy.caption("Checking the accuracy…")
    if has_equations:
        with equilibria.container(gap=None):
            _show_equilibria(picture)
    with accuracy.container(gap=None):
        _show_accuracy(picture)
    if workspace().allowance.used_up:
        offer_to_go_on("checks", "The checks")


def _show_work(picture: Picture) -> None:
    stats = picture.solution.stats
    kinds = {kind: count for kind, count in stats.iterations.items() if count}
    steps = f"{stats.steps:,} steps" + f" ({stats.rejected:,} rejected)" * bool(stats.rejected)
    iterations = f"{sum(kinds.values()):,} iterations" + f" ({', '.join(kinds)})" * bool(kinds)
    time = f"{stats.seconds * 1000:.0f} ms" if stats.seconds < 1 else f"{stats.seconds:.1f} s"
    rule = f"each with s = {picture.method.s} polynomials and k = {stats.k} nodes"
    st.caption(f"{steps}, {rule} · {iterations} · {time}")


def _show_accuracy(picture: Picture) -> None:
    model, solution, options = picture.model, picture.solution, picture.method.options
    accuracy = None
    if solution.success:
        accuracy = for_this_tab(
            "Checking with a tighter solve",
            (model.at(None), picture.method),  # in space, the check covers every place
            lambda bar: assess(model, solution, options(model.t_span), bar.on_step(model.t_span)),
        )
    if accuracy and accuracy.too_coarse:
        st.warning(plain(accuracy.summary), icon=":material/warning:")
    elif accuracy:
        st.caption(plain(accuracy.summary))
    overlay(SERIES, doubt_overlay(picture.curves, accuracy, log=picture.view.log))


def _show_equilibria(picture: Picture) -> None:
    model, points = picture.model, None
    if why := why_no_equilibria(model):
        if model.autonomous:  # where one would expect them
            st.caption(plain(why))
    elif picture.view.equilibria:
        label = "Looking for equilibria"
        points = for_this_tab(label, model, lambda bar: find_equilibria(model, bar.update))
    if points is not None:
        _list(points)
    plane = _plane(picture) if picture.view.field and can_show_field(picture) else None
    if picture.axes:
        overlay(PORTRAIT, portrait_overlay(picture.curves, picture.axes, points or [], plane))


def _plane(picture: Picture) -> PhasePlane | None:
    st.caption(
        "The arrows show f, which sets the fractional derivative and not the velocity. The "
        "motion depends on the whole past too, so trajectories need not follow the arrows, "
        "and can cross."
    )
    if not (box := ranges(PORTRAIT)):
        return None
    model = picture.model
    x, y = (box[picture.axes.index(name)] for name in model.names)
    return for_this_tab("Drawing the field", (model, x, y), lambda bar: phase_plane(model, x, y))


def _list(points: list[Equilibrium]) -> None:
    lines = [
        f"Equilibrium **{p.coordinates}**: {plain(f'{p.summary}. {eigenvalue_text(p)}')}"
        for p in points
    ]
    st.caption("  \n".join(lines[:_MOST_LISTED]) or "No equilibrium was found.")
    if rest := lines[_MOST_LISTED:]:
        nearest = f", of the nearest {MAX_EQUILIBRIA}" * (len(points) == MAX_EQUILIBRIA)
        with st.expander(f"{len(rest)} more equilibria{nearest}", type="compact"):
            st.caption("  \n".join(rest))
