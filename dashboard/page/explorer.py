"""The whole app, which is all the tabs of one visitor, and how it starts on a server or in a notebook."""

from typing import Any

import panel as pn

from dashboard import markup
from dashboard.markup.rendering import Parts
from dashboard.page import access, compiling, internals, memory
from dashboard.page.controls import searchable_places
from dashboard.page.inputs_tab import InputsTab
from dashboard.page.jobs import Jobs
from dashboard.page.link import Link, read_link, write_link
from dashboard.page.model_tab import ModelTab
from dashboard.page.screen import Screen
from dashboard.page.study_tab import StudyTab
from dashboard.page.tab import UPLOAD_ACTIONS, Tab, Uploads
from dashboard.page.world_tab import WorldTab
from dashboard.views import VIEWS
from dashboard.words import on_page
from pregcore import InputError, Result
from pregcore.errors import listed, quoted
from pregcore.inputs.places.publishers import Publisher
from pregcore.models.settings import Runnable

# These describe the place and the run, not one model, so they follow the visitor from tab to tab.
SHARED = (
    *("location", "source", "inputs", "like", "year", "seed", "draw"),
    *("asfr_multiplier", "asfr_by_age", "sbr_multiplier", "loss_multiplier"),
)
_OTHER_TITLES = {"world": WorldTab.title, "inputs": InputsTab.title, "study": StudyTab.title}
TITLES = {kind: view.model.title for kind, view in VIEWS.items()} | _OTHER_TITLES
_FILES_LOST = (
    "Your settings are back, but your uploads and edits ended with the lost connection. "
    "These numbers are from the built-in figures until you upload the files again."
)

_markup = markup.macros("page")
_HEAD = _markup.head(markup.script("arrival"))


class Explorer(pn.viewable.Viewer):
    """The live app, as `dashboard.explore` returns it. A notebook shows it when it ends a cell.

    `settings` and `result` belong to the model whose tab was opened last. `open`, `pin` and `unpin` do what the page's
    tabs and buttons do.
    """

    def __init__(self, link: Link, session: str | None = None) -> None:
        """`session` is the id of a visit to the server."""
        super().__init__()
        memory.hold(self, memory.VISIT)
        self._session, self._address = session, ""
        self._refused = [on_page(message, type(link.settings)) for message in link.refused]
        self._remarks = [_about_release(link)] if link.release else []
        self._wants_places = False  # until a location box is used
        self.screen = Screen(self._describe, self._act)
        self.screen.held = bool(session)  # so that only quick work starts before there is a browser to wait for it

        self._open = kind = link.settings.kind
        self.model_tab = ModelTab(self.screen, VIEWS[kind], link.settings, is_served=bool(session))
        self.model_tab.pinned = link.reference
        self._tabs: dict[str, Tab] = {kind: self.model_tab}  # those that have been opened
        self._world = WorldTab(self.screen, self)
        self._world.on_figure(link.figure)
        self.open(link.tab if link.tab in _OTHER_TITLES else kind)

    @property
    def settings(self) -> Runnable:
        """The model on the page. Set an attribute, as in `app.settings.seed = 1`, and the page follows."""
        return self.model_tab.settings

    @property
    def result(self) -> Result:
        """The result of the current settings. If the page is still working it out, this waits."""
        return self.model_tab.result

    def open(self, tab: str) -> None:
        """Switch to a tab: a model's name, "world", "inputs" or "study"."""
        if tab not in TITLES:
            raise InputError(f"There is no tab {quoted(tab)}. Choose {listed(TITLES, 'or')}.")
        with self.screen.batch():
            if tab != self._open:
                self._tabs[self._open].stop()
            self._open = tab
            if tab in VIEWS:
                self.choose_model(tab)
            self._tab(tab).resume()

    def choose_model(self, kind: str) -> None:
        """Make this the current model, without opening its tab. It takes the settings that follow the visitor."""
        declared = VIEWS[kind].model.declarations()
        shared = {name: value for name, value in self.settings.as_set().items() if name in SHARED and name in declared}
        self.model_tab = self._tab(kind)
        self.settings.param.update(**shared)

    def pin(self) -> None:
        """Keep the current settings as the reference that later ones are compared with."""
        self.model_tab.pin(self.settings)

    def unpin(self) -> None:
        """Clear the reference."""
        self.model_tab.pin(None)

    def close(self) -> None:
        """Cancel all running work."""
        for tab in self._tabs.values():
            tab.stop(for_good=True)

    def __panel__(self) -> Screen:
        return self.screen

    def _tab(self, name: str) -> Any:
        """A tab is made when it is first wanted."""
        if name not in self._tabs:
            self._tabs[name] = self._new_tab(name)
        return self._tabs[name]

    def _new_tab(self, name: str) -> Tab:
        match name:
            case "world":
                return self._world
            case "inputs":
                return InputsTab(self.screen, lambda: self.settings)
            case "study":
                return StudyTab(self.screen)
        return ModelTab(self.screen, VIEWS[name], VIEWS[name].settings(), is_served=bool(self._session))

    def _act(self, name: str, value: Any) -> None:
        """Do what the visitor asks, or have the open tab do it."""
        tab, busy = self._tabs[self._open], self._busy()
        if name not in UPLOAD_ACTIONS:
            tab.uploads.abandon()
        if name not in ("hello", "places"):  # which the browser sends by itself
            self._refused = self._remarks = []
        match name.split(":", 1):
            case ["hello"]:
                tab.resume()
            case ["places"]:
                self._wants_places = True
            case ["tab", other]:
                self.open(other)
            case ["cancel"]:
                if busy:
                    busy.cancel_by_hand()
            case _:
                tab.act(name, value)

    def _busy(self) -> Jobs | Uploads | None:
        """The work whose progress sign is shown, if any."""
        return next((each for tab in self._tabs.values() for each in tab.busy()), None)

    def _describe(self) -> tuple[Parts, dict[str, Any]]:
        """The HTML in sight, and the facts that page.js needs."""
        tab, busy = self._tabs[self._open], self._busy()
        refused = [*filter(None, [self.screen.refusal]), *self._refused]
        parts = {
            "page": _markup.shell(TITLES, self._tabs, self._open, refused, self._remarks),
            "sign": _markup.sign(busy and busy.sign),
        }
        if self._wants_places:
            parts["places"] = searchable_places(self.settings)
        parts |= {f"{self._open}/{name}": html for name, html in tab.parts().items()}
        if not (self.screen.held or self._refused):  # a link that is partly refused stays as it came, to be mended
            self._address = write_link(self._link())
        return parts, {"address": self._address, "session": self._session, "has_files": bool(self.settings.inputs)}

    def _link(self) -> Link:
        tab = self._open if self._open in _OTHER_TITLES else None
        return Link(self.settings, self.model_tab.pinned, tab, figure=self._world.figure if tab == "world" else "")


def _about_release(link: Link) -> str:
    figures = "" if link.settings.source == Publisher.GBD else ", but with today's figures for its places"
    return (
        f"This link is from pregcore {link.release}, and opens with the settings that were in force then{figures}. "
        "For today's defaults, press “Reset” on a model's tab."
    )


def serve_visitor() -> None:
    """Make the page for one visit to the server, from the address that was asked for."""
    document = pn.state.curdoc
    internals.add_to_head(document, _HEAD)
    access.install()  # `panel serve dashboard/main.py` runs no app_hooks.py
    if not access.has_admitted_visitor():
        return  # the empty page reloads itself, and that request is checked
    fields = {name: values[-1].decode(errors="replace") for name, values in pn.state.session_args.items()}
    had_files, link = fields.pop("had-files", None), read_link(fields)
    link = link._replace(refused=(_FILES_LOST, *link.refused)) if had_files else link
    explorer = Explorer(link, document.session_context.id)
    pn.state.on_session_destroyed(lambda _: explorer.close())
    explorer.screen.servable(title="pregcore", location=False)  # Panel's reading of the address crashes on "²"


def in_notebook(model: str, settings: dict[str, Any]) -> Explorer:
    """See `dashboard.explore`."""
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
    if internals.prepare_notebook():
        compiling.start()
    explorer = Explorer(Link(chosen))
    explorer.model_tab.jobs.wait(for_more=False)  # so that a saved notebook shows the charts
    return explorer
