"""The World Bank's World Development Indicators, from its site, DataBank or its service."""

import re
from collections.abc import Sequence
from functools import partial

from pregcore.inputs.figures.periods import Period
from pregcore.inputs.files.ages import ALL_AGES, Ages
from pregcore.inputs.files.collector import Collector, Format, has
from pregcore.inputs.files.formats.years_across import YearsAcross, year_columns
from pregcore.inputs.files.locations import Places
from pregcore.inputs.files.records import POPULATION, Record, as_male_share, record
from pregcore.inputs.files.table import Row, Table

_SEX_RATIO = "SP.POP.BRTH.MF"
INDICATORS = {
    "SP.DYN.TFRT.IN": ("total_fertility", "per person"),
    _SEX_RATIO: ("male_share", "ratio"),
    "SH.STA.ANVC.ZS": ("antenatal_care", "percent"),
    "SH.STA.BRTC.ZS": ("skilled_birth_attendance", "percent"),
    "SH.STA.MMRT": ("maternal_mortality_ratio", "per 100,000"),
    "SH.PRG.ANEM": ("pregnancy_anemia", "percent"),
    "SH.STA.BRTW.ZS": ("low_birth_weight", "percent"),
    "SH.DYN.NMRT": ("neonatal_mortality", "per 1,000"),
    "SP.DYN.IMRT.IN": ("infant_mortality", "per 1,000"),
    "SH.DYN.MORT": ("under5_mortality", "per 1,000"),
    "SH.STA.WAST.ZS": ("wasting", "percent"),
    "SH.SVR.WAST.ZS": ("severe_wasting", "percent"),
    "SH.STA.STNT.ZS": ("stunting", "percent"),
    "SH.STA.BFED.ZS": ("exclusive_breastfeeding", "percent"),
}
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


def read(table: Table, collector: Collector) -> None:
    """DataBank puts years across, series across, or neither."""
    table.end_at(_is_end)
    code_column, time = table.first_of(*_CODE.split("|")), table.first_of("time", "year")
    years = YearsAcross(year_columns(table.positions), collector)
    series = {
        match[1]: key for key, text in table.headings.items() if (match := re.search(r"\[(\w+(\.\w+)+)\]$", text))
    }

    def named(row: Row) -> str:
        return collector.place("World Bank", row["country_code"].upper(), row["country_name"])

    places = Places(table, collector, table.first_of("country_name", "country_code"), named)
    for row, location in places.rows("country_code"):
        if not location:
            collector.ignore("rows that name no country")
            continue
        for code, column in (series or {row[code_column]: "value"}).items():
            code = code.upper()
            measure = INDICATORS[code][0] if code in INDICATORS else POPULATION
            if code not in INDICATORS and code not in _POPULATIONS:
                collector.ignore(f"indicator {code}", location)
            elif years.periods:
                years.take(row, location, measure, partial(_record, row, code))
            else:
                collector.take(row, location, measure, time, partial(_record, row, code, row[time], column))


def _is_end(cells: list[str]) -> bool:
    """DataBank goes on with its metadata, in other columns."""
    return bool(cells) and (cells[0].startswith("Data from database") or cells[:2] == ["Code", "License Type"])


def _record(row: Row, code: str, period: Period | str, column: str) -> Record:
    unit, (sex, ages) = INDICATORS.get(code, (POPULATION, "people"))[1], _POPULATIONS.get(code, ("", None))
    found = record(row, column, unit, f"World Bank WDI, {code}, {period} ({row.table.name})", sex=sex, ages=ages)
    return as_male_share(found) if code == _SEX_RATIO else found


def _recognises(columns: Sequence[str]) -> bool:
    if not has(columns, "country_name|country_code"):
        return False
    if has(columns, _CODE):
        return bool(year_columns(columns)) or has(columns, "time|year", "value")
    return has(columns, "time", "time_code")


FORMAT = Format("World Bank WDI table", _recognises, read)
