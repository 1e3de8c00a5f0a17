"""Made-up files in each format, saved as people save them."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pregcore import ClosedCohort, InputError, IronScenarios, read_inputs
from pregcore.inputs.files.ages import parse_ages
from pregcore.numerals import parse_number
from support.files import IVORY, RATES, bulk, changed, figure, gbd, saved, tidy, zipped


@given(
    case=st.sampled_from([(tidy, "asfr", RATES), (gbd, "ectopic", RATES / 100), (bulk, "asfr", RATES)]),
    delimiter=st.sampled_from(",;\t"),
    decimal_comma=st.booleans(),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    respell=st.sampled_from([str, str.upper, str.lower, " {} ".format]),
    titles=st.integers(0, 3),
    random=st.randoms(use_true_random=False),
)
def test_however_a_file_is_saved_it_gives_the_same_figures(
    case, delimiter, decimal_comma, encoding, ending, respell, titles, random
):
    make, measure, expected = case
    header, *rows = make()
    rows += [[], [""] * len(header), list(rows[0])]
    random.shuffle(rows)
    mark = "," if decimal_comma else "."
    rows = [
        [respell(str(cell).replace(".", mark) if isinstance(cell, float) else str(cell)) for cell in row]
        for row in (header, *rows)
    ]
    content = saved([["Downloaded data"]] * titles + rows + [["Source: somewhere"]], delimiter, encoding, ending)
    np.testing.assert_allclose(figure(content, measure).values, expected)


@pytest.mark.parametrize(
    "text",
    [
        "10-14",
        "10 to 14",
        "10–14 years",
        "10_to_14",
        "Oct-14",
        "14-Oct",
        "Okt 14",
        "2014-10-01 00:00:00",
        "10/14/2026",
        "01.10.2014",
        "10â€“14",
    ],
)
def test_age_groups_as_people_and_spreadsheets_write_them(text):
    assert parse_ages(text) == (10, 15)


@pytest.mark.parametrize("text", ["41913", "19-15", "young", "2004-02-01", "10.14.5.9"])
def test_an_unclear_age_group_is_refused(text):
    with pytest.raises(ValueError, match="not an age group"):
        parse_ages(text)


@pytest.mark.parametrize(
    ("text", "mark", "number"),
    [
        ("1,234", ".", 1234),
        ("1,234", ",", 1.234),
        ("1.234", ",", 1234),
        ("1.234,5", None, 1234.5),
        ("1 234,5", None, 1234.5),
        ("0,123", None, 0.123),
        ("1,234,567", None, 1234567),
        ("1,5E-03", None, 0.0015),
        ("..", None, None),
        ("１２.５", None, 12.5),
        ("٣٫٥", None, 3.5),
    ],
)
def test_numbers_as_people_write_them(text, mark, number):
    assert parse_number(text, mark) == number


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (changed(tidy(), 4, "value", -3), "row 4, column value: .* is negative"),
        (changed(tidy(), 4, "value", "lots"), "row 4, column value: 'lots' is not a number"),
        (changed(tidy(), 4, "value", "inf"), "row 4, column value: 'inf' is not a number"),
        (changed(tidy(), 4, "value", ""), "row 2, column value: .* lacks ages 20–24"),
        (changed(tidy(), 4, "age", "15-19"), "row 4, column value: .* conflicts with .*row 3"),
        (changed(tidy(), 4, "unit", "grams"), "row 4, column unit"),
        (changed(tidy(), 4, "measure", "asrf"), "row 4, column measure: .*Did you mean asfr"),
        (tidy(unit="per person"), "row 2, column value: .* read as per person, is implausible"),
        (tidy(values=RATES), "read as per 1,000, is implausible"),
        (tidy("fertility_pattern", "percent", [5] * 9), "add up to 45.0%"),
        (gbd(sex="Both"), "row 2, column val: .* for sex both; female is needed"),
        (changed(gbd(), 3, "lower", 999), "row 3, column val: .* outside its own interval"),
        (gbd(measure="Deaths"), "holds nothing that the models need"),
        (gbd(metric="Percent"), "holds nothing that the models need"),
        (changed(gbd(), 3, "year", "20x1"), "row 3, column year: '20x1' is not a year"),
        ([*tidy(), [IVORY, "sbr", "", 0, 2, "ratio"]], "row 11: there are 6 cells under 5 headings"),
        ([["format_version", *tidy()[0]], [2, *tidy()[1]]], "newer format"),
        ([["a", "b"], [1, 2]], "no header that pregcore knows"),
        ([], "is empty"),
    ],
)
def test_a_fault_is_refused_with_its_file_row_and_column(rows, message):
    with pytest.raises(InputError, match=f"^mine.csv.*{message}"):
        read_inputs(saved(rows), name="mine.csv")


@pytest.mark.parametrize(
    "units",
    [["", "", "years", "per 1,000", ""], ["name", "code", "group", "births", "words"], ["#loc", "#code", "", "#n", ""]],
)
def test_a_row_of_units_under_the_header_is_passed_over(units):
    dataset = read_inputs(saved([tidy()[0], units, *tidy()[1:]]))
    assert not dataset.faults
    np.testing.assert_allclose(dataset.figures[IVORY, "asfr"].values, RATES)


def test_a_number_that_could_be_read_two_ways_is_refused():
    with pytest.raises(InputError, match="decimal mark or a thousands mark"):
        figure(saved(tidy(values=["1.500"] * 9), ";"), "asfr")


def test_only_the_medium_variant_and_the_chosen_year_are_read():
    np.testing.assert_allclose(figure(bulk("High", 2) + bulk()[1:], "asfr").values, RATES)
    two_years = gbd(year=2019, values=[1] * 9) + gbd()[1:]
    assert figure(two_years, "ectopic", year=2019).values[0] == pytest.approx(1e-5)
    assert "holds several years" in repr(read_inputs(saved(two_years)))


def test_single_years_of_age_add_up_for_people():
    rows = [["LocID", "Location", "Time", "AgeGrp", "PopMale", "PopFemale"]] + [
        [384, IVORY, 2021, age, 1, 2] for age in [*range(100), "100+"]
    ]
    assert figure(rows, "female_population").values.tolist() == [10_000] * 11
    assert figure(rows, "all_males").values == 101_000


def test_a_zip_and_a_workbook_hold_tables(tmp_path):
    download = zipped(
        **{"IHME-1.csv": saved(gbd()[:5]), "IHME-2.csv": saved(gbd()[:1] + gbd()[5:]), "citation.txt": "Cite us"}
    )
    assert figure(download, "ectopic").interval[1][0] == pytest.approx(3e-5)
    header, *rows = tidy()
    rows[0][2] = pd.Timestamp("2014-10-01")  # what Excel makes of 10-14
    pd.DataFrame(rows, columns=header).to_excel(tmp_path / "book.xlsx", startrow=2, index=False)
    np.testing.assert_allclose(figure((tmp_path / "book.xlsx").read_bytes(), "asfr").values, RATES)


def test_numbers_are_divided_by_the_population_and_own_rates_replace_the_built_in_risks():
    rows = (
        gbd(metric="Number", location="Ethiopia")
        + gbd(cause="Maternal disorders", location="Ethiopia", values=[5000] * 9)[1:]
    )
    values = IronScenarios(source="gbd", inputs=read_inputs(saved(rows))).resolve_inputs().values()
    assert values["ectopic"][2] == pytest.approx(150.125 / 5_498_300)
    ends = 0.192 * 1.01757 + 0.1054 + 150.125 / 5_498_300
    assert values["disorders_per_pregnancy"][2] == pytest.approx((0.05 - 24.8e-5) / ends)


def test_draw_level_rates_are_per_person_and_used_draw_by_draw():
    header = [
        "location_id",
        "year_id",
        "sex_id",
        "age_group_id",
        "cause_id",
        "measure_id",
        "metric_id",
        "draw_0",
        "draw_10",
        "draw_2",
    ]
    rows = [header] + [
        [179, 2021, sex, age_id, 374, 6, 3, *[value * (sex == 2) for value in (0.001, 0.006, 0.002)]]
        for sex in (1, 2)
        for age_id in range(2, 21)
    ]
    inputs = ClosedCohort(inputs=read_inputs(saved(rows))).resolve_inputs()
    assert [inputs.values(draw)["ectopic"][0] for draw in (None, 1, 2)] == pytest.approx([0.003, 0.002, 0.006])


def test_zero_rows_for_males_do_not_break_fertility():
    header = ["covariate_id", "location_id", "year_id", "age_group_id", "sex_id", "mean_value"]
    rows = [header] + [
        [13, 205, 2021, 7 + index, sex, rate * (sex == 2)] for sex in (1, 2) for index, rate in enumerate(RATES)
    ]
    np.testing.assert_allclose(figure(rows, "asfr").values, RATES)


def test_a_sources_id_outranks_its_name():
    rows = [[code, *row] for code, row in zip(["location_id", *[533] * 9], gbd(location="Georgia"))]
    assert {place for place, _ in read_inputs(saved(rows)).figures} == {"Georgia (GBD 533)"}


def test_a_wide_table_that_could_be_either_sex_needs_its_name():
    rows = [["country_code", "country", "age", "2021"]] + [
        [384, IVORY, f"{age}-{age + 4}", 500] for age in range(0, 60, 5)
    ]
    with pytest.raises(InputError, match="popF, popM"):
        figure(rows, "female_population")
    assert read_inputs(saved(rows), name="popF.txt").figures[IVORY, "female_population"].values[0] == 500_000


def test_a_new_locations_spellings_are_one_place_and_a_total_row_is_no_place():
    header, *rows = tidy()
    spellings = ["Région Est", "RÉGION EST", "Re\u0301gion est"] * 3
    rows = [header, *([name, *row[1:]] for name, row in zip(spellings, rows)), ["Total", "", "", 583, ""]]
    assert list(read_inputs(saved(rows)).figures) == [("Région Est", "asfr")]


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1251", ["Московская область", "Республика Татарстан", "Краснодарский край"]),
        ("cp1256", ["محافظة القاهرة", "محافظة الإسكندرية", "محافظة الجيزة"]),
        ("gb18030", ["内蒙古自治区", "黑龙江省", "广东省", "北京市"]),
        ("cp874", ["กรุงเทพมหานคร", "เชียงใหม่", "ขอนแก่น", "ภูเก็ต"]),
        ("cp1252", ["São Luís", "Région Est", "Tillabéri", "Åland “Ääni” … © 2021 – œuvre"]),
    ],
)
def test_a_code_page_is_guessed_and_named(encoding, names):
    rows = [["location", "measure", "value", "unit"], *([name, "sbr", 0.02, "ratio"] for name in names)]
    dataset = read_inputs(saved(rows, encoding=encoding))
    assert [place for place, _ in dataset.figures] == names
    assert encoding in dataset.caveats[0]


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1252", "Ségou"),
        ("cp1252", "Nariño"),
        ("cp1250", "Łódź"),
        ("cp1251", "Татарстан"),
        ("cp1254", "Şanlıurfa"),
        ("mac_roman", "São Luís"),
        ("cp949", "서울특별시"),
        ("utf-16-be", "Ségou"),
    ],
)
def test_one_row_is_enough_to_guess_from(encoding, name):
    content = saved([["location", "measure", "value", "unit"], [name, "sbr", 0.02, "ratio"]], encoding=encoding)
    assert list(read_inputs(content).figures) == [(name, "sbr")]


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_the_first_accent_may_come_late_in_a_long_file(encoding):
    rows = [
        ["location", "measure", "value", "unit", "source"],
        *[["Peru", "sbr", 0.02, "ratio", "A census. " * 900]] * 40,
    ]
    assert figure(saved([*rows, [IVORY, "sbr", 0.03, "ratio", ""]], encoding=encoding), "sbr").values == [0.03]


def test_a_stated_code_page_wins():
    content = saved([["location", "measure", "value", "unit"], ["Plzeň", "sbr", 0.02, "ratio"]], encoding="cp1250")
    assert list(read_inputs(content, encoding="cp1250").figures) == [("Plzeň", "sbr")]
    with pytest.raises(InputError, match="cannot be read in the encoding 'klingon'"):
        read_inputs(content, encoding="klingon")


def test_a_cell_of_many_lines_is_read_and_a_stray_quotation_mark_is_not():
    rows = [["location", "measure", "value", "unit", "source"], [IVORY, "sbr", 0.02, "ratio", "a\nb\nc, d\ne\nf"]]
    assert figure(rows, "sbr").source == "a\nb\nc, d\ne\nf"
    for rest in (b"", b'India,sbr,0.03,ratio,two\nPeru,sbr,0.01,ratio,three"\n'):
        with pytest.raises(InputError, match="line 2: a quotation mark there is never closed"):
            read_inputs(saved(rows[:1]) + b'Chad,sbr,0.02,ratio,"one\n' + rest)


def test_single_ages_keep_their_interval_and_draws():
    header = ["location", "measure", "age", "value", "unit"]
    ages = [[IVORY, "ectopic", age, age / 10, "per 1,000"] for age in range(10, 55)]
    means = np.arange(12, 55, 5) / 10_000
    bounded = figure([[*header, "lower", "upper"], *([*row, row[3] / 2, row[3] * 3] for row in ages)], "ectopic")
    np.testing.assert_allclose(bounded.interval, [means / 2, means * 3])
    drawn = figure([[*header, "draw_0", "draw_1"], *([*row, row[3] / 2, row[3] * 1.5] for row in ages)], "ectopic")
    np.testing.assert_allclose(drawn.draws, [means / 2, means * 1.5])
