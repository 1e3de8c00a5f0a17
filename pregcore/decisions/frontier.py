"""Compare scenarios by cost and health: each against a comparator, and all of them along the frontier."""

from collections.abc import Sequence
from itertools import pairwise, permutations
from typing import NamedTuple

import numpy as np

from pregcore.results.tables import Table, difference
from pregcore.units import Floats, Ints, ratio

ON_FRONTIER, DOMINATED, EXTENDEDLY_DOMINATED = "on the frontier", "dominated", "extendedly dominated"


class Choice(NamedTuple):
    """Scenarios to choose among. The first is the baseline. A run without draws counts as one draw."""

    names: Sequence[str]
    costs: Floats  # [scenario, draw]
    burdens: Floats  # [scenario, draw]: the health that is lost, so less is better
    unit: str = "DALY"  # of the burdens. It names columns: "death" gives deaths_averted and cost_per_death

    @property
    def gain_column(self) -> str:
        return f"{self.unit.lower()}s_averted"

    @property
    def ratio_column(self) -> str:
        return f"cost_per_{self.unit.lower()}"

    def increments(self, comparator: str | None = None) -> tuple[Floats, Floats]:
        """The burden averted and the extra cost, against the baseline by default. Mere rounding is zero."""
        place = 0 if comparator is None else self.names.index(comparator)
        saved = difference(self.costs[place], self.costs)
        return difference(self.burdens[place], self.burdens), 0 - saved  # a bare minus would turn 0 into -0

    def net_benefit(self, willingness_to_pay: Floats | float) -> Floats:
        """willingness to pay × burden averted − extra cost, against the baseline."""
        gain, extra = self.increments()
        return willingness_to_pay * gain - extra

    def against(self, comparator: str, willingness_to_pay: Floats | float) -> dict[str, Floats]:
        """The columns that compare each scenario with one of them, each by scenario and draw."""
        gain, extra = self.increments(comparator)
        return {
            self.gain_column: gain,
            "extra_cost": extra,
            self.ratio_column: cost_per_unit(extra, gain),
            "net_benefit": willingness_to_pay * gain - extra,
        }


class Frontier(NamedTuple):
    """By scenario."""

    standings: list[str]
    steps_from: list[int | None]  # the next cheaper scenario on the frontier, for those that are on it


def cost_per_unit(extra_cost: Floats, gain: Floats) -> Floats:
    """The incremental cost-effectiveness ratio. It is NaN unless a scenario averts more, at no less cost."""
    return np.where((gain > 0) & (extra_cost >= 0), ratio(extra_cost, gain), np.nan)


def ranked_ratio(extra_cost: Floats, gain: Floats) -> Floats:
    """The same ratio, defined in every draw so that percentiles can be taken.

    No price is low enough for harm, or for paying to gain nothing, so those are infinite. A gain that saves money is 0.
    """
    ranked = np.where(gain > 0, np.maximum(ratio(extra_cost, gain), 0), np.inf)
    return np.where(np.isnan(extra_cost + gain) | ((extra_cost == 0) & (gain == 0)), np.nan, ranked)


def standing(gain: float, extra_cost: float, unit: str = "DALY") -> str:
    """A scenario against one comparator, in words."""
    if gain == 0:
        return "dominated: costs more, averts nothing" if extra_cost > 0 else f"undefined: no difference in {unit}s"
    if gain > 0:
        return "costs more, averts more" if extra_cost >= 0 else "dominant: costs less, averts more"
    return f"dominated: costs more, adds {unit}s" if extra_cost >= 0 else f"undefined: costs less, adds {unit}s"


def dominated_by(choice: Choice) -> list[str]:
    """For each scenario, the name of one that dominates it on average, or "a mix of A and B", or "none".

    Scenarios that differ only by rounding count as equal.
    """
    points = _mean_points(choice)
    rivals = ([choice.names[each] for each in _rivals(points, point)] for point in points)
    return [f"a mix of {names[0]} and {names[1]}" if names[1:] else names[0] if names else "none" for names in rivals]


def frontier(choice: Choice) -> Frontier:
    """Which scenarios are best at some willingness to pay, by their means over the draws. Of equals, the first is."""
    points = _mean_points(choice)
    standings = [
        DOMINATED
        if point in points[:own]
        else (ON_FRONTIER, DOMINATED, EXTENDEDLY_DOMINATED)[len(_rivals(points, point))]
        for own, point in enumerate(points)
    ]
    by_cost = sorted((own for own, each in enumerate(standings) if each == ON_FRONTIER), key=points.__getitem__)
    before = {dearer: cheaper for cheaper, dearer in pairwise(by_cost)}
    return Frontier(standings, [before.get(own) for own in range(len(points))])


def frontier_table(choice: Choice, front: Frontier) -> Table:
    """The steps of a frontier, with a last axis of draws.

    Give a run's own `front` for its expected values and draws too, so that a row compares the same scenarios in each.
    """
    gain, extra = choice.increments()
    step_gain, step_cost = (
        np.array([each[to] - (np.nan if start is None else each[start]) for to, start in enumerate(front.steps_from)])
        for each in (gain, extra)
    )
    columns = {
        choice.gain_column: gain,
        "extra_cost": extra,
        f"step_{choice.gain_column}": step_gain,
        "step_cost": step_cost,
        choice.ratio_column: cost_per_unit(step_cost, step_gain),
    }
    starts = ["none" if start is None else choice.names[start] for start in front.steps_from]
    return Table({"scenario": choice.names}, columns, {"standing": front.standings, "step_from": starts})


def _mean_points(choice: Choice) -> list[tuple[float, float]]:
    """Each scenario's extra cost and burden averted, as means over the draws."""
    gain, extra = choice.increments()
    by_scenario = ((extra, choice.costs), (gain, choice.burdens))
    return list(zip(*(change.mean(axis=1)[_first_alike(totals)].tolist() for change, totals in by_scenario)))


def _first_alike(totals: Floats) -> Ints:
    """For each scenario, the first whose mean differs from its own only by rounding."""
    means = np.nan_to_num(totals.mean(axis=1))
    return (difference(means[:, None], means) == 0).argmax(axis=1)


def _rivals(points: list[tuple[float, float]], own: tuple[float, float]) -> tuple[int, ...]:
    """The first point that dominates `own`; or else the first two whose mix does; or else none.

    To dominate is to cost no more and gain no less, and to be better in one of the two.
    """
    cost, gain = own
    for place, other in enumerate(points):
        if other[0] <= cost and other[1] >= gain and other != own:
            return (place,)
    for (low, (low_cost, low_gain)), (high, (high_cost, high_gain)) in permutations(enumerate(points), 2):
        is_below_line = (gain - low_gain) * (high_cost - low_cost) < (high_gain - low_gain) * (cost - low_cost)
        if low_cost < cost < high_cost and is_below_line:
            return low, high
    return ()
