"""Rates that follow the calendar, in every model that takes them."""

import numpy as np
import pytest

from pregcore import Births, Children, InputError, IronScenarios, OpenCohort, across_countries, across_years, check
from pregcore.inputs.built_in.demography import demography, row_of
from pregcore.inputs.catalogue import built_in
from pregcore.inputs.figures.periods import FIRST_YEAR
from pregcore.models.open.sampler import cohort
from support.calendars import FERTILITY, assert_poisson, by_year_and_age, fertility_file, rows

BY_YEAR = {"location": "Kenya", "rates": "by_year"}
STEP = {2021: 1, 2022: 1, 2023: 1, 2024: 0.4, 2025: 1.5, 2026: 1.5}


def figures(measure, years, place="Kenya"):
    """As a run with fixed rates would read them for each year."""
    return np.array([built_in().in_year(year).figure(place, measure).values for year in years])


def births_by_age(result):
    return by_year_and_age(result, "asfr") * by_year_and_age(result, "woman_years")


@pytest.mark.parametrize("place", ["Kenya", "Ethiopia"])
@pytest.mark.slow
def test_each_year_and_age_returns_that_years_inputs(place):
    result, years = (
        OpenCohort(location=place, rates="by_year", year=2000, years=20, size=300_000, migration=False).run(),
        range(2001, 2021),
    )
    asfr, sbr, mortality = (figures(name, years, place) for name in ("asfr", "sbr", "female_mortality"))
    losses = figures("abortion_miscarriage", years, place) + figures("ectopic", years, place)
    women, by_year = by_year_and_age(result, "woman_years"), result.tables["by_year"]
    assert by_year["calendar_year"].tolist() == list(years)
    np.testing.assert_allclose(by_year_and_age(result, "expected_asfr"), asfr, rtol=1e-9, atol=1e-12)
    assert_poisson(births_by_age(result), women * asfr)
    assert_poisson(by_year["stillbirths"], (women * asfr * sbr).sum(axis=1))
    assert_poisson(by_year["other_outcomes"], (women * losses).sum(axis=1))
    everyone = result.tables["person_time"].groupby(["year", "age_start"])["person_years"].sum()
    assert_poisson(result.tables["deaths"]["count"], everyone * mortality.ravel())


@pytest.mark.parametrize("scales", [STEP, {2021: 1, 2022: 1, 2023: 0.5, 2024: 0, 2025: 0, 2026: 1}])
def test_a_rate_that_steps_or_falls_to_zero_does_so_on_new_years_day(scales):
    result = OpenCohort(**BY_YEAR, inputs=fertility_file(scales), years=5, size=400_000, migration=False).run()
    asfr = np.outer(list(scales.values())[1:], FERTILITY)
    np.testing.assert_allclose(by_year_and_age(result, "expected_asfr"), asfr, atol=1e-12)
    assert_poisson(births_by_age(result), by_year_and_age(result, "woman_years") * asfr)
    ended = result.simulants().query("outcome == 'live_birth'")["ended_years"]
    first_weeks = np.array([ended.between(year, year + 0.1).sum() for year in range(5)])
    assert (abs(first_weeks - 0.1 * births_by_age(result).sum(axis=1)) <= 0.1 * first_weeks).all()


@pytest.mark.parametrize("years", [0.02, 0.5])
def test_a_run_of_under_a_year_has_its_first_years_rates(years):
    file = fertility_file({2021: 1, 2022: 0.5, 2023: 2})
    result = OpenCohort(**BY_YEAR, inputs=file, years=years, size=1_000_000).run()
    assert result.tables["by_year"]["calendar_year"].tolist() == [2022]
    assert result.expected["total_fertility"] == pytest.approx(2.5 * FERTILITY.sum())
    assert_poisson(births_by_age(result), by_year_and_age(result, "woman_years") * 0.5 * FERTILITY)


def test_girls_age_in_as_the_un_projects_unless_that_is_turned_off():
    model = OpenCohort(**BY_YEAR, years=20, size=200_000)
    women = figures("female_population", range(2021, 2042))
    scale = model.size / (0.6 * women[0, 0] + women[0, 1:10].sum())
    girls = model.run().simulants().query("entrant > 0").drop_duplicates(["woman", "entrant"])
    assert_poisson(np.bincount(girls["entered_years"].astype(int)), scale * women[1:, 0] / 5)
    assert not model.replace(age_in=False, size=2000).run().simulants()["entrant"].any()
    assert not OpenCohort().age_in


def test_rates_hold_after_2050_and_say_so():
    result = OpenCohort(**BY_YEAR, year=2047, years=6, method="formulas").run()
    np.testing.assert_allclose(by_year_and_age(result, "asfr")[2:], figures("asfr", [2050] * 4), atol=1e-12)
    assert "There are no built-in figures for 2051–2053, so they hold at those of 2050." in result.notes
    assert not any("hold" in note for note in OpenCohort(**BY_YEAR, year=2047, method="formulas").run().notes)


def test_completed_family_size_follows_each_generation_through_past_and_future():
    sizes = OpenCohort(**BY_YEAR, years=25, method="formulas").run().tables["generations"].set_index("born")
    asfr = demography("asfr")[row_of()["Kenya"]]
    for born in (1980, 1991, 2010):
        ages = np.arange(10.25, 55, 0.5)  # for a birth in mid-year
        years = np.minimum((born + 0.5 + ages).astype(int), 2046)
        by_hand = asfr[years - FIRST_YEAR, ((ages - 10) // 5).astype(int)].sum() / 2
        assert sizes.loc[born, "completed_family_size"] == pytest.approx(by_hand)
        assert sizes.loc[born, "age_at_end"] == 2046 - born


def test_the_past_is_each_years_own_figures():
    past = OpenCohort(**BY_YEAR, method="formulas").run().tables["past"].set_index("calendar_year").loc[2000]
    asfr, women, sbr = (figures(name, [2000])[0] for name in ("asfr", "female_population", "sbr"))
    assert past["national_live_births"] == pytest.approx(women[1:-1] @ asfr) == past["un_live_births"]
    assert past["stillbirth_rate"] == pytest.approx(1000 * sbr[0] / (1 + sbr[0]))
    assert (past["total_fertility"], past["adolescent_fertility"]) == pytest.approx((5 * asfr.sum(), 1000 * asfr[1]))


def test_a_regions_projection_is_the_sum_of_its_members():
    region, *members = (
        OpenCohort(location=place, rates="by_year", years=10, method="formulas").run().tables["by_year"]
        for place in ("Kenya + Uganda", "Kenya", "Uganda")
    )
    for column in ("national_live_births", "un_live_births"):
        np.testing.assert_allclose(region[column], members[0][column] + members[1][column], rtol=1e-4)


def test_a_draw_moves_every_year():
    model = OpenCohort(**BY_YEAR, method="formulas")
    point, drawn = (by_year_and_age(model.replace(draw=draw).run(), "asfr")[:, 3] for draw in (None, 5))
    change = np.log(drawn / point)
    assert change[1] == pytest.approx(change[0]) and abs(change[0]) > 0.01  # in 2022 and 2023, which are estimates
    assert change[2] == pytest.approx(change[0], abs=0.02) and change[2] != pytest.approx(change[0])


@pytest.mark.slow  # it works out every country
def test_a_sweep_takes_each_years_and_each_places_own_rates():
    model = OpenCohort(**BY_YEAR, method="formulas")
    assert across_years(model, [2030])["final_total_fertility"].item() == pytest.approx(
        5 * figures("asfr", [2033]).sum()
    )
    places = across_countries(model.replace(years=1)).set_index("location")
    assert places.loc["Peru", "total_fertility"] == pytest.approx(5 * figures("asfr", [2022], "Peru").sum())


def test_births_follow_each_years_counts(tmp_path):
    counts = {2021: 1e6, 2022: 1.2e6, 2023: 0.6e6, 2024: 0.9e6}
    lines = [
        f"Kenya,births_by_sex,{year},{sex},{each / 2},people"
        for year, each in counts.items()
        for sex in ("female", "male")
    ]
    (tmp_path / "counts.csv").write_text("\n".join(["location,measure,year,sex,value,unit", *lines]))
    result = Births(**BY_YEAR, inputs=tmp_path / "counts.csv", years=2.5, step_days=30).run()
    scale = result.summary["model_scale"]
    assert result.summary["births"] == pytest.approx(scale * (1.2e6 + 0.6e6 + 0.45e6)) == result.expected["births"]
    own = result.tables["by_year"].query("method == 'live_birth_counts'")
    assert dict(zip(own["calendar_year"], own["national_live_births"])) == pytest.approx(dict(list(counts.items())[1:]))
    steps = result.tables["steps"].groupby("day")["births"].sum()
    assert steps[360] == pytest.approx(scale * (5.25 * 1.2e6 + 24.75 * 0.6e6) / 365.25)
    assert_poisson(np.bincount(result.simulants()["born_years"].astype(int)), scale * np.array([1.2e6, 0.6e6, 0.45e6]))


def test_iv_iron_and_children_take_each_years_births_stillbirths_and_deaths():
    sbr, deaths = {2021: 0.02, 2022: 0.02, 2023: 0.04, 2024: 0.01}, {2021: 2e-4, 2022: 1e-4, 2023: 3e-4, 2024: 5e-5}
    more = rows("sbr", sbr, "ratio", ages=()) + rows(
        "maternal_deaths", {year: each * FERTILITY / 0.2 for year, each in deaths.items()}
    )
    settings = BY_YEAR | {"inputs": fertility_file(STEP, more), "size": 200_000}
    result = IronScenarios(**settings).run()
    events = result.tables["events"].query("scenario == 'baseline' and 10 <= age_start < 55")
    for prefix, slack in (("expected_", 0.01), ("", 0.1)):
        found = {
            name: events[prefix + name].to_numpy().reshape(3, -1)
            for name in ("woman_years", "live_births", "stillbirths", "maternal_deaths")
        }
        usual = found["woman_years"] @ FERTILITY
        np.testing.assert_allclose(found["live_births"].sum(axis=1), usual * [1, 1, 0.4], rtol=slack / 2)
        np.testing.assert_allclose(found["stillbirths"].sum(axis=1), usual * [0.02, 0.04, 0.004], rtol=slack)
        np.testing.assert_allclose(found["maternal_deaths"].sum(axis=1), usual / 0.2 * [1e-4, 3e-4, 5e-5], rtol=slack)
    assert result.tables["by_year"]["calendar_year"].equals(result.tables["by_year"]["year"])
    assert any("children's health and mortality stay at their values for 2021" in note for note in result.notes)
    born = Children(**settings, method="formulas").run().tables["scenarios"]["live_births"].iloc[0]
    assert born == pytest.approx(events["expected_live_births"].sum(), rel=1e-3)


def test_iv_irons_draws_by_year_are_the_same_together_as_alone():
    model = IronScenarios(location="Nigeria", rates="by_year", method="formulas", child_dalys=True)
    together = model.replace(draws=3).run().tables["draws"].iloc[2]
    alone, fixed = (model.replace(draw=2, rates=rates).run().summary for rates in ("by_year", "fixed"))
    for name in ("baseline_maternal_deaths", "cost_per_daly_antenatal"):
        assert together[name] == pytest.approx(alone[name]) != fixed[name]


STEEP = {"reach_by": 2024, "asfr_multiplier": 0.3, "sbr_multiplier": 4, "loss_multiplier": 1.8}


@pytest.mark.slow  # each check makes 40 more runs
@pytest.mark.parametrize(
    "model",
    [
        OpenCohort(**STEEP, years=4.3, size=400_000, all_shifts=True),
        OpenCohort(**STEEP, start="table", size=400_000),
        OpenCohort(**STEEP, start="empty", age_shift="mean", size=400_000),
        OpenCohort(**BY_YEAR, reach_by=2030, stillbirth_target=10, adolescent_fall=0.5, fertility_target=2.4),
        OpenCohort(location="Syria", reach_by=2030, years=24, asfr_multiplier=0.6, size=300_000),
        Births(**BY_YEAR, reach_by=2024, years=24, asfr_multiplier=0.3),
        IronScenarios(**STEEP, years=3.5, size=300_000, child_dalys=True),
        IronScenarios(**STEEP, start="table", size=200_000),
        Children(**STEEP, size=200_000),
        Children(**STEEP, entry="births"),
    ],
    ids=lambda model: model.kind,
)
def test_the_formulas_stand_beside_every_number(model):
    verdicts = check(model)
    assert verdicts.query("verdict == 'fail'")["criterion"].tolist() == []
    assert (verdicts["verdict"] == "pass").mean() > 0.8


def test_a_sampler_that_ignores_the_calendar_fails_its_checks(monkeypatch):
    usual = cohort.yearly_rates
    monkeypatch.setattr(cohort, "yearly_rates", lambda *given: [usual(*given)[0]] * len(usual(*given)))
    verdicts = check(OpenCohort(**BY_YEAR, years=10)).set_index("criterion")["verdict"]
    assert verdicts["Live births per woman-year in 2031"] == "fail"


def test_a_year_with_no_room_for_its_pregnancies_is_refused():
    crowded = fertility_file({2021: 1, 2022: 1, 2023: 2.9, 2024: 1})
    with pytest.raises(InputError, match="They would fit with asfr_multiplier"):
        OpenCohort(**BY_YEAR, inputs=crowded, asfr_multiplier=2.5).run()
    OpenCohort(location="Kenya", inputs=crowded, asfr_multiplier=2.5, method="formulas").run()
