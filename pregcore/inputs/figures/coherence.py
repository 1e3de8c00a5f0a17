"""Figures from separate formulas and sources can contradict each other, as when a part exceeds its whole.

A figure that is marked `gives_way` is then held at its cap. Any other is left as it is, and the model refuses
it by name.
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from pregcore.inputs.figures.conversions import years_lived_under_5
from pregcore.inputs.figures.figure import Figure, Status
from pregcore.inputs.measures import MEASURES
from pregcore.inputs.measures.child import CHILD_MORTALITY
from pregcore.inputs.measures.measure import ALL_AGES, FERTILE_AGES
from pregcore.inputs.values import Values
from pregcore.units import DAYS_PER_YEAR, FERTILE, Floats, ratio

_MOST = 0.9  # of all deaths, or of episodes: where children's deaths by cause are held
_A_LITTLE_OVER = 1 + 1e-9  # so that rounding leaves a part under its cap
_CAUSES_OF_DEATH = [name for name, measure in MEASURES.items() if measure.is_cause_of_death]


def parts_of(wholes: Collection[str]) -> list[str]:
    """The measures whose cap comes from any of these."""
    return [name for name, measure in MEASURES.items() if measure.cap and measure.cap.other in wholes]


def held_values(values: Mapping[str, Floats], giving_way: Collection[str]) -> dict[str, Floats]:
    """New values for those measures that are over their cap, in one run or in a batch."""

    held: dict[str, Floats] = {}
    caps = {name: cap for name in giving_way if (cap := MEASURES[name].cap) and cap.other in values}
    for name in sorted(caps, key=_depth):  # a total is held before its parts
        cap = caps[name]
        other = held.get(cap.other, values[cap.other])
        other = other[FERTILE] if MEASURES[name].cells == FERTILE_AGES and len(other) == len(ALL_AGES) else other
        most = cap.share * (other if cap.room is None else cap.room - other)
        if np.count_nonzero(values[name] > most):
            held[name] = np.minimum(values[name], most)
    return held | _held_causes({**values, **held}, giving_way)


def _depth(name: str) -> int:
    """How many totals the measure lies within."""
    cap = MEASURES[name].cap
    return 1 + _depth(cap.other) if cap else 0


def parts_to_make_room_for(figures: Mapping[str, Figure]) -> list[str]:
    """The user's own parts of built-in totals, each followed by any such total that is itself a part of another."""
    found = []
    for name in (name for name, each in figures.items() if each.measure.cap and each.source.is_users_own):
        while (cap := MEASURES[name].cap) and cap.is_strict and cap.room is None and cap.other in figures:
            if figures[cap.other].source.files:
                break
            found.append(name)
            name = cap.other
    return found


def raised_totals(values: Mapping[str, Floats], parts: Iterable[str]) -> dict[str, Floats]:
    """New values for these parts' totals, high enough to include them, in one run or in a batch."""
    raised: dict[str, Floats] = {}
    for name in parts:
        cap = MEASURES[name].cap
        assert cap is not None
        part, total = raised.get(name, values[name]), raised.get(cap.other, values[cap.other]).copy()
        ages = FERTILE if len(total) > len(part) else slice(None)
        total[ages] = np.maximum(total[ages], part / cap.share * _A_LITTLE_OVER)
        raised[cap.other] = total
    return raised


def _held_causes(values: Mapping[str, Floats], giving_way: Collection[str]) -> dict[str, Floats]:
    """Where children's deaths by cause add up to too many, the causes that give way shrink in proportion."""
    free = [name for name in _CAUSES_OF_DEATH if name in giving_way]
    if not free or not values.keys() >= {*_CAUSES_OF_DEATH, *CHILD_MORTALITY}:
        return {}
    fixed = sum(values[name] for name in _CAUSES_OF_DEATH if name not in free)
    room, total = (_MOST * deaths_after_day_28(values) - fixed).clip(0), sum(values[name] for name in free)
    if not (over := total > room).any():
        return {}
    return {name: np.divide(values[name] * room, total, out=values[name].copy(), where=over) for name in free}


def held_under_episodes(values: Mapping[str, Floats], giving_way: Collection[str]) -> dict[str, Floats]:
    """New values for the deaths from each infection, where a draw has too few episodes for them at some age.

    Point values are never held so, as there too few episodes mean a wrong figure.
    """
    infections = [name for name in _CAUSES_OF_DEATH if name in giving_way and MEASURES[name].episodes in values]
    if not infections or not values.keys() >= set(CHILD_MORTALITY):
        return {}
    dead = np.concatenate([values[name] for name in CHILD_MORTALITY])
    years = np.array([(1 - 28 / DAYS_PER_YEAR) * (1 - dead[1]), 4 * (1 - dead[2])])  # at least, in each age group
    years_per_death = ratio(years, np.diff(dead, axis=0), empty=0)
    all_deaths, held = deaths_after_day_28(values), {}
    for name in infections:
        most = _MOST * (values[MEASURES[name].episodes] * years_per_death).min(axis=0) * all_deaths
        if (values[name] > most).any():
            held[name] = np.minimum(values[name], most)
    return held


def held_figures(figures: Mapping[str, Figure]) -> dict[str, Figure]:
    """New figures for those that are over their cap, or for the total that must make room for the user's own."""
    raised = room_for_maternal_deaths(figures)
    figures = {**figures, **raised}
    giving_way = [
        name for name, each in figures.items() if each.gives_way or (_is_soft(each) and not each.source.files)
    ]
    held = held_values({name: figure.values for name, figure in figures.items()}, giving_way)
    return raised | {name: _held(figures[name], values) for name, values in held.items()}


def room_for_maternal_deaths(figures: Mapping[str, Figure]) -> dict[str, Figure]:
    """Built-in deaths of women, raised at any age where they could not include the user's own maternal deaths."""
    part, cap = figures.get(Values.maternal_deaths.name), Values.maternal_deaths.cap
    if not (part and cap and part.source.is_users_own and (whole := figures.get(cap.other))) or whole.source.files:
        return {}
    scale = np.ones(len(whole.values))
    scale[FERTILE] = ratio(part.values / cap.share * _A_LITTLE_OVER, whole.values[FERTILE], empty=1).clip(1)
    if (scale == 1).all():
        return {}
    raised = whole.adjusted(lambda rates: rates * scale)
    return {cap.other: raised.amended(Status.DERIVED, "raised to include the given maternal deaths")}


def giving_way_in_draws(figures: Mapping[str, Figure]) -> dict[str, Figure]:
    """New figures for the parts that do not give way yet, as chance must not take a part past its total.

    A user's figure that is already over a cap which models can do without stays free.
    """
    soft = [name for name, each in figures.items() if _is_soft(each)]
    over = held_values({name: each.values for name, each in figures.items()}, soft)
    parts = (name for name, each in figures.items() if each.measure.is_cause_of_death or each.measure.cap)
    return {
        name: replace(figures[name], gives_way=True)
        for name in parts
        if not figures[name].gives_way and name not in over
    }


def _is_soft(figure: Figure) -> bool:
    return bool(figure.measure.cap and not figure.measure.cap.is_strict)


def deaths_after_day_28(values: Mapping[str, Any]) -> Any:
    """Deaths between 28 days and 5 years, per year lived under 5. The causes of death have the same unit."""
    neonatal, infant, under_5 = (values[name] for name in CHILD_MORTALITY)
    return (under_5 - neonatal) / years_lived_under_5(infant, under_5)


def _held(figure: Figure, values: Floats) -> Figure:
    interval = figure.interval and (np.minimum(figure.interval[0], values), figure.interval[1])
    return replace(figure, values=values, interval=interval).amended(
        Status.DERIVED, "held under the total that includes it"
    )
