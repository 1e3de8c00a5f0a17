"""The open cohort's view when it runs in calendar years, and when it has a target."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from dashboard.charts import time_series
from dashboard.charts.chart import CustomChart, national_if_known, where_counted
from dashboard.charts.estimates import Estimate
from dashboard.charts.plot import Axis, Rows, rows_of
from dashboard.charts.time_series import ProjectionChart
from dashboard.views import open
from dashboard.views.headlines import A_YEAR, BRIEF, Compared, Headline
from dashboard.views.view import (
    BY_AGE,
    WITH_INTERVALS,
    Answer,
    KeyTable,
    ViewVariant,
    is_projected,
    place_name,
    with_multipliers,
)
from dashboard.words import words
from pregcore import Result
from pregcore.errors import listed
from pregcore.inputs.measures.measure import lower_first
from pregcore.models.open.tables.projection import INDICATORS, draws_met_on_trend, targets_met_on_trend, targets_set
from pregcore.models.pregnancy.settings import FOR_ADOLESCENTS
from pregcore.results.display import rounded

_AVERTED_OUTCOMES = {
    "live_births_averted": "live births",
    "stillbirths_averted": "stillbirths",
    "losses_averted": "losses",
}
_GOALS = {  # the settings that give each indicator a goal, in place of its multiplier
    "stillbirth_rate": ("stillbirth_target",),
    "adolescent_fertility": FOR_ADOLESCENTS,
    "total_fertility": ("fertility_target",),
    "loss_rate": (),
}


def _span(result: Result) -> str:
    first, last = result.tables["by_year"]["calendar_year"].iloc[[0, -1]]
    return f"from {first} to {last}" if last > first else f"in {first}"


def _target_lead(result: Result) -> list[str]:
    targets, where, year = targets_set(result), place_name(result), result.settings["reach_by"]
    if targets.empty:
        return [f"Set a target for {year} in {where}, or move a slider to make one."]
    first, is_one = targets.iloc[0], len(targets) == 1
    changes = [_change(result, name) for name in _AVERTED_OUTCOMES if result.expected[name]]
    if result.summary["trend_gets_there"] and not changes:
        met = f"gets to {_in_units(first, 'on_trend')}" if is_one else "reaches every target"
        goal = f"a target of {rounded(first.target)} adds" if is_one else "they add"
        return [f"In {where}, the trend alone {met} by {year}, so {goal} nothing{_unless_drawn_otherwise(result)}."]
    if not is_one:
        verdict = f"The trend alone reaches {targets_met_on_trend(result) or 'none'} of them."
    else:
        needs = _what_it_takes(first.yearly_fall_needed).capitalize()
        verdict = f"{needs}; the trend has {_pace(first.yearly_fall_on_trend)}."
    goal = _goal(first, result.settings) if is_one else "reaching the targets"
    counted = f"{where_counted(result)} {_span(result)}, against the trend"
    effect = f"means {listed(changes)} {counted}" if changes else f"changes nothing {_span(result)}"
    return [Answer(f"In {where}, {goal} by {year} {effect}.", verdict), *_about_interval(result, targets)]


def _in_units(target: pd.Series, column: str) -> str:
    return f"{rounded(target[column])} {lower_first(INDICATORS[target.indicator])}"


def _is_multiplier(target: pd.Series, settings: Mapping[str, Any]) -> bool:
    return all(settings.get(name) is None for name in _GOALS[target.indicator])


def _goal(target: pd.Series, settings: Mapping[str, Any]) -> str:
    """What the run holds fixed in every draw: a rate, a fall from the start, or a share of the trend."""
    if target.indicator == "adolescent_fertility" and (fall := settings.get("adolescent_fall")) is not None:
        return f"a fall of {100 * fall:.3g}% to {_in_units(target, 'target')}"
    if not _is_multiplier(target, settings) or not target.on_trend:
        return f"reaching {_in_units(target, 'target')}"
    share = target.target / target.on_trend - 1
    gap = f"{abs(share):.0%} {'above' if share > 0 else 'below'}"
    return f"getting {gap} the trend (to about {_in_units(target, 'target')})"


def _about_interval(result: Result, targets: pd.DataFrame) -> list[str]:
    """Why a goal and the multiplier that reaches it have different intervals."""
    if "draws" not in result.tables:
        return []
    if all(_is_multiplier(target, result.settings) for _, target in targets.iterrows()):
        return [
            "Every draw changes its own trend by the same share, so the rate that is reached varies. To hold that "
            "rate fixed instead, type it as a target."
        ]
    return ["Every draw reaches the same target, so the interval takes in the doubt about how far off it the trend is."]


def _unless_drawn_otherwise(result: Result) -> str:
    met, draws = draws_met_on_trend(result) if "draws" in result.tables else (0, 0)
    return f". But the trend falls short in {draws - met} of {draws} draws" if met < draws else ""


def _what_it_takes(fall: float) -> str:
    """The yearly fall that a target needs, as a clause."""
    if np.isnan(fall):
        return "no steady fall reaches zero"
    return f"that takes {_pace(fall) if fall else 'no further fall'}"


def _pace(fall: float) -> str:
    """A yearly fall in words, such as "a fall of 2.1% a year"."""
    if np.isnan(fall):
        return "a fall to zero"
    return f"a {'fall' if fall > 0 else 'rise'} of {abs(fall):.1%} a year" if abs(fall) >= 0.0005 else "no change"


def _target_table(result: Result) -> list[KeyTable]:
    targets, settings = targets_set(result), result.settings
    if targets.empty:
        return []
    rows = {
        "Target": [INDICATORS[name] for name in targets["indicator"]],
        f"In {result.tables['past']['calendar_year'].iloc[-1]}": targets["at_start"].map(rounded),
        f"Trend, {settings['reach_by']}": targets["on_trend"].map(rounded),
        "Goal": targets["target"].map(rounded),
        "Yearly fall needed": targets["yearly_fall_needed"].map(_percent),
        "On the trend": targets["yearly_fall_on_trend"].map(_percent),
    }
    caption = "Falls are compound, from the year of the figures to the target year."
    if "draws" in result.tables:
        met, draws = draws_met_on_trend(result)
        caption += f" The trend alone meets every target in {met} of {draws} draws."
    return [KeyTable("Each target against the trend", pd.DataFrame(rows), caption)]


def _percent(share: float) -> str:
    return f"{share:z.1%}".replace("-", "−") if math.isfinite(share) else "–"


def _change(result: Result, name: str) -> str:
    """Such as "120 fewer stillbirths (95%: 80 to 150)"."""
    averted = Estimate.of(result, national_if_known(name, result))
    change, way = (averted, "fewer") if result.expected[name] > 0 else (averted.negated(), "more")
    return f"{rounded(change.value)} {way} {_AVERTED_OUTCOMES[name]}{change.in_brackets(rounded)}"


def _projection_lead(result: Result) -> list[str]:
    then, now = result.tables["past"].iloc[-1], result.tables["by_year"].iloc[-1]
    changes = {
        "live births go": ("national_live_births", rounded, " a year"),
        "births per woman go": ("total_fertility", "{:.2f}".format, ""),
    }
    said = [
        f"{what} from {text(then[name])} to {text(now[name])}{unit}"
        for what, (name, text, unit) in changes.items()
        if np.isfinite(then[name] + now[name])
    ]
    years = f"between {then['calendar_year']:.0f} and {now['calendar_year']:.0f}"
    outcome = ", and ".join(said) or "the cohort is too small to give every age a rate"
    return [f"In {place_name(result)} {years}{with_multipliers(result)}, {outcome}."]


def _states(result: Result) -> Rows:
    """The table of states, with its times as calendar years."""
    rows = rows_of(result.tables["states_over_time"], open.STATES.where)
    return rows | {"time_years": rows["time_years"] + result.tables["by_year"]["calendar_year"].iloc[0]}


def _averted(name: str, about: str) -> Headline:
    return Headline(f"national_{name}_averted", f"{words(name)} averted", f"Nationally, over the run. {about}", BRIEF)


_BIRTHS = ProjectionChart(
    name="national_births",
    title="Live births a year",
    caption="On the built-in figures, the trend is the UN's.",
    column="national_live_births",
    national=True,
    un_column="un_live_births",
    axis=Axis("Live births a year", room=0.15),
)
_STILLBIRTHS = ProjectionChart(
    name="stillbirth_rate",
    title="Stillbirths per 1,000 births",
    caption="A year that is neither published nor in your files comes from a formula.",
    column="stillbirth_rate",
    axis=Axis("Per 1,000 births", room=0.15),
)
_BY_AGE = CustomChart(name="fertility_by_year", title="Fertility by age and year", draw=time_series.fertility_by_age)
_FAMILIES = CustomChart(
    name="generations",
    title="Completed family size of each generation",
    caption="Women who are under 50 as the run ends go on at its last year's rates.",
    draw=time_series.family_sizes,
)
_FERTILITY = ProjectionChart(
    name="total_fertility",
    title="Births per woman, at each year's rates",
    column="total_fertility",
    axis=Axis("Total fertility"),
)
_ADOLESCENTS = ProjectionChart(
    name="adolescent_fertility",
    title="Births to girls aged 15–19",
    column="adolescent_fertility",
    axis=Axis("Per 1,000 girls a year"),
)
_AVERTED = CustomChart(name="averted", title="What the target averts, year by year", draw=time_series.averted)
_RATES = (_STILLBIRTHS, _FERTILITY, _ADOLESCENTS)
_COHORT = (replace(open.STATES, rows_from=_states, x_axis=time_series.YEARS), open.VIEW.chart("outcomes"))

_LAST_YEAR = (
    Headline("final_total_fertility", "Final births per woman", "Total fertility in the run's last year.", ".2f"),
    Headline(
        "final_stillbirth_rate", "Final stillbirth rate", "Per 1,000 total births, in the run's last year.", ".1f"
    ),
)

_PROJECTION = replace(
    open.VIEW,
    defaults={"all_shifts": False} | WITH_INTERVALS,
    lead=_projection_lead,
    has_years_fold=False,
    mapped="final_total_fertility",
    controls=(
        *("location", "year", "rates", "years", "reach_by", "stillbirth_target", "adolescent_fall"),
        *("asfr_multiplier", "sbr_multiplier", "loss_multiplier", "method"),
    ),
    folds={
        "Other targets": ("fertility_target", "adolescent_target"),
        **BY_AGE,
        "More settings": ("size", "age_in", "migration", "knock_on_effects", "age_shift", "start", *open.MORE),
    },
    headlines=(
        Headline(
            "final_national_live_births", "Final live births a year", "Nationally, in the run's last year.", BRIEF
        ),
        *_LAST_YEAR,
        Headline("national_live_births", "Mean live births a year", "Nationally, on average over the run.", BRIEF),
        open.STILLBIRTHS,
        Headline(
            "gap_to_un",
            "Against the UN's births",
            "How far your files and settings move live births from the UN's, in the last year that both have.",
            ".1%",
        )._replace(hidden_at_zero=True),
    ),
    charts=(_BIRTHS, _STILLBIRTHS, _BY_AGE, _FAMILIES, _FERTILITY, _ADOLESCENTS, *_COHORT),
)

_OF_THE_RUN = A_YEAR._replace(period="")

_TARGET = replace(
    _PROJECTION,
    lead=_target_lead,
    compared=tuple(Compared(name, noun, _OF_THE_RUN, "the target") for name, noun in _AVERTED_OUTCOMES.items()),
    key_tables=_target_table,
    headlines=(
        _averted("stillbirths", "The trend's, less those on the way to the target."),
        _averted("live_births", "Only a change in fertility moves them.")._replace(hidden_at_zero=True),
        _averted("losses", "Abortions, miscarriages and ectopic pregnancies.")._replace(hidden_at_zero=True),
        Headline(
            "yearly_fall_needed",
            "Yearly fall needed",
            "The steady fall from the year of the figures that meets the target, or the first of several.",
            ".1%",
        ),
        *_LAST_YEAR,
    ),
)


def _aimed_at(rate: ProjectionChart, *goals: str) -> ViewVariant:
    """The variant that shows this rate first, for a run with any of these targets."""
    shown = (rate, _AVERTED, _BIRTHS, _BY_AGE, _FAMILIES, *(each for each in _RATES if each is not rate), *_COHORT)

    def applies(settings: Mapping[str, Any]) -> bool:
        return bool(settings.get("reach_by")) and any(settings.get(name) is not None for name in goals)

    mapped = "national_stillbirths_averted" if rate is _STILLBIRTHS else "national_live_births_averted"
    return ViewVariant(applies, replace(_TARGET, charts=shown, mapped=mapped))


OPEN = replace(
    open.VIEW,
    variants=(
        _aimed_at(_STILLBIRTHS, "stillbirth_target"),
        _aimed_at(_ADOLESCENTS, *FOR_ADOLESCENTS),
        _aimed_at(_FERTILITY, "fertility_target"),
        _aimed_at(_STILLBIRTHS, "reach_by"),
        ViewVariant(is_projected, _PROJECTION),
    ),
)
