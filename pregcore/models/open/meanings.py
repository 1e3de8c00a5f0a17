"""What an open cohort's figures, tables and columns mean."""

from pregcore.models.meanings import (
    AGE_START,
    CALENDAR_YEAR,
    NATIONAL_SCALE,
    OF_DRAWS,
    OF_THE_CALENDAR,
    SHARE,
    SINCE_START,
    YEAR_OF_RUN,
)
from pregcore.models.pregnancy.meanings import DURATION, ENDINGS, INFANT, OUTCOME, STATE, WOMAN
from pregcore.results.meanings import Meaning, Meanings, table_of

WHO = {
    "woman": WOMAN,
    "entrant": Meaning(
        "0 for the woman who is there at the start; 1, 2 and so on for girls who join under her number."
    ),
}
CONCEIVED = Meaning("When the pregnancy starts; negative if it is under way at the start.", SINCE_START)
WEIGHT = Meaning(
    "In a projection whose women are weighted to follow the population: what the pregnancy's end counts for in the "
    "tables.",
    "ratio",
)

_PER_WOMAN_YEAR, _PER_WOMAN, _A_YEAR = "births per woman a year", "births per woman", "births a year"
_PER_1000_BIRTHS, _INDICATORS = "stillbirths per 1,000 births", "the indicator's"

_WOMAN_YEARS = Meaning("The time that the women live in the cohort.", "person-years")
_CONCEPTIONS = Meaning("Pregnancies that start during the run.", "pregnancies")
_DEATHS = Meaning("Women who die, of any cause.", "deaths")
_IN_PREGNANCY = Meaning("Women who die while pregnant, of any cause. These are not maternal deaths.", "deaths")
_ASFR = Meaning("The age-specific fertility rate: live births divided by woman-years.", _PER_WOMAN_YEAR)
_INPUT_ASFR = Meaning("The rate that the inputs ask for, with the multipliers.", _PER_WOMAN_YEAR)
_TOTAL_FERTILITY = Meaning(
    "The births that a woman would have from 10 to 54 at these rates; blank if an age group has no women.", _PER_WOMAN
)
_NATIONAL_BIRTHS = Meaning("Live births, scaled to the whole location.", _A_YEAR, needs_population=True)
_UN_BIRTHS = Meaning("The UN's live births: its fertility times its women.", _A_YEAR)
_RATES = {
    "stillbirth_rate": Meaning("Stillbirths among all births, live and still.", _PER_1000_BIRTHS),
    "adolescent_fertility": Meaning("The fertility of girls aged 15–19.", "births per 1,000 girls a year"),
}
_OF_A_PROJECTION = {
    "stillbirths": ENDINGS["stillbirths"],
    "other_outcomes": ENDINGS["other_outcomes"],
    "national_stillbirths": Meaning(
        "Stillbirths, scaled to the whole location.", "stillbirths a year", needs_population=True
    ),
    "national_other_outcomes": Meaning(
        "Losses, scaled to the whole location.", "pregnancies a year", needs_population=True
    ),
    **_RATES,
}
_OF_A_YEAR = {
    "live_births": ENDINGS["live_births"],
    "total_fertility": _TOTAL_FERTILITY,
    "national_live_births": _NATIONAL_BIRTHS,
}
_FAMILY_SIZE = {
    "completed_family_size": Meaning(
        "A woman's live births by 55, at the past's rates, then the run's, and then those of its last year.", _PER_WOMAN
    )
}
_AVERTED = {
    f"{prefix}{name}_averted": Meaning(
        f"With a target: {name.replace('_', ' ')} on the trend less those on the way to the target, in the {place}. "
        "A rise is negative.",
        unit,
        needs_population=is_national,
    )
    for prefix, place, is_national in (("", "cohort", False), ("national_", "whole location", True))
    for name, unit in (("live_births", "births"), ("stillbirths", "stillbirths"), ("losses", "pregnancies"))
}


def _in_a_projection(meanings: dict[str, Meaning]) -> dict[str, Meaning]:
    return {name: each._replace(text=f"{each.text} Only in a projection.") for name, each in meanings.items()}


def _on_trend(meanings: dict[str, Meaning]) -> dict[str, Meaning]:
    return {
        f"trend_{name}": each._replace(text=f"With a target: what {name} would be without it.")
        for name, each in meanings.items()
    }


_SUMMARY = {
    "pregnant_at_start": Meaning("Women who are pregnant when the run starts.", "women"),
    "conceptions": _CONCEPTIONS,
    **ENDINGS,
    "deaths_in_pregnancy": _IN_PREGNANCY,
    "pregnant_at_end": Meaning("Women who are pregnant when the run ends.", "women"),
    "deaths": _DEATHS,
    "women_at_end": Meaning("Women and girls who are in the cohort when the run ends.", "women"),
    "woman_years": _WOMAN_YEARS,
    "share_pregnant": Meaning("The part of all that time, at every age from 7, that they spend pregnant.", SHARE),
    "total_fertility": _TOTAL_FERTILITY,
    "national_live_births": Meaning(
        "Live births, scaled to the whole location, on average over the run.", _A_YEAR, needs_population=True
    ),
    "input_total_fertility": Meaning("The total fertility that the inputs ask for, with the multipliers.", _PER_WOMAN),
    "input_national_live_births": Meaning(
        "The inputs' women times that fertility. With fixed rates, the cohort's births drift from it as it ages.",
        _A_YEAR,
        needs_population=True,
    ),
    "national_scale": NATIONAL_SCALE,
    **_in_a_projection(
        {
            "final_national_live_births": Meaning(
                "The whole location's live births in the last year.", _A_YEAR, needs_population=True
            ),
            "final_total_fertility": Meaning("Total fertility in the last year.", _PER_WOMAN),
            "final_stillbirth_rate": Meaning("Stillbirths among all births in the last year.", _PER_1000_BIRTHS),
            "gap_to_un": Meaning(
                "The gap_to_un of the table by_year, in the last year for which the UN has births.",
                "relative difference",
            ),
        }
    ),
    **_AVERTED,
    "trend_gets_there": Meaning("With a target: 1 if the trend alone meets every target, and otherwise 0.", "0 or 1"),
    "yearly_fall_needed": Meaning(
        "With a target: the steady fall that the first target in the table targets needs.", "share a year"
    ),
}

_BY_YEAR_AND_AGE = {"year": YEAR_OF_RUN, "age_start": AGE_START}
_TABLES = {
    "rates_by_age": table_of(
        "Events and rates over the whole run, by the woman's age when they happen.",
        age_start=AGE_START,
        woman_years=_WOMAN_YEARS,
        **ENDINGS,
        conceptions=_CONCEPTIONS,
        deaths=_DEATHS,
        asfr=_ASFR,
        input_asfr=_INPUT_ASFR,
        input_mortality=Meaning("The death rate that the inputs ask for.", "deaths per woman a year"),
    ),
    "prevalence": table_of(
        "How many women are pregnant or within six weeks of a pregnancy's end, beside three formulas for that.",
        age_start=AGE_START,
        share=Meaning("The part of the cohort's time that is spent so.", SHARE),
        actual_durations=Meaning("The rates times the pregnancies' real mean lengths, each plus six weeks.", SHARE),
        prevalence_table=Meaning("The model document's formula, in which a birth takes 40 weeks and a loss 24.", SHARE),
        gbd_formula=Meaning("GBD's formula, which counts 46 weeks for a birth and leaves losses out.", SHARE),
    ),
    "by_year": table_of(
        "Births in each year of the run.",
        year=YEAR_OF_RUN,
        calendar_year=CALENDAR_YEAR,
        woman_years=_WOMAN_YEARS,
        **_OF_A_YEAR,
        **_in_a_projection(
            _OF_A_PROJECTION
            | {
                "un_live_births": _UN_BIRTHS,
                "gap_to_un": Meaning(
                    "National live births, without any target, divided by the UN's, less 1. The built-in figures "
                    "give 0 by construction, so it shows only what your files and settings change, and chance.",
                    "relative difference",
                ),
            }
        ),
        **_on_trend(_OF_A_YEAR | _OF_A_PROJECTION),
        **_AVERTED,
    ),
    "person_time": table_of(
        "The time spent in each state.",
        **_BY_YEAR_AND_AGE,
        state=STATE,
        person_years=Meaning("The time that the women spend in this state.", "person-years"),
    ),
    "transitions": table_of(
        "Moves from one state to the next.",
        **_BY_YEAR_AND_AGE,
        transition=Meaning(
            "The move: not_pregnant_to_pregnant, pregnant_to_maternal_disorders, maternal_disorders_to_postpartum or "
            "postpartum_to_not_pregnant."
        ),
        count=Meaning("How often it happens.", "moves"),
    ),
    "outcomes": table_of(
        "How pregnancies end.",
        **_BY_YEAR_AND_AGE,
        outcome=OUTCOME,
        count=Meaning("The pregnancies that end this way.", "pregnancies"),
    ),
    "deaths": table_of("The women's deaths.", **_BY_YEAR_AND_AGE, count=_DEATHS, in_pregnancy=_IN_PREGNANCY),
    "states_over_time": table_of(
        "A count of the women in each state, taken about weekly, or less often in a run of over three years.",
        time_years=Meaning("When the count is taken.", SINCE_START),
        state=STATE,
        count=Meaning("The women in this state.", "women"),
        share=Meaning("The count as a share of the women who are then in the cohort.", SHARE),
    ),
    "births_over_time": table_of(
        "Live births between one of those counts and the next.",
        time_years=Meaning("The middle of the interval.", SINCE_START),
        live_births=ENDINGS["live_births"],
        per_1000_women=Meaning("Their rate, among women and girls of all ages.", "births per 1,000 women a year"),
    ),
    "age_shifts": table_of(
        "How well the run's age shift returns the input fertility. With all_shifts, it shows all four.",
        age_shift=Meaning("The age shift: none, mean, exact or reversed."),
        age_start=AGE_START,
        asfr=_ASFR,
        ratio=Meaning("That rate divided by input_asfr.", "ratio"),
        input_asfr=_INPUT_ASFR,
        steady_state_ratio=Meaning("What the ratio settles to in a long run with fixed rates and no deaths.", "ratio"),
    ),
    "fertility_by_year": table_of(
        "In a projection: fertility by year and age.",
        calendar_year=CALENDAR_YEAR,
        age_start=AGE_START,
        woman_years=_WOMAN_YEARS,
        asfr=_ASFR,
        **_on_trend({"asfr": _ASFR}),
        input_asfr=_INPUT_ASFR,
    ),
    "past": table_of(
        "In a projection: the inputs' own figures for the years before the run. One that was only held still is blank.",
        calendar_year=CALENDAR_YEAR,
        national_live_births=Meaning("The inputs' women times their fertility.", _A_YEAR, needs_population=True),
        un_live_births=_UN_BIRTHS,
        **_RATES,
        total_fertility=Meaning("The births that a woman would have from 10 to 54 at that year's rates.", _PER_WOMAN),
    ),
    "past_fertility": table_of(
        "In a projection: the inputs' fertility by age, for the years before the run.",
        calendar_year=CALENDAR_YEAR,
        age_start=AGE_START,
        asfr=Meaning("The age-specific fertility rate.", _PER_WOMAN_YEAR),
    ),
    "generations": table_of(
        "In a projection: how many children each generation of women has.",
        born=Meaning("The women's year of birth.", "year"),
        **_FAMILY_SIZE,
        **_on_trend(_FAMILY_SIZE),
        age_at_end=Meaning("Their age in the run's last year. Their later births are extrapolated.", "years"),
    ),
    "targets": table_of(
        "With a target: how each of four rates stands to it.",
        indicator=Meaning(
            "The rate: stillbirth_rate, per 1,000 births; adolescent_fertility, per 1,000 girls aged 15–19; "
            "total_fertility, in births per woman; or loss_rate, per 1,000 women aged 15–49."
        ),
        at_start=Meaning("Its value in the year of the figures, just before the run.", _INDICATORS),
        on_trend=Meaning("Its value in the target year, without the target.", _INDICATORS),
        on_path=Meaning("Its value in the target year, with the target.", _INDICATORS),
        target=Meaning("The goal that was set, or where its multiplier takes it; blank if it has none.", _INDICATORS),
        trend_gets_there=Meaning("1 if the trend alone meets the goal, and otherwise 0.", "0 or 1"),
        yearly_fall_needed=Meaning("The steady, compound fall from at_start that meets the goal.", "share a year"),
        yearly_fall_on_trend=Meaning("The steady, compound fall from at_start to on_trend.", "share a year"),
    ),
}

_LINE_LIST = table_of(
    "A row for each pregnancy in the run, and one for each woman who has none. What is not known by the time that "
    "she leaves is blank.",
    **WHO,
    age_at_entry=Meaning("Her age when she enters the cohort.", "years"),
    entered_years=Meaning("When she enters.", SINCE_START),
    left_years=Meaning("When she dies or turns 57, or else when the run ends.", SINCE_START),
    died=Meaning("Whether she dies during the run."),
    earlier_end_years=Meaning(
        "If she is within six weeks of a pregnancy's end at the start, when it ended. That is no birth of the run.",
        SINCE_START,
    ),
    conceived_years=CONCEIVED,
    ended_years=Meaning("When the pregnancy ends.", SINCE_START),
    outcome=OUTCOME,
    duration_weeks=DURATION,
    **INFANT,
    weight=WEIGHT,
)

MEANINGS = Meanings(_SUMMARY, _TABLES | OF_DRAWS | OF_THE_CALENDAR, _LINE_LIST)
