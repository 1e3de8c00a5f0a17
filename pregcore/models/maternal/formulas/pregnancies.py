"""Split the timeline's pregnancies by scenario and care.

Many kinds of event and of care come to the same thing: a woman whose dose has yet to act is like one who is offered
none. So pregnancies are counted by *situation*, which is all that decides what one of them adds to the tally.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pregcore.inputs.values import Batch
from pregcore.models.maternal.definitions import INCLUDES, SCENARIOS, Iron
from pregcore.models.maternal.formulas.hemoglobin import AFTER_DELIVERY, WHILE_PREGNANT, Phase
from pregcore.models.maternal.formulas.products import Terms
from pregcore.models.maternal.formulas.timeline import (
    Decision,
    Delivery,
    EventKind,
    Schedule,
    conception_windows,
    period_edges,
    schedule_of,
)
from pregcore.models.maternal.settings import MaternalSettings
from pregcore.models.pregnancy.definitions import FULL, PARTIAL, State
from pregcore.units import AGE_GROUPS, Floats

# Oral care is none, IFA, or the scale-up's MMS or BEP.
ORAL_CARE_OF = [0, 1, 2, 2]  # by Regimen
ANY_ORAL = [0, 1, 1]  # by oral care: all regimens do the same for hemoglobin
_CARES = np.array(list(np.ndindex(len(ANY_ORAL), 2, 2)))  # oral care, and whether each dose of IV iron is offered

DELIVERIES = (Delivery(Phase.ON_ORAL, FULL), Delivery(Phase.ON_IV, FULL), *(Delivery(each, PARTIAL) for each in Phase))
MOMENTS_OF = {
    State.PREGNANT: WHILE_PREGNANT,
    State.MATERNAL_DISORDERS: AFTER_DELIVERY,
    State.POSTPARTUM: AFTER_DELIVERY,
}


class Event(Enum):
    """What pregnancies are counted at, beside the Decisions and the time in each State."""

    DELIVERY = auto()
    FULL_TERM = auto()
    TIME_AFTER_OFFER = auto()  # years pregnant, after week 13, of those who were offered the antenatal dose


class LastYear(NamedTuple):
    """The time in a State within the run's last twelve months, as a single period."""

    state: State


Counted = Decision | Event | State | LastYear

_SITUATIONS: dict[Counted, tuple[int, ...]] = {  # the axes of each
    Decision.ORAL: (len(ANY_ORAL),),
    Decision.WHOLE_COURSE: (len(ANY_ORAL),),
    Decision.ANTENATAL_IV: (2,),  # oral iron, among those offered it
    Event.TIME_AFTER_OFFER: (2,),
    Event.DELIVERY: (len(DELIVERIES), 2, 2),  # oral iron, and the offer of a postpartum dose
    Event.FULL_TERM: (len(ANY_ORAL), 2),  # the offer of an antenatal dose
    **{state: (len(moments), 2) for state, moments in MOMENTS_OF.items()},  # oral iron
    **{LastYear(state): (len(moments), 2) for state, moments in MOMENTS_OF.items()},
}


def _situations_of(
    kind: EventKind, oral: int, antenatal: int, postpartum: int
) -> Iterator[tuple[Counted, tuple[int, ...]]]:
    """Where an event counts, for a woman with this care."""
    has_oral = ANY_ORAL[oral]
    if isinstance(kind, Decision):
        if kind is not Decision.ANTENATAL_IV:
            yield kind, (oral,)
        elif antenatal:
            yield kind, (has_oral,)
    elif isinstance(kind, Delivery):
        like = kind if antenatal else kind._replace(phase=min(kind.phase, Phase.ON_ORAL))
        yield Event.DELIVERY, (DELIVERIES.index(like), has_oral, postpartum)
        if kind.term == FULL:
            yield Event.FULL_TERM, (oral, antenatal)
    else:
        moment = MOMENTS_OF[kind.state].index(kind.moment.equivalent(bool(antenatal), bool(postpartum)))
        yield kind.state, (moment, has_oral)
        yield LastYear(kind.state), (moment, has_oral)
        if antenatal and kind.state == State.PREGNANT and kind.moment.phase >= Phase.AWAITING_IV:
            yield Event.TIME_AFTER_OFFER, (has_oral,)


class _Sums(NamedTuple):
    """How one thing is counted. Its counts have a row for each scenario, period and situation that can hold anyone."""

    periods: int
    of_cells: Terms  # cells × the share of women with the care → counts
    of_counts: Terms  # counts × what one pregnancy adds in the situation → totals by scenario and period


class _Plan(NamedTuple):
    uptakes: Floats  # [3, distinct set]: those of the cells, with 0 for care that a scenario does not scale up
    cares: Floats  # [set, care]: 1 for each of _CARES in a set that shares a situation
    sums: dict[Counted, _Sums]


@lru_cache(maxsize=8)
def _plan(schedule: Schedule) -> _Plan:
    windows, edges = conception_windows(schedule), period_edges(schedule.years)
    by_scenario = INCLUDES[:, None, [Iron.ORAL, Iron.ANTENATAL_IV, Iron.POSTPARTUM_IV]] * windows.uptakes
    uptakes, uptake = np.unique(by_scenario.reshape(-1, 3), axis=0, return_inverse=True)
    uptake = uptake.reshape(SCENARIOS, -1)

    sharing = defaultdict(list)
    for place, kind in enumerate(windows.timeline.kinds):
        for care, parts in enumerate(_CARES.tolist()):
            for counted, axes in _situations_of(kind, *parts):
                sharing[counted, place, np.ravel_multi_index(axes, _SITUATIONS[counted])].append(care)
    sets = list(dict.fromkeys(map(tuple, sharing.values())))
    cares = np.array([np.isin(np.arange(len(_CARES)), each) for each in sets])
    needs = np.equal(_CARES, [ORAL_CARE_OF[-1], 1, 1])  # the care that no one has without some uptake
    is_possible = cares @ (~needs[:, None] | (uptakes > 0)).all(axis=2)  # [set, uptake]

    sums, period = {}, np.searchsorted(edges, windows.start, "right") - 1
    in_last_year = (windows.start >= schedule.years - 1) & (windows.start < schedule.years)
    for counted, shape in _SITUATIONS.items():
        own = [(*key[1:], sets.index(tuple(each))) for key, each in sharing.items() if key[0] == counted]
        kind, situation, care = np.array(own, dtype=int).reshape(-1, 3).T
        is_last_year = isinstance(counted, LastYear)
        entry, cell = np.nonzero((kind[:, None] == windows.kind) & (in_last_year | (not is_last_year)))
        scenario, pair = np.nonzero(is_possible[care[entry], uptake[:, cell]])
        entry, cell, periods = entry[pair], cell[pair], 1 if is_last_year else len(edges) - 1
        total = scenario * periods + period[cell] % periods
        rows, row = np.unique(total * math.prod(shape) + situation[entry], return_inverse=True)
        total, situation = np.divmod(rows, math.prod(shape))
        sums[counted] = _Sums(
            periods,
            Terms.of(len(rows), row, cell, care[entry] * len(uptakes) + uptake[scenario, cell]),
            Terms.of(SCENARIOS * periods, total, np.arange(len(rows)), situation),
        )
    return _Plan(uptakes.T, 1.0 * cares, sums)


class PregnancyCounts:
    """The pregnancies in each situation, by scenario, period and age group."""

    def __init__(self, settings: MaternalSettings, values: Batch, cells: Floats) -> None:
        """`cells` are the pregnancies in each cell of the timeline: [cell, age group, run]."""
        self._plan, self._cells = _plan(schedule_of(settings)), cells
        by_care = _access(settings, values, *self._plan.uptakes[..., None])
        self._access = (self._plan.cares @ by_care.reshape(len(_CARES), -1)).reshape(-1, 1, 1, cells.shape[-1])
        self._counts: dict[Counted, Floats] = {}

    def totals(self, counted: Counted, each: Floats) -> Floats:
        """Σ pregnancies × `each`, over the situations: [scenario, period, quantity, age group, run].

        `each` is what one pregnancy adds: [*situation, quantity, age group or 1, run].
        """
        totals = np.zeros((SCENARIOS, self._plan.sums[counted].periods, each.shape[-3], AGE_GROUPS, each.shape[-1]))
        self.add_to(totals, range(each.shape[-3]), counted, each)
        return totals

    def add_to(self, totals: Floats, quantities: Sequence[int], counted: Counted, each: Floats) -> None:
        """The same, added to these of the quantities in `totals`, which must be contiguous."""
        counts = self._rows(counted)
        if each.shape[-1] > counts.shape[-1]:  # one run, with several effects of a dose
            counts = counts.repeat(each.shape[-1], axis=-1)
        totals, each = (array.reshape(-1, *array.shape[-3:]) for array in (totals, each))
        self._plan.sums[counted].of_counts.add_to(totals, quantities, counts, each)

    def of(self, counted: Counted) -> Floats:
        """The pregnancies themselves: [scenario, period, *situation, age group, run]."""
        sums, counts, shape = self._plan.sums[counted], self._rows(counted), _SITUATIONS[counted]
        total, row, situation = sums.of_counts.places.T
        everywhere = np.zeros((sums.of_counts.rows, math.prod(shape), *counts.shape[1:]))
        everywhere[total, situation] = counts[row]
        return everywhere.reshape(SCENARIOS, sums.periods, *shape, *counts.shape[1:])

    def _rows(self, counted: Counted) -> Floats:
        if counted not in self._counts:
            self._counts[counted] = self._plan.sums[counted].of_cells.sums(self._cells, self._access)[:, 0]
        return self._counts[counted]


def _access(settings: MaternalSettings, values: Batch, week_6: Floats, week_13: Floats, delivery: Floats) -> Floats:
    """The share of women with each kind of care: [oral care, antenatal IV, postpartum IV, uptake, run].

    `week_6`, `week_13` and `delivery` are how far the scale-up has come at each decision.
    """
    today = values.ifa_coverage
    in_care = settings.target_coverage * values.antenatal_care
    antenatal, postpartum = week_13 * in_care, delivery * settings.target_coverage * values.skilled_birth_attendance
    still_ifa = (1 - week_6) * today
    scaled_up = still_ifa + week_6 * in_care
    any_oral = np.maximum(scaled_up, settings.keep_ifa * today)

    def oral_below(rank: Floats | float) -> Floats:
        """The share of women whose uniform u_c is under `rank` and who have each oral care, on the first axis."""
        ifa, new, kept = (np.minimum(edge, rank) for edge in (still_ifa, scaled_up, any_oral))
        return np.array([rank - kept, ifa + (kept - new), new - ifa])

    if settings.shared_access:
        both, first, second = map(oral_below, (np.minimum(antenatal, postpartum), antenatal, postpartum))
        neither = oral_below(1.0) - oral_below(np.maximum(antenatal, postpartum))
        return np.moveaxis(np.array([[neither, second - both], [first - both, both]]), 2, 0)
    first, second = (np.array([1 - chance, chance]) for chance in (antenatal, postpartum))
    return oral_below(1.0)[:, None, None] * first[:, None] * second
