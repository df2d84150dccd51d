"""The picture of a sweep, with its progress above it and its failures below."""

from typing import Any

import plotly.graph_objects as go
import streamlit as st

from fhbvm_core.analysis.equilibria.find import why_no_equilibria
from fhbvm_core.analysis.sweeps.axes import point_at
from fhbvm_core.analysis.sweeps.results import SweepResults
from fhbvm_core.analysis.sweeps.thresholds import Boundary
from fhbvm_core.plots.sweep import bifurcation_figure, family_figure, map_figure
from pages.ui.chart import Click, chart
from pages.ui.progress import offer_to_go_on
from pages.ui.state.current import open_in_explore, workspace
from pages.ui.sweep.job import Job
from pages.ui.sweep.settings import Settings
from pages.ui.text import plain, sentence_on_error

_REFRESH_SECONDS = 0.5
_FAILURES_LISTED = 20


def show_results(job: Job, settings: Settings) -> None:
    """Draw what has arrived, again and again for as long as more is coming."""
    was_active = job.active

    @st.fragment(run_every=_REFRESH_SECONDS if was_active else None)
    def refresh() -> None:
        if job.active != was_active:
            st.rerun()  # only a run of the whole page can start or end the refreshing
        job.keep_going()
        _status(job)
        click = chart(
            _figure(job.results, settings),
            key=f"sweep-{settings.work.view}",
            height="calc(100vh - 195px)",
            clickable=settings.work.view != "family",
        )
        if settings.work.view != "family" and (remark := _why_no_boundary(job.results)):
            st.caption(plain(remark))
        _remarks(job.results)
        if click:
            with sentence_on_error():
                _open(job.results, click)

    refresh()


def _figure(results: SweepResults, settings: Settings) -> go.Figure:
    if settings.work.view == "map":
        return map_figure(results, settings.unknown, settings.measure)
    if settings.work.view == "family":
        return family_figure(results, settings.unknown, settings.log)
    return bifurcation_figure(results, settings.unknown)


def _status(job: Job) -> None:
    results = job.results
    words = f"{results.done} of {results.total} points done"
    words += f", {len(results.failed)} failed" if results.failed else ""
    with st.container(horizontal=True, vertical_alignment="center", key="sweep-status"):
        if job.active:
            waiting = "; finding where stability changes" if results.done == results.total else ""
            st.progress(results.done / results.total, words + waiting)
            st.button("Stop", on_click=job.stop, icon=":material/stop:")
            return
        if results.complete:
            st.markdown(f"{words}.", width="stretch")
        elif job.out_of_time:
            offer_to_go_on("sweep", "The sweep")
        else:
            st.markdown(plain(f"Stopped with {words}. {job.problem}"), width="stretch")
            st.button("Go on", on_click=job.resume, icon=":material/play_arrow:")
        look: dict[str, Any] = {"on_click": "ignore", "icon": ":material/download:"}
        st.download_button("CSV", results.csv, "sweep.csv", "text/csv", **look)


def _remarks(results: SweepResults) -> None:
    remarks = [(index, one.message) for index, one in results.summaries.items() if one.message]
    if remarks:
        with st.expander("Points that failed or need care"):
            for index, message in remarks[:_FAILURES_LISTED]:
                st.text(f"{results.place(index)}: {message}")
            if len(remarks) > _FAILURES_LISTED:
                st.caption(f"The CSV file has all {len(remarks)}.")


def _why_no_boundary(results: SweepResults) -> str:
    if why := why_no_equilibria(results.model):
        return f"No change of stability is marked. {why}"
    if len(results.axes) < 2 or results.awaits_stability:
        return ""
    if not isinstance(results.stability, Boundary):
        return "No boundary of linear stability is drawn: no isolated equilibrium was found."
    if results.stability.curves:
        return ""
    if results.stability.stable_share:
        return "There is no boundary to draw: an equilibrium is linearly stable all over this map."
    return "There is no boundary to draw: no equilibrium is linearly stable anywhere on this map."


def _open(results: SweepResults, click: Click) -> None:
    """Go to Explore at the solved point that is nearest to the click."""
    values = [axis.nearest(at) for axis, at in zip(results.axes, (click.x, click.y), strict=False)]
    text = results.model.with_values(**point_at(results.axes, values)).text
    if workspace().error:
        open_in_explore(text)  # which keeps the unfinished text within reach
    # As if the sliders had moved: pinned curves and a link's time limit stay.
    workspace().edit(text)
    st.switch_page("explore.py")
