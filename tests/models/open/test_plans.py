"""A target's defaults: it starts now, is set against the trend, and has one answer."""

import numpy as np
import pytest

from pregcore import Births, Children, ClosedCohort, IronScenarios, OpenCohort, read_inputs
from pregcore.inputs.catalogue import built_in
from pregcore.messages import NoteKind
from support import assert_count, every_method
from support.calendars import HEADER, rows

OVER_TIME = [OpenCohort, Births, IronScenarios, Children]
STILLBIRTHS = OpenCohort(location="Uganda", reach_by=2030, stillbirth_target=12)
SBR_OF_0_2 = {2021: 0.015126, 2026: 0.013671, 2027: 0.013397, 2028: 0.013129, 2029: 0.012867, 2030: 0.012609}
RATIOS_OF_0_2 = read_inputs((HEADER + rows("sbr", SBR_OF_0_2, "ratio", ages=(), place="Uganda")).encode())


def uganda(measure, years):
    """As a run with fixed rates would read them for each year."""
    return np.array([built_in().in_year(year).figure("Uganda", measure).values for year in years])


def in_force(model):
    return model.year, model.rates, model.method, model.years


@pytest.mark.parametrize("model", OVER_TIME)
def test_a_target_starts_now_by_year_and_by_the_formulas_unless_it_is_told_otherwise(model):
    assert in_force(model()) == (None, "fixed", "simulation", 3)
    assert in_force(model(reach_by=2035)) == (2026, "by_year", "formulas", 9)
    assert in_force(model(reach_by=2035, year=2021, rates="fixed", method="simulation")) == (
        2021,
        "fixed",
        "simulation",
        14,
    )
    assert in_force(model(reach_by=2035).replace(reach_by=None)) == in_force(model())
    assert (model(reach_by=2026).year, model(reach_by=2027).year) == (2021, 2026)


@pytest.mark.parametrize("model", [IronScenarios, Children])
def test_settings_that_need_the_past_or_a_simulation_get_them(model):
    assert [model(reach_by=2030, scale_up_year=year).year for year in (2026, 2027, None)] == [2021, 2026, 2026]
    assert model(reach_by=2030).scale_up_year == 2028
    assert model(reach_by=2030, strata=True).method == model(reach_by=2030, estimator="counted").method == "simulation"


@pytest.mark.parametrize(
    "settings",
    [{}, {"reach_by": 2030}, {"reach_by": 2030, "year": 2021}, {"reach_by": 2030, "scale_up_year": 2023}, {"years": 9}],
)
def test_the_settings_that_were_changed_are_enough_to_give_all_that_were_in_force(settings):
    changed = IronScenarios.changed(values := IronScenarios(**settings).values())
    assert IronScenarios(**changed).values() == values and len(changed) == len(settings)


@pytest.mark.parametrize("goal", [12, 10])
def test_a_stillbirth_target_averts_only_what_the_trend_leaves_from_now_on(goal):
    years = range(2027, 2031)
    births = np.vecdot(uganda("female_population", years)[:, 1:-1], uganda("asfr", years))
    sbr = uganda("sbr", years)[:, 0]
    by_hand = births * sbr * max(1 - goal / (1000 - goal) / sbr[-1], 0) * np.array([0, 1, 2, 3]) / 3
    result = STILLBIRTHS.replace(stillbirth_target=goal).run()
    np.testing.assert_allclose(result.tables["by_year"]["national_stillbirths_averted"], by_hand, rtol=1e-4)
    assert result.summary["national_stillbirths_averted"] == pytest.approx(by_hand.sum(), rel=1e-4)
    assert [result.settings[name] for name in ("year", "rates", "method")] == [2026, "by_year", "formulas"]
    assert not [note for note in result.notes if note.is_warning or note.kind is NoteKind.METHOD]


def test_on_the_ratios_of_release_0_2_the_old_defaults_claim_over_ten_times_the_benefit():
    model = STILLBIRTHS.replace(inputs=RATIOS_OF_0_2)
    old = model.replace(year=2021, rates="fixed", age_in=False)
    now, then = (each.run().summary["national_stillbirths_averted"] for each in (model, old))
    assert 1500 < now < 2500 and then == pytest.approx(27_500, rel=0.01)


def test_a_target_has_one_answer_on_any_seed():
    results = STILLBIRTHS.replace(inputs=RATIOS_OF_0_2).run_seeds(range(12))
    (averted,) = {each.summary["national_stillbirths_averted"] for each in results}
    assert averted > 0


@every_method
def test_fewer_adolescent_births_are_fewer_conceptions_and_so_fewer_losses(method):
    years = range(2026, 2031)
    girls, asfr = uganda("female_population", years)[:, 2], uganda("asfr", years)[:, 1]
    losses = (uganda("abortion_miscarriage", years) + uganda("ectopic", years))[:, 1]
    fall = (1 - 0.5 * uganda("asfr", [2025])[0, 1] / asfr[-1]) * np.arange(5) / 4
    model = OpenCohort(location="Uganda", year=2025, reach_by=2030, adolescent_fall="50%", method=method)
    summary = model.run().summary
    for name, rate, about in (("live_births", asfr, 320_000), ("losses", losses, 120_000)):
        by_hand = (girls * rate) @ fall
        assert by_hand == pytest.approx(about, rel=0.1)
        assert_count(summary[f"{name}_averted"], by_hand / summary["national_scale"])
        assert method == "simulation" or summary[f"national_{name}_averted"] == pytest.approx(by_hand, rel=1e-4)
    assert model.replace(knock_on_effects=False).run().summary["losses_averted"] == 0


def test_losses_rise_with_fertility_too_and_their_own_multiplier_comes_on_top():
    last = OpenCohort(reach_by=2030, asfr_multiplier=1.2, loss_multiplier=0.5).run().tables["by_year"].iloc[-1]
    assert last["other_outcomes"] / last["trend_other_outcomes"] == pytest.approx(0.6)


@pytest.mark.parametrize("model", [ClosedCohort(), OpenCohort(), OpenCohort(rates="by_year", years=20)], ids=repr)
def test_without_a_target_the_fertility_multiplier_scales_that_input_alone(model):
    def losses_per_birth(**changes):
        summary = model.replace(method="formulas", **changes).run().summary
        return summary["other_outcomes"] / summary["live_births"]

    assert losses_per_birth(asfr_multiplier=0.5) == pytest.approx(2 * losses_per_birth())


def test_maternal_deaths_fall_with_the_pregnancies_on_the_way_to_a_target():
    def last_years_deaths(multiplier):
        events = IronScenarios(location="Nigeria", reach_by=2030, asfr_multiplier=multiplier).run().tables["events"]
        return events.query("scenario == 'baseline' and year == 2030")["maternal_deaths"].sum()

    assert last_years_deaths(0.6) == pytest.approx(0.6 * last_years_deaths(1), rel=0.003)


@pytest.mark.parametrize("model", [OpenCohort, IronScenarios, Children])
def test_girls_join_any_run_of_over_three_years_unless_told_not_to(model):
    assert [model(years=years).age_in for years in (3, 3.1, 30)] == [False, True, True]
    assert model(reach_by=2030, rates="fixed").age_in and not model(years=30, age_in=False).age_in


def test_thirty_years_end_with_the_births_of_the_girls_who_joined():
    """By hand: single years of age, in which each year's girls are as many as a fifth of today's aged 5–9."""
    women, asfr, mortality = (uganda(name, [2021])[0] for name in ("female_population", "asfr", "female_mortality"))
    by_age, surviving = np.repeat(women / 5, 5)[2:50], np.exp(-np.repeat(mortality, 5)[2:50])  # ages 7–54
    births = []
    for _ in range(30):
        before, by_age = by_age, np.r_[women[0] / 5, (by_age * surviving)[:-1]]
        births.append((before + by_age)[3:] / 2 @ np.repeat(asfr, 5))
    result = OpenCohort(location="Uganda", years=30).run()
    last = result.tables["by_year"].iloc[-1]
    assert last["expected_national_live_births"] == pytest.approx(births[-1], rel=0.003) and births[-1] > births[0]
    assert_count(last["live_births"], births[-1] / result.summary["national_scale"])
    assert not any(note.is_warning for note in result.notes)
