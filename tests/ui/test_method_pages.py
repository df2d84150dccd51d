"""The Nodes, Stability and Convergence pages on awkward input, without a browser."""

from pathlib import Path

import numpy as np
import pytest
from streamlit.testing.v1 import AppTest

from pages.ui.method_pages.typed_lists import read_matrix, read_orders, write_matrix
from pages.ui.state.choices import Choices
from pages.ui.state.workspace import Workspace

BLOW_UP = "D^0.5 x = x^2; x(0) = 1; t in [0, 1]"
NOWHERE = "D^0.5 x = 1/x; x(0) = 0"
PULSE = "D^0.8 x = step(t - 0.3) - x; x(0) = 0; t in [0, 1]"
HEAT = "D^0.5 u = u_xx; u(x, 0) = cos(x); periodic; x in [0, 2 pi]; t in [0, 1]"
BAGLEY_TORVIK = "x'' + D^1.5 x + x = 1; x(0) = 0; x'(0) = 0; t in [0, 1]"


def opened(page, model=None, **settings):
    app = AppTest.from_file(str(Path(__file__).parents[2] / "pages/main.py"), default_timeout=120)
    if model:
        app.session_state.workspace = Workspace(Choices(model), model)
        settings["problem"] = "The model in Explore"
    for name, value in settings.items():
        app.session_state[f"{page}-{name}"] = value
    return app.switch_page(f"{page}.py").run()


def words(app):
    assert not app.exception
    parts = [*app.markdown, *app.caption, *app.warning, *app.info]
    return " ".join(part.value for part in parts).replace("\\", "")


@pytest.mark.parametrize("text", ["1 −2\n3  1/4", "[1, -2; 3, .25]", "[[1, -2], [3, 25e-2]]\n"])
def test_a_matrix_as_people_write_it(text):
    assert read_matrix(text).tolist() == [[1, -2], [3, 0.25]]


def test_a_written_matrix_reads_back():
    matrix = np.random.default_rng(0).normal(size=(3, 3)) * [1e-20, 1, 1e20]
    assert read_matrix(write_matrix(matrix)) == pytest.approx(matrix, rel=1e-14, abs=0)


@pytest.mark.parametrize(
    ("read", "text", "cause"),
    [
        (read_orders, " ", "at least one"),
        (read_orders, "0,8 0,7", "with a point"),
        (read_orders, "0.5, 0", "above 0"),
        (read_orders, "half", "not a number"),
        (read_orders, " ".join(f"0.{n}" for n in range(10, 23)), "limit is 12"),
        (read_matrix, "1 2\n3", "square"),
        (read_matrix, "nan", "not a number"),
        (read_matrix, "1/0", "not a number"),
    ],
)
def test_wrong_numbers_are_refused_with_the_cause(read, text, cause):
    with pytest.raises(ValueError, match=cause):
        read(text)


@pytest.mark.parametrize(
    ("page", "model", "settings", "expected"),
    [
        ("nodes", BAGLEY_TORVIK, {}, "splits this model's derivatives"),
        ("nodes", BLOW_UP, {"s": 1, "view": "Polynomials"}, "k = 1"),
        ("stability", NOWHERE, {}, "not finite"),
        ("stability", BLOW_UP, {}, "cannot decide"),
        ("stability", "D^0.5 x = max(x, -2 x); x(0) = 1", {}, "cannot decide"),
        ("stability", "D^0.5 x = 1 + x^2; x(0) = 1", {}, "not about the model"),
        ("stability", "D^0.8 y = -y(t - 1.8); y(0) = 1", {}, "equilibrium is stable"),
        ("stability", "D^0.8 y = -y(t - 1.9); y(0) = 1", {}, "equilibrium is unstable"),
        ("stability", "D^0.7 x = x - w; 0 = w - 3 x; x(0) = 0", {}, "equilibrium is stable"),
        ("stability", "D_AB^0.8 y = -y; y(0) = 1", {}, "gives no verdict"),
        ("stability", "D^0.8 y = t - y(t - 1); y(0) = 1", {}, "gives no verdict"),
        ("stability", "y = sin(t)", {}, "gives no verdict"),
        ("stability", "D^0.5 x = t; x(0) = 0", {}, "singular"),
        ("stability", "x'' = -x; x(0) = 1", {}, "on the boundary"),
        ("stability", PULSE, {"t": (2, 2)}, "range of t"),
        ("nodes", "u = 1 - I^0.5 u", {}, "rewrites this model's terms"),
        ("nodes", "y = sin(t)", {}, "has no equation"),
        ("nodes", HEAT, {}, "With one order"),
        ("convergence", "y = sin(t)", {}, "not studied here for a model with no equation"),
        ("convergence", HEAT, {}, "not studied here for a model with a space variable"),
        ("convergence", "D^0.9 x = -x(t - 1); x(0) = 1", {"s": [2]}, "A delay brings"),
        ("convergence", "D_CF^0.5 x = -x; x(0) = 1", {"view": "Iterations"}, "cannot solve alge"),
        ("sweep", "y = sin(t)", {}, "too little to vary"),
        ("convergence", NOWHERE, {}, "no solution to measure"),
        ("convergence", NOWHERE, {"view": "Iterations"}, "Asked for"),
        ("convergence", BLOW_UP, {"s": [2]}, "from 0 to 0.125"),
        ("convergence", BLOW_UP, {"s": []}, "at least one value of s"),
        ("convergence", PULSE, {"view": "Error against s", "largest": 2}, "switch at t = 0.3"),
        ("convergence", "D^0.01 x = -x; x(0) = 1", {"s": [1]}, "floor under the error"),
        ("convergence", BAGLEY_TORVIK, {"view": "Work and precision"}, "does not apply"),
    ],
)
def test_what_is_amiss_gets_a_sentence(page, model, settings, expected):
    assert expected in words(opened(page, model, **settings))
