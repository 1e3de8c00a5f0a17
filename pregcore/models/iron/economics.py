"""Cost-effectiveness, from each scenario's DALYs and costs."""

from itertools import permutations
from typing import NamedTuple

import numpy as np
import pandas as pd

from pregcore.models.maternal.definitions import Scenario
from pregcore.models.maternal.follow_up import averted
from pregcore.results.tables import Table, names, tidy
from pregcore.units import Floats, ratio

IV_SCENARIOS = (Scenario.ANTENATAL, Scenario.POSTPARTUM, Scenario.BOTH)
COMPARATORS = (Scenario.ORAL, Scenario.BASELINE)
THRESHOLDS = tuple(float(f"{10**power:.2g}") for power in np.arange(1, 5.01, 0.05))  # US$ per DALY


class Spending(NamedTuple):
    """By scenario, discounted."""

    cost: Floats
    oral_cost: Floats
    iv_doses: Floats


class Ledger(NamedTuple):
    """Each scenario's DALYs, discounted, and then its Spending."""

    dalys: Floats
    cost: Floats
    oral_cost: Floats
    iv_doses: Floats

    def against(self, comparator: Scenario, willingness_to_pay: float) -> dict[str, Floats]:
        """A cost per DALY exists only where a scenario pays more and averts more."""
        gain, extra = averted(self.dalys, comparator), 0 - averted(self.cost, comparator)
        left_for_iv = willingness_to_pay * gain + averted(self.oral_cost, comparator)
        doses = self.iv_doses - self.iv_doses[comparator]
        return {
            "dalys_averted": gain,
            "extra_cost": extra,
            "cost_per_daly": np.where((gain > 0) & (extra >= 0), ratio(extra, gain), np.nan),
            "net_benefit": willingness_to_pay * gain - extra,
            "break_even_price": ratio(left_for_iv, doses),
        }


def standing(gain: float, extra_cost: float) -> str:
    """A scenario against one comparator, in words."""
    if gain == 0:
        return "dominated: costs more, averts nothing" if extra_cost > 0 else "undefined: no difference in DALYs"
    if gain > 0:
        return "costs more, averts more" if extra_cost >= 0 else "dominant: costs less, averts more"
    return "dominated: costs more, adds DALYs" if extra_cost >= 0 else "undefined: costs less, adds DALYs"


def dominated_by(ledger: Ledger) -> list[str]:
    """For each scenario, another or a mix of two others that is no worse in cost and DALYs, and better in one."""
    cost, dalys = (-averted(totals, Scenario.ORAL) for totals in (ledger.cost, ledger.dalys))
    labels = names(Scenario)

    def rival(own: Scenario) -> str:
        for other in Scenario:
            if (
                cost[other] <= cost[own]
                and dalys[other] <= dalys[own]
                and (cost[other], dalys[other]) != (cost[own], dalys[own])
            ):
                return labels[other]
        for low, high in permutations(Scenario, 2):
            between = cost[low] < cost[own] < cost[high]
            if between and np.interp(cost[own], cost[[low, high]], dalys[[low, high]]) < dalys[own]:
                return f"a mix of {labels[low]} and {labels[high]}"
        return "none"

    return [rival(scenario) for scenario in Scenario]


def cost_effectiveness(ledger: Ledger, willingness_to_pay: float) -> Table:
    against = [ledger.against(comparator, willingness_to_pay) for comparator in COMPARATORS]
    columns = {name: np.array([each[name][Scenario.ORAL :] for each in against]) for name in against[0]}
    verdicts = np.vectorize(standing)(columns["dalys_averted"], columns["extra_cost"])
    keys = {"comparator": names(COMPARATORS), "scenario": names(Scenario)[1:]}
    others = np.array(COMPARATORS)[:, None] != np.array(list(Scenario))[1:]
    return Table(keys, columns, {"standing": verdicts}, rows=others)


def acceptability(draws: pd.DataFrame) -> pd.DataFrame:
    """The share of draws in which each IV scenario is worth its cost against oral iron."""
    thresholds = np.array(THRESHOLDS)[:, None]
    shares = [
        (thresholds * draws[f"dalys_averted_{name}"].to_numpy() > draws[f"extra_cost_{name}"].to_numpy()).mean(axis=1)
        for name in names(IV_SCENARIOS)
    ]
    return tidy({"scenario": names(IV_SCENARIOS), "willingness_to_pay": THRESHOLDS}, probability=shares)
