"""The inputs, settings and assumptions of the IV iron question."""

from typing import Any

import param

from pregcore.inputs.evidence import Evidence
from pregcore.inputs.figure import Status
from pregcore.inputs.location import Values
from pregcore.models.base import Needs
from pregcore.models.children import settings as children
from pregcore.models.maternal import settings as maternal
from pregcore.models.maternal.calendar import years_to_scale_up
from pregcore.models.maternal.settings import slider
from pregcore.settings import Settings

ASSUMPTIONS = (
    "Costs are a price per dose, and per course of oral iron for as far as the pregnancy lasts. Savings from care "
    "averted, and the cost of testing, are left out.",
    *maternal.ASSUMPTIONS,
    *children.ASSUMPTIONS,
)

_BEP_MODEL = Evidence("US$", Status.PUBLISHED, "IHME's BEP model, 2020")
EVIDENCE = children.EVIDENCE | {
    "iv_cost": Evidence(
        "US$",
        Status.BORROWED,
        "Care with iron sucrose in Gujarat, US$87, less care with oral iron, US$49: Saha et al., "
        "Health Economics Review 2024",
    ),
    "ifa_cost": _BEP_MODEL,
    "mms_cost": _BEP_MODEL,
    "bep_cost": _BEP_MODEL,
    "willingness_to_pay": Evidence("US$", Status.ASSUMED, "A round number to start from; set your own"),
}


def _price(default: float, shown: float, step: float, label: str) -> Any:
    return slider(default, 100_000, (0, shown), step, f"{label}, US$", "The cost of a course from week 6 to week 40.")


ECONOMICS = {
    "iv_cost": slider(38, 100_000, (0, 200), 1, "IV iron's price, US$", "What a dose adds to the cost of oral care."),
    "ifa_cost": _price(2.69, 10, 0.01, "IFA's price"),
    "mms_cost": _price(3.69, 10, 0.01, "MMS's price"),
    "bep_cost": _price(60.42, 150, 0.02, "BEP's price"),
    "willingness_to_pay": slider(
        500, 10**7, (0, 10_000), 50, "Willingness to pay, US$ per DALY", "The most that a DALY averted is worth."
    ),
    "child_dalys": param.Boolean(False, label="Count children's DALYs", doc="Add the children's DALYs to the answer."),
    "depression": param.Boolean(False, label="Count depression", doc="Add postpartum depression to the answer."),
}


def needs(settings: Settings) -> Needs:
    optional = children.DEPRESSION_MEASURES * settings.depression + children.CHILD_MEASURES * settings.child_dalys
    evidence = {name: each for name, each in EVIDENCE.items() if settings.child_dalys or name != "iv_birth_weight"}
    return maternal.needs(settings, maternal.MEASURES + optional, evidence)


def notes(settings: Settings, values: Values) -> tuple[str, ...]:
    left_out = "Children's DALYs are left out, so their settings have no effect. Add them with child_dalys."
    starting_up = (
        "In a programme this short, the scenario with both doses is dearer per DALY than it would become: women who "
        "are past week 13 when it starts can have only the postpartum dose."
    )
    short = 0 < settings.years - years_to_scale_up(settings) < 2
    return (
        maternal.programme_notes(settings, values) + (starting_up,) * short + (left_out,) * (not settings.child_dalys)
    )
