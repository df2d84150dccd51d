"""Arrays of formulas: arithmetic, joining and indexing, by the rules of each language."""

import math
from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import Any

import numpy as np

from fhbvm_core.model.scripts.traced import (
    MAX_ELEMENTS,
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

# A grid of times may be long, since only its ends and its length can be used.
_LONGEST_GRID = 2_000_000
_MOST_PRODUCTS = 10 * MAX_ELEMENTS


def check_size(*shape: int) -> None:
    if math.prod(max(length, 1) for length in shape) > MAX_ELEMENTS:
        raise Untranslatable(f"An array has more than {MAX_ELEMENTS:,} elements, the limit.")


def elementwise(function: Callable[..., Any], *values: Any) -> Any:
    if all(isinstance(each, Traced) for each in values):
        return function(*values)
    arrays = [as_array(each) for each in values]
    check_size(*np.broadcast_shapes(*(each.shape for each in arrays)))
    return np.frompyfunc(function, len(arrays), 1)(*arrays)


def each(op: str, *values: Any) -> Any:
    return elementwise(partial(apply, op), *values)


def product(left: Any, right: Any) -> Any:
    """The product of matrices, or with a single number."""
    a, b = as_array(left), as_array(right)
    if a.size == 1 or b.size == 1:
        return each("*", left, right)
    if a.ndim == 1 and b.ndim == 2 and len(b) == 1:  # Julia's vector times a row.
        a = a[:, None]
    if a.shape[-1] != len(b) or a.size * (b.size // len(b)) > _MOST_PRODUCTS:
        raise Untranslatable(f"Arrays of the sizes {a.shape} and {b.shape} cannot be multiplied.")
    rows, columns = a.reshape(-1, len(b)), b.reshape(len(b), -1).T
    sums = [reduce(partial(apply, "+"), each("*", r, c)) for r in rows for c in columns]
    return np.array(sums, dtype=object).reshape(a.shape[:-1] + b.shape[1:])[()]


def filled(shape: Sequence[int], value: Any) -> np.ndarray:
    check_size(*shape)
    return np.full(shape, value, dtype=object)


def joined(axis: int, values: Sequence[Any], columns: bool = False) -> np.ndarray:
    """Blocks side by side, or one above the other. With `columns`, a vector is a column."""
    blocks = [block for block in map(_block, values) if block.size]
    check_size(sum(block.size for block in blocks))
    if columns and axis == 0 and all(block.ndim < 2 for block in blocks):
        return np.hstack(blocks)
    blocks = [block.reshape(-1, 1) if block.ndim < 2 else block for block in blocks]
    return np.concatenate(blocks, axis) if blocks else filled((0, 0), None)


def _block(value: Any) -> np.ndarray:
    return np.array(value) if isinstance(value, Untranslatable) else as_array(value)


def grid(first: Any, step: Any, count: float, last: Any = None) -> np.ndarray:
    if not count <= _LONGEST_GRID:
        raise Untranslatable(f"This grid has more than {_LONGEST_GRID:,} points, the limit.")
    start, spacing, count = constant(first), constant(step), max(int(count), 0)
    points = np.full(count, Untranslatable("Only the ends of so long a grid can be used."))
    for index in range(count) if count <= MAX_ELEMENTS else (0, 1, count - 1):
        points[index] = number(float(f"{start + index * spacing:.15g}"))
    if count and last is not None:
        points[-1] = scalar(last)
    return points


def colon(first: Any, *rest: Any) -> np.ndarray:
    """first:last and first:step:last."""
    step = rest[0] if len(rest) == 2 else number(1)
    return grid(first, step, (constant(rest[-1]) - constant(first)) / constant(step) + 1 + 1e-10)


def positions(shape: tuple[int, ...], keys: Sequence[Any], language: str) -> np.ndarray:
    """The places that an index picks, in the flattened array, in the shape of the result."""
    places = np.arange(math.prod(shape)).reshape(shape)
    indices = [_index(key, language) for key in keys]
    if language == "Python":
        return np.asarray(places[tuple(indices)])
    if len(indices) == 1:
        picked = np.asarray(places.ravel(order="F")[indices[0]])
        if language == "Julia" or not picked.ndim:
            return picked
        if isinstance(indices[0], slice) or shape[1] == 1 < shape[0]:
            return picked.reshape(-1, 1)
        return picked.reshape(1, -1) if shape[0] == 1 < shape[1] else picked
    places = places.reshape(shape + (1,) * (len(indices) - len(shape)))
    axes = [np.arange(n)[index] for n, index in zip(places.shape, indices, strict=True)]
    picked = places[np.ix_(*map(np.ravel, axes))]
    if language == "Julia":
        return picked.reshape([axis.size for axis in axes if axis.ndim])
    return picked


def _index(key: Any, language: str) -> Any:
    if isinstance(key, slice) or key is None:
        return key
    array = as_array(key)
    check_size(array.size)
    indices = np.array([whole(each) for each in array.flat], dtype=int).reshape(array.shape)
    if language == "Python":
        return indices[()]
    if (indices < 1).any():
        raise IndexError("indices start at 1")
    return (indices - 1)[()]


def grown(value: Any, keys: Sequence[Any], new: Any) -> np.ndarray:
    """A copy of a MATLAB array, with zeros added where an assignment reaches past its end."""
    old = filled((0, 0), None) if value is None else np.atleast_2d(as_array(known(value)))
    reach = [
        0 if isinstance(key, slice) else max(map(whole, as_array(key).flat), default=0)
        for key in keys
    ]
    if len(keys) == 1:
        is_column = old.shape[1] == 1 < old.shape[0]
        reach = [0, 0] if reach[0] <= old.size else [reach[0], 1] if is_column else [1, reach[0]]
    elif not old.size:
        reach = [length or _block(new).size for length in reach]
    result = filled(np.maximum(old.shape, reach).tolist(), number(0))
    result[: old.shape[0], : old.shape[1]] = old
    return result
