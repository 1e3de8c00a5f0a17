import re

import pytest

import dashboard
import pregcore
from dashboard.reports.document import report_html
from dashboard.reports.sections import Section
from dashboard.reports.slider_stops import checked_sliders, sliders_for
from dashboard.views import VIEWS
from pregcore import ClosedCohort, InputError, IronScenarios, read_inputs

OWN_RATIO = b"location,measure,value,unit\nEthiopia,sbr,0.05,ratio\n"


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


def test_too_large_a_grid_is_refused_with_what_would_fit(tmp_path):
    result, values = ClosedCohort(size=2000).run(), [step / 10 for step in range(1, 21)]
    names = ("sbr_multiplier", "asfr_multiplier", "loss_multiplier")
    with pytest.raises(InputError, match=r"need 8,000 runs \(20 × 20 × 20 stops\)") as refusal:
        dashboard.report(result, tmp_path / "report.html", sliders=dict.fromkeys(names, values))
    assert not list(tmp_path.iterdir())
    stops = int(re.search(r"3 sliders of (\d+) stops", str(refusal.value))[1])
    html = report_html(result, sliders=dict.fromkeys(names, values[9 : 9 + stops]))
    assert stops_in(html) == [stops] * 3 and 2_500_000 < len(html.encode()) < 4_000_000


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
