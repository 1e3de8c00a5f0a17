"""A closed cohort's summary and tables."""

import numpy as np
import pandas as pd

from pregcore.models.closed.tally import AgeShift, Tally, Total
from pregcore.models.pregnancy.definitions import LONGEST_WEEKS, RECOVERY_WEEKS, Outcome, State
from pregcore.models.pregnancy.sampler.rates import PregnancyRates, national_totals
from pregcore.results.tables import AGES, beside, names, tidy, whole
from pregcore.units import AGE_GROUPS, GROUP_YEARS, OLDEST, YEARS_PER_WEEK, YOUNGEST, Floats, ratio

FOLLOW_UP_WEEKS = LONGEST_WEEKS + RECOVERY_WEEKS  # by then everyone is back to not pregnant
OUTCOMES, STATES, SHIFTS = names(Outcome), names(State), names(AgeShift)


def summary(tally: Tally, step_days: int) -> dict[str, float]:
    live_births, stillbirths, other = tally.outcomes.sum(axis=0).tolist()
    size = live_births + stillbirths + other
    duration_weeks = float(tally.weeks_pregnant.sum()) / size
    age_at_end = float(tally.totals[Total.AGE_AT_END]) / size
    person_years = _person_years(tally, step_days).sum(axis=0).tolist()
    return {
        "pregnancies": size,
        "live_births": live_births,
        "stillbirths": stillbirths,
        "other_outcomes": other,
        "male_share": ratio(tally.totals[Total.MALE_LIVE_BIRTHS], live_births).item(),
        "mean_birth_weight_grams": ratio(tally.totals[Total.LIVE_BIRTH_GRAMS], live_births).item(),
        "mean_duration_weeks": duration_weeks,
        "mean_age_at_conception": age_at_end - duration_weeks * YEARS_PER_WEEK,
        "mean_age_at_end": age_at_end,
        "person_years_pregnant": person_years[State.PREGNANT],
        "person_years_maternal_disorders": person_years[State.MATERNAL_DISORDERS],
        "person_years_postpartum": person_years[State.POSTPARTUM],
    }


def tables(simulated: Tally, expected: Tally, rates: PregnancyRates, step_days: int) -> dict[str, pd.DataFrame]:
    both = Tally(*(np.array(pair) for pair in zip(simulated, expected)))  # a first axis: simulated, expected
    size = simulated.outcomes.sum()
    outcomes = both.outcomes.sum(axis=1)
    _, *national = national_totals(rates).values()
    ends = both.ends.reshape(2, len(Outcome), LONGEST_WEEKS, 7).sum(axis=3)
    states = np.array([_states_by_week(tally, step_days) for tally in (simulated, expected)])
    person_years = np.array([_person_years(tally, step_days) for tally in (simulated, expected)])
    by_group = both.ages_at_end.reshape(2, len(AgeShift), AGE_GROUPS, GROUP_YEARS).sum(axis=3)
    input_by_group = by_group[1, AgeShift.EXACT]

    def counted(counts: Floats, total: Floats | float = size) -> dict[str, np.ndarray]:
        return {"count": whole(counts[0]), "expected_count": counts[1], **beside(share=ratio(counts, total))}

    return {
        "outcomes": tidy({"outcome": OUTCOMES}, **counted(outcomes), national_per_year=national),
        "outcomes_by_age": tidy(
            {"age_start": AGES, "outcome": OUTCOMES},
            **counted(both.outcomes, both.outcomes.sum(axis=2, keepdims=True)),
            **beside(cohort_share=both.outcomes / size),
        ),
        "gestation": tidy({"outcome": OUTCOMES, "week": range(LONGEST_WEEKS)}, **counted(ends)),
        "states_by_week": tidy({"state": STATES, "week": range(FOLLOW_UP_WEEKS + 1)}, **counted(states)),
        "person_time": tidy(
            {"state": STATES},
            **beside(
                person_years=person_years.sum(axis=1),
                weeks_per_woman=person_years.sum(axis=1) / YEARS_PER_WEEK / size,
            ),
        ),
        "person_time_by_age": tidy({"age_start": AGES, "state": STATES}, **beside(person_years=person_years)),
        "age_at_end": tidy(
            {"age_shift": SHIFTS, "age": range(YOUNGEST, OLDEST)},
            **counted(both.ages_at_end),
            input_share=expected.ages_at_end[AgeShift.EXACT] / size,
        ),
        "age_shift_bias": tidy(
            {"age_shift": SHIFTS, "age_start": AGES},
            **beside(bias=ratio(by_group, input_by_group) - 1),
            count=whole(by_group[0]),
            input_count=input_by_group,
        ),
    }


def _person_years(tally: Tally, step_days: int) -> Floats:
    """By age group at the end of pregnancy, and state."""
    women = tally.outcomes.sum(axis=1)
    weeks = [
        tally.weeks_pregnant,
        women * step_days / 7,
        women * (RECOVERY_WEEKS - step_days / 7),
        women * LONGEST_WEEKS - tally.weeks_pregnant,
    ]
    return np.array(weeks).T * YEARS_PER_WEEK


def _states_by_week(tally: Tally, step_days: int) -> Floats:
    """Women in each state at the start of each week."""
    ended = np.concatenate(([0], tally.ends.sum(axis=0).cumsum()))
    days = 7 * np.arange(FOLLOW_UP_WEEKS + 1)
    delivered, postpartum, recovered = (ended.take(days - lag, mode="clip") for lag in (0, step_days, 42))
    return np.array([ended[-1] - delivered, delivered - postpartum, postpartum - recovered, recovered])
