"""Assemble a report. Panel's own export asks the network for stylesheets, so this uses Bokeh alone."""

import hashlib
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from itertools import product
from typing import Any

import pandas as pd
from bokeh.settings import settings as bokeh_settings

from dashboard import markup
from dashboard.charts.blank_figures import blank_figures
from dashboard.charts.subject import Subject
from dashboard.markup import html_tables
from dashboard.markup.rendering import Parts, plot_html
from dashboard.reports.commands import report_command, shell_advice
from dashboard.reports.sections import ReportTooLarge, Section, as_csv, packed_parts, run_stops, sliders_that_fit
from dashboard.reports.slider_stops import SliderRequest, StopsBySetting, checked_sliders
from dashboard.reports.world_section import WorldSection, map_for
from dashboard.shell import command_line
from dashboard.views import VIEWS, shared_view
from dashboard.views.caveats import lacking_intervals
from dashboard.views.differences import subject
from dashboard.views.headlines import headline_plot
from dashboard.views.world_map import WorldMap
from dashboard.words import words
from pregcore import InputError, Result
from pregcore.engine.progress import Progress, no_progress, part_of
from pregcore.errors import attempted
from pregcore.files import readable, write_or_keep
from pregcore.models.base import DRAW_SETTINGS, Model, has_same_point_values
from pregcore.studies.finished import REPORT, FinishedStudy
from pregcore.version import VERSION

Results = Result | Sequence[Result] | Mapping[str, Result]

LARGEST_BYTES = 4_000_000  # small enough to mail
_ROW_LIMITS = (600, 60, 12)  # of each long table: the most with which the report fits
_MOST_PLACES, _PLACES_IN_FULL = 150, 9  # of results in over 150 places, nine are shown in full
_MOST_SHOWN = 24  # of a study's results; more never fit
_SEAL = b"\n<!-- pregcore study "


def report_html(
    results: Results,
    title: str | None = None,
    sliders: SliderRequest | None = None,
    study_command: str | None = None,
    progress: Progress = no_progress,
    world: bool | str | WorldMap = False,
    reference: Result | None = None,
    lenders: Mapping[str, str] = {},
    countries: Iterable[str] = (),
) -> str:
    """With `sliders` None, each model has its usual ones. `world` adds the map, and may name its figure or be it.

    The first result is shown against `reference`, which comes last. Without one, the first result is the reference.
    `lenders` are those of other places on the map, by place. `countries` are the ones to map, if not all.
    """
    own = named(results)
    compared = {} if reference is None else {_reference_name(reference, own): reference}
    scenarios = own | compared
    title = readable(str(title or ""))
    asked = None if sliders is None else _checked_for_all(sliders, scenarios.values())
    sections = [_section(name, own, compared) for name in _in_full(own)]
    sections += [Section(name, result, is_fixed=True) for name, result in compared.items()]
    steps = 1 + bool(world)
    if world and not isinstance(world, WorldMap):
        figure = world if isinstance(world, str) else None
        world = map_for(sections[0], figure, lenders, countries, part_of(progress, 0, steps))
    mapped = WorldSection.of(world, sections[0].result.settings["draws"]) if isinstance(world, WorldMap) else None
    overview, overview_parts = _overview(scenarios)
    also = "It needs the study's file, and any input files that it names." if study_command else ""
    if not study_command and any(each.requirements.sentences for each in sections):
        also = "See “To reproduce these numbers” for what else it takes."
    if mapped and not mapped.world.lenders.keys() <= {sections[0].result.settings["location"]}:
        also = f"{also} Other countries on the map have lenders, so add --workspace with the saved workspace.".strip()
    context = {
        "title": title or _usual_title(list(own.values())),
        "overview": overview,
        "overview_leads": len(own) > 1 and not compared,
        "sections": sections,
        "abridged": len(sections) < len(scenarios),
        "world_map": mapped,
        "command": study_command or report_command(own, title, asked, mapped.flags if mapped else (), reference),
        "advice": " ".join(filter(None, (also, shell_advice([title, *scenarios])))),
        "of_study": bool(study_command),
        "usual_sliders": asked is None,
        "made": f"pregcore {VERSION}, {date.today():%Y-%m-%d}",
        "blanks": blank_figures(),
        "bokeh_js": (bokeh_settings.bokehjs_path() / "js/bokeh.min.js").read_text(encoding="utf-8"),
    }

    def pack(stops: Mapping[Section, list[Parts]]) -> str:
        by_scope = {f"{index}/": stops.get(each, [each.own_parts]) for index, each in enumerate(sections)}
        of_world = {"world/": mapped.parts} if mapped else {}
        return packed_parts(by_scope | {"overview/": [overview_parts]} | of_world)

    def render(row_limit: int, **more: Any) -> str:
        template = markup.templates.get_template("report.html")
        return template.render(context, markup=markup, tables=html_tables, words=words, row_limit=row_limit, **more)

    bare = pack({})

    def free_bytes() -> int:
        return LARGEST_BYTES - len(render(_ROW_LIMITS[-1], grids={}, stops=bare).encode())

    chosen = sliders_that_fit(sections, asked, free_bytes)
    attempts = [(chosen, pack(run_stops(chosen, part_of(progress, steps - 1, steps))))]
    if not asked:  # if the report is still too large, the usual sliders are dropped
        attempts.append(({}, bare))
    for (grid_of, stops), row_limit in product(attempts, _ROW_LIMITS):
        if len((html := render(row_limit, grids=grid_of, stops=stops)).encode()) < LARGEST_BYTES:
            return html
    remedy = "Give the sliders fewer stops" if asked else "Split them over several"
    raise ReportTooLarge(f"A report of these {len(scenarios)} results would exceed 4 MB. {remedy}.")


def write_study_report(study: FinishedStudy) -> None:
    """Write report.html in the study's folder. If not all results fit, it holds the first of them and says so."""
    assert study.folder is not None
    results, command = list(study.results.items()), command_line(["pregcore", "study", study.file])
    shown = min(len(results), _MOST_SHOWN)
    while True:
        title = study.title if shown == len(results) else f"{study.title} (the first {shown} of {len(results)} results)"
        try:
            html = report_html(dict(results[:shown]), title, sliders=(), study_command=command)
            break
        except ReportTooLarge:
            shown //= 2
    write_or_keep(
        study.folder / REPORT,
        _sealed(html.encode(), study),
        is_own=lambda content: content == _sealed(content.rpartition(_SEAL)[0], study),
    )


def named(results: Results) -> dict[str, Result]:
    """The results by scenario name. Those in a list are named after their locations."""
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


def with_usual_intervals(
    scenarios: Mapping[str, Result], reference: Result | None
) -> tuple[dict[str, Result], Result | None] | None:
    """The results and the reference with the page's draws, or None if any cannot take them.

    Results are compared draw by draw, so all get them or none does. A stored result keeps no run to add them to.
    """
    results = [*scenarios.values(), *([reference] if isinstance(reference, Result) else [])]
    if len(results) > _MOST_SHOWN or not all(map(_can_take_draws, results)):
        return None
    drawn = []
    for result in results:
        usual = VIEWS[result.model].variant(result.settings).defaults
        model = result.made_by.replace(**{name: each for name, each in usual.items() if name in DRAW_SETTINGS})
        try:
            drawn.append(model.run_after(result))
        except InputError as error:
            drawn.append(lacking_intervals(result, error))
    return dict(zip(scenarios, drawn)), drawn[-1] if drawn[len(scenarios) :] else reference


def _can_take_draws(result: Result) -> bool:
    model = result.made_by
    if not isinstance(model, Model) or model.draws or model.draw is not None:
        return False
    inputs = attempted(type(model).resolve_inputs, model)
    return not isinstance(inputs, InputError) and has_same_point_values(result, model, inputs)


def _usual_title(results: list[Result]) -> str:
    models = {VIEWS[each.model].model.title for each in results}
    places = {each.settings["location"] for each in results}
    subject = models.pop() if len(models) == 1 else "Several models"
    return readable(f"{subject}: {places.pop() if len(places) == 1 else 'comparison'}")


def _checked_for_all(sliders: SliderRequest, results: Iterable[Result]) -> StopsBySetting:
    """Check the sliders against every result's model. `sliders` may be an iterator, so it is read only once."""
    first, *others = (VIEWS[each.model].model for each in results)
    wanted = checked_sliders(first, sliders)
    for model in others:
        checked_sliders(model, wanted)
    return wanted


def _in_full(scenarios: dict[str, Result]) -> list[str]:
    """The scenarios that get a section: all, or the first few if they are one model in very many places."""
    models = {each.model for each in scenarios.values()}
    places = {each.settings["location"] for each in scenarios.values()}
    is_everywhere = len(models) == 1 and len(places) == len(scenarios) > _MOST_PLACES
    return list(scenarios)[: _PLACES_IN_FULL if is_everywhere else None]


def _reference_name(reference: Result, scenarios: dict[str, Result]) -> str:
    first = next(iter(scenarios.values()))
    if not isinstance(reference, Result) or reference.model != first.model:
        raise InputError(f"The reference must be a result of the model “{first.model}”. Call run() on one first.")
    name = f"Reference: {subject(reference).place}"
    while name in scenarios:
        name += " (2)"
    return name


def _section(name: str, scenarios: dict[str, Result], compared: dict[str, Result]) -> Section:
    """Scenarios of the first one's model and location are shown against the reference, or else against that one."""
    result, first = scenarios[name], next(iter(scenarios.values()))
    other_name, other = next(iter((compared or scenarios).items()))
    comparable = (result.model, result.settings["location"]) == (first.model, first.settings["location"])
    return Section(name, result, other, other_name) if comparable and name != other_name else Section(name, result)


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
    shared = Subject.of_all({name: subject(result) for name, result in scenarios.items()})
    for line in charted:
        plot = headline_plot(line, scenarios).about(shared)
        parts |= {f"chart/{line.name}": plot_html(plot), f"data/{line.name}": as_csv(plot.drawn_rows, shared)}
    height = 70 + 28 * len(scenarios)
    return {"subject": shared, "table": pd.DataFrame(rows), "charted": charted, "height": height}, parts


def _sealed(html: bytes, study: FinishedStudy) -> bytes:
    """Add a checksum, by which the study can tell that it wrote this report and that no one has edited it."""
    return html + _SEAL + hashlib.sha256(study.design.encode() + html).hexdigest().encode() + b" -->\n"
