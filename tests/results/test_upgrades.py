"""Notes as releases 0.1 and 0.2 worded them."""

import pytest

from pregcore.messages import Named
from pregcore.results.upgrades import note_of_text


@pytest.mark.parametrize(
    ("text", "kind", "subject"),
    [
        ("Health-system perspective: iron and tests, without savings on care.", "terms", ""),
        ("Intervals are 95% over 3 seeds: sampling error alone.", "intervals", "draws"),
        ("Each number is the mean for 400 simulants over 4 runs.", "study", ""),
        ("Warning: Nigeria's built-in figure for maternal deaths is 299 per 100,000", "dispute", "maternal_deaths"),
        ("India borrows these inputs: gestation and birth weight.", "inputs", ""),
        ("counts.csv gives Nigeria: live births by sex.", "files", ""),
        ("Your figures gives Kenya: stillbirth ratio (SBR).", "files", ""),
        ("The oral scenario lowers iron coverage from 62% to 54%, and so do the IV scenarios", "method", ""),
        (
            "Warning: This result was edited after it was saved: a.csv and by_year.csv may not",
            "edited",
            "a.csv by_year.csv",
        ),
    ],
)
def test_an_old_note_keeps_its_words_and_gains_its_kind(text, kind, subject):
    note = note_of_text(text)
    assert (note, note.kind, note.subject, note.is_warning) == (text, kind, subject, text[0] == "W")


def test_an_old_note_names_its_settings_but_not_a_file_that_is_called_like_one():
    settings = ["child_dalys", "years"]
    assert note_of_text("In later years, add child_dalys.", settings).parts == (
        "In later years, add ",
        Named("child_dalys"),
        ".",
    )
    assert note_of_text("child_dalys.csv gives Kenya: wasting.", settings).parts == (
        "child_dalys.csv gives Kenya: wasting.",
    )
