"""What a multiplier gives in real units, such as births per woman, and the multiplier that gives a wanted value."""

import math
from typing import NamedTuple

import numpy as np

from pregcore.errors import InputError
from pregcore.inputs.values import Values, yearly
from pregcore.models.calendar import CalendarSettings, own_year
from pregcore.models.pregnancy.multipliers import asfr_multipliers, has_knock_on_effects
from pregcore.models.settings import Runnable
from pregcore.units import AGES_15_TO_49, FERTILE, GROUP_YEARS


class RealUnit(NamedTuple):
    """value = per × x, or per × x / (1 + x) if x is `odds`, where x = multiplier × at_one."""

    quantity: str
    label: str  # the unit
    at_one: float
    per: float = 1
    odds: bool = False

    def value(self, multiplier: float) -> float:
        amount = multiplier * self.at_one
        return self.per * (amount / (1 + amount) if self.odds else amount)

    def text(self, multiplier: float) -> str:
        value = self.value(multiplier)
        return f"{value:.0f}" if value >= 100 else f"{value:.3g}"

    def multiplier(self, value: float, largest: float) -> float:
        """The multiplier that gives this value, to five digits. It may be no more than `largest`."""
        if self.at_one == 0 and value != 0:
            raise InputError(f"This figure is zero here, so no multiplier can make it {value:g}.")
        if not 0 <= value <= self.value(largest):
            raise InputError(f"Type a number from 0 to {math.floor(10 * self.value(largest)) / 10:,g} {self.label}.")
        amount = value / (self.per - value) if self.odds else value / self.per
        return min(float(f"{amount / self.at_one:.5g}"), largest) if value else 0.0


def real_units(model: Runnable) -> dict[str, RealUnit]:
    """By the multiplier's name, with "asfr_by_age:0" and so on for the age groups. Empty if inputs are missing.

    With a target year, they rest on that year's rates.
    """
    year = model.reach_by if isinstance(model, CalendarSettings) else None
    try:
        today = model.inputs_in().values(model.draw)
        values = model.inputs_in(year).values(model.draw) if year and model.follows_calendar else today
        both_years = today | {yearly(Values.asfr): np.r_[today.asfr, values.asfr]}
        conceptions = asfr_multipliers(model, both_years)[-1] if has_knock_on_effects(model) else 1
    except InputError:
        return {}
    women = today.female_population
    losses = (values.abortion_miscarriage + values.ectopic) * conceptions
    loss_rate = women[FERTILE] @ losses / women[AGES_15_TO_49].sum()
    total_fertility = GROUP_YEARS * float(values.asfr @ np.array(model.asfr_by_age))
    units = {
        "sbr_multiplier": RealUnit(
            "Stillbirth (SBR)", "stillbirths per 1,000 births", values.sbr.item(), 1000, odds=True
        ),
        "asfr_multiplier": RealUnit("Fertility (ASFR)", "births per woman", total_fertility),
        "loss_multiplier": RealUnit("Loss", "a year per 1,000 women 15–49", loss_rate, 1000),
    }
    for group, rate in enumerate((values.asfr * model.asfr_multiplier).tolist()):
        units[f"asfr_by_age:{group}"] = RealUnit("Fertility", "births per 1,000 women a year", rate, 1000)
    when = f" in {year or own_year(model)}" if model.is_projection else ""
    return {name: unit._replace(label=unit.label + when) for name, unit in units.items()}
