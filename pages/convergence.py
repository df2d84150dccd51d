"""The Convergence page: orders of convergence, work against precision, and iterations."""

import math
from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import TypeVar

import streamlit as st

from fhbvm_core.analysis.convergence import (
    STUDY_MESHES,
    Trial,
    errors_by_size,
    errors_by_steps,
    least_order,
    observed_orders,
    usual_steps,
)
from fhbvm_core.analysis.iterations import Cost, iteration_costs
from fhbvm_core.analysis.product_integration import METHODS
from fhbvm_core.analysis.reference import OnProgress, Reference, find_reference
from fhbvm_core.analysis.work_precision import fhbvm_series, product_series
from fhbvm_core.method.limits import MAX_S
from fhbvm_core.model import Model
from fhbvm_core.plots import convergence as plots
from pages.ui.chart import chart
from pages.ui.current import current_model
from pages.ui.lesson.parts import choose_model, choose_view, example, kept, remembered, table
from pages.ui.shell import open_page
from pages.ui.text import plain, sentence_on_error

COUNTS = [5 * 2**n for n in range(12)]

T = TypeVar("T")


def computed(label: str, model: Model, key: Hashable, work: Callable[[OnProgress], T]) -> T:
    return remembered(label, (model.text, key), work, limited=model is current_model())


def reference_for(model: Model) -> Reference:
    reference = computed("Finding the reference", model, (), partial(find_reference, model))
    title = f"{model.title}. " if model.title else ""
    provenance.caption(plain(title + reference.summary))
    return reference


def choose_count(label: str, usual: int) -> int:
    usual = min(usual, COUNTS[-1])
    return settings.select_slider(label, COUNTS, usual, **kept("convergence-N", label, usual))


def report_failures(trials: Sequence[Trial]) -> None:
    if failed := [trial for trial in trials if trial.failure]:
        first = failed[0]
        st.warning(
            f"{len(failed)} of {len(trials)} solves failed and are left out. The first, with "
            f"s = {first.s} and N = {first.N}: {plain(first.failure)}"
        )


def show_orders(mesh: str, rows: Sequence[Sequence[Trial]]) -> None:
    st.markdown(f"**{mesh.capitalize()} mesh**: error (observed order)")
    columns = [
        [
            ("failed" if trial.failure else f"{trial.error:.2e}")
            + ("" if math.isnan(order) else f" ({order:.2f})")
            for trial, order in zip(trials, observed_orders(trials), strict=True)
        ]
        for trials in rows
    ]
    counts = [str(trial.N) for trial in rows[0]]
    table(["N", *(f"s = {trials[0].s}" for trials in rows)], zip(counts, *columns, strict=True))


def show_steps(model: Model) -> None:
    sizes = settings.multiselect(
        "s", range(1, MAX_S + 1), [2, 3, 4], max_selections=4, **kept("convergence-s")
    )
    reference = reference_for(model)
    usual = usual_steps(reference)
    # Grading the whole of a long interval would take very many steps.
    mesh = settings.radio(
        "Mesh", STUDY_MESHES, int(usual > 10), horizontal=True, **kept("convergence-mesh", usual > 10)
    )
    compare = settings.toggle("Compare with a uniform mesh", True, **kept("convergence-uniform"))
    first = choose_count("Smallest N", usual)
    if not sizes:
        raise ValueError("Choose at least one value of s.")
    counts = [first * 2**n for n in range(4)]
    opening = "This is the paper's Table 3, computed afresh. " if is_table_3(model, mesh) else ""
    st.markdown(
        f"{opening}On a mesh graded towards the start, doubling N should divide the error by "
        f"$2^{{s+α}}$, with α = {least_order(model):.4g} here. A uniform mesh cannot follow the "
        "singularity $t^α$ at the start, and there a larger s hardly raises the order."
    )
    studies = {
        kind: [
            computed(
                f"Solving with s = {s} on the {kind} mesh",
                model,
                first,
                partial(errors_by_steps, reference, s, kind, counts),
            )
            for s in sorted(sizes)
        ]
        for kind in dict.fromkeys([mesh, "uniform"] if compare else [mesh])
    }
    picture, numbers = st.columns([1.1, 1])
    with picture:
        chart(plots.steps_figure(studies), key="error-by-steps", height="64vh")
    with numbers:
        for kind, rows in studies.items():
            show_orders(kind, rows)
    report_failures([trial for rows in studies.values() for trials in rows for trial in trials])


def is_table_3(model: Model, mesh: str) -> bool:
    return model == example("paper-2") and mesh == "graded"


def show_sizes(model: Model) -> None:
    largest = settings.slider("Largest s", 2, MAX_S, 22, **kept("convergence-largest"))
    reference = reference_for(model)
    count = choose_count("N", usual_steps(reference))
    st.markdown(
        f"The mesh stays the same, graded at the start and then with steps of T/{count}, and only "
        "s grows. A straight line means that each further polynomial gains the same number of "
        "digits, until rounding error is reached. This is **spectral accuracy**, and the reason "
        "for taking s = 22 and long steps."
    )
    work = partial(errors_by_size, reference, count, range(1, largest + 1))
    trials = computed("Solving for each s", model, (count, largest), work)
    chart(plots.size_figure(trials), key="error-by-size", height="64vh")
    report_failures(trials)


def show_work(model: Model) -> None:
    budget = settings.select_slider(
        "Seconds for each curve", [0.5, 1, 2, 5, 10, 30, 60], 1, **kept("convergence-budget")
    )
    final_only = settings.toggle("Error at the final time only", **kept("convergence-final"))
    reference = reference_for(model)
    st.markdown(
        "Each point is one solve, timed on this machine: **further right and lower is better**. "
        "The predictor–corrector (PECE) and implicit trapezoidal methods, from pycaputo, double "
        "their steps until their time is up. FHBVM tightens its tolerance, and gains digits for "
        "little more work."
    )
    series = [computed("Timing FHBVM", model, budget, partial(fhbvm_series, reference, budget))]
    series += [
        computed(
            f"Timing {method} on a {'graded' if graded else 'uniform'} mesh",
            model,
            budget,
            partial(product_series, reference, method, graded, budget),
        )
        for method in METHODS
        for graded in (False, True)
    ]
    chart(plots.work_precision_figure(series, final_only), key="work-precision", height="58vh")
    if remarks := [f"**{one.name}**, {plain(one.remark)}" for one in series if one.remark]:
        st.caption("  \n".join(remarks))


def cost_row(cost: Cost) -> list[str]:
    if cost.failure:
        return [cost.case, cost.kind, cost.failure, ""]
    counts = " + ".join(f"{count} {kind}" for kind, count in cost.counts.items())
    return [cost.case, cost.kind, counts, f"{cost.seconds:.3f}"]


def show_iterations(model: Model) -> None:
    count = settings.number_input("N", 1, 20_000, 200, 50, **kept("convergence-iterations"))
    provenance.caption(plain(model.title or ""))
    st.markdown(
        f"One mesh, with steps of T/{count} after a graded start, solved with each kind of "
        "iteration. Fixed-point iterations are the cheapest but need short steps; Newton's are the "
        "fewest but factor a large matrix. The blended iteration factors only a small one, and "
        "needs all orders to be equal."
    )
    costs = computed("Iterating", model, count, partial(iteration_costs, model, count))
    for column, key in zip(st.columns(2), ("iteration-counts", "iteration-times"), strict=True):
        with column:
            chart(plots.iterations_figure(costs, key == "iteration-times"), key=key, height="32vh")
    table(["Orders", "Asked for", "Iterations", "Seconds"], map(cost_row, costs))


VIEWS = {
    "Error against N": (show_steps, "paper-2"),
    "Error against s": (show_sizes, "paper-2"),
    "Work and precision": (show_work, "paper-2"),
    "Iterations": (show_iterations, "paper-4"),
}

open_page("Convergence")
side, stage = st.columns([1, 3.6], gap="medium")
settings, provenance = side.container(), side.container()
with settings:
    chosen = choose_model("convergence")
with stage, sentence_on_error():
    show, paper_problem = VIEWS[choose_view("convergence", VIEWS)]
    show(chosen or example(paper_problem))
