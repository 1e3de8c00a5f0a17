"""The view of births from live-birth counts."""

from dashboard.charts.chart import Bars, Lines
from dashboard.charts.marks import Axis
from dashboard.views.view import BY_AGE, Headline, View
from pregcore import Births

VIEW = View(
    model=Births,
    intro="For a simulation of children without their mothers: how many newborns to add at each step. The model "
    "scale is simulants divided by the real people of the same ages and sex, and the location's live births "
    "(counts from your file, or else women times age-specific fertility, ASFR) shrink by that scale.",
    controls=("location", "size", "age_end", "sex", "asfr_multiplier", "years", "step_days"),
    folds=BY_AGE | {"More settings": ("method", "age_start", "seed", "draw")},
    work=lambda model: 200_000 * (1 + model.years),  # the open cohort beside it
    headlines=(
        Headline("births", "Births over the run", ",.1f", national="national_live_births"),
        Headline("births_per_step", "Births per step", ",.2f"),
        Headline("model_scale", "Model scale", ".4%"),
        Headline("population", "Real people of these ages and sex"),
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
            title="National live births: the counts beside the open cohort",
            caption="Counts stay at one year's level. The open cohort's births follow its women as they age.",
            table="by_year",
            x="year",
            y="national_live_births",
            by="method",
            x_axis=Axis("Year of the run", from_zero=False, room=0.03, whole=True),
            y_axis=Axis("Live births a year", room=0.4),
        ),
    ),
)
