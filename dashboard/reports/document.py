"""Assemble a report. Panel's own export asks the network for stylesheets, so this uses Bokeh alone."""

from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any

import bokeh
import pandas as pd
from bokeh.embed import json_item
from bokeh.themes import Theme

from dashboard import markup
from dashboard.charts.marks import Marks
from dashboard.charts.plot import Plot
from dashboard.reports.command import report_command, run_command
from dashboard.views import VIEWS
from dashboard.views.locations import headline_marks
from dashboard.views.view import Headline
from pregcore import InputError, Result
from pregcore.version import VERSION

Results = Result | Sequence[Result] | Mapping[str, Result]

LARGEST_BYTES = 4_000_000  # small enough to mail
_BOKEH_JS = Path(bokeh.__file__).parent / "server/static/js/bokeh.min.js"


class TooLarge(InputError):
    pass


def report_html(results: Results, title: str | None = None, study_command: str | None = None) -> str:
    scenarios = _named(results)
    first = next(iter(scenarios.values()))
    title = (
        title
        or f"{VIEWS[first.model].model.title}: {first.settings['location'] if len(scenarios) == 1 else 'comparison'}"
    )
    context = {
        "title": title,
        "overview": _overview(scenarios),
        "sections": [_section(name, result, first, next(iter(scenarios))) for name, result in scenarios.items()],
        "command": study_command or report_command(scenarios, title),
        "of_study": bool(study_command),
        "made": f"pregcore {VERSION}, {date.today():%Y-%m-%d}",
        "bokeh_js": _BOKEH_JS.read_text(encoding="utf-8"),
    }
    for row_limit in (600, 60, 12):  # long tables give way first
        html = markup.templates.get_template("report.html").render(context, markup=markup, row_limit=row_limit)
        if len(html.encode()) < LARGEST_BYTES:
            return html
    raise TooLarge(f"A report of these {len(scenarios)} results would exceed 4 MB. Split them over several.")


def _named(results: Results) -> dict[str, Result]:
    if isinstance(results, Mapping):
        scenarios = {str(name): result for name, result in results.items()}
    else:
        scenarios, seen = {}, Counter[str]()
        for result in [results] if isinstance(results, Result) else results:
            place = result.settings["location"] if isinstance(result, Result) else ""
            seen[place] += 1
            scenarios[place if seen[place] == 1 else f"{place} ({seen[place]})"] = result
    if not scenarios or not all(isinstance(result, Result) for result in scenarios.values()):
        raise InputError("A report needs a result, a list of results, or results by name. Call run() on a model first.")
    return scenarios


def _section(name: str, result: Result, first: Result, first_name: str) -> dict[str, Any]:
    """Other scenarios of the first one's model and location are shown against it."""
    view = VIEWS[result.model]
    comparable = (result.model, result.settings["location"]) == (first.model, first.settings["location"])
    reference = first if comparable and result is not first else None
    return {
        "name": name,
        "view": view,
        "result": result,
        "reference": reference,
        "reference_name": first_name,
        "charts": [_chart(c.title, c.caption, c.marks(result, reference), c.height) for c in view.charts],
        "command": run_command(result),
    }


def _overview(scenarios: dict[str, Result]) -> dict[str, Any] | None:
    """The scenarios side by side, if there are several of one model."""
    if len(scenarios) == 1 or len({result.model for result in scenarios.values()}) > 1:
        return None
    headlines = VIEWS[next(iter(scenarios.values())).model].headlines
    rows = [
        {"scenario": name} | {line.label: _with_interval(line, result) for line in headlines}
        for name, result in scenarios.items()
    ]
    height = 70 + 28 * len(scenarios)
    charted = [line for line in headlines if line.compare][:2]
    charts = [_chart(line.label, "", headline_marks(line, scenarios), height) for line in charted]
    return {"table": pd.DataFrame(rows), "charts": charts}


def _with_interval(line: Headline, result: Result) -> str:
    bounds = result.interval(line.name)
    spread = f" ({' to '.join(map(line.text, bounds))})" if bounds and bounds[0] < bounds[1] else ""
    return line.text(result.summary[line.name]) + spread


def _chart(title: str, caption: str, marks: Marks, height: int) -> dict[str, Any]:
    item = json_item(Plot(marks, height).figure, theme=Theme(json={}))
    item["doc"].pop("defs", None)  # definitions of every Panel component that this process has shown
    return {"title": title, "caption": caption, "marks": marks, "height": height, "item": item}
