"""One view for each model. A view is a declaration: it imports no Panel."""

from dashboard.views import births, checks, children, closed, iron, open

VIEWS = {view.model.kind: view for view in (closed.VIEW, open.VIEW, births.VIEW, iron.VIEW, children.VIEW, checks.VIEW)}
