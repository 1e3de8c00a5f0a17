"""The page's limits on one visitor's work."""

import itertools

import pytest

import dashboard
from dashboard.page import limits
from dashboard.page.run_stages import last_stage
from dashboard.views import VIEWS
from pregcore import InputError, OpenCohort, locations
from pregcore.inputs.places.countries import countries

BY_YEAR = {"rates": "by_year", "method": "formulas"}


def refusal(kind, **settings):
    model = VIEWS[kind].settings(**settings)
    return limits.refusal(model, limits.of_run(VIEWS[kind], model))


def test_many_members_years_and_draws_are_refused_before_anything_is_gathered(monkeypatch):
    monkeypatch.setattr(OpenCohort, "resolve_inputs", lambda _: pytest.fail("the work was started"))
    app = dashboard.explore("open", location="World", years=50, draws=1000, **BY_YEAR)
    assert "times the work" in app.model_tab.error and f"these {len(countries())}" in app.model_tab.error


@pytest.mark.parametrize(
    ("kind", "settings"),
    [
        ("open", {"years": 50, "draws": 900, **BY_YEAR}),
        ("births", {"years": 50, "draws": 900, **BY_YEAR}),
        ("children", {"years": 50, "draws": 900, **BY_YEAR}),
        ("iron", {"decision_draws": 5000, "years": 10, **BY_YEAR}),
        ("iron", {"years": 50, "decision_draws": 1000, **BY_YEAR}),
    ],
)
def test_what_one_country_may_run_is_too_much_for_them_all(kind, settings):
    assert not refusal(kind, location="Peru", **settings)
    assert refusal(kind, location="World", **settings) and refusal(kind, location=" + ".join(countries()), **settings)


def test_iv_irons_draws_count_their_years():
    short, long = (limits.of_run(VIEWS["iron"], VIEWS["iron"].settings(years=years)) for years in (3, 40))
    assert long.work > 2 * short.work


@pytest.mark.slow
def test_a_reference_counts_as_much_again():
    app = dashboard.explore(size=10, draws=0, simulate_draws=True)
    app.pin()
    app.settings.param.update(size=10**7, draws=150, sbr_multiplier=2)
    assert not refusal("closed", size=10**7, draws=150, simulate_draws=True) and "times the work" in app.model_tab.error


def test_every_default_view_of_every_place_is_within_the_limits():
    for place, (kind, view) in itertools.product(locations(), VIEWS.items()):
        model = view.model(**view.defaults, location=place)
        assert not limits.refusal(model, limits.of_run(view, model)), (place, kind)
    assert not refusal("open", location="World", rates="by_year", reach_by=2030)
    for view in (each for each in VIEWS.values() if each.comparable):
        model = view.settings(location="World").replace(draws=0)
        report = limits.of_report(view, model, with_map=True).plus(
            limits.of_locations(view, model, [*locations("detailed"), "World"])
        )
        assert not limits.refusal(model, report) and not limits.refusal(model, limits.of_trend(view, model, 15))


def test_every_place_gets_all_the_usual_draws_at_the_default_settings():
    for view in (each for each in VIEWS.values() if each.comparable):
        settings = view.settings(location="World")
        assert last_stage(view, settings, None, has_usual_draws=True).settings.values() == settings.values()


def test_work_beyond_the_pages_limits_is_refused():
    for settings, cause in (
        ({"size": 20_000_000}, "at most 10,000,000"),
        ({"size": 10**7, "draws": 201, "simulate_draws": True}, "times the work"),
    ):
        with pytest.raises(InputError, match=cause):
            _ = dashboard.explore(**settings).result


def test_point_values_stay_when_the_draws_are_too_much_work(monkeypatch):
    monkeypatch.setattr(limits, "LARGEST_WORK", 3_000_000)
    app = dashboard.explore(size=2_000_000, draws=999)
    assert app.model_tab.error.startswith("Only the point values are shown")
    assert app.model_tab.shown.result.summary["pregnancies"] == 2_000_000


def test_all_locations_fall_back_to_point_values_within_the_limits():
    settings = VIEWS["iron"].settings()
    assert limits.affordable(VIEWS["iron"], settings, locations("detailed")).draws == 128
    settings = settings.replace(simulate_draws=True)
    assert limits.affordable(VIEWS["iron"], settings, ["Kenya"]).draws == 128
    assert limits.affordable(VIEWS["iron"], settings, locations("detailed")).draws == 0
