"""Every use of a private or undocumented part of Panel, Bokeh, Tornado or HoloViews in the page's Python.

Try each of these before raising the limit on Panel's or Bokeh's version. markup/scripts/arrival.js and plots.js rely on
undocumented parts of BokehJS too.
"""

import sys
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import panel as pn
from bokeh.document import Document
from bokeh.server.tornado import BokehTornado
from panel.io.resources import BASE_TEMPLATE
from tornado import web
from tornado.httputil import HTTPServerRequest

_WITH_HEAD = BASE_TEMPLATE.environment.from_string("{% extends panel %}{% block postamble %}{{ head }}{% endblock %}")


class Route(NamedTuple):
    """The arguments of Tornado's `get_handler_delegate`: what will answer a request."""

    handler: type
    options: dict[str, Any]
    path_args: list[bytes] | None = None
    path_kwargs: dict[str, bytes] | None = None


def route_requests(choose: Callable[[BokehTornado, HTTPServerRequest, Route], Route]) -> None:
    """Let `choose` change the route of each request, to every Bokeh server in this process.

    Panel's own hooks see only some routes, and cannot answer with a page of their own.
    """

    def find_handler(server: BokehTornado, request: HTTPServerRequest, **options: Any) -> Any:
        found: Any = web.Application.find_handler(server, request, **options)
        usual = Route(found.handler_class, found.handler_kwargs, found.path_args, found.path_kwargs)
        return server.get_handler_delegate(request, *choose(server, request, usual))

    BokehTornado.find_handler = find_handler


def listening_address(server: BokehTornado) -> str:
    """What --address and --port gave, as "address:port"."""
    return server._absolute_url.partition("://")[2].rstrip("/") if server._absolute_url else "localhost"


def add_to_head(document: Document, html: str) -> None:
    document.template = _WITH_HEAD
    document.template_variables.update(panel=BASE_TEMPLATE, head=html, app_favicon="")


class SelfStyledComponent(pn.custom.JSComponent):
    """A component without Panel's own stylesheets. They are links, which in some sessions lead to its CDN."""

    _css = ""

    def _process_param_change(self, params: dict[str, Any]) -> dict[str, Any]:
        properties = super()._process_param_change(params)
        if "stylesheets" in properties:
            properties["stylesheets"] = [self._css]
        return properties


def prepare_notebook() -> bool:
    """Load Panel into a notebook, with no request to the network. Returns False, and does nothing, outside one."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if is_notebook := hasattr(shell, "kernel"):
        _load_extension()
    return is_notebook


@cache
def _load_extension() -> None:
    import holoviews as hv

    pn.extension(inline=True)
    # hv.extension would set these hooks, but also load every script again. If the user has called it, they stay.
    if not getattr(hv.Store, "_display_hooks", None):
        for kind in (hv.core.ViewableElement, hv.core.ViewableTree, hv.core.UniformNdMapping, hv.AdjointLayout):
            hv.Store.set_display_hook("html+js", kind, lambda chart: pn.panel(chart)._repr_mimebundle_())
    hv.renderer("bokeh").webgl = False
