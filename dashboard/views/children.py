"""The Children view."""

from dashboard.charts.chart import Bars, CustomChart, Lines
from dashboard.charts.gestation_and_weight import risk_map
from dashboard.charts.lifelines import CHILD_LIVES
from dashboard.charts.palette import BLUE, GREEN, GREY, SKY
from dashboard.charts.plot import Axis, RuleLine
from dashboard.views import iron
from dashboard.views.headlines import OVER_THE_RUN, Headline
from dashboard.views.iron_answer import assumed_effects
from dashboard.views.view import BY_AGE, Arrow, DiagramBox, View, place
from pregcore import Children, Result
from pregcore.models.totals import child_survival, national_total
from pregcore.results.display import rounded

_DIFFERENT = {"scenario": ("oral", "antenatal")}  # postpartum IV iron changes nothing for a child


def _averted(measure: str, words: str, by: str, column: str) -> Bars:
    return Bars(
        name=f"{measure}_by_{by}",
        title=f"{words} averted against baseline, by {by}",
        caption="If more newborns live, more are left to die of other causes." if by == "cause" else "",
        table=f"averted_by_{by}",
        x=column,
        y=f"{measure}_against_baseline",
        by="scenario",
        where=_DIFFERENT,
        national=True,
        horizontal=True,
        y_axis=Axis(words + " averted {where}, over the run", room=0.3),
    )


def _lead(result: Result) -> list[str]:
    summary = result.summary
    if result.settings["entry"] == "births":
        deaths = summary["baseline_under5_deaths_per_1000"]
        return [
            f"In {place(result)}, {deaths:.0f} of 1,000 newborns die by age {result.settings['follow_up_years']:g}."
        ]
    where = place(result) if result.has_totals else f"this cohort from {place(result)}"
    oral, iv = (national_total(result, f"neonatal_deaths_averted_{name}") for name in ("oral", "antenatal"))
    return [
        f"In {where}, over this run of {result.settings['years']:g} years, scaling up oral iron means "
        f"{rounded(abs(oral))} {'more' if oral < 0 else 'fewer'} newborn deaths. "
        f"IV iron in pregnancy, {assumed_effects(result)}, {'adds' if iv < 0 else 'averts another'} {rounded(abs(iv))}."
    ]


def _diagram(result: Result) -> list[DiagramBox]:
    born = result.tables["scenarios"].set_index("scenario").loc["antenatal", "live_births"]
    ages = (
        ("The first 28 days", BLUE, f"{born:,.0f} live births, with IV iron in pregnancy"),
        ("To the first birthday", SKY, "Infections and malnutrition"),
        ("Ages 1 to 4", GREEN, "Infections and malnutrition"),
    )
    boxes = [
        DiagramBox(*age, [Arrow(alive, "survive")], Arrow(dead, "deaths"))
        for age, dead, alive in zip(ages, *child_survival(result, "antenatal"))
    ]
    return [*boxes, DiagramBox("Alive at the end", GREY, f"Followed to age {result.settings['follow_up_years']:g}")]


VIEW = View(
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
    lead=_lead,
    diagram=_diagram,
    lifelines=CHILD_LIVES,
    mapped="dalys_averted_antenatal",
    headlines=(
        Headline(
            "neonatal_deaths_averted_antenatal",
            "Newborn deaths averted by IV iron",
            "Deaths in the first 28 days among the cohort's children, against oral iron alone.",
            ",.1f",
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
            ",.1f",
            national=OVER_THE_RUN,
        ),
        Headline(
            "baseline_mean_birth_weight", "Mean birth weight today, g", "Of live births in the baseline scenario."
        ),
        Headline(
            "baseline_neonatal_deaths_per_1000",
            "Newborn deaths per 1,000 today",
            "Deaths in the first 28 days per 1,000 live births, in the baseline scenario.",
            ".1f",
        ),
        Headline(
            "baseline_under5_deaths_per_1000",
            "Under-5 deaths per 1,000 today",
            "Deaths while children are followed, per 1,000 live births, in the baseline scenario.",
            ".1f",
        ),
    ),
    charts=(
        _averted("deaths", "Deaths", "age", "age_group"),
        _averted("dalys", "DALYs", "cause", "cause"),
        Lines(
            name="shift",
            title="How each scenario shifts birth weight from baseline",
            caption="Light births become rarer and heavier ones commoner.",
            table="birth_weights",
            x="grams_start",
            y="change",
            by="scenario",
            bin_width=250,
            where=_DIFFERENT,
            rules=lambda result: [RuleLine("Low birth weight: under 2,500 g", 2500)],
            x_axis=Axis("Birth weight (g), in bands of 250", limits=(0, 5500)),
            y_axis=Axis("Change in share", percent=True, room=0.2),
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
    tables={
        "The children in each scenario": (
            "scenarios",
            *("scenario", "live_births", "stillbirths", "mean_birth_weight", "low_birth_weight_share"),
            *("neonatal_deaths_per_1000", "under5_deaths_per_1000"),
            *("dalys", "dalys_per_live_birth", "depression_cases"),
        )
    },
)
