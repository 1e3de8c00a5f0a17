"""The Excel workbooks of the UN's World Population Prospects. Most say what they hold only in their title."""

import re
from collections.abc import Sequence
from functools import partial

from pregcore.inputs.figures.periods import Period
from pregcore.inputs.files.ages import Ages, ages_or_none
from pregcore.inputs.files.collector import Collector, Format, YearsAcross, has, year_columns
from pregcore.inputs.files.formats.un import OTHER_VARIANTS, UNMeaning, ages_from, is_central, un_meanings, value_in
from pregcore.inputs.files.records import POPULATION, FileValue
from pregcore.inputs.files.table import TextRow, TextTable
from pregcore.inputs.places.names import folded
from pregcore.inputs.values import Values

# By the start of a title or heading, folded.
_POPULATION_TITLES: dict[str, UNMeaning] = {
    rf"(annual)?{sex}population|(total)?population(by\w*?age\w*?)?{sex}": (POPULATION, "thousands", sex)
    for sex in ("female", "male")
}
_NOT_A_LEVEL = re.compile("percent|change|growth")
_DEATH_RATE = "central_death_rate_m_x_n"


def read(table: TextTable, collector: Collector) -> None:
    title, keys = _title(table), list(table.positions)
    name, code = next(filter(_is_place, keys)), table.first_of("location_code", "country_code")
    time = next((key for key in keys if key in ("year", "period", "year_s") or key.startswith("reference_date")), "")
    subject, years = _subject(title), YearsAcross(year_columns(keys), collector)
    values = _value_columns(table, title, subject)
    for row in table:
        if not row[code] or row["type"] == "Label/Separator":
            continue
        location = collector.place("UN", row.code(code), row[name])
        if not is_central(row["variant"]):
            collector.ignore(OTHER_VARIANTS, location)
        elif subject and years.periods:
            years.take(row, location, subject[0], partial(_across_years, row, subject))
        elif values and time:
            for column, (meaning, ages) in values.items():
                collector.take(row, location, meaning[0], time, partial(_value, row, column, meaning, time, ages))
        else:
            collector.ignore(f"rows of “{title[:80]}”", location)


def _title(table: TextTable) -> str:
    """The line such as "File FERT/7: Age-specific fertility rates"; else that over the header, or the file's name."""
    lines = [match[1] for line in table.titles if (match := re.match(r"File [^:]{1,30}: *(.+)", line))]
    return next(iter(lines or table.titles[-1:]), re.sub(r"^.*?_F\d+(_\d)?_", "", table.name))


def _subject(title: str) -> UNMeaning | None:
    words = folded(title)
    subjects = _POPULATION_TITLES | un_meanings(lambda code: code.title)
    found = (meaning for pattern, meaning in subjects.items() if re.match(pattern, words))
    return None if _NOT_A_LEVEL.search(words) else next(found, None)


def _value_columns(table: TextTable, title: str, subject: UNMeaning | None) -> dict[str, tuple[UNMeaning, Ages | None]]:
    if _DEATH_RATE in table:
        is_female = "female" in folded(title) and "bothsexes" not in folded(title)
        return {_DEATH_RATE: ((Values.female_mortality.name, "per person", "female"), None)} if is_female else {}
    if subject:
        headings = {key: text for key, text in table.headings.items() if key and table.positions[key] >= 0}
        return {key: (subject, ages) for key, text in headings.items() if (ages := ages_or_none(text))}
    named = {key: _subject(text) for key, text in table.headings.items()}  # the compact file of indicators
    return {key: (meaning, None) for key, meaning in named.items() if meaning and meaning[0] != POPULATION}


def _value(row: TextRow, column: str, meaning: UNMeaning, time: str, ages: Ages | None) -> FileValue:
    if column == _DEATH_RATE:
        ages = ages_from(row.number("age_x") or 0, row.number("age_interval_n") or 1)
    return value_in(row, column, meaning, row[time], ages)


def _across_years(row: TextRow, meaning: UNMeaning, period: Period, column: str) -> FileValue:
    return value_in(row, column, meaning, period, None)


def _is_place(column: str) -> bool:
    return column.endswith("country_or_area")


def _recognises(columns: Sequence[str]) -> bool:
    return has(columns, "variant", "location_code|country_code") and any(map(_is_place, columns))


FORMAT = Format("UN WPP workbook", _recognises, read)
