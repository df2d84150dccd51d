"""From releasing a slider to the redrawn plots: Explore beside a bare Streamlit page.

Explore solves the Brusselator at each release; the bare page draws two `st.plotly_chart`s of 1,500
points and solves nothing. Both are timed in the browser, up to the frame after the second plot has
drawn the new curve. A preview does not count, and no value comes twice, so no solve is cached.
"""

import statistics
import tempfile
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

from tests.browser.helpers import drag, launch, running_app

_ORDERS = (0.74, 0.84, 0.76, 0.86, 0.72, 0.82, 0.78, 0.85, 0.73, 0.83, 0.75, 0.81, 0.77)
_WARM_UP = 2
_PAUSE_MS = 1500  # a person's pace; Explore's background work is under way again by then

_BARE_PAGE = """
import numpy as np
import plotly.graph_objects as go
import streamlit as st

st.set_page_config(layout="wide")
left, middle, right = st.columns(3)
order = left.slider("a₁", 0.05, 2.0, 0.8, 0.01)
t = np.linspace(0, 100, 1500)
middle.plotly_chart(go.Figure(go.Scatter(x=np.cos(order * t), y=np.sin(t))))
right.plotly_chart(go.Figure(go.Scatter(x=t, y=np.sin(order * t))))
"""

_WATCH = """() => {
    const curves = () => [...document.querySelectorAll(".js-plotly-plot")].map(
        (plot) => plot.querySelector(".scatterlayer .js-line")?.getAttribute("d"));
    const previewing = () => document.querySelector(".fhbvm-badge:not(:empty)");
    window.redrawn = new Promise((resolve) => {
        document.addEventListener("pointerup", ({ timeStamp }) => {
            const before = curves();
            const look = () => {
                const now = curves();
                const changed = now.length === 2 && now.every((d, i) => d && d !== before[i]);
                if (!changed || previewing()) requestAnimationFrame(look);
                else setTimeout(() => resolve(performance.now() - timeStamp));
            };
            look();
        }, { once: true, capture: true });
    });
}"""

_WATCH_MOVE = """() => {
    const chart = document.querySelector(".st-key-time-series .fhbvm-chart");
    window.redrawn = new Promise((resolve) => {
        document.addEventListener("pointermove", ({ timeStamp }) => {
            const drawn = () => resolve(performance.now() - timeStamp);
            chart.addEventListener("fhbvm-drawn", drawn, { once: true });
        }, { once: true, capture: true });
    });
}"""


def release_time(page: Page, order: float) -> float:
    """Milliseconds from letting go of the first slider at `order` to the new curves."""
    page.bring_to_front()
    page.wait_for_timeout(_PAUSE_MS)
    drag(page, "a₁", order)
    page.wait_for_timeout(200)
    page.evaluate(_WATCH)
    page.mouse.up()
    return page.evaluate("window.redrawn")


def scrub_time(page: Page) -> float:
    """Milliseconds from a move of the pointer to the preview, once the family has arrived."""
    page.wait_for_function("document.querySelector('[data-previews]')?.dataset.previews > 40")
    x, y = drag(page, "a₁", 0.8)
    times = []
    for shift in (-20, 20, -30, 30, -10, 10, -25, 25, -15):
        page.wait_for_timeout(200)
        page.evaluate(_WATCH_MOVE)
        page.mouse.move(x + shift, y)
        times.append(page.evaluate("window.redrawn"))
    page.mouse.up()
    return statistics.median(times)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        bare = Path(folder, "bare.py")
        bare.write_text(_BARE_PAGE, encoding="utf-8")
        browser = launch(playwright)
        medians = {}
        for name, server in (("bare page", running_app(bare)), ("Explore", running_app())):
            with server as address:
                page = browser.new_page(viewport={"width": 1366, "height": 768})
                page.set_default_timeout(120_000)
                page.goto(address)
                page.locator(".js-plotly-plot .js-line").nth(1).wait_for(state="attached")
                times = [release_time(page, order) for order in _ORDERS][_WARM_UP:]
                medians[name] = statistics.median(times)
                print(f"{name:10} median {medians[name]:4.0f} ms, best {min(times):4.0f} ms")
                if name == "Explore":
                    print(f"a preview follows the pointer in {scrub_time(page):.0f} ms")
                page.close()
        print(
            f"Explore over the bare page: {medians['Explore'] / medians['bare page']:.2f} (goal: 1)"
        )


if __name__ == "__main__":
    main()
