"""The solver's entry point."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from time import perf_counter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fhbvm_core.method.arrays import Array, finite_array
from fhbvm_core.method.blas_threads import one_blas_thread
from fhbvm_core.method.history.dense import Output, Recorder, SnapshotRecorder
from fhbvm_core.method.options import Options
from fhbvm_core.method.problem.callables import Function, equations_from, is_complex, with_arguments
from fhbvm_core.method.problem.chain import chain_of
from fhbvm_core.method.problem.clock import Clock
from fhbvm_core.method.problem.complex_unknowns import joined
from fhbvm_core.method.problem.equations import Equations, Field
from fhbvm_core.method.problem.precision import within_precision
from fhbvm_core.method.solution import Log, Solution, Stats
from fhbvm_core.method.stepping.cause import Failure
from fhbvm_core.method.stepping.failure import FailureDetector
from fhbvm_core.method.stepping.march import March
from fhbvm_core.method.stepping.stepper import Stepper
from fhbvm_core.method.switching.events import EventSearch, Terminated, events_from


def solve_fde(
    fun: Function,
    t_span: ArrayLike,
    y0: ArrayLike,
    alpha: ArrayLike,
    *,
    t_eval: ArrayLike | None = None,
    dense_output: bool | None = None,
    events: Function | Sequence[Function] | None = None,
    args: Iterable[Any] | None = None,
    jac: Any = None,
    jac_sparsity: Any = None,
    vectorized: bool = False,
    rtol: float = Options.rtol,
    atol: ArrayLike = Options.atol,
    mesh: ArrayLike | None = None,
    s: int = Options.s,
    k: int | None = None,
    iteration: str = Options.iteration,
    quadrature: str = Options.quadrature,
    breakpoints: ArrayLike = (),
    max_steps: int = Options.max_steps,
    max_step: float = Options.max_step,
    first_step: float | None = None,
    on_step: Callable[[float], object] | None = None,
    **others: Any,
) -> Solution:
    """Solve D^alpha[i] y[i] = fun(t, y)[i], with Caputo derivatives from t_span[0].

    Parameters
    ----------
    fun : fun(t, y) returns shape (m,).
    t_span : the start and the end.
    y0 : shape (m,), or (ℓ, m) with row n the n-th derivatives, which orders above 1 need.
        If it is complex, so are the unknowns.
    alpha : one order, or shape (m,).
    t_eval : the times for `t` and `y`, in place of the ends of the steps.
    dense_output : whether `sol(t)` serves all times. It does by default, unless t_eval is given.
        If not, memory does not grow with the steps.
    events : event(t, y), or a list of such functions, whose zeros are found. As in SciPy, each may
        have the attributes `terminal` and `direction`.
    args : further arguments for fun, jac and the events.
    jac : ∂fun/∂y, shape (m, m), dense or sparse: a constant matrix, or a function jac(t, y). By
        differences when left out.
    jac_sparsity : a matrix that marks the entries of ∂fun/∂y that may not be 0. The differences
        then give a sparse Jacobian.
    vectorized : if true, t has shape (k,) and y (m, k); fun returns (m, k) and jac (m, m, k).
        Events, and a jac that is sparse, are still called at one point.
    rtol, atol : each step's error stays below atol + rtol·|y|; atol may have shape (m,).
        On a given mesh they bound only the iteration's error.
    mesh : the times since t_span[0], from 0 to the end. None chooses the steps adaptively.
    s, k : the polynomials and the nodes of FHBVM(k, s). k is the least possible when None.
    iteration : "auto", "fixed-point", "blended", "simplified-newton" or "newton".
    quadrature : "jacobi-pineiro", or "gauss-jacobi" for one rule of k nodes per order.
    breakpoints : the values of t at which fun jumps or kinks.
    max_steps : the most steps to take.
    max_step, first_step : the longest step, and the first that is tried.
    on_step : on_step(t) is called after each step. It may raise to stop the solve.

    Returns
    -------
    A Solution: `t` (n,), `y` (m, n), `sol(t)` for any times, `success`, `message` and `stats`,
    and the other fields of SciPy's result. A numerical failure keeps the solution so far. Only a
    wrong argument raises ValueError.

    References
    ----------
    L. Brugnano, G. Gurioli, F. Iavernaro and M. Vikerpuur, A Multi-Order Extension of Fractional
    HBVMs (FHBVMs), arXiv:2512.04737.

    Examples
    --------
    >>> sol = solve_fde(lambda t, y, k: -k * y, (0, 4), [1.0], 0.5, args=(1,), t_eval=[1, 4])
    >>> sol.y.round(6)
    array([[0.427584, 0.255396]])
    >>> sol = solve_fde(lambda t, y: -y, (0, 4), [1.0], 1, events=lambda t, y: y[0] - 0.5)
    >>> sol.t_events[0].round(6)
    array([0.693147])
    """
    span, as_parts = _interval(t_span), is_complex(y0)
    equations, precision = equations_from(
        with_arguments(fun, args),
        y0,
        alpha,
        span,
        jac=with_arguments(jac, args),
        jac_sparsity=jac_sparsity,
        vectorized=vectorized,
    )

    def adapted(event: Function) -> Function:
        given = with_arguments(event, args)
        return (lambda t, y: given(t, joined(y))) if as_parts else given

    options = Options.from_keywords(
        others
        | {
            "t_eval": t_eval,
            "dense_output": dense_output,
            "events": events_from(events, adapted),
            "rtol": rtol,
            "atol": atol,
            "mesh": mesh,
            "s": s,
            "k": k,
            "iteration": iteration,
            "quadrature": quadrature,
            "breakpoints": breakpoints,
            "max_steps": max_steps,
            "max_step": max_step,
            "first_step": first_step,
            "on_step": on_step,
        }
    )
    names = tuple(f"y[{i}]" for i in range(len(equations.orders) // (1 + as_parts)))
    if as_parts:
        equations = replace(equations, names=names * 2)
        if np.ndim(atol):
            options = replace(options, atol=np.tile(options.absolute_tolerances(len(names)), 2))
    solution = _solve(equations, span, *within_precision(options, precision, equations.y0[0]))
    return solution.observing(names, _complex_values) if as_parts else solution


def solve_equations(equations: Equations, t_span: ArrayLike, **keywords: Any) -> Solution:
    """Solve the equations with the options of `solve_fde`."""
    keywords["events"] = events_from(keywords.get("events"))
    return _solve(equations, _interval(t_span), Options.from_keywords(keywords))


def _solve(
    equations: Equations, span: tuple[float, float], options: Options, warning: str = ""
) -> Solution:
    began, (start, end) = perf_counter(), span
    stops = [*options.breakpoints_within(start, end).tolist(), end]
    mesh = None if options.mesh is None else options.mesh_over(start, end)
    t_eval = options.times_within(start, end)
    names = equations.names or tuple(f"y[{i}]" for i in range(len(equations.orders)))
    shown = names[: len(names) - equations.helpers]
    fun, jac = _Counted(equations.fun), _Counted(equations.jac)
    chain = chain_of(replace(equations, fun=fun, jac=jac))
    times = None if t_eval is None else t_eval.clip(start, end)
    recorder = Recorder if options.keeps_dense_output else partial(SnapshotRecorder, times=times)
    failure, terminated = None, False

    def solution(output: Output) -> Solution:
        iteration, seconds = stepper.iteration, perf_counter() - began
        work = stepper.steps, stepper.rejected, dict(iteration.counts), seconds, stepper.tableau.k
        stats = Stats(*work, fun.points, jac.points, iteration.factorisations)
        warnings = f"{warning} {stepper.warning}".strip()
        t_events = events.times if events else None
        switch_times, rescalings = tuple(march.switch_times), tuple(stepper.rescalings)
        log = Log(failure, warnings, switch_times, rescalings, t_events, terminated)
        return Solution(output, chain.links, shown, stats, log, t_eval)

    def on_step(t: float) -> None:
        if options.on_step:
            options.on_step(t)
        if options.on_progress:
            options.on_progress(lambda: solution(stepper.recorder.so_far()))

    # Trial values may overflow or leave the domain of f; the iteration deals with that.
    with one_blas_thread(), np.errstate(all="ignore"):
        watched = replace(options, on_step=on_step) if options.on_progress else options
        stepper = Stepper(chain, Clock(start, end), watched, equations.helpers, recorder)
        events = (
            None if options.events is None else EventSearch(stepper, options.events, len(shown))
        )
        march = March(equations, stepper, FailureDetector(stepper, names, options), events)
        try:
            if mesh is None:
                march.adaptively(stops, options)
            else:
                march.on_mesh(stops, mesh)
        except Terminated:
            terminated = True
        except Failure as error:
            failure = Failure(error.cause, error.message)  # Without its traceback's frames.
    return solution(stepper.recorder.finish())


class _Counted:
    """A function of many points, with a count of those at which it was asked."""

    def __init__(self, field: Field) -> None:
        self._field, self.points = field, 0

    def __call__(self, t: Array, z: Array) -> Array:
        self.points += len(t)
        return self._field(t, z)


def _complex_values(t: Array, parts: Solution) -> Array:
    return joined(parts(t))


def _interval(t_span: ArrayLike) -> tuple[float, float]:
    expected = "(start, end) with the end after the start"
    span = finite_array(t_span, "t_span", expected)
    if span.shape != (2,) or not 0 < float(span[1]) - float(span[0]) < np.inf:
        raise ValueError(f"t_span must be {expected}; got {t_span!r}.")
    return float(span[0]), float(span[1])
