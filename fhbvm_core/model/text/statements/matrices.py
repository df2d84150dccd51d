"""A constant matrix times a vector of unknowns. The text is written out row by row, and reread."""

import re
from itertools import chain

from fhbvm_core.model.errors import Fault, replaced
from fhbvm_core.model.limits import MAX_BYTES, MAX_UNKNOWNS, TOO_LONG
from fhbvm_core.model.names import key_of
from fhbvm_core.model.text.lexing.tokens import (
    Items,
    Token,
    at,
    source,
    span_of,
    spelled,
    split_at,
    types,
    walk,
)
from fhbvm_core.model.text.statements.intervals import SPAN_NAMES
from fhbvm_core.model.text.statements.relations import Relation, listed

Matrix = list[list[str]]
_ONLY_PRODUCTS = (
    "A matrix must be square, of the size of the vectors, and stand before one of them, as in "
    "D^a u = M u. Write anything else out row by row."
)


def written_out(relations: list[Relation], text: str) -> str:
    """The text with one statement for each row, on the same lines. Empty if it has no matrix."""
    groups = [token for each in relations for token in each.value if token.type == "GROUP"]
    matrices = {group: rows for group in groups if (rows := _rows(group, text))}
    if not matrices:
        return ""
    writer = _RowWriter(text, matrices)
    statements = {each: writer.definition(each) for each in relations}
    for relation in relations:
        writer.find_unknown([*(relation.targets or [[]])[0], *relation.value])
    changes, size = [], 0
    for relation in relations:
        if lines := statements[relation] or writer.rows(relation):
            start, end = relation.offset, relation.value[-1].end
            changes.append((start, end, "; ".join(lines) + "\n" * text.count("\n", start, end)))
            if (size := size + len(changes[-1][2])) > MAX_BYTES:
                raise Fault(f"{TOO_LONG} Here that is with its matrices written out.", start)
    return replaced(text, changes)


def _rows(group: Token, text: str) -> list[list[list[Token]]]:
    """The entries of [1 2; 3 4] or [[1, 2], [3, 4]]. None for anything else."""
    group = group.only("GROUP") or group
    if group.text != "[" or not group.items:
        return []
    lines: list[list[Token]] = [[]]
    for before, token in zip([group.items[0], *group.items], group.items, strict=False):
        if re.fullmatch(r"[ \t]*\r?\n\s*", text[before.end : token.start]):
            lines.append([])
        lines[-1].append(token)
    runs = [run for line in lines for run in split_at(line, "STOP") if run]
    rows = [listed([group.made("GROUP", "[", run)]) for run in runs]
    if set(types(group.items)) == {"GROUP", "COMMA"}:
        rows = [listed([token]) for token in group.items if token.type == "GROUP"]
    return rows if len(rows) > 1 and all(len(row) > 1 and all(row) for row in rows) else []


class _RowWriter:
    def __init__(self, text: str, matrices: dict[Token, list[list[list[Token]]]]) -> None:
        self.text, self.size = text, len(next(iter(matrices.values())))
        for group, rows in matrices.items():
            if {len(rows), *map(len, rows)} != {self.size} or self.size > MAX_UNKNOWNS:
                raise Fault(_ONLY_PRODUCTS, group.start)
        self.typed = {
            group: [[source(entry, text) for entry in row] for row in rows]
            for group, rows in matrices.items()
        }
        self.named: dict[str, Matrix] = {}
        self.vectors: set[str] = set()

    def definition(self, relation: Relation) -> list[str]:
        """The entries of `M = [1 2; 3 4]`, `b = [1; 0]` or `u(0) = [1; 0]`, each on its own."""
        if len(relation.targets) != 1 or not relation.value[0].is_bracket:
            return []
        (name, *rest), numbers = relation.targets[0], range(1, self.size + 1)
        if name.type != "NAME" or name.key in SPAN_NAMES or "NAME" in types(rest):
            return []
        if len(relation.value) == 1 and not rest and (rows := self.typed.get(relation.value[0])):
            gap = "_" * (self.size > 9 or name.text[-1].isdigit())
            names = [[f"{name.text}{gap}{i}{gap}{j}" for j in numbers] for i in numbers]
            self.named[name.key] = names
            pairs = zip(chain(*names), chain(*rows), strict=True)
            return [f"{entry} = {value}" for entry, value in pairs]
        entries = listed(relation.value)
        if len(entries) != self.size or not all(entries):
            return []
        stem, tail = name.text, source(rest, self.text) if rest else ""
        if not rest and len(name.key) > 1 and name.key.endswith("0"):
            stem, tail = re.sub("_?[0₀]$", "", stem), "_0"
        self.vectors.add(key_of(stem))
        return [
            f"{stem}{i}{tail} = {source(e, self.text)}"
            for i, e in zip(numbers, entries, strict=True)
        ]

    def find_unknown(self, items: Items) -> None:
        """The u of M u is a vector, also before it has an initial value."""
        for index, token in enumerate(items):
            following = at(items, index + 1 + (at(items, index + 1).type == "TIMES"))
            is_last = at(items, index + 2).type not in ("NAME", "POWER")
            if self._matrix(token) and following.type == "NAME" and is_last and not self.vectors:
                self.vectors.add(following.key)

    def _matrix(self, token: Token) -> Matrix:
        return self.typed.get(token) or self.named.get(token.key, [])

    def _vector(self, items: Items, index: int) -> tuple[str, str] | None:
        """What stands before and after the row's number in u, du/dt and dudt. u(2) is a number."""
        token = items[index]
        if token.type != "NAME":
            return None
        if token.key in self.vectors:
            position = at(items, index + 1).only("NUMBER")
            return None if position and position.text != "0" else (f" {token.text}", "")
        match = re.fullmatch(r"d(\w+?)(dt)?", token.text)
        return (f"d{match[1]}", match[2] or "") if match and match[1] in self.vectors else None

    def _holds_vector(self, items: Items) -> bool:
        return any(
            self._vector(items, index) or self._matrix(token) or self._holds_vector(token.items)
            for index, token in enumerate(items)
        )

    def rows(self, relation: Relation) -> list[str]:
        sides = [self._parted(side) for side in relation.sides]
        if not any(map(self._holds_vector, sides)):
            return []
        return [" = ".join(self._row(side, row) for side in sides) for row in range(self.size)]

    def _parted(self, side: Items) -> list[Token]:
        """With Mu as M and u."""
        result = []
        for token in side:
            if token.text[:1] in self.named and token.text[1:] in self.vectors:
                result.append(Token("NAME", token.text[0], token.start, token.start + 1))
                token = Token("NAME", token.text[1:], token.start + 1, token.end)
            result.append(token)
        return result

    def _row(self, items: Items, row: int) -> str:
        start, end = span_of(items)
        changes = [(a - start, b - start, new) for a, b, new in self._changes(items, row)]
        return " ".join(replaced(self.text[start:end], changes).split())

    def _changes(self, items: Items, row: int) -> list[tuple[int, int, str]]:
        changes, index = [], 0
        while index < len(items):
            token, after = items[index], index + 1
            if matrix := self._matrix(token):
                first = after + (at(items, after).type == "TIMES")
                after = self._operand_end(items, first, token)
                operand = items[first:after]
                terms = [
                    f"{entry if token.key else f'({entry})'}*{self._row(operand, column)}"
                    for column, entry in enumerate(matrix[row])
                ]
                changes.append((token.start, operand[-1].end, f"({' + '.join(terms)})"))
            elif affixes := self._vector(items, index):
                if spelled(items[after : after + 2]) in ("' *", "^ T"):  # A transpose.
                    raise Fault(_ONLY_PRODUCTS, token.start)
                changes.append((*token.span, f"{affixes[0]}{row + 1}{affixes[1]}"))
            else:
                changes += self._changes(token.items, row)
            index = after
        return changes

    def _operand_end(self, items: Items, first: int, matrix: Token) -> int:
        """The index after the u, u'', D^a u, u(t - 1) or (u - b) that a matrix multiplies."""
        for index in range(first, len(items)):
            token = items[index]
            is_nested = any(self._matrix(each) for each in walk([token]))
            if token.type in ("PLUS", "MINUS") or is_nested or items[first].type == "POWER":
                break
            if self._holds_vector(items[index : index + 1]) and items[index - 1].type != "POWER":
                end = index + 1
                while at(items, end).type == "PRIME":
                    end += 1
                end += at(items, end).is_tight_bracket
                return end + 2 * (at(items, end).type == "POWER" or at(items, end + 1).text == "dt")
        raise Fault(_ONLY_PRODUCTS, matrix.start)
