"""Following the first fix again and again ends in a model, or in a refusal that offers none."""

import pytest

from fhbvm_core.model import ModelError, parse_model
from tests.model.text.test_errors import FAULTS, FIXES
from tests.model.text.test_notations import SAMPLES
from tests.support.models import assert_same_problem

TEXTS = [
    *(marked.replace("‸", "") for marked, _ in FAULTS),
    *(text for text, _, _ in FIXES),
    *(row["typed"] for row in SAMPLES if "line" in row),
]


def followed(text):
    """The model or the error that the first fixes end in."""
    for _ in range(8):
        try:
            return parse_model(text)
        except ModelError as error:
            if not error.fixes:
                return error
            text = error.fixes[0].text
    pytest.fail(f"The fixes go round in a circle: {text}")


@pytest.mark.parametrize("text", TEXTS)
def test_first_fixes_come_to_an_end_and_comment_out_no_statement(text):
    end = followed(text)
    if not isinstance(end, ModelError):
        assert not any("=" in line.partition("#")[2] for line in end.text.splitlines())


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("Decay\nD^a x = -rte x\nrate = 2", "D^0.8 x = -2 x; x(0) = 1"),
        ("x' = -x(t + tau) + u(t - 1)", "x' = -x*(t + 1) + step(t - 1); x(0) = 1"),
        (
            "f = @(t, y) [y(2); -k*y(1)];\n[t, y] = ode45(f, tspan, y0)",
            "x' = y; y' = -x; x0 = y0 = 1",
        ),
        ("(D^2 + 3D) y = 1,000; y(0) = 1", "y'' + 3 y' = 1000; y(0) = 1"),
    ],
)
def test_several_faults_end_in_the_problem_that_was_meant(text, meant):
    assert_same_problem(followed(text), parse_model(meant))
