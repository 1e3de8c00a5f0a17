"""Sample a closed cohort, a few women at a time."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pregcore.engine.compiling import compiled, index, kernel, put_row
from pregcore.engine.progress import Progress
from pregcore.engine.randomness import Categories, Purpose, fill_uniforms, fractional_category, woman_key
from pregcore.engine.threads import add_blocks
from pregcore.inputs.figures.birth_table import grid_of
from pregcore.inputs.values import Values
from pregcore.models.closed.settings import ClosedSettings
from pregcore.models.closed.tally import ClosedTally, Nation, Total, empty_tally
from pregcore.models.pregnancy.definitions import AgeShift, Outcome, Sex
from pregcore.models.pregnancy.sampler import (
    BirthOdds,
    PregnancyRanks,
    PregnancyRates,
    age_shift_weeks,
    birth_odds,
    outcome_rates,
    partial_term_probability,
    pregnancy_with,
    yearly_rates,
)
from pregcore.results.tables import categories, whole
from pregcore.units import GROUP_YEARS, YEARS_PER_WEEK, YOUNGEST, Floats

_AT_A_TIME = 256  # women, whose arrays then fit in the processor's fastest cache
_BLOCKS_PER_THREAD = 4  # a block takes about a millisecond, and so does starting a thread
_IS_LIVE = np.eye(len(Outcome))[Outcome.LIVE_BIRTH]  # by Outcome; multiplying is quicker than a branch on chance


class ClosedParameters(NamedTuple):
    """All that the women have in common."""

    seed: int
    ages: Categories  # the age groups, by women × pregnancy incidence
    partial_term_probability: Floats  # by age group
    odds: BirthOdds
    age_shift: int
    mean_shift_years: float  # the documents' d


class WomenArrays(NamedTuple):
    """The women who are being sampled, with one element of each array for each."""

    key: NDArray[np.uint64]
    ranks: Floats  # [Purpose, woman]
    age: Floats  # her sampled age; `_sample` holds its earlier step here too
    duration_weeks: Floats
    birth_weight_grams: Floats
    outcome: NDArray[np.int8]
    sex: NDArray[np.int8]
    bin: NDArray[np.uint32]  # her place in whichever histogram is being added to


def simulate(settings: ClosedSettings, values: Values, progress: Progress) -> tuple[ClosedTally, Nation]:
    rates = yearly_rates(settings, values)[0]
    cohort = _parameters(settings, values, rates)

    def tally_block(first: int, stop: int) -> ClosedTally:
        tally = empty_tally(grid_of(values).longest_weeks)
        _tally_women(cohort, first, stop, _empty_arrays(), tally)
        return tally

    tally = add_blocks(tally_block, settings.size, progress, _BLOCKS_PER_THREAD)
    counts = {name: whole(getattr(tally, name)) for name in ("outcomes", "ends", "ages_at_end")}
    return tally._replace(**counts), Nation(rates.women[:, None] * outcome_rates(rates), age_shift_weeks(rates))


def line_list(settings: ClosedSettings, values: Values, size: int) -> pd.DataFrame:
    cohort, rows = _parameters(settings, values, yearly_rates(settings, values)[0]), np.empty((size, 5))
    _list_women(cohort, _empty_arrays(), rows)
    age_at_end, duration_weeks, outcome, sex, grams = rows.T
    return pd.DataFrame(
        {
            "woman": np.arange(size),
            "age_at_conception": age_at_end - duration_weeks * YEARS_PER_WEEK,
            "age_at_end": age_at_end,
            "duration_weeks": duration_weeks,
            "outcome": categories(outcome, Outcome),
            "infant_sex": categories(sex, Sex),
            "birth_weight_grams": grams,
        }
    )


def _parameters(settings: ClosedSettings, values: Values, rates: PregnancyRates) -> ClosedParameters:
    return ClosedParameters(
        seed=settings.seed,
        ages=Categories.of(rates.women * rates.pregnancy_incidence),
        partial_term_probability=partial_term_probability(rates),
        odds=birth_odds(rates, values),
        age_shift=AgeShift[settings.age_shift.upper()].value,
        mean_shift_years=age_shift_weeks(rates) * YEARS_PER_WEEK,
    )


def _empty_arrays(size: int = _AT_A_TIME) -> WomenArrays:
    keys, ranks, bins = np.empty(size, np.uint64), np.empty((Purpose.OUTCOME + 1, size)), np.empty(size, np.uint32)
    (age, weeks, grams), (outcome, sex) = np.empty((3, size)), np.empty((2, size), np.int8)
    return WomenArrays(keys, ranks, age, weeks, grams, outcome, sex, bins)


@compiled
def _sample(cohort: ClosedParameters, first: int, count: int, women: WomenArrays) -> None:
    """Each step is done for all the women before the next, as the processor then works on several of them at once."""
    for each in range(count):
        women.key[each] = woman_key(cohort.seed, first + each)
    fill_uniforms(women.key[:count], women.ranks)
    for each in range(count):
        women.age[each] = fractional_category(cohort.ages, women.ranks[Purpose.AGE, each])
    for each in range(count):
        position, own = women.age[each], women.ranks[:, each]
        ranks = PregnancyRanks(own[2], own[3], own[4], own[5], own[6], own[7])
        pregnancy = pregnancy_with(ranks, cohort.partial_term_probability[index(position)], cohort.odds)
        women.age[each] = YOUNGEST + GROUP_YEARS * position
        women.outcome[each], women.duration_weeks[each], women.sex[each] = pregnancy[:3]
        women.birth_weight_grams[each] = pregnancy.birth_weight_grams


@compiled
def _age_at_end(shift: int, mean_shift_years: float, age: float, duration_weeks: float) -> float:
    """Under an AgeShift, from the sampled age."""
    years_per_week = 0.0 if shift == AgeShift.EXACT else YEARS_PER_WEEK
    return age + duration_weeks * years_per_week - (mean_shift_years if shift == AgeShift.MEAN else 0.0)


@kernel
def _tally_women(cohort: ClosedParameters, first: int, stop: int, women: WomenArrays, tally: ClosedTally) -> None:
    weeks, bins, last_day = women.duration_weeks, women.bin, tally.ends.shape[1] - 1
    age_sum = males = grams = 0.0
    for start in range(first, stop, _AT_A_TIME):
        count = min(_AT_A_TIME, stop - start)
        _sample(cohort, start, count, women)
        for shift in range(len(tally.ages_at_end)):
            for each in range(count):
                bins[each] = index(_age_at_end(shift, cohort.mean_shift_years, women.age[each], weeks[each]) - YOUNGEST)
            for each in range(count):
                tally.ages_at_end[shift, bins[each]] += 1
            for each in range(count if shift == cohort.age_shift else 0):
                group = bins[each] // GROUP_YEARS
                tally.outcomes[group, index(women.outcome[each])] += 1
                tally.weeks_pregnant[group] += weeks[each]
        for each in range(count):
            bins[each] = index(min(7 * weeks[each], last_day))
        for each in range(count):
            outcome = index(women.outcome[each])
            tally.ends[outcome, bins[each]] += 1
            age_sum += _age_at_end(cohort.age_shift, cohort.mean_shift_years, women.age[each], weeks[each])
            males += _IS_LIVE[outcome] * women.sex[each]
            grams += _IS_LIVE[outcome] * max(0.0, women.birth_weight_grams[each])  # which makes a loss's NaN 0
    tally.totals[Total.AGE_AT_END] = age_sum
    tally.totals[Total.MALE_LIVE_BIRTHS] = males
    tally.totals[Total.LIVE_BIRTH_GRAMS] = grams


@kernel
def _list_women(cohort: ClosedParameters, women: WomenArrays, rows: Floats) -> None:
    for start in range(0, len(rows), _AT_A_TIME):
        count = min(_AT_A_TIME, len(rows) - start)
        _sample(cohort, start, count, women)
        for each in range(count):
            weeks, outcome, sex = women.duration_weeks[each], float(women.outcome[each]), float(women.sex[each])
            age = _age_at_end(cohort.age_shift, cohort.mean_shift_years, women.age[each], weeks)
            put_row(rows, start + each, (age, weeks, outcome, sex, women.birth_weight_grams[each]))
