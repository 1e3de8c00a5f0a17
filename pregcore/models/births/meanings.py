"""What the figures, tables and columns of births from live-birth counts mean."""

from pregcore.models.meanings import CALENDAR_YEAR, OF_DRAWS, OF_THE_CALENDAR, SINCE_START, YEAR_OF_RUN
from pregcore.models.pregnancy.meanings import SEX
from pregcore.results.meanings import Meaning, Meanings, table_of

# Any figure here may rest on a borrowed population. Which ones do depends on what else a user's files give.
_SUMMARY = {
    "model_scale": Meaning("The cohort's size divided by population.", "simulants per person", needs_population=True),
    "births": Meaning("The newborns to add over the whole run. Fractions are kept.", "births", needs_population=True),
    "female_births": Meaning("The girls among them.", "births", needs_population=True),
    "male_births": Meaning("The boys among them.", "births", needs_population=True),
    "births_per_step": Meaning(
        "The newborns to add in a whole step, on average over the run.", "births", needs_population=True
    ),
    "population": Meaning(
        "The location's real people of the simulants' ages and sex.", "people", needs_population=True
    ),
    "national_live_births": Meaning(
        "Live births in the whole location, on average over the run.", "births a year", needs_population=True
    ),
}

_TABLES = {
    "steps": table_of(
        "The newborns to add at each step.",
        day=Meaning("When the step starts.", "days since the start"),
        sex=SEX,
        births=Meaning("The newborns of this step. The last step may be cut short.", "births", needs_population=True),
        total=Meaning("The newborns of this sex so far, with this step's.", "births", needs_population=True),
    ),
    "by_year": table_of(
        "The location's live births as this model takes them, beside those of an open cohort of women.",
        year=YEAR_OF_RUN,
        calendar_year=CALENDAR_YEAR,
        method=Meaning("Where the births come from: live_birth_counts for this model, or open_cohort."),
        national_live_births=Meaning("Live births in the whole location.", "births a year", needs_population=True),
        ratio=Meaning("Those divided by this model's in the same year.", "ratio", needs_population=True),
    ),
}

_LINE_LIST = table_of(
    "A row for each newborn, in order of birth.", born_years=Meaning("When the child is born.", SINCE_START), sex=SEX
)

MEANINGS = Meanings(_SUMMARY, _TABLES | OF_DRAWS | OF_THE_CALENDAR, _LINE_LIST)
