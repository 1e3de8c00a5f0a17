"""The World Bank's World Development Indicators, as downloaded from its site or from DataBank."""

from pregcore.inputs.places import country_names, known_name, usual_name
from pregcore.inputs.readers.ages import ALL_AGES, Ages
from pregcore.inputs.readers.formats.wpp import add_sex_ratio
from pregcore.inputs.readers.formats.years_across import nearest_year, year_columns
from pregcore.inputs.readers.records import POPULATION, Collector, Format, record
from pregcore.inputs.readers.table import Table

REACH_YEARS = 10

_SEX_RATIO = "SP.POP.BRTH.MF"
_INDICATORS = {
    "SP.DYN.TFRT.IN": ("total_fertility", "per person"),
    _SEX_RATIO: ("male_share", "ratio"),
    "SH.STA.ANVC.ZS": ("antenatal_care", "percent"),
    "SH.STA.BRTC.ZS": ("skilled_birth_attendance", "percent"),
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


def read(table: Table, collector: Collector) -> None:
    years, code_column = year_columns(table.positions), table.first_of("indicator_code", "series_code")
    if len(years) > 1:
        collector.note_several_years(table.name)
    for row in table:
        code = row[code_column].upper()
        if code not in _INDICATORS and code not in _POPULATIONS:
            collector.ignore(f"indicator {code}")
            continue
        if not (nearest := nearest_year(row, years, collector.year, REACH_YEARS)):
            collector.ignore(f"rows with no value within {REACH_YEARS} years of {collector.year}")
            continue
        year, column = nearest
        country = known_name(row["country_code"])  # the Bank's codes for groups are its own
        location = country if country in country_names() else usual_name(row["country_name"])
        measure, unit = _INDICATORS.get(code, (POPULATION, "people"))
        sex, ages = _POPULATIONS.get(code, ("", None))
        found = record(row, column, unit, f"World Bank WDI, {code}, {year} ({table.name})", sex=sex, ages=ages)
        if code == _SEX_RATIO:
            add_sex_ratio(collector, location, year, found)
        else:
            collector.wants(location, measure, year)
            collector.add(location, measure, year, found)


FORMAT = Format(
    "World Bank WDI table",
    lambda columns: (
        "country_name" in columns
        and not {"indicator_code", "series_code"}.isdisjoint(columns)
        and bool(year_columns(columns))
    ),
    read,
)
