"""One view for each model. A view is a declaration: it imports no Panel."""

from collections.abc import Collection

from dashboard.views.view import View
from pregcore import Result
from pregcore.lazy import Imported

VIEWS: Imported[View] = Imported(
    closed="dashboard.views.closed:VIEW",
    open="dashboard.views.projection:OPEN",
    births="dashboard.views.births:VIEW",
    iron="dashboard.views.iron:VIEW",
    children="dashboard.views.children:VIEW",
    checks="dashboard.views.checks:VIEW",
)


def view_of(result: Result) -> View:
    return VIEWS[result.model].variant(result.settings)


def shared_view(results: Collection[Result]) -> View:
    """For results of one model: the view whose headlines they all have."""
    first, *others = map(view_of, results)
    return first if all(each.headlines is first.headlines for each in others) else VIEWS[first.model.kind]
