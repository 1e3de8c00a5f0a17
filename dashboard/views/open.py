"""The open cohort's view."""

from dashboard.charts.chart import Bars, Lines
from dashboard.charts.marks import Axis
from dashboard.views.view import BY_AGE, Headline, View, simulants
from pregcore import OpenCohort
from pregcore.models.base import Model

_AGE = Axis("Age (years)")
_TIME = Axis("Years since the start", room=0.01)


def women_work(model: Model) -> float:
    return simulants(model) * (1.5 + 0.7 * model.years) * (1 + model.age_in * model.years / 50)


VIEW = View(
    model=OpenCohort,
    intro="Women aged 7–54, followed for years as they conceive again and again, give birth, age and die. "
    "Fertility is the age-specific fertility rate (ASFR); the SBR is stillbirths per live birth.",
    defaults={"all_shifts": True},
    first_pass={"all_shifts": False},
    controls=(
        "location",
        "asfr_multiplier",
        "sbr_multiplier",
        "loss_multiplier",
        "years",
        "size",
        "age_shift",
        "start",
        "age_in",
    ),
    folds=BY_AGE | {"More settings": ("method", "all_shifts", "seed", "step_days", "draw")},
    work=lambda model: women_work(model) * (4 if model.all_shifts else 1),
    headlines=(
        Headline("total_fertility", "Total fertility, births per woman", ".2f"),
        Headline("live_births", "Live births", national="national_live_births"),
        Headline("stillbirths", "Stillbirths"),
        Headline("conceptions", "Conceptions"),
        Headline("share_pregnant", "Share of time pregnant", ".1%"),
        Headline("deaths", "Deaths"),
    ),
    charts=(
        Lines(
            name="states",
            title="Women in each state over time",
            caption="Everyone else is not pregnant.",
            table="states_over_time",
            x="time_years",
            y="share",
            by="state",
            where={"state": ("pregnant", "maternal_disorders", "postpartum")},
            x_axis=_TIME,
            y_axis=Axis("Share of living women", percent=True, room=0.6),
        ),
        Lines(
            name="births",
            title="Live births over time",
            caption="A steady start is level from the first week. The other starts take about two years to settle.",
            table="births_over_time",
            x="time_years",
            y="per_1000_women",
            x_axis=_TIME,
            y_axis=Axis("Per 1,000 women a year", room=0.4),
        ),
        Lines(
            name="fertility",
            title="Simulated against input fertility, under each age shift",
            table="age_shifts",
            x="age_start",
            y="asfr",
            by="age_shift",
            where={"age_start": range(10, 55)},
            guides={"Input": "input_asfr"},
            x_axis=_AGE,
            y_axis=Axis("Live births per woman a year", room=0.5),
        ),
        Lines(
            name="age_shift_bias",
            title="Simulated fertility as a share of the input",
            caption="Only the exact shift returns the input. The documents' sign (reversed) doubles the error.",
            table="age_shifts",
            x="age_start",
            y="ratio",
            by="age_shift",
            where={"age_start": range(15, 50)},
            x_axis=_AGE,
            y_axis=Axis("Simulated ÷ input", percent=True, from_zero=False),
        ),
        Lines(
            name="prevalence",
            title="Women pregnant or postpartum, against the documents' formulas",
            caption="The document's table counts 24 weeks for each loss, where they average 15. GBD leaves losses out.",
            table="prevalence",
            x="age_start",
            y="share",
            where={"age_start": range(10, 55)},
            formulas={
                "Actual durations": "actual_durations",
                "Document's table": "prevalence_table",
                "GBD's formula": "gbd_formula",
            },
            x_axis=_AGE,
            y_axis=Axis("Share of woman-years", percent=True, room=0.4),
        ),
        Bars(
            name="national_births",
            title="National live births, year by year",
            caption="The cohort's births, scaled to the location's women. They change as its girls grow up.",
            table="by_year",
            x="year",
            y="national_live_births",
            x_axis=Axis("Year of the run", from_zero=False, room=0.03, whole=True),
            y_axis=Axis("Live births a year", room=0.5),
        ),
    ),
)
