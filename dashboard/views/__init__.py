"""One view for each model. A view is a declaration: it imports no Panel."""

from dashboard.views import closed

VIEWS = {view.model.kind: view for view in (closed.VIEW,)}
