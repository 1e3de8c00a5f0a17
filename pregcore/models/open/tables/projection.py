"""What a projection adds to an open cohort's summary and tables, and what can be read from its result.

That is each year's rates on the trend and on the way to any target, the years before the run, the UN's births, and how
each target compares with the trend.
"""

from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from pregcore.inputs.figures.periods import FIRST_YEAR, LAST_YEAR
from pregcore.inputs.values import UN_BIRTHS, Values, by_year, in_the_past, past
from pregcore.models.base import Output
from pregcore.models.calendar import calendar_years, own_year, year_lengths, years_to_target
from pregcore.models.open.settings import OpenSettings, chosen_shift
from pregcore.models.open.tally import OpenTotals, total_fertility
from pregcore.models.pregnancy.definitions import Outcome
from pregcore.models.pregnancy.multipliers import ADOLESCENTS, adolescent_goal, multipliers
from pregcore.models.run_axis import figures, lined_up
from pregcore.results.result import Result
from pregcore.results.tables import AGES, EXPECTED, Table, difference
from pregcore.units import AGE_STARTS, AGES_15_TO_49, FERTILE, GROUP_YEARS, Flags, Floats, ratio

INDICATORS = {
    "stillbirth_rate": "Stillbirths per 1,000 births",
    "adolescent_fertility": "Births per 1,000 girls aged 15–19",
    "total_fertility": "Births per woman",
    "loss_rate": "Losses per 1,000 women aged 15–49",
}
AVERTED = ("live_births_averted", "stillbirths_averted", "losses_averted")  # by Outcome
TREND = "trend_"  # starts the name of a column for the path without the target
FAMILY_COMPLETE_AGE = 50

_FIRST_AGE = 10  # at which anyone gives birth
_YOUNGEST_SHOWN = 25  # years old at the run's end: a younger generation's births are mostly still to come


def projected(settings: OpenSettings, values: Values, totals: OpenTotals, output: Output) -> Output:
    """The output of an open cohort, for one run or a batch, with a projection's figures and tables added."""
    paths, years = _paths(settings, totals), calendar_years(settings)
    asfr = {name: ratio(ends[:, :, Outcome.LIVE_BIRTH], lived)[:, FERTILE] for name, (ends, lived) in paths.items()}
    tables = {
        "fertility_by_year": Table(
            {"calendar_year": years, "age_start": AGES[FERTILE]},
            {"woman_years": paths[""][1][:, FERTILE], **{prefix + "asfr": each for prefix, each in asfr.items()}},
            {"input_asfr": totals.asfr[:, FERTILE]},
        )
    }
    if values.has(past(Values.asfr)):
        tables |= _past_tables(settings, values, asfr)
    summary, columns, targets = headlines(settings, values, totals)
    yearly, un = output.tables["by_year"], _un_births(values, years)
    by_year = yearly._replace(values={**yearly.values, **columns}, given={"un_live_births": un})
    return Output(output.summary | summary, output.tables | tables | targets | {"by_year": by_year})


def headlines(
    settings: OpenSettings, values: Values, totals: OpenTotals
) -> tuple[dict[str, Any], dict[str, Floats], dict[str, Table]]:
    """What a projection adds to the summary, and what that rests on: the columns by year, and any table `targets`."""
    paths, un = _paths(settings, totals), _un_births(values, calendar_years(settings))
    per_year = totals.national_scale / lined_up(year_lengths(settings), un)
    columns = {
        prefix + name: column
        for prefix, (ends, lived) in paths.items()
        for name, column in _by_year(ends, lived, per_year).items()
    }
    columns["gap_to_un"] = ratio(columns.get(TREND + "national_live_births", columns["national_live_births"]), un) - 1
    summary = _last_year(columns, un)
    if totals.trend is None:
        return figures(summary), columns, {}
    averted = _averted(totals.trend.outcomes.sum(axis=1), paths[""][0].sum(axis=1), totals.national_scale)
    targets = _targets_table(settings, values)
    summary |= {name: each.sum(axis=0) for name, each in averted.items()} | _verdict(targets)
    return figures(summary), columns | averted, {"targets": targets}


def _paths(settings: OpenSettings, totals: OpenTotals) -> dict[str, tuple[Floats, Floats]]:
    """Each path's outcomes and woman-years, by the prefix of its columns."""
    tally = totals.tallies[chosen_shift(settings)]
    own = tally.events[:, :, : len(Outcome)], tally.person_years.sum(axis=2)
    return {"": own} | ({TREND: totals.trend} if totals.trend else {})


def _un_births(values: Values, years: range) -> Floats:
    """The UN's live births in each year, or NaN where it has none."""
    births, asked = np.full((len(years), *values.asfr.shape[1:]), np.nan), np.array(years)
    if values.has(UN_BIRTHS):
        is_known = (asked >= FIRST_YEAR) & (asked <= LAST_YEAR)
        births[is_known] = values.of(UN_BIRTHS)[asked[is_known] - FIRST_YEAR]
    return births


def _by_year(outcomes: Floats, woman_years: Floats, national_per_year: Floats) -> dict[str, Floats]:
    """One path's columns, from its counts by year, age group and Outcome."""
    (live, still, other), births = outcomes.sum(axis=1).swapaxes(0, 1), outcomes[:, :, Outcome.LIVE_BIRTH]
    counts, teens = {"live_births": live, "stillbirths": still, "other_outcomes": other}, FERTILE.start + ADOLESCENTS
    return {
        **counts,
        **{f"national_{name}": count * national_per_year for name, count in counts.items()},
        "total_fertility": total_fertility(births, woman_years),
        "adolescent_fertility": 1000 * ratio(births[:, teens], woman_years[:, teens]),
        "stillbirth_rate": 1000 * ratio(still, live + still),
    }


def _last_year(columns: dict[str, Floats], un: Floats) -> dict[str, Floats]:
    """The summary's figures from the columns by year. The gap is that of the last year for which the UN has births."""
    final = {
        f"final_{name}": columns[name][-1] for name in ("national_live_births", "total_fertility", "stillbirth_rate")
    }
    return final | {"gap_to_un": _first_where(np.isfinite(un)[::-1], columns["gap_to_un"][::-1])}


def _first_where(is_wanted: Flags, column: Floats) -> Floats:
    """The first value that is wanted, or NaN if none is."""
    first = np.take_along_axis(column, is_wanted.argmax(axis=0, keepdims=True), axis=0)[0]
    return np.where(is_wanted.any(axis=0), first, np.nan)


def _past_tables(settings: OpenSettings, values: Values, asfr_by_path: dict[str, Floats]) -> dict[str, Table]:
    """The tables that need the inputs of the years up to the run's own."""
    women, asfr, sbr = (in_the_past(values, each) for each in (Values.female_population, Values.asfr, Values.sbr))
    years = range(own_year(settings) + 1 - len(asfr), own_year(settings) + 1)
    births = (women[:, FERTILE] * asfr).sum(axis=1)
    national = {"national_live_births": births, "un_live_births": _un_births(values, years)}
    all_years = range(years[0], calendar_years(settings).stop)
    return {
        "past": Table({"calendar_year": years}, {}, national | _birth_indicators(asfr, sbr[:, 0])),
        "past_fertility": Table({"calendar_year": years, "age_start": AGES[FERTILE]}, {}, {"asfr": asfr}),
        "generations": _generations(all_years, {path: np.vstack([asfr, run]) for path, run in asfr_by_path.items()}),
    }


def _generations(years: range, asfr_by_path: dict[str, Floats]) -> Table:
    """Completed family size by year of birth, from fertility by year and age group. The last year's rates go on."""
    first = years[0] - _FIRST_AGE
    born = range(first, max(years[-1] - _YOUNGEST_SHOWN, first) + 1)
    lived, sizes = _years_lived(len(born), len(years)), {}
    for prefix, asfr in asfr_by_path.items():
        rates = asfr.reshape(-1, *asfr.shape[2:])
        meets_unknown_rate, births = lived @ np.isnan(rates), lived @ np.where(np.isnan(rates), 0, rates)
        sizes[prefix + "completed_family_size"] = np.where(meets_unknown_rate, np.nan, births)
    return Table({"born": born}, sizes, {"age_at_end": lined_up(years[-1] - np.array(born), births)})


@lru_cache(maxsize=8)
def _years_lived(generations: int, years: int) -> Floats:
    """The years that each generation lives in each calendar year and fertile age group, with those two as one axis.

    The last calendar year never ends, so that every generation completes its family.
    """
    ages = _FIRST_AGE - 0.5 + np.arange(years + 1.0) - np.arange(generations)[:, None]  # each 1 January
    ages[:, -1] = np.inf
    return np.diff(np.clip(ages[..., None] - AGE_STARTS[FERTILE], 0, GROUP_YEARS), axis=1).reshape(generations, -1)


def _averted(trend: Floats, path: Floats, national_scale: Floats | float) -> dict[str, Floats]:
    """The outcomes averted in each year, in the cohort and nationally. A difference that is only rounding is zero."""
    fewer = dict(zip(AVERTED, difference(trend, path, tolerance=1e-9).swapaxes(0, 1)))
    return fewer | {f"national_{name}": national_scale * each for name, each in fewer.items()}


def _targets_table(settings: OpenSettings, values: Values) -> Table:
    """A row for each of INDICATORS. One has a target if it was given one, or if its own multiplier is not 1."""
    target_row = years_to_target(settings)
    start, trend = _indicators(settings, values, on_trend=True)[[0, target_row]]
    path = _indicators(settings, values, on_trend=False)[target_row]
    goals, has_multiplier = _goals(settings, values), lined_up(_has_multiplier(settings), path)
    target = np.where(has_multiplier & np.isnan(goals), path, goals)
    may_rise = lined_up([name == "total_fertility" for name in INDICATORS], path)  # other goals are upper limits
    is_rise = np.where(np.isnan(goals), target > trend, may_rise & (target > start))
    to_reach = np.where(np.isnan(goals) | may_rise, target, np.minimum(target, start))
    return Table(
        {"indicator": INDICATORS},
        {
            "at_start": start,
            "on_trend": trend,
            "on_path": path,
            "target": target,
            "trend_gets_there": np.where(np.isnan(target), np.nan, np.where(is_rise, trend >= target, trend <= target)),
            "yearly_fall_needed": _yearly_fall(start, to_reach, target_row),
            "yearly_fall_on_trend": _yearly_fall(start, trend, target_row),
        },
    )


def _goals(settings: OpenSettings, values: Values) -> Floats:
    """By INDICATORS, the goals that the target settings give; NaN where there is none."""
    per_girl = adolescent_goal(settings, values)
    per_1000_girls = None if per_girl is None else 1000 * per_girl
    goals = (settings.stillbirth_target, per_1000_girls, settings.fertility_target, None)
    return np.array([np.full(values.asfr.shape[1:], np.nan if goal is None else goal, float) for goal in goals])


def _has_multiplier(settings: OpenSettings) -> Flags:
    """By INDICATORS, whether its own multiplier is other than 1."""
    by_age = np.not_equal(settings.asfr_by_age, 1)
    all_ages = settings.asfr_multiplier != 1 or np.delete(by_age, ADOLESCENTS).any()
    return np.array([settings.sbr_multiplier != 1, by_age[ADOLESCENTS], all_ages, settings.loss_multiplier != 1])


def _indicators(settings: OpenSettings, values: Values, on_trend: bool) -> Floats:
    """INDICATORS by row, on the trend or on the way to the target. Losses are weighted by the starting population."""
    factors, women = multipliers(settings, values, on_trend), values.female_population
    measures = (Values.asfr, Values.sbr, Values.abortion_miscarriage, Values.ectopic)
    asfr, sbr, *losses = (by_year(values, each, len(factors.sbr)) for each in measures)
    lost = (factors.loss * np.add(*losses) * women[FERTILE]).sum(axis=1)
    of_births = _birth_indicators(asfr * factors.asfr, sbr[:, 0] * factors.sbr)
    return np.stack([*of_births.values(), 1000 * ratio(lost, women[AGES_15_TO_49].sum(axis=0))], axis=1)


def _birth_indicators(asfr: Floats, sbr: Floats) -> dict[str, Floats]:
    """The first three INDICATORS by year, from fertility by year and age group, and stillbirths per live birth."""
    return {
        "stillbirth_rate": 1000 * sbr / (1 + sbr),
        "adolescent_fertility": 1000 * asfr[:, ADOLESCENTS],
        "total_fertility": GROUP_YEARS * asfr.sum(axis=1),
    }


def _yearly_fall(start: Floats, end: Floats, years: int) -> Floats:
    """The f for which start × (1 − f) ^ years = end. It is NaN for an end of zero, which no steady fall reaches."""
    return np.where(end > 0, 1 - ratio(end, start) ** (1 / years), np.nan)


def _verdict(targets: Table) -> dict[str, Floats]:
    """Whether the trend meets every target, and the yearly fall that the first target needs."""
    rows = targets.values
    return {
        "trend_gets_there": np.fmin.reduce(rows["trend_gets_there"]),
        "yearly_fall_needed": _first_where(np.isfinite(rows["target"]), rows["yearly_fall_needed"]),
    }


def targets_set(result: Result) -> pd.DataFrame:
    """The rows of the table `targets` that have a target."""
    return result.tables["targets"].dropna(subset="target")


def targets_met_on_trend(result: Result) -> int:
    """How many of its targets the trend alone meets."""
    return int(targets_set(result)["trend_gets_there"].sum())


def draws_met_on_trend(result: Result) -> tuple[int, int]:
    """For a result with draws: those in which the trend alone meets every target, and all of them."""
    met = result.tables["draws"]["trend_gets_there"]
    return int(met.sum()), len(met)


def target_changes(result: Result, table: str, column: str) -> bool:
    """Whether the formulas give a column other values on the way to the target than on the trend."""
    rows = result.tables[table]
    if TREND + column not in rows:
        return False
    return not np.allclose(rows[EXPECTED + TREND + column], rows[EXPECTED + column], equal_nan=True)


def last_complete_generation(result: Result) -> int | None:
    """The year of birth of the women who are FAMILY_COMPLETE_AGE as the run ends; None if its table starts later."""
    born = result.tables["by_year"]["calendar_year"].iloc[-1] - FAMILY_COMPLETE_AGE
    return int(born) if born >= result.tables["generations"]["born"].iloc[0] else None
