"""The weights that make a projection follow the population, and the girls who are never born."""

import numpy as np
import pytest

from pregcore import Births, Children, IronScenarios, OpenCohort, check, read_inputs
from pregcore.inputs.built_in.demography import demography, row_of
from pregcore.inputs.figures.periods import FIRST_YEAR
from pregcore.models.open import population
from pregcore.models.totals import national_scale
from support import SIGMAS, every_method
from support.calendars import FERTILITY, HEADER, by_year_and_age, rows

UAE = "United Arab Emirates"
FALLING = OpenCohort(location="Uganda", reach_by=2030, asfr_multiplier=0.7, years=24)


def un(name, place, first, last):
    return demography(name)[row_of()[place], first - FIRST_YEAR : last + 1 - FIRST_YEAR]


def un_births(place, first, last):
    return np.vecdot(un("female_population", place, first, last)[:, 1:-1], un("asfr", place, first, last))


@pytest.mark.parametrize("place", [UAE, "Canada", "United Kingdom", "Nepal", "Marshall Islands", "Nigeria"])
def test_a_projection_has_the_uns_women_and_births(place):
    result = OpenCohort(location=place, rates="by_year", years=29, method="formulas").run()
    women = by_year_and_age(result, "woman_years") * national_scale(result)
    error = un("female_mortality", place, 2022, 2050).max() / 12 / 5  # of taking birthdays as even among survivors
    np.testing.assert_allclose(women, un("female_population", place, 2022, 2050)[:, 1:-1], rtol=error)
    by_year = result.tables["by_year"]
    np.testing.assert_allclose(by_year["national_live_births"], un_births(place, 2022, 2050), rtol=1e-4)
    np.testing.assert_allclose(by_year["un_live_births"], un_births(place, 2022, 2050))
    assert by_year["gap_to_un"].abs().max() < 1e-4 and not any(note.is_warning for note in result.notes)


def test_a_simulation_has_the_uns_births_and_its_line_list_has_their_weights():
    result = OpenCohort(location=UAE, rates="by_year", years=9).run()
    born = result.simulants().query("outcome == 'live_birth'")
    weights = born.groupby(born["ended_years"].astype(int))["weight"]
    found, error = result.tables["by_year"]["live_births"], weights.agg(lambda each: np.sqrt(each @ each))
    np.testing.assert_allclose(weights.sum(), found)
    assert (abs(found - un_births(UAE, 2022, 2030) / national_scale(result)) < SIGMAS * error).all()
    assert result.tables["births_over_time"]["live_births"].sum() == pytest.approx(found.sum())


def test_the_women_who_are_counted_over_time_are_those_who_live_the_weighted_years():
    result = OpenCohort(location=UAE, rates="by_year", years=9, method="formulas").run()
    census = result.tables["states_over_time"].pivot(index="time_years", columns="state", values="count")
    lived = result.tables["person_time"].groupby("state")["person_years"].sum()
    np.testing.assert_allclose(np.trapezoid(census[lived.index], census.index, axis=0), lived, rtol=0.005)
    assert census.iloc[0].sum() == pytest.approx(100_000)


@pytest.mark.parametrize("without", [{"migration": False}, {"age_in": False}, {"rates": "fixed"}])
def test_without_migration_women_are_whole_and_the_uae_falls_far_short(without):
    result = OpenCohort(location=UAE, rates="by_year", years=9, size=20_000).replace(**without).run()
    assert result.summary["live_births"] == (result.simulants()["outcome"] == "live_birth").sum()
    assert "weight" not in result.simulants()
    assert result.tables["by_year"]["expected_national_live_births"].iloc[-1] < 0.7 * un_births(UAE, 2030, 2030)


def test_a_run_that_ends_within_a_year_has_that_years_births():
    by_year = OpenCohort(location=UAE, rates="by_year", years=2.25, method="formulas").run().tables["by_year"]
    np.testing.assert_allclose(by_year["national_live_births"], un_births(UAE, 2022, 2024), rtol=1e-4)


def test_after_2050_the_weights_are_held_and_the_women_go_on_ageing():
    model = OpenCohort(location=UAE, rates="by_year", year=2045, years=10)
    weights = population.population_weights(model, model.resolve_inputs().values()).trend
    assert (weights[5:] == weights[4]).all() and (weights[4] != weights[3]).all()


def own_women(scales):
    women = rows(
        "female_population", {year: 1e5 * each for year, each in scales.items()}, "people", range(5, 60, 5), "Eastland"
    )
    text = HEADER + women + rows("asfr", {2021: FERTILITY}, place="Eastland")
    return OpenCohort(location="Eastland", like="Kenya", inputs=read_inputs(text.encode()), rates="by_year", years=4)


def test_a_files_own_population_is_followed_and_one_year_of_it_just_ages():
    result = own_women({2021: 1, 2025: 2}).replace(method="formulas").run()
    by_hand = 1e5 * np.array([1.25, 1.5, 1.75, 2]) * FERTILITY.sum()
    np.testing.assert_allclose(result.tables["by_year"]["national_live_births"], by_hand, rtol=1e-4)
    one_year = own_women({2021: 1}).replace(method="formulas")
    assert one_year.run().summary["live_births"] == one_year.replace(migration=False).run().summary["live_births"]


def test_girls_who_are_never_born_have_no_children():
    """By hand, in months: each month's girls are fewer by as much as births were in the year in which they are born."""
    years = np.arange(2027, 2051)
    births = un("female_population", "Uganda", 2027, 2050)[:, 1:-1] * un("asfr", "Uganda", 2027, 2050)
    multiplier, left = 1 - 0.3 * np.minimum((years - 2027) / 3, 1), {}
    months, ages = (np.arange(12)[:, None] + 0.25) / 12, 10 + (np.arange(45 * 12) + 0.5) / 12
    for year, by_age, factor in zip(years, births, multiplier):
        mothers = np.vectorize(lambda born: left.get(born, 1.0))(np.floor(year + months - ages))
        left[year] = factor * mothers.reshape(12, 9, -1).mean(axis=(0, 2)) @ by_age / by_age.sum()
    by_year = FALLING.run().tables["by_year"]
    np.testing.assert_allclose(by_year["live_births"] / by_year["trend_live_births"], list(left.values()), rtol=0.003)
    np.testing.assert_allclose(by_year["trend_national_live_births"], births.sum(axis=1), rtol=1e-4)
    np.testing.assert_allclose(by_year["total_fertility"] / by_year["trend_total_fertility"], multiplier)
    alone = FALLING.replace(knock_on_effects=False).run().tables["by_year"]
    np.testing.assert_allclose(alone["live_births"] / alone["trend_live_births"], multiplier)
    assert left[2050] < 0.67


def test_a_target_of_no_births_empties_the_cohort_from_below_and_leaves_the_trend_alone():
    result = FALLING.replace(asfr_multiplier=0, years=40).run()
    assert by_year_and_age(result, "woman_years")[-1, :4].max() < 1e-9
    assert np.isfinite(result.tables["by_year"]["trend_total_fertility"]).all()


@every_method
def test_births_from_counts_lose_the_same_mothers(method):
    births = Births(location="Uganda", reach_by=2030, asfr_multiplier=0.7, years=24, method=method).run()
    counts = births.tables["by_year"].query("method == 'live_birth_counts'")["national_live_births"]
    np.testing.assert_allclose(counts, FALLING.run().tables["by_year"]["national_live_births"], rtol=1e-4)
    np.testing.assert_allclose(births.tables["by_year"]["expected_ratio"], 1, rtol=1e-4)


@pytest.mark.parametrize("model", [IronScenarios, Children])
def test_mothers_and_children_by_year_have_the_uns_births(model):
    result = model(location=UAE, rates="by_year", years=9).run()
    baseline, by_hand = result.tables["scenarios"].iloc[0], un_births(UAE, 2022, 2030).sum() / national_scale(result)
    assert baseline["expected_live_births"] == pytest.approx(by_hand, rel=0.003)  # the formulas' grid
    weights = result.simulants().query("scenario == 'baseline'")["weight"]
    assert abs(baseline["live_births"] - by_hand) < SIGMAS * np.sqrt((weights**2).sum())


def test_wrong_weights_fail_the_checks(monkeypatch):
    usual = population._to_population
    monkeypatch.setattr(population, "_to_population", lambda *given: np.sqrt(usual(*given)))
    verdicts = check(OpenCohort(location=UAE, rates="by_year", years=6, size=50_000)).set_index("criterion")["verdict"]
    assert verdicts["Live births in 2027, against the population's"] == "fail"
