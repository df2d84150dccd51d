"""A fractional solve beside SciPy's solve of the same system with every order 1."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

from benchmarks.timing import TOLERANCE, best_seconds, checked_case, solved
from fhbvm_core import Solution, solve_fde
from fhbvm_core.method.arrays import Array


def _brusselator(t: float, state: Array) -> list[float]:
    x, y = state
    return [1 - 4 * x + x * x * y, 3 * x - x * x * y]


def _food_chain(t: float, state: Array) -> list[float]:
    y1, y2, y3 = state
    eaten = y2 * y3 / (1 + 0.01 * y2)
    return [
        5 * y1 - 0.01 * y1 * y1 - y1 * y2 - 35 * y1 * y3,
        y1 * y2 - 0.2 * y2 * y2 - eaten - y2,
        0.1 * y1 * y3 + eaten - 0.3 * y3 * y3 - 0.1 * y3,
    ]


def subdiffusion(points: int) -> dict[str, Any]:
    """u_xx + u(1 − u) by central differences, as arguments that both solvers take."""
    second = (np.eye(points, k=1) - 2 * np.eye(points) + np.eye(points, k=-1)) * (points + 1) ** 2
    return {
        "fun": lambda t, u: second @ u + u * (1 - u),
        "jac": lambda t, u: second + np.diag(1 - 2 * u),
        "t_span": (0, 1),
        "y0": np.sin(np.pi * np.arange(1, points + 1) / (points + 1)),
        "rtol": 1e-8,
        "atol": 1e-10,
    }


def _compare(name: str, ours: Callable[[], Solution], theirs: Callable[[], Any], goal: str) -> None:
    solution, rival = ours(), theirs()
    if not solution.success:
        raise RuntimeError(f"A solve of {name} failed, so its time means nothing.")
    own, other = best_seconds(lambda: ours().y, theirs, rounds=11)
    steps = solution.stats.steps
    print(f"{name:30} {steps:6} {own:8.4f} {other:8.4f} {own / other:7.2f}   {goal}")
    if not rival.success:
        print(f"  SciPy fails at t = {rival.t[-1]:.0f}, and only that part counts as its time.")


def main() -> None:
    print("Beside SciPy at order 1         steps    fhbvm    SciPy   ratio   at most (aim)")
    for name, fun, goal in (
        ("paper-3", _brusselator, "0.75 (0.5)"),
        ("paper-5", _food_chain, "2 (1)"),
    ):
        model = checked_case(name)
        start = model.y0[0]
        if not np.allclose(fun(0, start), model.equations().fun(np.zeros(1), start[:, None]).T):
            raise RuntimeError(f"The two right-hand sides of {name} differ.")
        dop853 = partial(
            solve_ivp, fun, model.t_span, start, "DOP853", rtol=TOLERANCE, atol=TOLERANCE
        )
        _compare(f"{name}, DOP853", partial(solved, model), dop853, goal)
    problem = subdiffusion(200)
    _compare(
        "subdiffusion, m = 200, Radau",
        partial(solve_fde, **problem, alpha=0.6),
        partial(solve_ivp, **problem, method="Radau"),
        "5 (2)",
    )


if __name__ == "__main__":
    main()
