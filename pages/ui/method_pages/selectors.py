"""The choice of a view and of a problem."""

from collections.abc import Iterable

import streamlit as st

from fhbvm_core.gallery import examples
from fhbvm_core.model import Model, parse_model
from pages.ui.state.current import current_model
from pages.ui.state.widgets import kept

FROM_EXPLORE = "The model in Explore"
FROM_PAPER = "As in the paper"
_PROBLEMS = {
    f"Problem {e.name[-1]}: {e.title}": e.name for e in examples() if e.name.startswith("paper-")
}
_PAPER = (
    "**The paper** is [arXiv:2512.04737](https://arxiv.org/abs/2512.04737), and Problems 1 to 5 "
    "are its tests. Its method, **FHBVM(k, s)**, uses k nodes and s polynomials on each step."
)


def choose_view(page: str, views: Iterable[str]) -> str:
    options = list(views)
    view = st.segmented_control(
        "View",
        options,
        default=options[0],
        required=True,
        label_visibility="collapsed",
        **kept(f"{page}-view"),
    )
    return view or options[0]


def choose_model(page: str, *, paper_first: bool = True) -> Model | None:
    """A select box of problems. None stands for the one that the paper uses for this figure."""
    options = [*([FROM_PAPER] if paper_first else []), FROM_EXPLORE, *_PROBLEMS]
    choice = st.selectbox("Problem", options, **kept(f"{page}-problem"))
    st.caption(_PAPER)
    if choice == FROM_PAPER:
        return None
    return current_model() if choice == FROM_EXPLORE else example(_PROBLEMS[choice])


@st.cache_resource(show_spinner=False)
def example(name: str) -> Model:
    return parse_model(next(example.text for example in examples() if example.name == name))
