"""The criteria of the open-cohort document."""

import math
from collections.abc import Iterator
from typing import TypeVar

import numpy as np
import pandas as pd

from pregcore.engine.progress import no_progress
from pregcore.inputs.values import Values, by_year
from pregcore.models.calendar import during_run, row_count, year_lengths
from pregcore.models.criteria import Criterion, agreement, exact, if_defined, rate
from pregcore.models.open.population import is_weighted, population_weights
from pregcore.models.open.settings import OpenSettings, WomenSettings, returns_input
from pregcore.models.open.tables.projection import AVERTED, INDICATORS, TREND, targets_set
from pregcore.models.pregnancy.definitions import LONGEST_WEEKS, postpartum_days
from pregcore.models.pregnancy.settings import targets_of
from pregcore.results.result import Result
from pregcore.units import AGE_GROUPS, DAYS_PER_YEAR, FERTILE, GROUP_YEARS, YEARS_PER_WEEK, Floats, age_label, ratio

_GRID_ERROR = 0.002  # of the formulas, as a share, from the renewal equation's steps

Women = TypeVar("Women", bound=WomenSettings)


def criteria(model: OpenSettings, result: Result) -> Iterator[Criterion]:
    values = model.resolve_inputs().values(model.draw)
    yield from _of_whole_women(*unweighted(model, result), values)
    if is_weighted(model) and model.follows_calendar and model.migration and returns_input(model):
        yield from _of_the_population(model, result, values)
    yield from agreement(model, result, slack=_GRID_ERROR)


def unweighted(model: Women, result: Result) -> tuple[Women, Result]:
    """The same run without weights, for the criteria that count whole women. `agreement` judges the weighted one."""
    if not is_weighted(model):
        return model, result
    plain, inputs = model.replace(migration=False, knock_on_effects=False), model.resolve_inputs()
    return plain, plain.result_of(inputs, plain.runs_on(inputs, no_progress))


def _of_whole_women(model: OpenSettings, result: Result, values: Values) -> Iterator[Criterion]:
    summary, by_age = result.summary, result.tables["rates_by_age"]
    entering = summary["pregnant_at_start"] + summary["conceptions"]
    leaving = ("live_births", "stillbirths", "other_outcomes", "deaths_in_pregnancy", "pregnant_at_end")
    yield exact("Pregnancies that end or go on, against those that start", sum(summary[n] for n in leaving), entering)

    # Other shifts and starts are known to miss the input, so they are held to the renewal equation instead.
    asfr = by_age["input_asfr" if returns_input(model) else "expected_asfr"].fillna(0).to_numpy()
    women, woman_years = values.female_population, by_age["woman_years"].to_numpy()
    yield _weighted_fertility("Total fertility", np.full(AGE_GROUPS, GROUP_YEARS), by_age, asfr)
    yield _weighted_fertility("National live births", women, by_age, asfr)._replace(needs_population=True)
    mortality = woman_years @ by_age["input_mortality"] / woman_years.sum()
    yield rate("Deaths per woman-year", summary["deaths"], woman_years.sum(), mortality)
    sbr = ratio(result.expected["stillbirths"], result.expected["live_births"], empty=0).item()
    yield rate("Stillbirths per live birth", summary["stillbirths"], summary["live_births"], sbr)
    yield from _each_age_group(model, result, asfr)

    aged_7_to_54 = 3 / 5 * women[0] + women[FERTILE].sum()
    national = summary["live_births"] / model.years * aged_7_to_54 / model.size
    scaled = exact("The cohort's births a year, scaled to the location", summary["national_live_births"], national)
    yield scaled._replace(needs_population=True)
    if model.is_projection:
        yield from _projection(model, result, values, aged_7_to_54 / model.size)


def _of_the_population(model: OpenSettings, result: Result, values: Values) -> Iterator[Criterion]:
    """Without any target, the weighted cohort has the births of each year's population, as long as that is known."""
    rows, trend = row_count(model), TREND * (model.reach_by is not None)
    women, asfr = (by_year(values, each, rows) for each in (Values.female_population, Values.asfr))
    births = (
        during_run(model, women[:, FERTILE] * asfr) * year_lengths(model)[:, None] / result.summary["national_scale"]
    )
    births *= 1 if trend else model.asfr_multiplier * np.array(model.asfr_by_age)
    variances = np.vecdot(births, population_weights(model, values).trend[:, FERTILE])  # Σ weight² × whole births
    years = result.tables["by_year"]
    for index, (year, found) in enumerate(zip(years["calendar_year"], years[f"{trend}live_births"])):
        target, variance = births[index].sum(), variances[index]
        if variance and (women[index + 1] != women[index]).any():
            name = f"Live births in {year}, against the population's"
            yield Criterion(name, found, target, variance**0.5, target**2 / variance, slack=_GRID_ERROR * target)


def _weighted_fertility(name: str, weights: Floats, by_age: pd.DataFrame, asfr: Floats) -> Criterion:
    """The sum of weights × fertility over the fertile age groups, against the same for `asfr`."""
    woman_years, births = by_age["woman_years"].to_numpy(), by_age["live_births"].to_numpy()
    simulated, variance = (weights * ratio(births, woman_years))[FERTILE], weights**2 * ratio(asfr, woman_years)
    events = asfr @ woman_years if woman_years[FERTILE].all() else 0
    return Criterion(name, simulated.sum(), (weights * asfr)[FERTILE].sum(), variance[FERTILE].sum() ** 0.5, events)


def _each_age_group(model: OpenSettings, result: Result, asfr: Floats) -> Iterator[Criterion]:
    """Its births, its transitions into pregnancy, and its person-time in each state."""
    time = result.tables["person_time"].groupby(["age_start", "state"]).sum(numeric_only=True)
    for row, target in zip(result.tables["rates_by_age"][FERTILE].itertuples(), asfr[FERTILE]):
        ages, expected_years = f"ages {age_label(row.age_start)}", row.expected_woman_years
        yield rate(f"Live births per woman-year, {ages}", row.live_births, row.woman_years, target)
        conceiving = ratio(row.expected_conceptions, expected_years, empty=0).item()
        yield rate(f"Conceptions per woman-year, {ages}", row.conceptions, row.woman_years, conceiving)
        for state, longest in _longest_stays(model).items():
            person_years, expected = time.loc[(row.age_start, state), ["person_years", "expected_person_years"]]
            target = ratio(expected, expected_years, empty=0).item()
            stays = max(target, 0) * row.woman_years / longest  # at least; taken as Poisson, which overstates the error
            name = f"Share of time {state.replace('maternal_disorders', 'in maternal disorders')}, {ages}"
            error = ratio(longest * math.sqrt(stays), row.woman_years).item()
            yield Criterion(name, ratio(person_years, row.woman_years).item(), target, error, stays)


def _projection(model: OpenSettings, result: Result, values: Values, national_scale: float) -> Iterator[Criterion]:
    """Each year must return its own input rates, and the target year must reach the target."""
    years, summary = result.tables["by_year"].set_index("calendar_year"), result.summary
    for name in (name for name in AVERTED if name in summary):
        scaled = summary[name] * national_scale
        criterion = exact(f"National {name.replace('_', ' ')}", summary[f"national_{name}"], scaled)
        yield criterion._replace(needs_population=True)
    if not returns_input(model):
        return
    if not targets_of(model):
        yield from _each_year(model, result, values, years)
    if model.reach_by not in years.index:
        return
    for row in targets_set(result).itertuples():
        if row.indicator in years and not row.trend_gets_there:
            name = f"{INDICATORS[row.indicator]} in {model.reach_by}, by the formulas, against the target"
            yield if_defined(name, years.loc[model.reach_by, f"expected_{row.indicator}"], row.target)


def _each_year(model: OpenSettings, result: Result, values: Values, years: pd.DataFrame) -> Iterator[Criterion]:
    """Fertility and stillbirths against that year's inputs, with the multipliers phased in."""
    first, last, done = years.index[0], model.reach_by, np.ones(len(years))
    if last not in (None, first):
        done = np.minimum((years.index.to_numpy() - first) / (last - first), 1)
    asfr, sbr = (during_run(model, by_year(values, each, row_count(model))) for each in (Values.asfr, Values.sbr))
    asfr = asfr * (1 + np.outer(done, model.asfr_multiplier * np.array(model.asfr_by_age) - 1))
    sbr = sbr[:, 0] * (1 + done * (model.sbr_multiplier - 1))
    births = np.vecdot(result.tables["fertility_by_year"]["woman_years"].to_numpy().reshape(asfr.shape), asfr)
    for row, live, still in zip(years.itertuples(), births, sbr):
        fertility = ratio(live, row.woman_years).item()
        yield rate(f"Live births per woman-year in {row.Index}", row.live_births, row.woman_years, fertility)
        yield rate(f"Stillbirths per live birth in {row.Index}", row.stillbirths, row.live_births, still)


def _longest_stays(model: OpenSettings) -> dict[str, float]:
    """The most years that one stay in each state can last within the run."""
    stays = {
        "pregnant": LONGEST_WEEKS * YEARS_PER_WEEK,
        "maternal_disorders": model.step_days / DAYS_PER_YEAR,
        "postpartum": postpartum_days(model.step_days) / DAYS_PER_YEAR,
    }
    return {state: min(years, model.years) for state, years in stays.items() if years}
