"""From day 28 to age five: wasting and stunting, the hazards of infection and death, and a child's expected outcomes.

Wasting and stunting are the two *risks*. Each is a lifelong Severity, linked to birth weight. They and breastfeeding
multiply the onset of each infection. `calibrate` scales the hazards until baseline children return the inputs.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from pregcore.engine.compiling import compiled, kernel
from pregcore.errors import InputError
from pregcore.inputs.values import Values
from pregcore.models.children.sampler.birth_weight import SLAB_GRAMS, Neonatal, WeightShifts
from pregcore.models.children.tally import (
    BAND_EDGES,
    BANDS,
    DEATHS_BY_CAUSE,
    GROUP_OF_BAND,
    INFECTIONS,
    MORTALITY_BY_AGE,
    Cause,
    Feeding,
    Infection,
    Quantity,
    Severity,
)
from pregcore.models.maternal.sampler import years_of_life_lost
from pregcore.units import DAYS_PER_YEAR, Floats, ratio

INFECTION_COUNT, _CAUSES = len(INFECTIONS), len(Cause)

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(5)

_WIDEST_SCORE = 4.8  # ranks of weight are held within 1e-6 of 0 and 1
_TOLERANCE, _MOST_ROUNDS = 1e-6, 500


class GrowthLinks(NamedTuple):
    """How wasting and stunting depend on birth weight."""

    scores: Floats  # Φ⁻¹(u_w), the normal score of weight: [Sex, Category, slab]
    correlations: Floats  # ρ: [risk]
    per_gram: Floats  # β: [risk]
    nodes: Floats  # the few scores at which the chances of each Severity are worked out
    to_nodes: Floats  # the weights that interpolate from those to `scores`: [Sex, Category, slab, node]


def _prevalences(values: Values) -> Floats:
    """The input shares of children: [risk, Severity]."""
    wasting, severe, stunting = values.wasting.item(), values.severe_wasting.item(), values.stunting.item()
    very_short = stunting * values.severe_share_of_stunting.item()
    worse = np.array(
        [
            [values.mild_wasting.item(), wasting - severe, severe],
            [values.mild_stunting.item(), stunting - very_short, very_short],
        ]
    )
    return np.column_stack([1 - worse.sum(axis=1), worse])


def growth_links(values: Values, shifts: WeightShifts, survivors: Floats) -> GrowthLinks:
    """u_w is the rank of w − S, the weight before treatment, among baseline neonatal survivors of her sex."""
    mass = baseline_survivors(shifts, survivors)
    edges = shifts.unshifted(SLAB_GRAMS * np.arange(mass.shape[-1] + 1.0))
    grams = shifts.maternal[:, None] + (edges[:-1] + edges[1:]) / 2
    lighter = np.insert(mass.cumsum(axis=-1), 0, 0, axis=-1) / mass.sum(axis=(1, 2), keepdims=True)
    ranks = [
        sum(np.interp(grams, edges + shift, part) for shift, part in zip(shifts.maternal, by_sex)) for by_sex in lighter
    ]
    scores = ndtri(np.clip(ranks, 1e-6, 1 - 1e-6))
    correlations = normal_correlation(np.concatenate([values.wasting_correlation, values.stunting_correlation]))
    per_gram = np.concatenate([values.wasting_per_gram, values.stunting_per_gram])
    return GrowthLinks(scores, correlations, per_gram, *_interpolation(scores, abs(correlations).max()))


def _interpolation(scores: Floats, correlation: float) -> tuple[Floats, Floats]:
    """Chebyshev's nodes across the scores, and the barycentric weights of each score, on a last axis.

    A higher correlation makes the chances steeper, and needs more nodes to give them to within 1e-9.
    """
    count = 2 * math.ceil(6 + 16 * correlation / math.sqrt(max(1 - correlation**2, 0.001)))
    angles = np.pi * (np.arange(count) + 0.5) / count
    nodes = _WIDEST_SCORE * np.cos(angles)
    weights = (-1) ** np.arange(count) * np.sin(angles) / (scores[..., None] - nodes)
    return nodes, weights / (weights @ np.ones(count))[..., None]


def baseline_survivors(shifts: WeightShifts, survivors: Floats) -> Floats:
    """Survivors to day 28 per baseline birth of each sex: [Sex, Category, slab]."""
    return np.einsum("xcrs,cr->xcs", survivors[:, :, :, 0], shifts.baseline)


def normal_correlation(spearman: Floats) -> Floats:
    """ρ = 2·sin(π × Spearman / 6): the correlation of two normal scores that have this rank correlation."""
    return 2 * np.sin(np.pi * spearman / 6)


def shifted(shares: Floats, moved: Floats) -> Floats:
    """Move a share x = β × S from moderate and severe, in proportion, to mild. A negative x moves the other way."""
    worst = shares[Severity.MODERATE :]
    moved = np.clip(moved, -shares[Severity.MILD], worst.sum()) * (worst.sum() > 0)
    return shares + np.asarray(moved)[..., None] * np.r_[0, 1, -ratio(worst, worst.sum(), empty=0)]


def cut_offs(shares: Floats) -> Floats:
    """The normal scores below which a child is at least mild, at least moderate, and severe."""
    return ndtri(np.minimum(np.maximum(shares[..., :0:-1].cumsum(axis=-1)[..., ::-1], 0), 1))


def by_severities(children: Floats, cuts: Floats, growth: GrowthLinks) -> Floats:
    """Share out `children`, who are at `growth.nodes` along a last axis, into [..., wasting, stunting].

    P(at least so severe) = Φ((cut − ρ × score) / √(1 − ρ²)). `cuts` are [risk, ..., cut-off].
    """
    correlations = growth.correlations.reshape(-1, *[1] * cuts.ndim)
    at_least = ndtr((cuts[..., None] - correlations * growth.nodes) / np.sqrt(1 - correlations**2))
    chances = np.concatenate([np.ones_like(at_least[..., :1, :]), at_least], axis=-2)
    chances[..., :-1, :] -= at_least
    wasting, stunting = chances
    return np.maximum((wasting * children[..., None, :]) @ stunting.swapaxes(-1, -2), 0)


class Hazards(NamedTuple):
    """Per child-year. Age groups are the inputs' two: the rest of infancy, and 1–4 years."""

    relative: Floats  # risk of onset: [infection, band, wasting, stunting, Feeding, discontinued]
    onset: Floats  # at a relative risk of 1: [infection, age group]
    fatality: Floats  # per episode: [infection, age group]
    ending: Floats  # 1 / duration, which is recovery and death together: [infection]
    malnutrition: Floats  # of death with moderate or severe wasting: [age group]
    other: Floats  # of death: [age group]
    feeding: Floats  # shares of children: [Feeding, discontinued]
    infection_weights: Floats  # of disability: [infection]
    wasting_weights: Floats  # of disability: [Severity]


def _unscaled_hazards(values: Values) -> Hazards:
    """The hazards' parts that come straight from the inputs. `calibrate` fills in the rest."""
    empty = np.zeros((INFECTION_COUNT, 2))
    return Hazards(
        relative=np.array([_relative_risks(values, infection) for infection in INFECTIONS]),
        onset=empty,
        fatality=empty,
        ending=np.array([DAYS_PER_YEAR / values.of(each.days).item() for each in INFECTIONS]),
        malnutrition=np.zeros(2),
        other=np.zeros(2),
        feeding=_feeding_shares(values),
        infection_weights=np.concatenate([values.of(each.disability_weight) for each in INFECTIONS]),
        wasting_weights=np.r_[0, 0, values.malnutrition_weights],
    )


def _relative_risks(values: Values, infection: Infection) -> Floats:
    """The relative risk of the infection's onset: [band, wasting, stunting, Feeding, discontinued]."""
    wasting = np.r_[1, values.of(infection.wasting_rr)]
    stunting = np.column_stack([np.ones(3), values.of(infection.stunting_rr).reshape(3, 3)])[[0, 1, 2, 2]]
    by_feeding = values.of(infection.breastfeeding_rr) if infection.breastfeeding_rr else np.ones(4)
    *early, discontinued = np.r_[1, by_feeding]
    feeding = np.ones((BANDS, len(Feeding), 2))
    feeding[0] = np.array(early)[:, None]
    feeding[1:3, :, 1] = discontinued
    return np.einsum("w,bs,bfd->bwsfd", wasting, stunting, feeding)


def _feeding_shares(values: Values) -> Floats:
    exclusive, none = values.exclusive_breastfeeding.item(), values.no_breastfeeding.item()
    rest, predominant = 1 - exclusive - none, values.predominant_share_of_rest.item()
    discontinued = values.discontinued_breastfeeding.item()
    return np.outer([exclusive, rest * predominant, rest * (1 - predominant), none], [1 - discontinued, discontinued])


class Quadrature(NamedTuple):
    """The ages, or nodes, at which each band is evaluated for Gauss–Legendre integration."""

    lengths: Floats  # [band]
    elapsed: Floats  # since the band's start: [band, node], like the rest
    years: Floats  # the node's weight
    discount: Floats  # back to birth
    ylls: Floats  # of a death at the node


class ExpectedChildhood(NamedTuple):
    """Per child alive at day 28. The line list's single children do not use it, and so are a check on it."""

    person_years: Floats  # [wasting, stunting, band]
    outcomes: Floats  # [wasting, stunting, band, Cause, Quantity]


def quadrature(last_age: float, life_expectancy: Floats, discount_rate: float) -> Quadrature:
    lengths = np.diff(np.minimum(BAND_EDGES, last_age))
    elapsed = np.outer(lengths, (_NODES + 1) / 2)
    ages = BAND_EDGES[:-1, None] + elapsed
    ylls = years_of_life_lost(ages, life_expectancy, discount_rate)
    return Quadrature(lengths, elapsed, np.outer(lengths, _WEIGHTS / 2), (1 + discount_rate) ** -ages, ylls)


def expected_childhood(hazards: Hazards, times: Quadrature, with_burden: bool) -> ExpectedChildhood:
    """Unless `with_burden`, the YLDs and YLLs are left at 0."""
    strata = (len(Severity), len(Severity), BANDS)
    childhood = ExpectedChildhood(np.zeros(strata), np.zeros((*strata, len(Cause), len(Quantity))))
    _integrate_childhood(hazards, times, with_burden, np.zeros((len(Cause), len(Quantity))), childhood)
    return childhood


@kernel
def _integrate_childhood(
    hazards: Hazards, times: Quadrature, with_burden: bool, rates: Floats, childhood: ExpectedChildhood
) -> None:
    """Integrate each kind of child through the bands of age. `rates` is working space: [Cause, Quantity]."""
    for stratum in np.ndindex(hazards.relative.shape[2:]):
        wasting, stunting, feeding, discontinued = stratum
        susceptible, immune = float(hazards.feeding[feeding, discontinued]), 0.0  # to measles
        for band in range(BANDS):
            group, outcomes = GROUP_OF_BAND[band], childhood.outcomes[wasting, stunting, band]
            dying = _steady_rates(hazards, band, stratum, rates)
            catching = hazards.onset[Cause.MEASLES, group] * hazards.relative[Cause.MEASLES.value, band][stratum]
            fatality, years, measles = hazards.fatality[Cause.MEASLES, group], 0.0, 0.0
            for node in range(len(_NODES)):
                still, past = _survivors(susceptible, immune, catching, fatality, dying, times.elapsed[band, node])
                lived = times.years[band, node] * (still + past)
                years, measles = years + lived, measles + times.years[band, node] * still * catching
                if with_burden and lived > 0:
                    _set_infection(rates, Cause.MEASLES.value, catching * still / (still + past), hazards, group)
                    discounted = lived * times.discount[band, node]
                    _add_burden(hazards, wasting, rates, discounted, times.ylls[band, node], outcomes)
            _set_infection(rates, Cause.MEASLES.value, measles / years if years > 0 else 0.0, hazards, group)
            childhood.person_years[wasting, stunting, band] += years
            for cause in range(_CAUSES):
                for quantity in range(Quantity.YLDS.value):
                    outcomes[cause, quantity] += years * rates[cause, quantity]
            susceptible, immune = _survivors(susceptible, immune, catching, fatality, dying, times.lengths[band])


@compiled
def _steady_rates(hazards: Hazards, band: int, stratum: tuple[int, int, int, int], rates: Floats) -> float:
    """Set the rates per child-year of all but measles, and return their death rate.

    Episodes last days, so the share who are ill settles at once: onset × (1 − P) = P ÷ duration − deaths × P.
    """
    group, wasted = GROUP_OF_BAND[band], stratum[0] >= Severity.MODERATE
    rates[Cause.MEASLES, Quantity.DEATHS] = 0
    for infection in range(Cause.MEASLES.value):
        onset = hazards.onset[infection, group] * hazards.relative[infection, band][stratum]
        ending, deadly = hazards.ending[infection], hazards.ending[infection] * hazards.fatality[infection, group]
        ill = 2 * onset / (onset + ending + math.sqrt(max((onset + ending) ** 2 - 4 * deadly * onset, 0)))
        _set_infection(rates, infection, ill * ending, hazards, group)
    rates[Cause.MALNUTRITION, Quantity.DEATHS] = wasted * hazards.malnutrition[group]
    rates[Cause.MALNUTRITION, Quantity.YEARS_ILL] = wasted
    rates[Cause.OTHER, Quantity.DEATHS] = hazards.other[group]
    dying = 0.0
    for cause in range(_CAUSES):
        dying += rates[cause, Quantity.DEATHS]
    return dying


@compiled
def _set_infection(rates: Floats, infection: int, episodes: float, hazards: Hazards, group: int) -> None:
    rates[infection, Quantity.EPISODES] = episodes
    rates[infection, Quantity.YEARS_ILL] = episodes / hazards.ending[infection]
    rates[infection, Quantity.DEATHS] = episodes * hazards.fatality[infection, group]


@compiled
def _survivors(
    susceptible: float, immune: float, catching: float, fatality: float, dying: float, years: float
) -> tuple[float, float]:
    """The shares alive after `years`: those who have not had measles, and those who have."""
    spared, alive = math.exp(-catching * years), math.exp(-dying * years)
    return alive * susceptible * spared, alive * (immune + susceptible * (1 - spared) * (1 - fatality))


@compiled
def _add_burden(hazards: Hazards, wasting: int, rates: Floats, years: float, ylls: float, outcomes: Floats) -> None:
    """Add discounted `years` at these rates. Disability weights combine as 1 − Π(1 − weight), shared in proportion."""
    healthy, total = 1.0, 1e-300
    for cause in range(INFECTION_COUNT + 1):
        weight = hazards.infection_weights[cause] if cause < INFECTION_COUNT else hazards.wasting_weights[wasting]
        rates[cause, Quantity.YLDS] = alone = weight * min(rates[cause, Quantity.YEARS_ILL], 1)
        healthy, total = healthy * (1 - alone), total + alone
    for cause in range(_CAUSES):
        outcomes[cause, Quantity.YLDS] += rates[cause, Quantity.YLDS] * (years * (1 - healthy) / total)
        outcomes[cause, Quantity.YLLS] += rates[cause, Quantity.DEATHS] * (years * ylls)


class Calibrated(NamedTuple):
    hazards: Hazards
    starting_shares: Floats  # at day 28: [risk, Severity]


def calibrate(values: Values, growth: GrowthLinks, survivors: Floats, times: Quadrature) -> Calibrated:
    """Scale the hazards until baseline children return the input mortality, incidence, wasting and stunting.

    Dividing by the mean relative risk is not enough. At risks near 100 a child is ill half the time, so onsets
    saturate. And the severely wasted die young, so more must start so than the prevalence shows.

    `survivors` are per live birth, as [Sex, Category, slab]. `times` must run to age five.
    """
    deaths, target_shares = _deaths_by_group(values), _prevalences(values)
    incidence = np.array([values.of(each.incidence) for each in INFECTIONS])
    cause_rates = np.concatenate([values.of(each) for each in DEATHS_BY_CAUSE])
    hazards, shares = _unscaled_hazards(values), target_shares
    mean_risk = np.einsum("ibw,w->ib", hazards.relative[:, ::2, :, 0, 0, 0], shares[0])  # from wasting alone
    hazards = hazards._replace(onset=incidence / mean_risk, other=deaths / np.diff(BAND_EDGES[::2]))  # a first guess
    at_nodes, neonatal_years = np.tensordot(survivors, growth.to_nodes, 3), BAND_EDGES[0] * survivors.sum()
    deaths_per_year = np.outer(cause_rates, deaths / deaths.sum())  # lived under five: [Cause, age group]
    for _ in range(_MOST_ROUNDS):
        children = by_severities(at_nodes, cut_offs(shares), growth)
        childhood = expected_childhood(hazards, times, with_burden=False)
        years = _by_group(children[..., None] * childhood.person_years)  # [wasting, stunting, age group]
        episodes = _by_group(
            np.einsum("ws,wsbc->cb", children, childhood.outcomes[..., :INFECTION_COUNT, Quantity.EPISODES])
        )
        group_years = years.sum(axis=(0, 1))
        by_cause = deaths_per_year * (group_years.sum() + neonatal_years)

        seen_shares = np.array([years.sum(axis=(1, 2)), years.sum(axis=(0, 2))]) / group_years.sum()
        more_onsets = ratio(incidence * group_years, episodes, empty=1)
        more_children = ratio(target_shares, seen_shares, empty=1)
        other = (deaths - by_cause.sum(axis=0)) / group_years
        settled = (
            max(abs(more_onsets - 1).max(), abs(more_children - 1).max(), abs(other - hazards.other).max()) < _TOLERANCE
        )
        hazards = hazards._replace(
            onset=hazards.onset * more_onsets,
            fatality=ratio(by_cause[:INFECTION_COUNT], incidence * group_years, empty=0),
            malnutrition=ratio(by_cause[Cause.MALNUTRITION], years[Severity.MODERATE :].sum(axis=(0, 1)), empty=0),
            other=other,
        )
        if settled:
            return Calibrated(hazards, shares)
        shares = shares * more_children / (shares * more_children).sum(axis=1, keepdims=True)
    worst = INFECTIONS[abs(more_onsets - 1).max(axis=1).argmax()]
    raise InputError(
        f"The model cannot match these child inputs together. It is furthest from matching {worst.incidence.name}."
    )


def _deaths_by_group(values: Values) -> Floats:
    """Deaths per live birth, in the rest of infancy and at ages 1–4."""
    return np.diff(np.concatenate([values.of(each) for each in MORTALITY_BY_AGE]))


def _by_group(by_band: Floats) -> Floats:
    """Sum a last axis of bands into the inputs' two age groups."""
    return by_band[..., ::2] + by_band[..., 1::2]


class ChildModel(NamedTuple):
    """The calibrated child model."""

    cell_shares: Floats  # of births: [Sex, cell]
    shifts: WeightShifts
    surface: Floats  # ln RR of neonatal death: [node of weeks, node of grams]
    neonatal: Neonatal
    growth: GrowthLinks
    cuts: Floats  # [risk, Regimen, antenatal IV, cut-off]
    hazards: Hazards
    last_age: float
