"""The criteria of the closed-cohort and demography documents."""

import math
from collections.abc import Iterator

import numpy as np

from pregcore.inputs.figures.birth_table import grid_of
from pregcore.models.closed.settings import ClosedSettings
from pregcore.models.criteria import Criterion, agreement, exact, mean, share
from pregcore.models.pregnancy.definitions import RECOVERY_WEEKS, State, postpartum_days
from pregcore.results.result import Result
from pregcore.units import FERTILE, age_label

LISTED = 500_000  # women whose line list is read
_OUTCOMES = {"live_birth": "Live births", "stillbirth": "Stillbirths", "other": "Other outcomes"}


def criteria(model: ClosedSettings, result: Result) -> Iterator[Criterion]:
    yield from _durations(model, result)
    yield from _shares(model.size, result)
    yield from _totals(model, result)
    yield from agreement(model, result, slack=0)


def _durations(model: ClosedSettings, result: Result) -> Iterator[Criterion]:
    size, summary, expected = model.size, result.summary, result.expected
    women = result.simulants(LISTED)
    error = women["duration_weeks"].std() / math.sqrt(size)
    yield Criterion(
        "Mean duration, weeks", summary["mean_duration_weeks"], expected["mean_duration_weeks"], error, size
    )
    yield mean("Mean partial-term duration, weeks", women.loc[women["outcome"] == "other", "duration_weeks"], 15)
    weeks = result.tables["states_by_week"].groupby("state")["count"].sum() / size
    for state, days in (("maternal_disorders", model.step_days), ("postpartum", postpartum_days(model.step_days))):
        # A weekly census sees a stay for the whole number of weeks just under or just over its length.
        error = 7 * math.sqrt(days / 7 % 1 * (1 - days / 7 % 1) / size)
        yield Criterion(f"Days in the {state.replace('_', '-')} state", 7 * weeks[state], days, error, size)


def _shares(size: int, result: Result) -> Iterator[Criterion]:
    summary, expected = result.summary, result.expected
    for row in result.tables["outcomes"].itertuples():
        yield share(f"{_OUTCOMES[row.outcome]}, share of pregnancies", row.count, size, row.expected_share)
    live_births = summary["live_births"]
    males = round(np.nan_to_num(summary["male_share"]) * live_births)
    yield share("Male share of live births", males, live_births, expected["male_share"])
    for age, rows in result.tables["outcomes_by_age"].groupby("age_start"):
        if 10 <= age < 55:
            ages, count = f"ages {age_label(age)}", rows["count"].sum()
            yield share(f"Share of the cohort, {ages}", count, size, rows["expected_count"].sum() / size)
            for row in rows.itertuples():
                yield share(f"{_OUTCOMES[row.outcome]}, share at {ages}", row.count, count, row.expected_share)


def _totals(model: ClosedSettings, result: Result) -> Iterator[Criterion]:
    summary, values = result.summary, model.resolve_inputs().values(model.draw)
    national = values.female_population[FERTILE] @ (values.asfr * model.asfr_by_age) * model.asfr_multiplier
    yield exact("National live births", summary["national_live_births"], national)._replace(needs_population=True)
    weeks_each = result.tables["person_time"]["weeks_per_woman"]
    pregnant = weeks_each[State.PREGNANT]
    yield exact("Weeks pregnant per woman, against the mean duration", pregnant, summary["mean_duration_weeks"])
    yield exact("Weeks in all states per woman", weeks_each.sum(), grid_of(values).longest_weeks + RECOVERY_WEEKS)
