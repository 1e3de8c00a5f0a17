"""The inputs, settings and assumptions of the IV iron question."""

from typing import Any

import param

from pregcore.inputs.evidence import ASSUMED_INTERVAL, Evidence
from pregcore.inputs.figure import Status
from pregcore.inputs.measures import Distribution
from pregcore.models.children import settings as children
from pregcore.models.exchange import Needs
from pregcore.models.iron.account import PRICES
from pregcore.models.maternal import settings as maternal
from pregcore.models.maternal.settings import slider
from pregcore.settings import Settings

ASSUMPTIONS = (
    "Costs are a price per dose and per hemoglobin test, and per course of oral iron for as far as the pregnancy "
    "lasts. Savings from care averted, and families' own costs, are left out.",
    "Inputs vary independently between draws, and so do IV iron's effects on hemoglobin and on birth weight.",
    *maternal.ASSUMPTIONS,
    *children.ASSUMPTIONS,
)


def _oral_price(name: str, price: float) -> Evidence:
    source = f"IHME's BEP model, 2020; {ASSUMED_INTERVAL}: within a factor of 1.5"
    return Evidence(name, "US$", Status.PUBLISHED, source, (price / 1.5, price * 1.5), Distribution.LOGNORMAL)


_ORAL_PRICES = {"ifa_cost": 2.69, "mms_cost": 3.69, "bep_cost": 60.42}
EVIDENCE = children.EVIDENCE | {
    "iv_cost": Evidence(
        "iv_cost",
        "US$",
        Status.BORROWED,
        "Care with iron sucrose in Gujarat, US$87, less care with oral iron, US$49: Saha et al., "
        f"Health Economics Review 2024; {ASSUMED_INTERVAL}: it reaches the whole US$87",
        (38**2 / 87, 87),
        Distribution.LOGNORMAL,
    ),
    **{name: _oral_price(name, price) for name, price in _ORAL_PRICES.items()},
    "screening_cost": Evidence(
        "screening_cost",
        "US$",
        Status.ASSUMED,
        "None, as in the concept model; set your own",
        (0.5, 2),
        Distribution.LOGNORMAL,
    ),
    "willingness_to_pay": Evidence(
        "willingness_to_pay", "US$", Status.ASSUMED, "A round number to start from; set your own"
    ),
}


def _price(name: str, shown: float, step: float, label: str, regimen: str) -> Any:
    return slider(
        _ORAL_PRICES[name], 100_000, (0, shown), step, label, f"The cost of {regimen} from week 6 to week 40.", "US$"
    )


ECONOMICS = {
    "iv_cost": slider(
        38, 100_000, (0, 200), 1, "IV iron's price", "What a dose of IV iron adds to the cost of oral care.", "US$"
    ),
    "screening_cost": slider(
        0,
        100_000,
        (0, 10),
        0.1,
        "Screening test",
        "The price of a hemoglobin test, paid for every woman whom IV iron reaches, eligible or not.",
        "US$",
    ),
    "ifa_cost": _price("ifa_cost", 10, 0.01, "IFA's price", "iron and folic acid (IFA)"),
    "mms_cost": _price("mms_cost", 10, 0.01, "MMS's price", "multiple micronutrient supplements (MMS)"),
    "bep_cost": _price("bep_cost", 150, 0.02, "BEP's price", "balanced energy and protein (BEP)"),
    "willingness_to_pay": slider(
        500,
        10**7,
        (0, 10_000),
        50,
        "Willingness to pay",
        "The most that you would pay to avert one DALY, which is a year of healthy life lost.",
        "US$ per DALY",
    ),
    "child_dalys": param.Boolean(False, label="Count children's DALYs", doc="Add the children's DALYs to the answer."),
    "depression": param.Boolean(False, label="Count depression", doc="Add postpartum depression to the answer."),
    "decision_draws": param.Integer(
        None,
        bounds=(100, 5000),
        label="Draws for the decision",
        doc="In a run with fewer draws than this, the chances of being best and the value of information come from "
        "this many, by the formulas. They need about 1,000.",
    ),
}
VALUATION = (*PRICES, "willingness_to_pay", "child_dalys", "depression")  # the settings that change no one's health


def needs(settings: Settings, with_children: bool) -> Needs:
    measures = maternal.MEASURES + children.DEPRESSION_MEASURES + (children.CHILD_MEASURES if with_children else ())
    return maternal.needs(settings, measures, EVIDENCE)
