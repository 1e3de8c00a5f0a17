"""One model's tab: its settings, the runs that follow them, and what is shown of the result."""

from dataclasses import replace
from functools import partial
from typing import Any

from dashboard.markup import html_tables, macros
from dashboard.markup.rendering import Parts
from dashboard.page import run_stages
from dashboard.page.controls import Controls, RegionForm
from dashboard.page.downloads import DownloadFolds
from dashboard.page.folds import HowItWorksFold, LocationsFold, YearsFold
from dashboard.page.page import Page
from dashboard.page.run_stages import RunStage, Shown
from dashboard.page.tab import CANCELLED, Tab
from dashboard.views.differences import between
from dashboard.views.view import View
from dashboard.words import on_page
from pregcore import InputError, Result
from pregcore.messages import Message
from pregcore.models.settings import Runnable

_markup = macros("board")


class ModelTab(Tab):
    """What it shows follows from the workspace, in `resume`."""

    def __init__(self, page: Page, view: View) -> None:
        super().__init__(page)
        self.view = view
        self.shown: Shown | None = None
        self._stages: list[RunStage] = []  # that lead to the current settings' result
        self._failure: Message | None = None
        self._failed_key: Any = None  # of the stage that failed, so that it is not tried again
        self.jobs = self.new_jobs(self._cancelled)
        self.controls = Controls(page)
        self.region = RegionForm(page)
        self.how_it_works = HowItWorksFold(self, view)
        self.locations = LocationsFold(self, view)
        self.trend = YearsFold(self, view)
        self.downloads = DownloadFolds(self, view, self._shown_now, lambda: self._stages[-1])
        self.helpers = [self.controls, self.region, self.locations, self.trend, self.downloads]

    @property
    def settings(self) -> Runnable:
        return self.page.settings

    @property
    def pinned(self) -> Runnable | None:
        """The reference's settings."""
        reference = self.page.workspace.reference
        return reference.model(self.view.model.kind) if reference and self.view.comparable else None

    @property
    def result(self) -> Result:
        """The result of the current settings, waited for if it is still running. The tab must be open."""
        self.jobs.wait()
        if self._failure:
            raise InputError(self._failure)
        return self._shown_now().result

    @property
    def error(self) -> str:
        return self.worded(self._failure) if self._failure else ""

    @property
    def variant(self) -> View:
        """The view of the current settings."""
        return self.view.variant(self.settings.values())

    @property
    def shown_variant(self) -> View:
        return self.view.variant(self.shown.result.settings) if self.shown else self.variant

    @property
    def hides_results(self) -> bool:
        """After an error, unless an earlier stage of the same settings is shown."""
        return bool(self._failure) and self.is_stale()

    def is_stale(self) -> bool:
        """Whether what is shown belongs to other settings."""
        return self._stages_done() == 0

    def about_reference(self) -> str:
        if not (self.page.workspace.reference and self.view.comparable):
            return ""
        if not (self.shown and self.shown.reference) or self.hides_results:
            return "Reference"
        return f"Reference: {between(self.shown.result, self.shown.reference) or 'these settings'}"

    def parts(self) -> Parts:
        parts = {"controls": _markup.sidebar(self), "content": _markup.content(self)}
        if self.shown is None:
            return parts
        if "sources" in self.opened:
            parts["sources"] = html_tables.sources(self.shown.result)
        folds = self.how_it_works.parts | self.locations.parts | self.trend.parts | self.downloads.parts
        return parts | self.shown.sheet.parts | folds

    def worded(self, message: str | InputError) -> str:
        return on_page(message, self.view.model)

    def resume(self) -> None:
        """Run the next stage, and once there is none, fill the open folds."""
        given = self.page.workspace.given.keys() & self.settings.declarations().keys()
        has_usual_draws = given.isdisjoint({"draws", "decision_draws"})
        last = run_stages.last_stage(self.view, self.settings, self.pinned, has_usual_draws)
        self._stages = run_stages.plan(self.view, last, self.shown)
        stage = next(iter(self._stages[self._stages_done() :]), None)
        if stage and stage.key == self._failed_key:
            return
        self._failure = self._failed_key = None
        if self.shown and not self.is_stale():
            self._keep_room(self._lacks_intervals(self.shown.stage))
        if stage:
            self._start(stage)
        else:
            self.jobs.cancel()
        if self.shown:
            self.how_it_works.follow(self.shown)
        self.trend.follow(ready=stage is None and not self.screen.held and self.variant.has_years_fold)
        if not self.screen.held:
            self.locations.follow(ready=stage is None)

    def on_pin(self, _: str) -> None:
        workspace = self.page.workspace
        self.page.change(replace(workspace, reference=None) if workspace.reference else workspace.pinned())

    def on_reset(self, _: str) -> None:
        self.page.change(self.page.workspace.reset(), is_step=True)

    def _start(self, stage: RunStage) -> None:
        """While a slider is held, only the first stage runs, and only if it is quick."""
        is_quick = stage.is_quick(self.view) or run_stages.is_in_hand(stage, self.shown)
        if self.screen.held and not (is_quick and stage is self._stages[0]):
            self.jobs.cancel()
            return
        awaits, fail = self._lacks_intervals(stage), partial(self._fail, stage)
        work = partial(run_stages.run_stage, self.view, stage, self.shown, self.page.is_served, awaits=awaits)
        is_prompt = not is_quick and stage.is_prompt(self.view)
        self.jobs.start(stage.label(), work, self._show, fail, long=not is_quick, key=stage.key, prompt=is_prompt)

    def _lacks_intervals(self, stage: RunStage) -> bool:
        return bool(self.settings.draws) and not stage.settings.draws

    def _keep_room(self, for_intervals: bool) -> None:
        if self.shown and self.shown.awaits_intervals != for_intervals:
            self.shown = self.shown.rendered(self.view, for_intervals)
            self.plots |= self.shown.sheet.plots

    def _shown_now(self) -> Shown:
        if self.shown is None:
            raise InputError("Nothing has run yet.")
        return self.shown

    def _stages_done(self) -> int:
        keys = [stage.key for stage in self._stages]
        return keys.index(self.shown.stage.key) + 1 if self.shown and self.shown.stage.key in keys else 0

    def _show(self, shown: Shown) -> None:
        self.shown = shown
        self.plots |= shown.sheet.plots
        self.resume()

    def _fail(self, stage: RunStage, reason: str | InputError) -> None:
        standing = ""
        if self.shown and not self.is_stale():
            shown = self.shown.stage.settings
            formulas = "formulas" if shown.by_formulas else "formulas' intervals"
            standing = (
                f"Only the {'point values' if stage.settings.draws and not shown.draws else formulas} are shown. "
            )
            self._keep_room(False)
        self._failure, self._failed_key = Message(standing, reason), stage.key

    def _cancelled(self) -> None:
        """If an earlier stage is shown, take its settings, such as no draws."""
        if self.shown and not self.is_stale():
            current, shown = self._stages[-1].settings.as_set(), self.shown.stage.settings.as_set()
            self.page.change(
                self.page.workspace.set(**{name: each for name, each in shown.items() if each != current[name]})
            )
        else:
            self._fail(self._stages[0], CANCELLED)
