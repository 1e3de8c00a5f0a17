"""No number may look as if it lies outside its own interval, or is certain; and none may pass for a current one."""

import html
import json
import re

import numpy as np
import pytest

from dashboard.charts.estimates import Estimate
from dashboard.charts.plot import AWAITED, INTERVALS
from dashboard.markup.rendering import render_point, render_result
from dashboard.reports.sections import Section
from dashboard.views import VIEWS, view_of
from dashboard.views.headlines import change_in
from pregcore import ClosedCohort, OpenCohort
from pregcore.results.display import brief

FIGURE = r"−?\$?[\d,.]*\d(?:M|bn| million| billion)?%?"
UNITS = {"M": 1e6, "million": 1e6, "bn": 1e9, "billion": 1e9}


def run(kind, **settings):
    few = {"draws": 16} | ({"decision_draws": None} if kind == "iron" else {})
    return VIEWS[kind].settings(**few | settings).run()


def text_of(markup):
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", markup)).split())


def number(text):
    digits, unit = re.search(r"([\d,.]*\d) ?([a-zM]*)", text).groups()
    return float(digits.replace(",", "")) * UNITS.get(unit, 1) * (-1 if text.startswith("−") else 1)


def with_intervals(text):
    """Each interval's ends, with the number that comes last before them."""
    found = re.findall(rf"({FIGURE})[^\d()]*?\(?(?:95%: |\()({FIGURE}) to ({FIGURE})", text.replace("(95%: ", "("))
    return [tuple(map(number, each)) for each in found]


@pytest.mark.parametrize(
    ("estimate", "words"),
    [
        (Estimate(5, 4, 7, expected=6), " (95%: 4 to 7)"),
        (Estimate(0, 4, 7, expected=6), " (by chance; expected 6, 95%: 4 to 7)"),
        (Estimate(7.001, 4, 7, expected=6), " (95%: 4 to 7)"),
        (Estimate(8, 4, 7), " (but 95% of draws give 4 to 7)"),
        (Estimate(5, 5, 5), ""),
        (Estimate(5, 4.9999, 5.0001), ""),
        (Estimate(5), ""),
        (Estimate(-5, -7, 0).negated(), " (95%: 0 to 7)"),
    ],
)
def test_an_interval_in_words(estimate, words):
    assert estimate.in_brackets(brief) == words


@pytest.mark.parametrize(
    ("kind", "settings"),
    [
        ("closed", {"size": 20}),
        ("open", {"size": 50, "all_shifts": False}),
        ("open", {"size": 200, "reach_by": 2030, "stillbirth_target": 8, "method": "simulation"}),
        ("iron", {"size": 30}),
        ("children", {"size": 30}),
    ],
)
def test_in_a_small_cohort_every_interval_holds_the_number_that_it_follows(kind, settings):
    result = run(kind, **settings)
    parts = render_result(view_of(result), result).parts
    frames = [json.loads(each) for each in re.findall("data-frame='(.*?)'", "".join(parts.values()))]
    hovers = [text for frame in frames for name in ("boxes", "dots") for text in frame["sources"][name]["text"]]
    cards = text_of(parts["answer"].partition("<details")[0])
    shown = with_intervals(f"{cards} {text_of(parts['key_tables'])}")
    assert "y chance; expected" in cards and len(shown) > 2
    assert [each for each in shown if not (each[1] <= each[0] <= each[2] and each[1] < each[2])] == []
    intervals = [each for each in hovers if "95%: " in each and " per DALY" not in each]
    is_of_expected = re.compile(r"expected \S+ \(95%: (\S+) to (?!\1\))").search
    others = with_intervals(" ".join(each for each in intervals if not is_of_expected(each)))  # formulas' own lines
    assert len(others) < len(intervals) and all(low <= value <= high for value, low, high in others)


def test_a_figure_that_no_input_moves_says_so_in_place_of_an_interval():
    result = run("open", location="Pakistan", reach_by=2030, stillbirth_target=8)
    (line,) = (each for each in view_of(result).headlines if each.name == "final_stillbirth_rate")
    assert line.details(result) == ["No uncertain input moves it"]


def test_a_changes_interval_is_the_formulas_whatever_the_simulations_chance():
    simulated, calculated = (
        change_in("stillbirths", None, *(run("closed", size=50, sbr_multiplier=x, method=method) for x in (3, 1)))
        for method in ("simulation", "formulas")
    )
    assert simulated.bounds == pytest.approx(calculated.bounds)


def test_until_the_intervals_come_pale_marks_move_with_the_bars_and_give_no_numbers():
    view, before = VIEWS["closed"], run("closed", method="formulas")
    after = ClosedCohort(method="formulas", sbr_multiplier=2).run()
    parts, plots = render_point(view, after, None, render_result(view, before))
    (marks,) = (layer for layer in plots["outcomes"].layers if layer.role == AWAITED)
    old, new = before.tables["outcomes"], after.tables["outcomes"]
    assert marks.rows[marks.y] == pytest.approx((old["upper_share"] * new["share"] / old["share"]).to_numpy())
    assert "95%:" not in "".join(parts.values()) and list(plots["outcomes"].table.filter(like="upper")) == []
    assert not any(layer.role in INTERVALS for plot in plots.values() for layer in plot.layers)


def test_pale_marks_are_only_for_the_years_that_both_runs_have():
    before = run("open", rates="by_year", years=4, method="formulas")
    after, view = OpenCohort(rates="by_year", years=6, method="formulas").run(), view_of(before)
    plot = render_point(view, after, None, render_result(view, before)).plots["total_fertility"]
    (marks,) = (layer for layer in plot.layers if layer.role == AWAITED)
    assert np.isfinite(marks.rows[marks.y]).tolist() == [True] * 4 + [False] * 2


def test_the_decisions_charts_and_tables_stay_but_are_marked_as_stale():
    view, before = VIEWS["iron"], run("iron", method="formulas")
    after, settled = before.made_by.replace(draws=0, iv_effect=5).run(), render_result(view, before)
    parts = render_point(view, after, None, settled).parts
    for name in ("chart/chance_best", "chart/information", "chart/tornado_antenatal", "key_tables"):
        assert text_of(parts[name].removeprefix(settled.parts[name])) == "Updating…"
    fresh = [each for each in parts.values() if "Updating…" not in each]
    assert parts["answer"] in fresh and not any("95%:" in each for each in fresh)


def test_every_stop_of_a_report_has_the_formulas_intervals():
    section = Section("mine", ClosedCohort(size=1000, draws=8).run())
    low, high = ClosedCohort(size=1000, draws=8, method="formulas", loss_multiplier=2).run().interval("live_births")
    stop = section.at({"loss_multiplier": 2.0})
    assert f"95%: {low:,.0f} to {high:,.0f}" in stop["answer"] and "--simulate-draws false" in stop["command"]
