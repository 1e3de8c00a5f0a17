"""Carry a result's draws over to another price of IV iron or willingness to pay, which change no one's health."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pregcore.models.iron.economics import IV_SCENARIOS, acceptability
from pregcore.results.result import Result
from pregcore.results.tables import names, tidy
from pregcore.results.uncertainty import interval
from pregcore.units import Floats, ratio

PRICES = ("iv_cost", "willingness_to_pay")
_WITH_COSTS = ("scenarios", "national", "cost_effectiveness")


def with_draws_of(drawn: Result, point: Result) -> Result:
    """`point`, a run without draws, with the intervals that it would have had over those of `drawn`.

    Whole costs, and costs against baseline, get none. The sensitivity analysis carries over only at the same price.
    """
    if any(point.settings[name] != value for name, value in drawn.settings.items() if name not in (*PRICES, "draws")):
        return point
    by_scenario = {name: _repriced(drawn, point, name) for name in names(IV_SCENARIOS)}
    changed = {f"{name}_{scenario}": each[name] for scenario, each in by_scenario.items() for name in each}
    draws = drawn.tables["draws"].assign(**changed)
    lower, upper = interval(draws[list(point.summary)])
    tables = drawn.tables | {name: point.tables[name] for name in _WITH_COSTS}
    tables |= {
        "cost_effectiveness": _bounded(tables["cost_effectiveness"], draws),
        "intervals": tidy({"measure": point.summary}, value=list(point.summary.values()), lower=lower, upper=upper),
        "draws": draws,
        "acceptability": acceptability(draws),
    }
    if point.settings["iv_cost"] != drawn.settings["iv_cost"]:
        del tables["sensitivity"]
    settings = point.settings | {"draws": drawn.settings["draws"]}
    return replace(point, tables=tables, settings=settings, notes=(*point.notes, drawn.notes[-1]))


def _repriced(drawn: Result, point: Result, scenario: str) -> dict[str, Floats]:
    measures = ("dalys_averted", "extra_cost", "net_benefit", "break_even_price", "national_dalys_averted")
    gain, extra, net, even, national_gain = (
        drawn.tables["draws"][f"{name}_{scenario}"].to_numpy() for name in measures
    )
    (price, worth), (new_price, new_worth) = ([run.settings[name] for name in PRICES] for run in (drawn, point))
    doses = np.nan_to_num(ratio(net, even - price))  # net benefit is what each dose leaves below the break-even price
    new_extra = extra + (new_price - price) * doses
    scale = ratio(
        point.tables["national"]["live_births"].iloc[0], point.tables["scenarios"]["live_births"].iloc[0], empty=0
    )
    return {
        "extra_cost": new_extra,
        "cost_per_daly": np.where((gain > 0) & (new_extra >= 0), ratio(new_extra, gain), np.nan),
        "net_benefit": new_worth * gain - new_extra,
        "break_even_price": even + ratio((new_worth - worth) * gain, doses),
        "national_extra_cost": new_extra * np.where(gain != 0, ratio(national_gain, gain), scale),
    }


def _bounded(table: pd.DataFrame, draws: pd.DataFrame) -> pd.DataFrame:
    bounds = {}
    for name in ("dalys_averted", "extra_cost", "cost_per_daly", "net_benefit", "break_even_price"):
        ends = [
            interval(draws[f"{name}_{scenario}"]) if comparator == "oral" else (np.nan, np.nan)
            for comparator, scenario in zip(table["comparator"], table["scenario"])
        ]
        bounds[f"lower_{name}"], bounds[f"upper_{name}"] = np.array(ends).T
    return table.assign(**bounds)
