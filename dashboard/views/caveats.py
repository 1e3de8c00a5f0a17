"""How far to trust an answer: the quality of the inputs that move it most, and its terms."""

import json
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from dashboard.views.view import is_projected
from pregcore import Result
from pregcore.inputs.figures.figure import Status
from pregcore.inputs.figures.periods import LAST_ESTIMATE
from pregcore.inputs.measures import MEASURES
from pregcore.inputs.measures.measure import lower_first
from pregcore.inputs.places.publishers import Publisher
from pregcore.messages import NoteKind
from pregcore.results.influence import reliance
from pregcore.results.upgrades import FIRST_RELEASE, SECOND_RELEASE

# How far each input moves each view's headlines, as scripts/measure_influence.py found.
INFLUENCE = Path(__file__).with_name("influence.json")


class InputQuality(NamedTuple):
    shares: dict[Status, int]  # percentages, with each input weighted by its influence
    to_replace: str  # the label of the modelled, borrowed or assumed input that matters most, if any does
    is_projection: bool

    @property
    def mix(self) -> str:
        return ", ".join(f"{share}% {status}" for status, share in self.shares.items())

    def sentence(self) -> str:
        advice = f" Most worth replacing: {self.to_replace}." if self.to_replace else ""
        return f"Weighted by influence, the location's inputs are {self.mix}.{advice}"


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
