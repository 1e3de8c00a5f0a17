"""What the inputs alone say of a projection: its past, the UN's births, and how each target compares to the trend."""

from typing import NamedTuple

import numpy as np

from pregcore.inputs.measures.pregnancy import WOMEN
from pregcore.inputs.values import Values
from pregcore.inputs.world.demography import FIRST_YEAR, LAST_YEAR
from pregcore.inputs.yearly import UN_BIRTHS, by_year, in_the_past
from pregcore.models.calendar import own_year, years_to_target
from pregcore.models.pregnancy.targets import ADOLESCENTS, adolescent_goal, multipliers
from pregcore.results.tables import AGES, Table
from pregcore.settings import Settings
from pregcore.units import AGES_15_TO_49, FERTILE, GROUP_YEARS, Floats, ratio

INDICATORS = {
    "stillbirth_rate": "Stillbirths per 1,000 births",
    "adolescent_fertility": "Births per 1,000 girls aged 15–19",
    "total_fertility": "Births per woman",
    "loss_rate": "Losses per 1,000 women aged 15–49",
}


class Past(NamedTuple):
    years: range  # up to the run's own
    asfr: Floats  # by year and fertile age group


def past_of(settings: Settings, values: Values) -> Past:
    asfr, last = in_the_past(values, "asfr"), own_year(settings)
    return Past(range(last + 1 - len(asfr), last + 1), asfr)


def past_tables(settings: Settings, values: Values) -> dict[str, Table]:
    years, asfr = past_of(settings, values)
    national = {
        "national_live_births": np.vecdot(in_the_past(values, WOMEN)[:, FERTILE], asfr),
        "un_live_births": un_births(values, years),
    }
    return {
        "past": Table({"calendar_year": years}, {}, national | rates_of(asfr, in_the_past(values, "sbr")[:, 0])),
        "past_fertility": Table({"calendar_year": years, "age_start": AGES[FERTILE]}, {}, {"asfr": asfr}),
    }


def rates_of(asfr: Floats, sbr: Floats) -> dict[str, Floats]:
    """The first three INDICATORS by year, from fertility by year and age group, and stillbirths per live birth."""
    return {
        "stillbirth_rate": 1000 * sbr / (1 + sbr),
        "adolescent_fertility": 1000 * asfr[:, ADOLESCENTS],
        "total_fertility": GROUP_YEARS * asfr.sum(axis=1),
    }


def un_births(values: Values, years: range) -> Floats:
    """The UN's live births in each year, or NaN where it has none."""
    if UN_BIRTHS not in values:
        return np.full(len(years), np.nan)
    return np.interp(years, range(FIRST_YEAR, LAST_YEAR + 1), values[UN_BIRTHS], left=np.nan, right=np.nan)


def targets_table(settings: Settings, values: Values) -> Table:
    """A row for each of INDICATORS. One has a target if it was given one, or if its own multiplier is not 1."""
    reached = years_to_target(settings)
    start, trend = _indicators(settings, values, on_trend=True)[[0, reached]]
    path = _indicators(settings, values, on_trend=False)[reached]
    adolescent, others = adolescent_goal(settings, values), np.delete(settings.asfr_by_age, ADOLESCENTS)
    goals = (settings.stillbirth_target, adolescent and 1000 * adolescent, settings.fertility_target, None)
    given = np.array(goals, dtype=float)
    moves_all_ages = settings.asfr_multiplier != 1 or (others != 1).any()
    moved = [
        settings.sbr_multiplier != 1,
        settings.asfr_by_age[ADOLESCENTS] != 1,
        moves_all_ages,
        settings.loss_multiplier != 1,
    ]
    target = np.where(moved & np.isnan(given), path, given)
    may_rise = np.array([name == "total_fertility" for name in INDICATORS])  # other goals are ceilings
    is_rise = np.where(np.isnan(given), target > trend, may_rise & (target > start))
    to_reach = np.where(np.isnan(given) | may_rise, target, np.minimum(target, start))
    return Table(
        {"indicator": INDICATORS},
        {
            "at_start": start,
            "on_trend": trend,
            "on_path": path,
            "target": target,
            "trend_gets_there": np.where(np.isnan(target), np.nan, np.where(is_rise, trend >= target, trend <= target)),
            "yearly_fall_needed": _yearly_fall(start, to_reach, reached),
            "yearly_fall_on_trend": _yearly_fall(start, trend, reached),
        },
    )


def _yearly_fall(start: Floats, end: Floats, years: int) -> Floats:
    """The compound fall a year that leads from `start` to `end`. It is NaN for zero, which no such fall reaches."""
    return np.where(end > 0, 1 - ratio(end, start) ** (1 / years), np.nan)


def _indicators(settings: Settings, values: Values, on_trend: bool) -> Floats:
    """INDICATORS by row, on the trend or on the way to the target. Losses are weighted by the starting population."""
    factors, women = multipliers(settings, values, on_trend), values.female_population
    asfr, sbr, *losses = (
        by_year(values, name, len(factors.sbr)) for name in ("asfr", "sbr", "abortion_miscarriage", "ectopic")
    )
    loss_rate = 1000 * ratio(factors.loss * (np.add(*losses) @ women[FERTILE]), women[AGES_15_TO_49].sum())
    return np.column_stack([*rates_of(asfr * factors.asfr, sbr[:, 0] * factors.sbr).values(), loss_rate])
