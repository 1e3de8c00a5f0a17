"""Start the app for a visitor of the server, or in a notebook."""

from typing import Any

import panel as pn
from panel.io.resources import BASE_TEMPLATE

from dashboard import markup
from dashboard.page import access, compiling
from dashboard.page.explorer import Explorer
from dashboard.page.internals import prepare_notebook
from dashboard.page.link import Link, read_link
from dashboard.views import VIEWS
from pregcore import InputError
from pregcore.errors import listed, quoted

_TEMPLATE = BASE_TEMPLATE.environment.from_string("{% extends panel %}{% block postamble %}{{ head }}{% endblock %}")
_HEAD = markup.macros("page").head(markup.script("arrival"))
_FILES_LOST = (
    "Your settings are back, but your uploads and edits ended with the lost connection. "
    "These numbers are from the built-in figures until you upload the files again."
)


def serve_visitor() -> None:
    document = pn.state.curdoc
    document.template = _TEMPLATE
    document.template_variables.update(panel=BASE_TEMPLATE, head=_HEAD, app_favicon="")
    access.install()  # `panel serve dashboard/main.py` runs no app_hooks.py
    if not access.has_admitted_visitor():
        return  # the empty page reloads itself, and so comes to the gate
    fields = {name: values[-1].decode(errors="replace") for name, values in pn.state.session_args.items()}
    had_files, link = fields.pop("had-files", None), read_link(fields)
    link = link._replace(refused=(_FILES_LOST, *link.refused)) if had_files else link
    explorer = Explorer(link, document.session_context.id)
    pn.state.on_session_destroyed(lambda _: explorer.close())
    pn.state.onload(_send_without_delay)
    explorer.screen.servable(title="pregcore", location=False)  # Panel's reading of the address crashes on "²"


def _send_without_delay() -> None:
    """A message is several small writes, and TCP would hold the last ones back for 40 ms."""
    session = pn.state.curdoc.session_context.session  # there is none in the trial visit of --warm or --dev
    for connection in session._subscribed_connections if session else ():
        connection._socket.set_nodelay(True)


def in_notebook(model: str, settings: dict[str, Any]) -> Explorer:
    if not isinstance(model, str):
        raise InputError(
            'explore takes a model\'s name and then its settings, as in explore("iron", location="Kenya").'
        )
    if model not in VIEWS:
        raise InputError(f"There is no model {quoted(model)}. Choose {listed(VIEWS, 'or')}.")
    access.install()  # as Panel can serve what this returns
    if not access.has_admitted_visitor():
        raise InputError("The server had not checked its first visitor. Reload the page.")
    chosen = VIEWS[model].settings(**settings)
    chosen = chosen.elsewhere(chosen.inputs_in().location)
    if prepare_notebook():
        compiling.start()
    explorer = Explorer(Link(chosen))
    explorer.board.jobs.wait(for_more=False)  # so that a saved notebook shows the charts
    return explorer
