"""What a format's reader hands over: single values, each with the place that it came from."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np

from pregcore.errors import InputError, listed
from pregcore.inputs.figures.figure import Status
from pregcore.inputs.figures.intervals import widened
from pregcore.inputs.files.ages import Ages
from pregcore.inputs.files.table import TextRow
from pregcore.inputs.measures import MEASURES
from pregcore.inputs.measures.measure import UNITS, Conversion, Measure, Weight
from pregcore.inputs.places.names import folded
from pregcore.inputs.values import Values
from pregcore.units import Floats

POPULATION = "population"  # by sex and age; it becomes each of the population measures that it covers

_SPELLINGS = {folded(name).replace("·", ""): name for name in UNITS}
_SPELLINGS |= dict.fromkeys(("perwoman", "birthsperwoman", "childrenperwoman"), "per person")
_SPELLINGS |= dict.fromkeys(("per100", "percentage"), "percent") | dict.fromkeys(("number", "persons"), "people")
_SPELLINGS |= {"proportion": "share", "g": "grams", "thousand": "thousands", "per100k": "per 100,000"}
_RATE_IN_WORDS = re.compile(
    r"(?:(?:still)?births |deaths )?(?P<unit>.*\d{3}) "
    r"(?P<among>women|people|children|(?:live |total )?births)(?: a year| per year)?"
)

Value = TypeVar("Value")


class FileValue(NamedTuple):
    """One value from a file, in the base unit."""

    value: float
    place: str  # its file, row and column
    source: str  # a Source, where the file gave its facts
    unit: str  # as the file gave it
    ages: Ages | None = None
    sex: str = ""
    category: str = ""
    status: Status = Status.PUBLISHED
    interval: tuple[float, float] | None = None
    draws: Floats | None = None
    layer: int = 0

    def in_unit(self, unit: str) -> "FileValue":
        """The same record, once the unit of a value that was read as a bare number is known."""
        return self._replace(value=self.value * UNITS[unit].factor, unit=unit)


class Gap(NamedTuple):
    """Why a row gave no value."""

    message: str
    is_blank: bool = False  # and so is no fault
    sex: str = ""  # of the row, where that is known


class Blank(InputError):
    """Its message is the place of a cell that is blank."""


def attempt(read: Callable[..., Value], *arguments: Any) -> Value | Gap:
    """What `read` returns, or a gap that says why it failed."""
    try:
        return read(*arguments)
    except InputError as error:
        return Gap(error.message, isinstance(error, Blank))


def units_of(measure: str) -> list[str]:
    kind = "count" if measure == POPULATION else UNITS[MEASURES[measure].unit].kind
    return [name for name, unit in UNITS.items() if unit.kind == kind]


def parse_unit(text: str, measure: str) -> str:
    """Our name for a unit of the measure, such as "deaths per 1000 live births". A ValueError says what is wrong."""
    rate = _RATE_IN_WORDS.fullmatch(text.lower())
    unit = "percent" if text == "%" else _SPELLINGS.get(folded(rate["unit"] if rate else text).replace("·", ""), "")
    if unit not in units_of(measure):
        raise ValueError(f"is no unit of {measure}. Use {listed(units_of(measure), 'or')}")
    if rate and not _is_counted_among(MEASURES[measure], rate["among"]):
        advice = _other_denominator(MEASURES[measure])
        raise ValueError(f"is no unit of {measure}, which is not counted among {rate['among']}{advice}")
    return unit


def _other_denominator(measure: Measure) -> str:
    """Words on the measure that counts the same events among other people, if there is one."""
    per_birth = (Conversion.PER_LIVE_BIRTH, Conversion.PER_CHILD_YEAR)
    if measure.derived_from and measure.conversion in (*per_birth, Conversion.ODDS):
        ending = ", which is one figure for all ages" if measure.conversion in per_birth else ""
        return f". For that, use the measure {measure.derived_from.ingredients[0].name}{ending}"
    for other in MEASURES.values():
        if other.derived_from and other.conversion in per_birth and measure in other.derived_from.ingredients:
            return f". For that, use the measure {other.name}"
    return ""


def _is_counted_among(measure: Measure, denominator: str) -> bool:
    """Deaths per birth would pass for deaths per woman, as both are plausible, but are several times as many."""
    weight = measure.weight
    if denominator.endswith("births"):
        excludes_its_events = measure.conversion is Conversion.ODDS and denominator == "total births"
        return weight not in (Weight.WOMEN, Weight.CHILDREN) and not excludes_its_events
    return weight is not Weight.BIRTHS or denominator == "children"


def record(
    row: TextRow, column: str, unit: str, source: str, bounds: Any = ("", ""), level: Any = 95, **about: Any
) -> FileValue:
    """The value in `column`, with its bounds and any draws on its row."""
    sign = "%" if unit == "percent" else ""
    value, draws, interval = row.number(column, sign), _draws(row), _interval(row, bounds, sign)
    if draws is not None:
        column = column if value is not None else row.table.draw_columns[0]
        value = float(draws.mean()) if value is None else value
    if value is None:
        raise Blank(row.place(column))
    if interval:
        check_interval(row.place(column), value, interval)
    factor = UNITS[unit].factor
    scaled = interval and widened(value * factor, interval[0] * factor, interval[1] * factor, level)
    drawn = None if draws is None else draws * factor
    return FileValue(value * factor, row.place(column), source, unit, interval=scaled, draws=drawn, **about)


def as_male_share(sex_ratio: FileValue) -> FileValue:
    """The male share of births, from a sex ratio of boys for each girl or for each hundred girls."""
    if sex_ratio.value <= 0:
        raise InputError(f"{sex_ratio.place}: a sex ratio must be above 0.")
    boys = sex_ratio.value / (100 if sex_ratio.value > 10 else 1)
    return FileValue(boys / (1 + boys), sex_ratio.place, sex_ratio.source, "boys per girl", status=Status.DERIVED)


def check_interval(place: str, value: float, interval: tuple[float, float]) -> None:
    if not interval[0] - 1e-9 * abs(value) <= value <= interval[1] + 1e-9 * abs(value):
        raise InputError(f"{place}: {value:g} lies outside its own interval, {interval[0]:g} to {interval[1]:g}.")


def _interval(row: TextRow, bounds: tuple[str, str], sign: str) -> tuple[float, float] | None:
    lower, upper = (row.number(column, sign) if column else None for column in bounds)
    if lower is None and upper is None:
        return None
    if lower is None or upper is None:
        row.refuse(bounds[upper is None], "is blank, where the other bound is not")
    return lower, upper


def _draws(row: TextRow) -> Floats | None:
    """Blank draws at the end of a row are allowed, as measures can differ in their number."""
    draws = [row.number(column) for column in row.table.draw_columns]
    while draws and draws[-1] is None:
        draws.pop()
    if None in draws:
        row.refuse(row.table.draw_columns[draws.index(None)], "is blank, where later draws are not")
    return np.array(draws) if draws else None


def is_by_age(measure: str) -> bool:
    """Whether a measure, or POPULATION, has five-year age groups."""
    return len(MEASURES.get(measure, Values.female_population).cells) > 2
