"""A criterion compares a simulated value with a target, and is judged by its sampling error."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import pdtr, pdtrc, stdtrit

from pregcore.results.tables import Table

FALSE_ALARMS = 0.001  # the chance that a correct model fails any criterion of a run
ENOUGH_EVENTS = 100  # with fewer, even a fault of 40% could pass
PASS, FAIL, TOO_FEW = "pass", "fail", "too few to tell"
ROUNDING = 1e-9


class Criterion(NamedTuple):
    name: str
    simulated: float
    target: float
    error: float  # the simulated value's standard error
    events: float = math.inf  # how many the comparison rests on
    seen: float | None = None  # the events seen, where `events` is their Poisson mean
    slack: float = 0  # how far the target itself may be off
    degrees: float = math.inf  # of freedom, where the error is itself estimated
    among: int = 1  # the comparisons of which this is the worst
    needs_population: bool = False  # so it is left out where the location borrows its women


def rate(name: str, count: float, exposure: float, target: float) -> Criterion:
    expected = max(target * exposure, 0)
    return Criterion(name, _per(count, exposure), target, _per(math.sqrt(expected), exposure), expected, count)


def share(name: str, count: float, total: float, target: float) -> Criterion:
    error = math.sqrt(_per(max(target * (1 - target), 0), total))
    rarer = (count, target * total) if target <= 0.5 else (total - count, (1 - target) * total)
    return Criterion(name, _per(count, total), target, error, max(rarer[1], 0), rarer[0])


def mean(name: str, values: pd.Series, target: float) -> Criterion:
    return Criterion(name, values.mean(), target, _per(values.std(), math.sqrt(len(values))), len(values))


def exact(name: str, simulated: float, target: float) -> Criterion:
    return Criterion(name, simulated, target, 0)


def if_defined(name: str, simulated: float, target: float) -> Criterion:
    """An exact one, where there may be nothing to measure."""
    return Criterion(name, math.nan, target, math.nan, 0) if math.isnan(simulated) else exact(name, simulated, target)


def judge(criteria: Sequence[tuple[str, Criterion]]) -> Table:
    """Verdicts on (model, criterion) pairs, with Bonferroni's allowance for their number."""
    tail = FALSE_ALARMS / 2 / len(criteria)
    each = [criterion for _, criterion in criteria]
    allowed = [one.slack - one.error * stdtrit(one.degrees, tail / one.among) for one in each]
    numbers = np.array([(one.simulated, one.target, one.error, most) for one, most in zip(each, allowed)], dtype=float)
    return Table(
        {("model", "criterion"): [(model, one.name) for model, one in criteria]},
        dict(zip(("simulated", "target", "sampling_error", "allowed_difference"), numbers.T)),
        {"verdict": [_verdict(one, tail, most) for one, most in zip(each, allowed)]},
    )


def _verdict(criterion: Criterion, tail: float, allowed: float) -> str:
    simulated, target, events, count = criterion.simulated, criterion.target, criterion.events, criterion.seen
    # Small counts are skewed, so their exact tails must agree before they fail.
    unlikely = count is not None and min(pdtr(count, events), pdtrc(count - 1, events) if count else 1) < tail
    if not events >= ENOUGH_EVENTS:
        return FAIL if unlikely else PASS if events == 0 == count and simulated == simulated else TOO_FEW
    within = abs(simulated - target) <= allowed + ROUNDING * max(abs(target), 1)
    return PASS if within or (count is not None and events < 10 * ENOUGH_EVENTS and not unlikely) else FAIL


def _per(amount: float, base: float) -> float:
    return amount / base if base else math.nan
