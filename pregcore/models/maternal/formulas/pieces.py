"""A pregnancy as pieces, each an event or a stay at a known time after conception.

A few durations stand for all. They are chosen so that none straddles a week at which care is decided or begins.
"""

import math
from bisect import bisect
from collections.abc import Iterator, Sequence
from enum import Enum, auto
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pregcore.models.maternal.definitions import (
    COURSE_YEARS,
    IV_DECISION,
    IV_ONSET,
    ORAL_DECISION,
    ORAL_ONSET,
    POSTPARTUM_ONSET,
)
from pregcore.models.maternal.formulas.care import Moment, Stage
from pregcore.models.pregnancy.definitions import RECOVERY_YEARS, State
from pregcore.models.pregnancy.formulas import MIDDAY_WEEKS, Ends
from pregcore.units import YEARS_PER_WEEK, Floats, Ints

FULL, PARTIAL = 0, 1  # the terms

_STAGE_STARTS = (0.0, ORAL_ONSET, IV_DECISION, IV_ONSET)
_WEEKS = ((20, 32, 36, 38, 40), (6, 7, 8, 13, 14, 15, 19))  # by term: where each group of durations starts
_FINE_WEEKS = ((*range(20, 36, 2), *range(36, 42)), range(6, 24))


class Decision(Enum):
    ORAL = auto()
    WHOLE_COURSE = auto()  # the same, weighted by how much of the course she lives to take
    ANTENATAL_IV = auto()


class Delivery(NamedTuple):
    stage: Stage
    term: int


class Stay(NamedTuple):
    state: State
    moment: Moment


Kind = Decision | Delivery | Stay


class Pieces(NamedTuple):
    """Times are in years."""

    kinds: list[Kind]
    kind: Ints  # each piece's place in `kinds`
    term: Ints
    duration: Floats
    since_conception: Floats
    amount: Floats  # events or years, for each pregnancy of that term


def pieces_of(ends: Ends, disorders_years: float, fine: bool) -> Pieces:
    """`fine` is for runs in which the number of pregnancies or their care changes within months."""
    kinds: dict[Kind, int] = {}
    rows = [
        (kinds.setdefault(kind, len(kinds)), term, duration, time, share * amount)
        for term, (by_day, weeks) in enumerate(zip(ends.by_day, _FINE_WEEKS if fine else _WEEKS))
        for share, duration in _durations(by_day, weeks)
        for kind, time, amount in _course(term, duration, disorders_years, 0.06 if fine else 0.25)
    ]
    return Pieces(list(kinds), *map(np.array, zip(*rows)))


def _durations(by_day: Floats, weeks: Sequence[int]) -> list[tuple[float, float]]:
    """The share and the mean of each group."""
    shares, totals = np.add.reduceat([by_day, by_day * MIDDAY_WEEKS * YEARS_PER_WEEK], 7 * np.array(weeks), axis=1)
    return [(share, total / share) for share, total in zip(shares.tolist(), totals.tolist()) if share]


def _course(term: int, duration: float, disorders_years: float, longest: float) -> Iterator[tuple[Kind, float, float]]:
    last = Stage(bisect(_STAGE_STARTS, duration) - 1)
    yield Decision.ORAL, ORAL_DECISION, 1
    yield Decision.WHOLE_COURSE, ORAL_DECISION, min((duration - ORAL_DECISION) / COURSE_YEARS, 1)
    if last >= Stage.AWAITING_IV:
        yield Decision.ANTENATAL_IV, IV_DECISION, 1
    yield Delivery(last, term), duration, 1

    for stage, (since, until) in zip(Stage, pairwise((*_STAGE_STARTS[: last + 1], duration))):
        parts = math.ceil((until - since) / longest)
        for part in range(parts):
            yield (
                Stay(State.PREGNANT, Moment(stage)),
                since + (part + 0.5) * (until - since) / parts,
                (until - since) / parts,
            )

    awaited = {Stage.BEFORE_ORAL: ORAL_ONSET - duration, Stage.AWAITING_IV: IV_ONSET - duration}.get(last)
    for since, until in pairwise(sorted({0, disorders_years, POSTPARTUM_ONSET, awaited or 0, RECOVERY_YEARS})):
        time = (since + until) / 2
        state = State.MATERNAL_DISORDERS if time < disorders_years else State.POSTPARTUM
        moment = Moment(last, True, awaited is not None and time > awaited, time > POSTPARTUM_ONSET)
        yield Stay(state, moment), duration + time, until - since
