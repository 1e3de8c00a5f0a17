"""Files of several years, in a run that follows the calendar."""

import pickle

import numpy as np
import pandas as pd
import pytest

import pregcore
from pregcore import InputError, InputFile, OpenCohort, read_inputs
from support import reference_folder
from support.calendars import FERTILITY, HEADER, by_year_and_age, fertility_file, fertility_text, rows
from support.world import value

TOTAL = 5 * FERTILITY.sum()


def run(inputs, **settings):
    return OpenCohort(
        **{"location": "Kenya", "rates": "by_year", "method": "formulas", "inputs": inputs} | settings
    ).run()


def scales(result):
    return (result.tables["by_year"]["total_fertility"] / TOTAL).tolist()


def trend(since, years):
    """The change in the made-up total, when each age follows the UN's figures for Kenya."""
    changes = [value("Kenya", "asfr", year)[:-1] / value("Kenya", "asfr", since)[:-1] for year in years]
    return np.array(changes) @ FERTILITY[:-1] / FERTILITY[:-1].sum()


@pytest.fixture
def gappy(tmp_path):
    (tmp_path / "rates.csv").write_text(fertility_text({2020: 1.2, 2022: 1, 2026: 0.6, 2027: 0.8}))
    return tmp_path / "rates.csv"


def test_a_gap_is_interpolated_and_the_last_year_follows_the_trend_each_with_a_note(gappy):
    result = run(gappy, years=8)
    assert scales(result) == pytest.approx([1, 0.9, 0.8, 0.7, 0.6, 0.8, *(0.8 * trend(2027, [2028, 2029]))], rel=1e-3)
    assert "rates.csv has no fertility (ASFR) for Kenya in 2021 and 2023–2025, so it is interpolated." in result.notes
    assert (
        "rates.csv has no fertility (ASFR) for Kenya in 2028–2029, so it follows the built-in trend from 2027."
        in result.notes
    )
    assert not any("was read" in note or "nearest year" in note for note in result.notes)
    used = result.tables["yearly_inputs"].query("measure == 'asfr' and cell == 'ages 20–24'").set_index("calendar_year")
    assert (
        used.loc[2024, "value"] == pytest.approx(160)
        and "interpolated between 2022 and 2026" in used.loc[2024, "source"]
    )
    assert "moved from 2027 to 2028" in used.loc[2028, "source"]


def test_a_file_may_start_with_the_run(tmp_path):
    (tmp_path / "rates.csv").write_text(fertility_text({2022: 1, 2023: 0.5, 2024: 0.25}))
    result = run(tmp_path / "rates.csv")
    assert scales(result) == pytest.approx([1, 0.5, 0.25])
    assert any("in 2021, so it follows the built-in trend from 2022" in note for note in result.notes)


def test_a_path_a_folder_an_upload_and_a_dataset_all_give_their_years(gappy):
    datasets = [read_inputs(source, year=2022) for source in (gappy, gappy.read_bytes())]
    kept = read_inputs(gappy.read_bytes(), every_year=True)
    for inputs in (gappy.parent, *datasets, kept, pickle.loads(pickle.dumps(kept))):
        assert scales(run(inputs)) == pytest.approx([1, 0.9, 0.8])
    assert run(datasets[0]).settings["inputs"] == (str(gappy),)


def test_a_file_that_is_told_its_year_keeps_to_it(gappy):
    result = run(InputFile(str(gappy), year=2026))
    assert scales(result) == pytest.approx(0.6 * trend(2026, [2022, 2023, 2024]), rel=1e-3)
    assert any("so it follows the built-in trend from 2026" in note for note in result.notes)


def test_a_file_with_no_years_holds_and_has_no_past():
    text = HEADER + rows("asfr", {"": FERTILITY})
    result = run(read_inputs(text.encode(), name="rates.csv"))
    assert scales(result) == pytest.approx([1] * 3)
    assert any("so its one figure holds" in note for note in result.notes)
    assert result.tables["past"]["total_fertility"].notna().tolist() == [False] * 31 + [True]


@pytest.mark.parametrize("text", ["Year,TFR\n2021,4\n2022,3\n2023,\n2024,2", "Place,2021,2022,2023,2024\nKenya,4,3,,2"])
def test_a_plain_table_gives_its_years_down_or_across(text):
    file = read_inputs(text.encode(), location="Kenya", measure="total_fertility", unit="per person")
    assert run(file).tables["by_year"]["total_fertility"].tolist() == pytest.approx([3, 2.5, 2])


@pytest.mark.parametrize(
    ("name", "measure", "year"),
    [
        ("un_igme_stillbirth_2023.csv", "sbr", 2010),
        pytest.param("wdi_tfr.csv", "asfr", 2010, marks=pytest.mark.slow),
        pytest.param("wpp2024_percentASFR5.txt", "asfr", 2010, marks=pytest.mark.slow),
    ],
)
def test_a_publishers_file_gives_each_year_as_it_would_give_it_alone(name, measure, year):
    path = reference_folder("samples") / name
    used = run(path, location="Ethiopia", year=year).tables["yearly_inputs"].query(f"measure == '{measure}'")
    alone = run(path, location="Ethiopia", year=year + 2, rates="fixed").inputs.query(f"measure == '{measure}'")
    assert used.query(f"calendar_year == {year + 2}")["value"].tolist() == pytest.approx(alone["value"].tolist())
    assert name in used["source"].iloc[0]


def test_a_fault_in_a_later_year_is_named_only_when_the_run_reaches_it():
    file = fertility_file({2021: 1, 2022: 1, 2023: 1, 2024: 1, 2025: 1, 2026: 1000})
    assert scales(run(file)) == pytest.approx([1] * 3)
    with pytest.raises(InputError, match=r"In 2026: rates\.csv.* is implausible"):
        run(file, years=5)


def test_a_place_of_ones_own_follows_its_lender_and_has_no_un_line():
    text = fertility_text({2021: 1, 2024: 0.7}, place="Eastland")
    result = run(read_inputs(text.encode()), location="Eastland", like="Kenya", reach_by=2024, sbr_multiplier=0.5)
    assert scales(result) == pytest.approx([0.9, 0.8, 0.7])
    assert result.tables["by_year"][["un_live_births", "national_live_births"]].isna().all(axis=None)
    assert np.isnan(result.summary["national_stillbirths_averted"]) and result.summary["stillbirths_averted"] > 0


@pytest.mark.slow
def test_a_saved_projection_opens_whole_and_keeps_its_line_list_when_a_later_year_has_changed(gappy, tmp_path_factory):
    result, folder = (
        run(gappy, method="simulation", size=2000, reach_by=2024, sbr_multiplier=0.5),
        tmp_path_factory.mktemp("saved"),
    )
    result.save(folder)
    loaded = pregcore.load(folder)
    assert list(loaded.tables) == list(result.tables)
    np.testing.assert_allclose(by_year_and_age(loaded, "trend_asfr"), by_year_and_age(result, "trend_asfr"))
    assert loaded.simulants().equals(result.simulants())
    gappy.write_text(fertility_text({2020: 1.2, 2022: 1, 2026: 0.25}))
    assert not result.made_by.run().simulants().equals(result.simulants())
    pd.testing.assert_frame_equal(pregcore.load(folder).simulants(), result.simulants())


def test_what_does_not_follow_the_calendar_is_read_as_with_fixed_rates():
    file = fertility_file({2021: 1, 2022: 0.5}, rows("antenatal_care", {2015: 0.5, 2021: 0.7, 2023: 0.9}, "share", ()))
    fixed, by_year = (
        pregcore.IronScenarios(location="Kenya", inputs=file, rates=rates).resolve_inputs().figures["antenatal_care"]
        for rates in ("fixed", "by_year")
    )
    assert (by_year.values, by_year.sources, by_year.year) == (fixed.values, fixed.sources, fixed.year)


def test_a_file_of_rates_is_read_once_for_all_years(gappy):
    first, second = (OpenCohort(location="Kenya", rates="by_year", inputs=gappy, year=year) for year in (2020, 2024))
    assert first.catalogue().datasets == second.catalogue().datasets
    assert scales(run(gappy, year=2024)) == pytest.approx([0.7, 0.6, 0.8])
