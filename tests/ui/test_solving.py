import numpy as np
import pytest
from streamlit.testing.v1 import AppTest

TEXT = "D^a x = -x\nx(0) = 1\na = 0.5\nt in [0, 4]"


def page(value, seconds):
    from dataclasses import replace
    from types import SimpleNamespace

    from pages.ui.explore.solving import solve_ahead, solve_current

    solved = solve_current(None)
    timed = SimpleNamespace(stats=SimpleNamespace(seconds=seconds))
    solve_ahead(replace(solved, solution=timed), "a", value)


def after_a_rest_at(value, seconds=0.0):
    app = AppTest.from_function(page, args=(value, seconds), default_timeout=60)
    app.query_params["model"] = TEXT
    app.run()
    assert not [*app.exception, *app.error, *app.warning]
    return app.session_state


def ready_on_release(state, value):
    state.workspace.set_value("a", value)
    return state.recent.get((state.workspace.model.text, state.workspace.method))


def test_a_release_finds_the_value_solved_where_the_thumb_rested():
    state = after_a_rest_at(1.0)
    assert state.workspace.text == TEXT
    assert ready_on_release(state, 1.0).y.ravel()[-1] == pytest.approx(np.exp(-4))


def test_a_slow_model_is_not_solved_ahead():
    assert ready_on_release(after_a_rest_at(1.0, seconds=5.0), 1.0) is None


def test_a_refused_value_is_not_reported_before_it_is_chosen():
    state = after_a_rest_at(-1.0)
    assert (state.workspace.text, state.workspace.notices) == (TEXT, [])
