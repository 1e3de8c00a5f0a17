"""The multipliers in each year: as they are set, phased in, or worked out from a target in real units."""

import math
from typing import NamedTuple

import numpy as np
import param

from pregcore.errors import InputError
from pregcore.inputs.values import Values
from pregcore.inputs.yearly import by_year
from pregcore.models.calendar import own_year, row_count, years_to_target
from pregcore.setting_kinds import ByAge
from pregcore.settings import Settings
from pregcore.units import GROUP_YEARS, Floats

ADOLESCENTS = 1  # ages 15–19, among the fertile age groups


def _target(highest: float, label: str, doc: str, unit: str = "") -> param.Number:
    doc += " It needs a target year, and takes the place of a multiplier."
    return param.Number(None, bounds=(0, highest), label=label, doc=doc, metadata={"unit": unit})


TARGETS = {
    "stillbirth_target": _target(
        200,
        "Target stillbirths per 1,000",
        "The most stillbirths per 1,000 total births in the target year.",
        "stillbirths per 1,000 births",
    ),
    "adolescent_fall": _target(
        1, "Target fall at 15–19", "By how much fertility at 15–19 has fallen by the target year: 50% halves it."
    ),
    "adolescent_target": _target(
        600,
        "Target births per 1,000 at 15–19",
        "The most births per 1,000 girls aged 15–19 in the target year.",
        "births per 1,000 girls a year",
    ),
    "fertility_target": _target(
        15, "Target births per woman", "The total fertility to fall or rise to by the target year.", "births per woman"
    ),
}
FOR_ADOLESCENTS = ("adolescent_fall", "adolescent_target")
# The settings that cannot be given beside each target.
REPLACES = {
    "stillbirth_target": ("sbr_multiplier",),
    "adolescent_fall": ("adolescent_target",),
    "adolescent_target": ("adolescent_fall",),
    "fertility_target": ("asfr_multiplier",),
}


class Multipliers(NamedTuple):
    """By row, on a first axis."""

    asfr: Floats  # and by fertile age group
    sbr: Floats
    loss: Floats


def multipliers(settings: Settings, values: Values, on_trend: bool = False) -> Multipliers:
    """`on_trend` gives those of the path that a target is set against, which are all 1."""
    rows, reached = row_count(settings), years_to_target(settings)
    asfr, sbr = _in_full(settings, values, reached)
    full = Multipliers(asfr[None], np.array([sbr]), np.array([getattr(settings, "loss_multiplier", 1.0)]))
    if not reached:
        return full if rows == 1 else Multipliers(*(each.repeat(rows, axis=0) for each in full))
    share = np.interp(np.arange(rows), [min(1, reached - 1), reached], [0, not on_trend])
    return Multipliers(*((1 + share * (each.T - 1)).T for each in full))


def targets_of(settings: Settings) -> dict[str, float]:
    return {name: value for name in TARGETS if (value := getattr(settings, name, None)) is not None}


def adolescent_goal(settings: Settings, values: Values) -> float | None:
    """The goal at 15–19 in births per girl a year, from either setting; None without one."""
    targets = targets_of(settings)
    if "adolescent_fall" in targets:
        return (1 - targets["adolescent_fall"]) * values.asfr.item(ADOLESCENTS)
    return targets["adolescent_target"] / 1000 if "adolescent_target" in targets else None


def _in_full(settings: Settings, values: Values, reached: int) -> tuple[Floats, float]:
    """The multipliers of fertility and stillbirths in the target year. They are 1 where the trend meets a target."""
    asfr, sbr = settings.asfr_multiplier * np.array(settings.asfr_by_age), getattr(settings, "sbr_multiplier", 1.0)
    if not (targets := targets_of(settings)):
        return asfr, sbr
    _require_clear(settings, targets, reached)
    trend, is_free = by_year(values, "asfr", reached + 1)[-1], np.ones(len(asfr), dtype=bool)
    if (rate := targets.get("stillbirth_target")) is not None:
        sbr = _at_most(rate / (1000 - rate), by_year(values, "sbr", reached + 1).item(-1))
    if (goal := adolescent_goal(settings, values)) is not None:
        asfr[ADOLESCENTS], is_free[ADOLESCENTS] = _at_most(goal, trend[ADOLESCENTS]), False
    if "fertility_target" in targets:
        births = GROUP_YEARS * trend * asfr
        asfr[is_free] *= _to_total(
            settings, GROUP_YEARS * values.asfr.sum(), births[is_free].sum(), births[~is_free].sum()
        )
    return asfr, sbr


def _at_most(goal: float, trend: float) -> float:
    return goal / trend if trend > goal else 1.0


def _to_total(settings: Settings, today: float, free: float, settled: float) -> float:
    """The multiplier of the `free` births per woman. The `settled` ones have a target of their own."""
    goal, then = settings.fertility_target, free + settled
    if then <= goal <= today or today <= goal <= then:
        return 1.0
    if not settled <= goal <= settled + ByAge.largest * free:
        least, most = math.ceil(100 * settled) / 100, math.floor(100 * (settled + ByAge.largest * free)) / 100
        why = "ages 15–19 alone give more" if goal < settled else f"that is over {ByAge.largest:g} times the trend"
        raise InputError(
            f"fertility_target must be from {least:g} to {most:g} here: {goal:g} cannot be reached in "
            f"{settings.reach_by}, as {why}."
        )
    return (goal - settled) / free if free else 1.0


def _require_clear(settings: Settings, targets: dict[str, float], reached: int) -> None:
    for name in targets:
        if not reached:
            raise InputError(
                f"{name} needs a year to be reached in. Set reach_by to {own_year(settings) + 1} or later."
            )
        for other in REPLACES[name]:
            if getattr(settings, other) != settings.declaration(other).default:
                raise InputError(f"{name} and {other} both set the same rate. Give only one of them.")
    if targets.keys() & set(FOR_ADOLESCENTS) and settings.asfr_by_age[ADOLESCENTS] != 1:
        raise InputError("A target for ages 15–19 sets their multiplier. Leave it at 1 in asfr_by_age.")
