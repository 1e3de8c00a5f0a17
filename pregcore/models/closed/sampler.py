"""Sample a closed cohort, a few women at a time."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pregcore.engine.compiling import compiled, index, kernel
from pregcore.engine.progress import Progress
from pregcore.engine.randomness import Categories, Purpose, fractional_category, uniform, woman_key
from pregcore.engine.threads import add_blocks
from pregcore.inputs.figures.birth_table import grid_of
from pregcore.inputs.values import Values
from pregcore.models.closed.settings import ClosedSettings
from pregcore.models.closed.tally import ClosedTally, Nation, Total, empty_tally
from pregcore.models.pregnancy.definitions import AgeShift, Outcome, Sex
from pregcore.models.pregnancy.sampler import (
    BirthOdds,
    PregnancyRates,
    age_shift_weeks,
    birth_odds,
    new_pregnancy,
    outcome_rates,
    partial_term_probability,
    yearly_rates,
)
from pregcore.results.tables import categories, whole
from pregcore.units import GROUP_YEARS, YEARS_PER_WEEK, YOUNGEST, Floats

_AT_A_TIME = 256  # women, whose arrays then fit in the processor's fastest cache
_BLOCKS_PER_THREAD = 4  # a block takes about a millisecond, and so does starting a thread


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
    age: Floats  # her sampled age; `_sample` holds its earlier steps here too
    duration_weeks: Floats
    birth_weight_grams: Floats
    outcome: NDArray[np.int8]
    sex: NDArray[np.int8]


def simulate(settings: ClosedSettings, values: Values, progress: Progress) -> tuple[ClosedTally, Nation]:
    rates = yearly_rates(settings, values)[0]
    cohort = _parameters(settings, values, rates)

    def tally_block(first: int, stop: int) -> ClosedTally:
        tally = empty_tally(grid_of(values).longest_weeks)
        _tally_women(cohort, first, stop, _empty_arrays(_AT_A_TIME), tally)
        return tally

    tally = add_blocks(tally_block, settings.size, progress, _BLOCKS_PER_THREAD)
    counts = {name: whole(getattr(tally, name)) for name in ("outcomes", "ends", "ages_at_end")}
    return tally._replace(**counts), Nation(rates.women[:, None] * outcome_rates(rates), age_shift_weeks(rates))


def line_list(settings: ClosedSettings, values: Values, size: int) -> pd.DataFrame:
    cohort, women = _parameters(settings, values, yearly_rates(settings, values)[0]), _empty_arrays(size)
    _list_women(cohort, women)
    age_at_end = women.age
    return pd.DataFrame(
        {
            "woman": np.arange(size),
            "age_at_conception": age_at_end - women.duration_weeks * YEARS_PER_WEEK,
            "age_at_end": age_at_end,
            "duration_weeks": women.duration_weeks,
            "outcome": categories(women.outcome, Outcome),
            "infant_sex": categories(women.sex, Sex),
            "birth_weight_grams": women.birth_weight_grams,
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


def _empty_arrays(size: int) -> WomenArrays:
    return WomenArrays(np.empty(size, dtype=np.uint64), *np.empty((3, size)), *np.empty((2, size), dtype=np.int8))


@compiled
def _sample(cohort: ClosedParameters, first: int, count: int, women: WomenArrays) -> None:
    """Each step is done for all the women before the next, as the processor then works on several of them at once."""
    for each in range(count):
        women.key[each] = woman_key(cohort.seed, first + each)
        women.age[each] = uniform(women.key[each], Purpose.AGE)
    for each in range(count):
        women.age[each] = fractional_category(cohort.ages, women.age[each])
    for each in range(count):
        position = women.age[each]
        pregnancy = new_pregnancy(women.key[each], cohort.partial_term_probability[index(position)], cohort.odds)
        women.age[each] = YOUNGEST + GROUP_YEARS * position
        women.outcome[each], women.duration_weeks[each], women.sex[each] = pregnancy[:3]
        women.birth_weight_grams[each] = pregnancy.birth_weight_grams


@compiled
def _ages_at_end(cohort: ClosedParameters, age: float, duration_weeks: float) -> tuple[float, float, float]:
    """Under each AgeShift, from the sampled age."""
    unshifted = age + duration_weeks * YEARS_PER_WEEK
    return unshifted, unshifted - cohort.mean_shift_years, age


@kernel
def _tally_women(cohort: ClosedParameters, first: int, stop: int, women: WomenArrays, tally: ClosedTally) -> None:
    age_sum = males = grams = 0.0
    for start in range(first, stop, _AT_A_TIME):
        count = min(_AT_A_TIME, stop - start)
        _sample(cohort, start, count, women)
        for each in range(count):
            outcome, weeks = index(women.outcome[each]), women.duration_weeks[each]
            ages_at_end = _ages_at_end(cohort, women.age[each], weeks)
            for shift in range(len(ages_at_end)):
                tally.ages_at_end[shift, index(ages_at_end[shift] - YOUNGEST)] += 1
            age = ages_at_end[cohort.age_shift]
            group = index(age - YOUNGEST) // index(GROUP_YEARS)
            tally.outcomes[group, outcome] += 1
            tally.weeks_pregnant[group] += weeks
            tally.ends[outcome, index(min(7 * weeks, tally.ends.shape[1] - 1))] += 1
            age_sum += age
            is_live = women.outcome[each] == Outcome.LIVE_BIRTH  # multiplying is quicker than a branch on chance
            males += is_live & (women.sex[each] == Sex.MALE)
            grams += is_live * np.fmax(women.birth_weight_grams[each], 0)
    tally.totals[Total.AGE_AT_END] = age_sum
    tally.totals[Total.MALE_LIVE_BIRTHS] = males
    tally.totals[Total.LIVE_BIRTH_GRAMS] = grams


@kernel
def _list_women(cohort: ClosedParameters, women: WomenArrays) -> None:
    """Leaves each woman's age at the end of her pregnancy in place of the sampled one."""
    _sample(cohort, 0, len(women.age), women)
    for each in range(len(women.age)):
        women.age[each] = _ages_at_end(cohort, women.age[each], women.duration_weeks[each])[cohort.age_shift]
