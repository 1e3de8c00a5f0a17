"""One model's tab: its settings, the runs that follow them, and what is shown of the result."""

from functools import partial
from typing import Any

from dashboard.markup import macros, tables
from dashboard.markup.sheet import Parts
from dashboard.page import run_stages
from dashboard.page.controls import Controls
from dashboard.page.downloads import Downloads
from dashboard.page.folds import Trend
from dashboard.page.jobs import CANCELLED
from dashboard.page.locations import Locations
from dashboard.page.regions import RegionForm
from dashboard.page.run_stages import Pass, Shown
from dashboard.page.screen import Screen
from dashboard.page.tab import Tab
from dashboard.page.workings import Workings
from dashboard.views.units import setting_text
from dashboard.views.view import View
from dashboard.words import with_labels
from pregcore import InputError, Result
from pregcore.models.base import Model

_markup = macros("board")


class Board(Tab):
    def __init__(self, screen: Screen, view: View, settings: Model, shared: bool = False) -> None:
        """With `shared`, slow runs at the default settings are kept for the server's other visitors."""
        super().__init__(screen)
        self.view, self.settings, self._shared = view, settings, shared
        self.pinned: Model | None = None
        self.shown: Shown | None = None
        self.error: str | None = None
        self.in_sight = False
        self._passes: list[Pass] = []
        self._failed: Any = None  # the key of a pass that is not to be tried again
        self.jobs = self.new_jobs(self._cancelled)
        self.controls = Controls(view, settings)
        self.region = RegionForm(settings)
        self.workings, self.locations = Workings(self, view), Locations(self, view)
        self.trend = Trend(self, view, settings)
        self.downloads = Downloads(self, view, self._in_view)
        self.helpers = [self.controls, self.region, self.locations, self.trend, self.downloads]
        settings.param.watch(lambda *_: self._refresh(), list(settings.declarations()))

    @property
    def result(self) -> Result:
        """The result of the current settings, waited for if it is still running."""
        if not self.in_sight or self.screen.held:
            return self.settings.run()
        self.jobs.wait()
        if self.error or self.shown is None:
            raise InputError(self.error or "Nothing has run yet.")
        return self.shown.result

    @property
    def variant(self) -> View:
        """The view of the current settings."""
        return self.view.variant(self.settings.values())

    @property
    def shown_variant(self) -> View:
        return self.view.variant(self.shown.result.settings) if self.shown else self.variant

    @property
    def hides_results(self) -> bool:
        """After an error, unless an earlier pass for the same settings stands."""
        return bool(self.error) and self.is_stale()

    def is_stale(self) -> bool:
        return self._passes_shown() == 0

    def pin(self, reference: Model | None) -> None:
        self.pinned = None if reference is None else reference.replace()
        self._refresh()

    def about_reference(self) -> str:
        if self.pinned is None:
            return ""
        declared, current = self.pinned.declarations(), self.settings.as_set()
        differences = [
            f"{declared[name].label}: {setting_text(declared[name], getattr(self.pinned, name))}"
            for name, value in self.pinned.as_set().items()
            if value != current[name] and name not in run_stages.COMMON
        ]
        return f"Reference: {'; '.join(differences) or 'these settings'}."

    def parts(self) -> Parts:
        parts = {"controls": _markup.sidebar(self), "content": _markup.content(self)}
        if self.shown is None:
            return parts
        if "sources" in self.opened:
            parts["sources"] = tables.sources(self.shown.result)
        folds = self.workings.parts | self.locations.parts | self.trend.parts | self.downloads.parts()
        return parts | self.shown.sheet.parts | folds

    def act(self, name: str, value: Any) -> None:
        super().act(name, value)
        self.resume()  # a slider that is let go changes no setting

    def refuse(self, name: str, message: str) -> None:
        super().refuse(name, with_labels(message, self.view.model))

    def resume(self) -> None:
        """Run the next pass. While a slider is held, that is only the first, and only if it is quick."""
        self.in_sight = True
        self._passes = run_stages.passes(self.view, self.settings, self.pinned, self.shown)
        done = self._passes_shown()
        run = self._passes[done] if done < len(self._passes) else None
        if run and run.key == self._failed:
            return
        self.error = self._failed = None
        quick = run is not None and (
            run_stages.is_quick(self.view, run.settings) or run_stages.is_repricing(run, self.shown)
        )
        if run and (not self.screen.held or (quick and not done)):
            work = partial(run_stages.work_out, self.view, run, self.shown, self._shared)
            fail = partial(self._fail, run)
            self.jobs.start(run_stages.label(run.settings), work, self._show, fail, long=not quick, key=run.key)
        else:
            self.jobs.cancel()
        if self.shown:
            self.workings.follow(self.shown)
        is_offered = self.variant is self.view  # a projection has its own years
        self.trend.follow(ready=run is None and not self.screen.held and is_offered)
        if not self.screen.held:
            self.locations.follow(self.settings, ready=run is None)

    def stop(self, for_good: bool = False) -> None:
        self.in_sight = False
        super().stop(for_good)

    def on_intervals(self, wanted: bool) -> None:
        self.settings.param.update(draws=wanted)

    def on_pin(self, _: str) -> None:
        self.pin(None if self.pinned else self.settings)

    def on_reset(self, _: str) -> None:
        """Back to the default settings, keeping what the visitor chose on the Inputs tab."""
        defaults = self.view.settings().as_set()
        self.pinned = None
        self.settings.param.update({name: defaults[name] for name in defaults if name not in ("inputs", "like")})

    def _in_view(self) -> Shown:
        if self.shown is None:
            raise InputError("Nothing has run yet.")
        return self.shown

    def _refresh(self) -> None:
        if self.in_sight:
            with self.screen.batch():
                self.resume()

    def _passes_shown(self) -> int:
        keys = [run.key for run in self._passes]
        return keys.index(self.shown.run.key) + 1 if self.shown and self.shown.run.key in keys else 0

    def _show(self, shown: Shown) -> None:
        self.shown = shown
        self.pictures |= shown.sheet.pictures
        self.resume()

    def _fail(self, run: Pass, message: str) -> None:
        lacks_draws = run.settings.draws and self.shown and not self.shown.run.settings.draws
        earlier = "point values" if lacks_draws else "formulas"
        standing = "" if self.is_stale() else f"Only the {earlier} are shown. "
        self.error, self._failed = standing + with_labels(message, self.view.model), run.key

    def _cancelled(self) -> None:
        """Make the settings those of what is shown, where that is an earlier pass."""
        if self.shown and not self.is_stale():
            self.settings.param.update(self.shown.run.settings.as_set())
        else:
            self._fail(self._passes[0], CANCELLED)
