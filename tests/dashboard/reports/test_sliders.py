import re

import numpy as np
import pytest

import dashboard
import pregcore
from dashboard.charts.subject import Subject
from dashboard.reports.document import report_html
from dashboard.reports.sections import Section, as_csv, sliders_that_fit
from dashboard.reports.slider_stops import checked_sliders, sliders_for
from dashboard.views import VIEWS
from pregcore import ClosedCohort, InputError, IronScenarios, read_inputs
from pregcore.messages import Advice

OWN_RATIO = b"location,measure,value,unit\nEthiopia,sbr,0.05,ratio\n"
MULTIPLIERS = ("sbr_multiplier", "asfr_multiplier", "loss_multiplier")
TWENTY_STOPS = [step / 10 for step in range(1, 21)]


def stops_in(html):
    return [int(last) + 1 for last in re.findall(r'type="range" max="(\d+)"', html)]


@pytest.mark.parametrize("most", [3, 5, 9])
@pytest.mark.parametrize("name", ["iv_cost", "discount_rate", "years", "antenatal_care", "size", "depression", "start"])
def test_a_slider_stops_at_the_reports_own_value(name, most):
    model = IronScenarios(iv_cost=41, discount_rate=0.013, size=777)
    (slider,) = sliders_for(VIEWS["iron"], model, checked_sliders(IronScenarios, [name]), most)
    assert slider.stops[slider.own] == getattr(model, name)
    assert 2 <= len(slider.stops) == len(set(slider.texts)) <= max(most, 3) + 1


@pytest.mark.parametrize("stop", [12, "12"])
def test_one_stop_needs_no_list(stop):
    assert checked_sliders(ClosedCohort, {"seed": stop}) == {"seed": (12,)}


def test_a_setting_with_no_usual_range_is_refused_with_advice_that_works():
    with pytest.raises(InputError) as refusal:
        checked_sliders(ClosedCohort, ["seed"])
    assert Advice("sliders", "seed=1,2,3") in refusal.value.message.parts
    assert checked_sliders(ClosedCohort, "seed=1,2,3") == {"seed": (1, 2, 3)}


def test_iv_irons_usual_sliders_fit_with_all_their_stops():
    section = Section("Ethiopia", IronScenarios(size=5000, draws=4).run())
    (grid,) = sliders_that_fit([section], None, lambda: 2_000_000).values()
    usual = {name: {*stops, section.result.settings[name]} for name, stops in VIEWS["iron"].sliders.items()}
    assert {slider.name: set(slider.stops) for slider in grid} == usual


def test_stops_go_without_intervals_only_if_they_would_not_fit_otherwise():
    result, asked = ClosedCohort(size=2000, draws=4).run(), {"sbr_multiplier": TWENTY_STOPS}
    for room, has_intervals in ((600_000, True), (330_000, False)):
        section = Section("mine", result)
        (grid,) = sliders_that_fit([section], asked, lambda room=room: room).values()
        answer = section.at({"sbr_multiplier": 2.0})["answer"]
        assert len(grid[0].stops) == 20 and ("95%: " in answer) == has_intervals != ("point values" in answer)


def refusal_of_8000_runs(result, folder):
    with pytest.raises(InputError, match=r"need 8,000 runs \(20 × 20 × 20 stops\)") as refusal:
        dashboard.report(result, folder / "report.html", sliders=dict.fromkeys(MULTIPLIERS, TWENTY_STOPS))
    return str(refusal.value)


def test_too_large_a_grid_is_refused_with_what_would_fit(tmp_path):
    assert re.search(r"3 sliders of \d+ stops", refusal_of_8000_runs(ClosedCohort(size=2000).run(), tmp_path))
    assert not list(tmp_path.iterdir())


@pytest.mark.slow  # some 200 runs
def test_the_grid_that_is_said_to_fit_fills_the_report(tmp_path):
    result = ClosedCohort(size=2000).run()
    stops = int(re.search(r"3 sliders of (\d+) stops", refusal_of_8000_runs(result, tmp_path))[1])
    html = report_html(result, sliders=dict.fromkeys(MULTIPLIERS, TWENTY_STOPS[9 : 9 + stops]))
    assert stops_in(html) == [stops] * 3 and 2_500_000 < len(html.encode()) < 4_000_000


def test_a_charts_csv_joins_its_series_rounds_numbers_and_guards_against_formulas():
    first = {"name": np.array(["=1+1", "a,b"]), "share": np.array([1 / 3, np.nan])}
    second = {"count": np.array([1_234_567]), "name": np.array(["c"])}
    header, *rows = as_csv([first, second], Subject("@home", "2021")).splitlines()
    assert header == "name,share,count,place,period,differences"
    assert rows == [f"{row},'@home,2021,none" for row in ("'=1+1,0.333333,", '"a,b",,', "c,,1234567")]


def test_stops_use_inputs_that_are_only_in_memory():
    model = ClosedCohort(size=20_000, inputs=read_inputs(OWN_RATIO))
    answer = Section("mine", model.run()).at({"sbr_multiplier": 2.0})["answer"]
    assert f">{model.replace(sbr_multiplier=2).run().summary['stillbirths']:,}<" in answer


def test_a_stored_result_has_sliders_only_while_its_settings_still_give_it(tmp_path):
    (tmp_path / "mine.csv").write_bytes(OWN_RATIO)
    ClosedCohort(size=2000, inputs=tmp_path / "mine.csv").run().save(tmp_path / "result")
    stored = pregcore.load(tmp_path / "result")
    assert stops_in(report_html(stored, sliders={"seed": [1, 2]})) == [3]
    (tmp_path / "mine.csv").write_bytes(OWN_RATIO.replace(b"0.05", b"0.1"))
    assert "This has no sliders" in report_html(stored)
    with pytest.raises(InputError, match="cannot have sliders"):
        report_html(stored, sliders=["sbr_multiplier"])
