"""Agencies' figures, worked back from the models' inputs."""

import numpy as np
import pytest

from dashboard.cli import main
from pregcore import Children, ClosedCohort
from pregcore.inputs.catalogue import built_in
from pregcore.inputs.listing import any_figure
from pregcore.inputs.measures.ingredients import NATIONAL
from support.world import file_of, from_formula


@pytest.mark.parametrize("measure", [each.name for each in NATIONAL])
def test_a_modelled_country_gives_back_its_formulas_figure_and_interval(measure):
    found, formula = any_figure(built_in(), "Ghana", measure), from_formula("Ghana", measure, 2021)
    assert found.values == pytest.approx(formula.values, rel=1e-3) and found.status == "modelled"
    assert np.ravel(found.interval) == pytest.approx(np.ravel(formula.interval), rel=0.1)  # 1,000 draws for some


@pytest.mark.parametrize("location", ["India", "Eastern Africa (UN)"])
def test_the_stillbirth_rate_and_births_are_those_of_a_run(location):
    run = ClosedCohort(location=location, method="formulas").run().summary
    rate, births = (any_figure(built_in(), location, name) for name in ("stillbirth_rate", "births_by_sex"))
    assert rate.values == pytest.approx(run["stillbirths"] / (run["stillbirths"] + run["live_births"]))
    assert births.values.sum() == pytest.approx(run["national_live_births"])


def test_a_files_figure_is_shown_as_given_unless_another_replaces_it():
    given = file_of("Ghana", 2021, stillbirth_rate=0.02)
    figure = any_figure(Children(inputs=given).catalogue(), "Ghana", "stillbirth_rate")
    assert (figure.values.item(), figure.status, figure.source) == (0.02, "published", "mine.csv")
    replaced = Children(inputs=[given, file_of("Ghana", 2021, sbr=0.05)]).catalogue()
    assert any_figure(replaced, "Ghana", "stillbirth_rate").values == pytest.approx(0.05 / 1.05)
    assert any_figure(replaced, "Ghana", "hemorrhage_deaths") == "missing"


def test_the_command_shows_any_measure(capsys):
    assert main(["inputs", "show", "stillbirth_rate", "--location", "Pakistan"]) == 0
    sbr = built_in().figure("Pakistan", "sbr").values.item()
    assert float(capsys.readouterr().out.splitlines()[3].split()[0]) == pytest.approx(1000 * sbr / (1 + sbr))
