"""From day 28 to age five: infections and deaths in closed form, with rates solved for the inputs.

A *spell* is a band of age with one way of feeding. The first band has a spell for each Feeding, the next two have one
for breastfeeding that goes on and one for discontinued, and the last has only one. Arrays of illness end in
[spell, band or age group, wasting, stunting, run], after any axis of cause.
"""

from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from pregcore.errors import InputError
from pregcore.inputs.values import Batch, size_of
from pregcore.messages import Message, NamedInput
from pregcore.models.children.formulas.growth import Growth, input_shares
from pregcore.models.children.settings import ChildhoodSettings
from pregcore.models.children.tally import (
    BAND_EDGES,
    BANDS,
    DEATHS_BY_CAUSE,
    GROUP_OF_BAND,
    INFECTIONS,
    MORTALITY_BY_AGE,
    Cause,
    Quantity,
    Severity,
)
from pregcore.models.maternal.formulas import years_of_life_lost
from pregcore.units import DAYS_PER_YEAR, Floats, ratio

_BAND = np.array([0, 0, 0, 0, 1, 1, 2, 2, 3])  # of each spell
_FIRST_SPELLS = np.searchsorted(_BAND, range(BANDS))
_GROUP, _GROUP_YEARS = GROUP_OF_BAND[_BAND], np.diff(BAND_EDGES[::2])[:, None]
_IN_GROUP = np.eye(2)[:, _GROUP]  # [age group, spell]
_WASTED = (np.arange(len(Severity)) >= Severity.MODERATE)[:, None, None]
_AT_LEAST = np.triu(np.ones((len(Severity), len(Severity))))[1:]  # [mild, moderate or severe; Severity]
_SETTLED = 2e-3  # a round that changes nothing by this share leaves about a tenth of that to go
_TINY = 1e-100  # keeps 0 ÷ 0 at 0


class ChildRates(NamedTuple):
    """The hazards that are solved for. Each ends in [the inputs' two age groups, run]."""

    onset: Floats  # of each infection, at a relative risk of 1
    fatality: Floats  # of an episode
    malnutrition: Floats  # deaths per year wasted
    other: Floats


class Illness:
    """Infections and deaths. onset = a base rate × the relative risks of wasting, stunting and feeding."""

    def __init__(self, values: Batch) -> None:
        self._values, (self._feeding, self._stopping) = values, _feeding_shares(values)
        self._relative = _relative_risks(values)
        self._length = _by_infection(values, "days") / DAYS_PER_YEAR

    def calibrate(self, growth: Growth) -> tuple[ChildRates, Floats]:
        """Solve for the rates, and for the shares at day 28 who are at least mild, moderate and severe.

        Each round scales them by input / modelled. A run is left as it is once it has settled, so that it does not
        depend on the others in its batch.
        """
        values, wanted = self._values, input_shares(self._values)
        deaths, incidence = _deaths_after_day_28(values), _by_infection(values, "incidence")
        per_under_5_year = np.array([values.of(each) for each in DEATHS_BY_CAUSE]) * deaths / deaths.sum(axis=0)

        def with_deaths(onset: Floats, total: Floats, wasted: Floats) -> ChildRates:
            """The rates that give the inputs' deaths in these child-years, by age group."""
            by_cause = per_under_5_year * (total.sum(axis=0) + BAND_EDGES[0] * growth.survivors_today)
            fatality, malnutrition = ratio(by_cause[:-1], incidence * total, 0), ratio(by_cause[-1], wasted, 0)
            rates = ChildRates(onset, fatality, malnutrition, (deaths - by_cause.sum(axis=0)) / total)
            _require_possible(rates, by_cause, deaths)
            return rates

        # The first guess has deaths fall on all children alike.
        shares, children = wanted, growth.today(wanted)
        total = (growth.survivors_today - deaths.cumsum(axis=0) + deaths / 2) * _GROUP_YEARS
        onset, elasticity = self._first_onsets(incidence, children / growth.survivors_today)
        rates, moving = with_deaths(onset, total, total * wanted[0, 1]), np.ones(total.shape[-1], dtype=bool)
        for _ in range(500):
            years, episodes = self._years_and_episodes(rates, np.diff(BAND_EDGES), 0)
            years = by_group(years)
            lived = years.sum(axis=0) * children
            seen = _AT_LEAST @ np.array([lived.sum(axis=1), lived.sum(axis=0)])
            more_children = ratio(wanted * lived.sum(axis=(0, 1)), seen, empty=1)
            shares = np.where(moving, np.minimum.accumulate(np.minimum(shares * more_children, 1), axis=1), shares)
            children = growth.today(shares)
            by_wasting = np.einsum("gwtn,wtn->wgn", years, children)
            total, wasted = by_wasting.sum(axis=0), by_wasting[Severity.MODERATE :].sum(axis=0)
            more_onsets = ratio(incidence * total, _total(episodes, children), empty=1)
            better = with_deaths(rates.onset * _step(more_onsets, elasticity), total, wasted)
            changes = np.concatenate([*more_onsets, *more_children, better.other / rates.other])
            rates = ChildRates(*(np.where(moving, new, old) for new, old in zip(better, rates)))
            moving &= ~(abs(changes - 1).max(axis=0) < _SETTLED)
            if not moving.any():
                return rates, shares
            if rates.onset.max() > 1e6:  # more episodes are asked for than a child can have
                break
        worst = INFECTIONS[abs(more_onsets - 1).max(axis=(1, 2)).argmax()]
        raise InputError(
            "The model cannot match these child inputs together. It is furthest from matching ",
            NamedInput(worst.incidence.name),
            ".",
        )

    def _first_onsets(self, incidence: Floats, children: Floats) -> tuple[Floats, Floats]:
        """Base rates near the answer, by Newton's method where no one dies; and d ln(episodes) / d ln(rate) there.

        Measles is taken to shield a child for as long as it is from day 28 to the middle of her age group.
        """
        of_group = np.concatenate([self._feeding, self._stopping, self._stopping, np.ones_like(children[0, :1])])
        of_group *= np.diff(BAND_EDGES)[_BAND, None] / _GROUP_YEARS[_GROUP]
        at_risk, shielded = self._relative * _by_cell(of_group), self._length.repeat(2, axis=1)
        shielded[Cause.MEASLES] = _GROUP_YEARS.cumsum(axis=0) - _GROUP_YEARS / 2
        onset = incidence / _total(at_risk, children)
        for _ in range(2):
            blocked = 1 + _by_spell(onset * shielded) * self._relative
            per_onset = _total(unblocked := at_risk / blocked, children)
            elasticity = _total(unblocked / blocked, children) / per_onset
            onset = onset * _step(ratio(incidence, onset * per_onset, empty=1), elasticity)
        return onset, elasticity

    def outcomes(self, settings: ChildhoodSettings, rates: ChildRates) -> tuple[Floats, dict[Quantity, Floats]]:
        """Per child alive at day 28: her years, and each Quantity by the causes that have it. Both are by spell."""
        values = self._values
        lengths, force = np.diff(BAND_EDGES.clip(0, settings.follow_up_years)), np.log(1 + settings.discount_rate)
        years, episodes = self._years_and_episodes(rates, lengths, 0)
        present_years, present_episodes = (
            self._years_and_episodes(rates, lengths, force) if force else (years, episodes)
        )
        ill = np.concatenate([episodes * _by_cell(self._length), [years * _WASTED]])
        alone = np.minimum(ill / (years + _TINY), 1)
        alone[:-1] *= _by_cell(_by_infection(values, "disability_weight"))
        alone[-1, :, Severity.MODERATE :] *= values.malnutrition_weights[:, None]
        alone *= present_years * (1 - (1 - alone).prod(axis=0)) / (alone.sum(axis=0) + _TINY)  # 1 − Π(1 − weight)
        life = years_of_life_lost(BAND_EDGES[:-1] + lengths / 2, values.life_expectancy, settings.discount_rate)
        deaths = _deaths(rates, years, episodes)
        return years, {
            Quantity.DEATHS: deaths,
            Quantity.EPISODES: episodes,
            Quantity.YEARS_ILL: ill,
            Quantity.YLDS: alone,
            Quantity.YLLS: (_deaths(rates, present_years, present_episodes) if force else deaths)
            * _by_cell(life[_BAND]),
        }

    def _years_and_episodes(self, rates: ChildRates, lengths: Floats, force: float) -> tuple[Floats, Floats]:
        """Years lived, and episodes of each infection, by spell, for bands of these `lengths`.

        They are per child alive at day 28, and discounted to birth at `force`.
        """
        episodes, fatality = _by_spell(rates.onset) * self._relative, _by_spell(rates.fatality)  # at first, a year
        repeated, measles, length = episodes[:-1], episodes[Cause.MEASLES], lengths[:, None, None, None]
        repeated /= 1 + repeated * _by_cell(self._length[:-1])  # no onset during an episode
        leaving = repeated[0] * fatality[0] + repeated[1] * fatality[1]
        leaving += _by_spell(rates.malnutrition) * _WASTED + _by_spell(rates.other + force + 1e-9)  # as it divides
        staying = np.exp(leaving * -length[_BAND])
        start = self._starting(staying) * np.exp(-force * BAND_EDGES[0])  # leaving aside deaths from measles

        # A child has measles once. At each band's start, leaving other deaths aside: `susceptible` have not had it,
        # `would_die` are those of them whom it would kill, and `not_killed` are all whom it has not killed.
        escaping = np.exp(measles[_FIRST_SPELLS] * -length)  # within each band
        susceptible = _at_start(escaping)
        would_die = susceptible * fatality[Cause.MEASLES, _FIRST_SPELLS]
        not_killed = _at_start(would_die * (1 - escaping), np.subtract)
        until_measles = start * (1 - staying * escaping[_BAND]) / (leaving + measles)
        years = (not_killed - would_die)[_BAND] * start * (1 - staying) / leaving + would_die[_BAND] * until_measles
        repeated *= years
        measles *= susceptible[_BAND] * until_measles
        return years, episodes

    def _starting(self, staying: Floats) -> Floats:
        """The share of children who start each spell, given the share `staying` through each."""
        start = np.empty_like(staying)
        start[:4] = _by_cell(self._feeding)
        start[4:6] = (start[:4] * staying[:4]).sum(axis=0) * _by_cell(self._stopping)
        start[6:8] = start[4:6] * staying[4:6]
        start[8] = (start[6:8] * staying[6:8]).sum(axis=0)
        return start


def _deaths(rates: ChildRates, years: Floats, episodes: Floats) -> Floats:
    steady = [years * (_by_spell(rates.malnutrition) * _WASTED), years * _by_spell(rates.other)]
    return np.concatenate([episodes * _by_spell(rates.fatality), steady])


def _step(more: Floats, elasticity: Floats) -> Floats:
    """The factor on a rate that gives `more` times the episodes. It is held back where they hardly respond."""
    return np.minimum(more, 10) ** (1 / np.maximum(elasticity, 0.2))


def by_group(by_spell: Floats) -> Floats:
    """The sum over each age group's spells."""
    *causes, _, wasting, stunting, runs = by_spell.shape
    return (_IN_GROUP @ by_spell.reshape(*causes, len(_BAND), -1)).reshape(*causes, -1, wasting, stunting, runs)


def _total(by_spell: Floats, children: Floats) -> Floats:
    """The sum over these children: [infection, age group, run]."""
    return _IN_GROUP @ np.einsum("iswtn,wtn->isn", by_spell, children)


def _by_cell(by_run: Floats) -> Floats:
    """The same for every wasting and stunting."""
    return by_run[..., None, None, :]


def _by_spell(by_age_group: Floats) -> Floats:
    return _by_cell(by_age_group.take(_GROUP, axis=-2))


def _at_start(through_band: Floats, combine: np.ufunc = np.multiply) -> Floats:
    """The running product of `through_band` before each band, from 1. `combine` can replace the product."""
    return np.array([*accumulate(through_band[:-1], combine, initial=np.ones_like(through_band[0]))])


def _by_infection(values: Batch, field: str) -> Floats:
    """One of each Infection's inputs: [infection, cell, run]."""
    return np.array([values.of(getattr(each, field)) for each in INFECTIONS])


def _relative_risks(values: Batch) -> Floats:
    """The relative risk of onset: [infection, spell, wasting, stunting, run]."""
    runs = size_of(values)
    wasting, stunting, feeding = np.ones((3, 4, runs)), np.ones((3, 3, 4, runs)), np.ones((3, len(_BAND), runs))
    wasting[:, 1:] = _by_infection(values, "wasting_rr")
    stunting[:, :, 1:] = _by_infection(values, "stunting_rr").reshape(3, 3, 3, runs)  # under 6 months, 1 and 5 years
    for by_spell, infection in zip(feeding, INFECTIONS):
        if infection.breastfeeding_rr:  # predominant, partial, none and discontinued
            by_spell[[1, 2, 3, 5, 7]] = values.of(infection.breastfeeding_rr)[[0, 1, 2, 3, 3]]
    return wasting[:, None, :, None] * (stunting[:, _BAND.clip(0, 2)] * feeding[:, :, None])[:, :, None]


def _feeding_shares(values: Batch) -> tuple[Floats, Floats]:
    """The shares of children by Feeding, and by whether breastfeeding is later discontinued."""
    exclusive, none = values.exclusive_breastfeeding, values.no_breastfeeding
    if (total := (exclusive + none).max()) > 1:
        both = Message(NamedInput("exclusive_breastfeeding"), " and ", NamedInput("no_breastfeeding"))
        raise InputError(both, f" add up to {total:.1%}, over 100%.")
    predominant = (1 - exclusive - none) * values.predominant_share_of_rest
    stopping = values.discontinued_breastfeeding
    feeding = np.concatenate([exclusive, predominant, 1 - exclusive - none - predominant, none])
    return feeding, np.concatenate([1 - stopping, stopping])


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
