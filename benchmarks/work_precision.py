"""pycaputo's best time to 4 digits, over FHBVM's to 11. `--plot` also redraws the docs' figure."""

import argparse
from collections.abc import Sequence
from functools import partial
from itertools import product
from pathlib import Path

from benchmarks.timing import best_seconds, checked_case, solved
from fhbvm_core.analysis.convergence.problem import Problem
from fhbvm_core.analysis.convergence.product_integration import METHODS
from fhbvm_core.analysis.convergence.reference import Reference, find_reference, mescd
from fhbvm_core.analysis.convergence.rivals import VARIANTS, integrate
from fhbvm_core.analysis.convergence.work_precision import fhbvm_series, product_series
from fhbvm_core.plots.convergence import work_precision_figure
from fhbvm_core.plots.saving import save_figure

_THEIR_DIGITS, _OUR_DIGITS = 4, 11
_MESHES = {"uniform": (1,), "graded": (1.25, 2, 4)}
_BUDGET = 20.0
_FIGURE = Path(__file__).parents[1] / "docs/images/work-precision.png"


def _quickest(reference: Reference, gradings: Sequence[float]) -> tuple[float, str]:
    """The least time in which either method has the digits at all its points, and how."""
    best, setting = _BUDGET, "not reached: the ratio is a lower bound"
    for method, grading in product(reversed(METHODS), gradings):
        steps = 32
        while True:
            run = integrate(reference.problem.model, method, steps, grading=grading, budget=best)
            missing = _THEIR_DIGITS - mescd(run.y, reference(run.t))
            if run.outcome == "finished" and missing <= 0:
                best, setting = run.seconds, f"{method}, N = {steps}, grading {grading}"
                break
            # Neither method is above second order, so no fewer steps than these can do.
            factor = max(10 ** (missing / 2), 1.1) if missing < _THEIR_DIGITS - 1 else 2
            if run.seconds * (factor if run.outcome != "diverged" else 1) > best:
                break
            steps = round(steps * min(factor, 4))
    return best, setting


def main() -> None:
    print("pycaputo to 4 digits  pycaputo    fhbvm  digits   ratio   at least 50 (aim 200)")
    for name in ("paper-2", "paper-3"):
        model = checked_case(name)
        reference, solution = find_reference(Problem(model)), solved(model)
        digits = mescd(solution.y, reference(solution.t))
        if digits < _OUR_DIGITS:
            raise RuntimeError(f"{name} has only {digits:.1f} digits.")
        for mesh, gradings in _MESHES.items():
            theirs, setting = _quickest(reference, gradings)
            (ours,) = best_seconds(partial(solved, model))
            row = f"{theirs:8.3f} {ours:8.4f} {digits:7.1f} {theirs / ours:7.0f}"
            print(f"{f'{name}, {mesh}':21} {row}   {setting}", flush=True)


def draw() -> None:
    """With equal orders, as the Convergence page opens, so that Lubich's methods take part."""
    reference = find_reference(Problem(checked_case("paper-3").with_values(a1=0.7)))
    series = [fhbvm_series(reference)] + [
        product_series(reference, method, graded, _BUDGET / 2) for method, graded in VARIANTS
    ]
    save_figure(work_precision_figure(series), _FIGURE)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plot", action="store_true")
    plot = parser.parse_args().plot
    main()
    if plot:
        draw()
