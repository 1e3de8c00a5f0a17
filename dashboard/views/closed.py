"""The closed cohort's view."""

from dashboard.charts.chart import Areas, Bars, Lines, national_if_known
from dashboard.charts.gestation_and_weight import Gestation
from dashboard.charts.lifelines import CLOSED_LIVES
from dashboard.charts.plot import Axis
from dashboard.views.headlines import A_YEAR, Compared, Headline
from dashboard.views.view import (
    BY_AGE,
    FERTILE_AGES,
    OUTCOME_COLUMNS,
    OUTCOME_NOUNS,
    Arrow,
    DiagramBox,
    View,
    outcome_arrows,
    place,
    recovery_days,
    state,
    with_multipliers,
)
from pregcore import ClosedCohort, Result
from pregcore.models.closed.tables import extra_national_stillbirths
from pregcore.results.display import rounded


def _lead(result: Result) -> list[str]:
    total, live, still, lost = (
        rounded(result.summary[national_if_known(name, result)]) for name in ("pregnancies", *OUTCOME_COLUMNS)
    )
    change = extra_national_stillbirths(result)
    against = f", {rounded(abs(change))} {'more' if change > 0 else 'fewer'} than at its own rate" if change else ""
    whose = "a year" if result.has_totals else "in the cohort"
    return [
        f"In {place(result)}{with_multipliers(result)}, {total} pregnancies {whose} end in a birth or in a loss that "
        f"needs care: {live} live births, {lost} losses before 24 weeks, and {still} stillbirths{against}."
    ]


def _weeks(result: Result) -> dict[str, str]:
    """The mean time in each state."""
    table = result.tables["person_time"]
    return {
        name: f"{weeks:.1f} weeks" for name, weeks in zip(table["state"].tolist(), table["weeks_per_woman"].tolist())
    }


def _diagram(result: Result) -> list[DiagramBox]:
    women, (first_days, later_days) = result.summary["pregnancies"], recovery_days(result.settings["step_days"])
    pregnant = f"{women:,.0f} {'woman' if women == 1 else 'women'}, for {_weeks(result)['pregnant']} on average"
    return [
        state("pregnant", pregnant, *outcome_arrows(result.summary)),
        state("maternal_disorders", first_days, Arrow(women, "women")),
        state("postpartum", later_days, Arrow(women, "women")),
        state("not_pregnant", "No one conceives again"),
    ]


VIEW = View(
    model=ClosedCohort,
    intro="A fixed number of pregnancies, followed from conception until six weeks after they end. "
    "Because that number is fixed, a higher age-specific fertility rate (ASFR) means more births for each loss: it "
    "changes the cohort's mix and the national totals, not its size. The SBR is stillbirths per live birth.",
    lead=_lead,
    compared=tuple(Compared(name, noun, A_YEAR) for name, noun in OUTCOME_NOUNS.items()),
    controls=("location", "year", "sbr_multiplier", "asfr_multiplier", "loss_multiplier", "size", "age_shift", "seed"),
    folds=BY_AGE | {"More settings": ("method", "step_days", "draw")},
    sliders={
        "sbr_multiplier": (0.25, 0.5, 0.75, 1, 1.25, 1.5, 2, 2.5, 3),
        "asfr_multiplier": (0.5, 0.75, 0.9, 1, 1.1, 1.25, 1.5, 2),
    },
    diagram=_diagram,
    lifelines=CLOSED_LIVES,
    mapped="stillbirths",
    headlines=(
        Headline(
            "pregnancies",
            "Pregnancies",
            "The cohort's size. All start on the same day.",
            national=A_YEAR,
            compare=False,
        ),
        Headline("live_births", "Live births", "The cohort's pregnancies that end in a live birth.", national=A_YEAR),
        Headline("stillbirths", "Stillbirths", "The cohort's pregnancies that end in a stillbirth.", national=A_YEAR),
        Headline(
            "other_outcomes",
            "Earlier losses",
            "Abortions, miscarriages and ectopic pregnancies that need care. They end between 6 and 24 weeks.",
            national=A_YEAR,
        ),
        Headline(
            "mean_duration_weeks", "Mean duration, weeks", "Of all pregnancies, so more losses shorten it.", ".1f"
        ),
        Headline(
            "mean_age_at_end",
            "Mean age at end, years",
            "The woman's age when her pregnancy ends. The age shift moves it.",
            ".2f",
        ),
    ),
    charts=(
        Gestation(
            name="gestation",
            title="Gestational age at the end of pregnancy",
            table="gestation",
            x="week",
            y="share",
            by="outcome",
            x_axis=Axis("Gestational age (weeks)", limits=(4, 45), whole=True),
            y_axis=Axis("Share of pregnancies", percent=True),
        ),
        Bars(
            name="outcomes",
            title="How pregnancies end",
            table="outcomes",
            x="outcome",
            y="share",
            horizontal=True,
            y_axis=Axis("Share of pregnancies", percent=True, limits=(0, 1.12)),
        ),
        Areas(
            name="states",
            title="Women in each state, with the weeks spent in it",
            table="states_by_week",
            x="week",
            y="share",
            by="state",
            totals=_weeks,
            x_axis=Axis("Weeks since conception", whole=True, room=0),
            y_axis=Axis("Share of the cohort", percent=True, limits=(0, 1)),
        ),
        Bars(
            name="age_shift_bias",
            title="Effect of each age shift on pregnancies by age",
            caption="Unshifted, women end their pregnancies too old. The exact shift leaves only chance.",
            table="age_shift_bias",
            x="age_start",
            y="bias",
            by="age_shift",
            where={"age_start": range(15, 50)},
            x_axis=Axis("Age at the end of pregnancy (years)"),
            y_axis=Axis("Above the input", percent=True),
        ),
        Bars(
            name="outcomes_by_age",
            title="How pregnancies end, by maternal age",
            table="outcomes_by_age",
            x="age_start",
            y="share",
            by="outcome",
            where=FERTILE_AGES,
            stacked=True,
            x_axis=Axis("Age at the end of pregnancy (years)"),
            y_axis=Axis("Share of the age group", percent=True, limits=(0, 1.03)),
        ),
        Bars(
            name="person_time",
            title="Time in each state, from conception until all have recovered",
            caption="The maternal-disorders state is the first days after any pregnancy ends, ill or not.",
            table="person_time",
            x="state",
            y="weeks_per_woman",
            horizontal=True,
            y_axis=Axis("Person-weeks per woman", limits=(0, 45)),
        ),
        Lines(
            name="age_at_end",
            title="Age at the end of pregnancy under each age shift",
            caption="Rates describe age at the end. With no shift, women start at that age and end too old.",
            table="age_at_end",
            x="age",
            y="share",
            by="age_shift",
            bin_width=1,
            guides={"Input": "input_share"},
            x_axis=Axis("Age at the end of pregnancy (years)", limits=(9, 56)),
            y_axis=Axis("Share of pregnancies, per year", percent=True, room=0.25),
        ),
        Bars(
            name="pregnancies_by_age",
            title="Pregnancies by maternal age and outcome",
            caption="Ages follow the number of women times their pregnancy rate.",
            table="outcomes_by_age",
            x="age_start",
            y="cohort_share",
            by="outcome",
            where=FERTILE_AGES,
            stacked=True,
            x_axis=Axis("Age at the end of pregnancy (years)"),
            y_axis=Axis("Share of pregnancies", percent=True, room=0.3),
        ),
    ),
)
