"""Compute nodes of a graph at many points at once, in as few NumPy calls as possible.

Each output is a sum of constants times features. One matrix product does all those sums and
fills the constant entries, so only the features cost a call each.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np
import sympy
from scipy.sparse import csr_array

from fhbvm_core.model.algebra.graph import Graph
from fhbvm_core.model.algebra.operations import NUMERIC, symbolic
from fhbvm_core.model.algebra.special import Array

Function = Callable[[Array, Array], Array]  # Of t (k,) and z (rows, k).

_ANY = -1  # The mask of all nodes that are not constant.
_MOST_WRITTEN_OUT = 48  # A larger program does like operations together instead.
_MOST_DENSE = 12_000  # Entries of a matrix that is mostly zeros.
_MOST_REGISTERS = 2_000_000
_FINITE = frozenset({"add", "sub", "mul", "sin", "cos", "tanh", "atan", "abs", "min", "max"}) | {
    "step", "sign", "floor", "ceil", "erf", "erfc", "time", "state",
}  # fmt: skip


class Evaluator:
    """The outputs of a graph, ready to be given the values of its constants.

    With `slopes`, the outputs are derivatives: there 0·∞ comes from the chain rule and is 0.
    """

    def __init__(self, graph: Graph, outputs: Sequence[int], slopes: bool = False) -> None:
        self._graph, self._count, self._slopes = graph, len(outputs), slopes
        terms = _terms(graph, outputs)
        self._features = sorted({feature for *_, feature in terms}) or [graph.one]
        column = {feature: index for index, feature in enumerate(self._features)}
        table = np.array([(*term[:3], column[term[3]]) for term in terms], dtype=np.intp)
        self._rows, self._signs, self._scales, self._columns = table.reshape(-1, 4).T
        self._nodes = graph.cone(self._features, _ANY)
        self._always_finite = all(graph.ops[node] in _FINITE for node in self._nodes)

    @cached_property
    def _batches(self) -> "_Batches":
        return _Batches(self._graph, self._nodes, self._features)

    @cached_property
    def _written_out(self) -> tuple[Callable[..., list[Array]], list[int]]:
        return _write_out(self._graph, self._nodes, self._features)

    def bound_to(self, values: Array) -> Function:
        """The function of t and z for these constants. It returns (outputs, k)."""
        weights = self._signs * values[self._scales]
        shape = self._count, len(self._features)

        def sparse() -> Any:
            return csr_array((weights, (self._rows, self._columns)), shape=shape)

        def carefully(t: Array, z: Array) -> Array:
            numeric = _FOR_SLOPES if self._slopes else NUMERIC
            return sparse() @ self._batches.run(numeric, values, t, z)

        if math.prod(shape) > max(_MOST_DENSE, 4 * len(weights)):
            combine = sparse().dot
        else:
            matrix = np.zeros(shape)
            np.add.at(matrix, (self._rows, self._columns), weights)
            combine = matrix.dot
        features = self._features_for(values)
        array, isfinite = np.asarray, math.isfinite
        if self._always_finite:
            return lambda t, z: combine(array(features(t, z)))

        def evaluate(t: Array, z: Array) -> Array:
            rows = array(features(t, z))
            flat = rows.ravel()
            # The matrix's zeros would spread one infinite feature to every output.
            return combine(rows) if isfinite(flat.dot(flat)) else carefully(t, z)

        return evaluate

    def _features_for(self, values: Array) -> Callable[[Array, Array], Any]:
        if len(self._nodes) > _MOST_WRITTEN_OUT:
            return partial(self._batches.run, NUMERIC, values)
        function, constants = self._written_out
        # NumPy takes an array without axes faster than a float.
        return partial(function, *(np.array(values[node]) for node in constants))


def _terms(graph: Graph, outputs: Sequence[int]) -> list[tuple[int, int, int, int]]:
    """The output, sign, constant and feature of each term. Brackets are not multiplied out."""
    uses = Counter(outputs)
    uses.update(operand for node in graph.cone(outputs, _ANY) for operand in graph.operands[node])
    terms = []
    for row, output in enumerate(outputs):
        waiting = [(1, output)] if output != graph.zero else []
        while waiting:
            sign, node = waiting.pop()
            op, alone = graph.ops[node], graph.depends[node] and uses[node] == 1
            scale, feature = graph.factors(node)
            if alone and op in ("add", "sub"):
                left, right = graph.operands[node]
                waiting += [(sign, left), (sign if op == "add" else -sign, right)]
            elif alone and scale == graph.minus_one:
                waiting.append((-sign, feature))
            else:
                terms.append((row, sign, scale, feature))
    return terms


def _product_of_slopes(a: Array, b: Array) -> Array:
    return np.where((a == 0) & np.isinf(b) | (b == 0) & np.isinf(a), 0.0, a * b)


def _sign_of_slopes(x: Array) -> Array:
    """Not quite 0 at 0, so that the slope of √|x| stays infinite there."""
    return np.sign(x) + np.finfo(float).tiny


_FOR_SLOPES = NUMERIC | {"mul": _product_of_slopes, "sign": _sign_of_slopes}


def _constants_of(graph: Graph, nodes: list[int]) -> list[int]:
    return sorted({n for node in nodes for n in graph.operands[node] if not graph.depends[n]})


def _write_out(graph: Graph, nodes: list[int], features: list[int]) -> tuple[Any, list[int]]:
    """A function of some constants, t and z that lists the features; and those constants."""
    constants = _constants_of(graph, nodes)
    place = {node: index for index, node in enumerate(constants + nodes)}
    program = tuple(
        (graph.ops[node], graph.labels[node], tuple(place[n] for n in graph.operands[node]))
        for node in nodes
    )
    results = tuple(place[node] if node != graph.one else None for node in features)
    return _lambdified(len(constants), program, results), constants


@lru_cache(maxsize=256)
def _lambdified(constants: int, program: tuple[Any, ...], results: tuple[int | None, ...]) -> Any:
    """No name or number of the user's is in the program, so none reaches the generated code."""
    t, z = sympy.Symbol("t"), sympy.Symbol("z")
    symbols = [sympy.Symbol(f"v{index}") for index in range(constants + len(program))]
    lines = []
    for symbol, (op, label, operands) in zip(symbols[constants:], program, strict=True):
        if operands:
            lines.append((symbol, symbolic(f"{op}_")(*(symbols[index] for index in operands))))
        else:
            lines.append((symbol, t if op == "time" else sympy.Indexed(z, label)))
    ones = symbolic("ones")(symbolic("len")(t))
    return sympy.lambdify(
        [*symbols[:constants], t, z],
        [ones if index is None else symbols[index] for index in results],
        modules=[_NAMESPACE],
        cse=lambda outputs: (lines, outputs),
        printer=sympy.printing.str.StrPrinter,
        docstring_limit=0,
    )


_NAMESPACE = {f"{op}_": numeric for op, numeric in NUMERIC.items()} | {
    "len": len,
    "ones": lru_cache(maxsize=16)(np.ones),
}


class _Batches:
    """Keeps all nodes as rows of one array, and does one operation on many rows in one call."""

    def __init__(self, graph: Graph, nodes: list[int], features: list[int]) -> None:
        self._constants = sorted({graph.one, *_constants_of(graph, nodes)})
        level = dict.fromkeys(self._constants, 0)
        groups = defaultdict(list)
        for node in nodes:
            level[node] = max((level[n] + 1 for n in graph.operands[node]), default=0)
            groups[level[node], graph.ops[node]].append(node)
        row = {node: index for index, node in enumerate(self._constants)}
        self._steps: list[tuple[str, slice, list[Any]]] = []
        for (_, op), group in sorted(groups.items()):
            rows = slice(len(row), len(row) + len(group))
            row.update(zip(group, range(rows.start, rows.stop), strict=True))
            if op == "state":
                sources = [[graph.labels[node] for node in group]]
            else:
                columns = zip(*(graph.operands[node] for node in group), strict=True)
                sources = [[row[node] for node in column] for column in columns]
            self._steps.append((op, rows, list(map(_index, sources))))
        self._size, self._features = len(row), _index([row[node] for node in features])

    def run(self, numeric: Mapping[str, Any], values: Array, t: Array, z: Array) -> Array:
        half = len(t) // 2
        if half and self._size * len(t) > _MOST_REGISTERS:
            halves = (slice(half), slice(half, None))
            return np.hstack([self.run(numeric, values, t[part], z[:, part]) for part in halves])
        registers = np.empty((self._size, len(t)))
        registers[: len(self._constants)] = values.take(self._constants)[:, None]
        for op, rows, sources in self._steps:
            if op == "time":
                registers[rows] = t
            elif op == "state":
                registers[rows] = z[sources[0]]
            else:
                registers[rows] = numeric[op](*[registers[source] for source in sources])
        return registers[self._features]


def _index(rows: list[int]) -> Any:
    """A slice where the rows are evenly spaced, since it copies nothing."""
    step = rows[1] - rows[0] if len(rows) > 1 else 1
    if step > 0 and rows == list(range(rows[0], rows[-1] + 1, step)):
        return slice(rows[0], rows[-1] + 1, step)
    return np.array(rows)
