"""The inputs of any location in one year: the built-in figures, with the user's files laid over them."""

import copy
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache, lru_cache, partial
from itertools import combinations

import numpy as np

from pregcore.errors import InputError, nearest, quoted
from pregcore.inputs.built_in.demography import DATA, FIRST_YEAR, LAST_ESTIMATE, LAST_YEAR
from pregcore.inputs.built_in.disputes import Dispute, disputes
from pregcore.inputs.figures.coherence import held_figures
from pregcore.inputs.figures.figure import Figure, Missing
from pregcore.inputs.file_notes import FileNotes
from pregcore.inputs.files.dataset import Dataset, Key
from pregcore.inputs.files.input_file import BUILT_IN_YEAR, InputFile
from pregcore.inputs.files.reading import read_file
from pregcore.inputs.history import Filled
from pregcore.inputs.layers import Holdings
from pregcore.inputs.measures import MEASURES
from pregcore.inputs.measures.ingredients import BIRTH_COUNTS
from pregcore.inputs.measures.measure import Weight
from pregcore.inputs.order_of_trust import Finder
from pregcore.inputs.places.countries import countries_in
from pregcore.inputs.places.names import EVERYWHERE, spellings
from pregcore.inputs.places.regions import LMICS, Region, summed_regions
from pregcore.inputs.run_inputs import Inputs
from pregcore.inputs.yearly import FOLLOWED, REMEMBERED
from pregcore.inputs.years import with_later_years, with_past
from pregcore.units import Z_95

_TOPICS = ("demography", "pregnancy", "maternal", "children")
_MOST_REMARKS = 12  # about a large region's members
_BUILT_IN_ENDS = Filled("There are no built-in figures for ", f", so they hold at those of {LAST_YEAR}.")


class Catalogue:
    """Gives the inputs of any location, for one year.

    `like` names a location that lends what is missing or modelled. The methods `figure`, `inputs` and `over_years`
    remember their answers, and so are made anew for each year, in `_set_year`.
    """

    def __init__(self, datasets: Sequence[Dataset] = (), like: str | None = None) -> None:
        self.datasets = tuple(datasets)
        self._holdings = Holdings(_built_in_figures(), self.datasets)
        self._like = like and self.locate(like)
        self._other_years = lru_cache(maxsize=4)(self._copy_for)
        self._of_year = lru_cache(maxsize=128)(self._inputs_of_year)
        self._points_of_year = lru_cache(maxsize=1024)(lambda *key: self._inputs_of_year(*key).values())
        self._set_year(BUILT_IN_YEAR)

    def in_year(self, year: int | None) -> "Catalogue":
        """The same catalogue for another year."""
        return self if year in (None, self.year) else self._other_years(year)

    def _copy_for(self, year: int) -> "Catalogue":
        other = copy.copy(self)
        other._set_year(year)
        return other

    def _set_year(self, year: int) -> None:
        lenders = summed_regions()[LMICS].members if self._like == LMICS else [self._like] if self._like else []
        lenient = any(each.origin and each.origin.allow_implausible for each in self.datasets)
        self.year = year
        self._finder = Finder(self._holdings, lenders, year, lenient)
        self.figure, self._files = self._finder.figure, FileNotes(self._finder)
        self.inputs = lru_cache(maxsize=1024)(self._inputs)
        self.over_years = lru_cache(maxsize=8)(self._over_years)

    def _over_years(self, text: str, measures: tuple[str, ...], later: int, past: bool) -> Inputs:
        """A location's inputs, with the figures of this many `later` years and, if `past`, of the earlier ones."""
        inputs, followed = self.inputs(text, measures), tuple(name for name in measures if name in FOLLOWED)
        if later:
            inputs = with_later_years(inputs, self.year, later, partial(self._of_year, inputs.location, followed))
        if past:
            inputs = with_past(inputs, self.year, partial(self._points_of_year, inputs.location, REMEMBERED))
        return inputs

    def _inputs_of_year(self, location: str, measures: tuple[str, ...], year: int) -> Inputs:
        return self._copy_for(year).inputs(location, measures)

    @property
    def locations(self) -> list[str]:
        """Every location's name: those with figures of their own, then the other countries, then the regions."""
        return list(self._holdings.locations)

    @property
    def detailed_locations(self) -> list[str]:
        """The locations with figures of their own, built in or from a file."""
        return list(self._holdings.with_figures)

    def locate(self, text: str) -> str:
        """The usual name of a location given by name, code or id."""
        if (name := self._holdings.gazetteer.find(text, self._holdings.with_figures)) and name != EVERYWHERE:
            return name
        names = {alias: name for name, aliases in spellings().items() for alias in aliases if len(alias) > 3}
        names |= {
            alias: name for name in self.locations for alias in (name.partition(" (")[0], name) if alias not in names
        }
        meant = nearest(text, names)
        hint = f" Did you mean {names[meant]}?" if meant else " See `pregcore inputs list`."
        raise InputError(f"Unknown location {quoted(text)}.{hint}")

    def spells_region(self, text: str) -> bool:
        """Whether the text lists a region's members, as "Kenya + Uganda" does, and is no place's own name."""
        return ("+" in text or "=" in text) and not self._holdings.gazetteer.holds(text)

    def notes(self, location: str, used: set[Key]) -> tuple[str, ...]:
        """What a run should be told about its year and its files. `used` are the figures that it read."""
        undated = self._files.undated(used) if self.year != BUILT_IN_YEAR else []
        held = (f"{name} names no year, so its figures are used as they are in {self.year}." for name in undated)
        return (*self._notes_on_year(), *self._files.notes(location, used), *held)

    def obstacles(self, location: str, needs: Mapping[str, tuple[str, ...]]) -> dict[str, str]:
        """For each named set of measures that the location cannot supply, the reason."""
        reasons = {}
        for name, measures in needs.items():
            local = _local(measures)
            try:
                for place in summed_regions()[location].members if location in summed_regions() else [location]:
                    self._gather(place, local, partial(self.figure, place))
            except InputError as error:
                reasons[name] = str(error)
        return reasons

    def _inputs(self, text: str, measures: tuple[str, ...]) -> Inputs:
        if self.spells_region(text):
            return self._region(Region.parse(text), measures)
        location, used = self.locate(text), set[Key]()
        if location in summed_regions():
            return self._built_in_region(location, measures)
        figures = self._gather(location, measures, partial(self.figure, location, used=used))
        figures |= held_figures(figures) | self._fertility_interval(location, figures, used)
        disputed = tuple(each for each in _disputes(location) if self._is_built_in(each, figures))
        filled = tuple(self._files.filled(used))
        if self.year > LAST_YEAR:
            filled = (_BUILT_IN_ENDS, *filled)
        return Inputs(location, location, figures, remarks=self.notes(location, used), disputes=disputed, filled=filled)

    def _is_built_in(self, dispute: Dispute, figures: Mapping[str, Figure]) -> bool:
        """Whether the run uses the disputed figure, and not one that a file has put in its place."""
        name, usual = dispute.indicator.measure, built_in().in_year(self.year)
        return name in figures and np.allclose(
            figures[name].values, usual.figure(dispute.location, name).values, atol=0
        )

    def _notes_on_year(self) -> tuple[str, ...]:
        if not FIRST_YEAR <= self.year <= LAST_YEAR:
            end = FIRST_YEAR if self.year < FIRST_YEAR else LAST_YEAR
            return (f"Only the files' figures are for {self.year}. Any others are for {end}, the nearest built in.",)
        projected = f"Figures for {self.year} are projections: the UN's medium variant, and formulas that follow it."
        return (projected,) if self.year > LAST_ESTIMATE else ()

    def _gather(self, location: str, measures: tuple[str, ...], get: Callable[[str], Figure]) -> dict[str, Figure]:
        """The figure of each measure, or one error that lists all those that are missing."""
        figures, missing = {}, []
        for measure in measures:
            try:
                figures[measure] = get(measure)
            except Missing as absent:
                if measure != BIRTH_COUNTS:  # which the models can do without
                    missing.append(str(absent))
        if missing:
            lacks = f"{location} and {self._like} both lack" if self._like else f"{location} lacks"
            raise InputError(
                f"{lacks} these inputs: {', '.join(dict.fromkeys(missing))}. Add a file that has them, or borrow them "
                f"from a similar location with --like (on the page: Inputs).{self._files.why_not(location, missing)}"
            )
        return figures

    def _fertility_interval(self, location: str, figures: dict[str, Figure], used: set[Key]) -> dict[str, Figure]:
        """Where fertility has no interval of its own, asfr_log_sd gives it one."""
        if "asfr" not in figures or (asfr := figures["asfr"]).interval:
            return {}
        try:
            spread = self.figure(location, "asfr_log_sd", used)
        except Missing:
            return {}
        factor = np.exp(Z_95 * spread.values)
        return {"asfr": replace(asfr, interval=(asfr.values / factor, asfr.values * factor)), "asfr_log_sd": spread}

    def _built_in_region(self, name: str, measures: tuple[str, ...]) -> Inputs:
        """A region such as Eastern Africa. A figure given for the region itself replaces its members'."""
        region, used = self._joined(summed_regions()[name], measures), set[Key]()
        overridden = tuple(each for each in _local(measures) if self._finder.overrides_members(name, each))
        own = self._gather(name, overridden, partial(self.figure, name, used=used))
        remarks = self._files.notes(name, used) if self._holdings.has(name) else ()
        filled = (*self._files.filled(used), *region.filled)
        own, remarks = region.own | own, remarks + region.remarks
        return replace(region, location=name, own=own, remarks=remarks, filled=filled, lists_members=name == LMICS)

    def _region(self, region: Region, measures: tuple[str, ...]) -> Inputs:
        """A region that the user spelt out, whose members may overlap."""
        inputs, overlaps = self._joined(region, measures), []
        places = [place.name for each in inputs.members for place in each.members or [each]]
        for first, second in combinations(places, 2):
            if first == second:
                raise InputError(f"The region counts {first} twice.")
            if countries_in(first) & countries_in(second):
                overlaps.append(f"{first} and {second} overlap, so the region counts some people twice.")
        return replace(inputs, remarks=(*inputs.remarks, *overlaps[:_MOST_REMARKS]))

    def _joined(self, region: Region, measures: tuple[str, ...]) -> Inputs:
        local = _local(measures)
        members = tuple(self.inputs(text, local) for text in region.members)
        own = {name: self.figure(EVERYWHERE, name) for name in measures if name not in local}
        remarks = list(dict.fromkeys(remark for member in members for remark in member.remarks))
        if len(members) > _MOST_REMARKS and len(remarks) > _MOST_REMARKS:
            remarks[_MOST_REMARKS:] = ["The other members have notes too. Run one alone to see its own."]
        text = str(Region(region.name, [member.name for member in members]))
        filled = tuple(dict.fromkeys(each for member in members for each in member.filled))
        return Inputs(text, region.name or text, own, members, tuple(remarks), filled=filled)


def _local(measures: tuple[str, ...]) -> tuple[str, ...]:
    """The measures that differ from place to place."""
    return tuple(name for name in measures if MEASURES[name].weight is not Weight.UNIVERSAL)


@cache
def _built_in_figures() -> Dataset:
    datasets = [read_file(InputFile(str(DATA / f"{topic}.csv"))) for topic in _TOPICS]
    return Dataset("built in", {key: figure for dataset in datasets for key, figure in dataset.figures.items()})


@cache
def built_in() -> Catalogue:
    """The catalogue without any files, which all runs share."""
    return Catalogue()


@lru_cache(maxsize=512)
def _disputes(location: str) -> tuple[Dispute, ...]:
    return tuple(disputes(location, lambda measure: built_in().figure(location, measure).values))
