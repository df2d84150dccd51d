"""Widgets that show a value of the workspace and report the user's changes to it.

With every action the browser sends the values of all its widgets. If the user is quicker than the
server, some are values that the server has since replaced, such as the text from before a slider
moved, and taking them for edits would undo that move. So each run sends a revision number after
its widgets, and the one that comes back tells which replacements the browser had not yet seen.
"""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from pages.ui.chart import token
from pages.ui.state.current import workspace


@dataclass
class Replacements:
    """The values that the server replaced, as (revision, key, value), until the browser knows."""

    revision: int = 0
    replaced: list[tuple[int, str, Any]] = field(default_factory=list)

    def replace(self, key: str, old: Any) -> None:
        self.replaced.append((self.revision + 1, key, old))

    def is_echo(self, key: str, value: Any, seen: int) -> bool:
        """Whether a browser that has `seen` that revision could hold this value with no edit."""
        return any(at > seen and (name, old) == (key, value) for at, name, old in self.replaced)

    def advance(self, seen: int) -> None:
        self.replaced = [entry for entry in self.replaced if entry[0] > seen]
        self.revision += 1


def synced(
    key: str, value: Any, on_edit: Callable[[Any], object], *, passed_as: str = "value"
) -> dict[str, Any]:
    """Arguments that make a widget show `value`, and call `on_edit` with what the user enters.

    The value is the widget's default too: that is all a widget gets when it returns to the page.
    """
    state = st.session_state
    if key in state and state[key] != value:
        _replacements().replace(key, state[key])
        state[key] = value

    def changed() -> None:
        nonlocal value  # the next run may be interrupted before it draws the widget again
        if _replacements().is_echo(key, state[key], _seen()):
            state[key] = value
        elif state[key] != value:
            value = state[key]
            on_edit(value)

    return {"key": key, "on_change": changed, passed_as: value}


def synced_choice(
    key: str, options: Iterable[Any], value: Any, on_edit: Callable[[Any], object]
) -> dict[str, Any]:
    """`synced`, for a select box."""
    options = list(options)
    index = options.index(value) if value in options else None
    return synced(key, value, on_edit, passed_as="index") | {"options": options, "index": index}


def synced_to_view(name: str) -> dict[str, Any]:
    """`synced`, for one field of the view."""
    space = workspace()
    return synced(f"view-{name}", getattr(space.view, name), lambda new: space.show(**{name: new}))


def kept(name: str, *source: Hashable) -> dict[str, Any]:
    """Arguments that keep a widget's value across pages, until its `source` changes."""
    return {"key": f"{name}-{token(source)}" if source else name, "persist_state": "session"}


def mark_revision() -> None:
    """Send this run's revision number, in a hidden widget."""
    replacements = _replacements()
    replacements.advance(_seen())
    st.session_state.revision = str(replacements.revision)
    st.text_input("Revision", key="revision")


def _replacements() -> Replacements:
    return st.session_state.setdefault("replacements", Replacements())


def _seen() -> int:
    return int(st.session_state.get("revision") or 0)
