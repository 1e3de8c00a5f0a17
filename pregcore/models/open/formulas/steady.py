"""The open cohort under the exact age shift and a steady start, for one run or a batch.

Pregnancies then end at exactly the input rates, so the renewal equation need not be solved. The women who are pregnant
are the ends that are still to come, and those who are recovering are the ends of the last six weeks:

    the share in a state at (time, age) = ∫ lasting(s) × the rate of ends at (time ± s, age ± s) ds

Here lasting(s) is the chance of being in that state s years before the end, or after it. Each s is under a year, so the
rate is that of her own year and age group or of a neighbour's, and the integral has a closed form.
"""

from typing import NamedTuple

import numpy as np

from pregcore.models.open.formulas.women import Women, node_weights, weights_until
from pregcore.models.open.settings import WomenSettings
from pregcore.models.open.tally import OpenTally
from pregcore.models.pregnancy.definitions import FULL, RECOVERY_WEEKS, RECOVERY_YEARS, Outcome, State
from pregcore.models.pregnancy.formulas import PregnancyEnds
from pregcore.models.run_axis import lined_up
from pregcore.units import AGE_GROUPS, DAYS_PER_YEAR, Floats, Ints

_AHEAD, _BEHIND = 1, -1  # where the end of her pregnancy lies
_RECOVERY_DAYS = np.arange(7 * RECOVERY_WEEKS)
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(24)


class _Times(NamedTuple):
    """The times of year at which shares are needed, and the weight of each of the women's nodes there."""

    of_year: Floats  # 1 January; for a whole year and then the last, its end and its quadrature's points; each census
    at_end: Floats  # [year, node]
    quadrature: Floats  # [whole or last year, node, point]
    is_last: Ints  # [year]
    at_census: Floats  # [census, node]
    census_year: Ints  # [census]


class _InState(NamedTuple):
    """Each is first by kind of stay in a state."""

    person_years: Floats  # and year and age group
    net_entries: Floats  # the same: entries, less exits to the next state
    census: Floats  # and census


def expected_outcomes(ends: PregnancyEnds, women: Women) -> Floats:
    """By year, age group and Outcome."""
    return (_in_years(ends.rates, women) * women.woman_years).swapaxes(0, 1).swapaxes(1, 2)


def expected_tally(settings: WomenSettings, ends: PregnancyEnds, women: Women, census_times: Floats) -> OpenTally:
    times, by_term, by_day = _times(women.lengths, census_times), ends.by_term, ends.by_day
    still_pregnant = by_day[:, ::-1].cumsum(axis=1)[:, ::-1] - by_day / 2
    in_disorders = lined_up(_RECOVERY_DAYS, by_day[FULL]) < settings.step_days
    pregnant = _in_state(women, times, by_term, still_pregnant, _AHEAD)  # by term
    recovering = _in_state(women, times, by_term.sum(axis=0)[None], np.array([in_disorders, ~in_disorders]), _BEHIND)
    person_years, net_entries, census = ([sum(first), *others] for first, others in zip(pregnant, recovering))

    outcomes = expected_outcomes(ends, women)
    ended = outcomes.sum(axis=2)
    to_postpartum = ended - net_entries[State.MATERNAL_DISORDERS]
    moves = ended + net_entries[State.PREGNANT], to_postpartum, to_postpartum - net_entries[State.POSTPARTUM]
    deaths = women.mortality * women.woman_years, women.mortality * person_years[State.PREGNANT]
    alive = np.einsum("cn,nc...->c...", times.at_census, women.alive.sum(axis=2)[:, times.census_year])
    return OpenTally(  # an empty state is a difference of equal sums, which rounding can leave under zero
        person_years=np.stack([*person_years, women.woman_years - sum(person_years)], axis=2).clip(0),
        events=np.concatenate([outcomes, np.stack([*moves, *deaths], axis=2)], axis=2).clip(0),
        census=np.stack([*census, alive - sum(census)], axis=1).clip(0),
        births=_births_between(census_times, ends, women).clip(0),
    )


def _times(lengths: Floats, census_times: Floats) -> _Times:
    last = len(lengths) - 1
    ends, year = np.array([[1], [lengths[last]]]), np.minimum(census_times.astype(int), last)
    # Last year's recoveries fade fast, so the first weeks of a year have a quadrature of their own.
    edges = np.minimum([0, RECOVERY_YEARS, 1], ends)[..., None]
    half = (edges[:, 1:] - edges[:, :-1]) / 2
    points, weights = (edges[:, :-1] + half * (_POINTS + 1)).reshape(2, -1), (half * _WEIGHTS).reshape(2, 1, -1)
    return _Times(
        of_year=np.concatenate([[0], ends.ravel(), points.ravel(), census_times - year]),
        at_end=node_weights(lengths),
        quadrature=node_weights(points).swapaxes(1, 2) * weights,
        is_last=(np.arange(last + 1) == last).astype(int),
        at_census=node_weights(census_times - year),
        census_year=year,
    )


def _births_between(times: Floats, ends: PregnancyEnds, women: Women) -> Floats:
    per_year = (women.alive * _in_years(ends.rates, women)[Outcome.LIVE_BIRTH]).sum(axis=2)  # by node and year
    until = weights_until(np.clip(times[:, None] - np.arange(len(women.lengths)), 0, 1))
    return np.tensordot(until[1:] - until[:-1], per_year, ([2, 1], [0, 1]))


def _in_state(women: Women, times: _Times, rates: Floats, lasting: Floats, direction: int) -> _InState:
    """`rates` of ends are by kind of stay, row and age group, and `lasting` is by kind and day.

    The *other* year and the *next* age group are those in `direction`. The subscripts stand for part of the integral,
    kind, node, year, age group, census and point.
    """
    at_edge, beyond_new_year = women.oldest if direction == _AHEAD else women.youngest
    next_group = (np.arange(AGE_GROUPS) + direction) % AGE_GROUPS  # the youngest and oldest have rates of zero
    own = np.array([_in_years(rates, women), _in_years(rates, women, direction)])[:, :, None]  # this year, the other
    change = own.take(next_group, axis=4) - own
    products = np.concatenate([women.alive * own, at_edge * change, beyond_new_year * change[1:]])

    parts = _parts(lasting, 1 - times.of_year if direction == _AHEAD else times.of_year)
    at_start, at_end, points = parts[:, :, :1], parts[:, :, 1 + times.is_last], -len(times.census_year)
    at_points = parts[:, :, 3:points].reshape(*parts.shape[:2], 2, times.quadrature.shape[2], -1)
    over_year = (times.quadrature @ at_points)[:, :, times.is_last].reshape(*at_end.shape[:3], 3, *parts.shape[3:])
    person_years = np.einsum("pkyn...,pknyg...->kyg...", over_year, products)
    by_node = np.einsum(
        "pkc...,pknc...->knc...", parts[:, :, points:], products.sum(axis=4)[:, :, :, times.census_year]
    )

    # Entries − exits = the rise in its women + their deaths + those who leave by ageing − those who so arrive.
    first = np.einsum("pky...,pkyg...->kyg...", at_start, products[:, :, 0, :1])
    last = np.einsum("yn,knyg...->kyg...", times.at_end, np.einsum("pky...,pknyg...->knyg...", at_end, products))
    crossing = np.einsum("pkyn...,pknyg...->kyg...", over_year[:2], at_edge * own.take(next_group, axis=4))
    aged_out = direction * (crossing - crossing.take(np.arange(AGE_GROUPS) - direction, axis=2, mode="wrap"))
    rise = last - np.concatenate([first, last[:, :-1]], axis=1)
    census = np.einsum("cn,knc...->kc...", times.at_census, by_node)
    return _InState(person_years, rise + women.mortality * person_years + aged_out, census)


def _parts(lasting: Floats, u: Floats) -> Floats:
    """The integral's five parts, for women whose year changes at s = u: [part, kind, u].

    The first two multiply the women and their own age group's rate. The others are for the s years' worth of them who
    are then in the next group, and multiply the women at its edge and the change in the rate.
    """
    days = lasting.shape[1]
    tails = np.zeros((2, len(lasting), days + 2, *lasting.shape[2:]))  # from each day on: ∫ lasting, and ∫∫ lasting
    tails[0, :, -3::-1] = lasting[:, ::-1].cumsum(axis=1) / DAYS_PER_YEAR
    tails[1, :, -2::-1] = (tails[0, :, :0:-1] + tails[0, :, -2::-1]).cumsum(axis=1) / (2 * DAYS_PER_YEAR)
    place = np.minimum(u * DAYS_PER_YEAR, days)
    before, after = (tails.take(place.astype(int) + day, axis=2) for day in (0, 1))
    other_year, crossing_then = before + lined_up(place % 1, lasting[0]) * (after - before)
    (any_year, crossing), crossed_before = tails[:, :, :1], lined_up(u, lasting[0]) * other_year
    return np.array(
        [
            any_year - other_year,  # ∫ lasting(s) ds, for s under u
            other_year,  # the same, for s over u
            crossing - crossed_before - crossing_then,  # ∫ s × lasting(s) ds, for s under u
            crossed_before,  # ∫ u × lasting(s) ds, for s over u
            crossing_then,  # ∫ (s − u) × lasting(s) ds, for s over u
        ]
    )


def _in_years(rates: Floats, women: Women, later: int = 0) -> Floats:
    """From rates with rows on their second axis, those of each year of the run, or of the year before or after it."""
    return rates.take(np.arange(len(women.lengths)) + 1 + later, axis=1, mode="clip")
