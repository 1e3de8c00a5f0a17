"""From day 28: infections and deaths in closed form, with rates solved to return the inputs.

Arrays are by band of age, wasting, stunting and feeding, after any axis of cause.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import exprel

from pregcore.errors import InputError
from pregcore.inputs.location import Values
from pregcore.inputs.measures.child import INFECTIONS
from pregcore.models.children.definitions import BAND_EDGES, GROUP_OF_BAND, Cause, Quantity, Severity
from pregcore.models.children.formulas.growth import Growth, input_shares
from pregcore.models.maternal.formulas.burden import life_left
from pregcore.settings import Settings
from pregcore.units import DAYS_PER_YEAR, Floats, ratio

_CAUSES = (*INFECTIONS, "malnutrition")
_WASTED = (np.arange(len(Severity)) >= Severity.MODERATE)[:, None, None]


class Rates(NamedTuple):
    """By the inputs' two age groups, on the last axis."""

    onset: Floats  # of each infection, at a relative risk of 1
    fatality: Floats  # of an episode
    malnutrition: Floats  # deaths per year wasted
    other: Floats


class Illness:
    def __init__(self, values: Values) -> None:
        self._values, self._feeding = values, _feeding_shares(values)
        self._relative = np.array([_relative_risks(values, infection) for infection in INFECTIONS])
        days = np.concatenate([values[f"{infection}_days"] for infection in INFECTIONS])
        self._length = (days / DAYS_PER_YEAR)[:, None, None, None, None]

    def calibrate(self, growth: Growth) -> tuple[Rates, Floats]:
        """The rates, and the shares at day 28 who are at least mild, moderate and severe."""
        values, wanted = self._values, input_shares(self._values)
        deaths, incidence = _deaths_after_day_28(values), np.array([values[f"{name}_incidence"] for name in INFECTIONS])
        per_under_5_year = np.outer([values[f"{cause}_deaths"] for cause in _CAUSES], deaths / deaths.sum())
        rates, shares = Rates(incidence / 10, 0 * incidence, 0 * deaths, deaths / [1, 4]), wanted
        for _ in range(500):
            children = growth.today(shares)
            years, episodes = (
                _by_group(each @ self._feeding) * children for each in self._follow(rates, np.diff(BAND_EDGES), 0)
            )
            total = years.sum(axis=(1, 2))
            by_cause = per_under_5_year * (total.sum() + BAND_EDGES[0] * growth.survivors_today)
            seen = np.array([years.sum(axis=(0, 2)), years.sum(axis=(0, 1))])[:, :0:-1].cumsum(axis=1)[:, ::-1]
            more_onsets, more_children = (
                ratio(incidence * total, episodes.sum(axis=(2, 3)), empty=1),
                ratio(wanted * total.sum(), seen, empty=1),
            )
            other = (deaths - by_cause.sum(axis=0)) / total
            settled = (
                max(abs(more_onsets - 1).max(), abs(more_children - 1).max(), abs(other / rates.other - 1).max()) < 1e-5
            )
            fatality = ratio(by_cause[:-1], incidence * total, empty=0)
            rates = Rates(
                rates.onset * more_onsets,
                fatality,
                ratio(by_cause[-1], years[:, Severity.MODERATE :].sum(axis=(1, 2)), empty=0),
                other,
            )
            _require_possible(rates, by_cause, deaths)
            if settled:
                return rates, shares
            if rates.onset.max() > 1e6:  # more episodes are asked for than a child can have
                break
            shares = np.minimum.accumulate(np.minimum(shares * more_children, 1), axis=1)
        worst = list(INFECTIONS)[abs(more_onsets - 1).max(axis=1).argmax()]
        raise InputError(
            f"No hazards return these child inputs together. {worst}_incidence is furthest from its target."
        )

    def outcomes(self, settings: Settings, rates: Rates) -> tuple[Floats, Floats]:
        """Per child alive at day 28, by age group, wasting and stunting: years, and then by Cause and Quantity."""
        lengths = np.diff(BAND_EDGES.clip(0, settings.follow_up_years))
        years, episodes = self._follow(rates, lengths, 0)
        present_years, present_episodes = self._follow(rates, lengths, np.log(1 + settings.discount_rate))
        ill = np.concatenate([episodes * self._length, [years * _WASTED]])
        weights = np.concatenate([self._values[f"{infection}_weight"] for infection in INFECTIONS])
        alone = np.minimum(ratio(ill, years, empty=0), 1)
        alone[:-1] *= weights[:, None, None, None, None]
        alone[-1] *= np.append([0, 0], self._values["malnutrition_weights"])[:, None, None]
        together = ratio(1 - (1 - alone).prod(axis=0), alone.sum(axis=0), empty=0)  # weights combine by multiplying
        life = life_left(settings, self._values, BAND_EDGES[:-1] + lengths / 2)[:, None, None, None]

        outcomes = np.zeros((len(Quantity), len(Cause), *years.shape))
        outcomes[Quantity.DEATHS, : Cause.NEONATAL] = self._deaths(rates, years, episodes)
        outcomes[Quantity.EPISODES, : Cause.MALNUTRITION] = episodes
        outcomes[Quantity.YEARS_ILL, : Cause.OTHER] = ill
        outcomes[Quantity.YLDS, : Cause.OTHER] = alone * together * present_years
        outcomes[Quantity.YLLS, : Cause.NEONATAL] = self._deaths(rates, present_years, present_episodes) * life
        return _by_group(years @ self._feeding), _by_group(outcomes @ self._feeding).transpose(2, 3, 4, 1, 0)

    def _follow(self, rates: Rates, lengths: Floats, force: float) -> tuple[Floats, Floats]:
        """Years lived, and episodes of each infection, discounted to birth at `force`."""
        onset, fatality = _by_band(rates.onset) * self._relative, _by_band(rates.fatality)
        repeated = onset[:-1] / (1 + onset[:-1] * self._length[:-1])  # no onset during an episode
        leaving = (
            (repeated * fatality[:-1]).sum(axis=0)
            + _by_band(rates.malnutrition) * _WASTED
            + _by_band(rates.other)
            + force
        )
        measles, length = onset[Cause.MEASLES], lengths[:, None, None, None]  # which a child has once

        # Those who have not had measles, and all who are alive, as each band begins.
        spared = _at_start(np.exp(-measles * length))
        lost = spared * -np.expm1(-measles * length) * fatality[Cause.MEASLES]
        doomed, others = spared * fatality[Cause.MEASLES], 1 - (lost.cumsum(axis=0) - lost)
        years = _at_start(np.exp(-leaving * length)) * np.exp(-force * BAND_EDGES[0]) * length
        until_measles = years * exprel(-(leaving + measles) * length)
        years = (others - doomed) * years * exprel(-leaving * length) + doomed * until_measles
        return years, np.concatenate([repeated * years, [measles * spared * until_measles]])

    @staticmethod
    def _deaths(rates: Rates, years: Floats, episodes: Floats) -> Floats:
        steady = [years * _by_band(rates.malnutrition) * _WASTED, years * _by_band(rates.other)]
        return np.concatenate([episodes * _by_band(rates.fatality), steady])


def _by_band(by_group: Floats) -> Floats:
    return by_group[..., GROUP_OF_BAND, None, None, None]


def _by_group(by_band: Floats) -> Floats:
    """Sums the bands, which are the third axis from the end."""
    return by_band[..., 0::2, :, :] + by_band[..., 1::2, :, :]


def _at_start(through_band: Floats) -> Floats:
    return np.concatenate([np.ones_like(through_band[:1]), through_band[:-1].cumprod(axis=0)])


def _relative_risks(values: Values, infection: str) -> Floats:
    predominant, partial, none, discontinued = values.get(f"breastfeeding_{infection}_rr", np.ones(4))
    early, later = np.repeat([1, predominant, partial, none], 2), np.tile([1, discontinued], 4)
    feeding = np.array([early, later, later, np.ones(8)])
    under_6_months, under_1, under_5 = (np.append(1, each) for each in values[f"stunting_{infection}_rr"].reshape(3, 3))
    stunting = np.array([under_6_months, under_1, under_5, under_5])
    return (
        np.append(1, values[f"wasting_{infection}_rr"])[:, None, None]
        * stunting[:, None, :, None]
        * feeding[:, None, None]
    )


def _feeding_shares(values: Values) -> Floats:
    """By Feeding, and within each by whether it is discontinued."""
    exclusive, none = values["exclusive_breastfeeding"].item(), values["no_breastfeeding"].item()
    if exclusive + none > 1:
        raise InputError(f"exclusive_breastfeeding and no_breastfeeding add up to {exclusive + none:.1%}, over 100%.")
    predominant = (1 - exclusive - none) * values["predominant_share_of_rest"].item()
    stopping = values["discontinued_breastfeeding"].item()
    return np.outer(
        [exclusive, predominant, 1 - exclusive - none - predominant, none], [1 - stopping, stopping]
    ).ravel()


def _deaths_after_day_28(values: Values) -> Floats:
    """Per live birth, by age group."""
    names = ("neonatal_mortality", "infant_mortality", "under5_mortality")
    for earlier, later in pairwise(names):
        if values[later] <= values[earlier]:
            raise InputError(f"{later} must be above {earlier}, which it includes.")
    return np.concatenate([values[later] - values[earlier] for earlier, later in pairwise(names)])


def _require_possible(rates: Rates, by_cause: Floats, deaths: Floats) -> None:
    if (excess := by_cause.sum() / deaths.sum()) > 1:
        raise InputError(
            f"{', '.join(f'{cause}_deaths' for cause in _CAUSES)} together are {excess:.0%} of all deaths from day 28 "
            "to age five (under5_mortality less neonatal_mortality). They cannot exceed them."
        )
    for infection, fatality, dying in zip(INFECTIONS, rates.fatality, by_cause):
        if fatality.max() >= 1 or (dying > 0)[fatality == 0].any():
            raise InputError(f"{infection}_deaths exceed the episodes in {infection}_incidence.")
    if by_cause[Cause.MALNUTRITION].any() and not rates.malnutrition.any():
        raise InputError("There are malnutrition_deaths but no wasting.")
