"""The baseline must return its inputs, each effect must show where it should, and care must cover the eligible.

`firsts` is the line list of each woman's first pregnancy, by scenario.
"""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import ndtr

from pregcore.inputs.values import Values, each_year
from pregcore.models.calendar import during_run
from pregcore.models.criteria import Criterion, exact, if_defined, mean, rate, share
from pregcore.models.iron.settings import IronSettings
from pregcore.models.iron.tables import IV_NAMES
from pregcore.models.maternal.definitions import (
    ADULT_BOUNDS,
    ANEMIA_SEVERITIES,
    FLOOR,
    IV_DECISION,
    IV_ONSET,
    ORAL_DECISION,
    PREGNANT_BOUNDS,
    SEVERE_LEVEL,
    TMREL,
    UNDER_15_BOUNDS,
    UPTAKE,
)
from pregcore.models.maternal.formulas.hemoglobin import share_below
from pregcore.models.maternal.formulas.risks import at_every_age, death_risk
from pregcore.models.maternal.settings import (
    DISORDERS_RR,
    HEMORRHAGE_RR,
    IV_EFFECT,
    ORAL_EFFECT,
    STILLBIRTH_RR,
    years_to_scale_up,
)
from pregcore.models.pregnancy.multipliers import multipliers
from pregcore.results.result import Result
from pregcore.units import AGE_GROUPS, DAYS_PER_YEAR, YEARS_PER_WEEK, Floats, ratio


def not_pregnant(model: IronSettings, result: Result, values: Values) -> Iterator[Criterion]:
    time = result.tables["person_time"].query("state == 'not_pregnant'").fillna(0)
    baseline, both = (time[time["scenario"] == name] for name in ("baseline", "both"))
    years, mu, sigma = baseline["person_years"].to_numpy(), values.hemoglobin_mean, values.hemoglobin_sd
    women = years.sum() / model.years  # a lower bound on the number of women behind these person-years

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
        taking, others = (share_below(bound - values.of(ORAL_EFFECT) * (took - on_ifa), means, sds) for took in (1, 0))
        target = (on_ifa * taking + (1 - on_ifa) * others)[births["group"].to_numpy()].sum() / max(len(births), 1)
        yield share(
            f"Hemoglobin under {bound:g} at birth ({severity} anemia)",
            (births["hemoglobin_at_delivery"] < bound).sum(),
            len(births),
            target,
        )
    low_bmi = baseline["category"].isin(["low_bmi", "both_low"]).sum()
    yield share("Low BMI", low_bmi, len(baseline), values.low_bmi.item())


def rates(model: IronSettings, result: Result, values: Values, listed: pd.DataFrame) -> Iterator[Criterion]:
    events = result.tables["events"].query("scenario == 'baseline'")
    total, factors = events.sum(numeric_only=True), multipliers(model, values).sbr
    live, still, other, woman_years = (
        events[name].to_numpy().reshape(-1, AGE_GROUPS)
        for name in ("live_births", "stillbirths", "other_outcomes", "woman_years")
    )
    years, ends, births = each_year(values, len(factors)), (live + still + other).sum(axis=0), (live + still).sum()
    sbr = during_run(model, np.array([each.sbr for each in years]) * factors[:, None])
    dying = (during_run(model, np.array([*map(death_risk, years)])) * (live + still + other)).sum()
    mothers = max(listed["woman"].lt(1000).sum(), 1)
    pregnancies_each = len(result.simulants(1000).query("scenario == 'baseline'")) / mothers

    def per_end(name: str, count: float, target: float, chance: str, among: float = ends.sum()) -> Criterion:
        if model.estimator == "counted":
            return rate(name, round(count), among, ratio(target, among, empty=0).item())
        # A sum of probabilities varies as they do, and a woman's own pregnancies are alike.
        chances = listed.loc[listed[chance] > 0, chance]
        least = 0.5 * (chance == "disorder_chance" and not model.calibrate_cap)  # those that are lost vary too
        spread = max(chances.std() / chances.mean(), least) if len(chances) > 1 else 0
        error = target * spread * math.sqrt(ratio(2 * max(pregnancies_each, 1), among).item())
        simulated, target, error = ratio(np.array([count, target, error]), among)
        return Criterion(name, simulated, target, error, events=among / 20)  # the risk lies with about 1 in 20

    lost = 0 if model.calibrate_cap else total["cases_lost_to_cap"]
    disorders = ends * at_every_age(values.disorders_per_pregnancy)
    hemorrhage = ends @ at_every_age(values.hemorrhage_per_pregnancy)
    bled = total["moderate_hemorrhage"] + total["severe_hemorrhage"]
    yield per_end("Maternal deaths per pregnancy", total["maternal_deaths"], dying, "death_chance")
    yield per_end(
        "Non-fatal disorders per pregnancy" + ", with those lost to the cap" * (not model.calibrate_cap),
        total["non_fatal_disorders"] + lost,
        disorders.sum(),
        "disorder_chance",
    )
    yield per_end("Hemorrhages per pregnancy", bled, hemorrhage, "hemorrhage_chance")
    stillborn = ((live + still) * sbr / (1 + sbr)).sum()
    yield per_end("Stillbirths per birth", total["stillbirths"], stillborn, "stillbirth_chance", births)
    background = np.array([each.female_mortality - np.pad(each.maternal_deaths, 1) for each in years])
    expected_deaths = (woman_years * during_run(model, background)).sum() + dying
    deaths = round(total["other_deaths"] + total["maternal_deaths"])
    yield rate(
        "Deaths from all causes per woman-year", deaths, total["woman_years"], expected_deaths / total["woman_years"]
    )
    week = result.tables["person_time"].query("scenario == 'baseline' and state == 'maternal_disorders'")
    if model.years * DAYS_PER_YEAR > 20 * model.step_days:
        cases = events["non_fatal_disorders"].to_numpy().reshape(-1, AGE_GROUPS).sum(axis=0)
        target = ratio(np.minimum(cases, ends).sum(), ends.sum(), empty=0).item()  # a woman can have several
        with_disorder = ratio(week["with_disorder_years"].sum(), week["person_years"].sum(), empty=0).item()
        yield share("Share of the delivery week with a disorder", with_disorder * ends.sum(), ends.sum(), target)


def effects(model: IronSettings, firsts: dict[str, pd.DataFrame], values: Values) -> Iterator[Criterion]:
    baseline = firsts["baseline"]
    peers = baseline[baseline["group"].isin(baseline["group"].mode()[:1])]  # of one age, so with one base risk
    if model.is_projection:
        year = np.floor(peers["ended_years"])
        peers = peers[year.isin(year.mode()[:1])]
    level = peers["hemoglobin_at_delivery"]
    for name, risk in (("hemorrhage", HEMORRHAGE_RR), ("stillbirth", STILLBIRTH_RR)):
        chances = peers.loc[peers[f"{name}_chance"].between(0, 1, "neither"), f"{name}_chance"]
        severe, others = chances[level < SEVERE_LEVEL], chances[level >= SEVERE_LEVEL]
        yield _for_each_woman(f"Relative risk of {name} under 70 g/L", severe / others.mean(), values.of(risk).item())
    deaths = peers.loc[peers["death_chance"].between(0, 1, "neither"), "death_chance"]
    per_10 = (deaths[level < TMREL - 1] / deaths[level >= TMREL].mean()) ** (10 / (TMREL - level))
    yield _for_each_woman("Relative risk of death per 10 g/L", per_10, values.of(DISORDERS_RR).item())

    above_floor = baseline[baseline["hemoglobin_after_delivery"] > FLOOR]
    lost = above_floor["hemoglobin_at_delivery"] - above_floor["hemoglobin_after_delivery"]
    left = 1 - lost / above_floor["untreated_hemoglobin"]
    for severity, factor in zip(("moderate", "severe"), values.hemorrhage_factor):
        yield _for_each_woman(
            f"Hemoglobin left after {severity} hemorrhage", left[above_floor["hemorrhage"] == severity], factor
        )
    births = above_floor[above_floor["outcome"] != "other"]
    shift, taking = births["hemoglobin_at_delivery"] - births["untreated_hemoglobin"], births["regimen"] != "none"
    yield _for_each_woman(
        "Effect of oral iron, g/L", shift[taking] - shift[~taking].mean(), values.of(ORAL_EFFECT).item()
    )

    paired = firsts["antenatal"].merge(firsts["oral"], on=["woman", "entrant", "pregnancy"], suffixes=("", "_oral"))
    dosed = paired[paired["antenatal_iv"] & (paired["duration_weeks"] * YEARS_PER_WEEK > IV_ONSET)]
    is_cut = model.effects == "target" and not model.flat_iv_effect  # the trials' effect is the mean after the cut
    effect, spread = values.of(IV_EFFECT).item(), is_cut * values.iv_effect_spread.item()
    target = effect * (ndtr(1 / spread) + spread * math.exp(-0.5 / spread**2) / math.sqrt(2 * math.pi) if spread else 1)
    yield mean(
        "Mean effect of IV iron, g/L", dosed["hemoglobin_at_delivery"] - dosed["hemoglobin_at_delivery_oral"], target
    )


def coverage(model: IronSettings, firsts: dict[str, pd.DataFrame], values: Values) -> Iterator[Criterion]:
    baseline = firsts["baseline"]
    on_ifa = (baseline["regimen"] == "ifa").sum()
    yield share("IFA coverage at baseline", on_ifa, len(baseline), values.ifa_coverage.item())
    doses = sum(
        firsts[name][["antenatal_iv", "postpartum_iv"]].sum(axis=None) for name in firsts if name not in IV_NAMES
    )
    yield exact("IV iron in the baseline and oral scenarios", doses, 0)

    def judged(
        name: str, given: pd.Series, eligible: pd.Series, time: pd.Series, in_care: Floats, is_first_care: bool = False
    ) -> Iterator[Criterion]:
        curve = UPTAKE[model.uptake]
        moved = np.interp(time - years_to_scale_up(model), np.arange(len(curve)), curve, left=0)
        offered = eligible & (moved > 0) & (time < model.years)
        yield exact(f"{name}, given to anyone else", given[~offered].sum(), 0)
        # With shared access, oral iron makes covered women less often eligible, so only the formulas check IV doses.
        if is_first_care or not model.shared_access:
            target = model.target_coverage * in_care.item() * moved[offered].sum() / max(offered.sum(), 1)
            yield share(f"{name}, coverage of the eligible", given[offered].sum(), offered.sum(), target)

    rows = firsts["antenatal"]
    conceived, scaled_up = rows["conceived_years"], rows["regimen"].isin(["mms", "bep"])
    yield from judged(
        "MMS or BEP", scaled_up, conceived.notna(), conceived + ORAL_DECISION, values.antenatal_care, is_first_care=True
    )
    still_pregnant = rows["duration_weeks"] * YEARS_PER_WEEK > IV_DECISION
    eligible = still_pregnant & (rows["hemoglobin_at_week_13"] < model.iv_threshold)
    yield from judged(
        "Antenatal IV iron", rows["antenatal_iv"], eligible, conceived + IV_DECISION, values.antenatal_care
    )
    for name, rows in (
        ("Postpartum IV iron", firsts["postpartum"]),
        ("Postpartum IV iron after antenatal", firsts["both"]),
    ):
        awaiting = rows["antenatal_iv"] & (rows["duration_weeks"] * YEARS_PER_WEEK < IV_ONSET)
        eligible = (rows["hemoglobin_after_delivery"] < model.iv_threshold) & ~rows["died"] & ~awaiting
        yield from judged(name, rows["postpartum_iv"], eligible, rows["ended_years"], values.skilled_birth_attendance)


def _for_each_woman(name: str, observed: pd.Series, target: float) -> Criterion:
    """An effect that every woman should show exactly."""
    return if_defined(name, observed.mean(), target)
