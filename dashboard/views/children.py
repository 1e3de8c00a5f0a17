"""The Children view."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from dashboard.charts.chart import Bars, CustomChart, Lines
from dashboard.charts.gestation_and_weight import risk_map
from dashboard.charts.lifelines import CHILD_LIVES
from dashboard.charts.palette import BLUE, GREEN, GREY, SKY
from dashboard.charts.plot import Axis, Plot, RuleLine, rows_of
from dashboard.views import iron
from dashboard.views.headlines import BRIEF, OVER_THE_RUN, Compared, Headline
from dashboard.views.iron_answer import assumed_effects
from dashboard.views.view import BY_AGE, Arrow, DiagramBox, View, ViewVariant, place
from pregcore import Children, Result
from pregcore.models.children.tally import CHILD_AGE_GROUPS
from pregcore.models.maternal.settings import years_of_care
from pregcore.models.totals import child_death_rates, child_survival, national_total
from pregcore.results.display import rounded, span

_DIFFERENT = {"scenario": ("oral", "antenatal")}  # postpartum IV iron changes nothing for a child
_CAPTIONS = {
    "age": "Antenatal IV comes with oral iron, so its bars include what that averts.",
    "cause": "If more newborns live, more are left to die of other causes.",
}


def _bars(table: Callable[[Result], pd.DataFrame], bars: Bars) -> CustomChart:
    """Bars of this table, less the age group that no child is followed into, whose zero would read as a finding."""

    def draw(result: Result, reference: Result | None) -> Plot:
        oldest = max(run.settings["follow_up_years"] for run in (result, reference) if run)
        ages = {"age_group": CHILD_AGE_GROUPS[:-1]} if bars.x == "age_group" and oldest <= 1 else {}
        return replace(bars, rows_from=lambda run: rows_of(table(run), {**bars.where, **ages})).plot(result, reference)

    return CustomChart(name=bars.name, title=bars.title, caption=bars.caption, draw=draw)


def _averted(measure: str, words: str, by: str, column: str) -> CustomChart:
    bars = Bars(
        name=f"{measure}_by_{by}",
        title=f"{words} averted against today's care, by {by}",
        caption=_CAPTIONS[by],
        table=f"averted_by_{by}",
        where=_DIFFERENT,
        x=column,
        y=f"{measure}_against_baseline",
        by="scenario",
        national=True,
        horizontal=True,
        y_axis=Axis(words + " averted {where}, over the run", room=0.3),
    )
    return _bars(lambda result: result.tables[bars.table], bars)


def _lead(result: Result) -> list[str]:
    if not (years := years_of_care(result.settings)):
        return [f"For {place(result)}, the run ends before iron is scaled up, so it averts nothing."]
    where = place(result) if result.has_totals else f"this cohort from {place(result)}"
    oral, iv = (national_total(result, f"neonatal_deaths_averted_{name}") for name in ("oral", "antenatal"))
    effect = "adds" if iv < 0 else "averts" if oral < 0 else "averts another"
    return [
        f"For {where}, scaling up oral iron in {span(years)} means {rounded(abs(oral))} "
        f"{'more' if oral < 0 else 'fewer'} newborn deaths than today's care. IV iron in pregnancy, "
        f"{assumed_effects(result)}, {effect} {rounded(abs(iv))}."
    ]


def _lead_from_births(result: Result) -> list[str]:
    early, in_all = (result.summary[f"baseline_{age}_deaths_per_1000"] for age in ("neonatal", "under5"))
    return [
        f"In {place(result)}, {in_all:.1f} of 1,000 newborns die by age {result.settings['follow_up_years']:g}, and "
        f"{early:.1f} in their first 28 days. These children have no mothers in the model, so iron does not reach them."
    ]


def _deaths_label(settings: Mapping[str, Any]) -> str:
    age = settings["follow_up_years"]
    return {5: "Under-5 deaths", 1: "Infant deaths"}.get(age, f"Deaths by age {age:g}") + " per 1,000"


def _deaths_by(column: str, words: str) -> CustomChart:
    bars = Bars(
        name=f"deaths_by_{words}",
        title=f"Children's deaths, by {words}",
        table="outcomes",
        x=column,
        y="deaths_per_1000",
        horizontal=True,
        y_axis=Axis("Per 1,000 live births", room=0.3),
    )
    return _bars(lambda result: child_death_rates(result, column), bars)


def _diagram(result: Result) -> list[DiagramBox]:
    born = result.tables["scenarios"].set_index("scenario").loc["antenatal", "live_births"]
    care = ", with IV iron in pregnancy" * (result.settings["entry"] == "mothers")
    ages = (
        ("The first 28 days", BLUE, f"{born:,.0f} live births{care}"),
        ("To the first birthday", SKY, "Infections and malnutrition"),
        ("Ages 1 to 4", GREEN, "Infections and malnutrition"),
    )[: 2 + (result.settings["follow_up_years"] > 1)]
    boxes = [
        DiagramBox(*age, [Arrow(alive, "survive")], Arrow(dead, "deaths"))
        for age, dead, alive in zip(ages, *child_survival(result, "antenatal"))
    ]
    return [*boxes, DiagramBox("Alive at the end", GREY, f"Followed to age {result.settings['follow_up_years']:g}")]


_WITH_MOTHERS = View(
    model=Children,
    intro="Each live birth in the IV iron scenarios, followed to age five. Oral iron and intravenous (IV) iron in "
    "pregnancy raise birth weight, which lowers neonatal death, wasting and stunting. IV iron after birth changes "
    "nothing for the child. What is averted is counted for the same number of live births in every scenario.",
    controls=(
        "location",
        "year",
        "effects",
        "iv_birth_weight",
        "target_coverage",
        "iv_threshold",
        "follow_up_years",
        "size",
        "entry",
    ),
    folds={
        "Coverage and timing": iron.COVERAGE,
        "Effects on mothers": ("iv_effect", *iron.EFFECTS),
        "The cohort": iron.COHORT,
        **BY_AGE,
        "More settings": ("discount_rate", *iron.MORE),
    },
    work=iron.work,
    draw_work=iron.draw_work,
    lead=_lead,
    compared=(
        Compared("neonatal_deaths_averted_oral", "newborn deaths", OVER_THE_RUN, "oral iron"),
        Compared("neonatal_deaths_averted_antenatal", "newborn deaths", OVER_THE_RUN, "IV iron"),
        Compared("dalys_averted_antenatal", "DALYs", OVER_THE_RUN, "IV iron"),
    ),
    diagram=_diagram,
    lifelines=CHILD_LIVES,
    mapped="dalys_averted_antenatal",
    headlines=(
        Headline(
            "neonatal_deaths_averted_antenatal",
            "Newborn deaths averted by IV iron",
            "Deaths in the first 28 days among the cohort's children, against oral iron alone.",
            BRIEF,
            national=OVER_THE_RUN,
        ),
        Headline(
            "dalys_averted_antenatal",
            "Child DALYs averted by IV iron",
            "Years of healthy life saved among the cohort's children, against oral iron alone.",
            national=OVER_THE_RUN,
        ),
        Headline(
            "neonatal_deaths_averted_oral",
            "Newborn deaths averted by oral iron",
            "Deaths in the first 28 days among the cohort's children, against today's care.",
            BRIEF,
            national=OVER_THE_RUN,
        ),
        Headline("baseline_mean_birth_weight", "Mean birth weight today, g", "Of live births with today's care."),
        Headline(
            "baseline_neonatal_deaths_per_1000",
            "Newborn deaths per 1,000 today",
            "Deaths in the first 28 days per 1,000 live births, with today's care.",
            ".1f",
        ),
        Headline(
            "baseline_under5_deaths_per_1000",
            "Child deaths per 1,000 today",
            "Deaths while children are followed, per 1,000 live births, with today's care.",
            ".1f",
            label_at=lambda settings: f"{_deaths_label(settings)} today",
        ),
    ),
    charts=(
        _averted("deaths", "Deaths", "age", "age_group"),
        _averted("dalys", "DALYs", "cause", "cause"),
        Lines(
            name="shift",
            title="How each scenario shifts birth weight from today's",
            caption="Light births become rarer and heavier ones commoner.",
            table="birth_weights",
            x="grams_start",
            y="change",
            by="scenario",
            bin_width=250,
            where=_DIFFERENT,
            rules=lambda result: [RuleLine("Low birth weight: under 2,500 g", 2500)],
            x_axis=Axis("Birth weight (g), in bands of 250", limits=(0, 5500)),
            y_axis=Axis("Change", percent=True, room=0.2),
            height=290,
        ),
        CustomChart(
            name="risk",
            title="Relative risk of neonatal death, by birth weight and gestation",
            caption="A circle's area is the share of births, before any shift.",
            draw=risk_map,
            height=290,
        ),
        _averted("dalys", "DALYs", "age", "age_group"),
        _averted("deaths", "Deaths", "cause", "cause"),
    ),
    headings=lambda result: {"under5_deaths_per_1000": _deaths_label(result.settings)},
    tables={
        "The children in each scenario": (
            "scenarios",
            *("scenario", "live_births", "stillbirths", "mean_birth_weight", "low_birth_weight_share"),
            *("neonatal_deaths_per_1000", "under5_deaths_per_1000"),
            *("dalys", "dalys_per_live_birth", "depression_cases"),
        )
    },
)

_FROM_BIRTHS = replace(
    _WITH_MOTHERS,
    lead=_lead_from_births,
    compared=(
        Compared("baseline_neonatal_deaths_per_1000", "newborn deaths per 1,000"),
        Compared("baseline_under5_deaths_per_1000", "child deaths per 1,000"),
    ),
    controls=("location", "year", "follow_up_years", "size", "entry"),
    folds={
        "The cohort": ("years", "rates", "reach_by", "knock_on_effects", "migration", "asfr_multiplier"),
        **BY_AGE,
        "More settings": ("discount_rate", "method", "seed", "draw"),
    },
    mapped="baseline_under5_deaths_per_1000",
    headlines=tuple(each for each in _WITH_MOTHERS.headlines if each.name.startswith("baseline_")),
    charts=(_deaths_by("age_group", "age"), _deaths_by("cause", "cause"), _WITH_MOTHERS.chart("risk")),
    tables={},
)

VIEW = replace(_WITH_MOTHERS, variants=(ViewVariant(lambda settings: settings["entry"] == "births", _FROM_BIRTHS),))
