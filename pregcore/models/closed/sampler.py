"""Sample a closed cohort, one woman at a time."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pregcore.engine.blocks import Progress, add_blocks
from pregcore.engine.compiling import compiled, kernel
from pregcore.engine.randomness import Purpose, cumulative_shares, spread, uniform, woman_key
from pregcore.engine.rows import put_row
from pregcore.inputs.location import Values
from pregcore.models.closed.tally import LONGEST_DAYS, AgeShift, Nation, Tally, Total, empty_tally
from pregcore.models.pregnancy.definitions import Outcome, Sex
from pregcore.models.pregnancy.sampler.course import BirthOdds, Pregnancy, birth_odds, new_pregnancy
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


class Cohort(NamedTuple):
    seed: int
    age_cumulative: Floats
    partial_term_probability: Floats
    odds: BirthOdds
    age_shift: int
    mean_shift_years: float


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
        _tally_women(cohort, first, stop, tally)
        return tally

    tally = add_blocks(tally_block, settings.size, progress)
    counts = {name: whole(getattr(tally, name)) for name in ("outcomes", "ends", "ages_at_end")}
    return tally._replace(**counts), Nation(national_ends(rates), age_shift_weeks(rates))


def line_list(settings: Settings, values: Values, size: int) -> pd.DataFrame:
    rows = np.empty((size, 5))
    _list_women(closed_cohort(settings, yearly_rates(settings, values)[0]), rows)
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


@compiled
def _woman(cohort: Cohort, woman: int) -> tuple[tuple[float, float, float], Pregnancy]:
    """Her age at the end of pregnancy under each AgeShift, and the pregnancy."""
    key = woman_key(cohort.seed, woman)
    position = spread(cohort.age_cumulative, uniform(key, Purpose.AGE))
    group, age = int(position), YOUNGEST + GROUP_YEARS * position
    pregnancy = new_pregnancy(key, cohort.partial_term_probability[group], cohort.odds)
    unshifted = age + pregnancy.duration_weeks * YEARS_PER_WEEK
    return (unshifted, unshifted - cohort.mean_shift_years, age), pregnancy


@kernel
def _tally_women(cohort: Cohort, first: int, stop: int, tally: Tally) -> None:
    age_sum = males = grams = 0.0
    for woman in range(first, stop):
        ages_at_end, pregnancy = _woman(cohort, woman)
        for shift in range(len(ages_at_end)):
            tally.ages_at_end[shift, int(ages_at_end[shift]) - YOUNGEST] += 1
        age = ages_at_end[cohort.age_shift]
        group = (int(age) - YOUNGEST) // GROUP_YEARS
        tally.outcomes[group, pregnancy.outcome] += 1
        tally.weeks_pregnant[group] += pregnancy.duration_weeks
        tally.ends[pregnancy.outcome, min(int(7 * pregnancy.duration_weeks), LONGEST_DAYS - 1)] += 1
        age_sum += age
        if pregnancy.outcome == Outcome.LIVE_BIRTH:
            males += pregnancy.sex == Sex.MALE
            grams += pregnancy.birth_weight_grams
    tally.totals[Total.AGE_AT_END] = age_sum
    tally.totals[Total.MALE_LIVE_BIRTHS] = males
    tally.totals[Total.LIVE_BIRTH_GRAMS] = grams


@kernel
def _list_women(cohort: Cohort, rows: Floats) -> None:
    for woman in range(len(rows)):
        ages_at_end, (outcome, duration_weeks, sex, _, grams) = _woman(cohort, woman)
        put_row(rows, woman, (ages_at_end[cohort.age_shift], duration_weeks, float(outcome), float(sex), grams))
