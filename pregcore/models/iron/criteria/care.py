"""Each effect must show where it should, and each intervention must cover the eligible.

`firsts` is the line list of each woman's first pregnancy, by scenario.
"""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import ndtr

from pregcore.inputs.values import Values
from pregcore.models.base import Model
from pregcore.models.calendar import is_projection, years_to_scale_up
from pregcore.models.maternal.definitions import (
    FLOOR,
    IV_DECISION,
    IV_ONSET,
    ORAL_DECISION,
    SEVERE_LEVEL,
    TMREL,
    UPTAKE,
)
from pregcore.results.verdicts import Criterion, exact, if_defined, mean, share
from pregcore.units import YEARS_PER_WEEK


def effects(model: Model, firsts: dict[str, pd.DataFrame], values: Values) -> Iterator[Criterion]:
    baseline = firsts["baseline"]
    peers = baseline[baseline["group"].isin(baseline["group"].mode()[:1])]  # of one age, so with one base risk
    if is_projection(model):
        year = np.floor(peers["ended_years"])
        peers = peers[year.isin(year.mode()[:1])]
    level = peers["hemoglobin_at_delivery"]
    for name in ("hemorrhage", "stillbirth"):
        chances = peers.loc[peers[f"{name}_chance"].between(0, 1, "neither"), f"{name}_chance"]
        severe, others = chances[level < SEVERE_LEVEL], chances[level >= SEVERE_LEVEL]
        yield _for_each_woman(
            f"Relative risk of {name} under 70 g/L", severe / others.mean(), values[f"{name}_rr"].item()
        )
    deaths = peers.loc[peers["death_chance"].between(0, 1, "neither"), "death_chance"]
    per_10 = (deaths[level < TMREL - 1] / deaths[level >= TMREL].mean()) ** (10 / (TMREL - level))
    yield _for_each_woman("Relative risk of death per 10 g/L", per_10, values["disorders_rr"].item())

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
        "Effect of oral iron, g/L", shift[taking] - shift[~taking].mean(), values["oral_effect"].item()
    )

    paired = firsts["antenatal"].merge(firsts["oral"], on=["woman", "entrant", "pregnancy"], suffixes=("", "_oral"))
    dosed = paired[paired["antenatal_iv"] & (paired["duration_weeks"] * YEARS_PER_WEEK > IV_ONSET)]
    effect, spread = values["iv_effect"].item(), 0 if model.flat_iv_effect else values.iv_effect_spread.item()
    target = effect * (ndtr(1 / spread) + spread * math.exp(-0.5 / spread**2) / math.sqrt(2 * math.pi) if spread else 1)
    yield mean(
        "Mean effect of IV iron, g/L", dosed["hemoglobin_at_delivery"] - dosed["hemoglobin_at_delivery_oral"], target
    )


def coverage(model: Model, firsts: dict[str, pd.DataFrame], values: Values) -> Iterator[Criterion]:
    baseline = firsts["baseline"]
    on_ifa = (baseline["regimen"] == "ifa").sum()
    yield share("IFA coverage at baseline", on_ifa, len(baseline), values.ifa_coverage.item())
    doses = sum(firsts[name][["antenatal_iv", "postpartum_iv"]].sum(axis=None) for name in ("baseline", "oral"))
    yield exact("IV iron in the baseline and oral scenarios", doses, 0)

    def judged(name: str, given: pd.Series, eligible: pd.Series, time: pd.Series, care: str) -> Iterator[Criterion]:
        curve = UPTAKE[model.uptake]
        moved = np.interp(time - years_to_scale_up(model), np.arange(len(curve)), curve, left=0)
        offered = eligible & (moved > 0) & (time < model.years)
        yield exact(f"{name}, given to anyone else", given[~offered].sum(), 0)
        # With shared access, earlier care lifts just the covered out of eligibility. The formulas hold those doses.
        if name.startswith("MMS") or not model.shared_access:
            target = model.target_coverage * values[care].item() * moved[offered].sum() / max(offered.sum(), 1)
            yield share(f"{name}, coverage of the eligible", given[offered].sum(), offered.sum(), target)

    rows = firsts["antenatal"]
    conceived, scaled_up = rows["conceived_years"], rows["regimen"].isin(["mms", "bep"])
    yield from judged("MMS or BEP", scaled_up, conceived.notna(), conceived + ORAL_DECISION, "antenatal_care")
    still_pregnant = rows["duration_weeks"] * YEARS_PER_WEEK > IV_DECISION
    eligible = still_pregnant & (rows["hemoglobin_at_week_13"] < model.iv_threshold)
    yield from judged("Antenatal IV iron", rows["antenatal_iv"], eligible, conceived + IV_DECISION, "antenatal_care")
    for name, rows in (
        ("Postpartum IV iron", firsts["postpartum"]),
        ("Postpartum IV iron after antenatal", firsts["both"]),
    ):
        awaiting = rows["antenatal_iv"] & (rows["duration_weeks"] * YEARS_PER_WEEK < IV_ONSET)
        eligible = (rows["hemoglobin_after_delivery"] < model.iv_threshold) & ~rows["died"] & ~awaiting
        yield from judged(name, rows["postpartum_iv"], eligible, rows["ended_years"], "skilled_birth_attendance")


def _for_each_woman(name: str, observed: pd.Series, target: float) -> Criterion:
    """An effect that every woman should show exactly."""
    return if_defined(name, observed.mean(), target)
