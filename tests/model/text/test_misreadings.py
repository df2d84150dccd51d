"""No line is dropped in silence, and no fix leads to another problem than the one typed."""

import pytest

from fhbvm_core.model import parse_model
from fhbvm_core.model.errors import Fault
from fhbvm_core.model.text.describe import describe
from tests.support.models import assert_same_problem, refusal

DOSED = "D^0.6 c = dose - c\n{}\nc(0) = 0"
RATE = "dydt = -y\ny0 = 3\n{}"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (RATE.format("[t,y] = fde12(0.65,@decay,0,2,y0,0.01);"), "fde12"),
        (RATE.format("h = 0.1; [t,y] = FDE_PI1_Ex(a,f,0,2,y0,h);"), "FDE_PI1_Ex"),
        (RATE.format("t, y = FDEsolver(F, tSpan, y0, b)"), "FDEsolver"),
        (RATE.format("[t,y] = ode45(@f, [0 2], y0);"), "ode45"),
        (RATE.format("sol = solve_ivp(f, t_span, y0, args=(2,))"), "solve_ivp"),
        (RATE.format("return 2*dydt"), "return"),
        (RATE.format("while t < 2\nend"), "while"),
        (RATE.format("for k = 1:10\nend"), "for"),
    ],
)
def test_the_grammar_skips_no_line_that_could_change_the_answer(text, words):
    with pytest.raises(Fault, match=words) as caught:
        describe(text)
    assert not caught.value.edits


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (DOSED.format("if t < 2\n  dose = 5;\nend"), "else"),
        (DOSED.format("if t < 2\n  dose = 5;\nelseif t < 3\n dose = 1\nend"), "else"),
        (DOSED.format("dose = 5 if t < 2"), "else"),
        (DOSED.format("dose(t) = 5, when 1 < t < 2"), "else"),
        (DOSED.format("dose = 5 if c < 2"), "else"),
        ("x' = 1 if x < 2\nx(0) = 0", "else"),
        ("D^0.7 v = 2 - v\nif v > 1 then v = 0\nv(0) = 0", "Reset"),
        ("D^0.7 v = 2 - v\nif v > 1\n v = 0\nend\nv(0) = 0", "Reset"),
        ("D^0.7 v = 2 - v\nv = 0 when v > 1\nv(0) = 0", "Reset"),
        *(
            (f"D^0.7 v = 2 - v\n{reset}\nv(0) = 0", "Reset")
            for reset in (
                "when v = 1: v = -0.9 v",
                "when v >= 1, v -> 0",
                "if v >= 1: v ← 0",
                "if v == 1 then v = 0",
                "if (v > 1) v = 0; end",
                "at t = 2: v = v + 1",
                "v = 0 when v = 1",
                "reset v = 0 at v = 1",
                "v(2+) = v(2-) + 1",
                "v(t+) = 0 if v(t) = 1",
            )
        ),
        ("D^0.5 u = u_xx", "initial profile"),
        ("D^0.5 u = Δu; u(0) = 1", "initial profile"),
        ("∂u/∂t = ∂²u/∂x²", "initial profile"),
        (r"D^0.5 u = \frac{d}{dx}(u u_x); u(x, 0) = 1; u(0, t) = u(1, t) = 1", "product rule"),
        ("D^0.5 y = -int(y, s, 0, t); y(0) = 1", "int_0^t"),
        ("D^0.5 y = -delay(y, 1); y(0) = 1", "y(t - 1)"),
        ("D^1.7 y = -y\ny(0) = 0\ny'(1) = 0", "Boundary"),
        ("D^1.7 y = -y\ny'(0) = 0\ny'(1) + 2 y(1) = 1", "Boundary"),
        ("D^1.7 y = -y\ny(0) = 0\ny(1) = 1", "Boundary"),
        ("D^0.7 y = -y\ny(0) = y(1)", "Boundary"),
        ("D^0.8 psi = -i*w*psi\nw = 2\npsi(0) = 1", "complex"),
        ("D^0.8 psi = -2j*psi\npsi(0) = 1", "complex"),
        ("x' = δ(t - 1); x(0) = 1", "Dirac"),
        ("x' = -x + randn; x(0) = 1", "Random"),
        ("x' = besselj(0, t); x(0) = 1", "not defined"),
        ("x' = -x\n2 x y\nx(0) = 1", "no “=”"),
        ("x' = -x\nsin(t)\nx(0) = 1", "no “=”"),
    ],
)
def test_what_cannot_be_solved_is_named_and_gets_no_fix(text, words):
    error = refusal(text)
    assert words in error.message
    assert not error.fixes


@pytest.mark.parametrize(
    "line",
    ["v(0+) = 1, w(0+) = 2", "when t = 0, v = 1", "attack = 1, v = 2", "# if v > 1: v = 0"],
)
def test_another_fault_is_not_called_a_reset(line):
    assert "Reset" not in refusal(f"D^0.7 v = -k v; D^0.7 w = v\n{line}").message


@pytest.mark.parametrize(
    ("block", "tidy"),
    [
        ("if t < 2\n  dose = 5;\nelse\n  dose = 1;\nend", "1 + 4 (t < 2)"),
        ("if (t < 2), dose = 5; else dose = 1; end", "1 + 4 (t < 2)"),
        ("if(t < 2)\n dose = 5\nelse\n dose = 1\nend % dose", "1 + 4 (t < 2)"),
        ("if t < 1\n dose = 3\nelseif t < 2\n dose = 2\nelse\n dose = 1\nend", "1 + (t<1) + (t<2)"),
        (
            "if t < 2\n if t < 1\n dose = 3\n else\n dose = 2\n end\nelse\n dose = 1\nend",
            "1 + (t < 1) + (t < 2)",
        ),
        ("if t > 1 && t < 2\n k = 2; dose = k\nelse\n dose = c; k = 0\nend", "2 if 1<t<2 else c"),
    ],
)
def test_if_block_is_a_choice(block, tidy):
    meant = parse_model(DOSED.format(f"dose = {tidy}"))
    assert_same_problem(parse_model(DOSED.format(block)), meant)


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("x' = u(t - 1) - x; x(0) = 2", "x' = step(t - 1) - x; x(0) = 2"),
        ("x' = -k x; x(0) = 2\nExponential decay with k = 3", "x' = -3 x; x(0) = 2"),
        ("x' = tau - x; x(0) = 2", "x' = 1 - x; x(0) = 2"),
        ("x' = rate1 - rate2 x; rate1 = 3; x(0) = 2", "x' = 3 - x; x(0) = 2"),
    ],
)
def test_first_fix_keeps_the_problem(text, meant):
    assert_same_problem(parse_model(refusal(text).fixes[0].text), parse_model(meant))


def test_skipped_lines_are_noted_and_take_no_statement_with_them():
    model = parse_model("D^0.5 x = -x; x(0) = 1\nplot(t, x); tspan = [0 3];")
    assert model.t_span == (0, 3)
    assert "“plot(t, x)”" in model.notes[0]


@pytest.mark.parametrize("condition", ["if t > 0; t < 5", "if 0 < a < 1; t < 5", "if 0 <= t <= 5"])
def test_an_equation_may_still_say_where_it_holds(condition):
    assert parse_model(f"a = 0.5; x(0) = 1; D^a x = -x {condition}").t_span == (0, 5)
