"""Load Panel into a notebook, with no request to the network."""

import sys
from functools import cache, partial
from typing import Any
from urllib.parse import quote


def prepare_notebook() -> None:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if hasattr(shell, "kernel"):
        _load()


@cache
def _load() -> None:
    import holoviews as hv
    import panel as pn
    import panel_material_ui  # noqa: F401  (its scripts are inlined only if it is imported first)

    pn.extension(inline=True)
    if not hv.Store._display_hooks:  # hv.extension would set them, but also load every script again
        hv.Store.set_display_hook("html+js", hv.Overlay, lambda chart: pn.panel(chart)._repr_mimebundle_())
    hv.renderer("bokeh").webgl = False
    # Panel inlines the stylesheets of what a cell first shows, but links those of later changes to its CDN.
    for module in (pn.reactive, pn.io.resources):
        module.patch_stylesheet = partial(_embed_stylesheet, module.patch_stylesheet)


def _embed_stylesheet(resolve: Any, stylesheet: Any, dist_url: str) -> None:
    from panel.io.notebook import replace_inline_css

    resolve(stylesheet, dist_url)
    if (inline := replace_inline_css(stylesheet)) is not stylesheet:
        stylesheet.url = f"data:text/css,{quote(inline.css)}"
