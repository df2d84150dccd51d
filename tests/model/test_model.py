"""The Model: its values, its text, its notes and how it prints."""

import pickle
import re

import numpy as np
import pytest
import sympy

from fhbvm_core.model import FINAL_TIME, SYNTAX_CARD, parse_model
from fhbvm_core.model.system import system
from fhbvm_core.model.text import describe
from tests.support.models import assert_same_problem, rates, refusal, states

TEXT = """\
# Brusselator
D^α₁ x = A - (B + 1) x + r   # activator
D^0.7 y = B x - r
r = x^2 y
x(0) = 1.2; y(0) = 2.8
alpha_1 = 0.8
A = 1
B = 3 in [0, 6]
t in [0, 100]
"""


@pytest.fixture
def model():
    return parse_model(TEXT)


def test_model_has_what_was_typed(model):
    assert (model.title, model.names, model.t_span) == ("Brusselator", ("x", "y"), (0, 100))
    assert model.parameters == {"alpha_1": 0.8, "A": 1, "B": 3}
    assert (model.orders.tolist(), model.y0.tolist()) == ([0.8, 0.7], [[1.2, 2.8]])
    assert model.autonomous
    assert model.notes == ()


def test_sliders_are_the_orders_and_then_the_parameters(model):
    sliders = [(each.key, each.label, each.is_order) for each in model.controls]
    assert sliders == [
        ("alpha_1", "α₁", True),
        ("D^y", "order of y", True),
        ("A", "A", False),
        ("B", "B", False),
    ]
    assert model.controls[1].low < 1 < model.controls[1].high
    assert (model.controls[3].low, model.controls[3].high) == (0, 6)


def test_new_values_change_only_their_numbers_in_the_text(model):
    moved = model.with_values(**{r"\alpha_1": 0.9, "D^y": 1.25, "B": 2.5, "y(0)": -1})
    expected = TEXT.replace("0.8", "0.9").replace("0.7", "1.25").replace("= 3", "= 2.5")
    assert moved.text == expected.replace("2.8", "-1")
    assert_same_problem(moved, parse_model(moved.text))
    assert moved.structure == model.structure
    assert model.text == TEXT


def test_order_of_one_unknown_leaves_a_shared_parameter():
    model = parse_model("D^a x = y; D^a y = -a x; a = 0.5; x(0) = y(0) = 1")
    moved = model.with_values(**{"D^y": 0.9})
    assert (moved.orders.tolist(), moved.parameters) == ([0.5, 0.9], {"a": 0.5})


def test_new_values_read_and_compile_nothing(model, monkeypatch):
    model.equations().jac(np.zeros(4), states(2))
    rates(model)
    describe.describe.cache_clear()
    monkeypatch.setattr(describe, "scan", None)
    monkeypatch.setattr(system, "Expander", None)
    monkeypatch.setattr(sympy, "lambdify", None)
    x, y = states(2)
    moved = model.with_values(B=2, α1=1.3, **{"D^y": 1})
    np.testing.assert_allclose(rates(moved), [1 - 3 * x + x * x * y, 2 * x - x * x * y])
    np.testing.assert_allclose(moved.equations().jac(x, states(2))[1, 0], 2 - 2 * x * y)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"C": 1}, "such as alpha_1, A, B"),
        ({"r": 1}, "computed from other names"),
        ({"A": float("nan")}, "finite number"),
        ({"A": "2"}, "finite number"),
        ({"D^x": 0}, "positive"),
        ({"α1": 9}, "order 8"),
    ],
)
def test_wrong_values_are_explained(model, values, words):
    with pytest.raises(ValueError, match=words):
        model.with_values(**values)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("D^1.5 x = -x; x(0) = 1; t in [0, 1]", "x'(0) is not given, so it is 0."),
        ("x' = -x; x(0) = x'(0) = 1; t in [0, 1]", "x'(0) is ignored: order 1 does not need it."),
        ("x' = -x; x(0) = 1", "No interval is given, so t is in [0, 10]."),
        ("x' = -x; x(2) = 1; t ∈ [2, ∞)", "No interval is given, so t is in [2, 12]."),
        ("x' = -x; x0 = 1; t in [0, 1]", "x0 is read as the initial value of x."),
    ],
)
def test_what_is_missing_is_noted(text, note):
    assert parse_model(text).notes == (note,)


def test_model_is_a_value(model):
    moved = model.with_values(A=2)
    assert pickle.loads(pickle.dumps(moved)) == moved != model
    assert len({model, parse_model(TEXT)}) == 1
    with pytest.raises(AttributeError, match="with_values"):
        model.names = ()
    with pytest.raises(ValueError, match="read-only"):
        model.y0[0, 0] = 0


def test_model_prints_usefully(model):
    assert repr(model) == (
        "<Model 'Brusselator': D^0.8 x, D^0.7 y; alpha_1 = 0.8, A = 1, B = 3; t in [0, 100]>"
    )
    assert str(model) == TEXT
    assert model.latex[1] == r"D^{0.7} y = B\,x - r"
    assert all(line in model._repr_latex_() for line in model.latex)


@pytest.mark.parametrize(
    ("formula", "latex"),
    [
        ("1/2x", r"\frac{1}{2}\,x"),
        ("(-x)^2 - (t - x)", r"\left(-x\right)^{2} - \left(t - x\right)"),
        ("2*3", r"2 \cdot 3"),
        ("sin t^2", r"\operatorname{sin}\!\left(t^{2}\right)"),
        ("ml(0.5, -t)", r"E_{0.5}\!\left(-t\right)"),
        ("k_; k_ = 1", r"{k\_}"),
        (r"\href; \href = 1", r"\mathrm{href}"),
    ],
)
def test_typesetting_shows_the_reading(formula, latex):
    assert parse_model(f"x' = {formula}; x(0) = 1").latex[0] == f"x' = {latex}"


def test_syntax_card_is_a_model():
    rows = [line.split("|")[1] for line in SYNTAX_CARD.splitlines() if line.startswith("| `")]
    in_space = rows.pop(next(index for index, row in enumerate(rows) if "u_xx" in row))
    rest = ["u(1, t) = 0; x in [0, 1]; a = 0.5"]
    assert parse_model("\n".join(in_space.split("`")[1::2] + rest)).space
    statements = [row.split("`")[1] for row in rows]
    (alone,) = (each for each in statements if each.startswith("y = "))
    whole = [each for each in statements if re.search("=| in |#", each) and each != alone]
    terms = [
        each for row in rows for each in row.split("`")[1::2] if not re.search("=| in |#", each)
    ]
    named = [f"v{index} = {term}" for index, term in enumerate(terms)]
    model = parse_model("\n".join([*whole, *named, "y(0) = 0; a = 0.5; history x = 1 + t"]))
    assert (model.names, parse_model(alone).names) == (("x", "y", "z"), ("y",))


@pytest.mark.parametrize(
    ("rest", "t_span"),
    [
        ("x(0) = 1; T = 50", (0, 50)),
        ("x(2) = 1; t_{max} = 3", (2, 3)),
        ("x(0) = 1; T = 50; t in [0, 4]", (0, 4)),
        ("x(0) = 1/T; T = 50", (0, 10)),
        ("x(0) = kT; T = 50; k = 1", (0, 10)),
        ("x(0) = y(0) = 1; D^T y = x; T = 0.5", (0, 10)),
    ],
)
def test_an_unused_final_time_ends_the_interval(rest, t_span):
    assert parse_model(f"D^0.5 x = -x; {rest}").t_span == t_span


def test_a_raised_bracket_before_t_on_the_right_is_noted_as_a_power():
    (note,) = parse_model("y' = -y^(3/2)(t); y(0) = 1; t in [0, 1]").notes
    assert "power" in note


def test_traits_follow_the_values():
    model = parse_model("D^a y + D^0.5 y = sin(t); a = 0.9; y(0) = 1")
    assert not model.traits.autonomous
    assert (model.traits.first_order_form, model.traits.present_only) == (False, True)
    assert model.with_values(a=0.5).traits.first_order_form


def test_part_of_the_interval_keeps_its_switches():
    model = parse_model("y' = 1000 (5 < t < 5.001); y(0) = 0; t in [0, 100]")
    assert model.solve_part((0, 6)).y[0, -1] == pytest.approx(1)
    assert model.solve_part((2, 6), np.array([[3.0]])).y[0, -1] == pytest.approx(4)


@pytest.mark.parametrize(
    ("rest", "written"),
    [
        ("x(0) = 1; t in [0, 2 pi]", "x(0) = 1; t in [0, 7]"),
        ("x(0) = 1; 0 <= t <= 5", "x(0) = 1; 0 <= t <= 7"),
        ("x(0) = 1; t = linspace(0, 5, 100)", "x(0) = 1; t = linspace(0, 7, 100)"),
        ("x(0) = 1; T = 50", "x(0) = 1; T = 7"),
        ("x(0) = 1; t in [0, T]; T = 5", "x(0) = 1; t in [0, T]; T = 7"),
        ("x(0) = T; t in [0, T]; T = 5", "x(0) = T; t in [0, 7]; T = 5"),
        ("x(2) = 1", "x(2) = 1\nt in [2, 7]"),
        ("x(0) = 1; t > 0", "x(0) = 1; t > 0\nt in [0, 7]"),
    ],
)
def test_final_time_is_written_into_the_text(rest, written):
    model = parse_model(f"x' = -x; {rest}")
    moved = model.with_values(**{FINAL_TIME: 7})
    assert (moved.text, moved.value(FINAL_TIME)) == (f"x' = -x; {written}", 7)
    assert_same_problem(moved, parse_model(moved.text))
    assert moved.structure == model.structure == parse_model(moved.text).structure
    with pytest.raises(ValueError, match="end after it starts"):
        model.with_values(**{FINAL_TIME: -1})


def test_initial_values_and_the_final_time_have_sliders(model):
    sliders = model.with_values(**{"D^y": 1.5}).start_controls
    assert [each.key for each in sliders] == ["x(0)", "y(0)", "y'(0)", FINAL_TIME]
    for each in sliders:
        assert each.low < each.value < each.high
        assert model.with_values(**{each.key: each.low}).value(each.key) == each.low
    assert [each.bounded for each in model.controls] == [False, False, False, True]


def test_a_fault_in_written_out_matrices_has_a_place_in_the_typed_text():
    error = refusal("u(0) = [1; 0]\nu' = [0 1; -1 1/0] u")
    assert (error.line, error.column) == (2, 1)


def test_an_equation_gives_way_to_one_that_has_only_its_highest_derivative():
    # x″ = -y′ and y″ = y′, so y = e^t and x = 2 + t - e^t.
    model = parse_model("x'' + y'' = 0; x'' + y' = 0; x(0) = y(0) = y'(0) = 1")
    found = dict(zip(model.names, model.solve()(1.0), strict=True))
    assert found == pytest.approx({"x": 3 - np.e, "y": np.e}, rel=1e-9)


def test_a_date_is_no_value():
    with pytest.raises(ValueError, match="one finite number"):
        parse_model("x' = -k x; k = 1; x(0) = 1").with_values(k=np.datetime64("2020"))
