import numpy as np

from fhbvm_core.model import parse_model

TIMES = np.array([0.3, 0.9, 1.7, 2.6])


def states(rows):
    return np.random.default_rng(1).uniform(0.2, 0.9, (rows, len(TIMES)))


def rates(model):
    equations = model.equations()
    return equations.fun(TIMES, states(len(model.names) + len(equations.lower)))


def assert_same_problem(model, other):
    assert model.t_span == other.t_span
    np.testing.assert_allclose(model.orders, other.orders, rtol=1e-15)
    np.testing.assert_allclose(model.y0, other.y0, rtol=1e-15)
    assert model.equations().lower == other.equations().lower
    np.testing.assert_allclose(rates(model), rates(other), rtol=1e-13, atol=1e-14)


def forced_by(expression, rest="t in [0, 10]"):
    """A model whose one right-hand side is the expression."""
    start = "0" if "x(" not in rest else None
    return parse_model(f"D^0.5 x = {expression}\n{rest}" + (f"\nx({start}) = 1" if start else ""))
