"""The open cohort by simulation: add up its women's lives, or list them.

`conception` lays out the hazard of conception, `cohort` draws the women, and `episodes` their pregnancies.
"""

import math

import numpy as np
import pandas as pd

from pregcore.engine.compiling import collect_rows, compiled, index, kernel, put_row
from pregcore.engine.progress import Progress, part_of
from pregcore.engine.threads import add_blocks
from pregcore.inputs.values import Values, by_year
from pregcore.models.calendar import during_run, row_count
from pregcore.models.open.population import is_weighted, population_weights
from pregcore.models.open.sampler.cohort import (
    Cohort,
    Woman,
    draw_women,
    national_scale,
    next_group_at,
    open_cohort,
    stratum,
)
from pregcore.models.open.sampler.episodes import Episode, Room, draw_episodes, pregnancy_of, room_for
from pregcore.models.open.settings import OpenSettings, WomenSettings, age_shifts, chosen_shift, returns_input
from pregcore.models.open.tally import Event, OpenTally, OpenTotals, empty_tally, weighted, weighted_trend
from pregcore.models.pregnancy.definitions import RECOVERY_YEARS, AgeShift, Outcome, Sex, State
from pregcore.models.pregnancy.sampler import outcome_rates, yearly_rates
from pregcore.results.tables import categories, whole
from pregcore.units import AGE_GROUPS, AGE_STARTS, GROUP_YEARS, Floats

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
    table = pd.DataFrame(collect_rows(lambda rows: _list_women(cohort, size, room_for(cohort), rows), _COLUMNS))
    table = table.astype({"woman": int, "entrant": int, "died": bool})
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
        # Each part has a spare last row, for what falls after the run. That is quicker than asking whether it does.
        tally = OpenTally(*(np.zeros((len(each) + 1, *each.shape[1:])) for each in empty_tally(cohort.years)))
        _tally_women(cohort, first, stop, room_for(cohort), tally)
        return tally

    person_years, events, changes, births = (each[:-1] for each in add_blocks(tally_block, size, progress))
    # To save work, the kernel counts all her time as not pregnant too, and notes only changes to the census.
    other_states = person_years[..., : State.NOT_PREGNANT].sum(axis=-1)
    person_years[..., State.NOT_PREGNANT] = np.maximum(person_years[..., State.NOT_PREGNANT] - other_states, 0)
    return OpenTally(person_years, whole(events), whole(changes.cumsum(axis=0)), whole(births))


def _outcomes_on_trend(settings: WomenSettings, values: Values, on_path: OpenTally, progress: Progress) -> Floats:
    """The outcomes of the same women without the target, by year, age group and Outcome.

    The trend needs no more of a tally, as its women live and die as the target's do. Where the target leaves a rate
    alone, any difference from the count `on_path` to the target would be chance, so that count is used.
    """
    cohort = _cohort(settings, values, chosen_shift(settings), on_trend=True)

    def count_block(first: int, stop: int) -> tuple[Floats]:
        outcomes = np.zeros((math.ceil(cohort.years), AGE_GROUPS, len(Outcome)))
        _count_outcomes(cohort, first, stop, room_for(cohort), outcomes)
        return (outcomes,)

    def rates(on_trend: bool) -> Floats:
        return np.array([outcome_rates(each) for each in yearly_rates(settings, values, on_trend)])

    (outcomes,) = add_blocks(count_block, settings.size, progress)
    same_rate = during_run(settings, rates(on_trend=False) == rates(on_trend=True)) & returns_input(settings)
    return np.where(same_rate, on_path.events[..., : len(Outcome)], whole(outcomes))


@kernel
def _tally_women(cohort: Cohort, first: int, stop: int, room: Room, tally: OpenTally) -> None:
    for start in range(first, stop, room.simulants):
        women = room.women[: draw_women(cohort, start, min(start + room.simulants, stop), room.women)]
        for woman in women:
            _tally_life(woman, cohort.years, tally)
        for episode in room.episodes[: draw_episodes(cohort, women, room)]:
            _tally_episode(women[episode.woman], episode, cohort.years, cohort.disorders_years, tally)


@kernel
def _count_outcomes(cohort: Cohort, first: int, stop: int, room: Room, outcomes: Floats) -> None:
    for start in range(first, stop, room.simulants):
        women = room.women[: draw_women(cohort, start, min(start + room.simulants, stop), room.women)]
        for episode in room.episodes[: draw_episodes(cohort, women, room)]:
            woman = women[episode.woman]
            if 0 <= episode.ended < woman.followed_until:
                year, group, _ = stratum(woman, episode.ended)
                outcomes[year, group, episode.outcome] += 1


@compiled
def _tally_life(woman: Woman, years: float, tally: OpenTally) -> None:
    """Add her entry, her exit, and all her time between them as not pregnant."""
    state, until = State.NOT_PREGNANT.value, woman.followed_until
    tally.census[_next_census(woman.entered, years, tally.census), state] += 1
    since, last_year = woman.entered, math.ceil(until)
    while since < until:  # five years at a time, in which she meets one new age group
        year, group, _ = stratum(woman, since)
        birthday, next_group = next_group_at(woman, group), min(group + 1, AGE_GROUPS - 1)
        stop = min(year + GROUP_YEARS, last_year)
        while year < stop:
            # Adding to both age groups, often zero to one, is quicker than asking which.
            end = min(year + 1.0, until)
            cut = min(max(birthday, since), end)
            tally.person_years[year, group, state] += cut - since
            tally.person_years[year, next_group, state] += end - cut
            year, since = index(year + 1), end
    if woman.gone < years:
        year, group, _ = stratum(woman, woman.gone)
        tally.census[_next_census(woman.gone, years, tally.census), state] -= 1
        tally.events[year, group, Event.DEATH] += woman.dies


@compiled
def _tally_episode(woman: Woman, episode: Episode, years: float, disorders_years: float, tally: OpenTally) -> None:
    """Take her through the states in order. If she leaves first, she passes through the rest at once, uncounted."""
    ended, until = episode.ended, woman.followed_until
    times = (episode.conceived, ended, ended + disorders_years, ended + RECOVERY_YEARS)
    events = (Event.CONCEPTION.value, episode.outcome, Event.TO_POSTPARTUM.value, Event.TO_NOT_PREGNANT.value)
    held = (_within(times[0], until), _within(times[1], until), _within(times[2], until), _within(times[3], until))
    # An episode is under a year long, so it meets at most one new year and one new age group.
    year, group, _ = stratum(woman, held[0])
    new_year, birthday = year + 1.0, next_group_at(woman, group)
    for state in range(len(times)):
        time = held[state]
        happens = (times[state] >= 0) & (time < until)
        tally.events[year + (time >= new_year), group + (time >= birthday), index(events[state])] += happens
        census = tally.census[_next_census(time, years, tally.census)]
        census[state] += 1
        census[(state - 1) % len(times)] -= 1  # before pregnant comes not pregnant, the last State
    first, second = min(new_year, birthday), max(new_year, birthday)
    next_year, next_group = index(min(year + 1, len(tally.events) - 1)), min(group + 1, AGE_GROUPS - 1)
    between = tally.person_years[(next_year, group) if new_year < birthday else (year, next_group)]
    for state in range(State.NOT_PREGNANT.value):
        begin, end = held[state], held[state + 1]
        tally.person_years[year, group, state] += min(end, first) - min(begin, first)
        between[state] += min(max(end, first), second) - min(max(begin, first), second)
        tally.person_years[next_year, next_group, state] += max(end, second) - max(begin, second)
    intervals = len(tally.births) - 1
    is_born = (episode.outcome == Outcome.LIVE_BIRTH) & (ended >= 0) & (ended < until)
    tally.births[index(min(int(held[1] * (intervals / years)), intervals - 1))] += is_born
    if woman.dies and woman.gone < years and ended >= until:
        year, group, _ = stratum(woman, woman.gone)
        tally.events[year, group, Event.DEATH_IN_PREGNANCY] += 1


@compiled
def _within(time: float, until: float) -> float:
    return min(max(time, 0.0), until)


@compiled
def _next_census(time: float, years: float, census: Floats) -> int:
    """The first census that sees what happens at `time`; or the spare row, at the run's end."""
    last = len(census) - 2
    return index(min(math.ceil(time * (last / years)), last) + (time >= years))


@kernel
def _list_women(cohort: Cohort, size: int, room: Room, rows: Floats) -> int:
    row = 0
    for simulant in range(size):
        women = room.women[: draw_women(cohort, simulant, simulant + 1, room.women)]
        for place, woman in enumerate(women):
            episodes, earlier_end = room.episodes[: draw_episodes(cohort, women[place : place + 1], room)], np.nan
            if len(episodes) and episodes[0].ended < 0:
                episodes, earlier_end = episodes[1:], episodes[0].ended
            who = (float(simulant), float(place), woman.age_at_zero + woman.entered, woman.entered)
            leaving = (woman.followed_until, 1.0 * (woman.dies and woman.gone < cohort.years), earlier_end)
            unfinished = (np.nan, -1.0, np.nan, -1.0, np.nan)
            if not len(episodes):
                row = put_row(rows, row, who + leaving + (np.nan,) + unfinished)
            for episode in episodes:
                _, weeks, sex, _, grams = pregnancy_of(episode, cohort.odds)
                ending = (episode.ended, float(episode.outcome), weeks, float(sex), grams)
                ending = ending if episode.ended < woman.followed_until else unfinished
                row = put_row(rows, row, who + leaving + (episode.conceived,) + ending)
    return row
