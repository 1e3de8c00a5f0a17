"""A result against a pinned reference, in a sentence that leads with the national change."""

import math
from collections.abc import Iterator
from itertools import accumulate

from dashboard.views.differences import between
from dashboard.views.headlines import Compared
from dashboard.views.view import View, place
from pregcore import Result
from pregcore.errors import listed
from pregcore.results.display import dollars, rounded

_LONGEST = 70  # characters on what differs


def comparison(view: View, result: Result, reference: Result) -> str:
    """Empty for a view that compares nothing. Where either population is borrowed, the cohorts are compared."""
    if not view.compared:
        return ""
    if not (differences := between(result, reference)):
        return "This is the reference: change a setting to compare with it."
    differences = _shortened(differences)
    known = [each for each in view.compared if math.isfinite(each.change(result, reference).value)]
    if not known:
        return f"There are no totals to compare with the reference ({differences})."
    changed = [each for each in known if each.has_changed(result, reference)]
    clauses = listed(_clauses(changed or known, result, reference, bool(changed)))
    where, national, than = place(result), known[0].national, "than" if changed else "as"
    if national and result.has_totals and reference.has_totals:
        clauses += national.period or " over the run"
    elif national:
        where = f"the cohort from {where}"
    if known[0].agent:
        return f"For {where}, {clauses} {than} in the reference ({differences})."
    return f"{where[0].upper()}{where[1:]} has {clauses} {than} the reference ({differences})."


def _shortened(differences: str) -> str:
    """A long list is cut after its first items. The reference's chip has them all."""
    items = differences.split("; ")
    shown = max(sum(length <= _LONGEST for length in accumulate(map(len, items))), 1)
    return "; ".join(items[:shown]) + (f"; and {len(items) - shown} more" if items[shown:] else "")


def _clauses(figures: list[Compared], result: Result, reference: Result, have_changed: bool) -> Iterator[str]:
    """Each change with its agent and verb, less what the clause before has said."""
    said = None
    for figure in figures:
        ours, theirs = (run.summary.get(figure.name, 0) for run in (result, reference))
        is_harm = bool(figure.agent) and not figure.is_cost and ours < 0 and theirs <= 0
        verb = "costs" if figure.is_cost else "adds" if is_harm else "averts" if figure.agent else ""
        is_new = said != (figure.agent, verb)
        if not have_changed:
            amount = "the same " * is_new + figure.noun
        else:
            amount = _amount(figure, figure.change(result, reference).value * (-1 if is_harm else 1))
        agent = "" if said and said[0] == figure.agent else figure.agent
        yield " ".join(filter(None, [agent, verb * is_new, amount]))
        said = (figure.agent, verb)


def _amount(figure: Compared, change: float) -> str:
    """Such as "66,800 fewer live births"."""
    if figure.is_cost:
        return f"{dollars(abs(change))} {'more' if change > 0 else 'less'}"
    size = rounded(abs(change)) if figure.national else f"{abs(change):.1f}"
    return f"{size} {'more' if change > 0 else 'fewer'} {figure.noun}"
