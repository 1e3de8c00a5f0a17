"""The closed cohort's view."""

from dashboard.charts.chart import Bars, Lines
from dashboard.charts.marks import Axis
from dashboard.views.view import BY_AGE, Headline, View
from pregcore import ClosedCohort

_GESTATION = Axis("Gestational age (weeks)", limits=(4, 43))
_FERTILE = {"age_start": range(10, 55)}

VIEW = View(
    model=ClosedCohort,
    intro="A fixed number of pregnancies, followed from conception until six weeks after they end. "
    "Because that number is fixed, a higher age-specific fertility rate (ASFR) means more births for each loss: it "
    "changes the cohort's mix and the national totals, not its size. The SBR is stillbirths per live birth.",
    controls=(
        "location",
        "sbr_multiplier",
        "asfr_multiplier",
        "loss_multiplier",
        "size",
        "age_shift",
        "seed",
    ),
    folds=BY_AGE | {"More settings": ("method", "step_days", "draw")},
    headlines=(
        Headline("pregnancies", "Pregnancies", national="national_pregnancies", compare=False),
        Headline("live_births", "Live births", national="national_live_births"),
        Headline("stillbirths", "Stillbirths", national="national_stillbirths"),
        Headline("other_outcomes", "Abortion, miscarriage, ectopic", national="national_other_outcomes"),
        Headline("mean_duration_weeks", "Mean duration, weeks", ".2f"),
        Headline("mean_age_at_end", "Mean age at end, years", ".2f"),
    ),
    charts=(
        Lines(
            name="gestation",
            title="Gestational age at the end of pregnancy, by outcome",
            caption="The scale is logarithmic, so that stillbirths show although they are rare.",
            table="gestation",
            x="week",
            y="share",
            by="outcome",
            bin_width=1,
            x_axis=_GESTATION,
            y_axis=Axis("Share of pregnancies, per week", percent=True, log=True, limits=(1e-6, 0.5)),
        ),
        Bars(
            name="outcomes",
            title="How pregnancies end",
            table="outcomes",
            x="outcome",
            y="share",
            flat=True,
            y_axis=Axis("Share of pregnancies", percent=True, limits=(0, 1.02)),
        ),
        Bars(
            name="outcomes_by_age",
            title="How pregnancies end, by maternal age",
            table="outcomes_by_age",
            x="age_start",
            y="share",
            by="outcome",
            where=_FERTILE,
            stacked=True,
            x_axis=Axis("Age at the end of pregnancy (years)"),
            y_axis=Axis("Share of the age group", percent=True, limits=(0, 1.03)),
        ),
        Lines(
            name="states",
            title="Women in each state, week by week",
            caption="The maternal-disorders state is the first days after any pregnancy ends, ill or not.",
            table="states_by_week",
            x="week",
            y="share",
            by="state",
            x_axis=Axis("Weeks since conception", limits=(-0.5, 48.5)),
            y_axis=Axis("Share of the cohort", percent=True, limits=(-0.02, 1.03)),
        ),
        Bars(
            name="person_time",
            title="Time in each state over the 48 weeks",
            table="person_time",
            x="state",
            y="weeks_per_woman",
            flat=True,
            y_axis=Axis("Person-weeks per woman", limits=(0, 42)),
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
            name="age_shift_bias",
            title="Bias of each age shift against the input",
            caption="With no shift, the young lose pregnancies to the old. The exact shift leaves only chance.",
            table="age_shift_bias",
            x="age_start",
            y="bias",
            by="age_shift",
            where={"age_start": range(15, 50)},
            x_axis=Axis("Age at the end of pregnancy (years)"),
            y_axis=Axis("Pregnancies above the input", percent=True),
        ),
        Bars(
            name="pregnancies_by_age",
            title="Pregnancies by maternal age and outcome",
            caption="Ages follow the number of women times their pregnancy rate.",
            table="outcomes_by_age",
            x="age_start",
            y="cohort_share",
            by="outcome",
            where=_FERTILE,
            stacked=True,
            x_axis=Axis("Age at the end of pregnancy (years)"),
            y_axis=Axis("Share of pregnancies", percent=True, room=0.3),
        ),
    ),
)
