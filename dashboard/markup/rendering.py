"""A result as named pieces of HTML. The page and the report lay them out alike."""

from typing import Any, NamedTuple

from markupsafe import Markup

from dashboard.charts.browser_data import browser_data
from dashboard.charts.plot import Plot
from dashboard.markup import html_tables, macros, parts
from dashboard.views.caveats import trust_in
from dashboard.views.checks import OUTSIDE_RULE, outside_tables
from dashboard.views.comparison import comparison
from dashboard.views.differences import subject
from dashboard.views.headlines import Headline
from dashboard.views.view import View
from pregcore import Result
from pregcore.checks.verdicts import FAIL, PASS, TOO_FEW
from pregcore.inputs.measures.measure import lower_first
from pregcore.results.tables import EXPECTED

Parts = dict[str, str]  # HTML, for the element whose data-part is the key

result_macros = macros("results")


class RenderedResult(NamedTuple):
    parts: Parts
    plots: dict[str, Plot]  # by chart name


def render_result(view: View, result: Result, reference: Result | None = None) -> RenderedResult:
    about = subject(result, reference)
    plots = {chart.name: chart.plot(result, reference).about(about) for chart in view.charts}
    charts = {f"chart/{name}": plot_html(plot) for name, plot in plots.items()}
    written = {
        "answer": _answer(view, result, reference),
        "key_tables": _key_tables(view, result),
        "tables": _tables(view, result),
    }
    return RenderedResult(written | charts, plots)


def plot_html(plot: Plot) -> str:
    """A chart's legend and data."""
    return result_macros.plot(plot, None if plot.message else browser_data(plot))


def _answer(view: View, result: Result, reference: Result | None) -> str:
    runs = [run for run in (result, reference) if run is not None]
    cards = [_card(each, result, reference) for each in view.headlines_for(runs)]
    verdicts = view.verdicts(result) if view.verdicts else []
    compared = "" if reference is None else comparison(view, result, reference)
    return result_macros.answer(compared, view.lead(result), cards, verdicts, trust_in(view, result))


def _card(headline: Headline, result: Result, reference: Result | None) -> dict[str, Any]:
    change, bounds = ("", "") if reference is None else headline.against(result, reference)
    return headline._asdict() | {
        "value": headline.text(result.summary[headline.name]),
        "change": change,
        "change_bounds": bounds,
        "details": headline.details(result, with_expected=reference is None),
        "national": headline.nationally(result),
    }


def _key_tables(view: View, result: Result) -> str:
    return Markup().join(
        parts.heading(title) + html_tables.of_text(rows) + parts.paragraph(caption)
        for title, rows, caption in view.key_tables(result)
    )


def _against_the_outside(result: Result) -> str:
    groups = outside_tables(result.tables["outside"]) if "outside" in result.tables else {}
    return Markup().join(
        parts.heading(f"Against the outside: {lower_first(against)}")
        + html_tables.of_text(rows)
        + parts.paragraph(OUTSIDE_RULE)
        for against, rows in groups.items()
    )


def _tables(view: View, result: Result) -> str:
    """The tables that the view lists, without their intervals and expected values so that they fit the page."""
    if view.verdicts:
        rows = result.tables["checks"].sort_values(
            "verdict", key=lambda verdicts: verdicts.map([FAIL, TOO_FEW, PASS].index), kind="stable"
        )
        return parts.details(f"All {len(rows)} criteria", html_tables.table(rows, len(rows))) + _against_the_outside(
            result
        )
    pieces = []
    for title, (name, *columns) in view.tables.items():
        table = result.tables[name]
        shown = columns or [column for column in table if not column.startswith(("lower_", "upper_", EXPECTED))]
        named = table[shown].rename(columns=view.headings(result))
        pieces += [parts.heading(title), html_tables.table(named, len(table), scroll=False)]
    return Markup().join(pieces)
