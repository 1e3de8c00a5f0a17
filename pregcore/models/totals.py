"""Totals that are worked out from a finished result, whether it is new or stored."""

from typing import Any

import numpy as np
import pandas as pd

from pregcore.inputs.values import Values
from pregcore.models.pregnancy.definitions import ENTERING_SHARE
from pregcore.results.result import Result
from pregcore.units import AGE_GROUPS, Floats


def women_per_simulant(women: Floats, size: int) -> float:
    """The location's women aged 7–54, given its `women` by age group, divided by the cohort's size."""
    return float(women @ ENTERING_SHARE) / size


def national_scale(result: Result) -> float:
    """The real women that one simulated woman stands for; 1 where their number is not known."""
    if not result.has_totals:
        return 1.0
    if "national_scale" in result.summary:  # which follows the population of a draw
        return result.summary["national_scale"]
    measure, inputs = Values.female_population, result.inputs
    women = inputs["value"].to_numpy()[(inputs["measure"] == measure.name).to_numpy()]
    return women_per_simulant(women[:AGE_GROUPS] * measure.factor, result.settings["size"])  # members' rows come later


def national_total(result: Result, figure: str) -> float:
    """A summary figure for the whole location over the run, or for the cohort where the population is borrowed."""
    return result.summary[figure] * national_scale(result)


def national_count(figures: Any, name: str, years: float = 1) -> Any:
    """figures[name] × national_scale ÷ years. With the run's `years`, that is the mean for a year.

    `figures` is a summary with its `national_scale`, or a table of draws, countries or years.
    """
    return figures[name] * figures["national_scale"] / years


def event_totals(result: Result, scenario: str) -> pd.Series:
    """IV iron's `events` in one scenario, over all years and ages.

    It adds `oral_courses`, and `surviving_mothers`: the pregnancies that end, less the maternal deaths.
    """
    events = result.tables["events"]
    totals = events[events["scenario"] == scenario].sum(numeric_only=True)
    totals["oral_courses"] = totals[["ifa", "mms", "bep"]].sum()
    totals["surviving_mothers"] = (
        totals[["live_births", "stillbirths", "other_outcomes"]].sum() - totals["maternal_deaths"]
    )
    return totals


def child_survival(result: Result, scenario: str) -> tuple[Floats, Floats]:
    """Of a Children result: the deaths and the survivors in the first 28 days, to age 1, and to the end."""
    row = result.tables["scenarios"].set_index("scenario").loc[scenario]
    dead = row[["neonatal_deaths", "infant_deaths", "under5_deaths"]].to_numpy(dtype=float)
    return np.diff(dead, prepend=0), row["live_births"] - dead


def child_death_rates(result: Result, by: str) -> pd.DataFrame:
    """Of a Children result: the baseline's deaths per 1,000 live births, by a key of the table `outcomes`."""
    outcomes = result.tables["outcomes"]
    deaths = outcomes[outcomes["scenario"] == "baseline"].groupby(by, sort=False)[["deaths", "expected_deaths"]].sum()
    births = [figures["baseline_live_births"] for figures in (result.summary, result.expected)]
    return (1000 * deaths / births).add_suffix("_per_1000").reset_index()
