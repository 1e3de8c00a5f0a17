"""What the headings of a plain table say."""

import re
from functools import lru_cache
from typing import NamedTuple

from pregcore.inputs.figures.periods import Period, parse_period
from pregcore.inputs.files.ages import Ages, ages_or_none
from pregcore.inputs.files.locations import CODE, PLACE
from pregcore.inputs.files.table import SEXES

ROLES = ("value", "age", "year", "location", "sex", "lower", "upper")
NO_COLUMN = "none"

_INTERVAL = "(95|[cu]i|bound|limit){0,3}"  # as in "Lower 95% CI" and "95% UI upper bound"
WORDS = {  # patterns for the bare heading of each role's column
    "age": "(mothers?|maternal)?age(group|grp|range|band|start|years|ofmother)?s?|groupedage|(grupode)?edad|idade",
    "year": "years?|time|(time)?period|annee|ano|date|survey(year)?",
    "location": PLACE,
    "code": CODE,
    "sex": "sex|gender|sexe|sexo",
    "value": "(obs|observation)?value|val|estimate|valeur|valor",
    "lower": f"{_INTERVAL}(low(er)?|lci){_INTERVAL}",
    "upper": f"{_INTERVAL}(upper|high|uci){_INTERVAL}",
}
LABELLING = {  # the same for the columns that say what a row of a long table holds
    "indicator": "(indicator|variable)(name)?|estimate",
    "breakdown": "characteristiccategory|dimension",  # the kind of subgroup, such as Region or Residence
    "subgroup": "characteristic(label)?|subgroup",
    "preferred": "ispreferred",  # DHS's mark on one of several recall periods
}
_AGES_AT_END = re.compile(r"(\d{1,2}\s*(?:[-–_]|to)\s*\d{1,2}|\d{1,3}\+|<\s*\d{1,2})\W*(?:years?)?\W*$")


class About(NamedTuple):
    """What the heading of a column of values says."""

    ages: Ages | None = None
    period: Period | None = None
    sex: str = ""


def across(headings: dict[int, str], roles: set[str]) -> dict[int, About]:
    """The columns whose headings are age groups, years or sexes, by position. `roles` are those already found."""
    found = {position: about_values(text, roles) for position, text in headings.items()}
    least_years = 1 if "age" in roles or "location" in roles else 2
    for kind, least in (("ages", 3), ("period", least_years), ("sex", 1)):
        alike = {position: about for position, about in found.items() if getattr(about, kind)}
        starts, ends = ({each.ages[end] for each in alike.values() if each.ages} for end in (0, 1))
        if kind == "ages" and len(starts & ends) < 2 and len(starts & {start + 5 for start in starts}) < 3:
            continue  # numbers that follow no order of ages
        if len(alike) >= least and (kind != "sex" or any(each.sex != "both" for each in alike.values())):
            return alike
    return {}


def about_values(heading: str, roles: set[str]) -> About:
    """The ages, period or sex that a heading names, leaving out those that have a column among `roles`."""
    if "age" not in roles and any(map(str.isdigit, heading)) and (ages := split_ages(heading)[1]):
        return About(ages=ages)
    period = None if "year" in roles else parse_period(heading)
    sex = "" if "sex" in roles or heading.isdigit() else SEXES.get(heading.lower(), "")
    return About(period=period, sex=sex)


@lru_cache(maxsize=1024)
def split_ages(label: str) -> tuple[str, Ages | None]:
    """The words and the ages in a label such as "Fertility rate: 15-19"."""
    if ages := ages_or_none(label):
        return "", ages
    ending = None if re.search(r"\d{4}", label) else _AGES_AT_END.search(label)
    return (label[: ending.start()].strip(" :,(-"), ages_or_none(ending[1])) if ending else (label, None)
