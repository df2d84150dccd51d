"""Whole models as people write them, each against the same model typed tidily."""

import json
from pathlib import Path

import numpy as np
import pytest

from fhbvm_core.model import parse_model
from tests.support.models import assert_same_problem, refusal

SAMPLES = json.loads(Path(__file__).with_name("typed.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("row", [row for row in SAMPLES if "means" in row], ids=lambda r: r["form"])
def test_sample_solves_like_its_tidy_text(row):
    model = parse_model(row["typed"])
    assert_same_problem(model, parse_model(row["means"]))
    np.testing.assert_allclose(model.solve().y[:, -1], row["end"], atol=1e-9, rtol=0)


@pytest.mark.parametrize("row", [row for row in SAMPLES if "line" in row], ids=lambda r: r["form"])
def test_faulty_sample_is_explained(row):
    error = refusal(row["typed"])
    assert row["line"] in (None, error.line)
    assert any(word in error.message for word in row["mentions"])


FRACTIONAL = r"""
D^(4/5) x
D^4/5 x
D^{0.8}x(t)
D^0.8(x)
D^0.8[x(t)]
D**0.8*x
(D^0.8 x)(t)
D^α x
D^αx
D^alpha x(t)
D^\alpha x
D^{\alpha}{x}
D^\frac{4}{5} x
D^{0,8} x
D^(1 - 0.2) x
Dᵅx
D⁰·⁸ x
Dα x(t)
Dαx(t)
𝐷^𝛼 𝑥
D_t^α x(t)
D^α_t x
D^{\alpha}_{t} x
D_*^\alpha x
D_{*}^{\alpha} x
D_{0+}^{\alpha} x
D_{0^+}^\alpha x
D_{0,t}^{\alpha} x
D_C^α x
D_0^α x
^C D^α x
^CD^α x
^{C}D_{t}^{\alpha}x
{}^{C}_{0}D^{\alpha}_{t} x(t)
{}_0^C D_t^\alpha x(t)
{}_{0}^{C}\!D_{t}^{\alpha }x\left( t \right)
_0^C D_t^α x
_{0}D_{t}^{\alpha} x
{^C}D^\alpha x
{_0^C}D_t^\alpha x
{}^{\mathrm{C}}\mathrm{D}^{\alpha} x
{}^c\mathcal{D}_{0}^{\alpha} x
\prescript{C}{0}{D}_t^\alpha x
{{D}^{\alpha }}x(t)
(_0^C)D_t^α x(t)
ᶜD^α x
₀Dₜ^α x
CD^α x
cD^0.8 x
\partial_t^\alpha x
∂_t^α x
x^(α)
x^{(\alpha)}(t)
x⁽ᵅ⁾
d^α x/dt^α
d^αx/dt^α
dαx/dtα
d^0.8 x(t) / d t^0.8
(d^α x)/(dt^α)
(d^α x)/〖dt〗^α
d^α/dt^α x
(d^α/dt^α) x(t)
\frac{d^\alpha x}{dt^\alpha}
\frac{\mathrm{d}^{\alpha} x(t)}{\mathrm{d} t^{\alpha}}
\frac{d^{0.8}}{dt^{0.8}} x(t)
\frac{{{d}^{\alpha }}x}{d{{t}^{\alpha }}}
\frac{\partial^\alpha x}{\partial t^\alpha}
CaputoD[x[t], {t, α}]
diff(x, t, 0.8)
fracdiff(x(t), t, 0.8)
D0.8 x
D 0.8 x
D_α x
C0Dαt x(t)
\textsuperscript{C}D^α x
D⁴ᐟ⁵ x
\dv[\alpha]{x}{t}
"""
FIRST = r"""
x'
x′(t)
x’
x'[t]
x^{\prime}(t)
x^\prime
ẋ
\dot{x}
\dot x(t)
{\dot{x}}
dx/dt
d x / d t
dx(t)/dt
d/dt x
d/dt(x)
ⅆx/ⅆt
\frac{dx}{dt}
\frac{{\rm d}x}{{\rm d}t}
\frac{\text{d}x}{\text{d}t}
\frac{d}{dt}x(t)
∂x/∂t
∂_t x
D x
D(x)
Dx
D[x[t], t]
diff(x, t)
diff(x(t), t)
dxdt
dx_dt
xdot
x^' (t)
x ̇
x(t).diff(t)
\dv{x}{t}
\dv{t} x
\frac{\dd x}{\dd t}
{dx \over dt}
dx
"""
SECOND = r"""
x''
x″
x"
x′′(t)
ẍ
\ddot{x}
x^{\prime\prime}
x^{(2)}
d²x/dt²
d^2x/dt^2
d2x/dt2
\frac{d^2 x}{dt^2}
D^2 x
D²x
diff(x, t, 2)
x.diff(t, 2)
x^''
D[x[t], {t, 2}]
"""
DERIVATIVES = [
    (typed, order)
    for listed, order in ((FRACTIONAL, 0.8), (FIRST, 1), (SECOND, 2))
    for typed in listed.strip().splitlines()
]


@pytest.mark.parametrize(("typed", "order"), DERIVATIVES)
def test_derivative_is_read_and_can_be_given_another_order(typed, order):
    rest = " = t - x^2\nx(0) = 0.5\nalpha = 0.8\nt in [0, 2]"
    model = parse_model(typed + rest)
    assert model.names == ("x",)
    assert_same_problem(model, parse_model(f"D^{order} x{rest}"))
    moved = model.with_values(**{"D^x": 0.35})
    assert_same_problem(parse_model(moved.text), parse_model(f"D^0.35 x{rest}"))


PAIR = "D^0.9 x = 2 x - x y\nD^0.9 y = x y - y\nx(0) = 1\ny(0) = 1\nt in [0, 5]"
PAIRS = [
    r"""\begin{align}
      D^{\alpha} x &= a x - x y, \label{eq:prey} \\
      D^{\alpha} y &= x y \nonumber \\
                   &\quad - y. \tag{2}
    \end{align}
    with $x(0) = y(0) = 1$, $\alpha = 0.9$ and $a = 2$, for $t \in [0, 5]$.""",
    r"""\begin{equation}\begin{cases}
      {}^C D^{0.9} x(t) = 2x(t) - x(t)y(t), & t \in (0, 5], \\[2pt]
      {}^C D^{0.9} y(t) = x(t)y(t) - y(t), & t > 0, \\
      x(0) = 1, \quad y(0) = 1.
    \end{cases}\end{equation}""",
    r"""\[ \left\{ \begin{array}{rcl}
      D^{q} x &=& 2x - xy \\ D^{q} y &=& xy - y
    \end{array} \right. \qquad 0 < q \le 1 \]
    \( x(0) = 1 \quad y(0) = 1 \quad \text{where } q = 0.9,\ 0 \leq t \leq 5 \)""",
    r"""$$\begin{aligned} D^{0.9} x &= 2x - xy & x(0) &= 1 \\
    D^{0.9} y &= xy - y & y(0) &= 1 \end{aligned}$$ $t\in[0,5]$""",
    "D^0.9 x = 2x − xy,    (1)\nD^0.9 y = xy − y,    (2)\nx(0) = 1, y(0) = 1, 0 ≤ t ≤ 5.",
    "⎧ D^0.9 x = 2 x - x y\n⎨ D^0.9 y = x y - y\n⎩ x(0+) = y(0^+) = 1\nt ∈ [0; 5]",
    "{ D^0.9 x = 2 x - x y\n  D^0.9 y = x y - y\n(x(0), y(0)) = (1, 1)\nt = 0..5",
    "D^a x = b x - x y; D^a y = x y - y; a, b = 0.9, 2; x(0)=1 y(0)=1 t in [0,5]",
    "D^a x = 2 x - x y\r\nD^b y = x y - y\ra = b = 0.9\r\nx(t=0) = 1\u2028y(t_0) = 1\n0<t<5",
    "t in [0, T]\nT = 5\ny(0) = 1\nD^0.9 x =\n  2 x\n  - x y\nD^0.9 y\n = x y - y\nx(0) = y(0)",
    "\ufeff% Prey\nclear; clc;\nD^0.9 x = 2*x - x.*y; % prey\n"
    "D^0.9 y = x.*y - y;\nx0 = 1; y0 = 1;\ntspan = [0 5];",
    "import numpy as np\nD**0.9 x = 2*x - x*y\nD**0.9 y = x*y - y\n"
    "u0 = [1, 1]\nt = np.linspace(0, 5, 100)",
    """eqs = {CaputoD[x[t], {t, 0.9}] == 2 x[t] - x[t] y[t],
       CaputoD[y[t], {t, 0.9}] == x[t] y[t] - y[t], x[0] == 1, y[0] == 1};
       {t, 0, 5}""",
    "D^0.9 x - 2 x + x y = 0\n-y + x y = D^0.9 y\nsubject to x(0) = 1 and y(0) = 1\nt from 0 to 5",
    "2 D^0.9 x = 4 x - 2 x y\nD^0.9 y + D^0.9 x = 2 x - y\nx(0) = 1\ny(0) = 1\nt = 0:0.01:5",
    "D^0,9 x = 2,0 x - x y\nD^0,9 y = x y - y\nx(0) = 1,0, y(0) = 1,0\nt in [0,5]",
    "D^0.9 x_1 = 2x_1 - x_1x_2\nD^0.9 x_{2} = x₁x₂ - x2\nx(0) = (1, 1)\nt in [0, 5]",
    "1. D^0.9 x = 2 x - x y\n2. D^0.9 y = x y - y\n3. x(0) = y(0) = 1 on [0, 5]",
    "• Prey: D^0.9 x = 2 x - x y\nPredator: D^0.9 y = x y - y\nWith x(0)=1,y(0)=1,0<t<5",
    "```latex\n$$D^{0.9} x = 2x - xy \\quad \\text{(prey)}$$\n$$D^{0.9} y = xy - y$$\n```\n"
    "x(0) = y(0) = 1, x, y ∈ ℝ, t ∈ J := [0, 5]",
    "{█(D^α x=2x-xy@D^α y=xy-y)┤  (α = 0.9)\nx(0)=1; y(0)=1; t ∈ ]0, 5]",
    "%{\nD^0.5 x = x\n%}\nD^0.9 y(1) = 2*y(1) - y(1)*y(2);\nD^0.9 y(2) = y(1)*y(2) - y(2);\n"
    "y0 = [1, 1]';\nt0 = 0; T = 5; tspan = [t0 T];\nplot(t, y); hold on",
    r"""\begin{eqnarray}\nonumber
    y_1^{(\aa)} &=& 2y_1-y_1y_2,\\[2mm] \nonumber
    y_2^{(\aa)} &=& y_1y_2-y_2,\qquad t\in[0,T],\\ \label{prey}
    \end{eqnarray} ~$\aa=0.9$, $y^0=\left(1, \, 1\right)^\top$, and $T=5$""",
]
ORDINARY = "x' = y\ny' = -sin(x)\nx(0) = 1\ny(0) = -2\nt in [0, 5]"
ORDINARIES = [
    "function dydt = f(t, y)\ndydt(1) = y(2);\ndydt(2) = -sin(y(1));\n"
    "end\ny0 = [1 -2];\ntspan = [0, 5];",
    "function f!(du, u, p, t)\n  du[1] = u[2]\n  du[2] = -sin(u[1])\n"
    "end\nu0 = [1.0; -2.0]\ntspan = (0.0, 5.0)",
    "def f(t, y):\n    dy[0] = y[1]\n    dy[1] = -np.sin(y[0])\ny0 = [1, -2]\nt_span = (0, 5)",
    "def f(t, u):\n    dxdt = y\n    dydt = -np.sin(x)\n"
    "    return [dxdt, dydt]\nx0, y0 = 1, -2\nt_span = (0, 5)",
    "D(x) ~ y\nD(y) ~ -sin(x)\nx(0) = 1\ny(0) = -2\nt in [0, 5]",
    "dθ/dt = ω\nd\\omega/dt = -sin θ\ntheta(0) = 1\nomega(0) = -2\nt in [0, 5]",
    "\\dot{x}_1 = x_2\nx'_2 = -\\sin x_1\nx_1(0) = 1\nx_2(0) = -2\nt in [0, 5]",
    "du/dx = v\ndv/dx = -sin(u(x))\nu(0) = 1\nv(0) = -2\n0 <= x <= 5",
    "D' = E\nE' = -sin(D)\nD(0) = 1\nE(0) = -2\nt in [0, 5]",
    "u'(x) = v(x)\nv'(x) = -sin(u)\nu(0) = 1\nv(0) = -2\nx in [0, 5]",
    "u' = v + 0 x\nv' = -sin(u)\nu(0) = 1\nv(0) = -2\n0 < x < 5",
    "sol = NDSolve[{x'[t] == y[t], y'[t] == -Sin[x[t]], x[0] == 1, y[0] == -2}, {x, y}, {t, 0, 5}]",
    "ode1 = diff(x,t) == y;\node2 = diff(y,t) == -sin(x);\n"
    "c1 = x(0) == 1; c2 = y(0) == -2; t = 0 to 5",
    "Eq(x(t).diff(t), y(t))\nEq(y(t).diff(t), -sin(x(t)))\nx(0) = 1; y(0) = -2; t: 0..5",
    '"""Pendulum."""\ndef f(t, u):\n    x, y = u\n    dxdt = y\n    dydt = -np.sin(x)\n'
    "u0 = np.array([1, -2])\nt_span = (0, 5)\nsol = solve_ivp(f, t_span, u0)",
    "dx <- y\ndy <- -sin(x)\nx0 <- 1\ny0 <- -2\nt in [0, 5]",
    "d[A]/dt = [B](t)\nd[B]/dt = -sin([A])\n[A](0) = 1; [B]_0 = -2\nt in [0, 5]",
]
PLATE = "y'' + 0.5 D^1.5 y + 2 y = t\ny(0) = 1\ny'(0) = 3\nt in [0, 5]"
PLATES = [
    "A y''(t) + B D^{3/2} y(t) + C y(t) = f(t)\nA = 2, B = 1, C = 4\nf(t) = 2t",
    r"\frac{d^2y}{dt^2} + \frac12 \frac{d^{3/2}y}{dt^{3/2}} + 2y = t",
    r"\ddot{y} + 0.5\,{}_0^C D_t^{1.5} y + 2y = t",
    "y^(2) + 0.5 y^(1.5) + 2 y = t",
    "y^{(2)}(t) = t - 0.5 y^{(1.5)}(t) - 2 y(t)",
    "D²y + 0.5D^1.5y + 2y = t",
    "my'' + cD^1.5 y + ky = t\nm = 1; c = 0.5; k = 2",
    "mÿ + c·D^1.5 y + ky = t\nm = 1; c = 0.5; k = 2",
    "D^2α y + 0.5 D^1.5 y + 2y = t\nα = 1",
    "y'' + 0.5 D^1.5 y + 2 y = f(t) = t",
    "y'' = t - F - 2 y\nF = 0.5 D^1.5 y",
    "D D^2 y + D^1.5 y + 4 y = D t\nD = 2",
    "0.5 D^1.5 y + y''/2 + D^2 y/2\n  + 2 y = t",
    "(1 + y^2) (y'' + 0.5 D^1.5 y) = (1 + y^2) (t - 2 y)",
]
WHOLE_MODELS = (
    [(typed, PAIR) for typed in PAIRS]
    + [(typed, ORDINARY) for typed in ORDINARIES]
    + [(typed + "\ny(0) = 1, y′(0) = 3, t in [0, 5]", PLATE) for typed in PLATES]
    + [
        (f"{typed} + 2y = t; y(0) = 1", "y'''' + 3 y' + 2 y = t; y(0) = 1")
        for typed in ("D^4 y + 3Dy", "D^4 y + 3 D y", "y^(4) + 3y'", "y^{iv} + 3y'")
    ]
    + [
        (PLATE.replace("y'(0)", typed), PLATE)
        for typed in (
            r"\dot{y}(0)",
            "y^(1)(0)",
            "y^{(1)}(0)",
            "dy/dt(0)",
            "Dy(0)",
            "y'[0]",
            "dy(0)/dt",
            "y'_0",
            r"\left.\frac{dy}{dt}\right|_{t=0}",
        )
    ]
)


@pytest.mark.parametrize(("typed", "tidy"), WHOLE_MODELS)
def test_model_means_its_tidy_text(typed, tidy):
    assert_same_problem(parse_model(typed), parse_model(tidy))


@pytest.mark.parametrize(("typed", "tidy"), WHOLE_MODELS)
def test_every_value_can_be_written_back_into_the_text(typed, tidy):
    model = parse_model(typed)
    keys = [control.key for control in model.controls] + [f"{name}(0)" for name in model.names]
    for key in keys:
        value = model.value(key) * 0.96875
        if "D^0.9 y + D^0.9 x" in typed and key.startswith("D^"):
            value = 0.9
        moved = model.with_values(**{key: value})
        assert moved.value(key) == value
        assert_same_problem(parse_model(moved.text), moved)


def test_names_keep_the_spelling_and_order_of_their_equations():
    model = parse_model("# Two\nθ' = y_1\nD^0.5 y₁ = theta\ny1(0) = 1\n\\theta(0) = 0")
    assert (model.title, model.names) == ("Two", ("θ", "y₁"))
