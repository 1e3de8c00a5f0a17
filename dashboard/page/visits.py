"""Start the app for a visitor of the server, or in a notebook."""

from typing import Any
from urllib.parse import parse_qsl

import panel as pn
from panel.io.location import Location

from dashboard.page.explorer import Explorer
from dashboard.page.link import Link, read_link
from dashboard.page.notebook import prepare_notebook
from dashboard.views import VIEWS
from pregcore import InputError
from pregcore.errors import listed, quoted


class _Address(Location):
    @property
    def query_params(self) -> dict[str, Any]:
        """As text. Panel's own guess at numbers crashes the page on a value such as "²"."""
        return dict(parse_qsl(self.search[1:]))


def for_visitor() -> Explorer:
    address = pn.state._locations[pn.state.curdoc] = _Address()
    fields = {name: values[-1].decode(errors="replace") for name, values in pn.state.session_args.items()}
    explorer = Explorer(read_link(fields), address)
    pn.state.on_session_destroyed(lambda _: explorer.close())
    pn.state.onload(_send_without_delay)
    return explorer


def _send_without_delay() -> None:
    """A message is several small writes, and TCP would hold the last ones back for 40 ms."""
    for connection in pn.state.curdoc.session_context.session._subscribed_connections:
        connection._socket.set_nodelay(True)


def in_notebook(model: str, settings: dict[str, Any]) -> Explorer:
    if model not in VIEWS:
        raise InputError(f"There is no model {quoted(model)}. Choose {listed(VIEWS, 'or')}.")
    chosen = VIEWS[model].settings(**settings)
    chosen = chosen.elsewhere(chosen.resolve_inputs().location)
    prepare_notebook()
    explorer = Explorer(Link(chosen), height=820, sizing_mode="stretch_width")
    if not chosen.draws:
        explorer.board.jobs.wait()  # so that a saved notebook shows the charts
    explorer.catch_up_when_drawn()
    return explorer
