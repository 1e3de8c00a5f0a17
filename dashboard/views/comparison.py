"""A result against a pinned reference, in a sentence that leads with the national change."""

import math

from dashboard.views.differences import between
from dashboard.views.headlines import Compared
from dashboard.views.view import View, place
from pregcore import Result
from pregcore.errors import listed
from pregcore.results.display import dollars, rounded


def comparison(view: View, result: Result, reference: Result) -> str:
    """Empty for a view that compares nothing. Where either population is borrowed, the cohorts are compared."""
    if not view.compared:
        return ""
    if not (differences := between(result, reference)):
        return "This is the reference: change a setting to compare with it."
    known = [each for each in view.compared if math.isfinite(each.change(result, reference).value)]
    if not known:
        return f"There are no totals to compare with the reference ({differences})."
    changed = [each for each in known if each.has_changed(result, reference)]
    amounts = [_amount(each, result, reference) for each in changed] or [f"the same {each.noun}" for each in known]
    clauses = listed(map(_clause, changed or known, [None, *(changed or known)], amounts))
    where, national, than = place(result), known[0].national, "than" if changed else "as"
    if national and result.has_totals and reference.has_totals:
        clauses += national.period or " over the run"
    elif national:
        where = f"the cohort from {where}"
    if known[0].agent:
        return f"For {where}, {clauses} {than} in the reference ({differences})."
    return f"{where[0].upper()}{where[1:]} has {clauses} {than} the reference ({differences})."


def _amount(figure: Compared, result: Result, reference: Result) -> str:
    """Such as "66,800 fewer live births"."""
    value = figure.change(result, reference).value
    if figure.is_cost:
        return f"{dollars(abs(value))} {'more' if value > 0 else 'less'}"
    size = rounded(abs(value)) if figure.national else f"{abs(value):.1f}"
    return f"{size} {'more' if value > 0 else 'fewer'} {figure.noun}"


def _clause(figure: Compared, before: Compared | None, amount: str) -> str:
    """The amount with its agent and verb, less what the clause before has said."""
    if not figure.agent:
        return amount
    is_same_agent = before is not None and before.agent == figure.agent
    verb = "costs " if figure.is_cost else "" if is_same_agent else "averts "
    return f"{'' if is_same_agent else f'{figure.agent} '}{verb}{amount}"
