"""A report's scenarios at every stop of their sliders, and how many stops fit. Each stop is a run of the model."""

import base64
import csv
import gzip
import io
import json
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product, repeat
from typing import Any

import numpy as np
from markupsafe import Markup

from dashboard.charts.plot import Rows
from dashboard.charts.subject import Subject
from dashboard.markup import macros
from dashboard.markup.rendering import Parts, RenderedResult, render_result, result_macros
from dashboard.reports.commands import Requirements, requirements, run_command
from dashboard.reports.slider_stops import (
    FEWEST_STOPS,
    MOST_STOPS,
    ReportSlider,
    StopsBySetting,
    run_count,
    sliders_for,
)
from dashboard.views import view_of
from dashboard.views.caveats import about_source, with_any_intervals
from dashboard.views.differences import subject
from dashboard.views.view import View
from dashboard.words import on_page
from pregcore import MODELS, InputError, Result
from pregcore.engine.progress import Progress
from pregcore.errors import listed
from pregcore.files import guarded
from pregcore.messages import Advice, Message
from pregcore.models.settings import Runnable
from pregcore.version import VERSION

_MOST_WORK = 300_000_000  # for sliders that no one asked for, in closed-cohort pregnancies: about 20 seconds
_MOST_RUNS = 2000
_MARGIN = 0.95  # the share of the room to fill, as a stop's size is only estimated

_markup = macros("report_parts")


class ReportTooLarge(InputError):
    pass


@dataclass(eq=False)
class Section:
    """One scenario's part of a report."""

    name: str
    result: Result
    reference: Result | None = None
    reference_name: str = ""
    is_fixed: bool = False  # it has no sliders, as it is only there to be compared with
    _has_drawn_stops: bool = field(default=True, init=False)  # whether stops that need a new run take its draws too
    _stops: dict[tuple[Any, ...], Parts] = field(default_factory=dict, init=False)  # those that have been run

    @property
    def view(self) -> View:
        return view_of(self.result)

    @property
    def source(self) -> str:
        return about_source(self.result)

    @cached_property
    def own_rendering(self) -> RenderedResult:
        return render_result(self.view, self.result, self.reference)

    @cached_property
    def own_parts(self) -> Parts:
        return self._parts(self.result, self.own_rendering)

    @cached_property
    def model(self) -> Runnable | None:
        """A model that gives this result again. None for a study's mean, or if its files or pregcore have changed."""
        try:
            kind = MODELS[self.result.model]  # a default that follows the place must follow it onto the map
            model = self.result.made_by or kind(**kind.changed(self.result.settings))
            again = model.replace(draws=0).run().summary
        except InputError:
            return None
        values = np.array([(value, again[name]) for name, value in self.result.summary.items() if name in again])
        return model if np.allclose(values[:, 0], values[:, 1], rtol=1e-9, equal_nan=True) else None

    @cached_property
    def requirements(self) -> Requirements:
        """What its command needs. A fresh run on the built-in figures is known to repeat, so it is not run again."""
        is_fresh = self.result.made_by is not None and not self.result.settings["inputs"]
        has_other_draws = self.result.version != VERSION and self.result.settings["draws"]
        return requirements(self.result, repeatable=is_fresh or (self.model is not None and not has_other_draws))

    def stops(self, grid: Sequence[ReportSlider]) -> Iterator[Parts]:
        """The parts at each combination of stops, with the last slider moving fastest."""
        for values in product(*(slider.stops for slider in grid)):
            yield self.at({slider.name: value for slider, value in zip(grid, values)})

    def at(self, changes: dict[str, Any]) -> Parts:
        """What is shown with these settings changed, or why they cannot run."""
        if all(self.result.settings[name] == value for name, value in changes.items()):
            return self.own_parts
        if (key := tuple(changes.items())) not in self._stops:
            self._stops[key] = self._run(changes)
        return self._stops[key]

    def drop_draws_at_stops(self) -> None:
        self._has_drawn_stops, self._stops = False, {}

    def work_of_stop(self) -> float:
        assert self.model is not None
        return self.view.work(self.model) + self._has_drawn_stops * self.model.draws * self.view.draw_work(self.model)

    def _at_stop(self, model: Runnable) -> Result:
        """Its intervals are the formulas', as simulating its draws would take too long. One draw alone has none."""
        if model.draws and self._has_drawn_stops and model.draw is None:
            return with_any_intervals(model.replace(simulate_draws=False))
        return model.replace(draws=0).run()

    def _run(self, changes: dict[str, Any]) -> Parts:
        assert self.model is not None
        try:
            changed = self.model.replace(**changes)
            result = changed.repriced(self._repriceable) or self._at_stop(changed)
        except InputError as error:
            refusal = _markup.refusal(on_page(error.message, self.view.model))
            return dict.fromkeys(self.own_parts, "") | {"answer": refusal}
        made = render_result(self.view, result, self.reference)
        parts = self._parts(result, made)
        for name, plot in made.plots.items():
            if plot.message and not self.own_rendering.plots[name].message:  # it needs draws that this stop lacks
                parts[f"chart/{name}"] = _markup.unmoved(self.own_parts[f"chart/{name}"])
                parts[f"data/{name}"] = self.own_parts[f"data/{name}"]
        if self.result.settings["draws"] and not result.settings["draws"]:
            parts["answer"] += _markup.no_intervals()
        return parts

    @cached_property
    def _repriceable(self) -> Result:
        """The result, in a form that can take other prices. A stored result cannot, so it is run once more."""
        return self.model.run() if self.model and self.view.sliders and self.result.made_by is None else self.result

    def _parts(self, result: Result, made: RenderedResult) -> Parts:
        data = {f"data/{name}": as_csv(plot.drawn_rows, plot.subject) for name, plot in made.plots.items()}
        diagram = result_macros.diagram(self.view.diagram(result)) if self.view.diagram else ""
        own = {"subject": _markup.chips(subject(result, self.reference)), "command": Markup.escape(run_command(result))}
        return made.parts | data | own | {"diagram": diagram}


SlidersBySection = dict[Section, list[ReportSlider]]


def sliders_that_fit(
    sections: Sequence[Section], asked: StopsBySetting | None, free_bytes: Callable[[], int]
) -> SlidersBySection:
    """Each section's sliders, with as many stops as fit in the file.

    If their fewest stops do not fit with intervals, the stops have none. If they still do not fit, the usual sliders
    are dropped, and those that were asked for are refused.
    """
    if any(each.result.settings["draws"] for each in sections):
        with suppress(ReportTooLarge):
            if chosen := _that_fit(sections, asked, free_bytes):
                return chosen
        for each in sections:
            each.drop_draws_at_stops()
    return _that_fit(sections, asked, free_bytes)


def _that_fit(
    sections: Sequence[Section], asked: StopsBySetting | None, free_bytes: Callable[[], int]
) -> SlidersBySection:
    sections = [each for each in sections if not each.is_fixed]
    wanted = {each: dict.fromkeys(each.view.sliders) if asked is None else asked for each in sections}
    lost = [each.name for each in sections if wanted[each] and each.model is None]
    if lost and asked:
        raise InputError(f"{lost[0]} cannot have sliders, as running its settings again does not give its result.")
    models = {each: each.model for each in sections if wanted[each] and each.model}
    choices = [
        {each: sliders_for(each.view, model, wanted[each], most) for each, model in models.items()}
        for most in range(MOST_STOPS, FEWEST_STOPS - 1, -1)
    ]
    if not asked:
        choices = [
            choice
            for choice in choices
            if sum(run_count(grid) * each.work_of_stop() for each, grid in choice.items()) <= _MOST_WORK
        ]
    if not models or not choices:
        return {}
    room = free_bytes()
    one_for_each_model = {each.view.model: each for each in models}
    sizes = {model: _bytes_for_a_stop(each, choices[0][each]) for model, each in one_for_each_model.items()}
    for choice in choices:
        runs = sum(run_count(grid) - 1 for grid in choice.values())
        size = sum((run_count(grid) - 1) * sizes[each.view.model] for each, grid in choice.items())
        if size <= _MARGIN * room and runs <= _MOST_RUNS:
            return choice
    if asked:
        fit = 1 + int(min(_MARGIN * max(room, 0) / (size / max(runs, 1) or 1), _MOST_RUNS) / len(models))
        raise ReportTooLarge(_refusal(max(choices[-1].values(), key=run_count), fit, len(models)))
    return {}


def run_stops(chosen: SlidersBySection, progress: Progress) -> dict[Section, list[Parts]]:
    total, done = sum(map(run_count, chosen.values())), 0
    stops: dict[Section, list[Parts]] = {section: [] for section in chosen}
    for section, grid in chosen.items():
        for parts in section.stops(grid):
            stops[section].append(parts)
            progress((done := done + 1) / total)
    return stops


def packed_parts(stops_by_scope: Mapping[str, Sequence[Parts]]) -> str:
    """The parts of every stop, each kept once and compressed, for markup/scripts/report.js to unpack.

    A part's versions lie side by side, which is where they compress best.
    """
    texts: dict[str, int] = {}
    places = {
        scope + name: [texts.setdefault(str(stop[name]), len(texts)) for stop in stops]
        for scope, stops in stops_by_scope.items()
        for name in stops[0]
    }
    content = json.dumps({"texts": list(texts), "places": places}, separators=(",", ":"), ensure_ascii=False)
    return base64.b64encode(gzip.compress(content.encode(), compresslevel=6, mtime=0)).decode()


def as_csv(parts: Sequence[Rows], about: Subject) -> str:
    """The parts as one table, like `Subject.csv` but with numbers to six digits, as more would fill the file.

    Draws and the ends of intervals get four. Through DataFrames, a report with sliders takes over half as long
    again to write.
    """
    names, text = list(dict.fromkeys(name for part in parts for name in part)), io.StringIO()
    writer = csv.writer(text)
    added = {name: guarded(words) for name, words in about.columns(names).items()}
    writer.writerow([*names, *added])
    for part in parts:
        digits = {name: 4 if "draw" in part or name.startswith(("lower_", "upper_")) else 6 for name in part}
        columns = {name: [_csv_cell(each, digits[name]) for each in values.tolist()] for name, values in part.items()}
        writer.writerows(zip(*(columns.get(name, repeat("")) for name in names), *map(repeat, added.values())))
    return text.getvalue()


def _csv_cell(value: object, digits: int) -> object:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.{digits}g}"
    return guarded(value) if isinstance(value, str) else value


def _bytes_for_a_stop(section: Section, grid: list[ReportSlider]) -> float:
    """The size that one more stop adds, from two stops at which every slider has moved."""
    samples = [
        section.at({slider.name: slider.stops[(slider.own + step) % len(slider.stops)] for slider in grid})
        for step in (1, -1)
    ]
    with_them, without = (len(packed_parts({"": [section.own_parts, *more]})) for more in (samples, []))
    return (with_them - without) / len(samples)


def _refusal(grid: list[ReportSlider], fit: int, scenarios: int) -> str:
    shape = " × ".join(str(len(slider.stops)) for slider in grid)
    each = f" for each of its {scenarios} scenarios" if scenarios > 1 else ""
    need = f"These sliders need {run_count(grid):,} runs ({shape} stops)"
    opening = f"{need}, and a report under 4 MB holds about {fit:,}{each}."
    if fit < 2:
        return f"{opening} Leave out the sliders, or split the scenarios over several reports."
    sliders_by_stops = {int(fit ** (1 / n) + 1e-9): n for n in range(1, len(grid) + 1) if 2**n <= fit}
    ways = [f"{n} slider{'s' * (n > 1)} of {stops} stops" for stops, n in sorted(sliders_by_stops.items())[:3]]
    advice = Advice("sliders", f"{grid[0].name}=A,B,C")
    return Message(f"{opening} What would fit: {listed(ways, 'or')}. To list a slider's stops, ", advice, ".")
