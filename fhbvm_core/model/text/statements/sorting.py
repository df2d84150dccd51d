"""Which statements are equations, and which names are their unknowns."""

from collections.abc import Container
from itertools import pairwise, permutations

from fhbvm_core.model.errors import Edit, Fault, quoted
from fhbvm_core.model.limits import MAX_UNKNOWNS
from fhbvm_core.model.text.lexing.tokens import NOTHING, Items, Token, span_of, spelled, types, walk
from fhbvm_core.model.text.lexing.vocabulary import is_builtin
from fhbvm_core.model.text.statements.histories import is_history, with_histories_named
from fhbvm_core.model.text.statements.relations import Relation, arguments_in
from fhbvm_core.model.text.statements.unknowns import Definitions, solved_for

BOUNDARY = (
    "Boundary conditions in t are not supported: give every value at the start of the interval. "
    "To meet a later condition, make the missing initial value a parameter, and drag or fit it."
)


class SortedRelations:
    """`algebraic` has the keys of the unknowns with no derivative. `others` are no equations."""

    def __init__(self, relations: list[Relation], text: str) -> None:
        self._text = text
        self.equations: list[Relation] = []
        self.others: list[Relation] = []
        self.unknowns: dict[str, Token] = {}
        self.algebraic: list[str] = []
        self._differentiated = keys = {
            token.key for each in relations for token in each.tokens() if token.type == "DERIVATIVE"
        }
        for relation in with_histories_named(relations, keys):
            target = relation.targets[0] if relation.targets else []
            if len(target) > 2 and is_at_later_times(target, keys):
                raise Fault(BOUNDARY, relation.offset)
            if _is_equation(relation, keys) or _is_algebraic(relation, keys):
                self._add(relation)
            else:
                self.others.append(relation)
        definitions = Definitions(self.others, self.unknowns)
        sides = [token for each in self.equations for token in (*each.targets[0], *each.value)]
        self._add_unknowns(definitions.reached(sides))
        own = self._add_implicit(definitions)
        self._add_undefined(definitions, [each for each in self.equations if each not in own])

    def _add(self, relation: Relation) -> None:
        is_named = _is_function_head(relation.targets[-1], self._differentiated)
        if len(relation.targets) == 2 and is_named:  # x' = f(x) = -x
            self.others.append(Relation([relation.targets.pop()], relation.value))
        if len(relation.targets) > 1:
            raise Fault(
                "An equation has one “=”: put each statement on a line of its own.",
                relation.targets[1][-1].end,
            )
        self.equations.append(relation)
        self._add_unknowns(relation.tokens())
        if max(len(self.unknowns), len(self.equations)) > MAX_UNKNOWNS:
            raise Fault(
                f"The model has more than {MAX_UNKNOWNS} unknowns, which is the limit.",
                relation.offset,
            )

    def _add_unknowns(self, tokens: Items) -> None:
        for token in tokens:
            if token.type == "DERIVATIVE":
                self.unknowns.setdefault(token.key, token)
                if token.key == "t":
                    raise Fault("t is the time, so it cannot be an unknown.", token.start)

    def _add_algebraic(self, name: Token) -> None:
        self.unknowns[name.key] = name
        self.algebraic.append(name.key)

    def _add_implicit(self, definitions: Definitions) -> list[Relation]:
        """Take the equations that look like definitions. Returns those that name their unknown."""
        own = [definitions.relations[key] for key in definitions.implicit()]
        for relation in own:
            self._add(relation)
            self._add_algebraic(relation.targets[0][0])
        # x = z^3 + z is one if x has an equation already, which needs z.
        seconds = [
            each
            for each in self.others
            if each.targets and spelled(each.targets[0]) in self._differentiated
        ]
        for relation in seconds[:MAX_UNKNOWNS]:
            new = {token.key for token in definitions.undefined([relation], self.unknowns)}
            needed = definitions.undefined(self.equations, self.unknowns) if len(new) == 1 else []
            if new & {token.key for token in needed}:
                self._add(relation)
        taken = set(self.equations)
        self.others = [each for each in self.others if each not in taken]
        return own

    def _add_undefined(self, definitions: Definitions, equations: list[Relation]) -> None:
        """An equation beyond those of the unknowns so far is solved for an undefined name."""
        surplus = len(self.equations) - len(self.unknowns)
        if surplus <= 0:
            return
        free = [each for each in equations if "DERIVATIVE" not in types(each.tokens())]
        mixed = [each for each in equations if each.targets[0][0].type != "DERIVATIVE"]
        names = definitions.undefined(free if len(free) >= surplus else mixed, self.unknowns)
        for relation in free:
            _refuse_first_kind(
                relation, {name.key for name in names} | set(self.unknowns), self._text
            )
        if free or len(names) == surplus:
            for name in solved_for(names, surplus, definitions.started, (free or mixed)[-1].offset):
                self._add_algebraic(name)


def _refuse_first_kind(relation: Relation, unknowns: set[str], text: str) -> None:
    """Abel's equation I^a u = g has the solution u = D_RL^a g."""
    for side, other in permutations([relation.targets[0], relation.value]):
        if [(token.type, token.text) for token in side] != [("OPERATOR", "I")]:
            continue
        order, operand = side[0].items
        name = spelled([operand]).removesuffix(" t")
        if name in unknowns and not unknowns & {token.key for token in walk(other)}:
            power, formula = (text[slice(*span_of(each))] for each in (order.items, other))
            solved = (
                f"{next(t.text for t in walk([operand]) if t.key)} = D_RL^({power}) ({formula})"
            )
            raise Fault(
                f"An unknown must also stand outside any integral. Solved for it, this is "
                f"{quoted(solved, 80)}.",
                relation.offset,
                Edit("Solve it so", solved, ((relation.offset, relation.value[-1].end),)),
            )


def is_at_later_times(items: Items, unknowns: Container[str]) -> bool:
    """Are the unknowns here read only at fixed times after 0, as in y'(1) + 2 y(1)?"""
    times = [
        spelled([after]) if after.is_tight_bracket else "t"
        for token, after in pairwise([*items, NOTHING])
        if token.key in unknowns
    ]
    varying = any(word in unknowns or word == "t" for time in times for word in time.split())
    return not varying and bool(set(times) - {"0"})


def _is_function_head(side: list[Token], unknowns: set[str]) -> bool:
    is_call = types(side) == ("NAME", "GROUP") and side[0].key not in unknowns
    return is_call and bool(arguments_in(side[1]))


def _is_equation(relation: Relation, unknowns: set[str]) -> bool:
    if not relation.targets or "DERIVATIVE" not in types(relation.tokens()):
        return False
    target = relation.targets[0]
    shape, head = types(target), target[0]
    if shape == ("NAME",) or head.key.lower() == "exact":
        return head.key in unknowns or head.key == "t"
    if _is_function_head(target, unknowns):
        return False
    if shape in (("NAME", "GROUP"), ("DERIVATIVE", "GROUP")):
        return any(token.key in unknowns or token.key == "t" for token in walk(target[1].items))
    return True


def _is_algebraic(relation: Relation, unknowns: set[str]) -> bool:
    """Is the left side a formula, as in 0 = … and w + 2x = …, and neither a name nor prose?"""
    if len(relation.targets) != 1:
        return False
    target = relation.targets[0]
    shape, head = types(target), target[0]
    if shape == ("NAME", "GROUP"):  # z(1 + z^2) = x and sin(z) = x define no function.
        inside = {token.key for token in walk(target[1].items)}
        right = {token.key for token in walk(relation.value)}
        is_call = is_builtin(head) and right & unknowns and not inside & (right | {"t"})
        return bool(is_call) or (head.key in inside and not arguments_in(target[1]))
    if shape in (("NAME",), ("DERIVATIVE", "GROUP")) or is_history(target):
        return False
    if spelled(target[1:]) == "^ 0":  # y^0 = (1, 0)
        return False
    is_word = len(head.key) > 1 and head.key.isalpha() and not is_builtin(head)
    is_prose = is_word and set(shape) <= {"NAME", "GROUP"} and head.key not in unknowns
    return not is_prose and not {"IN", "COLON", "COMPARE", "COMMA"} & set(shape)
