"""A region's figures and values from its members', with the IV iron concept model's weights."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from pregcore.errors import listed
from pregcore.inputs.figures.birth_table import in_gbd_cells
from pregcore.inputs.figures.conversions import births_by_sex
from pregcore.inputs.figures.draws import OF_COUNTRY, OF_WORLD, OF_ZONE, centring, erring_place, error_zone
from pregcore.inputs.figures.figure import YOURS, Figure, Lookup, Status, weakest
from pregcore.inputs.figures.source import Source
from pregcore.inputs.measures import MEASURES
from pregcore.inputs.measures.ingredients import BIRTH_COUNTS
from pregcore.inputs.measures.measure import FERTILE_AGES, Measure, Weight
from pregcore.inputs.values import Batch, Values, batch_of
from pregcore.units import FERTILE, Z_95, Floats, ratio

_BIRTHS = (Values.female_population, Values.asfr)
_WEIGHED_BY: dict[Weight, tuple[Measure, ...]] = {  # the measures that each kind of weight is worked out from
    Weight.SUM: (),
    Weight.WOMEN: (Values.female_population,),
    Weight.BIRTHS: _BIRTHS,
    Weight.PREGNANCIES: (*_BIRTHS, Values.sbr, Values.abortion_miscarriage, Values.ectopic),
    Weight.CHILDREN: (Values.girls_under_5, Values.boys_under_5),
}
_LEAST_WEIGHT = 1e-100  # so that members weigh alike where none has any


class _Basis(NamedTuple):
    """Measures with the same basis have the same weights."""

    weight: Weight
    by_fertile_age: bool


def pooled(lookup: Lookup, members: Sequence[str], measure: Measure) -> Figure:
    """One figure of a region, from those of its members."""
    wanted = [measure, *([MEASURES[measure.sd_of]] if measure.sd_of else [])]
    needed = [*wanted, *_WEIGHED_BY[measure.weight]]
    figures = [{each: lookup(member, each) for each in needed} for member in members]
    values = [Values({each.name: own[each].values for each in needed}) for own in figures]
    by_member = {member: own[measure] for member, own in zip(members, figures)}
    return summary_figure(_combine(values, wanted).of(measure), by_member, batch_of(values))


def aggregate(members: Sequence[Values]) -> Values:
    """A region's values from its members' values, for one draw or for a batch."""
    return combined(members, {name for member in members for name in member})


def combined(members: Iterable[Values], held: Collection[str]) -> Values:
    """The same, taking one member at a time. `held` names the measures that any of them has."""
    alike = (_alike(member, held) for member in members)
    if (first := next(alike, None)) is None:
        return Values()
    return _combine(chain([first], alike), [MEASURES[name] for name in first if name != Values.asfr_log_sd.name])


def _alike(member: Values, held: Collection[str]) -> Values:
    """The member with counts of births, and with its table of births in GBD's cells, if any other has those."""
    if BIRTH_COUNTS in held:
        member = Values({BIRTH_COUNTS: births_by_sex(member.of, member.asfr)}) | member
    return in_gbd_cells(member) if Values.lbwsg.name in held else member


def aggregate_figure(values: Floats, members: Sequence[Figure], names: Sequence[str]) -> Figure:
    """A region's figure, where its members' own are listed beside it and so show their intervals."""
    measure, status = members[0].measure, weakest(Status.DERIVED, *(figure.status for figure in members))
    assumed = [figure for figure in members if figure.status is Status.ASSUMED]
    is_users_own = bool(assumed) and all(figure.shown_status == YOURS for figure in assumed)
    return Figure.of(
        measure, values, status, Source(f"{_how(measure)} over {listed(names)}", is_users_own=is_users_own)
    )


def summary_figure(values: Floats, by_member: Mapping[str, Figure], points: Batch) -> Figure:
    """A region's figure, where its members are not listed. It sums up their statuses and intervals.

    Its status is that of the larger part of the region. Its interval is about what the draws give. `points` has a run
    for each member.
    """
    members = list(by_member.values())
    measure = members[0].measure
    is_sum = measure.weight is Weight.SUM
    weights = np.array([each.values for each in members]) if is_sum else _weight(_basis(measure), points).T
    parts: dict[Status, float] = dict.fromkeys(Status, 0.0)
    for figure, part in zip(members, ratio(weights.sum(axis=1), weights.sum(), empty=0).tolist()):
        parts[figure.status] += part
    middle = list(Status)[min(int(np.searchsorted(np.cumsum(list(parts.values())), 0.5)), len(Status) - 1)]
    mix = ", ".join(f"{part:.0%} {status}" for status, part in parts.items() if part >= 0.005)
    source = Source(f"{_how(measure)} over {len(members)} {'countries' if members[1:] else 'country'}: {mix}")
    figure = Figure.of(measure, values, weakest(Status.DERIVED, middle), source)
    if not any(each.interval for each in members):
        return figure
    lower, upper = np.array([each.bounds for each in members]).swapaxes(0, 1)
    if measure.is_median:
        return replace(figure, interval=(_median(lower, weights), _median(upper, weights)))
    shares = 1 if is_sum else ratio(weights, weights.sum(axis=0), empty=0)
    sd = ratio(_sd_of_sum(shares * (upper - lower) / (2 * Z_95), by_member), values, empty=0)
    low, high = (values * np.exp(z * sd - centring(sd)) for z in (-Z_95, Z_95))
    return replace(figure, interval=(low, np.minimum(high, measure.plausible[1])))


def _sd_of_sum(sds: Floats, by_member: Mapping[str, Figure]) -> Floats:
    """From the SD of each member's part, by member and cell, with the covariances that `shared_score` gives them."""
    places = [erring_place(figure, name) for name, figure in by_member.items()]
    _, first, same = np.unique(places, return_index=True, return_inverse=True)
    sds, figures = (same == np.arange(len(first))[:, None]) @ sds, list(by_member.values())
    shares = np.array([_shares_error(figures[each]) for each in first])
    zones = np.array([error_zone(places[each]) for each in first])
    by_zone = ((zones == np.unique(zones)[:, None]) & shares) @ sds
    alone = np.where(shares, OF_COUNTRY, 1) @ sds**2
    return np.sqrt(alone + OF_ZONE * (by_zone**2).sum(axis=0) + OF_WORLD * by_zone.sum(axis=0) ** 2)


def _shares_error(figure: Figure) -> bool:
    """Fertility errs in each country alone, and so does a figure that is drawn from its publisher's interval."""
    return figure.measure.name != Values.asfr.name and figure.redraw is not None


def _how(measure: Measure) -> str:
    average = "Median" if measure.is_median else "Mean"
    return "Sum" if measure.weight is Weight.SUM else f"{average}, weighted by {measure.weight.value},"


def _combine(members: Iterable[Values], measures: Sequence[Measure]) -> Values:
    """Each measure's sum, weighted mean or weighted median. Only a median needs all the members' values at once."""
    by_basis, for_median = defaultdict(list), defaultdict(list)
    for measure in measures:
        by_basis[_basis(measure)].append(measure)
    sums: dict[Measure | _Basis, Any] = defaultdict(float)  # of weighted values, and of the weights
    for member in members:
        for basis, alike in by_basis.items():
            weight = _weight(basis, member)
            sums[basis] += weight
            for measure in alike:
                values = member[measure.name]
                if measure.is_median:
                    for_median[measure].append((values, weight))
                else:
                    sums[measure] += weight * (values**2 + member[measure.sd_of] ** 2 if measure.sd_of else values)

    def of_region(measure: Measure) -> Floats:
        if measure.is_median:
            return _median(*map(np.array, zip(*for_median[measure])))
        if measure.weight is Weight.SUM:
            return sums[measure]
        mean = sums[measure] / sums[_basis(measure)]
        # An SD is pooled by the mean square, so that it includes the spread between members.
        return np.sqrt(mean - of_region(MEASURES[measure.sd_of]) ** 2) if measure.sd_of else mean

    return Values({measure.name: of_region(measure) for measure in measures})


def _basis(measure: Measure) -> _Basis:
    return _Basis(measure.weight, measure.cells == FERTILE_AGES)


def _weight(basis: _Basis, member: Values) -> Any:
    """By age group where the measure has them, and in a batch by run."""
    if basis.weight is Weight.SUM:
        return 1
    if basis.weight is Weight.CHILDREN:
        return member.girls_under_5 + member.boys_under_5 + _LEAST_WEIGHT
    women = member.female_population
    if basis.weight is Weight.WOMEN:
        return (women[FERTILE] if basis.by_fertile_age else women) + _LEAST_WEIGHT
    rate = member.asfr
    if basis.weight is Weight.PREGNANCIES:
        rate = rate * (1 + member.sbr) + member.abortion_miscarriage + member.ectopic
    by_age = women[FERTILE] * rate
    return (by_age if basis.by_fertile_age else by_age.sum(axis=0, keepdims=True)) + _LEAST_WEIGHT


def _median(values: Floats, weights: Floats) -> Floats:
    """The least value that has half the weight at or under it. Members are on the first axis."""
    order = values.argsort(axis=0)
    below = np.take_along_axis(weights, order, axis=0).cumsum(axis=0)
    middle = np.take_along_axis(order, (2 * below < below[-1]).sum(axis=0, keepdims=True), axis=0)
    return np.take_along_axis(values, middle, axis=0)[0]
