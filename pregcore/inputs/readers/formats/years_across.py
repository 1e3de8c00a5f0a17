"""Tables with a column for each year."""

import re
from collections.abc import Iterable

from pregcore.errors import InputError
from pregcore.inputs.readers.records import Collector
from pregcore.inputs.readers.table import Row, Table


def year_columns(columns: Iterable[str]) -> dict[int, str]:
    """Headings such as 2021, 2021.5, X2021 and 2021 [YR2021]."""
    matches = (re.fullmatch(r"x?((?:19|20|21)\d\d)(?:_[05]0*|_yr\d{4})?", column) for column in columns)
    return {int(match[1]): match[0] for match in matches if match}


def chosen_year(table: Table, collector: Collector) -> tuple[int, str]:
    """The wanted year, or the only one, and its column."""
    years = year_columns(table.positions)
    if len(years) == 1:
        return years.popitem()
    if collector.year not in years:
        raise InputError(
            f"{table.name} has no {collector.year}. Its years run from {min(years)} to {max(years)}: use --year."
        )
    collector.note_several_years(table.name)
    return collector.year, years[collector.year]


def nearest_year(row: Row, years: dict[int, str], wanted: int, reach: int) -> tuple[int, str] | None:
    """For surveys, which are not held every year."""
    for year in sorted(years, key=lambda year: (abs(year - wanted), year)):
        if (abs(year - wanted) <= reach or len(years) == 1) and row.number(years[year]) is not None:
            return year, years[year]
    return None
