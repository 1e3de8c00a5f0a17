"""Find one figure of one location in one year, by the order of trust.

The first of these wins: the user's files, the built-in figures, the UN's demography, `like`, the formulas.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache, partial
from typing import NamedTuple

from pregcore.errors import InputError
from pregcore.inputs.borrowing import BORROWED_BY_COUNTRIES, ETH, LENDERS, borrow, borrow_for_country
from pregcore.inputs.built_in.demography import DEMOGRAPHY, nearest_built_in
from pregcore.inputs.built_in.estimates import from_un, modelled
from pregcore.inputs.derived import RULES, Otherwise, Rule, spread_males
from pregcore.inputs.figures.figure import IF_IT_IS_RIGHT, Figure, Missing
from pregcore.inputs.files.dataset import Key
from pregcore.inputs.history import Point, between, in_year
from pregcore.inputs.layers import Holdings
from pregcore.inputs.measures import MEASURES, READ_BY_MODELS
from pregcore.inputs.measures.measure import Weight
from pregcore.inputs.measures.pregnancy import WOMEN
from pregcore.inputs.places.countries import countries
from pregcore.inputs.places.names import EVERYWHERE
from pregcore.inputs.places.regions import LMICS, pooled, summed_regions


class _Way(NamedTuple):
    """One way to a measure: a given figure, and the rule that turns it into the measure if it is another."""

    rule: Rule | None
    key: Key
    point: Point


class Finder:
    """Finds figures for one year, and remembers them."""

    def __init__(self, holdings: Holdings, lenders: Sequence[str], year: int, lenient: bool) -> None:
        """`lenders` are the locations that `like` stands for. With `lenient`, implausible figures are used."""
        self.holdings, self.year, self._lenders, self._lenient = holdings, year, lenders, lenient
        self._built_in_year = nearest_built_in(year)
        self._known = lru_cache(maxsize=16_384)(self._find)  # all that the World reads
        self._lines: dict[Key, list[Point]] = {}  # the ends of lines that join two measures
        # A lender borrows nothing by `like`, or a region would lend to its members what it has from them.
        self._of_lenders = Finder(holdings, (), year, lenient) if lenders else self

    def figure(self, location: str, measure: str, used: set[Key] | None = None) -> Figure:
        """A location's figure. The keys of the given figures that it rests on are added to `used`."""
        figure, keys = self._known(location, measure)
        if used is not None:
            used |= keys
        return figure

    def overrides_members(self, region: str, measure: str) -> bool:
        """Whether a region has a figure of its own, in place of its members' together."""
        return self._is_given(region, measure) or self._borrows(region, measure)

    def points(self, key: Key) -> list[Point]:
        """What a given figure comes from in this year."""
        return self._lines.get(key) or self.holdings.points(key, self.year)

    def _find(self, location: str, measure: str) -> tuple[Figure, set[Key]]:
        """The figure as it is given, unless a nearer year or a later file gives what it can be worked out from."""
        used: set[Key] = set()
        as_given = partial(self._as_given, location, measure, used)
        ways = self._best_ways(location, measure) if measure in RULES else []
        if len({way.rule for way in ways}) > 1:
            return self._on_line(location, measure, ways, used), used
        if not ways or not (rule := ways[0].rule):
            return as_given(), used
        figure = rule.derive(partial(self.figure, location, used=used), Otherwise(location, as_given))
        if not (problem := figure.implausibility()):
            return figure, used
        if (allowed := figure.if_possible()) and self._lenient:
            return allowed, used
        hint = IF_IT_IS_RIGHT if allowed else ""
        raise InputError(
            f"{measure} of {location} works out as implausible: {problem[1]}. It is: {figure.source}.{hint}"
        )

    def _best_ways(self, location: str, measure: str) -> list[_Way]:
        """The way in the latest file; or among dated ones, that in this year or else the nearest on either side."""
        ways = self._ways(location, measure)
        dated = [way for way in ways if way.point.layer and way.point.period]
        latest = max(ways, key=lambda way: way.point.layer, default=None)
        if not latest or not latest.point.layer or not latest.point.period or self.holdings.insists(latest.point.layer):
            return [latest] if latest else []
        nearest, *others = sorted(dated, key=lambda way: (way.point.distance(self.year), -way.point.layer))
        opposite = [way for way in others if way.point.side(self.year) * nearest.point.side(self.year) < 0]
        return sorted([nearest, *opposite[:1]], key=lambda way: way.point.side(self.year))

    def _ways(self, location: str, measure: str) -> list[_Way]:
        """All that gives the measure, or anything that it can be worked out from. The measure itself comes first."""
        key = (location, measure)
        ways = [_Way(None, key, point) for point in self.holdings.points(key, self.year)]
        for rule in RULES.get(measure, ()):
            ways += [way._replace(rule=rule) for trigger in rule.triggers for way in self._ways(location, trigger)]
        return ways

    def _on_line(self, location: str, measure: str, ends: list[_Way], used: set[Key]) -> Figure:
        """Between years that give it in different ways, such as fertility by age and then only its total."""
        before, after = (way.point.period for way in ends if way.point.period)
        first, second = (
            Finder(self.holdings, self._lenders, year, self._lenient).figure(location, measure, used)
            for year in (before.last, after.first)
        )
        self._lines |= {way.key: [each.point for each in ends] for way in ends}
        return between(first, second, before, after, location, self.year)

    def _is_given(self, location: str, measure: str) -> bool:
        return bool(self._ways(location, measure))

    def _as_given(self, location: str, measure: str, used: set[Key]) -> Figure:
        """The figure without any rule: from a file, built in, borrowed, modelled or pooled."""
        for place in (location, EVERYWHERE):
            if points := self.holdings.points((place, measure), self.year):
                used.add((place, measure))
                return in_year(points, location, self.year)
        lookup = partial(self.figure, used=used)
        if measure not in READ_BY_MODELS:
            raise Missing(measure)
        if measure == "male_population" and self._is_given(location, WOMEN):
            return spread_males(lookup, location)
        if lenders := LENDERS.get(measure, {}).get(location):
            return borrow(lookup, location, measure, lenders)
        if location in countries():
            return self._of_country(location, measure, used)
        if self._borrows(location, measure):
            return self._borrowed(location, measure, used)
        if location in summed_regions():
            return pooled(lookup, summed_regions()[location].members, measure)
        if measure == "male_population":
            return spread_males(lookup, location)
        raise Missing(measure)

    def _of_country(self, country: str, measure: str, used: set[Key]) -> Figure:
        lookup = partial(self.figure, used=used)
        if figure := from_un(country, measure, self._built_in_year):
            return figure
        if self._borrows(country, measure):
            return replace(self._borrowed(country, measure, used), gives_way=True)
        if figure := modelled(country, measure, self._built_in_year, partial(lookup, country), self._births_to_rake):
            return figure
        if measure in BORROWED_BY_COUNTRIES:
            return replace(borrow_for_country(lookup, country, measure), gives_way=True)
        raise Missing(measure)

    def _borrowed(self, location: str, measure: str, used: set[Key]) -> Figure:
        def lookup(place: str, name: str) -> Figure:
            return (self if place == location else self._of_lenders).figure(place, name, used)

        return borrow(lookup, location, measure, self._lenders)

    def _births_to_rake(self) -> Figure:
        return self.holdings.built_in.figures[ETH, "lbwsg"]

    def _borrows(self, location: str, measure: str) -> bool:
        """Whether `like` gives the figure. A region itself borrows only where a file has figures for it."""
        if not self._lenders or location in self._lenders or MEASURES[measure].weight is Weight.UNIVERSAL:
            return False
        if location in summed_regions():
            return location != LMICS and self.holdings.has(location) and measure not in DEMOGRAPHY
        return measure != "male_population"
