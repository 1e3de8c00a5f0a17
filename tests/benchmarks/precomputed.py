"""The dashboard with every result remembered, as the yardstick for the live one."""

import panel as pn

from dashboard.page.explorer import serve_visitor
from pregcore.models.base import Model

if "results" not in pn.state.cache:

    def remembered(model, earlier, progress, run=Model.run_after, results=pn.state.cache.setdefault("results", {})):  # noqa: B008
        key = (model.kind, *model.values().values())
        if key not in results:
            results[key] = run(model, earlier, progress)
        return results[key]

    Model.run_after = remembered

serve_visitor()
