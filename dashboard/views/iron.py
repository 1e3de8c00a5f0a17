"""The IV iron view."""

from functools import partial

from dashboard.charts.chart import Bars, Drawing, Lines
from dashboard.charts.economics import plane, tornado
from dashboard.charts.marks import Axis
from dashboard.views.answer import answer
from dashboard.views.open import women_work
from dashboard.views.view import BY_AGE, Headline, View
from pregcore import IronScenarios
from pregcore.settings import Draws

IV = ("antenatal", "postpartum", "both")
COVERAGE = (
    "antenatal_care",
    "skilled_birth_attendance",
    "ifa_coverage",
    "keep_ifa",
    "shared_access",
    "scale_up_year",
    "uptake",
)
EFFECTS = ("flat_iv_effect", "oral_effect", "disorders_rr", "hemorrhage_rr", "stillbirth_rr")
COHORT = ("years", "age_in", "asfr_multiplier", "sbr_multiplier", "loss_multiplier")
MORE = ("method", "seed", "estimator", "age_shift", "start", "draw", "strata")
_PERIODS = {"pregnant": "in pregnancy", "postpartum": "in the six weeks after"}


def _hemoglobin(population: str) -> Lines:
    return Lines(
        name=f"hemoglobin_{population}",
        title=f"Hemoglobin {_PERIODS[population]}, in the run's last year",
        table="hemoglobin",
        x="level_start",
        y="share_last_year",
        by="scenario",
        bin_width=5,
        where={
            "population": [population],
            "level_start": range(40, 170),
            "scenario": ("baseline", "oral", "antenatal") if population == "pregnant" else ("oral", *IV),
        },
        thresholds=lambda result: {"Severe, moderate and mild anemia: under 70, 100 and 110": (70, 100, 110)},
        x_axis=Axis("Hemoglobin (g/L)", limits=(45, 165)),
        y_axis=Axis("Share of time, per 5 g/L", percent=True, room=0.25),
    )


def _anemia(population: str) -> Bars:
    return Bars(
        name=f"anemia_{population}",
        title=f"Anemia {_PERIODS[population]}, by severity, in the run's last year",
        table="anemia",
        x="scenario",
        y="prevalence_last_year",
        by="severity",
        where={"population": [population]},
        stacked=True,
        flat=True,
        height=210,
        y_axis=Axis("Prevalence", percent=True),
    )


def _tornado(scenario: str) -> Drawing:
    return Drawing(
        name=f"tornado_{scenario}",
        title=f"What drives the cost per DALY of {scenario} IV iron",
        caption="Each input moves alone over its 95% interval, or by 25% if it has none.",
        draw=partial(tornado, scenario),
        height=380,
    )


VIEW = View(
    model=IronScenarios,
    intro="Five scenarios on the same women from 2022: today's iron and folic acid (IFA); oral iron scaled up as "
    "multiple micronutrients (MMS) or, at low BMI, balanced energy and protein (BEP); and that with intravenous (IV) "
    "iron in pregnancy, after birth, or both. A DALY is a year of healthy life lost.",
    defaults={"draws": Draws.usual, "child_dalys": True, "depression": True},
    controls=(
        "location",
        "iv_cost",
        "willingness_to_pay",
        "target_coverage",
        "iv_effect",
        "iv_threshold",
        "size",
        "child_dalys",
        "depression",
    ),
    folds={
        "Coverage and timing": COVERAGE,
        "Effects": (*EFFECTS, "iv_birth_weight", "follow_up_years"),
        "Other costs": ("ifa_cost", "mms_cost", "bep_cost", "discount_rate"),
        "The cohort": COHORT,
        **BY_AGE,
        "More settings": (*MORE, "step_days"),
    },
    work=lambda model: 600_000 + 5 * women_work(model) + 10_000_000 * model.strata * (1 + model.years),
    lead=answer,
    headlines=tuple(
        headline
        for name in IV[:2]
        for headline in (
            Headline(f"cost_per_daly_{name}", f"{name.title()} IV: cost per DALY averted", prefix="$"),
            Headline(
                f"dalys_averted_{name}",
                f"{name.title()} IV: DALYs averted",
                ",.1f",
                national=f"national_dalys_averted_{name}",
                per="in the run",
            ),
            Headline(f"break_even_price_{name}", f"{name.title()} IV: break-even price", ",.2f", prefix="$"),
        )
    ),
    charts=(
        *map(_hemoglobin, _PERIODS),
        *map(_anemia, _PERIODS),
        Bars(
            name="dalys_averted",
            title="DALYs averted against oral iron, by cause",
            table="dalys_by_cause",
            x="cause",
            y="averted_against_oral",
            by="scenario",
            where={"scenario": IV},
            flat=True,
            y_axis=Axis("DALYs averted in the cohort", room=0.3),
        ),
        Drawing(
            name="plane",
            title="Cost-effectiveness against oral iron",
            caption="Small dots are parameter draws. Below the line, IV iron is worth its cost.",
            draw=plane,
        ),
        Lines(
            name="acceptability",
            title="Chance that IV iron is worth its cost against oral iron",
            table="acceptability",
            x="willingness_to_pay",
            y="probability",
            by="scenario",
            thresholds=lambda result: {"Your willingness to pay": (result.settings["willingness_to_pay"],)},
            x_axis=Axis("Willingness to pay (US$ per DALY)", log=True, limits=(10, 100_000)),
            y_axis=Axis("Share of draws", percent=True, limits=(-0.02, 1.03)),
        ),
        Bars(
            name="regimens",
            title="Courses given per 100,000 births",
            caption="Pregnancies that end in a loss get courses too, so there can be more courses than births.",
            table="regimens",
            x="regimen",
            y="per_100000_births",
            by="scenario",
            y_axis=Axis("From the scale-up to the end"),
        ),
        *map(_tornado, IV[:2]),
    ),
    tables={"parts": (), "cost_effectiveness": ()},
)
