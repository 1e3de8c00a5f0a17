"""Real downloads. The expected values are read from the files here, with pandas."""

import zipfile

import numpy as np
import pandas as pd
import pytest

from pregcore import ClosedCohort, InputError, read_inputs
from support import reference_folder
from support.files import advice


@pytest.fixture(scope="module")
def folder():
    return reference_folder("samples/downloads")


def values(path, place, measure, /, **options):
    return read_inputs(path, **options).figures[place, measure].values


def wide(path, place, column):
    table = pd.read_csv(path, sep="\t")
    return table.loc[table["country_code"] == place, column].to_numpy()


def test_the_uns_five_year_tables(folder):
    for name in ("mxF5.txt", "wpp2019_mxF.txt"):
        np.testing.assert_allclose(
            values(folder / name, "India", "female_mortality"), wide(folder / name, 356, "2020-2025")[2:13]
        )
    files = [folder / f"wpp2019_{name}.txt" for name in ("percentASFR", "tfr", "popF")]
    found = ClosedCohort(location="Nigeria", inputs=files, year=2018).resolve_inputs().values()
    asfr = wide(files[0], 566, "2015-2020") / 100 * wide(files[1], 566, "2015-2020") / 5
    np.testing.assert_allclose(found["asfr"], [0, *asfr, 0], rtol=1e-5)
    women = 0.4 * wide(files[2], 566, "2015") + 0.6 * wide(files[2], 566, "2020")
    np.testing.assert_allclose(found["female_population"], women[1:12] * 1000)


def test_the_uns_old_workbook(folder):
    path = folder / "WPP2015_FERT_F07_AGE_SPECIFIC_FERTILITY.XLS"
    table = pd.read_excel(path, "MEDIUM VARIANT", header=None, engine="calamine")
    rates = table[table[5] == "2020-2025"].iloc[0, 6:].to_numpy(dtype=float)
    np.testing.assert_allclose(values(path, "Zambia", "asfr"), [0, *rates / 1000, 0])


def test_a_reshaped_un_file_is_in_people(folder):
    women = pd.read_csv(folder / "P356.csv").query("Time == 2021").set_index("Age")["PopFemale"].sort_index()
    assert values(folder / "P356.csv", "India", "female_population")[3] == women.loc[20:24].sum()
    assert values(folder / "P356.csv", "India", "all_females") == women.sum()


def test_unicef_who_and_databank(folder):
    unicef = read_inputs(folder / "unicef_sdmx_anc4_sab.csv").figures
    assert {measure for _, measure in unicef} == {"skilled_birth_attendance"}
    assert unicef["Ethiopia", "skilled_birth_attendance"].values == pytest.approx(0.498)
    who = values(folder / "who_gho_skilled_attendance.csv", "Nigeria", "skilled_birth_attendance", year=2018)
    assert who == pytest.approx(0.433)
    with zipfile.ZipFile(folder / "databank_hnp.zip") as archive:
        bank = pd.read_csv(archive.open(archive.namelist()[0]), encoding="cp1252").set_index(
            ["Series Code", "Country Code"]
        )
    expected = float(bank["2021 [YR2021]"].to_dict()["SH.STA.BRTC.ZS", "IND"]) / 100
    assert values(folder / "databank_hnp.zip", "India", "skilled_birth_attendance") == pytest.approx(expected)


def test_unicefs_service_reply(folder):
    path = folder.parent / "replies/unicef_CME_MRY0T4_BRA_1990_2023.csv"
    row = pd.read_csv(path).query("SEX == '_T' and WEALTH_QUINTILE == '_T' and TIME_PERIOD == 2021")
    assert values(path, "Brazil", "under5_mortality") == pytest.approx(row["OBS_VALUE"].item() / 1000)


def test_other_peoples_tables_are_read_once_described(folder):
    def asfr(name, unit):
        with pytest.raises(InputError) as error:
            read_inputs(folder / name)
        assert "measure" in advice(error.value)
        return values(folder / name, "Kenya", "asfr", location="Kenya", measure="asfr", unit=unit)

    dhs, fpsim = (
        pd.read_csv(folder / name, index_col=0) for name in ("ResourceFile_ASFR_DHS.csv", "fpsim_kenya_asfr.csv")
    )
    np.testing.assert_allclose(asfr("ResourceFile_ASFR_DHS.csv", "per woman"), [0, *dhs.loc[2017], 0])
    np.testing.assert_allclose(asfr("fpsim_kenya_asfr.csv", "per 1,000"), [*fpsim.loc[2021] / 1000, 0])
    single = pd.read_csv(folder / "USAasfrRR.txt", sep=r"\s+", skiprows=2).query("Year == 2021")["ASFR"].to_numpy()
    np.testing.assert_allclose(asfr("USAasfrRR.txt", "per woman"), np.r_[0, 0, single[:-1]].reshape(9, 5).mean(axis=1))
    owid = pd.read_csv(folder / "children-per-woman-un.csv", index_col="Code")["Fertility rate"]
    found = values(
        folder / "children-per-woman-un.csv", "Kenya", "total_fertility", measure="total_fertility", unit="per woman"
    )
    assert found == owid["KEN"]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("gbd2019_percent_change.csv", "percent-change"),
        ("unpopulation_dataportal_20241203105103.csv", "Download ages 0–4, 5–9"),
    ],
)
def test_what_cannot_be_used_says_why(folder, name, words):
    with pytest.raises(InputError, match=words):
        read_inputs(folder / name)
