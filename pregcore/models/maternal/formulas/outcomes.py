"""What one pregnancy brings at each kind of piece, by age group and by the care that reaches her."""

from collections.abc import Callable
from functools import cache

import numpy as np

from pregcore.inputs.location import Values
from pregcore.models.maternal.definitions import (
    ADULT_BOUNDS,
    ADULT_GROUP,
    DEPRESSION_LEVEL,
    FLOOR,
    LOW_LEVEL,
    PREGNANT_BOUNDS,
    TMREL,
    UNDER_15_BOUNDS,
    Anemia,
)
from pregcore.models.maternal.formulas.care import Care, Moment, Stage
from pregcore.models.maternal.formulas.levels import BELOW, Axis, Untreated
from pregcore.models.maternal.formulas.pieces import FULL, Delivery, Stay
from pregcore.models.maternal.tally import LEVEL_BINS, LEVEL_STEP, Count, Time
from pregcore.models.pregnancy.definitions import Outcome, State
from pregcore.settings import Settings
from pregcore.units import AGE_GROUPS, Floats, ratio

_BIN_EDGES = LEVEL_STEP * np.arange(1.0, LEVEL_BINS)  # every bound of anemia is one of them
_RISK_EDGES = np.arange(FLOOR, TMREL + 1, 2)
_RISK_LEVELS = np.concatenate([[FLOOR], _RISK_EDGES[:-1] + 1, [TMREL]])
_GROUPS = np.arange(AGE_GROUPS)


def at_every_age(fertile: Floats) -> Floats:
    """Deliveries just outside ages 10–54 take the nearest group's value."""
    return fertile.take(_GROUPS - 1, mode="clip")


def death_risk(values: Values) -> Floats:
    """Per pregnancy, before any multiplier."""
    pregnancies = values["asfr"] + values["asfr"] * values["sbr"] + values["ectopic"] + values["abortion_miscarriage"]
    return at_every_age(ratio(values["maternal_deaths"], pregnancies, empty=0))


def low_bmi_chances(values: Values, low_hemoglobin: Floats) -> Floats:
    """On a last axis: for women whose hemoglobin is not low, and is."""
    overall, relative = values["low_bmi"].item(), values["low_bmi_rr"].item()
    if_low = np.minimum(overall / (low_hemoglobin + (1 - low_hemoglobin) / relative), 1)
    return np.stack([ratio(overall - if_low * low_hemoglobin, 1 - low_hemoglobin, empty=0), if_low], axis=-1)


class Outcomes:
    """Results are by age group, and by whether oral, antenatal IV and postpartum IV iron reach her."""

    def __init__(self, settings: Settings, values: Values, stillborn: float) -> None:
        self._values, self._stillborn = values, stillborn
        hemorrhage = at_every_age(values["hemorrhage_per_pregnancy"])
        groups = list(zip(values["hemoglobin_mean"].tolist(), values["hemoglobin_sd"].tolist(), hemorrhage.tolist()))
        unlike = list(dict.fromkeys(groups))  # age groups with the same inputs are worked out once
        self._cares = [Care(settings, values, *group) for group in unlike]
        self._place = [unlike.index(group) for group in groups]
        self._free = [Untreated.of(mean, sd) for mean, sd, _ in unlike]
        self.bins, self._graded = cache(self._bins), cache(self._graded_risks)
        self._moments = cache(lambda moment: self._by_age(lambda care: care.at(moment).moments()))

    def stay(self, stay: Stay) -> Floats:
        """For a year of it, by Time up to WITH_DISORDER."""
        time = np.zeros((AGE_GROUPS, 2, 2, 2, Time.WITH_DISORDER + 1))
        time[..., : len(Anemia)] = anemia_classes(self.bins(stay.moment), PREGNANT_BOUNDS)
        time[..., Time.TIMES_LEVEL : Time.WITH_DISORDER] = self._moments(stay.moment)
        if stay.state == State.MATERNAL_DISORDERS:
            time[..., Time.WITH_DISORDER] = self._graded(stay.moment.stage)[1]
        return time * self.surviving(stay.moment)[..., None]

    def surviving(self, moment: Moment) -> Floats:
        return 1 - moment.delivered * self._graded(moment.stage)[0]

    def not_pregnant(self) -> Floats:
        """For a year of it, by age group and Time up to WITH_DISORDER."""
        bins = np.array([_shares(each.rank(_BIN_EDGES)) for each in self._free])[self._place]
        mean, sd = self._values["hemoglobin_mean"], self._values["hemoglobin_sd"]
        return np.column_stack([anemia_classes(bins, ADULT_BOUNDS), mean, mean**2 + sd**2, 0 * mean])

    def antenatal_doses(self) -> Floats:
        return self._by_age(lambda care: care.pregnant[Stage.AWAITING_IV].mean(care.antenatal_dose(Stage.AWAITING_IV)))

    def delivery(self, delivery: Delivery) -> tuple[Floats, Floats]:
        """By Count; and doses by antenatal or postpartum, and Outcome."""
        stage, full_term = delivery.stage, delivery.term == FULL
        death, disorder, lost = self._graded(stage)
        counts, doses = (
            self._by_age(lambda care: self._stepped_risks(care, delivery)),
            self._by_age(lambda care: self._doses(care, delivery)),
        )
        counts[..., Count.MATERNAL_DEATHS], counts[..., Count.NON_FATAL_DISORDERS] = death, disorder
        counts[..., Count.CASES_LOST_TO_CAP] += lost
        doses[..., 1, :] *= 1 - death[..., None]
        counts[..., Count.POSTPARTUM_IV] = doses[..., 1, :].sum(axis=-1)
        if full_term and "depression_risk" in self._values:
            counts[..., Count.DEPRESSION_CASES] = (1 - death) * self._depression()
        return counts, doses

    def live_births(self) -> Floats:
        """Of a full term, by low BMI, low untreated hemoglobin, and whether she had an antenatal dose."""
        return self._by_age(self._live_births)

    def _by_age(self, work: Callable[[Care], Floats]) -> Floats:
        return np.array([work(care) for care in self._cares])[self._place]

    def _bins(self, moment: Moment) -> Floats:
        """The share of women in each bin of hemoglobin."""
        return self._by_age(lambda care: _shares(care.at(moment).below(_BIN_EDGES) * (_BIN_EDGES > FLOOR)))

    def _graded_risks(self, stage: Stage) -> tuple[Floats, Floats, Floats]:
        """The chances of death and of a disorder, which rise as hemoglobin falls, and what their cap at 1 loses."""
        relative = self._values["disorders_rr"] ** ((TMREL - _RISK_LEVELS) / 10)
        at_baseline = self._by_age(
            lambda care: care.at_baseline(_shares(care.pregnant[Stage.ON_ORAL].below(_RISK_EDGES)))
        )
        risks = np.array([death_risk(self._values), at_every_age(self._values["disorders_per_pregnancy"])])
        chances = (risks / (at_baseline @ relative))[..., None] * relative
        chances = np.concatenate([np.minimum(chances, 1), np.maximum(chances - 1, 0).sum(axis=0, keepdims=True)])
        women = self._by_age(lambda care: _shares(care.pregnant[stage].below(_RISK_EDGES)))
        death, disorder, lost = np.einsum("goapl,rgl->rgoap", women, chances)
        return death, disorder, lost

    def _stillbirth(self, care: Care, term: int) -> Floats:
        return care.scaled_risk(self._stillborn * (term == FULL), self._values["stillbirth_rr"].item())

    def _stepped_risks(self, care: Care, delivery: Delivery) -> Floats:
        """By Count: those that step up in severe anemia."""
        women, stillbirth = care.at_delivery[delivery.stage], self._stillbirth(care, delivery.term)
        bled, moderate = women.mean(np.minimum(care.hemorrhage, 1)), self._values["moderate_hemorrhage_share"].item()
        counts = np.zeros((2, 2, 2, len(Count)))
        counts[..., Count.STILLBIRTHS] = still = women.mean(np.minimum(stillbirth, 1))
        counts[..., Count.LIVE_BIRTHS if delivery.term == FULL else Count.OTHER_OUTCOMES] = 1 - still
        counts[..., Count.MODERATE_HEMORRHAGE], counts[..., Count.SEVERE_HEMORRHAGE] = (
            bled * moderate,
            bled * (1 - moderate),
        )
        counts[..., Count.CASES_LOST_TO_CAP] = women.mean((care.hemorrhage - 1).clip(0) + (stillbirth - 1).clip(0))
        return counts

    def _doses(self, care: Care, delivery: Delivery) -> Floats:
        women, doses = care.screened(delivery.stage), np.zeros((2, 2, 2, 2, len(Outcome)))
        stillbirth = np.minimum(self._stillbirth(care, delivery.term), 1)
        for timing, dose in enumerate((care.antenatal_dose(delivery.stage), care.postpartum_dose(delivery.stage))):
            if delivery.term == FULL:
                doses[..., timing, Outcome.STILLBIRTH] = women.mean(dose * stillbirth)
                doses[..., timing, Outcome.LIVE_BIRTH] = women.mean(dose * (1 - stillbirth))
            else:
                doses[..., timing, Outcome.OTHER] = women.mean(dose)
        return doses

    def _depression(self) -> Floats:
        anemic = self.bins(Moment(Stage.ON_IV, delivered=True, late=True))[
            ..., : int(DEPRESSION_LEVEL / LEVEL_STEP)
        ].sum(axis=-1)
        relative, today = self._values["depression_rr"].item(), self._cares[0].at_baseline(np.moveaxis(anemic, 0, -1))
        risk = (self._values["depression_risk"] / (today * relative + 1 - today))[:, None, None, None]
        return anemic * np.minimum(risk * relative, 1) + (1 - anemic) * np.minimum(risk, 1)

    def _live_births(self, care: Care) -> Floats:
        women = care.at_delivery[Stage.ON_IV]._replace(shift=care.untreated.shift).cut(Axis.LAST_CUT, LOW_LEVEL)
        alive, dose, low = (
            1 - np.minimum(self._stillbirth(care, FULL), 1),
            care.antenatal_dose(Stage.ON_IV),
            BELOW[Axis.LAST_CUT],
        )
        births = np.array([[women.mean(alive * (level & dosed)) for dosed in (~dose, dose)] for level in (~low, low)])
        low_bmi = low_bmi_chances(self._values, care.untreated.untreated.rank(LOW_LEVEL))
        return np.einsum("hdoap,bh->oapbhd", births, [1 - low_bmi, low_bmi])


def anemia_classes(bins: Floats, adult_bounds: tuple[float, float, float]) -> Floats:
    """From a last axis of bins of hemoglobin to one of Anemia. The first axis is the age group."""
    bounds = np.where(_GROUPS[:, None] < ADULT_GROUP, UNDER_15_BOUNDS, adult_bounds)
    worse_than = (LEVEL_STEP * np.arange(LEVEL_BINS)[:, None] < bounds[:, None, :]).sum(axis=2)
    members = np.eye(len(Anemia))[worse_than]
    return (bins.reshape(AGE_GROUPS, -1, LEVEL_BINS) @ members).reshape(*bins.shape[:-1], len(Anemia))


def _shares(below: Floats) -> Floats:
    """From shares below some edges, on the last axis, to shares between and beyond them."""
    shares = np.empty((*below.shape[:-1], below.shape[-1] + 1))
    shares[..., :-1], shares[..., -1] = below, 1
    shares[..., 1:] -= below
    return shares
