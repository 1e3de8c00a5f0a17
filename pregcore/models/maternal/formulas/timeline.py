"""A pregnancy as pieces, each an event or a stay at a known time after conception.

A few durations stand for all. They are chosen so that none straddles a week at which care is decided or begins, and
depend on no input, so that every run of a batch has the same pieces.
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

from pregcore.models.calendar import is_projection, row_count, years_to_scale_up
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
from pregcore.models.maternal.formulas.hemoglobin import Moment, Stage
from pregcore.models.pregnancy.definitions import RECOVERY_YEARS, State
from pregcore.models.pregnancy.formulas import MIDDAY_WEEKS, PARTIAL_TERM_BY_DAY
from pregcore.settings import Settings
from pregcore.units import DAYS_PER_YEAR, YEARS_PER_WEEK, Floats, Ints

FULL, PARTIAL = 0, 1  # the terms

_STAGE_STARTS = (0.0, ORAL_ONSET, IV_DECISION, IV_ONSET)
# Coarse and fine: the weeks between which full terms are shared, and where groups of partial terms start.
_FULL_WEEKS = ((20, 30, 35, 38, 40, 42), (*range(20, 36, 2), *range(36, 43)))
_PARTIAL_WEEKS = ((6, 7, 8, 13, 14, 15, 19), range(6, 24))


class Decision(Enum):
    ORAL = auto()
    WHOLE_COURSE = auto()  # the same, weighted by how much of the course the pregnancy lasts for
    ANTENATAL_IV = auto()


class Delivery(NamedTuple):
    stage: Stage
    term: int


class Stay(NamedTuple):
    state: State
    moment: Moment


Kind = Decision | Delivery | Stay


class Pieces(NamedTuple):
    """Every piece of a pregnancy of each duration. The last five fields are by piece, and times are in years."""

    kinds: list[Kind]  # oral care, the full term, the other deliveries, the antenatal dose, and the stays by State
    by_day: Floats  # how a pregnancy that ends on each day is shared among the durations
    terms: Ints  # FULL or PARTIAL, by duration
    kind: Ints  # each piece's place in `kinds`
    which: Ints  # its place among the durations
    duration: Floats
    since_conception: Floats
    amount: Floats  # events or years, for each pregnancy of that duration


def pieces_of(disorders_years: float, fine: bool) -> Pieces:
    """`fine` is for runs in which the number of pregnancies or their care changes within months."""
    durations = [*_full_terms(_FULL_WEEKS[fine]), *_partial_terms(_PARTIAL_WEEKS[fine])]
    rows = [
        (kind, which, weeks * YEARS_PER_WEEK, time, amount)
        for which, (term, weeks, _) in enumerate(durations)
        for kind, time, amount in _course(term, weeks * YEARS_PER_WEEK, disorders_years, 0.06 if fine else 0.25)
    ]
    of_piece, *columns = zip(*rows)
    kinds = sorted(dict.fromkeys(of_piece), key=_order)
    terms, _, by_day = map(np.array, zip(*durations))
    return Pieces(kinds, by_day, terms, np.array([kinds.index(kind) for kind in of_piece]), *map(np.array, columns))


def _full_terms(weeks: Sequence[int]) -> Iterator[tuple[int, float, Floats]]:
    """Each duration's term, weeks and share of each day. A day is split between the two nearest, to keep the mean."""
    for week, alone in zip(weeks, np.eye(len(weeks))):
        yield FULL, week, np.interp(MIDDAY_WEEKS, weeks, alone)


def _partial_terms(starts: Sequence[int]) -> Iterator[tuple[int, float, Floats]]:
    """Likewise, but each day belongs to one group, whose duration is its mean."""
    for start, end in pairwise((*starts, math.inf)):
        inside = (start < MIDDAY_WEEKS) & (end > MIDDAY_WEEKS)
        yield PARTIAL, float(np.average(MIDDAY_WEEKS, weights=inside * PARTIAL_TERM_BY_DAY)), inside.astype(float)


def _order(kind: Kind) -> float:
    """The order of `Pieces.kinds`, in which the kinds that are added up together follow each other."""
    if isinstance(kind, Stay):
        return 4 + kind.state
    if isinstance(kind, Delivery):
        return 1 + kind.term
    return 3 if kind is Decision.ANTENATAL_IV else 0


def _course(term: int, duration: float, disorders_years: float, longest: float) -> Iterator[tuple[Kind, float, float]]:
    """The kind, time and amount of each piece of one pregnancy. No stay within it lasts over `longest` years."""
    last = Stage(bisect(_STAGE_STARTS, duration) - 1)
    yield Decision.ORAL, ORAL_DECISION, 1
    yield Decision.WHOLE_COURSE, ORAL_DECISION, min((duration - ORAL_DECISION) / COURSE_YEARS, 1)
    if last >= Stage.AWAITING_IV:
        yield Decision.ANTENATAL_IV, IV_DECISION, 1
    yield Delivery(last, term), duration, 1

    for stage, (since, until) in zip(Stage, pairwise((*_STAGE_STARTS[: last + 1], duration))):
        parts = math.ceil((until - since) / longest)
        for part in range(parts):
            middle = since + (part + 0.5) * (until - since) / parts
            yield Stay(State.PREGNANT, Moment(stage)), middle, (until - since) / parts

    awaited = {Stage.BEFORE_ORAL: ORAL_ONSET - duration, Stage.AWAITING_IV: IV_ONSET - duration}.get(last)
    for since, until in pairwise(sorted({0, disorders_years, POSTPARTUM_ONSET, awaited or 0, RECOVERY_YEARS})):
        time = (since + until) / 2
        state = State.MATERNAL_DISORDERS if time < disorders_years else State.POSTPARTUM
        moment = Moment(last, True, awaited is not None and time > awaited, time > POSTPARTUM_ONSET)
        yield Stay(state, moment), duration + time, until - since


class Slot(NamedTuple):
    """The spans whose pieces happen within one stretch of time, such as a period."""

    uptakes: Ints  # which of Spans.uptakes its pregnancies meet
    sums: csr_array  # adds the spans up by kind of piece and by those uptakes


class Spans(NamedTuple):
    """Stretches of conception times, each for one piece. Within one, neither its slot nor any coverage jumps."""

    pieces: Pieces
    piece: Ints
    since: Floats
    until: Floats
    uptakes: Floats  # each different set of uptakes that a pregnancy meets: at week 6, at week 13 and at its end
    periods: list[Slot]
    last_year: Slot


def period_edges(settings: Settings) -> Floats:
    """When each period starts, and when the last ends, in years."""
    return _edges(settings.years)


def rows_of_periods(settings: Settings) -> Ints:
    """The row of rates for each period, or one for all. The follow-up's is from early in it, like its deliveries."""
    if row_count(settings) == 1:
        return np.zeros(1, dtype=int)
    return np.append(np.arange(math.ceil(settings.years)), int(settings.years + FOLLOW_UP_YEARS / 3)) + 1


def spans_of(settings: Settings) -> Spans:
    scale_up = years_to_scale_up(settings)
    fine = settings.start != "steady" or 0 < settings.years - scale_up < 1
    return _spans(settings.years, scale_up, settings.uptake, settings.step_days, fine, is_projection(settings))


def _edges(years: float) -> Floats:
    return np.append(np.arange(math.ceil(years)), [years, years + FOLLOW_UP_YEARS])


@lru_cache(maxsize=8)
def _spans(years: float, scale_up: int, uptake: str, step_days: int, fine: bool, by_year: bool) -> Spans:
    pieces, edges, curve = pieces_of(step_days / DAYS_PER_YEAR, fine), _edges(years), UPTAKE[uptake]
    cuts, dates = np.union1d(edges, max(years - 1, 0)), scale_up + np.arange(len(curve))
    new_years = np.arange(1, math.ceil(years) + 1 if by_year else 0)
    piece, since, until = _conceptions(pieces, cuts, np.append(dates, years), new_years)
    conceived = (since + until) / 2
    decided = conceived + np.array(np.broadcast_arrays(ORAL_DECISION, IV_DECISION, pieces.duration[piece]))
    moved = np.interp(decided, dates, curve, left=0) * (decided < years)
    uptakes, met = np.unique(moved.round(12), axis=1, return_inverse=True)

    happens = conceived + pieces.since_conception[piece]

    def slot(start: float, end: float) -> Slot:
        inside = np.flatnonzero((start <= happens) & (happens < end))
        own, column = np.unique(met.ravel()[inside], return_inverse=True)
        rows, shape = pieces.kind[piece[inside]] * len(own) + column, (len(pieces.kinds) * len(own), len(piece))
        return Slot(own, csr_array((pieces.amount[piece[inside]], (rows, inside)), shape=shape))

    return Spans(
        pieces, piece, since, until, uptakes, [slot(*each) for each in pairwise(edges)], slot(years - 1, years)
    )


def _conceptions(pieces: Pieces, edges: Floats, dates: Floats, new_years: Ints) -> tuple[Ints, Floats, Floats]:
    """Each span's piece, start and end.

    Spans are cut where a piece crosses one of the `edges` of the slots; where a decision crosses one of the `dates` on
    which coverage changes course, the last of which ends the run; and where the pregnancy's end crosses the start or
    one of the `new_years`, when rates change.
    """
    duration, time, end = pieces.duration[:, None], pieces.since_conception[:, None], dates[-1]
    fixed = np.concatenate([dates - ORAL_DECISION, dates - IV_DECISION, [0]])
    cuts = np.column_stack([edges - time, np.r_[dates, 0, new_years] - duration, np.tile(fixed, (len(time), 1))])
    last = np.maximum(end - time, end - ORAL_DECISION)  # after the run, only those who had care
    cuts = np.sort(np.clip(cuts, -time, last))
    piece, place = np.nonzero(np.diff(cuts) > 1e-12)
    return piece, cuts[piece, place], cuts[piece, place + 1]
