"""What each kind of iteration costs on one mesh, as in the paper's Problem 4."""

from dataclasses import dataclass

from fhbvm_core.analysis.reference import OnProgress, step_reporter
from fhbvm_core.method.chain import link_orders
from fhbvm_core.method.mesh import mixed_mesh
from fhbvm_core.method.options import ITERATIONS
from fhbvm_core.model import Model

_GRADED_STEPS = 50


@dataclass(frozen=True)
class Cost:
    """One solve that asked for the iteration `kind`. `counts` holds the kinds that it used."""

    case: str
    kind: str
    counts: dict[str, int]
    seconds: float
    failure: str = ""


def iteration_costs(model: Model, count: int, on_progress: OnProgress | None = None) -> list[Cost]:
    """Every kind of iteration on the paper's mixed mesh with longest step T/count.

    The blended iteration needs a single order. So a model with several is also solved with all
    of them set to the least, where that leaves a single one.
    """
    cases = [model]
    if _nu(model) > 1 and not model.equations().lower:
        least = min(float(model.orders.min()), 1.0)
        cases.insert(0, model.with_values(**{f"D^{name}": least for name in model.names}))
    mesh = mixed_mesh(model.t_span[1] - model.t_span[0], count, _GRADED_STEPS, 1)
    plans = [(case, kind) for case in cases for kind in ITERATIONS]
    costs = []
    for done, (case, kind) in enumerate(plans):
        name = _describe(case)
        if kind == "blended" and _nu(case) > 1:
            costs.append(Cost(name, kind, {}, 0.0, "It needs a single order."))
            continue
        # One step first, so that no kind is charged for building the tables of these orders.
        case.solve(mesh=mesh, iteration=kind, max_steps=1)
        on_step = step_reporter(case, on_progress, done, len(plans))
        solution = case.solve(mesh=mesh, iteration=kind, rtol=1e-14, atol=1e-14, on_step=on_step)
        counts = {used: n for used, n in solution.stats.iterations.items() if n}
        failure = "" if solution.success else solution.message
        costs.append(Cost(name, kind, counts, solution.stats.seconds, failure))
    return costs


def _nu(model: Model) -> int:
    return len(link_orders(model.equations()))


def _describe(model: Model) -> str:
    orders = list(dict.fromkeys(f"{order:.12g}" for order in model.orders))
    return "α = " + ", ".join(orders) if len(orders) <= 3 else f"{len(orders)} orders"
