"""The Convergence page: orders of convergence, work against precision, and iterations."""

import math
from collections.abc import Sequence
from functools import partial

import streamlit as st

from fhbvm_core.analysis.convergence.iterations import Cost, iteration_costs
from fhbvm_core.analysis.convergence.mesh_errors import (
    STUDY_MESHES,
    MeshError,
    caveats,
    errors_by_size,
    errors_by_steps,
    observed_orders,
    usual_mesh,
)
from fhbvm_core.analysis.convergence.problem import SHARES, Problem, usual_share, usual_steps
from fhbvm_core.analysis.convergence.reference import Reference, find_reference
from fhbvm_core.analysis.convergence.rivals import VARIANTS
from fhbvm_core.analysis.convergence.work_precision import fhbvm_series, product_series
from fhbvm_core.method.limits import MAX_S
from fhbvm_core.model import Model
from fhbvm_core.plots import convergence as plots
from pages.ui.chart import chart
from pages.ui.method_pages.selectors import choose_model, choose_view, example
from pages.ui.remembered import for_all_tabs
from pages.ui.state.widgets import kept
from pages.ui.text import plain, sentence_on_error, table

COUNTS = [5 * 2**n for n in range(12)]
MESH_LESSONS = {
    "graded": "On a mesh graded towards the start, the error should fall with **order s + α**",
    "mixed": "With a graded start and then equal steps, the order should be **at least s + α − 1**",
    "uniform": "Were the solution smooth, the order would be **at least s + α − 1**",
}


def choose_problem(model: Model, *, whole: bool) -> tuple[Problem, int]:
    """The model up to a chosen time, and the N that resolves it.

    Unless `whole`, that time starts out early enough for a small N, which is quick to solve.
    """
    solution = for_all_tabs("Solving", (), Problem(model).solve, model)
    share = settings.select_slider(
        "Final time T",
        SHARES,
        1.0 if whole and solution.success else usual_share(model, solution),
        format_func=lambda share: f"{Problem(model, share).t_span[1]:.15g}",
        **kept("convergence-share", model.structure, whole),
    )
    problem = Problem(model, share)
    start, end = problem.t_span
    part = "" if share == 1 else ", the first part of its interval"
    title = model.title or "The model"
    provenance.caption(plain(f"{title}, for t from {start:.15g} to {end:.15g}{part}."))
    return problem, min(usual_steps(problem, solution), COUNTS[-1])


def reference_for(problem: Problem, model: Model) -> Reference:
    work = partial(find_reference, problem)
    reference = for_all_tabs("Finding the reference", (problem.share, problem.orders), work, model)
    provenance.caption(plain(reference.summary))
    return reference


def report_trouble(problem: Problem, trials: Sequence[MeshError]) -> None:
    if failed := [trial for trial in trials if trial.failure]:
        first = failed[0]
        st.warning(
            f"{len(failed)} of {len(trials)} solves failed and are left out. The first, with "
            f"s = {first.s} and N = {first.N}: {plain(first.failure)}"
        )
    for sentence in caveats(problem):
        st.info(plain(sentence))


def show_orders(mesh: str, rows: Sequence[Sequence[MeshError]]) -> None:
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
    problem, usual = choose_problem(model, whole=False)
    with settings:
        first = st.select_slider("Smallest N", COUNTS, usual, **kept("convergence-first", usual))
        sizes = st.multiselect(
            "s", range(1, MAX_S + 1), [2, 3, 4], max_selections=4, **kept("convergence-s")
        )
        place = STUDY_MESHES.index(usual_mesh(problem))
        mesh = st.radio(
            "Mesh", STUDY_MESHES, place, horizontal=True, **kept("convergence-mesh", place)
        )
        compare = st.toggle("Compare with a uniform mesh", True, **kept("convergence-uniform"))
    if not sizes:
        raise ValueError("Choose at least one value of s.")
    setting = problem, mesh, first, sorted(sizes)
    is_table_3 = setting == (Problem(example("paper-2")), "graded", 10, [2, 3, 4])
    opening = "This is Table 3 of the paper, computed afresh. " if is_table_3 else ""
    st.markdown(
        f"{opening}{MESH_LESSONS[mesh]}, with α = {problem.orders[0]:.4g} here, until it reaches "
        "rounding error. A uniform mesh cannot follow the singularity $t^α$ that most solutions "
        "have at their start: its first step sets the error, which falls slowly and unevenly."
    )
    reference, counts = reference_for(problem, model), [first * 2**n for n in range(4)]
    studies = {
        kind: [
            for_all_tabs(
                f"Solving with s = {s} on the {kind} mesh",
                (problem.share, first),
                partial(errors_by_steps, reference, s, kind, counts),
                model,
            )
            for s in sorted(sizes)
        ]
        for kind in dict.fromkeys([mesh, "uniform"] if compare else [mesh])
    }
    picture, numbers = st.columns([1.1, 1])
    with picture:
        chart(plots.steps_figure(studies), key="error-by-steps", height="66vh")
    with numbers:
        for kind, rows in studies.items():
            show_orders(kind, rows)
    report_trouble(problem, [one for rows in studies.values() for row in rows for one in row])


def show_sizes(model: Model) -> None:
    problem, usual = choose_problem(model, whole=False)
    count = settings.select_slider("N", COUNTS, usual, **kept("convergence-N", usual))
    largest = settings.slider("Largest s", 2, MAX_S, 22, **kept("convergence-largest"))
    st.markdown(
        f"The mesh stays the same, graded at the start and then with steps of T/{count}, and only "
        "s grows. A straight line means that each further polynomial gains the same number of "
        "digits, until rounding error is reached. This is **spectral accuracy**, and the reason "
        "for taking s = 22 and long steps."
    )
    work = partial(errors_by_size, reference_for(problem, model), count, range(1, largest + 1))
    trials = for_all_tabs("Solving for each s", (problem.share, count, largest), work, model)
    chart(plots.size_figure(trials), key="error-by-size", height="66vh")
    report_trouble(problem, trials)


def show_work(model: Model) -> None:
    problem, _ = choose_problem(model, whole=True)
    budget = settings.select_slider(
        "Seconds for each rival", [0.5, 1, 2, 5, 10, 30, 60], 1, **kept("convergence-time")
    )
    final_only = settings.toggle("Error at the final time only", **kept("convergence-final"))
    usual = model is example(VIEWS["Work and precision"][1])
    if (equal := problem.with_one_order()) and settings.toggle(
        "Equal orders, as Lubich's need", usual, **kept("convergence-equal", usual)
    ):
        problem = equal
        provenance.caption(f"All orders are set to {problem.orders[0]:.4g}.")
    st.markdown(
        "Each point is one solve, timed on this machine: **further right and lower is better**. "
        "The rivals have order 2 at best, and double their steps until their time is up: "
        "pycaputo's predictor–corrector (PECE) and trapezoidal rules, and Lubich's three multistep "
        "methods. FHBVM tightens its tolerance, and gains digits for little more work."
    )
    reference = reference_for(problem, model)
    key = problem.share, problem.orders
    series = [for_all_tabs("Timing FHBVM", key, partial(fhbvm_series, reference), model)]
    series += [
        for_all_tabs(
            f"Timing {method} on a {'graded' if graded else 'uniform'} mesh",
            (key, budget),
            partial(product_series, reference, method, graded, budget),
            model,
        )
        for method, graded in VARIANTS
    ]
    chart(plots.work_precision_figure(series, final_only), key="work-precision", height="60vh")
    for remark in dict.fromkeys(one.remark for one in series if one.remark):
        names = "; ".join(one.name for one in series if one.remark == remark)
        st.caption(f"**{names}**: {plain(remark)}")


def show_costs(costs: Sequence[Cost]) -> None:
    header, rows = ["Asked for"], {cost.kind: [cost.kind] for cost in costs}
    for case in dict.fromkeys(cost.case for cost in costs):
        header += [f"Iterations, {case}", "Seconds"]
    for cost in costs:
        counts = " + ".join(f"{count} {kind}" for kind, count in cost.counts.items())
        rows[cost.kind] += [cost.failure, ""] if cost.failure else [counts, f"{cost.seconds:.3f}"]
    table(header, rows.values())


def show_iterations(model: Model) -> None:
    problem, usual = choose_problem(model, whole=True)
    usual = max(usual, 200)
    count = settings.number_input("N", 1, 20_000, usual, 50, **kept("convergence-cost", usual))
    st.markdown(
        f"One mesh, with steps of T/{count} after a graded start, solved with each kind of "
        "iteration. Fixed-point iterations are the cheapest but need short steps; Newton's are the "
        "fewest but factor a large matrix. The blended iteration factors only a small one, which "
        "pays when there are many unknowns, and needs all orders to be equal."
    )
    work = partial(iteration_costs, problem, count)
    costs = for_all_tabs("Iterating", (problem.share, count), work, model)
    for column, key in zip(st.columns(2), ("iteration-counts", "iteration-times"), strict=True):
        with column:
            chart(plots.iterations_figure(costs, key == "iteration-times"), key=key, height="38vh")
    show_costs(costs)


VIEWS = {
    "Error against N": (show_steps, "paper-2"),
    "Error against s": (show_sizes, "paper-2"),
    "Work and precision": (show_work, "paper-3"),
    "Iterations": (show_iterations, "paper-4"),
}

side, stage = st.columns([1, 3.6], gap="medium")
settings, provenance = side.container(), side.container(gap="xsmall")
with settings:
    chosen = choose_model("convergence")
with stage, sentence_on_error():
    show, paper_problem = VIEWS[choose_view("convergence", VIEWS)]
    show(chosen or example(paper_problem))
