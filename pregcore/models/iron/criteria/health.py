"""The baseline scenario must return its inputs."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from pregcore.inputs.values import Values
from pregcore.inputs.yearly import each_year
from pregcore.models.base import Model
from pregcore.models.calendar import during_run
from pregcore.models.maternal.definitions import ADULT_BOUNDS, ANEMIA_SEVERITIES, PREGNANT_BOUNDS, UNDER_15_BOUNDS
from pregcore.models.maternal.formulas.levels import share_below
from pregcore.models.maternal.formulas.risks import at_every_age, death_risk
from pregcore.models.pregnancy.targets import multipliers
from pregcore.results.result import Result
from pregcore.results.verdicts import Criterion, mean, rate, share
from pregcore.units import AGE_GROUPS, DAYS_PER_YEAR, Floats, ratio


def not_pregnant(model: Model, result: Result, values: Values) -> Iterator[Criterion]:
    time = result.tables["person_time"].query("state == 'not_pregnant'").fillna(0)
    baseline, both = (time[time["scenario"] == name] for name in ("baseline", "both"))
    years, mu, sigma = baseline["person_years"].to_numpy(), values.hemoglobin_mean, values.hemoglobin_sd
    women = years.sum() / model.years  # each adds the run's length at most, so at least this many stand behind it

    def average(by_age: Floats | pd.Series, weights: Floats | pd.Series = years) -> float:
        return ratio(float(np.dot(weights, by_age)), float(weights.sum())).item()

    error = ratio(average(sigma), math.sqrt(women)).item()
    level = average(baseline["mean_hemoglobin"])
    yield Criterion("Mean hemoglobin, not pregnant", level, average(mu), error, women)
    yield Criterion(
        "SD of hemoglobin, not pregnant", average(baseline["hemoglobin_sd"]), average(sigma), error, women / AGE_GROUPS
    )
    for severity, young, adult in zip(ANEMIA_SEVERITIES, UNDER_15_BOUNDS, ADULT_BOUNDS):
        target = average(share_below(np.where(np.arange(AGE_GROUPS) < 2, young, adult), mu, sigma))
        worse = [f"{name}_anemia_years" for name in ANEMIA_SEVERITIES[ANEMIA_SEVERITIES.index(severity) :]]
        name = f"Anemia, {severity} or worse, not pregnant"
        yield share(name, baseline[worse].sum(axis=None) / model.years, women, np.nan_to_num(target))
    # Only the few women whose deaths are averted can move it.
    error = ratio(2 * average(sigma) * (1 + result.summary["baseline_maternal_deaths"]) ** 0.5, women).item()
    with_iv = average(both["mean_hemoglobin"], both["person_years"])
    yield Criterion("Mean hemoglobin when not pregnant, with IV iron against baseline", with_iv, level, error, women)


def pregnant(baseline: pd.DataFrame, values: Values) -> Iterator[Criterion]:
    groups, level = baseline["group"].to_numpy(), baseline["untreated_hemoglobin"]
    means = values.hemoglobin_mean * values.pregnancy_hemoglobin_factor
    sds, on_ifa = values.hemoglobin_sd * values.pregnancy_sd_factor, values.ifa_coverage.item()
    yield mean(
        "Untreated hemoglobin in pregnancy ÷ not pregnant",
        level / values.hemoglobin_mean[groups],
        values.pregnancy_hemoglobin_factor.item(),
    )
    deviations = (level - means[groups]) / values.hemoglobin_sd[groups]
    yield mean("Its variance ÷ not pregnant", deviations**2, values.pregnancy_sd_factor.item() ** 2)
    births = baseline[baseline["outcome"] != "other"]
    for severity, bound in zip(ANEMIA_SEVERITIES, PREGNANT_BOUNDS):
        taking, others = (share_below(bound - values["oral_effect"] * (took - on_ifa), means, sds) for took in (1, 0))
        target = (on_ifa * taking + (1 - on_ifa) * others)[births["group"].to_numpy()].sum() / max(len(births), 1)
        yield share(
            f"Hemoglobin under {bound:g} at birth ({severity} anemia)",
            (births["hemoglobin_at_delivery"] < bound).sum(),
            len(births),
            target,
        )
    low_bmi = baseline["category"].isin(["low_bmi", "both_low"]).sum()
    yield share("Low BMI", low_bmi, len(baseline), values.low_bmi.item())


def rates(model: Model, result: Result, values: Values, listed: pd.DataFrame) -> Iterator[Criterion]:
    events = result.tables["events"].query("scenario == 'baseline'")
    total, factors = events.sum(numeric_only=True), multipliers(model, values).sbr
    live, still, other, woman_years = (
        events[name].to_numpy().reshape(-1, AGE_GROUPS)
        for name in ("live_births", "stillbirths", "other_outcomes", "woman_years")
    )
    years, ends, births = each_year(values, len(factors)), (live + still + other).sum(axis=0), (live + still).sum()
    sbr = during_run(model, np.array([each["sbr"] for each in years]) * factors[:, None])
    dying = (during_run(model, np.array([*map(death_risk, years)])) * (live + still + other)).sum()
    mothers = max(listed["woman"].lt(1000).sum(), 1)
    pregnancies_each = len(result.simulants(1000).query("scenario == 'baseline'")) / mothers

    def per_end(name: str, count: float, target: float, chance: str, among: float = ends.sum()) -> Criterion:
        if model.estimator == "counted":
            return rate(name, round(count), among, ratio(target, among, empty=0).item())
        # A sum of probabilities varies as they do, and a woman's own pregnancies are alike.
        chances = listed.loc[listed[chance] > 0, chance]
        spread = max(chances.std() / chances.mean(), 0.5 * (chance == "disorder_chance")) if len(chances) > 1 else 0
        error = target * spread * math.sqrt(ratio(2 * max(pregnancies_each, 1), among).item())
        simulated, target, error = ratio(np.array([count, target, error]), among)
        return Criterion(name, simulated, target, error, events=among / 20)  # the risk lies with about 1 in 20

    lost = total["cases_lost_to_cap"]
    disorders = ends * at_every_age(values.disorders_per_pregnancy)
    hemorrhage = ends @ at_every_age(values.hemorrhage_per_pregnancy)
    bled = total["moderate_hemorrhage"] + total["severe_hemorrhage"]
    yield per_end("Maternal deaths per pregnancy", total["maternal_deaths"], dying, "death_chance")
    yield per_end(
        "Non-fatal disorders per pregnancy, with those lost to the cap",
        total["non_fatal_disorders"] + lost,
        disorders.sum(),
        "disorder_chance",
    )
    yield per_end("Hemorrhages per pregnancy", bled, hemorrhage, "hemorrhage_chance")
    stillborn = ((live + still) * sbr / (1 + sbr)).sum()
    yield per_end("Stillbirths per birth", total["stillbirths"], stillborn, "stillbirth_chance", births)
    background = np.array([each["female_mortality"] - np.pad(each["maternal_deaths"], 1) for each in years])
    expected_deaths = (woman_years * during_run(model, background)).sum() + dying
    deaths = round(total["other_deaths"] + total["maternal_deaths"])
    yield rate(
        "Deaths from all causes per woman-year", deaths, total["woman_years"], expected_deaths / total["woman_years"]
    )
    week = result.tables["person_time"].query("scenario == 'baseline' and state == 'maternal_disorders'")
    if model.years * DAYS_PER_YEAR > 20 * model.step_days:
        target = ratio(total["non_fatal_disorders"], ends.sum(), empty=0).item()
        with_disorder = ratio(week["with_disorder_years"].sum(), week["person_years"].sum(), empty=0).item()
        yield share("Share of the delivery week with a disorder", with_disorder * ends.sum(), ends.sum(), target)
