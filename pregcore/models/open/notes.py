"""What a reader of a projection must be told with it."""

from collections.abc import Iterator, Mapping

import numpy as np

from pregcore.inputs.location import WARNING, Values, lower_first
from pregcore.inputs.measures.pregnancy import WOMEN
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
from pregcore.results.tables import Table
from pregcore.settings import Settings
from pregcore.units import FERTILE, Floats, ratio

OTHER_SOURCES = "The figures for women and fertility are not the UN's: "  # starts a note

_SAME, _CLOSE = 0.02, 0.05  # to the UN's births
_YEARS_TO_7, _YEARS_TO_15 = 7, 8  # for those born in the run, and for the youngest at its start


def notes(settings: Settings, values: Values, expected: Output, national_scale: float) -> tuple[str, ...]:
    found = [*calendar_notes(settings), *_about_women(settings, values, expected, national_scale)]
    if "targets" in expected.tables:
        found = [
            *_about_targets(settings, expected.tables["targets"]),
            *found,
            *_about_paths(settings, expected.summary),
        ]
    return tuple(found)


def _about_targets(settings: Settings, targets: Table) -> Iterator[str]:
    rows = [dict(zip(targets.values, row)) for row in zip(*targets.values.values())]
    for label, row in zip(INDICATORS.values(), rows):
        if np.isfinite(row["target"]):
            yield about_target(label, row, own_year(settings), settings.reach_by)
    if np.isnan(targets.values["target"]).all():
        yield f"No target is set for {settings.reach_by} and every multiplier is 1, so both paths are the trend."


def about_target(label: str, row: Mapping[str, float], year: int, reach_by: int) -> str:
    """For a row of the table of targets."""
    start, trend, target = (f"{row[name]:,.3g}" for name in ("at_start", "on_trend", "target"))
    needed = f"That takes {_pace(row['yearly_fall_needed'])}" if row["target"] else "No steady fall reaches zero"
    return (
        f"The trend alone {'reaches' if row['trend_gets_there'] else 'does not reach'} {target} "
        f"{lower_first(label)} by {reach_by}: it goes from {start} in {year} to {trend}. "
        f"{needed}; the trend has {_pace(row['yearly_fall_on_trend'])}."
    )


def _pace(fall: float) -> str:
    return f"a {'fall' if fall > 0 else 'rise'} of {abs(fall):.1%} a year" if abs(fall) >= 0.0005 else "no change"


def _about_paths(settings: Settings, summary: Mapping[str, float]) -> Iterator[str]:
    if not follows_calendar(settings):
        yield f"The trend is no change from {own_year(settings)}, as rates are fixed. Set them by year for the UN's."
    if summary["stillbirths_averted"] and not summary["live_births_averted"]:
        yield "Fertility counts live births and stays on its trend, so an averted stillbirth adds no live birth."
    if summary["live_births_averted"] and not summary["losses_averted"]:
        yield "Losses stay on their trend when fertility changes. To move them too, use loss_multiplier."
    if summary["live_births_averted"] and settings.age_in and settings.years > _YEARS_TO_7 + _YEARS_TO_15:
        yield "As many girls age in on both paths, so births to the daughters who are never born still count."


def _about_women(settings: Settings, values: Values, expected: Output, national_scale: float) -> Iterator[str]:
    """Two things part the run from the UN's births: other figures to start from, and the lack of migration."""
    if not settings.age_in and settings.years > _YEARS_TO_15:
        yield f"{WARNING}no girls join the cohort, so its births fall short in later years. Turn on age_in."
    elif follows_calendar(settings):
        years, rows = calendar_years(settings), row_count(settings)
        asfr, projected = (during_run(settings, by_year(values, name, rows)) for name in ("asfr", WOMEN))
        women = (
            national_scale
            * expected.tables["fertility_by_year"].values["woman_years"]
            / year_lengths(settings)[:, None]
        )
        gaps = ratio(np.vecdot(women, asfr), np.vecdot(projected[:, FERTILE], asfr)) - 1
        yield _about_migration(years, np.where(np.isnan(un_births(values, years)), np.nan, gaps))
    year = own_year(settings)
    gap = ratio(values[WOMEN][FERTILE] @ values["asfr"], un_births(values, range(year, year + 1))).item() - 1
    if abs(gap) > _SAME:
        yield f"{OTHER_SOURCES}they give {_more(gap)} births in {year} than the UN's."


def _about_migration(years: range, gaps: Floats) -> str:
    if np.isnan(gaps).all():
        return "No one migrates."
    worst = int(np.nanargmax(abs(gaps)))
    if abs(gap := gaps[worst]) <= _CLOSE:
        return f"No one migrates. Births stay within {max(abs(gap), 0.001):.1%} of those in the projected population."
    return (
        f"{WARNING}no one migrates in this model, so it has {_more(gap)} births in {years[worst]} than the "
        "projected population would."
    )


def _more(gap: float) -> str:
    return f"{abs(gap):.0%} {'more' if gap > 0 else 'fewer'}"
