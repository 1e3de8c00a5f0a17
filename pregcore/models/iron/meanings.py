"""What IV iron's figures, tables and columns mean. The mothers' and the children's own are in their folders."""

from pregcore.models.children import meanings as children
from pregcore.models.iron.tally import IV_DOSES_OF, IV_SCENARIOS
from pregcore.models.maternal import meanings as maternal
from pregcore.models.maternal.definitions import Iron
from pregcore.models.maternal.meanings import ANEMIA_YLDS, HEALTH, SCENARIO, WOMAN_YEARS, health
from pregcore.models.meanings import CALENDAR_YEAR, NATIONAL_SCALE, OF_DRAWS, OF_THE_CALENDAR, SHARE
from pregcore.results.meanings import Meaning, Meanings, TableMeaning, table_of

_PER_DALY, _PER_DOSE = "US$ per DALY", "US$ per dose"

_IV_SCENARIO = Meaning("When IV iron is given: in pregnancy (antenatal), after it (postpartum) or at both times.")
_DALYS = Meaning(
    "The years of healthy life lost to maternal deaths, disorders and anemia; and to depression and among children, "
    "if those are counted.",
    "DALYs",
)
_COST = Meaning("What oral iron, IV iron and hemoglobin tests cost together.", "US$")
_DOSES = Meaning("Doses of IV iron, in pregnancy and after it.", "doses")
_DISCOUNTED_DOSES = Meaning("The doses of IV iron, discounted like the costs.", "doses")
_TESTS = Meaning("Hemoglobin tests, one for each time that IV iron reaches a woman, eligible or not.", "tests")
_ORAL_COST = Meaning("What the courses of oral iron cost.", "US$")
_SCREENING_COST = Meaning("What the hemoglobin tests cost.", "US$")
_MEAN_LEVEL = Meaning("Pregnant women's mean hemoglobin over the whole run.", "g/L")
_THRESHOLD = Meaning("What a DALY averted is taken to be worth.", _PER_DALY)
_INPUT = {"input": Meaning("The input's name."), "label": Meaning("Its name in words.")}

_COMPARED = {
    "dalys_averted": Meaning("The DALYs that the scenario averts; negative for harm.", "DALYs"),
    "extra_cost": Meaning("What the scenario adds to the cost; negative for a saving.", "US$"),
    "cost_per_daly": Meaning(
        "The extra cost divided by the DALYs averted; blank unless it costs more and averts more.", _PER_DALY
    ),
    "net_benefit": Meaning("The DALYs averted times willingness_to_pay, less the extra cost.", "US$"),
    "break_even_price": Meaning(
        "The most that a dose of IV iron could cost and still be worth it at willingness_to_pay.", _PER_DOSE
    ),
}
_AGAINST_ORAL = _COMPARED | {
    "maternal_deaths_averted": Meaning("The deaths from maternal disorders that the scenario averts.", "deaths"),
    "stillbirths_averted": Meaning("The stillbirths that the scenario averts. They carry no DALYs.", "stillbirths"),
    "national_dalys_averted": Meaning(
        "The DALYs averted in the whole location, over the whole run.", "DALYs", needs_population=True
    ),
    "national_extra_cost": Meaning(
        "The extra cost in the whole location, over the whole run.", "US$", needs_population=True
    ),
}
_WHEN = {
    (Iron.ANTENATAL_IV,): "in pregnancy",
    (Iron.POSTPARTUM_IV,): "after pregnancy",
    (Iron.ANTENATAL_IV, Iron.POSTPARTUM_IV): "at both times",
}
_BASELINE = health("live_births", "stillbirths", "maternal_deaths") | {
    "mean_hemoglobin_pregnant": _MEAN_LEVEL,
    "woman_years": WOMAN_YEARS,
}

_SUMMARY = {
    **{
        f"{name}_{scenario.name.lower()}": each._replace(
            text=f"IV iron {_WHEN[IV_DOSES_OF[scenario]]}, against oral iron. {each.text}"
        )
        for scenario in IV_SCENARIOS
        for name, each in _AGAINST_ORAL.items()
    },
    **{
        f"baseline_{name}": Meaning(f"{text.removesuffix('.')}, with today's care.", unit)
        for name, (text, unit, _) in _BASELINE.items()
    },
    "national_scale": NATIONAL_SCALE,
    "evpi": Meaning(
        "With draws: the expected value of perfect information. It is what the whole location would gain, over the "
        "run, by knowing every input before it chooses a scenario.",
        "US$",
        needs_population=True,
    ),
}


def _of_whole_location(text: str, /, **columns: Meaning) -> TableMeaning:
    """A table whose numbers all depend on the location's population."""
    return TableMeaning(text, {name: each._replace(needs_population=True) for name, each in columns.items()})


def _answers(about: str, counted: str) -> TableMeaning:
    return table_of(
        about,
        effects=Meaning("What a dose is taken to do: reach the product target, or what the trials found."),
        counted=Meaning(counted),
        scenario=_IV_SCENARIO,
        **{name: _COMPARED[name] for name in ("cost_per_daly", "break_even_price", "dalys_averted", "extra_cost")},
        discounted_iv_doses=_DISCOUNTED_DOSES,
        dose_cost=Meaning("The part of the extra cost that pays for those doses.", "US$"),
        iv_effect=Meaning("The rise in hemoglobin from a dose that this row uses.", "g/L"),
        iv_birth_weight=Meaning("The gain in birth weight from a dose that this row uses.", "g"),
        method=Meaning("How this row is worked out: by simulation or by formulas."),
        chance_of_harm=Meaning("With draws: the draws in which the scenario adds DALYs.", SHARE),
    )


_TABLES = {
    "answers": _answers(
        "IV iron against oral iron, on the product target and on the trials, with children and without.",
        "Whose DALYs count: mothers, or all, which adds depression and children.",
    ),
    "answers_as_counted": _answers(
        "The answers with depression in every row or in none, as the run counts it. The dashboard shows these.",
        "Whose DALYs count: mothers, or all, which adds children.",
    ),
    "scenarios": table_of(
        "Each scenario's totals over the whole run, with what its care changes afterwards.",
        scenario=SCENARIO,
        dalys=_DALYS,
        **health("maternal_deaths", "maternal_ylls", "disorder_ylds"),
        anemia_ylds=ANEMIA_YLDS,
        **health("live_births", "stillbirths"),
        mean_hemoglobin_pregnant=_MEAN_LEVEL,
        mean_hemoglobin_postpartum=Meaning("The same for women within six weeks of a pregnancy's end.", "g/L"),
        iv_doses=_DOSES,
        disorder_cases=Meaning("Cases of maternal disorders, fatal or not.", "cases"),
        hemorrhage_cases=Meaning("Hemorrhages, moderate and severe.", "cases"),
        cases_lost_to_cap=HEALTH["cases_lost_to_cap"],
        woman_years=WOMAN_YEARS,
        hemoglobin_tests=_TESTS,
        cost=_COST,
        oral_cost=_ORAL_COST,
        discounted_iv_doses=_DISCOUNTED_DOSES,
        screening_cost=_SCREENING_COST,
        dominated_by=Meaning("A scenario, or a mix of two, that does better on cost or DALYs and no worse; or none."),
    ),
    "national": _of_whole_location(
        "The main totals, scaled to the whole location. They are for the whole run, not for one year.",
        scenario=SCENARIO,
        dalys=_DALYS,
        cost=_COST,
        **health("maternal_deaths", "stillbirths", "live_births"),
        iv_doses=_DOSES,
    ),
    "cost_effectiveness": table_of(
        "Each scenario against oral iron, and against today's care.",
        comparator=Meaning("The scenario that it is set against: oral or baseline."),
        scenario=SCENARIO,
        **_COMPARED,
        standing=Meaning("In words, whether it costs more and whether it averts more."),
    ),
    "frontier": table_of(
        "The choice among all five scenarios. The frontier is those that are best at some willingness to pay.",
        scenario=SCENARIO,
        dalys_averted=Meaning("The DALYs averted against baseline.", "DALYs"),
        extra_cost=Meaning("The extra cost against baseline.", "US$"),
        step_dalys_averted=Meaning("The DALYs averted against step_from; blank off the frontier.", "DALYs"),
        step_cost=Meaning("The extra cost against step_from; blank off the frontier.", "US$"),
        cost_per_daly=Meaning("The incremental cost-effectiveness ratio of that step.", _PER_DALY),
        standing=Meaning(
            "It is on the frontier; dominated, by a scenario that costs no more and averts no less; or extendedly "
            "dominated, by a mix of two."
        ),
        step_from=Meaning("The next cheaper scenario on the frontier, or none."),
        chance_best=Meaning("With draws: the draws in which it has the highest net benefit.", SHARE),
    ),
    "dalys_by_cause": table_of(
        "The DALYs that are counted, by cause. Children's are for baseline's number of live births.",
        scenario=SCENARIO,
        cause=Meaning(
            "The cause: maternal_deaths, maternal_disorders or anemia; and, if they are counted, depression, "
            "neonatal_deaths and child_illness, which is all death and disability from day 28."
        ),
        dalys=Meaning("The years of healthy life lost to it.", "DALYs"),
        averted_against_oral=Meaning("The oral scenario's DALYs less this one's.", "DALYs"),
        averted_against_baseline=Meaning("Baseline's DALYs less this scenario's.", "DALYs"),
    ),
    "parts": table_of(
        "How much of IV iron's gain over oral iron rests on each part of the model.",
        part=Meaning("The part: mothers; and, if they are counted, depression and children."),
        antenatal_dalys_averted=Meaning("This part's DALYs that IV iron in pregnancy averts.", "DALYs"),
        antenatal_percent=Meaning("Those as a share of all that it averts.", "percent"),
        postpartum_dalys_averted=Meaning("This part's DALYs that IV iron after pregnancy averts.", "DALYs"),
        postpartum_percent=Meaning("Those as a share of all that it averts.", "percent"),
        its_own_assumed_inputs=Meaning("This part's inputs whose status is assumed, or none."),
    ),
    "budget": _of_whole_location(
        "What the whole location would use and pay in each year. It is never discounted.",
        scenario=SCENARIO,
        year=CALENDAR_YEAR,
        iv_doses=_DOSES,
        hemoglobin_tests=_TESTS,
        oral_cost=_ORAL_COST,
        dose_cost=Meaning("What the doses of IV iron cost.", "US$"),
        screening_cost=_SCREENING_COST,
        cost=_COST,
        extra_over_baseline=Meaning("That cost less baseline's.", "US$"),
        extra_over_oral=Meaning("That cost less the oral scenario's.", "US$"),
    ),
    "price_by_effect": table_of(
        "The most to pay for a dose, for several sizes of its effect, by the formulas.",
        scenario=_IV_SCENARIO,
        iv_effect=Meaning("The rise in hemoglobin from a dose.", "g/L"),
        break_even_price=_COMPARED["break_even_price"],
        break_even_price_without_children=Meaning("The same, leaving out any DALYs of children.", _PER_DOSE),
    ),
    "acceptability": table_of(
        "With draws: how likely IV iron is to be worth its cost against oral iron.",
        scenario=_IV_SCENARIO,
        willingness_to_pay=_THRESHOLD,
        probability=Meaning("The draws in which its net benefit is above oral iron's.", SHARE),
    ),
    "chance_best": table_of(
        "With draws: how likely each scenario is to be the best of the five.",
        scenario=SCENARIO,
        willingness_to_pay=_THRESHOLD,
        probability=Meaning("The draws in which it has the highest net benefit.", SHARE),
    ),
    "sensitivity": table_of(
        "With draws: the answer against oral iron when one input at a time is moved, by the formulas.",
        **_INPUT,
        scenario=_IV_SCENARIO,
        range=Meaning("How far the input is moved: over its 95% interval, or over an assumed 95% interval."),
        **{
            name + suffix: Meaning(f"The {words} {where}.", unit)
            for name, words, unit in (
                ("cost_per_daly", "cost per DALY averted", _PER_DALY),
                ("break_even_price", "break-even price", _PER_DOSE),
            )
            for suffix, where in (
                ("", "at every input's point value"),
                ("_at_low", "with this input at the low end of its interval"),
                ("_at_high", "with this input at the high end of its interval"),
            )
        },
    ),
    "information": _of_whole_location(
        "With draws: what it is worth to know an input for certain before choosing. The first row is for all of them.",
        **_INPUT,
        value=Meaning(
            "What the whole location would gain over the run. The inputs' do not add up to the first.", "US$"
        ),
        share=Meaning("That value as a share of the first row's.", SHARE),
        standard_error=Meaning("How unsure the first row's value is at most, for this number of draws.", "US$"),
    ),
}

MEANINGS = Meanings(
    _SUMMARY,
    _TABLES | maternal.TABLES | maternal.STRATA | children.STRATA | OF_DRAWS | OF_THE_CALENDAR,
    maternal.LINE_LIST,
)
