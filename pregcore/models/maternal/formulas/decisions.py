"""The oral courses, tests and antenatal doses that are given."""

import numpy as np

from pregcore.inputs.values import Batch
from pregcore.models.maternal.definitions import Regimen
from pregcore.models.maternal.formulas.care import Moment, Stage
from pregcore.models.maternal.formulas.exposure import ORAL_CARE_OF, Exposure
from pregcore.models.maternal.formulas.groups import Treated
from pregcore.models.maternal.formulas.pieces import Decision, Stay
from pregcore.models.maternal.formulas.risks import Yearly
from pregcore.models.maternal.tally import UNFINISHED, Count, Tally
from pregcore.models.pregnancy.definitions import State

_AFTER_WEEK_13 = [Stay(State.PREGNANT, Moment(stage)) for stage in (Stage.AWAITING_IV, Stage.ON_IV)]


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
