"""A region's figures and values from its members', with the IV iron concept model's weights."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from pregcore.errors import listed
from pregcore.inputs.figures.birth_table import in_gbd_cells
from pregcore.inputs.figures.conversions import births_by_sex
from pregcore.inputs.figures.draws import OF_COUNTRY, OF_WORLD, OF_ZONE, centring
from pregcore.inputs.figures.figure import YOURS, Figure, Lookup, Status, weakest
from pregcore.inputs.figures.source import Source
from pregcore.inputs.measures import MEASURES
from pregcore.inputs.measures.ingredients import BIRTH_COUNTS
from pregcore.inputs.measures.measure import FERTILE_AGES, Measure, Weight
from pregcore.inputs.places.countries import countries, zone_of
from pregcore.inputs.values import Values
from pregcore.units import FERTILE, Z_95, Floats, ratio

_BIRTHS = (Values.female_population, Values.asfr)
_WEIGHED_BY: dict[Weight, tuple[Measure, ...]] = {  # the measures that each kind of weight is worked out from
    Weight.SUM: (),
    Weight.WOMEN: (Values.female_population,),
    Weight.BIRTHS: _BIRTHS,
    Weight.PREGNANCIES: (*_BIRTHS, Values.sbr, Values.abortion_miscarriage, Values.ectopic),
    Weight.CHILDREN: (Values.girls_under_5, Values.boys_under_5),
}


def pooled(lookup: Lookup, members: Sequence[str], measure: Measure) -> Figure:
    """One figure of a region, from those of its members."""
    needed = [measure, *_WEIGHED_BY[measure.weight], *([MEASURES[measure.sd_of]] if measure.sd_of else [])]
    figures = [{each: lookup(member, each) for each in needed} for member in members]
    stacked = Values({each.name: np.array([own[each].values for own in figures]) for each in needed})
    return summary_figure(
        _combine(measure, stacked), {member: own[measure] for member, own in zip(members, figures)}, stacked
    )


def aggregate(members: Sequence[Values]) -> Values:
    """A region's values from its members' values, for one draw or for a batch."""
    stacked = stack(members)
    return Values({name: _combine(MEASURES[name], stacked) for name in stacked})


def stack(members: Sequence[Values]) -> Values:
    """The members' values of each measure in one array, by member and cell."""
    if any(BIRTH_COUNTS in member for member in members):
        members = [Values({BIRTH_COUNTS: births_by_sex(member.of, member.asfr)}) | member for member in members]
    if any(member.has(Values.lbwsg) for member in members):
        members = list(map(in_gbd_cells, members))
    names = (name for name in members[0] if name != Values.asfr_log_sd.name)
    return Values({name: np.array([member[name] for member in members]) for name in names})


def aggregate_figure(values: Floats, members: Sequence[Figure], names: Sequence[str]) -> Figure:
    """A region's figure, where its members' own are listed beside it and so show their intervals."""
    measure, status = members[0].measure, weakest(Status.DERIVED, *(figure.status for figure in members))
    assumed = [figure for figure in members if figure.status is Status.ASSUMED]
    is_users_own = bool(assumed) and all(figure.shown_status == YOURS for figure in assumed)
    return Figure.of(
        measure, values, status, Source(f"{_how(measure)} over {listed(names)}", is_users_own=is_users_own)
    )


def summary_figure(values: Floats, by_member: Mapping[str, Figure], stacked: Values) -> Figure:
    """A region's figure, where its members are not listed. It sums up their statuses and intervals.

    Its status is that of the larger part of the region. Its interval is about what the draws give.
    """
    members = list(by_member.values())
    measure = members[0].measure
    is_sum = measure.weight is Weight.SUM
    weights = np.array([each.values for each in members]) if is_sum else _weights(measure, stacked)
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
    zones = np.array([zone_of(name) if _shares_error(name, each) else -1 for name, each in by_member.items()])
    by_zone = (zones == np.arange(zones.max() + 1)[:, None]) @ sds
    alone = np.where(zones < 0, 1, OF_COUNTRY) @ sds**2
    return np.sqrt(alone + OF_ZONE * (by_zone**2).sum(axis=0) + OF_WORLD * by_zone.sum(axis=0) ** 2)


def _shares_error(place: str, figure: Figure) -> bool:
    """Fertility errs in each country alone, and so does a figure that is drawn from its publisher's interval."""
    return place in countries() and figure.measure.name != Values.asfr.name and figure.redraw is not None


def _how(measure: Measure) -> str:
    average = "Median" if measure.is_median else "Mean"
    return "Sum" if measure.weight is Weight.SUM else f"{average}, weighted by {measure.weight.value},"


def _combine(measure: Measure, stacked: Values) -> Floats:
    values = stacked[measure.name]
    if measure.weight is Weight.SUM:
        return values.sum(axis=0)
    weights = _weights(measure, stacked)
    if measure.is_median:
        return _median(values, weights)
    if measure.sd_of:  # pooled, so that it includes the spread between members
        means = stacked[measure.sd_of]
        return np.sqrt(_mean(values**2 + (means - _mean(means, weights)) ** 2, weights))
    return _mean(values, weights)


def _weights(measure: Measure, stacked: Values) -> Floats:
    """By member, and by age group where the measure has them."""
    if measure.weight is Weight.CHILDREN:
        return stacked.girls_under_5 + stacked.boys_under_5
    women = stacked.female_population
    if measure.weight is Weight.WOMEN:
        return women if len(measure.cells) == women.shape[1] else women[:, FERTILE]
    rate = stacked.asfr
    if measure.weight is Weight.PREGNANCIES:
        rate = rate * (1 + stacked.sbr) + stacked.abortion_miscarriage + stacked.ectopic
    by_age = women[:, FERTILE] * rate
    return by_age if measure.cells == FERTILE_AGES else by_age.sum(axis=1, keepdims=True)


def _median(values: Floats, weights: Floats) -> Floats:
    return np.quantile(values, 0.5, axis=0, weights=weights + 1e-9, method="inverted_cdf")


def _mean(values: Floats, weights: Floats) -> Floats:
    weights = np.where(weights.sum(axis=0) > 0, weights, 1)
    return ratio((values * weights).sum(axis=0), weights.sum(axis=0))
