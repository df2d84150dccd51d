"""What is refused, where the mark goes, and what the fixes make of the text."""

import pickle

import pytest

from fhbvm_core.model import ModelError, parse_model
from tests.support.models import assert_same_problem, refusal

# ‸ stands before the place that the error must point to.
FAULTS = [
    ("‸", "no equation"),
    ("k = 2\nD^0.5 x = -k ‸(x + 1\nx(0) = 1", "not closed"),
    ("x' = x‸)", "never opened"),
    ("x' = ‸(x]", "needs “)”"),
    ("x' = x ‸+\nx(0) = 1", "missing after “+”"),
    ("x' = x * ‸* 2", "cannot follow"),
    ("x' = x ‸? 2", "no meaning"),
    ("x' = -x\r\nx(0) = 1\r\n‸x' = x", "two equations"),
    ("x' = -x; x(0) = 1; k = 1; ‸k = 2", "twice"),
    ("x' = -x; x(0) = 1; ‸x(5) = 2", "two times"),
    ("x' = -x; x(‸0) = 1; t in [1, 5]", "starts at 1"),
    ("x' = -x; x(0) = 1; t in [5, ‸1]", "must end after"),
    ("x' = -x; x(0) = ‸t", "constant"),
    ("x' = a; x(0) = 1; a = ‸a + 1", "itself"),
    ("x' = f(x); x(0) = 1; f(u) = g(‸u); g(u) = f(u)", "each other"),
    ("‸D^0 x = -x; x(0) = 1", "positive"),
    ("D^{‸1 + t} x = -x; x(0) = 1", "constant"),
    ("{}^{H}‸D^0.5 x = -x; x(0) = 1", "Hadamard"),
    ("D^0.5 D‸^0.2 x = -x; x(0) = 1", "derivative of a derivative"),
    ("D^0.5 x‸^2 = -x; x(0) = 1", "two readings"),
    ("‸D^0.5 sin(x) = -x; x(0) = 1", "one unknown"),
    ("x' = ‸f'(t); x(0) = 1; f(t) = t x", "one unknown"),
    ("‸x'^2 = x; x(0) = 1", "linear in the highest"),
    ("‸0 x' + k x' = x; x(0) = 1; k = 0", "coefficient is 0"),
    ("x' + ‸D x = 1; x(0) = 1", "“D” is not defined"),
    ("x' = -‸x (t/2); x(0) = 1", "two readings"),
    ("x' = -‸x(t - r); r = x^2; x(0) = 1", "depends on an unknown"),
    ("x' = ‸N(0); N = x + 1; x(0) = 1", "initial value"),
    ("x' = ‸δ(t - 1); x(0) = 1", "Dirac"),
    ("x' = ‸∫ x; x(0) = 1", "no ds"),
    (r"x' = ‸\Pi - x; x(0) = 1", "“Π” is not defined"),
    (r"x' = ‸\xt; x(0) = 1", "LaTeX command"),
    ("x' = ‸sin(0,5 t); x(0) = 1", "comma"),
    ("x' = ‸log(2, x); x(0) = 1", "base"),
    ("x' = ‸ml(-t, 0.5); x(0) = 1", "ml(a, z)"),
    ("x' = t ‸% 2; x(0) = 1", "mod(a, b)"),
    ("x' = 1 ‸000; x(0) = 1", "two numbers"),
    ("x' = max(x ‸if t < 1 else 0, 2); x(0) = 1", "brackets of its own"),
    ("x' = x + 1‸/0; x(0) = 1", "infinite"),
    ("x' = 9‸^9^9; x(0) = 1", "infinite"),
    ("x' = ‸gamma(10^8); x(0) = 1", "infinite"),
    ("x' = ‸sqrt(-1) x; x(0) = 1", "not a real number"),
    ("x' = -x; x(0) = 1; exact x = ‸x t", "t alone"),
]


@pytest.mark.parametrize(("marked", "words"), FAULTS)
def test_fault_is_named_and_placed(marked, words):
    error = refusal(marked.replace("‸", ""))
    lines = marked[: marked.index("‸")].split("\n")
    assert words in error.message
    assert (error.line, error.column) == (len(lines), len(lines[-1]) + 1)


# The text, a word of the fix's label, and the tidy text that the fix must amount to.
FIXES = [
    ("x' = -k x; x(0) = 2", "parameter", "x' = -x; x(0) = 2"),
    ("D^α x = -x; x(0) = 2 # end", "parameter", "D^0.8 x = -x; x(0) = 2"),
    ("D^α x = -x; x(0) = 2; 1 < α ≤ 2", "parameter", "D^1.8 x = -x; x(0) = 2"),
    ("x' = a - b x; x(0) = 2", "all", "x' = 1 - x; x(0) = 2"),
    ("x' = f(t) - x; x(0) = 2", "Define", "x' = 1 - x; x(0) = 2"),
    ("x' = rte - rte x; rate = 3; x(0) = 2", "Change", "x' = 3 - 3 x; x(0) = 2"),
    ("x' = sni(t) - x; x(0) = 2", "Change", "x' = sin(t) - x; x(0) = 2"),
    ("x' = -X; x(0) = 2", "Change", "x' = -x; x(0) = 2"),
    ("x' = -х; x(0) = 2", "Change", "x' = -x; x(0) = 2"),
    ("x' = -x2; x(0) = 2", "Change", "x' = -x^2; x(0) = 2"),
    ("x' = -x; X(0) = 2", "Change", "x' = -x; x(0) = 2"),
    ("x' = -x; t in [2, 3]", "Add", "x' = -x; x(2) = 1; t in [2, 3]"),
    ("x' = y; y' = -x", "all", "x' = y; y' = -x; x(0) = 1; y(0) = 1"),
    ("x' = -x; x = 2", "x(0)", "x' = -x; x(0) = 2"),
    ("x' = -x; x(0) = 1; x(t) = e^-t", "exact", "x' = -x; x(0) = 1"),
    ("Decay\nx' = -x; x(0) = 1", "comment", "x' = -x; x(0) = 1"),
    ("x' = x (t + 1); x(0) = 1", "product", "x' = x t + x; x(0) = 1"),
    ("x' = gamma(x); gamma = 3; x(0) = 1", "product", "x' = 3 x; x(0) = 1"),
    ("x' = gamma(x); gamma = 3; x(0) = 1", "function", "x' = gamma(x); x(0) = 1"),
    ("x' = abx; a = 2; ab = 3; bx = 5; x(0) = 1", "ab*x", "x' = 3 x; x(0) = 1"),
    ("x' = 1,000; x(0) = 1", "1000", "x' = 1000; x(0) = 1"),
    ("x' = 1,250; x(0) = 1", "1.250", "x' = 1.25; x(0) = 1"),
    ("x' = 1{,}000; x(0) = 1", "1000", "x' = 1000; x(0) = 1"),
    ("x' = 2,000,000; x(0) = 1", "2000000", "x' = 2e6; x(0) = 1"),
    ("x' = 5% ; x(0) = 1", "0.05", "x' = 0.05; x(0) = 1"),
    ("x' = 0·5 x; x(0) = 1", "0.5", "x' = x/2; x(0) = 1"),
    ("x' = 3 x 10^-4; x(0) = 1", "×", "x' = 3e-4; x(0) = 1"),
    ("x' = 3×10−4; x(0) = 1", "^", "x' = 3e-4; x(0) = 1"),
    ("E1' = -2E1; E1(0) = 1", "2 E1", "x' = -2 x; x(0) = 1"),
    ("(D^2 + 3D - 2) y = t; y(0) = 1", "term", "y'' + 3 y' - 2 y = t; y(0) = 1"),
]
ROTATION = "D^0.5 x = y; D^0.5 y = -x; x(0) = 1; y(0) = 2"
FIXES += [
    (text, "rows", ROTATION)
    for text in (
        "D^0.5 [x; y] = [y; -x]; x(0) = 1; y(0) = 2",
        r"D^{1/2} \begin{pmatrix} x \\ y \end{pmatrix} = \begin{pmatrix} y \\ -x \end{pmatrix}"
        "\nx(0) = 1; y(0) = 2",
        "D^0.5 y = [y(2); -y(1)]; y0 = [1; 2]",
        "alpha = 0.5;\nf = @(t, y) [y(2); -y(1)];\ny0 = [1; 2];",
        "alpha = 0.5\ndef f(t, y):\n    return [y[1], -y[0]]\ny0 = [1, 2]",
        "a = [0.5 0.5]; D^a1 x = y; D^a2 y = -x; x(0) = 1; y(0) = 2",
    )
]


@pytest.mark.parametrize(("text", "label", "tidy"), FIXES)
def test_fix_gives_the_model_that_was_meant(text, label, tidy):
    fix = next(fix for fix in refusal(text).fixes if label in fix.label)
    assert_same_problem(parse_model(fix.text), parse_model(tidy))


def test_added_parameter_gets_a_slider_and_the_text_is_kept():
    text = "# Decay\r\nx' = -k x\r\nx(0) = 1\r\n"
    (fix,) = refusal(text).fixes
    assert fix.text == text + "k = 1\r\n"
    assert "k" in [control.key for control in parse_model(fix.text).controls]


@pytest.mark.parametrize(
    "code",
    [
        "__import__('os').getcwd()",
        "x.__class__",
        "eval(x)",
        "(lambda: 1)()",
        "exec",
        "v0 + sin_(x)",
    ],
)
def test_python_is_not_run(code):
    refusal(f"x' = {code}\nx(0) = 1")


def test_error_is_a_value_error_that_survives_pickling():
    error = pickle.loads(pickle.dumps(refusal("x(0) = 1\nx' = k")))
    assert isinstance(error, ModelError)
    assert isinstance(error, ValueError)
    assert str(error).startswith("Line 2, column 6: “k” is not defined.")
    assert error.fixes


@pytest.mark.parametrize("doubtful", ["sinn(t)", "rte"])
def test_misspelling_is_not_swept_up_with_the_parameters(doubtful):
    fixes = refusal(f"D^a x = -k x + {doubtful}; rate = 2; x(0) = 1").fixes
    assert [fix.label for fix in fixes] == ["Add the parameter a = 0.8"]


@pytest.mark.parametrize("line", ["t in [0, {}]", "k = {}", "exact x = {}"])
def test_empty_braces_are_no_formula(line):
    with pytest.raises(ModelError, match="Something is missing") as raised:
        parse_model(f"x' = -x; x(0) = 1\n{line}")
    assert (raised.value.line, raised.value.column) == (2, line.index("{") + 1)
