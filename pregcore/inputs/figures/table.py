"""The table of inputs. A result stores it, and it is also a file in pregcore's own format."""

import zlib
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from itertools import takewhile
from typing import Any

import numpy as np
import pandas as pd

from pregcore.inputs.figures.figure import Figure, Status, shown_status_of, weakest
from pregcore.inputs.figures.periods import FIRST_YEAR, LAST_YEAR
from pregcore.inputs.figures.source import Source, migrate_source
from pregcore.inputs.measures import MEASURES

FORMAT_VERSION = 1
_VALUE_COLUMNS = ("value", "lower", "upper", "unit", "status", "source")
# The facts of each row's source. Releases 0.1 and 0.2 wrote none of these, and ignore them.
_FLAGS = ("is_moved", "interval_is_assumed", "is_set_by_user", "is_users_own")
SOURCE_COLUMNS = ("source_year", "source_files", "lender", *_FLAGS)
SOURCE_CHECK = "source_check"  # shows whether someone has since put another source beside those facts
COLUMNS = (
    *("format_version", "location", "measure", "sex", "age_start", "age_end", "category"),
    *_VALUE_COLUMNS,
    *SOURCE_COLUMNS,
    SOURCE_CHECK,
)


@lru_cache(maxsize=512)  # a slider changes one figure of a hundred
def figure_rows(location: str, figure: Figure) -> tuple[tuple[Any, ...], ...]:
    """A figure as rows with the COLUMNS, one for each cell, in the unit in which its measure is shown."""
    name, facts = figure.measure.name, {source: _facts(source) for source in set(figure.sources)}
    return tuple(
        (FORMAT_VERSION, location, name, cell.sex, cell.age_start, cell.age_end, cell.category, *values, *facts[source])
        for cell, values, source in zip(figure.measure.cells, _values(figure), figure.sources)
    )


def _values(figure: Figure) -> Iterator[tuple[Any, ...]]:
    """The _VALUE_COLUMNS of each cell."""
    lower, upper = figure.interval or np.full((2, len(figure.values)), np.nan)
    cells = (np.array([figure.values, lower, upper]).T / figure.measure.factor).tolist()
    for numbers, status, source in zip(cells, figure.statuses, figure.sources):
        yield *(float(f"{number:.12g}") for number in numbers), figure.measure.unit, str(status), str(source)


def _facts(source: Source) -> tuple[Any, ...]:
    """Its SOURCE_COLUMNS and SOURCE_CHECK. Yes and no are numbers, as spreadsheets translate TRUE and FALSE."""
    flags = (int(getattr(source, name)) for name in _FLAGS)
    return source.year, "|".join(source.files), source.lender, *flags, check_of(source)


def check_of(text: str) -> int:
    """A checksum of six digits, which any spreadsheet keeps as it is."""
    return zlib.crc32(text.encode(errors="replace")) % 10**6


@lru_cache(maxsize=1024)
def source_from(text: str, year: float | None, files: str, lender: str, *flags: Any) -> Source:
    """The source of a row, from its text and its SOURCE_COLUMNS."""
    return Source(
        text,
        year=int(year) if year and FIRST_YEAR <= year <= LAST_YEAR else None,
        files=tuple(filter(None, files.split("|"))),
        lender=lender,
        **{name: flag == 1 for name, flag in zip(_FLAGS, flags)},
    )


def tidy_table(rows: Iterable[tuple[Any, ...]]) -> pd.DataFrame:
    """Built by column, as each repaint makes one. From rows, pandas takes over twice as long."""
    numbers = ("age_start", "age_end", "value", "lower", "upper", "source_year")
    columns = zip(COLUMNS, zip(*rows))
    return pd.DataFrame({name: np.array(cells, dtype=float) if name in numbers else cells for name, cells in columns})


def yearly_table(figures: Mapping[int, Iterable[Figure]]) -> pd.DataFrame:
    """A row for each year, measure and cell."""
    rows = [
        (year, figure.measure.name, str(cell) or "all", *values)
        for year, of_year in figures.items()
        for figure in of_year
        for cell, values in zip(figure.measure.cells, _values(figure))
    ]
    keys = ("calendar_year", "measure", "cell")
    table = pd.DataFrame(rows, columns=[*keys, *_VALUE_COLUMNS])
    table.attrs["keys"] = keys
    return table


def sources_of(table: pd.DataFrame) -> list[Source]:
    """The source of each row of a table of inputs, whichever release wrote it."""
    facts = [*takewhile(table.columns.__contains__, SOURCE_COLUMNS)]
    if _FLAGS[0] not in facts:
        return [migrate_source(text) for text in table["source"].tolist()]
    columns = (table[name].to_numpy(object, na_value="").tolist() for name in ("source", *facts))
    return [source_from(*row) for row in zip(*columns)]


def sources(table: pd.DataFrame) -> pd.DataFrame:
    """A row for each measure of a tidy table: its status, its source, and whether its interval is given or assumed."""
    groups: dict[str, list[tuple[str, str, bool, Source]]] = {}
    columns = (table["measure"], table["category"], table["status"], table["upper"] > table["lower"])
    for measure, *row in zip(*(column.tolist() for column in columns), sources_of(table)):
        groups.setdefault(measure, []).append(tuple(row))
    rows = []
    for name, group in groups.items():
        categories, statuses, intervals, origins = zip(*group)
        label = MEASURES[name].label if name in MEASURES else categories[0]  # a setting
        status, shown = str(weakest(*map(Status, set(statuses)))), shown_status_of(statuses, origins)
        is_assumed = any(intervals) and any(each.interval_is_assumed for each in origins)
        rows.append((name, label, status, any(intervals), "; ".join(dict.fromkeys(origins)), is_assumed, shown))
    return pd.DataFrame(
        rows, columns=["measure", "input", "status", "has_interval", "source", "interval_is_assumed", "shown_status"]
    )
