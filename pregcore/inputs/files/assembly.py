"""From a file's records to a dataset, with an account of what was understood and what was ignored."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from pregcore.errors import InputError, listed
from pregcore.inputs.figures.figure import Entry, Figure, History
from pregcore.inputs.figures.periods import Period, by_nearness
from pregcore.inputs.files.ages import ALL_AGES
from pregcore.inputs.files.cells import Conflict, Incomplete, figure_from
from pregcore.inputs.files.collector import KINDS_NOTED, Collected, Collector, is_blank_gap
from pregcore.inputs.files.dataset import Dataset, Key
from pregcore.inputs.files.records import POPULATION, FileValue, Gap
from pregcore.inputs.measures import MEASURES, READ_BY_MODELS
from pregcore.inputs.measures.measure import Measure, Weight, lower_first
from pregcore.inputs.measures.pregnancy import WOMEN
from pregcore.inputs.places.gazetteer import Gazetteer
from pregcore.inputs.values import Values
from pregcore.messages import Advice, Message, NamedInput
from pregcore.units import age_label

_POPULATIONS = [name for name, measure in READ_BY_MODELS.items() if measure.weight is Weight.SUM and measure.sex]


def assemble(formats: Sequence[str], collector: Collector, tick: Callable[[], None]) -> Dataset:
    """The dataset of all that was collected. A figure that cannot be used is kept as a fault, until a run needs it."""
    collector.catch_up()
    names = Gazetteer([*(location for location, _ in collector.series), *collector.left_out]).names
    assembly = _Assembly(collector)
    with np.errstate(over="ignore", invalid="ignore"):  # absurd values are refused by name
        for (location, quantity), series in collector.series.items():
            tick()
            assembly.add(names[location], quantity, series)
    left_out = {}
    for location, kinds in collector.left_out.items():
        more = "; and more" if len(kinds) > KINDS_NOTED else ""
        left_out[names[location]] = "; ".join(list(kinds)[:KINDS_NOTED]) + more
    return Dataset(
        collector.name,
        assembly.figures,
        assembly.faults,
        ids={code: names[location] for code, location in collector.ids.items() if location in names},
        countries={names[place]: country for place, _ in collector.series if (country := collector.country_of(place))},
        inside={names[place]: wider for place, wider in collector.inside.items() if place in names},
        format=listed(formats),
        understood=(*collector.understood, *assembly.understood()),
        ignored=tuple(f"{what} ({count:,})" for what, count in collector.ignored.most_common()),
        caveats=tuple(dict.fromkeys(collector.caveats)),
        remarks={key: tuple(each) for key, each in assembly.remarks.items() if each},
        left_out=left_out,
        origin=collector.file,
        year=collector.year if collector.periods else None,
        has_several_years=len(collector.periods) > 1,
        size=collector.size,
        every_year=collector.every_year,
    )


class _Assembly:
    def __init__(self, collector: Collector) -> None:
        self._name, self._year, self._lenient = collector.name, collector.year, collector.file.allow_implausible
        self._every_year = collector.every_year
        self.figures: dict[Key, Figure] = {}
        self.faults: dict[Key, str] = {}
        self.remarks: dict[Key, list[str]] = defaultdict(list)
        self._places: dict[tuple[str, str], list[str]] = defaultdict(list)  # by measure and how it was read

    def understood(self) -> list[str]:
        return [
            f"{MEASURES[measure].label}, read as {how}, for {_places_in_words(places)}"
            for (measure, how), places in self._places.items()
        ]

    def add(self, location: str, quantity: str, series: Collected) -> None:
        """Turn one location's series into figures, or else into a fault or a remark that says why there are none."""
        held = [period for period, found in series.kept.items() if period and not all(map(is_blank_gap, found))]
        periods = by_nearness(held, self._year)
        for name in _POPULATIONS if quantity == POPULATION else (quantity,):
            key, source = (location, name), _RowsOfMeasure(self._name, location, quantity, name, series, self._lenient)
            made = source.nearest(periods)
            self.remarks[key] += made.remarks
            if isinstance(made.entry, str):
                self.faults[key] = made.entry
                made = source.nearest(periods, Figure) if self._every_year else made  # its other years may be sound
            if isinstance(figure := made.entry, Figure):
                self._places[name, made.unit + (f", {figure.year}" if figure.year else "")].append(location)
                history = History(periods, partial(source.entry, self._every_year)) if periods[1:] else None
                self.figures[key] = replace(figure, history=history)


class _Made(NamedTuple):
    """What one period's rows make: a figure, a fault, or nothing."""

    entry: Entry | None
    remarks: Sequence[str] = ()
    unit: str = ""  # as the file gave it


class _RowsOfMeasure(NamedTuple):
    """The rows from which one measure of one location is made. A population's rows give several measures."""

    file: str
    location: str
    quantity: str  # the measure, or POPULATION
    measure: str
    series: Collected
    lenient: bool

    def nearest(self, periods: Sequence[Period], kind: Any = Entry) -> _Made:
        """The first of these periods to make this `kind` of thing. One with only men or broad ages makes nothing."""
        made = (self._of_period(period) for period in periods or (None,))
        first = next(made)
        return next((each for each in chain([first], made) if isinstance(each.entry, kind)), first)

    def entry(self, may_be_zero: bool, period: Period) -> Entry | None:
        """That of one more period. Over the years a rate may fall to zero, as the first has shown the unit."""
        return self._of_period(period, may_be_zero).entry

    def _of_period(self, period: Period | None, may_be_zero: bool = False) -> _Made:
        kept = self.series.kept
        found = kept.get(None, []) + kept[period] if period else [*chain(*kept.values())]
        records = [each for each in found if isinstance(each, FileValue)]
        gaps = [each for each in found if isinstance(each, Gap)]
        is_main = self.quantity != POPULATION or self.measure == WOMEN  # only this one is at fault if it lacks cells
        blank = next((f"{gap.message} is blank" for gap in gaps if gap.is_blank and is_main), "")
        words = _in_words(self.quantity, self.location)
        remarks = [f"{blank}, so the figure of {words} does without it."] if blank else []
        if fault := next((gap.message for gap in gaps if _spoils(gap, self.measure)), ""):
            return _Made(fault, remarks)
        measure = MEASURES[self.measure]
        if may_be_zero and measure.by_year and measure.weight is not Weight.SUM:
            measure = replace(measure, least_peak=0, plausible=(0, measure.plausible[1]))
        if not records:
            too_broad = [self._too_broad(measure)] if self.series.too_broad and is_main and not gaps else []
            return _Made(None, [f"{blank}, so the file gives no {words}."] if blank else too_broad)
        subject = Message(NamedInput(self.quantity), self.location and f" of {self.location}")
        try:
            figure, filled = figure_from(measure, records, subject, period, self.lenient)
        except InputError as error:
            if isinstance(error, Conflict) and not self.location:
                return _Made(self._without_places(subject, error), remarks)
            is_incomplete = isinstance(error, Incomplete)
            if is_incomplete and is_main and _all_too_broad(measure, records):
                return _Made(None, [*remarks, self._too_broad(measure)])
            if not is_incomplete or (is_main and not _only_for_others(measure, records)):
                return _Made(Message(error, blank and f" {blank}."), remarks)  # the blank may be the cause
            if measure is Values.male_population and any(_is_adult(each, "male") for each in records):
                remarks.append(Message(error, " So the file's men by age were not used."))
            return _Made(None, remarks)
        remarks += [f"In {self.file}, the figure of {_in_words(measure.name, self.location)} {end}." for end in filled]
        return _Made(figure, remarks, records[0].unit)

    def _without_places(self, subject: Message, conflict: Conflict) -> Message:
        return Message(
            f"No column of places was found in {self.file}, so all its rows were taken for one place. But they give ",
            subject,
            f" different values ({conflict.rows}). If the rows are places, name them in a column headed Location, or ",
            Advice("location_column"),
            " to the column that tells them apart. If they are years, head their column Year.",
        )

    def _too_broad(self, measure: Measure) -> str:
        quantity, groups = measure.name, [cell.ages for cell in measure.cells]
        if quantity == WOMEN:
            quantity, groups = POPULATION, [age_label(0, 5), *groups]
        words = _in_words(quantity, self.location)
        return f"In {self.file}, the age groups of {words} are too broad. Download ages {listed(groups)}."


def _in_words(quantity: str, location: str) -> str:
    label = lower_first(MEASURES[quantity].label) if quantity in MEASURES else quantity
    return f"{label} for {location}" if location else label


def _spoils(gap: Gap, measure: str) -> bool:
    """Whether a faulty row makes the measure unusable. A fault among the men leaves the women's figures sound."""
    own = MEASURES[measure].sex if measure in MEASURES else ""
    return not gap.is_blank and (not own or gap.sex in (own, ""))


def _is_adult(found: FileValue, sex: str) -> bool:
    return found.sex == sex and found.ages is not None and found.ages[1] > 5 and found.ages[1] - found.ages[0] <= 5


def _all_too_broad(measure: Measure, records: list[FileValue]) -> bool:
    spans = [each.ages or (ALL_AGES if measure.name == WOMEN else (0, 0)) for each in records]
    return measure.cells[0].age_start is not None and all(end - start > 5 for start, end in spans)


def _only_for_others(measure: Measure, records: list[FileValue]) -> bool:
    """A population of males or of children is no fault, although it gives no women."""
    return measure.name == WOMEN and all(each.sex == "male" or (each.ages and each.ages[1] <= 5) for each in records)


def _places_in_words(places: list[str]) -> str:
    if len(places) > 4:
        return f"{len(places)} locations"
    return listed(sorted(place or "the chosen location" for place in places))
