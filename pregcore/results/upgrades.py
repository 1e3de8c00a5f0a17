"""Read what earlier releases stored. The values and wording here are theirs, and never change."""

import hashlib
import re
from collections.abc import Collection, Mapping
from typing import Any

from pregcore.inputs.figures.quantiles import Draws
from pregcore.inputs.places.countries import countries
from pregcore.inputs.places.names import usual_name
from pregcore.inputs.places.publishers import DETAILED, Publisher
from pregcore.inputs.places.regions import members_in, summed_regions
from pregcore.messages import Named, Note, NoteKind
from pregcore.settings import Settings
from pregcore.special import ndtri

FIRST_RELEASE = "0.1.0"  # the only one that wrote format 1, which does not name it
SECOND_RELEASE = "0.2.0"

# By release: each setting whose default has changed since, or that it lacked, with the value that was in force.
_SECOND_DEFAULTS: dict[str, Any] = {
    "method": "simulation",
    "rates": "fixed",
    "migration": False,
    "knock_on_effects": False,
    "keep_ifa": False,
    "calibrate_cap": False,
    "trials_spread": 0.0,
    "child_dalys": False,
    "depression": False,
    "willingness_to_pay": 500.0,
}
_DEFAULTS = {
    FIRST_RELEASE: _SECOND_DEFAULTS | {"iv_cost": 87.0, "shared_access": True},
    SECOND_RELEASE: _SECOND_DEFAULTS,
}
_YEAR = 2021  # of a run that named none, even with a target

# Where the page's defaults differed from those. The open cohort's depended on its other settings.
_PAGE_DEFAULTS: dict[str, dict[str, Any]] = {
    "iron": {"draws": 66, "child_dalys": True, "depression": True, "decision_draws": 1000},
    "open": {"all_shifts": True},
}
_PAGE_PROJECTION = {"all_shifts": False, "years": 25}
_PAGE_TARGET = {"all_shifts": False, "method": "formulas", "draws": 66}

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


def settings_in_force(release: str, model: type[Settings], stored: Mapping[str, Any]) -> dict[str, Any]:
    """The settings that a release stored, and the others whose values then are not today's defaults."""
    if release not in _DEFAULTS:
        return dict(stored)
    then = _DEFAULTS[release] | {
        "source": _source(str(stored["location"]), stored.get("like")),
        "age_in": stored.get("rates") == "by_year",
    }
    dated = {"year": stored.get("year") or _YEAR} if stored.get("reach_by") else {}
    return {name: value for name, value in then.items() if name in model.declarations()} | dict(stored) | dated


class _HashedDraw(Draws):
    """One draw of 0.1 or 0.2, whose quantiles were each a hash."""

    def quantiles(self, quantity: str) -> Any:
        digest = hashlib.blake2b(f"{self.numbers} {quantity}".encode(), digest_size=6).digest()
        return (int.from_bytes(digest) + 0.5) / 2**48

    def scores(self, quantity: str) -> Any:
        return ndtri(self.quantiles(quantity))


def draw_in_force(release: str, number: int) -> Draws:
    """The draw that had this number in that release."""
    return _HashedDraw(number) if release in _DEFAULTS else Draws(number)


def page_defaults(kind: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """What a link of 0.1 or 0.2 left out as the page's own defaults, beside the settings that it gave."""
    if kind == "open" and given.get("reach_by"):
        return _PAGE_TARGET
    return _PAGE_PROJECTION if kind == "open" and given.get("rates") == "by_year" else _PAGE_DEFAULTS.get(kind, {})


def _source(location: str, like: object) -> str:
    """GBD's figures were in force wherever there are any. Other places had formulas, which the UN's figures correct."""
    lender = usual_name(str(like or ""))
    places = {lender, *members_in(location)}
    lacking = (places & {*countries(), *summed_regions()}) - {*DETAILED}
    return Publisher.UN.value if lacking and lender not in DETAILED else Publisher.GBD.value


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
