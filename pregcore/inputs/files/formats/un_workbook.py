"""The Excel workbooks of the UN's World Population Prospects. Most say what they hold only in their title."""

import re
from collections.abc import Sequence
from functools import partial

from pregcore.inputs.figures.periods import Period
from pregcore.inputs.files.ages import Ages, ages_or_none
from pregcore.inputs.files.collector import Collector, Format, has
from pregcore.inputs.files.formats import un
from pregcore.inputs.files.formats.years_across import YearsAcross, year_columns
from pregcore.inputs.files.records import POPULATION, Record
from pregcore.inputs.files.table import Row, Table
from pregcore.inputs.places.names import folded

# By the start of a title or heading, folded.
_SUBJECTS: dict[str, un.Meaning] = {
    r"agespecificfertility": ("asfr", "per 1,000", "female"),
    r"(annual)?femalepopulation|(total)?population(by\w*?age\w*?)?female": (POPULATION, "thousands", "female"),
    r"(annual)?malepopulation|(total)?population(by\w*?age\w*?)?male": (POPULATION, "thousands", "male"),
    r"totalfertility": ("total_fertility", "per person", ""),
    r"sexratioatbirth": ("male_share", "ratio", ""),
}
_NOT_A_LEVEL = re.compile("percent|change|growth")
_DEATH_RATE = "central_death_rate_m_x_n"


def read(table: Table, collector: Collector) -> None:
    title, keys = _title(table), list(table.positions)
    name, code = next(filter(_is_place, keys)), table.first_of("location_code", "country_code")
    time = next((key for key in keys if key in ("year", "period", "year_s") or key.startswith("reference_date")), "")
    subject, years = _subject(title), YearsAcross(year_columns(keys), collector)
    values = _value_columns(table, title, subject)
    for row in table:
        if not row[code] or row["type"] == "Label/Separator":
            continue
        location = collector.place("UN", row.code(code), row[name])
        if not un.is_central(row["variant"]):
            collector.ignore(un.OTHER_VARIANTS, location)
        elif subject and years.periods:
            years.take(row, location, subject[0], partial(_across_years, row, subject))
        elif values and time:
            for column, (meaning, ages) in values.items():
                collector.take(row, location, meaning[0], time, partial(_value, row, column, meaning, time, ages))
        else:
            collector.ignore(f"rows of “{title[:80]}”", location)


def _title(table: Table) -> str:
    """The line such as "File FERT/7: Age-specific fertility rates"; else that over the header, or the file's name."""
    lines = [match[1] for line in table.titles if (match := re.match(r"File [^:]{1,30}: *(.+)", line))]
    return next(iter(lines or table.titles[-1:]), re.sub(r"^.*?_F\d+(_\d)?_", "", table.name))


def _subject(title: str) -> un.Meaning | None:
    words = folded(title)
    found = (meaning for pattern, meaning in _SUBJECTS.items() if re.match(pattern, words))
    return None if _NOT_A_LEVEL.search(words) else next(found, None)


def _value_columns(table: Table, title: str, subject: un.Meaning | None) -> dict[str, tuple[un.Meaning, Ages | None]]:
    if _DEATH_RATE in table:
        is_female = "female" in folded(title) and "bothsexes" not in folded(title)
        return {_DEATH_RATE: (("female_mortality", "per person", "female"), None)} if is_female else {}
    if subject:
        headings = {key: text for key, text in table.headings.items() if key and table.positions[key] >= 0}
        return {key: (subject, ages) for key, text in headings.items() if (ages := ages_or_none(text))}
    named = {key: _subject(text) for key, text in table.headings.items()}  # the compact file of indicators
    return {key: (meaning, None) for key, meaning in named.items() if meaning and meaning[0] != POPULATION}


def _value(row: Row, column: str, meaning: un.Meaning, time: str, ages: Ages | None) -> Record:
    if column == _DEATH_RATE:
        ages = un.ages_from(row.number("age_x") or 0, row.number("age_interval_n") or 1)
    return un.value_in(row, column, meaning, row[time], ages)


def _across_years(row: Row, meaning: un.Meaning, period: Period, column: str) -> Record:
    return un.value_in(row, column, meaning, period, None)


def _is_place(column: str) -> bool:
    return column.endswith("country_or_area")


def _recognises(columns: Sequence[str]) -> bool:
    return has(columns, "variant", "location_code|country_code") and any(map(_is_place, columns))


FORMAT = Format("UN WPP workbook", _recognises, read)
