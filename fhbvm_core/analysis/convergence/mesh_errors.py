"""How the error of FHBVM(k, s) falls with the number of steps N and with s."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fhbvm_core.analysis.convergence.problem import OnProgress, Problem
from fhbvm_core.analysis.convergence.reference import Reference
from fhbvm_core.analysis.nodes import paper_k
from fhbvm_core.method.scheme.mesh import mixed_mesh, uniform_mesh
from fhbvm_core.model import Feature

STUDY_MESHES = ("graded", "mixed", "uniform")
_MOST_STEPS = 50_000
# On a given mesh the tolerances bound only the iteration, whose error must not show.
_TOLERANCE = 1e-14
# As shares of the interval. Very small orders would otherwise be graded without end.
_DEEPEST_GRADING = 1e-45
_SHORTEST_STEP = 1e-200
_SMALL_ORDER = 0.1


@dataclass(frozen=True)
class MeshError:
    """One solve: its largest absolute error over the mesh points, or NaN and why."""

    N: int
    s: int
    k: int
    steps: int
    error: float
    failure: str = ""


def errors_by_steps(
    reference: Reference,
    s: int,
    mesh: str = "graded",
    counts: Sequence[int] = (10, 20, 40, 80),
    on_progress: OnProgress | None = None,
) -> list[MeshError]:
    """The error for each N of `counts` on a mesh whose longest step is T/N.

    The graded mesh is that of the paper's Table 3: its first step is short enough for the
    singularity at the start to cost no more than the order s + α allows. The mixed one grades
    only the first tenth of the interval in that way.
    """
    if mesh not in STUDY_MESHES:
        raise ValueError(f"mesh must be one of {', '.join(STUDY_MESHES)}, not {mesh!r}.")
    problem = reference.problem

    def points(count: int) -> np.ndarray:
        if mesh == "uniform":
            return uniform_mesh(problem.length, count)
        graded = count if mesh == "graded" else max(1, count // 10)
        return _graded_start(reference, count, graded, (2 / count) ** (s + problem.orders[0]))

    return _trials(reference, [(count, s, points(count)) for count in counts], on_progress)


def errors_by_size(
    reference: Reference,
    count: int,
    sizes: Sequence[int] = range(1, 23),
    on_progress: OnProgress | None = None,
) -> list[MeshError]:
    """The error for each s of `sizes`, on one mixed mesh whose longest step is T/count."""
    points = _graded_start(reference, count, min(2, count), 0)
    return _trials(reference, [(count, s, points) for s in sizes], on_progress)


def observed_orders(trials: Sequence[MeshError]) -> list[float]:
    """The slope of log error against log N up to each trial; NaN for the first."""
    return [math.nan] + [
        math.log(coarse.error / fine.error) / math.log(fine.N / coarse.N)
        if coarse.error > 0 and fine.error > 0
        else math.nan
        for coarse, fine in pairwise(trials)
    ]


def usual_mesh(problem: Problem) -> str:
    """The graded mesh, unless a small order would make it very long."""
    return "graded" if problem.orders[0] > _SMALL_ORDER else "mixed"


def caveats(problem: Problem) -> list[str]:
    """Sentences on what keeps this problem's errors from falling as the theory says."""
    found = []
    if problem.switches.size:
        found.append(
            f"The equations switch at t = {problem.switches[0]:g}. That brings a new singularity, "
            "for which these meshes are not graded, so the error falls more slowly."
        )
    if problem.model.traits.features & {Feature.CONSTANT_DELAYS, Feature.VARYING_DELAYS}:
        found.append(
            "A delay brings the singularity of the start back after each lag. These meshes are not "
            "graded there, as adaptive steps are, so the error falls more slowly."
        )
    if problem.orders[0] <= _SMALL_ORDER:
        found.append(
            f"The grading stops at steps of about {_DEEPEST_GRADING:g}·T. For an order as small as "
            f"{problem.orders[0]:.3g}, that can put a floor under the error."
        )
    return found


def _head_start(reference: Reference) -> float:
    """The share of the interval that sets the size of the first step: 1, unless it is stiff.

    A solution that leaves its start like (t/T)^α has gone a tenth of its way at 0.1^(1/α). One
    that gets there far sooner needs a first step that is shorter in proportion.
    """
    solution, problem = reference.solution, reference.problem
    moved = np.abs(solution.y - solution.y[:, :1])
    tenth = 0.1 * moved.max(axis=1, keepdims=True) + 1e-10 * np.abs(solution.y[:, :1])
    times = solution.t[(moved > tenth).any(axis=0)] - solution.t[0]
    sooner = times.min(initial=np.inf) / problem.length
    return float(min(1, sooner / max(0.03 ** (1 / problem.orders[0]), _SHORTEST_STEP)))


def _graded_start(reference: Reference, count: int, graded: int, error: float) -> np.ndarray:
    """A mixed mesh whose first step h₁ makes the singularity's error (2h₁/T)^2α that small."""
    length, order = reference.problem.length, reference.problem.orders[0]
    depth = max(max(error, 1e-17) ** (0.5 / order), _DEEPEST_GRADING)
    first = max(_head_start(reference), _SHORTEST_STEP) * depth / 2
    ratio = max(2, graded) / (max(2, graded) - 1)
    steps = math.ceil(math.log(1 + graded / count * (ratio - 1) / first) / math.log(ratio))
    if steps + count - graded > _MOST_STEPS:
        raise ValueError(
            f"N = {count} needs {steps + count - graded:,} steps on this mesh, and the limit here "
            f"is {_MOST_STEPS:,}. Choose a smaller N or s, or a mesh with less grading."
        )
    return mixed_mesh(length, count, max(steps, 1), graded)


def _trials(
    reference: Reference, plans: list[tuple[int, int, np.ndarray]], on_progress: OnProgress | None
) -> list[MeshError]:
    problem, trials = reference.problem, []
    for done, (count, s, points) in enumerate(plans):
        k = paper_k(len(problem.orders), s)
        solution = problem.solve(
            on_progress, done, len(plans), mesh=points, s=s, k=k, rtol=_TOLERANCE, atol=_TOLERANCE
        )
        if solution.success:
            error = float(np.abs(solution.y - reference(solution.t)).max())
            trials.append(MeshError(count, s, k, len(points) - 1, error))
        else:
            trials.append(MeshError(count, s, k, len(points) - 1, math.nan, solution.message))
    return trials
