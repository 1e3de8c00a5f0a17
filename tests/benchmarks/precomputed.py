"""The dashboard with every result remembered, as the yardstick for the live one."""

import panel as pn

from dashboard.page.explorer import serve_visitor
from pregcore.models.base import Model

if "results" not in pn.state.cache:

    def remembered(model, progress, run=Model.run, results=pn.state.cache.setdefault("results", {})):  # noqa: B008
        key = (model.kind, *model.values().values())
        if key not in results:
            results[key] = run(model, progress)
        return results[key]

    Model.run = remembered

serve_visitor()
