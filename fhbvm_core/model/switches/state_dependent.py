"""The switches and the narrow bumps that depend on the unknowns, as functions to watch.

Their times are not known in advance, so the solver searches each step for them.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from fhbvm_core.model.symbolic.graph import STATE, Graph

# A bump's height is the logarithm of its size, above the level at which it cannot matter: where
# an exponential underflows, and where an edge such as tanh's is flat to rounding.
_UNDERFLOW, _FLAT = 700.0, 20.0
# A quotient's peak falls off slowly, as 1/√(x² + ε) does. This power of it is steep enough to see.
_QUOTIENT_POWER = 3.0
_EDGES = ("tanh", "erf", "erfc", "atan")
_LEAST_NARROW_EXPONENT = 20


class Bump(NamedTuple):
    """`exponent` is the node of a power's constant exponent, on whose value it depends."""

    height: int
    exponent: int | None = None


def is_broad(exponent: float) -> bool:
    """x^0.3 and sin(x)^5 have no narrow feature; sin(x)^1000 and (1 + x^2)^-3 may have."""
    return 0 <= exponent < _LEAST_NARROW_EXPONENT


def switches_in(graph: Graph, nodes: Sequence[int]) -> list[int]:
    """Nodes that change sign where one of these jumps or kinks, the inner ones first."""
    found = []
    for node in nodes:
        op, operands = graph.ops[node], graph.operands[node]
        if op in ("step", "sign", "abs", "atan2"):
            found.append(operands[0])
        elif op in ("min", "max"):
            found.append(graph.apply("sub", *operands))
        elif op == "sqrt" and graph.ops[operands[0]] == "mul":  # √(x²) is |x|.
            left, right = graph.operands[operands[0]]
            found += [left] * (left == right)
        elif op in ("floor", "ceil"):
            found.append(graph.apply("sin", graph.apply("mul", graph.number(math.pi), *operands)))
    return [node for node in dict.fromkeys(found) if graph.depends[node]]


def bumps_in(graph: Graph, nodes: Sequence[int]) -> list[Bump]:
    """Heights that peak where one of the nodes may have a narrow bump or a sharp edge."""
    linear: set[int] = {graph.time}
    found: list[Bump] = []
    for node in nodes:
        op = graph.ops[node]
        varying = [operand for operand in graph.operands[node] if graph.depends[operand]]
        keeps_linear = op in ("add", "sub") or (op == "mul" and len(varying) == 1)
        if not varying or (keeps_linear and linear.issuperset(varying)):
            linear.add(node)
        elif op != "div" or graph.operands[node][1] not in linear:  # x/(1 + x) has no bump.
            found += _bumps_of(graph, node)
    return list(dict.fromkeys(found))


def _bumps_of(graph: Graph, node: int) -> Iterator[Bump]:
    op, operands, apply = graph.ops[node], graph.operands[node], graph.apply

    def logarithm(operand: int) -> int:
        return apply("log", apply("abs", operand))

    def peak(size: int) -> int:
        return apply("add", size, graph.number(_UNDERFLOW))

    def edge(argument: int) -> int:
        return apply("sub", graph.number(_FLAT), apply("abs", argument))

    if op in _EDGES:
        yield Bump(edge(operands[0]))
    elif op in ("exp", "expm1"):
        yield from (Bump(peak(operands[0])), Bump(edge(operands[0])))
    elif op == "div" and graph.depends[operands[1]] & STATE:
        yield Bump(peak(apply("mul", graph.number(-_QUOTIENT_POWER), logarithm(operands[1]))))
    elif op == "pow":
        size = apply("mul", operands[1], logarithm(operands[0]))
        exponent = None if graph.depends[operands[1]] else operands[1]
        if (literal := graph.literal(operands[1])) is None or not is_broad(literal):
            yield from (Bump(peak(size), exponent), Bump(edge(size), exponent))
