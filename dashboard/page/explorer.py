"""The whole app: a tab for each model, around one visitor's settings."""

from typing import Any

import panel as pn
import panel_material_ui as pmui
import param
from panel.io.location import Location
from panel.util import edit_readonly

from dashboard import markup
from dashboard.page.board import Board
from dashboard.page.inputs_tab import InputsTab
from dashboard.page.link import Link, write_link
from dashboard.page.panes import column, html
from dashboard.page.study_tab import StudyTab
from dashboard.views import VIEWS
from pregcore import InputError, Result
from pregcore.errors import listed, quoted
from pregcore.models.base import Model

# These describe the place and the run, not one model, so they follow the visitor from tab to tab.
SHARED = (
    *("location", "inputs", "like", "year", "seed", "draw"),
    *("asfr_multiplier", "asfr_by_age", "sbr_multiplier", "loss_multiplier"),
)
OTHER_TABS: dict[str, Any] = {
    "inputs": InputsTab,
    "study": StudyTab,
}  # each works on the settings of the last model that was open
TABS = [*VIEWS, *OTHER_TABS]

_THEME = {
    "palette": {"primary": {"main": "#0072B2"}},
    "typography": {"fontSize": 13, "button": {"textTransform": "none"}},
}
_BLUE_HEADER = {"MuiAppBar": {"styleOverrides": {"root": {"background": "#00507D", "color": "#FFFFFF"}}}}
_DARK_THEME = _THEME | {"palette": {"primary": {"main": "#56B4E9"}}, "components": _BLUE_HEADER}


class DrawnSignal(pn.custom.JSComponent):
    """Counts the times that the browser has finished drawing the page."""

    times = param.Integer()
    _esm = """
    export function render({model, view}) {
      const wait = () => view.root.model.id in Bokeh.index ? model.times += 1 : setTimeout(wait, 200)
      setTimeout(wait, 200)
    }
    """


class Explorer(pn.viewable.Viewer):
    """`settings` and `result` belong to the open model. Setting an attribute of `settings` updates the page."""

    def __init__(self, link: Link, address: Location | None = None, **page_options: Any) -> None:
        super().__init__()
        self._address: Location | None = None  # until the link has been shown, it is left as it came
        self._tab = kind = link.settings.kind
        self.board = Board(VIEWS[kind], link.settings, self._write_link)
        self._tabs: dict[str, Any] = {kind: self.board}
        titles = [view.model.title for view in VIEWS.values()] + [tab.title for tab in OTHER_TABS.values()]
        self._menu = pmui.TabMenu(items=titles, variant="scrollable", margin=0, sizing_mode="stretch_width")
        self._sidebar, self._main = column(margin=(8, 0, 16, 0), gap=0), column(gap=0)
        self._refused = html(markup.parts.messages(link.refused), visible=bool(link.refused))
        self._display()
        self._menu.param.watch(lambda event: self.open(TABS[event.new]), "active")
        self.page = pmui.Page(
            title="pregcore",
            sidebar=[self._sidebar],
            main=[column(self._menu, self._refused, self._main, margin=(0, 14, 24, 14))],
            sidebar_width=310,
            theme_config={"light": _THEME, "dark": _DARK_THEME},
            busy_indicator=None,
            **page_options,
        )
        with edit_readonly(self.page):
            self.page.busy = False  # or every open page would follow the whole server's busy flag

        def start() -> None:
            if link.tab in OTHER_TABS:
                self.open(link.tab)
            self.board.pin(link.reference)
            self._address = address

        pn.state.onload(start)  # the page shows first, with a loading sign

    @property
    def settings(self) -> Model:
        return self.board.settings

    @property
    def result(self) -> Result:
        return self.board.result

    def open(self, tab: str) -> None:
        """Switch to a tab: a model's name, "inputs" or "study"."""
        if tab not in TABS:
            raise InputError(f"There is no tab {quoted(tab)}. Choose {listed(TABS, 'or')}.")
        if tab == self._tab:
            return
        self._tabs[self._tab].stop()
        self._tab = tab
        if tab in VIEWS:
            self._open_model(tab)
        else:
            if tab not in self._tabs:
                self._tabs[tab] = OTHER_TABS[tab]()
            self._tabs[tab].show(self.settings)
            self._display()
            self._write_link()

    def pin(self) -> None:
        """Keep the current settings as the reference that later ones are compared with."""
        self.board.pin(self.settings)

    def unpin(self) -> None:
        self.board.pin(None)

    def close(self) -> None:
        """Cancel all running work."""
        for tab in self._tabs.values():
            tab.stop()

    def catch_up_when_drawn(self) -> None:
        """After Run All, later cells change settings before the browser can listen; so the page is sent again."""
        first, signal = self.board.shown, DrawnSignal(height=0, width=0, margin=0)

        def catch_up(_: Any) -> None:
            if self.board.shown is not first:
                self._sidebar.objects, self._main.objects = [], []
                self._display()

        signal.param.watch(catch_up, "times")
        self.page.main = [*self.page.main, signal]

    def __panel__(self) -> pmui.Page:
        return self.page

    def _open_model(self, kind: str) -> None:
        view = VIEWS[kind]
        shared = {
            name: value
            for name, value in self.settings.values().items()
            if name in SHARED and name in view.model.declarations()
        }
        if kind not in self._tabs:
            self._tabs[kind] = Board(view, view.settings(**shared), self._write_link)
        self.board = self._tabs[kind]
        self.settings.param.update(**shared)
        self._display()
        self.board.in_sight = True
        self.board.refresh()

    def _display(self) -> None:
        self._menu.active = TABS.index(self._tab)
        self._sidebar.objects, self._main.objects = [self._tabs[self._tab].sidebar], [self._tabs[self._tab].main]

    def _write_link(self) -> None:
        if self._address is not None:
            self._refused.visible = False
            tab = self._tab if self._tab in OTHER_TABS else None
            self._address.search = write_link(Link(self.settings, self.board.pinned, tab))
