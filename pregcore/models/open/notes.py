"""The notes that go with an open cohort, most of them with a projection."""

from collections.abc import Iterator, Mapping

import numpy as np

from pregcore.inputs.countries import groups
from pregcore.inputs.location import WARNING, Inputs, lower_first
from pregcore.inputs.measures.pregnancy import WOMEN
from pregcore.inputs.values import Values
from pregcore.inputs.yearly import by_year
from pregcore.models.calendar import (
    calendar_notes,
    calendar_years,
    during_run,
    follows_calendar,
    own_year,
    row_count,
    year_lengths,
)
from pregcore.models.exchange import Output
from pregcore.models.open.outlook import INDICATORS, un_births
from pregcore.models.open.projection import AVERTED
from pregcore.models.pregnancy.targets import targets_of
from pregcore.results.tables import Table
from pregcore.settings import Settings
from pregcore.units import FERTILE, Z_95, Floats, ratio

NO_GIRLS = f"{WARNING}no girls join the cohort, so its births fall short in later years. Turn on age_in."

_PLENTY = 1500  # chance moves a count of this size by about 5%
_SAME, _CLOSE = 0.02, 0.05  # gaps from the UN's births, as shares
_YEARS_TO_7, _YEARS_TO_15 = 7, 8  # for those born in the run, and for the youngest at its start


def notes(settings: Settings, values: Values, expected: Output, national_scale: float) -> tuple[str, ...]:
    found = [*calendar_notes(settings), *_about_women(settings, values, expected, national_scale)]
    if targets := expected.tables.get("targets"):
        found = [*_about_targets(settings, targets), *found, *_about_paths(settings, expected.summary)]
    return tuple(found)


def _about_targets(settings: Settings, targets: Table) -> Iterator[str]:
    rows = [dict(zip(targets.values, row)) for row in zip(*targets.values.values())]
    for label, row in zip(INDICATORS.values(), rows):
        if np.isfinite(row["target"]):
            yield _about_target(label, row, own_year(settings), settings.reach_by)
    if np.isnan(targets.values["target"]).all():
        yield f"No target is set for {settings.reach_by} and every multiplier is 1, so the run just follows the trend."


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


def _about_paths(settings: Settings, summary: Mapping[str, float]) -> Iterator[str]:
    if not follows_calendar(settings):
        yield (
            f"Rates are fixed, so the trend is no change from {own_year(settings)}. "
            "To compare the target with the UN's trend, let rates change by year."
        )
    if summary["stillbirths_averted"] and not summary["live_births_averted"]:
        yield "An averted stillbirth adds no live birth here, as fertility counts live births and stays on its trend."
    if summary["live_births_averted"] and not summary["losses_averted"]:
        yield (
            "Losses (abortion, miscarriage and ectopic pregnancy) stay on their trend when fertility changes. "
            "To move them too, use loss_multiplier."
        )
    if summary["live_births_averted"] and settings.age_in and settings.years > _YEARS_TO_7 + _YEARS_TO_15:
        yield (
            "As many girls join the cohort with the target as without it. So the births averted leave out the next "
            "generation: the children of the girls who are never born."
        )


def runs_out_of_girls(settings: Settings) -> bool:
    """Whether the youngest turn 15 within the run, with no one joining behind them."""
    return not settings.age_in and settings.years > _YEARS_TO_15


def _about_women(settings: Settings, values: Values, expected: Output, national_scale: float) -> Iterator[str]:
    """How the cohort's births compare with the UN's. Multipliers are left out, so that the gap is the model's own."""
    if runs_out_of_girls(settings):
        yield NO_GIRLS
    elif follows_calendar(settings):
        years, rows = calendar_years(settings), row_count(settings)
        asfr, projected = (during_run(settings, by_year(values, name, rows)) for name in ("asfr", WOMEN))
        woman_years = expected.tables["fertility_by_year"].values["woman_years"]
        own = national_scale * woman_years / year_lengths(settings)[:, None]
        gaps, of_inputs = ratio(np.vecdot([own, projected[:, FERTILE]], asfr), un_births(values, years)) - 1
        yield "No one migrates." if np.isnan(gaps).all() else _about_gap(years, gaps, of_inputs)


def _about_gap(years: range, gaps: Floats, of_inputs: Floats) -> str:
    """`gaps` are the cohort's, by year. `of_inputs` are those that the input population times fertility would leave."""
    worst = int(np.nanargmax(abs(gaps)))
    if abs(gaps[worst]) <= _CLOSE:
        return f"No one migrates. On the trend, births stay within {max(abs(gaps[worst]), 0.001):.1%} of the UN's."
    note = f"{WARNING}on the trend, births in {years[worst]} are {_off(gaps[worst])} the UN's."
    if abs(of_inputs[worst]) > _SAME:
        note += f" The input figures for women and fertility alone give births {_off(of_inputs[worst])} the UN's."
    return f"{note} No one migrates in the model."


def _off(gap: float) -> str:
    return f"{abs(gap):.0%} {'above' if gap > 0 else 'below'}"


def about_chance(summary: Mapping[str, float]) -> tuple[str, ...]:
    """A caution for each small simulated total averted, which varies at least as much as a count of that size."""
    counts = [(abs(summary[name]), name) for name in AVERTED if 0 < abs(summary.get(name, 0)) < _PLENTY]
    return tuple(
        f"The simulated {name.removesuffix('_averted').replace('_', ' ')} differ by only {count:.0f} between the "
        f"target and the trend, so chance can move the total averted by {Z_95 / count**0.5:.0%} or more. "
        "The formulas are free of chance."
        for count, name in counts
    )


def about_region(settings: Settings, inputs: Inputs) -> tuple[str, ...]:
    if not (targets_of(settings) and (inputs.members or inputs.location in groups())):
        return ()
    return ("The target is for the region's overall rate, so some of its members can still miss it.",)
