"""Lists of orders and matrices, as text that can be edited."""

import math
import re
from collections.abc import Iterable

import numpy as np

from fhbvm_core.method.problem.chain import check_orders

_MOST_ROWS = 200


def write_numbers(values: Iterable[float], separator: str = ", ") -> str:
    return separator.join(f"{value + 0.0:.15g}" for value in values)


def write_matrix(matrix: np.ndarray) -> str:
    return "\n".join(write_numbers(row, "   ") for row in matrix)


def read_orders(text: str) -> tuple[float, ...]:
    """Orders separated by commas or spaces."""
    orders = _numbers(text)
    if not orders:
        raise ValueError("Type at least one order, such as 0.8, 0.7.")
    if re.search(r"(?<![\d.])0,\d", text):
        raise ValueError("Write decimals with a point, as in 0.8: a comma separates the orders.")
    check_orders(orders)
    return orders


def read_matrix(text: str) -> np.ndarray:
    """A square matrix with one row to a line, or as MATLAB or NumPy writes it."""
    rows = [row for line in re.split(r"[\n;\]]", text) if (row := _numbers(line))]
    if not rows:
        raise ValueError("Type a matrix, with one row to a line.")
    if len(rows) > _MOST_ROWS:
        raise ValueError(f"The matrix has {len(rows)} rows; the limit is {_MOST_ROWS}.")
    for number, row in enumerate(rows, 1):
        if len(row) != len(rows):
            raise ValueError(
                f"The matrix must be square, but row {number} of {len(rows)} has length {len(row)}."
            )
    return np.array(rows)


def _numbers(text: str) -> tuple[float, ...]:
    joined = re.sub(r"\s*/\s*", "/", " ".join(text.split())).replace("−", "-")
    return tuple(_number(word) for word in re.findall(r"[^\s,;()\[\]{}]+", joined))


def _number(word: str) -> float:
    top, slash, bottom = word.partition("/")
    try:
        value = float(top) / (float(bottom) if slash else 1)
    except (ValueError, ZeroDivisionError):
        value = math.nan
    if not math.isfinite(value):
        raise ValueError(f"“{word[:30]}” is not a number. Write numbers like 0.8, 1e-3 or 2/3.")
    return value
