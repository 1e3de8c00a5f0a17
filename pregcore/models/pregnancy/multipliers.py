"""The multipliers in each row of rates: as they are set, phased in to a target year, or worked out from a target.

With a target year, a run has two paths: the *trend*, whose multipliers are all 1, and the way to the target.
The values may be one run's or a batch's, as `run_axis` explains.
"""

import math
from typing import NamedTuple

import numpy as np

from pregcore.errors import InputError
from pregcore.inputs.values import Values, by_year
from pregcore.messages import Advice, Named
from pregcore.models.calendar import CalendarSettings, own_year, row_count, start_year, years_to_target
from pregcore.models.pregnancy.settings import FOR_ADOLESCENTS, REPLACES, PregnancySettings, targets_of
from pregcore.models.run_axis import lined_up
from pregcore.models.settings import Runnable
from pregcore.settings import ByAge
from pregcore.units import GROUP_YEARS, Floats, ratio

ADOLESCENTS = 1  # ages 15–19, among the fertile age groups


class Multipliers(NamedTuple):
    asfr: Floats  # by row and fertile age group
    sbr: Floats  # by row
    loss: Floats  # by row and fertile age group


def multipliers(settings: PregnancySettings, values: Values, on_trend: bool = False) -> Multipliers:
    _require_consistent_targets(settings)
    asfr = asfr_multipliers(settings, values, on_trend)
    conceptions = asfr if has_knock_on_effects(settings) else np.ones_like(asfr)
    return Multipliers(
        asfr=asfr,
        sbr=_by_row(settings, _full_sbr_multiplier(settings, values), on_trend),
        loss=lined_up(_by_row(settings, settings.loss_multiplier, on_trend), asfr) * conceptions,
    )


def has_knock_on_effects(settings: Runnable) -> bool:
    """Whether a change in fertility is one of conceptions, as on the way to a target. Otherwise it scales one input."""
    return isinstance(settings, CalendarSettings) and settings.reach_by is not None and settings.knock_on_effects


def asfr_multipliers(settings: Runnable, values: Values, on_trend: bool = False) -> Floats:
    """By row and fertile age group, for any model."""
    return _by_row(settings, _full_asfr_multiplier(settings, values), on_trend)


def adolescent_goal(settings: Runnable, values: Values) -> Floats | float | None:
    """The goal at 15–19 in births per girl a year, from either setting; None without one."""
    targets = targets_of(settings)
    if "adolescent_fall" in targets:
        return (1 - targets["adolescent_fall"]) * values.asfr[ADOLESCENTS]
    return targets["adolescent_target"] / 1000 if "adolescent_target" in targets else None


def _by_row(settings: Runnable, full: Floats | float, on_trend: bool) -> Floats:
    """A multiplier on a new first axis. With a target year, it goes evenly from 1 in row 1 to `full` in that year."""
    rows, target_row = row_count(settings), years_to_target(settings)
    if not target_row:
        return np.array([full] * rows)
    share = np.interp(np.arange(rows), [min(1, target_row - 1), target_row], [0, not on_trend])
    return 1 + np.multiply.outer(share, full - 1)


def _full_sbr_multiplier(settings: PregnancySettings, values: Values) -> Floats:
    if (per_1000 := targets_of(settings).get("stillbirth_target")) is None:
        return np.full(values.sbr.shape[1:], settings.sbr_multiplier, dtype=float)
    trend = by_year(values, Values.sbr, years_to_target(settings) + 1)[-1, 0]
    return _down_to(per_1000 / (1000 - per_1000), trend)


def _full_asfr_multiplier(settings: Runnable, values: Values) -> Floats:
    """By fertile age group. A target for 15–19 is met first, and one for total fertility by the other ages."""
    factors = np.full(values.asfr.shape, settings.asfr_multiplier * lined_up(settings.asfr_by_age, values.asfr), float)
    if not (targets := targets_of(settings)):
        return factors
    trend = by_year(values, Values.asfr, years_to_target(settings) + 1)[-1]
    can_move = np.ones(len(factors), dtype=bool)
    if (goal := adolescent_goal(settings, values)) is not None:
        factors[ADOLESCENTS], can_move[ADOLESCENTS] = _down_to(goal, trend[ADOLESCENTS]), False
    if "fertility_target" in targets:
        births, today = GROUP_YEARS * trend * factors, GROUP_YEARS * values.asfr.sum(axis=0)
        movable, fixed = births[can_move].sum(axis=0), births[~can_move].sum(axis=0)
        factors[can_move] *= _to_total_fertility(settings, today, movable, fixed)
    return factors


def _down_to(goal: Floats | float, trend: Floats) -> Floats:
    """The multiplier that brings the trend down to a goal; 1 if it is already there."""
    return np.where(trend > goal, ratio(goal, trend), 1.0)


def _to_total_fertility(settings: Runnable, today: Floats, movable: Floats, fixed: Floats) -> Floats:
    """The multiplier m for which fixed + m × movable = fertility_target, all in births per woman.

    It is 1 if the trend, on its way from today's total fertility, passes the target.
    """
    goal, trend, highest = targets_of(settings)["fertility_target"], movable + fixed, fixed + ByAge.largest * movable
    is_passed = (np.minimum(trend, today) <= goal) & (goal <= np.maximum(trend, today))
    if (out_of_reach := ~is_passed & ((goal < fixed) | (goal > highest))).any():
        least, most = (each.item(out_of_reach.argmax()) for each in (fixed, highest))
        year = own_year(settings) + years_to_target(settings)
        why = "ages 15–19 alone give more" if goal < least else f"that is over {ByAge.largest:g} times the trend"
        raise InputError(
            Named("fertility_target"),
            f" must be from {math.ceil(100 * least) / 100:g} to {math.floor(100 * most) / 100:g} here: "
            f"{goal:g} cannot be reached in {year}, as {why}.",
        )
    return np.where(is_passed, 1.0, ratio(goal - fixed, movable, empty=1))


def _require_consistent_targets(settings: PregnancySettings) -> None:
    targets = targets_of(settings)
    for name in targets:
        if not years_to_target(settings):
            advice = Advice("reach_by", start_year(settings))
            raise InputError(Named(name), " needs a year to be reached in. ", advice, " or later.")
        for other in REPLACES[name]:
            if getattr(settings, other) != settings.declaration(other).default:
                raise InputError(Named(name), " and ", Named(other), " both set the same rate. Give only one of them.")
    if targets.keys() & FOR_ADOLESCENTS and settings.asfr_by_age[ADOLESCENTS] != 1:
        raise InputError("A target for ages 15–19 sets their multiplier. Leave it at 1 in ", Named("asfr_by_age"), ".")
