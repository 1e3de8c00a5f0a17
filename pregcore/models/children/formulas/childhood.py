"""How many of each class are wasted and stunted at day 28. Shares run none, mild, moderate, severe."""

from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from scipy.special import ndtr, ndtri

from pregcore.errors import InputError
from pregcore.inputs.values import Batch
from pregcore.models.children.formulas.birth_weight import Weights
from pregcore.models.children.tally import (
    BAND_EDGES,
    DEATHS_BY_CAUSE,
    GROUP_OF_BAND,
    INFECTIONS,
    MORTALITY_BY_AGE,
    RISKS,
    Cause,
    Infection,
    Quantity,
    Severity,
)
from pregcore.models.maternal.formulas import life_left
from pregcore.settings import Settings
from pregcore.units import DAYS_PER_YEAR, Floats, ratio

# What depends on a child's score for weight is a smooth curve, so a polynomial through a few scores stands for it.
_DEGREE, _LEAST_RANK = 23, 1e-6
_WIDEST = -ndtri(_LEAST_RANK)
_NODES = chebyshev.chebpts1(_DEGREE + 1)
_TO_NODES = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE))

_WASTED = (np.arange(len(Severity)) >= Severity.MODERATE)[:, None, None, None]


def input_shares(values: Batch) -> Floats:
    """The shares who are at least mild, at least moderate, and severe: by risk, those three, and run."""
    wasting, severe, stunting = values.wasting[0], values.severe_wasting[0], values.stunting[0]
    if (too_many := severe > wasting).any():
        part, whole = severe[too_many][0], wasting[too_many][0]
        raise InputError(f"severe_wasting ({part:.1%}) exceeds wasting ({whole:.1%}), which includes it.")
    at_least = np.array(
        [
            [wasting + values.mild_wasting[0], wasting, severe],
            [stunting + values.mild_stunting[0], stunting, stunting * values.severe_share_of_stunting[0]],
        ]
    )
    for risk, total in zip(RISKS, at_least[:, 0].max(axis=1)):
        if total >= 1:
            raise InputError(f"mild_{risk} and {risk} add up to {total:.0%}, which leaves no child without it.")
    return at_least


class Growth:
    """A child's rank for each risk is correlated with that of her untreated weight among survivors of her sex."""

    def __init__(self, values: Batch, weights: Weights, survivors: Floats, sexes: Floats) -> None:
        """`survivors` are per birth, by run, Sex, Category, no regimen or IFA, and slab."""
        today = np.einsum("nxcrs,ncr->nxcs", survivors, weights.today)
        slabs = weights.slab_edges
        edges = (
            weights.maternal[..., None]
            + np.column_stack([slabs[..., :-1].reshape(len(slabs), -1), slabs[:, -1, -1]])[:, None]
        )
        scores = ndtri(_ranks(edges, today).clip(_LEAST_RANK, 1 - _LEAST_RANK))
        self._at_nodes = chebyshev.chebvander(scores / _WIDEST, _DEGREE) @ _TO_NODES  # by run, Sex, Category and slab
        self._today = np.einsum("nxcs,nxcsk->kn", today * sexes[..., None, None], self._at_nodes)
        self.survivors_today = self._today.sum(axis=0)

        spearman = np.concatenate([values.wasting_correlation, values.stunting_correlation])
        correlation = (2 * np.sin(np.pi / 6 * spearman))[:, None, None]
        self._own = np.sqrt(1 - correlation**2)  # by risk, and then as the next
        self._from_weight = correlation * _WIDEST * _NODES[:, None]  # by risk, severity, node and run
        self._per_gram = np.concatenate([values.wasting_per_gram, values.stunting_per_gram])

    def today(self, at_least: Floats) -> Floats:
        """Survivors to day 28 per baseline birth, by wasting, stunting and run. `at_least` is like `input_shares`."""
        wasted, stunted = self._classes(at_least)
        return np.einsum("wkn,tkn->wtn", wasted * self._today, stunted)

    def by_class(self, at_least: Floats, treatment: Floats, survivors: Floats) -> Floats:
        """Survivors to day 28 per birth, by run, class, wasting and stunting. Weight gain makes worse cases mild."""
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
        """From the shares who are at least so severe, to the share of each Severity at each node."""
        below = ndtr((ndtri(at_least)[..., None, :] - self._from_weight) / self._own)
        shares = np.ones((*below.shape[:-3], 4, *below.shape[-2:]))
        shares[..., 1:, :, :] = below
        shares[..., :-1, :, :] -= below
        return shares


def _ranks(edges: Floats, today: Floats) -> Floats:
    """The rank of each slab's middle within her sex, by run, Sex, Category and slab. `edges` are by Category."""
    middles, ranks = (edges[..., :-1] + edges[..., 1:]) / 2, np.zeros(today.shape)
    running = np.insert(today.cumsum(axis=-1), 0, 0, axis=-1) / today.sum(axis=(2, 3), keepdims=True)
    apart = 1e5 * np.arange(len(edges))[:, None, None]  # grams, so that one table holds every run
    edges = np.concatenate([edges[..., :1] - 1e4, edges, edges[..., -1:] + 1e4], axis=-1) + apart
    running = np.concatenate([running[..., :1], running, running[..., -1:]], axis=-1)
    for sex, category in np.ndindex(today.shape[1:3]):
        ranks[:, sex] += np.interp(middles + apart, edges[:, category].ravel(), running[:, sex, category].ravel())
    return ranks


class Rates(NamedTuple):
    """The hazards that are solved for. Each ends in the axes of the inputs' two age groups, and run."""

    onset: Floats  # of each infection, at a relative risk of 1
    fatality: Floats  # of an episode
    malnutrition: Floats  # deaths per year wasted
    other: Floats


class Illness:
    def __init__(self, values: Batch) -> None:
        self._values, self._feeding = values, _feeding_shares(values)
        self._relative = np.array([_relative_risks(values, infection) for infection in INFECTIONS])
        self._length = np.array([values.of(each.days) for each in INFECTIONS])[:, None, None, None] / DAYS_PER_YEAR
        self._weights = np.array([values.of(each.disability_weight) for each in INFECTIONS])[:, None, None, None]

    def calibrate(self, growth: Growth) -> tuple[Rates, Floats]:
        """Solve for the rates, and for the shares at day 28 who are at least mild, moderate and severe.

        A run is left as it is once it has settled, so that it does not depend on the others in its batch.
        """
        values, wanted = self._values, input_shares(self._values)
        deaths, incidence = _deaths_after_day_28(values), np.array([values.of(each.incidence) for each in INFECTIONS])
        per_under_5_year = np.array([values.of(each) for each in DEATHS_BY_CAUSE]) * deaths / deaths.sum(axis=0)
        rates, shares = Rates(incidence / 10, 0 * incidence, 0 * deaths, deaths / [[1], [4]]), wanted
        moving = np.ones(deaths.shape[-1], dtype=bool)
        for _ in range(500):
            children = growth.today(shares)
            years, episodes = (self._by_group(each) * children for each in self._follow(rates, np.diff(BAND_EDGES), 0))
            total = years.sum(axis=(1, 2))
            by_cause = per_under_5_year * (total.sum(axis=0) + BAND_EDGES[0] * growth.survivors_today)
            seen = np.array([years.sum(axis=(0, 2)), years.sum(axis=(0, 1))])[:, :0:-1].cumsum(axis=1)[:, ::-1]
            more_onsets = ratio(incidence * total, episodes.sum(axis=(2, 3)), empty=1)
            more_children = ratio(wanted * total.sum(axis=0), seen, empty=1)
            better = Rates(
                rates.onset * more_onsets,
                ratio(by_cause[:-1], incidence * total, empty=0),
                ratio(by_cause[-1], years[:, Severity.MODERATE :].sum(axis=(1, 2)), empty=0),
                (deaths - by_cause.sum(axis=0)) / total,
            )
            _require_possible(better, by_cause, deaths)
            changes = np.concatenate([*more_onsets, *more_children, better.other / rates.other])
            rates = Rates(*(np.where(moving, new, old) for new, old in zip(better, rates)))
            moving &= ~(abs(changes - 1).max(axis=0) < 1e-4)
            if not moving.any():
                return rates, shares
            if rates.onset.max() > 1e6:  # more episodes are asked for than a child can have
                break
            shares = np.where(moving, np.minimum.accumulate(np.minimum(shares * more_children, 1), axis=1), shares)
        worst = INFECTIONS[abs(more_onsets - 1).max(axis=(1, 2)).argmax()]
        raise InputError(
            f"The model cannot match these child inputs together. It is furthest from matching {worst.incidence.name}."
        )

    def outcomes(self, settings: Settings, rates: Rates) -> tuple[Floats, Floats]:
        """Per child alive at day 28, by run, age group, wasting and stunting: years, and then by Cause and Quantity."""
        lengths, force = np.diff(BAND_EDGES.clip(0, settings.follow_up_years)), np.log(1 + settings.discount_rate)
        years, episodes = self._follow(rates, lengths, 0)
        present_years, present_episodes = self._follow(rates, lengths, force) if force else (years, episodes)
        ill = np.concatenate([episodes * self._length, [years * _WASTED]])
        alone = np.minimum(ratio(ill, years, empty=0), 1)
        alone[:-1] *= self._weights
        alone[-1, :, Severity.MODERATE :] *= self._values.malnutrition_weights[:, None, None]
        together = ratio(1 - (1 - alone).prod(axis=0), alone.sum(axis=0), empty=0)  # weights combine by multiplying
        life = life_left(settings, self._values, BAND_EDGES[:-1] + lengths / 2)[:, None, None, None]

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

    def _follow(self, rates: Rates, lengths: Floats, force: float) -> tuple[Floats, Floats]:
        """Years lived, and episodes of each infection, discounted to birth at `force`."""
        onset, fatality = _by_band(rates.onset) * self._relative, _by_band(rates.fatality)
        repeated = onset[:-1] / (1 + onset[:-1] * self._length[:-1])  # no onset during an episode
        steady = _by_band(rates.malnutrition) * _WASTED + _by_band(rates.other) + force
        length = lengths[:, None, None, None, None]
        leaving = ((repeated * fatality[:-1]).sum(axis=0) + steady) * length + 1e-100  # never quite 0, as it divides
        measles = onset[Cause.MEASLES]  # which a child has once

        # As each band begins, of those whom nothing else has killed: `spared` have not had measles, `doomed` are those
        # of them whom it would kill, and `others` are all whom it has not killed.
        catching = measles * length
        caught, gone = -np.expm1(-catching), -np.expm1(-leaving)  # within each band
        spared = _at_start(1 - caught)
        doomed = spared * fatality[Cause.MEASLES]
        others = _at_start(doomed * caught, np.subtract)
        years = _at_start(1 - gone) * (np.exp(-force * BAND_EDGES[0]) * length)
        until_measles = years * (gone + caught - gone * caught) / (leaving + catching)
        years = (others - doomed) * years * gone / leaving + doomed * until_measles
        return years, np.concatenate([repeated * years, [measles * spared * until_measles]])

    def _by_group(self, by_band: Floats) -> Floats:
        """Sums the bands into the inputs' age groups, and takes the mean over feeding."""
        mean = np.einsum("...fn,fn->...n", by_band, self._feeding)
        return mean[..., 0::2, :, :, :] + mean[..., 1::2, :, :, :]

    @staticmethod
    def _deaths(rates: Rates, years: Floats, episodes: Floats) -> Floats:
        steady = [years * _by_band(rates.malnutrition) * _WASTED, years * _by_band(rates.other)]
        return np.concatenate([episodes * _by_band(rates.fatality), steady])


def _by_band(by_group: Floats) -> Floats:
    return by_group.take(GROUP_OF_BAND, axis=-2)[..., None, None, None, :]


def _at_start(through_band: Floats, combine: np.ufunc = np.multiply) -> Floats:
    """What is left of 1 as each band begins, where `combine` applies what happens through each band."""
    return np.array([*accumulate(through_band[:-1], combine, initial=np.ones_like(through_band[0]))])


def _relative_risks(values: Batch, infection: Infection) -> Floats:
    """The relative risk of the infection's onset, by band, wasting, stunting, feeding and run."""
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
    """The shares of children by Feeding, and within each by whether breastfeeding is discontinued."""
    exclusive, none = values.exclusive_breastfeeding, values.no_breastfeeding
    if (total := (exclusive + none).max()) > 1:
        raise InputError(f"exclusive_breastfeeding and no_breastfeeding add up to {total:.1%}, over 100%.")
    predominant = (1 - exclusive - none) * values.predominant_share_of_rest
    stopping = values.discontinued_breastfeeding
    feeding = np.array([exclusive, predominant, 1 - exclusive - none - predominant, none])
    return (feeding * np.concatenate([1 - stopping, stopping])).reshape(8, -1)


def _deaths_after_day_28(values: Batch) -> Floats:
    """Deaths per live birth, in the rest of infancy and at ages 1–4: [age group, run]."""
    for earlier, later in pairwise(MORTALITY_BY_AGE):
        if (values.of(later) <= values.of(earlier)).any():
            raise InputError(f"{later.name} must be above {earlier.name}, which it includes.")
    return np.concatenate([values.of(later) - values.of(earlier) for earlier, later in pairwise(MORTALITY_BY_AGE)])


def _require_possible(rates: Rates, by_cause: Floats, deaths: Floats) -> None:
    if (excess := (by_cause.sum(axis=(0, 1)) / deaths.sum(axis=0)).max()) > 1:
        named = ", ".join(each.name for each in DEATHS_BY_CAUSE)
        raise InputError(
            f"{named} together are {excess:.0%} of all deaths from day 28 to age five (under5_mortality less "
            "neonatal_mortality). They cannot exceed them."
        )
    impossible = (rates.fatality >= 1) | ((by_cause[:-1] > 0) & (rates.fatality == 0))
    if impossible.any():
        infection = INFECTIONS[impossible.any(axis=(1, 2)).argmax()]
        raise InputError(f"{infection.deaths.name} exceed the episodes in {infection.incidence.name}.")
    if (by_cause[Cause.MALNUTRITION].any(axis=0) & ~rates.malnutrition.any(axis=0)).any():
        raise InputError("There are malnutrition_deaths but no wasting.")
