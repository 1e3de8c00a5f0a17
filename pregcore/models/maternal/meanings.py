"""What the mothers' tables and columns mean. YLLs, YLDs and DALYs are discounted if a rate is set."""

from pregcore.models.meanings import AGE_START, CALENDAR_YEAR, SHARE, SINCE_START
from pregcore.models.open.meanings import CONCEIVED, WEIGHT, WHO
from pregcore.models.pregnancy.meanings import DURATION, ENDINGS, INFANT, OUTCOME, STATE
from pregcore.results.meanings import Meaning, table_of

SCENARIO = Meaning(
    "The scenario: baseline, with today's care; oral, with oral iron scaled up; or that with IV iron in pregnancy "
    "(antenatal), after it (postpartum) or at both times."
)
REGIMEN = Meaning(
    "The oral regimen: none; ifa, iron and folic acid; mms, multiple micronutrients; or bep, balanced energy and "
    "protein."
)
CATEGORY = Meaning(
    "The mother at conception, untreated: neither_low; low_hemoglobin, under 100 g/L; low_bmi; or both_low."
)
ANTENATAL_IV = Meaning("Whether she has had IV iron in this pregnancy: no or yes.")
PERIOD = {
    "year": Meaning("The calendar year. The follow-up stands under the year in which it starts.", "year"),
    "period": Meaning("The run, or the follow_up after it of pregnancies that have had care."),
}
HEALTH = {
    **ENDINGS,
    "maternal_deaths": Meaning("Deaths from maternal disorders.", "deaths"),
    "maternal_ylls": Meaning("The years of life lost to deaths from maternal disorders.", "YLLs"),
    "non_fatal_disorders": Meaning("Cases of maternal disorders that do not kill.", "cases"),
    "disorder_ylds": Meaning("The years lived with disability from maternal disorders.", "YLDs"),
    "moderate_hemorrhage": Meaning("Moderate hemorrhages at the end of a pregnancy.", "cases"),
    "severe_hemorrhage": Meaning("Severe hemorrhages at the end of a pregnancy.", "cases"),
    "cases_lost_to_cap": Meaning(
        "Without calibrate_cap: the deaths, disorders, hemorrhages and stillbirths that are missing because no chance "
        "can exceed 1.",
        "cases",
    ),
    "depression_cases": Meaning("Cases of postpartum depression.", "cases"),
    "depression_ylds": Meaning("The years lived with disability from postpartum depression.", "YLDs"),
}
ANEMIA_YLDS = Meaning("The years lived with disability from anemia, in women of all ages and states.", "YLDs")
WOMAN_YEARS = Meaning("The time that the women live in the cohort.", "person-years")

_SEVERITIES = ("mild", "moderate", "severe")
_PERSON_YEARS = Meaning("The time that the women of this row live.", "person-years")
_ANEMIA_YEARS = {
    f"{name}_anemia_years": Meaning(f"The part of that time with {name} anemia.", "person-years")
    for name in _SEVERITIES
}
_MEAN_LEVEL = Meaning("Mean hemoglobin over the time that they live in the run.", "g/L")
_OTHER_BURDEN = {
    "other_deaths": Meaning("Women's deaths from all other causes.", "deaths"),
    "other_ylls": Meaning("The years of life lost to those. No DALY of the decision includes them.", "YLLs"),
    "anemia_ylds": Meaning("The years lived with disability from anemia.", "YLDs"),
}
_POPULATION = Meaning(
    "The women: pregnant; postpartum, within six weeks of a pregnancy's end; all_women; women_10_to_54; or "
    "women_15_to_49. These overlap, so do not add them up."
)
_PREGNANT_OR_AFTER = Meaning("The women: pregnant, or postpartum for those within six weeks of a pregnancy's end.")
_CARE = Meaning("What is given: a course of ifa, mms or bep, or a dose of antenatal_iv or postpartum_iv iron.")
_GIVEN = Meaning("The courses started, or the doses given.", "courses or doses")
_LOW_BMI = Meaning("Whether her body-mass index is low: no or yes. Between pregnancies, it is as if she conceived.")
_STRATUM = {
    "scenario": SCENARIO,
    **PERIOD,
    "age_start": AGE_START,
    "regimen": REGIMEN,
    "antenatal_iv": ANTENATAL_IV,
    "postpartum_iv": Meaning("Whether she has had IV iron since this pregnancy ended: no or yes."),
}
_HEMORRHAGE = Meaning("Her hemorrhage at the end of this pregnancy: none, moderate or severe.")


def health(*names: str) -> dict[str, Meaning]:
    return {name: HEALTH[name] for name in names}


def _rates(count: str) -> dict[str, Meaning]:
    return {
        "per_100000_births": Meaning(f"{count} against live births and stillbirths.", "per 100,000 births"),
        "per_100000_woman_years": Meaning(f"{count} against women's time at 10–54.", "per 100,000 woman-years"),
        "per_100000_woman_years_15_to_49": Meaning(f"{count} against their time at 15–49.", "per 100,000 woman-years"),
    }


TABLES = {
    "burden": table_of(
        "The mothers' burden, by who bears it. Deaths fall among the pregnant, and disorders among the postpartum.",
        scenario=SCENARIO,
        population=_POPULATION,
        cause=Meaning("The cause: maternal_disorders or anemia."),
        ylls=Meaning("The years of life lost.", "YLLs"),
        ylds=Meaning("The years lived with disability.", "YLDs"),
        dalys=Meaning("The sum of those two.", "DALYs"),
    ),
    "anemia": table_of(
        "Anemia in and after pregnancy.",
        scenario=SCENARIO,
        population=_PREGNANT_OR_AFTER,
        severity=Meaning("The severity: mild, moderate or severe. A woman is in only one at a time."),
        prevalence=Meaning("The part of their time with it over the whole run, before the scale-up too.", SHARE),
        prevalence_last_year=Meaning("The same over the run's last twelve months.", SHARE),
    ),
    "hemoglobin": table_of(
        "The distribution of hemoglobin in the run's last twelve months.",
        scenario=SCENARIO,
        population=_PREGNANT_OR_AFTER,
        level_start=Meaning("The lower edge of a band 5 g/L wide. The last band has no upper edge.", "g/L"),
        share_last_year=Meaning("The part of their time that is spent in this band.", SHARE),
    ),
    "by_year": table_of(
        "Hemoglobin and anemia in each year.",
        scenario=SCENARIO,
        year=CALENDAR_YEAR,
        calendar_year=Meaning("The same year, under the name that every model's by_year has.", "year"),
        population=_POPULATION,
        mean_hemoglobin=_MEAN_LEVEL,
        **{f"{name}_anemia": Meaning(f"The part of their time with {name} anemia.", SHARE) for name in _SEVERITIES},
    ),
    "events": table_of(
        "Care and its outcomes by year and age. What care changes after the run is booked to its last twelve months.",
        scenario=SCENARIO,
        year=CALENDAR_YEAR,
        age_start=AGE_START,
        no_regimen=Meaning("Pregnancies that reach week 6 and get no oral iron.", "pregnancies"),
        ifa=Meaning("Courses of iron and folic acid that are started.", "courses"),
        mms=Meaning("Courses of multiple micronutrients that are started.", "courses"),
        bep=Meaning("Courses of balanced energy and protein that are started.", "courses"),
        antenatal_iv=Meaning("Doses of IV iron in pregnancy.", "doses"),
        postpartum_iv=Meaning("Doses of IV iron after a pregnancy ends.", "doses"),
        **HEALTH,
        **_OTHER_BURDEN,
        woman_years=WOMAN_YEARS,
    ),
    "person_time": table_of(
        "Time, anemia and hemoglobin by age and state.",
        scenario=SCENARIO,
        age_start=AGE_START,
        state=STATE,
        person_years=_PERSON_YEARS,
        with_disorder_years=Meaning("The part of that time with a maternal disorder.", "person-years"),
        **_ANEMIA_YEARS,
        mean_hemoglobin=_MEAN_LEVEL,
        hemoglobin_sd=Meaning("The standard deviation of hemoglobin over that time.", "g/L"),
    ),
    "follow_up": table_of(
        "What happens after the run to pregnancies that have had care. Other tables' totals include each scenario's "
        "difference from baseline here.",
        scenario=SCENARIO,
        **HEALTH,
    ),
    "regimens": table_of(
        "The care that is given over the whole run.",
        scenario=SCENARIO,
        regimen=_CARE,
        count=_GIVEN,
        whole_courses=Meaning(
            "What is paid for: each course by its share of weeks 6 to 40, and each dose whole.", "courses or doses"
        ),
        count_in_programme=Meaning(
            "The count from the scale-up on, or in the whole run if it ends before then.", "courses or doses"
        ),
        **_rates("The count in the programme"),
    ),
    "regimens_by_year": table_of(
        "The care that is given in each year.",
        scenario=SCENARIO,
        year=CALENDAR_YEAR,
        regimen=_CARE,
        count=_GIVEN,
        **_rates("The count"),
    ),
    "doses": table_of(
        "Doses of IV iron, by how the pregnancy ends.",
        scenario=SCENARIO,
        regimen=Meaning("The dose: antenatal_iv or postpartum_iv."),
        outcome=Meaning(f"{OUTCOME.text} It is unfinished if the mother dies of another cause first."),
        count=Meaning("The doses given.", "doses"),
        share=Meaning("The count as a share of all such doses in the scenario.", SHARE),
    ),
}

STRATA = {
    "strata_pregnancies": table_of(
        "With strata: pregnancies by age and by the care that the woman has had so far.",
        **_STRATUM,
        conceptions=Meaning("Pregnancies that start.", "pregnancies"),
        **ENDINGS,
        to_postpartum=Meaning("Moves from the maternal-disorders state to postpartum.", "moves"),
        to_not_pregnant=Meaning("Moves from postpartum to not pregnant.", "moves"),
        **health("moderate_hemorrhage", "severe_hemorrhage"),
    ),
    "strata_burden": table_of(
        "With strata: deaths and disability by age, care, hemorrhage and state.",
        **_STRATUM,
        hemorrhage=_HEMORRHAGE,
        state=STATE,
        **health("maternal_deaths", "maternal_ylls", "non_fatal_disorders", "disorder_ylds"),
        **_OTHER_BURDEN,
    ),
    "strata_person_time": table_of(
        "With strata: time and anemia by age, care, hemorrhage, body-mass index and state.",
        **_STRATUM,
        hemorrhage=_HEMORRHAGE,
        low_bmi=_LOW_BMI,
        state=STATE,
        person_years=_PERSON_YEARS,
        **_ANEMIA_YEARS,
        hemoglobin_years=Meaning("Hemoglobin times time. Divide it by person_years for a mean.", "g/L × person-years"),
    ),
    "strata_regimens": table_of(
        "With strata: the care that is given, by age and body-mass index.",
        scenario=SCENARIO,
        year=CALENDAR_YEAR,
        age_start=AGE_START,
        low_bmi=_LOW_BMI,
        regimen=_CARE,
        count=_GIVEN,
        per_100000_births=_rates("The count")["per_100000_births"],
        per_100000_woman_years=Meaning("The count against the time that these women live.", "per 100,000 woman-years"),
    ),
}

LINE_LIST = table_of(
    "A row for each pregnancy that reaches week 6 by the run's end, in each scenario. If the mother dies of another "
    "cause first, what would be known at its end is blank.",
    scenario=SCENARIO,
    **WHO,
    pregnancy=Meaning("The pregnancy's number among hers, from 0."),
    conceived_years=CONCEIVED,
    ended_years=Meaning("When the pregnancy ends.", SINCE_START),
    age_at_end=Meaning("The mother's age when it ends.", "years"),
    duration_weeks=DURATION,
    outcome=OUTCOME,
    infant_sex=INFANT["infant_sex"],
    gestation_weeks=Meaning(
        "The gestation that sets the newborn's risk. Under 24 weeks, it is less than duration_weeks.", "weeks"
    ),
    unshifted_weight_grams=Meaning("The birth weight before the mother's health and care change it.", "g"),
    category=CATEGORY,
    regimen=REGIMEN,
    antenatal_iv=Meaning("Whether she has IV iron in this pregnancy."),
    postpartum_iv=Meaning("Whether she has IV iron after it."),
    iv_response=Meaning("What a dose of IV iron adds to her hemoglobin, whether or not she has one.", "g/L"),
    hemorrhage=_HEMORRHAGE,
    untreated_hemoglobin=Meaning("Her hemoglobin at the pregnancy's end, before iron changes it.", "g/L"),
    hemoglobin_at_week_13=Meaning("Her hemoglobin at week 13, which decides whether she is eligible.", "g/L"),
    hemoglobin_at_delivery=Meaning("Her hemoglobin at the pregnancy's end, which sets her risks.", "g/L"),
    hemoglobin_after_delivery=Meaning("Her hemoglobin after any hemorrhage, before a postpartum dose.", "g/L"),
    weight=WEIGHT,
    died=Meaning("Whether she dies of a maternal disorder at the end of this pregnancy."),
    disorder=Meaning("Whether she has a maternal disorder that does not kill."),
    depression=Meaning("Whether she has postpartum depression. IV iron has this column only if that is counted."),
    **{
        f"{name}_chance": Meaning(f"Her chance of {words} at the end of this pregnancy.", SHARE)
        for name, words in (
            ("death", "a maternal death"),
            ("disorder", "a disorder that does not kill"),
            ("hemorrhage", "a hemorrhage"),
            ("stillbirth", "a stillbirth"),
        )
    },
    oral_course=Meaning("The part of a whole course of oral iron that the run pays for.", SHARE),
    follow_up=Meaning("Whether the pregnancy ends after the run."),
)
