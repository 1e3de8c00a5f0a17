"""The IV iron view."""

from collections.abc import Callable
from functools import partial

from dashboard.charts.chart import Bars, Drawing, Lines
from dashboard.charts.economics import plane, tornado, worth
from dashboard.charts.lifelines import TREATED_LIVES
from dashboard.charts.picture import Axis, Rule
from dashboard.views.answer import answer, care_diagram
from dashboard.views.headline import OVER_THE_RUN, Headline
from dashboard.views.open import women_work
from dashboard.views.view import BY_AGE, View
from pregcore import IronScenarios, Result
from pregcore.models.iron.repricing import with_draws_of
from pregcore.setting_kinds import Draws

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
        rules=lambda result: [
            Rule("Severe, moderate and mild anemia: under 70, 100 and 110", x) for x in (70, 100, 110)
        ],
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


def _headlines(scenario: str) -> tuple[Headline, ...]:
    name = f"{scenario.title()} IV"
    return (
        Headline(
            f"cost_per_daly_{scenario}",
            f"{name}: cost per DALY averted",
            "What it adds to the cost of oral iron, for each year of healthy life (DALY) that it saves.",
            prefix="$",
        ),
        Headline(
            f"dalys_averted_{scenario}",
            f"{name}: DALYs averted",
            "Years of healthy life saved in the cohort over the run, against oral iron alone.",
            ",.1f",
            national=OVER_THE_RUN,
        ),
        Headline(
            f"break_even_price_{scenario}",
            f"{name}: break-even price",
            "The most that a dose could cost and still be worth it, at your willingness to pay.",
            ",.2f",
            prefix="$",
        ),
    )


def _against_oral(name: str, title: str, y_axis: Axis, rule: Callable[[Result], Rule]) -> Bars:
    where = {"comparator": ["oral"]}
    return Bars(
        name=name,
        title=title,
        table="cost_effectiveness",
        x="scenario",
        y=name,
        where=where,
        flat=True,
        y_axis=y_axis,
        rules=lambda result: [rule(result)],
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
    intro="Five scenarios on the same women, from the year after that of the figures: "
    "today's iron and folic acid (IFA); oral iron scaled up as "
    "multiple micronutrients (MMS) or, at low BMI, balanced energy and protein (BEP); and that with intravenous (IV) "
    "iron in pregnancy, after birth, or both. A DALY is a year of healthy life lost.",
    defaults={"draws": Draws.usual, "child_dalys": True, "depression": True},
    controls=(
        "location",
        "year",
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
    sliders={
        "iv_cost": (10, 20, 38, 60, 87, 120, 200),
        "willingness_to_pay": (100, 250, 500, 1000, 2500, 5000, 10_000),
    },
    with_draws_of=with_draws_of,
    diagram=care_diagram,
    lifelines=TREATED_LIVES,
    mapped="cost_per_daly_antenatal",
    headlines=(*_headlines("antenatal"), *_headlines("postpartum")),
    charts=(
        Drawing(
            name="plane",
            title="Cost and benefit against oral iron",
            caption="Below the line, IV iron is worth its cost.",
            draw=plane,
        ),
        Bars(
            name="dalys_averted",
            title="Where the benefit comes from",
            table="dalys_by_cause",
            x="scenario",
            y="averted_against_oral",
            by="cause",
            where={"scenario": IV},
            national=True,
            stacked=True,
            flat=True,
            y_axis=Axis("DALYs averted nationally over the run, against oral iron", room=0.3),
        ),
        _against_oral(
            "cost_per_daly",
            "Cost per DALY averted",
            Axis("Against oral iron", dollars=True, room=0.3),
            lambda result: Rule(worth(result), y=result.settings["willingness_to_pay"]),
        ),
        _against_oral(
            "break_even_price",
            "The most that a dose could cost and still be worth it",
            Axis("Break-even price", dollars=True, room=0.3),
            lambda result: Rule(f"Its price: ${result.settings['iv_cost']:,g}", y=result.settings["iv_cost"]),
        ),
        *map(_hemoglobin, _PERIODS),
        *map(_anemia, _PERIODS),
        Bars(
            name="regimens",
            title="Courses given per 100,000 births",
            caption="Pregnancies that end in a loss get courses too, so there can be more courses than births.",
            table="regimens",
            x="scenario",
            y="per_100000_births",
            by="regimen",
            stacked=True,
            flat=True,
            y_axis=Axis("From the scale-up to the end"),
        ),
        Lines(
            name="acceptability",
            title="Chance that IV iron is worth its cost against oral iron",
            table="acceptability",
            x="willingness_to_pay",
            y="probability",
            by="scenario",
            rules=lambda result: [Rule(worth(result), result.settings["willingness_to_pay"])],
            x_axis=Axis("Willingness to pay per DALY", dollars=True, log=True, limits=(10, 100_000)),
            y_axis=Axis("Share of draws", percent=True, limits=(-0.02, 1.03)),
        ),
        *map(_tornado, IV[:2]),
    ),
    tables={
        "Whose DALYs are averted, in the cohort": ("parts",),
        "The cohort's costs, in US$, and benefits": ("cost_effectiveness",),
    },
)
