"""The oral courses, tests and antenatal doses that are given."""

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
    Regimen,
)
from pregcore.models.maternal.formulas.hemoglobin import Level, Mark, Moment, Stage
from pregcore.models.maternal.formulas.pregnancies import ANY_ORAL, ORAL_CARE_OF, Exposure
from pregcore.models.maternal.formulas.risks import BIN_EDGES, Groups, Treated, Yearly, at_peak, low_bmi_chances
from pregcore.models.maternal.formulas.timeline import FULL, Decision, Delivery, Stay
from pregcore.models.maternal.settings import STILLBIRTH_RR
from pregcore.models.maternal.tally import UNFINISHED, Count, Tally, Time
from pregcore.models.pregnancy.definitions import Outcome, State
from pregcore.units import AGE_GROUPS, Flags, Floats, Ints, ratio

_AFTER_WEEK_13 = [Stay(State.PREGNANT, Moment(stage)) for stage in (Stage.AWAITING_IV, Stage.ON_IV)]

_OF_BMI = np.array([[1, 1, 1, 0], [1, 1, 0, 1]])  # the Regimens of women whose BMI is not low, and is
_REACHED = np.array([0, 1])[:, None, None]  # along the axis of postpartum IV iron

_AGES = np.array([np.arange(AGE_GROUPS) < ADULT_GROUP, np.arange(AGE_GROUPS) >= ADULT_GROUP])  # girls, and adults


def add_decisions(tally: Tally, values: Batch, yearly: Yearly, reached: Exposure, women: Treated) -> None:
    of_bmi = np.stack(np.broadcast_arrays(1, 1, 1 - values.low_bmi[0], values.low_bmi[0]), axis=-1)
    started, whole = (
        (each[..., 0] + each[..., 1])[..., ORAL_CARE_OF] * of_bmi[:, None, None, None]
        for each in map(reached.by_regimen, (Decision.ORAL, Decision.WHOLE_COURSE))
    )
    tally.counts[..., 0, : len(Regimen)], tally.courses[:] = started, whole.sum(axis=3)

    doses, tests = given = np.zeros((2, 1, 2, 2, 2, *women.eligible.shape[1:]))
    doses[0, :, 1], tests[0, :, 1] = women.eligible[:, None], 1
    tally.counts[..., 0, [Count.ANTENATAL_IV, Count.HEMOGLOBIN_TESTS]] = reached.times([Decision.ANTENATAL_IV], given)
    if women.in_detail:
        dying = reached.times(_AFTER_WEEK_13, doses.repeat(2, axis=0)[None])[..., 0] * yearly.other_deaths[:, None]
        tally.doses[:, :, 0, UNFINISHED] = dying.sum(axis=(2, 3))


def add_deliveries(
    tally: Tally, values: Batch, yearly: Yearly, sexes: Floats, reached: Exposure, women: Treated
) -> None:
    """`sexes` are the shares of births in each run. Risks are worked out at their peak, and scaled to each period."""
    care, (stillborn, still_share) = women.care, at_peak(yearly.stillborn)
    stillbirth = women.by_age(care.scaled_risk(stillborn[0], values.of(STILLBIRTH_RR)))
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


def _anemia_of_bins(edges: Floats, adult_bounds: tuple[float, float, float]) -> Floats:
    """For girls and for adults, by bin of hemoglobin and Anemia: 1 where the bin is of that class."""
    bounds = np.array([UNDER_15_BOUNDS, adult_bounds])
    return np.eye(len(Anemia))[(np.append(0, edges)[:, None] < bounds[:, None, :]).sum(axis=2)]


def add_stays(tally: Tally, reached: Exposure, women: Treated) -> None:
    """Add the time from conception to six weeks after the end."""
    classes = _anemia_of_bins(women.edges, PREGNANT_BOUNDS)
    for state in (State.PREGNANT, State.MATERNAL_DISORDERS, State.POSTPARTUM):
        stays = [kind for kind in reached.kinds if isinstance(kind, Stay) and kind.state == state]
        if not stays:
            continue
        stages, delivered = [stay.moment.stage for stay in stays], state != State.PREGNANT
        bins, moments = np.split(np.stack([women.levels(stay.moment) for stay in stays], axis=1), [-2])
        per_year = [_by_anemia(bins, classes, women.of_age), women.by_age(moments)]
        alive = np.broadcast_to(1 - delivered * women.death[stages], per_year[0].shape[1:])
        if state == State.MATERNAL_DISORDERS:
            per_year.append(np.broadcast_to(women.disorder[stages], (1, *alive.shape)))
        each = np.concatenate(per_year)  # in the order of Time
        tally.time[..., 0, state, : len(each)] = reached.times(stays, each * alive if delivered else each)
        if women.in_detail:
            by_age = _last_year(reached.last_year[..., reached.places_of(stays), :], alive, bins, women.of_age)
            tally.levels[:, :, int(delivered)] += by_age.sum(axis=1)
            tally.last_anemia[:, :, int(delivered)] += (by_age @ classes).sum(axis=1)


def _last_year(reached: Floats, alive: Floats, bins: Floats, of_age: Ints) -> Floats:
    """Person-years in the run's last twelve months, by run, girls or adults, scenario and bin."""
    years = reached.reshape(*reached.shape[:3], -1) * alive.reshape(-1, *alive.shape[-2:]).T[:, None]
    by_group = np.ascontiguousarray(bins.reshape(len(bins), -1, *bins.shape[-2:]).transpose(2, 3, 1, 0))
    ages = [(1.0 * (_AGES & (of_age == group)) @ years).swapaxes(1, 2) for group in range(len(by_group))]
    return np.sum([own @ each[:, None] for own, each in zip(ages, by_group)], axis=0)


def add_free_time(tally: Tally, values: Batch, woman_years: Floats, groups: Groups) -> None:
    """Add what the stays leave of `woman_years`, which are by run, year and age group, as time not pregnant."""
    mean, sd = values.hemoglobin_mean, values.hemoglobin_sd
    anemia = _by_anemia(groups.bins_when_not_pregnant, _anemia_of_bins(BIN_EDGES, ADULT_BOUNDS), groups.of_age)
    stays = np.einsum("nspgxta->nspg", tally.time[:, :, :-1, ..., : len(Anemia)])
    if ((free := woman_years[:, None] - stays) < 0).any():
        # The grid of months blurs a few stays into an age group that its last woman has left.
        tally.time[:, :, :-1] *= ratio(woman_years[:, None], stays, empty=1).clip(0, 1)[..., None, None, None]
        free = free.clip(0)
    per_year = np.array([*anemia, mean, mean**2 + sd**2]).T[:, None, None]
    tally.time[:, :, :-1, :, 0, State.NOT_PREGNANT, : Time.WITH_DISORDER] = free[..., None] * per_year


def _by_anemia(bins: Floats, classes: Floats, of_age: Ints) -> Floats:
    """From a first axis of bins to one of Anemia, and from groups to ages."""
    shares = (classes.swapaxes(1, 2) @ bins.reshape(len(bins), -1)).reshape(len(_AGES), len(Anemia), *bins.shape[1:])
    return np.concatenate([each.take(of_age[ages], axis=-2) for each, ages in zip(shares, _AGES)], axis=-2)
