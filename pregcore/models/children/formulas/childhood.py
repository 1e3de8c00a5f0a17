"""From day 28 to age five: wasting, stunting, infections and deaths in closed form, with rates solved for the inputs.

Arrays of illness end in [band of age, wasting, stunting, feeding, run], after any axis of cause. Feeding is eight
cells: Feeding × whether breastfeeding is discontinued.
"""

from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from scipy.special import ndtr, ndtri

from pregcore.errors import InputError
from pregcore.inputs.values import Batch
from pregcore.messages import Message, NamedInput
from pregcore.models.children.formulas.birth_weight import BirthWeights
from pregcore.models.children.settings import ChildhoodSettings
from pregcore.models.children.tally import (
    BAND_EDGES,
    DEATHS_BY_CAUSE,
    GROUP_OF_BAND,
    GROWTH_RISKS,
    INFECTIONS,
    MORTALITY_BY_AGE,
    Cause,
    Infection,
    Quantity,
    Severity,
)
from pregcore.models.maternal.formulas import years_of_life_lost
from pregcore.units import DAYS_PER_YEAR, Floats, ratio

# Wasting and stunting are smooth in the normal score of weight, so they are interpolated from a few Chebyshev nodes.
_DEGREE, _LEAST_RANK = 23, 1e-6
_WIDEST = -ndtri(_LEAST_RANK)
_NODES = chebyshev.chebpts1(_DEGREE + 1)
_TO_NODES = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE))

_WASTED = (np.arange(len(Severity)) >= Severity.MODERATE)[:, None, None, None]


def _input_shares(values: Batch) -> Floats:
    """The shares who are at least mild, at least moderate, and severe: [risk, those three, run]."""
    wasting, severe, stunting = values.wasting[0], values.severe_wasting[0], values.stunting[0]
    if (too_many := severe > wasting).any():
        part, whole = severe[too_many][0], wasting[too_many][0]
        raise InputError(
            NamedInput("severe_wasting"),
            f" ({part:.1%}) exceeds ",
            NamedInput("wasting"),
            f" ({whole:.1%}), which includes it.",
        )
    at_least = np.array(
        [
            [wasting + values.mild_wasting[0], wasting, severe],
            [stunting + values.mild_stunting[0], stunting, stunting * values.severe_share_of_stunting[0]],
        ]
    )
    for risk, total in zip(GROWTH_RISKS, at_least[:, 0].max(axis=1)):
        if total >= 1:
            both = Message(NamedInput(f"mild_{risk}"), " and ", NamedInput(risk))
            raise InputError(both, f" add up to {total:.0%}, which leaves no child without it.")
    return at_least


class Growth:
    """Wasting and stunting at day 28.

    A child's uniform for each is Φ(ρ·Φ⁻¹(u_w) + √(1 − ρ²)·Z), where u_w is the rank of her untreated weight among
    survivors of her sex, Z is standard normal, and ρ = 2·sin(π × Spearman / 6).
    """

    def __init__(self, values: Batch, weights: BirthWeights, survivors: Floats, sexes: Floats) -> None:
        """`survivors` are per birth: [run, Sex, Category, no regimen or IFA, slab]. `sexes` are [run, Sex]."""
        today = np.einsum("nxcrs,ncr->nxcs", survivors, weights.today)
        slabs = weights.slab_edges
        edges = (
            weights.maternal[..., None]
            + np.column_stack([slabs[..., :-1].reshape(len(slabs), -1), slabs[:, -1, -1]])[:, None]
        )
        scores = ndtri(_ranks(edges, today).clip(_LEAST_RANK, 1 - _LEAST_RANK))
        self._at_nodes = chebyshev.chebvander(scores / _WIDEST, _DEGREE) @ _TO_NODES  # [run, Sex, Category, slab, node]
        self._today = np.einsum("nxcs,nxcsk->kn", today * sexes[..., None, None], self._at_nodes)
        self.survivors_today = self._today.sum(axis=0)

        spearman = np.concatenate([values.wasting_correlation, values.stunting_correlation])
        correlation = (2 * np.sin(np.pi / 6 * spearman))[:, None, None]
        self._own = np.sqrt(1 - correlation**2)  # [risk, 1, 1, run]
        self._from_weight = correlation * _WIDEST * _NODES[:, None]  # [risk, 1, node, run]
        self._per_gram = np.concatenate([values.wasting_per_gram, values.stunting_per_gram])

    def today(self, at_least: Floats) -> Floats:
        """Survivors to day 28 per baseline birth: [wasting, stunting, run]. `at_least` is like `_input_shares`."""
        wasted, stunted = self._classes(at_least)
        return np.einsum("wkn,tkn->wtn", wasted * self._today, stunted)

    def by_class(self, at_least: Floats, treatment: Floats, survivors: Floats) -> Floats:
        """Survivors to day 28 per birth: [run, *class, wasting, stunting].

        Treatment moves a share β × S of children from moderate and severe, in proportion, to mild.
        """
        mild, moderate, severe = at_least.swapaxes(0, 1)
        grams = np.moveaxis(treatment, 0, -1)[:, :, None]
        left = np.clip(moderate - self._per_gram * grams, 0, mild) * (moderate > 0)
        moved = np.stack([mild + 0 * left, left, left * ratio(severe, moderate, empty=0)], axis=-2)
        wasted, stunted = np.moveaxis(self._classes(moved), 2, 0)
        joint = (wasted[:, :, :, None] * stunted[:, :, None]).reshape(-1, 16, *wasted.shape[-2:]).transpose(3, 0, 2, 1)
        at_nodes = survivors.reshape(*survivors.shape[:3], -1, survivors.shape[-1]) @ self._at_nodes
        runs, sexes, categories, treatments, _ = at_nodes.shape
        by_treatment = at_nodes.reshape(runs, sexes * categories, treatments, -1).swapaxes(1, 2)
        children = by_treatment @ np.ascontiguousarray(joint)
        return children.swapaxes(1, 2).reshape(*survivors.shape[:-1], 4, 4).clip(0)

    def _classes(self, at_least: Floats) -> Floats:
        """From the shares at least so severe, as [..., 3, run], to each Severity's, as [..., 4, node, run]."""
        below = ndtr((ndtri(at_least)[..., None, :] - self._from_weight) / self._own)
        shares = np.ones((*below.shape[:-3], 4, *below.shape[-2:]))
        shares[..., 1:, :, :] = below
        shares[..., :-1, :, :] -= below
        return shares


def _ranks(edges: Floats, today: Floats) -> Floats:
    """u_w at each slab's middle: [run, Sex, Category, slab]. `edges` are [run, Category, slab + 1]."""
    middles, ranks = (edges[..., :-1] + edges[..., 1:]) / 2, np.zeros(today.shape)
    running = np.insert(today.cumsum(axis=-1), 0, 0, axis=-1) / today.sum(axis=(2, 3), keepdims=True)
    apart = 1e5 * np.arange(len(edges))[:, None, None]  # grams between runs, so that one np.interp serves all
    edges = np.concatenate([edges[..., :1] - 1e4, edges, edges[..., -1:] + 1e4], axis=-1) + apart
    running = np.concatenate([running[..., :1], running, running[..., -1:]], axis=-1)
    for sex, category in np.ndindex(today.shape[1:3]):
        ranks[:, sex] += np.interp(middles + apart, edges[:, category].ravel(), running[:, sex, category].ravel())
    return ranks


class ChildRates(NamedTuple):
    """The hazards that are solved for. Each ends in [the inputs' two age groups, run]."""

    onset: Floats  # of each infection, at a relative risk of 1
    fatality: Floats  # of an episode
    malnutrition: Floats  # deaths per year wasted
    other: Floats


class Illness:
    """Infections and deaths. onset = a base rate × the relative risks of wasting, stunting and feeding."""

    def __init__(self, values: Batch) -> None:
        self._values, self._feeding = values, _feeding_shares(values)
        self._relative = np.array([_relative_risks(values, infection) for infection in INFECTIONS])
        self._length = np.array([values.of(each.days) for each in INFECTIONS])[:, None, None, None] / DAYS_PER_YEAR
        self._weights = np.array([values.of(each.disability_weight) for each in INFECTIONS])[:, None, None, None]

    def calibrate(self, growth: Growth) -> tuple[ChildRates, Floats]:
        """Solve for the rates, and for the shares at day 28 who are at least mild, moderate and severe.

        Each round scales them by input / modelled. A run is left as it is once it has settled, so that it does not
        depend on the others in its batch.
        """
        values, wanted = self._values, _input_shares(self._values)
        deaths, incidence = _deaths_after_day_28(values), np.array([values.of(each.incidence) for each in INFECTIONS])
        per_under_5_year = np.array([values.of(each) for each in DEATHS_BY_CAUSE]) * deaths / deaths.sum(axis=0)
        rates, shares = ChildRates(incidence / 10, 0 * incidence, 0 * deaths, deaths / [[1], [4]]), wanted
        moving = np.ones(deaths.shape[-1], dtype=bool)
        for _ in range(500):
            children = growth.today(shares)
            years, episodes = (
                self._by_group(each) * children for each in self._years_and_episodes(rates, np.diff(BAND_EDGES), 0)
            )
            total = years.sum(axis=(1, 2))
            by_cause = per_under_5_year * (total.sum(axis=0) + BAND_EDGES[0] * growth.survivors_today)
            seen = np.array([years.sum(axis=(0, 2)), years.sum(axis=(0, 1))])[:, :0:-1].cumsum(axis=1)[:, ::-1]
            more_onsets = ratio(incidence * total, episodes.sum(axis=(2, 3)), empty=1)
            more_children = ratio(wanted * total.sum(axis=0), seen, empty=1)
            better = ChildRates(
                rates.onset * more_onsets,
                ratio(by_cause[:-1], incidence * total, empty=0),
                ratio(by_cause[-1], years[:, Severity.MODERATE :].sum(axis=(1, 2)), empty=0),
                (deaths - by_cause.sum(axis=0)) / total,
            )
            _require_possible(better, by_cause, deaths)
            changes = np.concatenate([*more_onsets, *more_children, better.other / rates.other])
            rates = ChildRates(*(np.where(moving, new, old) for new, old in zip(better, rates)))
            moving &= ~(abs(changes - 1).max(axis=0) < 1e-4)
            if not moving.any():
                return rates, shares
            if rates.onset.max() > 1e6:  # more episodes are asked for than a child can have
                break
            shares = np.where(moving, np.minimum.accumulate(np.minimum(shares * more_children, 1), axis=1), shares)
        worst = INFECTIONS[abs(more_onsets - 1).max(axis=(1, 2)).argmax()]
        raise InputError(
            "The model cannot match these child inputs together. It is furthest from matching ",
            NamedInput(worst.incidence.name),
            ".",
        )

    def outcomes(self, settings: ChildhoodSettings, rates: ChildRates) -> tuple[Floats, Floats]:
        """Per child alive at day 28: her years, and her outcomes.

        Both start with [run, age group, wasting, stunting], and the outcomes add [Cause, Quantity].
        """
        lengths, force = np.diff(BAND_EDGES.clip(0, settings.follow_up_years)), np.log(1 + settings.discount_rate)
        years, episodes = self._years_and_episodes(rates, lengths, 0)
        present_years, present_episodes = (
            self._years_and_episodes(rates, lengths, force) if force else (years, episodes)
        )
        ill = np.concatenate([episodes * self._length, [years * _WASTED]])
        alone = np.minimum(ratio(ill, years, empty=0), 1)
        alone[:-1] *= self._weights
        alone[-1, :, Severity.MODERATE :] *= self._values.malnutrition_weights[:, None, None]
        together = ratio(1 - (1 - alone).prod(axis=0), alone.sum(axis=0), empty=0)  # 1 − Π(1 − weight), shared out
        middles = BAND_EDGES[:-1] + lengths / 2
        life = years_of_life_lost(middles, self._values.life_expectancy, settings.discount_rate)[:, None, None, None]

        lived = self._by_group(years)
        outcomes = np.zeros((len(Quantity), len(Cause), *lived.shape))
        for quantity, by_cause in {
            Quantity.DEATHS: self._deaths(rates, years, episodes),
            Quantity.EPISODES: episodes,
            Quantity.YEARS_ILL: ill,
            Quantity.YLDS: alone * (together * present_years),
            Quantity.YLLS: self._deaths(rates, present_years, present_episodes) * life,
        }.items():
            outcomes[quantity, : len(by_cause)] = self._by_group(by_cause)
        return np.moveaxis(lived, -1, 0), outcomes.transpose(5, 2, 3, 4, 1, 0)

    def _years_and_episodes(self, rates: ChildRates, lengths: Floats, force: float) -> tuple[Floats, Floats]:
        """Years lived, and episodes of each infection, in bands of these `lengths`, discounted to birth at `force`."""
        onset, fatality = _by_band(rates.onset) * self._relative, _by_band(rates.fatality)
        repeated = onset[:-1] / (1 + onset[:-1] * self._length[:-1])  # no onset during an episode
        steady = _by_band(rates.malnutrition) * _WASTED + _by_band(rates.other) + force
        length = lengths[:, None, None, None, None]
        leaving = ((repeated * fatality[:-1]).sum(axis=0) + steady) * length + 1e-100  # never quite 0, as it divides
        measles = onset[Cause.MEASLES]  # which a child has once

        # Shares at each band's start, leaving other deaths aside: `susceptible` have not had measles, `would_die` are
        # those of them whom it would kill, and `not_killed` are all whom it has not killed.
        catching = measles * length
        caught, gone = -np.expm1(-catching), -np.expm1(-leaving)  # within each band
        susceptible = _at_start(1 - caught)
        would_die = susceptible * fatality[Cause.MEASLES]
        not_killed = _at_start(would_die * caught, np.subtract)
        years = _at_start(1 - gone) * (np.exp(-force * BAND_EDGES[0]) * length)
        until_measles = years * (gone + caught - gone * caught) / (leaving + catching)
        years = (not_killed - would_die) * years * gone / leaving + would_die * until_measles
        return years, np.concatenate([repeated * years, [measles * susceptible * until_measles]])

    def _by_group(self, by_band: Floats) -> Floats:
        """From [..., band, wasting, stunting, feeding, run] to [..., age group, wasting, stunting, run]."""
        mean = np.einsum("...fn,fn->...n", by_band, self._feeding)
        return mean[..., 0::2, :, :, :] + mean[..., 1::2, :, :, :]

    @staticmethod
    def _deaths(rates: ChildRates, years: Floats, episodes: Floats) -> Floats:
        steady = [years * _by_band(rates.malnutrition) * _WASTED, years * _by_band(rates.other)]
        return np.concatenate([episodes * _by_band(rates.fatality), steady])


def _by_band(by_group: Floats) -> Floats:
    return by_group.take(GROUP_OF_BAND, axis=-2)[..., None, None, None, :]


def _at_start(through_band: Floats, combine: np.ufunc = np.multiply) -> Floats:
    """The running product of `through_band` before each band, from 1. `combine` can replace the product."""
    return np.array([*accumulate(through_band[:-1], combine, initial=np.ones_like(through_band[0]))])


def _relative_risks(values: Batch, infection: Infection) -> Floats:
    """The relative risk of the infection's onset: [band, wasting, stunting, feeding, run]."""
    one = np.ones_like(values.wasting[0])
    by_feeding = values.of(infection.breastfeeding_rr) if infection.breastfeeding_rr else [one] * 4
    predominant, partial, none, discontinued = by_feeding
    early, later = np.repeat([one, predominant, partial, none], 2, axis=0), np.array([one, discontinued] * 4)
    feeding = np.array([early, later, later, [one] * 8])
    under_6_months, under_1, under_5 = ([one, *each] for each in values.of(infection.stunting_rr).reshape(3, 3, -1))
    stunting = np.array([under_6_months, under_1, under_5, under_5])
    wasting = np.array([one, *values.of(infection.wasting_rr)])
    return wasting[:, None, None] * stunting[:, None, :, None] * feeding[:, None, None]


def _feeding_shares(values: Batch) -> Floats:
    """The shares of children: [Feeding × discontinued, run]."""
    exclusive, none = values.exclusive_breastfeeding, values.no_breastfeeding
    if (total := (exclusive + none).max()) > 1:
        both = Message(NamedInput("exclusive_breastfeeding"), " and ", NamedInput("no_breastfeeding"))
        raise InputError(both, f" add up to {total:.1%}, over 100%.")
    predominant = (1 - exclusive - none) * values.predominant_share_of_rest
    stopping = values.discontinued_breastfeeding
    feeding = np.array([exclusive, predominant, 1 - exclusive - none - predominant, none])
    return (feeding * np.concatenate([1 - stopping, stopping])).reshape(8, -1)


def _deaths_after_day_28(values: Batch) -> Floats:
    """Deaths per live birth, in the rest of infancy and at ages 1–4: [age group, run]."""
    for earlier, later in pairwise(MORTALITY_BY_AGE):
        if (values.of(later) <= values.of(earlier)).any():
            raise InputError(
                NamedInput(later.name), " must be above ", NamedInput(earlier.name), ", which it includes."
            )
    return np.concatenate([values.of(later) - values.of(earlier) for earlier, later in pairwise(MORTALITY_BY_AGE)])


def _require_possible(rates: ChildRates, by_cause: Floats, deaths: Floats) -> None:
    if (excess := (by_cause.sum(axis=(0, 1)) / deaths.sum(axis=0)).max()) > 1:
        raise InputError(
            Message.joined(", ", (NamedInput(each.name) for each in DEATHS_BY_CAUSE)),
            f" together are {excess:.0%} of all deaths from day 28 to age five (",
            Message(NamedInput("under5_mortality"), " less ", NamedInput("neonatal_mortality")),
            "). They cannot exceed them.",
        )
    impossible = (rates.fatality >= 1) | ((by_cause[:-1] > 0) & (rates.fatality == 0))
    if impossible.any():
        infection = INFECTIONS[impossible.any(axis=(1, 2)).argmax()]
        raise InputError(
            NamedInput(infection.deaths.name), " exceed the episodes in ", NamedInput(infection.incidence.name), "."
        )
    if (by_cause[Cause.MALNUTRITION].any(axis=0) & ~rates.malnutrition.any(axis=0)).any():
        raise InputError("There are ", NamedInput("malnutrition_deaths"), " but no wasting.")
