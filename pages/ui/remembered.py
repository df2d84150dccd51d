"""Slow work that is done once, under a progress bar."""

from collections.abc import Callable, Hashable
from typing import TypeVar

import streamlit as st

from fhbvm_core.analysis.convergence.problem import OnProgress
from fhbvm_core.model import Model
from pages.ui.chart import token
from pages.ui.progress import Progress, progress
from pages.ui.state.current import current_model
from pages.ui.state.recent import Recent, recent
from pages.ui.text import sentence_on_error

_SHARED = Recent(most=128)

T = TypeVar("T")


def for_this_tab(label: str, key: Hashable, work: Callable[[Progress], T]) -> T | None:
    """The result of `work`, found once for each key. None if it is refused or runs out of time."""
    if recent().get((label, key)) is None:
        with sentence_on_error(), progress(label, offer=False) as bar:
            bar.update()
            recent().put((label, key), work(bar))
    return recent().get((label, key))


def for_all_tabs(
    label: str, key: Hashable, work: Callable[[OnProgress], T], model: Model | None
) -> T:
    """work(on_progress) under a progress bar, or its earlier result for this label and key.

    `model` is the one that the work is about. If that came by link and its time runs out, the
    page ends here with the offer to go on.
    """
    key = token((label, key, model and model.text))
    if (found := _SHARED.get(key)) is None:
        with progress(label, limited=model is current_model()) as bar:
            _SHARED.put(key, found := work(bar.update))
        if bar.stopped:
            st.stop()
    return found
