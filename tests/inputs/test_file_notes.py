"""A run's notes hold whatever was ignored, filled in or fallen back on for its own location, and for no other."""

import math

import numpy as np
import pytest

import dashboard
from dashboard.cli.answers import answer
from pregcore import Births, ClosedCohort, InputError, check, read_inputs
from pregcore.inputs.figures.table import SOURCE_CHECK, SOURCE_COLUMNS, check_of
from pregcore.inputs.files.typed import Typed, typed_datasets
from pregcore.inputs.listing import template
from pregcore.messages import NoteKind
from support import SIMULATIONS
from support.files import AGES, UNCOUNTED, advice, saved, un_population, write

HEADER = ["location", "measure", "value", "unit"]
WDI = ["Country Name", "Country Code", "Indicator Code", 2005, 2012, 2021]


def notes(location, inputs, **settings):
    return " ".join(ClosedCohort(location=location, inputs=inputs, **settings).resolve_inputs().notes)


def test_a_blank_value_names_its_row(tmp_path):
    files = write(tmp_path, a=[HEADER, ["India", "total_fertility", 2, "per person"], ["India", "sbr", "..", "ratio"]])
    assert "a.csv, row 3, column value is blank" in notes("India", files)
    assert "blank" not in notes("Nigeria", files)


def test_another_year_is_noted_only_where_it_was_taken(tmp_path):
    rows = [WDI, ["India", "IND", "SP.DYN.TFRT.IN", 3, 2.4, 2], ["Nigeria", "NGA", "SP.DYN.TFRT.IN", 6, 5.8, ""]]
    files = write(tmp_path, a=[*rows, ["Ethiopia", "ETH", "SP.DYN.TFRT.IN", 6, "", ""]])
    assert "2012" not in notes("India", files) and "has no" not in notes("India", files)
    assert "total fertility (2012, moved to 2021)" in notes("Nigeria", files)
    assert "total fertility (2005, moved to 2021)" in notes("Ethiopia", files)


def test_what_is_replaced_unread_or_left_out_is_named(tmp_path):
    first = [HEADER, ["India", "sbr", 0.02, "ratio"], ["India", "low_bmi", 0.2, "share"]]
    later = [
        WDI,
        ["India", "IND", "SP.DYN.CBRT.IN", 24, 20, 16],
        ["Peru", "PER", "SP.ADO.TFRT", 1, 1, 1],
        ["India", "IND", "SP.DYN.TFRT.IN", 3, 2, 2],
    ]
    said = notes("India", write(tmp_path, a=first, b=[HEADER, ["India", "sbr", 0.03, "ratio"]], c=later))
    assert "does not use its stillbirth ratio (SBR), which b.csv replaces; low BMI in pregnancy" in said
    assert "Left out of c.csv for India: indicator SP.DYN.CBRT.IN." in said and "SP.ADO" not in said


def test_a_file_that_reaches_a_run_through_borrowing_is_named(tmp_path):
    rows = [[*HEADER, "age"], *(["India", "ectopic", 2, "per 1,000", f"{age}-{age + 4}"] for age in AGES)]
    said = notes("Pakistan", write(tmp_path, a=rows), source="gbd")
    assert "Pakistan borrows from India, for which a.csv gives ectopic" in said


def test_a_value_typed_over_a_dated_one_adds_no_note_about_years():
    dataset = read_inputs(saved([[*HEADER, "year"], ["India", "sbr", 0.02, "ratio", 2021]]))
    assert "has no" not in notes("India", [dataset, *typed_datasets((Typed("India", "sbr", "", 2021, 0.03),))])


def test_a_file_under_a_typed_cell_still_gives_the_others():
    dataset = read_inputs(saved([HEADER, ["India", "total_fertility", 3, "per person"]]), name="a.csv")
    said = notes("India", [dataset, *typed_datasets((Typed("India", "asfr", "ages_20_24", 2021, 96),))])
    assert "a.csv gives India: total fertility" in said and "gives India: fertility (ASFR), ages 20–24 (2021)" in said


def test_a_template_still_knows_the_file_under_it():
    dataset = read_inputs(saved([HEADER, ["India", "total_fertility", 3, "per person"]]), name="a (1).csv")
    rows = template(ClosedCohort(inputs=dataset).catalogue(), "India").query("measure == 'asfr'")
    for table in (
        rows.assign(source="Reworded", source_check=check_of("Reworded")),
        rows.drop(columns=[*SOURCE_COLUMNS, SOURCE_CHECK]),
    ):
        assert "a (1).csv reaches India through b.csv" in notes("India", [dataset, read_inputs(table, name="b.csv")])


def test_every_note_has_a_kind_and_keeps_its_advice(tmp_path):
    write(tmp_path, a=[HEADER, ["India", "sbr", 0.02, "ratio"], ["India", "maternal_mortality_ratio", 0.5, "ratio"]])
    found = ClosedCohort(location="India", source="gbd", inputs=tmp_path, year=2030).resolve_inputs().notes
    assert {note.kind for note in found} == {NoteKind.INPUTS, NoteKind.FILES, NoteKind.DISPUTE}
    assert {note.subject for note in found if note.kind is NoteKind.DISPUTE} == {"lbwsg"}
    assert [advice(note) for note in found if advice(note)] == [{"allow_implausible": True}]


def test_a_population_far_from_the_built_in_one_is_queried(tmp_path):
    files = write(tmp_path, a=un_population([50.5] * 12, location=(356, "India")))
    assert "times its built-in number of women" in notes("India", files)


def test_an_implausible_value_is_used_only_when_insisted_on():
    rows = [[*HEADER, "age", "lower", "upper"], ["India", "sbr", 0.5, "ratio", "", 0.4, 0.6]]
    for measure, rate in (("asfr", 0.1), ("abortion_miscarriage", 0.04), ("ectopic", 0.01)):
        rows += [["India", measure, rate, "per person", f"{age}-{age + 4}"] for age in AGES]
    with pytest.raises(InputError) as error:
        ClosedCohort(location="India", inputs=read_inputs(saved(rows))).run()
    assert advice(error.value) == {"allow_implausible": True}
    model = ClosedCohort(location="India", inputs=read_inputs(saved(rows), allow_implausible=True), method="formulas")
    result = model.run()
    assert result.tables["outcomes"]["share"].tolist() == pytest.approx([0.5, 0.25, 0.25])
    assert any("used as you asked" in note for note in result.notes)
    assert np.mean([model.resolve_inputs().values(draw)["sbr"] for draw in range(100)]) == pytest.approx(0.5, abs=0.023)


@pytest.mark.parametrize(("measure", "value"), [("sbr", -0.1), ("antenatal_care", 1.2), ("male_share", 1.5)])
def test_an_impossible_value_is_refused_even_so(measure, value):
    with pytest.raises(InputError) as refusal:
        read_inputs(saved([HEADER, ["India", measure, value, "ratio"]]), allow_implausible=True)
    assert "row 2" in str(refusal.value) and not advice(refusal.value)


@pytest.mark.slow
@pytest.mark.parametrize("kind", SIMULATIONS)
def test_a_borrowed_population_gives_no_national_total(kind):
    borrower, lender = (
        SIMULATIONS[kind](size=300, method="formulas", draws=2, **place).run()
        for place in ({"location": UNCOUNTED, "like": "Nigeria"}, {"location": "Nigeria"})
    )
    for name, value in borrower.summary.items():
        is_total = "national" in name or name in ("population", "model_scale", "evpi")
        assert math.isnan(value) if is_total else value == pytest.approx(lender.summary[name], nan_ok=True), name
    for name, table in borrower.tables.items():
        totals = table.select_dtypes("number") if name == "national" else table.filter(like="national")
        totals = table.filter(regex="cost|dose|value|extra") if name in ("budget", "information") else totals
        assert totals.isna().all(axis=None), name
    text = answer(borrower)
    assert "Nationally" not in text and "million" not in text and "nan " not in text
    charts = [dashboard.chart(borrower, name) for name in dashboard.chart_names(borrower)]
    assert not any(
        "nationally" in str(each.opts.get().kwargs) + repr(each.dimensions(label="label")) for each in charts
    )
    assert any("population is borrowed" in note for note in borrower.notes)


def test_a_region_with_one_borrowed_population_has_no_total_either():
    assert math.isnan(
        ClosedCohort(location=f"India + {UNCOUNTED}", like="Nigeria", size=1).run().summary["national_live_births"]
    )


def test_own_births_are_not_set_against_a_borrowed_population():
    rows = [[*HEADER, "sex"], *([UNCOUNTED, "births_by_sex", 140_000, "people", sex] for sex in ("female", "male"))]
    summary = (
        Births(location=UNCOUNTED, like="Nigeria", inputs=read_inputs(saved(rows)), method="formulas").run().summary
    )
    assert summary["national_live_births"] == pytest.approx(280_000) and math.isnan(summary["births_per_step"])


@pytest.mark.slow
@pytest.mark.parametrize("model", [ClosedCohort, Births])
def test_checks_pass_on_a_borrowed_population_and_show_no_total(model):
    table = check(model(location=UNCOUNTED, like="Nigeria", size=20_000))
    assert "fail" not in set(table["verdict"]) and table["target"].max() < 1e6
