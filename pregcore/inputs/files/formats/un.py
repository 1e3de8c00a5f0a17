"""What the UN Population Division's layouts share: their variants, and populations whose unit is not stated."""

from collections import defaultdict

from pregcore.errors import InputError, quoted
from pregcore.inputs.figures.periods import Period
from pregcore.inputs.files.ages import LIFESPAN, Ages
from pregcore.inputs.files.collector import Collector
from pregcore.inputs.files.dataset import NothingToUse
from pregcore.inputs.files.records import POPULATION, Record, as_male_share, parse_unit, record
from pregcore.inputs.files.table import Row, Table
from pregcore.inputs.places.names import folded

OTHER_VARIANTS = "variants other than Medium"
UNSTATED = "unstated"  # the unit of a population, until `settle_populations` has seen them all

_CENTRAL = {"medium", "mediumvariant", "median", "estimates", "estimate"}
_MOST_WOMEN = 7e9  # in any projection for the world

Meaning = tuple[str, str, str | None]  # a measure, its unit and its sex; None where a column gives the sex


def is_central(variant: str) -> bool:
    return folded(variant) in _CENTRAL


def ages_from(start: float, span: float) -> Ages:
    """An age group from its start and its width in years, which the UN makes negative for the oldest."""
    return start, start + span if span > 0 else LIFESPAN


def value_in(row: Row, column: str, meaning: Meaning, period: Period | str, ages: Ages | None) -> Record:
    measure, unit, sex = meaning
    about = {"ages": ages, "sex": row.sex(row.table.first_of("sexid", "sex")) if sex is None else sex}
    source = f"UN World Population Prospects, {period} ({row.table.name})"
    found = record(row, column, "ratio" if unit == UNSTATED else unit, source, **about)
    return as_male_share(found) if measure == "male_share" else found._replace(unit=unit)


def settle_populations(table: Table, collector: Collector, usual: str) -> None:
    """Give a unit to the populations that were read without one. It is `usual` unless they show otherwise.

    The UN's own files count thousands, its Data Portal counts people, and both get reshaped into each other.
    """
    collector.catch_up()
    lists = [
        found for (_, name), each in collector.series.items() if name == POPULATION for found in each.kept.values()
    ]
    groups = [[each for each in found if isinstance(each, Record) and each.unit == UNSTATED] for found in lists]
    if not (groups := [group for group in groups if group]):
        return
    unit = _unit(table, collector, groups, usual)
    for found in lists:
        found[:] = [
            each.in_unit(unit) if isinstance(each, Record) and each.unit == UNSTATED else each for each in found
        ]


def _unit(table: Table, collector: Collector, groups: list[list[Record]], usual: str) -> str:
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
        f"{table.name} does not give its unit, so its populations were read as {usual}. "
        f"If they are {other}, add --unit {other}."
    )
    return usual


def _adds_to_100(records: list[Record]) -> bool:
    """Whether the values add up to 100 for each sex, or for both together."""
    totals: dict[str, float] = defaultdict(float)
    for each in records:
        totals[each.sex] += each.value
    return all(abs(total - 100) < 0.2 for total in totals.values()) or abs(sum(totals.values()) - 100) < 0.2
