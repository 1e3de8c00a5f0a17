"""The settings that change along with one that the visitor sets."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from dashboard.views.view import View
from pregcore.models.calendar import own_year
from pregcore.models.maternal.settings import FOLLOWERS
from pregcore.models.open.settings import OpenSettings
from pregcore.models.pregnancy.multipliers import ADOLESCENTS
from pregcore.models.pregnancy.settings import FOR_ADOLESCENTS, REPLACES, TARGETS
from pregcore.models.settings import Runnable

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


def changed(view: View, settings: Runnable, changes: Mapping[str, Any]) -> dict[str, Any]:
    """`changes`, with the other settings that must change with them.

    Those are each changed setting's `presets` and, if another variant now applies, its defaults for the settings
    that the visitor has left alone.
    """
    chosen = settings.replace(**changes)
    known = _PRESETS if isinstance(settings, OpenSettings) else {"effects": lambda _: dict.fromkeys(FOLLOWERS)}
    presets = [known[name](chosen) for name in changes if name in known]
    changes = {name: value for preset in presets for name, value in preset.items()} | dict(changes)
    old, new = (view.variant(each.values()) for each in (settings, settings.replace(**changes)))
    if old is new:
        return changes
    current = settings.as_set()
    old_defaults, new_defaults = (view.model(**each.defaults).as_set() for each in (old, new))
    left_alone = [name for name in (*old.defaults, *new.defaults) if current[name] == old_defaults[name]]
    return {name: new_defaults[name] for name in left_alone} | changes
