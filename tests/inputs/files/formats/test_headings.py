"""Plain tables with a measure in each column."""

import pytest

from dashboard.cli import main
from pregcore import ClosedCohort, InputError, InputFile, read_inputs
from pregcore.inputs.files.reading import UnknownHeader
from support import reference_folder
from support.files import advice, saved, workbook, write

SHEET = [
    ["County", "Preterm births (%)", "MMR per 100,000 live births", "Women of reproductive age"],
    ["Kisumu", "12%", 495, "310,000"],
    ["Turkana", "9.5%", 1594, "1,220,000"],
]
READ = {
    ("Kisumu", "preterm_birth"): 0.12,
    ("Kisumu", "maternal_mortality_ratio"): 0.00495,
    ("Kisumu", "women_15_to_49"): 310_000,
    ("Turkana", "preterm_birth"): 0.095,
    ("Turkana", "maternal_mortality_ratio"): 0.01594,
    ("Turkana", "women_15_to_49"): 1_220_000,
}


def values(content, **options):
    dataset = read_inputs(content if isinstance(content, bytes) else saved(content), name="mine.csv", **options)
    assert not dataset.faults
    return {key: figure.values.item() for key, figure in dataset.figures.items()}


@pytest.mark.parametrize(
    ("heading", "cell", "measure", "value"),
    [
        ("Stillbirths per 1000 births", 21, "stillbirth_rate", 0.021),
        ("Stillbirth rate", 21, "stillbirth_rate", 0.021),
        ("stillbirth_rate_2021", 21, "stillbirth_rate", 0.021),
        ("Stillbirth rate (per 1,000 total births)", 21, "stillbirth_rate", 0.021),
        ("Stillbirths (%)", 2.1, "stillbirth_rate", 0.021),
        ("Stillbirths / 1000 live births", 21, "sbr", 0.021),
        ("Anaemia in pregnancy (%)", 41, "pregnancy_anemia", 0.41),
        ("Anemia among pregnant women, percent", 41, "pregnancy_anemia", 0.41),
        ("% of pregnant women with anaemia", 41, "pregnancy_anemia", 0.41),
        ("Prevalence of anaemia in pregnancy", "41 %", "pregnancy_anemia", 0.41),
        ("Anaemia in pregnancy (%)", 0.41, "pregnancy_anemia", 0.41),
        ("Maternal mortality ratio", 310, "maternal_mortality_ratio", 0.0031),
        ("Maternal deaths per 100 000 live births", 310, "maternal_mortality_ratio", 0.0031),
        ("Maternal mortality (deaths per 100,000 live births)", 310, "maternal_mortality_ratio", 0.0031),
        ("Preterm (% of live births)", 11, "preterm_birth", 0.11),
        ("Low birthweight (<2500 g), %", 11, "low_birth_weight", 0.11),
        ("TFR", 4.2, "total_fertility", 4.2),
        ("Fertility rate (births per woman)", 4.2, "total_fertility", 4.2),
        ("Births per woman", 4.2, "total_fertility", 4.2),
        ("Women aged 15–49 years", 420_000, "women_15_to_49", 420_000),
        ("Women 15-49 ('000)", 420, "women_15_to_49", 420_000),
        ("Female population 15 to 49 (in thousands)", 420, "women_15_to_49", 420_000),
        ("Skilled birth attendance", 78, "skilled_birth_attendance", 0.78),
        ("Births attended by skilled health personnel (%)", 78, "skilled_birth_attendance", 0.78),
        ("ANC 1+ (%)", 97, "antenatal_care", 0.97),
        ("Neonatal mortality rate (NMR)", 24, "neonatal_mortality", 0.024),
        ("Under-5 deaths per 1,000 live births", 54, "under5_mortality", 0.054),
        ("Wasting (%)", 0.9, "wasting", 0.009),
    ],
)
def test_a_heading_names_its_measure_and_unit(heading, cell, measure, value):
    assert values([["County", heading], ["Kisumu", cell]]) == pytest.approx({("Kisumu", measure): value})


@pytest.mark.parametrize(
    "heading",
    [
        *("Stillbirths", "SBR", "Stillbirths per 1000 women", "Stillbirth rate, lower", "Maternal deaths", "MMR (%)"),
        *("Maternal mortality per 100,000 women", "Anaemia (%)", "Anaemia in women 15-49 (%)", "Fertility rate"),
        *("Severe anaemia in pregnancy (%)", "ANC 4+ (%)", "Antenatal care (%)", "Women 15-49 (%)", "Women 15-24"),
        *("Population", "Preterm births (n)", "Preterm births", "Births"),
    ],
)
def test_a_heading_that_leaves_doubt_is_not_read_and_is_named(heading):
    dataset = read_inputs(saved([["County", "TFR", heading], ["Kisumu", 3.1, 25]]))
    assert list(dataset.figures) == [("Kisumu", "total_fertility")]
    assert heading in dataset.caveats[0]
    assert "columns" in advice(dataset.caveats[0])


@pytest.mark.parametrize(
    "content",
    [
        SHEET,
        saved([["Table 3: Counties"], [], *SHEET, ["Source: our survey"]], "\t", "utf-16"),
        workbook(Notes=[["Made by the county office"]], Figures=SHEET),
        [["No.", *SHEET[0]], [1, *SHEET[1]], [2, *SHEET[2]]],
        [["Reporting office", *SHEET[0][1:]], *SHEET[1:]],
        [["County", "Preterm", "Maternal deaths", "WRA"], ["", "%", "per 100,000 live births", ""], *SHEET[1:]],
    ],
)
@pytest.mark.parametrize("country", ["", "KEN"])
def test_every_column_is_read_at_once(content, country):
    assert values(content, country=country) == pytest.approx(READ)


@pytest.mark.parametrize("name", ["Total", "TOTAL (2 counties)", "All counties", "Kenya total", "National average"])
@pytest.mark.parametrize("country", ["", "Kenya"])
def test_a_total_is_no_place(name, country):
    assert values([*SHEET, [name, "10%", 900, 1_530_000]], country=country) == pytest.approx(READ)


@pytest.mark.parametrize("name", ["Kenya", "National"])
def test_a_national_row_is_the_countrys(name):
    found = values([SHEET[0], [name, "10%", 500, 13_000_000], *SHEET[1:]], country="Kenya")
    assert {place for place, _ in found} == {"Kenya", "Kisumu", "Turkana"}
    assert found["Kenya", "preterm_birth"] == 0.1


def test_the_country_tells_a_province_from_its_namesakes():
    rows = [["Name", "TFR"], ["Niger", 5.8], ["National Capital District", 3]]
    assert [place for place, _ in values(rows, country="Nigeria")] == ["Niger (Nigeria)", "National Capital District"]


def test_the_user_says_what_a_column_holds_or_leaves_it_out():
    rows = [[*SHEET[0], "Hb<11"], [*SHEET[1], 52], [*SHEET[2], 38]]
    said = {"Hb<11": "pregnancy_anemia:%", "Column 2": "none", SHEET[0][3]: "women_15_to_49:thousands"}
    found = values(rows, columns=said)
    assert {measure for _, measure in found} == {"pregnancy_anemia", "maternal_mortality_ratio", "women_15_to_49"}
    assert (found["Kisumu", "pregnancy_anemia"], found["Kisumu", "women_15_to_49"]) == (0.52, 310e6)
    file = InputFile("a.csv", columns=said, country="ken")
    assert InputFile.of(str(file)) == file
    assert file.country == "Kenya"


def test_columns_may_be_years_of_one_measure():
    dataset = read_inputs(saved([["County", "Stillbirth rate 2019", "Stillbirth rate (2023)"], ["Kisumu", 30, 20]]))
    run = ClosedCohort(location="Kisumu", like="Kenya", inputs=dataset, year=2023)
    assert run.resolve_inputs().values().sbr == pytest.approx(20 / 980)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"country": "Kenia"}, "Did you mean Kenya"),
        ({"country": "Eastern Africa"}, "must be a country"),
        ({"columns": "Preterm"}, "needs a heading, a measure and a unit"),
        ({"columns": "Column 2=preterm_birth"}, "its unit is needed"),
        ({"columns": "Column 2=pretrm_birth:percent"}, "Did you mean preterm_birth"),
        ({"columns": "Column 3=preterm_birth:percent"}, "hold the same measure"),
        ({"columns": "Weight=none"}, "has no column"),
        ({"columns": [f"Column {each}=none" for each in (2, 3, 4)]}, "no column is left"),
        ({"columns": "Column 2=none", "measure": "sbr"}, "not both"),
    ],
)
def test_a_wrong_option_is_named(options, words):
    with pytest.raises(InputError, match=words):
        values(SHEET, **options)


def test_a_table_is_read_by_its_headings_only_where_it_was_asked_for(tmp_path):
    with pytest.raises(UnknownHeader):
        values(SHEET, by_headings=False)
    write(tmp_path, mine=SHEET)
    with pytest.raises(InputError, match="holds no file with inputs"):
        ClosedCohort(inputs=tmp_path).catalogue()


def test_in_the_terminal(tmp_path, capsys):
    (path,) = write(tmp_path, mine=[["County", "SB", "Women"], ["Kisumu", 25, 300]])
    columns = ["--columns", "SB=stillbirth_rate:per 1000", "--columns", "Women=women_15_to_49:thousands"]
    assert main(["run", "closed", "--location", "Kisumu", "--inputs", str(path), "--country", "Kenya", *columns]) == 0
    assert "Kisumu is in Kenya" in "".join(capsys.readouterr())


def test_a_ministrys_sheet():
    found = values((reference_folder("faults") / "provinces.csv").read_bytes(), country="Ghana")
    northern = {measure: value for (place, measure), value in found.items() if place == "Northern"}
    assert len(found) == 15
    assert northern == pytest.approx({"stillbirth_rate": 0.028, "pregnancy_anemia": 0.62, "women_15_to_49": 550_000})
