"""Answers that are worked out from a finished IV iron result, whether it is new or stored.

A result of release 0.1 lacks the tables `answers` and `frontier`. Where one is needed, it gets NaN or no rows.
"""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from pregcore.decisions.frontier import Choice
from pregcore.models.iron.settings import THRESHOLD
from pregcore.models.iron.tables import SCENARIO_NAMES
from pregcore.models.maternal.definitions import Scenario
from pregcore.results.result import Result
from pregcore.units import Floats, ratio

_ANTENATAL, _BASELINE = SCENARIO_NAMES[Scenario.ANTENATAL], SCENARIO_NAMES[Scenario.BASELINE]


class BestChoice(NamedTuple):
    scenario: str  # that has the greatest net benefit at the point values
    chances: dict[str, float]  # of being best, by scenario; empty without draws

    @property
    def likeliest(self) -> str:
        """The scenario that is best in the most draws, which need not be the one that is best at the point values."""
        return max([self.scenario, *self.chances], key=lambda name: self.chances.get(name, 0))


def best_choice(result: Result) -> BestChoice:
    """Among all five scenarios, at the run's willingness to pay. Of equals, the first is best."""
    rows, front = result.tables["scenarios"], result.tables.get("frontier")
    choice = Choice(rows["scenario"].tolist(), *(rows[name].to_numpy()[:, None] for name in ("cost", "dalys")))
    best = choice.names[int(choice.net_benefit(result.settings["willingness_to_pay"]).argmax())]
    if front is None or "chance_best" not in front:
        return BestChoice(best, {})
    return BestChoice(best, dict(zip(front["scenario"].tolist(), front["chance_best"].tolist())))


def shown_answers(result: Result) -> pd.DataFrame | None:
    """The answers that count depression as the run does. Release 0.2 counted it only along with children."""
    return result.tables.get("answers_as_counted", result.tables.get("answers"))


def local_threshold(result: Result) -> tuple[float, float] | None:
    """The range of the location's own threshold, in US$ per DALY, if the run used that and it has one."""
    inputs = result.inputs
    if not len(rows := np.flatnonzero(inputs["measure"].to_numpy() == THRESHOLD.name)):
        return None
    low, high = (float(inputs[end].iloc[rows[0]]) for end in ("lower", "upper"))  # a region's row precedes its members'
    return (low, high) if low < high else None


def break_even_prices(result: Result, willingness_to_pay: float) -> Floats:
    """Each of `shown_answers` at another willingness to pay: its price, plus the change × DALYs averted a dose."""
    if (rows := shown_answers(result)) is None:
        return np.empty(0)
    per_dose = ratio(rows["dalys_averted"].to_numpy(), rows["discounted_iv_doses"].to_numpy())
    return rows["break_even_price"].to_numpy() + (willingness_to_pay - result.settings["willingness_to_pay"]) * per_dose


def cost_with_other_effects(result: Result, scenario: str = _ANTENATAL) -> float:
    """The cost per DALY with the effects that were not chosen."""
    if (rows := result.tables.get("answers_as_counted")) is None:
        return math.nan
    wanted = (scenario, "all" if result.settings["child_dalys"] else "mothers")
    columns = (rows[name].tolist() for name in ("cost_per_daly", "effects", "scenario", "counted"))
    return next(
        cost for cost, effects, *key in zip(*columns) if effects != result.settings["effects"] and tuple(key) == wanted
    )


def cost_against_baseline(result: Result, scenario: str = _ANTENATAL) -> float:
    """The scenario's cost per DALY against today's care, with the oral iron that it includes."""
    rows = result.tables["cost_effectiveness"]
    columns = (rows[name].tolist() for name in ("cost_per_daly", "comparator", "scenario"))
    return next((cost for cost, *key in zip(*columns) if key == [_BASELINE, scenario]), math.nan)


def childrens_percent(result: Result, scenario: str = _ANTENATAL) -> float:
    """Children's share of the DALYs averted. It is NaN unless they are counted, and they and mothers both gain."""
    parts = result.tables["parts"]
    percent = dict(zip(parts["part"], parts[f"{scenario}_percent"])).get("children", math.nan)
    return percent if 0 <= percent <= 100 and result.summary[f"dalys_averted_{scenario}"] > 0 else math.nan


def ranked_drivers(result: Result, scenario: str, most: int = 12, least_move: float = 0.02) -> pd.DataFrame:
    """The rows of `sensitivity` for the inputs that move a scenario's cost per DALY most, the furthest first.

    An end with no cost per DALY counts as the furthest. An input that moves it by under `least_move` of itself is left
    out, unless none moves it more.
    """
    table = result.tables["sensitivity"]
    own = np.flatnonzero((table["scenario"] == scenario).to_numpy())
    centre, *ends = (table["cost_per_daly" + end].to_numpy()[own] for end in ("", "_at_low", "_at_high"))
    moves = np.nan_to_num(abs(np.array(ends) - centre), nan=np.inf, posinf=np.inf)  # [end, input]
    order = np.argsort(-moves.sum(axis=0), kind="stable")[:most]
    return table.iloc[own[order[moves.max(axis=0)[order] >= min(least_move * centre[0], moves.max())]]]
