"""The oral courses and antenatal doses that are given."""

import numpy as np

from pregcore.inputs.location import Values
from pregcore.models.maternal.definitions import (
    Regimen,
)
from pregcore.models.maternal.formulas.care import Moment, Stage
from pregcore.models.maternal.formulas.exposure import ORAL_CARE_OF, times
from pregcore.models.maternal.formulas.groups import Groups
from pregcore.models.maternal.formulas.pieces import Decision, Kind, Stay
from pregcore.models.maternal.formulas.risks import other_cause_mortality
from pregcore.models.maternal.tally import UNFINISHED, Count, Tally
from pregcore.models.pregnancy.definitions import State
from pregcore.units import Floats


def add_decisions(tally: Tally, values: Values, kinds: list[Kind], reached: Floats, groups: Groups) -> None:
    of_kind, low_bmi = dict(zip(kinds, reached)), values["low_bmi"].item()
    started, whole = (
        of_kind[kind].sum(axis=(4, 5)).swapaxes(0, 2)[..., ORAL_CARE_OF] * [1, 1, 1 - low_bmi, low_bmi]
        for kind in (Decision.ORAL, Decision.WHOLE_COURSE)
    )
    tally.counts[..., 0, : len(Regimen)], tally.courses[:] = started, whole.sum(axis=2)
    tally.counts[..., 0, Count.ANTENATAL_IV] = times(of_kind[Decision.ANTENATAL_IV], groups.antenatal_doses)

    after_week_13 = [of_kind[Stay(State.PREGNANT, Moment(stage))] for stage in (Stage.AWAITING_IV, Stage.ON_IV)]
    dosed_years = times(np.sum(after_week_13, axis=0), groups.antenatal_doses).sum(axis=1)
    tally.doses[:, 0, UNFINISHED] = dosed_years @ other_cause_mortality(values)
