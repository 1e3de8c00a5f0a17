"""The whole app, which is all the tabs of one visitor, and how it starts on a server or in a notebook."""

from dataclasses import replace
from functools import partial
from typing import Any
from urllib.parse import urlencode

import panel as pn
import param

from dashboard import markup
from dashboard.markup.rendering import Parts
from dashboard.page import access, compiling, internals, memory
from dashboard.page.controls import searchable_places
from dashboard.page.inputs_tab import InputsTab
from dashboard.page.jobs import Jobs
from dashboard.page.model_tab import ModelTab
from dashboard.page.page import Page
from dashboard.page.places_tab import PlacesTab, has_places
from dashboard.page.screen import Screen
from dashboard.page.study_tab import StudyTab
from dashboard.page.tab import Tab
from dashboard.page.uploads import Uploads
from dashboard.page.workspace_bar import WorkspaceBar, digests_of
from dashboard.page.world_tab import WorldTab
from dashboard.views import VIEWS
from dashboard.workspace.link import Link, read_link, write_link
from dashboard.workspace.saved_file import is_workspace, load_workspace, workspace_bytes
from dashboard.workspace.workspace import Workspace
from pregcore import InputError, Result
from pregcore.errors import listed, quoted
from pregcore.files import PathLike, paths_of, write_file
from pregcore.models.settings import Runnable

_OTHER_TABS: dict[str, type[Tab]] = {"world": WorldTab, "places": PlacesTab, "inputs": InputsTab, "study": StudyTab}
TITLES = {kind: view.model.title for kind, view in VIEWS.items()} | {
    name: tab.title for name, tab in _OTHER_TABS.items()
}

_markup = markup.macros("page")
_HEAD = _markup.head(markup.script("arrival"))


class Explorer(pn.viewable.Viewer):
    """The live app, as `dashboard.explore` returns it. A notebook shows it when it ends a cell.

    `settings` and `result` belong to the model whose tab was opened last. `open`, `pin`, `unpin` and `save` do what the
    page's tabs and buttons do.
    """

    def __init__(self, link: Link, is_served: bool = False) -> None:
        super().__init__()
        memory.hold(self, memory.VISIT)
        self._address = ""
        self._wants_places = False  # until a location box is used
        self._tabs: dict[str, Tab] = {}  # those that have been opened
        self._handles: dict[str, Runnable] = {}  # by model, the `settings` that a notebook has asked for
        self._is_following = False  # whether those are being brought up to date
        self.screen = Screen(self._describe, self._act)
        self.screen.held = is_served  # so that only quick work starts before there is a browser to wait for it
        self.page = Page(self.screen, link.workspace, self._follow, is_served)
        self._bar = WorkspaceBar(self.page, link)
        self.page.change(link.workspace)

    @property
    def workspace(self) -> Workspace:
        """Every tab's settings, the reference, typed figures and files, as they are now."""
        return self.page.workspace

    @property
    def settings(self) -> Runnable:
        """The model on the page. Set an attribute, as in `app.settings.seed = 1`, and the page follows."""
        if (kind := self.workspace.kind) not in self._handles:
            self._handles[kind] = handle = self.workspace.model()
            handle.param.watch(partial(self._set, kind), list(handle.declarations()), onlychanged=False)
        return self._handles[kind]

    @property
    def result(self) -> Result:
        """The result of the current settings. If the page is still working it out, this waits."""
        is_shown = self.workspace.tab in VIEWS and not self.screen.held
        return self.model_tab.result if is_shown else self.workspace.model().run()

    @property
    def model_tab(self) -> ModelTab:
        return self._tab(self.workspace.kind)

    def open(self, tab: str) -> None:
        """Switch to a tab: a model's name, "world", "places", "inputs" or "study"."""
        self.page.change(self.workspace.opened(tab))

    def pin(self) -> None:
        """Keep the current settings as the reference that later ones are compared with."""
        self.page.change(self.workspace.pinned())

    def unpin(self) -> None:
        """Clear the reference."""
        self.page.change(replace(self.workspace, reference=None))

    def save(self, path: PathLike, overwrite: bool = False) -> None:
        """Write the workspace as one file, which `dashboard.load_workspace` and the page open."""
        write_file(path, workspace_bytes(self.workspace), overwrite, paths_of(self.workspace.figures.inputs))

    def close(self) -> None:
        """Cancel all running work."""
        for tab in (self._bar, *self._tabs.values()):
            tab.stop(for_good=True)

    def __panel__(self) -> Screen:
        return self.screen

    def _tab(self, name: str) -> Any:
        """A tab is made when it is first wanted."""
        if name not in self._tabs:
            self._tabs[name] = ModelTab(self.page, VIEWS[name]) if name in VIEWS else _OTHER_TABS[name](self.page)
        return self._tabs[name]

    def _follow(self) -> None:
        """Bring the tabs, and a notebook's settings, in line with the workspace."""
        self._is_following = True
        try:
            for kind, handle in self._handles.items():
                now, wanted = handle.as_set(), self.workspace.model(kind).as_set()
                handle.param.update({name: value for name, value in wanted.items() if value != now[name]})
        finally:
            self._is_following = False
        for name, tab in self._tabs.items():
            if name != self.workspace.tab:
                tab.stop()
        self._bar.resume()
        self._tab(self.workspace.tab).resume()

    def _set(self, kind: str, *events: param.parameterized.Event) -> None:
        if not self._is_following:
            changed = replace(self.workspace, kind=kind).set(
                **{each.name: each.obj.as_set()[each.name] for each in events}
            )
            self.page.change(replace(changed, kind=self.workspace.kind))

    def _act(self, name: str, value: Any) -> None:
        """Do what the visitor asks, or have the open tab do it."""
        action, _, argument = name.partition(":")
        uploads, before = self.page.uploads, self.workspace
        if action in Uploads.ACTIONS:
            getattr(uploads, f"on_{action}")(value)
            return
        if action == "upload" and is_workspace(uploads.beginning):
            name = action = "open_workspace"
        if action not in ("hello", "places", "keep"):  # which the browser sends by itself
            self._bar.clear()
        if action == "forget":
            for tab in self._tabs.values():
                tab.forget()
        match action:
            case "places":
                self._wants_places = True
            case "tab":
                self.open(argument)
            case "cancel":
                if busy := self._busy():
                    busy.cancel_by_hand()
            case _ if action in WorkspaceBar.ACTIONS:
                self._bar.act(name, value)
            case _ if action != "hello":
                self._tab(before.tab).act(name, value)
        uploads.abandon()
        if self.workspace is before and action != "cancel":  # as when a slider is let go
            self._tab(before.tab).resume()

    def _busy(self) -> Jobs | Uploads | None:
        """The work whose progress sign is shown, if any."""
        jobs = (each for tab in (self._bar, *self._tabs.values()) for each in tab.busy())
        return self.page.uploads if self.page.uploads.sign else next(jobs, None)

    def _describe(self) -> tuple[Parts, dict[str, Any]]:
        """The HTML in sight, and the facts that page.js needs."""
        workspace, busy = self.workspace, self._busy()
        tab = self._tab(workspace.tab)
        with_places = workspace.tab == "places" or has_places(workspace)
        titles = {name: title for name, title in TITLES.items() if name != "places" or with_places}
        parts = {
            "page": _markup.shell(titles, self._tabs, workspace.tab, self.screen.refusal),
            "sign": _markup.sign(busy and busy.sign),
        }
        if self._wants_places:
            parts["places"] = searchable_places(self.page.settings)
        parts |= self._bar.above(tab) | {f"{workspace.tab}/{name}": html for name, html in tab.parts().items()}
        if self._bar.refused("part of link") or not self.page.is_served:
            self._address = ""  # a link that is partly refused stays as it came, to be mended
        elif not self.screen.held:
            self._address = write_link(workspace)
        return parts, {
            "is_served": self.page.is_served,
            "address": self._address,
            "step": self.page.steps,
            "opened": self._bar.files_opened,
            "label": _label(workspace),
            "files": digests_of(workspace),
            "is_opening": self._bar.opening.is_running,
        }


def _label(workspace: Workspace) -> str:
    """What the browser's list of kept work calls it."""
    typed = len(workspace.figures.typed)
    own = [
        *(each.name for each in workspace.figures.files),
        *[f"{typed} typed figure{'s' * (typed > 1)}"] * bool(typed),
    ]
    return " · ".join([workspace.location, TITLES[workspace.tab], *own])


def serve_visitor() -> None:
    """Make the page for one visit to the server, from the address that was asked for."""
    internals.add_to_head(pn.state.curdoc, _HEAD)
    access.install()  # `panel serve dashboard/main.py` runs no app_hooks.py
    if not access.has_admitted_visitor():
        return  # the empty page reloads itself, and that request is checked
    query = urlencode({name: values[-1] for name, values in pn.state.session_args.items()})
    explorer = Explorer(read_link(query), is_served=True)
    pn.state.on_session_destroyed(lambda _: explorer.close())
    explorer.screen.servable(title="pregcore", location=False)  # Panel's reading of the address crashes on "²"


def in_notebook(model: str | None, saved: PathLike | Workspace | None, settings: dict[str, Any]) -> Explorer:
    """See `dashboard.explore`."""
    if not isinstance(model, str | None):
        raise InputError(
            'explore takes a model\'s name and then its settings, as in explore("iron", location="Kenya").'
        )
    if model is not None and model not in VIEWS:
        raise InputError(f"There is no model {quoted(model)}. Choose {listed(VIEWS, 'or')}.")
    access.install()  # as Panel can serve what this returns
    if not access.has_admitted_visitor():
        raise InputError("The server had not checked its first visitor. Reload the page.")
    workspace = saved if isinstance(saved, Workspace) else load_workspace(saved) if saved else Workspace()
    workspace = workspace.opened(model or workspace.tab).set(**settings)
    if settings:  # the place takes its usual name, and a file that names none stays with it
        chosen = workspace.model()
        files = {"inputs": chosen.catalogue().datasets} if "inputs" in settings else {}
        location = chosen.inputs_in().location
        workspace = workspace.without_lenders(chosen.location).set(location=location, like=chosen.like, **files)
    if internals.prepare_notebook():
        compiling.start()
    explorer = Explorer(Link(workspace))
    explorer.model_tab.jobs.wait(for_slow=False)  # so that a saved notebook shows the charts, with their intervals
    return explorer
