"""Mothers by formulas: the pregnancies that reach each piece, times what one pregnancy brings there.

Every scenario has the same women alive. So the formulas leave out what a woman whose death is averted goes on to do
within the run: her later anemia, pregnancies and care.
"""

import numpy as np

from pregcore.errors import InputError
from pregcore.inputs.location import Values
from pregcore.models.maternal.definitions import PREGNANT_BOUNDS, START_YEAR, Regimen
from pregcore.models.maternal.formulas.burden import life_left, present_values
from pregcore.models.maternal.formulas.care import Stage
from pregcore.models.maternal.formulas.exposure import exposure, period_edges
from pregcore.models.maternal.formulas.outcomes import Outcomes, anemia_classes, at_every_age, death_risk
from pregcore.models.maternal.formulas.pieces import FULL, Decision, Delivery, Stay, pieces_of
from pregcore.models.maternal.formulas.women import AGES, MONTHS_PER_GROUP, Women
from pregcore.models.maternal.tally import UNFINISHED, Count, Tally, Time, empty_tally
from pregcore.models.open.formulas.room import require_room
from pregcore.models.pregnancy.definitions import State
from pregcore.models.pregnancy.formulas import pregnancy_ends
from pregcore.settings import Settings
from pregcore.units import AGE_GROUPS, AGE_STARTS, DAYS_PER_YEAR, FERTILE, Floats, age_label, ratio


def calculate(settings: Settings, values: Values) -> Tally:
    ends, other_causes = pregnancy_ends(settings, values), _other_causes(values)
    require_room(settings, ends)
    women = Women(settings, ends, other_causes + death_risk(values) * ends.rates.sum(axis=0))
    programme_years = settings.years - (settings.scale_up_year - START_YEAR)
    fine = settings.start != "steady" or 0 < programme_years < 1
    pieces = pieces_of(ends, settings.step_days / DAYS_PER_YEAR, fine)
    reached, each = exposure(settings, values, women, pieces), Outcomes(settings, values, ends.stillborn)

    tally = empty_tally(settings.years)
    for kind, by_period, last_year in zip(pieces.kinds, *reached):
        if isinstance(kind, Decision):
            _add_decisions(tally, kind, by_period, each, values["low_bmi"].item())
        elif isinstance(kind, Delivery):
            _add_deliveries(tally, kind, by_period, each, ends.births.sum(axis=1))
        else:
            _add_stays(tally, kind, by_period, last_year, each, other_causes)

    woman_years = women.years(period_edges(settings)).reshape(-1, AGE_GROUPS, MONTHS_PER_GROUP)
    free = woman_years.sum(axis=2) - tally.time[..., : Time.TIMES_LEVEL].sum(axis=(3, 4, 5))
    tally.time[:, :-1, :, 0, State.NOT_PREGNANT, : Time.WITH_DISORDER + 1] = free[:, :-1, :, None] * each.not_pregnant()
    by_month = life_left(settings, values, AGES).reshape(AGE_GROUPS, -1)
    _add_burden(
        tally,
        settings,
        values,
        other_causes,
        ratio((woman_years * by_month).sum(axis=2), woman_years.sum(axis=2), empty=0),
    )
    return tally


def _other_causes(values: Values) -> Floats:
    mortality = values["female_mortality"].copy()
    mortality[FERTILE] -= values["maternal_deaths"]
    if mortality.min() < 0:
        raise InputError(
            f"maternal_deaths exceeds female_mortality at ages {age_label(AGE_STARTS[mortality.argmin()])}."
        )
    return mortality


def _times(reached: Floats, each: Floats) -> Floats:
    """Exposure times what each pregnancy brings, by scenario, period, age group and the axes of `each` after care."""
    groups, periods, scenarios = reached.shape[:3]
    by_care = each[:, [0, 1, 1]].reshape(groups, 12, -1)  # all oral regimens do the same for hemoglobin
    totals = reached.reshape(groups, -1, 12) @ by_care
    return totals.reshape(groups, periods, scenarios, *each.shape[4:]).swapaxes(0, 2)


def _add_decisions(tally: Tally, kind: Decision, reached: Floats, each: Outcomes, low_bmi: float) -> None:
    if kind is Decision.ANTENATAL_IV:
        tally.counts[..., 0, Count.ANTENATAL_IV] = _times(reached, each.antenatal_doses())
        return
    regimens = reached.sum(axis=(4, 5)).swapaxes(0, 2)[..., [0, 1, 2, 2]] * [1, 1, 1 - low_bmi, low_bmi]
    if kind is Decision.ORAL:
        tally.counts[..., 0, : len(Regimen)] = regimens
    else:
        tally.courses[:] = regimens.sum(axis=2)


def _add_deliveries(tally: Tally, kind: Delivery, reached: Floats, each: Outcomes, sexes: Floats) -> None:
    counts, doses = each.delivery(kind)
    tally.counts[..., 0, :] += _times(reached, counts)
    tally.doses[..., :UNFINISHED] += _times(reached, doses).sum(axis=(1, 2))
    if kind.term == FULL:
        born = np.einsum("gpsoa,goabhd->spbhod", reached.sum(axis=5), each.live_births()[:, :, :, 0][:, [0, 1, 1]])
        by_regimen = born[..., [0, 1, 2, 2], :] * np.array([[1, 1, 1, 0], [1, 1, 0, 1]])[:, None, :, None]
        tally.newborns[:] = sexes[:, None, None, None] * by_regimen.reshape(tally.newborns[:, :, :1].shape)


def _add_stays(
    tally: Tally, kind: Stay, reached: Floats, last_year: Floats, each: Outcomes, other_causes: Floats
) -> None:
    moment = kind.moment
    tally.time[..., 0, kind.state, : Time.WITH_DISORDER + 1] += _times(reached, each.stay(kind))
    bins = _times(last_year[:, None], each.bins(moment) * each.surviving(moment)[..., None])[:, 0]
    tally.levels[:, int(moment.delivered)] += bins.sum(axis=1)
    tally.last_anemia[:, int(moment.delivered)] += anemia_classes(bins.swapaxes(0, 1), PREGNANT_BOUNDS).sum(axis=0)
    if not moment.delivered and moment.stage >= Stage.AWAITING_IV:
        tally.doses[:, 0, UNFINISHED] += _times(reached, each.antenatal_doses()).sum(axis=1) @ other_causes


def _add_burden(tally: Tally, settings: Settings, values: Values, other_causes: Floats, life: Floats) -> None:
    """`life` is what a death loses, by period and age group."""
    time, counts, today = tally.time[..., 0, :, :], tally.counts[..., 0, :], present_values(settings)[:, None]
    mild, moderate, severe = values["anemia_weights"]
    anemia = mild * time[..., Time.MILD] + moderate * time[..., Time.MODERATE] + severe * time[..., Time.SEVERE]
    time[..., Time.ANEMIA_YLDS] = today[..., None] * anemia
    time[..., Time.OTHER_DEATHS] = time[..., : Time.TIMES_LEVEL].sum(axis=-1) * other_causes[:, None]
    time[..., Time.OTHER_YLLS] = time[..., Time.OTHER_DEATHS] * (today * life)[..., None]
    counts[..., Count.MATERNAL_YLLS] = counts[..., Count.MATERNAL_DEATHS] * today * life
    counts[..., Count.DISORDER_YLDS] = (
        counts[..., Count.NON_FATAL_DISORDERS] * today * at_every_age(values["ylds_per_disorder"])
    )
    per_case = values.get("depression_weight", 0) * values.get("depression_years", 0)
    counts[..., Count.DEPRESSION_YLDS] = counts[..., Count.DEPRESSION_CASES] * today * per_case
