"""Age groups as people write them, as half-open ranges of years."""

import re
from functools import lru_cache

from pregcore.numerals import in_ascii

Ages = tuple[float, float]

LIFESPAN = 125.0
ALL_AGES = (0.0, LIFESPAN)
NOT_AN_AGE_GROUP = (-1.0, -1.0)  # such as age-standardised

_NAMED = {
    "all ages": ALL_AGES,
    "all": ALL_AGES,
    "total": ALL_AGES,
    "age standardized": NOT_AN_AGE_GROUP,
    "age standardised": NOT_AN_AGE_GROUP,
    "birth": NOT_AN_AGE_GROUP,
    "early neonatal": (0, 0.019),
    "late neonatal": (0.019, 0.077),
    "neonatal": (0, 0.077),
    "post neonatal": (0.077, 1),
    "1 5 months": (0.077, 0.5),  # GBD's starts at 28 days
    "1 to 5 months": (0.077, 0.5),
}
_GBD_IDS: dict[int, Ages] = {
    **{age_id: (5.0 * (age_id - 5), 5.0 * (age_id - 4)) for age_id in range(6, 21)},
    **{1: (0, 5), 2: (0, 0.019), 3: (0.019, 0.077), 4: (0.077, 1), 5: (1, 5), 21: (80, LIFESPAN), 22: ALL_AGES},
    **{28: (0, 1), 30: (80, 85), 31: (85, 90), 32: (90, 95), 34: (2, 5), 42: (0, 0.077), 235: (95, LIFESPAN)},
    **{24: (15, 50), 238: (1, 2), 388: (0.077, 0.5), 389: (0.5, 1)},
}
_UNIT = r"\s*(?:(?P<unit>y|yrs?|years?|months?|days?)|ans|años|anos)?(?: old)?"
_RANGE = re.compile(
    rf"(?:aged? ?)?(\d{{1,3}})\s*(?:to|_to_|[aà]|[^\w.,/:]{{1,3}}|[^\x00-\x7f]{{1,3}}|_)\s*(\d{{1,3}}){_UNIT}"
)
_UNDER = re.compile(rf"(?:<|under|below|less than)\s*(\d{{1,3}}){_UNIT}")
_OVER = re.compile(rf"(\d{{1,3}})\s*(?:(?:years?|yrs?) ?)?(?:\+|plus|(?:and|or|&) (?:over|above|older|more)){_UNIT}")
_CODED = {r"y(\d+)(?:[-t](\d+))?": r"\1-\2", r"y_ge(\d+)": r"\1+", r"y_lt(\d+)": r"<\1"}  # SDMX's, as Y15-19 and Y_GE50
_SINGLE = re.compile(r"(?:age ?)?(\d{1,3})(?:\.0|-| years?)?")  # the Human Fertility Database's youngest is "12-"
_MONTHS = {
    "jan": 1,
    "feb": 2,
    "apr": 4,
    "avr": 4,
    "abr": 4,
    "may": 5,
    "mai": 5,
    "sep": 9,
    "oct": 10,
    "okt": 10,
    "out": 10,
}
_TURNED_INTO_DATES = ((1, 4), (2, 4), (5, 9), (10, 14))


def gbd_ages(age_id: int, name: str) -> Ages:
    """The ages of a GBD age group, by its id or else its name. One that neither gives is not needed."""
    return _GBD_IDS.get(age_id) or ages_or_none(name) or NOT_AN_AGE_GROUP


@lru_cache(maxsize=1024)
def ages_or_none(text: str) -> Ages | None:
    try:
        return parse_ages(text)
    except ValueError:
        return None


def rounded(start: float, end: float) -> Ages:
    """Ages to a third of a day, so that 28 days is the same age in every source."""
    return round(start, 3), round(min(end, LIFESPAN), 3)


@lru_cache(maxsize=1024)
def parse_ages(text: str) -> Ages:
    """The first age in a group such as 15-19, <1 or 60+, and the first after it. A ValueError says what is wrong."""
    text = " ".join(in_ascii(text[:60]).lower().strip(" '=\"").split())
    text = next((match.expand(words) for code, words in _CODED.items() if (match := re.fullmatch(code, text))), text)
    if named := _NAMED.get(re.sub(r"\W+", " ", text)):
        return named
    if (match := _RANGE.fullmatch(text)) and int(match[1]) <= int(match[2]):
        return rounded(_years(int(match[1]), match["unit"]), _years(int(match[2]) + 1, match["unit"]))
    if match := _UNDER.fullmatch(text):
        return rounded(0, _years(int(match[1]), match["unit"]))
    if match := _OVER.fullmatch(text):
        return float(match[1]), LIFESPAN
    if (match := _SINGLE.fullmatch(text)) and int(match[1]) < LIFESPAN:
        return float(match[1]), float(match[1]) + 1
    return _from_date(text)


def _years(count: int, unit: str | None) -> float:
    return count / {"m": 12, "d": 365}.get((unit or "y")[0], 1)


def _from_date(text: str) -> Ages:
    """The age group that a spreadsheet turned into a date: 10-14 into Oct-14 or 2014-10-01, and 5-9 into 9-May."""
    parts = re.findall(r"[a-z]+|[0-9]+", re.sub(r"[ t]\d+:\d+.*", "", text))
    numbers = {int(part[-2:]) if part.isdigit() else _MONTHS.get(part[:3]) for part in parts}
    fits = [pair for pair in _TURNED_INTO_DATES if numbers.issuperset(pair)]
    if len(fits) != 1 or len(parts) > 3 or None in numbers:
        raise ValueError(
            "is not an age group such as 15-19; if a spreadsheet made it a date, format the column as text"
        )
    return float(fits[0][0]), fits[0][1] + 1.0
