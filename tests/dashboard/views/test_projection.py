"""Projections on the page, in reports, notebooks and the terminal."""

import re

import pytest

from dashboard.cli import main
from dashboard.markup.rendering import render_result
from dashboard.reports.document import report_html
from dashboard.views import view_of
from dashboard.views.caveats import input_quality
from dashboard.views.world_map import world_map_of
from pregcore import InputError, OpenCohort, read_inputs
from support.calendars import fertility_text

TARGET = OpenCohort(
    location="Kenya", rates="by_year", reach_by=2030, fertility_target=2.1, method="simulation", size=5000
)


@pytest.fixture(scope="module")
def references():
    return None, OpenCohort(size=500).run(), TARGET.run()


def test_the_chart_of_births_has_the_past_both_futures_and_the_un():
    result = TARGET.run()
    drawn = view_of(result).chart("national_births").plot(result).table.set_index(["path", "calendar_year"])
    births, by_year = drawn["national_live_births"], result.tables["by_year"]
    assert births["past"].tolist() == result.tables["past"]["national_live_births"].tolist()
    assert births["trend"].tolist() == by_year["trend_national_live_births"].tolist()
    assert births["to_target"].tolist() == by_year["national_live_births"].tolist()
    assert (
        births["un"].index.tolist() == list(range(1990, 2031))
        and births["un"][2030] == by_year["un_live_births"].iloc[-1]
    )


@pytest.mark.parametrize(
    "settings",
    [
        {"size": 1},
        {"reach_by": 2022, "years": 0.1},
        {"fertility_target": None},
        {"fertility_target": 0, "year": 1990, "reach_by": 1993, "draws": 2},
        {"fertility_target": None, "reach_by": None, "year": 2050, "age_in": False, "years": 12},
        {
            "location": "Eastland",
            "like": "Kenya",
            "inputs": read_inputs(fertility_text({2021: 1}, "Eastland").encode()),
        },
    ],
)
def test_any_projection_is_shown_against_any_reference(settings, references):
    result = TARGET.replace(**settings).run()
    for reference in references:
        answer = render_result(view_of(result), result, reference).parts["answer"]
        assert " nan" not in answer.lower()


def test_a_target_has_cards_for_births_and_losses_only_if_it_or_its_reference_moves_them():
    def cards(result, reference=None):
        return re.findall(
            r'data-name="national_(\w+)_averted"', render_result(view_of(result), result, reference).parts["answer"]
        )

    fertility = TARGET.replace(method="formulas").run()
    stillbirths = TARGET.replace(fertility_target=None, stillbirth_target=12).run()
    assert cards(stillbirths) == ["stillbirths"]
    assert cards(fertility) == cards(stillbirths, fertility) == ["stillbirths", "live_births", "losses"]


def test_the_terminal_gives_the_answer_in_words(capsys):
    assert main(["run", "open", "--reach-by", "2030", "--stillbirth-target", "12"]) == 0
    result = OpenCohort(reach_by=2030, stillbirth_target=12).run()
    averted, rate = result.summary["national_stillbirths_averted"], result.tables["targets"].iloc[0]
    said = " ".join(capsys.readouterr().out.split())
    assert f"means {float(f'{averted:.3g}'):,.0f} fewer stillbirths nationally from 2027 to 2030" in said
    assert re.search(r"Stillbirths averted [\d,]+ Nationally Yearly fall", said)
    assert "reaching 12 stillbirths per 1,000 births by 2030" in said
    needed, on_trend = (1 - (end / rate["at_start"]) ** (1 / 4) for end in (12, rate["on_trend"]))
    assert f"That takes a fall of {needed:.1%} a year; the trend has a fall of {on_trend:.1%} a year" in said


def test_a_target_that_the_trend_only_just_reaches_is_said_to_be_in_doubt():
    model = OpenCohort(location="Kenya", reach_by=2030)
    on_trend = model.run().summary["final_stillbirth_rate"]
    result = model.replace(stillbirth_target=on_trend + 0.1, draws=10).run()
    short = (result.tables["draws"]["stillbirths_averted"] > 0).sum()
    assert view_of(result).lead(result)[0].endswith(f"adds nothing. But the trend falls short in {short} of 10 draws.")
    assert "The trend alone gets there" in view_of(result).chart("averted").plot(result).message


def test_a_report_moves_its_target_and_sets_other_runs_beside_it():
    result = TARGET.replace(method="formulas").run()
    html = report_html({"Target": result, "Fixed": OpenCohort(location="Kenya", size=500).run()})
    assert "Each target against the trend" in html and "Women in each state" in html
    assert "2.4" in report_html(result, sliders={"fertility_target": [1.8, 2.4]})
    with pytest.raises(InputError, match="would change which charts are shown"):
        report_html(OpenCohort(size=500).run(), sliders=["rates"])


def test_the_map_of_a_target_shows_what_it_averts_and_sets_apart_those_that_need_nothing():
    model = OpenCohort(rates="by_year", reach_by=2024, years=2.5, stillbirth_target=12, method="formulas")
    world = world_map_of(model, None)
    assert world.title == "Stillbirths averted, over 2022–2024 (projection)"
    rows = {row.name: row for row in world.rows}
    alone = model.replace(location="Niger").run().summary["national_stillbirths_averted"]
    assert alone > 0 and rows["Niger"].value == pytest.approx(alone, rel=1e-12)
    assert f"from 0 in {sum(world.values == 0)} places to" in world.lead
    none, least = world.classes.legend(world.values, world.indicator.text)[:2]
    assert none.label == "0" and least.label.startswith("Under ")
    assert all((row.color == none.color) == (row.value == 0) for row in world.rows) and rows["Japan"].value == 0


def test_stillbirths_averted_are_said_to_rest_on_the_modelled_stillbirth_ratio():
    trend = OpenCohort(location="Kenya", rates="by_year", method="formulas")
    shares = [input_quality(each.run()).shares for each in (trend, trend.replace(reach_by=2030, stillbirth_target=12))]
    assert shares[0]["modelled"] < 20 and shares[1]["modelled"] > 40
