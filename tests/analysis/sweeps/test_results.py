import csv
import io
import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from fhbvm_core import parse_model
from fhbvm_core.analysis.sweeps.axes import (
    Axis,
    coarse_to_fine,
    common_order,
    evenly_spaced,
    possible_axes,
    separate_orders,
)
from fhbvm_core.analysis.sweeps.results import SweepResults
from fhbvm_core.analysis.sweeps.summary import summarise
from fhbvm_core.analysis.sweeps.thresholds import boundary, branches, is_lag
from fhbvm_core.plots.sweep import bifurcation_figure, family_figure, map_figure

BRUSSELATOR = """
D^a1 x = 1 - (B + 1) x + x^2 y; D^a2 y = B x - x^2 y
x(0) = 1.2; y(0) = 2.8; a1 = 0.8; a2 = 0.7; B = 3 in [0, 6]; t in [0, 100]
"""
BLOW_UP = "D^a x = c x^2; x(0) = 1; a = 0.5; c = 1; t in [0, 1]"


def axis(key, *values):
    return Axis(key, (key,), values)


def test_spacing_gives_tidy_decimals():
    assert evenly_spaced(0.1, 0.5, 5) == (0.1, 0.2, 0.3, 0.4, 0.5)


def test_coarse_to_fine_halves_the_spacing_and_misses_nothing():
    assert [i for (i,) in coarse_to_fine([9])] == [0, 8, 4, 2, 6, 1, 3, 5, 7]
    order = coarse_to_fine([5, 6])
    assert set(order[:4]) == {(0, 0), (0, 5), (4, 0), (4, 5)}
    assert sorted(order) == list(np.ndindex(5, 6))


@pytest.mark.parametrize("order", [0.01, 0.2, 0.5, 0.8, 1, 1.01, 1.5, 2, 7.9])
def test_the_usual_range_of_an_order_holds_its_value(order):
    low, high = possible_axes(parse_model(f"D^{order} x = -x; x(0) = 1"))[0].values
    assert 0 < low <= order <= high <= 8
    assert high - low >= 0.5


@pytest.mark.parametrize(
    ("typed", "ends"), [("0.5 in [0.3, 0.6]", (0.3, 0.6)), ("1 in [1, 1.5]", (1, 1.5))]
)
def test_an_order_stays_within_the_range_that_the_text_gives_it(typed, ends):
    assert possible_axes(parse_model(f"D^a x = -x; x(0) = 1; a = {typed}"))[0].values == ends


def test_every_possible_axis_is_accepted_by_the_model():
    model = parse_model("y'' + c D^1.5 y + y = 0; z' = y; y(2) = 0; z(2) = -3; c = 1; t in [2, 3]")
    axes = possible_axes(model)
    assert [one.label for one in axes[-3:]] == ["c", "y(2)", "z(2)"]
    for one in axes:
        middle = sum(one.values) / 2 + 0.01
        assert model.with_values(**one.at(middle)).value(one.keys[0]) == middle
    assert common_order(model) is None


def test_one_order_for_several_unknowns_can_be_split():
    model = parse_model("D^a x = y; D^a y = -x; x(0) = 1; y(0) = 0; a = 0.8")
    of_x, of_y = separate_orders(model)
    assert model.with_values(**of_x.at(0.5), **of_y.at(0.9)).orders.tolist() == [0.5, 0.9]
    assert separate_orders(parse_model(BRUSSELATOR)) == []


def test_an_algebraic_unknown_has_no_order_to_vary():
    model = parse_model("D^a x = z; D^a y = -x; 0 = z - y; x(0) = 1; y(0) = 0; a = 0.8")
    assert [one.keys for one in separate_orders(model)] == [("D^x",), ("D^y",)]


def test_a_summary_has_the_extrema_after_the_transient():
    solution = parse_model("x' = cos(t) - sin(t); x(0) = 1; t in [0, 20]").solve()
    late = summarise(solution, transient=0.5)
    # x = √2 sin(t + π/4) turns at π/4 + nπ, and n = 3…6 lie in [10, 20].
    assert late.extrema[0] == pytest.approx(math.sqrt(2) * np.array([-1, 1, -1, 1]), abs=1e-8)
    assert late.amplitude == pytest.approx([math.sqrt(2)], abs=1e-8)
    assert late.final == pytest.approx([math.sin(20) + math.cos(20)], abs=1e-8)


def test_a_monotone_summary_is_bounded_by_the_ends_of_its_late_part():
    late = summarise(parse_model("x' = -x; x(0) = 1; t in [0, 4]").solve(), transient=0.25)
    assert len(late.extrema[0]) == 0
    assert [*late.low, *late.high] == pytest.approx(np.exp([-4, -1]))


def test_the_brusselator_loses_stability_at_two_thirds():
    model = parse_model(BRUSSELATOR)
    results = SweepResults(model, [common_order(model).spread(6)], {"rtol": 1e-6}, linear=True)
    results.run()
    assert results.stability.thresholds == pytest.approx([2 / 3], abs=1e-5)
    assert results.stability.y == pytest.approx(np.tile([1, 3], (len(results.stability.y), 1)))
    swings = [one.amplitude[0] > 0.05 for one in results.summaries.values()]
    assert swings == [order > 2 / 3 for order in results.axes[0].values]
    (note,) = bifurcation_figure(results).to_dict()["layout"]["annotations"]
    assert note["text"] == "stability changes at 0.6667"


@pytest.mark.parametrize(
    ("equation", "threshold"), [("c x - x^3", 0), ("c - 0.3 - x^2", 0.3)], ids=["pitchfork", "fold"]
)
def test_equilibria_that_exist_on_part_of_the_range_are_found(equation, threshold):
    model = parse_model(f"D^0.8 x = {equation}; x(0) = 0.5; c = -1")
    found = branches(model, axis("c", -1, 1))
    assert found.thresholds == pytest.approx([threshold], abs=1e-3)
    assert found.y[found.stable.astype(bool), 0].max() == pytest.approx(math.sqrt(1 - threshold))


@pytest.mark.parametrize("order", [0.6, 1])
def test_the_critical_lag(order):
    model = parse_model(f"D^{order} y = -k y(t - tau); y(0) = 1; tau = 1; k = 1; t in [0, 5]")
    results = SweepResults(model, [axis("tau", 0, 3)], {"rtol": 1e-4}, linear=True)
    with ThreadPoolExecutor(1) as executor:
        results.run(executor)
    critical = math.pi * (1 - order / 2)
    assert results.stability.thresholds == pytest.approx([critical], abs=1e-4)
    (note,) = bifurcation_figure(results).to_dict()["layout"]["annotations"]
    assert note["text"] == f"critical lag {critical:.4g}"
    assert not is_lag(model, axis("k", 0, 3))


def test_an_equilibrium_is_not_called_unstable_where_the_linear_test_cannot_decide():
    model = parse_model("D^a x = -x^3; x(0) = 0.1; a = 0.8; t in [0, 1000]")
    results = SweepResults(model, [axis("a", 0.5, 1)], linear=True)
    with ThreadPoolExecutor(1) as executor:
        results.run(executor)
    names = [trace.name for trace in bifurcation_figure(results).data]
    assert [name for name in names if "equilibrium" in name] == ["undecided equilibrium"]


def test_the_boundary_follows_the_closed_form():
    # The Jacobian has trace B − 2 and determinant 1: the boundary is B = 2 + 2 cos(απ/2).
    model = parse_model(BRUSSELATOR)
    found = boundary(model, [common_order(model), axis("B", 1, 3.8)])
    (curve,) = found.curves
    orders, b = curve.T
    assert b == pytest.approx(2 + 2 * np.cos(orders * np.pi / 2), abs=0.02)
    assert np.ptp(orders) > 0.49
    assert found.inside[1] < 2 + 2 * math.cos(found.inside[0] * math.pi / 2)


def test_equilibria_that_are_not_isolated_have_no_boundary():
    model = parse_model("D^a S = -S I; D^b I = S I - I; S(0) = 2; I(0) = 1; a = 0.9; b = 0.8")
    assert boundary(model, possible_axes(model)[:2]) is None


def test_a_stopped_sweep_goes_on_where_it_was():
    results = SweepResults(
        parse_model("x' = c; x(0) = 0; c = 1; t in [0, 2]"), [axis("c", 0, 4).spread(9)]
    )

    def stop_at_three():
        if results.done == 3:
            raise InterruptedError

    with ThreadPoolExecutor(1) as executor:
        with pytest.raises(InterruptedError):
            results.run(executor, stop_at_three)
        first = results.summaries
        assert list(first) == [(0,), (4,), (8,)]
        results.run(executor)
    assert results.complete
    assert results.summaries[4,] is first[4,]
    assert [one.final[0] for one in results.summaries.values()] == pytest.approx(range(9))


def test_one_huge_value_does_not_take_all_the_colours_of_a_map():
    model = parse_model("x' = c + d; x(0) = 0; c = 0; d = 0; t in [0, 1]")
    results = SweepResults(model, [axis("c", *range(21), 1e6), axis("d", 0, 1)])
    with ThreadPoolExecutor(1) as executor:
        results.run(executor)
    (cells,) = map_figure(results, measure="final value").data
    assert cells.z[0] == pytest.approx([*range(21), 1e6])
    assert cells.zmin == 0
    assert 21 <= cells.zmax < 40
    assert "clipped" in cells.colorbar.title.text


def test_a_logarithmic_family_shows_the_tail_and_leaves_out_what_is_negative():
    model = parse_model("D^a x = -x; x(0) = 1; a = 0.5; t in [0, 100]")
    results = SweepResults(model, [axis("a", 0.5, 1, 2)], keep_curves=True)
    with ThreadPoolExecutor(1) as executor:
        results.run(executor)
    figure = family_figure(results, log=True)
    _, half, _, cosine = figure.data
    low, high = figure.layout.yaxis.range
    assert (figure.layout.yaxis.type, -11 < low < -10, 0 < high < 1) == ("log", True, True)
    assert half.y[-1] == pytest.approx(1 / math.sqrt(100 * math.pi), rel=0.01)
    assert (np.isnan(cosine.y) == (np.cos(cosine.x) < 0)).all()


def test_failed_points_are_marked_in_the_table_and_in_each_figure():
    line = SweepResults(parse_model(BLOW_UP), [axis("c", -1, 0, 1)], keep_curves=True)
    plane = SweepResults(parse_model(BLOW_UP), [axis("c", 0, 1), axis("a", -1, 0.5)])
    line.run()
    plane.run()
    rows = list(csv.DictReader(io.StringIO(line.csv())))
    assert [row["success"] for row in rows] == ["true", "true", "false"]
    assert (rows[1]["x_final"], rows[2]["x_final"]) == ("1.0", "nan")
    assert "0.176" in rows[2]["message"]

    def crosses(figure):
        return next(trace for trace in figure.data if trace.name == "failed")

    assert crosses(bifurcation_figure(line)).x == pytest.approx([1])
    assert crosses(family_figure(line)).x == pytest.approx([0.17625], abs=1e-4)
    assert family_figure(line).layout.yaxis.range[1] < 20
    on_map = crosses(map_figure(plane, measure="final value"))
    assert list(zip(on_map.x, on_map.y, strict=True)) == [(0, -1), (1, -1), (1, 0.5)]
