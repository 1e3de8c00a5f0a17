"""SDMX tables, as UNICEF, IGME and the World Bank give them, and WHO's exports.

They have a row for each indicator, place, year and subgroup.
"""

import re
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from pregcore.inputs.files.collector import Collector, Format, has, ignoring_word_breaks
from pregcore.inputs.files.formats import world_bank
from pregcore.inputs.files.locations import Places, is_subnational
from pregcore.inputs.files.records import Record, record
from pregcore.inputs.files.table import Row, Table, column_key
from pregcore.inputs.places.names import folded
from pregcore.numerals import is_blank


class Indicator(NamedTuple):
    measure: str
    codes: str  # UNICEF's, then WHO's
    name: str  # a pattern for the folded name, for files without codes
    ages: str  # a pattern for the folded age group that covers everyone, and so is no subgroup
    unit: str = "percent"


# The patterns match text as `folded` leaves it, with a dot between two numbers: "15-49 years" is "15·49years".
_WOMEN = "y?(ears)?15(t|·)49(years(old)?)?|pregnant"
_UNDER_5 = "y0t4|m0t59|(months)?0·59(months)?|(years)?under5(years(old)?)?"
_OLD_ANEMIA = Indicator(
    "pregnancy_anemia", "NUTRITION_ANAEMIA_PREGNANT_PREV", "prevalenceofana?emiainpregnantwomen", _WOMEN
)
_ANEMIA = Indicator(  # which has taken its place, and has rows for other women too
    "pregnancy_anemia",
    "NUTRITION_ANAEMIA_REPRODUCTIVEAGE_PREV",
    "prevalenceofana?emiainwomen(ofreproductiveage|aged15.*)",
    _WOMEN,
)
_INDICATORS = (
    Indicator("antenatal_care", "MNCH_ANC1 WHS4_111", "antenatalcare(1visit|coverageatleastonevisit)", _WOMEN),
    Indicator(
        "skilled_birth_attendance",
        "MNCH_SAB MDG_0000000025",
        "skilledbirthattendant|(proportionof)?birthsattendedbyskilledhealthpersonnel",
        _WOMEN,
    ),
    Indicator("maternal_mortality_ratio", "MNCH_MMR MDG_0000000026", "maternalmortalityratio", _WOMEN, "per 100,000"),
    _ANEMIA,
    _OLD_ANEMIA,
    Indicator("total_fertility", "", "totalfertilityrate", _WOMEN, "per person"),
    Indicator("preterm_birth", "PRETERMBIRTH_RATE", "pretermbirthrate", ""),
    Indicator(
        "low_birth_weight",
        "NT_BW_LBW LBW_PREVALENCE",
        "lowbirthweightprevalence|prevalenceoflowbirthweight(amongnewborns)?",
        "",
    ),
    Indicator("stillbirth_rate", "CME_SBR WHOSIS_000014", "stillbirthrate", "", "per 1,000"),
    Indicator(
        "neonatal_mortality", "CME_MRM0 WHOSIS_000003", "neonatalmortalityrate", "(days)?0·27(days)?|m0", "per 1,000"
    ),
    Indicator(
        "infant_mortality", "CME_MRY0 MDG_0000000001", "infantmortalityrate", "(months)?0·11(months)?|y0", "per 1,000"
    ),
    Indicator("under5_mortality", "CME_MRY0T4 MDG_0000000007", "underfivemortalityrate", _UNDER_5, "per 1,000"),
    Indicator("wasting", "NT_ANT_WHZ_NE2 NUTRITION_WH_2", "weightforheightunder2sd", _UNDER_5),
    Indicator("severe_wasting", "NT_ANT_WHZ_NE3 NUTRITION_WH_3", "weightforheightunder3sd", _UNDER_5),
    Indicator("stunting", "NT_ANT_HAZ_NE2 NUTRITION_ANT_HAZ_NE2", "heightforageunder2sd", _UNDER_5),
    Indicator(
        "exclusive_breastfeeding",
        "NT_BF_EXBF WHOSIS_000006 NUT_BF_EBF",
        "exclusivebreastfeeding(under(six|6)months)?",
        "m0t5|(months)?0·5(months)?|under6months(old)?",
    ),
)
BY_CODE = {code: each for each in _INDICATORS for code in each.codes.split()}
_BY_MEASURE = {each.measure: each for each in _INDICATORS if each is not _ANEMIA}
_DATA360 = re.compile("^WB_[A-Z]+_")  # before a World Bank code, whose dots are then underscores
# Both agencies pass on the intervals of IGME's rates, and of the UN's maternal mortality. The unit tells them apart.
_LEVELS = {"per 1,000": 90, "per 100,000": 80}
_WITH_NAME = re.compile(  # the key of a heading such as "OBS_VALUE:Observation Value"
    "^(indicator|ref_area|time_period|obs_value)_(indicator|(geographic|reference)_area|time_period|observation_value)$"
)
_DIMENSION = re.compile("^(sex|agegroup|severity|pregnancystatus)")  # with which WHO starts a subgroup's code
_WHOLE = re.compile(r"|t|z|notapplicable|total|\w*totl|\w*btsx|bothsexes|\w*yearsall|allages|allageranges\w*")
_ESTIMATE = re.compile(r"|unigme(estimate)?\d*")
_SEXES = {"f": "female", "female": "female", "fmle": "female", "m": "male", "male": "male", "mle": "male"}


class Layout(NamedTuple):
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


_UNICEF = Layout(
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
_WHO = Layout(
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


class Meaning(NamedTuple):
    indicator: Indicator
    source: str  # the publisher, and its code or name for the indicator
    sex: str
    part: str  # of the country, where a subgroup is one


def _read(layout: Layout, table: Table, collector: Collector) -> None:
    at = Layout(layout.publisher, *(table.first_of(*names.split("|")) for names in layout[1:]))
    subgroups = [key for key in layout.subgroups.split("|") if key in table or f"{key}valuecode" in table]
    about = [at.indicator, at.indicator_name, "unit_multiplier", "unit_mult", "data_source_priority", "series_name"]
    about += [column for key in subgroups for column in _dimension(table, key)]
    meaning_in = table.cached(about, partial(_meaning, at, subgroups))

    def named(row: Row) -> str:
        return collector.place(layout.publisher, *_code_and_name(row, at.place, at.place_name))

    def take(row: Row, location: str, meaning: Meaning) -> None:
        collector.take(row, location, meaning.indicator.measure, at.year, partial(_record, row, at, meaning))

    places, old, current = Places(table, collector, table.first_of(at.place_name, at.place), named), [], set()
    for row, whole in places.rows(at.place):
        if isinstance(meaning := meaning_in(row), str):
            collector.ignore(meaning, whole or None)
            continue
        location = (
            places.within(whole, meaning.part) if meaning.part else whole or row.refuse(at.place_name, "is blank")
        )
        if meaning.indicator is _OLD_ANEMIA:
            old.append((row, location, meaning))
            collector.count()
            continue
        if meaning.indicator is _ANEMIA and not is_blank(row[at.value]):
            current.add((location, row[at.year]))
        take(row, location, meaning)
    for row, location, meaning in old:
        if (location, row[at.year]) in current:
            collector.ignore("WHO's older series of anemia, in the years of its newer one", location)
        else:
            take(row, location, meaning)
    places.settle()


def _meaning(at: Layout, subgroups: list[str], row: Row) -> Meaning | str:
    """What a row holds, or else a description of what is ignored."""
    code, name = _code_and_name(row, at.indicator, at.indicator_name)
    indicator, publisher = BY_CODE.get(code) if code else _named(name), at.publisher
    if _DATA360.match(code) and (known := world_bank.INDICATORS.get(_DATA360.sub("", code).replace("_", "."))):
        indicator, publisher = _BY_MEASURE.get(known[0]), "World Bank"
    if not indicator:
        title = name.split(" - ")[0][:70]
        return f"{code} ({title})" if code and title else code or title
    if row["data_source_priority"] == "0" or not _ESTIMATE.fullmatch(folded(row["series_name"])):
        return "sources to which UNICEF prefers another"
    groups, part = [], ""
    for kind, group, label in ([row[each] for each in _dimension(row.table, key)] for key in subgroups):
        if is_subnational(kind) or (not kind and "_" in group and is_subnational(group.partition("_")[0])):
            part = group.split("_", 1)[-1] if label in (group, "") else label
        else:
            groups.append(_DIMENSION.sub("", folded(group.split(":")[0])))
    if indicator is _ANEMIA and "pregnant" not in groups:
        return "anemia in women aged 15–49, in rows that are not marked as of pregnant women"
    groups = [each for each in groups if not _WHOLE.fullmatch(each) and not re.fullmatch(indicator.ages, each)]
    if any(each not in _SEXES for each in groups) or (row["unit_multiplier"] or row["unit_mult"])[:1] not in "0Uu":
        return "subgroups, such as by age, wealth or residence"
    sex = _SEXES[groups[0]] if groups and indicator.ages != _WOMEN else ""
    return Meaning(indicator, f"{publisher}, {code or name}", sex, part)


def _dimension(table: Table, key: str) -> tuple[str, str, str]:
    """The columns of a subgroup's kind, code and name."""
    stem = key.removesuffix("code")
    return f"{stem}type", table.first_of(f"{key}valuecode", key), table.first_of(f"{stem}name", key)


def _record(row: Row, at: Layout, meaning: Meaning) -> Record:
    unit, source = meaning.indicator.unit, f"{meaning.source}, {row[at.year]} ({row.table.name})"
    return record(row, at.value, unit, source, (at.lower, at.upper), _LEVELS.get(unit, 95), sex=meaning.sex)


def _code_and_name(row: Row, code_column: str, name_column: str) -> tuple[str, str]:
    """The code and the name in a row, where SDMX may give either one, or "code: name" in one cell."""
    text = row[code_column]
    if not (match := re.fullmatch(r"([A-Za-z0-9_.-]+)(?:: *(.*))?", text, re.DOTALL)):
        return "", row[name_column] or text
    return match[1].upper().removesuffix(".0"), row[name_column] or match[2] or ""


def _named(name: str) -> Indicator | None:
    words = folded(re.sub(r"\(.*\)| - percentage.*", "", name).replace("<", "under"))
    return next((each for each in _INDICATORS if re.fullmatch(each.name, words)), None)


def _sdmx_keys(headings: Sequence[str]) -> list[str]:
    """A heading is a code, "CODE:Name" or CODE_ID; the code's column may be followed by one of names."""
    keys = [_WITH_NAME.sub(r"\1", column_key(each.split(":")[0])) for each in headings]
    keys = [re.sub("_label$", "_name", key.removesuffix("_id")) for key in keys]
    seen = {key: index for index, key in reversed(list(enumerate(keys)))}
    return [key if seen[key] == index else f"{key}_name" for index, key in enumerate(keys)]


def _read_sdmx(table: Table, collector: Collector) -> None:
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
