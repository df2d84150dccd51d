"""The Stability page: Σ_s(t), and whether the problem itself is stable."""

from collections.abc import Callable, Hashable
from typing import TypeVar

import numpy as np
import streamlit as st

from fhbvm_core.analysis.convergence.problem import OnProgress
from fhbvm_core.analysis.equilibria.find import Equilibrium, find_equilibria, why_no_equilibria
from fhbvm_core.analysis.equilibria.linearisation import linearise, linearise_at_start
from fhbvm_core.analysis.stability.characteristic import LinearSystem
from fhbvm_core.analysis.stability.curves import characteristic_curve, largest_s, sigma_curves
from fhbvm_core.analysis.stability.linear import (
    Verdict,
    checked_system,
    classify,
    classify_system,
    critical_order,
)
from fhbvm_core.analysis.stability.region import order_groups, region_values, stable_region
from fhbvm_core.method.limits import MAX_S
from fhbvm_core.model import Model
from fhbvm_core.model.names import label_of
from fhbvm_core.plots import stability as plots
from pages.ui.chart import Click, chart
from pages.ui.method_pages.selectors import FROM_EXPLORE, choose_model
from pages.ui.method_pages.typed_lists import read_matrix, read_orders, write_matrix, write_numbers
from pages.ui.remembered import for_all_tabs
from pages.ui.state.current import current_model
from pages.ui.state.widgets import kept
from pages.ui.text import plain, sentence_on_error

PAPER_SYSTEM = LinearSystem(np.array([[0.1, 1], [-1, 0.1]]), np.array([0.5, 0.7]))
NORMS = {"2-norm": 2, "∞-norm": np.inf, "1-norm": 1}

T = TypeVar("T")


def computed(label: str, matrix: np.ndarray, key: Hashable, work: Callable[[OnProgress], T]) -> T:
    with bars:
        return for_all_tabs(label, (matrix.tobytes(), key), work, model)


def show_sigma(
    matrix: np.ndarray,
    orders: np.ndarray,
    verdict: Verdict,
    s_range: tuple[int, int],
    decades: tuple[int, int],
    norm: float,
) -> None:
    first, last = s_range
    highest = min(last, largest_s(len(matrix)))
    sizes = range(min(first, highest), highest + 1)
    times = 10.0 ** decades[0], 10.0 ** decades[1]
    curves = computed(
        "Computing Σ",
        matrix,
        (orders.tobytes(), sizes, times, norm),
        lambda report: sigma_curves(matrix, orders, sizes, times, norm, report),
    )
    reading = (
        "The method suits this stable problem if **every curve stays bounded** as t grows."
        if verdict.stable
        else "This problem does not decay, so peaks or growth are no fault of the method."
    )
    st.markdown(
        f"$Σ_s(t)$ bounds how far one step of FHBVM({curves.k}, s), of length t, can move the "
        f"solution of $D^α y = Ay$. {reading}"
    )
    chart(plots.sigma_figure(curves), key="sigma", height="68vh", description="Σ against t")
    if highest < last:
        st.caption(f"With {len(matrix)} rows, s stops at {highest} to keep the work in bounds.")
    if orders.max() > 1:
        st.caption(
            "For orders above 1 this is the method as the paper prints it. The solver splits them "
            "into links of order at most 1, which is more stable."
        )


def verdict_words(verdict: Verdict, subject: str, rest: Equilibrium | None) -> str:
    """`rest` is the equilibrium that the system stands for. At a kink its verdict is the weaker."""
    if rest and rest.stable is None and verdict.stable is not None:
        return ":orange[**The linear test cannot decide**], since f is not linear enough here."
    if verdict.stable:
        return f":green[**{subject} is stable.**]"
    if verdict.growing:
        also = ", and its matrix is singular" if verdict.singular else ""
        return f":red[**{subject} is unstable{also}.**]"
    if verdict.singular:
        never = "the linear test cannot decide" if rest else "some solutions never decay"
        return f":orange[**The matrix is singular**], so {never}."
    if not verdict.complete:
        return ":orange[**No verdict:**] the lag is too long for all modes to be counted."
    return f":orange[**{subject} is on the boundary**] of stability."


def turn_words(orders: np.ndarray, verdict: Verdict, delayed: str = "") -> str:
    test = (
        rf"Stability needs $Δ(iω) = \det(\mathrm{{diag}}\,(iω)^α - A{delayed})$ to miss 0 and "
        f"turn about it by 90°·Σα = {90 * orders.sum():.5g}°."
    )
    if verdict.complete and not (verdict.boundary or verdict.singular):
        test += f" It turns by {90 * orders.sum() - 180 * verdict.growing:.5g}°."
    return test


def show_verdict(matrix: np.ndarray, orders: np.ndarray, verdict: Verdict, words: str) -> None:
    if len(set(orders)) == 1:
        critical = critical_order(matrix)
        below = f", which holds for α below {critical:.4g}" if critical else ""
        test = f"Stability needs every eigenvalue outside the sector |arg λ| ≤ απ/2{below}."
        figure = plots.sector_figure(np.linalg.eigvals(matrix), orders[0])
    else:
        test = turn_words(orders, verdict)
        curve = computed(
            "Tracing Δ", matrix, orders.tobytes(), lambda _: characteristic_curve(matrix, orders)
        )
        figure = plots.characteristic_figure(*curve)
    st.markdown(f"{words} {test}")
    chart(figure, key="criterion", height="35vh", description="why it is stable or not")


def group_name(rows: tuple[int, ...]) -> str:
    names = [label_of(f"α{row + 1}") for row in rows]
    return " = ".join(names if len(names) < 4 else [*names[:2], "…"])


def show_region(matrix: np.ndarray, orders: np.ndarray, orders_key: str) -> None:
    groups = order_groups(orders)
    if len(groups) < 2:
        st.caption("A region of stable (α₁, α₂) needs at least two unknowns.")
        return
    across, up = groups[:2]
    if len(groups) > 2:
        with settings.container(horizontal=True):
            across, up = (
                st.selectbox(name, groups, i, group_name, **kept(f"stability-{i}", *groups))
                for i, name in enumerate(("Region across", "Region up"))
            )
    values = region_values(orders)
    stable = computed(
        "Mapping the stable orders",
        matrix,
        (np.delete(orders, across + up).tobytes(), across, up, values[-1]),
        lambda report: stable_region(matrix, orders, across, up, values, report),
    )

    def move_there(click: Click) -> None:
        moved = orders.copy()
        moved[list(across)], moved[list(up)] = (max(round(a, 2), 0.01) for a in (click.x, click.y))
        st.session_state[orders_key] = write_numbers(moved)

    present, titles = (orders[across[0]], orders[up[0]]), (group_name(across), group_name(up))
    figure = plots.region_figure(values, stable, present, titles)
    chart(figure, key="region", height="35vh", description="stable orders", on_click=move_there)
    st.caption("Click to try other orders." if stable.any() else "No orders here make it stable.")


def equilibria_of(one: Model) -> list[Equilibrium]:
    if why_no_equilibria(one):
        return []
    with bars:
        return for_all_tabs(
            "Finding equilibria", None, lambda report: find_equilibria(one, lambda: report(0)), one
        )


def open_on_the_current_model() -> None:
    """Turn to a model that is new in Explore, if it has an equilibrium."""
    current = current_model()
    if st.session_state.get("stability-seen") != current.structure:
        st.session_state["stability-seen"] = current.structure
        if equilibria_of(current):
            st.session_state["stability-problem"] = FROM_EXPLORE


def choose_equilibrium(one: Model) -> Equilibrium | None:
    found = equilibria_of(one)
    if not found:
        return None
    labels = [rest.coordinates for rest in found]
    field = kept("stability-equilibrium", *labels)
    return found[st.selectbox("Equilibrium", range(len(found)), 0, labels.__getitem__, **field)]


def show_delayed(system: LinearSystem, rest: Equilibrium) -> None:
    matrix, orders, delays = system
    if not np.isfinite(system.sizes).all():
        raise ValueError("The Jacobian is not finite here, so the linear test cannot decide.")
    with settings:
        for name, one in [("A", matrix), *((f"B for τ = {lag:g}", b) for lag, b in delays)]:
            st.caption(name)
            st.code(write_matrix(one), language=None)
    verdict = computed(
        "Testing stability", matrix, rest.coordinates, lambda _: classify_system(system)
    )
    curve = computed("Tracing Δ", matrix, rest.coordinates, lambda _: characteristic_curve(*system))
    test = turn_words(orders, verdict, r" - \sum B e^{-iωτ}")
    st.markdown(f"{verdict_words(verdict, 'The equilibrium', rest)} {test}")
    figure = plots.characteristic_figure(*curve)
    chart(figure, key="criterion", height="60vh", description="why it is stable or not")
    problem.info(
        "The paper's bound Σ and the region of stable orders do not apply to a model with a "
        "delay. A sweep of the lag or of an order marks where stability is lost."
    )


def show_plain(source: LinearSystem, rest: Equilibrium | None) -> None:
    place = "at the equilibrium" if rest else "at the start"
    suggested = write_matrix(source.matrix), write_numbers(source.orders)
    with settings:
        matrix_text = st.text_area(
            f"Matrix A: the Jacobian {place}" if model else "Matrix A",
            suggested[0],
            help="One row to a line. Lower derivatives in the equations add rows of their own.",
            **kept("stability-matrix", *suggested),
        )
        field = kept("stability-orders", *suggested)
        st.session_state.setdefault(field["key"], suggested[1])
        orders_text = st.text_input("Orders", help="One for each row, or one for all.", **field)
        s_range = st.slider("Range of s", 1, MAX_S, (1, 22), **kept("stability-s"))
        decades = st.slider("Range of t", -8, 12, (-3, 4), format="1e%d", **kept("stability-t"))
        norm = NORMS[st.radio("Norm", list(NORMS), horizontal=True, **kept("stability-norm"))]
    own = matrix_text == suggested[0]
    if own and not np.isfinite(source.matrix).all():
        raise ValueError(f"This model's Jacobian is not finite {place}. Type a matrix instead.")
    A, alpha = checked_system(read_matrix(matrix_text), read_orders(orders_text))
    found = computed("Testing stability", A, alpha.tobytes(), lambda _: classify(A, alpha))
    rest = rest if own and orders_text == suggested[1] else None
    subject = "The equilibrium" if rest else "D^α y = A y" if model else "The problem"
    with problem:
        show_verdict(A, alpha, found, verdict_words(found, subject, rest))
    with sentence_on_error():
        show_sigma(A, alpha, found, s_range, decades, norm)
    with problem, sentence_on_error():
        show_region(A, alpha, field["key"])


left, method, problem = st.columns([1, 1.9, 1.7], gap="medium")
settings, bars = left.container(), left.container()  # a progress bar must not move the charts
open_on_the_current_model()
with settings:
    model = choose_model("stability")
    equilibrium = choose_equilibrium(model) if model else None

with method, sentence_on_error():
    if model is None:
        show_plain(PAPER_SYSTEM, None)
    elif equilibrium:
        linear = linearise(model.equations(), model.t_span[0], equilibrium.y)
        (show_delayed if linear.delays else show_plain)(linear, equilibrium)
    elif model.traits.present_only:
        reason = (
            "No equilibrium was found" if model.traits.autonomous else "This model depends on t"
        )
        settings.caption(f"{reason}, so the verdict is about A alone, and not about the model.")
        show_plain(linearise_at_start(model), None)
    else:
        reason = why_no_equilibria(model) or "No equilibrium was found."
        st.info(f"{plain(reason)} So this page does not apply, and gives no verdict.")
