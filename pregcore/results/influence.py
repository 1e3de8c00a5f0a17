"""What an answer rests on: its inputs' statuses, weighted by how far each input moves it.

`weights` are by measure: the percentage by which the headline figures move when that input moves by `step_of` it.
"""

import math
import statistics
from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import NamedTuple

from pregcore.inputs.figures.birth_table import SHARES
from pregcore.inputs.figures.figure import YOURS, Status, shown_status
from pregcore.inputs.figures.source import Source
from pregcore.inputs.figures.table import sources_of
from pregcore.inputs.values import Values
from pregcore.results.record import ResultRecord
from pregcore.units import Z_95

UNMEASURED = (Status.MODELLED, Status.BORROWED, Status.ASSUMED)

_SMALL_STEPS = {
    Values.hemoglobin_mean.name: 0.01,
    Values.hemoglobin_sd.name: 0.025,
    Values.male_share.name: 0.005,
    Values.lbwsg_affected_share.name: 0.01,
}
_UNKNOWN_ERROR = 4  # steps; borrowing from the nearest built-in country errs by about 40%
_WORTH_REPLACING = 2  # percent: the least that an input's likely error must move the headlines


class Reliance(NamedTuple):
    shares: dict[str, int]  # by status, or YOURS: percentages that add up to 100; none is 0
    to_replace: str  # the modelled, borrowed or assumed measure whose error matters most; empty if none matters
    is_moved: bool  # that measure's figure was moved from another year


class _InputRow(NamedTuple):
    status: str
    value: float
    upper: float
    source: Source


def step_of(measure: str) -> float:
    """The relative change by which influence is measured. It is small for what differs little between countries."""
    return _SMALL_STEPS.get(measure, 0.1)


def share_of_influence(measures: Collection[str], weights: Mapping[str, float]) -> float:
    return sum(weights.get(name, 0) for name in measures) / sum(weights.values())


def reliance(result: ResultRecord, weights: Mapping[str, float]) -> Reliance:
    weights = {Values.lbwsg.name: sum(weights.get(each.name, 0) for each in SHARES), **weights}  # GBD's table has both
    totals, doubts, moved = dict.fromkeys((YOURS, *Status), 0.0), {}, set()
    for name, rows in _own_rows(result, weights).items():
        status = statistics.mode(map(_standing, rows))  # a few filled-in ages do not make it assumed
        totals[status] += weights[name]
        if status == Status.MODELLED and rows[0].source.is_moved:
            moved.add(name)
        if status in UNMEASURED:
            errors = [math.log(row.upper / row.value) / Z_95 for row in rows if row.upper > row.value > 0]
            is_known = status == Status.MODELLED and errors
            doubts[name] = weights[name] * (statistics.median(errors) / step_of(name) if is_known else _UNKNOWN_ERROR)
    worst = max((name for name in doubts if doubts[name] >= _WORTH_REPLACING), key=doubts.__getitem__, default="")
    return Reliance(_percentages(totals), worst, worst in moved)


def _standing(row: _InputRow) -> str:
    """The user's own figure stays hers when it is moved to another year."""
    return YOURS if row.source.is_users_own and row.source.is_moved else shown_status(row.status, row.source)


def _own_rows(result: ResultRecord, measures: Collection[str]) -> dict[str, list[_InputRow]]:
    """The location's own rows of these measures. They come before those of a region's members."""
    columns = (result.inputs[name].tolist() for name in ("location", "measure", "status", "value", "upper"))
    table = list(zip(*columns, sources_of(result.inputs)))
    rows = defaultdict(list)
    for location, measure, *row in table:
        if location == table[0][0] and measure in measures:
            rows[measure].append(_InputRow(*row))
    return rows


def _percentages(totals: dict[str, float]) -> dict[str, int]:
    """Whole numbers that add up to 100."""
    whole = sum(totals.values())
    shares = {status: round(100 * total / whole) for status, total in totals.items()}
    shares[max(shares, key=shares.__getitem__)] += 100 - sum(shares.values())
    return {status: share for status, share in shares.items() if share}
