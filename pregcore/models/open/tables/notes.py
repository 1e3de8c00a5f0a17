"""The notes that go with an open cohort, most of them with a projection."""

from collections.abc import Iterator, Mapping

import numpy as np

from pregcore.inputs.measures.measure import lower_first
from pregcore.inputs.places.countries import groups
from pregcore.inputs.run_inputs import Inputs
from pregcore.inputs.values import Values, by_year
from pregcore.messages import Advice, Note, NoteKind
from pregcore.models.base import Output
from pregcore.models.calendar import (
    calendar_notes,
    calendar_years,
    during_run,
    own_year,
    row_count,
    year_lengths,
)
from pregcore.models.open.settings import OpenSettings, WomenSettings
from pregcore.models.open.tables.projection import AVERTED, INDICATORS, un_births
from pregcore.models.pregnancy.settings import targets_of
from pregcore.results.tables import Table
from pregcore.units import FERTILE, Z_95, Floats, ratio

NO_GIRLS = Note.warning(
    NoteKind.METHOD,
    "no girls join the cohort, so its births fall short in later years. ",
    Advice("age_in", True),
    ".",
    subject="age_in",
)

_LARGE_COUNT = 1500  # chance moves a count of this size by about 5%
_NEGLIGIBLE_GAP, _TOLERABLE_GAP = 0.02, 0.05  # from the UN's births, as shares
_YEARS_TO_7, _YEARS_TO_15 = 7, 8  # for those born in the run, and for the youngest at its start


def notes(settings: OpenSettings, values: Values, expected: Output, national_scale: float) -> tuple[Note, ...]:
    """For any open cohort, from the formulas' output."""
    found = [*calendar_notes(settings)]
    if runs_out_of_girls(settings):
        found.append(NO_GIRLS)
    elif settings.follows_calendar:
        found.append(_about_un_births(settings, values, expected, national_scale))
    if targets := expected.tables.get("targets"):
        found = [*_about_targets(settings, targets), *found, *_about_paths(settings, expected.summary)]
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


def _about_un_births(settings: OpenSettings, values: Values, expected: Output, national_scale: float) -> Note:
    """How the cohort's births compare with the UN's. Multipliers are left out, so that the gap is the model's own."""
    years, rows = calendar_years(settings), row_count(settings)
    asfr = during_run(settings, by_year(values, Values.asfr, rows))
    input_women = during_run(settings, by_year(values, Values.female_population, rows))[:, FERTILE]
    woman_years = expected.tables["fertility_by_year"].values["woman_years"]
    cohort_women = national_scale * woman_years / year_lengths(settings)[:, None]
    gaps, input_gaps = ratio(np.vecdot([cohort_women, input_women], asfr), un_births(values, years)) - 1
    return _about_gap(years, gaps, input_gaps)


def _about_gap(years: range, gaps: Floats, input_gaps: Floats) -> Note:
    """`gaps` are the cohort's, by year. `input_gaps` are those that the inputs' women times fertility would leave."""
    if np.isnan(gaps).all():
        return Note(NoteKind.METHOD, "No one migrates.", subject="rates")
    worst = int(np.nanargmax(abs(gaps)))
    if abs(gaps[worst]) <= _TOLERABLE_GAP:
        text = f"No one migrates. On the trend, births stay within {max(abs(gaps[worst]), 0.001):.1%} of the UN's."
        return Note(NoteKind.METHOD, text, subject="rates")
    text = f"on the trend, births in {years[worst]} are {_off(gaps[worst])} the UN's."
    if abs(input_gaps[worst]) > _NEGLIGIBLE_GAP:
        text += f" The input figures for women and fertility alone give births {_off(input_gaps[worst])} the UN's."
    return Note.warning(NoteKind.METHOD, f"{text} No one migrates in the model.", subject="rates")


def _off(gap: float) -> str:
    return f"{abs(gap):.0%} {'above' if gap > 0 else 'below'}"


def _about_targets(settings: OpenSettings, targets: Table) -> Iterator[Note]:
    rows = [dict(zip(targets.values, row)) for row in zip(*targets.values.values())]
    texts = [
        _about_target(label, row, own_year(settings), settings.reach_by)
        for label, row in zip(INDICATORS.values(), rows)
        if np.isfinite(row["target"])
    ]
    none_set = f"No target is set for {settings.reach_by} and every multiplier is 1, so the run just follows the trend."
    return (Note(NoteKind.METHOD, text, subject="reach_by") for text in texts or [none_set])


def _about_target(label: str, row: Mapping[str, float], year: int, reach_by: int) -> str:
    """`row` is from the table of targets."""
    start, trend, target = (f"{row[name]:,.3g}" for name in ("at_start", "on_trend", "target"))
    needed = what_it_takes(row["yearly_fall_needed"]).capitalize()
    return (
        f"The trend alone {'reaches' if row['trend_gets_there'] else 'does not reach'} {target} "
        f"{lower_first(label)} by {reach_by}: it goes from {start} in {year} to {trend}. "
        f"{needed}; the trend has {pace(row['yearly_fall_on_trend'])}."
    )


def what_it_takes(fall: float) -> str:
    """The yearly fall that a target needs, as a clause."""
    if np.isnan(fall):
        return "no steady fall reaches zero"
    return f"that takes {pace(fall) if fall else 'no further fall'}"


def pace(fall: float) -> str:
    """A yearly fall in words, such as "a fall of 2.1% a year"."""
    if np.isnan(fall):
        return "a fall to zero"
    return f"a {'fall' if fall > 0 else 'rise'} of {abs(fall):.1%} a year" if abs(fall) >= 0.0005 else "no change"


def _about_paths(settings: OpenSettings, summary: Mapping[str, float]) -> Iterator[Note]:
    """What the difference between the target and the trend leaves out."""
    live_births, stillbirths, losses = (summary[name] for name in AVERTED)
    if not settings.follows_calendar:
        text = f"Rates are fixed, so the trend is no change from {own_year(settings)}. "
        advice = ("To compare the target with the UN's trend, ", Advice("rates", "by_year"), ".")
        yield Note(NoteKind.METHOD, text, *advice, subject="rates")
    if stillbirths and not live_births:
        text = "An averted stillbirth adds no live birth here, as fertility counts live births and stays on its trend."
        yield Note(NoteKind.METHOD, text, subject="reach_by")
    if live_births and not losses:
        text = "Losses (abortion, miscarriage and ectopic pregnancy) stay on their trend when fertility changes. "
        advice = ("To move them too, ", Advice("loss_multiplier"), ".")
        yield Note(NoteKind.METHOD, text, *advice, subject="loss_multiplier")
    if live_births and settings.age_in and settings.years > _YEARS_TO_7 + _YEARS_TO_15:
        text = (
            "As many girls join the cohort with the target as without it. So the births averted leave out the next "
            "generation: the children of the girls who are never born."
        )
        yield Note(NoteKind.METHOD, text, subject="reach_by")
