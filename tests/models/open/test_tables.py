"""What is read from an open cohort's result, as it is made today and as earlier releases stored it."""

import pytest

import pregcore
from pregcore import OpenCohort
from pregcore.messages import Advice, NoteKind
from pregcore.models.open import tables
from pregcore.models.open.tables import projection
from pregcore.models.totals import national_scale
from support import ROOT
from support.calendars import fertility_file, rows

STORED = ROOT / "tests/stored"
FILE = fertility_file({2021: 1, 2030: 0.8}, rows("sbr", {2021: 0.025, 2030: 0.02}, "ratio", ages=()))
TARGET = OpenCohort(location="Kenya", year=2021, inputs=FILE, reach_by=2030)


@pytest.fixture(scope="module", params=["today", "release-0.1/open", "release-0.2/surveys-open"])
def result(request):
    return OpenCohort(size=20_000).run() if request.param == "today" else pregcore.load(STORED / request.param)


def test_person_years_by_state_add_up_to_the_summarys(result):
    years, summary = tables.person_years_by_state(result), result.summary
    assert list(years) == ["pregnant", "maternal_disorders", "postpartum", "not_pregnant"]
    assert sum(years.values()) == pytest.approx(summary["woman_years"])
    assert years["pregnant"] == pytest.approx(summary["share_pregnant"] * summary["woman_years"])


def test_transitions_into_and_out_of_pregnancy_are_its_conceptions_and_outcomes(result):
    counts, summary = tables.transition_counts(result), result.summary
    assert counts["not_pregnant_to_pregnant"] == summary["conceptions"]
    outcomes = summary["live_births"] + summary["stillbirths"] + summary["other_outcomes"]
    assert counts["pregnant_to_maternal_disorders"] == outcomes


def test_deaths_outside_pregnancy_are_those_of_the_table(result):
    deaths = result.tables["deaths"]
    assert tables.deaths_outside_pregnancy(result) == (deaths["count"] - deaths["in_pregnancy"]).sum() > 0


def test_women_per_simulant_scale_the_cohorts_births_to_the_locations(result):
    births_a_year = result.summary["live_births"] / result.settings["years"]
    assert births_a_year * national_scale(result) == pytest.approx(result.summary["national_live_births"])


def test_a_borrowed_population_is_not_scaled():
    town = pregcore.read_inputs(b"location,measure,value,unit\nTown,sbr,0.02,ratio")
    borrowed = OpenCohort(location="Town", like="Kenya", inputs=town, method="formulas").run()
    assert national_scale(borrowed) == 1


def test_the_trend_meets_one_of_two_targets_and_only_the_other_changes_anything():
    result = TARGET.replace(stillbirth_target=22, adolescent_fall=0.5).run()  # the trend: 19.6, and a fall of 20%
    assert projection.targets_set(result)["indicator"].tolist() == ["stillbirth_rate", "adolescent_fertility"]
    assert projection.targets_met_on_trend(result) == 1
    assert projection.target_changes(result, "by_year", "adolescent_fertility")
    assert not projection.target_changes(result, "by_year", "stillbirth_rate")


@pytest.mark.parametrize(("goal", "met"), [(100, 2), (1, 0)])
def test_draws_in_which_the_trend_meets_the_target_are_counted(goal, met):
    assert projection.draws_met_on_trend(TARGET.replace(stillbirth_target=goal, draws=2).run()) == (met, 2)


def test_the_last_complete_generation_is_50_as_the_run_ends():
    assert projection.last_complete_generation(TARGET.replace(years=14).run()) == 2035 - 50


def test_a_short_stored_projection_has_no_complete_generation_and_no_target():
    result = pregcore.load(STORED / "release-0.2/surveys-open")
    assert result.tables["generations"]["age_at_end"].max() < 50
    assert projection.last_complete_generation(result) is None
    assert not projection.target_changes(result, "by_year", "live_births")


def test_notes_say_what_they_are_about_and_give_their_advice_as_a_part():
    notes = TARGET.replace(rates="fixed", reach_by=2040, years=12, age_in=False, sbr_multiplier=0.5).run().notes
    own = [note for note in notes if getattr(note, "kind", None) is NoteKind.METHOD]
    advice = {note.subject: part for note in own for part in note.parts if isinstance(part, Advice)}
    assert advice == {
        "years": Advice("years", 19),
        "age_in": Advice("age_in", True),
        "rates": Advice("rates", "by_year"),
    }
    assert [note.subject for note in own if note.is_warning] == ["age_in"]
