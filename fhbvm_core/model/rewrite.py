"""Write changed values into the user's text, and leave the rest as it was typed."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from fhbvm_core.model.errors import replaced, with_line
from fhbvm_core.model.names import number_text, primed
from fhbvm_core.model.system.system import FINAL_TIME, Slot
from fhbvm_core.model.system.values import Values
from fhbvm_core.model.text.describe import describe
from fhbvm_core.model.text.description import Description, Kind, Mention, Site

Change = tuple[int, int, str]

_DEFAULT_RATE = 1  # Of a derivative that is made a tempered one.


def rewritten(values: Values) -> str:
    changes, description, name = values.changes, values.typed, values.system.name
    edits = _order_edits(description, changes) + _literal_edits(description, changes)
    at_sites: dict[Site, dict[int, str]] = defaultdict(dict)
    new_lines = []
    for slot, number in changes.items():
        if isinstance(slot, int) or slot == FINAL_TIME or slot in description.literals:
            continue
        if isinstance(slot, str):
            value = description.parameters[slot]
        elif not (value := description.initials.get(slot)) or not value.site:  # type: ignore[assignment]
            new_lines.append(_initial_line(description, slot, number))
            continue
        assert value.site is not None
        at_sites[value.site][value.target] = number_text(number)
    start, end = map(number_text, values.t_span)
    if FINAL_TIME in changes and description.end_span:
        edits.append((*description.end_span, end))
    elif FINAL_TIME in changes:
        start = description.start_text if description.initial_times else start
        new_lines.append(f"{name('t')} in [{start}, {end}]")
    edits += [_site_edit(description.text, site, numbers) for site, numbers in at_sites.items()]
    text = replaced(description.text, edits)
    return with_line(text, "\n".join(new_lines)) if new_lines else text


def with_initials(typed: Description, changes: Mapping[Slot, float]) -> Description:
    """Operators allow only for the initial values that the text has, so new ones join it."""
    new = [slot for slot in changes if isinstance(slot, tuple) and slot not in typed.initials]
    if not (new and typed.needs_rewriting):
        return typed
    return describe(with_line(typed.text, "\n".join(_initial_line(typed, n, 0.0) for n in new)))


def _initial_line(description: Description, slot: tuple[str, int], number: float) -> str:
    name = primed(description.spellings[slot[0]], slot[1])
    return f"{name}({description.start_text}) = {number_text(number)}"


def under(values: Values, kind: Kind) -> tuple[str, dict[Slot, float]]:
    """The text with this kind for each derivative that has no primes, and its changes.

    The text does not depend on the changes, so that a drag reads and compiles it only once.
    """
    typed, changes, edits = values.typed, dict(values.changes), []
    as_typed, taken = values.system.constants.values({}), set[Any]()
    for index, term in enumerate(typed.terms):
        if term.primes or term.operator.kind is kind:
            continue
        start = float(as_typed[values.node(index)])
        (first, *rest), order = term.order, _unlike(taken, start)
        if first.op == "name" and not rest and (term.unknown, first.value) not in taken:
            order = typed.spellings[first.value]
            taken.add((term.unknown, first.value))
        else:
            changes[index] = values.value(index)
        order = f"({order}, {_DEFAULT_RATE})" if kind is Kind.TEMPERED else f"({order})"
        name = typed.spellings[term.unknown]
        edits += [_whole_edit(typed, each, kind, name, order) for each in set(term.mentions)]
    for key in typed.literals:
        if typed.literals[key].role == "rate" and kind is not Kind.TEMPERED:
            changes.pop(key, None)
    return replaced(typed.text, edits), changes


def _site_edit(text: str, site: Site, numbers: dict[int, str]) -> Change:
    """`a = b = 1` becomes `a = 2; b = 1`."""
    if len(site.targets) == 1:
        return *site.value, numbers[0]
    old, tail = text[slice(*site.value)], text[site.value[1] : site.end]
    statements = [
        f"{text[slice(*target)]} = {numbers.get(index, old)}{tail}"
        for index, target in enumerate(site.targets)
    ]
    return site.targets[0][0], site.end, "; ".join(statements)


def _unlike(taken: set[Any], number: float) -> str:
    """Numbers that are typed alike are read as one value, so equal ones get different spellings."""
    text = number_text(number)
    while text in taken:
        text = "0" + text if "e" in text else text + ("0" if "." in text else ".0")
    taken.add(text)
    return text


def _literal_edits(description: Description, changes: Mapping[Slot, float]) -> list[Change]:
    literals, edits = description.literals, []
    taken = defaultdict(set)
    for key in literals.keys() - changes.keys():
        taken[literals[key].role].add(literals[key].number)
    for key in filter(changes.__contains__, literals):
        number = _unlike(taken[literals[key].role], changes[key])
        edits += [(*span, number) for span in literals[key].spans]
    return edits


def _order_edits(description: Description, changes: Mapping[Slot, float]) -> list[Change]:
    edits = []
    for key, indices in description.terms_of.items():
        taken = {description.terms[i].order[0].value for i in indices if i not in changes}
        for index in filter(changes.__contains__, indices):
            order, term = _unlike(taken, changes[index]), description.terms[index]
            for mention in dict.fromkeys(term.mentions):
                if mention.order_spans:
                    edits += [(*span, order) for span in mention.order_spans]
                else:
                    name, kind = description.spellings[key], term.operator.kind
                    edits.append(_whole_edit(description, mention, kind, name, order))
    return edits


def _whole_edit(
    description: Description, mention: Mention, kind: Kind, name: str, order: str
) -> Change:
    start, end = mention.span
    time = description.spellings["t"]
    subscript = kind.value or time * ("D" in description.spellings or time != "t")
    new = f"D{'_' * bool(subscript)}{subscript}^{order} {name}"
    if mention.needs_brackets:
        new = f"({new})"
    text = description.text
    before, after = (" " * text[place : place + 1].isalnum() for place in (start - 1, end))
    return start, end, before + new + after
