"""Made-up tables as a ministry or a survey report lays them out, and the slips that are made in bringing them."""

import inspect

import numpy as np
import pandas as pd
import pytest

from pregcore import ClosedCohort, InputError, InputFile, Region, download_inputs, locations, read_inputs
from support.files import AGES, PER_1000, RATES, ages_down, saved, write

HEADER = ["location", "measure", "value", "unit"]
FERTILITY = {"measure": "asfr", "unit": "per 1,000"}
GROUPS = [f"{age}-{age + 4}" for age in AGES]


def read(rows, location="Malawi", **options):
    return read_inputs(saved(rows), name="mine.csv", location=location, **options)


def notes(location, rows):
    return " ".join(ClosedCohort(location=location, inputs=read(rows)).resolve_inputs().notes)


@pytest.mark.parametrize(
    ("measure", "unit", "advice"),
    [
        ("maternal_deaths", "per 100,000 live births", "maternal_mortality_ratio"),
        ("maternal_mortality_ratio", "per 100,000 women", "maternal_deaths"),
        ("diarrhea_deaths", "per 1,000 live births", "diarrhea_death_ratio"),
        ("sbr", "per 1,000 total births", "stillbirth_rate"),
    ],
)
def test_a_rate_with_another_denominator_is_refused_and_its_measure_named(measure, unit, advice):
    words = f"is not counted among .*use the measure {advice}"
    with pytest.raises(InputError, match=words):
        read([HEADER, ["Malawi", measure, 5, unit]])
    with pytest.raises(InputError, match=words):
        read(ages_down(), measure=measure, unit=unit)


@pytest.mark.parametrize(
    ("measure", "unit", "value"),
    [
        ("stillbirth_rate", "Stillbirths per 1000 total births", 0.016),
        ("neonatal_mortality", "deaths per 1,000 live births", 0.016),
        ("diarrhea_deaths", "per 100,000 children a year", 0.00016),
        ("stunting", "Percentage", 0.16),
    ],
)
def test_a_unit_may_be_written_out(measure, unit, value):
    figure = read([HEADER, ["Malawi", measure, 16, unit]]).figures["Malawi", measure]
    assert figure.values == pytest.approx([value])


@pytest.mark.parametrize("headings", [("Lower 95% CI", "Upper 95% CI"), ("95% UI low", "95% UI high"), ("LCI", "UCI")])
def test_an_interval_is_found_by_its_usual_headings(headings):
    dataset = read([["Year", "Value", *headings], [2020, 45, 41, 49]], measure="pregnancy_anemia", unit="percent")
    assert np.ravel(dataset.figures["Malawi", "pregnancy_anemia"].interval) == pytest.approx([0.41, 0.49])


@pytest.mark.parametrize(("youngest", "oldest"), [("Less than 1 Year", "60 and above"), ("Below 1", "60 years & over")])
def test_a_census_may_word_its_youngest_and_oldest_groups(youngest, oldest):
    groups = [youngest, "1-4", *(f"{age}-{age + 4}" for age in range(5, 60, 5)), oldest]
    figures = read([["Age", "Female"], *([each, 100] for each in groups)], measure="population", unit="people").figures
    assert figures["Malawi", "girls_under_5"].values == [200]
    assert figures["Malawi", "all_females"].values == [1400]


def test_total_rows_are_read_when_they_are_asked_for():
    rows = [["Region", "Age", "Rate"]]
    for region, factor in (("Northern", 0.5), ("Total", 1), ("Southern", 2)):
        rows += [[region, group, factor * value] for group, value in zip(GROUPS, PER_1000)]
    figures = read(rows, where="Region=Total", **FERTILITY).figures
    assert list(figures) == [("Malawi", "asfr")]
    np.testing.assert_allclose(figures["Malawi", "asfr"].values, RATES)


@pytest.mark.parametrize(("status", "is_noted"), [("", True), ("published", False)])
def test_a_childrens_share_that_is_called_a_percentage_is_noted(status, is_noted):
    dataset = read([[*HEADER, "status"], ["Malawi", "stunting", 0.37, "percent", status]])
    assert ("is only 0.37%" in repr(dataset)) == is_noted


def test_a_figure_for_everywhere_is_said_to_be_used_only_where_it_is():
    rows = [HEADER, ["Everywhere", "sbr", 0.05, "ratio"]]
    for source, is_used in (("un", True), ("gbd", False)):  # which has a ratio for Ethiopia itself
        inputs = ClosedCohort(source=source, inputs=read(rows)).resolve_inputs()
        said = " ".join(inputs.notes)
        assert (inputs.values()["sbr"] == 0.05) == is_used == ("gives Ethiopia: stillbirth ratio" in said)
        assert ("changes nothing for Ethiopia" in said) != is_used


def test_a_misspelt_country_is_pointed_out_to_its_run_alone():
    rows = [HEADER, ["Malwai", "sbr", 0.02, "ratio"], ["Niger", "sbr", 0.02, "ratio"]]
    assert "has a place called Malwai. If that means Malawi" in notes("Malawi", rows)
    assert "a place called" not in notes("Nigeria", rows)


@pytest.mark.parametrize(
    ("rows", "options", "words"),
    [
        ([HEADER[:3], ["Malawi", "sbr", 0.02]], {}, "For pregcore's own format, add 'unit' to its columns"),
        ([HEADER, ["", "sbr", 0.02, "ratio"]], {}, "row 2, column location: the cell is blank"),
        (ages_down([1.5, "NA", *PER_1000[2:]]), FERTILITY, "lacks ages 15–19.*row 4, column Rate is blank"),
        (ages_down(), FERTILITY | {"where": "Rate"}, "where needs a column and a value"),
        (ages_down(), FERTILITY | {"location": Region("", ["Malawi", "Zambia"])}, "Choose the one location"),
    ],
)
def test_a_slip_in_a_table_is_named(rows, options, words):
    with pytest.raises(InputError, match=words):
        read(rows, **options)


def test_a_slip_in_naming_a_file_or_a_region_is_named(tmp_path):
    (path,) = write(tmp_path, a=ages_down())
    for slip, words in (
        (lambda: read_inputs(f"{path}?mesure=asfr"), "no option 'mesure'. Did you mean measure"),
        (lambda: read_inputs(tmp_path), "is a folder"),
        (lambda: read_inputs(pd.Series()), "by its path, not as a Series"),
        (lambda: InputFile.of({"measure": "asfr"}), "needs a path"),
        (lambda: Region("South", 5), "needs a list of locations"),
    ):
        with pytest.raises(InputError, match=words):
            slip()


def test_a_tables_location_may_be_a_gbd_id():
    assert list(read(ages_down(), location=182, **FERTILITY).figures) == [("Malawi", "asfr")]


def test_a_path_may_start_from_the_home_folder(tmp_path, monkeypatch):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    for service in ("WORLD_BANK", "UNICEF", "WHO"):
        monkeypatch.setenv(f"PREGCORE_{service}_URL", "off")
    write(tmp_path, a=[HEADER, ["Malawi", "sbr", 0.02, "ratio"]])
    assert read_inputs("~/a.csv").figures["Malawi", "sbr"].values == [0.02]
    assert download_inputs("Malawi", out="~/new").folder == tmp_path / "new"


@pytest.mark.parametrize("public", [read_inputs, InputFile, Region, locations, download_inputs])
def test_help_explains_every_argument(public):
    for name in inspect.signature(public).parameters:
        assert f"{name}: " in public.__doc__ or f"`{name}`" in public.__doc__


def test_resolved_inputs_print_in_one_line():
    assert repr(ClosedCohort(location="Malawi").resolve_inputs()) == "<Inputs for Malawi: see .table and .notes>"
