"""The whole app: a tab for each model, around one visitor's settings."""

from typing import Any
from urllib.parse import parse_qsl

import panel as pn
import panel_material_ui as pmui
import param
from panel.io.location import Location
from panel.util import edit_readonly

from dashboard import markup
from dashboard.page.board import Board
from dashboard.page.link import Link, read_link, write_link
from dashboard.page.notebook import prepare_notebook
from dashboard.page.panes import column, html
from dashboard.views import VIEWS
from pregcore import MODELS, InputError, Result
from pregcore.errors import listed, quoted
from pregcore.model import Model

# These describe the place and the run, not one model, so they follow the visitor from tab to tab.
SHARED = ("location", "asfr_multiplier", "asfr_by_age", "sbr_multiplier", "loss_multiplier", "seed", "draw")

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
        self._location = address
        self._boards: dict[str, Board] = {}
        self._tabs = pmui.TabMenu(
            items=[view.model.title for view in VIEWS.values()], margin=0, sizing_mode="stretch_width"
        )
        self._sidebar, self._main = column(margin=(8, 0, 16, 0)), column()
        self._refused = html(markup.parts.messages(link.refused), visible=bool(link.refused))
        self.board = self._boards[link.settings.kind] = Board(
            VIEWS[link.settings.kind], link.settings, self._write_link
        )
        self._display()
        pn.state.onload(lambda: self.board.pin(link.reference))  # the page shows first, with a loading sign
        self._tabs.param.watch(lambda event: self.open(list(VIEWS)[event.new]), "active")
        self.page = pmui.Page(
            title="pregcore",
            sidebar=[self._sidebar],
            main=[column(self._tabs, self._refused, self._main, margin=(0, 14, 24, 14))],
            sidebar_width=310,
            theme_config={"light": _THEME, "dark": _DARK_THEME},
            busy_indicator=None,
            **page_options,
        )
        with edit_readonly(self.page):
            self.page.busy = False  # or every open page would follow the whole server's busy flag

    @property
    def settings(self) -> Model:
        return self.board.settings

    @property
    def result(self) -> Result:
        return self.board.result

    def open(self, model: str) -> None:
        """Switch to a model's tab."""
        if _known(model) == self.settings.kind:
            return
        self.board.stop()
        shared = {name: value for name, value in self.settings.values().items() if name in SHARED}
        shared = {name: value for name, value in shared.items() if name in MODELS[model].declarations()}
        if model not in self._boards:
            self._boards[model] = Board(VIEWS[model], VIEWS[model].settings(**shared), self._write_link)
        self.board = self._boards[model]
        self.settings.param.update(**shared)
        self._display()
        self.board.refresh()

    def pin(self) -> None:
        """Keep the current settings as the reference that later ones are compared with."""
        self.board.pin(self.settings)

    def unpin(self) -> None:
        self.board.pin(None)

    def close(self) -> None:
        """Cancel all running work."""
        for board in self._boards.values():
            board.stop()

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

    def _display(self) -> None:
        self._tabs.active = list(VIEWS).index(self.settings.kind)
        self._sidebar.objects, self._main.objects = [self.board.sidebar], [self.board.main]

    def _write_link(self) -> None:
        if self._location is not None and any(board.shown or board.error for board in self._boards.values()):
            self._refused.visible = False
            self._location.search = write_link(Link(self.settings, self.board.pinned))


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
    return explorer


def in_notebook(model: str, settings: dict[str, Any]) -> Explorer:
    chosen = VIEWS[_known(model)].settings(**settings)
    chosen.param.update(location=chosen.resolve_inputs().location)
    prepare_notebook()
    explorer = Explorer(Link(chosen), height=820, sizing_mode="stretch_width")
    explorer.board.jobs.wait()
    explorer.catch_up_when_drawn()
    return explorer


def _known(model: str) -> str:
    if model not in VIEWS:
        raise InputError(f"There is no model {quoted(model)}. Choose {listed(VIEWS, 'or')}.")
    return model
