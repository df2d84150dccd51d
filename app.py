"""Explore: type a model, move its orders, and see the phase portrait and the time series."""

import streamlit as st

from pages.ui.explore import afterwards, compare, details, editor, keep, method, pictures, sliders
from pages.ui.explore.binding import mark_revision
from pages.ui.explore.scrub import scrubber
from pages.ui.explore.solving import solve_current
from pages.ui.shell import open_page

scrubber().pause()
open_page("Explore")
left, right = st.columns([1, 2], gap="medium")

# The controls come first, so that they are in step with the text while a long solve runs.
with left, st.container(key="controls", gap="xsmall"):
    editor.show_editor()
    slider_keys = sliders.show_sliders()
    method_footer = method.show_method()
    mark_revision()

# Each part has a place of its own from the start: a chart that moved would lose its zoom.
with right, st.container(key="results", gap="xsmall"):
    heading = st.container(key="heading", horizontal=True, vertical_alignment="center")
    plots = st.container(key="plots")
    messages = st.container(key="messages", gap="xsmall")
    findings = st.container(key="findings", gap=None)
    tabs = st.container(key="details")

with heading:
    compare.show_heading()
with messages:
    solved = solve_current()
    comparisons = compare.comparisons(solved) if solved else []
if solved:
    with plots:
        picture = pictures.show_pictures(solved, comparisons)
    with heading:
        keep.show_keep(solved)
    with method_footer:
        method.show_nodes(solved)
    with findings:
        details.show_status(solved)
        afterwards.show_findings(picture, slider_keys)
    with tabs:
        details.show_details(picture)
else:
    with heading:
        keep.show_keep(None)
