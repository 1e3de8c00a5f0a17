"""Sample a closed cohort, a few women at a time."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pregcore.engine.blocks import Progress, add_blocks
from pregcore.engine.compiling import compiled, index, kernel
from pregcore.engine.randomness import Purpose, cumulative_shares, spread, uniform, woman_key
from pregcore.inputs.values import Values
from pregcore.models.closed.tally import LONGEST_DAYS, AgeShift, Nation, Tally, Total, empty_tally
from pregcore.models.pregnancy.definitions import Outcome, Sex
from pregcore.models.pregnancy.sampler.course import BirthOdds, birth_odds, new_pregnancy
from pregcore.models.pregnancy.sampler.rates import (
    PregnancyRates,
    age_shift_weeks,
    national_ends,
    partial_term_probability,
    yearly_rates,
)
from pregcore.results.tables import categories, whole
from pregcore.settings import Settings
from pregcore.units import GROUP_YEARS, YEARS_PER_WEEK, YOUNGEST, Floats

_AT_A_TIME = 256  # women, who then stay in the processor's nearest cache
_BLOCKS_A_THREAD = 4  # a block takes about a millisecond, and so does starting a thread


class Cohort(NamedTuple):
    seed: int
    age_cumulative: Floats
    partial_term_probability: Floats
    odds: BirthOdds
    age_shift: int
    mean_shift_years: float


class Women(NamedTuple):
    """Each array has a place for each woman."""

    key: NDArray[np.uint64]
    age: Floats  # first her rank, then her position among the age groups, and at last her sampled age
    duration_weeks: Floats
    birth_weight_grams: Floats
    outcome: NDArray[np.int8]
    sex: NDArray[np.int8]


def closed_cohort(settings: Settings, rates: PregnancyRates) -> Cohort:
    return Cohort(
        seed=settings.seed,
        age_cumulative=cumulative_shares(rates.women * rates.pregnancy_incidence),
        partial_term_probability=partial_term_probability(rates),
        odds=birth_odds(rates),
        age_shift=AgeShift[settings.age_shift.upper()].value,
        mean_shift_years=age_shift_weeks(rates) * YEARS_PER_WEEK,
    )


def simulate(settings: Settings, values: Values, progress: Progress) -> tuple[Tally, Nation]:
    rates = yearly_rates(settings, values)[0]
    cohort = closed_cohort(settings, rates)

    def tally_block(first: int, stop: int) -> Tally:
        tally = empty_tally()
        _tally_women(cohort, first, stop, _room_for(_AT_A_TIME), tally)
        return tally

    tally = add_blocks(tally_block, settings.size, progress, _BLOCKS_A_THREAD)
    counts = {name: whole(getattr(tally, name)) for name in ("outcomes", "ends", "ages_at_end")}
    return tally._replace(**counts), Nation(national_ends(rates), age_shift_weeks(rates))


def line_list(settings: Settings, values: Values, size: int) -> pd.DataFrame:
    cohort, women = closed_cohort(settings, yearly_rates(settings, values)[0]), _room_for(size)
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


def _room_for(size: int) -> Women:
    return Women(np.empty(size, dtype=np.uint64), *np.empty((3, size)), *np.empty((2, size), dtype=np.int8))


@compiled
def _sample(cohort: Cohort, first: int, count: int, women: Women) -> None:
    """Each step is done for all the women before the next, as the processor then works on several of them at once."""
    for place in range(count):
        women.key[place] = woman_key(cohort.seed, first + place)
        women.age[place] = uniform(women.key[place], Purpose.AGE)
    for place in range(count):
        women.age[place] = spread(cohort.age_cumulative, women.age[place])
    for place in range(count):
        position = women.age[place]
        pregnancy = new_pregnancy(women.key[place], cohort.partial_term_probability[index(position)], cohort.odds)
        women.age[place] = YOUNGEST + GROUP_YEARS * position
        women.outcome[place], women.duration_weeks[place], women.sex[place] = pregnancy[:3]
        women.birth_weight_grams[place] = pregnancy.birth_weight_grams


@compiled
def _ages_at_end(cohort: Cohort, age: float, duration_weeks: float) -> tuple[float, float, float]:
    """Under each AgeShift, from the sampled age."""
    unshifted = age + duration_weeks * YEARS_PER_WEEK
    return unshifted, unshifted - cohort.mean_shift_years, age


@kernel
def _tally_women(cohort: Cohort, first: int, stop: int, women: Women, tally: Tally) -> None:
    age_sum = males = grams = 0.0
    for start in range(first, stop, _AT_A_TIME):
        count = min(_AT_A_TIME, stop - start)
        _sample(cohort, start, count, women)
        for place in range(count):
            outcome, weeks = index(women.outcome[place]), women.duration_weeks[place]
            ages_at_end = _ages_at_end(cohort, women.age[place], weeks)
            for shift in range(len(ages_at_end)):
                tally.ages_at_end[shift, index(ages_at_end[shift] - YOUNGEST)] += 1
            age = ages_at_end[cohort.age_shift]
            group = index(age - YOUNGEST) // index(GROUP_YEARS)
            tally.outcomes[group, outcome] += 1
            tally.weeks_pregnant[group] += weeks
            tally.ends[outcome, index(min(7 * weeks, LONGEST_DAYS - 1))] += 1
            age_sum += age
            is_live = women.outcome[place] == Outcome.LIVE_BIRTH  # multiplying is quicker than a branch on chance
            males += is_live & (women.sex[place] == Sex.MALE)
            grams += is_live * np.fmax(women.birth_weight_grams[place], 0)
    tally.totals[Total.AGE_AT_END] = age_sum
    tally.totals[Total.MALE_LIVE_BIRTHS] = males
    tally.totals[Total.LIVE_BIRTH_GRAMS] = grams


@kernel
def _list_women(cohort: Cohort, women: Women) -> None:
    """Leaves each woman's age at the end of her pregnancy in place of the sampled one."""
    _sample(cohort, 0, len(women.age), women)
    for place in range(len(women.age)):
        women.age[place] = _ages_at_end(cohort, women.age[place], women.duration_weeks[place])[cohort.age_shift]
