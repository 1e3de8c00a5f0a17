"""How many pregnancies reach each kind of piece: when, at what age, and within reach of which care."""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array

from pregcore.inputs.location import Values
from pregcore.models.maternal.calendar import years_to_scale_up
from pregcore.models.maternal.definitions import (
    FOLLOW_UP_YEARS,
    IV_DECISION,
    ORAL_DECISION,
    SCENARIOS,
    UPTAKE,
    Scenario,
)
from pregcore.models.maternal.formulas.pieces import Pieces
from pregcore.models.maternal.formulas.women import Women
from pregcore.settings import Settings
from pregcore.units import AGE_GROUPS, Floats, Ints

# Oral care is none, IFA, or the scale-up's MMS or BEP.
ORAL_CARE_OF = [0, 1, 2, 2]  # by Regimen
ANY_ORAL = [0, 1, 1]  # by oral care: all regimens do the same for hemoglobin

_SCALED_UP, _ANTENATAL, _POSTPARTUM = (
    np.isin(list(Scenario), scenarios)[:, None]
    for scenarios in (
        list(Scenario)[1:],
        (Scenario.ANTENATAL, Scenario.BOTH),
        (Scenario.POSTPARTUM, Scenario.BOTH),
    )
)


class Exposure(NamedTuple):
    """By kind, age group, [period,] scenario, oral care, and whether antenatal and postpartum IV iron reach her."""

    by_period: Floats
    last_year: Floats


def period_edges(settings: Settings) -> Floats:
    return np.append(np.arange(math.ceil(settings.years)), [settings.years, settings.years + FOLLOW_UP_YEARS])


def exposure(settings: Settings, values: Values, women: Women, pieces: Pieces) -> Exposure:
    edges = period_edges(settings)
    cuts = np.union1d(edges, max(settings.years - 1, 0))
    piece, since, until = _spans(settings, pieces, cuts)
    conceived = (since + until) / 2
    amounts = women.pregnancies(pieces, piece, since, until) * pieces.amount[piece, None]
    reach = _reach(settings, values, conceived, conceived + pieces.duration[piece])

    slots, slot = len(cuts) - 1, np.searchsorted(cuts[1:-1], conceived + pieces.since_conception[piece])
    rows = (pieces.kind[piece, None] * AGE_GROUPS + np.arange(AGE_GROUPS)) * slots + slot[:, None]
    shape = (len(pieces.kinds) * AGE_GROUPS * slots, len(piece))
    sums = csc_array((amounts.ravel(), rows.ravel(), AGE_GROUPS * np.arange(len(piece) + 1)), shape=shape)
    totals = (sums @ reach.reshape(-1, len(piece)).T).reshape(-1, AGE_GROUPS, slots, SCENARIOS, len(ANY_ORAL), 2, 2)
    last_year = totals[:, :, np.searchsorted(cuts, settings.years - 1) : -1].sum(axis=2)
    by_period = (
        totals if len(cuts) == len(edges) else np.add.reduceat(totals, np.searchsorted(cuts, edges[:-1]), axis=2)
    )
    return Exposure(by_period, last_year)


def times(reached: Floats, each: Floats) -> Floats:
    """One kind's exposure, times what `each` pregnancy brings by age group, care and any further axes.

    The result is by scenario, period, age group and those further axes.
    """
    by_care = each[:, ANY_ORAL].reshape(AGE_GROUPS, 2 * 2 * len(ANY_ORAL), -1)
    totals = reached.reshape(AGE_GROUPS, -1, by_care.shape[1]) @ by_care
    return totals.reshape(*reached.shape[:3], *each.shape[4:]).swapaxes(0, 2)


def _spans(settings: Settings, pieces: Pieces, edges: Floats) -> tuple[Ints, Floats, Floats]:
    """For each piece, the spans of conception within which neither its period nor any decision's coverage jumps."""
    duration, time = pieces.duration[:, None], pieces.since_conception[:, None]
    dates = np.append(years_to_scale_up(settings) + np.arange(len(UPTAKE[settings.uptake])), settings.years)
    fixed = np.concatenate([dates - ORAL_DECISION, dates - IV_DECISION, [0]])
    cuts = np.column_stack([edges - time, np.append(dates, 0) - duration, np.tile(fixed, (len(time), 1))])
    last = np.maximum(settings.years - time, settings.years - ORAL_DECISION)  # after the run, only those who had care
    cuts = np.sort(np.clip(cuts, -time, last))
    piece, place = np.nonzero(np.diff(cuts) > 1e-12)
    return piece, cuts[piece, place], cuts[piece, place + 1]


def _reach(settings: Settings, values: Values, conceived: Floats, ended: Floats) -> Floats:
    """The chance of each kind of care, by scenario, oral care, antenatal IV, postpartum IV and span."""
    curve, today = UPTAKE[settings.uptake], values["ifa_coverage"]
    dates = years_to_scale_up(settings) + np.arange(len(curve))
    week_6, week_13, delivery = (
        np.interp(time, dates, curve, left=0) * (time < settings.years)
        for time in (conceived + ORAL_DECISION, conceived + IV_DECISION, ended)
    )
    in_care, attended = (
        settings.target_coverage * values[name] for name in ("antenatal_care", "skilled_birth_attendance")
    )
    antenatal, postpartum = _ANTENATAL * week_13 * in_care, _POSTPARTUM * delivery * attended
    still_ifa = (1 - _SCALED_UP * week_6) * today
    scaled_up = still_ifa + _SCALED_UP * week_6 * in_care
    any_oral = np.maximum(scaled_up, settings.keep_ifa * today)

    def oral_below(rank: Floats | float) -> Floats:
        """By oral care, the share of women with an access score under `rank`."""
        ifa, new, kept = (np.minimum(edge, rank) for edge in (still_ifa, scaled_up, any_oral))
        return np.stack([rank - kept, ifa + (kept - new), new - ifa], axis=1)

    if settings.shared_access:
        both, first, second = map(oral_below, (np.minimum(antenatal, postpartum), antenatal, postpartum))
        neither = oral_below(1.0) - oral_below(np.maximum(antenatal, postpartum))
        return np.stack([neither, second - both, first - both, both], axis=2)
    first, second = (np.stack([1 - chance, chance], axis=1) for chance in (antenatal, postpartum))
    return oral_below(1.0)[:, :, None, None] * first[:, None, :, None] * second[:, None, None]
