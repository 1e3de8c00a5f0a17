"""A result as named pieces of HTML. The page and the report lay them out alike."""

from typing import Any, NamedTuple

from markupsafe import Markup

from dashboard.charts.browser_data import browser_data
from dashboard.charts.chart import NEEDS_DRAWS
from dashboard.charts.placeholders import with_placeholders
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


def render_point(
    view: View, result: Result, reference: Result | None, settled: RenderedResult | None
) -> RenderedResult:
    """Point values whose intervals are on their way. What needs draws stays as it last `settled`, marked as stale."""
    about, plots, awaited = subject(result, reference), {}, result_macros.awaited()
    made = {"answer": _answer(view, result, reference, awaits_intervals=True), "tables": _tables(view, result)}
    stale_tables = settled and settled.parts["key_tables"]
    made["key_tables"] = stale_tables + awaited if stale_tables else _key_tables(view, result)
    for chart in view.charts:
        name, part = chart.name, f"chart/{chart.name}"
        if chart.is_of_draws and settled and not settled.plots[name].message:
            plots[name], made[part] = settled.plots[name], settled.parts[part] + awaited
            continue
        plot = chart.plot(result, reference).about(about)
        plots[name] = plot = with_placeholders(plot, settled.plots[name]) if settled else plot
        made[part] = awaited if plot.message == NEEDS_DRAWS else plot_html(plot)
    return RenderedResult(made, plots)


def plot_html(plot: Plot) -> str:
    """A chart's legend and data."""
    return result_macros.plot(plot, None if plot.message else browser_data(plot))


def _answer(view: View, result: Result, reference: Result | None, awaits_intervals: bool = False) -> str:
    runs = [run for run in (result, reference) if run is not None]
    cards = [_card(each, result, reference) for each in view.headlines_for(runs)]
    verdicts = view.verdicts(result) if view.verdicts else []
    compared = "" if reference is None else comparison(view, result, reference)
    return result_macros.answer(compared, view.lead(result), cards, verdicts, trust_in(view, result), awaits_intervals)


def _card(headline: Headline, result: Result, reference: Result | None) -> dict[str, Any]:
    change, bounds = ("", "") if reference is None else headline.against(result, reference)
    details = headline.details(result, with_expected=reference is None)
    national = [line for line in details if line.startswith("Nationally")]
    return headline._asdict() | {
        "value": headline.text(result.summary[headline.name]),
        "change": change,
        "change_bounds": bounds,
        "details": details,
        "spread": headline.spread(result),
        "national": national,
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
