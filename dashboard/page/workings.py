"""The "How it works" fold: the state diagram of the result, and lifelines from a small simulation of its own."""

from functools import partial
from typing import Any

from dashboard.charts.chart import Chart
from dashboard.charts.lifelines import SAMPLE
from dashboard.charts.picture import Axis, Picture
from dashboard.markup.sheet import Parts, plot, results
from dashboard.page import compiling
from dashboard.page.run_stages import Shown, label, without
from dashboard.page.tab import Tab
from dashboard.views.view import View, place
from pregcore.engine.blocks import Progress
from pregcore.models.base import Model


class Workings:
    def __init__(self, tab: Tab, view: View) -> None:
        self._tab, self._view, self._jobs = tab, view, tab.new_jobs()
        self._shown: Shown | None = None
        self._sampled: Any = None  # the settings whose lifelines are drawn
        self.parts: Parts = {}

    def follow(self, shown: Shown) -> None:
        if "workings" not in self._tab.opened or self._view.diagram is None:
            return
        if shown is not self._shown:
            self._shown, self.parts["diagram"] = shown, results.diagram(self._view.diagram(shown.result))
        if chart := self._view.lifelines:
            settings = without(shown.run.settings, "strata", "all_shifts")  # a small run starts with the same women
            sample = settings.replace(size=min(settings.size, SAMPLE), draws=0, method="simulation")
            if (key := sample.values()) != self._sampled:
                work, show = partial(_draw, chart, sample), partial(self._show, key, place(shown.result))
                long = not compiling.is_ready(sample)
                self._jobs.start(label(sample), work, show, lambda error: show(_absent(error)), long=long, key=key)
            else:
                self._jobs.cancel()

    def _show(self, key: Any, subject: str, picture: Picture) -> None:
        self._sampled, self._tab.pictures["lifelines"] = key, picture
        self.parts["chart/lifelines"] = plot(picture, subject)


def _draw(chart: Chart, sample: Model, progress: Progress) -> Picture:
    compiling.wait_for(sample, progress)
    return chart.picture(sample.run(progress))


def _absent(message: str) -> Picture:
    return Picture(Axis(""), Axis(""), message=message)
