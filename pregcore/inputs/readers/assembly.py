"""From a file's records to a dataset, with an account of what was understood and what was ignored."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from pregcore.errors import InputError, listed
from pregcore.inputs.figure import Dataset, Figure
from pregcore.inputs.measures import MEASURES
from pregcore.inputs.readers.cells import Unusable, figure_from
from pregcore.inputs.readers.records import POPULATION, Collector, NothingToUse, Record

_POPULATIONS = ("female_population", "male_population", "girls_under_5", "boys_under_5", "all_females", "all_males")


def assemble(name: str, formats: Sequence[str], collector: Collector) -> Dataset:
    """A location with gaps is kept as a fault, for when it is asked for. If all have gaps, the file is refused."""
    figures: dict[tuple[str, str], Figure] = {}
    faults: dict[tuple[str, str], str] = {}
    places_read: dict[tuple[str, str], set[str]] = defaultdict(set)
    for (location, quantity), by_year in collector.records.items():
        for measure, outcome, unit in _figures(collector, location, quantity, by_year):
            if isinstance(outcome, str):
                faults[location, measure] = outcome
            else:
                figures[location, measure] = outcome
                places_read[measure, unit + (f", {outcome.year}" if outcome.year else "")].add(location)
    ignored = tuple(f"{what} ({count:,})" for what, count in collector.ignored.most_common())
    if faults and {location for location, _ in figures} <= {location for location, _ in faults}:
        raise InputError(next(iter(faults.values())))
    if not figures:
        held = f" It has {listed(ignored[:4])}." if ignored else " It has no rows."
        raise NothingToUse(f"{name} is a {listed(formats)}, but holds nothing that the models need.{held}")
    understood = [
        f"{MEASURES[measure].label}, read as {how}, for {_some(places)}"
        for (measure, how), places in places_read.items()
    ]
    _note_years(name, collector, figures)
    caveats = tuple(dict.fromkeys(collector.caveats))
    return Dataset(name, figures, faults, collector.ids, listed(formats), tuple(understood), ignored, caveats)


def _figures(
    collector: Collector, location: str, quantity: str, by_year: dict[int | None, list[Record]]
) -> Iterator[tuple[str, Figure | str, str]]:
    years = sorted(year for year in collector.years[location, quantity] if year is not None)
    year = years[0] if len(years) == 1 else collector.year if years else None
    records = by_year.get(None, []) + (by_year.get(year, []) if year else [])
    measures = _POPULATIONS if quantity == POPULATION else (quantity,)
    subject = f"{quantity} of {location}" if location else quantity
    if not records:
        place = next(iter(by_year.values()))[0].place
        fault = f"{place}: {subject} has no {year}. Its years run from {years[0]} to {years[-1]}: use --year."
        yield measures[0], fault, ""
        return
    for measure in measures:
        try:
            yield measure, figure_from(MEASURES[measure], records, subject, year), records[0].unit
        except Unusable as fault:
            if measure == measures[0] and not _only_for_others(quantity, records):
                yield measure, str(fault), ""


def _only_for_others(quantity: str, records: list[Record]) -> bool:
    """A population of males or of children is no fault, although it gives no women."""
    return quantity == POPULATION and all(each.sex == "male" or (each.ages and each.ages[1] <= 5) for each in records)


def _note_years(name: str, collector: Collector, figures: dict[tuple[str, str], Figure]) -> None:
    if any(len(years) > 1 for years in collector.years.values()):
        collector.note_several_years(name)
    if others := {figure.year for figure in figures.values()} - {None, collector.year}:
        years = listed(sorted(map(str, others)), "or")
        collector.caveats.append(f"Where {name} has no value for {collector.year}, it gave that for {years}.")


def _some(places: set[str]) -> str:
    return (
        listed(sorted(place or "the chosen location" for place in places))
        if len(places) <= 4
        else f"{len(places)} locations"
    )
