"""The UN Population Division's Data Portal, and what all its layouts share: variants, and populations with no unit."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial

from pregcore.errors import InputError, quoted
from pregcore.inputs.figures.periods import Period
from pregcore.inputs.files.ages import ALL_AGES, LIFESPAN, Ages
from pregcore.inputs.files.collector import Collector, Format, has, ignoring_word_breaks
from pregcore.inputs.files.dataset import NothingToUse
from pregcore.inputs.files.records import POPULATION, FileValue, as_male_share, parse_unit, record
from pregcore.inputs.files.table import TextRow, TextTable
from pregcore.inputs.measures import with_codes
from pregcore.inputs.measures.codes import UNCodes
from pregcore.inputs.places.names import folded
from pregcore.inputs.values import Values
from pregcore.messages import Advice, Message

OTHER_VARIANTS = "variants other than Medium"
UNSTATED = "unstated"  # the unit of a population, until `settle_populations` has seen them all

_MEDIAN = "4"  # the Data Portal's id for the central variant
_PORTAL_POPULATIONS = ("46", "47", "49", "70")
_CENTRAL = {"medium", "mediumvariant", "median", "estimates", "estimate"}
_MOST_WOMEN = 7e9  # in any projection for the world

UNMeaning = tuple[str, str, str | None]  # a measure, its unit and its sex; None where a column gives the sex


def un_meanings(key: Callable[[UNCodes], str]) -> dict[str, UNMeaning]:
    """The meaning of each measure that has this kind of key."""
    return {key(code): (measure.name, code.unit, code.sex) for measure, code in with_codes(UNCodes) if key(code)}


def is_central(variant: str) -> bool:
    return folded(variant) in _CENTRAL


def ages_from(start: float, span: float) -> Ages:
    """An age group from its start and its width in years, which the UN makes negative for the oldest."""
    return start, start + span if span > 0 else LIFESPAN


def value_in(row: TextRow, column: str, meaning: UNMeaning, period: Period | str, ages: Ages | None) -> FileValue:
    measure, unit, sex = meaning
    about = {"ages": ages, "sex": row.sex(row.table.first_of("sexid", "sex")) if sex is None else sex}
    source = f"UN World Population Prospects, {period} ({row.table.name})"
    found = record(row, column, "ratio" if unit == UNSTATED else unit, source, **about)
    return as_male_share(found) if measure == Values.male_share.name else found._replace(unit=unit)


def settle_populations(table: TextTable, collector: Collector, usual: str) -> None:
    """Give a unit to the populations that were read without one. It is `usual` unless they show otherwise.

    The UN's own files count thousands, its Data Portal counts people, and both get reshaped into each other.
    """
    collector.catch_up()
    lists = [
        found for (_, name), each in collector.series.items() if name == POPULATION for found in each.kept.values()
    ]
    groups = [[each for each in found if isinstance(each, FileValue) and each.unit == UNSTATED] for found in lists]
    if not (groups := [group for group in groups if group]):
        return
    unit = _unit(table, collector, groups, usual)
    for found in lists:
        found[:] = [
            each.in_unit(unit) if isinstance(each, FileValue) and each.unit == UNSTATED else each for each in found
        ]


def _unit(table: TextTable, collector: Collector, groups: list[list[FileValue]], usual: str) -> str:
    if stated := collector.file.unit:
        try:
            return parse_unit(stated, POPULATION)
        except ValueError:
            raise InputError(
                f"{table.name} holds populations, whose unit is people or thousands, not {quoted(stated)}."
            ) from None
    values = [each.value for group in groups for each in group]
    if max(values) <= 100 and ("percent" in folded(table.name) or all(map(_adds_to_100, groups))):
        raise NothingToUse(
            f"{table.name} holds percentages of the population, not numbers of people. "
            "Download the file without Percentage in its name."
        )
    if any(value * 2 % 1 for value in values):  # the Portal's mid-year counts end in .5 at most
        return "thousands"
    if max(sum(each.value for each in group if each.sex == "female") for group in groups) * 1000 > _MOST_WOMEN:
        return "people"
    other = "thousands" if usual == "people" else "people"
    collector.caveats.append(
        Message(
            f"{table.name} does not give its unit, so its populations were read as {usual}. If they are {other}, ",
            Advice("unit", other),
            ".",
        )
    )
    return usual


def _adds_to_100(records: list[FileValue]) -> bool:
    """Whether the values add up to 100 for each sex, or for both together."""
    totals: dict[str, float] = defaultdict(float)
    for each in records:
        totals[each.sex] += each.value
    return all(abs(total - 100) < 0.2 for total in totals.values()) or abs(sum(totals.values()) - 100) < 0.2


def _read_portal(table: TextTable, collector: Collector) -> None:
    indicators: dict[str, UNMeaning] = dict.fromkeys(_PORTAL_POPULATIONS, (POPULATION, "people", None))
    indicators |= {
        str(each): (measure.name, code.unit, code.sex) for measure, code in with_codes(UNCodes) for each in code.portal
    }
    time, name = table.first_of("timelabel", "time"), table.first_of("indicatorname", "indicator")

    def read_row(row: TextRow, meaning: UNMeaning) -> FileValue:
        return value_in(row, "value", meaning, row[time], _portal_ages(row))

    for row in table:
        if not row["indicatorid"].removesuffix(".0").isdecimal():
            collector.ignore("rows that name no indicator")
            continue
        location = collector.place("UN", row.code("locationid"), row["location"])
        if not (meaning := indicators.get(row.code("indicatorid"))):
            collector.ignore(row[name] or f"indicator {row['indicatorid']}", location)
        elif not _is_median(row):
            collector.ignore("variants other than Median", location)
        else:
            collector.take(row, location, meaning[0], time, partial(read_row, row, meaning))


def _is_median(row: TextRow) -> bool:
    return row.code("variantid") == _MEDIAN if row["variantid"] else not row["variant"] or is_central(row["variant"])


def _portal_ages(row: TextRow) -> Ages:
    """The website's AgeEnd is the last age in a group, and the API's the first after it."""
    start, end = row.number("agestart"), row.number("ageend")
    if start is None:
        label = row.table.first_of("agelabel", "age")
        return row.ages(label) if row[label] else ALL_AGES
    if end is None or end < start or start >= 100:
        return start, LIFESPAN
    is_last_age = end == start or (end % 5 == 4 and end - start > 1)
    return start, min(end + 1 if is_last_age else end, LIFESPAN)


def _is_portal(columns: Sequence[str]) -> bool:
    return has(columns, "indicatorid", "locationid|location", "time|timelabel", "value")


PORTAL = ignoring_word_breaks(Format("UN Data Portal export", _is_portal, _read_portal))
