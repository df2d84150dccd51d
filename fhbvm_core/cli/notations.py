"""The small notations that options take: lists of numbers, KEY=VALUE and meshes."""

import math
from argparse import ArgumentTypeError
from pathlib import Path

from fhbvm_core.analysis.sweeps.axes import evenly_spaced

MAX_COUNT = 1_000_000
PLOT_SUFFIXES = (".html", ".png", ".svg", ".pdf")
_NUMBERS_HINT = "write a list such as 0.5,0.7,1 or LOW..HIGH:COUNT such as 0.5..1:11"


def number(text: str) -> float:
    """A finite number, or a fraction such as 8/3."""
    top, slash, bottom = text.replace("−", "-").partition("/")
    try:
        value = float(top) / float(bottom) if slash else float(top)
    except (ValueError, ZeroDivisionError):
        value = math.nan
    if not math.isfinite(value):
        raise ArgumentTypeError(f"'{text}' is not a number; write one such as 0.9, 1e-8 or 8/3")
    return value


def numbers(text: str) -> list[float]:
    """A list `0.5,0.7,1`, or `0.5..1:11` for 11 evenly spaced numbers with both ends."""
    low, dots, rest = text.partition("..")
    high, _, count = rest.partition(":")
    try:
        if not dots:
            return [number(item) for item in text.split(",")]
        ends = number(low), number(high)
    except ArgumentTypeError:
        raise ArgumentTypeError(f"cannot read '{text}'; {_NUMBERS_HINT}") from None
    if not count.isdecimal() or not 2 <= int(count) <= MAX_COUNT:
        raise ArgumentTypeError(f"'{text}' needs a count from 2 to {MAX_COUNT}; {_NUMBERS_HINT}")
    return list(evenly_spaced(*ends, int(count)))


def times(text: str) -> list[float] | str:
    return text if text == "steps" else numbers(text)


def setting(text: str) -> tuple[str, float]:
    key, value = _split(text, "a1=0.9")
    return key, number(value)


def axis(text: str) -> tuple[str, list[float]]:
    key, values = _split(text, "a1=0.5..1:11")
    return key, numbers(values)


def mesh(text: str) -> tuple[str, dict[str, float]]:
    """`graded` or `graded:N=100,r=1.1`: the kind and its parameters."""
    kind, _, rest = text.partition(":")
    pairs = [_split(item, "graded:N=100,r=1.1") for item in rest.split(",") if item]
    return kind, {key: int(value) if value.isdecimal() else number(value) for key, value in pairs}


def port(text: str) -> int:
    if not text.isdecimal() or not 1 <= int(text) <= 65535:
        raise ArgumentTypeError(f"'{text}' is not a port; write a number from 1 to 65535")
    return int(text)


def plot_file(text: str) -> Path:
    path = Path(text)
    if path.suffix.lower() not in PLOT_SUFFIXES:
        raise ArgumentTypeError(f"'{text}' must end in one of {', '.join(PLOT_SUFFIXES)}")
    if not path.parent.is_dir():
        raise ArgumentTypeError(f"there is no folder '{path.parent}'")
    return path


def _split(text: str, example: str) -> tuple[str, str]:
    key, equals, value = (part.strip() for part in text.partition("="))
    if not (key and equals):
        raise ArgumentTypeError(f"'{text}' is not NAME=VALUE; write it like {example}")
    return key, value
