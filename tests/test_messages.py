import pickle

from pregcore import InputError
from pregcore.messages import Advice, Message, Named, Note, NoteKind


def as_flag(part):
    return f"--{part.name}" if isinstance(part, Named) else f"add --{part.name}"


def test_only_the_parts_are_reworded_and_not_a_users_text_that_looks_like_them():
    error = InputError("In seed.csv: ", InputError(Named("seed"), " is odd. ", Advice("year", 2020), "."))
    assert str(error) == "In seed.csv: seed is odd. Set year=2020."
    assert error.message.worded(as_flag) == "In seed.csv: --seed is odd. Add --year."


def test_a_message_is_one_line():
    assert Message.joined("; ", ["a\r\nb", Named("seed")]) == "a b; seed"


def test_notes_and_errors_reach_another_process_whole():
    note = Note.warning(NoteKind.METHOD, "no girls join, so ", Advice("age_in", True), ".", subject="age_in")
    sent, error = pickle.loads(pickle.dumps((note, InputError(note))))
    assert sent == str(error) == "Warning: no girls join, so set age_in=True."
    assert (sent.kind, sent.subject, sent.is_warning) == (NoteKind.METHOD, "age_in", True)
    assert sent.parts == error.message.parts == note.parts
