"""The inputs, settings and assumptions of the IV iron question."""

from functools import lru_cache
from typing import Any

import numpy as np
import param

from pregcore.errors import InputError
from pregcore.inputs.figures.evidence import Evidence
from pregcore.inputs.figures.figure import Figure, Status
from pregcore.inputs.figures.source import USERS_OWN, Source
from pregcore.inputs.measures.child import DEPRESSION
from pregcore.inputs.measures.measure import Distribution, Measure
from pregcore.inputs.resolve import Needs
from pregcore.inputs.run_inputs import Inputs
from pregcore.inputs.values import Values
from pregcore.models.children import settings as children
from pregcore.models.children.settings import ChildhoodSettings
from pregcore.models.maternal import settings as maternal
from pregcore.models.maternal.settings import (
    EVIDENCE_OF,
    FOLLOWERS,
    IV_BIRTH_WEIGHT,
    SourcedSetting,
    evidence_of,
    set_by_hand,
    slider,
    usual,
)
from pregcore.models.open import settings as women
from pregcore.settings import FollowingNumber, FollowingSwitch, OptionalInteger, Settings

ASSUMPTIONS = (
    "Costs are a price per dose and per hemoglobin test, and per course of oral iron for as far as the pregnancy "
    "lasts. Savings from care averted, and families' own costs, are left out.",
    "Inputs vary independently between draws, and so do IV iron's effects on hemoglobin and on birth weight.",
    *maternal.ASSUMPTIONS,
    *children.ASSUMPTIONS,
)
MAPPED_EFFECTS = (0, 5, 10, 15, 20, 30, 40)  # g/L; the rises in hemoglobin in the table price_by_effect

THRESHOLD = Values.willingness_to_pay
_ROUND_THRESHOLD, _NO_THRESHOLD = 500.0, Source("A round number, as the location has no figure; set your own")
_HIGHEST_PRICE, _LOGNORMAL = 100_000, Distribution.LOGNORMAL


def _oral_price(name: str, price: float, shown: float, step: float, label: str, regimen: str) -> SourcedSetting:
    source = "IHME's BEP model, 2020; interval assumed: within a factor of 1.5"
    interval, doc = (price / 1.5, price * 1.5), f"The cost of {regimen} from week 6 to week 40."
    return SourcedSetting(
        Evidence(name, "US$", Status.PUBLISHED, source, interval, _LOGNORMAL, interval_is_assumed=True),
        slider(price, _HIGHEST_PRICE, (0, shown), step, label, doc, "US$"),
    )


IFA_COST = _oral_price("ifa_cost", 2.69, 10, 0.01, "IFA's price", "iron and folic acid (IFA)")
MMS_COST = _oral_price("mms_cost", 3.69, 10, 0.01, "MMS's price", "multiple micronutrient supplements (MMS)")
BEP_COST = _oral_price("bep_cost", 60.42, 150, 0.02, "BEP's price", "balanced energy and protein (BEP)")
IV_COST = SourcedSetting(
    Evidence(
        "iv_cost",
        "US$",
        Status.BORROWED,
        "Care with iron sucrose in Gujarat, US$87, less care with oral iron, US$49: Saha et al., "
        "Health Economics Review 2024; interval assumed: it reaches the whole US$87",
        (38**2 / 87, 87),
        _LOGNORMAL,
        interval_is_assumed=True,
    ),
    slider(
        38,
        _HIGHEST_PRICE,
        (0, 200),
        1,
        "IV iron's price",
        "What a dose of IV iron adds to the cost of oral care.",
        "US$",
    ),
)
SCREENING_COST = SourcedSetting(
    Evidence(
        "screening_cost", "US$", Status.ASSUMED, "None, as in the concept model; set your own", (0.5, 2), _LOGNORMAL
    ),
    slider(
        0,
        _HIGHEST_PRICE,
        (0, 10),
        0.1,
        "Screening test",
        "The price of a hemoglobin test, paid for every woman whom IV iron reaches, eligible or not.",
        "US$",
    ),
)

ORAL_PRICES = (IFA_COST, MMS_COST, BEP_COST)
PRICES = (*ORAL_PRICES, IV_COST, SCREENING_COST)  # one for each item of an Account
EVIDENCE = children.EVIDENCE | evidence_of(IV_COST, *ORAL_PRICES, SCREENING_COST)


def _local(settings: Any, *measures: Measure) -> Inputs | None:
    """The location's own figures. None if it lacks any, or if its files or name are at fault, which a run reports."""
    wanted = (*women.MEASURES, *measures)  # the first weight a region's members
    try:
        return None if isinstance(settings, type) else settings.catalogue().inputs(settings.location, wanted)
    except InputError:
        return None


def own_threshold(settings: Any) -> float | None:
    """What it costs the location's health system to avert a DALY in other ways, in US$."""
    return None if (inputs := _local(settings, THRESHOLD)) is None else inputs.points.of(THRESHOLD).item()


def _usual_threshold(settings: Any) -> float:
    return _ROUND_THRESHOLD if (own := own_threshold(settings)) is None else own


def _can_count_children(settings: Any) -> bool:
    """Every built-in place has children's inputs, but one from a file may not."""
    return not settings.inputs or _local(settings, *children.CHILD_MEASURES) is not None


class Valuation(Settings):
    """The settings that change no one's health, and so need no new run."""

    iv_cost = IV_COST.control
    screening_cost = SCREENING_COST.control
    ifa_cost = IFA_COST.control
    mms_cost = MMS_COST.control
    bep_cost = BEP_COST.control
    willingness_to_pay = FollowingNumber(
        _usual_threshold,
        bounds=(0, 10**7),
        softbounds=(0, 10_000),
        step=50,
        metadata={"unit": "US$ per DALY"},
        label="Willingness to pay, US$ per DALY",
        doc="The most that you would pay to avert one DALY, which is a year of healthy life lost. Unless it is set, it "
        "is the location's own threshold: what it costs the health system there to avert one in other ways.",
    )
    child_dalys = FollowingSwitch(
        _can_count_children,
        label="Count children's DALYs",
        doc="Add the children's DALYs to the answer. Unless it is set, they count wherever there are inputs for them.",
    )
    depression = param.Boolean(True, label="Count depression", doc="Add postpartum depression to the answer.")


class IronSettings(Valuation, ChildhoodSettings):
    decision_draws: Any = OptionalInteger(
        None,
        bounds=(100, 5000),
        label="Draws for the decision",
        doc="In a run with fewer draws than this, the chances of being best and the value of information come from "
        "this many, by the formulas. They need about 1,000.",
    )


# The names of the inputs that each part of the model reads.
INPUTS_OF = {
    "mothers": {*(each.name for each in maternal.MEASURES), *maternal.EVIDENCE},
    "depression": {each.name for each in DEPRESSION},
    "children": {*(each.name for each in children.CHILD_MEASURES), IV_BIRTH_WEIGHT.name},
}


def other_effects(settings: IronSettings) -> dict[str, object]:
    """The settings for the effects that were not chosen. The sizes that were set by hand stay."""
    (other,) = set(EVIDENCE_OF) - {settings.effects}
    by_hand = set_by_hand({name: getattr(settings, name) for name in ("effects", *FOLLOWERS)})
    return {"effects": other, "flat_iv_effect": False} | {name: usual(name, other) for name in FOLLOWERS} | by_hand


def has_children(values: Values) -> bool:
    return values.has(Values.neonatal_mortality)


def without(part: str, values: Values) -> Values:
    """The values without the measures that only this part of the model reads. Settings, such as effects, stay."""
    return Values({name: each for name, each in values.items() if name in EVIDENCE or name not in INPUTS_OF[part]})


def needs(settings: IronSettings) -> Needs:
    """Children's inputs are read wherever there are any, as the table of answers counts their DALYs in every run.

    So is the threshold, even if a setting replaces it, so that moving that setting gathers no figures again.
    """
    has_threshold = own_threshold(settings) is not None
    measures = maternal.MEASURES + DEPRESSION + (THRESHOLD,) * has_threshold
    if settings.child_dalys:
        found = maternal.needs(settings, measures + children.CHILD_MEASURES, EVIDENCE)
    else:
        found = maternal.needs(settings, measures, EVIDENCE)._replace(optional=children.CHILD_MEASURES)
    if (given := settings.declaration(THRESHOLD.name).given(settings)) is None and has_threshold:
        return found
    return found._replace(own={**found.own, THRESHOLD.name: _threshold_figure(given)})


@lru_cache(maxsize=64)
def _threshold_figure(given: float | None) -> Figure:
    value, source = (_ROUND_THRESHOLD, _NO_THRESHOLD) if given is None else (given, USERS_OWN)
    return Figure.of(THRESHOLD, np.array([value]), Status.ASSUMED, source)
