"""The whole app: a tab for each model, around one visitor's settings."""

from typing import Any

import panel as pn

from dashboard.markup import macros
from dashboard.markup.sheet import Parts
from dashboard.page import memory, uploads
from dashboard.page.inputs_tab import InputsTab
from dashboard.page.link import Link, write_link
from dashboard.page.model_tab import Board
from dashboard.page.places import searchable
from dashboard.page.screen import Screen
from dashboard.page.study_tab import StudyTab
from dashboard.page.tab import Tab
from dashboard.page.world_tab import WorldTab
from dashboard.views import VIEWS
from dashboard.words import with_labels
from pregcore import InputError, Result
from pregcore.errors import listed, quoted
from pregcore.models.base import Model

# These describe the place and the run, not one model, so they follow the visitor from tab to tab.
SHARED = (
    *("location", "inputs", "like", "year", "seed", "draw"),
    *("asfr_multiplier", "asfr_by_age", "sbr_multiplier", "loss_multiplier"),
)
WORLD = "world"
OTHER_TABS: dict[str, Any] = {"inputs": InputsTab, "study": StudyTab}  # given the settings of the last open model
TITLES = {kind: view.model.title for kind, view in VIEWS.items()}
TITLES |= {WORLD: WorldTab.title} | {name: tab.title for name, tab in OTHER_TABS.items()}

_markup = macros("page")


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
        self._refused = [with_labels(message, type(link.settings)) for message in link.refused]
        self.screen = Screen(self._describe, self._act)
        self.screen.held = bool(session)  # only quick work starts before there is a browser to wait for it
        self._open = kind = link.settings.kind
        self.board = Board(self.screen, VIEWS[kind], link.settings, shared=bool(session))
        self.board.pinned = link.reference
        self._tabs: dict[str, Tab] = {kind: self.board}
        self._wants_places = False  # until a location box is used
        self._world = WorldTab(self.screen, lambda: self.board, self._take_board, self.open)
        self._world.on_figure(link.figure)
        self.open(link.tab if link.tab and link.tab in (WORLD, *OTHER_TABS) else kind)

    @property
    def settings(self) -> Model:
        """The model on the page. Set an attribute, as in `app.settings.seed = 1`, and the page follows."""
        return self.board.settings

    @property
    def result(self) -> Result:
        """The result of the current settings. If the page is still working it out, this waits."""
        return self.board.result

    def open(self, tab: str) -> None:
        """Switch to a tab: a model's name, "world", "inputs" or "study"."""
        if tab not in TITLES:
            raise InputError(f"There is no tab {quoted(tab)}. Choose {listed(TITLES, 'or')}.")
        with self.screen.batch():
            if tab != self._open:
                self._tabs[self._open].stop()
            self._open = tab
            if tab in VIEWS:
                self._take_board(tab)
            elif tab == WORLD:
                self._tabs[tab] = self._world
            elif tab not in self._tabs:
                self._tabs[tab] = OTHER_TABS[tab](self.screen, lambda: self.settings)
            self._tabs[tab].resume()

    def pin(self) -> None:
        """Keep the current settings as the reference that later ones are compared with."""
        self.board.pin(self.settings)

    def unpin(self) -> None:
        """Clear the reference."""
        self.board.pin(None)

    def close(self) -> None:
        """Cancel all running work."""
        for tab in self._tabs.values():
            tab.stop(for_good=True)

    def __panel__(self) -> Screen:
        return self.screen

    def _take_board(self, kind: str) -> None:
        """Make this the current model, and hand it the settings that follow the visitor."""
        view, declared = VIEWS[kind], VIEWS[kind].model.declarations()
        shared = {name: value for name, value in self.settings.values().items() if name in SHARED and name in declared}
        board = self._tabs.get(kind)
        if not isinstance(board, Board):
            board = self._tabs[kind] = Board(self.screen, view, view.settings(), shared=bool(self._session))
        self.board = board
        self.settings.param.update(**shared)

    def _act(self, name: str, value: Any) -> None:
        busy = self._busy()
        if name not in uploads.MESSAGES:
            self._tabs[self._open].abandon_uploads()
        if name == "hello":
            self._tabs[self._open].resume()
            return
        if name == "places":
            self._wants_places = True
            return
        self._refused = []
        if name.startswith("tab:"):
            self.open(name.removeprefix("tab:"))
        elif name != "cancel":
            self._tabs[self._open].act(name, value)
        elif busy:
            busy.cancel_by_hand()

    def _busy(self) -> Any:
        """The work whose progress sign is shown, if any."""
        return next((each for tab in self._tabs.values() for each in tab.busy()), None)

    def _describe(self) -> tuple[Parts, dict[str, Any]]:
        tab, busy = self._tabs[self._open], self._busy()
        parts = {
            "page": _markup.shell(
                TITLES, self._tabs, self._open, [*filter(None, [self.screen.refusal]), *self._refused]
            ),
            "sign": _markup.sign(busy and busy.sign),
        }
        if self._wants_places:
            parts["places"] = searchable(self.settings)
        parts |= {f"{self._open}/{name}": html for name, html in tab.parts().items()}
        if not (self.screen.held or self._refused):  # a link that is partly refused stays as it came, to be mended
            other_tab = None if self._open in VIEWS else self._open
            figure = self._world.figure if self._open == WORLD else ""
            self._address = write_link(Link(self.settings, self.board.pinned, other_tab, figure=figure))
        return parts, {"address": self._address, "session": self._session, "has_files": bool(self.settings.inputs)}
