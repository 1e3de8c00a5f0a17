"""The measure and unit of each column of a plain table: as its user says, or else as its heading does.

A heading counts only if all of its words are understood. So "Anaemia (%)", which may be children's, names no measure.
"""

import re
from typing import NamedTuple

from pregcore.errors import InputError, quoted
from pregcore.inputs.figures.periods import Period, parse_period
from pregcore.inputs.files.formats.plain.preview import NO_COLUMN, About, Preview, split_ages
from pregcore.inputs.files.input_file import InputFile
from pregcore.inputs.files.records import is_by_age
from pregcore.inputs.files.table import column_key
from pregcore.inputs.places.names import folded
from pregcore.messages import Named
from pregcore.numerals import is_number, parse_number


class _Wording(NamedTuple):
    """How surveys head a measure's column."""

    measure: str
    words: str  # a pattern for the folded heading, without its unit and year
    usual_unit: str  # if the heading gives none; empty where the column could then be a count
    units: tuple[str, ...]  # that the heading may give
    among: str = "|(live|total|all)?births?"  # a pattern for whom it may be counted among


_RATES, _PERCENT = ("per 1,000", "per 10,000", "per 100,000", "percent"), ("percent",)
_AGED = "(aged?)?15(·|to)49(years|yrs)?"
_PREGNANT = f"(pregnancy|pregnantwomen)({_AGED})?"
_UNDER_5 = "((in|among)?(children)?(under(5|five)s?|u5))?"


def _share(measure: str, words: str) -> _Wording:
    words = f"(prevalenceof|shareof|of)?({words})(prevalence|rate|coverage)?"
    return _Wording(measure, words, "percent", _PERCENT, "|(live)?births?|(pregnant)?women|children")


def _deaths(measure: str, who: str, initials: str) -> tuple[_Wording, _Wording]:
    return (
        _Wording(measure, f"({who})mortality(rate)?({initials})?|{initials}", "per 1,000", _RATES, "|(live)?births?"),
        _Wording(measure, f"({who})deaths", "", _RATES, "(live)?births?"),
    )


_WORDINGS = (
    _Wording("sbr", "stillbirths?(rate|ratio)?|sbr", "", _RATES, "livebirths?"),
    _Wording("stillbirth_rate", "stillbirths?rate(sbr)?", "per 1,000", _RATES),
    _Wording("stillbirth_rate", "stillbirths?", "", _RATES),
    _Wording("stillbirth_rate", "sbr", "", _RATES, "(total|all)?births?"),
    _Wording("maternal_mortality_ratio", "maternalmortality(ratio)?(mmr)?|mmr", "per 100,000", _RATES[:3]),
    _Wording("maternal_mortality_ratio", "maternal(deaths|mortalityrate)", "", _RATES[:3], "(live)?births?"),
    _share(
        "pregnancy_anemia",
        f"ana?emia(prevalence)?(in|among|during)?{_PREGNANT}|{_PREGNANT}(with|whoare)?ana?emi[ac]"
        f"|ana?emic{_PREGNANT}|(maternal|antenatal)ana?emia",
    ),
    _share("preterm_birth", "(births|born)?(preterm|premature)(births?|deliver(y|ies))?|prematurity"),
    _share("low_birth_weight", "(lowbirthweight(lbw)?|lbw)(births|babies)?((under)?2·?500g|2·5kg)?"),
    _Wording("total_fertility", f"(totalfertility(rate)?(tfr)?|tfr)({_AGED})?", "per person", ("per person",)),
    _Wording("total_fertility", "fertility(rate)?|births|children", "", ("per person",)),
    _Wording(
        "women_15_to_49",
        f"(numberof|noof|populationof|total)?((women|females?(population)?){_AGED}"
        f"|women(of)?(reproductive|childbearing)age(wra)?({_AGED})?|wra({_AGED})?)",
        "people",
        ("thousands",),
    ),
    _share(
        "skilled_birth_attendance",
        "skilled(birth)?(attendan(ce|ts?)|delivery|assistance)(at(birth|delivery))?(sba)?|sba"
        "|(births|deliveries|delivery)?(attended|assisted|delivered)bya?skilled(health)?(personnel|staff|providers?)",
    ),
    _share("antenatal_care", "anc1(visits?)?|anyantenatalcare|(anc|antenatalcare)(coverage)?(atleast)?(1|one)visits?"),
    *_deaths("neonatal_mortality", "neonatal|newborn", "nmr"),
    *_deaths("infant_mortality", "infant", "imr"),
    *_deaths("under5_mortality", "under(5|five)|u5", "u5mr"),
    _share("exclusive_breastfeeding", "exclusive(ly)?breast(feeding|fed)(under6months)?"),
    _share("stunting", f"(child(ren)?)?stunt(ing|ed)(prevalence)?{_UNDER_5}"),
    _share("wasting", f"(child(ren)?)?wast(ing|ed)(prevalence)?{_UNDER_5}"),
)
_COUNTABLE = re.compile("(?!.*(rate|prevalence|coverage|share)).*(births|babies|deliveries|women|children|visits).*")
_MAY_BE_UNDER_1_PERCENT = ("wasting",)

_THOUSAND = r"[\s,.']?000"
_UNITS = {  # as a heading spells each
    "per 100,000": rf"(per|/)\s*100({_THOUSAND}|\s*k)\b",
    "per 10,000": rf"(per|/)\s*10{_THOUSAND}\b",
    "per 1,000": rf"(per|/)\s*(1{_THOUSAND}|thousand)\b|‰",
    "percent": r"(in\s*)?(%|\bper\s?cent(age)?\b|\bpct\b)",
    "per person": r"per\s*woman\b",
    "thousands": r"(in\s*)?(\bthousands?\b|(?<![\d,.])['’]?000s?\b)",
}
_EVENTS = r"((?<=[(\[,])\s*(deaths|stillbirths|births|children)\s*)?"  # as in "TFR (births per woman)"
_AMONG = r"(\s*(of\s*)?(?P<among>((live|total|all)[\s-]*)?births?|(pregnant\s*)?women|children)\b(?=\W*$))?"
_YEARS = re.compile(r"(\bin\s+)?(?P<period>\b(19|20)\d\d(\s*[-–/]\s*(\d\d){1,2})?\b)")


def columns_of(preview: Preview, file: InputFile) -> dict[int, About]:
    """What each column holds, by position. One that the user says is not to be read has no measure."""
    found = {each: about for each in range(len(preview.headings)) if (about := recognised(preview, each))}
    for text in file.columns:
        heading, equals, holding = text.rpartition("=")
        measure, _, unit = (each.strip() for each in holding.partition(":"))
        if not (equals and measure):
            raise InputError(
                Named("columns"),
                f" needs a heading, a measure and a unit, such as Hb=pregnancy_anemia:percent, not {quoted(text)}.",
            )
        position = preview.position(heading.strip())
        words, period = _without_years(preview.headings[position])
        ages = split_ages(words)[1] if is_by_age(measure := column_key(measure)) else None
        found[position] = About() if measure == NO_COLUMN else About(ages, period, "", measure, unit)
    return found


def recognised(preview: Preview, position: int) -> About | None:
    """What a column of numbers holds, if its heading leaves no doubt."""
    cells = [row[position] for row in preview.rows if is_number(row[position])]
    words, period = _without_years(f"{preview.headings[position]} {preview.units.get(position, '')}")
    words, unit, among = _without_unit(words.replace("_", " ").casefold())
    has_signs = any(cell.endswith("%") for cell in cells)
    unit = unit or ("percent" if has_signs else "")
    for each in _WORDINGS if cells else ():
        fits = re.fullmatch(each.words, folded(words)) and re.fullmatch(each.among, among)
        may_be_a_count = each.units == _PERCENT and _COUNTABLE.fullmatch(folded(words))
        if fits and (unit in each.units if unit else each.usual_unit and not may_be_a_count):
            unit = unit or each.usual_unit
            if each.units == _PERCENT and not has_signs and each.measure not in _MAY_BE_UNDER_1_PERCENT:
                unit = "share" if all((parse_number(cell, ".") or 0) <= 1 for cell in cells) else unit
            return About(period=period, measure=each.measure, unit=unit)
    return None


def unit_in(heading: str) -> str:
    """The unit that a heading names, or nothing."""
    return _without_unit(heading.casefold())[1]


def _without_years(heading: str) -> tuple[str, Period | None]:
    if (found := _YEARS.search(heading.replace("_", " "))) and (period := parse_period(found["period"])):
        return heading[: found.start()] + heading[found.end() :], period
    return heading, None


def _without_unit(heading: str) -> tuple[str, str, str]:
    """The rest of its words, its unit, and whom that is counted among."""
    for unit, spelling in _UNITS.items():
        if found := re.search(f"{_EVENTS}({spelling}){_AMONG}", heading):
            return f"{heading[: found.start()]} {heading[found.end() :]}", unit, folded(found["among"] or "")
    return heading, "", ""
