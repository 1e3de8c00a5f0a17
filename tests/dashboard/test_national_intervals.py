"""A national total has an interval of its own, which is not the cohort's scaled up."""

import re

import numpy as np
import pytest

import dashboard
import pregcore
from dashboard.cli import main
from dashboard.views import VIEWS
from pregcore.inputs.values import Values
from pregcore.models.pregnancy.definitions import ENTERING_SHARE
from pregcore.results.display import brief
from pregcore.units import FERTILE

DRAWS = 20


def in_words(by_draw):
    return "(95%: {} to {})".format(*map(brief, np.percentile(by_draw, [2.5, 97.5])))


def test_the_closed_cohorts_national_totals_vary_with_women_fertility_and_losses(tmp_path, capsys):
    model = pregcore.ClosedCohort(location="Nigeria", size=500, draws=DRAWS)
    draws: list[Values] = [model.resolve_inputs().values(draw) for draw in range(DRAWS)]
    births = np.array([each.female_population[FERTILE] @ each.asfr for each in draws])
    losses = np.array([each.female_population[FERTILE] @ (each.abortion_miscarriage + each.ectopic) for each in draws])
    stillbirths = births * [each.sbr.item() for each in draws]
    totals = {"live_births": births, "stillbirths": stillbirths, "other_outcomes": losses}
    totals["pregnancies"] = births + stillbirths + losses

    result = model.run()
    assert main(["run", "closed", "--location", "Nigeria", "--size", "500", "--draws", str(DRAWS)]) == 0
    terminal, app = capsys.readouterr().out, dashboard.explore(**model.as_set())
    dashboard.report(app.result, tmp_path / "report.html", sliders=[])
    pages = (app.model_tab.shown.sheet.parts["answer"], (tmp_path / "report.html").read_text(encoding="utf-8"))
    for name, by_draw in totals.items():
        assert result.interval(f"national_{name}") == pytest.approx(np.percentile(by_draw, [2.5, 97.5]))
        assert in_words(by_draw) in terminal
        assert all(in_words(by_draw).replace("95%: ", "") in re.sub("<[^>]*>", "", each) for each in pages)
    assert max(map(len, terminal.splitlines())) <= 110


@pytest.mark.parametrize("kind", ["open", "iron", "children"])
def test_another_models_total_is_each_draws_count_times_that_draws_women(kind):
    model = pregcore.MODELS[kind](location="Nigeria", method="formulas", draws=DRAWS)
    result, inputs = model.run(), model.resolve_inputs()
    scale = np.array([inputs.values(draw).female_population @ ENTERING_SHARE for draw in range(DRAWS)]) / model.size
    lines = [line for line in VIEWS[kind].headlines if line.national]
    assert lines and result.tables["draws"]["national_scale"].tolist() == pytest.approx(scale)
    for line in lines:
        years = model.years if line.national.period else 1
        assert in_words(result.tables["draws"][line.name] * scale / years) in line.nationally(result)[0]


def test_the_births_models_total_has_an_interval_and_a_borrowed_population_has_no_total(tmp_path):
    line = next(line for line in VIEWS["births"].headlines if line.national)
    result = pregcore.Births(location="Kenya", method="formulas", draws=DRAWS).run()
    assert in_words(result.tables["draws"]["national_live_births"]) in line.nationally(result)[0]
    (tmp_path / "a.csv").write_text("location,measure,value,unit\nTown,sbr,0.02,ratio")
    assert line.nationally(result.made_by.replace(location="Town", like="India", inputs=tmp_path / "a.csv").run()) == []
