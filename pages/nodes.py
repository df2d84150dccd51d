"""The Nodes page: the Jacobi–Piñeiro rule."""

import streamlit as st

from fhbvm_core.analysis.nodes import RuleStudy, jump_shows, quadrature_errors, rule_csv, study_rule
from fhbvm_core.method.limits import MAX_S
from fhbvm_core.method.problem.chain import link_orders
from fhbvm_core.model import Feature
from fhbvm_core.plots import nodes as plots
from pages.ui.chart import chart
from pages.ui.method_pages.selectors import choose_model, choose_view
from pages.ui.method_pages.typed_lists import read_orders, write_numbers
from pages.ui.state.current import current_model
from pages.ui.state.widgets import kept
from pages.ui.text import sentence_on_error


def show_nodes(study: RuleStudy, log: bool) -> None:
    nu = len(study.orders)
    if nu == 1:
        saving = (
            f"With one order the shared rule is the Gauss–Jacobi rule itself, with **{study.k} "
            "nodes**. Add a second order to see the saving."
        )
    else:
        saving = (
            f"A Gauss–Jacobi rule for each order would need f and the memory at {nu} × {study.s} "
            f"points. The Jacobi–Piñeiro rule serves all orders with **{study.k} nodes for "
            f"{nu * study.s}**, and only its weights differ from order to order."
        )
    st.markdown(
        "Each order α integrates against its own weight function $ω(c) = α(1-c)^{α-1}$, which "
        f"for α below 1 draws the nodes towards c = 1. {saving}"
    )
    chart(plots.nodes_figure(study, log), key="nodes", height=f"{max(220, 90 + 17 * nu)}px")
    weights, functions = st.columns(2)
    with weights:
        chart(plots.weights_figure(study, log), key="weights", height="38vh")
    with functions:
        chart(plots.weight_functions_figure(study, log), key="weight-functions", height="38vh")


def show_polynomials(study: RuleStudy, log: bool) -> None:
    st.markdown(
        f"The nodes are the zeros of one polynomial of degree k = {study.k}, orthogonal to all "
        f"of degree below q = {study.q} under every weight function; its axis is logarithmic "
        "both ways from 0. On a step, f is expanded in the basis $P_j$ and the solution in the "
        "integrals $I^α P_j$, of which only the first is not zero at c = 1."
    )
    chart(plots.polynomial_figure(study, log), key="node-polynomial", height="26vh")
    with settings:
        order = st.selectbox(
            "Basis of order",
            study.orders,
            format_func="{:.12g}".format,
            **kept("nodes-basis", study.orders),
        )
        first = last = 0
        if study.s > 1:
            shown = (0, min(4, study.s - 1))
            first, last = st.slider("Degrees j", 0, study.s - 1, shown, **kept("nodes-j", study.s))
    for column, key in zip(st.columns(2), ("basis", "integrals"), strict=True):
        figure = plots.basis_figure(study, order, range(first, last + 1), key == "integrals", log)
        with column:
            chart(figure, key=key, height="36vh")


def show_exactness(study: RuleStudy, log: bool) -> None:
    errors = quadrature_errors(study)
    st.markdown(
        f"With k = {study.k} and q = {study.q} the rule is exact up to degree k + q − 1 = "
        f"**{study.degree}**, and the method needs 2s − 1 = {2 * study.s - 1}. Left of the dashed "
        "line there is only rounding error; right of it the error jumps. The second plot extends "
        "the paper's Table 1: as orders are added, k stays near 2s while separate rules need ν × s."
    )
    if not jump_shows(study, errors):
        st.info(
            "Rounding hides the jump here: with this s and this many orders, the first true errors "
            "are themselves as small as rounding error. Lower s to see it."
        )
    exactness, counts = st.columns([3, 2])
    with exactness:
        chart(plots.exactness_figure(study, errors), key="exactness", height="66vh")
    with counts:
        chart(plots.counts_figure(study.s), key="node-counts", height="66vh")


VIEWS = {
    "Nodes and weights": show_nodes,
    "Polynomials": show_polynomials,
    "Exactness": show_exactness,
}

settings, stage = st.columns([1, 3.6], gap="medium")
with settings:
    model = choose_model("nodes", paper_first=False) or current_model()
    links = link_orders(model.equations())
    own = tuple(dict.fromkeys(model.orders[model.orders > 0].tolist()))
    # In the order of the unknowns where possible, so that each keeps its colour from Explore.
    solved = own if set(own) == set(links) else links
    suggested = write_numbers(solved)
    text = st.text_input(
        "Orders",
        suggested,
        help="From 1 to 12 orders, separated by commas.",
        **kept("nodes-orders", suggested),
    )
    if Feature.NO_EQUATION in model.traits.features:
        st.caption("This text has no equation, so type the orders that you want to study.")
    elif text == suggested and solved != own and not model.traits.present_only:
        st.caption("The solver rewrites this model's terms as derivatives of these orders.")
    elif text == suggested and solved != own:
        st.caption("The solver splits this model's derivatives into links with these orders.")
    s = st.slider("s, the number of basis polynomials", 1, MAX_S, 22, **kept("nodes-s"))
    log = st.toggle("Logarithmic axis: log(1 − c)", **kept("nodes-log"))

with stage, sentence_on_error():
    show = VIEWS[choose_view("nodes", VIEWS)]
    study = study_rule(solved if text == suggested else read_orders(text), s)
    show(study, log)
    settings.download_button(
        "Nodes and weights as CSV", rule_csv(study), "nodes.csv", "text/csv", on_click="ignore"
    )
