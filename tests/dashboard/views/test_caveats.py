import re
from dataclasses import replace

from dashboard.markup.rendering import render_result
from dashboard.views import view_of
from pregcore import ClosedCohort
from pregcore.messages import Note, NoteKind


def test_a_note_is_placed_by_its_kind_and_not_by_its_words():
    notes = (
        Note(NoteKind.METHOD, "Warning: only in name."),
        Note(NoteKind.TERMS, "Who pays."),
        Note(NoteKind.INPUTS, "Mind this.", is_warning=True),
    )
    result = replace(ClosedCohort(method="formulas").run(), notes=notes)
    answer = render_result(view_of(result), result).parts["answer"]

    def text_in(style):
        return re.search(rf'class="{style}"[^>]*>(?:<\w+>)*([^<]*)', answer)[1]

    assert (text_in("notes"), text_in("caption terms"), text_in("warning")) == notes
    assert [answer.count(note) for note in notes] == [1, 1, 1]
