"""The Fit page: a model's orders and other values from data."""

from functools import partial

import plotly.graph_objects as go
import streamlit as st

from fhbvm_core.analysis.fitting.data.measurements import Measurements
from fhbvm_core.analysis.fitting.residuals import Curves, covering
from fhbvm_core.model import FINAL_TIME, Model
from fhbvm_core.plots.fit import fit_figure, residual_figure
from pages.ui.chart import chart
from pages.ui.fit import settings
from pages.ui.fit.results import show_profile, show_results
from pages.ui.fit.running import finish
from pages.ui.fit.state import FitRun, fitting
from pages.ui.live import Solve, live
from pages.ui.state.widgets import kept, mark_revision
from pages.ui.text import plain, sentence_on_error

MOST_STARTS = 64


def draw(
    data: Measurements, run: FitRun | None, log: bool, model: Model, solve: Solve
) -> dict[str, go.Figure]:
    model = covering(model, data)
    result, comparison = (run.result, run.comparison) if run else (None, None)
    classical = comparison.classical if comparison else None
    return {"fit": fit_figure(data, Curves(model, solve(model)), result, classical, log=log)}


def begin() -> None:
    try:
        state.begin(st.session_state.get("fit-starts", 1))
    except ValueError as error:
        state.problem = str(error)


state = fitting()
model = state.model
if state.run and state.run.question != state.question(model, state.run.free):
    state.run = None
left, middle, right = st.columns([1.15, 1.75, 1.2], gap="medium")
with left:
    settings.show_source(state)
    settings.show_model(state)
    settings.show_place(state)
    sliders = st.container()
with right:
    settings.show_free(state)
    with st.container(horizontal=True, vertical_alignment="center"):
        ready = bool(state.free(model)) and not state.workspace.error
        st.button("Fit", type="primary", on_click=begin, disabled=not ready, width=90)
        st.number_input(
            "Starts",
            1,
            MOST_STARTS,
            label_visibility="collapsed",
            width=120,
            **kept("fit-starts"),
        )
        st.caption("starts", width="content")
    if state.run and not state.run.comparison:
        with st.container():
            finish(state, state.run)
    if state.problem:
        st.warning(plain(state.problem), icon=":material/info:")

with middle, sentence_on_error():
    data, run = state.measurements(model), state.run
    log = st.session_state.get("fit-log", False)
    view = live("fit", model, partial(draw, data, run, log), on_change=state.workspace.set_values)
    frame = state.question(model, tuple(c.key for c in (*model.controls, *model.start_controls)))
    view.chart(
        "fit", height="57vh", description="the data and the curves", frame=(frame, log, id(run))
    )
    if run and run.result:
        chart(residual_figure(run.result, log=log), key="residuals", height="28vh")
    with sliders:
        starts = [control for control in model.start_controls if control.key != FINAL_TIME]
        view.sliders(model.controls, starts, disabled=bool(state.workspace.error))
        st.toggle("Logarithmic axes", **kept("fit-log"))
        for note in (*state.workspace.notices * bool(state.sandbox), *data.notes):
            st.caption(f":material/info: {plain(note)}")
with right:
    if state.run and state.run.result:
        show_results(state, state.run, state.run.result)
    else:
        st.caption("Bring the curve near the data with the sliders, tick what is free, and fit.")
if state.run and state.run.profile:
    with left:
        show_profile(state.run.profile)
mark_revision()
