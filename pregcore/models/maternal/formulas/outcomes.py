"""Fill in the tally: the pregnancies in each situation × what one pregnancy adds there.

Here the tally's arrays have their quantities before the age groups, as the totals do: `time` is [State, scenario,
period, Time, age group, run], and `counts` is [scenario, period, Count, age group, run].
"""

import numpy as np

from pregcore.inputs.values import Batch
from pregcore.models.maternal.definitions import (
    ADULT_BOUNDS,
    ADULT_GROUP,
    DEPRESSION_LEVEL,
    PREGNANT_BOUNDS,
    UNDER_15_BOUNDS,
    Anemia,
    Category,
    Regimen,
)
from pregcore.models.maternal.formulas.hemoglobin import ALL_ACTING, MOMENTS, Phase
from pregcore.models.maternal.formulas.pregnancies import (
    ANY_ORAL,
    DELIVERIES,
    MOMENTS_OF,
    ORAL_CARE_OF,
    Event,
    LastYear,
    PregnancyCounts,
)
from pregcore.models.maternal.formulas.risks import (
    NOT_PREGNANT_EDGES,
    Baseline,
    PeriodRisks,
    TreatedWomen,
    low_bmi_chances,
    peak_and_shares,
)
from pregcore.models.maternal.formulas.timeline import Decision
from pregcore.models.maternal.settings import STILLBIRTH_RR
from pregcore.models.maternal.tally import UNFINISHED, Count, MaternalTally, Time
from pregcore.models.pregnancy.definitions import FULL, Outcome, State
from pregcore.models.run_axis import dot
from pregcore.units import AGE_GROUPS, Floats, ratio

_REGIMENS_BY_BMI = np.array([[1, 1, 1, 0], [1, 1, 0, 1]])  # [low BMI, Regimen]: 1 where she can have it
_FULL_TERMS = (Phase.ON_ORAL, Phase.ON_IV)  # without and with the offer of an antenatal dose


def add_antenatal_care(
    tally: MaternalTally, values: Batch, risks: PeriodRisks, pregnancies: PregnancyCounts, women: TreatedWomen
) -> None:
    """Add the oral courses, and the tests and doses of week 13."""
    of_bmi = np.array(np.broadcast_arrays(1, 1, 1 - values.low_bmi, values.low_bmi))
    started, whole = (pregnancies.of(each) for each in (Decision.ORAL, Decision.WHOLE_COURSE))
    tally.counts[:, :, : len(Regimen)] = started[:, :, ORAL_CARE_OF] * of_bmi
    tally.courses[:] = whole.sum(axis=3)[:, :, ORAL_CARE_OF] * of_bmi[:, 0]

    eligible = women.at_delivery([Phase.ON_IV])[:, 1].sum(axis=(0, 1, 2, 3))[:, None]  # [oral iron, 1, age, run]
    each = np.hstack([eligible, np.ones(eligible.shape)])
    pregnancies.add_to(tally.counts, [Count.ANTENATAL_IV, Count.HEMOGLOBIN_TESTS], Decision.ANTENATAL_IV, each)
    if women.in_detail:
        dying = pregnancies.totals(Event.TIME_AFTER_OFFER, eligible)[:, :, 0] * risks.other_deaths
        tally.doses[:, 0, UNFINISHED] = dying.sum(axis=(1, 2))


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
    baseline, (stillborn, still_share) = women.baseline, peak_and_shares(risks.stillborn)
    stillbirth = baseline.by_age(baseline.scaled_risk(stillborn, values.of(STILLBIRTH_RR)))
    counts, doses = _per_delivery(values, women, stillbirth)
    pregnancies.add_to(tally.counts, list(counts), Event.DELIVERY, _by_situation(list(counts.values())))
    by_outcome = [tally.counts[:, :, Count.LIVE_BIRTHS : Count.OTHER_OUTCOMES + 1]]  # births, and then each dose
    by_outcome += [pregnancies.totals(Event.DELIVERY, _by_situation(each)) for each in doses]

    full_terms = pregnancies.of(Event.FULL_TERM)
    newborns = _newborns(values, 1 - np.minimum(stillbirth, 1), full_terms, women)
    if len(risks.stillborn) > 1:
        tally.counts[:, :, Count.MATERNAL_DEATHS] *= peak_and_shares(risks.maternal_death)[1]
        for each in by_outcome:
            spared = (1 - still_share) * each[:, :, Outcome.STILLBIRTH]
            each[:, :, Outcome.LIVE_BIRTH] += spared
            each[:, :, Outcome.STILLBIRTH] -= spared
        all_alive = _newborns(values, np.ones_like(stillbirth), full_terms, women)
        newborns += (1 - still_share[:, None, None]) * (all_alive - newborns)
    np.multiply(newborns[:, :, None], sexes[:, None, None, None], out=tally.newborns)
    for dose, each in enumerate(by_outcome[1:]):
        tally.doses[:, dose, :UNFINISHED] = each.sum(axis=(1, 3))


def _by_situation(quantities: list[Floats]) -> Floats:
    """What one delivery adds, as `PregnancyCounts` takes it."""
    ages_and_runs = np.broadcast_shapes(*(each.shape[-2:] for each in quantities))
    together = np.empty((len(DELIVERIES), 2, 2, len(quantities), *ages_and_runs))
    for place, each in enumerate(quantities):
        together[:, :, :, place] = each
    return together


def _per_delivery(
    values: Batch, women: TreatedWomen, stillbirth: Floats
) -> tuple[dict[Count, Floats], list[list[Floats]]]:
    """What one delivery adds to each Count, and to the antenatal and then the postpartum doses by Outcome.

    Each broadcasts to [one of DELIVERIES, oral iron, offered a postpartum dose, age group, run].
    """
    phases = [each.phase for each in DELIVERIES]
    full_term = np.array([each.term == FULL for each in DELIVERIES]).reshape(-1, 1, 1, 1, 1)
    is_offered, is_waiting = (
        np.array([0, 1])[:, None, None],
        np.equal(phases, Phase.AWAITING_IV).reshape(full_term.shape),
    )

    def mean(by_severity: Floats, among: Floats) -> Floats:
        return by_severity[0] * among[0] + by_severity[1] * among[1]

    def by_outcome(among: Floats) -> list[Floats]:
        stillborn, all_ends = full_term * mean(np.minimum(stillbirth, 1), among), among.sum(axis=0)
        ends = {Outcome.STILLBIRTH: stillborn, Outcome.OTHER: ~full_term * all_ends}
        return [ends.get(outcome, full_term * all_ends - stillborn) for outcome in Outcome]

    # These three are shares of women, with a first axis of severe anemia.
    shares = women.at_delivery(phases).sum(axis=3)[..., None, :, :]
    everyone, antenatal, eligible = shares.sum(axis=(1, 2)), shares[:, 1].sum(axis=1), shares[:, :, 1].sum(axis=1)
    death, disorder, lost = (each[phases, :, None] for each in (women.death, women.disorder, women.lost_to_cap))
    hemorrhage, offered = women.baseline.by_age(women.baseline.hemorrhage), (1 - death) * is_offered
    bleeds = mean(np.minimum(hemorrhage, 1), everyone)
    capped = mean(np.maximum(hemorrhage - 1, 0), everyone) + full_term * mean(np.maximum(stillbirth - 1, 0), everyone)
    counts = dict(zip((Count.LIVE_BIRTHS, Count.STILLBIRTHS, Count.OTHER_OUTCOMES), by_outcome(everyone))) | {
        Count.POSTPARTUM_IV: eligible.sum(axis=0) * offered,
        Count.HEMOGLOBIN_TESTS: (1 - is_waiting * antenatal.sum(axis=0)) * offered,
        Count.MATERNAL_DEATHS: death,
        Count.NON_FATAL_DISORDERS: disorder,
        Count.MODERATE_HEMORRHAGE: bleeds * values.moderate_hemorrhage_share,
        Count.SEVERE_HEMORRHAGE: bleeds * (1 - values.moderate_hemorrhage_share),
        Count.CASES_LOST_TO_CAP: capped + lost,
    }
    if values.has(Batch.depression_risk):
        cases = counts[Count.DEPRESSION_CASES] = np.zeros(offered.shape)
        cases[: len(_FULL_TERMS)] = (1 - death[: len(_FULL_TERMS)]) * _depression(values, women)
    if not women.in_detail:
        return counts, []
    return counts, [by_outcome(antenatal), [each * offered for each in by_outcome(eligible)]]


def _depression(values: Batch, women: TreatedWomen) -> Floats:
    """min(k × RR, 1), where RR applies under 110 g/L two weeks after birth. Its axes are those of a full term's."""
    moments = [
        [MOMENTS.index(ALL_ACTING[phase].equivalent(True, offer)) for offer in (False, True)] for phase in _FULL_TERMS
    ]
    anemic = women.bins[: np.searchsorted(women.edges, DEPRESSION_LEVEL, "right")].sum(axis=0)[moments].swapaxes(1, 2)
    baseline, relative = women.baseline, values.depression_rr
    risk = baseline.usual_risk(values.depression_risk, baseline.at_baseline(anemic[0, :, 0]), relative)
    return baseline.by_age(anemic * np.minimum(risk * relative, 1) + (1 - anemic) * np.minimum(risk, 1))


def _newborns(values: Batch, alive: Floats, full_terms: Floats, women: TreatedWomen) -> Floats:
    """Live births of both sexes: [scenario, period, Category, Regimen, antenatal IV, run].

    `alive` is the chance of one, as [severe anemia, age group, run].
    """
    # a: offered antenatal IV; v: severe anemia; h: low hemoglobin; b: low BMI; d: dosed; o: oral iron; g: age; n: run
    shares = women.at_delivery(_FULL_TERMS).sum(axis=2)
    low_bmi = low_bmi_chances(values, shares[:, :, 1, 0, 0].sum(axis=(0, 1)))
    live = np.einsum("vdhaogn,vgn->oahdgn", shares, alive)
    each = np.einsum("oahdgn,bhgn->oabhdgn", live, np.array([1 - low_bmi, low_bmi]))[ANY_ORAL]
    if each.shape[-2] == 1:
        full_terms = full_terms.sum(axis=-2, keepdims=True)
    born = np.einsum("spoagn,oabhdgn->spbhodn", full_terms, each)
    by_regimen = born[:, :, :, :, ORAL_CARE_OF] * _REGIMENS_BY_BMI[:, None, :, None, None]
    return by_regimen.reshape(*born.shape[:2], len(Category), *by_regimen.shape[4:])


def add_pregnancy_time(tally: MaternalTally, pregnancies: PregnancyCounts, women: TreatedWomen) -> None:
    """Add the person-time from conception to six weeks after the end, by anemia and hemoglobin."""
    per_year = np.empty((len(MOMENTS), 2, Time.WITH_DISORDER + 1, *women.death.shape[-2:]))
    per_year[:, :, : len(Anemia)] = np.moveaxis(
        _by_anemia(women.bins, women.edges, PREGNANT_BOUNDS, women.baseline), 0, 2
    )
    per_year[:, :, len(Anemia) : Time.WITH_DISORDER] = women.baseline.by_age(women.powers)
    phases, delivered = np.array([(each.phase, each.delivered) for each in MOMENTS]).T
    per_year[:, :, Time.WITH_DISORDER] = women.disorder[phases]
    alive = 1 - delivered[:, None, None, None] * women.death[phases]
    per_year *= alive[:, :, None]

    for state, moments in MOMENTS_OF.items():
        own = slice(MOMENTS.index(moments[0]), MOMENTS.index(moments[-1]) + 1)
        last = Time.WITH_DISORDER if state == State.MATERNAL_DISORDERS else Time.TIMES_LEVEL_SQUARED
        wanted = 1 + (last if women.in_detail else Time.TIMES_LEVEL)
        pregnancies.add_to(tally.time[state], range(wanted), state, per_year[own, :, :wanted])
        if women.in_detail:
            population = int(state != State.PREGNANT)
            years = pregnancies.of(LastYear(state))[:, 0]  # [scenario, moment, oral iron, age group, run]
            tally.last_anemia[:, population] += np.einsum("smogn,moagn->san", years, per_year[own, :, : len(Anemia)])
            tally.levels[:, population] += _by_level(years * alive[own], women, own)


def _by_level(years: Floats, women: TreatedWomen, moments: slice) -> Floats:
    """From person-years as [scenario, moment, oral iron, age group, run] to [scenario, bin of hemoglobin, run]."""
    bins = women.bins[:, moments]
    by_group = 1.0 * (np.arange(bins.shape[-2])[:, None] == women.baseline.of_age) @ years
    return np.einsum("smogn,bmogn->sbn", by_group, bins)


def add_non_pregnant_time(tally: MaternalTally, values: Batch, woman_years: Floats, baseline: Baseline) -> None:
    """Add the rest of `woman_years`, which are [year, age group, run], as time not pregnant."""
    mean, sd = values.hemoglobin_mean, values.hemoglobin_sd
    anemia = _by_anemia(baseline.bins_when_not_pregnant, NOT_PREGNANT_EDGES, ADULT_BOUNDS, baseline)
    pregnant = tally.time[: State.NOT_PREGNANT, :, :-1, : len(Anemia)].sum(axis=(0, 3))
    if ((free := woman_years - pregnant) < 0).any():
        # The grid can put a little pregnancy time in an age group that its last woman has left. Remove it.
        tally.time[:, :, :-1] *= ratio(woman_years, pregnant, empty=1).clip(0, 1)[:, :, None]
        free = free.clip(0)
    per_year = np.array([*anemia, mean, mean**2 + sd**2])
    np.multiply(free[:, :, None], per_year, out=tally.time[State.NOT_PREGNANT, :, :-1, : Time.WITH_DISORDER])


def _by_anemia(bins: Floats, edges: Floats, adult_bounds: tuple[float, float, float], baseline: Baseline) -> Floats:
    """From [bin, ..., group, run] to [Anemia, ..., age group, run]."""
    shares = np.empty((len(Anemia), *bins.shape[1:-2], AGE_GROUPS, bins.shape[-1]))
    for ages, bounds in ((slice(ADULT_GROUP), UNDER_15_BOUNDS), (slice(ADULT_GROUP, None), adult_bounds)):
        of_bin = (np.append(0, edges)[:, None] < bounds).sum(axis=1)
        by_class = dot(1.0 * (np.arange(len(Anemia))[:, None] == of_bin), bins)
        shares[..., ages, :] = np.broadcast_to(baseline.by_age(by_class), shares.shape)[..., ages, :]
    return shares
