"""The solvers whose calls are known, and the problem that each call poses.

The signatures are those in the headers of Garrappa's files and of fhbvm.m and fhbvm2_2.m, and in
the sources of FdeSolver.jl, FractionalDiffEq.jl, pycaputo and SciPy.
"""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from fhbvm_core.model.errors import ModelError
from fhbvm_core.model.limits import MAX_UNKNOWNS
from fhbvm_core.model.scripts.library import items
from fhbvm_core.model.scripts.trace import Tracer
from fhbvm_core.model.scripts.traced import (
    Closure,
    Outputs,
    Traced,
    Untranslatable,
    apply,
    as_array,
    constant,
    known,
    number,
    scalar,
    whole,
)
from fhbvm_core.model.scripts.write import Posed

# The arguments of a right-hand side: t, y, the array `dy` that it fills, the delayed y as `past`.
_EXPLICIT = "t y"
_SCIML = {2: "t y", 3: "y p t", 4: "dy y p t"}
_SCIML_DELAYED = {4: "y past p t", 5: "dy y past p t"}
_CALLBACK = "A callback may reset the state, and cannot be translated."
_ODE_SUITE = ("ode23", "ode45", "ode78", "ode89", "ode113", "ode15s", "ode23s", "ode23t", "ode23tb")
_OPTIONS_OF_ACCURACY = ("reltol", "abstol", "maxstep", "initialstep", "refine", "jacobian", "stats")
_OTHER_DERIVATIVES = ("AtanganaSeda", "NewtonPolynomial")


class Solved(Exception):
    """Ends the tracing at the solver's call."""

    def __init__(self, call: "SolverCall") -> None:
        self.call = call


@dataclass(eq=False)
class SolverCall:
    """A solver's call. `pose` reads its arguments, once the script has started the solver."""

    name: str
    line: int
    pose: Callable[[], Posed]


def _flat(value: Any) -> list[Traced]:
    return [scalar(each) for each in as_array(value).ravel(order="F")]


def _problem(
    tracer: Tracer,
    function: Any,
    orders: Any,
    span: Sequence[Any],
    y0: np.ndarray,
    *,
    arguments: str = _EXPLICIT,
    extra: Sequence[Any] = (),
    p: Any = None,
    shape: tuple[int, ...] = (-1,),
    weights: Any = None,
    lag: Any = None,
) -> Posed:
    """y0 has a row for each unknown. `shape` is that of the y which the function is given."""
    count, line = len(y0), tracer.line
    if not 0 < count <= MAX_UNKNOWNS:
        raise Untranslatable(f"There are {count} unknowns, and the limit is {MAX_UNKNOWNS}.")
    if isinstance(function, str):
        function = tracer.handle(function)
    roles = arguments.split()
    names = function.parameters if isinstance(known(function), Closure) else []
    stem = dict(zip(roles, names, strict=False)).get("y", "y")
    labels = [f"{stem}{row + 1}" for row in range(count)] if count > 1 else [stem]
    states = [Traced("state", name=label, provisional=True) for label in labels]
    given = {"t": Traced("time", name="t"), "p": p}
    if lag:
        past = as_array([Traced("delayed", (state, lag)) for state in states])
        given["past"] = tracer.simplified(past.reshape(shape))

    def rates() -> Any:
        given["y"] = tracer.state = tracer.simplified(as_array(states).reshape(shape))
        given["dy"] = as_array([number(0)] * count)
        tracer.state_name = stem
        result = tracer.called(function, [*(given[role] for role in roles), *extra])
        if "dy" in roles:
            return result if isinstance(result, Untranslatable) else given["dy"]
        return result[0] if isinstance(result, Outputs) and result else result

    # Whatever one call leaves behind is unknown to the next, which shows if it is remembered.
    mark = len(tracer.journal)
    rates()
    for container, key, _, where in tracer.journal[mark:]:
        container[key] = Untranslatable(
            "This keeps a value from one call of the right-hand side to the next, which cannot "
            "be translated.",
            where,
        )
    result = rates()
    if result is None:
        raise Untranslatable("The right-hand side returns nothing.", line)
    found, listed = _flat(result), _flat(orders)
    if len(found) != count:
        message = f"The right-hand side gives {len(found)} values, for {count} unknowns."
        raise Untranslatable(message, line)
    if weights is not None:
        terms = [list(zip(_flat(weights), listed, strict=True))] * count
    elif len(listed) in (1, count):
        terms = [[(number(1), listed[row % len(listed)])] for row in range(count)]
    else:
        raise Untranslatable(f"There are {len(listed)} orders, for {count} unknowns.", line)
    start, end = map(scalar, span)
    return Posed(states, terms, found, [_flat(row) for row in y0], start, end)


def _rows(value: Any) -> np.ndarray:
    return np.atleast_2d(as_array(value))


def _column(value: Any) -> np.ndarray:
    return as_array(value).reshape(-1, 1, order="F")


def _ends(tspan: Any) -> list[Any]:
    times = as_array(tspan).ravel()
    return [times[0] if times.size > 1 else number(0), times[-1]]


def _garrappa(signature: str) -> Callable[..., Posed]:
    def pose(tracer: Tracer, *arguments: Any) -> Posed:
        given = dict(zip(signature.split(), arguments, strict=False))
        if "h" not in given:
            listed = ", ".join(signature.split()[:-1])
            raise Untranslatable(f"This solver's arguments are {listed}.")
        param = known(given.get("param", []))
        is_empty = isinstance(param, list | np.ndarray) and not np.size(param)
        return _problem(
            tracer,
            given["f"],
            given["alpha"],
            (given["t0"], given["T"]),
            _rows(given["y0"]),
            extra=[] if is_empty else [param],
            shape=(-1, 1),
            weights=given.get("lambda"),
        )

    return pose


def _fhbvm(tracer: Tracer, fun: Any, y0: Any, end: Any, *mesh: Any) -> Posed:
    """fun() gives the orders, and how many unknowns have the first. A row of y is one state."""
    start = _rows(y0).T
    outputs = known(tracer.called(fun, []))
    alphas, *rest = outputs if isinstance(outputs, Outputs) else [outputs]
    orders = _flat(alphas)
    if len(orders) == 2 and 0 < constant(orders[1]) != constant(orders[0]):
        first = whole(rest[0])
        orders = [orders[row >= first] for row in range(len(start))]
    elif len(orders) == 2:
        orders = orders[:1]
    return _problem(tracer, fun, orders, (number(0), end), start, shape=(1, -1))


def _fdesolver(
    tracer: Tracer, fun: Any, tspan: Any, y0: Any, orders: Any, *par: Any, **method: Any
) -> Posed:
    """Above order 1, a column of y0 is one unknown, and a row one derivative."""
    start = as_array(y0)
    above_one = max(map(constant, _flat(orders))) > 1
    if above_one and start.ndim == 1 and as_array(orders).size == 1:
        start = start[:, None]
    start = start.T if above_one and start.ndim == 2 else _column(start)
    return _problem(tracer, fun, orders, _ends(tspan), start, extra=par)


def _sciml_arguments(fun: Any, forms: dict[int, str]) -> str:
    count = len(fun.parameters) if isinstance(known(fun), Closure) else 0
    if count not in forms:
        raise Untranslatable("The right-hand side's arguments are not in a form that is known.")
    return forms[count]


def _fode(tracer: Tracer, fun: Any, order: Any, u0: Any, tspan: Any, p: Any = None) -> Posed:
    """Above order 1, a row of u0 is one unknown."""
    start, orders = as_array(u0), _flat(order)
    if max(map(constant, orders)) > 1 and len(orders) == 1 and start.ndim == 1:
        start = start[None]
    is_table = start.ndim == 2 and max(map(constant, orders)) > 1
    start = start if is_table else _column(start)
    form = _sciml_arguments(fun, _SCIML)
    return _problem(tracer, fun, order, _ends(tspan), start, arguments=form, p=p)


def _multi_terms(
    tracer: Tracer, weights: Any, orders: Any, fun: Any, u0: Any, tspan: Any, p: Any = None
) -> Posed:
    if as_array(tspan).size != 2:
        raise Untranslatable("The arguments must be parameters, orders, f, u0 and (t0, T).")
    form, start = _sciml_arguments(fun, _SCIML), _column(u0).T
    return _problem(tracer, fun, orders, _ends(tspan), start, arguments=form, p=p, weights=weights)


def _fdde(
    tracer: Tracer,
    fun: Any,
    order: Any,
    u0: Any,
    history: Any,
    tspan: Any,
    p: Any = None,
    *,
    constant_lags: Any,
) -> Posed:
    if as_array(constant_lags).size != 1:
        raise Untranslatable("One constant lag can be translated. Type a model for several.")
    form, lag = _sciml_arguments(fun, _SCIML_DELAYED), scalar(constant_lags)
    problem = _problem(tracer, fun, order, _ends(tspan), _column(u0), arguments=form, p=p, lag=lag)
    return _with_history(problem, tracer.called(history, [p, Traced("time", name="t")]))


def _fdde_pi1(
    tracer: Tracer, alpha: Any, g: Any, tau: Any, t0: Any, end: Any, phi: Any, h: Any
) -> Posed:
    start, lag = _column(tracer.called(phi, [t0])), scalar(tau)
    problem = _problem(
        tracer, g, alpha, (t0, end), start, arguments="t y past", shape=(-1, 1), lag=lag
    )
    return _with_history(problem, tracer.called(phi, [Traced("time", name="t")]))


def _with_history(problem: Posed, history: Any) -> Posed:
    problem.history = _flat(history)
    if len(problem.history) != len(problem.states):
        raise Untranslatable("The history must give one value for each unknown.")
    return problem


def _pycaputo(tracer: Tracer, *, control: Any, source: Any, y0: Any, **method: Any) -> Posed:
    """Earlier releases took `derivative_order` in the place of `ds`."""
    orders = method.get("derivative_order")
    if orders is None:
        orders = [known(each)["alpha"] for each in items(method["ds"])]
    start = np.stack([as_array(each).ravel() for each in items(y0)], axis=1)
    return _problem(tracer, source, orders, known(control)["span"], start)


def _order_one() -> Traced:
    """With a name, so that the model has a slider to make it fractional."""
    return Traced("named", (number(1),), number=1.0, name="alpha")


def _ode45(tracer: Tracer, fun: Any, tspan: Any, y0: Any, options: Any = (), *extra: Any) -> Posed:
    known(options)
    return _problem(
        tracer, fun, _order_one(), _ends(tspan), _column(y0), extra=extra, shape=(-1, 1)
    )


def _odeset(tracer: Tracer, *pairs: Any) -> tuple[()]:
    for name in pairs[::2]:
        if not (isinstance(known(name), str) and name.lower() in _OPTIONS_OF_ACCURACY):
            raise Untranslatable("Only options of accuracy can be left out: this may have others.")
    return ()


def _arguments(args: Any) -> list[Any]:
    return [] if args is None else items(args)


def _solve_ivp(
    tracer: Tracer, fun: Any, t_span: Any, y0: Any, method: Any = None, **options: Any
) -> Posed:
    if options.get("events") is not None:
        raise Untranslatable("Events cannot be translated. Pass them to solve_fde or Model.solve.")
    extra = _arguments(options.get("args"))
    return _problem(tracer, fun, _order_one(), _ends(t_span), _column(y0), extra=extra)


def _odeint(tracer: Tracer, func: Any, y0: Any, t: Any, args: Any = None, **options: Any) -> Posed:
    form = _EXPLICIT if constant(options.get("tfirst", number(0))) else "y t"
    start, extra = _column(y0), _arguments(args)
    return _problem(tracer, func, _order_one(), _ends(t), start, arguments=form, extra=extra)


def _controller(signature: str) -> Callable[..., dict[str, Any]]:
    def make(tracer: Tracer, *arguments: Any, **keywords: Any) -> dict[str, Any]:
        given = dict(zip(signature.split(), arguments, strict=False)) | keywords
        start, ends = given.get("tstart", number(0)), [given.get("tfinal")]
        if given.get("nsteps") is not None:
            ends.append(apply("+", start, apply("*", given["nsteps"], given["dt"])))
        end = min((end for end in ends if end is not None), key=constant)
        return given | {"span": (start, end)}

    return make


def _start(tracer: Tracer, problem: Any, *method: Any, **options: Any) -> None:
    """FractionalDiffEq.jl's solve, and pycaputo's evolve."""
    if isinstance(problem, Untranslatable):
        raise ModelError(problem.message, problem.line)
    if not isinstance(problem, SolverCall):
        raise Untranslatable("This is not a problem that can be translated.")
    if "callback" in options:
        raise ModelError(_CALLBACK, tracer.line)
    changes = sorted({"u0", "p", "tspan"} & set(options))
    if changes:
        raise ModelError(f"Give {changes[0]} to the problem, not to solve.", tracer.line)
    for algorithm in method:
        if any(name in str(algorithm) for name in _OTHER_DERIVATIVES):
            raise ModelError(
                "This method solves for another derivative than Caputo's, with a normalisation "
                "of its own. Type the model, with D_CF or D_AB.",
                tracer.line,
            )
    raise Solved(problem)


_WITH_JACOBIAN = "alpha f J t0 T y0 h param"
_WITHOUT = _WITH_JACOBIAN.replace(" J", "")
_AT_ONCE: dict[str, dict[str, Any]] = {
    "MATLAB": {
        **dict.fromkeys(("fde12", "fde_pi1_ex", "fde_pi12_pc"), _garrappa(_WITHOUT)),
        **dict.fromkeys(("flmm2", "fde_pi1_im", "fde_pi2_im"), _garrappa(_WITH_JACOBIAN)),
        **dict.fromkeys(
            ("mt_fde_pi1_ex", "mt_fde_pi12_pc"), _garrappa(_WITHOUT.replace(" ", " lambda ", 1))
        ),
        **dict.fromkeys(
            ("mt_fde_pi1_im", "mt_fde_pi2_im"),
            _garrappa(_WITH_JACOBIAN.replace(" ", " lambda ", 1)),
        ),
        **dict.fromkeys(("fhbvm", "fhbvm2", "fhbvm2_2"), _fhbvm),
        "fdde_pi1_ex": _fdde_pi1,
        **dict.fromkeys(_ODE_SUITE, _ode45),
    },
    "Julia": {"FDEsolver": _fdesolver},
    "Python": {"solve_ivp": _solve_ivp, "odeint": _odeint},
}
# These only pose the problem. Its values may change until it is started.
_POSED: dict[str, dict[str, Callable[..., Posed]]] = {
    "MATLAB": {},
    "Julia": {
        **dict.fromkeys(("FODEProblem", "FODESystem", "SingleTermFODEProblem"), _fode),
        "MultiTermsFODEProblem": _multi_terms,
        "FDDEProblem": _fdde,
    },
    "Python": dict.fromkeys(
        (
            *("ForwardEuler", "BackwardEuler", "WeightedEuler", "L1"),
            *("Trapezoidal", "ExplicitTrapezoidal", "PECE", "PEC", "ModifiedPECE"),
        ),
        _pycaputo,
    ),
}
_PARTS: dict[str, dict[str, Callable[..., Any]]] = {
    "MATLAB": {"odeset": _odeset},
    "Julia": {"solve": _start},
    "Python": {
        "evolve": _start,
        "fracevolve": _start,
        "CaputoDerivative": lambda tracer, alpha, side=None: {"alpha": alpha},
        "make_fixed_controller": _controller("dt tstart tfinal nsteps"),
        "make_graded_controller": _controller("tstart tfinal nsteps dt"),
        **dict.fromkeys(
            ("make_jannelli_controller", "make_random_controller"), _controller("tstart tfinal")
        ),
    },
}
NAMES: dict[str, list[str]] = {each: [*_AT_ONCE[each], *_POSED[each]] for each in _AT_ONCE}


class Solvers:
    """Takes over the calls of solvers in one script. `posed` has those not yet started."""

    def __init__(self, language: str) -> None:
        self.language = language
        self.posed: list[SolverCall] = []

    def key(self, name: str) -> str:
        """Garrappa's files have capitals in their headers, and none in their names."""
        return name.lower() if self.language == "MATLAB" else name

    def __call__(self, name: str) -> Callable[..., Any] | None:
        if self.key(name) in NAMES[self.language]:
            return partial(self._called, name)
        return _PARTS[self.language].get(name)

    def _called(self, name: str, tracer: Tracer, /, *arguments: Any, **keywords: Any) -> SolverCall:
        key, language = self.key(name), self.language
        pose = (_AT_ONCE[language] | _POSED[language])[key]
        if "callback" in keywords:
            raise ModelError(_CALLBACK, tracer.line)
        try:
            inspect.signature(pose).bind(tracer, *arguments, **keywords)
        except TypeError as error:
            message = f"This call of {name} is not in a form that is known: {error}."
            raise ModelError(message, tracer.line) from None
        call = SolverCall(name, tracer.line, partial(pose, tracer, *arguments, **keywords))
        if key in _AT_ONCE[language]:
            raise Solved(call)
        self.posed.append(call)
        return call
