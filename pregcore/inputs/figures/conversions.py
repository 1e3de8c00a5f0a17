"""From a national figure to a model's input. One rule serves a formula's figure, a download and a user's file."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.special import gammainc

from pregcore.inputs.figures.draws import drawn
from pregcore.inputs.figures.figure import Figure, Status, joined_sources, span, weakest
from pregcore.inputs.measures import MEASURES, lbwsg
from pregcore.units import FERTILE, Floats, ratio

Get = Callable[[str], Figure]  # a location's figure, by measure

ANEMIA_LEVEL = 110.0  # g/L, in pregnancy
USUAL_HEMOGLOBIN_SD = 16.5

# Events per live birth at each fertile age, against all ages together, after GBD 2021.
_AGE_WEIGHTS = {
    "abortion_miscarriage": np.array([1.02, 1.55, 1.17, 0.84, 0.78, 1.00, 1.15, 1.05, 2.36]),
    "ectopic": np.array([0.51, 0.69, 0.66, 0.84, 1.11, 1.41, 2.07, 2.92, 19.3]),
    "maternal_deaths": np.array([1.11, 0.85, 0.72, 0.72, 0.93, 1.52, 2.87, 9.16, 45.5]),
}
IS_PRETERM, IS_LOW_WEIGHT = lbwsg.WEEKS_END <= 37, lbwsg.GRAMS_START < 2500
_QUARTER = 2 * IS_PRETERM + IS_LOW_WEIGHT  # by cell: 0 is neither, and 3 is both


def by_age(measure: str, per_birth: Figure, get: Get) -> Figure:
    """Events per woman at each age, from events per live birth at all ages together."""
    asfr, women = get("asfr").values, get("female_population").values[FERTILE]
    pattern = asfr * _AGE_WEIGHTS[measure]
    scaled = pattern * ratio(women @ asfr, women @ pattern, empty=0)
    return _from_national(measure, per_birth, lambda events: events * scaled, "Fertility × a ratio to live births")


def per_child_year(measure: str, per_birth: Figure, get: Get) -> Figure:
    """Deaths per year lived under 5, from deaths per live birth."""
    years = years_lived_under_5(get("infant_mortality").values, get("under5_mortality").values)
    return _from_national(measure, per_birth, lambda deaths: deaths / years, "Deaths per birth ÷ years lived under 5")


def mean_hemoglobin(measure: str, anemia: Figure, get: Get) -> Figure:
    """The mean at which the model's pregnant women have this much anemia."""
    sd = pregnant_sd(lambda name: get(name).values)
    factor = get("pregnancy_hemoglobin_factor").values.item()
    every_age = np.ones(len(MEASURES[measure].cells))

    def mean(share: Floats) -> Floats:
        return every_age * pregnant_mean(share, sd) / factor

    return _from_national(measure, anemia, mean, "The mean that gives this anemia in pregnancy")


# For each input: the national figure that gives it, and how.
FROM_NATIONAL: dict[str, tuple[str, Callable[[str, Figure, Get], Figure]]] = {
    "abortion_miscarriage": ("abortion_miscarriage_ratio", by_age),
    "ectopic": ("ectopic_ratio", by_age),
    "maternal_deaths": ("maternal_mortality_ratio", by_age),
    "diarrhea_deaths": ("diarrhea_death_ratio", per_child_year),
    "lri_deaths": ("lri_death_ratio", per_child_year),
    "hemoglobin_mean": ("pregnancy_anemia", mean_hemoglobin),
}
BIRTH_SHARES = ("preterm_birth", "low_birth_weight")  # which together give gestation and birth weight


def birth_table(table: Figure, shares: dict[str, Figure], location: str) -> Figure:
    """The table of gestation and birth weight, scaled to these `shares` of preterm and low-weight births.

    Where only one of the two is given, the table keeps its own for the other.
    """

    def fitted(start: Floats, value_of: Callable[[Figure], Floats]) -> Floats:
        own = zip(BIRTH_SHARES, birth_shares(start))
        return raked(start, *(value_of(shares[name]).item() if name in shares else kept for name, kept in own))

    def redraw(draw: int) -> Floats:
        return fitted(drawn(table, location, draw), lambda share: drawn(share, location, draw))

    status = weakest(Status.DERIVED, *(each.status for each in shares.values()))
    if len(shares) < len(BIRTH_SHARES):
        status = weakest(status, table.status)
    origins = joined_sources(shares.values())
    names = " and ".join(name.replace("_", " ") for name in shares)
    values = fitted(table.values, lambda share: share.values)
    figure = Figure.of(table.measure, values, status, f"Raked to {names} ({origins}), from a table ({table.source})")
    if not any(each.interval or each.draws is not None for each in (table, *shares.values())):
        return figure
    lower = fitted(table.values, lambda share: share.bounds[0])
    upper = fitted(table.values, lambda share: share.bounds[1])
    return replace(figure, interval=span(values, lower, upper), redraw=redraw)


def birth_shares(table: Floats) -> tuple[float, float]:
    """The shares of births that are preterm and that are of low weight, over both sexes."""
    _, light, preterm, both = _quarters(table)
    return preterm + both, light + both


def raked(table: Floats, preterm: float, light: float) -> Floats:
    """The table of gestation and birth weight, scaled to have these shares of preterm and of low-weight births.

    To rake is to scale to each share in turn until both hold. That keeps the odds ratio between the two, so the share
    that is both solves a quadratic equation, and no iteration is needed.
    """
    quarters = _quarters(table)
    agree, differ = quarters[0] * quarters[3], quarters[1] * quarters[2]
    middle = differ + (agree - differ) * (preterm + light)
    root = middle + max(middle**2 - 4 * (agree - differ) * agree * preterm * light, 0) ** 0.5
    both = 2 * agree * preterm * light / root if root else preterm * light
    wanted = np.array([1 - preterm - light + both, light - both, preterm - both, both])
    by_sex = table.reshape(2, -1) * ratio(wanted, np.array(quarters), empty=0)[_QUARTER]
    return (by_sex * (table.sum() / by_sex.sum())).ravel()


def years_lived_under_5(infant: Floats, under_5: Floats) -> Floats:
    """Per live birth, from the chances of dying before 1 and before 5."""
    return 5 - 4.85 * infant - 2.5 * (under_5 - infant)


def pregnant_sd(values_of: Callable[[str], Floats]) -> float:
    """The SD of pregnant women's hemoglobin, in g/L, as a mean over the ages."""
    return float(np.mean(values_of("hemoglobin_sd") * values_of("pregnancy_sd_factor")))


def pregnant_mean(anemia: Floats, sd: float) -> Floats:
    """The mean hemoglobin, in g/L, at which this share of pregnant women is anemic."""
    means, shares = _anemia_by_mean(sd)
    return np.interp(anemia, shares[::-1], means[::-1])


def pregnant_anemia(mean: Floats, sd: float) -> Floats:
    """The share of pregnant women who are anemic at this mean hemoglobin."""
    return np.interp(mean, *_anemia_by_mean(sd))


@lru_cache(maxsize=32)
def _anemia_by_mean(sd: float) -> tuple[Floats, Floats]:
    """Hemoglobin is 40% gamma and 60% mirrored Gumbel, as in the maternal model."""
    means = np.linspace(70, 165, 951)
    gamma = gammainc((means / sd) ** 2, ANEMIA_LEVEL * means / sd**2)
    gumbel = -np.expm1(-np.exp((ANEMIA_LEVEL - means) / sd * np.pi / np.sqrt(6) - np.euler_gamma))
    return means, 0.4 * gamma + 0.6 * gumbel


def _quarters(table: Floats) -> list[float]:
    """The shares of births that are neither preterm nor of low weight, only of low weight, only preterm, and both."""
    return (np.bincount(_QUARTER, table.reshape(2, -1).sum(axis=0)) / table.sum()).tolist()


def _from_national(measure: str, national: Figure, formula: Callable[[Floats], Floats], how: str) -> Figure:
    status = weakest(Status.DERIVED, national.status)
    return replace(national.mapped(MEASURES[measure], formula, status, f"{how} ({national.source})"), gives_way=True)
