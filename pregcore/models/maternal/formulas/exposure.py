"""How many pregnancies reach each kind of piece: when, at what age, and within reach of which care."""

from collections.abc import Sequence

import numpy as np

from pregcore.inputs.values import Batch
from pregcore.models.maternal.definitions import SCENARIOS, Scenario
from pregcore.models.maternal.formulas.care import Stage
from pregcore.models.maternal.formulas.pieces import FULL, Delivery, Kind
from pregcore.models.maternal.formulas.spans import Slot, Spans
from pregcore.settings import Settings
from pregcore.units import AGE_GROUPS, Floats

# Oral care is none, IFA, or the scale-up's MMS or BEP.
ORAL_CARE_OF = [0, 1, 2, 2]  # by Regimen
ANY_ORAL = [0, 1, 1]  # by oral care: all regimens do the same for hemoglobin

_SCALED_UP, _ANTENATAL, _POSTPARTUM = (
    np.isin(list(Scenario), scenarios)[:, None, None]
    for scenarios in (
        list(Scenario)[1:],
        (Scenario.ANTENATAL, Scenario.BOTH),
        (Scenario.POSTPARTUM, Scenario.BOTH),
    )
)


class Exposure:
    """The pregnancies at each kind of piece, by *care*: eight cells for which of the three kinds of iron reach her."""

    def __init__(self, settings: Settings, values: Batch, spans: Spans, pregnancies: Floats) -> None:
        """`pregnancies` are by span, age group and run."""
        self.kinds, runs = spans.pieces.kinds, pregnancies.shape[-1]
        by_regimen = _reach(settings, values, *spans.uptakes[..., None]).transpose(5, 0, 4, 1, 2, 3)
        by_care = np.stack([by_regimen[:, :, :, 0], by_regimen[:, :, :, 1:].sum(axis=3)], axis=3)
        by_regimen, by_care = (each.reshape(*each.shape[:3], -1) for each in (by_regimen.sum(axis=-1), by_care))
        needs_regimen = self.kinds.index(Delivery(Stage.ON_IV, FULL)) + 1

        periods = len(spans.periods)
        self._by_period = np.empty((runs, SCENARIOS, periods, AGE_GROUPS, len(self.kinds), 8))
        self._by_regimen = np.empty((runs, SCENARIOS, periods, AGE_GROUPS, needs_regimen, 6))
        self.last_year = np.empty((runs, SCENARIOS, AGE_GROUPS, len(self.kinds), 8))

        def fill(reached: Floats, slot: Slot, reach: Floats) -> None:
            sums = slot.sums @ pregnancies.reshape(len(pregnancies), -1)
            sums = sums.reshape(len(self.kinds), len(slot.uptakes), AGE_GROUPS, runs)[: reached.shape[-2]]
            sums = sums.transpose(3, 2, 0, 1).reshape(runs, 1, AGE_GROUPS * len(sums), len(slot.uptakes))
            np.matmul(sums, reach[:, :, slot.uptakes], out=reached.reshape(runs, SCENARIOS, -1, reach.shape[-1]))

        fill(self.last_year, spans.last_year, by_care)
        for period, slot in enumerate(spans.periods):
            fill(self._by_period[:, :, period], slot, by_care)
            fill(self._by_regimen[:, :, period], slot, by_regimen)

    def places_of(self, kinds: Sequence[Kind]) -> slice:
        """The place in `self.kinds` of kinds that follow each other there."""
        first = self.kinds.index(kinds[0])
        return slice(first, first + len(kinds))

    def by_regimen(self, kind: Kind) -> Floats:
        """Pregnancies by run, scenario, period, age group, oral care, and whether antenatal IV iron reaches her."""
        return self._by_regimen[..., self.kinds.index(kind), :].reshape(*self._by_regimen.shape[:4], 3, 2)

    def times(self, kinds: Sequence[Kind], each: Floats) -> Floats:
        """The pregnancies at these kinds times what `each` brings, by run, scenario, period, age group and quantity.

        `each` is by quantity, kind, the three axes of care, age group and run.
        """
        runs, scenarios, periods = self._by_period.shape[:3]
        reached = self._by_period[..., self.places_of(kinds), :].reshape(runs, scenarios * periods, AGE_GROUPS, -1)
        by_run = np.ascontiguousarray(each.reshape(-1, *each.shape[-2:]).T)
        each = by_run.reshape(*by_run.shape[:2], len(each), -1).swapaxes(2, 3)
        totals = reached.swapaxes(1, 2) @ each
        return totals.reshape(-1, AGE_GROUPS, scenarios, periods, totals.shape[-1]).transpose(0, 2, 3, 1, 4)


def _reach(settings: Settings, values: Batch, week_6: Floats, week_13: Floats, delivery: Floats) -> Floats:
    """The chance of each kind of care, by scenario, oral care, antenatal IV, postpartum IV, uptake and run."""
    today = values.ifa_coverage
    in_care, attended = (
        settings.target_coverage * values[name] for name in ("antenatal_care", "skilled_birth_attendance")
    )
    antenatal, postpartum = _ANTENATAL * week_13 * in_care, _POSTPARTUM * delivery * attended
    still_ifa = (1 - _SCALED_UP * week_6) * today
    scaled_up = still_ifa + _SCALED_UP * week_6 * in_care
    any_oral = np.maximum(scaled_up, settings.keep_ifa * today)

    def oral_below(rank: Floats | float) -> Floats:
        """By oral care, the share of women with an access score under `rank`."""
        ifa, new, kept = (np.minimum(edge, rank) for edge in (still_ifa, scaled_up, any_oral))
        return np.stack([rank - kept, ifa + (kept - new), new - ifa], axis=1)

    if settings.shared_access:
        both, first, second = map(oral_below, (np.minimum(antenatal, postpartum), antenatal, postpartum))
        neither = oral_below(1.0) - oral_below(np.maximum(antenatal, postpartum))
        return np.moveaxis(np.array([[neither, second - both], [first - both, both]]), (0, 1), (2, 3))
    first, second = (np.stack([1 - chance, chance], axis=1) for chance in (antenatal, postpartum))
    return oral_below(1.0)[:, :, None, None] * first[:, None, :, None] * second[:, None, None]
