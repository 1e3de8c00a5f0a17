"""SDMX tables, as UNICEF, IGME and the World Bank give them, and WHO's exports.

They have a row for each indicator, place, year and subgroup.
"""

import re
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from pregcore.inputs.files.collector import Collector, Format, has, ignoring_word_breaks
from pregcore.inputs.files.formats.world_bank import world_bank_indicators
from pregcore.inputs.files.locations import Places, is_subnational
from pregcore.inputs.files.records import FileValue, record
from pregcore.inputs.files.table import TextRow, TextTable, column_key
from pregcore.inputs.measures import with_codes
from pregcore.inputs.measures.codes import AGES_OF_WOMEN, AgencyCodes
from pregcore.inputs.measures.measure import Measure
from pregcore.inputs.places.names import folded
from pregcore.numerals import is_blank

_DATA360 = re.compile("^WB_[A-Z]+_")  # before a World Bank code, whose dots are then underscores
_WITH_NAME = re.compile(  # the key of a heading such as "OBS_VALUE:Observation Value"
    "^(indicator|ref_area|time_period|obs_value)_(indicator|(geographic|reference)_area|time_period|observation_value)$"
)
_DIMENSION = re.compile("^(sex|agegroup|severity|pregnancystatus)")  # with which WHO starts a subgroup's code
_WHOLE = re.compile(r"|t|z|notapplicable|total|\w*totl|\w*btsx|bothsexes|\w*yearsall|allages|allageranges\w*")
_ESTIMATE = re.compile(r"|unigme(estimate)?\d*")
_SEXES = {"f": "female", "female": "female", "fmle": "female", "m": "male", "male": "male", "mle": "male"}


class AgencyColumns(NamedTuple):
    """The columns that may hold each thing, joined by |, with the best first."""

    publisher: str
    indicator: str
    indicator_name: str
    place: str
    place_name: str
    year: str
    value: str
    lower: str
    upper: str
    subgroups: str  # every one that the table has is checked


_UNICEF = AgencyColumns(
    "UNICEF",
    "indicator",
    "indicator_name",
    "ref_area",
    "geographic_area|ref_area_name",
    "time_period|reference_date",
    "obs_value|observation_value",
    "lower_bound",
    "upper_bound",
    "sex|age|current_age|wealth_quintile|residence|maternal_edu_lvl|mother_s_education_level|head_of_house|mother_age"
    "|mother_education|age_at_birth|urbanisation|comp_breakdown_1|comp_breakdown_2|comp_breakdown_3",
)
_AMOUNTS = ("rateper100000n", "rateper1000n", "rateper100n", "percentpopn")  # their bounds end in l and u
_WHO = AgencyColumns(
    "WHO",
    "indicatorcode|ghocode|indcode",
    "indicator|ghodisplay|indname",
    "spatialdimvaluecode|spatialdim|countrycode|dimgeocodem49",
    "location|countrydisplay|geonameshort",
    "period|timedim|yeardisplay|dimtime",
    "|".join(("factvaluenumeric|numericvalue|numeric|valuenumeric", *_AMOUNTS)),
    "|".join(("factvaluenumericlow|low|valuenumericlower", *(f"{each}l" for each in _AMOUNTS))),
    "|".join(("factvaluenumerichigh|high|valuenumericupper", *(f"{each}u" for each in _AMOUNTS))),
    "dim1|dim2|dim3|dimensioncode|sexcode|agegroupcode|residenceareatypecode|pregnancystatuscode|severitycode"
    "|dimsex|dimage|dimdegurb|dimpregnancystatus|dimseverity|dimwealthquintile",
)


class AgencyRow(NamedTuple):
    measure: Measure
    indicator: AgencyCodes
    source: str  # the publisher, and its code or name for the indicator
    sex: str
    part: str  # of the country, where a subgroup is one


def _read(layout: AgencyColumns, table: TextTable, collector: Collector) -> None:
    at = AgencyColumns(layout.publisher, *(table.first_of(*names.split("|")) for names in layout[1:]))
    subgroups = [key for key in layout.subgroups.split("|") if key in table or f"{key}valuecode" in table]
    about = [at.indicator, at.indicator_name, "unit_multiplier", "unit_mult", "data_source_priority", "series_name"]
    about += [column for key in subgroups for column in _dimension(table, key)]
    meaning_in = table.cached(about, partial(_meaning, at, subgroups))

    def named(row: TextRow) -> str:
        return collector.place(layout.publisher, *_code_and_name(row, at.place, at.place_name))

    def take(row: TextRow, location: str, meaning: AgencyRow) -> None:
        collector.take(row, location, meaning.measure.name, at.year, partial(_record, row, at, meaning))

    superseded = {measure for measure, indicator in with_codes(AgencyCodes) if indicator.is_superseded}
    places, old, current = Places(table, collector, table.first_of(at.place_name, at.place), named), [], set()
    for row, whole in places.rows(at.place):
        if isinstance(meaning := meaning_in(row), str):
            collector.ignore(meaning, whole or None)
            continue
        location = (
            places.within(whole, meaning.part) if meaning.part else whole or row.refuse(at.place_name, "is blank")
        )
        if meaning.indicator.is_superseded:
            old.append((row, location, meaning))
            collector.count()
            continue
        if meaning.measure in superseded and not is_blank(row[at.value]):
            current.add((location, meaning.measure, row[at.year]))
        take(row, location, meaning)
    for row, location, meaning in old:
        if (location, meaning.measure, row[at.year]) in current:
            collector.ignore("WHO's older series of anemia, in the years of its newer one", location)
        else:
            take(row, location, meaning)
    places.settle()


def _meaning(at: AgencyColumns, subgroups: list[str], row: TextRow) -> AgencyRow | str:
    """What a row holds, or else a description of what is ignored."""
    code, name = _code_and_name(row, at.indicator, at.indicator_name)
    if not (found := _indicator(code, name)):
        title = name.split(" - ")[0][:70]
        return f"{code} ({title})" if code and title else code or title
    (measure, indicator), publisher = found, "World Bank" if _DATA360.match(code) else at.publisher
    if row["data_source_priority"] == "0" or not _ESTIMATE.fullmatch(folded(row["series_name"])):
        return "sources to which UNICEF prefers another"
    groups, part = [], ""
    for kind, group, label in ([row[each] for each in _dimension(row.table, key)] for key in subgroups):
        if is_subnational(kind) or (not kind and "_" in group and is_subnational(group.partition("_")[0])):
            part = group.split("_", 1)[-1] if label in (group, "") else label
        else:
            groups.append(_DIMENSION.sub("", folded(group.split(":")[0])))
    if indicator.only_pregnant and "pregnant" not in groups:
        return "anemia in women aged 15–49, in rows that are not marked as of pregnant women"
    groups = [each for each in groups if not _WHOLE.fullmatch(each) and not re.fullmatch(indicator.ages, each)]
    if any(each not in _SEXES for each in groups) or (row["unit_multiplier"] or row["unit_mult"])[:1] not in "0Uu":
        return "subgroups, such as by age, wealth or residence"
    sex = _SEXES[groups[0]] if groups and indicator.ages != AGES_OF_WOMEN else ""
    return AgencyRow(measure, indicator, f"{publisher}, {code or name}", sex, part)


def _dimension(table: TextTable, key: str) -> tuple[str, str, str]:
    """The columns of a subgroup's kind, code and name."""
    stem = key.removesuffix("code")
    return f"{stem}type", table.first_of(f"{key}valuecode", key), table.first_of(f"{stem}name", key)


def _record(row: TextRow, at: AgencyColumns, meaning: AgencyRow) -> FileValue:
    unit, source = meaning.measure.published_unit, f"{meaning.source}, {row[at.year]} ({row.table.name})"
    return record(row, at.value, unit, source, (at.lower, at.upper), meaning.indicator.interval_level, sex=meaning.sex)


def _code_and_name(row: TextRow, code_column: str, name_column: str) -> tuple[str, str]:
    """The code and the name in a row, where SDMX may give either one, or "code: name" in one cell."""
    text = row[code_column]
    if not (match := re.fullmatch(r"([A-Za-z0-9_.-]+)(?:: *(.*))?", text, re.DOTALL)):
        return "", row[name_column] or text
    return match[1].upper().removesuffix(".0"), row[name_column] or match[2] or ""


def _indicator(code: str, name: str) -> tuple[Measure, AgencyCodes] | None:
    """The indicator with this code, or without a code, with this name."""
    known = with_codes(AgencyCodes)
    if _DATA360.match(code):
        wanted, _ = world_bank_indicators().get(_DATA360.sub("", code).replace("_", "."), ("", ""))
        return next(
            ((measure, each) for measure, each in known if measure.name == wanted and not each.only_pregnant), None
        )
    if code:
        return next(((measure, each) for measure, each in known if code in (each.unicef, *each.who)), None)
    words = folded(re.sub(r"\(.*\)| - percentage.*", "", name).replace("<", "under"))
    return next(((measure, each) for measure, each in known if re.fullmatch(each.title, words)), None)


def _sdmx_keys(headings: Sequence[str]) -> list[str]:
    """A heading is a code, "CODE:Name" or CODE_ID; the code's column may be followed by one of names."""
    keys = [_WITH_NAME.sub(r"\1", column_key(each.split(":")[0])) for each in headings]
    keys = [re.sub("_label$", "_name", key.removesuffix("_id")) for key in keys]
    seen = {key: index for index, key in reversed(list(enumerate(keys)))}
    return [key if seen[key] == index else f"{key}_name" for index, key in enumerate(keys)]


def _read_sdmx(table: TextTable, collector: Collector) -> None:
    table.name_columns(_sdmx_keys(table.header))
    _read(_UNICEF, table, collector)


def _is_sdmx(columns: Sequence[str]) -> bool:
    keys = _sdmx_keys(columns)
    places, indicators = f"{_UNICEF.place}|{_UNICEF.place_name}", f"{_UNICEF.indicator}|{_UNICEF.indicator_name}"
    return has(keys, indicators, places, _UNICEF.year, _UNICEF.value)


def _is_who(columns: Sequence[str]) -> bool:
    places = f"{_WHO.place}|{_WHO.place_name}"
    return has(columns, f"{_WHO.indicator}|indicator", places, _WHO.year, _WHO.value)


SDMX = Format("publisher's SDMX table", _is_sdmx, _read_sdmx)
WHO = ignoring_word_breaks(Format("WHO export", _is_who, partial(_read, _WHO)))
