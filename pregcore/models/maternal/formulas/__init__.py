"""Mothers by formulas: the pregnancies that reach each piece, times what one pregnancy brings there.

Every scenario has the same women alive. So the formulas leave out what a woman whose death is averted goes on to do
within the run: her later anemia, pregnancies and care.
"""

import numpy as np

from pregcore.inputs.location import Values
from pregcore.models.maternal.definitions import START_YEAR, Regimen
from pregcore.models.maternal.formulas.burden import life_left, present_values
from pregcore.models.maternal.formulas.care import Moment, Stage
from pregcore.models.maternal.formulas.exposure import Exposure, exposure, period_edges
from pregcore.models.maternal.formulas.outcomes import ANEMIA_IN_PREGNANCY, Outcomes
from pregcore.models.maternal.formulas.pieces import FULL, Decision, Delivery, Kind, Stay, pieces_of
from pregcore.models.maternal.formulas.risks import at_every_age, death_risk, other_cause_mortality
from pregcore.models.maternal.formulas.women import AGES, MONTHS_PER_GROUP, Women
from pregcore.models.maternal.tally import UNFINISHED, Count, Tally, Time, empty_tally
from pregcore.models.open.formulas.room import require_room
from pregcore.models.pregnancy.definitions import State
from pregcore.models.pregnancy.formulas import pregnancy_ends
from pregcore.settings import Settings
from pregcore.units import AGE_GROUPS, DAYS_PER_YEAR, Floats, ratio

_ORAL_CARE = [0, 1, 2, 2]  # by Regimen
_ANY_ORAL = [0, 1, 1]  # by oral care: all regimens do the same for hemoglobin
_CARES = len(_ANY_ORAL) * 2 * 2


def calculate(settings: Settings, values: Values) -> Tally:
    ends, other_causes = pregnancy_ends(settings, values), other_cause_mortality(values)
    require_room(settings, ends)
    women = Women(settings, ends, other_causes + death_risk(values) * ends.rates.sum(axis=0))
    programme_years = settings.years - (settings.scale_up_year - START_YEAR)
    fine = settings.start != "steady" or 0 < programme_years < 1
    pieces = pieces_of(ends, settings.step_days / DAYS_PER_YEAR, fine)
    reached, each = exposure(settings, values, women, pieces), Outcomes(settings, values, ends.stillborn)

    tally = empty_tally(settings.years)
    _add_decisions(tally, pieces.kinds, reached.by_period, each, values["low_bmi"].item())
    _add_deliveries(tally, pieces.kinds, reached.by_period, each, ends.births.sum(axis=1))
    _add_stays(tally, pieces.kinds, reached, each, other_causes)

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


def _times(reached: Floats, each: Floats) -> Floats:
    """Exposure times what a pregnancy brings, by kind, scenario, period, age group and what follows care."""
    by_care = each[:, :, _ANY_ORAL].reshape(len(each), AGE_GROUPS, _CARES, -1)
    totals = reached.reshape(len(each), AGE_GROUPS, -1, _CARES) @ by_care
    return totals.reshape(*reached.shape[:4], *each.shape[5:]).swapaxes(1, 3)


def _add_decisions(tally: Tally, kinds: list[Kind], reached: Floats, each: Outcomes, low_bmi: float) -> None:
    week_6, courses, week_13 = reached[[kinds.index(decision) for decision in Decision]]
    started, whole = np.sum([week_6, courses], axis=(5, 6)).swapaxes(1, 3)[..., _ORAL_CARE] * [
        1,
        1,
        1 - low_bmi,
        low_bmi,
    ]
    tally.counts[..., 0, : len(Regimen)], tally.courses[:] = started, whole.sum(axis=2)
    tally.counts[..., 0, Count.ANTENATAL_IV] = _times(week_13[None], each.antenatal_doses[None])[0]


def _add_deliveries(tally: Tally, kinds: list[Kind], reached: Floats, each: Outcomes, sexes: Floats) -> None:
    deliveries = {place: kind for place, kind in enumerate(kinds) if isinstance(kind, Delivery)}
    counts, doses = (_times(reached[list(deliveries)], part) for part in each.deliveries(list(deliveries.values())))
    tally.counts[..., 0, :] += counts.sum(axis=0)
    tally.doses[..., :UNFINISHED] = doses.sum(axis=(0, 2, 3))

    full_terms = reached[kinds.index(Delivery(Stage.ON_IV, FULL))].sum(axis=5)
    born = np.einsum("gpsoa,goabhd->spbhod", full_terms, each.live_births()[:, _ANY_ORAL])
    by_regimen = born[..., _ORAL_CARE, :] * np.array([[1, 1, 1, 0], [1, 1, 0, 1]])[:, None, :, None]  # BEP at low BMI
    tally.newborns[:] = sexes[:, None, None, None] * by_regimen.reshape(tally.newborns[:, :, :1].shape)


def _add_stays(tally: Tally, kinds: list[Kind], reached: Exposure, each: Outcomes, other_causes: Floats) -> None:
    stays = {place: kind for place, kind in enumerate(kinds) if isinstance(kind, Stay)}
    per_year, bins = each.stays(list(stays.values()))
    time, states = _times(reached.by_period[list(stays)], per_year), np.array([stay.state for stay in stays.values()])
    for state in range(State.NOT_PREGNANT):
        tally.time[..., 0, state, : Time.WITH_DISORDER + 1] = time[states == state].sum(axis=0)

    last_year = _times(reached.last_year[list(stays), :, None], bins)[:, :, 0]
    for delivered in (0, 1):
        levels = last_year[(states != State.PREGNANT) == delivered].sum(axis=0)
        tally.levels[:, delivered] = levels.sum(axis=1)
        tally.last_anemia[:, delivered] = np.einsum("sgb,gba->sa", levels, ANEMIA_IN_PREGNANCY)

    after_week_13 = [kinds.index(Stay(State.PREGNANT, Moment(stage))) for stage in (Stage.AWAITING_IV, Stage.ON_IV)]
    dosed_years = _times(reached.by_period[after_week_13].sum(axis=0)[None], each.antenatal_doses[None])
    tally.doses[:, 0, UNFINISHED] = dosed_years.sum(axis=(0, 2)) @ other_causes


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
