"""How the cost grows with the interval, the number of unknowns and the number of orders."""

import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.ordinary import subdiffusion
from benchmarks.timing import best_seconds, checked_case, solved
from fhbvm_core import Model, Solution, parse_model, solve_fde


def _working_bytes(model: Model) -> int:
    """The peak of allocated memory, less what the returned solution holds."""
    tracemalloc.start()
    solution = solved(model)
    kept, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    del solution
    return peak - kept


def _with_the_interval() -> None:
    text = checked_case("paper-3").text
    models = [parse_model(text.replace("[0, 100]", f"[0, {end}]")) for end in (500, 5000)]
    steps = [solved(model).stats.steps for model in models]
    seconds = best_seconds(*(partial(solved, model) for model in models), rounds=5)
    memory = [_working_bytes(model) / 1000 for model in models]
    print("paper-3                      T = 500  T = 5000   ratio   at most (aim)")
    for name, (short, long), goal in (
        ("steps", steps, ""),
        ("seconds", seconds, "13 (10)"),
        ("kB beside the solution", memory, "2 (1)"),
    ):
        print(f"{name:26} {short:9.4g} {long:9.4g} {long / short:7.2f}   {goal}")


def _table(heading: str, solves: dict[int, Callable[[], Solution]]) -> None:
    solutions = [solve() for solve in solves.values()]
    if not all(solution.success for solution in solutions):
        raise RuntimeError("A solve failed, so its time means nothing.")
    seconds = best_seconds(*solves.values(), rounds=3)
    print(f"\n{heading:40}    k  steps  seconds  over the first")
    for size, solution, time in zip(solves, solutions, seconds, strict=True):
        stats = solution.stats
        print(f"{size:40} {stats.k:4} {stats.steps:6} {time:8.3f} {time / seconds[0]:15.1f}")


def _ring(orders: int) -> Solution:
    """Twelve oscillators, each pulled by the next. Close orders keep the solution much the same."""
    speeds = np.linspace(0.5, 2, 12)[:, None]
    alpha = np.resize(np.linspace(0.8, 0.81, orders), 12)
    return solve_fde(
        lambda t, y: speeds + np.sin(np.roll(y, 1, axis=0) - y),
        (0, 50),
        np.zeros(12),
        alpha,
        vectorized=True,
    )


def main() -> None:
    _with_the_interval()
    _table(
        "Subdiffusion, orders 0.6 and 0.8, m =",
        {
            m: partial(solve_fde, **subdiffusion(m), alpha=np.repeat([0.6, 0.8], m // 2))
            for m in (10, 20, 50, 100, 200, 400)
        },
    )
    _table("12 oscillators, distinct orders =", {n: partial(_ring, n) for n in (1, 2, 3, 6, 12)})


if __name__ == "__main__":
    main()
