"""What happens at the end of a pregnancy, and who is born."""

import numpy as np

from pregcore.inputs.values import Batch
from pregcore.models.maternal.definitions import DEPRESSION_LEVEL, LOW_LEVEL, Regimen
from pregcore.models.maternal.formulas.care import Moment, Stage
from pregcore.models.maternal.formulas.exposure import ANY_ORAL, ORAL_CARE_OF, Exposure
from pregcore.models.maternal.formulas.groups import Treated
from pregcore.models.maternal.formulas.levels import Level, Mark
from pregcore.models.maternal.formulas.pieces import FULL, Delivery
from pregcore.models.maternal.formulas.risks import Yearly, at_peak, low_bmi_chances
from pregcore.models.maternal.tally import UNFINISHED, Count, Tally
from pregcore.models.pregnancy.definitions import Outcome
from pregcore.units import Flags, Floats

_OF_BMI = np.array([[1, 1, 1, 0], [1, 1, 0, 1]])  # the Regimens of women whose BMI is not low, and is
_REACHED = np.array([0, 1])[:, None, None]  # along the axis of postpartum IV iron


def add_deliveries(
    tally: Tally, values: Batch, yearly: Yearly, sexes: Floats, reached: Exposure, women: Treated
) -> None:
    """`sexes` are the shares of births in each run. Risks are worked out at their peak, and scaled to each period."""
    care, (stillborn, still_share) = women.care, at_peak(yearly.stillborn)
    stillbirth = women.by_age(care.scaled_risk(stillborn[0], values["stillbirth_rr"]))
    marks = (Mark.SEVERE_AT_DELIVERY, Mark.ANTENATAL_DOSE, Mark.POSTPARTUM_DOSE)
    by_stage = np.array([care.hemoglobin.shares(each, *marks) for each in care.screened])

    kinds = [kind for kind in reached.kinds if isinstance(kind, Delivery)]
    stages, full_term = [kind.stage for kind in kinds], np.array([kind.term == FULL for kind in kinds])
    # Those whom antenatal IV iron does not reach are as before week 13.
    shares = women.by_age(by_stage[[[min(stage, Stage.ON_ORAL), stage] for stage in stages]])
    shares = shares.transpose(2, 3, 4, 0, 5, 1, 6, 7)[..., None, :, :]  # by the marks, kind and care
    counts, doses = _at_end(values, women, stages, full_term.reshape(-1, *[1] * 5), shares, stillbirth)

    totals = reached.times(kinds, np.array(np.broadcast_arrays(*counts.values(), *doses)))
    newborns = _newborns(values, 1 - np.minimum(stillbirth, 1), sexes, reached, women)
    if yearly.stillborn.shape[1] > 1:
        totals[..., list(counts).index(Count.MATERNAL_DEATHS)] *= at_peak(yearly.maternal_death)[1]
        for first in (0, *range(len(counts), totals.shape[-1], len(Outcome))):  # of each split by Outcome
            spared = (1 - still_share) * totals[..., first + Outcome.STILLBIRTH]
            totals[..., first + Outcome.LIVE_BIRTH] += spared
            totals[..., first + Outcome.STILLBIRTH] -= spared
        full_terms = _newborns(values, np.ones_like(stillbirth), sexes, reached, women)
        newborns += (1 - still_share[..., None, None, None]) * (full_terms - newborns)
    tally.newborns[:] = newborns
    tally.counts[..., 0, list(counts)] += totals[..., : len(counts)]
    if doses:
        tally.doses[..., :UNFINISHED] += totals[..., len(counts) :].sum(axis=(2, 3)).reshape(*tally.doses.shape[:3], -1)


def _at_end(
    values: Batch, women: Treated, stages: list[Stage], full_term: Flags, shares: Floats, stillbirth: Floats
) -> tuple[dict[Count, Floats], list[Floats]]:
    """What one delivery brings, by kind and care: its Counts, and then each kind of dose by Outcome."""

    def mean(by_severity: Floats, among: Floats) -> Floats:
        return by_severity[0] * among[0] + by_severity[1] * among[1]

    def by_outcome(among: Floats) -> list[Floats]:
        stillborn, all_ends = full_term * mean(np.minimum(stillbirth, 1), among), among.sum(axis=0)
        ends = {Outcome.STILLBIRTH: stillborn, Outcome.OTHER: ~full_term * all_ends}
        return [ends.get(outcome, full_term * all_ends - stillborn) for outcome in Outcome]

    everyone, hemorrhage = shares.sum(axis=(1, 2)), women.by_age(women.care.hemorrhage)
    survives, bleeds = 1 - women.death[stages], mean(np.minimum(hemorrhage, 1), everyone)
    postpartum = shares[:, :, 1].sum(axis=1) * survives * _REACHED
    waiting = shares[:, 1].sum(axis=(0, 1)) * np.equal(stages, Stage.AWAITING_IV).reshape(full_term.shape)
    capped = mean(np.maximum(hemorrhage - 1, 0), everyone) + full_term * mean(np.maximum(stillbirth - 1, 0), everyone)
    counts = dict(zip((Count.LIVE_BIRTHS, Count.STILLBIRTHS, Count.OTHER_OUTCOMES), by_outcome(everyone))) | {
        Count.POSTPARTUM_IV: postpartum.sum(axis=0),
        Count.HEMOGLOBIN_TESTS: (1 - waiting) * survives * _REACHED,
        Count.MATERNAL_DEATHS: women.death[stages],
        Count.NON_FATAL_DISORDERS: women.disorder[stages],
        Count.MODERATE_HEMORRHAGE: bleeds * values.moderate_hemorrhage_share,
        Count.SEVERE_HEMORRHAGE: bleeds * (1 - values.moderate_hemorrhage_share),
        Count.CASES_LOST_TO_CAP: capped + women.lost_to_cap[stages],
    }
    if values.has(Batch.depression_risk):
        counts[Count.DEPRESSION_CASES] = full_term * survives * _depression(values, women)
    return counts, [*by_outcome(shares[:, 1].sum(axis=1)), *by_outcome(postpartum)] if women.in_detail else []


def _depression(values: Batch, women: Treated) -> Floats:
    """The chance of postpartum depression after a birth, by care, age group and run."""
    levels = women.levels(Moment(Stage.ON_IV, delivered=True, late=True))
    anemic = levels[: np.searchsorted(women.edges, DEPRESSION_LEVEL, "right")].sum(axis=0)
    relative = values.depression_rr
    today = women.care.at_baseline(anemic[:, 0, 0])
    risk = values.depression_risk / (today * relative + 1 - today)
    return women.by_age(anemic * np.minimum(risk * relative, 1) + (1 - anemic) * np.minimum(risk, 1))


def _newborns(values: Batch, alive: Floats, sexes: Floats, reached: Exposure, women: Treated) -> Floats:
    """Live births, laid out as `Tally.newborns`. `alive` is the chance of one, without severe anemia and with it."""
    hemoglobin, marks = women.care.hemoglobin, (Mark.SEVERE_AT_DELIVERY, Mark.LOW_UNTREATED, Mark.ANTENATAL_DOSE)
    by_reach = []
    for stage in (Stage.ON_ORAL, Stage.ON_IV):
        untreated = [each._replace(level=Level()) for each in women.care.at_delivery[stage]]
        by_reach.append(hemoglobin.shares(hemoglobin.cut(untreated, LOW_LEVEL, Mark.LOW_UNTREATED), *marks))
    shares = women.by_age(np.array(by_reach))
    low_bmi = low_bmi_chances(values, shares[0, :, 1, :, 0].sum(axis=(0, 1)))
    live = np.einsum("avhdogn,vgn->ahdogn", shares, alive)
    each = np.einsum("ahdogn,bhgn->nogabhd", live, np.array([1 - low_bmi, low_bmi]))[:, ANY_ORAL]

    full_terms = np.moveaxis(reached.by_regimen(Delivery(Stage.ON_IV, FULL)), 4, 1)
    runs, _, scenarios, periods = full_terms.shape[:4]
    born = full_terms.reshape(runs, 3, scenarios * periods, -1) @ each.reshape(len(each), 3, -1, 8)
    born = born.reshape(-1, 3, scenarios, periods, 2, 2, 2).transpose(0, 2, 3, 4, 5, 1, 6)
    by_class = (born[..., ORAL_CARE_OF, :] * _OF_BMI[:, None, :, None]).reshape(*born.shape[:3], 1, -1, len(Regimen), 2)
    return sexes.T[:, None, None, :, None, None, None] * by_class
