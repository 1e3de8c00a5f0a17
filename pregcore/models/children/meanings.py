"""What the children's figures, tables and columns mean. YLLs, YLDs and DALYs are discounted if a rate is set."""

from pregcore.models.children.tally import INFECTIONS, MOTHERS_LEFT_OUT, MOTHERS_RENAMED
from pregcore.models.maternal import meanings as maternal
from pregcore.models.maternal.meanings import ANTENATAL_IV, CATEGORY, PERIOD, REGIMEN, SCENARIO
from pregcore.models.meanings import NATIONAL_SCALE, OF_DRAWS, OF_THE_CALENDAR, SHARE
from pregcore.models.pregnancy.meanings import SEX
from pregcore.results.meanings import Meaning, Meanings, table_of

_PER_1000 = "deaths per 1,000 live births"
_AGES = {"neonatal": "in the first 28 days", "infant": "in the first year", "under5": "before age five"}

_AGE_GROUP = Meaning(
    "The child's age: early_neonatal, to day 7; late_neonatal, to day 28; post_neonatal, to one year; or 1_to_4_years."
)
_CAUSE = Meaning(
    "The cause: neonatal for any in the first 28 days; and after them diarrhea, lri (lower respiratory infection), "
    "measles, malnutrition or other."
)
_CLASS = {"category": CATEGORY, "regimen": REGIMEN, "antenatal_iv": ANTENATAL_IV}
_GROWTH = {
    "risk": Meaning("The kind of poor growth: wasting, low weight for height; or stunting, low height for age."),
    "severity": Meaning("Its severity: none, mild, moderate or severe."),
}
_AT_BIRTH = {
    "live_births": Meaning("The children who are born alive.", "births"),
    "mean_birth_weight": Meaning("The mean weight of the live births.", "g"),
    "low_birth_weight_share": Meaning("The live births that weigh under 2,500 g.", SHARE),
}
_MORTALITY = {f"{name}_deaths_per_1000": Meaning(f"Mortality {age}.", _PER_1000) for name, age in _AGES.items()}
_BURDEN = {
    "deaths": Meaning("The children who die.", "deaths"),
    "episodes": Meaning("The episodes of infection that start.", "episodes"),
    "years_ill": Meaning("The time that the children spend ill.", "person-years"),
    "ylds": Meaning("The years lived with disability.", "YLDs"),
    "ylls": Meaning("The years of life lost.", "YLLs"),
}
_AVERTED = {
    f"{name}_against_{other}": Meaning(f"The {unit} in the {other} scenario, less those in this one.", unit)
    for other in ("baseline", "oral")
    for name, unit in (("deaths", "deaths"), ("dalys", "DALYs"))
}
_ALIKE = "Every scenario is counted for baseline's number of live births."


def _gains(scenario: str, care: str) -> dict[str, Meaning]:
    return {
        f"birth_weight_gain_{scenario}": Meaning(f"What {care} adds to the mean weight of all live births.", "g"),
        f"neonatal_deaths_averted_{scenario}": Meaning(
            f"The deaths in the first 28 days that {care} averts.", "deaths"
        ),
        f"under5_deaths_averted_{scenario}": Meaning(f"The deaths before age five that {care} averts.", "deaths"),
        f"dalys_averted_{scenario}": Meaning(f"The children's DALYs that {care} averts.", "DALYs"),
    }


_SUMMARY = {
    **_gains("oral", "scaling up oral iron"),
    **_gains("antenatal", "IV iron in pregnancy, on top of oral iron,"),
    **{
        f"baseline_{name}": meaning._replace(text=f"{meaning.text.removesuffix('.')}, with today's care.")
        for name, meaning in (_AT_BIRTH | _MORTALITY).items()
    },
    "national_scale": NATIONAL_SCALE,
}

_TABLES = {
    "scenarios": table_of(
        "Totals for the run's children, who are followed to follow_up_years. An averted stillbirth adds a child who "
        "can fall ill, so compare scenarios by the rates, or by the tables of what is averted.",
        scenario=SCENARIO,
        **_AT_BIRTH,
        **{f"{name}_deaths": Meaning(f"The children who die {age}.", "deaths") for name, age in _AGES.items()},
        dalys=Meaning("The children's years of life lost and years lived with disability.", "DALYs"),
        **_MORTALITY,
        dalys_per_live_birth=Meaning("Those DALYs divided by the live births.", "DALYs per birth"),
        wasting=Meaning("The part of their time from day 28 with moderate or severe wasting.", SHARE),
        stunting=Meaning("The part of their time from day 28 with moderate or severe stunting.", SHARE),
        **{
            name: meaning._replace(text=f"{meaning.text} It is blank for children who come from birth counts.")
            for name, meaning in maternal.health("stillbirths", "depression_cases", "depression_ylds").items()
        },
    ),
    "averted_by_age": table_of(
        f"What each scenario averts, by age. {_ALIKE}", scenario=SCENARIO, age_group=_AGE_GROUP, **_AVERTED
    ),
    "averted_by_cause": table_of(
        f"What each scenario averts, by cause. {_ALIKE}", scenario=SCENARIO, cause=_CAUSE, **_AVERTED
    ),
    "outcomes": table_of(
        "Illness and death, for each year's newborns over all the time that they are followed.",
        scenario=SCENARIO,
        birth_year=Meaning("The calendar year in which the children are born.", "year"),
        sex=SEX,
        age_group=_AGE_GROUP,
        cause=_CAUSE,
        **_BURDEN,
    ),
    "growth": table_of(
        "Wasting and stunting.",
        scenario=SCENARIO,
        **_GROWTH,
        prevalence=Meaning("The part of the children's time from day 28 that is spent so.", SHARE),
    ),
    "births_by_treatment": table_of(
        "The live births during the run, by the mother's health and care.",
        scenario=SCENARIO,
        **_CLASS,
        **_AT_BIRTH,
        mean_gestation_weeks=Meaning("Their mean gestation, which no care changes.", "weeks"),
    ),
    "birth_weights": table_of(
        "The distribution of birth weight.",
        scenario=SCENARIO,
        grams_start=Meaning("The lower edge of a band 250 g wide.", "g"),
        share=Meaning("The live births in this band.", SHARE),
        change=Meaning("That share less baseline's.", "difference in share"),
    ),
    "lbwsg": table_of(
        "The table of births: single weeks from 22 to 43 by bands of 250 g, or GBD's 58 cells of low birth weight and "
        "short gestation (LBWSG) where the inputs give those.",
        cell=Meaning("The cell's weeks of gestation and grams of weight."),
        share=Meaning("The births in this cell, before mothers' health and care change any weight.", SHARE),
        relative_risk=Meaning(
            "The risk of neonatal death in GBD's cell that holds this one, or else the nearest, against that of the "
            "healthiest cells.",
            "ratio",
        ),
    ),
}

_OF_A_YEAR = {
    "scenario": SCENARIO,
    "born_in": Meaning("Whether the children are born in the run, or in the follow_up after it."),
    "year": Meaning("The calendar year in which it happens, which may be after the run.", "year"),
    "sex": SEX,
    "age_group": _AGE_GROUP,
}
STRATA = {
    "strata_child_births": table_of(
        "With strata: live births by year, sex and the mother's health and care.",
        scenario=SCENARIO,
        **PERIOD,
        sex=SEX,
        **_CLASS,
        live_births=_AT_BIRTH["live_births"],
        under_2500_grams=Meaning("Those who weigh under 2,500 g.", "births"),
        total_grams=Meaning("The sum of their weights. Divide it by live_births for a mean.", "g"),
        total_gestation_weeks=Meaning("The sum of their gestations.", "weeks"),
    ),
    "strata_child_burden": table_of(
        "With strata: children's illness and death by calendar year.", **_OF_A_YEAR, cause=_CAUSE, **_BURDEN
    ),
    "strata_child_growth": table_of(
        "With strata: wasting and stunting by calendar year, from day 28.",
        **_OF_A_YEAR,
        **_GROWTH,
        person_years=Meaning("The time that the children spend so.", "person-years"),
    ),
}


_OF_THE_MOTHER = {
    MOTHERS_RENAMED.get(name, name): meaning
    for name, meaning in maternal.LINE_LIST.columns.items()
    if name not in MOTHERS_LEFT_OUT
} | {"mother_depression": Meaning("Whether she has postpartum depression.")}


_LINE_LIST = table_of(
    "A row for each live birth in each scenario, with the mother's columns first. Children who come from birth counts "
    "have only baseline's rows and a few of those columns, and woman and pregnancy only number them.",
    **_OF_THE_MOTHER,
    birth_weight_grams=Meaning("The child's weight at birth.", "g"),
    relative_risk=Meaning("The child's relative risk of neonatal death, from weight and gestation.", "ratio"),
    wasting=Meaning("The child's wasting, which is fixed for life: none, mild, moderate or severe."),
    stunting=Meaning("The child's stunting, which is fixed for life: none, mild, moderate or severe."),
    breastfeeding=Meaning("Breastfeeding under six months: exclusive, predominant, partial or none."),
    breastfeeding_discontinued=Meaning("Whether the child goes without breastfeeding from six months to two years."),
    age_at_exit=Meaning("The child's age at death, or else at the end of the follow-up.", "years"),
    cause_of_death=Meaning(f"{_CAUSE.text} It is blank for a child who survives."),
    **{f"{each.name}_episodes": Meaning(f"Episodes of {each.words}.", "episodes") for each in INFECTIONS},
    **{f"{each.name}_years_ill": Meaning(f"The time spent ill with {each.words}.", "years") for each in INFECTIONS},
)

MEANINGS = Meanings(_SUMMARY, _TABLES | STRATA | OF_DRAWS | OF_THE_CALENDAR, _LINE_LIST)
