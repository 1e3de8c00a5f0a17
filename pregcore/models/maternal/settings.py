"""The inputs, settings and assumptions of the mothers in IV iron and in Children."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import param

from pregcore.errors import InputError
from pregcore.inputs.evidence import ASSUMED_INTERVAL, USERS_OWN, Evidence
from pregcore.inputs.figure import Figure, Status
from pregcore.inputs.file import YEARS
from pregcore.inputs.measures import MEASURES as ALL_MEASURES
from pregcore.inputs.measures import Distribution, maternal
from pregcore.inputs.values import Values
from pregcore.models.calendar import later_years, start_year, years_to_scale_up
from pregcore.models.exchange import Needs
from pregcore.models.maternal.definitions import UPTAKE
from pregcore.models.open import settings as women
from pregcore.setting_kinds import FollowingNumber, FollowingSwitch, FollowingYear
from pregcore.settings import Settings

MEASURES = (*women.MEASURES, *(measure.name for measure in maternal.MEASURES))
ASSUMPTIONS = (
    "Care ends with the run. A pregnancy that has had care by then is followed until six weeks after it ends.",
    "All anemia responds to iron, whatever its cause, which probably overstates the benefit.",
    "Hemoglobin's links to death, disorders, hemorrhage and stillbirth are taken as causal and as reversible.",
    "Access to each kind of care is lifelong, and unrelated to her health. A region has no variation within it.",
    "Iron's effects and a hemorrhage's end six weeks after the pregnancy. Stillbirths carry no DALYs.",
    *women.ASSUMPTIONS,
)

_HIGHEST_G_DL = 20
_LONGEST_WAIT_YEARS = 50
_PUBLISHED, _LOGNORMAL = Status.PUBLISHED, Distribution.LOGNORMAL

_AIM = f"The concept model's product target: an aim, not a finding; {ASSUMED_INTERVAL}, as wide as the trials'"
_POOLED = (
    "Against oral iron, pooled from REVAMP (Lancet 2023), REVAMP-TT (Nature Medicine 2025) and older trials "
    "(PMID 30121943 and 31441077); not a systematic review"
)

EVIDENCE_OF = {
    "target": {
        "iv_effect": Evidence("iv_effect", "g/L", Status.ASSUMED, _AIM, (19.1, 26.9), value=23.0),
        "iv_birth_weight": Evidence("iv_birth_weight", "grams", Status.ASSUMED, _AIM, (11.5, 88.5), value=50.0),
    },
    "trials": {
        "iv_effect": Evidence("iv_effect", "g/L", Status.DERIVED, _POOLED, (1.4, 9.2), value=5.3),
        "iv_birth_weight": Evidence("iv_birth_weight", "grams", Status.DERIVED, _POOLED, (-9, 68), value=30.0),
    },
}
FOLLOWERS = ("iv_effect", "flat_iv_effect", "iv_birth_weight")  # the settings that `effects` chooses


def usual(name: str, effects: str) -> Any:
    """The value that `effects` gives one of FOLLOWERS. Trials compare two arms' means, so their effect is flat."""
    return effects == "trials" if name == "flat_iv_effect" else EVIDENCE_OF[effects][name].value


def set_by_hand(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Those of FOLLOWERS that differ from what `effects` would make them."""
    return {name: settings[name] for name in FOLLOWERS if settings[name] != usual(name, settings["effects"])}


def _following(name: str) -> Callable[[Settings], Any]:
    return lambda settings: usual(name, settings.effects)


EFFECTS = {
    "effects": param.Selector(
        default="target",
        objects=list(EVIDENCE_OF),
        label="IV iron's effects",
        doc="The concept model's product target of +23 g/L and +50 g, or the +5.3 g/L and +30 g that trials found "
        "against oral iron. An effect that you set yourself wins.",
    ),
    "iv_effect": FollowingNumber(
        _following("iv_effect"),
        bounds=(-50, 100),
        softbounds=(0, 40),
        step=0.1,
        metadata={"unit": "g/L"},
        label="IV iron's effect, g/L",
        doc="The typical rise in hemoglobin from a dose. Unless it is set, the target's 23 or the trials' 5.3.",
    ),
    "flat_iv_effect": FollowingSwitch(
        _following("flat_iv_effect"),
        label="Same effect for all",
        doc="Every dose raises hemoglobin equally. Unless it is set, that is so for the trials' effect alone.",
    ),
}
BIRTH_WEIGHT = FollowingNumber(
    _following("iv_birth_weight"),
    bounds=(-500, 500),
    softbounds=(0, 150),
    step=5,
    metadata={"unit": "g"},
    label="IV iron's effect on birth weight, g",
    doc="What a dose in pregnancy adds to the baby's weight. Unless it is set, the target's 50 or the trials' 30.",
)


def slider(
    default: float, highest: float, shown: tuple[float, float], step: float, label: str, doc: str, unit: str = ""
) -> Any:
    label = f"{label}, {unit}" if unit else label
    return param.Number(
        float(default), bounds=(0, highest), softbounds=shown, step=step, label=label, doc=doc, metadata={"unit": unit}
    )


def _relative_risk(default: float, highest: float, shown: float, step: float, label: str, doc: str) -> Any:
    return param.Number(default, bounds=(0.5, highest), softbounds=(1, shown), step=step, label=label, doc=doc)


def _coverage(label: str, whom: str) -> Any:
    doc = f"The share of {whom}. Unless it is set, it is the location's own figure."
    return param.Number(None, bounds=(0, 1), label=label, doc=doc)


EVIDENCE = {
    "iv_effect": EVIDENCE_OF["target"]["iv_effect"],
    "oral_effect": Evidence("oral_effect", "g/L", _PUBLISHED, "Oh 2020", (4.08, 11.52)),
    "disorders_rr": Evidence("disorders_rr", "ratio", _PUBLISHED, "IHME GBD 2019", (1.09, 1.43), _LOGNORMAL),
    "hemorrhage_rr": Evidence("hemorrhage_rr", "ratio", _PUBLISHED, "Omotayo 2021", (1.2, 10.4), _LOGNORMAL),
    "stillbirth_rr": Evidence("stillbirth_rr", "ratio", _PUBLISHED, "Young 2019", (1.88, 8.06), _LOGNORMAL),
}

CARE = {
    "target_coverage": slider(
        0.8, 1, (0, 1), 0.05, "Target coverage", "The share of women in care whom the scale-up reaches."
    ),
    "antenatal_care": _coverage("Antenatal care coverage", "pregnant women who have antenatal care"),
    "skilled_birth_attendance": _coverage("Skilled birth attendance", "births that have a skilled attendant"),
    "ifa_coverage": _coverage("Today's IFA coverage", "pregnant women who take iron and folic acid (IFA) today"),
    "keep_ifa": param.Boolean(
        False,
        label="Keep IFA for women not reached",
        doc="Women whom the scale-up misses keep today's iron and folic acid (IFA).",
    ),
    "shared_access": param.Boolean(
        False,
        label="The same women miss all care",
        doc="Each woman has one random access score, as in IHME's code, so those who miss oral iron also miss IV "
        "iron. Fewer of the eligible are then covered than the target says.",
    ),
    "scale_up_year": FollowingYear(
        lambda settings: start_year(settings) + 1,
        bounds=(YEARS[0], YEARS[1] + _LONGEST_WAIT_YEARS),
        label="Scale-up year",
        doc="The new care starts on 1 January of this year. Unless it is set, that is a year into the run, which "
        "starts on 1 January after the year of the figures.",
    ),
    "uptake": param.Selector(
        default="immediate",
        objects=list(UPTAKE),
        label="Uptake",
        doc="Coverage reaches its target at once, or along IHME's curve over four years (gradual).",
    ),
    "iv_threshold": slider(100, 200, (70, 130), 1, "Eligible below", "IV iron is for hemoglobin below this.", "g/L"),
    **EFFECTS,
    "oral_effect": slider(
        7.8, 50, (0, 15), 0.1, "Oral iron's effect", "The rise in hemoglobin from any oral regimen.", "g/L"
    ),
    "disorders_rr": _relative_risk(
        1.25,
        3,
        1.6,
        0.01,
        "Risk of death and disorders, per 10 g/L",
        "How many times likelier maternal death and disorders are for each 10 g/L of hemoglobin below 120.",
    ),
    "hemorrhage_rr": _relative_risk(
        3.54,
        50,
        10,
        0.02,
        "Risk of hemorrhage, below 70 g/L",
        "How many times likelier hemorrhage is with severe anemia.",
    ),
    "stillbirth_rr": _relative_risk(
        3.87,
        50,
        10,
        0.01,
        "Risk of stillbirth, below 70 g/L",
        "How many times likelier a stillbirth is with severe anemia.",
    ),
    "discount_rate": slider(
        0,
        0.2,
        (0, 0.1),
        0.005,
        "Discount rate",
        "The yearly rate at which later costs and lost years of health count for less, in every table but the budget.",
    ),
    "strata": param.Boolean(
        False,
        label="Add the full strata",
        doc="Add the concept model's output tables, by year, age, coverage, hemorrhage and BMI. They are large.",
    ),
    "estimator": param.Selector(
        default="expected",
        objects=["expected", "counted"],
        label="Rare events",
        doc="Add up the probabilities of mothers' deaths, disorders and stillbirths (expected), or count them.",
    ),
}


def needs(settings: Settings, measures: tuple[str, ...], evidence: Mapping[str, Evidence]) -> Needs:
    """Settings that have evidence are inputs too, and a coverage that is set replaces the location's."""
    chosen = {name: EVIDENCE_OF[settings.effects].get(name, each) for name, each in evidence.items()}
    own = {name: each.figure(settings.declaration(name), getattr(settings, name)) for name, each in chosen.items()}
    for name in ("antenatal_care", "skilled_birth_attendance", "ifa_coverage"):
        if (coverage := getattr(settings, name)) is not None:
            own[name] = Figure.of(ALL_MEASURES[name], np.array([coverage]), Status.ASSUMED, USERS_OWN)
    return Needs(
        tuple(name for name in measures if name not in own),
        own,
        assumes_intervals=True,
        later_years=later_years(settings),
    )


def programme_notes(settings: Settings, values: Values) -> tuple[str, ...]:
    notes = []
    today, reached = values.ifa_coverage.item(), settings.target_coverage * values.antenatal_care.item()
    if reached < today and not settings.keep_ifa:
        notes.append(
            f"The oral scenario lowers iron coverage from {today:.0%} to {reached:.0%}, and so do the IV scenarios "
            "built on it. Raise the target coverage, or keep IFA for women not reached."
        )
    if years_to_scale_up(settings) >= settings.years:
        notes.append(f"The run ends before the scale-up in {settings.scale_up_year}, so the scenarios do not differ.")
    return tuple(notes)


def require_workable(settings: Settings) -> None:
    if settings.strata and settings.method == "formulas":
        raise InputError("The full strata need a simulation. Turn strata off, or set method to simulation.")
    if years_to_scale_up(settings) < 0:
        start, year = start_year(settings), settings.scale_up_year
        raise InputError(f"scale_up_year must be {start} or later, as the run starts then, not {year}.")
    if 0 < (threshold := settings.iv_threshold) <= _HIGHEST_G_DL:
        raise InputError(
            f"iv_threshold is {threshold:g} g/L, which no one is below. Do you mean g/dL? Then give {10 * threshold:g}."
        )
