"""What a projection adds to an open cohort's summary and tables, and what can be read from its result.

That is each year's rates on the trend and on the way to any target, the years before the run, the UN's births, and how
each target compares with the trend.
"""

from functools import lru_cache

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
    """The output of an open cohort, with a projection's figures and tables added."""
    tally, years = totals.tallies[chosen_shift(settings)], calendar_years(settings)
    outcomes, woman_years = tally.events[..., : len(Outcome)], tally.person_years.sum(axis=2)
    paths = {"": (outcomes, woman_years)} | ({TREND: totals.trend} if totals.trend else {})  # by their columns' prefix
    per_year, un = totals.national_scale / year_lengths(settings), _un_births(values, years)
    columns = {
        prefix + name: column
        for prefix, (ends, lived) in paths.items()
        for name, column in _by_year(ends, lived, per_year).items()
    }
    columns["gap_to_un"] = ratio(columns.get(TREND + "national_live_births", columns["national_live_births"]), un) - 1
    summary = _last_year(columns, un)

    asfr = {prefix: ratio(ends[..., Outcome.LIVE_BIRTH], lived)[:, FERTILE] for prefix, (ends, lived) in paths.items()}
    tables = {
        "fertility_by_year": Table(
            {"calendar_year": years, "age_start": AGES[FERTILE]},
            {"woman_years": woman_years[:, FERTILE], **{prefix + "asfr": each for prefix, each in asfr.items()}},
            {"input_asfr": totals.asfr[:, FERTILE]},
        )
    }
    if values.has(past(Values.asfr)):
        tables |= _past_tables(settings, values, asfr)
    if totals.trend is not None:
        averted = _averted(totals.trend.outcomes.sum(axis=1), outcomes.sum(axis=1), totals.national_scale)
        tables["targets"] = _targets_table(settings, values)
        columns, summary = columns | averted, summary | {name: each.sum() for name, each in averted.items()}
        summary |= _verdict(tables["targets"])
    yearly = output.tables["by_year"]
    tables["by_year"] = yearly._replace(values={**yearly.values, **columns}, given={"un_live_births": un})
    return Output(output.summary | {name: float(each) for name, each in summary.items()}, output.tables | tables)


def _un_births(values: Values, years: range) -> Floats:
    """The UN's live births in each year, or NaN where it has none."""
    if not values.has(UN_BIRTHS):
        return np.full(len(years), np.nan)
    return np.interp(years, range(FIRST_YEAR, LAST_YEAR + 1), values.of(UN_BIRTHS), left=np.nan, right=np.nan)


def _by_year(outcomes: Floats, woman_years: Floats, national_per_year: Floats) -> dict[str, Floats]:
    """One path's columns, from its counts by year, age group and Outcome."""
    (live, still, other), births = outcomes.sum(axis=1).T, outcomes[..., Outcome.LIVE_BIRTH]
    counts = {"live_births": live, "stillbirths": still, "other_outcomes": other}
    return {
        **counts,
        **{f"national_{name}": count * national_per_year for name, count in counts.items()},
        "total_fertility": total_fertility(births, woman_years),
        "adolescent_fertility": 1000 * ratio(births, woman_years)[:, FERTILE][:, ADOLESCENTS],
        "stillbirth_rate": 1000 * ratio(still, live + still),
    }


def _last_year(columns: dict[str, Floats], un: Floats) -> dict[str, float]:
    """The summary's figures from the columns by year. The gap is that of the last year for which the UN has births."""
    final = {
        f"final_{name}": columns[name][-1] for name in ("national_live_births", "total_fertility", "stillbirth_rate")
    }
    known_gaps = columns["gap_to_un"][np.isfinite(un)]
    return final | {"gap_to_un": known_gaps[-1] if len(known_gaps) else np.nan}


def _past_tables(settings: OpenSettings, values: Values, asfr_by_path: dict[str, Floats]) -> dict[str, Table]:
    """The tables that need the inputs of the years up to the run's own."""
    women, asfr, sbr = (in_the_past(values, each) for each in (Values.female_population, Values.asfr, Values.sbr))
    years = range(own_year(settings) + 1 - len(asfr), own_year(settings) + 1)
    national = {"national_live_births": np.vecdot(women[:, FERTILE], asfr), "un_live_births": _un_births(values, years)}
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
        meets_unknown_rate = lived @ np.isnan(asfr.ravel())
        births = lived @ np.nan_to_num(asfr.ravel())
        sizes[prefix + "completed_family_size"] = np.where(meets_unknown_rate, np.nan, births)
    return Table({"born": born}, sizes, {"age_at_end": years[-1] - np.array(born)})


@lru_cache(maxsize=8)
def _years_lived(generations: int, years: int) -> Floats:
    """The years that each generation lives in each calendar year and fertile age group, with those two as one axis.

    The last calendar year never ends, so that every generation completes its family.
    """
    ages = _FIRST_AGE - 0.5 + np.arange(years + 1.0) - np.arange(generations)[:, None]  # each 1 January
    ages[:, -1] = np.inf
    return np.diff(np.clip(ages[..., None] - AGE_STARTS[FERTILE], 0, GROUP_YEARS), axis=1).reshape(generations, -1)


def _averted(trend: Floats, path: Floats, national_scale: float) -> dict[str, Floats]:
    """The outcomes averted in each year, in the cohort and nationally. A difference that is only rounding is zero."""
    fewer = dict(zip(AVERTED, difference(trend, path, tolerance=1e-9).T))
    return fewer | {f"national_{name}": national_scale * each for name, each in fewer.items()}


def _targets_table(settings: OpenSettings, values: Values) -> Table:
    """A row for each of INDICATORS. One has a target if it was given one, or if its own multiplier is not 1."""
    target_row = years_to_target(settings)
    start, trend = _indicators(settings, values, on_trend=True)[[0, target_row]]
    path = _indicators(settings, values, on_trend=False)[target_row]
    goals, has_multiplier = _goals(settings, values), _has_multiplier(settings)
    target = np.where(has_multiplier & np.isnan(goals), path, goals)
    may_rise = np.array([name == "total_fertility" for name in INDICATORS])  # other goals are upper limits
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
    return np.array([settings.stillbirth_target, per_1000_girls, settings.fertility_target, None], dtype=float)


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
    loss_rate = 1000 * ratio((factors.loss * np.add(*losses)) @ women[FERTILE], women[AGES_15_TO_49].sum())
    return np.column_stack([*_birth_indicators(asfr * factors.asfr, sbr[:, 0] * factors.sbr).values(), loss_rate])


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


def _verdict(targets: Table) -> dict[str, float]:
    """Whether the trend meets every target, and the yearly fall that the first target needs."""
    is_set = np.isfinite(targets.values["target"])
    if not is_set.any():
        return {"trend_gets_there": np.nan, "yearly_fall_needed": np.nan}
    met, needed = (targets.values[name][is_set] for name in ("trend_gets_there", "yearly_fall_needed"))
    return {"trend_gets_there": met.min(), "yearly_fall_needed": needed[0]}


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
