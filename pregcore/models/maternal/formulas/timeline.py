"""The events of a pregnancy, and when pregnancies must be conceived for each event to fall in each period.

An *event* is a decision on care, the delivery, or a stretch of person-time, which is placed at its middle. A few
durations stand for all pregnancies. None straddles a week at which care is decided or begins. Nothing here depends on
an input, so every run of a batch shares it.
"""

import math
from bisect import bisect
from collections.abc import Iterator, Sequence
from enum import Enum, auto
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from pregcore.models.calendar import row_count
from pregcore.models.maternal.definitions import (
    COURSE_YEARS,
    FOLLOW_UP_YEARS,
    IV_DECISION,
    IV_ONSET,
    ORAL_DECISION,
    ORAL_ONSET,
    POSTPARTUM_ONSET,
    UPTAKE,
)
from pregcore.models.maternal.formulas.hemoglobin import Moment, Phase
from pregcore.models.maternal.settings import MaternalSettings, years_to_scale_up
from pregcore.models.pregnancy.definitions import FULL, PARTIAL, RECOVERY_YEARS, State
from pregcore.models.pregnancy.formulas import MIDDAY_WEEKS, PARTIAL_TERM_BY_DAY
from pregcore.units import DAYS_PER_YEAR, YEARS_PER_WEEK, Floats, Ints

_PHASE_STARTS = (0.0, ORAL_ONSET, IV_DECISION, IV_ONSET)
_CORNERS = np.array(list(np.ndindex(2, 2, 2)))
# Each has a coarse and a fine grid: the durations of full terms, and the weeks at which groups of partial terms start.
_FULL_WEEKS = ((20, 30, 35, 38, 40, 42), (*range(20, 36, 2), *range(36, 43)))
_PARTIAL_WEEKS = ((6, 7, 8, 13, 14, 15, 19), range(6, 24))


class Decision(Enum):
    ORAL = auto()
    WHOLE_COURSE = auto()  # the same, weighted by how much of the course the pregnancy lasts for
    ANTENATAL_IV = auto()


class Delivery(NamedTuple):
    phase: Phase
    term: int


class PersonTime(NamedTuple):
    state: State
    moment: Moment


EventKind = Decision | Delivery | PersonTime


class Timeline(NamedTuple):
    """Every event of a pregnancy of each duration. Times are in years."""

    kinds: list[EventKind]
    by_day: Floats  # [duration, day]: the weight of each duration for a pregnancy that ends on that day
    terms: Ints  # [duration]: FULL or PARTIAL
    kind: Ints  # [event]: its index in `kinds`
    which: Ints  # [event]: the index of its pregnancy's duration
    duration: Floats  # [event]
    since_conception: Floats  # [event]
    amount: Floats  # [event]: its count or its years, for one pregnancy


def _timeline(disorders_years: float, fine: bool) -> Timeline:
    """`fine` is for runs in which the number of pregnancies or their care changes within months."""
    durations = [*_full_terms(_FULL_WEEKS[fine]), *_partial_terms(_PARTIAL_WEEKS[fine])]
    rows = [
        (kind, which, weeks * YEARS_PER_WEEK, time, amount)
        for which, (term, weeks, _) in enumerate(durations)
        for kind, time, amount in _events_of(term, weeks * YEARS_PER_WEEK, disorders_years, 0.06 if fine else 0.25)
    ]
    of_event, *columns = zip(*rows)
    kinds = list(dict.fromkeys(of_event))
    terms, _, by_day = map(np.array, zip(*durations))
    return Timeline(kinds, by_day, terms, np.array([kinds.index(kind) for kind in of_event]), *map(np.array, columns))


def _full_terms(weeks: Sequence[int]) -> Iterator[tuple[int, float, Floats]]:
    """Each duration's term, weeks and weight by day. A day is split between the two nearest, to keep the mean.

    The few days beyond the last duration continue the line through the last two.
    """
    beyond = np.maximum(MIDDAY_WEEKS - weeks[-1], 0) / (weeks[-1] - weeks[-2])
    for week, alone in zip(weeks, np.eye(len(weeks))):
        yield FULL, week, np.interp(MIDDAY_WEEKS, weeks, alone) + beyond * (alone[-1] - alone[-2])


def _partial_terms(starts: Sequence[int]) -> Iterator[tuple[int, float, Floats]]:
    """Likewise, but each day belongs to one group, whose duration is its mean."""
    for start, end in pairwise((*starts, math.inf)):
        inside = (start < MIDDAY_WEEKS) & (end > MIDDAY_WEEKS)
        yield PARTIAL, float(np.average(MIDDAY_WEEKS, weights=inside * PARTIAL_TERM_BY_DAY)), inside.astype(float)


def _events_of(
    term: int, duration: float, disorders_years: float, longest: float
) -> Iterator[tuple[EventKind, float, float]]:
    """The kind, time and amount of each event of one pregnancy. Time pregnant is cut into `longest` years or less."""
    last = Phase(bisect(_PHASE_STARTS, duration) - 1)
    yield Decision.ORAL, ORAL_DECISION, 1
    yield Decision.WHOLE_COURSE, ORAL_DECISION, min((duration - ORAL_DECISION) / COURSE_YEARS, 1)
    if last >= Phase.AWAITING_IV:
        yield Decision.ANTENATAL_IV, IV_DECISION, 1
    yield Delivery(last, term), duration, 1

    for phase, (since, until) in zip(Phase, pairwise((*_PHASE_STARTS[: last + 1], duration))):
        parts = math.ceil((until - since) / longest)
        for part in range(parts):
            middle = since + (part + 0.5) * (until - since) / parts
            yield PersonTime(State.PREGNANT, Moment(phase)), middle, (until - since) / parts

    awaited = {Phase.BEFORE_ORAL: ORAL_ONSET - duration, Phase.AWAITING_IV: IV_ONSET - duration}.get(last)
    for since, until in pairwise(sorted({0, disorders_years, POSTPARTUM_ONSET, awaited or 0, RECOVERY_YEARS})):
        time = (since + until) / 2
        state = State.MATERNAL_DISORDERS if time < disorders_years else State.POSTPARTUM
        moment = Moment(last, True, awaited is not None and time > awaited, time > POSTPARTUM_ONSET)
        yield PersonTime(state, moment), duration + time, until - since


class ConceptionWindows(NamedTuple):
    """Ranges of conception times, each for one event. Within one, the event keeps its period and no coverage jumps.

    Windows are added up into *cells*, each of one kind of event, one uptake and one span of time.
    """

    timeline: Timeline
    event: Ints  # [window]
    since: Floats  # [window]
    until: Floats  # [window]
    sums: csr_array  # [cell, window]: the event's amount
    kind: Ints  # [cell]: its index in the timeline's `kinds`
    start: Floats  # [cell]: when its span starts. Spans are the periods, cut where the last twelve months begin
    uptakes: Floats  # [cell, 3]: how far the scale-up has come at week 6, at week 13 and at delivery


def period_edges(years: float) -> Floats:
    """When each period of a run this long starts, and when the last ends."""
    return np.append(np.arange(math.ceil(years)), [years, years + FOLLOW_UP_YEARS])


def rows_of_periods(settings: MaternalSettings) -> Ints:
    """The row of rates for each period, or one for all. The follow-up's is from early in it, like its deliveries."""
    if row_count(settings) == 1:
        return np.zeros(1, dtype=int)
    return np.append(np.arange(math.ceil(settings.years)), int(settings.years + FOLLOW_UP_YEARS / 3)) + 1


class Schedule(NamedTuple):
    """The settings that windows depend on."""

    years: float
    scale_up: int  # years into the run
    uptake: str
    step_days: int
    fine: bool
    by_year: bool
    shared_access: bool


def schedule_of(settings: MaternalSettings) -> Schedule:
    years, scale_up = settings.years, years_to_scale_up(settings)
    fine = settings.start != "steady" or 0 < years - scale_up < 1
    return Schedule(
        years, scale_up, settings.uptake, settings.step_days, fine, settings.is_projection, settings.shared_access
    )


@lru_cache(maxsize=8)
def conception_windows(schedule: Schedule) -> ConceptionWindows:
    years, timeline = schedule.years, _timeline(schedule.step_days / DAYS_PER_YEAR, schedule.fine)
    curve, spans = UPTAKE[schedule.uptake], np.union1d(period_edges(years), max(years - 1, 0))
    dates = schedule.scale_up + np.arange(len(curve))
    new_years = np.arange(1, math.ceil(years) + 1 if schedule.by_year else 0)
    event, since, until = _cut_windows(timeline, spans, np.append(dates, years), new_years)
    conceived = (since + until) / 2
    decided = conceived + np.array(np.broadcast_arrays(ORAL_DECISION, IV_DECISION, timeline.duration[event]))
    moved = (np.interp(decided, dates, curve, left=0) * (decided < years)).T.round(12)

    if schedule.shared_access:
        window, uptakes, shares = np.arange(len(event)), moved, 1.0
    else:  # care is then linear in each uptake, so a window is a mix of those that are all 0 or 1
        by_corner = np.where(_CORNERS, moved[:, None], 1 - moved[:, None]).prod(axis=2)
        window, corner = np.nonzero(by_corner)
        uptakes, shares = _CORNERS[corner], by_corner[window, corner]
    span = np.searchsorted(spans, conceived + timeline.since_conception[event], "right") - 1
    keys = np.column_stack([timeline.kind[event[window]], spans[span[window]], uptakes])
    cells, cell = np.unique(keys, axis=0, return_inverse=True)
    sums = csr_array((timeline.amount[event[window]] * shares, (cell.ravel(), window)), shape=(len(cells), len(event)))
    return ConceptionWindows(timeline, event, since, until, sums, cells[:, 0].astype(int), cells[:, 1], cells[:, 2:])


def _cut_windows(timeline: Timeline, edges: Floats, dates: Floats, new_years: Ints) -> tuple[Ints, Floats, Floats]:
    """Each window's event, start and end.

    Windows are cut where the event crosses one of the `edges` of the periods or of the last year; where a decision
    crosses one of the `dates` on which coverage changes course, the last of which ends the run; and where the
    pregnancy's end crosses the run's start or one of the `new_years`, when rates change.
    """
    duration, time, end = timeline.duration[:, None], timeline.since_conception[:, None], dates[-1]
    fixed = np.concatenate([dates - ORAL_DECISION, dates - IV_DECISION, [0]])
    cuts = np.column_stack([edges - time, np.r_[dates, 0, new_years] - duration, np.tile(fixed, (len(time), 1))])
    last = np.maximum(end - time, end - ORAL_DECISION)  # after the run, only those who had care
    cuts = np.sort(np.clip(cuts, -time, last))
    event, place = np.nonzero(np.diff(cuts) > 1e-12)
    return event, cuts[event, place], cuts[event, place + 1]
