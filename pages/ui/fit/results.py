"""The right side of the page: the values, the verdict on the order, and what to take away."""

import streamlit as st

from fhbvm_core.analysis.fitting.order import Profile, free_orders
from fhbvm_core.analysis.fitting.report import curve_csv, report
from fhbvm_core.analysis.fitting.residuals import control_of, covering
from fhbvm_core.analysis.fitting.result import FitResult
from fhbvm_core.model import FINAL_TIME
from fhbvm_core.plots.fit import profile_figure
from pages.ui.chart import chart
from pages.ui.fit.running import trace_profile
from pages.ui.fit.state import FitRun, Fitting
from pages.ui.state.current import workspace
from pages.ui.text import plain, sentence_on_error, table


def show_results(state: Fitting, run: FitRun, result: FitResult) -> None:
    classical = run.comparison.classical if run.comparison else None
    fits = {"Fit": result} | ({"Every order 1": classical} if classical else {})
    rows = [
        [control_of(result.model, key).label, *(_value(one, key) for one in fits.values())]
        for key in result.values
    ]
    rows += [["Σ r²", *(f"{one.rss:.6g}" for one in fits.values())]]
    table(["", *fits], [*rows, ["AIC", *(f"{one.aic:.1f}" for one in fits.values())]])
    if run.comparison:
        st.markdown(f"**{plain(run.comparison.sentence)}**")
    for warning in result.warnings:
        st.warning(plain(warning), icon=":material/warning:")
    with st.container(horizontal=True, gap="xsmall"):
        st.button("Use these values", on_click=_use, args=(state, result))
        text = report(result, run.comparison, run.profile)
        st.download_button("Report", text, "fit.txt", on_click="ignore")
        st.download_button(
            "Curve",
            lambda: curve_csv(result).encode("utf-8-sig"),  # Excel needs the mark
            "fit.csv",
            "text/csv",
            on_click="ignore",
        )
        asked = [
            key
            for key in free_orders(result)
            if st.button(f"Profile of {plain(control_of(result.model, key).label)}", f"fit-{key}")
        ]
    with sentence_on_error():
        if asked:
            trace_profile(state, run, asked[0])
            st.rerun()  # the report has it too
    st.caption(f"± is one standard error. {plain(result.summary)}")


def show_profile(profile: Profile) -> None:
    st.markdown(plain(profile.sentence))
    chart(profile_figure(profile), key="profile", height="28vh", reveal=True)


def _value(result: FitResult, key: str) -> str:
    if key not in result.values:
        return "1"
    value, error = result.values[key], result.errors[key]
    return f"{value:.5g} ± " + (f"{error:.2g}" if error < float("inf") else "unknown")


def _use(state: Fitting, result: FitResult) -> None:
    """Write the values into the text. The example then becomes the model in Explore."""
    end = covering(state.model, result.data).t_span[1]
    longer = {FINAL_TIME: end} if end > state.model.t_span[1] else {}
    state.workspace.set_values(result.values | longer)
    if state.sandbox:
        workspace().open(state.sandbox.text)
        state.sandbox = None
