"""Putting users' text on a page so that it stays text."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

import streamlit as st

_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
# Addresses, emoji and icons are recognised after backslashes are gone, so break them up instead.
_STARTS_MARKUP = re.compile(r"(:(?=\S)|@|www(?=\.))", re.IGNORECASE)
_WORD_JOINER = "\u2060"


def plain(text: str) -> str:
    """Markdown that shows `text` as it is, on one line: for labels, captions and messages."""
    line = _STARTS_MARKUP.sub(rf"\1{_WORD_JOINER}", " ".join(text.split()))
    return _PUNCTUATION.sub(r"\\\g<0>", line)


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """A table of plain text, set to the right as numbers are."""
    lines = [map(plain, header), ["--:"] * len(header), *(map(plain, row) for row in rows)]
    st.markdown("\n".join(f"| {' | '.join(cells)} |" for cells in lines))


@contextmanager
def sentence_on_error() -> Iterator[None]:
    """Show a ValueError from the block as a sentence, and go on with the page after it."""
    try:
        yield
    except ValueError as error:
        st.warning(plain(str(error)), icon=":material/info:")
