"""What the benchmarks share: the clock, and the reference cases solved to their digits."""

import time
from collections.abc import Callable

from fhbvm_core import Model, Solution
from tests.test_cases import REFERENCES, error_of, load

TOLERANCE = 1e-12


def best_seconds(*works: Callable[[], object], rounds: int = 7) -> list[float]:
    """Each work's least time. They take turns, so that a busy moment spares none of them."""
    best = [float("inf")] * len(works)
    for _ in range(rounds):
        for i, work in enumerate(works):
            start = time.perf_counter()
            work()
            best[i] = min(best[i], time.perf_counter() - start)
    return best


def solved(model: Model) -> Solution:
    """Solve at the benchmarks' tolerance. `y` is found on first use, so it is used here."""
    solution = model.solve(rtol=TOLERANCE, atol=TOLERANCE)
    if not (solution.success and solution.y.size):
        raise RuntimeError(f"A solve failed, so its time means nothing. {solution.message}")
    return solution


def checked_case(name: str) -> Model:
    """Return a reference case, once it is seen to reach its digits."""
    model = load(name)
    if error_of(name, model, solved(model)) > 10.0 ** -REFERENCES[name]["digits"]:
        raise RuntimeError(f"{name} misses its digits, so its time means nothing.")
    return model
