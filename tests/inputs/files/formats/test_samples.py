"""Real files, as people have them. The expected values were read from the files by other means."""

import gzip
import shutil

import numpy as np
import pandas as pd
import pytest

from pregcore import Births, ClosedCohort, InputError, IronScenarios, OpenCohort, Region, read_inputs
from pregcore.inputs.places.names import known_name
from support import reference_folder
from support.world import from_un, value

WORLD = (
    "wpp2024_percentASFR5.txt",
    "wpp2024_tfr.txt",
    "wpp2024_sexRatio.txt",
    "un_igme_stillbirth_2023.csv",
    "get_population_female_2021.csv",
)


@pytest.fixture(scope="module")
def samples():
    return reference_folder("samples")


@pytest.fixture(scope="module")
def world(samples):
    return {"inputs": [samples / name for name in WORLD], "like": "Ethiopia", "year": 2021}


def values(model=ClosedCohort, draw=None, **settings):
    return model(**settings).resolve_inputs().values(draw)


@pytest.mark.slow
def test_every_country_in_all_three_sources_runs_or_says_why_not(samples, world):
    held = [{place for place, _ in each.figures | each.faults} for each in ClosedCohort(**world).catalogue().datasets]
    countries, refused = set.intersection(*held), {}
    for country in countries:
        try:
            for model in (ClosedCohort, OpenCohort):
                assert model(location=country, size=500, **world).run().summary["live_births"] > 0
        except InputError as error:
            refused[country] = str(error)
    known = pd.read_csv(samples / "gbd_locations.csv")
    counted = known["location_id"].isin(pd.read_csv(samples / WORLD[-1])["location_id"])
    assert len(countries) == (counted & known["ISO3"].isin(pd.read_csv(samples / WORLD[-2])["ISO.Code"])).sum()
    assert set(refused) == {"Laos", "Papua New Guinea"}
    assert "row 1099, column population" in refused["Laos"] and "lacks ages 30–34 and ages 35–39" in refused["Laos"]


@pytest.mark.parametrize("name", ["Nigeria", "Federal Republic of Nigeria", "NG", "nga", 214, "UN 566", 566])
def test_nigerias_total_fertility_comes_back_from_wpp(world, name):
    result = OpenCohort(location=name, size=10, **world).run()
    assert result.summary["input_total_fertility"] == pytest.approx(4.636, abs=5e-4)
    assert any("total fertility (2021)" in note for note in result.notes)


def test_a_users_south_asia_is_near_the_built_in_one(world):
    own = Region("Five countries", ["Bangladesh", "Bhutan", "India", "Nepal", "Pakistan"])
    births = ClosedCohort(location=own, size=1, **world).run().summary["national_live_births"]
    assert births == pytest.approx(
        ClosedCohort(location="South Asia", size=1).run().summary["national_live_births"], rel=0.03
    )


@pytest.mark.slow
def test_what_is_missing_is_modelled_and_borrowed_only_when_asked(world):
    alone = ClosedCohort(location="Kenya", inputs=world["inputs"], size=1).run()
    losses, others = {"abortion_miscarriage", "ectopic"}, {"preterm_birth", "low_birth_weight", "asfr_log_sd"}
    assert set(alone.sources.query("status == 'modelled'")["measure"]) == losses | others
    result = ClosedCohort(location="Kenya", size=1, **world).run()
    assert set(result.sources.query("status == 'borrowed'")["measure"]) == losses  # its birth weights are its own
    assert IronScenarios(location="Kenya", size=100, **world).run() and Births(location="Kenya", **world).run()


def test_newer_fertility_updates_what_is_derived_from_it(samples):
    file = samples / "get_covariate_estimates_asfr_gbd2019.csv"
    found = values(location="Pakistan", source="gbd", inputs=file, year=2019)
    asfr = pd.read_csv(file).set_index(["location_name", "age_group_id"])["mean_value"]
    assert found["asfr"][2] == pytest.approx(asfr["Pakistan", 9])
    assert found["ectopic"][2] == pytest.approx(
        asfr["Pakistan", 9] * value("India", "ectopic", 2019)[2] / asfr["India", 9]
    )


def test_covariates_give_the_stillbirth_ratio(samples):
    assert values(location=165, year=2019, inputs=samples / "get_covariate_estimates_sbr_gbd2019.csv")[
        "sbr"
    ] == pytest.approx(0.0207003)


def test_igme_is_per_total_births_with_a_90_percent_interval(samples):
    figure = read_inputs(samples / WORLD[3]).figures["Afghanistan", "sbr"]
    assert figure.values == pytest.approx(26 / 974)
    assert figure.interval[1] - figure.interval[0] == pytest.approx((43 / 957 - 15 / 985) * 1.96 / 1.645, rel=1e-3)


def test_deaths_are_not_taken_for_incidence(samples):
    dataset = read_inputs(samples / "gbd2021_maternal_causes_deaths_rate_4countries.csv")
    assert {measure for _, measure in dataset.figures} == {"maternal_deaths", "hemorrhage_deaths"}
    assert dataset.figures["Ethiopia", "maternal_deaths"].values[3] == pytest.approx(30.2e-5, rel=0.002)
    assert any("Deaths, Maternal abortion and miscarriage" in line for line in dataset.ignored)


@pytest.mark.parametrize("name", ["gbd2021_results_ids_pakistan.csv", "gbd2019_results_names_only.csv"])
def test_a_valid_export_with_nothing_that_we_need_says_so(samples, name):
    with pytest.raises(InputError, match="is a GBD Results export, but holds nothing that the models need"):
        read_inputs(samples / name)


def test_overlapping_ages_other_sexes_and_other_years_are_not_added(samples):
    path = samples / "gbd2023_results_population_vietnam.csv"
    rows = pd.read_csv(path).query("year == 2005 and sex_name == 'Female'").set_index("age_name")["val"]
    figures = read_inputs(path, year=2005).figures
    assert figures["Vietnam", "female_population"].values[2] == pytest.approx(rows["15-19 years"])
    assert figures["Vietnam", "all_females"].values == pytest.approx(rows["All ages"])
    assert read_inputs(path, year=1980).figures["Vietnam", "all_females"].year == (1990, 1990)


def test_a_structure_without_a_location_stays_with_the_chosen_one(samples):
    path = samples / "vivarium_population_structure_ethiopia.csv"
    model = Births(location="Ethiopia", inputs=path)
    assert model.run().summary["population"] == pytest.approx(pd.read_csv(path).query("age_end <= 5")["value"].sum())
    assert model.elsewhere("India").run().summary == Births(location="India").run().summary


def test_wdi_scales_fertility_and_names_the_year_that_it_moved(samples):
    result = OpenCohort(location="Nigeria", size=10, inputs=samples / "wdi_tfr.csv").run()
    now, then = (from_un("Nigeria", "asfr", year).values.sum() for year in (2021, 2020))
    assert result.summary["input_total_fertility"] == pytest.approx(5.248 * now / then)
    assert "total fertility (2020, moved to 2021)" in result.notes[0]


def test_whos_table_at_the_humanitarian_data_exchange(samples):
    path = samples / "downloads/hdx_who_nutrition_indicators_rwa.csv.gz"
    rows = pd.read_csv(path, skiprows=[1]).query("`YEAR (DISPLAY)` == 2020")
    rows = rows[rows["DIMENSION (CODE)"].fillna("SEX_BTSX") == "SEX_BTSX"].groupby("GHO (CODE)")["Numeric"].first()
    codes = {"stunting": "NUTRITION_ANT_HAZ_NE2", "wasting": "NUTRITION_WH_2", "severe_wasting": "NUTRITION_WH_3"}
    codes |= {"exclusive_breastfeeding": "NUT_BF_EBF", "low_birth_weight": "LBW_PREVALENCE"}
    codes |= {"preterm_birth": "PRETERMBIRTH_RATE"}
    dataset = read_inputs(path, 2020)
    found = {measure: 100 * each.values.item() for (_, measure), each in dataset.figures.items()}
    assert found == pytest.approx({measure: rows[code] for measure, code in codes.items()}) and not dataset.faults


def test_the_world_banks_data360(samples):
    path = samples / "downloads/data360_WB_WDI_SH_STA_MMRT.csv"
    rows = pd.read_csv(path).query("TIME_PERIOD == 2015").set_index("REF_AREA_NAME")["OBS_VALUE"]
    found = {place: 1e5 * each.values.item() for (place, _), each in read_inputs(path, 2015).figures.items()}
    assert found == pytest.approx(rows.to_dict())


def test_the_workbook_of_low_birth_weight(samples):
    path, sheet = samples / "downloads/UNICEF-WHO-LBW-estimates-2023.xlsx", "country prevalence"
    rows = pd.read_excel(path, sheet, header=8, na_values="-", engine="calamine")
    rows = rows.query("Estimate == 'LBW estimate'").set_index("ISO3")[2020].dropna()
    dataset = read_inputs(path, 2020, sheet=sheet, measure="low_birth_weight", unit="%", where="Estimate=LBW estimate")
    found = {place: 100 * each.values.item() for (place, _), each in dataset.figures.items()}
    assert found == pytest.approx({known_name(code): value for code, value in rows.items()})


def test_dhs_in_long_form(samples):
    path = samples / "downloads/fertility-rates_national_mwi.csv"
    rows = pd.read_csv(path).query("SurveyYear == 2010 and IndicatorId.str.startswith('FE_FRTR_W_A')")
    found = read_inputs(path, 2010, measure="asfr", unit="per 1,000").figures["Malawi", "asfr"]
    np.testing.assert_allclose(1000 * found.values, [0, *rows["Value"], 0])


@pytest.mark.parametrize(("country", "code"), [("France", "FR"), ("Germany", "DE")])
def test_eurostats_fertility(samples, country, code):
    path = samples / "downloads/estat_demo_frate.tsv"
    column = pd.read_csv(path, sep="\t", index_col=0, dtype=str)["2022 "]
    ages = [*(f"Y{age}-{age + 4}" for age in range(10, 50, 5)), "Y_GE50"]
    found = read_inputs(path, 2022, measure="asfr", unit="per person").figures[country, "asfr"]
    assert found.values == pytest.approx([float(column[f"A,NR,{age},COMPLET,{code}"].split()[0]) for age in ages])


@pytest.mark.slow
@pytest.mark.parametrize("project", ["nutrition", "iv_iron"])
def test_artifacts_give_women_and_draws(samples, project, tmp_path):
    settings = {"location": "Exampleland", "inputs": samples / f"artifact_{project}.hdf.gz", "like": "Nigeria"}
    with gzip.open(settings["inputs"]) as packed, (tmp_path / "plain.hdf").open("wb") as plain:
        shutil.copyfileobj(packed, plain)
    asfr = pd.read_hdf(tmp_path / "plain.hdf", "/covariate/age_specific_fertility_rate/estimate").loc["Female"]
    found = values(draw=3, **settings)
    np.testing.assert_allclose(found["asfr"], asfr["draw_3"].iloc[1:-1])
    women = values(**settings)["female_population"]
    assert women[5] == pytest.approx(600_000, rel=0.02)  # not multiplied by incidence twice
    assert any("as few as 5 draws" in note for note in IronScenarios(size=500, draws=7, **settings).run().notes)


def test_an_artifact_is_never_opened_from_an_upload_or_a_folder(samples, tmp_path):
    with pytest.raises(InputError, match="can run code"):
        read_inputs((samples / "artifact_iv_iron.hdf.gz").read_bytes(), name="innocent.csv")
    for name in ("artifact_iv_iron.hdf.gz", "wdi_tfr.csv", "README.md"):
        shutil.copy(samples / name, tmp_path)
    model = ClosedCohort(inputs=tmp_path, size=1)
    assert "Exampleland" not in model.catalogue().locations
    assert any("can run code" in note for note in model.run().notes)
