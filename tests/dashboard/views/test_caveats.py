"""The one line on how far to trust an answer, and what it opens on."""

import re
from dataclasses import replace

import pytest

from dashboard.markup.rendering import render_result
from dashboard.views import view_of
from dashboard.views.caveats import trust_in
from pregcore import ClosedCohort, IronScenarios, OpenCohort
from pregcore.inputs.files.typed import Typed, typed_datasets
from pregcore.messages import Note, NoteKind


def trust_of(model):
    result = model.replace(method="formulas").run()
    return trust_in(view_of(result), result)


def test_a_note_is_placed_by_its_kind_and_not_by_its_words():
    notes = (
        Note(NoteKind.METHOD, "Warning: only in name."),
        Note(NoteKind.TERMS, "Who pays."),
        Note(NoteKind.INPUTS, "Mind this.", is_warning=True),
    )
    result = replace(ClosedCohort(method="formulas").run(), notes=notes)
    line, rest = render_result(view_of(result), result).parts["answer"].split("</summary>")

    def text_in(style):
        return re.search(rf'class="{style}"[^>]*>(?:<b>\w+:</b> |<li>)?([^<]*)', rest)[1].strip()

    assert (text_in("notes"), text_in("terms"), text_in("warning")) == notes
    assert [note in line for note in notes] == [False, False, True]  # a warning with no brief form is given whole


@pytest.mark.parametrize(
    ("model", "briefs"),
    [
        (OpenCohort(years=10, age_in=False), ["no girls join"]),
        (IronScenarios(location="Kosovo"), ["no figure of anemia"]),
        (IronScenarios(location="Nigeria", source="gbd", child_dalys=False), ["disagree on maternal deaths"]),
        (
            IronScenarios(location="Kosovo", iv_effect=0, years=10, age_in=False),
            ["no girls join", "babies gain weight", "no figure of anemia"],
        ),
    ],
)
def test_the_line_names_every_warning_in_a_few_words_the_most_serious_first(model, briefs):
    trust = trust_of(model)
    said = trust.reason.split("; ")
    assert trust.verdict == "Take care" and len(said) == len(trust.warnings) == len(briefs)
    assert all(brief in words and len(words) < 50 for brief, words in zip(briefs, said))


def test_with_no_warning_the_line_says_how_much_of_the_answer_is_measured():
    for model, verdict in [
        (ClosedCohort(source="gbd"), "A good guide"),
        (ClosedCohort(location="Kenya", year=2040), "A projection"),
        (ClosedCohort(location="Kenya"), "A fair guide"),
        (IronScenarios(location="Kenya"), "A rough guide"),
    ]:
        trust = trust_of(model)
        measured = sum(trust.quality.shares.get(status, 0) for status in ("published", "derived"))
        assert trust.verdict == verdict
        assert trust.reason.startswith(f"{measured if measured > 80 else 100 - measured}% of it rests on")


@pytest.mark.parametrize("year", [2021, 2030])
def test_the_users_own_figure_is_neither_a_guess_nor_worth_replacing(year):
    model = OpenCohort(location="Kenya", year=year, reach_by=2035, stillbirth_target=8)
    before = trust_of(model).quality
    after = trust_of(model.replace(inputs=typed_datasets((Typed("Kenya", "stillbirth_rate", "", 2021, 30),)))).quality
    assert before.to_replace.startswith("stillbirth") and not after.to_replace.startswith("stillbirth")
    assert after.shares["yours"] == pytest.approx(before.unmeasured - after.unmeasured, abs=1)
    assert after.shares["yours"] > 30 and "assumed" not in after.shares
