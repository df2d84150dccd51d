"""The functions of MATLAB, Julia and Python that can be translated."""

import math
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import numpy as np

from fhbvm_core.model.errors import quoted
from fhbvm_core.model.scripts import arrays
from fhbvm_core.model.scripts.arrays import each, elementwise
from fhbvm_core.model.scripts.traced import (
    Closure,
    Outputs,
    Traced,
    Untranslatable,
    apply,
    as_array,
    constant,
    holds,
    known,
    named,
    number,
    scalar,
    whole,
)

Library = dict[str, Callable[..., Any]]

# Calls that change no variable, so that they need not be understood.
HARMLESS = frozenset(
    """
    addpath assert axis box cd cla clc clear clearvars clf close colorbar colormap disp display
    drawnow error figure format fplot fprintf grid hold legend len loglog mesh pause pkg plot plot3
    print println rng save savefig scatter semilogx semilogy set sgtitle shg show subplot surf tic
    title toc view warning xlabel xlim ylabel ylim zlabel zlim plot! scatter! title! xlabel! ylabel!
    info debug isinstance
    """.split()  # noqa: SIM905
)
# Calls that may set any variable.
SWEEPING = frozenset(["load", "run", "eval", "evalin", "evalc", "assignin", "include", "exec"])

_ONE_ARGUMENT = (
    "sin cos tan cot sec csc sinh cosh tanh coth sech csch asin acos atan asinh acosh atanh exp "
    "expm1 log log2 log10 log1p sqrt cbrt abs sign floor ceil erf erfc gamma factorial"
)


def constant_named(name: str) -> Any:
    """The value of a built-in constant, or Ellipsis if the name is none."""
    if name in ("pi", "π"):
        return Traced("constant", number=math.pi, name="pi")
    if name in ("e", "ℯ"):
        return Traced("constant", number=math.e, name="e")
    truths = {"true": number(1), "false": number(0), "eps": number(2.0**-52)}
    return {"nothing": None, "newaxis": None, "__name__": "__main__", **truths}.get(name, ...)


def _function(op: str, *counts: int) -> Callable[..., Any]:
    def function(*arguments: Any) -> Any:
        if len(arguments) not in counts:
            raise TypeError
        return each(op, *arguments)

    return function


def _folded(op: str, value: Any) -> Any:
    array = as_array(value)
    if array.size not in array.shape and array.ndim:
        raise Untranslatable("This can be translated for a vector, but not for a matrix.")
    arrays.check_size(array.size)
    return reduce(partial(apply, op), array.flat)


def _extreme(op: str, *values: Any) -> Any:
    return reduce(partial(each, op), values) if values[1:] else _folded(op, *values)


def _sum(value: Any, axis: Any = None, dims: Any = None, first: int = 1) -> Any:
    if axis is None and dims is None:
        return _folded("+", value)
    along = whole(dims if axis is None else axis) - first
    total = np.frompyfunc(partial(apply, "+"), 2, 1)
    return total.reduce(as_array(value), axis=along, keepdims=bool(first))


def _shape(sizes: tuple[Any, ...], square: bool) -> list[int]:
    numeric = [size for size in sizes if isinstance(size, Traced | list | np.ndarray | Exception)]
    shape = [whole(length) for size in numeric for length in as_array(size).flat]
    return shape * 2 if square and len(shape) == 1 else shape


def _full(value: float, square: bool = False) -> Callable[..., Any]:
    return lambda *sizes, dtype=None: arrays.filled(_shape(sizes, square), number(value))


def _like(value: float) -> Callable[..., Any]:
    return lambda array, dtype=None: arrays.filled(as_array(array).shape, number(value))


def _copy(value: Any, dtype: Any = None) -> Any:
    if dtype is not None and "float" not in getattr(dtype, "name", str(dtype)):
        raise Untranslatable("Only arrays of real numbers can be translated.")
    return as_array(value).copy() if not isinstance(value, Traced) else value


def _size(value: Any, axis: Any = None) -> Any:
    shape = (*as_array(value).shape, 1, 1)
    if axis is not None:
        return number(shape[whole(axis) - 1])
    return [number(length) for length in shape[:-2]]


def _count(value: Any) -> Traced:
    return number(len(value) if isinstance(value, list | str) else as_array(value).size)


def _linspace(first: Any, last: Any, num: Any) -> np.ndarray:
    step = number((constant(last) - constant(first)) / (whole(num) - 1))
    return arrays.grid(first, step, whole(num), last)


def _arange(*bounds: Any) -> np.ndarray:
    first, last, step = (*[number(0)] * (len(bounds) == 1), *bounds, number(1))[:3]
    count = (constant(last) - constant(first)) / constant(step)
    return arrays.grid(first, step, math.ceil(count - 1e-10))


def _diagonal(value: Any) -> np.ndarray:
    array = as_array(value)
    if array.size not in array.shape:
        return array.diagonal().copy()
    matrix = arrays.filled((array.size, array.size), number(0))
    np.fill_diagonal(matrix, array.ravel())
    return matrix


def _identity(size: Any) -> np.ndarray:
    return _diagonal(arrays.filled([whole(size)], number(1)))


def _fields(*pairs: Any, **fields: Any) -> dict[str, Any]:
    return {key: named(value, key) for key, value in [*pairs, *fields.items()]}


def _tiled(value: Any, *counts: Any, square: bool = False) -> np.ndarray:
    shape = _shape(counts, square)
    arrays.check_size(as_array(value).size, *shape)
    return np.tile(as_array(value), shape)


def _reshaped(value: Any, *sizes: Any, order: Any = "F") -> np.ndarray:
    return as_array(value).reshape(_shape(sizes, False), order=order).copy()


def _unsupported(text: str) -> None:
    raise Untranslatable(f"{quoted(text)} cannot be translated.")


def items(value: Any) -> list[Any]:
    """What unpacking a value gives."""
    if isinstance(known(value), list):
        return list(value)
    if isinstance(value, dict):  # A named tuple.
        return [each for each in value.values() if not isinstance(each, Closure)]
    array = np.atleast_1d(as_array(value))
    arrays.check_size(array.size)
    return list(array)


def _same(value: Any) -> Any:
    return value


_SHARED: Library = {
    **{name: _function(name, 1) for name in _ONE_ARGUMENT.split()},
    **{name: _function(name, 2) for name in ("atan2", "hypot", "mod", "rem")},
    **{name: partial(_extreme, name) for name in ("min", "max")},
    **dict.fromkeys(("float", "double", "Float64", "real"), _same),
    **dict.fromkeys(("copy", "deepcopy", "collect"), _copy),
    "$unsupported": _unsupported,
    "$range": arrays.colon,
    "$divide": lambda left, right: each("/", left, scalar(right)),
    "$power": lambda left, right: apply("^", left, right),
    "$and": partial(elementwise, lambda a, b: apply("*", holds(a), holds(b))),
    "$or": partial(elementwise, lambda a, b: apply("max", holds(a), holds(b))),
    "round": _function("round", 1),
    "power": _function("^", 2),
    "heaviside": _function("step", 1, 2),
    "transpose": lambda value: np.atleast_2d(as_array(value).T).copy(),
    "sum": _sum,
    "mean": lambda value: apply("/", _folded("+", value), _count(value)),
    "polyval": lambda weights, x: reduce(
        lambda total, weight: each("+", each("*", total, x), weight), as_array(weights).flat
    ),
    "prod": partial(_folded, "*"),
    "dot": lambda a, b: arrays.product(as_array(a).ravel(), as_array(b).ravel()),
    "norm": lambda value: apply("sqrt", _folded("+", each("^", value, number(2)))),
    "zeros": _full(0),
    "ones": _full(1),
    "eye": _identity,
    "diag": _diagonal,
    "reshape": _reshaped,
    "linspace": _linspace,
    "length": _count,
    "size": _size,
    "dict": _fields,
}
_MATLAB: Library = {
    "$outputs": lambda *values: Outputs(values),
    "$range": lambda *bounds: arrays.colon(*bounds)[None],
    "deal": lambda *values: Outputs(values),
    "horzcat": lambda *values: arrays.joined(1, values),
    "vertcat": lambda *values: arrays.joined(0, values),
    "linspace": lambda first, last, num=None: _linspace(first, last, num or number(100))[None],
    "zeros": _full(0, square=True),
    "ones": _full(1, square=True),
    "repmat": partial(_tiled, square=True),
    "size": lambda value, *axis: _size(np.atleast_2d(as_array(value)), *axis),
    "length": lambda value: number(max(np.shape(known(value)), default=1)),
    "numel": _count,
    "isempty": lambda value: number(not _count(value).number),
    "strcmp": lambda a, b: number(known(a) == known(b)),
    "struct": lambda *given: _fields(*zip(given[::2], given[1::2], strict=True)),
    "num2cell": lambda value: list(as_array(value).ravel(order="F")),
    "ml": lambda z, alpha, beta=None: each("ml", alpha, beta or number(1), z),  # Garrappa's.
    "square": _function("square", 1),
    "sawtooth": _function("sawtooth", 1),
}
_JULIA: Library = {
    "$vector": lambda *values: (
        as_array(list(values)) if all(isinstance(v, Traced) for v in values) else list(values)
    ),
    "$pair": lambda key, value: (key, value),
    "hcat": lambda *values: arrays.joined(1, values),
    "vcat": lambda *values: arrays.joined(0, values, columns=True),
    "transpose": lambda v: v if isinstance(v, Traced) else np.atleast_2d(as_array(v).T).copy(),
    "fill": lambda value, *sizes: arrays.filled(_shape(sizes, False), scalar(value)),
    "repeat": _tiled,
    "vec": lambda value: as_array(value).flatten(order="F"),
    "first": lambda value: items(value)[0],
    "last": lambda value: items(value)[-1],
    "ifelse": lambda test, a, b: each("where", elementwise(holds, test), a, b),
    "abs2": lambda value: each("^", value, number(2)),
    "clamp": _function("clip", 3),
    "mittleff": _function("ml", 2, 3),
    "Γ": _function("gamma", 1),
    "Dict": _fields,
    **dict.fromkeys(("similar", "zero"), _like(0)),
    **dict.fromkeys(("Diagonal", "diagm"), _diagonal),
    "minimum": partial(_folded, "min"),
    "maximum": partial(_folded, "max"),
}
_PYTHON: Library = {
    **{f"arc{name}": _function(f"a{name}", 1) for name in ("sin", "cos", "tan", "sinh", "tanh")},
    **dict.fromkeys(("array", "asarray"), _copy),
    **dict.fromkeys(("zeros_like", "empty_like"), _like(0)),
    **dict.fromkeys(("tuple", "list"), items),
    **dict.fromkeys(("dot", "matmul"), arrays.product),
    **dict.fromkeys(("concatenate", "hstack"), lambda v: np.hstack([*map(as_array, items(v))])),
    **dict.fromkeys(("arange", "range"), _arange),
    **dict.fromkeys(("ravel", "flatten", "squeeze"), lambda value: as_array(value).flatten()),
    **{name: partial(_folded, name) for name in ("min", "max")},
    "$min": partial(_extreme, "min"),
    "$max": partial(_extreme, "max"),
    "arctan2": _function("atan2", 2),
    "square": _JULIA["abs2"],
    "fabs": _function("abs", 1),
    "pow": _function("^", 2),
    "minimum": _function("min", 2),
    "maximum": _function("max", 2),
    "clip": _function("clip", 3),
    "where": _JULIA["ifelse"],
    "empty": _full(0),
    "ones_like": _like(1),
    "full": lambda shape, value: _JULIA["fill"](value, shape),
    "stack": lambda values: as_array(items(values)),
    "transpose": lambda value: as_array(value).T.copy(),
    "reshape": partial(_reshaped, order="C"),
    "sum": partial(_sum, first=0),
    "size": _count,
    "shape": _size,
    "len": lambda value: number(len(items(value))),
    "zip": lambda *values, strict=None: [*map(list, zip(*map(items, values), strict=False))],
    "item": scalar,
    "SimpleNamespace": _fields,
    "replace": lambda record, **fields: known(record) | _fields(**fields),
}
LIBRARIES = {"MATLAB": _SHARED | _MATLAB, "Julia": _SHARED | _JULIA, "Python": _SHARED | _PYTHON}
