from pregcore import Children
from pregcore.messages import Named, Note
from pregcore.models.children.settings import effect_notes


def test_the_note_on_effects_names_those_set_by_hand():
    (note,) = effect_notes(Children(iv_effect=10, iv_birth_weight=20))
    assert note.endswith("Set by hand instead: iv_effect and iv_birth_weight.")
    assert [part.name for part in note.parts if isinstance(part, Named)] == ["iv_effect", "iv_birth_weight"]


def test_a_gain_in_weight_without_one_in_hemoglobin_is_a_warning():
    notes = effect_notes(Children(iv_effect=0.5))
    assert [(note.subject, note.is_warning) for note in notes] == [("effects", False), ("iv_birth_weight", True)]


def test_notes_say_which_setting_they_are_about():
    notes = Children(entry="births", follow_up_years=2, method="formulas").run().notes
    assert {"entry", "follow_up_years"} <= {note.subject for note in notes if isinstance(note, Note)}
