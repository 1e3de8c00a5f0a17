"""The criteria of the closed-cohort, demography, open-cohort and live-birth documents."""

import math
from collections.abc import Iterator

import numpy as np

from pregcore.models.base import Model
from pregcore.models.pregnancy.rates import LONGEST_WEEKS
from pregcore.results.result import Result
from pregcore.results.verdicts import Criterion, exact, mean, rate, share
from pregcore.units import DAYS_PER_YEAR, FERTILE, GROUP_YEARS, YEARS_PER_WEEK, age_label, ratio

LISTED = 500_000  # women whose line list is read
_OUTCOMES = {"live_birth": "Live births", "stillbirth": "Stillbirths", "other": "Other outcomes"}


def closed_criteria(model: Model, result: Result) -> Iterator[Criterion]:
    size, summary, expected = model.size, result.summary, result.expected
    women = result.simulants(LISTED)
    spread = women["duration_weeks"].std() / math.sqrt(size)
    yield Criterion(
        "Mean duration, weeks", summary["mean_duration_weeks"], expected["mean_duration_weeks"], spread, size
    )
    yield mean("Mean partial-term duration, weeks", women.loc[women["outcome"] == "other", "duration_weeks"], 15)
    weeks = result.tables["states_by_week"].groupby("state")["count"].sum() / size
    for state, days in (("maternal_disorders", model.step_days), ("postpartum", 42 - model.step_days)):
        # A weekly census sees a stay for the whole number of weeks just under or just over its length.
        error = 7 * math.sqrt(days / 7 % 1 * (1 - days / 7 % 1) / size)
        yield Criterion(f"Days in the {state.replace('_', '-')} state", 7 * weeks[state], days, error, size)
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


def open_criteria(model: Model, result: Result) -> Iterator[Criterion]:
    summary, by_age = result.summary, result.tables["rates_by_age"]
    entering = summary["pregnant_at_start"] + summary["conceptions"]
    leaving = ("live_births", "stillbirths", "other_outcomes", "deaths_in_pregnancy", "pregnant_at_end")
    yield exact("Pregnancies that end or go on, against those that start", sum(summary[n] for n in leaving), entering)

    # Other shifts and starts are known to miss the input, so they are held to the renewal equation instead.
    returns_input = (model.age_shift, model.start) == ("exact", "steady")
    asfr = by_age["input_asfr" if returns_input else "expected_asfr"].fillna(0).to_numpy()
    woman_years, births = by_age["woman_years"].to_numpy(), by_age["live_births"].to_numpy()
    women = model.resolve_inputs().values(model.draw)["female_population"]
    for name, weights in (("Total fertility", np.full(len(women), GROUP_YEARS)), ("National live births", women)):
        simulated, variance = (weights * ratio(births, woman_years))[FERTILE], weights**2 * ratio(asfr, woman_years)
        events = asfr @ woman_years if woman_years[FERTILE].all() else 0
        yield Criterion(name, simulated.sum(), (weights * asfr)[FERTILE].sum(), variance[FERTILE].sum() ** 0.5, events)
    yield rate(
        "Deaths per woman-year",
        summary["deaths"],
        woman_years.sum(),
        woman_years @ by_age["input_mortality"] / woman_years.sum(),
    )
    yield rate("Stillbirths per live birth", summary["stillbirths"], summary["live_births"], _expected_sbr(result))

    time = result.tables["person_time"].groupby(["age_start", "state"]).sum(numeric_only=True)
    for row, target in zip(by_age[FERTILE].itertuples(), asfr[FERTILE]):
        ages, expected_years = f"ages {age_label(row.age_start)}", row.expected_woman_years
        yield rate(f"Live births per woman-year, {ages}", row.live_births, row.woman_years, target)
        conceiving = ratio(row.expected_conceptions, expected_years, empty=0).item()
        yield rate(f"Conceptions per woman-year, {ages}", row.conceptions, row.woman_years, conceiving)
        for state, longest in _longest_stays(model).items():
            person_years, expected = time.loc[(row.age_start, state), ["person_years", "expected_person_years"]]
            target = ratio(expected, expected_years, empty=0).item()
            stays = max(target, 0) * row.woman_years / longest  # at least; taken as Poisson, which overstates the error
            name = f"Share of time {state.replace('maternal_disorders', 'in maternal disorders')}, {ages}"
            error = ratio(longest * math.sqrt(stays), row.woman_years).item()
            yield Criterion(name, ratio(person_years, row.woman_years).item(), target, error, stays)


def births_criteria(model: Model, result: Result) -> Iterator[Criterion]:
    summary = result.summary
    values = model.resolve_inputs().values(model.draw)
    national = values["female_population"][FERTILE] @ (values["asfr"] * model.asfr_by_age) * model.asfr_multiplier
    male = values["male_share"].item()
    included = {"both": 1, "male": male, "female": 1 - male}[model.sex]
    per_person_year = national * included / summary["population"]
    yield exact("Births per simulant-year", summary["births"] / model.size / model.years, per_person_year)
    listed = min(model.size, LISTED)
    yield rate("Whole newborns per simulant-year", len(result.simulants(listed)), listed * model.years, per_person_year)


def _expected_sbr(result: Result) -> float:
    return ratio(result.expected["stillbirths"], result.expected["live_births"], empty=0).item()


def _longest_stays(model: Model) -> dict[str, float]:
    disorders = model.step_days / DAYS_PER_YEAR
    stays = {"pregnant": LONGEST_WEEKS * YEARS_PER_WEEK, "maternal_disorders": disorders}
    stays["postpartum"] = 42 / DAYS_PER_YEAR - disorders
    return {state: min(years, model.years) for state, years in stays.items() if years > 1e-9}
