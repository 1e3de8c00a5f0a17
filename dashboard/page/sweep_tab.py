"""What the World and Places tabs share: they run the open model in many places, by its formulas."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from dashboard.markup.rendering import Parts
from dashboard.page import compiling, limits, memory
from dashboard.page.controls import LOCAL, Control, Controls
from dashboard.page.folds import formulas_key
from dashboard.page.page import Page
from dashboard.page.tab import CANCELLED, Tab
from dashboard.views import VIEWS
from dashboard.views.place_figures import PlaceFigure, place_figures
from dashboard.views.view import View
from dashboard.words import on_page
from pregcore import ClosedCohort, InputError
from pregcore.engine.progress import Progress, part_of
from pregcore.models.settings import Runnable
from pregcore.models.sweep_table import Sweep

_NOT_HERE = ("location", "seed", "method", "draws")  # controls that cannot change its point values
_PENDING = "Working out the intervals, to see which differences are real…"
_STOPPED = "The intervals were cancelled. Change a setting, or the places, to work them out."

Key = dict[str, Any]  # all that a sweep depends on
Rows = tuple[Sweep, tuple[int, ...]]  # some of a sweep's


class SweepTab(Tab):
    """A subclass gives its `work`, then takes what that returns in `show`, and makes its parts in `draw`.

    Those are point values. The draws of the `rows` in sight follow, and then the parts are made again.
    """

    is_of_every_place = True
    doing = ""  # for the progress sign
    models = {kind: view.model.title for kind, view in VIEWS.items() if view.comparable}  # noqa: RUF012

    def __init__(self, page: Page) -> None:
        super().__init__(page)
        self._controls = Controls(page)
        self.helpers = [self._controls]
        self._running = self.new_jobs(lambda: self._fail(self.key(), CANCELLED))
        self._drawing = self.new_jobs(lambda: self._go_without(self.rows(), _STOPPED))
        self._without: tuple[Rows | None, str] = None, ""  # rows whose draws are not to be run, and why
        self.answered: Key | None = None  # the key of what is shown
        self.drawn: Parts = {}
        self.error = ""

    @property
    def view(self) -> View:
        return VIEWS[self.page.workspace.kind]

    @property
    def variant(self) -> View:
        return self.view.variant(self.page.settings.values())

    def figure_of(self, view: View) -> PlaceFigure:
        known = place_figures(view)
        return known.get(self.page.workspace.choices.get("figure", "")) or next(iter(known.values()))

    def settings_in_sight(self) -> list[Control]:
        """Without the numbers that are one place's: a multiplier's real units, and a local value."""
        controls = self._controls.describe(name for name in ("source", *self.variant.controls) if name not in _NOT_HERE)
        return [each._replace(real=None, text="" if each.remark == LOCAL else each.text) for each in controls]

    @property
    def draws_control(self) -> Control:
        return self._controls.describe(["draws"])[0]

    def key(self) -> Key:
        workspace = self.page.workspace
        own = {"kind": workspace.kind, "lenders": dict(workspace.lenders), "draws": self.page.settings.draws}
        return formulas_key(self.page.settings, "location", "like") | own

    def work(self, settings: Runnable) -> Callable[[Progress], Any]:
        raise NotImplementedError

    def show(self, done: Any) -> None:
        raise NotImplementedError

    def draw(self) -> None:
        """Make the parts again, as the chosen figure or place may have changed."""
        raise NotImplementedError

    def rows(self) -> Rows | None:
        """The sweep that is shown, and its rows that are in sight."""
        raise NotImplementedError

    def draws_work(self, rows: Sequence[int]) -> limits.Workload:
        """Of these rows' draws."""
        return limits.of_map_draws(self.page.settings, len(rows))

    @property
    def pending(self) -> str:
        """Why the rows in sight have no intervals yet, if they are to have any."""
        if not (rows := self.rows()) or not rows[0].undrawn(rows[1]):
            return ""
        return self._without[1] if self._without[0] == rows else _PENDING

    def _completion(self) -> Callable[[Progress], None]:
        """Work that runs any draws that the rows in sight are waiting for."""
        if self.pending != _PENDING or not (rows := self.rows()):
            return lambda _: None
        load = self.draws_work(rows[0].undrawn(rows[1]))
        return partial(_run_draws, self.page.settings, load, rows)

    def once_complete(self, write: Callable[[Progress], bytes]) -> Callable[[Progress], bytes]:
        """Work that makes a file when the intervals that are on their way have come."""
        complete = self._completion()

        def work(progress: Progress) -> bytes:
            complete(part_of(progress, 0, 2))
            return write(part_of(progress, 1, 2))

        return work

    def too_many(self, places: int, most: int) -> str:
        """Why there are no intervals, if the page would work out those of at `most` so many places."""
        return f"Intervals for {places:,} places are more work than the page does for one visitor. Ask for fewer draws."

    def is_stale(self) -> bool:
        return self.answered != self.key()

    def worded(self, message: str | InputError) -> str:
        return on_page(message, self.view.model)

    def resume(self) -> None:
        self._follow_draws()
        settings, key = self.page.settings, self.key()
        is_quick = isinstance(settings, ClosedCohort)  # no other model's sweep can follow a held slider
        if key == self.answered or (self.screen.held and not (is_quick and self.drawn)):
            self._running.cancel()
            if self.drawn and key == self.answered and not (self.error or self.screen.held):
                self.draw()
        else:
            work = self.work(settings.replace(method="formulas", like=None))
            show, fail = partial(self._show, key), partial(self._fail, key)
            self._running.start(self.doing, work, show, fail, long=not is_quick, key=key)

    def on_model(self, kind: str) -> None:
        if kind in self.models:
            self.page.change(replace(self.page.workspace, kind=kind))

    def on_figure(self, name: str) -> None:
        self.page.change(self.page.workspace.choose("figure", name if name in place_figures(self.variant) else ""))

    def on_country(self, location: str) -> None:
        """Open a place that was clicked, in the model."""
        workspace = self.page.workspace
        self.page.change(workspace.set_by_hand("location", location).opened(workspace.kind))

    def _show(self, key: Key, done: Any) -> None:
        if key["kind"] == self.page.workspace.kind:
            self.answered, self.error, self._without = key, "", (None, "")
            self.show(done)
            self._follow_draws()

    def _follow_draws(self) -> None:
        """Run the draws that are missing, once the settings are at rest. Another figure does not interrupt them."""
        if self.is_stale() or self.error or self.screen.held or self.pending != _PENDING or not (rows := self.rows()):
            self._drawing.cancel()
        elif (excess := self.draws_work(missing := rows[0].undrawn(rows[1])).total / limits.LARGEST_WORK) > 1:
            self._drawing.cancel()
            self._go_without(rows, self.too_many(len(missing), int(len(missing) / excess)))
        else:
            work, fail = self._completion(), partial(self._go_without, rows)
            self._drawing.start("Working out the intervals", work, lambda _: self.draw(), fail, long=True, key=rows)

    def _go_without(self, rows: Rows | None, reason: str | InputError) -> None:
        self._without = rows, self.worded(reason)
        self.draw()

    def _fail(self, key: Key, reason: str | InputError) -> None:
        self.answered, self.error = key, self.worded(reason)


def _run_draws(settings: Runnable, load: limits.Workload, shown: Rows, progress: Progress) -> None:
    limits.admit(settings, load, progress)
    sweep, rows = shown
    size = 2 * 8 * len(sweep.figures) * sweep.draws * len(sweep.rows)  # with a copy, to work out a figure from
    memory.check_room(size, "There are no intervals.")
    memory.hold(sweep, size)
    sweep.run_draws(rows, progress)


def admit(view: View, settings: Runnable, progress: Progress, maps: int = 1) -> None:
    """Wait for the memory and the compiled code for as much work as so many maps take."""
    limits.admit(settings, limits.NO_WORK.plus(limits.of_map(view, settings), maps), progress)
    compiling.wait_for(settings, progress)
