"""The IV iron view. Its charts show the decision, the answer against oral iron, and then the health behind it."""

from collections.abc import Callable
from functools import partial

from dashboard.charts import cost_effectiveness
from dashboard.charts.best_choice import best_by_threshold
from dashboard.charts.chart import Bars, CustomChart, Lines
from dashboard.charts.cost_effectiveness import ThresholdLines, willingness_label
from dashboard.charts.lifelines import TREATED_LIVES
from dashboard.charts.plot import Axis, Plot, RuleLine
from dashboard.views.headlines import BRIEF, DOLLARS, OVER_THE_RUN, Compared, Headline
from dashboard.views.iron_answer import answer, care_diagram, key_tables, terminal_tables
from dashboard.views.open import women_work
from dashboard.views.view import BY_AGE, WITH_INTERVALS, View
from pregcore import IronScenarios, Result
from pregcore.models.calendar import years_of_run
from pregcore.models.maternal.settings import MaternalSettings, years_of_care
from pregcore.results.display import price

# Groups of settings, which the Children view shares.
COVERAGE = (
    "antenatal_care",
    "skilled_birth_attendance",
    "ifa_coverage",
    "keep_ifa",
    "shared_access",
    "scale_up_year",
    "uptake",
)
EFFECTS = (
    "flat_iv_effect",
    "trials_spread",
    "oral_effect",
    "disorders_rr",
    "hemorrhage_rr",
    "stillbirth_rr",
    "calibrate_cap",
)
COHORT = (
    "years",
    "rates",
    "reach_by",
    "age_in",
    "migration",
    "knock_on_effects",
    "asfr_multiplier",
    "sbr_multiplier",
    "loss_multiplier",
)
MORE = ("method", "seed", "estimator", "age_shift", "start", "draw", "strata")

_IV = ("antenatal", "postpartum", "both")
_MOST_YEARS_AS_BARS = 4
_PERIODS = {"pregnant": "in pregnancy", "postpartum": "in the six weeks after"}
# The scenarios that differ from each other in each period.
_DIFFERENT = {"pregnant": ("baseline", "oral", "antenatal"), "postpartum": ("oral", "antenatal", "postpartum", "both")}


def _hemoglobin(population: str) -> Lines:
    return Lines(
        name=f"hemoglobin_{population}",
        title=f"Hemoglobin {_PERIODS[population]}, in the run's last year",
        table="hemoglobin",
        x="level_start",
        y="share_last_year",
        by="scenario",
        bin_width=5,
        where={"population": [population], "level_start": range(40, 170), "scenario": _DIFFERENT[population]},
        rules=lambda result: [
            RuleLine("Severe, moderate and mild anemia: under 70, 100 and 110", x) for x in (70, 100, 110)
        ],
        x_axis=Axis("Hemoglobin (g/L)", limits=(45, 165)),
        y_axis=Axis("Share of time, per 5 g/L", percent=True),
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
        horizontal=True,
        height=210,
        y_axis=Axis("Prevalence", percent=True),
    )


def _against_oral(name: str, title: str, y_axis: Axis, rule: Callable[[Result], RuleLine]) -> Bars:
    return Bars(
        name=name,
        title=title,
        table="cost_effectiveness",
        x="scenario",
        y=name,
        where={"comparator": ["oral"]},
        horizontal=True,
        y_axis=y_axis,
        rules=lambda result: [rule(result)],
    )


def _by_threshold(table: str, title: str) -> Lines:
    return ThresholdLines(
        name=table,
        title=title,
        table=table,
        x="willingness_to_pay",
        y="probability",
        by="scenario",
        is_of_draws=True,
        rules=lambda result: [RuleLine(willingness_label(result), result.settings["willingness_to_pay"])],
        y_axis=Axis("Chance, over the draws", percent=True, limits=(-0.02, 1.03)),
    )


def _best(result: Result, reference: Result | None) -> Plot:
    """The chance that each is best or, until there are draws, where each is best at the point values."""
    if "chance_best" not in result.tables:
        return best_by_threshold(result)
    return _by_threshold("chance_best", "").plot(result, reference)


def _by_year(name: str, title: str, column: str, scenarios: tuple[str, ...], y_axis: Axis) -> CustomChart:
    """A column of the budget, as bars, or as lines if there are many years."""

    def draw(result: Result, reference: Result | None) -> Plot:
        years = years_of_care(result.settings) or years_of_run(result.settings)  # nothing is added before the scale-up
        kind = Bars if len(years) <= _MOST_YEARS_AS_BARS else Lines
        chart = kind(
            name=name,
            title=title,
            table="budget",
            x="year",
            y=column,
            by="scenario",
            where={"scenario": scenarios, "year": years},
            x_axis=Axis("Year", whole=True, from_zero=False, room=0.05),
            y_axis=y_axis,
        )
        return chart.plot(result, reference)

    return CustomChart(name=name, title=title, draw=draw)


def _tornado(scenario: str) -> CustomChart:
    return CustomChart(
        name=f"tornado_{scenario}",
        title=f"What drives the cost per DALY of {scenario} IV iron",
        caption="By the formulas, one input at a time over its 95% interval (* assumed).",
        draw=partial(cost_effectiveness.tornado, scenario),
        height=430,
        is_of_draws=True,
    )


_CHARTS = (
    CustomChart(name="answers", title="The range of answers for IV iron in pregnancy", draw=cost_effectiveness.answers),
    CustomChart(
        name="price_by_effect",
        title="Where IV iron in pregnancy pays, against oral iron",
        draw=cost_effectiveness.price_by_effect,
    ),
    CustomChart(
        name="frontier", title="The frontier, with each step's cost per DALY", draw=cost_effectiveness.frontier
    ),
    CustomChart(
        name="chance_best", title="Which scenario is best, by what a DALY is worth", draw=_best, is_of_draws=True
    ),
    CustomChart(
        name="information",
        title="Which study to pay for: the value of perfect information",
        caption="The most to pay for knowing an input first, at the willingness to pay.",
        draw=cost_effectiveness.information,
        is_of_draws=True,
    ),
    _by_threshold("acceptability", "Chance that IV iron is worth its cost against oral iron"),
    *map(_tornado, ("antenatal", "postpartum")),
    _by_year(
        "budget",
        "National budget, above today's spending on iron",
        "extra_over_baseline",
        ("oral", *_IV),
        Axis("A year, not discounted", dollars=True),
    ),
    _by_year("doses", "IV doses that the nation needs", "iv_doses", _IV, Axis("A year")),
    CustomChart(
        name="plane",
        title="Cost and benefit against oral iron",
        caption="Below the line, IV iron is worth adding to oral iron.",
        draw=cost_effectiveness.plane,
        is_of_draws=True,
    ),
    Bars(
        name="dalys_averted",
        title="Where the benefit over oral iron comes from",
        table="dalys_by_cause",
        x="scenario",
        y="averted_against_oral",
        by="cause",
        where={"scenario": _IV},
        national=True,
        stacked=True,
        horizontal=True,
        y_axis=Axis("DALYs averted {where}, over the run", room=0.35),
    ),
    _against_oral(
        "cost_per_daly",
        "Cost per DALY averted",
        Axis("Against oral iron", dollars=True, room=0.3),
        lambda result: RuleLine(willingness_label(result), y=result.settings["willingness_to_pay"]),
    ),
    _against_oral(
        "break_even_price",
        "The most that a dose could cost and still be worth it",
        Axis("Break-even price, against oral iron", dollars=True, room=0.3),
        lambda result: RuleLine(f"Its price: {price(result.settings['iv_cost'])}", y=result.settings["iv_cost"]),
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
        horizontal=True,
        y_axis=Axis("From the scale-up to the end"),
    ),
)


def work(model: MaternalSettings) -> float:
    return 600_000 + 5 * women_work(model) + 10_000_000 * model.strata * (1 + model.years)


def _batched_work(model: IronScenarios) -> float:
    """The work of one run of the formulas, in a batch of many."""
    return 25_000 * (1 + model.years)


def draw_work(model: MaternalSettings) -> float:
    """With another start or age shift, each draw needs women of its own."""
    women = 230_000 * model.years if model.start != "steady" else 40_000 * model.years * (model.age_shift != "exact")
    return 12_000 + 2000 * model.years + women


def _headlines(scenario: str) -> tuple[Headline, ...]:
    name = f"{scenario.title()} IV"
    return (
        Headline(
            f"break_even_price_{scenario}",
            f"{name}: break-even price",
            "The most that a dose could cost and still be worth adding to oral iron, at the willingness to pay.",
            DOLLARS,
        ),
        Headline(
            f"cost_per_daly_{scenario}",
            f"{name}: cost per DALY averted",
            "What it adds to the cost of oral iron, for each year of healthy life (DALY) that it saves.",
            DOLLARS,
        ),
        Headline(
            f"dalys_averted_{scenario}",
            f"{name}: DALYs averted",
            "Years of healthy life saved in the cohort over the run, against oral iron alone.",
            BRIEF,
            national=OVER_THE_RUN,
        ),
    )


VIEW = View(
    model=IronScenarios,
    intro="Five scenarios on the same women, from the year after that of the figures: "
    "today's iron and folic acid (IFA); oral iron scaled up as "
    "multiple micronutrients (MMS) or, at low BMI, balanced energy and protein (BEP); and that with intravenous (IV) "
    "iron in pregnancy, after birth, or both. A DALY is a year of healthy life lost.",
    defaults=WITH_INTERVALS | {"decision_draws": 512},
    controls=(
        "location",
        "year",
        "effects",
        "iv_effect",
        "iv_cost",
        "screening_cost",
        "willingness_to_pay",
        "target_coverage",
        "child_dalys",
        "depression",
    ),
    folds={
        "Coverage and timing": ("iv_threshold", *COVERAGE),
        "Effects": ("iv_birth_weight", *EFFECTS, "follow_up_years"),
        "Other costs": ("ifa_cost", "mms_cost", "bep_cost", "discount_rate"),
        "The cohort": ("size", *COHORT),
        **BY_AGE,
        "More settings": (*MORE, "decision_draws", "step_days"),
    },
    work=lambda model: _batched_work(model) if model.by_formulas else work(model),
    draw_work=draw_work,
    lead=answer,
    compared=(
        Compared("dalys_averted_antenatal", "DALYs", OVER_THE_RUN, "IV iron in pregnancy"),
        Compared("extra_cost_antenatal", "amount", OVER_THE_RUN, "IV iron in pregnancy", is_cost=True),
    ),
    sliders={
        "iv_cost": (10, 20, 38, 60, 87, 120, 200),
        "willingness_to_pay": (100, 250, 500, 1000, 2500, 5000, 10_000),
    },
    switches={"discount_rate": ("Discount at 3% a year", 0.03)},
    key_tables=key_tables,
    in_terminal=terminal_tables,
    diagram=care_diagram,
    lifelines=TREATED_LIVES,
    mapped="cost_per_daly_antenatal",
    headlines=(*_headlines("antenatal"), *_headlines("postpartum")),
    charts=_CHARTS,
    tables={
        "Whose DALYs are averted, in the cohort": ("parts",),
        "The cohort's costs, in US$, and benefits": (
            "cost_effectiveness",
            *("scenario", "comparator", "dalys_averted", "extra_cost", "cost_per_daly"),
            *("net_benefit", "break_even_price", "standing"),
        ),
    },
)
