"""Follow a script's statements, with formulas in the place of numbers.

What cannot be followed makes everything that it may have changed unknown, with the reason and
the line. That refuses the script if, and only if, the solver's call comes to depend on it.
"""

import ast
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from fhbvm_core.model.errors import ModelError
from fhbvm_core.model.scripts import arrays, effects
from fhbvm_core.model.scripts.evaluate import Evaluator
from fhbvm_core.model.scripts.library import HARMLESS, SWEEPING, items
from fhbvm_core.model.scripts.parsing.tree import Opaque
from fhbvm_core.model.scripts.traced import (
    Closure,
    External,
    Namespace,
    Outputs,
    Record,
    Untranslatable,
    as_array,
    holds,
    known,
    named,
    whole,
)

RESET = (
    "This line resets the state, which cannot be translated: the derivative remembers the whole "
    "past, and a jump has no agreed meaning. For a switch in the right-hand side, use if and else."
)
_GOES_ON = object()  # What a statement gives unless it returns.
_DESCRIPTIONS = {ast.For: "A loop", ast.While: "A loop", ast.Try: "A try block"}


class Tracer(Evaluator):
    state: Any = None
    """The array of unknowns, while a right-hand side is traced."""
    state_name = ""

    def run(self, body: Sequence[ast.stmt]) -> Any:
        """Trace a function's body, and give what it returns."""
        result = self._block(body)
        return None if result is _GOES_ON else result

    def _block(self, body: Sequence[ast.stmt]) -> Any:
        for index, statement in enumerate(body):
            self.line = statement.lineno
            try:
                with self.explained():
                    if isinstance(statement, ast.If) and effects.returns(statement):
                        return self._if(statement, body[index + 1 :])
                    result = self._statement(statement)
            except Untranslatable as reason:
                result = self._skip(statement, reason)
            if result is not _GOES_ON:
                return result
        return _GOES_ON

    def _statement(self, node: ast.stmt) -> Any:
        match node:
            case ast.Return(value):
                return self.attempt(value, outputs=True) if value else None
            case ast.If():
                return self._if(node, [])
            case ast.With(body=body):
                return self._block(body)
            case ast.Assign(targets, value):
                result = self.attempt(value, outputs=isinstance(targets[0], ast.Tuple))
                for target in targets:
                    self._assign(target, result)
            case ast.AnnAssign(target, value=value) if value:
                self._assign(target, self.attempt(value))
            case ast.AugAssign(target, op, value):
                old = self.value(target)
                new = self.arithmetic(op, old, self.value(value))
                in_place = isinstance(old, np.ndarray) and isinstance(target, ast.Name)
                self._assign(ast.Subscript(target, ast.Slice()) if in_place else target, new)
            case ast.Expr(ast.Name(name)) if self.language == "MATLAB" and not self.holder(name):
                self._statement(ast.Expr(ast.Call(node.value, [], [])))
            case ast.Expr(value):
                self._command(value)
            case ast.FunctionDef(name):
                is_file_level = self.language == "MATLAB" and self.scope is self.script
                scope = self.functions if is_file_level else self.scope
                self.store(scope.variables, name, self.function(node, scope))
            case ast.ClassDef(name):
                self.set(name, self._record(node))
            case ast.Import(names) | ast.ImportFrom(names=names):
                module = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                for each in names:
                    path = each.name if module or each.asname else each.name.split(".")[0]
                    self.set(each.asname or path, self.external(module + path))
            case ast.Global(names):
                self.scope.global_names.update(names)
            case ast.Pass() | ast.Assert() | ast.Raise() | ast.AnnAssign():
                pass
            case _:
                self._refuse(node)
        return _GOES_ON

    def _command(self, node: ast.expr) -> None:
        """In MATLAB, a name that stands alone may be another script, which may set anything."""
        result = self.attempt(node)
        if not (isinstance(node, ast.Call) and isinstance(result, Untranslatable)):
            return
        name = effects.called_name(node)
        if self.language == "MATLAB" and not (node.args or name in HARMLESS or self.holder(name)):
            self.forget_all(result)
        if self.language == "Python":  # As in p.update(k=2) and np.exp(y, out=r).
            for target in (node.func, *(each.value for each in node.keywords if each.arg == "out")):
                self.forget(self.get(effects.root_of(target)), result)

    def _refuse(self, node: ast.stmt) -> None:
        if isinstance(node, ast.For):  # pycaputo's solvers are started by a loop over their steps.
            counter = effects.root_of(node.target)
            for target in effects.targets_in(node):
                if not isinstance(target, ast.Name) and effects.root_of(target) == counter:
                    raise ModelError(RESET, target.lineno)  # type: ignore[attr-defined]
            self.attempt(node.iter)
        what = getattr(node, "what", None) or _DESCRIPTIONS.get(type(node), "This statement")
        advice = "Write out what it does, for one problem."
        if what == "A syntax error":
            raise Untranslatable(f"This is not valid {self.language}.")
        raise Untranslatable(f"{what} cannot be translated. {advice}")

    def _if(self, node: ast.If, rest: Sequence[ast.stmt]) -> Any:
        test = known(holds(self.value(node.test)))
        if test.number is not None:
            return self._block([*(node.body if test.number else node.orelse), *rest])
        for target in effects.targets_in(node):
            if isinstance(target, ast.Name) and self._is_state(target.id):
                raise ModelError(RESET, target.lineno)
        return self.either(
            test,
            lambda: self._block([*node.body, *rest]),
            lambda: self._block([*node.orelse, *rest]),
        )

    def _is_state(self, name: str) -> bool:
        return name == self.state_name and self.get(name) is self.state

    def _skip(self, statement: ast.stmt, reason: Untranslatable) -> Any:
        """Make unknown whatever the statement may have changed."""
        self.reasons.append(reason)
        calls = effects.calls_in(statement)
        if any(self.solves(effects.called_name(each)) for each in calls):
            raise ModelError(reason.message, reason.line)
        for call in calls:
            name = effects.called_name(call)
            is_own = isinstance(self.get(name), Closure)
            if is_own or name not in self.library:
                given = [call.func, *call.args, *(each.value for each in call.keywords)]
                self.lose(name, [self.get(effects.root_of(each)) for each in given], reason, is_own)
        for target in effects.targets_in(statement):
            name = effects.root_of(target)
            if not isinstance(target, ast.Name):
                if self._is_state(name):
                    raise ModelError(RESET, target.lineno)  # type: ignore[attr-defined]
                if self.language != "MATLAB":
                    self.forget(self.get(name), reason)
            self.set(name, reason)
        if isinstance(statement, Opaque) and not statement.body:
            self.forget_all(reason)
            self.unread.append(reason)
            return reason if self.scope.is_function else _GOES_ON
        return reason if effects.returns(statement) else _GOES_ON

    def lose(self, name: str, given: list[Any], reason: Untranslatable, own: bool = False) -> None:
        """Make unknown whatever a call that is not followed may have changed."""
        if name in SWEEPING:
            self.forget_all(reason)
        elif own and self._sets_globals(self.get(name)):
            self.forget(self.globals, reason)
        if name not in HARMLESS and self.language != "MATLAB":
            # By Julia's custom, others' functions change only a first argument, and end in !.
            everything = own or self.language == "Python"
            self.forget(given if everything else given[1:2] * name.endswith("!"), reason)

    def _sets_globals(self, function: Closure) -> bool:
        nodes = list(ast.walk(function.definition))
        if self.language == "MATLAB":
            return any(isinstance(node, ast.Global) for node in nodes)
        changed = [t for t in effects.targets_in(function.definition) if type(t) is not ast.Name]
        return any(isinstance(node, ast.Global) for node in nodes) or any(
            effects.root_of(target) in self.globals for target in changed
        )

    def forget(self, value: Any, reason: Untranslatable) -> None:
        for container, key in effects.cells_of(value):
            if not isinstance(container[key], External | Closure | Record):
                self.store(container, key, reason)

    def forget_all(self, reason: Untranslatable) -> None:
        self.forget([self.scope.variables, self.globals], reason)

    def _assign(self, target: ast.expr, value: Any) -> None:
        match target:
            case ast.Name(name):
                self.set(name, named(value, name))
            case ast.Tuple(targets) | ast.List(targets):
                self._unpack(targets, value)
            case ast.Attribute(owner, field):
                self._change(owner, lambda old: self._with_field(old, field, value))
            case ast.Subscript(owner, ast.Tuple(keys)) | ast.Call(owner, keys):
                self._change(owner, lambda old: self._with_elements(old, keys, value))
            case ast.Subscript(owner, key):
                self._change(owner, lambda old: self._with_elements(old, [key], value))
            case _:
                raise Untranslatable("This assignment cannot be translated.")

    def _unpack(self, targets: list[ast.expr], value: Any) -> None:
        if self.language != "Python" and isinstance(value, np.ndarray):
            value = value.ravel(order="F")
        values = items(value)
        if len(values) < len(targets) and not isinstance(value, Outputs):
            raise Untranslatable(f"{len(values)} values cannot fill {len(targets)} variables.")
        if any(isinstance(target, ast.Starred) for target in targets):
            raise Untranslatable("Unpacking with * cannot be translated.")
        values += [Untranslatable("The function has no such output.", self.line)] * len(targets)
        for target, each in zip(targets, values, strict=False):
            self._assign(target, each)

    def _change(self, owner: ast.expr, changed: Callable[[Any], Any]) -> None:
        """MATLAB changes a copy and assigns that; the others change the value itself."""
        if self._is_state(effects.root_of(owner)):
            raise ModelError(RESET, self.line)
        if self.language != "MATLAB":
            changed(known(self.value(owner)))
            return
        old = self.attempt(owner) if self.holder(effects.root_of(owner)) else None
        is_new_field = isinstance(owner, ast.Attribute) and isinstance(old, Untranslatable)
        if is_new_field and isinstance(parent := self.attempt(owner.value), dict):  # type: ignore[attr-defined]
            old = parent.get(owner.attr)  # type: ignore[attr-defined]
        self._assign(owner, self.simplified(changed(known(old))))

    def _with_field(self, old: Any, field: str, value: Any) -> Any:
        fields = dict(old or {}) if self.language == "MATLAB" else old
        if not isinstance(fields, dict):
            raise Untranslatable("Only a struct's field can be set.")
        self.store(fields, field, named(value, field))
        return fields

    def _with_elements(self, old: Any, nodes: list[ast.expr], value: Any) -> Any:
        keys = self.keys(old, nodes)
        if isinstance(old, dict):
            return self._with_field(old, keys[0], value)
        if isinstance(old, list):
            old = list(old) if self.language == "MATLAB" else old
            self.store(old, range(len(old))[whole(*keys) - (self.language != "Python")], value)
            return old
        array = arrays.grown(old, keys, value) if self.language == "MATLAB" else as_array(old)
        if not array.flags.writeable:
            raise ModelError("A change through a slice cannot be translated.", self.line)
        places = arrays.positions(array.shape, keys, self.language)
        new = np.array(value) if isinstance(value, Untranslatable) else as_array(value)
        if new.size == places.size and new.shape != places.shape:
            new = new.ravel(order="F").reshape(places.shape, order="F")
        for place, each in zip(
            places.flat, np.broadcast_to(new, places.shape).flatten(), strict=True
        ):
            self.store(array, tuple(map(int, np.unravel_index(place, array.shape))), each)
        return array

    def _record(self, node: ast.ClassDef) -> Record:
        record = Record([], {})
        for base in map(self.attempt, reversed(node.bases)):
            if isinstance(base, Record):
                record = Record(record.fields + base.fields, record.members | base.members)
        for each in node.body:
            if isinstance(each, ast.FunctionDef):
                record.members[each.name] = self.function(each, self.scope)
            elif isinstance(each, ast.AnnAssign | ast.Assign):
                name = effects.root_of(next(effects.targets_in(each)))
                if isinstance(each, ast.AnnAssign) and name not in record.fields:
                    record.fields.append(name)
                if each.value:
                    record.members[name] = named(self.attempt(each.value), name)
        return record

    def module(self, body: Sequence[ast.stmt]) -> dict[str, Any]:
        """The names that another file defines."""
        outer, self.scope = self.scope, Namespace()
        try:
            self.run(body)
            return self.scope.variables
        finally:
            self.scope = outer
