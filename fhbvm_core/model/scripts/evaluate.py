"""The values of a script's expressions and calls. `trace` adds the statements."""

import ast
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial, reduce
from typing import Any

import numpy as np

from fhbvm_core.model.scripts import arrays
from fhbvm_core.model.scripts.arrays import each, elementwise
from fhbvm_core.model.scripts.library import HARMLESS, LIBRARIES, constant_named, items
from fhbvm_core.model.scripts.parsing import python, tree
from fhbvm_core.model.scripts.traced import (
    Closure,
    External,
    Namespace,
    Outputs,
    Record,
    Traced,
    Untranslatable,
    apply,
    as_array,
    holds,
    known,
    named,
    number,
    whole,
)
from fhbvm_core.model.scripts.variables import Variables

_SIGNS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^", ast.Mod: "mod"}
_ORDERINGS = {ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="}
_METHOD_MARKS = "staticmethod", "classmethod", "override"
_DEEPEST_CALL = 20  # Deeper than that, a function is taken to call itself without end.


class Evaluator(Variables, ABC):
    """`solver(name)` gives the function that takes over a call of that name, or None."""

    def __init__(self, language: str, solver: Callable[[str], Callable[..., Any] | None]) -> None:
        super().__init__(language)
        self.library, self.solves = LIBRARIES[language], solver
        self.reasons: list[Untranslatable] = []
        """Why statements were not followed."""
        self.unread: list[Untranslatable] = []
        """Those of statements whose content is not even known, such as a syntax error."""
        self.given_a_function: list[External] = []
        """The unknown functions that were handed one of the script's, as a solver would be."""
        self._ends: list[int] = []
        self._depth = 0
        self._gallery: dict[str, Any] = {}

    @abstractmethod
    def run(self, body: Sequence[ast.stmt]) -> Any: ...

    @abstractmethod
    def module(self, body: Sequence[ast.stmt]) -> dict[str, Any]: ...

    @abstractmethod
    def lose(self, name: str, given: list[Any], reason: Untranslatable) -> None: ...

    @contextmanager
    def explained(self) -> Iterator[None]:
        """Give a reason its line. NumPy's complaints about shapes and indices are reasons too."""
        try:
            yield
        except Untranslatable as reason:
            reason.line = reason.line or self.line
            raise
        except (ValueError, TypeError, LookupError, ArithmeticError) as error:
            if type(error).__module__.startswith("fhbvm_core"):
                raise
            message = "This cannot be translated: its sizes, indices or arguments do not fit."
            raise Untranslatable(message, self.line) from error

    def attempt(self, node: ast.expr, outputs: bool = False) -> Any:
        """The value, or the reason why it is not known."""
        try:
            with self.explained():
                return self.value(node, outputs)
        except Untranslatable as reason:
            return reason

    def value(self, node: Any, outputs: bool = False) -> Any:
        self.line = getattr(node, "lineno", None) or self.line
        result = self._value(node)
        self.spend(1 + min(getattr(result, "size", 0), 10_000) // 4)
        if isinstance(result, Outputs) and not outputs:
            result = result[0] if result else None
        return self.simplified(result)

    def simplified(self, value: Any) -> Any:
        """In MATLAB, a 1 × 1 array is a number, and every other has two axes."""
        if self.language == "MATLAB" and isinstance(value, np.ndarray):
            return value.item() if value.size == 1 else np.atleast_2d(value)
        return value

    def _value(self, node: Any) -> Any:
        match node:
            case ast.Constant(complex()):
                raise Untranslatable(
                    "Complex numbers cannot be translated: split each into its real and imaginary "
                    "part, or call solve_fde from Python."
                )
            case ast.Constant(value):
                return number(value) if isinstance(value, int | float) else value
            case ast.Name(name):
                return self._name(name)
            case ast.BinOp():
                return self._run_of_operators(node)
            case ast.UnaryOp(ast.UAdd(), operand):
                return self.value(operand)
            case ast.UnaryOp(ast.USub(), operand):
                return each("neg", self.value(operand))
            case ast.UnaryOp(ast.Not(), operand):
                return _negated(self.value(operand))
            case ast.BoolOp(op, operands):
                return self._logic(isinstance(op, ast.Or), operands)
            case ast.Compare(left, relations, others):
                values = [self.value(operand) for operand in (left, *others)]
                return reduce(partial(each, "*"), map(_compared, values, relations, values[1:]))
            case ast.IfExp(test, first, second):
                truth = known(holds(self.value(test)))
                if truth.number is not None:
                    return self.value(first if truth.number else second)
                return self.either(truth, lambda: self.attempt(first), lambda: self.attempt(second))
            case ast.Tuple(elements) | ast.List(elements):
                return self._arguments(elements)
            case ast.Dict(keys, entries):
                pairs = zip(map(self.value, keys), map(self.attempt, entries), strict=True)
                return {key: named(entry, str(key)) for key, entry in pairs}
            case ast.ListComp(element, [loop]) | ast.GeneratorExp(element, [loop]) if not loop.ifs:
                body = [tree.assign(loop.target, tree.name("$item")), ast.Return(element)]
                step = tree.function("", ["$item"], [ast.copy_location(s, node) for s in body])
                function = self.function(step, self.scope)
                return [self.called(function, [item]) for item in items(self.value(loop.iter))]
            case ast.Attribute(owner, field):
                return self._field(self.value(owner), field)
            case ast.Subscript(owner, key):
                index = key.elts if isinstance(key, ast.Tuple) else [key]
                return self._indexed(known(self.value(owner)), index)
            case ast.Slice(lower, upper, step):
                return slice(*(end and whole(self.value(end)) for end in (lower, upper, step)))
            case ast.Lambda(arguments, result):
                definition = tree.function("", [], [ast.copy_location(ast.Return(result), node)])
                definition.args = arguments
                return self.function(definition, self.scope)
            case ast.FunctionDef():
                return self.function(node, self._captured())
            case ast.Call():
                return self._call(node)
        raise Untranslatable("This expression cannot be translated.")

    def _name(self, name: str) -> Any:
        if name == "$end" and self._ends:
            return number(self._ends[-1])
        holder = self.holder(name)
        if holder is None:
            return self.external(name)
        value = holder[name]
        if self.language == "MATLAB" and holder is self.functions.variables:
            return self.called(value, [])
        return value

    def external(self, path: str) -> Any:
        name = path.rpartition(".")[2]
        if python.in_gallery(path):
            self._gallery = self._gallery or self.module(python.gallery(self.line))
            return self._gallery.get(name, External(path, self.line))
        value = constant_named(name)
        return External(path, self.line) if value is ... else value

    def _run_of_operators(self, node: Any) -> Any:
        """Without recursion, since a sum may have hundreds of terms."""
        run = []
        while isinstance(node, ast.BinOp):
            run.append(node)
            node = node.left
        result = self.value(node)
        for step in reversed(run):
            result = self.simplified(self.arithmetic(step.op, result, self.value(step.right)))
        return result

    def arithmetic(self, op: ast.operator, left: Any, right: Any) -> Any:
        lists = [value for value in (left, right) if isinstance(value, list)]
        if self.language == "Python" and len(lists) == 2 and isinstance(op, ast.Add):
            arrays.check_size(len(left) + len(right))
            return left + right
        count = right if lists and lists[0] is left else left
        if self.language == "Python" and lists and type(op) is ast.Mult and type(count) is Traced:
            arrays.check_size(len(lists[0]), whole(count))
            return lists[0] * whole(count)
        if isinstance(op, ast.MatMult):
            return arrays.product(left, right)
        if isinstance(op, ast.BitAnd | ast.BitOr):
            return self.library["$and" if isinstance(op, ast.BitAnd) else "$or"](left, right)
        if isinstance(op, ast.FloorDiv):
            return each("floor", each("/", left, right))
        if type(op) not in _SIGNS:
            raise Untranslatable("This operator cannot be translated. A power is written **.")
        return each(_SIGNS[type(op)], left, right)

    def _logic(self, is_or: bool, operands: list[ast.expr]) -> Any:
        result = number(not is_or)
        for operand in operands:
            truth = known(holds(self.value(operand)))
            if truth.number is None:
                first = result.number is not None
                result = truth if first else apply("max" if is_or else "*", result, truth)
            elif bool(truth.number) == is_or:
                return truth
        return result

    def _field(self, owner: Any, field: str) -> Any:
        if isinstance(owner, External):
            return self.external(f"{owner.path}.{field}")
        if isinstance(owner, Record) and isinstance(member := owner.members.get(field), Closure):
            return replace(member, arguments=(owner,) * (member.parameters[:1] == ["cls"]))
        if isinstance(known(owner), dict) and field in owner:
            member = owner[field]
            if isinstance(member, Closure) and member.parameters[:1] == ["self"]:
                member = replace(member, arguments=(owner,))
                marks = [getattr(mark, "id", "") for mark in member.definition.decorator_list]
                if {"property", "cached_property"} & set(marks):
                    return self.called(member, [])
            return member
        if self.language == "Python" and field in ("T", "size", "shape"):
            return self.library["transpose" if field == "T" else field](owner)
        raise Untranslatable(f"The field “{field}” is not set in this script.")

    def keys(self, owner: Any, nodes: Sequence[ast.expr]) -> list[Any]:
        """The values of an index, in which `end` stands for the length along its axis."""
        shape = (len(owner),) if isinstance(owner, list) else getattr(owner, "shape", ())
        shape = (0, 0) if owner is None else shape
        lengths = [int(np.prod(shape))] if len(nodes) == 1 else [*shape, *[1] * len(nodes)]
        keys = []
        for node, length in zip(nodes, lengths, strict=False):
            self._ends.append(length)
            try:
                keys.append(known(self.value(node)))
            finally:
                self._ends.pop()
        return keys

    def _indexed(self, owner: Any, nodes: Sequence[ast.expr]) -> Any:
        keys = self.keys(owner, nodes)
        if isinstance(owner, dict):
            if isinstance(keys[0], str):
                return self._field(owner, keys[0])
            owner = list(owner.values())
        if isinstance(owner, list):
            language = "Python" if self.language == "Python" else "Julia"
            places = arrays.positions((len(owner),), keys, language)
            if not places.ndim:
                return owner[int(places)]
            return (Outputs if self.language == "MATLAB" else list)(owner[i] for i in places.flat)
        array = as_array(owner)
        array = np.atleast_2d(array) if self.language == "MATLAB" else array
        picked = array.ravel()[arrays.positions(array.shape, keys, self.language)]
        if self.language == "Python" and isinstance(picked, np.ndarray):
            picked.flags.writeable = False  # NumPy's slice would be a view, and this is a copy.
        return picked

    def _arguments(self, nodes: Sequence[ast.expr]) -> list[Any]:
        values = []
        for node in nodes:
            if isinstance(node, ast.Starred):
                values += items(self.value(node.value))
            elif self.language == "MATLAB" and isinstance(node, ast.Subscript):  # c{:}
                value = self.attempt(node, outputs=True)
                values += value if isinstance(value, Outputs) else [value]
            else:
                values.append(self.attempt(node))
        return values

    def _call(self, node: ast.Call) -> Any:
        head, line, first = node.func, self.line, []
        if isinstance(head, ast.Name) and self.holder(head.id):
            callee = self.get(head.id)
        elif isinstance(head, ast.Attribute) and self.language == "Python":
            owner = self.value(head.value)
            is_method = isinstance(owner, Traced | np.ndarray | list)
            callee = External(head.attr, line) if is_method else self._field(owner, head.attr)
            first = [owner] * is_method
        else:
            callee = self.value(head)
        if isinstance(head, ast.Name) and self.language == "MATLAB" and self.solves(head.id):
            callee = External(head.id, line)  # Even if the solver's own file is pasted too.
        if self.language == "MATLAB" and isinstance(callee, Traced | np.ndarray | list):
            return self._indexed(callee, node.args) if node.args else callee
        arguments = first + self._arguments(node.args)
        keywords: dict[str, Any] = {}
        for keyword in node.keywords:
            value = self.attempt(keyword.value)
            keywords |= {keyword.arg: value} if keyword.arg else known(value)
        self.line = line
        return self.called(callee, arguments, keywords)

    def called(self, callee: Any, given: list[Any], keywords: Mapping[str, Any] = {}) -> Any:
        if isinstance(callee, str) and self.language == "MATLAB":
            callee = self.handle(callee)
        if isinstance(callee, External):
            return self._external_call(callee, given, keywords)
        if isinstance(known(callee), Record):
            if "__init__" in callee.members:
                made = dict(callee.members)
                self.called(self._field(made, "__init__"), given, keywords)
                return made
            fields = dict(zip(callee.fields, given, strict=False)) | dict(keywords)
            made = self.library["dict"](**fields)
            made |= {key: member for key, member in callee.members.items() if key not in made}
            if "__post_init__" in made:
                self.called(self._field(made, "__post_init__"), [])
            return made
        if isinstance(callee, dict):
            callee = self._field(callee, "__call__" if "__call__" in callee else "source")
        if not isinstance(callee, Closure):
            raise Untranslatable("This is called, but it is not a function.")
        return self._enter(callee, [*callee.arguments, *given], callee.keywords | dict(keywords))

    def handle(self, name: str) -> Any:
        """The function that MATLAB's @name or 'name' stands for."""
        return self.get(name) if self.holder(name) else External(name, self.line)

    def _external_call(
        self, callee: External, given: list[Any], keywords: Mapping[str, Any]
    ) -> Any:
        name, everything = callee.name, [*given, *keywords.values()]
        if solver := self.solves(name):
            return solver(self, *given, **keywords)
        if name == "str2func":
            return self.handle(*given)
        if name == "feval":
            return self.called(given[0], given[1:])
        if name == "partial" and isinstance(function := known(given[0]), Closure):
            bound = (*function.arguments, *given[1:])
            return replace(function, arguments=bound, keywords=function.keywords | dict(keywords))
        if name == "broadcast":
            return elementwise(lambda *values: self.called(given[0], [*values]), *given[1:])
        if callee.path in ("min", "max") and f"${name}" in self.library:
            name = f"${name}"  # Python's own, which differ from NumPy's.
        if name in self.library and not {"random", "stats"} & set(callee.path.split(".")):
            return self.library[name](*given, **keywords)
        if name not in HARMLESS and any(isinstance(value, Closure) for value in everything):
            self.given_a_function.append(External(name, self.line))
        try:
            return known(External(callee.path, self.line))
        except Untranslatable as reason:
            if not callee.path.startswith(("matplotlib", "pycaputo")):
                self.lose(name, [None, *everything], reason)
            raise

    def function(self, definition: ast.FunctionDef, scope: Namespace) -> Any:
        declared = definition.args
        marks = {getattr(mark, "id", "") for mark in definition.decorator_list}
        if marks - {"property", "cached_property", "njit", "jit", *_METHOD_MARKS}:
            return Untranslatable("A decorator cannot be translated.", self.line)
        names = [each.arg for each in declared.posonlyargs + declared.args]
        pairs: list[tuple[str, Any]] = [*zip(names[::-1], declared.defaults[::-1], strict=False)]
        pairs += zip([each.arg for each in declared.kwonlyargs], declared.kw_defaults, strict=True)
        defaults = {name: self.attempt(node) for name, node in pairs if node}
        return Closure(definition, scope, defaults)

    def _captured(self) -> Namespace:
        """MATLAB's anonymous functions keep the values that variables have when they are made."""
        if self.language != "MATLAB":
            return self.scope
        shared = {name: self.get(name) for name in self.scope.global_names if self.holder(name)}
        self.spend(len(self.scope.variables) // 10)
        return Namespace(self.scope.variables | shared, self.scope.parent)

    def _enter(self, function: Closure, given: list[Any], keywords: dict[str, Any]) -> Any:
        declared = function.definition.args
        names = [each.arg for each in declared.posonlyargs + declared.args]
        variables = function.defaults | dict(zip(names, given, strict=False)) | keywords
        missing = [name for name in names if name not in variables]
        too_many = len(given) > len(names) and not declared.vararg
        if too_many or (missing and self.language != "MATLAB"):
            title = f"“{function.definition.name}”" if function.definition.name else "The function"
            raise Untranslatable(f"{title} takes {len(names)} arguments, but gets {len(given)}.")
        if self._depth > _DEEPEST_CALL:
            raise Untranslatable("A function that calls itself cannot be translated.")
        variables = {name: named(value, name, True) for name, value in variables.items()}
        for name in missing:
            variables[name] = Untranslatable(
                f"The argument “{name}” is not given: add a line that calls the function with it.",
                function.definition.lineno,
            )
        if declared.vararg:
            variables[declared.vararg.arg] = given[len(names) :]
        if self.language == "MATLAB":
            variables["nargin"] = number(len(given))
        outer, line = self.scope, self.line
        self.scope = Namespace(variables, function.scope, is_function=True)
        self._depth += 1
        try:
            return self.run(function.definition.body)
        finally:
            self.scope, self.line = outer, line
            self._depth -= 1


def _negated(value: Any) -> Any:
    return elementwise(lambda term: apply("-", number(1), holds(term)), value)


def _compared(left: Any, relation: ast.cmpop, right: Any) -> Any:
    if type(relation) in _ORDERINGS:
        return each(_ORDERINGS[type(relation)], left, right)
    if isinstance(relation, ast.In | ast.NotIn) and isinstance(left, str):
        return number((left in known(right)) == isinstance(relation, ast.In))
    if not isinstance(relation, ast.Eq | ast.NotEq | ast.Is | ast.IsNot):
        raise Untranslatable("This comparison cannot be translated.")
    if any(known(value) is None or isinstance(value, str) for value in (left, right)):
        equal = number(type(left) is type(right) and left == right)
    else:
        equal = each("*", each("<=", left, right), each(">=", left, right))
    return equal if isinstance(relation, ast.Eq | ast.Is) else _negated(equal)
