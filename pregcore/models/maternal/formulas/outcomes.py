"""Fill in the tally: the pregnancies at each event × what one pregnancy adds there.

Here a tally's first axis is split into [run, scenario]. *Care* is the three axes that `risks` describes.
"""

import numpy as np

from pregcore.inputs.values import Batch
from pregcore.models.maternal.definitions import (
    ADULT_BOUNDS,
    ADULT_GROUP,
    DEPRESSION_LEVEL,
    LOW_LEVEL,
    PREGNANT_BOUNDS,
    UNDER_15_BOUNDS,
    Anemia,
    Category,
    Regimen,
)
from pregcore.models.maternal.formulas.hemoglobin import Effects, Mark, Moment, Phase
from pregcore.models.maternal.formulas.pregnancies import ANY_ORAL, ORAL_CARE_OF, PregnancyCounts
from pregcore.models.maternal.formulas.risks import (
    BIN_EDGES,
    HemoglobinGroups,
    PeriodRisks,
    TreatedWomen,
    low_bmi_chances,
    peak_and_shares,
)
from pregcore.models.maternal.formulas.timeline import FULL, Decision, Delivery, PersonTime
from pregcore.models.maternal.settings import STILLBIRTH_RR
from pregcore.models.maternal.tally import UNFINISHED, Count, MaternalTally, Time
from pregcore.models.pregnancy.definitions import Outcome, State
from pregcore.units import AGE_GROUPS, Flags, Floats, Ints, ratio

_AFTER_WEEK_13 = [PersonTime(State.PREGNANT, Moment(phase)) for phase in (Phase.AWAITING_IV, Phase.ON_IV)]
_REGIMENS_BY_BMI = np.array([[1, 1, 1, 0], [1, 1, 0, 1]])  # [low BMI, Regimen]: 1 where she can have it
_OFFERED_POSTPARTUM = np.array([0, 1])[:, None, None]  # along the axis of postpartum IV iron
_GIRLS_AND_ADULTS = np.array([np.arange(AGE_GROUPS) < ADULT_GROUP, np.arange(AGE_GROUPS) >= ADULT_GROUP])


def add_antenatal_care(
    tally: MaternalTally, values: Batch, risks: PeriodRisks, pregnancies: PregnancyCounts, women: TreatedWomen
) -> None:
    """Add the oral courses, and the tests and doses of week 13."""
    of_bmi = np.stack(np.broadcast_arrays(1, 1, 1 - values.low_bmi[0], values.low_bmi[0]), axis=-1)
    started, whole = (
        (each[..., 0] + each[..., 1])[..., ORAL_CARE_OF] * of_bmi[:, None, None, None]
        for each in map(pregnancies.by_regimen, (Decision.ORAL, Decision.WHOLE_COURSE))
    )
    tally.counts[..., 0, : len(Regimen)], tally.courses[:] = started, whole.sum(axis=3)

    # [dose or test, kind, *care, age group, run]
    doses, tests = given = np.zeros((2, 1, 2, 2, 2, *women.eligible.shape[1:]))
    doses[0, :, 1], tests[0, :, 1] = women.eligible[:, None], 1
    at_week_13 = pregnancies.totals([Decision.ANTENATAL_IV], given)
    tally.counts[..., 0, [Count.ANTENATAL_IV, Count.HEMOGLOBIN_TESTS]] = at_week_13
    if women.in_detail:
        dying = pregnancies.totals(_AFTER_WEEK_13, doses.repeat(2, axis=0)[None])[..., 0] * risks.other_deaths[:, None]
        tally.doses[:, :, 0, UNFINISHED] = dying.sum(axis=(2, 3))


def add_deliveries(
    tally: MaternalTally,
    values: Batch,
    risks: PeriodRisks,
    sexes: Floats,
    pregnancies: PregnancyCounts,
    women: TreatedWomen,
) -> None:
    """Add what happens at the end of a pregnancy, and the newborns. `sexes` are the shares of births: [Sex, run].

    Death and stillbirth are worked out at their highest base probability, and then scaled down to each period's.
    """
    care, (stillborn, still_share) = women.care, peak_and_shares(risks.stillborn)
    stillbirth = women.by_age(care.scaled_risk(stillborn[0], values.of(STILLBIRTH_RR)))
    marks = (Mark.SEVERE_AT_DELIVERY, Mark.ANTENATAL_DOSE, Mark.POSTPARTUM_DOSE)
    by_phase = np.array([care.hemoglobin.shares(each, *marks) for each in care.screened])

    kinds = [kind for kind in pregnancies.kinds if isinstance(kind, Delivery)]
    phases, full_term = [kind.phase for kind in kinds], np.array([kind.term == FULL for kind in kinds])
    # Women who are not offered antenatal IV iron stay as they were before week 13.
    shares = women.by_age(by_phase[[[min(phase, Phase.ON_ORAL), phase] for phase in phases]])
    shares = shares.transpose(2, 3, 4, 0, 5, 1, 6, 7)[..., None, :, :]  # [*marks, kind, *care, age group, run]
    counts, doses = _per_delivery(values, women, phases, full_term.reshape(-1, *[1] * 5), shares, stillbirth)

    totals = pregnancies.totals(kinds, np.array(np.broadcast_arrays(*counts.values(), *doses)))
    newborns = _newborns(values, 1 - np.minimum(stillbirth, 1), sexes, pregnancies, women)
    if risks.stillborn.shape[1] > 1:
        totals[..., list(counts).index(Count.MATERNAL_DEATHS)] *= peak_and_shares(risks.maternal_death)[1]
        for first in (0, *range(len(counts), totals.shape[-1], len(Outcome))):  # births, then each dose, by Outcome
            spared = (1 - still_share) * totals[..., first + Outcome.STILLBIRTH]
            totals[..., first + Outcome.LIVE_BIRTH] += spared
            totals[..., first + Outcome.STILLBIRTH] -= spared
        full_terms = _newborns(values, np.ones_like(stillbirth), sexes, pregnancies, women)
        newborns += (1 - still_share[..., None, None, None]) * (full_terms - newborns)
    tally.newborns[:] = newborns
    tally.counts[..., 0, list(counts)] += totals[..., : len(counts)]
    if doses:
        tally.doses[..., :UNFINISHED] += totals[..., len(counts) :].sum(axis=(2, 3)).reshape(*tally.doses.shape[:3], -1)


def _per_delivery(
    values: Batch, women: TreatedWomen, phases: list[Phase], full_term: Flags, shares: Floats, stillbirth: Floats
) -> tuple[dict[Count, Floats], list[Floats]]:
    """What one delivery adds to each Count, and to the antenatal and then the postpartum doses by Outcome.

    Each is [kind, *care, age group, run]. `shares` of women have three axes before those: whether they have severe
    anemia, are eligible for the antenatal dose, and are eligible for the postpartum dose.
    """

    def mean(by_severity: Floats, among: Floats) -> Floats:
        return by_severity[0] * among[0] + by_severity[1] * among[1]

    def by_outcome(among: Floats) -> list[Floats]:
        stillborn, all_ends = full_term * mean(np.minimum(stillbirth, 1), among), among.sum(axis=0)
        ends = {Outcome.STILLBIRTH: stillborn, Outcome.OTHER: ~full_term * all_ends}
        return [ends.get(outcome, full_term * all_ends - stillborn) for outcome in Outcome]

    everyone, hemorrhage = shares.sum(axis=(1, 2)), women.by_age(women.care.hemorrhage)
    survives, bleeds = 1 - women.death[phases], mean(np.minimum(hemorrhage, 1), everyone)
    postpartum = shares[:, :, 1].sum(axis=1) * survives * _OFFERED_POSTPARTUM
    waiting = shares[:, 1].sum(axis=(0, 1)) * np.equal(phases, Phase.AWAITING_IV).reshape(full_term.shape)
    capped = mean(np.maximum(hemorrhage - 1, 0), everyone) + full_term * mean(np.maximum(stillbirth - 1, 0), everyone)
    counts = dict(zip((Count.LIVE_BIRTHS, Count.STILLBIRTHS, Count.OTHER_OUTCOMES), by_outcome(everyone))) | {
        Count.POSTPARTUM_IV: postpartum.sum(axis=0),
        Count.HEMOGLOBIN_TESTS: (1 - waiting) * survives * _OFFERED_POSTPARTUM,
        Count.MATERNAL_DEATHS: women.death[phases],
        Count.NON_FATAL_DISORDERS: women.disorder[phases],
        Count.MODERATE_HEMORRHAGE: bleeds * values.moderate_hemorrhage_share,
        Count.SEVERE_HEMORRHAGE: bleeds * (1 - values.moderate_hemorrhage_share),
        Count.CASES_LOST_TO_CAP: capped + women.lost_to_cap[phases],
    }
    if values.has(Batch.depression_risk):
        counts[Count.DEPRESSION_CASES] = full_term * survives * _depression(values, women)
    return counts, [*by_outcome(shares[:, 1].sum(axis=1)), *by_outcome(postpartum)] if women.in_detail else []


def _depression(values: Batch, women: TreatedWomen) -> Floats:
    """min(k × RR, 1), where RR applies under 110 g/L two weeks after birth: [*care, age group, run]."""
    levels = women.levels(Moment(Phase.ON_IV, delivered=True, postpartum_acting=True))
    anemic = levels[: np.searchsorted(women.edges, DEPRESSION_LEVEL, "right")].sum(axis=0)
    relative = values.depression_rr
    today = women.care.at_baseline(anemic[:, 0, 0])
    risk = women.care.usual_risk(values.depression_risk, today, relative)
    return women.by_age(anemic * np.minimum(risk * relative, 1) + (1 - anemic) * np.minimum(risk, 1))


def _newborns(values: Batch, alive: Floats, sexes: Floats, pregnancies: PregnancyCounts, women: TreatedWomen) -> Floats:
    """Live births, as in `MaternalTally.newborns`. `alive` is the chance of one: [severe anemia, age group, run]."""
    hemoglobin, marks = women.care.hemoglobin, (Mark.SEVERE_AT_DELIVERY, Mark.LOW_UNTREATED, Mark.ANTENATAL_DOSE)
    by_offer = []
    for phase in (Phase.ON_ORAL, Phase.ON_IV):
        untreated = [each._replace(effects=Effects()) for each in women.care.at_delivery[phase]]
        by_offer.append(hemoglobin.shares(hemoglobin.cut(untreated, LOW_LEVEL, Mark.LOW_UNTREATED), *marks))
    shares = women.by_age(np.array(by_offer))
    low_bmi = low_bmi_chances(values, shares[0, :, 1, :, 0].sum(axis=(0, 1)))
    # a: offered antenatal IV; v: severe anemia; h: low hemoglobin; b: low BMI; d: dosed; o: oral iron; g: age; n: run
    live = np.einsum("avhdogn,vgn->ahdogn", shares, alive)
    each = np.einsum("ahdogn,bhgn->nogabhd", live, np.array([1 - low_bmi, low_bmi]))[:, ANY_ORAL]

    full_terms = np.moveaxis(pregnancies.by_regimen(Delivery(Phase.ON_IV, FULL)), 4, 1)
    runs, _, scenarios, periods = full_terms.shape[:4]
    born = full_terms.reshape(runs, 3, scenarios * periods, -1) @ each.reshape(len(each), 3, -1, 8)
    born = born.reshape(-1, 3, scenarios, periods, 2, 2, 2).transpose(0, 2, 3, 4, 5, 1, 6)
    by_regimen = born[..., ORAL_CARE_OF, :] * _REGIMENS_BY_BMI[:, None, :, None]
    by_class = by_regimen.reshape(*born.shape[:3], 1, len(Category), len(Regimen), 2)
    return sexes.T[:, None, None, :, None, None, None] * by_class


def _anemia_of_bins(edges: Floats, adult_bounds: tuple[float, float, float]) -> Floats:
    """[girls or adults, bin of hemoglobin, Anemia]: 1 where the bin is of that class."""
    bounds = np.array([UNDER_15_BOUNDS, adult_bounds])
    return np.eye(len(Anemia))[(np.append(0, edges)[:, None] < bounds[:, None, :]).sum(axis=2)]


def add_pregnancy_time(tally: MaternalTally, pregnancies: PregnancyCounts, women: TreatedWomen) -> None:
    """Add the person-time from conception to six weeks after the end, by anemia and hemoglobin."""
    classes = _anemia_of_bins(women.edges, PREGNANT_BOUNDS)
    for state in (State.PREGNANT, State.MATERNAL_DISORDERS, State.POSTPARTUM):
        stretches = [kind for kind in pregnancies.kinds if isinstance(kind, PersonTime) and kind.state == state]
        if not stretches:
            continue
        phases, delivered = [stretch.moment.phase for stretch in stretches], state != State.PREGNANT
        bins, moments = np.split(np.stack([women.levels(stretch.moment) for stretch in stretches], axis=1), [-2])
        per_year = [_by_anemia(bins, classes, women.of_age), women.by_age(moments)]
        alive = np.broadcast_to(1 - delivered * women.death[phases], per_year[0].shape[1:])
        if state == State.MATERNAL_DISORDERS:
            per_year.append(np.broadcast_to(women.disorder[phases], (1, *alive.shape)))
        each = np.concatenate(per_year)  # in the order of Time
        tally.time[..., 0, state, : len(each)] = pregnancies.totals(stretches, each * alive if delivered else each)
        if women.in_detail:
            in_last_year = pregnancies.last_year[..., pregnancies.places_of(stretches), :]
            by_age = _last_year(in_last_year, alive, bins, women.of_age)
            tally.levels[:, :, int(delivered)] += by_age.sum(axis=1)
            tally.last_anemia[:, :, int(delivered)] += (by_age @ classes).sum(axis=1)


def _last_year(pregnancies: Floats, alive: Floats, bins: Floats, of_age: Ints) -> Floats:
    """Person-years in the run's last twelve months: [run, girls or adults, scenario, bin]."""
    years = pregnancies.reshape(*pregnancies.shape[:3], -1) * alive.reshape(-1, *alive.shape[-2:]).T[:, None]
    by_group = np.ascontiguousarray(bins.reshape(len(bins), -1, *bins.shape[-2:]).transpose(2, 3, 1, 0))
    ages = [(1.0 * (_GIRLS_AND_ADULTS & (of_age == group)) @ years).swapaxes(1, 2) for group in range(len(by_group))]
    return np.sum([own @ each[:, None] for own, each in zip(ages, by_group)], axis=0)


def add_non_pregnant_time(tally: MaternalTally, values: Batch, woman_years: Floats, groups: HemoglobinGroups) -> None:
    """Add the rest of `woman_years`, which are [run, year, age group], as time not pregnant."""
    mean, sd = values.hemoglobin_mean, values.hemoglobin_sd
    anemia = _by_anemia(groups.bins_when_not_pregnant, _anemia_of_bins(BIN_EDGES, ADULT_BOUNDS), groups.of_age)
    pregnant = np.einsum("nspgxta->nspg", tally.time[:, :, :-1, ..., : len(Anemia)])
    if ((free := woman_years[:, None] - pregnant) < 0).any():
        # The monthly grid can put a little pregnancy time in an age group that its last woman has left. Remove it.
        tally.time[:, :, :-1] *= ratio(woman_years[:, None], pregnant, empty=1).clip(0, 1)[..., None, None, None]
        free = free.clip(0)
    per_year = np.array([*anemia, mean, mean**2 + sd**2]).T[:, None, None]
    tally.time[:, :, :-1, :, 0, State.NOT_PREGNANT, : Time.WITH_DISORDER] = free[..., None] * per_year


def _by_anemia(bins: Floats, classes: Floats, of_age: Ints) -> Floats:
    """From [bin, ..., group, run] to [Anemia, ..., age group, run]."""
    shares = (classes.swapaxes(1, 2) @ bins.reshape(len(bins), -1)).reshape(2, len(Anemia), *bins.shape[1:])
    return np.concatenate([each.take(of_age[ages], axis=-2) for each, ages in zip(shares, _GIRLS_AND_ADULTS)], axis=-2)
