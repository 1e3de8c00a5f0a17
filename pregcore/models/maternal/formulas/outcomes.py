"""What one pregnancy brings at each kind of piece, by age group and by the care that reaches her."""

from collections.abc import Callable, Sequence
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
from pregcore.models.maternal.formulas.risks import at_every_age, death_risk, low_bmi_chances
from pregcore.models.maternal.tally import LEVEL_BINS, LEVEL_STEP, Count, Time
from pregcore.models.pregnancy.definitions import Outcome, State
from pregcore.settings import Settings
from pregcore.units import AGE_GROUPS, Floats

_BIN_EDGES = LEVEL_STEP * np.arange(1.0, LEVEL_BINS)  # every bound of anemia is one of them
_RISK_EDGES = np.arange(FLOOR, TMREL + 1, 2)
_RISK_LEVELS = np.concatenate([[FLOOR], _RISK_EDGES[:-1] + 1, [TMREL]])
_NO_YES = (False, True)


def _anemia_of_bins(adult_bounds: tuple[float, float, float]) -> Floats:
    """By age group, bin of hemoglobin and Anemia: 1 where the bin is of that class."""
    bounds = np.where(np.arange(AGE_GROUPS)[:, None] < ADULT_GROUP, UNDER_15_BOUNDS, adult_bounds)
    return np.eye(len(Anemia))[(LEVEL_STEP * np.arange(LEVEL_BINS)[:, None] < bounds[:, None, :]).sum(axis=2)]


ANEMIA_IN_PREGNANCY, _ANEMIA_OTHERWISE = _anemia_of_bins(PREGNANT_BOUNDS), _anemia_of_bins(ADULT_BOUNDS)


class Outcomes:
    """Results are by age group, and by whether oral, antenatal IV and postpartum IV iron reach her."""

    def __init__(self, settings: Settings, values: Values, stillborn: float) -> None:
        self._values, self._stillborn = values, stillborn
        hemorrhage = at_every_age(values["hemorrhage_per_pregnancy"])
        groups = list(zip(values["hemoglobin_mean"].tolist(), values["hemoglobin_sd"].tolist(), hemorrhage.tolist()))
        self._unlike = list(dict.fromkeys(groups))  # age groups with the same inputs are worked out once
        self._cares = [Care(settings, values, *group) for group in self._unlike]
        self._place = np.array([self._unlike.index(group) for group in groups])
        self._distribution = cache(lambda moment: np.array([_distribution(care, moment) for care in self._cares]))
        self._death, self._disorder, self._lost = self._graded_risks()
        dosed = self._by_age(lambda care: care.pregnant[Stage.AWAITING_IV].mean(BELOW[Axis.AT_WEEK_13]))
        self.antenatal_doses = dosed[..., None, None] * [[0, 0], [1, 1]]

    def stays(self, stays: Sequence[Stay]) -> tuple[Floats, Floats]:
        """For a year of each, on a first axis: by Time up to WITH_DISORDER, and by bin of hemoglobin."""
        stages = [stay.moment.stage for stay in stays]
        delivered, first_week = np.array(
            [[stay.moment.delivered, stay.state == State.MATERNAL_DISORDERS] for stay in stays]
        ).T.reshape(2, -1, 1, 1, 1, 1)
        alive = 1 - delivered * self._death[stages]
        levels = np.array([self._levels(stay.moment) for stay in stays])[:, self._place] * alive[..., None]
        bins, time = levels[..., :LEVEL_BINS], np.empty((*levels.shape[:-1], Time.WITH_DISORDER + 1))
        time[..., : len(Anemia)] = (
            levels.reshape(len(stays), AGE_GROUPS, 8, -1)[..., :LEVEL_BINS] @ ANEMIA_IN_PREGNANCY
        ).reshape(*bins.shape[:-1], -1)
        time[..., Time.TIMES_LEVEL : Time.WITH_DISORDER] = levels[..., LEVEL_BINS:]
        time[..., Time.WITH_DISORDER] = first_week * alive * self._disorder[stages]
        return time, bins

    def not_pregnant(self) -> Floats:
        """For a year of it, by age group and Time up to WITH_DISORDER."""
        bins = np.array([_shares(Untreated.of(mean, sd).rank(_BIN_EDGES)) for mean, sd, _ in self._unlike])[self._place]
        mean, sd = self._values["hemoglobin_mean"], self._values["hemoglobin_sd"]
        return np.column_stack([np.einsum("gb,gba->ga", bins, _ANEMIA_OTHERWISE), mean, mean**2 + sd**2, 0 * mean])

    def deliveries(self, deliveries: Sequence[Delivery]) -> tuple[Floats, Floats]:
        """For each, on a first axis: by Count; and doses by antenatal or postpartum, and Outcome."""
        at_end = cache(lambda stage, term: self._by_age(lambda care: self._at_end(care, stage, term)))
        reached = np.array(
            [[at_end(min(stage, Stage.ON_ORAL), term), at_end(stage, term)] for stage, term in deliveries]
        )
        counts, doses = np.split(np.moveaxis(reached, 1, 3)[..., None, :].repeat(2, axis=4), [len(Count)], axis=-1)
        stages, full_term = [stage for stage, _ in deliveries], [term == FULL for _, term in deliveries]
        death, doses = self._death[stages], doses.reshape(*doses.shape[:-1], 2, len(Outcome))
        doses[..., 1, :] *= ((1 - death) * _NO_YES)[..., None]
        counts[..., Count.POSTPARTUM_IV] = doses[..., 1, :].sum(axis=-1)
        counts[..., Count.MATERNAL_DEATHS], counts[..., Count.NON_FATAL_DISORDERS] = death, self._disorder[stages]
        counts[..., Count.CASES_LOST_TO_CAP] += self._lost[stages]
        if "depression_risk" in self._values:
            counts[full_term, ..., Count.DEPRESSION_CASES] = (1 - death[full_term]) * self._depression()
        return counts, doses

    def live_births(self) -> Floats:
        """Of a full term, by age group, oral and antenatal IV iron, low BMI, low hemoglobin and having had a dose."""
        return self._by_age(
            lambda care: np.stack([self._live_births(care, stage) for stage in (Stage.ON_ORAL, Stage.ON_IV)], axis=1)
        )

    def _by_age(self, work: Callable[[Care], Floats]) -> Floats:
        return np.array([work(care) for care in self._cares])[self._place]

    def _levels(self, moment: Moment) -> Floats:
        """`_distribution` by care, for the age groups that differ."""
        by_iv = [[self._distribution(moment.reached_by(first, second)) for second in _NO_YES] for first in _NO_YES]
        return np.array(by_iv).transpose(2, 3, 0, 1, 4)

    def _graded_risks(self) -> Floats:
        """By Stage: the chances of death and of a disorder, which rise as hemoglobin falls, and what the cap loses."""
        stages = (Stage.BEFORE_ORAL, Stage.ON_ORAL, Stage.ON_IV)
        below = self._by_age(lambda care: np.array([care.pregnant[stage].below(_RISK_EDGES) for stage in stages]))
        untreated, oral, iv = _shares(below).swapaxes(0, 1)
        relative = self._values["disorders_rr"] ** ((TMREL - _RISK_LEVELS) / 10)
        risks = np.array([death_risk(self._values), at_every_age(self._values["disorders_per_pregnancy"])])
        chances = (risks / self._cares[0].at_baseline((oral @ relative).T))[..., None] * relative
        chances = np.concatenate([np.minimum(chances, 1), np.maximum(chances - 1, 0).sum(axis=0, keepdims=True)])
        by_effect = np.einsum("egol,rgl->rego", [untreated, oral, iv], chances)
        return np.moveaxis(by_effect[:, [[0, 0], [1, 1], [1, 1], [1, 2]]], 2, -1)[..., None]

    def _stillbirth(self, care: Care, term: int) -> Floats:
        return care.scaled_risk(self._stillborn * (term == FULL), self._values["stillbirth_rr"].item())

    def _at_end(self, care: Care, stage: Stage, term: int) -> Floats:
        """By Count, the events that step up in severe anemia; then each kind of dose by Outcome."""
        women, screened, stillbirth = care.at_delivery[stage], care.screened[stage], self._stillbirth(care, term)
        bled, moderate = women.mean(np.minimum(care.hemorrhage, 1)), self._values["moderate_hemorrhage_share"].item()
        counts, doses = np.zeros((2, len(Count))), np.zeros((2, 2, len(Outcome)))
        still, rest = np.minimum(stillbirth, 1), Outcome.LIVE_BIRTH if term == FULL else Outcome.OTHER
        counts[:, Count.STILLBIRTHS] = women.mean(still)
        counts[:, Count.LIVE_BIRTHS if term == FULL else Count.OTHER_OUTCOMES] = 1 - counts[:, Count.STILLBIRTHS]
        counts[:, Count.MODERATE_HEMORRHAGE], counts[:, Count.SEVERE_HEMORRHAGE] = (
            bled * moderate,
            bled * (1 - moderate),
        )
        counts[:, Count.CASES_LOST_TO_CAP] = women.mean(np.maximum(care.hemorrhage - 1, 0) + stillbirth - still)
        for timing, dose in enumerate((care.antenatal_dose(stage), care.postpartum_dose(stage))):
            doses[:, timing, Outcome.STILLBIRTH] = screened.mean(dose * still)
            doses[:, timing, rest] = screened.mean(dose * (1 - still))
        return np.column_stack([counts, doses.reshape(2, -1)])

    def _depression(self) -> Floats:
        levels = self._levels(Moment(Stage.ON_IV, delivered=True, late=True))[self._place]
        anemic, relative = levels[..., : int(DEPRESSION_LEVEL / LEVEL_STEP)].sum(axis=-1), self._values["depression_rr"]
        today = self._cares[0].at_baseline(anemic[:, :, 0, 0].T)
        risk = (self._values["depression_risk"] / (today * relative + 1 - today))[:, None, None, None]
        return anemic * np.minimum(risk * relative, 1) + (1 - anemic) * np.minimum(risk, 1)

    def _live_births(self, care: Care, stage: Stage) -> Floats:
        women = care.at_delivery[stage]._replace(shift=care.untreated.shift).cut(Axis.LAST_CUT, LOW_LEVEL)
        alive = 1 - np.minimum(self._stillbirth(care, FULL), 1)
        dose, low = care.antenatal_dose(stage), BELOW[Axis.LAST_CUT]
        births = np.array([[women.mean(alive * (level & dosed)) for dosed in (~dose, dose)] for level in (~low, low)])
        low_bmi = low_bmi_chances(self._values, women.untreated.rank(LOW_LEVEL))
        return np.einsum("hdo,bh->obhd", births, [1 - low_bmi, low_bmi])


def _distribution(care: Care, moment: Moment) -> Floats:
    """Without oral iron and with it: the share in each bin of hemoglobin, then the mean level and mean square."""
    women = care.at(moment)
    return np.concatenate([_shares(women.below(_BIN_EDGES) * (_BIN_EDGES > FLOOR)), women.moments()], axis=1)


def _shares(below: Floats) -> Floats:
    """From shares below some edges, on the last axis, to shares between and beyond them."""
    shares = np.empty((*below.shape[:-1], below.shape[-1] + 1))
    shares[..., :-1], shares[..., -1] = below, 1
    shares[..., 1:] -= below
    return shares
