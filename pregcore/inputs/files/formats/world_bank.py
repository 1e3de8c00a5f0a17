"""The World Bank's World Development Indicators, from its site, DataBank or its service."""

import re
from collections.abc import Sequence
from functools import partial

from pregcore.inputs.figures.periods import Period
from pregcore.inputs.files.ages import ALL_AGES, Ages
from pregcore.inputs.files.collector import Collector, Format, YearsAcross, has, year_columns
from pregcore.inputs.files.locations import Places
from pregcore.inputs.files.records import POPULATION, FileValue, as_male_share, record
from pregcore.inputs.files.table import TextRow, TextTable
from pregcore.inputs.measures import with_codes
from pregcore.inputs.measures.codes import WorldBankCode
from pregcore.inputs.values import Values

_SEXES = {"FE": "female", "MA": "male"}
_POPULATIONS: dict[str, tuple[str, Ages]] = {
    **{
        f"SP.POP.{age:02}{age + 4:02}.{code}": (sex, (age, age + 5))
        for age in range(0, 60, 5)
        for code, sex in _SEXES.items()
    },
    **{f"SP.POP.TOTL.{code}.IN": (sex, ALL_AGES) for code, sex in _SEXES.items()},
}


_CODE = "indicator_code|series_code"


def world_bank_indicators() -> dict[str, tuple[str, str]]:
    """The measure and unit of each code."""
    return {
        each.code: (measure.name, each.unit or measure.published_unit) for measure, each in with_codes(WorldBankCode)
    }


def read(table: TextTable, collector: Collector) -> None:
    """DataBank puts years across, series across, or neither."""
    table.end_at(_is_end)
    code_column, time = table.first_of(*_CODE.split("|")), table.first_of("time", "year")
    years = YearsAcross(year_columns(table.positions), collector)
    indicators = world_bank_indicators()
    series = {
        match[1]: key for key, text in table.headings.items() if (match := re.search(r"\[(\w+(\.\w+)+)\]$", text))
    }

    def named(row: TextRow) -> str:
        return collector.place("World Bank", row["country_code"].upper(), row["country_name"])

    places = Places(table, collector, table.first_of("country_name", "country_code"), named)
    for row, location in places.rows("country_code"):
        if not location:
            collector.ignore("rows that name no country")
            continue
        for code, column in (series or {row[code_column]: "value"}).items():
            code = code.upper()
            measure, unit = indicators.get(code, (POPULATION, "people"))
            if code not in indicators and code not in _POPULATIONS:
                collector.ignore(f"indicator {code}", location)
            elif years.periods:
                years.take(row, location, measure, partial(_record, row, code, measure, unit))
            else:
                collector.take(
                    row, location, measure, time, partial(_record, row, code, measure, unit, row[time], column)
                )


def _is_end(cells: list[str]) -> bool:
    """DataBank goes on with its metadata, in other columns."""
    return bool(cells) and (cells[0].startswith("Data from database") or cells[:2] == ["Code", "License Type"])


def _record(row: TextRow, code: str, measure: str, unit: str, period: Period | str, column: str) -> FileValue:
    sex, ages = _POPULATIONS.get(code, ("", None))
    found = record(row, column, unit, f"World Bank WDI, {code}, {period} ({row.table.name})", sex=sex, ages=ages)
    return as_male_share(found) if measure == Values.male_share.name else found


def _recognises(columns: Sequence[str]) -> bool:
    if not has(columns, "country_name|country_code"):
        return False
    if has(columns, _CODE):
        return bool(year_columns(columns)) or has(columns, "time|year", "value")
    return has(columns, "time", "time_code")


FORMAT = Format("World Bank WDI table", _recognises, read)
