"""HTML shared by the page and the report. Jinja escapes every value, so users' text stays text."""

from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
from markupsafe import Markup

from dashboard.views.view import Headline, View
from dashboard.words import words
from pregcore import Result, compare
from pregcore.inputs.figure import Figure
from pregcore.inputs.measures import MEASURES
from pregcore.results.display import number, rounded
from pregcore.results.tables import EXPECTED
from pregcore.settings import as_text
from pregcore.version import VERSION

FOLDER = Path(__file__).parent
STYLE = (FOLDER / "style.css").read_text(encoding="utf-8")

templates = jinja2.Environment(
    loader=jinja2.FileSystemLoader(FOLDER),
    autoescape=True,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}  # unsorted: Bokeh reads models in order
templates.filters["words"] = words
parts: Any = templates.get_template("parts.html").module


def headlines(view: View, result: Result, reference: Result | None = None) -> str:
    differences = {} if reference is None else {row.measure: row for row in compare(result, reference).itertuples()}
    cards = [_card(headline, result, differences.get(headline.name)) for headline in view.headlines]
    return parts.headlines(view.lead(result) if view.lead else (), cards, (*_made_by(result), *result.notes))


def table(frame: pd.DataFrame, limit: int = 200, scroll: bool = True) -> str:
    numeric = [pd.api.types.is_numeric_dtype(kind) and kind != "bool" for kind in frame.dtypes]
    head = frame.head(limit)
    columns = [[_cell(name, value) for value in head[name].tolist()] for name in head]
    return parts.table(list(frame), numeric, list(zip(*columns)), len(frame), scroll)


def main_tables(view: View, result: Result) -> str:
    """A view's own tables, whole, and narrow enough to read without intervals and expected values."""
    pieces = []
    for name, columns in view.tables.items():
        frame = result.tables[name]
        shown = list(columns) or [column for column in frame if not column.startswith(("lower_", "upper_", EXPECTED))]
        pieces += [parts.heading(words(name)), table(frame[shown], len(frame), scroll=False)]
    return Markup().join(pieces)


def sources(result: Result) -> str:
    return parts.sources(result.sources.to_dict("records"))


def figures(location: str, found: dict[str, Figure | str]) -> str:
    """Every input of a location, the missing ones first."""
    rows = [
        {
            "status": each.status,
            "has_interval": bool(each.interval) or (name == "asfr" and isinstance(found["asfr_log_sd"], Figure)),
            "source": each.source,
        }
        if isinstance(each, Figure)
        else {"status": "missing", "source": "" if each == "missing" else each}
        for name, each in found.items()
    ]
    rows = [row | {"input": MEASURES[name].label} for name, row in zip(found, rows)]
    return parts.heading(f"All inputs for {location}") + parts.sources(
        sorted(rows, key=lambda row: row["status"] != "missing")
    )


def settings(view: View, result: Result) -> str:
    declared = view.model.declarations()
    rows = [
        (declared[name].label, name, "–" if value in (None, ()) else as_text(value))
        for name, value in result.settings.items()
    ]
    return parts.table(["setting", "name", "value"], [False] * 3, rows, len(rows))


def _made_by(result: Result) -> list[str]:
    if result.version == VERSION:
        return []
    return [f"This result was made by pregcore {result.version}. Running it again in {VERSION} may give other numbers."]


def _card(headline: Headline, result: Result, change: Any) -> dict[str, Any]:
    details = []
    if (interval := result.interval(headline.name)) and interval[0] < interval[1]:
        details.append(f"95%: {' to '.join(map(headline.text, interval))}")
    if headline.name in result.expected and headline.compare and not result.by_formulas:
        details.append(f"Expected {headline.text(result.expected[headline.name])}")
    if headline.national:
        details.append(f"Nationally {rounded(result.summary[headline.national])} {headline.per}")
    difference = ""
    if change is not None and (headline.compare or change.difference):
        difference = f"{headline.text(change.difference, signed=True)} from reference"
        if change.lower < change.upper:
            difference += f" ({headline.text(change.lower, True)} to {headline.text(change.upper, True)})"
    value = headline.text(result.summary[headline.name])
    return {
        "name": headline.name,
        "label": headline.label,
        "value": value,
        "change": difference,
        "details": details,
    }


def _cell(column: str, value: Any) -> str:
    if column == "verdict":
        return parts.tag(value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    return number(value) if isinstance(value, int | float) and column != "year" else str(value)
