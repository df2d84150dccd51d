"""A script's variables, and every change to them, so that a branch can be tried and undone."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fhbvm_core.model.errors import ModelError
from fhbvm_core.model.scripts import arrays
from fhbvm_core.model.scripts.traced import Namespace, Traced, Untranslatable, apply, as_array

MAX_STEPS = 200_000  # About a second, and enough for 100 fully coupled unknowns.
UNSET = Untranslatable("A variable is not set in every branch of this condition.")


class Variables:
    def __init__(self, language: str) -> None:
        self.language = language
        self.line = 1
        """The line that is being traced."""
        self.functions = Namespace()
        """MATLAB's functions see each other, but none of the script's variables."""
        self.scope = self.script = Namespace(parent=self.functions)
        self.globals = {} if language == "MATLAB" else self.script.variables
        self.journal: list[tuple[Any, Any, Any, int]] = []
        """The container, the key, the old value and the line of each change."""
        self._steps = 0

    def spend(self, steps: int = 1) -> None:
        self._steps += steps
        if self._steps > MAX_STEPS:
            raise ModelError(
                f"Translating this takes more than {MAX_STEPS:,} steps, which is the limit.",
                self.line,
            )

    def store(self, container: Any, key: Any, value: Any) -> None:
        self.spend()
        self.journal.append((container, key, _read(container, key), self.line))
        container[key] = value

    def holder(self, name: str) -> dict[str, Any] | None:
        """The variables among which a name is found."""
        scope: Namespace | None = self.scope
        while scope:
            if name in scope.global_names:
                return self.globals if name in self.globals else None
            if name in scope.variables:
                return scope.variables
            scope = scope.parent
        return None

    def get(self, name: str) -> Any:
        return (self.holder(name) or {}).get(name)

    def set(self, name: str, value: Any) -> None:
        scope, outer = self.scope, self.scope.parent
        variables = self.globals if name in scope.global_names else scope.variables
        # In MATLAB and Julia, a nested function shares the variables of the one around it.
        shares = self.language != "Python" and outer and outer.is_function
        if shares and outer and name in outer.variables and name not in variables:
            variables = outer.variables
        self.store(variables, name, value)

    def either(self, test: Traced, first: Callable[[], Any], second: Callable[[], Any]) -> Any:
        """Trace both branches of a condition that varies, and merge their results and changes."""
        line = self.line
        (a, changed_a), (b, changed_b) = self._tried(first), self._tried(second)
        self.line = line
        for place, (container, key, _) in (changed_a | changed_b).items():
            old = container, key, _read(container, key)
            values = changed_a.get(place, old)[2], changed_b.get(place, old)[2]
            self.store(container, key, self._merged(test, *values))
        return self._merged(test, a, b)

    def _tried(self, branch: Callable[[], Any]) -> tuple[Any, dict[Any, tuple[Any, Any, Any]]]:
        mark = len(self.journal)
        result = _frozen(branch())
        changes = {
            (id(container), key): (container, key, _read(container, key))
            for container, key, *_ in self.journal[mark:]
        }
        changes = {
            place: (container, key, value if value is UNSET else _frozen(value))
            for place, (container, key, value) in changes.items()
        }
        while len(self.journal) > mark:
            container, key, old, _ = self.journal.pop()
            container[key] = old
        return result, changes

    def _merged(self, test: Traced, a: Any, b: Any) -> Any:
        if a is b:
            return a
        for value in (a, b):
            if isinstance(value, Untranslatable):
                return Untranslatable(value.message, value.line or self.line)
        if isinstance(a, dict) and isinstance(b, dict):
            return {key: self._merged(test, a.get(key, UNSET), b.get(key, UNSET)) for key in a | b}
        if isinstance(a, list) and isinstance(b, list) and len(a) == len(b):
            return type(a)(self._merged(test, *pair) for pair in zip(a, b, strict=True))
        if isinstance(a, Traced) and isinstance(b, Traced):
            return apply("where", test, _unnamed(a), _unnamed(b))
        if all(isinstance(value, Traced | np.ndarray | list) for value in (a, b)):
            a, b = as_array(a), as_array(b)
            if a.size == b.size:
                return arrays.elementwise(
                    lambda x, y: self._merged(test, x, y), a, b.reshape(a.shape)
                )
        return Untranslatable("The branches of this condition give unlike values.", self.line)


def _read(container: Any, key: Any) -> Any:
    return container.get(key, UNSET) if isinstance(container, dict) else container[key]


def _frozen(value: Any) -> Any:
    """The value as it is now, before the changes to its elements are undone."""
    return value.copy() if isinstance(value, np.ndarray) else value


def _unnamed(term: Traced) -> Traced:
    return term.operands[0] if term.op == "named" and term.provisional else term
