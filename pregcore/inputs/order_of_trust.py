"""Find one figure of one location in one year, from the most trusted source that has it."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache, partial

import numpy as np

from pregcore.errors import InputError, listed
from pregcore.inputs.built_in.estimates import from_un, has_published, modelled
from pregcore.inputs.built_in.fertility import fertility_spread
from pregcore.inputs.figures.aggregation import pooled
from pregcore.inputs.figures.birth_shares import folded_figure
from pregcore.inputs.figures.birth_table import SHARES
from pregcore.inputs.figures.coherence import deaths_after_day_28
from pregcore.inputs.figures.conversions import derive
from pregcore.inputs.figures.figure import IF_IT_IS_RIGHT, Figure, Lookup, Missing, Status, joined_sources, weakest
from pregcore.inputs.figures.periods import nearest_built_in
from pregcore.inputs.figures.source import Source
from pregcore.inputs.files.dataset import Key
from pregcore.inputs.layers import Layers
from pregcore.inputs.measures import MEASURES, READ_BY_MODELS
from pregcore.inputs.measures.child import CHILD_MORTALITY
from pregcore.inputs.measures.fallbacks import LMC, SA, SSA, UN, ByZone, NearestGroup
from pregcore.inputs.measures.measure import Conversion, Measure, Weight
from pregcore.inputs.measures.pregnancy import WOMEN
from pregcore.inputs.places.countries import countries, zone_of
from pregcore.inputs.places.names import EVERYWHERE
from pregcore.inputs.places.publishers import DETAILED, DETAILED_GROUPS, LMICS, Publisher
from pregcore.inputs.places.regions import summed_regions
from pregcore.inputs.values import Values
from pregcore.inputs.years import Point, best_points, ends_of_line, in_year
from pregcore.messages import NamedInput
from pregcore.units import AGES_15_TO_49, FERTILE, Floats, ratio

_NEAREST_GROUP = ByZone(ssa=SSA, nawa=LMC, sas=SA, eas=LMC, lac=LMC, pac=LMC, eeca=LMC, west=LMC)


class OrderOfTrust:
    """Finds figures for one year, and remembers them. `used` collects the given figures that one rests on."""

    def __init__(
        self,
        layers: Layers,
        like: Sequence[str],
        year: int,
        source: str,
        built_in: Callable[[], "OrderOfTrust"] | None = None,
    ) -> None:
        """`like` are the locations that the setting of that name stands for.

        `built_in` gives the same year's order without any files, which remembers the figures that they leave alone.
        """
        self.layers, self.year, self.source, self._like, self._built_in = layers, year, source, like, built_in
        self._regions, self._built_in_year = summed_regions(source), nearest_built_in(year)
        self._known = lru_cache(maxsize=16_384)(self._with_keys)  # all that the World reads
        self._of_group = lru_cache(maxsize=64)(self._lent_by_group)
        self._lines: dict[Key, list[Point]] = {}  # the ends of lines that join two measures
        # A lender borrows nothing by `like`, or a region would lend to its members what it has from them.
        self._of_lenders = OrderOfTrust(layers, (), year, source) if like else self
        # Where no one else has a figure, a country borrows GBD's for its nearest group.
        self._of_groups = self if source == Publisher.GBD else OrderOfTrust(layers, (), year, Publisher.GBD)

    def _find(self, location: str, measure: Measure, used: set[Key], may_derive: bool = True) -> Figure:
        """The order of trust."""
        lookup, is_country, year = partial(self.figure, used=used), location in countries(), self._built_in_year
        if measure is Values.lbwsg and self.is_weekly(location):
            return folded_figure(partial(lookup, location))

        # 1. The user's files, and under them the built-in tables. Either may give the measure's ingredients instead.
        if may_derive and (figure := self._derived(location, measure, used)):
            return figure
        if figure := self._given(location, measure, used):
            return figure
        if measure.name not in READ_BY_MODELS and not (measure in SHARES and self.is_weekly(location)):
            raise Missing(measure.name)  # any other ingredient is only ever given
        if measure is Values.male_population and self._has_women_by_age(location):
            return _men_spread_like_women(lookup, location)

        # 2. What GBD's detailed locations lend one another.
        if self.source == Publisher.GBD and (lenders := measure.lenders.get(location)):
            return borrow(lookup, location, measure, lenders)

        # 3. The UN's demography.
        if is_country and (figure := from_un(location, measure, year)):
            return figure
        if measure is Values.asfr_log_sd and location not in self._regions:
            return fertility_spread(location)

        # 4. The location that the user names as `like`, unless the country has published figures of its own. Without
        # that, the country that a file's place is in.
        if self._borrows(location, measure):
            with_lenders = self._lookup_for(location, self._of_lenders, used)
            figure = borrow(with_lenders, location, measure, self.lenders(location))
            return replace(figure, gives_way=True) if is_country else figure

        # 5. For a country, a regression or else the nearest group. For a region, its members together.
        if is_country and (figure := modelled(location, measure, year, partial(lookup, location))):
            return figure
        if is_country and isinstance(measure.fallback, NearestGroup):
            return self._from_nearest_group(location, measure, used)
        if location in self._regions:
            members = self._regions[location].members
            if unchanged := self._unchanged(location, measure.name, members):
                used.update(unchanged[1])
                return unchanged[0]
            return pooled(lookup, members, measure)
        if measure is Values.male_population:
            return _men_spread_like_women(lookup, location)
        if location in DETAILED_GROUPS:  # for what GBD's tables lack
            return pooled(lookup, summed_regions()[location].members, measure)
        raise Missing(measure.name)

    def figure(self, location: str, measure: Measure, used: set[Key] | None = None) -> Figure:
        if measure.weight is Weight.UNIVERSAL and not self.layers.has(location):
            location = EVERYWHERE  # so that all places share one figure
        figure, keys = self._known(location, measure.name)
        if used is not None:
            used.update(keys)
        return figure

    def lenders(self, location: str) -> Sequence[str]:
        """The places that it borrows from, if any."""
        if self._like and location not in self._like:
            return self._like
        return [self.layers.countries[location]] if location in self.layers.countries else []

    def is_weekly(self, location: str) -> bool:
        """Whether its table of births is the weekly one. It is unless GBD's 58 cells reach it or a member."""
        if self.source == Publisher.GBD or not self._has_gbd_cells:
            return self.source != Publisher.GBD
        if any(self._points_of_source((place, Values.lbwsg.name)) for place in (location, EVERYWHERE)):
            return False
        if self._borrows(location, Values.lbwsg):
            return all(map(self._of_lenders.is_weekly, self.lenders(location)))
        return location not in self._regions or all(map(self.is_weekly, self._regions[location].members))

    @cached_property
    def _has_gbd_cells(self) -> bool:
        return any(Values.lbwsg.name in names for names in self.layers.measures_in_files.values())

    def as_read(self, location: str, measures: Iterable[Measure]) -> Iterator[Measure]:
        """The measures, with the two shares that a weekly table is built from in place of `lbwsg`."""
        table = Values.lbwsg
        for measure in measures:
            yield from SHARES if measure is table and self.is_weekly(location) else (measure,)

    def overrides_members(self, region: str, measure: Measure) -> bool:
        """Whether a region has a figure of its own, in place of its members' together."""
        has_a_cell = (region, measure.name) in self.layers.single_cells
        follows_women = measure.moves_with == WOMEN and self._points_of_source((region, Values.women_15_to_49.name))
        return (
            has_a_cell or bool(follows_women or self._points_towards(region, measure)) or self._borrows(region, measure)
        )

    def points(self, key: Key) -> list[Point]:
        """What a given figure comes from in this year."""
        return self._lines.get(key) or self.layers.points(key, self.year)

    def _with_keys(self, location: str, measure: str) -> tuple[Figure, tuple[Key, ...]]:
        if self._built_in and location in countries() and (unchanged := self._unchanged(location, measure, [location])):
            return unchanged
        used: set[Key] = set()
        figure = self._find(location, MEASURES[measure], used)
        if self.layers.files and figure.measure.moves_with == WOMEN != measure:
            figure = self._in_step_with_women(location, figure, used)
        if self.layers.single_cells and not (measure == Values.lbwsg.name and self.is_weekly(location)):
            for place in dict.fromkeys((EVERYWHERE, location)):
                for key in self.layers.single_cells.get((place, measure), ()):
                    figure = self._with_cell(location, figure, key, used)
        return figure, tuple(used)

    def _unchanged(self, location: str, measure: str, members: Sequence[str]) -> tuple[Figure, tuple[Key, ...]] | None:
        """The built-in figure that these countries make, with its keys, if no file can have changed it.

        A country's figures rest only on its own, on those for everywhere, and on any that a detailed location lends it.
        """
        given = self.layers.measures_in_files
        if not self._built_in or not self._can_share or not given.keys().isdisjoint(members):
            return None
        figure, keys = self._built_in()._known(location, measure)
        if self._changes_lenders and any(place != EVERYWHERE and place not in members for place, _ in keys):
            return None
        return None if any((EVERYWHERE, name) in keys for name in given.get(EVERYWHERE, ())) else (figure, keys)

    @cached_property
    def _can_share(self) -> bool:
        everywhere = self.layers.measures_in_files.get(EVERYWHERE, ())
        is_local = any(MEASURES[name].weight is not Weight.UNIVERSAL for name in everywhere)
        return self.source != Publisher.GBD and not (self._like or is_local)

    @cached_property
    def _changes_lenders(self) -> bool:
        return any(map(self.layers.has, DETAILED))

    def _has_women_by_age(self, location: str) -> bool:
        return any(point.key[1] == WOMEN for point in self._points_towards(location, Values.female_population))

    def _in_step_with_women(self, location: str, people: Figure, used: set[Key]) -> Figure:
        """A built-in count of other people keeps its ratio to women aged 15–49, where their number is given."""
        total = Values.women_15_to_49
        if people.source.files or people.source.lender or not self._points_of_source((location, total.name)):
            return people
        usual = self._find(location, Values.female_population, set(), may_derive=False).values[AGES_15_TO_49].sum()
        women = self.figure(location, Values.female_population, used).values[AGES_15_TO_49].sum()
        return people.adjusted(lambda counts: counts * women / usual).amended(
            Status.DERIVED, "scaled to the given number of women", files=self.figure(location, total).source.files
        )

    def _with_cell(self, location: str, figure: Figure, key: Key, used: set[Key]) -> Figure:
        """The figure with one cell that was given alone. Its years count together with those of the whole figure."""
        whole, index = MEASURES[key[1]].cell_of or (figure.measure, 0)
        points = [*self.layers.points(key, self.year), *self._points_towards(key[0], whole)]
        points = self._lines[key] = best_points(points, self.year, self.layers.replaces_earlier)
        if all(point.key != key for point in points):
            return figure
        used.add(key)
        ends = [
            figure.with_cell(index, self.layers.figure_at(point), 0)
            if point.key == key
            else self._in_year(ends_of_line([point], self.year)[0]).figure(location, whole, used)
            for point in points
        ]
        cell = in_year(points, ends, location, self.year, self.source)
        return self._checked(location, figure.with_cell(index, cell, index))

    def _in_year(self, year: int) -> "OrderOfTrust":
        return OrderOfTrust(self.layers, self._like, year, self.source)

    def _given(self, location: str, measure: Measure, used: set[Key]) -> Figure | None:
        for key in ((location, measure.name), (EVERYWHERE, measure.name)):
            if key in self.layers and (points := self._points_of_source(key)):
                used.add(key)
                figure = in_year(points, [*map(self.layers.figure_at, points)], location, self.year, self.source)
                is_mixed = self.source != Publisher.GBD and not points[0].layer and key[0] == location
                return replace(figure, gives_way=True) if is_mixed else figure  # GBD's part of the UN's total
        return None

    def _points_of_source(self, key: Key) -> list[Point]:
        """What gives a figure, without any of the detailed locations' that the UN's figures take the place of."""
        points = self.layers.points(key, self.year)
        is_shipped = points and not points[0].layer
        return [] if is_shipped and self.source != Publisher.GBD and _un_replaces(*key) else points

    def _points_towards(self, location: str, measure: Measure) -> list[Point]:
        """All that gives the measure, and then all that gives anything that it can be derived from."""
        points = self._points_of_source((location, measure.name))
        for way in measure.derivations:
            for ingredient in way.ingredients:
                points += [each._replace(derivation=way) for each in self._points_towards(location, ingredient)]
        return points

    def _derived(self, location: str, measure: Measure, used: set[Key]) -> Figure | None:
        """The figure from its ingredients, where those are of a nearer year or a later file than the measure itself."""
        if not measure.derivations or location not in self.layers.places_with_entries:
            return None
        points = best_points(self._points_towards(location, measure), self.year, self.layers.replaces_earlier)
        if len({point.derivation for point in points}) > 1:  # such as fertility by age, and years later only its total
            ends = [self._in_year(end).figure(location, measure, used) for end in ends_of_line(points, self.year)]
            self._lines |= {point.key: points for point in points}
            return in_year(points, ends, location, self.year, self.source)
        if not points or not (way := points[0].derivation):
            return None
        usual = partial(self._find, location, measure, used, may_derive=False)
        return self._checked(location, derive(measure, way, location, partial(self.figure, location, used=used), usual))

    def _checked(self, location: str, figure: Figure) -> Figure:
        if not (problem := figure.implausibility()):
            return figure
        if (allowed := figure.if_possible()) and self.layers.allow_implausible:
            return allowed
        raise InputError(
            NamedInput(figure.measure.name),
            f" of {location} works out as implausible: {problem[1]}. It is: {figure.source}.",
            IF_IT_IS_RIGHT if allowed else "",
        )

    def _borrows(self, location: str, measure: Measure) -> bool:
        """Whether a lender gives the figure. A region itself borrows only where a file has figures for it."""
        if not self.lenders(location) or measure.weight is Weight.UNIVERSAL:
            return False
        if location in self._regions:
            return location != LMICS and self.layers.has(location) and not isinstance(measure.fallback, UN)
        whole = Values.lbwsg if measure in SHARES else measure  # the two shares are borrowed together or not at all
        has_its_own = self.source != Publisher.GBD and location in countries() and has_published(location, whole)
        return not has_its_own and measure is not Values.male_population

    def _from_nearest_group(self, country: str, measure: Measure, used: set[Key]) -> Figure:
        """A cause of death keeps its share of all deaths. Any other figure is the same in all the group's borrowers."""
        group = _NEAREST_GROUP[zone_of(country)]
        lent, groups_deaths, keys = self._of_group(group, measure)
        used.update(keys)
        if groups_deaths is None:
            return lent
        deaths = _childrens_deaths(partial(self.figure, used=used), country)
        values = lent.values * (deaths / (groups_deaths or math.inf))
        return Figure(lent.measure, values, lent.statuses, lent.sources, gives_way=True)

    def _lent_by_group(self, group: str, measure: Measure) -> tuple[Figure, float | None, set[Key]]:
        """The figure; for a cause of death, all the deaths that it is a share of; and the keys that these rest on."""
        used: set[Key] = set()
        lookup = partial(self._of_groups.figure, used=used)
        if not measure.is_cause_of_death:
            figure = borrow(lookup, group, measure, measure.lenders.get(group, [group]))
            return replace(figure, gives_way=True), None, used
        deaths, own = _childrens_deaths(lookup, group), lookup(group, measure)
        source = own.source.behind(f"From {group}, as a share of deaths after the first 28 days", lender=group)
        return Figure.of(own.measure, own.values, Status.BORROWED, source), deaths, used

    def _lookup_for(self, borrower: str, of_lenders: "OrderOfTrust", used: set[Key]) -> Lookup:
        return lambda place, measure: (self if place == borrower else of_lenders).figure(place, measure, used)


def _un_replaces(place: str, name: str) -> bool:
    """Whether a figure of the shipped tables yields to the UN's: to its series, a regression or a group's members."""
    measure = MEASURES[name]
    is_demography = isinstance(measure.fallback, UN) or measure is Values.asfr_log_sd
    has_its_own = is_demography or (bool(measure.regressions) and not measure.only_gbd_has)
    return place in DETAILED_GROUPS or (place != EVERYWHERE and has_its_own)


def borrow(lookup: Lookup, location: str, measure: Measure, lenders: Sequence[str]) -> Figure:
    """A figure for `location`, made from those of `lenders`.

    Pregnancy losses and maternal deaths keep the lenders' ratio to live births, and counts of people keep their ratio
    to women. Anything else is the lenders' mean.
    """
    theirs, names = [lookup(lender, measure) for lender in lenders], listed(lenders)
    if measure.conversion is Conversion.PER_LIVE_BIRTH:
        values = lookup(location, Values.asfr).values * _per_live_birth(lookup, measure, lenders)
        how = f"From {names}, as a ratio to live births by age"
    elif measure.weight is Weight.SUM and measure is not Values.female_population:
        women = [lookup(place, Values.female_population).values.sum() for place in (location, *lenders)]
        values = np.sum([figure.values for figure in theirs], axis=0) * women[0] / sum(women[1:])
        how = f"From {names}, as a ratio to women"
    elif len(theirs) > 1:
        values, how = np.mean([figure.values for figure in theirs], axis=0), f"Mean of {names}"
    else:
        return theirs[0].lent_by(lenders[0])
    status = weakest(*(figure.status_if_lent for figure in theirs))
    return Figure.of(measure, values, status, joined_sources(theirs).behind(how, lender=names))


def _per_live_birth(lookup: Lookup, measure: Measure, lenders: Sequence[str]) -> Floats:
    women = np.array([lookup(place, Values.female_population).values[FERTILE] for place in lenders])
    events, births = (women * [lookup(place, rate).values for place in lenders] for rate in (measure, Values.asfr))
    return ratio(events.sum(axis=0), births.sum(axis=0), empty=0)


def _childrens_deaths(lookup: Lookup, place: str) -> float:
    chances = {name: lookup(place, MEASURES[name]).values.item() for name in CHILD_MORTALITY}
    return max(deaths_after_day_28(chances), 0)


def _men_spread_like_women(lookup: Lookup, location: str) -> Figure:
    """Men by age, for a location that has only their total."""
    counts = (Values.all_males, Values.boys_under_5, Values.all_females, Values.girls_under_5, Values.female_population)
    men, boys, women, girls, by_age = (lookup(location, each).values for each in counts)
    source = Source("Males over 5, spread over ages as females are", files=lookup(location, counts[-1]).source.files)
    return Figure.of(Values.male_population, by_age * (men - boys) / (women - girls), Status.ASSUMED, source)
