"""Judge criteria by their sampling error, and sum up the verdicts."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy.special import pdtr, pdtrc, stdtrit

from pregcore.models.criteria import ENOUGH_EVENTS, ROUNDING, Criterion
from pregcore.results.tables import Table
from pregcore.units import Floats, ratio

FALSE_ALARMS = 0.001  # the chance that a correct model fails any criterion of a run
PASS, FAIL, TOO_FEW = "pass", "fail", "too few to tell"
_MOST_UNJUDGED = 0.25  # the share of a passing model's criteria; at the usual size, about a tenth are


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


def verdict_counts(checks: pd.DataFrame) -> dict[str, dict[str, int]]:
    """For each model in a table of criteria, how many have each verdict."""
    return {
        str(model): {each: own.tolist().count(each) for each in (FAIL, PASS, TOO_FEW) if each in own.tolist()}
        for model, own in checks.groupby("model", sort=False)["verdict"]
    }


def overall_verdict(counts: Mapping[str, int]) -> str:
    """A model fails if any criterion does, and passes only if nearly all of them could be judged."""
    if counts.get(FAIL):
        return FAIL
    return PASS if counts.get(TOO_FEW, 0) <= _MOST_UNJUDGED * sum(counts.values()) else TOO_FEW


def share_of_allowance(checks: pd.DataFrame) -> Floats:
    """(simulated − target) / allowed difference, by criterion. It is infinite where an exact criterion fails."""
    miss = (checks["simulated"] - checks["target"]).to_numpy()
    shares = ratio(miss, checks["allowed_difference"].to_numpy(), empty=0)
    return np.where((checks["verdict"] == FAIL).to_numpy() & (shares == 0), np.inf, shares)
