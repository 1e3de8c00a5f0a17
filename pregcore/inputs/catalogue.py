"""The inputs of any location or region in one year, with their notes."""

import copy
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache, cached_property, lru_cache, partial
from typing import NamedTuple

import numpy as np

from pregcore.errors import InputError, listed, nearest, quoted, some
from pregcore.inputs.built_in.disputes import Dispute, disputes
from pregcore.inputs.figures.birth_shares import notes_on_shares
from pregcore.inputs.figures.coherence import held_figures, room_for_maternal_deaths
from pregcore.inputs.figures.figure import Figure, Missing
from pregcore.inputs.figures.intervals import with_fertility_error
from pregcore.inputs.figures.periods import BUILT_IN_YEAR
from pregcore.inputs.file_notes import FileNotes
from pregcore.inputs.files.added_places import own_rows
from pregcore.inputs.files.dataset import Dataset, Key
from pregcore.inputs.layers import Layers
from pregcore.inputs.measures import MEASURES
from pregcore.inputs.measures.measure import Measure, Weight
from pregcore.inputs.order_of_trust import OrderOfTrust
from pregcore.inputs.places.countries import countries
from pregcore.inputs.places.names import EVERYWHERE, known_name, spellings
from pregcore.inputs.places.publishers import DETAILED, LMICS, Publisher
from pregcore.inputs.places.regions import Region, summed_regions, without_overlap
from pregcore.inputs.run_inputs import Inputs
from pregcore.inputs.values import REMEMBERED, Values
from pregcore.inputs.years import gap_in_built_in, notes_on_undated, notes_on_year, with_later_years, with_past
from pregcore.messages import Advice, Message, Named, NamedInput, Note, NoteKind

Measures = tuple[Measure, ...]

_MOST_REMARKS = 12  # about a large region's members


class PlaceGroup(NamedTuple):
    """The places that one file adds in one country."""

    file: Dataset
    country: str  # empty if it is not known
    names: tuple[str, ...]
    left_out: tuple[str, ...] = ()  # its rows that include others
    namesakes: tuple[str, ...] = ()  # of both, those that may be either a province or its district of the same name


class Catalogue:
    """The built-in figures, with the user's datasets laid over them, for one year.

    `like` names a location that lends what is missing or modelled, and `source` whose figures are built in.
    """

    def __init__(self, datasets: Sequence[Dataset] = (), like: str | None = None, source: str = Publisher.UN) -> None:
        self.datasets, self._layers = tuple(datasets), Layers(datasets)
        self.source, self._regions = source, summed_regions(source)
        self._like = like and self.locate(like)
        self._other_years = lru_cache(maxsize=4)(partial(self._copy_for, shares=True))
        self._inputs_in = lru_cache(maxsize=128)(self._inputs_of_year)
        self._values_in = lru_cache(maxsize=1024)(lambda *key: self._inputs_of_year(*key).values())
        self._set_year(BUILT_IN_YEAR, shares=True)

    def in_year(self, year: int | None) -> "Catalogue":
        """The same catalogue for another year."""
        return self if year in (None, self.year) else self._other_years(year)

    def _copy_for(self, year: int, shares: bool = False) -> "Catalogue":
        other = copy.copy(self)
        other._set_year(year, shares)
        return other

    def _set_year(self, year: int, shares: bool) -> None:
        """Make anew all that depends on the year, with what it remembers. The rest is shared between years.

        If it `shares`, it takes what its files leave alone from the built-in catalogue, which keeps only a few years.
        """
        beneath = partial(_built_in_order, self.source, year) if shares and self.datasets else None
        like = self._regions[LMICS].members if self._like == LMICS else [self._like] if self._like else []
        self.year, self._order = year, OrderOfTrust(self._layers, like, year, self.source, beneath)
        self._files = FileNotes(self._order)
        self._inputs = lru_cache(maxsize=1024)(self._of_location)
        self._with_years = lru_cache(maxsize=8)(self._of_location_with_years)

    def figure(self, location: str, measure: Measure | str, used: set[Key] | None = None) -> Figure:
        """One figure, by its measure or that measure's name. The keys of those that it rests on are added to `used`."""
        return self._order.figure(location, MEASURES[measure] if isinstance(measure, str) else measure, used)

    def is_weekly(self, location: str) -> bool:
        """Whether its table of births is built from two shares, and does not have GBD's 58 cells."""
        return self._order.is_weekly(location)

    def inputs(self, location: str, measures: Iterable[Measure], later_years: int = 0, past: bool = False) -> Inputs:
        """A location's inputs, with the figures of this many later years and, if `past`, of the earlier ones."""
        wanted = tuple(measures)
        return (
            self._with_years(location, wanted, later_years, past)
            if later_years or past
            else self._inputs(location, wanted)
        )

    @property
    def locations(self) -> list[str]:
        """Every location's name: those with figures of their own, then the other countries, then the regions."""
        return list(self._layers.locations)

    @property
    def detailed_locations(self) -> list[str]:
        """The locations with figures of their own, built in or from a file."""
        return list(self._layers.with_figures)

    @cached_property
    def added_places(self) -> list[PlaceGroup]:
        """The places that the files add. A file whose places are all in another makes no group of its own."""
        groups: dict[frozenset[str], PlaceGroup] = {}
        for layer, file in self._layers.files.items():
            single, wider, namesakes = (self._by_country(layer, each) for each in own_rows(file))
            for country, names in single.items():
                groups[frozenset(names)] = PlaceGroup(file, country, names, wider[country], namesakes[country])
        return [group for names, group in groups.items() if not any(names < other for other in groups)]

    def _by_country(self, layer: int, places: Iterable[str]) -> dict[str, tuple[str, ...]]:
        """The usual names of a file's places."""
        found = defaultdict(list)
        for name in dict.fromkeys(self._layers.name_of(layer, place) for place in places):
            found[self.country_of(name)].append(name)
        return defaultdict(tuple, {country: tuple(names) for country, names in found.items()})

    def locate(self, text: str) -> str:
        """The usual name of a location given by name, code or id."""
        if (name := self._layers.gazetteer.find(text, self._layers.with_figures)) and name != EVERYWHERE:
            return name
        names = {alias: name for name, aliases in spellings().items() for alias in aliases if len(alias) > 3}
        names |= {
            alias: name for name in self.locations for alias in (name.partition(" (")[0], name) if alias not in names
        }
        meant = nearest(text, names)
        hint = f" Did you mean {names[meant]}?" if meant else ""
        raise InputError(f"Unknown location {quoted(text)}.{hint}")

    def require_source(self, location: str) -> None:
        """Refuse a built-in place that the source has no figures for, unless it borrows from one that has."""
        if self.source != Publisher.GBD or (lender := self._lender(location)) in DETAILED:
            return
        for place in (location, lender):
            if place not in DETAILED and (place in countries() or place in self._regions):
                raise InputError(
                    Named("source"),
                    f" is GBD, which has no built-in figures for {place}. It has them for {listed(DETAILED)}. ",
                    Advice("source", Publisher.UN.value),
                    ".",
                )

    def members_of(self, text: str) -> set[str]:
        """The places that a location's text names: the members that it spells out, or else itself."""
        return set(map(self.locate, Region.parse(text).members if self.spells_region(text) else [text]))

    def country_of(self, location: str) -> str:
        """The country that a file says its place is in, or nothing."""
        return self._layers.countries.get(location, "")

    def _lender(self, location: str) -> str:
        return self._like or self.country_of(location)

    def spells_region(self, text: str) -> bool:
        """Whether the text lists a region's members, as "Kenya + Uganda" does, and is no place's own name."""
        return ("+" in text or "=" in text) and not self._layers.gazetteer.holds(text)

    def notes(self, location: str, used: set[Key]) -> tuple[Note, ...]:
        """What a run should be told about its year and its files. `used` are the figures that it read."""
        undated = notes_on_undated(self._files.undated(used), self.year)
        country = self.country_of(location)
        text = f"{location} is in {country}, and borrows from it whatever its files lack."
        lent = [Note(NoteKind.FILES, text)] if country and not self._like else []
        return (*notes_on_year(self.year), *self._files.notes(location, used), *lent, *undated)

    def obstacles(self, location: str, needs: Mapping[str, Iterable[Measure]]) -> dict[str, Message]:
        """For each named set of measures that the location cannot supply, the reason."""
        reasons = {}
        for name, measures in needs.items():
            local = _local(measures)
            try:
                self.require_source(location)
                for place in self._regions[location].members if location in self._regions else [location]:
                    self._gather(place, local)
            except InputError as error:
                reasons[name] = error.message
        return reasons

    def _of_location_with_years(self, text: str, measures: Measures, later_years: int, past: bool) -> Inputs:
        inputs, followed = self._inputs(text, measures), tuple(each for each in measures if each.by_year)
        if later_years:
            inputs = with_later_years(
                inputs, self.year, later_years, partial(self._inputs_in, inputs.location, followed)
            )
        if past:
            inputs = with_past(inputs, self.year, partial(self._values_in, inputs.location, REMEMBERED))
        return inputs

    def _inputs_of_year(self, location: str, measures: Measures, year: int) -> Inputs:
        return self._copy_for(year)._inputs(location, measures)

    def _of_location(self, text: str, measures: Measures) -> Inputs:
        if self.spells_region(text):
            return self._own_region(Region.parse(text), measures)
        location, used = self.locate(text), set[Key]()
        self.require_source(location)
        if location in self._regions:
            return self._built_in_region(location, measures)
        figures = self._gather(location, measures, used)
        figures |= held_figures(figures) | self._fertility_interval(location, figures, used)
        known = _disputes(location) if self.source == Publisher.GBD else ()
        disputed = tuple(each for each in known if self._is_built_in(each, figures))
        gaps = (*gap_in_built_in(self.year), *self._files.gaps(used))
        remarks = (*self.notes(location, used), *notes_on_shares(location, figures, partial(self.figure, location)))
        return Inputs(location, location, figures, remarks=remarks, disputes=disputed, gaps=gaps)

    def _gather(self, location: str, measures: Measures, used: set[Key] | None = None) -> dict[str, Figure]:
        """The figure of each measure, or one error that lists all those that are missing."""
        figures, missing = {}, []
        for measure in self._order.as_read(location, measures):
            try:
                figures[measure.name] = self._order.figure(location, measure, used)
            except Missing as absent:
                if measure is not Values.births_by_sex:  # which the models can do without
                    missing.append(absent.args[0])
        if missing:
            lacks = f"{location} and {lender} both lack" if (lender := self._lender(location)) else f"{location} lacks"
            is_new = not (lender or known_name(location))
            raise InputError(
                f"{lacks} these inputs: ",
                Message.joined(", ", map(NamedInput, dict.fromkeys(missing))),
                ". Add a file that has them. To borrow them from a similar location instead, ",
                Advice("like"),
                ".",
                Message(" To borrow from the country that its file's places are in, ", Advice("country"), ".")
                if is_new
                else "",
                self._files.why_not(location, missing),
            )
        return figures

    def _fertility_interval(self, location: str, figures: dict[str, Figure], used: set[Key]) -> dict[str, Figure]:
        """Fertility with its error, and the figure of asfr_log_sd if that gives it."""
        if not (asfr := figures.get(Values.asfr.name)):
            return {}
        spread = self.figure(location, Values.asfr_log_sd, None if asfr.interval else used)
        found = {asfr.measure.name: with_fertility_error(asfr, spread.values, location, self.year)}
        return found if asfr.interval else found | {spread.measure.name: spread}

    def _is_built_in(self, dispute: Dispute, figures: Mapping[str, Figure]) -> bool:
        """Whether the run uses the disputed figure, and not one that a file has put in its place."""
        if not (figure := figures.get(dispute.measure.name)):
            return False
        usual = built_in(self.source).in_year(self.year).figure(dispute.location, dispute.measure)
        return np.allclose(figure.values, usual.values, atol=0)

    def _built_in_region(self, name: str, measures: Measures) -> Inputs:
        """A region such as Eastern Africa. A figure given for the region itself replaces its members'."""
        region, used = self._joined(self._regions[name], measures), set[Key]()
        local = self._order.as_read(name, _local(measures))
        own = self._gather(name, tuple(each for each in local if self._order.overrides_members(name, each)), used)
        own |= self._fertility_interval(name, own, used)
        if Values.maternal_deaths.name in own and Values.female_mortality in measures:
            own |= room_for_maternal_deaths(self._gather(name, (Values.female_mortality,)) | own)
        is_in_files = any(map(self._layers.has, (name, *self._layers.gazetteer.namesakes(name))))
        remarks = (*(self._files.notes(name, used) if is_in_files else ()), *region.remarks)
        remarks += notes_on_shares(name, own, partial(self.figure, name))
        gaps = (*self._files.gaps(used), *region.gaps)
        return replace(region, own=region.own | own, remarks=remarks, gaps=gaps, lists_members=name == LMICS)

    def _own_region(self, region: Region, measures: Measures) -> Inputs:
        """A region that the user spelt out. Where its members overlap, each country counts once."""
        names = [self.locate(text) for text in region.members]
        parts = without_overlap(names)
        if own := next((name for name in names if name not in parts and self._is_given_as_group(name)), None):
            raise InputError(
                f"{own} overlaps another member of the region, and a file's figures for it cannot be split."
            )
        inputs, text = self._joined(Region("", parts), measures), str(Region(region.name, names))
        once = Note(NoteKind.INPUTS, "The region's members overlap, and each country counts once.")
        return replace(
            inputs, location=text, name=region.name or text, remarks=inputs.remarks + (once,) * (parts != names)
        )

    def _is_given_as_group(self, name: str) -> bool:
        return name not in countries() and self._layers.has(name)

    def _joined(self, region: Region, measures: Measures) -> Inputs:
        local = _local(measures)
        members = tuple(self._inputs(text, local) for text in region.members)
        own = {each.name: self.figure(EVERYWHERE, each) for each in measures if each not in local}
        remarks = list(dict.fromkeys(remark for member in members for remark in member.remarks))
        if len(members) > _MOST_REMARKS and len(remarks) > _MOST_REMARKS:
            more = Note(NoteKind.FILES, "The other members have notes too. Run one alone to see its own.")
            remarks[_MOST_REMARKS:] = [more]
        if uncounted := [each.name for each in members if each.borrows(Values.female_population)]:
            text = (
                f"the number of women is not known for {some(uncounted, 5)}. Each of those weighs as much in the "
                "region as the whole place that it borrows from. Give their populations to weight them rightly."
            )
            remarks.insert(0, Note.warning(NoteKind.INPUTS, text, subject=Values.female_population.name))
        gaps = tuple(dict.fromkeys(each for member in members for each in member.gaps))
        return Inputs(region.name, region.name, own, members, tuple(remarks), gaps=gaps)


def _local(measures: Iterable[Measure]) -> Measures:
    """The measures that differ from place to place."""
    return tuple(each for each in measures if each.weight is not Weight.UNIVERSAL)


def built_in(source: str = Publisher.UN) -> Catalogue:
    """The catalogue without any files, which all runs share."""
    return _built_in(Publisher(source))


@cache
def _built_in(source: Publisher) -> Catalogue:
    return Catalogue(source=source)


def _built_in_order(source: str, year: int) -> OrderOfTrust:
    return built_in(source).in_year(year)._order


@lru_cache(maxsize=512)
def _disputes(location: str) -> tuple[Dispute, ...]:
    return tuple(disputes(location, lambda measure: built_in(Publisher.GBD).figure(location, measure).values))
