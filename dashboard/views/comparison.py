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
    changes = [_change(each, result, reference) for each in known if each.has_changed(result, reference)]
    counts = listed(changes) if changes else f"the same {listed(each.noun for each in known)}"
    where, national = place(result), known[0].national
    if national and result.has_totals and reference.has_totals:
        counts += national.period or " over the run"
    elif national:
        where = f"the cohort from {where}"
    return f"{where[0].upper()}{where[1:]} has {counts} {'than' if changes else 'as'} the reference ({differences})."


def _change(figure: Compared, result: Result, reference: Result) -> str:
    """Such as "66,800 fewer live births"."""
    value = figure.change(result, reference).value
    if figure.is_money:
        return f"{dollars(abs(value))} {'more' if value > 0 else 'less'} {figure.noun}"
    size = rounded(abs(value)) if figure.national else f"{abs(value):.1f}"
    return f"{size} {'more' if value > 0 else 'fewer'} {figure.noun}"
