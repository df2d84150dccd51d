"""A model's equations as SymPy objects that bear its names."""

from collections.abc import Sequence
from fractions import Fraction
from math import e, pi
from typing import Any, NamedTuple

import sympy

from fhbvm_core.model.display.labels import variables_of
from fhbvm_core.model.display.typeset import name_latex, variables_latex
from fhbvm_core.model.names import number_text, primed
from fhbvm_core.model.symbolic.expressions import Expressions
from fhbvm_core.model.symbolic.operations import OPERATIONS
from fhbvm_core.model.system.values import Values
from fhbvm_core.model.traits import Feature, traits_of

_MOST_INLINED = 200  # Operations of a subexpression that is written out wherever it is used.
_MOST_COLUMNS, _MOST_NODES, _MOST_LATEX = 10, 250, 5000  # Of a Jacobian that is worth showing.
_STANDARD = {each.symbolic: each.standard for each in OPERATIONS.values() if each.standard}


class SymbolicModel(NamedTuple):
    """D^orders[i] unknowns[i] = rhs[i], or 0 = rhs[i] where the order is 0.

    The symbols are plain ones, such as sympy.Symbol("x").
    """

    unknowns: tuple[Any, ...]
    orders: tuple[Any, ...]
    rhs: Any
    """A column matrix."""
    jacobian: Any
    """The derivatives of `rhs` in `variables`."""
    variables: tuple[Any, ...]
    """The unknowns, then the lower derivatives and earlier values that `rhs` reads."""
    shared: dict[Any, Any]
    """The formulas of any subexpressions too large to be written out at each use."""


def symbolic_model(values: Values) -> SymbolicModel:
    """Raises ValueError for a model that is not in the form of a SymbolicModel."""
    if why := _obstacle(values):
        raise ValueError(f"A model with {why} has no symbolic form D^α y = f.")
    system, rhs = values.system, values.right_hand_side
    graph, variables = rhs.graph, tuple(map(sympy.Symbol, variables_of(values)))
    leaves = dict(zip(rhs.states, variables, strict=True))
    leaves[graph.time] = sympy.Symbol(system.name("t"))
    leaves |= {n: _number(graph.labels[n]) for n, op in enumerate(graph.ops) if op == "number"}
    for slot, node in system.slots.items():
        if slot in values.typed.parameters:
            leaves[node] = sympy.Symbol(system.name(str(slot)))
        elif isinstance(slot, tuple):
            name = primed(system.name(slot[0]), slot[1])
            leaves[node] = sympy.Symbol(f"{name}({number_text(values.t_span[0])})")
        elif node in values.held:
            leaves[node] = _number(values.held[node])
    orders = [graph.zero if term is None else system.orders[term] for term in values.top_terms]
    found = Expressions(graph, [*orders, *rhs.rates], leaves, _MOST_INLINED)
    rows, m = found.jacobian(variables), len(orders)
    formulas = [_standard(each) for each in found.outputs]
    jacobian = sympy.ImmutableMatrix([[_standard(each) for each in row] for row in rows[m:]])
    shared = {symbol: _standard(formula) for symbol, formula in found.shared.items()}
    rates = sympy.ImmutableMatrix(formulas[m:])
    return SymbolicModel(variables[:m], tuple(formulas[:m]), rates, jacobian, variables, shared)


def _obstacle(values: Values) -> str:
    return traits_of(values).beyond(
        Feature.LOWER_DERIVATIVES,
        Feature.CONSTANT_DELAYS,
        Feature.VARYING_DELAYS,
        Feature.ALGEBRAIC,
    )


def jacobian_latex(values: Values) -> str | None:
    """None if it is too large to show, or the model has no symbolic form."""
    rhs = values.right_hand_side
    is_large = len(rhs.states) > _MOST_COLUMNS or len(rhs.graph.cone(rhs.rates)) > _MOST_NODES
    if is_large or _obstacle(values):
        return None
    return typeset_jacobian(symbolic_model(values), variables_latex(values))


def typeset_jacobian(found: SymbolicModel, typeset: Sequence[str]) -> str | None:
    """`typeset` has the LaTeX of its variables. Gives None if it is too large to show."""
    names = {symbol: _symbol_latex(symbol.name) for symbol in found.jacobian.free_symbols}
    names |= dict(zip(found.variables, typeset, strict=True))
    matrix = sympy.latex(found.jacobian, symbol_names=names, mat_str="pmatrix", mat_delim="")
    if found.shared or len(matrix) > _MOST_LATEX:
        return None
    return rf"\frac{{\partial f}}{{\partial ({', '.join(typeset)})}} = {matrix}"


def _symbol_latex(name: str) -> str:
    base = name.split("(")[0].rstrip("'")
    return f"{{{name_latex(base)}{name[len(base) :]}}}"


def _number(value: float) -> Any:
    """Whole numbers, π, e and fractions such as 2/3 are exact. Short decimals stay decimals."""
    if value in (pi, e):
        return sympy.pi if value == pi else sympy.E
    fraction = Fraction(value if abs(value) < 1e6 else 0).limit_denominator(100)
    exact = float(fraction) == value and (fraction.denominator == 1 or len(repr(value)) > 15)
    return sympy.Rational(fraction) if exact else sympy.Float(value)


def _standard(formula: Any) -> Any:
    """With SymPy's own functions in place of ours."""
    return formula.replace(
        lambda f: f.func in _STANDARD, lambda f: _STANDARD[f.func](*f.args), simultaneous=False
    )
