"""The tabs under the plots: tips, memory, steps, chaos and error."""

import plotly.graph_objects as go
import streamlit as st

from fhbvm_core.analysis.lyapunov import lyapunov_along, why_no_exponent
from fhbvm_core.analysis.solutions.past_weight import restart
from fhbvm_core.model import Feature
from fhbvm_core.plots.diagnostics import error_figure, step_sizes
from fhbvm_core.plots.lyapunov import running_figure
from fhbvm_core.plots.past_weight import memory_weights, restarted_series
from pages.ui.chart import chart, token
from pages.ui.explore.picture import Picture
from pages.ui.remembered import for_this_tab
from pages.ui.state.current import workspace
from pages.ui.state.widgets import synced
from pages.ui.text import plain

_HEIGHT = "320px"


def show_details(picture: Picture) -> None:
    wanted = picture.view.tab.title()
    parts = {"Tips": _tips, "Memory": _memory, "Steps": _steps, "Chaos": _chaos}
    if picture.exact:
        parts["Error"] = _error
    chosen = wanted if wanted in parts else "Tips"
    arguments = synced(f"tab-{len(parts)}", chosen, _open_tab, passed_as="default")
    for tab, (label, show) in zip(st.tabs(list(parts), **arguments), parts.items(), strict=True):
        if label == chosen:
            with tab:
                show(picture)
    st.session_state["tab-opened"] = False


def _open_tab(label: str) -> None:
    workspace().show(tab=label.lower())
    st.session_state["tab-opened"] = True  # it opens below the fold


def _tips(picture: Picture) -> None:
    if picture.model.space:
        st.caption(
            "Drag or play t to move the profile, and drag an order to see what memory does. "
            "Pin a profile to compare it with the next. Drag in a plot to zoom."
        )
        return
    st.caption(
        "Drag an order and watch both plots: below 1 the past holds the solution back, above 1 it "
        "overshoots. Pin a curve to compare it with the next. In a flat phase portrait, drag the "
        "start, or click to add another. Drag in a plot to zoom, and double-click to fit."
    )


def _steps(picture: Picture) -> None:
    figure = step_sizes(picture.solution, log=picture.view.log)
    _chart(figure, "step-sizes")
    st.caption("A fractional solution is seldom smooth at its start, so a good mesh starts tiny.")


def _chaos(picture: Picture) -> None:
    model, solution = picture.model, picture.solution
    if why := why_no_exponent(model):
        st.caption(plain(why))
        return
    found = for_this_tab(
        "Measuring the largest Lyapunov exponent",
        (model, picture.method),
        lambda bar: lyapunov_along(model, solution, on_step=bar.on_step(model.t_span)),
    )
    if found:
        st.markdown(plain(found.summary))
        _chart(running_figure(found), "lyapunov")
        st.caption(
            "The largest Lyapunov exponent is the rate at which nearby solutions part, here "
            "estimated from the solution up to each time. In chaos it settles above 0."
        )


def _error(picture: Picture) -> None:
    figure = error_figure(picture.curves, picture.exact, log=picture.view.log)
    _chart(figure, "error")


def _memory(picture: Picture) -> None:
    model, solution = picture.model, picture.solution
    if why := model.traits.beyond(Feature.LOWER_DERIVATIVES):
        st.caption(f"The weight of the past is not drawn for a model with {why}.")
        return
    if len(solution.t) == 1:
        st.caption("There is no past to weigh: the solve ended where it started.")
        return
    moment = _choose_moment(float(solution.t[0]), float(solution.t[-1]))
    names = [name for name in picture.chosen if name in model.names] or model.names[:1]
    left, right = st.columns(2)
    with left:
        _chart(memory_weights(model, moment, names), "memory-weights")
        st.caption(
            "The state at this moment adds up all earlier rates with these weights. At order 1 "
            "they are equal, so the present state is all that matters. At any other order they "
            "shift as time goes on, and the whole past has to be remembered."
        )
    options = picture.method.options(model.t_span) | {"mesh": None}
    with right:
        again = for_this_tab(
            "Restarting",
            (model, picture.method, moment),
            lambda bar: restart(
                model, solution, moment, **options, on_step=bar.on_step(model.t_span)
            ),
        )
        if again is None:
            return
        figure = restarted_series(solution, again, names)
        _chart(figure, "memory-restart")
        st.caption(
            "Dashed: restarted from the same state with no past. It parts from the true solution "
            "unless every order is a whole number."
            + ("" if again.success else f" The restart ends early: {plain(again.message)}")
        )


def _choose_moment(start: float, end: float) -> float:
    space = workspace()
    step = (end - start) / 200
    moment = space.view.moment
    if moment is None or not start < moment < end:
        moment = start + 60 * step
    st.slider(
        "Look back from t =",
        min(start + step, moment),
        max(end - step, moment),
        step=step,
        format="%.4g",
        **synced(f"moment-{token((start, end))}", moment, lambda t: space.show(moment=t)),
    )
    return moment


def _chart(figure: go.Figure, key: str) -> None:
    reveal = st.session_state.get("tab-opened", False)
    chart(figure, key=key, height=_HEIGHT, reveal=reveal)
