"""Any year from 1990 to 2050."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

from dashboard.cli import main
from pregcore import (
    Children,
    ClosedCohort,
    InputError,
    IronScenarios,
    OpenCohort,
    across_years,
    check,
    locations,
    read_inputs,
)
from pregcore.inputs.figures.conversions import birth_shares, pregnant_anemia
from pregcore.inputs.figures.quantiles import draws_of
from support import assert_mean
from support.world import figures, file_of, from_formula, from_un, value

in_gbd = partial(figures, source="gbd")


@pytest.mark.parametrize("location", locations("detailed"))
def test_the_detailed_locations_keep_2021s_figures_and_leave_them_with_no_jump(location):
    usual, before, during, after = (in_gbd(location, year) for year in (None, 2020, 2021, 2022))
    for name, figure in usual.items():
        np.testing.assert_array_equal(during[name].values, figure.values)
        for other in (before, after):  # deaths from diarrhea, which fall fastest, fall by about a tenth a year
            assert other[name].values.sum() == pytest.approx(figure.values.sum(), rel=0.13), name
    assert (
        after["sbr"].values < usual["sbr"].values
        and after["female_population"].values.sum() > usual["female_population"].values.sum()
    )


def test_a_figure_of_gbds_moves_by_the_change_in_its_un_series_or_formula():
    then, now = in_gbd("Nigeria", 2000), in_gbd("Nigeria")

    def un_change(measure):
        return from_un("Nigeria", measure, 2000).values / from_un("Nigeria", measure, 2021).values

    def change(measure):
        return then[measure].values / now[measure].values

    for measure in ("female_population", "female_mortality", "under5_mortality"):
        np.testing.assert_allclose(change(measure), un_change(measure))
    np.testing.assert_allclose(change("asfr")[1:7], un_change("asfr")[1:7], rtol=0.002)
    np.testing.assert_allclose(change("sbr"), un_change("under5_mortality") ** 0.597)
    np.testing.assert_allclose(change("ectopic"), change("asfr") * un_change("under5_mortality") ** -0.096)
    odds = [each["low_bmi"].values / (1 - each["low_bmi"].values) for each in (then, now)]
    np.testing.assert_allclose(odds[0] / odds[1], un_change("under5_mortality") ** 0.381)
    assert (change("hemoglobin_mean") < 1).all() and change("exclusive_breastfeeding") == 1
    assert [then[name].status for name in ("asfr", "sbr", "exclusive_breastfeeding")] == [
        "derived",
        "modelled",
        "published",
    ]


def test_a_groups_trend_weights_its_countries_by_their_births_or_women():
    members = ("Bangladesh", "Bhutan", "India", "Nepal", "Pakistan")

    def level(year):
        def of(measure):
            return np.array([from_un(country, measure, year).values for country in members])

        women, under_5 = of("female_population"), of("under5_mortality")
        births = (women[:, 1:-1] * of("asfr")).sum(axis=1)
        return {
            "under5_mortality": np.average(under_5, axis=0, weights=births),
            "sbr": np.average(under_5**0.597, axis=0, weights=births),
            "female_mortality": np.average(of("female_mortality"), axis=0, weights=women),
            "asfr": np.average(of("asfr"), axis=0, weights=women[:, 1:-1]) + 2e-4,
        }

    then, now = in_gbd("South Asia", 2000), in_gbd("South Asia")
    for measure in level(2000):  # the UN's count of births is a little off its fertility times its women
        change = then[measure].values / now[measure].values
        np.testing.assert_allclose(change, level(2000)[measure] / level(2021)[measure], rtol=0.002, err_msg=measure)


def test_hemoglobin_and_birth_weight_move_as_their_formulas_odds_do():
    def odds(found):
        anemia = pregnant_anemia(found["hemoglobin_mean"].values[0] * 0.919325, 16.5 * 1.03292)
        shares = np.array([anemia, *birth_shares(found["lbwsg"].values)])
        return shares / (1 - shares)

    then, now = (from_un("Nigeria", "under5_mortality", year).values for year in (2000, 2021))
    change = np.log(odds(in_gbd("Nigeria", 2000)) / odds(in_gbd("Nigeria")))
    np.testing.assert_allclose(change, np.log(then / now) * [0.259, 0.058, 0.099], rtol=0.02)


@pytest.mark.parametrize(("year", "sd"), [(2014, 0.229 / 3), (1990, 0.229)])
def test_a_figure_is_less_certain_the_further_it_is_moved(year, sd):
    inputs = ClosedCohort(year=year, source="gbd").resolve_inputs()
    scores = np.log([inputs.values(draw)["sbr"] / inputs.values()["sbr"] for draw in range(500)]) / sd
    assert_mean((scores + sd / 2) ** 2, 1)
    assert_mean(np.exp(sd * scores), 1)


@pytest.mark.parametrize("measure", ["sbr", "neonatal_mortality", "exclusive_breastfeeding", "stunting"])
@pytest.mark.parametrize("year", [1995, 2021, 2040])
def test_a_users_figure_follows_the_same_series_as_the_built_in_one(measure, year):
    ours, theirs = from_formula("Kenya", measure, 2009).values.item(), from_formula("Kenya", measure, year).values
    moved = figures("Kenya", year, inputs=file_of("Kenya", 2009, **{measure: ours}))[measure]
    assert moved.source.is_moved and moved.values == pytest.approx(theirs)


@pytest.mark.parametrize("measure", ["sbr", "hemoglobin_mean", "lbwsg", "stunting", "maternal_deaths"])
def test_a_moved_figure_has_the_same_draws_alone_and_together(measure):
    figure = in_gbd("Nigeria", 2000)[measure]
    np.testing.assert_allclose(
        figure.redraw(draws_of((3, 4, 5))), [figure.redraw(draws_of(draw)) for draw in (3, 4, 5)]
    )


def test_only_years_after_2023_are_called_projections():
    notes = {
        year: " ".join(ClosedCohort(location="Melanesia", year=year).resolve_inputs().notes) for year in (2023, 2024)
    }
    assert "projection" not in notes[2023] and notes[2024].count("2024 are projections") == 1


@pytest.mark.parametrize("year", [1989, 2051, 1800, "soon"])
def test_a_year_out_of_range_gets_the_range(year):
    with pytest.raises(InputError, match="from 1990 to 2050"):
        ClosedCohort(year=year).run()


def test_an_earlier_year_is_still_read_from_a_file():
    inputs = ClosedCohort(year=1970, inputs=file_of("Ethiopia", 1970, sbr=0.05)).resolve_inputs()
    assert inputs.values()["sbr"] == 0.05 and "others are for 1990" in inputs.notes[0]
    np.testing.assert_array_equal(inputs.values()["asfr"], value("Ethiopia", "asfr", 1990))


def test_a_figure_with_no_year_stays_as_it_is_and_says_so():
    inputs = ClosedCohort(location="Kenya", year=2040, inputs=file_of("Kenya", sbr=0.03)).resolve_inputs()
    assert inputs.values()["sbr"] == 0.03 and any("mine.csv names no year" in note for note in inputs.notes)


def test_an_edited_template_of_another_year_changes_only_what_was_edited(tmp_path):
    assert main(["inputs", "template", "--location", "Kenya", "--year", "2005", "--out", str(tmp_path / "a.csv")]) == 0
    table = pd.read_csv(tmp_path / "a.csv")
    table.loc[table["measure"] == "sbr", "value"] = 0.025
    table.to_csv(tmp_path / "a.csv", index=False)
    dataset = read_inputs(tmp_path / "a.csv")
    assert {key: each.source for key, each in dataset.figures.items()} == {("Kenya", "sbr"): "Edited in a.csv"}
    assert "built-in figures for 2005" in repr(dataset)


def test_iv_iron_starts_in_the_next_year_and_scales_up_a_year_later():
    model = IronScenarios(location="Kenya", method="formulas").replace(year=2030)
    result = model.run()
    doses = result.tables["events"].query("scenario == 'antenatal'").groupby("year")["antenatal_iv"].sum()
    assert list(doses.index) == [2031, 2032, 2033] and (doses > 0).tolist() == [False, True, True]
    assert result.settings["scale_up_year"] == model.scale_up_year == 2032
    assert IronScenarios().scale_up_year == IronScenarios.scale_up_year == 2023


def test_a_scale_up_year_that_is_set_stays_and_cannot_come_before_the_run():
    assert IronScenarios(scale_up_year=2023).replace(year=2015).scale_up_year == 2023
    with pytest.raises(InputError, match="scale_up_year must be 2031 or later"):
        IronScenarios(year=2030, scale_up_year=2023).run()


@pytest.mark.slow
@pytest.mark.parametrize("model", [IronScenarios, Children])
def test_a_modelled_country_in_another_year_passes_its_checks(model):
    verdicts = check(model(location="Niger", year=1995, size=50_000, discount_rate=0.03))["verdict"]
    assert "fail" not in set(verdicts) and (verdicts == "pass").mean() > 0.5


def test_each_row_across_the_years_is_that_years_run():
    model = IronScenarios(location="Nepal", scale_up_year=2022, iv_cost=20)
    table = across_years(model, [1995, 2040]).set_index("year")
    for year in (1995, 2040):
        summary = model.replace(year=year, scale_up_year=year + 1, method="formulas").run().summary
        assert table.loc[year, list(summary)].tolist() == pytest.approx(list(summary.values()), nan_ok=True)
    assert table["projected"].tolist() == [False, True]
    assert across_years(ClosedCohort())["year"].tolist() == list(range(1990, 2051))


@pytest.mark.parametrize("years", [45, 50])
def test_a_cohort_that_has_emptied_leaves_blanks_and_nothing_under_zero(years):
    """Its youngest are 7 in 2022, so no one is under 50 from 2065, and no one under 55 from 2070."""
    tables = IronScenarios(years=years, age_in=False, method="formulas").run().tables
    levels = tables["by_year"].pivot_table("mean_hemoglobin", "year", "population", dropna=False)
    assert levels["women_15_to_49"].isna().tolist() == (levels.index >= 2065).tolist()
    assert levels["women_10_to_54"].isna().tolist() == (levels.index >= 2070).tolist()
    assert tables["by_year"]["mean_hemoglobin"].dropna().between(115, 135).all()
    assert tables["regimens_by_year"]["per_100000_woman_years_15_to_49"].dropna().between(0, 100_000).all()
    cohort = OpenCohort(years=years, age_in=False, method="formulas").run().tables
    for table in (tables["events"], tables["burden"], *map(cohort.get, ("person_time", "deaths", "states_over_time"))):
        assert not (table.select_dtypes("number") < 0).any(axis=None)
