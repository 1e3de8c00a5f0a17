"""The services' replies as files, and the national figures that they hold."""

import gzip
import json

import pytest

from dashboard.cli import main
from pregcore import ClosedCohort, InputError, read_inputs
from pregcore.inputs.files import replies
from pregcore.inputs.measures.ingredients import NATIONAL
from support import reference_folder
from support.files import IVORY, figure, zipped
from support.publishers import WEB_PAGE, published, who_rows, world_bank_rows

ANEMIA, OLD_ANEMIA = "NUTRITION_ANAEMIA_REPRODUCTIVEAGE_PREV", "NUTRITION_ANAEMIA_PREGNANT_PREV"


def world_bank(rows, pages=1):
    return json.dumps([{"page": 1, "pages": pages, "per_page": "50"}, rows]).encode()


def who(rows, **others):
    return json.dumps({"@odata.context": "x", "value": rows} | others).encode()


def values(dataset):
    return {key: each.values.item() for key, each in dataset.figures.items()}


STUNTING = world_bank(world_bank_rows("NGA", "SH.STA.STNT.ZS"))
NO_FIGURES = {
    "is an empty reply": [b'[{"page":0,"pages":0},null]', who([])],
    "is an error message: 'No'": [b'[{"message":[{"id":"120","value":"No"}]}]', b'{"error":{"message":"No"}}'],
    "is a web page or XML": [WEB_PAGE, b'\xef\xbb\xbf<?xml version="1.0"?><error/>'],
    "is JSON, but not a reply": [b'{"a": 1, "b": 2}', b"[" * 100_000, world_bank([{"id": "KEN", "name": "Kenya"}])],
    "is not laid out as": [b'[{"page":"x","pages":1},[]]', b'{"@odata.context":"x","value":3}'],
}
DAMAGED = {
    "is damaged or cut short": [STUNTING[:-40], who(who_rows("CIV", ANEMIA))[:500], b'{"value":["\xff"]}'],
    "is damaged: its JSON is nested too deeply": [b'{"value":' + b"[" * 100_000],
    "is damaged: some of its rows": [who([1, 2])],
    "is too large": [b'{"value":[' + b"{}," * 1_000_001],
}


@pytest.mark.parametrize(
    ("name", "year", "key", "expected"),
    [
        ("worldbank_multi_indicator_AFG.json", 2018, ("Afghanistan", "maternal_mortality_ratio"), 638e-5),
        ("worldbank_multi_indicator_AFG.json", 2016, ("Afghanistan", "maternal_mortality_ratio"), 673e-5),
        ("gho_MDG_0000000001_AFG.json", None, ("Afghanistan", "infant_mortality"), 0.06176149),
        ("unicef_CME_MRY0T4_BRA_1990_2023.csv", 1990, ("Brazil", "under5_mortality"), 0.06307571),
        ("unicef_CME_multi_USA_2020.csv", None, ("United States", "neonatal_mortality"), 0.003638116),
    ],
)
def test_recorded_replies_are_read(name, year, key, expected):
    dataset = read_inputs(reference_folder("samples/replies") / name, year=year)
    assert values(dataset)[key] == pytest.approx(expected)
    assert not dataset.faults


@pytest.mark.parametrize(("name", "said"), [("empty", "an empty reply"), ("error_120", "an error message: 'The prov")])
def test_the_world_banks_own_empty_and_error_replies_are_named(name, said):
    with pytest.raises(InputError, match=f"worldbank_{name}.json is {said}"):
        read_inputs(reference_folder("samples/replies") / f"worldbank_{name}.json")


@pytest.mark.parametrize(("year", "survey"), [(None, 2022), (2016, 2014), (2000, 2003)])
def test_a_null_gives_way_to_the_nearest_year_with_a_value(year, survey):
    found = read_inputs(STUNTING, year=year).figures["Nigeria", "stunting"]
    assert found.values.item() == pytest.approx(published("stunting", survey) / 100)
    assert f"SH.STA.STNT.ZS, {survey}" in found.source


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(STUNTING),
        zipped(a=b'{"value":[]}', b=STUNTING, c=WEB_PAGE, d=b'{"title": "About"}'),
        json.dumps(json.loads(STUNTING), indent=4, sort_keys=True).encode("utf-16"),
        STUNTING.decode().encode("utf-8-sig"),
    ],
    ids=["gzip", "zip", "reformatted", "marked"],
)
def test_a_reply_is_read_however_it_was_saved(content):
    assert values(read_inputs(content)) == values(read_inputs(STUNTING))


@pytest.mark.parametrize("said", NO_FIGURES | DAMAGED)
def test_a_reply_without_figures_gets_one_clear_error(said):
    for content in (NO_FIGURES | DAMAGED)[said]:
        with pytest.raises(InputError, match=f"^mine.json {said}"):
            read_inputs(content, name="mine.json")


def test_a_reply_over_the_size_limit_is_not_parsed(monkeypatch):
    monkeypatch.setattr(replies, "MOST_BYTES", len(STUNTING) - 1)
    with pytest.raises(InputError, match="is too large"):
        read_inputs(STUNTING)


def test_a_folder_skips_replies_without_figures_and_says_so(tmp_path):
    (tmp_path / "good.json").write_bytes(STUNTING)
    for index, contents in enumerate(NO_FIGURES.values()):
        (tmp_path / f"{index}.json").write_bytes(contents[0])
    catalogue = ClosedCohort(location="Nigeria", inputs=tmp_path, year=2022).catalogue()
    assert catalogue.figure("Nigeria", "stunting").values.item() == pytest.approx(published("stunting", 2022) / 100)
    assert all(said in dataset.caveats[0] for said, dataset in zip(NO_FIGURES, catalogue.datasets))


@pytest.mark.parametrize("value", ["many", [1], {"a": 1}, True, float("inf"), "\ud800"])
def test_a_value_that_is_no_number_is_named_by_its_row(value):
    rows = world_bank_rows("CIV", "SH.STA.MMRT")
    rows[2]["value"] = value
    with pytest.raises(InputError, match=r"row 3, column Value: '.*' is not a number") as error:
        read_inputs(world_bank(rows))
    assert str(error.value).encode()


def test_one_page_of_several_says_so():
    pages = (
        world_bank(world_bank_rows("CIV", "SH.PRG.ANEM"), 2),
        who(who_rows("CIV", ANEMIA), **{"@odata.nextLink": "x"}),
    )
    assert ["one page of a longer" in repr(read_inputs(each)) for each in (*pages, STUNTING)] == [True, True, False]


def old_anemia(year, **others):
    """Rows of WHO's older series, which is by severity."""
    about = {"IndicatorCode": OLD_ANEMIA, "SpatialDim": "CIV", "TimeDim": year} | others
    return [
        about | {"Dim1": f"SEVERITY_{each}", "NumericValue": value} for each, value in (("MILD", 20), ("TOTAL", 51))
    ]


def test_whos_anemia_is_that_of_pregnant_women():
    found = figure(who(who_rows("CIV", ANEMIA)), "pregnancy_anemia")
    assert [each.item() for each in (found.values, *found.interval)] == pytest.approx([0.38, 0.38 * 0.85, 0.38 * 1.2])


@pytest.mark.parametrize("others", [{}, {"Dim2": "SEX_FMLE", "Dim3": "PREGNANCYSTATUS_PREGNANT"}])
def test_whos_older_anemia_is_that_of_any_severity(others):
    assert figure(who(old_anemia(2021, **others)), "pregnancy_anemia").values == [0.51]


@pytest.mark.parametrize("order", [1, -1])
def test_whos_older_anemia_gives_only_the_years_that_the_newer_lacks(order):
    content = who([*old_anemia(1998), *old_anemia(2021), *who_rows("CIV", ANEMIA)][::order])
    assert [figure(content, "pregnancy_anemia", year=year).values.item() for year in (1998, 2021)] == [0.51, 0.38]


def test_whos_induced_abortions_are_not_read():
    rows = [row | {"IndicatorCode": "SRH_ABORTION_RATE"} for row in who_rows("CIV", "PRETERMBIRTH_RATE")]
    with pytest.raises(InputError, match=r"holds nothing that the models need\. It has SRH_ABORTION_RATE"):
        read_inputs(who(rows))


@pytest.mark.parametrize(
    ("indicator", "measure", "unit", "z"),
    [
        ("MNCH_MMR", "maternal_mortality_ratio", 1e-5, 1.2816),
        ("MDG_0000000026", "maternal_mortality_ratio", 1e-5, 1.2816),
        ("Maternal mortality ratio (per 100 000 live births)", "maternal_mortality_ratio", 1e-5, 1.2816),
        ("NT_BW_LBW", "low_birth_weight", 0.01, 1.96),
        ("Low birth weight prevalence (%)", "low_birth_weight", 0.01, 1.96),
        ("Preterm birth rate (per 100 live births)", "preterm_birth", 0.01, 1.96),
        ("Prevalence of anaemia in pregnant women (aged 15-49) (%)", "pregnancy_anemia", 0.01, 1.96),
    ],
)
def test_an_agencys_interval_is_widened_from_its_own_level(indicator, measure, unit, z):
    header = ["REF_AREA", "INDICATOR", "TIME_PERIOD", "OBS_VALUE", "LOWER_BOUND", "UPPER_BOUND"]
    found = figure([header, ["CIV", indicator, 2021, 20, 16, 26]], measure)
    expected = [20, 20 - 4 * 1.96 / z, 20 + 6 * 1.96 / z]
    assert [each.item() / unit for each in (found.values, *found.interval)] == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("column", "whole", "other"),
    [("MOTHER_EDUCATION", "_T", "ISCED11_1"), ("AGE_AT_BIRTH", "_T", "Y15T19"), ("DATA_SOURCE_PRIORITY", 1, 0)],
)
def test_unicefs_subgroups_of_mothers_and_second_sources_are_left_out(column, whole, other):
    rows = [["REF_AREA", "INDICATOR", column, "TIME_PERIOD", "OBS_VALUE"]]
    rows += [["CIV", "MNCH_SAB", other, 2021, 50], ["CIV", "MNCH_SAB", whole, 2021, 75]]
    assert figure(rows, "skilled_birth_attendance").values == 0.75


def test_each_national_figure_is_listed_and_can_be_a_plain_table(capsys):
    assert main(["inputs", "measures"]) == 0
    names = [line.split()[0] for line in capsys.readouterr().out.splitlines()]
    for measure in NATIONAL:
        dataset = read_inputs(b"Country,Year,Estimate\nCIV,2020,12\n", measure=measure.name, unit=measure.unit)
        assert values(dataset) == {(IVORY, measure.name): pytest.approx(12 * measure.factor)}
        assert measure.name in names
