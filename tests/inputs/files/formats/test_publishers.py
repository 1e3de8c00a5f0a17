"""Each publisher's layouts, and the look-alikes that share them."""

import re

import numpy as np
import pytest

from pregcore import Children, ClosedCohort, InputError, read_inputs
from pregcore.inputs.figures.periods import Period, parse_period
from support.files import (
    AGES,
    IVORY,
    PER_1000,
    RATES,
    bulk,
    figure,
    gbd,
    portal,
    saved,
    un_fertility,
    un_population,
    un_sheet,
    workbook,
    write,
    zipped,
)

SHARES = [13, 12, 11, 10, 9, 8, 8, 7, 6, 6, 5, 5]
WOMEN = [1000.125 - 50 * group for group in range(12)]
PEOPLE = np.array(WOMEN[1:]) * 1000


@pytest.mark.parametrize(("name", "values"), [("a.csv", SHARES), ("a_Percentage.csv", [each / 2 for each in SHARES])])
def test_percentages_of_a_population_are_refused_by_their_name_or_their_sum(name, values):
    rows = [[*row[:-2], row[-1]] for row in un_population(values)]
    with pytest.raises(InputError, match="holds percentages"):
        read_inputs(saved(rows), name=name)


def test_percentages_in_a_folder_do_not_replace_the_population(tmp_path):
    write(tmp_path, a=un_population(WOMEN), b_Percentage=un_population(SHARES))
    inputs = ClosedCohort(location=IVORY, inputs=tmp_path, like="India").resolve_inputs()
    np.testing.assert_allclose(inputs.values()["female_population"], PEOPLE)
    assert any("b_Percentage.csv holds percentages" in note for note in inputs.notes)


@pytest.mark.parametrize(("variant", "factor"), [("Medium", 1), ("Median", 1), ("Median", 1000), ("Medium", 1000)])
def test_a_un_population_is_in_thousands_or_in_people(variant, factor):
    dataset = read_inputs(saved(un_population([each * factor for each in WOMEN], variant)))
    np.testing.assert_allclose(dataset.figures[IVORY, "female_population"].values, PEOPLE)
    assert not dataset.caveats


def test_a_population_whose_unit_cannot_be_told_says_so_and_can_be_given_one():
    rows = un_population([4000] * 12, "Median")
    assert "read as people" in read_inputs(saved(rows)).caveats[0]
    assert [figure(rows, "female_population", **each).values[0] for each in ({}, {"unit": "thousands"})] == [4000, 4e6]


def test_a_change_between_years_is_not_a_rate():
    rows = [
        [*row[:6], *years, *row[7:]] for row, years in zip(gbd(), [["year_start", "year_end"]] + [[2010, 2021]] * 9)
    ]
    with pytest.raises(InputError, match="percent-change export"):
        read_inputs(saved(rows))


def test_broad_age_groups_name_those_to_download(tmp_path):
    rows = gbd()[:1] + [[*gbd()[1][:3], age, *gbd()[1][4:]] for age in ("All ages", "15-49 years")]
    with pytest.raises(InputError, match=r"Download ages 10–14, 15–19, .* and 50–54"):
        read_inputs(saved(rows))


@pytest.mark.parametrize("name", ["tfrprojHigh.txt", "tfrproj80l.txt"])
def test_other_projections_are_not_taken_for_the_medium_one(name):
    content = saved([["country_code", "name", "2020-2025"], [384, IVORY, 4.2]])
    assert read_inputs(content, name="tfrprojMed.txt").figures[IVORY, "total_fertility"].values == 4.2
    with pytest.raises(InputError, match="only the medium one"):
        read_inputs(content, name=name)


@pytest.mark.parametrize(
    ("text", "years"),
    [
        *[(text, (2021, 2021)) for text in ("2021", "2021.5", "2,021", "2021-07", "2021-07-01", "YR2021", "2021 DHS")],
        *[("2020-2025", (2020, 2025)), ("2015/16", (2015, 2016)), ("1999-00 DHS", (1999, 2000))],
        *[(text, None) for text in ("221", "20211", "2025-2020", "2021.25", "soon")],
    ],
)
def test_years_and_periods_as_people_write_them(text, years):
    assert parse_period(text) == (years and Period(*years))


@pytest.mark.parametrize(("year", "rate"), [(2019, 0.004), (2020, 0.003), (2024, 0.003)])
def test_a_life_table_by_period_gives_the_one_that_holds_the_year(year, rate):
    rows = [["country_code", "name", "age", "2015-2020", "2020-2025"]]
    rows += [[384, IVORY, age, 0.004 + age / 1e4, 0.003 + age / 1e4] for age in (0, 1, *range(5, 100, 5))]
    found = read_inputs(saved(rows), year, name="mxF.txt").figures[IVORY, "female_mortality"]
    np.testing.assert_allclose(found.values, rate + np.arange(5, 60, 5) / 1e4)


@pytest.mark.parametrize(("years", "shown"), [((2015, 2020, 2025), 6), ((2017, 2018, 2019), 5)])
def test_a_file_without_the_year_shows_its_nearest(years, shown):
    rows = [["LocID", "Location", "Time", "TFR"], *([384, IVORY, year, year - 2014] for year in years)]
    assert figure(rows, "total_fertility").values == shown


def test_fertility_for_15_to_49_keeps_its_total_and_says_what_was_filled():
    rows = bulk()[:1] + bulk()[2:-1]
    inputs = ClosedCohort(location=IVORY, inputs=read_inputs(saved(rows)), like="India").resolve_inputs()
    np.testing.assert_allclose(inputs.values()["asfr"], [0, *RATES[1:-1], 0])
    assert any("lacks ages 10–14 and 50–54, which were taken as zero" in note for note in inputs.notes)
    assert any("assumed: fertility (ASFR) at ages 10–14 and ages 50–54." in note for note in inputs.notes)


@pytest.mark.parametrize("rows", [bulk(), portal()])
def test_headings_with_their_words_set_apart(rows):
    header = [re.sub("(?<=[a-z])(?=[A-Z])", "_", each).lower() for each in rows[0]]
    np.testing.assert_allclose(figure([header, *rows[1:]], "asfr").values, RATES)


def test_the_data_portal_goes_by_its_ids():
    rows = portal() + portal(variant=(7, "95% upper bound"))[1:] + portal(indicator=71)[1:]
    dataset = read_inputs(saved(rows))
    assert list(dataset.figures) == [(IVORY, "asfr")] and len(dataset.ignored) == 2
    np.testing.assert_allclose(dataset.figures[IVORY, "asfr"].values, RATES)


def test_a_un_workbook_gives_its_central_variants_period():
    sheets = {"Estimates": un_fertility(periods=["2010-2015", "2015-2020"]), "High": un_fertility("High", scale=2)}
    content = workbook(**sheets, Medium=un_fertility("Medium variant", ["2020-2025"]), NOTES=[["(1) A note"]])
    np.testing.assert_allclose(figure(content, "asfr").values, RATES)
    np.testing.assert_allclose(figure(zipped(**{"a.xlsx": content}), "asfr", year=2012).values, 1.5 * RATES)


GROUPS = ["Year", *(f"{age}-{age + 4}" for age in range(0, 60, 5))]
COMPACT = ["Year", "Total Fertility Rate (live births per woman)", "Sex Ratio at Birth (males per 100 female births)"]
LIFE_TABLE = ["Year", "Age (x)", "Age interval (n)", "Central death rate m(x,n)"]


@pytest.mark.parametrize(
    ("title", "headings", "rows", "measure", "expected"),
    [
        ("Female population by five-year age group (thousands)", GROUPS, [[2021, *WOMEN]], "female_population", PEOPLE),
        ("Male population by five-year age group (thousands)", GROUPS, [[2021, *WOMEN]], "male_population", PEOPLE),
        ("Total fertility by region", ["2015-2020", "2020-2025"], [[5, 4.5]], "total_fertility", 4.5),
        ("Demographic indicators", COMPACT, [[2021, 4.5, 103]], "male_share", 103 / 203),
        (
            "Female abridged life table",
            LIFE_TABLE,
            [[2021, age, 5, 0.002] for age in range(5, 60, 5)],
            "female_mortality",
            0.002,
        ),
    ],
)
def test_a_un_sheet_is_known_by_its_title(title, headings, rows, measure, expected):
    np.testing.assert_allclose(figure(un_sheet(title, headings, rows), measure).values, expected)


@pytest.mark.parametrize(
    "title",
    [
        "Percentage of female population by age group",
        "Female population by age group (percentage)",
        "Female deaths by five-year age group (thousands)",
        "Total population (both sexes combined) by five-year age group",
        "Births by five-year age group of mother (thousands)",
    ],
)
def test_other_un_sheets_of_the_same_layout_are_not_read(title):
    with pytest.raises(InputError, match=f"holds nothing that the models need.*{title[:16]}"):
        read_inputs(saved(un_sheet(title, GROUPS, [[2021, *WOMEN]])))


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("REF_AREA:Geographic area,INDICATOR:Indicator,RESIDENCE:Residence", "CIV: C,{}: Name,{}: Name"),
        ("REF_AREA,Geographic area,INDICATOR,Indicator,RESIDENCE,Residence", "CIV,C,{},Name,{},Name"),
        ("REF_AREA,INDICATOR,RESIDENCE", "CIV,{},{}"),
    ],
)
def test_unicef_gives_the_whole_countrys_nearest_survey_and_not_four_visits(header, cells):
    rows = [
        ("MNCH_ANC4", "_T", 2021, 50),
        ("MNCH_ANC1", "U", 2021, 99),
        ("MNCH_ANC1", "_T", 2019, 90),
        ("MNCH_ANC1", "_T", 2012, 80),
    ]
    lines = [f"{header},TIME_PERIOD,OBS_VALUE", *(f"{cells.format(*row)},{row[2]},{row[3]}" for row in rows)]
    dataset = read_inputs("\n".join(lines).encode())
    assert {key: each.values.item() for key, each in dataset.figures.items()} == {(IVORY, "antenatal_care"): 0.9}
    assert "MNCH_ANC4" in dataset.left_out[IVORY]


@pytest.mark.parametrize("codes", [("NT_ANT_WHZ_NE2: ", "NT_ANT_WHZ_PO2: "), ("", "")])
def test_overweight_is_not_taken_for_wasting_with_or_without_codes(codes):
    names = ("Weight-for-height <-2 SD (wasting)", "Weight-for-height >+2 SD (overweight)")
    rows = [["Geographic area", "Indicator", "TIME_PERIOD", "OBS_VALUE"]]
    rows += [[IVORY, code + name, year, value] for code, name, year, value in zip(codes, names, (2019, 2021), (8, 3))]
    assert figure(rows, "wasting").values == 0.08


def test_unicefs_stillbirths_are_per_total_births_with_a_90_percent_interval():
    content = b"REF_AREA,INDICATOR,SEX,TIME_PERIOD,OBS_VALUE,LOWER_BOUND,UPPER_BOUND\nIND,CME_SBR,_T,2021,20,15,25"
    found = ClosedCohort(location="India", inputs=read_inputs(content)).resolve_inputs().figures["sbr"]
    upper = 20 + 5 * 1.96 / 1.645
    assert (found.values.item(), found.interval[1].item()) == pytest.approx(
        (20 / 980, upper / (1000 - upper)), rel=1e-4
    )


def test_wide_intervals_of_child_mortality_never_cross_in_a_draw():
    rates = (("CME_MRM0", 35), ("CME_MRY0", 70), ("CME_MRY0T4", 110))
    rows = [["REF_AREA", "INDICATOR", "TIME_PERIOD", "OBS_VALUE", "LOWER_BOUND", "UPPER_BOUND"]]
    rows += [["NGA", code, 2021, rate, rate * 0.6, rate / 0.6] for code, rate in rates]
    inputs = Children(location="Nigeria", inputs=read_inputs(saved(rows))).resolve_inputs()
    drawn = np.array(
        [[inputs.values(draw)[f"{age}_mortality"].item() for age in ("neonatal", "infant")] for draw in range(100)]
    )
    assert (drawn[:, 0] < drawn[:, 1]).all() and drawn[:, 0].max() > drawn[:, 1].min()


@pytest.mark.parametrize(
    "header",
    [
        "IndicatorCode,SpatialDimValueCode,Period,Dim1,FactValueNumeric",
        "IndicatorCode,SpatialDim,TimeDim,Dim1,NumericValue",
        "GHO (CODE),COUNTRY (CODE),YEAR (DISPLAY),DIMENSION (CODE),Numeric",
        "IND_CODE,DIM_GEO_CODE_M49,DIM_TIME,DIM_SEX,RATE_PER_1000_N",
    ],
)
def test_whos_exports_give_both_sexes(header):
    place = "384" if "M49" in header else "CIV"
    rows = [
        f"MDG_0000000007,{place},2021,{sex},{value}"
        for sex, value in (("SEX_MLE", 90), ("SEX_BTSX", 75), ("SEX_FMLE", 65))
    ]
    assert figure("\n".join([header, *rows]).encode(), "under5_mortality").values == 0.075


HDX = "GHO (CODE),COUNTRY (CODE),YEAR (DISPLAY),DIMENSION (CODE),Numeric,Low,High\n#code,#country,#year,#dim,#num,,"
IGME = "Geographic area,Indicator,Sex,Series Name,Reference Date,Observation Value,Lower Bound,Upper Bound"


@pytest.mark.parametrize(
    ("text", "measure", "value", "upper"),
    [
        (f"{HDX}\nNUT_BF_EBF,CIV,2021,SEX_BTSX,34,30,39", "exclusive_breastfeeding", 0.34, 0.39),
        (
            f"{HDX}\nNUTRITION_WH_2,CIV,2021,SEX_FMLE,3,,\nNUTRITION_WH_2,CIV,2021,SEX_FMLE,9,,"
            "\nNUTRITION_WH_2,CIV,2021,WEALTHQUINTILE_TOTL,8,7,9",
            "wasting",
            0.08,
            0.09,
        ),
        (
            "IND_CODE,DIM_TIME,DIM_GEO_CODE_M49,RATE_PER_100000_N,RATE_PER_100000_NL,RATE_PER_100000_NU"
            "\nMDG_0000000026,2021,384,500,400,600",
            "maternal_mortality_ratio",
            0.005,
            0.005 + 0.001 * 1.96 / 1.2816,
        ),
        (
            f"{IGME}\nCIV,Stillbirth rate,Total,Census,2021.5,12,,\nCIV,Stillbirths,Total,UN IGME estimate,2021.5,900,,"
            '\nCIV,Stillbirth rate,Total,UN IGME estimate,"2021,5",24,20,29',
            "stillbirth_rate",
            0.024,
            0.024 + 0.005 * 1.96 / 1.645,
        ),
        (
            "REF_AREA_ID,REF_AREA_NAME,INDICATOR_ID,URBANISATION_ID,COMP_BREAKDOWN_1_ID,TIME_PERIOD,OBS_VALUE"
            "\nCIV,C,WB_WDI_SH_DYN_NMRT,URB,_Z,2021,25\nCIV,C,WB_WDI_SH_DYN_NMRT,_T,_Z,2021,31",
            "neonatal_mortality",
            0.031,
            0.031,
        ),
        (
            "REF_AREA,REF_AREA_LABEL,INDICATOR,INDICATOR_LABEL,TIME_PERIOD,OBS_VALUE\nCIV,C,WB_WDI_SP_DYN_TFRT_IN,F,2021,4.4",
            "total_fertility",
            4.4,
            4.4,
        ),
    ],
)
def test_the_agencies_other_downloads(text, measure, value, upper):
    found = figure(text.encode(), measure)
    assert (found.values.item(), found.bounds[1].item()) == pytest.approx((value, upper), rel=1e-4)


def test_anemia_that_is_not_marked_as_of_pregnant_women_is_not_read():
    with pytest.raises(InputError, match="not marked as of pregnant women"):
        read_inputs(f"{HDX}\nNUTRITION_ANAEMIA_REPRODUCTIVEAGE_PREV,CIV,2021,SEX_FMLE,44,,".encode())


@pytest.mark.parametrize(
    "text",
    [
        "Series Code,Country Name,Country Code,2019 [YR2019],2021 [YR2021]\nSH.STA.BRTC.ZS,C,CIV,61,..",
        "Country Name,Country Code,Time,Time Code,Staff [SH.STA.BRTC.ZS]\nC,CIV,2019,YR2019,61\nC,CIV,2021,YR2021,..",
        "Country Name,Country Code,Series Code,Time,Value\nC,CIV,SH.STA.BRTC.ZS,2019,61",
    ],
)
def test_databanks_orientations_and_its_metadata(text):
    data = f"{text}\n,,,\nData from database: Health,,,\n"
    metadata = f"{data}Code,License Type,Indicator Name,A,B,C,D\nSH.STA.BRTC.ZS,CC,Staff,a,b,c,d\n"
    content = zipped(**{"1_Series - Metadata.csv": metadata, "1_Data.csv": data})
    assert figure(content, "skilled_birth_attendance").values == 0.61


def test_an_iron_model_runs_where_the_outer_ages_have_no_births():
    rows = [["Age", "ASFR"], *([f"{age}-{age + 4}", value] for age, value in list(zip(AGES, PER_1000))[1:-1])]
    for place in ("Ethiopia", "Pakistan"):
        dataset = read_inputs(saved(rows), location=place, measure="asfr", unit="per 1,000")
        summary = Children(location=place, inputs=dataset, method="formulas").run().summary
        assert np.isfinite(list(summary.values())).all()
