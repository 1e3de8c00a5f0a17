"""What follows a run's answer in the terminal."""

import textwrap

import pytest

import pregcore
from dashboard.cli import main
from dashboard.words import in_terminal
from support import SIMULATIONS

PLACES = ("Nigeria", "Kenya", "Qatar", "Eastern Africa")
TARGETS = ("--stillbirth-target 12", "--adolescent-fall 50%", "--fertility-target 3")


def printed_notes(capsys, command, *more):
    assert main(["run", *command.split(), *more]) == 0
    return capsys.readouterr().err


@pytest.mark.parametrize(
    ("command", "place"),
    [
        *((kind, place) for kind in SIMULATIONS for place in PLACES),
        *((f"open --reach-by 2030 {target}", place) for target in TARGETS for place in ("Uganda", "Nigeria")),
        ("open --rates by_year --years 25", "Qatar"),
        ("closed --draws --year 2030", "Kenya"),
        pytest.param("checks", "Kenya", marks=pytest.mark.slow),
    ],
)
def test_a_default_run_ends_with_at_most_two_lines(command, place, capsys):
    notes = printed_notes(capsys, command, "--location", place)
    assert len([line for each in notes.splitlines() for line in textwrap.wrap(each, 110)]) <= 2, notes
    assert "Warning" not in notes


@pytest.mark.parametrize("flag", ["--notes", "--json"])
def test_every_note_can_be_had(flag, capsys):
    notes = pregcore.ClosedCohort(location="Kenya", draws=2, size=10).run().notes
    command = "closed --location Kenya --draws 2 --size 10"
    in_full, short = printed_notes(capsys, command, flag), printed_notes(capsys, command)
    assert len(notes) >= 2 and all(in_terminal(each) in in_full and each not in short for each in notes)
    assert "--notes" in short


def test_notes_on_a_users_files_and_on_blank_totals_always_show(tmp_path, capsys):
    (tmp_path / "mine.csv").write_text("location,measure,value,unit\nTown,sbr,0.02,ratio")
    notes = printed_notes(capsys, "closed --location Town --like India --size 10 --inputs", str(tmp_path / "mine.csv"))
    assert "mine.csv gives Town" in notes and "The population is borrowed" in notes


def test_warnings_always_show(capsys):
    assert "Warning: " in printed_notes(capsys, "open --rates by_year --years 20 --age-in false --method formulas")
