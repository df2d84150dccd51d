"""Figures as files, with no need for the internet."""

from pathlib import Path

import plotly.graph_objects as go


def save_figure(figure: go.Figure, path: Path) -> None:
    """Write .html, or with Chrome or Chromium installed .png, .svg or .pdf."""
    figure = go.Figure(figure).update_layout(paper_bgcolor="white")
    kind = path.suffix.lower().removeprefix(".")
    if kind == "html":
        content = figure.to_html(config={"showSendToCloud": False, "displaylogo": False}).encode()
    else:
        content = _image(figure, kind)
    try:
        path.write_bytes(content)
    except OSError as error:
        raise ValueError(f"cannot write {path}: {error.strerror}.") from None


def _image(figure: go.Figure, kind: str) -> bytes:
    import kaleido
    from kaleido.errors import BrowserClosedError, BrowserFailedError, ChromeNotFoundError

    layout = {"format": kind, "width": 900, "height": 500, "scale": 2 if kind == "png" else 1}
    try:
        # MathJax would be fetched from the internet, and no label uses it.
        return kaleido.calc_fig_sync(figure.to_dict(), opts=layout, kopts={"mathjax": False})
    except (BrowserClosedError, BrowserFailedError, ChromeNotFoundError):
        raise ValueError(
            f"a .{kind} file is drawn by Chrome or Chromium, and neither could be started. "
            "Install one, or write an .html file."
        ) from None
