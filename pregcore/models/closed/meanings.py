"""What a closed cohort's figures, tables and columns mean."""

from pregcore.models.meanings import AGE_START, OF_DRAWS, SHARE
from pregcore.models.pregnancy.meanings import DURATION, ENDINGS, INFANT, OUTCOME, STATE, WOMAN
from pregcore.results.meanings import Meaning, Meanings, table_of

_COUNT = Meaning("The pregnancies in this row.", "pregnancies")
_OF_COHORT = Meaning("The count as a share of the whole cohort.", SHARE)
_TIME = Meaning("The time that the cohort spends in this state.", "person-years")
_SHIFT = Meaning("The age shift: none, mean or exact. All three are shown, whichever the run uses.")

_SUMMARY = {
    "pregnancies": Meaning("The cohort's size, as each woman has one pregnancy.", "pregnancies"),
    **ENDINGS,
    "male_share": Meaning("Boys among the live births.", SHARE),
    "mean_birth_weight_grams": Meaning("The mean weight of the live births.", "g"),
    "mean_duration_weeks": Meaning("The mean length of all pregnancies, losses included.", "weeks"),
    "mean_age_at_conception": Meaning("The women's mean age when their pregnancies start.", "years"),
    "mean_age_at_end": Meaning("The women's mean age when their pregnancies end.", "years"),
    "person_years_pregnant": Meaning("The time that the cohort spends pregnant.", "person-years"),
    "person_years_maternal_disorders": Meaning("Its time in the first step_days after the end.", "person-years"),
    "person_years_postpartum": Meaning("Its time in the rest of the six weeks after the end.", "person-years"),
    "age_shift_weeks": Meaning(
        "The mean duration as IHME's documents work it out, with 40 weeks for a birth and 15 for a loss. It is "
        "given whichever age shift the run uses.",
        "weeks",
    ),
    "national_pregnancies": Meaning(
        "Pregnancies that end in the whole location.", "pregnancies a year", needs_population=True
    ),
    "national_live_births": Meaning("Live births in the whole location.", "births a year", needs_population=True),
    "national_stillbirths": Meaning("Stillbirths in the whole location.", "stillbirths a year", needs_population=True),
    "national_other_outcomes": Meaning("Losses in the whole location.", "pregnancies a year", needs_population=True),
}

_TABLES = {
    "outcomes": table_of(
        "How the pregnancies end.",
        outcome=OUTCOME,
        count=_COUNT,
        share=_OF_COHORT,
        national_per_year=Meaning(
            "Pregnancies that end this way in the whole location.", "pregnancies a year", needs_population=True
        ),
    ),
    "outcomes_by_age": table_of(
        "How the pregnancies end, by the woman's age at the end.",
        age_start=AGE_START,
        outcome=OUTCOME,
        count=_COUNT,
        share=Meaning("The count as a share of this age group's pregnancies.", SHARE),
        cohort_share=_OF_COHORT,
    ),
    "gestation": table_of(
        "When the pregnancies end.",
        outcome=OUTCOME,
        week=Meaning("Completed weeks of pregnancy at the end.", "weeks"),
        count=_COUNT,
        share=_OF_COHORT,
    ),
    "states_by_week": table_of(
        "Where the women are, week by week. They all conceive at week 0.",
        state=STATE,
        week=Meaning("The time since conception.", "weeks"),
        count=Meaning("The women in this state at that time.", "women"),
        share=_OF_COHORT,
    ),
    "person_time": table_of(
        "The time spent in each state, over the weeks for which every woman is followed: 50, or 48 with GBD's 58 "
        "cells of gestation and weight.",
        state=STATE,
        person_years=_TIME,
        weeks_per_woman=Meaning("The mean time that one woman spends in this state.", "weeks"),
    ),
    "person_time_by_age": table_of(
        "The same by age. All of a woman's time goes to her age group at the end of her pregnancy.",
        age_start=AGE_START,
        state=STATE,
        person_years=_TIME,
    ),
    "age_at_end": table_of(
        "The women's ages at the end of pregnancy under each age shift, beside those that the inputs give.",
        age_shift=_SHIFT,
        age=Meaning("Her age at the end, in completed years.", "years"),
        count=_COUNT,
        share=_OF_COHORT,
        input_share=Meaning("The share that the inputs give, spread evenly within each age group.", SHARE),
    ),
    "age_shift_bias": table_of(
        "How far each age shift strays from the inputs, by age group at the end of pregnancy.",
        age_shift=_SHIFT,
        age_start=AGE_START,
        bias=Meaning("The count divided by input_count, less 1. So 0.05 means 5% too many.", "relative difference"),
        count=_COUNT,
        input_count=Meaning("The pregnancies that the inputs give for a cohort of this size.", "pregnancies"),
    ),
}

_LINE_LIST = table_of(
    "A row for each woman.",
    woman=WOMAN,
    age_at_conception=Meaning("Her age when the pregnancy starts.", "years"),
    age_at_end=Meaning("Her age when it ends.", "years"),
    duration_weeks=DURATION,
    outcome=OUTCOME,
    **INFANT,
)

MEANINGS = Meanings(_SUMMARY, _TABLES | OF_DRAWS, _LINE_LIST)
