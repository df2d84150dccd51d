"""What a program brings into a model text: matrices, its names, labels and time grids."""

import pytest

from fhbvm_core.model import parse_model
from fhbvm_core.model.errors import Fault
from fhbvm_core.model.text.describe import with_matrices_written_out
from tests.support.models import assert_same_problem

LINEAR = "D^0.6 x = -3 x - y\nD^0.6 y = -0.5 x - 2 y\nx(0) = 1\ny(0) = 2"
SPRINGS = "2 x'' + y'' + 3 x = 1\nx'' + 4 y'' - y = 0\nx(0) = 1; y(0) = 2; x'(0) = 3; y'(0) = 4"
PMATRIX = r"\begin{pmatrix} -3 & -1 \\ -0.5 & -2 \end{pmatrix}"


@pytest.mark.parametrize(
    ("typed", "tidy"),
    [
        ("D^0.6 u = M*u\nM = [-3 -1; -0.5 -2]\nu(0) = [1; 2]", LINEAR),
        ("D^0.6 u(t) = Mu(t)\nM = [-3, -1\n -0.5, -2]\nu0 = [1, 2]'", LINEAR),
        ("D^a u = -M @ u; M = np.array([[3, 1], [k, 2]]); u0 = [1, 2]; k = 0.5; a = 0.6", LINEAR),
        (rf"D^{{0.6}} \mathbf{{u}} = {PMATRIX} \mathbf{{u}}, \quad u(0) = (1, 2)^T", LINEAR),
        (
            "D^a u = A (u - b) + A b; A = [-3 -1; -0.5 -2]; b = [5; 7]; a = [0.6 0.6]; u0 = [1 2]",
            LINEAR,
        ),
        ("du/dt = M u\nM = [-3 -1; -0.5 -2]\nu(0) = [1; 2]", LINEAR.replace("^0.6", "^1")),
        (
            "M u'' + K u = f; M = [2 1; 1 4]; K = [3 0; 0 -1]; f = [1; 0]\n"
            "u(0) = [1; 2]; u'(0) = [3; 4]",
            SPRINGS,
        ),
    ],
)
def test_matrix_times_vector_is_its_rows(typed, tidy):
    assert_same_problem(parse_model(with_matrices_written_out(typed)), parse_model(tidy))


@pytest.mark.parametrize("rate", ["M^2 u", "u M", "M M u", "inv(M) u", "M", "(u'*u) M u"])
def test_other_uses_of_a_matrix_are_refused(rate):
    with pytest.raises(Fault, match="row by row"):
        with_matrices_written_out(f"D^0.5 u = {rate}\nM = [1 2; 3 4]\nu(0) = [1; 2]")


@pytest.mark.parametrize(
    "typed",
    [
        "k_ = 2\nD^0.7 x = t - k_*x\nx(0) = 1\nt in [0, 3]",
        "k = 4; k_ = k/2\nD^0.7 x = t - max(k_, 1) x\nx(0) = 1\nt in [0, 3]",
        "p.gain = 2; p.order = 0.7\nD^p.order x = t - p.gain.*x\nx(0) = 1\nt in [0, 3]",
        "eq1 := fracdiff(x(t), t, 0.7) + 2*x(t) = t:\nic := x(0) = 1;\nt in [0, 3]",
        "b0 = 4; b = b0^0.5\nD^0.7 x = b(t/2 + 0) - b x\nx(0) = 1\nt in [0, 3]",
        "stop = 3; n = 300\ngrid = linspace(0, stop, n);\nD^0.7 x = t - 2 x\nx(0) = 1",
        "times = 0:0.1:3;\nD^0.7 x = t - 2 x\nx(0) = 1",
        "ks = linspace(0, 1, 5)\nD^0.7 x = t - 2 x\nx(0) = 1\nt in [0, 3]",
    ],
)
def test_a_programs_names_and_labels(typed):
    assert_same_problem(parse_model(typed), parse_model("D^0.7 x = t - 2 x; x(0) = 1; t in [0, 3]"))


def test_a_field_is_a_parameter_like_any_other():
    model = parse_model("x' = -p.gain x; x(0) = 1; p.gain = 2").with_values(**{"p.gain": 3})
    assert model.text.endswith("p.gain = 3")
