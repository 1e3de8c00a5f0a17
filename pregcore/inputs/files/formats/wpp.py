"""The UN's World Population Prospects: its bulk CSV files, and the wide tables of its R package."""

import re
from collections import defaultdict
from contextlib import suppress
from functools import partial
from itertools import groupby, islice

from pregcore.errors import InputError
from pregcore.inputs.figures.periods import Period
from pregcore.inputs.files.ages import Ages
from pregcore.inputs.files.collector import Collector, Format, has, ignoring_word_breaks
from pregcore.inputs.files.dataset import NothingToUse
from pregcore.inputs.files.formats import un
from pregcore.inputs.files.formats.years_across import YearsAcross, year_columns
from pregcore.inputs.files.records import POPULATION, Gap, Record, as_male_share, attempt
from pregcore.inputs.files.table import Row, Table
from pregcore.inputs.places.names import folded

_BULK: dict[str, un.Meaning] = {
    "asfr": ("asfr", "per 1,000", "female"),
    "popfemale": (POPULATION, un.UNSTATED, "female"),
    "popmale": (POPULATION, un.UNSTATED, "male"),
    "tfr": ("total_fertility", "per person", ""),
    "srb": ("male_share", "ratio", ""),
    "mx": ("female_mortality", "per person", None),
}
# A wide table does not say what it holds, so the file's name helps.
_BY_AGE = {
    "percentasfr": ("fertility_pattern", "percent", "female"),
    "popf": (POPULATION, "thousands", "female"),
    "popm": (POPULATION, "thousands", "male"),
    "mxf": ("female_mortality", "per person", "female"),
}
_WITHOUT_AGE = {"tfr": ("total_fertility", "per person", ""), "sexratio": ("male_share", "ratio", "")}
_ROWS_TOGETHER = 500  # of one place and year
_SAMPLE_ROWS = 50  # whose values in all years show what a table holds, if its name does not
_OTHER_PROJECTION = re.compile(r"proj\w*?(high|low|80[lu]|95[lu])")


def _read_bulk(table: Table, collector: Collector) -> None:
    columns = {column: meaning for column, meaning in _BULK.items() if column in table}
    variants = set()

    def subject(row: Row) -> tuple[str, Period | Gap | None, str]:
        """The row's location and period, with any reason to ignore it."""
        location, period = collector.place("UN", row.code("locid"), row["location"]), attempt(row.period, "time")
        is_central = un.is_central(row["variant"]) if row["variant"] else row.code("varid") in ("", "2")
        if not is_central or not columns:
            return location, None, un.OTHER_VARIANTS if columns else "other indicators"
        variants.add(folded(row["variant"]))
        return location, period, ""

    subject_in = table.cached(("locid", "location", "varid", "variant", "time"), subject)
    readers = [(measure, partial(_bulk_value, column)) for column, (measure, _, _) in columns.items()]
    for (location, period, reason), group in groupby(table, subject_in):
        while rows := list(islice(group, _ROWS_TOGETHER)):
            if reason:
                collector.ignore(reason, location, len(rows))
            for measure, read in () if reason else readers:
                collector.take_rows(rows, location, measure, period, read)
    un.settle_populations(table, collector, usual="people" if "median" in variants else "thousands")


def _bulk_value(column: str, row: Row) -> Record | Gap:
    meaning = _BULK[column]
    found = attempt(lambda: un.value_in(row, column, meaning, row["time"], _bulk_ages(row)))
    return found._replace(sex=meaning[2]) if meaning[2] and isinstance(found, Gap) else found


def _bulk_ages(row: Row) -> Ages | None:
    start, span = row.number("agegrpstart"), row.number("agegrpspan")
    if start is not None and span is not None:
        return un.ages_from(start, span)
    column = row.table.first_of("agegrp", "age")
    return row.ages(column) if row[column] else None


def _read_wide(table: Table, collector: Collector) -> None:
    if other := _OTHER_PROJECTION.search(folded(table.name)):
        raise NothingToUse(f"{table.name} is the UN's {other[1]} projection. pregcore reads only the medium one.")
    columns, name = year_columns(table.positions), table.first_of("country", "name")
    years = YearsAcross(columns, collector)
    rows: list[tuple[str, Period, Record | Gap]] = []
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
        if isinstance(found, Record):
            found = attempt(as_male_share, found) if measure == "male_share" else found.in_unit(unit)._replace(sex=sex)
        collector.add(location, measure, period, found)


def _wide_value(row: Row, period: Period, column: str) -> Record:
    return un.value_in(row, column, ("", "ratio", ""), period, row.ages("age") if "age" in row.table else None)


def _meaning_of_wide(
    table: Table, collector: Collector, rows: list[tuple[str, Period, Record | Gap]], sample: list[float]
) -> tuple[str, str, str]:
    """The measure, unit and sex of a wide table: by its file's name, or else by its values."""
    kinds = _BY_AGE if "age" in table else _WITHOUT_AGE
    if len(named := [meaning for word, meaning in kinds.items() if word in folded(table.name)]) == 1:
        return named[0]
    totals: dict[tuple[str, Period], float] = defaultdict(float)
    for location, period, found in rows:
        totals[location, period] += found.value if isinstance(found, Record) else 0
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
            "or say what it holds with --measure and --unit."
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
