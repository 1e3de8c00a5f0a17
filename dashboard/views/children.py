"""The Children view."""

from dashboard.charts.birth_weight import risk_map
from dashboard.charts.chart import Bars, Drawing, Lines
from dashboard.charts.marks import Axis
from dashboard.views import iron
from dashboard.views.view import BY_AGE, Headline, View
from pregcore import Children

_DIFFERENT = {"scenario": ("oral", "antenatal")}  # postpartum IV iron changes nothing for a child


def _averted(measure: str, words: str, by: str, column: str) -> Bars:
    return Bars(
        name=f"{measure}_by_{by}",
        title=f"{words} averted against baseline, by {by}",
        table=f"averted_by_{by}",
        x=column,
        y=f"{measure}_against_baseline",
        by="scenario",
        where=_DIFFERENT,
        flat=True,
        y_axis=Axis(f"{words} averted in the cohort", room=0.3),
    )


VIEW = View(
    model=Children,
    intro="Each live birth in the IV iron scenarios, followed to age five. Oral iron and intravenous (IV) iron in "
    "pregnancy raise birth weight, which lowers neonatal death, wasting and stunting. IV iron after birth changes "
    "nothing for the child. What is averted is counted for the same number of live births in every scenario.",
    controls=("location", "iv_birth_weight", "target_coverage", "iv_threshold", "follow_up_years", "size", "entry"),
    folds={
        "Coverage and timing": iron.COVERAGE,
        "Effects on mothers": ("iv_effect", *iron.EFFECTS),
        "The cohort": iron.COHORT,
        **BY_AGE,
        "More settings": ("discount_rate", *iron.MORE),
    },
    work=iron.VIEW.work,
    headlines=(
        Headline("neonatal_deaths_averted_antenatal", "Neonatal deaths averted by IV against oral iron", ",.1f"),
        Headline("dalys_averted_antenatal", "Child DALYs averted by IV against oral iron"),
        Headline("neonatal_deaths_averted_oral", "Neonatal deaths averted by oral iron", ",.1f"),
        Headline("baseline_mean_birth_weight", "Mean birth weight at baseline, g"),
        Headline("baseline_neonatal_deaths_per_1000", "Neonatal deaths per 1,000 at baseline", ".1f"),
        Headline("baseline_under5_deaths_per_1000", "Under-5 deaths per 1,000 at baseline", ".1f"),
    ),
    charts=(
        Drawing(
            name="risk",
            title="Relative risk of neonatal death, by birth weight and gestation",
            caption="A circle's area is the share of births, before any shift.",
            draw=risk_map,
            height=290,
        ),
        Lines(
            name="shift",
            title="How each scenario shifts birth weight from baseline",
            caption="Light births become rarer and heavier ones commoner. Shares are of all births in the run.",
            table="birth_weights",
            x="grams_start",
            y="change",
            by="scenario",
            bin_width=250,
            where=_DIFFERENT,
            thresholds=lambda result: {"Low birth weight: under 2,500 g": (2500,)},
            x_axis=Axis("Birth weight (g)", limits=(0, 5000)),
            y_axis=Axis("Change in share of births, per 250 g", percent=True, room=0.2),
            height=290,
        ),
        *(
            _averted(measure, words, by, column)
            for by, column in (("age", "age_group"), ("cause", "cause"))
            for measure, words in (("deaths", "Deaths"), ("dalys", "DALYs"))
        ),
    ),
    tables={
        "scenarios": (
            *("scenario", "live_births", "stillbirths", "mean_birth_weight", "low_birth_weight_share"),
            *("neonatal_deaths_per_1000", "under5_deaths_per_1000"),
            *("dalys", "dalys_per_live_birth", "depression_cases"),
        )
    },
)
