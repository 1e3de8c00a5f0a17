"""The view of births from live-birth counts."""

import math
from collections.abc import Mapping
from typing import Any

from dashboard.charts.chart import Bars, Lines
from dashboard.charts.palette import BLUE, GREY, style_of
from dashboard.charts.plot import Axis
from dashboard.views.headlines import BRIEF, NUMBER, Compared, Headline, National
from dashboard.views.view import BY_AGE, Arrow, DiagramBox, View, is_projected, place, with_multipliers
from pregcore import Births, Result
from pregcore.models.births.settings import ALL_AGES
from pregcore.models.births.tables import national_newborns, people_per_simulant
from pregcore.results.display import counted, number, rounded

_BORN = {"both": "live births", "female": "live births of girls", "male": "live births of boys"}
_NATIONALLY = National(lambda figures, _, run: national_newborns(figures, run), label="Live births")


def _lead(result: Result) -> list[str]:
    summary, settings = result.summary, result.settings
    if math.isnan(summary["births_per_step"]):
        return [f"Births per step need both the people and the births of {place(result)}, and one of them is borrowed."]
    national, days = national_newborns(summary, settings), settings["step_days"]
    target = "birth rate" if math.isnan(national) else f"{rounded(national)} {_BORN[settings['sex']]} a year"
    return [
        f"To match the {target} in {place(result)}{with_multipliers(result)}, a simulation of {settings['size']:,} "
        f"{_simulants(settings)} should add {number(summary['births_per_step'])} newborns every "
        f"{counted(days, 'day').removeprefix('1 ')}{', on average' * is_projected(settings)}."
    ]


def _simulants(settings: Mapping[str, Any]) -> str:
    who = {"both": "people", "female": "females", "male": "males"}[settings["sex"]]
    return f"{who} of all ages" if settings["age_end"] == ALL_AGES else f"{who} under age {settings['age_end']:g}"


def _diagram(result: Result) -> list[DiagramBox]:
    summary, size = result.summary, result.settings["size"]
    if not result.has_totals:
        return [DiagramBox("The real population", GREY, "Borrowed, so its size is not known")]
    by_sex = [
        Arrow(summary[f"{sex}_births"], style_of(sex).label.lower(), style_of(sex).color) for sex in ("female", "male")
    ]
    people = f"{rounded(summary['population'])} people of these ages and sex"
    born = Arrow(national_newborns(summary, result.settings), f"{_BORN[result.settings['sex']]} a year")
    return [
        DiagramBox("The real population", GREY, people, [born]),
        DiagramBox("The model scale", GREY, f"One simulant for {rounded(people_per_simulant(result))} people", by_sex),
        DiagramBox("The simulation", BLUE, f"{size:,} simulants at the start"),
    ]


VIEW = View(
    model=Births,
    intro="For a simulation of children without their mothers: how many newborns to add at each step. The model "
    "scale is simulants divided by the real people of the same ages and sex, and the location's live births "
    "(counts from your file, or else women times age-specific fertility, ASFR) shrink by that scale.",
    lead=_lead,
    compared=(Compared("births", "newborns", _NATIONALLY),),
    diagram=_diagram,
    controls=("location", "year", "asfr_multiplier", "size", "years", "rates", "age_end", "sex", "step_days"),
    folds=BY_AGE
    | {"More settings": ("method", "reach_by", "knock_on_effects", "migration", "age_start", "seed", "draw")},
    work=lambda model: 200_000 * (1 + model.years),  # the open cohort beside it
    draw_work=lambda model: 3000 + 600 * model.years,
    mapped="national_births",
    headlines=(
        Headline(
            "births",
            "Births over the run",
            "The newborns added to the simulation, in all.",
            ",.0f",
            national=_NATIONALLY,
        ),
        Headline("births_per_step", "Births per step", "A fraction of a birth is carried to the next step.", NUMBER),
        Headline(
            "model_scale", "Model scale", "Simulants, as a share of the real people of the same ages and sex.", ".4%"
        ),
        Headline("population", "Real people of these ages and sex", "The people whom the simulants stand for.", BRIEF),
    ),
    charts=(
        Lines(
            name="births",
            title="Newborns added so far, by sex",
            caption="Fractions of a birth are kept from step to step, never rounded down.",
            table="steps",
            x="day",
            y="total",
            by="sex",
            x_axis=Axis("Day on which the step starts", room=0.01),
            y_axis=Axis("Newborns", room=0.4),
        ),
        Bars(
            name="against_open_cohort",
            title="National live births of both sexes: the counts beside the open cohort",
            caption="With fixed rates, the counts stay level while the open cohort ages.",
            table="by_year",
            x="year",
            y="national_live_births",
            by="method",
            x_axis=Axis("Year of the run", from_zero=False, room=0.03, whole=True),
            y_axis=Axis("Live births a year", room=0.4),
        ),
    ),
)
