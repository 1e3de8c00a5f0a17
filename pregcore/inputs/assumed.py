"""Intervals of our own, for figures that move the IV iron answer and come with none.

To treat them as certain would be further from the truth than to guess their error. The figure's source says when its
interval is assumed.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pregcore.inputs.figures.coherence import PARTS
from pregcore.inputs.figures.conversions import IS_LOW_WEIGHT, IS_PRETERM
from pregcore.inputs.figures.draws import drawn, quantity_of, score
from pregcore.inputs.figures.evidence import ASSUMED_INTERVAL, USERS_OWN
from pregcore.inputs.figures.figure import Figure, Status, span
from pregcore.inputs.measures.child import CHILD_MORTALITY
from pregcore.units import Z_95, Floats


def _scaled(values: Floats, factor: float) -> Floats:
    return values * factor


def _steeper(risks: Floats, factor: float) -> Floats:
    return risks**factor


def _smaller_babies(table: Floats, factor: float) -> Floats:
    return table * np.tile(np.where(IS_PRETERM | IS_LOW_WEIGHT, factor, 1), 2)


class Spread(NamedTuple):
    factor: float  # a 95% interval runs from the figure divided by this, to the figure times it
    moved: Callable[[Floats, float], Floats] = _scaled  # how a factor changes the values
    of_what: str = ""  # words for the source, where the factor does not apply to the values themselves


_SPREADS = {
    **dict.fromkeys(("maternal_deaths", "wasting_per_gram"), Spread(1.5)),
    **dict.fromkeys(("disorders_per_pregnancy", "hemorrhage_per_pregnancy"), Spread(1.5)),
    **dict.fromkeys(("wasting", "diarrhea_deaths", "lri_deaths"), Spread(1.25)),
    **dict.fromkeys(("abortion_miscarriage", "ectopic"), Spread(2)),
    **dict.fromkeys(CHILD_MORTALITY, Spread(1.25)),
    **dict.fromkeys(
        ("antenatal_care", "skilled_birth_attendance", "ifa_coverage", "lbwsg_affected_share"), Spread(1.1)
    ),
    **dict.fromkeys(("hemoglobin_mean", "pregnancy_sd_factor", "life_expectancy"), Spread(1.025)),
    "hemoglobin_sd": Spread(1.1),
    "hemorrhage_factor": Spread(1.05),
    "iv_effect_spread": Spread(1.25),
    "lbwsg": Spread(1.4, _smaller_babies, " for the odds of being born preterm or under 2,500 g"),
    "lbwsg_rr": Spread(1.2, _steeper, " for the logarithms"),
}


def with_assumed_interval(figure: Figure, location: str) -> Figure:
    """The figure with our interval. It keeps its own if it has one, needs none, or was set by the user."""
    measure = figure.measure
    if measure.name in PARTS:  # the total that includes it varies too, and could fall below it
        figure = replace(figure, gives_way=True)
    has_own_error = figure.draws is not None or (figure.interval and not figure.level_is_certain)
    if has_own_error or not (spread := _SPREADS.get(measure.name)) or figure.sources[0] == USERS_OWN:
        return figure

    def moved(values: Floats, factor: float) -> Floats:
        return np.minimum(spread.moved(values, factor), measure.plausible[1])

    def redraw(draw: int) -> Floats:
        """The assumed error comes on top of the error of carrying the figure from another year."""
        deviation = score(draw, quantity_of(measure, location)) / Z_95
        return moved(drawn(figure, location, draw), spread.factor**deviation)

    assumed = span(figure.values, *(moved(figure.values, spread.factor**end) for end in (-1, 1)))
    widened = replace(figure, interval=figure.interval_with(*assumed), redraw=redraw if figure.interval else None)
    return widened.amended(
        Status.PUBLISHED, f"{ASSUMED_INTERVAL}: within a factor of {spread.factor:g}{spread.of_what}"
    )
