"""The open cohort by simulation: add up its women's lives, or list them.

`conception` lays out the hazard of conception, and `cohort` draws each woman and her pregnancies.
"""

import math

import numpy as np
import pandas as pd

from pregcore.engine.compiling import collect_rows, compiled, kernel, put_row
from pregcore.engine.progress import Progress, part_of
from pregcore.engine.threads import add_blocks
from pregcore.inputs.values import Values, by_year
from pregcore.models.calendar import during_run, row_count
from pregcore.models.open.population import is_weighted, population_weights
from pregcore.models.open.sampler.cohort import (
    Cohort,
    Episode,
    Woman,
    first_episode,
    national_scale,
    new_woman,
    next_episode,
    open_cohort,
    stratum,
)
from pregcore.models.open.settings import OpenSettings, WomenSettings, age_shifts, chosen_shift, returns_input
from pregcore.models.open.tally import Event, OpenTally, OpenTotals, empty_tally, weighted, weighted_trend
from pregcore.models.pregnancy.definitions import RECOVERY_YEARS, AgeShift, Outcome, Sex, State
from pregcore.models.pregnancy.sampler import outcome_rates, yearly_rates
from pregcore.results.tables import categories, whole
from pregcore.units import AGE_GROUPS, AGE_STARTS, Floats

_COLUMNS = (
    *("woman", "entrant", "age_at_entry", "entered_years", "left_years", "died", "earlier_end_years"),
    *("conceived_years", "ended_years", "outcome", "duration_weeks", "infant_sex", "birth_weight_grams"),
)


def simulate(settings: OpenSettings, values: Values, progress: Progress) -> OpenTotals:
    shifts, has_target = age_shifts(settings), settings.reach_by is not None
    cohorts = len(shifts) + has_target
    parts = (part_of(progress, index, cohorts) for index in range(cohorts))
    tallies = {shift: _tally_cohort(_cohort(settings, values, shift), settings.size, next(parts)) for shift in shifts}
    weights, chosen, trend = population_weights(settings, values), tallies[chosen_shift(settings)], None
    if has_target:
        trend = weighted_trend(_outcomes_on_trend(settings, values, chosen, next(parts)), chosen, weights.trend)
    tallies = {shift: weighted(tally, weights.path, settings.years) for shift, tally in tallies.items()}
    by_row = np.array([(each.women, each.asfr) for each in yearly_rates(settings, values)])
    women, asfr = during_run(settings, by_row).swapaxes(0, 1)
    return OpenTotals(tallies, national_scale(settings, values), women, asfr, trend, input_columns={})


def line_list(settings: WomenSettings, values: Values, size: int) -> pd.DataFrame:
    """A row for each pregnancy in the run, and one for each woman who has none.

    A pregnancy that has not ended has no outcome. One that ended just before the run is only `earlier_end_years`.
    """
    cohort = _cohort(settings, values, chosen_shift(settings))
    table = pd.DataFrame(collect_rows(lambda rows: _list_women(cohort, size, rows), _COLUMNS))
    table = table.replace(np.inf, np.nan).astype({"woman": int, "entrant": int, "died": bool})
    if is_weighted(settings):
        ages = table["age_at_entry"] + table["ended_years"] - table["entered_years"]
        table["weight"] = weights_at(settings, values, table["ended_years"].to_numpy(), ages.to_numpy())
    return table.assign(outcome=categories(table["outcome"], Outcome), infant_sex=categories(table["infant_sex"], Sex))


def weights_at(settings: WomenSettings, values: Values, times: Floats, ages: Floats) -> Floats:
    """What events at these times and ages count for in the tables; NaN where the time is."""
    weights = population_weights(settings, values).path
    years = np.nan_to_num(times).astype(int).clip(0, len(weights) - 1)
    return np.where(np.isnan(times), np.nan, weights[years, np.searchsorted(AGE_STARTS, ages, side="right") - 1])


def _cohort(settings: WomenSettings, values: Values, shift: AgeShift, on_trend: bool = False) -> Cohort:
    mortality = by_year(values, Values.female_mortality, row_count(settings))
    return open_cohort(settings, values, mortality, shift, on_trend)


def _tally_cohort(cohort: Cohort, size: int, progress: Progress) -> OpenTally:
    def tally_block(first: int, stop: int) -> OpenTally:
        tally = empty_tally(cohort.years)
        _tally_women(cohort, first, stop, tally)
        return tally

    tally = add_blocks(tally_block, size, progress)
    # To save work, the kernel notes only changes to the census, and counts all her time as not pregnant too.
    other_states = tally.person_years[..., : State.NOT_PREGNANT].sum(axis=-1)
    not_pregnant = tally.person_years[..., State.NOT_PREGNANT] - other_states
    tally.person_years[..., State.NOT_PREGNANT] = np.maximum(not_pregnant, 0)
    return OpenTally(tally.person_years, whole(tally.events), whole(tally.census.cumsum(axis=0)), whole(tally.births))


def _outcomes_on_trend(settings: WomenSettings, values: Values, on_path: OpenTally, progress: Progress) -> Floats:
    """The outcomes of the same women without the target, by year, age group and Outcome.

    The trend needs no more of a tally, as its women live and die as the target's do. Where the target leaves a rate
    alone, any difference from the count `on_path` to the target would be chance, so that count is used.
    """
    cohort = _cohort(settings, values, chosen_shift(settings), on_trend=True)

    def count_block(first: int, stop: int) -> tuple[Floats]:
        outcomes = np.zeros((math.ceil(cohort.years), AGE_GROUPS, len(Outcome)))
        _count_outcomes(cohort, first, stop, outcomes)
        return (outcomes,)

    def rates(on_trend: bool) -> Floats:
        return np.array([outcome_rates(each) for each in yearly_rates(settings, values, on_trend)])

    (outcomes,) = add_blocks(count_block, settings.size, progress)
    same_rate = during_run(settings, rates(on_trend=False) == rates(on_trend=True)) & returns_input(settings)
    return np.where(same_rate, on_path.events[..., : len(Outcome)], whole(outcomes))


@kernel
def _tally_women(cohort: Cohort, first: int, stop: int, tally: OpenTally) -> None:
    for index in range(first, stop):
        for place in range(cohort.places):
            woman = new_woman(cohort, index, place)
            if woman.entered >= cohort.years:
                break
            state = State.NOT_PREGNANT.value
            tally.census[_next_census(cohort, woman.entered, tally), state] += 1
            _add_time(woman, state, woman.entered, woman.followed_until, tally)
            episode = first_episode(cohort, woman)
            while episode.conceived < woman.followed_until:
                state = _tally_episode(cohort, woman, episode, tally)
                episode = next_episode(cohort, woman, episode)
            if woman.gone < cohort.years:
                year, group, _ = stratum(woman, woman.gone)
                tally.census[_next_census(cohort, woman.gone, tally), state] -= 1
                tally.events[year, group, Event.DEATH] += woman.dies
                tally.events[year, group, Event.DEATH_IN_PREGNANCY] += woman.dies and state == State.PREGNANT


@kernel
def _count_outcomes(cohort: Cohort, first: int, stop: int, outcomes: Floats) -> None:
    for index in range(first, stop):
        for place in range(cohort.places):
            woman = new_woman(cohort, index, place)
            if woman.entered >= cohort.years:
                break
            episode = first_episode(cohort, woman)
            while episode.ended < woman.followed_until:
                year, group, _ = stratum(woman, max(episode.ended, 0.0))
                outcomes[year, group, episode.pregnancy.outcome] += episode.ended >= 0
                episode = next_episode(cohort, woman, episode)


@compiled
def _tally_episode(cohort: Cohort, woman: Woman, episode: Episode, tally: OpenTally) -> int:
    """Take her through the states in order, and return the last that she reaches."""
    ended, outcome = episode.ended, episode.pregnancy.outcome
    times = (episode.conceived, ended, ended + cohort.disorders_years, ended + RECOVERY_YEARS)
    events = (Event.CONCEPTION.value, outcome, Event.TO_POSTPARTUM.value, Event.TO_NOT_PREGNANT.value)
    if outcome == Outcome.LIVE_BIRTH and 0 <= ended < woman.followed_until:
        tally.births[min(int(ended * (len(tally.births) / cohort.years)), len(tally.births) - 1)] += 1
    for state in range(len(times)):
        if times[state] >= woman.followed_until:
            return state - 1
        since = max(times[state], 0.0)
        year, group, change = stratum(woman, since)
        tally.events[year, group, events[state]] += times[state] >= 0
        census = tally.census[_next_census(cohort, since, tally)]
        census[state] += 1
        census[state - 1] -= 1  # before pregnant comes not pregnant, the last State
        if state < State.NOT_PREGNANT:
            until = min(max(times[state + 1], 0.0), woman.followed_until)
            if state != State.PREGNANT and until <= change:
                tally.person_years[year, group, state] += until - since
            else:
                _add_time(woman, state, since, until, tally)
    return State.NOT_PREGNANT.value


@compiled
def _next_census(cohort: Cohort, time: float, tally: OpenTally) -> int:
    """The first census that sees what happens at `time`."""
    return min(math.ceil(time * (len(tally.births) / cohort.years)), len(tally.births))


@compiled
def _add_time(woman: Woman, state: int, since: float, until: float, tally: OpenTally) -> None:
    """Add her time in a state to each year and age group that it falls in."""
    for year in range(int(since), math.ceil(until)):
        begin, end = max(since, year), min(until, year + 1)
        _, group, change = stratum(woman, begin)
        # Adding to both age groups, mostly zero to the second, is quicker than asking which.
        tally.person_years[year, group, state] += min(change, end) - begin
        tally.person_years[year, min(group + 1, AGE_GROUPS - 1), state] += max(end - change, 0)


@kernel
def _list_women(cohort: Cohort, size: int, rows: Floats) -> int:
    row = 0
    for index in range(size):
        for place in range(cohort.places):
            woman = new_woman(cohort, index, place)
            who = (float(index), float(place), woman.age_at_zero + woman.entered, woman.entered)
            episode, listed = first_episode(cohort, woman), woman.entered >= cohort.years
            earlier_end = np.nan
            if episode.ended < 0:
                earlier_end, episode = episode.ended, next_episode(cohort, woman, episode)
            leaving = (woman.followed_until, 1.0 * (woman.dies and woman.gone < cohort.years), earlier_end)
            while episode.conceived < woman.followed_until or not listed:
                outcome, weeks, sex, _, grams = episode.pregnancy
                ending = (episode.ended, float(outcome), weeks, float(sex), grams)
                if episode.ended >= woman.followed_until:
                    ending = (np.nan, -1.0, np.nan, -1.0, np.nan)
                row = put_row(rows, row, who + leaving + (episode.conceived,) + ending)
                episode, listed = next_episode(cohort, woman, episode), True
    return row
