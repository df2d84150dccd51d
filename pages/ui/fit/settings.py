"""The left side of the page: the data, their columns, the model, and what is free."""

from functools import partial

import streamlit as st

from fhbvm_core.analysis.fitting import example
from fhbvm_core.analysis.fitting.data.sheet import MAX_BYTES
from fhbvm_core.model import FINAL_TIME
from pages.ui.chart import token
from pages.ui.fit.state import DEVIATION, Fitting
from pages.ui.state.widgets import kept, synced, synced_choice
from pages.ui.text import plain

_MOST_COLUMNS = 40
_MOST_TICKS = 60


def show_source(state: Fitting) -> None:
    with st.container(horizontal=True, gap="xsmall"):
        with st.popover("Upload", icon=":material/upload:"):
            # A new key empties the widget, so that the same file can be opened again.
            key = f"fit-file-{st.session_state.setdefault('fit-uploads', 0)}"
            st.file_uploader(
                "A CSV, TSV or xlsx file, with a row for each time",
                key=key,
                max_upload_size=MAX_BYTES // 10**6,
                on_change=partial(_open_upload, state, key),
            )
        with st.popover("Paste", icon=":material/content_paste:"):
            st.text_area(
                "Cells from a spreadsheet",
                placeholder="t\ty\n0\t1.0\n0.5\t0.52",
                height=220,
                **kept("fit-pasted"),
            )
            st.button("Use these cells", on_click=_open_pasted, args=(state,))
        with st.popover("Columns"):
            _columns(state)
    if state.sandbox:
        st.caption(f"**An example with simulated data**, made from {plain(example.TRUTH)}.")
    else:
        roles = state.all_roles(state.model)
        used = [f"{header[:30]} → {role}" for header, role in roles.items()][:6]
        st.caption(f"**{plain(state.name[:60])}**: {plain('; '.join(used))}")


def show_model(state: Fitting) -> None:
    editor = state.workspace
    key = "fit-example-text" if state.sandbox else "fit-text"
    st.text_area("Model", height=172, **synced(key, editor.text, editor.edit))
    if editor.error:
        st.error(f"**Line {editor.error.line}:** {plain(editor.error.message)}")


def show_place(state: Fitting) -> None:
    if space := state.model.space:
        st.number_input(
            f"The data are measured at {plain(space.variable)} =",
            float(space.interval[0]),
            float(space.interval[1]),
            format="%g",
            **synced(f"fit-place-{space.interval}", space.place, partial(setattr, state, "place")),
        )


def show_free(state: Fitting) -> None:
    model = state.model
    free = state.free(model)
    controls = [c for c in (*model.controls, *model.start_controls) if c.key != FINAL_TIME]
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption("Free:", width="content")
        for control in controls[:_MOST_TICKS]:
            tick = partial(state.ticks.__setitem__, control.key)
            name = f"fit-free-{token(control.key)}"
            st.checkbox(plain(control.label), **synced(name, control.key in free, tick))


def _columns(state: Fitting) -> None:
    model = state.model
    roles, options = state.all_roles(model), state.role_options(model)

    def assign(header: str, role: str) -> None:
        # The other columns keep what they show, except that there is only one time.
        kept = {h: r for h, r in roles.items() if r != options[0] and not r == role == "t"}
        state.roles = (
            {h: r for h, r in state.roles.items() if r == options[0]} | kept | {header: role}
        )

    for header, role in list(roles.items())[:_MOST_COLUMNS]:
        key = f"fit-role-{token((state.edition, header, *options))}"
        st.selectbox(
            plain(header[:60]), **synced_choice(key, options, role, partial(assign, header))
        )
    if len(roles) > _MOST_COLUMNS:
        st.caption(f"The other {len(roles) - _MOST_COLUMNS} columns are matched by their names.")
    st.checkbox(
        "Errors are relative",
        help="Divide each residual by its measured value. A column marked σ weights them instead.",
        disabled=any(role.startswith(DEVIATION) for role in roles.values()),
        **synced("fit-relative", state.relative, partial(setattr, state, "relative")),
    )


def _open_upload(state: Fitting, key: str) -> None:
    if file := st.session_state.get(key):
        st.session_state["fit-uploads"] += 1
        state.open(file.getvalue(), file.name)


def _open_pasted(state: Fitting) -> None:
    state.open(st.session_state.get("fit-pasted", "").encode(errors="replace"), "Pasted cells")
