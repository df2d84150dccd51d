"""Is the order really not 1? The same fit with every order 1, and the profile along an order."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from fhbvm_core.analysis.fitting.descent import descend
from fhbvm_core.analysis.fitting.residuals import OnTrial, Residuals, control_of
from fhbvm_core.analysis.fitting.result import CONFIDENCE, FitResult, result_of
from fhbvm_core.analysis.solutions.comparison import classical
from fhbvm_core.method.arrays import Array
from fhbvm_core.model import Model

_CLEAR_AIC = 4.0  # about what the F test asks of one more value
_PROFILE_STEPS = 12  # to each side, each a quarter longer than the last
_PROFILE_REACH = 1.3  # it goes this far beyond the interval, to show the curve rise


@dataclass(frozen=True)
class OrderVerdict:
    """The fit with every order 1, if there is one, and a sentence on what that says."""

    classical: FitResult | None
    sentence: str


@dataclass(frozen=True, eq=False)
class Profile:
    """The least sum of squares `rss` at each of the ascending `values` of one key.

    The 95% `interval` is where that stays below `level`. An end that was not reached is infinite.
    """

    key: str
    values: Array
    rss: Array
    level: float
    interval: tuple[float, float]

    @property
    def sentence(self) -> str:
        low, high = (
            f"{end:.5g}" if np.isfinite(end) else f"{last:.5g} or {side}"
            for end, last, side in zip(
                self.interval, self.values[[0, -1]], ("less", "more"), strict=True
            )
        )
        return f"By its profile, the 95% interval of {self.key} is from {low} to {high}."


def free_orders(result: FitResult) -> list[str]:
    return [key for key in result.values if control_of(result.model, key).is_order]


def compare_with_order_one(
    start: Model, result: FitResult, on_trial: OnTrial | None = None
) -> OrderVerdict:
    """Fit the other values again with every order 1, from the fitted values and from `start`'s."""
    orders = free_orders(result)
    others = [key for key in result.values if key not in orders]
    try:
        if not orders and classical(start) == start:
            return OrderVerdict(None, "Every order is 1. Free one to ask if the data want another.")
        residuals = Residuals(classical(start), result.data, others, on_trial)
        starts = residuals.start, np.array([result.values[key] for key in others])
        plain = result_of(
            residuals, [min((descend(residuals, x) for x in starts), key=lambda m: m.rss)]
        )
    except ValueError as error:
        return OrderVerdict(None, f"There is no fit with every order 1 to compare with. {error}")
    return OrderVerdict(plain, _sentence(result, plain, orders, residuals.least_rss))


def _sentence(result: FitResult, plain: FitResult, orders: list[str], floor: float) -> str:
    """`floor` is the sum of squares that the solver's own error could make."""
    sums = f"the sum of squares is {result.rss:.6g}, against {plain.rss:.6g} with every order 1"
    if result.spare < 1:
        return "There are too few points to tell whether the data support a fractional order."
    if orders and plain.rss < 0.999 * result.rss - floor:
        return f"Every order 1 fits better, so this fit is not the best there is: {sums}."
    if orders:
        gain = (plain.rss - result.rss) / len(orders) / (max(result.rss, floor) / result.spare)
        chance = float(stats.f.sf(gain, len(orders), result.spare))
        better = chance < 1 - CONFIDENCE and plain.rss > floor
        test = "F test, p " + ("< 0.001" if chance < 0.001 else f"= {chance:.2g}")
    else:
        better = plain.aic - result.aic > _CLEAR_AIC and plain.rss > floor
        test = f"AIC {result.aic:.1f} against {plain.aic:.1f}"
    if not better:
        return f"The data do not support a fractional order over order 1: {sums} ({test})."
    whole = [
        abs(result.values[key] - round(result.values[key]))
        <= result.margin * result.errors[key] + 1e-6
        and round(result.values[key]) > 1
        for key in orders
    ] or (result.model.orders % 1 == 0).tolist() * result.model.traits.first_order_form
    if whole and all(whole):
        return f"The data reject order 1, but a higher whole order will do: {sums} ({test})."
    doubt = "" if result.independent else ", but the residuals show that neither model is complete"
    return f"The data support a fractional order{doubt}: {sums} ({test})."


def profile(start: Model, result: FitResult, key: str, on_trial: OnTrial | None = None) -> Profile:
    """Hold `key` at values to each side of its best, and fit the rest again at each.

    Unlike the standard error, this does not take the model to be linear in its values.
    """
    if result.spare < 1:
        raise ValueError("There are too few points for a profile.")
    others = [other for other in result.values if other != key]
    limits = Residuals(start, result.data, [key])
    best, variance = result.values[key], result.rss / result.spare
    points, ends = {best: result.rss}, []
    for side in (-1, 1):
        value, x = best, np.array([result.values[other] for other in others])
        step = float(np.clip(result.margin * result.errors[key] / 4, 1e-9, 0.05))
        # The signed root of the rise is nearly straight, so it interpolates well.
        places, heights = [best], [0.0]
        while len(places) <= _PROFILE_STEPS and heights[-1] < _PROFILE_REACH * result.margin:
            value = float(np.clip(value + side * step, limits.low[0], limits.high[0]))
            try:
                held = start.with_values(**{key: value})
            except ValueError:
                break
            found = descend(Residuals(held, result.data, others, on_trial), x)
            if value in points or not np.isfinite(found.rss):
                break
            points[value], x, step = found.rss, found.x, 1.25 * step
            places.append(value)
            heights.append(max(heights[-1], np.sqrt(max(found.rss - result.rss, 0) / variance)))
        ends.append(float(np.interp(result.margin, heights, places, right=side * np.inf)))
    values, rss = np.array(sorted(points.items())).T
    return Profile(key, values, rss, result.rss + result.margin**2 * variance, (ends[0], ends[1]))
