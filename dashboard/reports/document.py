"""Assemble a report. Panel's own export asks the network for stylesheets, so this uses Bokeh alone."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from itertools import product
from pathlib import Path
from typing import Any

import bokeh
import pandas as pd

from dashboard import markup
from dashboard.charts.blank import blank_figures
from dashboard.markup import tables
from dashboard.markup.sheet import Parts, plot
from dashboard.reports.command import report_command, shell_advice
from dashboard.reports.fitting import TooLarge, grids, run_stops
from dashboard.reports.packing import packed
from dashboard.reports.sliders import Asked, Wanted, checked
from dashboard.reports.stops import Section, chart_data
from dashboard.reports.world import atlas
from dashboard.views import VIEWS, shared_view
from dashboard.views.locations import headline_picture
from dashboard.words import words
from pregcore import InputError, Result
from pregcore.engine.blocks import Progress, no_progress, part_of
from pregcore.files import readable
from pregcore.version import VERSION

Results = Result | Sequence[Result] | Mapping[str, Result]

LARGEST_BYTES = 4_000_000  # small enough to mail
_ROW_LIMITS = (600, 60, 12)  # long tables give way first
_MOST_PLACES, _PLACES_IN_FULL = 150, 9  # of results in over 150 places, nine are shown in full
_BOKEH_JS = Path(bokeh.__file__).parent / "server/static/js/bokeh.min.js"


def report_html(
    results: Results,
    title: str | None = None,
    sliders: Asked | None = None,
    study_command: str | None = None,
    progress: Progress = no_progress,
    world: bool | str = False,
) -> str:
    """With `sliders` None, each model has its usual ones. `world` adds the map, and may name its figure."""
    scenarios = named(results)
    title = readable(str(title or ""))
    asked = None if sliders is None else _checked_for_all(sliders, scenarios.values())
    sections = [_section(name, scenarios[name], scenarios) for name in _in_full(scenarios)]
    steps = 1 + bool(world)
    countries = world and atlas(sections[0], world if isinstance(world, str) else None, part_of(progress, 0, steps))
    overview, overview_parts = _overview(scenarios)
    also = "It needs the study's file, and any input files that it names." if study_command else ""
    if not study_command and any(each.needs.sentences for each in sections):
        also = "See “To reproduce these numbers” for what else it takes."
    context = {
        "title": title or _usual_title(list(scenarios.values())),
        "overview": overview,
        "sections": sections,
        "abridged": len(sections) < len(scenarios),
        "atlas": countries,
        "command": study_command or report_command(scenarios, title, asked, world),
        "advice": " ".join(filter(None, (also, shell_advice([title, *scenarios])))),
        "of_study": bool(study_command),
        "usual_sliders": asked is None,
        "made": f"pregcore {VERSION}, {date.today():%Y-%m-%d}",
        "blanks": blank_figures(),
        "bokeh_js": _BOKEH_JS.read_text(encoding="utf-8"),
    }

    def pack(stops: Mapping[Section, list[Parts]]) -> str:
        by_scope = {f"{index}/": stops.get(each, [each.own_parts]) for index, each in enumerate(sections)}
        return packed(by_scope | {"overview/": [overview_parts]} | ({"world/": countries.parts} if countries else {}))

    def render(row_limit: int, **more: Any) -> str:
        template = markup.templates.get_template("report.html")
        return template.render(context, markup=markup, tables=tables, words=words, row_limit=row_limit, **more)

    bare = pack({})
    chosen = grids(sections, asked, LARGEST_BYTES - len(render(_ROW_LIMITS[-1], grids={}, stops=bare).encode()))
    attempts = [(chosen, pack(run_stops(chosen, part_of(progress, steps - 1, steps))))]
    if not asked:  # the usual sliders give way to the size limit
        attempts.append(({}, bare))
    for (grid_of, stops), row_limit in product(attempts, _ROW_LIMITS):
        if len((html := render(row_limit, grids=grid_of, stops=stops)).encode()) < LARGEST_BYTES:
            return html
    remedy = "Give the sliders fewer stops" if asked else "Split them over several"
    raise TooLarge(f"A report of these {len(scenarios)} results would exceed 4 MB. {remedy}.")


def named(results: Results) -> dict[str, Result]:
    if isinstance(results, Mapping):
        scenarios = {readable(str(name)): result for name, result in results.items()}
    else:
        scenarios, seen = {}, Counter[str]()
        for result in results if isinstance(results, Iterable) else [results]:
            place = result.settings["location"] if isinstance(result, Result) else ""
            seen[place] += 1
            scenarios[place if seen[place] == 1 else f"{place} ({seen[place]})"] = result
    if not scenarios or not all(isinstance(result, Result) for result in scenarios.values()):
        raise InputError("A report needs a result, a list of results, or results by name. Call run() on a model first.")
    return scenarios


def _usual_title(results: list[Result]) -> str:
    models = {VIEWS[each.model].model.title for each in results}
    places = {each.settings["location"] for each in results}
    subject = models.pop() if len(models) == 1 else "Several models"
    return readable(f"{subject}: {places.pop() if len(places) == 1 else 'comparison'}")


def _checked_for_all(sliders: Asked, results: Iterable[Result]) -> Wanted:
    """Each result's model must have the settings. The first one's check also reads an iterator, once."""
    first, *others = (VIEWS[each.model].model for each in results)
    wanted = checked(first, sliders)
    for model in others:
        checked(model, wanted)
    return wanted


def _in_full(scenarios: dict[str, Result]) -> list[str]:
    """Of one run in very many locations, the first few. The rest are only set side by side."""
    models = {each.model for each in scenarios.values()}
    places = {each.settings["location"] for each in scenarios.values()}
    is_tour = len(models) == 1 and len(places) == len(scenarios) > _MOST_PLACES
    return list(scenarios)[: _PLACES_IN_FULL if is_tour else None]


def _section(name: str, result: Result, scenarios: dict[str, Result]) -> Section:
    """Other scenarios of the first one's model and location are shown against it."""
    first_name, first = next(iter(scenarios.items()))
    comparable = (result.model, result.settings["location"]) == (first.model, first.settings["location"])
    return Section(name, result, first, first_name) if comparable and name != first_name else Section(name, result)


def _overview(scenarios: dict[str, Result]) -> tuple[dict[str, Any] | None, Parts]:
    """The scenarios side by side, if there are several of one model."""
    if len(scenarios) == 1 or len({result.model for result in scenarios.values()}) > 1:
        return None, {}
    headlines = shared_view(scenarios.values()).headlines_for(scenarios.values())
    rows = [
        {"name": name} | {line.label: line.with_interval(result) for line in headlines}
        for name, result in scenarios.items()
    ]
    charted = [line for line in headlines if line.compare][:2] if len(_in_full(scenarios)) == len(scenarios) else []
    parts: Parts = {}
    for line in charted:
        picture = headline_picture(line, scenarios)
        parts |= {f"chart/{line.name}": plot(picture), f"data/{line.name}": chart_data(picture)}
    return {"table": pd.DataFrame(rows), "charted": charted, "height": 70 + 28 * len(scenarios)}, parts
