"""The maternal model's criteria: baseline returns its inputs, and each stratum returns its effect."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import ndtr

from pregcore.inputs.location import Values
from pregcore.models.base import Model
from pregcore.models.maternal.definitions import (
    ADULT_BOUNDS,
    FLOOR,
    IV_DECISION,
    IV_ONSET,
    ORAL_DECISION,
    ORAL_ONSET,
    PREGNANT_BOUNDS,
    SEVERE_LEVEL,
    START_YEAR,
    TMREL,
    UNDER_15_BOUNDS,
    UPTAKE,
)
from pregcore.models.maternal.sampler.hemoglobin import share_below
from pregcore.models.maternal.sampler.risks import at_edge_ages, death_per_pregnancy, pregnant_women
from pregcore.results.result import Result
from pregcore.results.verdicts import Criterion, exact, mean, rate, share
from pregcore.units import AGE_GROUPS, DAYS_PER_YEAR, GROUP_YEARS, YEARS_PER_WEEK, YOUNGEST, Floats, ratio

LISTED_WOMAN_YEARS = 450_000  # how much of the line list is read
_SEVERITIES = ("mild", "moderate", "severe")


def criteria(model: Model, result: Result) -> Iterator[Criterion]:
    values = model.resolve_inputs().values(model.draw)
    rows = result.simulants(math.ceil(LISTED_WOMAN_YEARS / max(model.years, 1)))
    rows["group"] = ((rows["age_at_end"] - YOUNGEST) // GROUP_YEARS).astype(int)
    # Each woman's first pregnancy alone, so that rows are independent.
    firsts = {
        str(name): part.drop_duplicates(["woman", "entrant"]) for name, part in rows.groupby("scenario", observed=False)
    }
    yield from _not_pregnant(model, result, values)
    yield from _pregnant(firsts["baseline"], values)
    yield from _rates(model, result, values, firsts["baseline"])
    yield from _effects(model, firsts, values)
    yield from _coverage(model, firsts, values)
    totals = result.tables["scenarios"].set_index("scenario")
    for column in ("maternal_deaths", "stillbirths", "disorder_cases", "hemorrhage_cases"):
        name = f"{column.replace('_', ' ').capitalize()} with postpartum IV iron, against oral iron"
        yield exact(name, totals.loc["postpartum", column], totals.loc["oral", column])


def _not_pregnant(model: Model, result: Result, values: Values) -> Iterator[Criterion]:
    time = result.tables["person_time"].query("state == 'not_pregnant'").fillna(0)
    baseline, both = (time[time["scenario"] == name] for name in ("baseline", "both"))
    years, mu, sigma = baseline["person_years"].to_numpy(), values["hemoglobin_mean"], values["hemoglobin_sd"]
    women = years.sum() / model.years  # each adds the run's length at most, so at least this many stand behind it

    def average(by_age: Floats | pd.Series, weights: Floats | pd.Series = years) -> float:
        return ratio(float(np.dot(weights, by_age)), float(weights.sum())).item()

    error = ratio(average(sigma), math.sqrt(women)).item()
    level = average(baseline["mean_hemoglobin"])
    yield Criterion("Mean hemoglobin, not pregnant", level, average(mu), error, women)
    yield Criterion(
        "SD of hemoglobin, not pregnant", average(baseline["hemoglobin_sd"]), average(sigma), error, women / AGE_GROUPS
    )
    for severity, young, adult in zip(_SEVERITIES, UNDER_15_BOUNDS, ADULT_BOUNDS):
        target = average(share_below(np.where(np.arange(AGE_GROUPS) < 2, young, adult), mu, sigma))
        worse = [f"{name}_anemia_years" for name in _SEVERITIES[_SEVERITIES.index(severity) :]]
        name = f"Anemia, {severity} or worse, not pregnant"
        yield share(name, baseline[worse].sum(axis=None) / model.years, women, np.nan_to_num(target))
    # Only the few women whose deaths are averted can move it.
    error = ratio(2 * average(sigma) * (1 + result.summary["baseline_maternal_deaths"]) ** 0.5, women).item()
    with_iv = average(both["mean_hemoglobin"], both["person_years"])
    yield Criterion("Mean hemoglobin when not pregnant, with IV iron against baseline", with_iv, level, error, women)


def _pregnant(baseline: pd.DataFrame, values: Values) -> Iterator[Criterion]:
    groups, level = baseline["group"].to_numpy(), baseline["untreated_hemoglobin"]
    women = pregnant_women(values)
    yield mean(
        "Untreated hemoglobin in pregnancy ÷ not pregnant",
        level / values["hemoglobin_mean"][groups],
        values["pregnancy_hemoglobin_factor"].item(),
    )
    deviations = (level - women.mean[groups]) / values["hemoglobin_sd"][groups]
    yield mean("Its variance ÷ not pregnant", deviations**2, values["pregnancy_sd_factor"].item() ** 2)
    births = baseline[baseline["outcome"] != "other"]
    for severity, bound in zip(_SEVERITIES, PREGNANT_BOUNDS):
        target = women.share_below(bound)[births["group"].to_numpy()].sum() / max(len(births), 1)
        yield share(
            f"Hemoglobin under {bound:g} at birth ({severity} anemia)",
            (births["hemoglobin_at_delivery"] < bound).sum(),
            len(births),
            target,
        )
    low_bmi = baseline["category"].isin(["low_bmi", "both_low"]).sum()
    yield share("Low BMI", low_bmi, len(baseline), values["low_bmi"].item())


def _rates(model: Model, result: Result, values: Values, listed: pd.DataFrame) -> Iterator[Criterion]:
    events = result.tables["events"].query("scenario == 'baseline'").groupby("age_start").sum(numeric_only=True)
    total = events.sum()
    ends = events[["live_births", "stillbirths", "other_outcomes"]].sum(axis=1).to_numpy()
    births, sbr = total["live_births"] + total["stillbirths"], values["sbr"].item() * model.sbr_multiplier
    pregnancies_each = len(result.simulants(1000).query("scenario == 'baseline'")) / max(
        listed["woman"].lt(1000).sum(), 1
    )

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
    disorders = ends * at_edge_ages(values["disorders_per_pregnancy"])
    hemorrhage = ends @ at_edge_ages(values["hemorrhage_per_pregnancy"])
    bled = total["moderate_hemorrhage"] + total["severe_hemorrhage"]
    yield per_end(
        "Maternal deaths per pregnancy", total["maternal_deaths"], ends @ death_per_pregnancy(values), "death_chance"
    )
    yield per_end(
        "Non-fatal disorders per pregnancy, with those lost to the cap",
        total["non_fatal_disorders"] + lost,
        disorders.sum(),
        "disorder_chance",
    )
    yield per_end("Hemorrhages per pregnancy", bled, hemorrhage, "hemorrhage_chance")
    yield per_end("Stillbirths per birth", total["stillbirths"], births * sbr / (1 + sbr), "stillbirth_chance", births)
    if not model.discount_rate:
        yield exact(
            "YLDs from disorders",
            total["disorder_ylds"],
            events["non_fatal_disorders"] @ at_edge_ages(values["ylds_per_disorder"]),
        )
    background = events["woman_years"] @ (values["female_mortality"] - np.pad(values["maternal_deaths"], 1))
    expected_deaths = background + ends @ death_per_pregnancy(values)
    deaths = round(total["other_deaths"] + total["maternal_deaths"])
    yield rate(
        "Deaths from all causes per woman-year", deaths, total["woman_years"], expected_deaths / total["woman_years"]
    )
    week = result.tables["person_time"].query("scenario == 'baseline' and state == 'maternal_disorders'")
    if model.years * DAYS_PER_YEAR > 20 * model.step_days:
        target = ratio(total["non_fatal_disorders"], ends.sum(), empty=0).item()
        with_disorder = ratio(week["with_disorder_years"].sum(), week["person_years"].sum(), empty=0).item()
        yield share("Share of the delivery week with a disorder", with_disorder * ends.sum(), ends.sum(), target)


def _effects(model: Model, firsts: dict[str, pd.DataFrame], values: Values) -> Iterator[Criterion]:
    baseline = firsts["baseline"]
    peers = baseline[baseline["group"].isin(baseline["group"].mode()[:1])]  # of one age, so with one base risk
    level = peers["hemoglobin_at_delivery"]
    for name in ("hemorrhage", "stillbirth"):
        chances = peers.loc[peers[f"{name}_chance"].between(0, 1, "neither"), f"{name}_chance"]
        severe, others = chances[level < SEVERE_LEVEL], chances[level >= SEVERE_LEVEL]
        yield _if_seen(f"Relative risk of {name} under 70 g/L", severe / others.mean(), values[f"{name}_rr"].item())
    deaths = peers.loc[peers["death_chance"].between(0, 1, "neither"), "death_chance"]
    per_10 = (deaths[level < TMREL - 1] / deaths[level >= TMREL].mean()) ** (10 / (TMREL - level))
    yield _if_seen("Relative risk of death per 10 g/L", per_10, values["disorders_rr"].item())

    above_floor = baseline[baseline["hemoglobin_after_delivery"] > FLOOR]
    left = (
        1
        - (above_floor["hemoglobin_at_delivery"] - above_floor["hemoglobin_after_delivery"])
        / above_floor["untreated_hemoglobin"]
    )
    for severity, factor in zip(("moderate", "severe"), values["hemorrhage_factor"]):
        yield _if_seen(
            f"Hemoglobin left after {severity} hemorrhage", left[above_floor["hemorrhage"] == severity], factor
        )
    births = above_floor[above_floor["outcome"] != "other"]
    shift, taking = births["hemoglobin_at_delivery"] - births["untreated_hemoglobin"], births["regimen"] != "none"
    yield _if_seen("Effect of oral iron, g/L", shift[taking] - shift[~taking].mean(), values["oral_effect"].item())

    paired = firsts["antenatal"].merge(firsts["oral"], on=["woman", "entrant", "pregnancy"], suffixes=("", "_oral"))
    dosed = paired[paired["antenatal_iv"] & (paired["duration_weeks"] * YEARS_PER_WEEK > IV_ONSET)]
    effect, spread = values["iv_effect"].item(), 0 if model.flat_iv_effect else values["iv_effect_spread"].item()
    target = effect * (ndtr(1 / spread) + spread * math.exp(-0.5 / spread**2) / math.sqrt(2 * math.pi) if spread else 1)
    yield mean(
        "Mean effect of IV iron, g/L", dosed["hemoglobin_at_delivery"] - dosed["hemoglobin_at_delivery_oral"], target
    )


def _coverage(model: Model, firsts: dict[str, pd.DataFrame], values: Values) -> Iterator[Criterion]:
    baseline, antenatal, postpartum = (firsts[name] for name in ("baseline", "antenatal", "postpartum"))
    on_ifa = (baseline["regimen"] == "ifa").sum()
    yield share("IFA coverage at baseline", on_ifa, len(baseline), values["ifa_coverage"].item())
    doses = sum(firsts[name][["antenatal_iv", "postpartum_iv"]].sum(axis=None) for name in ("baseline", "oral"))
    yield exact("IV iron in the baseline and oral scenarios", doses, 0)

    def judged(
        name: str, given: pd.Series, eligible: pd.Series, surely: pd.Series, time: pd.Series, care: str
    ) -> Iterator[Criterion]:
        curve = UPTAKE[model.uptake]
        moved = np.interp(time + START_YEAR - model.scale_up_year, np.arange(len(curve)), curve, left=0)
        offered = eligible & surely & (moved > 0)
        target = model.target_coverage * values[care].item() * moved[offered].sum() / max(offered.sum(), 1)
        yield share(f"{name}, coverage of the eligible", given[offered].sum(), offered.sum(), target)
        yield exact(f"{name}, given to anyone else", given[~(eligible & (moved > 0))].sum(), 0)

    def eligibility(rows: pd.DataFrame, level: str, possible: pd.Series) -> tuple[pd.Series, pd.Series]:
        """One rank decides all her care, so oral iron lifts just the covered out of eligibility.

        Coverage therefore matches only among women who would be eligible even on oral iron.
        """
        on_oral = rows[level] + (rows["regimen"] == "none") * values["oral_effect"].item()
        started = rows["duration_weeks"] * YEARS_PER_WEEK > ORAL_ONSET
        return possible & (rows[level] < model.iv_threshold), started & (on_oral < model.iv_threshold)

    everyone, conceived = pd.Series(True, antenatal.index), antenatal["conceived_years"]
    yield from judged(
        "MMS or BEP",
        antenatal["regimen"].isin(["mms", "bep"]),
        everyone,
        everyone,
        conceived + ORAL_DECISION,
        "antenatal_care",
    )
    at_week_13 = eligibility(
        antenatal, "hemoglobin_at_week_13", antenatal["duration_weeks"] * YEARS_PER_WEEK > IV_DECISION
    )
    yield from judged(
        "Antenatal IV iron", antenatal["antenatal_iv"], *at_week_13, conceived + IV_DECISION, "antenatal_care"
    )
    after = eligibility(postpartum, "hemoglobin_after_delivery", ~postpartum["died"])
    yield from judged(
        "Postpartum IV iron", postpartum["postpartum_iv"], *after, postpartum["ended_years"], "skilled_birth_attendance"
    )


def _if_seen(name: str, observed: pd.Series, target: float) -> Criterion:
    """An effect that every woman should show exactly."""
    observed = observed.dropna()
    return exact(name, observed.mean(), target) if len(observed) else Criterion(name, math.nan, target, math.nan, 0)
