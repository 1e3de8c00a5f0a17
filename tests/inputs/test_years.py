"""One rule for every dated figure: its own value in its own years, a line between them, and the trend beyond."""

import json
import random

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dashboard
from pregcore import ClosedCohort, InputError, InputFile, OpenCohort, across_years, read_inputs
from pregcore.inputs.files import collector
from pregcore.inputs.measures.pregnancy import WOMEN
from support import SIMULATIONS
from support.calendars import FERTILITY, HEADER, rows
from support.files import saved
from support.world import figures, from_formula, from_un

SBR = {2004: 0.04, 2012: 0.03, 2013: 0.033, 2019: 0.021}


def tidy(measure, by_year, name="mine.csv", **how):
    return read_inputs((HEADER + rows(measure, by_year, "ratio", (), "Ghana")).encode(), name=name, **how)


def ghana(measure, year, *inputs):
    return figures("Ghana", year, inputs=inputs)[measure].values


def by_the_rule(by_year, year, measure="sbr"):
    years = sorted(by_year)
    edge = min(max(year, years[0]), years[-1])
    now, then = (from_formula("Ghana", measure, each).values.item() for each in (year, edge))
    return np.interp(year, years, [by_year[each] for each in years]) * now / then


@given(st.dictionaries(st.integers(1990, 2050), st.floats(0.01, 0.04), min_size=1, max_size=30), st.data())
def test_the_rule_holds_for_any_years_in_any_order_and_spread_over_any_files(by_year, data):
    year, split = data.draw(st.integers(1990, 2050)), data.draw(st.integers(0, len(by_year)))
    parts = [dict(part) for part in (list(by_year.items())[:split], list(by_year.items())[split:]) if part]
    assert ghana("sbr", year, *(tidy("sbr", part) for part in parts)) == pytest.approx(by_the_rule(by_year, year))


@pytest.mark.parametrize("model", SIMULATIONS.values())
@pytest.mark.parametrize("year", [1995, 2012, 2016, None, 2035])
def test_every_model_takes_the_same_fertility(model, year):
    by_year = {2004: 4.8, 2012: 4.1, 2019: 3.9}
    edge = min(max(year or 2021, 2004), 2019)
    trend = from_un("Ghana", "asfr", year or 2021).values.sum() / from_un("Ghana", "asfr", edge).values.sum()
    used = model(location="Ghana", year=year, inputs=tidy("total_fertility", by_year)).resolve_inputs().values()
    assert 5 * used["asfr"].sum() == pytest.approx(np.interp(year or 2021, *zip(*by_year.items())) * trend)


NEWBORNS = {1998: 41, 2006: 36, 2007: None, 2015: 27, 2022: None}
LAYOUTS = {
    "tidy": lambda: saved(
        [["location", "measure", "year", "value", "unit"]]
        + [["Ghana", "neonatal_mortality", year, each or "", "per 1000"] for year, each in NEWBORNS.items()]
    ),
    "World Bank, across": lambda: saved(
        [
            ["Country Name", "Country Code", "Indicator Code", *NEWBORNS],
            ["Ghana", "GHA", "SH.DYN.NMRT", *(each or "" for each in NEWBORNS.values())],
        ]
    ),
    "WHO": lambda: json.dumps(
        {
            "value": [
                {"IndicatorCode": "WHOSIS_000003", "SpatialDim": "GHA", "TimeDim": year, "NumericValue": each}
                for year, each in reversed(NEWBORNS.items())
            ]
        }
    ).encode(),
    "plain, down": lambda: saved([["Year", "Deaths"], *([year, each or "n/a"] for year, each in NEWBORNS.items())]),
    "plain, across": lambda: saved([["Place", *NEWBORNS], ["Ghana", *(each or "" for each in NEWBORNS.values())]]),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_path_a_dataset_and_an_upload_of_any_layout_follow_the_runs_year_past_blanks(layout, tmp_path):
    how = {"measure": "neonatal_mortality", "unit": "per 1,000", "location": "Ghana"} if "plain" in layout else {}
    (path := tmp_path / "file").write_bytes(LAYOUTS[layout]())
    known = {year: each / 1000 for year, each in NEWBORNS.items() if each}
    for inputs in (InputFile(str(path), **how), read_inputs(path, **how), read_inputs(path.read_bytes(), **how)):
        for year in (1992, 2006, 2007, 2021, 2022, 2040):
            expected = by_the_rule(known, year, "neonatal_mortality")
            assert ghana("neonatal_mortality", year, inputs) == pytest.approx(expected), year


@pytest.mark.parametrize("order", ["by place", "by year", "shuffled"])
def test_the_order_of_a_long_file_changes_nothing_and_its_other_years_are_not_kept(order, monkeypatch):
    monkeypatch.setattr(collector, "_WAITING_CELLS", 700)
    monkeypatch.setattr(collector, "MOST_VALUES", 600)  # of 2,160
    lines = [
        (place, year, f"{place},asfr,{year},{age},{age + 5},{rate * (2100 - year) / 100:.8f},ratio")
        for place in ("Ghana", "Togo", "Benin", "Mali")
        for year in range(1930, 2050, 2)
        for age, rate in zip(range(10, 55, 5), FERTILITY)
    ]
    lines = sorted(lines, key=lambda each: each[1]) if order == "by year" else lines
    lines = random.Random(1).sample(lines, len(lines)) if order == "shuffled" else lines
    file = read_inputs("\n".join([HEADER, *(each[2] for each in lines)]).encode())
    for year in (2021, 2010):
        assert ghana("asfr", year, file) == pytest.approx(FERTILITY * (2100 - year) / 100)


def test_a_projection_its_past_and_a_sweep_agree_with_single_years():
    model = OpenCohort(location="Ghana", inputs=tidy("sbr", SBR), method="formulas", year=2010, years=14)
    used = model.replace(rates="by_year").run().tables["yearly_inputs"].query("measure == 'sbr'")
    assert used["value"].tolist() == pytest.approx([by_the_rule(SBR, year) for year in used["calendar_year"]])
    for rates in ("fixed", "by_year"):
        past = model.replace(year=2021, rates=rates, reach_by=2030).resolve_inputs().context["sbr in the past"]
        assert past == pytest.approx([by_the_rule(SBR, year) for year in range(1990, 2022)])
    table = across_years(ClosedCohort(location="Ghana", inputs=tidy("sbr", SBR)), [2004, 2008, 2013])
    assert (table["stillbirths"] / table["live_births"]).tolist() == pytest.approx([0.04, 0.035, 0.033])


def test_an_older_survey_changes_nothing_after_the_newer_one():
    newer, older = tidy("sbr", {2019: 0.021}), tidy("sbr", {2004: 0.04}, "older.csv")
    for year in (2019, 2021, 2030):
        alone = ghana("sbr", year, newer)
        assert ghana("sbr", year, newer, older) == ghana("sbr", year, older, newer) == alone
        assert ghana("sbr", year, newer, tidy("stillbirth_rate", {2004: 0.04})) == alone
    notes = " ".join(ClosedCohort(location="Ghana", inputs=[newer, older]).resolve_inputs().notes)
    assert "(2019, moved to 2021)" in notes and "older.csv changes nothing" in notes and "mine.csv replaces" in notes


def test_a_later_file_wins_in_the_same_year_and_in_all_years_if_it_has_none_or_is_told_one():
    series = tidy("sbr", SBR)
    assert ghana("sbr", 2012, series, tidy("sbr", {2012: 0.05})) == 0.05
    assert ghana("sbr", 2013, series, tidy("sbr", {2012: 0.05})) == 0.033
    assert ghana("sbr", 2013, series, tidy("sbr", {"": 0.05})) == 0.05
    told = tidy("sbr", {2008: 0.05, 2013: 0.06}, year=2008)
    assert ghana("sbr", 2013, series, told) == pytest.approx(by_the_rule({2008: 0.05}, 2013))


def test_the_line_also_joins_years_that_give_a_figure_in_different_ways():
    by_age = read_inputs((HEADER + rows("asfr", {2010: FERTILITY}, place="Ghana")).encode())
    inputs = [tidy("total_fertility", {2020: 3.0}), by_age]
    totals = [5 * ghana("asfr", year, *inputs).sum() for year in (2010, 2014, 2020)]
    assert totals == pytest.approx([3.915, 3.549, 3.0])
    assert "total fertility (between 2010 and 2020)" in " ".join(
        ClosedCohort(location="Ghana", year=2014, inputs=inputs).resolve_inputs().notes
    )


def test_a_period_has_its_value_throughout_and_the_line_starts_at_its_end():
    file = tidy("sbr", {"2005-2010": 0.04, "2010-2014": 0.03, 2018: 0.02})
    assert [ghana("sbr", year, file).item() for year in (2005, 2009, 2010, 2014, 2015)] == pytest.approx(
        [0.04, 0.04, 0.03, 0.03, 0.0275]
    )


def test_a_place_with_no_trend_has_the_line_and_then_holds():
    file = read_inputs((HEADER + rows("sbr", SBR, "ratio", (), "Eastland")).encode())
    found = [figures("Eastland", year, inputs=file, like="Ghana")["sbr"].values.item() for year in (1995, 2008, 2040)]
    assert found == pytest.approx([0.04, 0.035, 0.021])


def test_the_line_carries_the_intervals():
    text = "location,measure,year,value,lower,upper,unit\nGhana,sbr,2010,30,20,44,per 1000"
    text += "\nGhana,sbr,2020,20,16,24,per 1000"
    figure = figures("Ghana", 2015, inputs=read_inputs(text.encode()))["sbr"]
    assert np.ravel(figure.interval) == pytest.approx([0.018, 0.034]) and "between 2010 and 2020" in figure.source


def test_a_year_with_only_a_total_population_does_not_hide_one_with_ages():
    text = "location,measure,year,sex,age,value,unit\nGhana,population,2005,female,All ages,11000,thousands"
    text += "".join(f"\nGhana,population,2020,female,{age}-{age + 4},1000,thousands" for age in range(5, 60, 5))
    trend = from_un("Ghana", WOMEN, 2010).values / from_un("Ghana", WOMEN, 2020).values
    assert ghana(WOMEN, 2010, read_inputs(text.encode())) == pytest.approx(1e6 * trend)


def test_a_fault_stops_only_the_years_that_lean_on_it():
    file = tidy("sbr", {2005: 30, 2015: 0.03, 2020: 0.02})
    assert ghana("sbr", 2015, file) == 0.03
    for year in (2005, 2014):
        with pytest.raises(InputError, match=r"row 2.*implausible"):
            ghana("sbr", year, file)


def test_a_dataframe_is_read_like_its_file(tmp_path):
    frame = pd.DataFrame({"location": "Ghana", "measure": "sbr", "year": SBR.keys(), "value": SBR.values()})
    frame = frame.assign(unit="ratio", lower=np.nan, upper=None)
    for inputs in (frame, [frame], frame.set_index(["location", "year"]), read_inputs(frame.astype({"year": float}))):
        assert figures("Ghana", 2008, inputs=inputs)["sbr"].values == pytest.approx(0.035)
    with pytest.raises(InputError, match="DataFrame has no header that pregcore knows"):
        ClosedCohort(inputs=frame.drop(columns="unit"))
    first = ClosedCohort(location="Ghana", inputs=frame, method="formulas").run()
    assert ClosedCohort(location="Ghana", inputs=first.inputs, method="formulas").run().summary == pytest.approx(
        first.summary
    )


def test_a_file_that_was_read_is_found_and_spared_from_another_working_folder(tmp_path, monkeypatch):
    (tmp_path / "mine.csv").write_text(HEADER + rows("sbr", SBR, "ratio", (), "Ghana"))
    monkeypatch.chdir(tmp_path)
    file = read_inputs("mine.csv")
    monkeypatch.chdir(tmp_path.parent)
    result = ClosedCohort(location="Ghana", year=2004, inputs=file, method="formulas").run()
    assert result.summary["stillbirths"] / result.summary["live_births"] == pytest.approx(0.04)
    with pytest.raises(InputError, match="was read by this run"):
        dashboard.report(result, tmp_path / "mine.csv", overwrite=True)
