"""Read what earlier releases stored. The values and wording here are theirs, and never change."""

import re
from collections.abc import Collection
from typing import Any

from pregcore.messages import Named, Note, NoteKind
from pregcore.settings import Settings

FIRST_RELEASE = "0.1.0"  # the only one that wrote format 1, which does not name it

_FIRST_DEFAULTS = {"iv_cost": 87.0, "shared_access": True}

# Formats 1 and 2 stored notes as text. The first pattern that is found in one gives its kind and subject.
_NOTES = (
    ("^Health-system perspective: ", NoteKind.TERMS, ""),
    ("^Intervals are 95% over ", NoteKind.INTERVALS, "draws"),
    ("^The chances of being best |^The decision leaves out ", NoteKind.INTERVALS, "decision_draws"),
    ("^Each number is the mean for |^The inputs are draw ", NoteKind.STUDY, ""),
    ("'s built-in figure for stillbirths ", NoteKind.DISPUTE, "sbr"),
    ("'s built-in figure for maternal deaths ", NoteKind.DISPUTE, "maternal_deaths"),
    ("'s built-in figure for (preterm births|low birth weight) ", NoteKind.DISPUTE, "lbwsg"),
    ("^Warning: mean hemoglobin ", NoteKind.INPUTS, "hemoglobin_mean"),
    ("^The population is borrowed", NoteKind.INPUTS, "female_population"),
    (r"^These inputs are | borrows these inputs: |^Figures for \d+ are projections", NoteKind.INPUTS, ""),
    (r"(?i)\.(csv|tsv|txt|xlsx?|zip|gz|json|hdf)\b|^(Not used:|Left out of|The files hold) ", NoteKind.FILES, ""),
    (r"^[^:.]+ (gives [^:.]+: |changes nothing for )", NoteKind.FILES, ""),
)


def defaults_of_first_release(model: type[Settings]) -> dict[str, Any]:
    """The model's settings whose defaults have changed since 0.1, with their old values."""
    return {name: value for name, value in _FIRST_DEFAULTS.items() if name in model.declarations()}


def note_of_text(text: str, settings: Collection[str] = ()) -> Note:
    """A note that format 1 or 2 stored, with the kind, subject and names of `settings` that its wording shows."""
    if text.startswith("Warning: This result was edited after it was saved"):
        kind, subject = NoteKind.EDITED, " ".join(re.findall(r"\b\w+\.csv\b", text))
    else:
        matches = ((kind, subject) for pattern, kind, subject in _NOTES if re.search(pattern, text))
        kind, subject = next(matches, (NoteKind.METHOD, ""))
    pieces = [text] if kind is NoteKind.FILES else re.split(r"\b([a-z]+(?:_[a-z]+)+)\b", text)
    parts = (Named(piece) if piece in settings else piece for piece in pieces)
    return Note(kind, *parts, subject=subject, is_warning=text.startswith("Warning: "))
