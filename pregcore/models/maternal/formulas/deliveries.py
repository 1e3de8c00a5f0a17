"""What happens at the end of a pregnancy, and who is born."""

from functools import cache

import numpy as np

from pregcore.inputs.location import Values
from pregcore.models.maternal.definitions import (
    DEPRESSION_LEVEL,
    LOW_LEVEL,
)
from pregcore.models.maternal.formulas.care import Care, Moment, Stage
from pregcore.models.maternal.formulas.exposure import ANY_ORAL, ORAL_CARE_OF, times
from pregcore.models.maternal.formulas.groups import Groups
from pregcore.models.maternal.formulas.levels import BELOW, Axis
from pregcore.models.maternal.formulas.pieces import FULL, Delivery, Kind
from pregcore.models.maternal.formulas.risks import low_bmi_chances
from pregcore.models.maternal.tally import LEVEL_STEP, UNFINISHED, Count, Tally
from pregcore.models.pregnancy.definitions import Outcome
from pregcore.models.pregnancy.formulas import Ends
from pregcore.units import Floats

_OF_BMI = np.array([[1, 1, 1, 0], [1, 1, 0, 1]])  # the Regimens of women whose BMI is not low, and is


def add_deliveries(
    tally: Tally, values: Values, ends: Ends, kinds: list[Kind], reached: Floats, groups: Groups
) -> None:
    @cache
    def at_end(stage: Stage, term: int) -> Floats:
        return groups.by_age(lambda care: _at_end(care, values, Delivery(stage, term), ends.stillborn))

    for delivery, women in zip(kinds, reached):
        if not isinstance(delivery, Delivery):
            continue
        stage, term = delivery
        by_antenatal = np.stack([at_end(min(stage, Stage.ON_ORAL), term), at_end(stage, term)], axis=2)
        counts, antenatal, postpartum = np.split(
            np.stack([by_antenatal] * 2, axis=3), [len(Count), -len(Outcome)], axis=-1
        )
        survives = 1 - groups.death[stage]
        postpartum *= (survives * [0, 1])[..., None]
        counts[..., Count.POSTPARTUM_IV] = postpartum.sum(axis=-1)
        counts[..., Count.MATERNAL_DEATHS] = groups.death[stage]
        counts[..., Count.NON_FATAL_DISORDERS] = groups.disorder[stage]
        counts[..., Count.CASES_LOST_TO_CAP] += groups.lost_to_cap[stage]
        if term == FULL and "depression_risk" in values:
            counts[..., Count.DEPRESSION_CASES] = survives * _depression(values, groups)
        tally.counts[..., 0, :] += times(women, counts)
        tally.doses[..., :UNFINISHED] += times(women, np.stack([antenatal, postpartum], axis=-2)).sum(axis=(1, 2))
        if term == FULL:
            _add_newborns(tally, values, ends, women.sum(axis=-1), groups)


def _at_end(care: Care, values: Values, delivery: Delivery, stillborn: float) -> Floats:
    """Without oral iron and with it: the Counts that step up in severe anemia, then each kind of dose by Outcome."""
    stage, full_term = delivery.stage, delivery.term == FULL
    women, screened = care.at_delivery[stage], care.screened[stage]
    stillbirth = care.scaled_risk(full_term * stillborn, values["stillbirth_rr"].item())
    still, bleeds = np.minimum(stillbirth, 1), np.minimum(care.hemorrhage, 1)
    counts, doses = np.zeros((2, len(Count))), np.zeros((2, 2, len(Outcome)))
    counts[:, Count.STILLBIRTHS] = women.mean(still)
    counts[:, Count.LIVE_BIRTHS if full_term else Count.OTHER_OUTCOMES] = 1 - counts[:, Count.STILLBIRTHS]
    counts[:, Count.MODERATE_HEMORRHAGE] = women.mean(bleeds * values["moderate_hemorrhage_share"])
    counts[:, Count.SEVERE_HEMORRHAGE] = women.mean(bleeds) - counts[:, Count.MODERATE_HEMORRHAGE]
    counts[:, Count.CASES_LOST_TO_CAP] = women.mean((care.hemorrhage - bleeds) + (stillbirth - still))
    for timing, dose in enumerate((care.antenatal_dose(stage), care.postpartum_dose(stage))):
        doses[:, timing, Outcome.STILLBIRTH] = screened.mean(dose * still)
        doses[:, timing, Outcome.LIVE_BIRTH if full_term else Outcome.OTHER] = screened.mean(dose * (1 - still))
    return np.column_stack([counts, doses.reshape(2, -1)])


def _depression(values: Values, groups: Groups) -> Floats:
    levels = groups.levels(Moment(Stage.ON_IV, delivered=True, late=True))
    anemic, relative = levels[..., : int(DEPRESSION_LEVEL / LEVEL_STEP)].sum(axis=-1), values["depression_rr"]
    today = groups.at_baseline(anemic[:, :, 0, 0].T)
    risk = (values["depression_risk"] / (today * relative + 1 - today))[:, None, None, None]
    return anemic * np.minimum(risk * relative, 1) + (1 - anemic) * np.minimum(risk, 1)


def _add_newborns(tally: Tally, values: Values, ends: Ends, full_terms: Floats, groups: Groups) -> None:
    def live_births(care: Care) -> Floats:
        return np.stack(
            [_live_births(care, values, stage, ends.stillborn) for stage in (Stage.ON_ORAL, Stage.ON_IV)], axis=1
        )

    born = np.einsum("gpsoa,goabhd->spbhod", full_terms, groups.by_age(live_births)[:, ANY_ORAL])
    by_regimen = born[..., ORAL_CARE_OF, :] * _OF_BMI[:, None, :, None]
    tally.newborns[:] = ends.births.sum(axis=1)[:, None, None, None] * by_regimen.reshape(
        tally.newborns[:, :, :1].shape
    )


def _live_births(care: Care, values: Values, stage: Stage, stillborn: float) -> Floats:
    """Of a full term, by oral iron, low BMI, low untreated hemoglobin, and having had an antenatal dose."""
    women = care.at_delivery[stage]._replace(shift=care.untreated.shift).cut(Axis.LAST_CUT, LOW_LEVEL)
    alive = 1 - np.minimum(care.scaled_risk(stillborn, values["stillbirth_rr"].item()), 1)
    dose, low = care.antenatal_dose(stage), BELOW[Axis.LAST_CUT]
    births = np.array([[women.mean(alive * (level & dosed)) for dosed in (~dose, dose)] for level in (~low, low)])
    low_bmi = low_bmi_chances(values, women.untreated.rank(LOW_LEVEL))
    return np.einsum("hdo,bh->obhd", births, [1 - low_bmi, low_bmi])
