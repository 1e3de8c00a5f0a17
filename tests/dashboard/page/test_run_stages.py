"""What a tab shows on the way to its result, while the simulation is being compiled and after."""

import pytest

import dashboard
from dashboard.page import compiling
from dashboard.page.run_stages import plan, run_stage
from dashboard.views import VIEWS
from pregcore.engine.progress import no_progress

IRON = VIEWS["iron"]
SETTINGS = IRON.settings(draws=3, decision_draws=100)


@pytest.fixture
def uncompiled(monkeypatch):
    monkeypatch.setattr(compiling, "is_ready", lambda model: model.by_formulas)


def shown_for(stage):
    return run_stage(IRON, stage, None, False, no_progress)


def route(settings, shown=None):
    return [(each.settings.method, each.settings.draws) for each in plan(IRON, settings, None, shown)]


def test_once_compiled_the_draws_are_worked_out_once():
    assert route(SETTINGS) == [("formulas", 0), ("simulation", 0), ("simulation", 3)]


def test_until_then_the_formulas_give_the_intervals_too(uncompiled):
    assert route(SETTINGS) == [("formulas", 0), ("formulas", 3), ("simulation", 3)]
    assert route(SETTINGS.replace(draws=0)) == [("formulas", 0), ("simulation", 0)]


@pytest.mark.parametrize("changes", [{}, {"iv_cost": 76}])
def test_intervals_that_are_shown_do_not_vanish_when_the_compiling_ends(changes, uncompiled, monkeypatch):
    shown = shown_for(plan(IRON, SETTINGS, None)[1])
    monkeypatch.undo()
    assert route(SETTINGS.replace(**changes), shown) == [("formulas", 3), ("simulation", 3)]
    assert route(SETTINGS.replace(iv_effect=5), shown) == route(SETTINGS)


def test_the_formulas_intervals_stay_when_simulating_them_is_too_much_work(uncompiled):
    tab = dashboard.explore("iron", size=10**7, draws=30, decision_draws=100).model_tab
    assert tab.error.startswith("Only the formulas are shown. This is")
    assert tab.shown.result.by_formulas and tab.shown.result.interval("cost_per_daly_antenatal")
