"""How delays, integrals, other derivatives and algebraic equations are read, noted and refused."""

import re

import numpy as np
import pytest

from fhbvm_core.model import parse_model
from tests.support.models import TIMES, assert_same_problem, refusal, states

REST = "\ny(0) = 1\nα = 0.6; λ = 2; τ = 0.5\nt in [0, 3]"
SPELLINGS = {
    "I^0.6 y": r"""
        I^α y | I^αy | J^\alpha y(t) | I^{\alpha}[y(t)] | (I^α y)(t) | I^(α) y | Iᵅy
        {}_0 I_t^\alpha y(t) | I_{0+}^\alpha y | I^\alpha_{0+} y | {}^{RL}_{0}I_{t}^{\alpha} y
        \mathcal{I}^\alpha y | \frac{1}{\Gamma(\alpha)} \int_0^t (t-s)^{\alpha-1} y(s)\,ds
        \frac{1}{\Gamma(\alpha)} \int_0^t \frac{y(\xi)\,d\xi}{(t-\xi)^{1-\alpha}}""",
    "I^1 y": r"""
        int_0^t y(s) ds | int_0^t y ds | int_0^t y(s)*ds | ∫₀ᵗ y(s)ds | ∫ y dt | ∫_0^t▒〖y(u)du〗
        \int_{0}^{t} y(\tau) d\tau | \int\limits_0^t y(s)\,\mathrm{d}s | \int^t_0 y(τ) dτ
        \int_0^ty(s)ds | \int_{t_0}^t y(s) ds | int_0^t F(s) ds; F(t) = y""",
    "D_CF^0.6 y": r"D_{CF}^α y | ^{CFC}D^α y | {}^{CF}_0 D_t^\alpha y(t) | CFD^α y | D^α_{CF} y",
    "D_AB^0.6 y": r"{}^{ABC}_0 D_t^α y | {}_{0}^{\mathrm{ABC}}D_t^\alpha y | ᴬᴮᶜD^α y | ^ABCD^α y",
    "D_RL^0.6 y": r"{}^{RL}D^α y | {}_{RL}D_{0,t}^\alpha y(t) | ᴿᴸDᵅy",
    "D_T^(0.6, 2) y": r"D_T^{α,λ} y | {}^C_0 D_t^{\alpha,\lambda} y(t) | {}^{T}D^{(α, 2)} y",
    "D^0.6 sin(t)": r"D^α sin t | D^α (sin(t)) | \frac{d^α}{dt^α} \sin(t) | D^α g(t); g = sin(t)",
    "y(t - 0.5)": r"y(t − τ) | y (t - τ) | y[t - 1/2] | y(t-0,5) | y(-τ + t) | y^2(t - τ)/y(t - τ)",
}


def seen(model):
    equations = model.equations()
    rows = len(equations.orders) + len(equations.lower) + len(equations.delays)
    lags = [delay.lag(TIMES) + 0 * TIMES for delay in equations.delays]
    return np.vstack([equations.fun(TIMES, states(rows)), *lags]), equations.orders


def assert_alike(model, other):
    for found, expected in zip(seen(model), seen(other), strict=True):
        np.testing.assert_allclose(found, expected, rtol=1e-13)


@pytest.mark.parametrize(
    ("typed", "tidy"),
    [
        (typed.strip(), tidy)
        for tidy, listed in SPELLINGS.items()
        for typed in listed.strip().replace("\n", " | ").split(" | ")
    ],
)
@pytest.mark.parametrize("form", ["y' = t - {}", "y' + {} = t"])
def test_spelling_means_its_tidy_text(typed, tidy, form):
    term, _, more = typed.partition("; ")
    model = parse_model(f"{form.format(term)}; {more}{REST}")
    assert model.names == ("y",)
    assert "helper" not in " ".join((*model.latex, *model.notes))
    assert_alike(model, parse_model(form.format(tidy) + REST))


@pytest.mark.parametrize(
    ("typed", "tidy"),
    [
        (r"u(x) = x + \int_0^x (x - t) u(t) dt; x in [0, 1]", "u = t + int_0^t (t - s) u(s) ds"),
        ("du/dx = 1 - int_0^x u(t) dt; u(0) = 0", "u' = 1 - I^1 u; u(0) = 0"),
        ("y = D^0.5 x^2; x in [0, 1]", "y = D^0.5 t^2"),
        ("x' = tanh x(t - 1); x(0) = 1", "x' = tanh(x(t - 1)); x(0) = 1"),
        ("x' = z; sin(z) = x; x(0) = 0.5", "x' = z; 0 + sin(z) = x; x(0) = 0.5"),
        ("x' = z; z(1 + z^2) = x; x(0) = 1", "x' = z; z + z^3 = x; x(0) = 1"),
        ("x' = z; x = z + xz; x(0) = 1", "x' = z; (x) = z + x z; x(0) = 1"),
    ],
)
def test_model_means_its_tidy_text(typed, tidy):
    assert_alike(parse_model(typed), parse_model(tidy))


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("x' = x(t - x)", "x' = x*(t - x)"),
        ("x' = x(g); g = t - 1", "x' = x*(t - 1)"),
        ("D_T^0.5 x = T - x", "D^0.5 x = t - x"),
        ("x' = I^2 x + J^3 (x + 1); I = 2; J = 3", "x' = 31 x + 27"),
        ("x' = f(2, x); f(I, y) = I^2 y", "x' = 4 x"),
        ("x' + D_CF^2 x = D^2 (1 - x); D_CF = 2; D = 3", "x' = 9 - 13 x"),
        ("x' = int^2 x + history x + int_0; int = 2; history = 3; int_0 = 1", "x' = 7 x + 1"),
        ("x' = u_x + v_xx periodic; u_x = 1; v_xx = 2; periodic = 3", "x' = 7"),
        ("x' = f(2 t); f(t) = x sin(t)", "x' = x sin(2 t)"),
        ("History: x' = -x", "x' = -x"),
    ],
)
def test_texts_that_look_like_the_additions_keep_their_meaning(text, meant):
    assert_same_problem(parse_model(f"{text}; x(0) = 1"), parse_model(f"{meant}; x(0) = 1"))


# ‸ stands before the place that the error must point to.
@pytest.mark.parametrize(
    ("marked", "words"),
    [
        ("y' = -‸y(t + 1)", "future"),
        ("y' = -‸y(2 t)", "future"),
        ("y' = -‸y'(t - 1)", "neutral"),
        ("y' = -y(t - 1); history y = ‸y", "t alone"),
        ("y' = -y; ‸history z = 1", "for an unknown"),
        ("y' = int_0^t ‸exp(-(t - s)^2) y(s) ds", "sum of products"),
        ("y' = int_0^t ‸sin(t s) y(s) ds", "sum of products"),
        ("y' = int_0^t y(s)‸/(1 + t - s) ds", "sum of products"),
        ("y' = ‸int_0^t y(s)/(t - s) ds", "above -1"),
        ("y' = ‸int_0^1 y(s) ds", "start of the interval to t"),
        (r"y' = ‸\int_{t - 1}^t y(s) ds", "window"),
        (r"y' = ‸\int_{-\infty}^t y(s) ds", "start of the interval"),
        ("y' = ‸int_1^t y(s) ds; t in [0, 2]", "starts at"),
        ("y' = ‸I^-0.5 y", "from 0 to 8"),
        ("y' = z; ‸I^0.5 z = t", "outside any integral"),
        ("y' = z; ‸int_0^t z(s) ds = t + y", "outside any integral"),
        ("‸D_CF^1.2 y = -y", "at most 1"),
        ("‸D_AB^0 y = -y", "above 0"),
        ("‸D_T^(1.5, 2) y = -y", "at most 1"),
        ("‸D_RL^0.5 y = -y", "unbounded"),
        ("y'' + ‸D_RL^1.5 y = 0", "unbounded"),
        ("‸y' = y D^1 step(t - 1)", "constant coefficients"),
        ("y' = z; ‸0 = z - D^1 step(t - 1)", "constant coefficients"),
        ("‸y' = y D^0.9 step(t - 1)", "constant coefficients"),
        ("‸D^0.3 y = D^0.9 step(t - 1)", "unbounded"),
        ("y' = ‸D^0.5 step(sin(t))", "linear in t"),
        ("y' = ‸D^0.5 ((t - 1)/abs(t - 1))", "linear in t"),
        ("y' = ‸D^0.5 atan(1/(t - 1))", "linear in t"),
        ("y' = ‸D^0.5 atan(tan(t))", "linear in t"),
        ("y' = ‸D^0.2 (step(t - 1) (t - 1)^0.3)", "infinite slope at t = 1"),
        ("y' = ‸D^0.2 sqrt(abs(t - 1))", "infinite slope at t = 1"),
        ("y' = ‸D^0.5 square(1000 t)", "more than 100"),
        ("D^0.8 y + ‸D_T^(0.5, 99) y = 0", "at most 400"),
        ("{}^{H}‸D^{0.5,0.3} y = -y", "Hilfer"),
        ("{}^{CH}‸D^0.5 y = -y", "Hadamard"),
        (r"{}^C ‸D^{0.5;\psi} y = -y", "ψ-Caputo"),
        ("D^‸a y = -y; a = 0.5 + t/100", "Variable-order"),
        ("D^‸a(t) y = -y; a(t) = 0.5 + t/100", "Variable-order"),
        ("y' = z; ‸0 = z^2 + y", "no root"),
        ("y' = z; ‸0 = z^3 + k z - y", "z, k"),
        ("y' = x; x' = y; x(0) = 0; ‸x + y = 1", "no name of its own"),
        ("y' = w; w + 2 y = t; w(0) = ‸5", "fix it at -2"),
        ("y' = -y; R = 3 - y; R(0) = ‸0", "fix it at 2"),
    ],
)
def test_fault_is_named_and_placed(marked, words):
    error = refusal(marked.replace("‸", "") + "\ny(0) = 1")
    assert words in error.message
    assert (error.line, error.column) == (1, marked.index("‸") + 1)


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("y' = y(1 - t)", "y' = y*(1 - t)"),
        ("{}^{FFP}D_{0,t}^{0.8,0.9} y(t) = -y(t)", "D^0.8 y = -0.9 t^(0.9 - 1) y"),
        ("y' = z; I^0.5 z = t", "y' = z; z = D_RL^0.5 t"),
        ("T_α y = -y; α = 0.5", "y' = -y/sqrt(t)"),
        ("{}^H D^{0.5,1} y = -y", "D^0.5 y = -y"),
    ],
)
def test_first_fix_is_the_equivalent_text(text, meant):
    fixed = refusal(f"{text}; y(0) = 1").fixes[0].text
    assert_alike(parse_model(fixed), parse_model(f"{meant}; y(0) = 1"))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("y' = -y(t/2)", "“y(t/2)” is read as a delay"),
        ("y' = -y(t - 1)", "no history"),
        ("D_CF^0.5 y = -2 y", "normalisation 1"),
        ("D_CF^0.5 y = -2 y", "y jumps from 1 to 0.5"),
        ("y' = -rate; 0 = rate^3 - y", "rate is read as an unknown"),
        ("y' = y D^0.5 step(t - 1)", "7 digits"),
        ("y' = I^0.5 y t", "is applied to “y”"),
    ],
)
def test_what_is_assumed_is_noted(text, words):
    assert any(words in note for note in parse_model(f"{text}; y(0) = 1").notes)


@pytest.mark.parametrize(
    "rate",
    [
        "+".join(f"x(t - {lag})" for lag in range(101)),
        "+".join(f"I^0.5 sin({n} x)" for n in range(201)),
        "I^0.5 " * 150 + "x",
        "int_0^t " + "(t + s) " * 7 + "x(s) ds",
        "+".join(f"int_0^t (t + s)^5 exp({n} (s - t)) x(s) ds" for n in range(40)),
        "a0; "
        + "; ".join(f"a{n} = a{n + 1}(t - 1) + a{n + 1}(t/2)" for n in range(40))
        + "; a40 = t",
        "D^0.5 (" + "+".join(f"step(t - {n})" for n in range(60)) + ")",
    ],
    ids=["delays", "operators", "nesting", "kernel", "helpers", "shifts", "switches"],
)
def test_a_limit_is_named(rate):
    assert re.search("the limit|at most", refusal(f"x(0) = 1; x' = {rate}").message)


@pytest.mark.parametrize(("guess", "root"), [("", 2), ("z(0) = -1", -2), ("z(0) = 3", 2)])
def test_an_initial_value_picks_the_root(guess, root):
    model = parse_model(f"0 = z^2 - x; x' = 0 z; x(0) = 4; t in [0, 1]; {guess}")
    assert model.names == ("x", "z")
    assert model.solve().y[1, -1] == pytest.approx(root)


def test_an_initial_value_that_agrees_is_accepted_and_does_not_stop_a_drag():
    model = parse_model("S' = -S; R = N - S; N = 3; S(0) = 3; R(0) = 0")
    assert any("fix it at 2" in note for note in model.with_values(N=5).notes)
