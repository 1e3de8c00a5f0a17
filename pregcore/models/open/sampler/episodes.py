"""The pregnancies of an open cohort's women. A kernel takes a few hundred women at a time, like this:

    women = room.women[: draw_women(cohort, first, first + room.simulants, room.women)]
    for episode in room.episodes[: draw_episodes(cohort, women, room)]:
        woman = women[episode.woman]

Each step is taken for all of them before the next. The processor then works on several women at once, and seldom has
to guess which way chance will send one.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pregcore.engine import series
from pregcore.engine.compiling import compiled, index
from pregcore.engine.randomness import Key, Purpose, event_key, uniform
from pregcore.engine.records import Records, empty_records
from pregcore.models.open.sampler.cohort import STARTING_EVENTS, Cohort, Woman
from pregcore.models.open.sampler.conception import (
    Conception,
    age_group,
    age_reaching,
    boost_at,
    cell_of,
    cumulative_at,
    incidence_p,
    prevalence_np,
)
from pregcore.models.open.tally import Start
from pregcore.models.pregnancy.definitions import FULL, PARTIAL, PARTIAL_TERM_WEEKS, RECOVERY_YEARS, Outcome
from pregcore.models.pregnancy.sampler import BirthOdds, Pregnancy, new_pregnancy, row_at
from pregcore.units import YEARS_PER_WEEK, Floats

_AT_A_TIME = 512  # women, whose records then stay in the processor's cache
_SHORTEST_EPISODE_YEARS = PARTIAL_TERM_WEEKS[0] * YEARS_PER_WEEK + RECOVERY_YEARS
_STARTING_TRIES = 10_000

Indexes = NDArray[np.uint32]


class Episode:
    """A record of a pregnancy and its dates. One in progress at the start was conceived before time 0."""

    woman: np.uint32  # her index among the women in hand
    key: Key
    conceived: float
    ended: float
    outcome: int
    sex: int


class _Search:
    """A record of how far the search for a woman's next pregnancy has come."""

    tries: int  # the conceptions proposed to her so far
    age: float  # at the last of them, or from which the next is sought
    recovered: float  # the time from which she can conceive
    last: float  # `cumulative_at` her age when she is no longer followed
    key: Key  # of the next proposal
    cumulative: float  # `cumulative_at` her age, and then at the proposal
    time: float  # of the proposal
    boost: float  # then


class Room(NamedTuple):
    """Working arrays for this many `simulants` at a time. Kernels cannot allocate."""

    simulants: int
    women: Records[Woman]
    episodes: Records[Episode]
    searches: Records[_Search]  # by woman
    chosen: Indexes  # of the women who go on to the next step
    able: Indexes  # of those among them who can conceive
    numbers: Floats  # one for each chosen woman


def room_for(cohort: Cohort) -> Room:
    simulants = max(_AT_A_TIME // cohort.places, 1)
    women, most_episodes = simulants * cohort.places, math.ceil(cohort.years / _SHORTEST_EPISODE_YEARS) + 2
    episodes, searches = empty_records(Episode, women * most_episodes), empty_records(_Search, women)
    chosen, able = np.empty((2, women), np.uint32)
    return Room(simulants, empty_records(Woman, women), episodes, searches, chosen, able, np.empty(women))


@compiled
def pregnancy_of(episode: Episode, odds: BirthOdds) -> Pregnancy:
    """For its duration, gestation and weight, which only line lists need. Its outcome is the episode's own."""
    return new_pregnancy(episode.key, 1.0 * (episode.outcome == Outcome.OTHER), odds)


@compiled
def draw_episodes(cohort: Cohort, women: Records[Woman], room: Room) -> int:
    """Write their pregnancies into `room`, each woman's in order, and return how many there are.

    This is thinning: pregnancies are proposed at the rate of the bound, and kept with probability incidence_p ÷ bound.
    In a projection, proposals are drawn and dropped while she is pregnant too. That way she meets the same proposals
    on the trend and on the way to the target, even after the two have differed.
    """
    conception, episodes, searches = cohort.conception, room.episodes, room.searches
    for each, woman in enumerate(women):
        search = searches[index(each)]
        search.tries, search.age, search.recovered = 0, woman.age_at_zero + woman.entered, woman.entered
        search.last = cumulative_at(conception.cumulative, woman.age_at_zero + woman.followed_until)
    count = _starting_episodes(cohort, women, room.chosen, episodes)
    is_projection = len(cohort.stillborn) > 1
    for episode in episodes[:count]:
        _search_after(episode, women[episode.woman], is_projection, searches[episode.woman])

    chosen = room.chosen[: len(women)]
    for each in range(len(chosen)):
        chosen[each] = each
    while len(chosen):
        chosen = chosen[: _next_proposals(conception.cumulative, women, searches, chosen, room.numbers)]
        for each in chosen:
            search = searches[each]
            search.age = age_reaching(conception.cumulative, conception.guide, search.cumulative)
            search.time = search.age - women[each].age_at_zero
        able = room.able[: _recovered(searches, chosen, room.able)] if is_projection else chosen
        for each in able:
            search = searches[each]
            search.boost = boost_at(conception, search.age, search.time)
        for each in able:
            woman, search, episode = women[each], searches[each], episodes[index(count)]
            if _conceives(conception, cohort.odds, cohort.stillborn, search, episode):
                episode.woman, count = each, count + 1
                _search_after(episode, woman, is_projection, search)
    return count


@compiled
def _search_after(episode: Episode, woman: Woman, is_projection: bool, search: _Search) -> None:
    search.recovered = episode.ended + RECOVERY_YEARS
    search.age = woman.age_at_zero + (max(episode.conceived, 0.0) if is_projection else search.recovered)


@compiled
def _next_proposals(
    cumulative: Floats, women: Records[Woman], searches: Records[_Search], chosen: Indexes, waits: Floats
) -> int:
    """Draw each chosen woman's wait, −ln(rank), for her next proposal.

    Those who are still followed by then move to the front of `chosen`, and their number is returned.
    """
    kept = 0
    for each in chosen:
        search = searches[each]
        search.key, search.tries = event_key(women[each].key, search.tries), search.tries + 1
        rank, search.cumulative = uniform(search.key, Purpose.CONCEPTION), cumulative_at(cumulative, search.age)
        chosen[index(kept)], waits[index(kept)] = each, rank
        kept += search.cumulative + (1 - rank) < search.last  # the wait is longer, so most need no logarithm
    for place in range(kept):
        waits[place] = -series.log(waits[place])
    count, kept = kept, 0
    for place in range(count):
        each = chosen[place]
        search = searches[each]
        search.cumulative += waits[place]
        chosen[index(kept)] = each
        kept += search.cumulative < search.last
    return kept


@compiled
def _recovered(searches: Records[_Search], chosen: Indexes, able: Indexes) -> int:
    """Write into `able` the chosen women who can conceive by the time of their proposal, and return how many."""
    kept = 0
    for each in chosen:
        able[index(kept)] = each
        kept += searches[each].time >= searches[each].recovered
    return kept


@compiled
def _conceives(conception: Conception, odds: BirthOdds, stillborn: Floats, search: _Search, episode: Episode) -> bool:
    """Write the proposal into `episode`, and say whether it is kept. `stillborn` is the share of full terms, by row."""
    cell, time = cell_of(search.age), search.time
    years, term = _propose(odds, search.key, conception.bound[FULL, cell], conception.bound[PARTIAL, cell], episode)
    episode.conceived, episode.ended, bound = time, time + years, conception.bound[term, cell]
    rank = uniform(search.key, Purpose.THINNING) * bound
    hazard = incidence_p(conception, search.age, time, years, term, search.boost)
    if len(stillborn) == 1:
        return rank < hazard
    # Live births fill the ranks from below and stillbirths from above, so that neither's rate moves the other.
    stillbirths = (term == FULL) * hazard * stillborn[row_at(len(stillborn), time + years)]
    is_stillborn = rank > bound - stillbirths
    episode.outcome = is_stillborn * Outcome.STILLBIRTH.value + (term == PARTIAL) * Outcome.OTHER.value
    return is_stillborn | (rank < hazard - stillbirths)


@compiled
def _propose(odds: BirthOdds, key: Key, full: float, partial: float, episode: Episode) -> tuple[float, int]:
    """Write a new pregnancy into `episode`, and return its years and its term, which is in proportion to two rates."""
    pregnancy = new_pregnancy(key, partial / (full + partial), odds)
    episode.key, episode.outcome, episode.sex = key, pregnancy.outcome, pregnancy.sex
    return pregnancy.duration_weeks * YEARS_PER_WEEK, PARTIAL if pregnancy.outcome == Outcome.OTHER else FULL


@compiled
def _starting_episodes(cohort: Cohort, women: Records[Woman], chosen: Indexes, episodes: Records[Episode]) -> int:
    """Write the pregnancies that they are in, or recovering from, at the start, and return how many there are."""
    conception, kept, count = cohort.conception, 0, 0
    for each, woman in enumerate(women):
        if woman.entered == 0 and cohort.start != Start.EMPTY:
            rank, chosen[index(kept)] = uniform(woman.key, Purpose.STARTING_STATE), each
            kept += cohort.start == Start.TABLE or rank >= prevalence_np(conception, woman.age_at_zero, 0.0)
    for each in chosen[:kept]:
        woman, episode = women[each], episodes[index(count)]
        episode.woman = each
        if cohort.start == Start.TABLE:
            count += _starts_by_table(conception.incidence, conception.years_pregnant, cohort.odds, woman, episode)
        else:
            count += _starts_steadily(conception, cohort.odds, woman, episode)
    return count


@compiled
def _starts_steadily(conception: Conception, odds: BirthOdds, woman: Woman, episode: Episode) -> bool:
    """The steady start, for a share 1 − prevalence_np of women: a past conception whose pregnancy or recovery goes on.

    Past conceptions are proposed until one still goes on, which weights pregnancies by their length.
    """
    bounds = conception.recent_bound[:, age_group(woman.age_at_zero)]
    for attempt in range(_STARTING_TRIES):
        key = event_key(woman.key, STARTING_EVENTS + attempt)
        years, term = _propose(odds, key, bounds[FULL], bounds[PARTIAL], episode)
        elapsed = uniform(key, Purpose.ELAPSED) * conception.longest_episode_years
        age = woman.age_at_zero - elapsed
        hazard = incidence_p(conception, age, -elapsed, years, term, boost_at(conception, age, -elapsed))
        rate = hazard * prevalence_np(conception, age, -elapsed)
        if (elapsed < years + RECOVERY_YEARS) & (uniform(key, Purpose.THINNING) * bounds[term] < rate):
            episode.conceived, episode.ended = -elapsed, years - elapsed
            return True
    return False  # only within days of the first or last age at which anyone is pregnant


@compiled
def _starts_by_table(
    incidence: Floats, years_pregnant: Floats, odds: BirthOdds, woman: Woman, episode: Episode
) -> bool:
    """The documents' start: a state from the prevalence table, a new pregnancy, and a uniform elapsed time."""
    group = age_group(woman.age_at_zero)
    full, partial = incidence[FULL, group], incidence[PARTIAL, group]
    pregnant = years_pregnant[FULL, group] + years_pregnant[PARTIAL, group]
    rank = uniform(woman.key, Purpose.STARTING_STATE)
    if rank >= pregnant + (full + partial) * RECOVERY_YEARS:
        return False
    key = event_key(woman.key, STARTING_EVENTS)
    years, _ = _propose(odds, key, full, partial, episode)
    episode.ended = uniform(key, Purpose.ELAPSED) * (years if rank < pregnant else -RECOVERY_YEARS)
    episode.conceived = episode.ended - years
    return True
