"""A solve begun before its value is chosen, which the run that chooses it can take over."""

import threading
from collections.abc import Callable, Hashable
from contextlib import suppress

import streamlit as st

from fhbvm_core.method.solution import Solution
from pages.ui.progress import OutOfTimeError, deadline


class Ahead:
    """It never touches Streamlit, so it goes on when a newer run interrupts the one it is in."""

    def __init__(self, key: Hashable = None) -> None:
        self.key = key
        self._solution: Solution | None = None
        self._wanted = True
        self._running = threading.Lock()

    def run(self, solve: Callable[..., Solution], seconds: float) -> None:
        """Give `solve(on_step=...)` that long. Errors are left for the run that picks the value."""
        with self._running, suppress(ValueError, OutOfTimeError), deadline(seconds):
            self._solution = solve(on_step=self._check)

    def take(self, key: Hashable) -> Solution | None:
        """Wait for the solution if it is the one for `key`; otherwise call it off."""
        if key != self.key:
            self._wanted = False
            return None
        with self._running:
            return self._solution

    def _check(self, t: float) -> None:
        if not self._wanted:
            raise OutOfTimeError


def ahead() -> Ahead:
    """This tab's latest solve ahead."""
    return st.session_state.setdefault("ahead", Ahead())


def begin_ahead(key: Hashable) -> Ahead:
    st.session_state.ahead = begun = Ahead(key)
    return begun
