"""Figures from separate formulas and sources can contradict each other, as when a part exceeds its whole.

A figure that is marked `gives_way` is then held just under its limit. Any other is left as it is, and the model refuses
it by name.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace

import numpy as np

from pregcore.inputs.figures.conversions import years_lived_under_5
from pregcore.inputs.figures.figure import Figure, Status
from pregcore.inputs.measures.child import CAUSES_OF_DEATH, CHILD_MORTALITY, INFECTIONS
from pregcore.units import DAYS_PER_YEAR, FERTILE, Floats, ratio

_MOST = 0.9  # the share of its whole at which a part is held

# In order: each part, the measures that its limit comes from, and that limit.
_LIMITS: tuple[tuple[str, tuple[str, ...], Callable[..., Floats]], ...] = (
    ("maternal_deaths", ("female_mortality",), lambda deaths: _MOST * deaths[FERTILE]),
    ("infant_mortality", ("under5_mortality",), lambda deaths: 0.99 * deaths),
    ("neonatal_mortality", ("infant_mortality",), lambda deaths: _MOST * deaths),
    ("wasting", ("mild_wasting",), lambda mild: _MOST * (1 - mild)),
    ("stunting", ("mild_stunting",), lambda mild: 0.98 - mild),
    ("severe_wasting", ("wasting",), lambda wasted: _MOST * wasted),
    ("ifa_coverage", ("antenatal_care",), lambda in_care: in_care),
)
# No model can run with these over their totals. It can with more women on iron than in care, as a survey may find.
PARTS = (*(part for part, _, _ in _LIMITS if part != "ifa_coverage"), *CAUSES_OF_DEATH)


def parts_of(wholes: Collection[str]) -> list[str]:
    """The measures whose limit comes from any of these."""
    return [part for part, own, _ in _LIMITS if any(whole in wholes for whole in own)]


def held_values(values: Mapping[str, Floats], giving_way: Collection[str]) -> dict[str, Floats]:
    """New values for those measures that are over their limit, in one run or in a batch."""
    held = dict(values)
    for part, wholes, limit in _LIMITS:
        if part in giving_way and held.keys() >= set(wholes):
            most = limit(*(held[name] for name in wholes))
            if (held[part] > most).any():
                held[part] = np.minimum(held[part], most)
    held |= _held_causes(held, giving_way)
    return {name: each for name, each in held.items() if each is not values[name]}


def _held_causes(values: Mapping[str, Floats], giving_way: Collection[str]) -> dict[str, Floats]:
    """Where children's deaths by cause add up to too many, the causes that give way shrink in proportion."""
    free = [name for name in CAUSES_OF_DEATH if name in giving_way]
    if not free or not values.keys() >= {*CAUSES_OF_DEATH, *CHILD_MORTALITY}:
        return {}
    fixed = sum(values[name] for name in CAUSES_OF_DEATH if name not in free)
    room, total = (_MOST * deaths_after_day_28(values) - fixed).clip(0), sum(values[name] for name in free)
    if not (over := total > room).any():
        return {}
    return {name: np.divide(values[name] * room, total, out=values[name].copy(), where=over) for name in free}


def held_under_episodes(values: Mapping[str, Floats], giving_way: Collection[str]) -> dict[str, Floats]:
    """New values for the deaths from each infection, where a draw has too few episodes for them at some age.

    Point values are never held so, as there too few episodes mean a wrong figure.
    """
    if not values.keys() >= {*CHILD_MORTALITY, *(f"{name}_incidence" for name in INFECTIONS)}:
        return {}
    dead = np.concatenate([values[name] for name in CHILD_MORTALITY])
    years = np.array([(1 - 28 / DAYS_PER_YEAR) * (1 - dead[1]), 4 * (1 - dead[2])])  # at least, in each age group
    years_per_death = ratio(years, np.diff(dead, axis=0), empty=0)
    all_deaths, held = deaths_after_day_28(values), {}
    for infection in INFECTIONS:
        name = f"{infection}_deaths"
        most = _MOST * (values[f"{infection}_incidence"] * years_per_death).min(axis=0) * all_deaths
        if name in giving_way and (values[name] > most).any():
            held[name] = np.minimum(values[name], most)
    return held


def held_figures(figures: Mapping[str, Figure]) -> dict[str, Figure]:
    """New figures for those that are over their limit."""
    giving_way = [name for name, figure in figures.items() if figure.gives_way]
    held = held_values({name: figure.values for name, figure in figures.items()}, giving_way)
    return {name: _held(figures[name], values) for name, values in held.items()}


def deaths_after_day_28(values: Mapping[str, Floats]) -> Floats:
    """Deaths between 28 days and 5 years, per year lived under 5. The causes of death have the same unit."""
    neonatal, infant, under_5 = (values[name] for name in CHILD_MORTALITY)
    return (under_5 - neonatal) / years_lived_under_5(infant, under_5)


def _held(figure: Figure, values: Floats) -> Figure:
    interval = figure.interval and (np.minimum(figure.interval[0], values), figure.interval[1])
    return replace(figure, values=values, interval=interval).amended(
        Status.DERIVED, "held under the total that includes it"
    )
