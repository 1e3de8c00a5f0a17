"""The notes that go with an open cohort, most of them with a projection."""

from collections.abc import Iterator, Mapping

import numpy as np

from pregcore.inputs.places.countries import groups
from pregcore.inputs.run_inputs import Inputs
from pregcore.messages import Advice, Note, NoteKind
from pregcore.models.base import Output
from pregcore.models.calendar import calendar_notes, own_year
from pregcore.models.open.settings import OpenSettings, WomenSettings
from pregcore.models.open.tables.projection import AVERTED
from pregcore.models.pregnancy.settings import targets_of
from pregcore.results.tables import Table
from pregcore.units import Z_95

NO_GIRLS = Note.warning(
    NoteKind.METHOD,
    "no girls join the cohort, so its births fall short in later years. ",
    Advice("age_in", True),
    ".",
    subject="age_in",
)

_LARGE_COUNT = 1500  # chance moves a count of this size by about 5%
_YEARS_TO_15 = 8  # for the youngest at the run's start


def notes(settings: OpenSettings, expected: Output) -> tuple[Note, ...]:
    """For any open cohort, from the formulas' output."""
    found = [*calendar_notes(settings), *[NO_GIRLS] * runs_out_of_girls(settings)]
    if targets := expected.tables.get("targets"):
        found += _about_target(settings, targets)
    return tuple(found)


def about_chance(summary: Mapping[str, float]) -> tuple[Note, ...]:
    """A caution for each small simulated total averted, which varies at least as much as a count of that size."""
    counts = [(abs(summary[name]), name) for name in AVERTED if 0 < abs(summary.get(name, 0)) < _LARGE_COUNT]
    return tuple(
        Note(
            NoteKind.METHOD,
            f"The simulated {name.removesuffix('_averted').replace('_', ' ')} differ by only {count:.0f} between the "
            f"target and the trend, so chance can move the total averted by {Z_95 / count**0.5:.0%} or more. "
            "The formulas are free of chance.",
            subject="size",
        )
        for count, name in counts
    )


def about_region(settings: OpenSettings, inputs: Inputs) -> tuple[Note, ...]:
    if not (targets_of(settings) and (inputs.members or inputs.location in groups())):
        return ()
    text = "The target is for the region's overall rate, so some of its members can still miss it."
    return (Note(NoteKind.METHOD, text, subject="location"),)


def runs_out_of_girls(settings: WomenSettings) -> bool:
    """Whether the youngest turn 15 within the run, with no one joining behind them."""
    return not settings.age_in and settings.years > _YEARS_TO_15


def _about_target(settings: OpenSettings, targets: Table) -> Iterator[Note]:
    if np.isnan(targets.values["target"]).all():
        text = f"No target is set for {settings.reach_by} and every multiplier is 1, so the run just follows the trend."
        yield Note(NoteKind.METHOD, text, subject="reach_by")
    if not settings.follows_calendar:
        text = f"Rates are fixed, so the trend is no change from {own_year(settings)}. "
        advice = ("To compare the target with the UN's trend, ", Advice("rates", "by_year"), ".")
        yield Note(NoteKind.METHOD, text, *advice, subject="rates")
