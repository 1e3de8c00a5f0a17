"""What a tab shows on the way to its result, and the work that it does to get there."""

from collections import Counter

import pytest

import dashboard
from dashboard.page import compiling, limits
from dashboard.page.run_stages import last_stage, plan, run_stage
from dashboard.views import VIEWS
from pregcore import ClosedCohort, InputError
from pregcore.engine.progress import no_progress
from support.visitors import FakeBrowser

IRON = VIEWS["iron"]
SETTINGS = IRON.settings(draws=3, decision_draws=100)
FORMULAS, SIMULATION = ("formulas", 0), ("simulation", 0)


@pytest.fixture
def uncompiled(monkeypatch):
    monkeypatch.setattr(compiling, "is_ready", lambda model: model.by_formulas)


@pytest.fixture
def work(monkeypatch):
    """Counts the closed cohort's simulations and its runs of draws, by their stillbirth multiplier."""
    counts, simulate, vary = Counter(), ClosedCohort.simulate, ClosedCohort.vary_inputs

    def counted_simulation(model, *arguments):
        counts["simulation", model.sbr_multiplier] += 1
        return simulate(model, *arguments)

    def counted_draws(model, *arguments):
        counts["draws", model.sbr_multiplier] += bool(model.draws)
        return vary(model, *arguments)

    monkeypatch.setattr(ClosedCohort, "simulate", counted_simulation)
    monkeypatch.setattr(ClosedCohort, "vary_inputs", counted_draws)
    return counts


def stages(settings, shown=None, pinned=None, has_usual_draws=False):
    view = VIEWS[settings.kind]
    return plan(view, last_stage(view, settings, pinned, has_usual_draws), shown)


def route(*arguments, **options):
    return [(each.settings.method, each.settings.draws) for each in stages(*arguments, **options)]


def test_after_the_first_point_value_the_simulation_and_its_intervals_come_together():
    assert route(SETTINGS) == [FORMULAS, ("simulation", 3)]


def test_intervals_that_are_quick_enough_come_with_the_point_values():
    near, far = (VIEWS["closed"].settings(location=place) for place in ("Kenya", "World"))
    assert route(near, has_usual_draws=True) == [("simulation", 128)]
    for settings, pinned in ((far, None), (near, far)):
        assert route(settings, pinned=pinned, has_usual_draws=True) == [SIMULATION, ("simulation", 128)]


def test_neither_waits_for_the_other_if_that_is_slow():
    assert route(SETTINGS.replace(size=10**7)) == [FORMULAS, ("formulas", 3), ("simulation", 3)]
    assert route(SETTINGS.replace(location="World", decision_draws=5000)) == [FORMULAS, SIMULATION, ("simulation", 3)]


def test_the_formulas_intervals_stand_in_for_simulated_draws():
    *_, before, last = stages(SETTINGS.replace(simulate_draws=True))
    assert [(each.settings.draws, each.settings.simulate_draws) for each in (before, last)] == [(3, False), (3, True)]


def test_until_the_simulation_is_compiled_the_formulas_give_it_all(uncompiled):
    assert route(SETTINGS) == [FORMULAS, ("formulas", 3), ("simulation", 3)]
    assert route(SETTINGS.replace(draws=0)) == [FORMULAS, SIMULATION]


@pytest.mark.parametrize("changes", [{}, {"iv_cost": 76}])
def test_intervals_that_are_shown_do_not_vanish_when_the_compiling_ends(changes, uncompiled, monkeypatch):
    shown = run_stage(IRON, stages(SETTINGS)[1], None, False, no_progress)
    monkeypatch.undo()
    assert route(SETTINGS.replace(**changes), shown) == [("formulas", 3), ("simulation", 3)]
    assert route(SETTINGS.replace(iv_effect=5), shown) == route(SETTINGS)


def test_no_simulation_and_no_draws_are_run_twice_not_even_the_references(work):
    app = dashboard.explore(size=100, draws=4)
    app.pin()
    for multiplier in (2, 3):
        app.settings.sbr_multiplier = multiplier
    app.settings.draws = 0
    assert work == {(what, multiplier): 1 for what in ("simulation", "draws") for multiplier in (1, 2, 3)}
    assert app.result.interval("stillbirths") is None


def test_the_controls_simulate_each_draw_and_turn_intervals_off_and_on():
    app = dashboard.explore(size=500, draws=4)
    send, model = FakeBrowser(app).send, ClosedCohort(size=500, draws=4)
    assert app.result.interval("live_births") == pytest.approx(
        model.replace(method="formulas").run().interval("live_births")
    )
    assert "each simulated" in send("set:simulate_draws", True)["closed/answer"]
    assert app.result.interval("live_births") == model.run().interval("live_births")
    assert "95%" not in send("intervals", False)["closed/answer"]
    send("set:simulate_draws", False)
    assert "128 draws of the uncertain inputs, by the formulas" in send("intervals", True)["closed/answer"]
    assert "95%" not in send("set:draw", "7")["closed/answer"] and not app.model_tab.error


def test_the_usual_draws_are_fewer_where_they_would_be_slow_but_not_those_asked_for():
    near = VIEWS["open"].settings(rates="by_year", years=50, method="formulas")
    far = near.replace(location="World", age_shift="mean")
    assert route(near, has_usual_draws=True)[-1] == route(far)[-1] == ("formulas", 128)
    assert 32 <= route(far, has_usual_draws=True)[-1][1] < 128
    assert route(near, pinned=far, has_usual_draws=True)[-1][1] < 128


def test_the_usual_draws_never_get_a_run_refused(monkeypatch):
    point = limits.of_run(VIEWS["closed"], ClosedCohort(size=200_000)).total
    monkeypatch.setattr(limits, "LARGEST_WORK", point)
    app = dashboard.explore(size=200_000)
    assert app.result.summary == ClosedCohort(size=200_000).run().summary and not app.model_tab.error
    answer = app.model_tab.shown.sheet.parts["answer"]
    assert "there are no 95% intervals at these settings" in answer and "times the work" in answer


def test_a_draw_that_cannot_work_leaves_the_point_values_and_says_why(monkeypatch):
    def refuse(*_):
        raise InputError("too many births.")

    monkeypatch.setattr(ClosedCohort, "calculate_draws", refuse)
    usual, asked = dashboard.explore(size=100), dashboard.explore(size=100, draws=5)
    assert usual.result.summary["pregnancies"] == 100 and "In draw 0: too many births." in usual.result.notes[-1]
    assert asked.model_tab.error == "Only the point values are shown. In draw 0: too many births."
    assert not any("95% interval…" in each.model_tab.shown.sheet.parts["answer"] for each in (usual, asked))


def test_the_formulas_intervals_stay_when_simulating_them_is_too_much_work():
    tab = dashboard.explore(size=3_000_000, draws=700, simulate_draws=True).model_tab
    assert tab.error.startswith("Only the formulas' intervals are shown. This is")
    assert "untick “Simulate each draw”" in tab.error and tab.shown.result.interval("stillbirths")
