"""Load Panel into a notebook, with no request to the network."""

import sys
from functools import cache


def prepare_notebook() -> bool:
    """Returns whether this is a notebook. Elsewhere it does nothing."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if is_notebook := hasattr(shell, "kernel"):
        _load()
    return is_notebook


@cache
def _load() -> None:
    import holoviews as hv
    import panel as pn

    pn.extension(inline=True)
    if not hv.Store._display_hooks:  # hv.extension would set them, but also load every script again
        for kind in (hv.core.ViewableElement, hv.core.ViewableTree, hv.core.UniformNdMapping, hv.AdjointLayout):
            hv.Store.set_display_hook("html+js", kind, lambda chart: pn.panel(chart)._repr_mimebundle_())
    hv.renderer("bokeh").webgl = False
