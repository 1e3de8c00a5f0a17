"""A closed cohort's summary and tables, for one run or a batch."""

from typing import Any

import numpy as np

from pregcore.models.base import Output
from pregcore.models.closed.settings import ClosedSettings
from pregcore.models.closed.tally import AGE_SHIFTS, ClosedTally, Nation, Overall, Total
from pregcore.models.pregnancy.definitions import RECOVERY_WEEKS, Outcome, State, postpartum_days
from pregcore.models.run_axis import figures
from pregcore.results.result import Result
from pregcore.results.tables import AGES, Table, names, table
from pregcore.units import AGE_GROUPS, DAYS_PER_YEAR, GROUP_YEARS, OLDEST, YEARS_PER_WEEK, YOUNGEST, Floats, ratio

OUTCOMES, STATES, SHIFTS = names(Outcome), names(State), names(AGE_SHIFTS)
_NATIONAL = ("national_live_births", "national_stillbirths", "national_other_outcomes")


def output(settings: ClosedSettings, tally: ClosedTally, nation: Nation) -> Output:
    tables = _tables(tally, nation, settings.size, settings.step_days)
    return Output(summary(tally.overall, nation, settings.step_days), tables)


def summary(overall: Overall, nation: Nation, step_days: int) -> dict[str, Any]:
    (live_births, stillbirths, other), national = overall.outcomes, nation.ends.sum(axis=0)
    size = live_births + stillbirths + other
    duration_weeks, age_at_end = overall.weeks_pregnant / size, overall.totals[Total.AGE_AT_END] / size
    pregnant, disorders, postpartum = _years_in_states(size, overall.weeks_pregnant, step_days)
    return figures(
        {
            "pregnancies": size,
            "live_births": live_births,
            "stillbirths": stillbirths,
            "other_outcomes": other,
            "male_share": ratio(overall.totals[Total.MALE_LIVE_BIRTHS], live_births),
            "mean_birth_weight_grams": ratio(overall.totals[Total.LIVE_BIRTH_GRAMS], live_births),
            "mean_duration_weeks": duration_weeks,
            "mean_age_at_conception": age_at_end - duration_weeks * YEARS_PER_WEEK,
            "mean_age_at_end": age_at_end,
            "person_years_pregnant": pregnant,
            "person_years_maternal_disorders": disorders,
            "person_years_postpartum": postpartum,
            "age_shift_weeks": nation.age_shift_weeks,
            "national_pregnancies": national.sum(axis=0),
            **dict(zip(_NATIONAL, national)),
        }
    )


def _tables(tally: ClosedTally, nation: Nation, size: int, step_days: int) -> dict[str, Table]:
    by_age, runs = _person_years(tally, step_days), tally.totals.shape[1:]
    by_group = tally.ages_at_end.reshape(len(AGE_SHIFTS), AGE_GROUPS, GROUP_YEARS, *runs).sum(axis=2)
    person_years, national = by_age.sum(axis=0), nation.ends.sum(axis=0)
    input_shares = nation.ends.sum(axis=1) / national.sum(axis=0)

    def counted(counts: Floats) -> dict[str, Floats]:
        return {"count": counts, "share": counts / size}

    return {
        "outcomes": table({"outcome": OUTCOMES}, **counted(tally.outcomes.sum(axis=0)), national_per_year=national),
        "outcomes_by_age": table(
            {"age_start": AGES, "outcome": OUTCOMES},
            count=tally.outcomes,
            share=ratio(tally.outcomes, tally.outcomes.sum(axis=1, keepdims=True)),
            cohort_share=tally.outcomes / size,
        ),
        "gestation": table(
            {"outcome": OUTCOMES, "week": range(tally.longest_weeks)},
            **counted(tally.ends.reshape(len(Outcome), tally.longest_weeks, 7, *runs).sum(axis=2)),
        ),
        "states_by_week": table(
            {"state": STATES, "week": range(_follow_up_weeks(tally) + 1)}, **counted(_states_by_week(tally, step_days))
        ),
        "person_time": table(
            {"state": STATES},
            person_years=person_years,
            weeks_per_woman=person_years / YEARS_PER_WEEK / size,
        ),
        "person_time_by_age": table({"age_start": AGES, "state": STATES}, person_years=by_age),
        "age_at_end": Table(
            {"age_shift": SHIFTS, "age": range(YOUNGEST, OLDEST)},
            counted(tally.ages_at_end),
            given={"input_share": np.repeat(input_shares, GROUP_YEARS, axis=0) / GROUP_YEARS},
        ),
        "age_shift_bias": Table(
            {"age_shift": SHIFTS, "age_start": AGES},
            {"bias": ratio(by_group, size * input_shares) - 1, "count": by_group},
            given={"input_count": size * input_shares},
        ),
    }


def _follow_up_weeks(tally: ClosedTally) -> int:
    """By then everyone is back to not pregnant."""
    return tally.longest_weeks + RECOVERY_WEEKS


def _years_in_states(women: Floats, weeks_pregnant: Floats, step_days: int) -> list[Floats]:
    """The person-years pregnant, in the maternal-disorders state and postpartum."""
    disorders, postpartum = step_days / DAYS_PER_YEAR, postpartum_days(step_days) / DAYS_PER_YEAR
    return [weeks_pregnant * YEARS_PER_WEEK, women * disorders, women * postpartum]


def _person_years(tally: ClosedTally, step_days: int) -> Floats:
    """By age group at the end of pregnancy, and state."""
    women = tally.outcomes.sum(axis=1)
    not_pregnant = (women * tally.longest_weeks - tally.weeks_pregnant) * YEARS_PER_WEEK
    return np.array([*_years_in_states(women, tally.weeks_pregnant, step_days), not_pregnant]).swapaxes(0, 1)


def _states_by_week(tally: ClosedTally, step_days: int) -> Floats:
    """Women by State and week, counted at the start of the week."""
    by_day = tally.ends.sum(axis=0)
    ended = np.concatenate((0 * by_day[:1], by_day.cumsum(axis=0)))
    days = 7 * np.arange(_follow_up_weeks(tally) + 1)
    days_since_end = [[0], [step_days], [7 * RECOVERY_WEEKS]]
    delivered, postpartum, recovered = ended.take(days - days_since_end, axis=0, mode="clip")
    return np.array([ended[-1] - delivered, delivered - postpartum, postpartum - recovered, recovered])


def extra_national_stillbirths(result: Result) -> float:
    """The stillbirths a year that sbr_multiplier adds, or if negative removes.

    It is 0 where that cannot be told: with a multiplier of 0, or a borrowed population.
    """
    stillbirths, multiplier = result.summary["national_stillbirths"], result.settings["sbr_multiplier"]
    return stillbirths - stillbirths / multiplier if multiplier and result.has_totals else 0.0
