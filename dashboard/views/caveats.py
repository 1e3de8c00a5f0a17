"""How far to trust an answer: its warnings, the quality of the inputs that move it most, and its terms."""

import json
from collections.abc import Mapping
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from dashboard.charts.estimates import has_formulas_intervals
from dashboard.views.view import View, is_projected
from dashboard.words import on_page
from pregcore import MODELS, InputError, Result
from pregcore.engine.progress import Progress, no_progress
from pregcore.errors import listed
from pregcore.inputs.figures.figure import YOURS
from pregcore.inputs.figures.periods import LAST_ESTIMATE
from pregcore.inputs.measures import MEASURES
from pregcore.inputs.measures.measure import lower_first
from pregcore.inputs.places.publishers import Publisher
from pregcore.messages import Note, NoteKind
from pregcore.models.settings import Runnable
from pregcore.results.influence import UNMEASURED, reliance
from pregcore.results.upgrades import FIRST_RELEASE, SECOND_RELEASE
from pregcore.version import VERSION

# How far each input moves each view's headlines, as scripts/measure_influence.py found.
INFLUENCE = Path(__file__).with_name("influence.json")

_SOME, _MOST = 20, 50  # percent of the inputs that are unmeasured
# Each warning in a few words, by its kind and subject, the most serious first.
_IN_BRIEF = {
    (NoteKind.EDITED, ""): "this result was edited after it was saved",
    (NoteKind.METHOD, "age_in"): "no girls join, so later years fall short",
    (NoteKind.METHOD, "iv_birth_weight"): "babies gain weight though hemoglobin barely rises",
    (NoteKind.INPUTS, "hemoglobin_mean"): "no figure of anemia is published here",
    (NoteKind.DISPUTE, "maternal_deaths"): "publishers disagree on maternal deaths",
    (NoteKind.DISPUTE, "sbr"): "publishers disagree on stillbirths",
    (NoteKind.DISPUTE, "lbwsg"): "publishers disagree on preterm or small births",
    (NoteKind.INTERVALS, "draws"): "there are no 95% intervals at these settings",
}


class InputQuality(NamedTuple):
    shares: dict[str, int]  # percentages, with each input weighted by its influence
    to_replace: str  # the label of the modelled, borrowed or assumed input that matters most, if any does
    is_projection: bool

    @property
    def mix(self) -> str:
        return ", ".join(f"{share}% {status}" for status, share in self.shares.items())

    @property
    def unmeasured(self) -> int:
        return sum(self.shares.get(status, 0) for status in UNMEASURED)

    def in_brief(self) -> str:
        """What the inputs rest on, as a clause."""
        if self.unmeasured < _SOME:
            whose = "your own or published" if YOURS in self.shares else "published"
            return f"{100 - self.unmeasured}% of it rests on {whose} figures"
        kind, *others = (status for status in UNMEASURED if status in self.shares)
        return f"{self.unmeasured}% of it rests on {'unmeasured' if others else kind} figures"

    def sentence(self) -> str:
        advice = f" Most worth replacing: {self.to_replace}." if self.to_replace else ""
        return f"Weighted by influence, the location's inputs are {self.mix}.{advice}"


class Trust(NamedTuple):
    """One line on how far to trust an answer, and all that it opens on."""

    verdict: str  # the line's first words
    reason: str  # the rest of it
    warnings: list[tuple[str, bool]]  # and whether a figure of the user's own would lift it
    quality: InputQuality | None
    by_formulas: bool
    method: str
    intervals: str  # what they are over, if there are any
    terms: str
    notes: list[str]


def trust_in(view: View, result: Result) -> Trust:
    """The line names every warning or, if there is none, what the inputs rest on."""
    warnings = sorted((note for note in result.notes if note.is_warning and view.comparable), key=_seriousness)
    notes = [note for note in result.notes if note not in warnings and note.kind is not NoteKind.TERMS]
    quality, worded = input_quality(result), partial(on_page, model=view.model)
    if warnings:
        briefs = [_IN_BRIEF.get((note.kind, note.subject)) or _unlabelled(worded(note)) for note in warnings]
        verdict, reason = "Take care", "; ".join(dict.fromkeys(briefs))
    elif quality:
        verdict, reason = _grade(quality), quality.in_brief()
    else:
        verdict, reason = _about_checks(result)
    if result.version != VERSION:
        made = f"This result was made by pregcore {result.version}. {VERSION} may give other numbers."
        notes.insert(0, Note(NoteKind.METHOD, made))
    warned = [(worded(note), note.kind in (NoteKind.INPUTS, NoteKind.DISPUTE)) for note in warnings]
    noted = list(map(worded, notes))
    how = (result.by_formulas, _method(result), _about_intervals(result))
    return Trust(verdict, reason, warned, quality, *how, worded(terms(result)), noted)


def lacking_intervals(point: Result, reason: InputError) -> Result:
    """A result of point values, with a warning that says why its draws were left out."""
    why = Note.warning(NoteKind.INTERVALS, "the 95% intervals are left out. ", reason, subject="draws")
    return replace(point, notes=(*point.notes, why))


def with_any_intervals(model: Runnable, progress: Progress = no_progress) -> Result:
    """The model's result. If only its draws cannot work, that of its point values, with a warning."""
    try:
        return model.run(progress)
    except InputError as error:
        if not model.draws:
            raise
        return lacking_intervals(model.replace(draws=0).run(progress), error)


def _seriousness(warning: Note) -> int:
    key = (warning.kind, warning.subject)
    return list(_IN_BRIEF).index(key) if key in _IN_BRIEF else len(_IN_BRIEF)


def _unlabelled(warning: str) -> str:
    return warning.removeprefix("Warning: ").removesuffix(".")


def _grade(quality: InputQuality) -> str:
    if quality.is_projection:
        return "A rough projection" if quality.unmeasured >= _MOST else "A projection"
    if quality.unmeasured < _SOME:
        return "A good guide"
    return "A rough guide" if quality.unmeasured >= _MOST else "A fair guide"


def _about_checks(result: Result) -> tuple[str, str]:
    if left_out := [MODELS[note.subject].title for note in result.notes if note.subject in MODELS]:
        return "Not checked", listed(left_out)
    return "What this shows", "whether the models return their inputs, not whether those are right"


def _method(result: Result) -> str:
    if result.by_formulas:
        return "From the formulas, so chance plays no part."
    return f"Simulated, for a cohort of {result.settings['size']:,} with seed {result.settings['seed']}."


def _about_intervals(result: Result) -> str:
    if not (draws := result.settings["draws"]):
        return ""
    over = f"The middle 95% of {draws:,} draws of the uncertain inputs"
    if has_formulas_intervals(result):
        return (
            f"{over}, by the formulas. They are around the expected values, from which a simulated number differs by "
            "chance. They leave out that chance, and any error in the model itself."
        )
    if result.by_formulas:
        return f"{over}. They leave out any error in the model itself."
    return f"{over}, each simulated. They leave out the doubt from chance, and any error in the model itself."


def input_quality(result: Result) -> InputQuality | None:
    """None for the checks, which estimate nothing."""
    if not (weights := influence_of_inputs(result.model, result.settings)):
        return None
    found, label = reliance(result, weights), ""
    if found.to_replace:
        label = lower_first(MEASURES[found.to_replace].label) + ", with a figure for this year" * found.is_moved
    is_future = (result.settings.get("year") or 0) > LAST_ESTIMATE
    return InputQuality(found.shares, label, is_future or is_projected(result.settings))


def about_source(result: Result) -> str:
    """Whose figures a result starts from. Before there was a choice, most countries' came from formulas."""
    if result.settings["source"] == Publisher.GBD:
        whose = "GBD's figures, as IHME's documents ask"
    elif result.version in (FIRST_RELEASE, SECOND_RELEASE):
        whose = f"the figures that pregcore {result.version} had built in"
    else:
        whose = "the figures of the UN and its agencies, with GBD's only where those have none"
    return f"Source: {whose}{'; and input files' if result.settings['inputs'] else ''}."


def terms(result: Result) -> str:
    """The perspective, prices, horizon and discounting of an answer about money."""
    return next((note for note in result.notes if note.kind is NoteKind.TERMS), "")


def influence_of_inputs(kind: str, settings: Mapping[str, Any]) -> dict[str, float]:
    """By measure: the mean change in this model's headlines, in percent, when that input moves by a step."""
    return _stored_influence().get(influence_key(kind, settings), {})


def influence_key(kind: str, settings: Mapping[str, Any]) -> str:
    """A model's entry in INFLUENCE. Two settings change so much which inputs matter that they have their own."""
    if settings.get("stillbirth_target") is not None:
        return f"{kind} with a stillbirth target"
    return f"{kind} with children" if settings.get("child_dalys") else kind


@cache
def _stored_influence() -> dict[str, dict[str, float]]:
    return json.loads(INFLUENCE.read_text(encoding="utf-8"))
