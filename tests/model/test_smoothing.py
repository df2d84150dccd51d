"""The smooth switch that is offered for a solution that sticks."""

import pytest

from fhbvm_core import parse_model
from fhbvm_core.method.stepping.cause import Cause
from fhbvm_core.model.smoothing import smoothed

ROOM = "\nT(0) = 15\nt in [0, 30]"
BLOCK = "\nx(0) = 1.03; x'(0) = 0\nt in [0, 18]"


@pytest.mark.parametrize(
    ("text", "rest"),
    [
        ("T' = 1 - 0.1 T + 3 (T < 20)" + ROOM, 20),
        ("D^0.7 T = 1 - 0.1 T + 3 step(20 - T)  # A thermostat." + ROOM, 20),
        ("T' = 1 - 0.1 T + 3 (0 < t < 40 and T(t) <= 21 - 1)" + ROOM, 20),
        ("T' = 1 - 0.1 T + heat\nheat = 3 if T < width else 0\nwidth = 20" + ROOM, 20),
        ("T' = 1 - 0.1 T + where(2 (T - 20) > 0, 0, 3)" + ROOM, 20),
        ("T' = 1 - 0.1 T + heat(T)\nheat(u) = 3*np.heaviside(20 - u, 0)" + ROOM, 20),
        (
            r"T' = 1 - 0.1 T + \begin{cases} 3 & T < 20 \\ 0 & \text{otherwise} \end{cases}" + ROOM,
            20,
        ),
        ("T' = 1 - 0.1 T + Piecewise((3, |T| < 20))" + ROOM, 20),
        ("0 = w - 2 T\nT' = 1 - 0.1 T + 3 (w < 40)" + ROOM, 20),
        ("T' = 1 - 0.1 T + 3 (T < 20) + 0.1 step(T(t - 9) - 14)" + ROOM, 20),
        ("T' = 1 - 0.1 T + u\n0 = u - 3 (T < 20)" + ROOM, 20),
        ("x' = -sign(x - 1e-6) 1e-6\nx(0) = 3e-6", 1e-6),
        ("x'' = -x - 0.1 sign(x')" + BLOCK, -0.03),
        (r"\ddot x = -x - 0.1 \operatorname{sgn}(\dot{x})" + BLOCK, -0.03),
    ],
)
def test_the_smoothed_model_stays_where_the_typed_one_stuck(text, rest):
    model = parse_model(text)
    stuck = model.solve(rtol=1e-6, max_steps=500)
    assert stuck.cause is Cause.STICKING
    solution = parse_model(smoothed(model, stuck).text).solve(rtol=1e-6)
    assert solution.success
    assert solution.y[0, -1] == pytest.approx(rest, rel=0.03 if rest < 0 else 2e-3)


def test_the_rest_of_the_text_is_kept():
    model = parse_model("# Room\nT' = 3 (T < 20) (t > 1) - 1  # heater\nT(0) = 15")
    assert smoothed(model, model.solve()).text == (
        "# Room\nT' = 3 (smooth_step(20 - T)) (t > 1) - 1  # heater\nT(0) = 15\n"
        "smooth_step(u) = (1 + tanh(u/width))/2\nwidth = 0.01"
    )


@pytest.mark.parametrize(
    "rate", ["0.5 - floor(x)", "-x/abs(x)", "1 - 2 step(x - 2) (1 + sqrt(x - 2))"]
)
def test_nothing_is_offered_that_would_not_be_the_same_problem(rate):
    model = parse_model(f"x' = {rate}; x(0) = 1.5")
    assert smoothed(model, model.solve(rtol=1e-6)) is None
