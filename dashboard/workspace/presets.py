"""How settings bear on each other: those that change along with one, and those that cannot be used beside it."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from pregcore.models.calendar import LONGEST_RUN_YEARS, own_year
from pregcore.models.maternal.settings import FOLLOWERS
from pregcore.models.open.settings import OpenSettings
from pregcore.models.pregnancy.multipliers import ADOLESCENTS
from pregcore.models.pregnancy.settings import FOR_ADOLESCENTS, REPLACES, TARGETS, targets_of
from pregcore.models.settings import Runnable

_DATES = ("reach_by", "scale_up_year")
MAY_CONFLICT = {*_DATES, *TARGETS}

_USUAL_YEAR = 2030  # of a target: that of the Sustainable Development Goals
_LEAST_YEARS, _ROUND_YEARS = 4, 5  # if the usual year is nearer than the first, a multiple of the second is taken
_PROJECTED_YEARS = 25  # to which the control of rates sets the run's length


def _with_target(name: str, settings: OpenSettings) -> dict[str, Any]:
    """The settings that go with a target: a year to reach it by, and its multipliers back at their defaults."""
    if getattr(settings, name) is None:
        return {}
    changes = {other: settings.declaration(other).default for other in REPLACES[name]}
    if name in FOR_ADOLESCENTS:
        changes["asfr_by_age"] = [
            1 if group == ADOLESCENTS else each for group, each in enumerate(settings.asfr_by_age)
        ]
    if settings.reach_by is None:
        soonest = _ROUND_YEARS * math.ceil((own_year(settings) + _LEAST_YEARS) / _ROUND_YEARS)
        changes |= {"reach_by": max(_USUAL_YEAR, soonest)} | _without_preset_years(settings)
        changes |= {"rates": None} if settings.rates == "fixed" else {}  # so that they follow the target
    return changes


def _with_target_year(settings: OpenSettings) -> dict[str, Any]:
    return _without_preset_years(settings) if settings.reach_by else dict.fromkeys(TARGETS)


def _with_rates(settings: OpenSettings) -> dict[str, Any]:
    """A projection shows little in the usual three years. A target sets its own length."""
    if settings.reach_by:
        return {}
    if not settings.follows_calendar:
        return _without_preset_years(settings)
    return {"years": settings.as_set()["years"] or _PROJECTED_YEARS}


def _without_preset_years(settings: OpenSettings) -> dict[str, Any]:
    return {"years": None} if settings.years == _PROJECTED_YEARS else {}


_PRESETS: dict[str, Callable[[OpenSettings], dict[str, Any]]] = {
    **{name: partial(_with_target, name) for name in TARGETS},
    "reach_by": _with_target_year,
    "rates": _with_rates,
    "sbr_multiplier": lambda _: {"stillbirth_target": None},
    "asfr_multiplier": lambda _: {"fertility_target": None},
    "asfr_by_age": lambda settings: dict.fromkeys(FOR_ADOLESCENTS if settings.asfr_by_age[ADOLESCENTS] != 1 else ()),
}


def with_presets(settings: Runnable, name: str, value: Any) -> dict[str, Any]:
    """A change that the visitor makes to these settings, with the others that go with it."""
    presets = _PRESETS if isinstance(settings, OpenSettings) else {}
    along = presets[name](settings.replace(**{name: value})) if name in presets else {}  # type: ignore[arg-type]
    along, now = dict.fromkeys(FOLLOWERS) if name == "effects" else along, settings.as_set()
    return {other: each for other, each in along.items() if each != now[other]} | {name: value}  # what waits, stays


def conflicts(settings: Runnable) -> dict[str, str]:
    """The dates and targets that a run would refuse, each with why. Another tab may have moved what they rest on."""
    found, year = {}, own_year(settings)
    for name in _DATES:
        date = settings.as_set()[name] if name in settings.declarations() else None
        if date and date <= year:
            found[name] = f"it is not after {year}"
        elif date and name == "reach_by" and date > year + LONGEST_RUN_YEARS:
            found[name] = f"it is over {LONGEST_RUN_YEARS} years after {year}"
    for name in targets_of(settings):
        is_multiplied = name in FOR_ADOLESCENTS and settings.asfr_by_age[ADOLESCENTS] != 1
        if getattr(settings, "reach_by", None) is None:
            found[name] = "it has no target year"
        elif is_multiplied or any(
            settings.as_set()[each] != settings.declaration(each).default for each in REPLACES[name]
        ):
            found[name] = "another setting moves the same rate"
    return found
