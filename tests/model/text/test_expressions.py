"""Formulas as people write them, each against the same formula in NumPy."""

import numpy as np
import pytest
from numpy import cos, exp, log, pi, sin, sqrt
from scipy import signal
from scipy.special import erf, erfc, erfcx, gamma

from fhbvm_core.model import parse_model
from tests.support.models import TIMES, rates, states

t, (x, y) = TIMES, states(2)
a, k, A, w = 0.7, 3.0, 1.5, 2.0
REST = (
    "\ny' = x\nx(0) = 1; y(0) = 1\na = 0.7; k = 3; A = 1.5; ω = 2; k_1 = 5; V_max = 4\nt in [0, 3]"
)


def read(expression, more=""):
    return parse_model(f"D^0.5 x = {expression}{REST}\n{more}")


PLAIN = [
    ("-x^2", -(x**2)),
    ("2^3^2 x", 512 * x),
    ("t^-a", t**-a),
    ("t^-a x", t**-a * x),
    ("2/3 x", 2 / 3 * x),
    ("x/y/k", x / y / k),
    ("x - y - k", x - y - k),
    ("x - -y + +k", x + y + k),
    ("x * -y", -x * y),
    ("k(1 - x)^2", k * (1 - x) ** 2),
    ("x(1 - x)(x - a)", x * (1 - x) * (x - a)),
    ("x (1 - a)", x * (1 - a)),
    ("sin(x)^2", sin(x) ** 2),
    ("e^sin(t)", exp(sin(t))),
    ("x^2y", x**2 * y),
    ("x^2 3", 3 * x**2),
    ("2e-3x + 1E2 + .5 + 2. + 3e", 0.002 * x + 102.5 + 3 * np.e),
    ("1.5 10^-3 x", 0.0015 * x),
    ("(-x)^3 + (-2)^2 + x^4 + x^-2 + x^0", -(x**3) + 4 + x**4 + x**-2.0 + 1),
    ("min(x, y, 0.5) + max(1,2)", np.minimum(np.minimum(x, y), 0.5) + 2),
    ("erf(x) + erfc(y) + log10(t) + ln(t) + log(t)", erf(x) + erfc(y) + np.log10(t) + 2 * log(t)),
    ("asin(x) + acos(y) + atan(t)", np.arcsin(x) + np.arccos(y) + np.arctan(t)),
    ("sinh(x) + cosh(y) tanh(t) + tan(x)", np.sinh(x) + np.cosh(y) * np.tanh(t) + np.tan(x)),
    ("sign(x - 0.6) + step(t - 1)", np.sign(x - 0.6) + (t > 1)),
    ("ml(0.5, -t) + ml(1, 2, x)", erfcx(t) + np.expm1(x) / x),
    ("ml(1, 2, 1e-9 x) + ml(2, 2, 0)", 2 + 0.5e-9 * x),
    ("t^-1/gamma(0) + t/gamma(-1) + x", x),
]
LATEX = [
    (r"\frac{x}{1+y} - \dfrac{1}{2}y + \tfrac12 x", x / (1 + y) - y / 2 + x / 2),
    (r"\frac{x}{y}^2 \frac 1 2 \frac{k}{3}", (x / y) ** 2 / 2),
    (r"1/\frac{x}{y}", y / x),
    (
        r"\left[ x \left( 1 - y \right) \right] + \left\{ k \right\} \bigl( x \bigr)",
        x * (1 - y + k),
    ),
    (r"x \cdot y \times 2 \div k", x * y * 2 / k),
    (r"k\,x\;y\!t~a\ A", k * x * y * t * a * A),
    (r"\sin\omega t + \cos(\omega t) + \sin{t} x", sin(w * t) + cos(w * t) + sin(t) * x),
    (r"\sin^2 t + \cos^{2}(x) + \sin^{-1}(y)", sin(t) ** 2 + cos(x) ** 2 + np.arcsin(y)),
    (r"\sin\left(\frac{\pi t}{2}\right) + \sin\frac{t}{2}", sin(pi * t / 2) + sin(t / 2)),
    (r"\sin 2\pi t \cos 3t", sin(2 * pi * t) * cos(3 * t)),
    (r"\mathrm{e}^{-kt} + {\rm e}^{-t} + \exp\{-x\}", exp(-k * t) + exp(-t) + exp(-x)),
    (r"te^{-t} + xe^{y}", t * exp(-t) + x * exp(y)),
    (
        r"\sqrt{x+y} + \sqrt[3]{-x} + \sqrt[4]{y} + \sqrt2",
        sqrt(x + y) - np.cbrt(x) + y**0.25 + sqrt(2),
    ),
    (r"\frac{t^{2-a}}{\Gamma(3-a)}", t ** (2 - a) / gamma(3 - a)),
    (r"\left|x - y\right| + \lvert -t \rvert + \vert y\vert", abs(x - y) + t + y),
    (r"\operatorname{sgn}(x - y) + \text{erf}(t)", np.sign(x - y) + erf(t)),
    (r"\ln t + \log_{10}(t) + \log_2 t + \ln|x|", log(t) + np.log10(t) + np.log2(t) + log(x)),
    (r"k_{1} x + V_{\max} + V_{\text{max}} + V_\mathrm{max} + k_1y", 5 * x + 12 + 5 * y),
    (r"x^{2}(t) y(t) + x^2\left( t \right) + y(t)^{3}", x**2 * y + x**2 + y**3),
    (r"{{x}^{2}}\left( t \right)-{{k}_{1}}y+{{e}^{-t}}", x**2 - 5 * y + exp(-t)),
    (r"k^2_1 + {x}{y}", 25 + x * y),
    (r"E_{0.5}(-t) + E_{1,2}(x) + E_{1/2}(-y)", erfcx(t) + np.expm1(x) / x + erfcx(y)),
    (r"2.5 \times 10^{-3} x + 0{,}5 + 10\,000", 0.0025 * x + 10000.5),
    (r"\max\{x, y\} + \lfloor t \rfloor + 3!", np.maximum(x, y) + np.floor(t) + 6),
    (r"x^\frac{1}{2} + y^{\frac{a}{2}}", sqrt(x) + y ** (a / 2)),
    (r"\begin{cases} 1, & t < 1 \\ t, & \text{otherwise} \end{cases}", np.where(t < 1, 1, t)),
    (
        "\\begin{cases}\n 8 & \\text{if } 0 \\le t \\le 1, \\\\\n -x & t > 1.\n\\end{cases}",
        np.where(t < 1, 8, -x),
    ),
    (
        r"\left\{\begin{array}{ll} \sqrt{1-t} & t \in [0, 1] \\ 2 & t > 1 \end{array}\right.",
        np.where(t < 1, sqrt(abs(1 - t)), 2),
    ),
]
UNICODE = [
    ("x − y – k × x ⋅ y ∙ 2 ÷ 4", x - y - k * x * y / 2),
    ("x²y³ + t⁻¹ + x¹·⁵ + e⁻ᵗ + tᵃ", x**2 * y**3 + 1 / t + x**1.5 + exp(-t) + t**a),
    ("x²·y + x²(t)", x**2 * y + x**2),
    ("1.5×10⁻³ + 2e−1", 0.2015 + 0 * t),
    ("√x + √(x + y) + 2√t + ∛y + √π", sqrt(x) + sqrt(x + y) + 2 * sqrt(t) + np.cbrt(y) + sqrt(pi)),
    ("√x(t) y", sqrt(x) * y),
    ("½x + ¾", x / 2 + 0.75),
    ("sin²t + cos²(ωt) + sin 2πt", sin(t) ** 2 + cos(w * t) ** 2 + sin(2 * pi * t)),
    ("𝑘𝑥 − 𝑦 + 𝜔", k * x - y + w),
    ("x\u00a0+\u2009y\u200b + sin\u2061(t)", x + y + sin(t)),
    ("ｘ＋２（ｙ）", x + 2 * y),
    ("k₁x + Vₘₐₓ", 5 * x + 4),
    ("e^〖-t〗 + 〖x〗^2", exp(-t) + x**2),
    ("|x - y| |y| + ||x| - 1| + |x |y - 1||", abs(x - y) * y + abs(x - 1) + x * abs(y - 1)),
    ("0,5 x + (1,25 - y) + 0,125 + 1,5e-1", 0.5 * x + 1.525 - y),
    ("Acos(ωt) + Asin(t) + sinωt", A * cos(w * t) + A * sin(t) + sin(w * t)),
    ("k x [1 - y] {x + 1}", k * x * (1 - y) * (x + 1)),
]
PROGRAMS = [
    ("x.^2./y.*k + 2.^t + 1./x", x**2 / y * k + 2**t + 1 / x),
    ("x**2 + np.power(y, 3) + pow(t, a) + 1_000", x**2 + y**3 + t**a + 1000),
    ("numpy.exp(-t) * math.pi + np.e + scipy.special.gamma(a)", exp(-t) * pi + np.e + gamma(a)),
    (
        "np.heaviside(t - 1, 0.5) + np.maximum(x, y) + np.arctan(t)",
        (t > 1) + np.maximum(x, y) + np.arctan(t),
    ),
    ("np.where(t < 1, x, y) + (t > 1).*(t <= 2)", np.where(t < 1, x, y) + (t > 1) * (t <= 2)),
    ("(t > 0.5 & t < 2) + (t > 0.5 && t < 2) + (0.5 < t < 2)", 3.0 * (t > 0.5) * (t < 2)),
    (
        "heaviside(t - 1) + mod(t, 1) + sec(x) + cot(y)",
        (t > 1) + t % 1 + 1 / cos(x) + 1 / np.tan(y),
    ),
    ("x + ...\n y", x + y),
    ("x + \\\n y", x + y),
    ("(x +\n y\n - k)", x + y - k),
    ("x -\n y", x - y),
    (
        "Sqrt[x[t]] + Abs[y[t]] + ArcTan[t] + E^-t + Log[t]",
        sqrt(x) + y + np.arctan(t) + exp(-t) + log(t),
    ),
    (
        r"UnitStep[t - 1] Gamma[a] + \[Omega] + 1.5*^-3 (* remark *)",
        (t > 1) * gamma(a) + w + 0.0015,
    ),
    ("MittagLefflerE[1/2, -t] + If[t < 1, 0, 2]", erfcx(t) + 2 * (t > 1)),
    ("2x + 1//2 + sin.(t) + exp(-π*t) // remark", 2 * x + 0.5 + sin(t) + exp(-pi * t)),
    ("SIN(t) + Cos(t) + EXP(-t) + PI", sin(t) + cos(t) + exp(-t) + pi),
]

MORE_FUNCTIONS = [
    (r"\log_k x + log_3(y) + Log[2, t] + math.log(t, 2)", log(x * y) / log(3) + 2 * np.log2(t)),
    ("np.square(x) + np.clip(t, 1, 2) + round(t)", x**2 + t.clip(1, 2) + t.round()),
    ("square(2t) + sawtooth(3t)", signal.square(2 * t) + signal.sawtooth(3 * t)),
    ("rem(t - 2, 0.75) + Boole[t < 1]", np.fmod(t - 2, 0.75) + (t < 1)),
    (r"{x \over 1 + y} + ‖x - y‖ + \|t\|", x / (1 + y) + abs(x - y) + t),
    ("√(3&x) + √(2&y)", np.cbrt(x) + sqrt(y)),
    (r"k \left( x \right. \\ & \left. - y \right)", k * (x - y)),
    ("x +\n + y ×\n × k", x + y * k),
    ("k*x % x", k * x),
    ("k*x /* y */ + 1 % (decay)", k * x + 1),
]
SWITCHED = np.where(t < 1, 8, -x)
PIECES = [
    ("8 if t < 1 else -x", SWITCHED),
    ("2 (8 if t < 1 else -x)", 2 * SWITCHED),
    ("8 if (t < 0.5) else 8 if t > 0.5 and t < 1 else -x", SWITCHED),
    ("{ 8, t < 1; -x, t >= 1 }", SWITCHED),
    ("8 for t < 1, -x for t > 1", SWITCHED),
    ("8, (0 ≤ t ≤ 1)\n  -x, (t > 1)", SWITCHED),
    ("8 when t ∈ [0, 1]\n  -x otherwise", SWITCHED),
    ("{█(8,&t<1@-x,&t≥1)┤", SWITCHED),
    (r"\left\{ 8 & t < 1 \\ -x & t \in (1, \infty) \right\}", SWITCHED),
    ("Piecewise[{{8, t < 1}}, -x]", SWITCHED),
    ("Piecewise((8, t < 1), (-x, True))", SWITCHED),
    ("piecewise(t < 1, 8, -x)", SWITCHED),
    ("step(t - 1) sqrt(t - 1) x", sqrt(np.maximum(t - 1, 0)) * x),
    ("k step(t - 2.6) x exp(-900 (t - 2.6))", k * x * (t == 2.6)),
    ("(step(t - 1) - step(t - 2)) / sqrt(2 - t)", (t == 1.7) / sqrt(0.3)),
]
ALL = PLAIN + LATEX + UNICODE + PROGRAMS + MORE_FUNCTIONS + PIECES


@pytest.mark.parametrize(("expression", "expected"), ALL)
def test_expression_has_its_value(expression, expected):
    np.testing.assert_allclose(rates(read(expression))[0], expected, rtol=1e-12)


@pytest.mark.parametrize(
    ("expression", "expected", "note"),
    [
        ("1/2x", x / 2, "(1/2)·x"),
        ("x/2(1 + y)", x / 2 * (1 + y), "(x/2)"),
        ("e^-2t", exp(-2) * t, "(e^-2)·t"),
        ("kxy", k * x * y, "k·x·y"),
        ("xy^2", x * y**2, "x·y"),
        ("1/xy", 1 / (x * y), "(x·y)"),
        ("e^-kt", exp(-k * t), "(k·t)"),
        ("sin t/2", sin(t) / 2, "sin(t)"),
        ("cos t x", cos(t) * x, "cos(t)"),
        ("sin 2x", sin(2 * x), "sin(2x)"),
        ("√2x", sqrt(2) * x, "“2” alone"),
        ("k(t) x", k * t * x, "k·t"),
        ("asin(x)", np.arcsin(x), "a·sin"),
        ("H(t - 1)", 1.0 * (t > 1), "step"),
        ("-x    (2)", -x, "number of an equation"),
        ("-x, (3.1)", -x, "number of an equation"),
        ("x -\n - y", x - y, "one minus"),
        ("x^1/2", x / 2, "(x^1)/2"),
        ("2e−t", 2 * np.e - t, "not a power of e"),
        ("-x (2)", -2 * x, "not an equation's number"),
        ("-x   (0 < a < 0.5)", -x, "not read as a factor"),
        ("-x (0 < a < 1)", -x, "comparison of constants"),
        ("2·5 x", 10 * x, "2 times 5"),
        (r"x/k\omega", x / k * w, "only k divides"),
        ("x^{(2)}", x**2, "not a derivative"),
        ("x(y)", x * y, "product"),
        ("x(t - y)", x * (t - y), "not a delay"),
    ],
)
def test_assumption_is_noted(expression, expected, note):
    model = read(expression)
    np.testing.assert_allclose(rates(model)[0], expected, rtol=1e-12)
    assert any(note in each for each in model.notes)


@pytest.mark.parametrize(
    ("expression", "definitions", "expected"),
    [
        ("r + r(t)", "r = k x y", 2 * k * x * y),
        ("g(y, 2) + g(x, a)^2", "g(x, a) = x^a + k", y**2 + k + (x**a + k) ** 2),
        ("f + f(2 t) + f^2(t)", "f(t) = sin t", sin(t) + sin(2 * t) + sin(t) ** 2),
        ("f(t, y(t))", "f(t, y(t)) = t - y(t)", t - y),
        ("f(y) + g(y, t)", "f = @(s) s.^2; g = lambda u, v: u - v", y**2 + y - t),
        ("f[y]", "f[s_] := 2 s", 2 * y),
        ("S I + E/N + e + lambda", "S = 2; I = 3; E = 4; N = 8; e = 1; lambda = 2", 9.5 + 0 * t),
        ("gamma (1 - x) + Γ(3) + γ(y)", "gamma = 5", 5 * (1 - x) + 2 + 5 * y),
        ("beta(1 - x) + \\beta + β", "beta = 5", 5 * (1 - x) + 10),
        ("D^2 x + D x", "D = 3", 12 * x),
        ("pi + np.pi", "pi = 3", 3 + pi + 0 * t),
        ("скорость x + 速度 + µ", "скорость = 2; 速度 = 3; mu = 1", 2 * x + 4),
        (r"\varepsilon + ϵ + \hat{x} + x^*", r"epsilon = 2; \hat x = 3; x^{*} = 1", 8 + 0 * t),
        ("N x + x(0)", "N = x(0) + y(0)", 2 * x + 1),
        ("f(y)", "def f(s):\n    return s**2", y**2),
        ("f(t)", "f = lambda s: 8 if s < 1 else 0", 8.0 * (t < 1)),
        (r"\aa_1 x + \Pi", r"\aa_1 = 2; \Pi = 3", 2 * x + 3),
        ("x IF + const", "IF = 2; const = 3", 2 * x + 3),
        ("c x", "c = 2 > 0", 2 * x),
        ("k_x + kx", "k_x = 10", 10 + k * x),
    ],
)
def test_the_models_own_names_come_first(expression, definitions, expected):
    np.testing.assert_allclose(rates(read(expression, definitions))[0], expected, rtol=1e-12)


def test_numbers_keep_all_their_digits():
    model = read("0.12345678901234567 + 0 x")
    assert rates(model)[0, 0] == 0.12345678901234567
    assert rates(read("c", "c = 1/3"))[0, 0] == 1 / 3
