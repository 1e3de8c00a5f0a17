"""Figures worked out from a location's others, so that a newer figure carries through."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from pregcore.inputs.borrowing import Lookup
from pregcore.inputs.figures.conversions import BIRTH_SHARES, FROM_NATIONAL, Get, birth_table
from pregcore.inputs.figures.figure import Figure, Missing, Status, joined_sources, weakest
from pregcore.inputs.measures import MEASURES
from pregcore.inputs.measures.ingredients import COUNT, COUNTABLE
from pregcore.units import FERTILE, GROUP_YEARS, Floats, ratio


class Rule(NamedTuple):
    """How to work out a measure from others.

    It applies when one of its `triggers`, which are measures, is of a nearer year or a later file than the measure.
    """

    triggers: tuple[str, ...]
    derive: Callable[[Get, "Otherwise"], Figure]


class Otherwise(NamedTuple):
    """What a rule may need besides the location's other figures."""

    location: str
    figure: Callable[[], Figure]  # what the measure would be without the rule


def spread_males(lookup: Lookup, location: str) -> Figure:
    """Men by age, for a location that has only their total."""
    men, boys, women, girls, by_age = (
        lookup(location, measure).values
        for measure in ("all_males", "boys_under_5", "all_females", "girls_under_5", "female_population")
    )
    values = by_age * (men - boys) / (women - girls)
    return Figure.of(
        MEASURES["male_population"], values, Status.ASSUMED, "Males over 5, spread over ages as females are"
    )


def _derived(measure: str, main: Figure, formula: Callable[[Floats], Floats], how: str, *others: Figure) -> Figure:
    """A figure worked out from `main` and `others`. The interval and draws of `main` go through the formula too."""
    status = weakest(Status.DERIVED, main.status, *(other.status for other in others))
    return main.mapped(MEASURES[measure], formula, status, f"{how} ({joined_sources((main, *others))})")


def _optional(get: Get, measure: str) -> Figure | None:
    try:
        return get(measure)
    except Missing:
        return None


def _rate_from_count(measure: str, get: Get, _: object) -> Figure:
    if MEASURES[measure].sex:
        people = [get("female_population")]
        total = people[0].values if measure == "female_mortality" else people[0].values[FERTILE]
    else:
        people = [get("girls_under_5"), get("boys_under_5")]
        total = people[0].values + people[1].values
    return _derived(
        measure, get(measure + COUNT), lambda count: ratio(count, total, empty=0), "Number ÷ population", *people
    )


def _asfr_from_total(get: Get, otherwise: Otherwise) -> Figure:
    """Fertility by age from a new total, a new age pattern, or both."""
    pattern = _optional(get, "fertility_pattern") or otherwise.figure()
    shares = pattern.values / pattern.values.sum()
    if total := _optional(get, "total_fertility"):
        return _derived(
            "asfr", total, lambda births: births * shares / GROUP_YEARS, "Total fertility by an age pattern", pattern
        )
    earlier = otherwise.figure()
    return _derived("asfr", pattern, lambda _: shares * earlier.values.sum(), "A new age pattern of fertility", earlier)


def _male_share(get: Get, _: object) -> Figure:
    births = get("births_by_sex")
    share = births.values[1:] / births.values.sum()
    return Figure.of(MEASURES["male_share"], share, weakest(Status.DERIVED, births.status), births.source)


def _sbr_from_rate(get: Get, _: object) -> Figure:
    return _derived("sbr", get("stillbirth_rate"), lambda rate: ratio(rate, 1 - rate), "Rate ÷ (1 − rate)")


def _pregnancy_ends(get: Get) -> Floats:
    """Pregnancies that end in any way, per woman a year, by age."""
    return get("asfr").values * (1 + get("sbr").values) + get("abortion_miscarriage").values + get("ectopic").values


def _per_pregnancy(measure: str, incidence: str, deaths: str, get: Get, _: object) -> Figure:
    fatal, ends = _optional(get, deaths), _pregnancy_ends(get)

    def non_fatal(cases: Floats) -> Floats:
        return ratio(np.maximum(cases - (fatal.values if fatal else 0), 0), ends, empty=0)

    if fatal:
        return _derived(measure, get(incidence), non_fatal, "(Incidence − deaths) ÷ pregnancies", fatal)
    return _derived(measure, get(incidence), non_fatal, "Incidence ÷ pregnancies")


def _ylds_per_disorder(get: Get, _: object) -> Figure:
    anemia, disorders = _optional(get, "hemorrhage_anemia_ylds"), get("disorders_per_pregnancy")
    cases = disorders.values * _pregnancy_ends(get)

    def per_case(ylds: Floats) -> Floats:
        return ratio(ylds - (anemia.values if anemia else 0), cases, empty=0)

    derived = partial(_derived, "ylds_per_disorder", get("maternal_disorders_ylds"), per_case)
    if anemia:
        return derived("(YLDs − those from anemia) ÷ non-fatal cases", disorders, anemia)
    return derived("YLDs, with anemia's left in, ÷ non-fatal cases", disorders)


def _from_national(measure: str, get: Get, _: object) -> Figure:
    national, rule = FROM_NATIONAL[measure]
    return rule(measure, get(national), get)


def _raked(get: Get, otherwise: Otherwise) -> Figure:
    shares = {name: figure for name in BIRTH_SHARES if (figure := _optional(get, name))}
    return birth_table(otherwise.figure(), shares, otherwise.location)


# By the measure that they give.
RULES: dict[str, list[Rule]] = {name: [Rule((name + COUNT,), partial(_rate_from_count, name))] for name in COUNTABLE}
RULES["asfr"].append(Rule(("total_fertility", "fertility_pattern"), _asfr_from_total))
RULES["sbr"] = [Rule(("stillbirth_rate",), _sbr_from_rate)]
RULES["male_share"] = [Rule(("births_by_sex",), _male_share)]
RULES["ylds_per_disorder"] = [Rule(("maternal_disorders_ylds",), _ylds_per_disorder)]
RULES |= {
    measure: [Rule((incidence,), partial(_per_pregnancy, measure, incidence, deaths))]
    for measure, incidence, deaths in (
        ("disorders_per_pregnancy", "maternal_disorders_incidence", "maternal_deaths"),
        ("hemorrhage_per_pregnancy", "hemorrhage_incidence", "hemorrhage_deaths"),
    )
}
RULES["lbwsg"] = [Rule(BIRTH_SHARES, _raked)]
RULES |= {
    measure: [*RULES.get(measure, ()), Rule((national,), partial(_from_national, measure))]
    for measure, (national, _) in FROM_NATIONAL.items()
}
