"""The inputs, settings and assumptions of births from live-birth counts."""

import param

from pregcore.errors import InputError
from pregcore.inputs.resolve import Needs
from pregcore.inputs.values import Values
from pregcore.messages import Named
from pregcore.models.calendar import CalendarSettings, later_years
from pregcore.models.open import settings as women
from pregcore.models.pregnancy.definitions import Sex
from pregcore.results.tables import names
from pregcore.units import OLDEST, YOUNGEST

ALL_AGES = 125  # as age_end
COMPARISON_SIZE = 100_000  # women in the open cohort that stands beside the counts

MEASURES = (
    *women.MEASURES,
    Values.girls_under_5,
    Values.boys_under_5,
    Values.all_females,
    Values.all_males,
    Values.births_by_sex,  # only where a file gives it
)
ASSUMPTIONS = (
    "Live births are one year's counts where a file gives them, or else women times fertility. They stay at that "
    "number, unless rates are by year: then they follow each year's, at the scale of the starting population.",
    "People are spread evenly within a five-year age group.",
    "Where the simulants are of one sex, so are the newborns.",
    f"The open cohort beside them is {COMPARISON_SIZE:,} women with girls ageing in. With fixed rates its births "
    "change as today's girls grow up, and by year they follow the population.",
)


class BirthsSettings(CalendarSettings):
    age_start = param.Number(
        0.0,
        bounds=(0, ALL_AGES),
        metadata={"unit": "years"},
        label="Youngest age",
        doc="Must be 0, as newborns could not join an older population.",
    )
    age_end = param.Number(
        5.0,
        bounds=(1, ALL_AGES),
        metadata={"unit": "years"},
        label="Under age (125: all)",
        doc="Simulants are under this age: up to 60, or 125 for all.",
    )
    sex = param.Selector(
        default="both",
        objects=["both", *names(Sex)],
        label="Sex",
        doc="The sex of the simulants, and so of their newborns.",
    )
    step_days = param.Integer(
        7,
        bounds=(1, 365),
        metadata={"unit": "days"},
        label="Step, days",
        doc="The days between one addition of newborns and the next.",
    )


def needs(settings: BirthsSettings) -> Needs:
    needs_men_by_age = settings.sex != "female" and YOUNGEST < settings.age_end <= OLDEST
    measures = (*MEASURES, Values.male_population) if needs_men_by_age else MEASURES
    return Needs(measures, later_years=later_years(settings))


def require_ages(settings: BirthsSettings) -> None:
    if settings.age_start > 0:
        raise InputError(
            Named("age_start"), " must be 0: newborns cannot join a population that starts at an older age."
        )
    if OLDEST < settings.age_end < ALL_AGES:
        raise InputError(
            Named("age_end"), f" must be at most {OLDEST}, where the age groups end, or {ALL_AGES} for all ages."
        )
