"""Load Panel's scripts into a notebook, with no request to the network."""

import sys
from functools import cache


def prepare_notebook() -> None:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if hasattr(shell, "kernel"):
        _load()


@cache
def _load() -> None:
    import holoviews as hv
    import panel as pn
    import panel_material_ui  # noqa: F401  (its scripts are inlined only if it is imported first)
    from bokeh.models import UIElement
    from panel.io.notebook import patch_inline_stylesheets

    pn.extension(inline=True)
    hv.renderer("bokeh").webgl = False

    def inline_stylesheets(_: object, root: UIElement) -> None:
        for model in root.select({"type": UIElement}):
            patch_inline_stylesheets(model)

    # Panel inlines the stylesheets of what a cell first shows, but not of what is added later.
    pn.viewable.Viewable._preprocessing_hooks.append(inline_stylesheets)
