"""Figures that are typed: from text to a record, and from records to a dataset that lies over the files."""

import math
import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from pregcore.errors import InputError, quoted
from pregcore.inputs.figures.figure import IF_IT_IS_RIGHT, Figure, History, Status
from pregcore.inputs.figures.periods import YEARS, Period
from pregcore.inputs.figures.source import Source
from pregcore.inputs.files.dataset import Dataset, Key
from pregcore.inputs.files.input_file import InputFile
from pregcore.inputs.measures import MEASURES, READ_BY_MODELS
from pregcore.inputs.measures.measure import Measure
from pregcore.inputs.measures.typed_figure import SURVEY, Indicator, Typed, indicator
from pregcore.inputs.places.names import EVERYWHERE, usual_name
from pregcore.numerals import in_ascii, parse_number, typed_number

__all__ = ["TYPED", "TYPED_FILE", "Typed", "typed_datasets", "typed_from"]

TYPED = "set of typed values"  # the format of the dataset that holds them
TYPED_FILE = "typed-figures.csv"  # its name

_SOURCE = Source("Typed by the user", is_users_own=True)
_LONGEST_PLACE = 200
_UNIT = re.compile(r"(?i)[%％‰]|per|g?/")  # where one starts, after the number
_EITHER_WAY = re.compile(r"([1-9]\d{0,2})([.,])(\d{3})")
_IN_LAKHS = re.compile(r"[1-9]\d?(,\d\d)+,\d{3}")  # such as 15,00,000
_OFTEN_THOUSANDS = ("per 100,000", "US$")


def typed_datasets(typed: tuple[Typed, ...]) -> tuple[Dataset, ...]:
    """The datasets to put last in a model's `inputs`. Of records with one key, the last counts.

    An InputError says why a record is not valid.
    """
    records = tuple({_valid(each).key: each for each in typed}.values())
    years: dict[Key, dict[Period | None, Figure]] = defaultdict(dict)
    remarks: dict[Key, tuple[str, ...]] = {}
    for each in records:
        figure, place = _figure(each), EVERYWHERE if each.is_universal else usual_name(each.place)
        years[place, figure.measure.name][figure.year] = figure
        if figure.measure is not each.quantity:
            remarks[place, figure.measure.name] = (f"{each.label} is implausible, and was used as you asked.",)
    figures = {key: _with_history(each) for key, each in years.items()}
    origin = InputFile(TYPED_FILE, allow_implausible=any(each.lenient for each in records))
    return (Dataset(TYPED_FILE, figures, format=TYPED, remarks=remarks, origin=origin, typed=records),) * bool(records)


def typed_from(text: str, place: str, measure: str, cell: str, year: int, lenient: bool = False) -> Typed:
    """The record of what was typed, such as "97 %" or "1 500 000". An InputError names what is wrong or ambiguous."""
    blank = _valid(Typed(place, measure, cell, year, 0, lenient))
    record = blank._replace(value=_value(text, blank.quantity))
    _figure(record)
    return record


def _value(text: str, measure: Measure) -> float:
    shown, whole = indicator(measure), in_ascii(text.strip())
    start = found.start() if (found := _UNIT.search(whole)) else len(whole)
    digits, unit = whole[:start].strip(), whole[start:]
    if unit and _bare(unit) not in (_bare(shown.suffix), _bare(shown.unit)):
        wanted = "as a percentage" if shown.suffix == "%" else shown.suffix or "as a number alone"
        raise InputError(f"{shown.label} is typed {wanted}, and {quoted(text)} is in another unit.")
    try:
        value = _number(digits, shown, measure)
    except ValueError as problem:
        raise InputError(f"{quoted(text)} {problem}.") from None
    if shown.unit == "percent" and not unit and 0 < value <= 1:
        raise InputError(f"{digits} could be a share or a percentage. Type {100 * value:g}% or {value:g}%.")
    return value


def _number(digits: str, shown: Indicator, measure: Measure) -> float:
    """The mark in 1,200 or 1.200 is read in the one way that gives a plausible figure. A ValueError says why not."""
    if _IN_LAKHS.fullmatch(digits):
        return float(digits.replace(",", ""))
    if found := _EITHER_WAY.fullmatch(digits):
        (low, high), thousands = measure.plausible, float(found[1] + found[3])
        if shown.unit == "people":
            return thousands
        plausible = [each for each in (thousands, thousands / 1000) if low <= each * shown.factor <= high]
        if len(plausible) == 1:
            return plausible[0]
        if found[2] == "," or shown.unit in _OFTEN_THOUSANDS:
            parse_number(digits, None)  # which refuses it, with both ways to write it
    if not math.isfinite(number := typed_number(digits, thousands=False)):
        raise ValueError("is not a number")
    return number


def _bare(unit: str) -> str:
    """A unit without its spaces, marks and denominator, so that "/1000" is "per 1,000 births"."""
    unit = re.sub(r"[\s,.']", "", unit.casefold()).replace("‰", "per1000").replace("percent", "%").replace("％", "%")
    return re.sub(r"^/", "per", unit)


def _valid(record: Typed) -> Typed:
    """The record, if its fields name a place, a year and something that can be typed. They may come from a link."""
    place, measure, cell, year, value, lenient = record
    if not isinstance(measure, str) or not (measure in READ_BY_MODELS or measure in SURVEY):
        raise InputError(f"A typed figure is of {quoted(measure)}, which is no input that can be typed.")
    label = MEASURES[measure].label
    if not isinstance(cell, str) or cell not in (MEASURES[measure].single_cells or ("",)):
        raise InputError(f"{label} has no group {quoted(cell)}.")
    if not isinstance(place, str) or not place.strip() or len(place) > _LONGEST_PLACE or not place.isprintable():
        raise InputError(f"{label} was typed for {quoted(place)}, which is no place.")
    if type(year) is not int or not YEARS[0] <= year <= YEARS[1]:
        raise InputError(f"{label} was typed for {quoted(year)}, which is no year from {YEARS[0]} to {YEARS[1]}.")
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e300:
        raise InputError(f"{label} was typed as {quoted(value)}, which is not a number.")
    if not isinstance(lenient, bool):
        raise InputError(f"{label} has {quoted(lenient)} where true or false belongs.")
    return record


def _figure(record: Typed) -> Figure:
    measure, shown = record.quantity, indicator(record.quantity)
    figure = Figure.of(measure, np.array([record.value * shown.factor], dtype=float), Status.ASSUMED, _SOURCE)
    figure = replace(figure, year=None if record.is_universal else Period(record.year, record.year))
    if not figure.implausibility():
        return figure
    if (allowed := figure.if_possible()) and record.lenient:
        return allowed
    low, high = (
        float(f"{end / shown.factor:.3g}")
        for end in (max(measure.plausible[0], measure.least_peak or -math.inf), measure.plausible[1])
    )
    problem = f"{record.label} is outside the plausible range, {low:,.10g} to {shown.amount(high)}."
    raise InputError(problem, IF_IT_IS_RIGHT if allowed else "")


def _with_history(figures: dict[Period | None, Figure]) -> Figure:
    first, *others = figures.values()
    return replace(first, history=History([*filter(None, figures)], figures.get)) if others else first
