"""Scale the hazards until baseline children return the input mortality, incidence, wasting and stunting.

Dividing by the mean relative risk is not enough. At risks near 100 a child is ill half the time, so onsets
saturate; and the severely wasted die young, so more must start so than the prevalence shows.
"""

from typing import NamedTuple

import numpy as np

from pregcore.errors import InputError
from pregcore.inputs.measures.child import CHILD_MORTALITY, INFECTIONS
from pregcore.inputs.values import Values
from pregcore.models.children.definitions import BAND_EDGES, NAMED_CAUSES, Cause, Quantity, Severity
from pregcore.models.children.sampler.childhood import Clock, follow
from pregcore.models.children.sampler.growth import Growth, class_chances, cut_offs, prevalences
from pregcore.models.children.sampler.hazards import INFECTION_COUNT, Hazards, unscaled_hazards
from pregcore.units import Floats, ratio

_TOLERANCE, _MOST_ROUNDS = 1e-6, 500


class Calibrated(NamedTuple):
    hazards: Hazards
    starting_shares: Floats  # at day 28, by risk and Severity


def calibrate(values: Values, growth: Growth, survivors: Floats, times: Clock) -> Calibrated:
    """`survivors` are per live birth, by Sex, Category and slab; `times` must run to age five."""
    deaths, target_shares = _deaths_by_group(values), prevalences(values)
    incidence = np.array([values[f"{infection}_incidence"] for infection in INFECTIONS])
    cause_rates = np.concatenate([values[f"{cause}_deaths"] for cause in NAMED_CAUSES])
    hazards, shares = unscaled_hazards(values), target_shares
    mean_risk = np.einsum("ibw,w->ib", hazards.relative[:, ::2, :, 0, 0, 0], shares[0])  # from wasting alone
    hazards = hazards._replace(onset=incidence / mean_risk, other=deaths / np.diff(BAND_EDGES[::2]))  # a first guess
    for _ in range(_MOST_ROUNDS):
        wasting, stunting = (
            class_chances(cut_offs(each), growth.scores, rho).reshape(-1, len(Severity))
            for each, rho in zip(shares, growth.correlations)
        )
        children, childhood = (wasting * survivors.reshape(-1, 1)).T @ stunting, follow(hazards, times)
        years = _by_group(children[..., None] * childhood.person_years)  # by wasting, stunting and age group
        episodes = _by_group(
            np.einsum("ws,wsbc->cb", children, childhood.outcomes[..., :INFECTION_COUNT, Quantity.EPISODES])
        )
        group_years = years.sum(axis=(0, 1))
        under_5_years = group_years.sum() + BAND_EDGES[0] * survivors.sum()
        by_cause = np.outer(cause_rates * under_5_years, deaths / deaths.sum())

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
    worst = list(INFECTIONS)[abs(more_onsets - 1).max(axis=1).argmax()]
    raise InputError(
        f"The model cannot match these child inputs together. It is furthest from matching {worst}_incidence."
    )


def _deaths_by_group(values: Values) -> Floats:
    """Deaths per live birth, in the rest of infancy and at ages 1–4."""
    return np.diff(np.concatenate([values[name] for name in CHILD_MORTALITY]))


def _by_group(by_band: Floats) -> Floats:
    """Sum a last axis of bands into the inputs' two age groups."""
    return by_band[..., ::2] + by_band[..., 1::2]
