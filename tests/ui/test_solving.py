import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from streamlit.testing.v1 import AppTest

from pages.ui.explore import ahead, solving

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
    return app


def ready_on_release(state, value):
    state.workspace.set_value("a", value)
    return state.ahead.take((state.workspace.model.text, state.workspace.method))


def test_a_release_finds_the_value_solved_where_the_thumb_rested(monkeypatch):
    monkeypatch.setattr(solving, "_AHEAD_SECONDS", 60)  # time enough on a busy machine
    app = after_a_rest_at(1.0)
    state = app.session_state
    assert state.workspace.text == TEXT
    solution = ready_on_release(state, 1.0)
    assert solution.y.ravel()[-1] == pytest.approx(np.exp(-4))
    assert app.run().session_state["last-solved"].solution is solution


def test_a_slow_model_is_not_solved_ahead():
    assert ready_on_release(after_a_rest_at(1.0, seconds=5.0).session_state, 1.0) is None


def test_a_refused_value_is_not_reported_before_it_is_chosen():
    state = after_a_rest_at(-1.0).session_state
    assert (state.workspace.text, state.workspace.notices) == (TEXT, [])


@pytest.mark.parametrize(("chosen", "taken"), [("same", "solved"), ("other", None)])
def test_a_release_takes_over_a_solve_under_way_or_calls_it_off(chosen, taken):
    begun, go_on = threading.Event(), threading.Event()

    def solve(on_step):
        begun.set()
        go_on.wait()
        on_step(0.0)
        return "solved"

    early = ahead.Ahead("same")
    with ThreadPoolExecutor() as threads:
        threads.submit(early.run, solve, 60)
        begun.wait()
        if taken:
            threading.Timer(0.05, go_on.set).start()
        found = early.take(chosen)
        go_on.set()
    assert found == early.take("same") == taken


def test_a_solve_ahead_that_goes_on_and_on_is_given_up():
    def solve(on_step):
        while True:
            pass

    early = ahead.Ahead("same")
    early.run(solve, 0.01)
    assert early.take("same") is None
