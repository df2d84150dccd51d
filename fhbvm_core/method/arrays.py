"""The array type used throughout, and the checks that turn an argument into one."""

from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]

EPS = float(np.finfo(float).eps)


def finite_array(value: ArrayLike, name: str, expected: str) -> Array:
    """Return `value` as finite floats, or raise a ValueError saying `name` must be `expected`."""
    try:
        array = np.asarray(value)
        if array.dtype.kind not in "cSU" and np.isfinite(floats := array.astype(float)).all():
            return floats
    except (TypeError, ValueError):
        pass
    raise ValueError(f"{name} must be {expected}, real and finite; got {value!r}.")


def whole_number(value: object, name: str, least: int, most: int | None = None) -> int:
    """Return `value` as an int within the bounds, or raise a ValueError that gives them."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        whole = isinstance(value, Integral) or number.is_integer()
        if whole and number >= least and (most is None or number <= most):
            return int(number)
    bounds = f"of at least {least}" if most is None else f"from {least} to {most:,}"
    raise ValueError(f"{name} must be a whole number {bounds}; got {value!r}.")


def frozen(array: Array) -> Array:
    """Make a cached array read-only, since every solve and thread shares it."""
    array = np.ascontiguousarray(array)
    array.flags.writeable = False
    return array
