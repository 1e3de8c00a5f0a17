"""The UN's World Population Prospects: its bulk CSV files, and the wide tables of its R package."""

import re
from collections import defaultdict
from contextlib import suppress
from functools import partial
from itertools import groupby, islice

from pregcore.errors import InputError
from pregcore.inputs.figures.periods import Period
from pregcore.inputs.files.ages import Ages
from pregcore.inputs.files.collector import (
    ROWS_TOGETHER,
    Collector,
    Format,
    YearsAcross,
    has,
    ignoring_word_breaks,
    year_columns,
)
from pregcore.inputs.files.dataset import NothingToUse
from pregcore.inputs.files.formats.un import (
    OTHER_VARIANTS,
    UNSTATED,
    UNMeaning,
    ages_from,
    is_central,
    settle_populations,
    un_meanings,
    value_in,
)
from pregcore.inputs.files.records import POPULATION, FileValue, Gap, as_male_share, attempt, is_by_age
from pregcore.inputs.files.table import TextRow, TextTable
from pregcore.inputs.places.names import folded
from pregcore.inputs.values import Values
from pregcore.messages import Advice

_BULK_POPULATIONS: dict[str, UNMeaning] = {f"pop{sex}": (POPULATION, UNSTATED, sex) for sex in ("female", "male")}
_WIDE_POPULATIONS: dict[str, UNMeaning] = {f"pop{sex[0]}": (POPULATION, "thousands", sex) for sex in ("female", "male")}
_SAMPLE_ROWS = 50  # whose values in all years show what a table holds, if its name does not
_OTHER_PROJECTION = re.compile(r"proj\w*?(high|low|80[lu]|95[lu])")


def _read_bulk(table: TextTable, collector: Collector) -> None:
    known = _BULK_POPULATIONS | un_meanings(lambda code: code.bulk_column)
    columns = {column: meaning for column, meaning in known.items() if column in table}
    variants = set()

    def subject(row: TextRow) -> tuple[str, Period | Gap | None, str]:
        """The row's location and period, with any reason to ignore it."""
        location, period = collector.place("UN", row.code("locid"), row["location"]), attempt(row.period, "time")
        is_medium = is_central(row["variant"]) if row["variant"] else row.code("varid") in ("", "2")
        if not is_medium or not columns:
            return location, None, OTHER_VARIANTS if columns else "other indicators"
        variants.add(folded(row["variant"]))
        return location, period, ""

    subject_in = table.cached(("locid", "location", "varid", "variant", "time"), subject)
    readers = [(meaning[0], partial(_bulk_value, column, meaning)) for column, meaning in columns.items()]
    for (location, period, reason), group in groupby(table, subject_in):
        while rows := list(islice(group, ROWS_TOGETHER)):
            if reason:
                collector.ignore(reason, location, len(rows))
            for measure, read in () if reason else readers:
                collector.take_rows(rows, location, measure, period, read)
    settle_populations(table, collector, usual="people" if "median" in variants else "thousands")


def _bulk_value(column: str, meaning: UNMeaning, row: TextRow) -> FileValue | Gap:
    found = attempt(lambda: value_in(row, column, meaning, row["time"], _bulk_ages(row)))
    return found._replace(sex=meaning[2]) if meaning[2] and isinstance(found, Gap) else found


def _bulk_ages(row: TextRow) -> Ages | None:
    start, span = row.number("agegrpstart"), row.number("agegrpspan")
    if start is not None and span is not None:
        return ages_from(start, span)
    column = row.table.first_of("agegrp", "age")
    return row.ages(column) if row[column] else None


def _read_wide(table: TextTable, collector: Collector) -> None:
    if other := _OTHER_PROJECTION.search(folded(table.name)):
        raise NothingToUse(f"{table.name} is the UN's {other[1]} projection. pregcore reads only the medium one.")
    columns, name = year_columns(table.positions), table.first_of("country", "name")
    years = YearsAcross(columns, collector)
    rows: list[tuple[str, Period, FileValue | Gap]] = []
    sample: list[float | None] = []
    rows_read = 0
    for row in table:
        if not row["country_code"]:
            collector.ignore("rows that name no country")
            continue
        location = collector.place("UN", row["country_code"].removesuffix(".0").lstrip("0"), row[name])
        rows += [(location, each, attempt(_wide_value, row, each, key)) for each, key in years.needed(row).items()]
        collector.check_room(len(rows))
        rows_read += 1
        if "age" not in table and rows_read <= _SAMPLE_ROWS:
            with suppress(InputError):
                sample += [row.number(each) for each in columns.values()]
    if not rows:
        return
    measure, unit, sex = _meaning_of_wide(table, collector, rows, [value for value in sample if value is not None])
    for location, period, found in rows:
        if isinstance(found, FileValue):
            found = (
                attempt(as_male_share, found)
                if measure == Values.male_share.name
                else found.in_unit(unit)._replace(sex=sex or "")
            )
        collector.add(location, measure, period, found)


def _wide_value(row: TextRow, period: Period, column: str) -> FileValue:
    return value_in(row, column, ("", "ratio", ""), period, row.ages("age") if "age" in row.table else None)


def _meaning_of_wide(
    table: TextTable, collector: Collector, rows: list[tuple[str, Period, FileValue | Gap]], sample: list[float]
) -> UNMeaning:
    """The measure, unit and sex of a wide table: by its file's name, or else by its values."""
    known = _WIDE_POPULATIONS | un_meanings(lambda code: code.wide_file)
    kinds = {word: meaning for word, meaning in known.items() if is_by_age(meaning[0]) == ("age" in table)}
    if len(named := [meaning for word, meaning in kinds.items() if word in folded(table.name)]) == 1:
        return named[0]
    totals: dict[tuple[str, Period], float] = defaultdict(float)
    for location, period, found in rows:
        totals[location, period] += found.value if isinstance(found, FileValue) else 0
    if "age" in table and sum(abs(total - 100) < 0.5 for total in totals.values()) > len(totals) / 2:
        word = "percentASFR"
    elif len(sample) >= 20 and min(sample) > 0.95 and max(sample) < 1.25:
        word = "sexRatio"
    elif sample and min(sample) > 0.3 and 1.4 < max(sample) < 11:
        word = "tfr"
    else:
        raise NothingToUse(
            f"{table.name} is a WPP wide table, but its values do not show what they are. "
            "Put percentASFR, tfr, sexRatio, popF, popM or mxF in the file's name, "
            "or say what it holds: ",
            Advice("measure"),
            " and ",
            Advice("unit"),
            ".",
        )
    collector.caveats.append(
        f"{table.name} does not say what it holds. By its values, it was taken as the UN's {word}."
    )
    return kinds[word.lower()]


BULK = ignoring_word_breaks(Format("UN WPP bulk file", lambda columns: has(columns, "locid", "time"), _read_bulk))
WIDE = Format(
    "UN WPP wide table",
    lambda columns: has(columns, "country_code", "country|name") and bool(year_columns(columns)),
    _read_wide,
    says_what_it_holds=False,
)
