"""Tables in no publisher's layout, for which the user says what they hold."""

import json

import numpy as np
import pytest

import pregcore
from dashboard.cli import main
from pregcore import ClosedCohort, InputError, InputFile, read_inputs
from support.files import AGES, IVORY, PER_1000, RATES, advice, ages_down, saved, tidy, workbook, write
from support.world import value

GROUPS = [f"{age}-{age + 4}" for age in AGES]
HALF = [each / 2 for each in PER_1000]


def asfr(content, **options):
    content = content if isinstance(content, bytes) else saved(content)
    options = {"measure": "asfr", "unit": "per 1,000", "location": IVORY} | options
    return read_inputs(content, name="mine.csv", **options).figures[IVORY, "asfr"]


@pytest.mark.parametrize(
    "rows",
    [
        ages_down(),
        ages_down()[2:],
        [["sex", "age_start", "age_end", "value"], *(["F", age, age + 5, each] for age, each in zip(AGES, PER_1000))],
        [["country_code", "name", "age", 2021], *([384, IVORY, *each] for each in zip(GROUPS, PER_1000))],
        [*ages_down(), ["TFR (15-49)", 2.9], ["Source: a census, 2021"]],
        [["Groupe d'âge", "Taux"], *([f"{age} à {age + 4} ans", value] for age, value in zip(AGES, PER_1000))],
        [["आयु", "दर"], *zip(GROUPS, PER_1000)],
        [["Age", "Rate"], *zip(AGES, PER_1000)],
        [["Age", "Rate"], *([age + single, value] for age, value in zip(AGES, PER_1000) for single in range(5))],
        [["Year", *GROUPS], [2012, *HALF], [2019, *PER_1000]],
        [["", "2012", "2019"], *zip(GROUPS, HALF, PER_1000)],
        [
            ["Country", "Survey", *(f"Age specific fertility rate: {each}" for each in GROUPS)],
            ["CIV", "2018-19 DHS", *PER_1000],
            ["Peru", "2021 DHS", *HALF],
        ],
        [
            ["District", "Age", "Value"],
            *([IVORY * (age == 10), group, value] for age, group, value in zip(AGES, GROUPS, PER_1000)),
        ],
    ],
)
@pytest.mark.parametrize("delimiter", ",;\t")
def test_its_shape_is_found_by_itself(rows, delimiter):
    np.testing.assert_allclose(asfr(saved(rows, delimiter)).values, RATES)


LONG = [
    ["ISO3", "Indicator", "Value", "SurveyYear", "IsPreferred"],
    ["CIV", "Total fertility rate 15-49", 2.9, 2019, 1],
]
LONG += [["CIV", f"Fertility rate: {group}", value, 2019, 1] for group, value in zip(GROUPS, PER_1000)]
CODED = [*(f"Y{each}" for each in GROUPS[:-1]), "Y_GE50"]


@pytest.mark.parametrize(
    "rows",
    [
        [*LONG, ["CIV", "Crude birth rate", 31, 2019, 1], ["CIV", "Fertility rate: 15-19", 44, 2019, 0]],
        [LONG[0], ["#country+code", "#indicator+name", "#indicator+value+num", "#date+year", ""], *LONG[1:]],
        [["Age", "Rate"], ["years", "per 1,000"], *ages_down()[2:]],
        [["Country", "variable", "value"], *([IVORY, *each] for each in zip(GROUPS, PER_1000))],
        [["geo", "age", "TIME_PERIOD", "OBS_VALUE"], *(["CI", age, 2021, each] for age, each in zip(CODED, PER_1000))],
        [
            ["unit,age,geo\\TIME_PERIOD", "2019 ", "2021 "],
            *([f"NR,{age},CI", f"{value} bp", ": "] for age, value in zip(["TOTAL", *CODED], [2.9, *PER_1000])),
        ],
    ],
)
@pytest.mark.parametrize("delimiter", ",;\t")
def test_long_tables_codes_flags_and_rows_of_units(rows, delimiter):
    np.testing.assert_allclose(asfr(saved(rows, delimiter)).values, RATES)


def test_one_of_several_indicators_is_never_chosen_silently():
    rows = LONG + [["CIV", f"Wanted fertility: {group}", value, 2021, 1] for group, value in zip(GROUPS, HALF)]
    with pytest.raises(InputError, match="several indicators") as error:
        asfr(rows)
    assert advice(error.value) == {"where": "Indicator=Fertility rate"}
    np.testing.assert_allclose(asfr(rows, where="Indicator=Wanted fertility").values, RATES / 2)
    total = {"measure": "total_fertility", "unit": "per woman"}
    with pytest.raises(InputError, match="several indicators"):
        read_inputs(saved(rows), **total)
    found = read_inputs(saved(rows), where="Indicator=Total fertility rate 15-49", **total)
    assert found.figures[IVORY, "total_fertility"].values == [2.9]


def test_a_column_called_estimate_may_say_which_rows_are_bounds():
    rows = [["Country", "Estimate", 2015, 2020], [IVORY, "Lower", 11, 12], [IVORY, "Point", 13, 14]]
    options = {"measure": "low_birth_weight", "unit": "percent"}
    with pytest.raises(InputError, match="its column 'Estimate', such as 'Lower' and 'Point'"):
        read_inputs(saved(rows), **options)
    found = read_inputs(saved(rows), 2020, where="Estimate=Point", **options)
    assert found.figures[IVORY, "low_birth_weight"].values == pytest.approx([0.14])


@pytest.mark.parametrize(
    "header",
    [
        ["Country", "Indicator type", "TIME_PERIOD", "OBS_VALUE"],
        ["REF_AREA", "Indicator type", "TIME_PERIOD", "OBS_VALUE"],
        ["location", "measure", "year", "val"],
    ],
)
def test_a_table_that_only_looks_like_a_publishers_is_a_plain_one(header):
    found = read_inputs(saved([header, ["CIV", "Survey", 2021, 61]]), measure="antenatal_care", unit="percent")
    assert found.figures[IVORY, "antenatal_care"].values == [0.61]


def test_a_publishers_table_of_an_unknown_indicator_says_how_to_read_it():
    content = saved([["REF_AREA", "INDICATOR", "TIME_PERIOD", "OBS_VALUE"], ["CIV", "OUR_ANC", 2021, 61]])
    options = {"measure": "antenatal_care", "unit": "percent"}
    with pytest.raises(InputError, match=r"It has OUR_ANC\.") as error:
        read_inputs(content, **options)
    assert "value_column" in advice(error.value)
    assert read_inputs(content, value_column="OBS_VALUE", **options).figures[IVORY, "antenatal_care"].values == [0.61]


def test_columns_divided_by_spaces_and_decimal_commas():
    lines = [f"2021   {group:6} {value}" for group, value in zip(GROUPS, PER_1000)]
    np.testing.assert_allclose(
        asfr("\n".join(["Rates by year and age, in years", "Year Age ASFR", *lines]).encode()).values, RATES
    )
    rows = [["Alter", "Rate"], *([group, str(value).replace(".", ",")] for group, value in zip(GROUPS, PER_1000))]
    np.testing.assert_allclose(asfr(saved(rows, ";")).values, RATES)


@pytest.mark.parametrize("header", [[["Age", "Urban", "Rural"]], [["Группа", "A", "B"]], []])
def test_whole_values_are_not_taken_for_a_header_of_ages(header):
    rows = header + [[group, 50, 100] for group in GROUPS]
    np.testing.assert_allclose(asfr(rows, value_column="Column 3").values, 0.1)


def test_open_ended_groups_of_fertility():
    found = asfr([["Age", "Rate"], *zip(["<20", *GROUPS[2:-2], "45+"], PER_1000[1:-1])])
    np.testing.assert_allclose(found.values, [0, *RATES[1:-1], 0])


def test_one_of_several_columns_is_never_chosen_silently():
    rows = [["Age", "Urban", "All", "From", "To"], *([g, h, v, h, 2 * v] for g, h, v in zip(GROUPS, HALF, PER_1000))]
    with pytest.raises(InputError, match="which of 'Urban', 'All', 'From' and 'To'") as error:
        asfr(rows)
    assert "value_column" in advice(error.value)
    found = asfr(
        rows, value_column="all", lower_column="From", upper_column="Column 5", credit="DHS", status="published"
    )
    np.testing.assert_allclose([found.values, *found.interval], [RATES, RATES / 2, RATES * 2])
    assert (found.source, found.status) == ("DHS", "published")


def test_rows_and_sheets_can_be_chosen():
    rows = [["Residence", "Age", "Rate"], *zip(["Urban"] * 9, GROUPS, HALF), *zip(["Total"] * 9, GROUPS, PER_1000)]
    with pytest.raises(InputError, match="subgroups in its column 'Residence'"):
        asfr(rows)
    np.testing.assert_allclose(asfr(rows, where="Residence=total").values, RATES)
    book = workbook(Notes=[["Read me"]], Urban=ages_down(HALF), Nation=ages_down())
    with pytest.raises(InputError, match="several tables: Urban and Nation"):
        asfr(book)
    np.testing.assert_allclose(asfr(book, sheet="nation").values, RATES)


def test_a_population_with_a_column_for_each_sex():
    rows = [
        ["Age", "Male", "Female", "Total"],
        *([f"{age}-{age + 4}", "1,200", "1,100", "2,300"] for age in range(0, 60, 5)),
    ]
    figures = read_inputs(saved(rows), location=IVORY, measure="population", unit="thousands").figures
    assert [figures[IVORY, name].values[0] for name in ("female_population", "boys_under_5")] == [1.1e6, 1.2e6]


def test_places_by_code_and_percent_signs():
    rows = [["Entity", "Code", "Year", "Births in care"], ["Ivory C.", "CIV", 2019, "61%"], ["Africa", "", 2019, "55%"]]
    figures = read_inputs(saved(rows), measure="skilled_birth_attendance", unit="%").figures
    assert {place: each.values.item() for (place, _), each in figures.items()} == {IVORY: 0.61, "Africa": 0.55}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"measure": "", "unit": ""},
            "no header that pregcore knows; its columns are 'Age group' and 'Rate'.*set measure=",
        ),
        ({"measure": "asrf"}, "Did you mean asfr"),
        ({"unit": ""}, "its unit is needed too"),
        ({"unit": "grams"}, "no unit of asfr"),
        ({"unit": "per person"}, "implausible"),
        ({"value_column": "Rat"}, "no column 'Rat'. It has 'Age group' and 'Rate'"),
        ({"age_column": "none"}, "no ages were found"),
        ({"measure": "population", "unit": "people"}, "whose population"),
        ({"sheat": "a"}, "Did you mean sheet"),
    ],
)
def test_a_wrong_description_is_named(options, message):
    with pytest.raises(InputError, match=message):
        asfr(ages_down(), **options)


def test_a_known_header_wins_and_says_so():
    dataset = read_inputs(saved(tidy()), measure="ectopic", unit="percent")
    assert list(dataset.figures) == [(IVORY, "asfr")] and "measure was not used" in dataset.caveats[0]


def test_flags_describe_the_files_before_them_and_a_stored_result_reads_them_again(tmp_path, capsys):
    fertility, ratio = write(tmp_path, a=ages_down(), b=[["Year", "Stillbirths"], [2010, 30], [2020, 20]])
    flags = ["--inputs", fertility, "--measure", "asfr", "--unit", "per-1000"]
    flags += ["--inputs", ratio, "--measure", "stillbirth_rate", "--unit", "per 1,000", "--file-year", 2010]
    assert main(["run", "closed", "--size", "50", "--json", "--out", str(tmp_path / "out"), *map(str, flags)]) == 0
    summary = json.loads(capsys.readouterr().out)["summary"]
    women = ClosedCohort().resolve_inputs().values()["female_population"][1:-1]
    rate = 0.03 * (value("Ethiopia", "sbr") / value("Ethiopia", "sbr", 2010)).item()  # that of 2010, moved
    assert [summary["national_live_births"], summary["national_stillbirths"]] == pytest.approx(
        women @ RATES * np.array([1, rate / (1 - rate)])
    )
    assert len(pregcore.load(tmp_path / "out").simulants()) == 50


def test_an_input_file_goes_wherever_a_path_does(tmp_path):
    (path,) = write(tmp_path, a=ages_down())
    described = InputFile(path, measure="asfr", unit="per 1,000")
    for given in (described, str(described), {"path": path, "measure": "asfr", "unit": "per 1,000"}):
        np.testing.assert_allclose(ClosedCohort(inputs=given).resolve_inputs().values()["asfr"], RATES)


def test_validate_shows_the_values_that_were_read(tmp_path, capsys):
    (path,) = write(tmp_path, a=ages_down())
    assert main(["inputs", "validate", str(path), "--measure", "asfr", "--unit", "per 1000"]) == 0
    out = capsys.readouterr().out
    assert "Values from 'Rate'; age from 'Age group'" in out and "150.125" in out
