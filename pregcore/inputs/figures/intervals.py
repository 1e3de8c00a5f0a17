"""The errors that pregcore adds to figures: fertility's, and an assumed one for any figure that has none."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, partial
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from pregcore.inputs.figures.draws import drawn, erred, erring_place, quantity_of, score, shared_score
from pregcore.inputs.figures.figure import Figure, Status, span
from pregcore.inputs.figures.periods import LAST_ESTIMATE
from pregcore.inputs.figures.quantiles import Draws
from pregcore.inputs.measures.lbwsg import IS_LOW_WEIGHT, IS_PRETERM
from pregcore.inputs.measures.measure import Conversion, Measure, Scale, Weight
from pregcore.units import Z_95, Floats

_FERTILITY_DRIFT = 0.038  # the log-SD that one year of projection adds, in squares; fitted to the UN's bounds
_ENDS = np.array([[-Z_95], [Z_95]])  # the scores of an interval's ends
_LEAST_REST = 0.25  # a share's error is on its odds, and stops growing there once it is this near to 1


class _Error(NamedTuple):
    """A normal error on the log scale, or on the logit scale of a share. It leaves the mean where it was."""

    sd: Floats | float
    highest: float
    on_odds: bool = False

    def at(self, values: Floats, scores: Floats | float) -> Floats:
        return np.minimum(erred(values, self.sd, scores, self.on_odds), self.highest)


def with_fertility_error(asfr: Figure, spread: Floats, location: str, year: int) -> Figure:
    """Fertility with an interval that widens with the years of projection. `spread` is its log-SD in the past.

    A figure with an interval of its own keeps it, and gains the widening only if it was moved from another year. One
    score serves all ages and years, and countries are independent, as in the UN's own bounds.
    """
    drift, quantity = (
        _FERTILITY_DRIFT * math.sqrt(max(year - LAST_ESTIMATE, 0)),
        quantity_of(asfr.measure, erring_place(asfr, location)),
    )
    if not asfr.interval:
        sd = np.hypot(spread[0] if len(set(spread.tolist())) == 1 else spread, drift)
        return _with_error(asfr, location, _Error(sd, math.inf), partial(score, quantity=quantity))
    if drift and asfr.source.is_moved:
        return _with_error(asfr, location, _Error(drift, math.inf), partial(score, quantity=f"change in {quantity}"))
    return asfr


def with_assumed_interval(figure: Figure, location: str) -> Figure:
    """The figure with its measure's assumed interval, unless it has its own or was set by the user.

    To treat such a figure as certain would be further from the truth than to guess its error.
    """
    is_universal = figure.measure.weight is Weight.UNIVERSAL
    return _assumed_everywhere(figure, "") if is_universal else _assumed(figure, location)


def _assumed(figure: Figure, location: str) -> Figure:
    measure, assumed = figure.measure, figure.measure.assumed_interval
    has_own_error = figure.draws is not None or (figure.interval and not figure.level_is_certain)
    if has_own_error or not assumed or figure.sources[0].is_set_by_user:
        return figure
    if location in assumed.not_for and not figure.source.files:
        return figure
    sd, on_odds = math.log(assumed.factor) / Z_95, measure.unit in ("share", "percent")
    error = _Error(sd * _reach(figure.values, assumed.scale, on_odds), measure.plausible[1], on_odds)
    scores = partial(shared_score, quantity=_erring_with(measure), country=erring_place(figure, location))
    words = f"interval assumed: within a factor of {assumed}"
    return _with_error(figure, location, error, scores).amended(Status.PUBLISHED, words, interval_is_assumed=True)


_assumed_everywhere = lru_cache(maxsize=128)(_assumed)


def _erring_with(measure: Measure) -> str:
    """A rate shares its error with the neighbours whose rates come from a ratio to live births."""
    if measure.conversion is Conversion.PER_LIVE_BIRTH:
        return next(iter(measure.regressions))
    return measure.moves_with or measure.name


def _reach(values: Floats, scale: Scale, on_odds: bool) -> Floats | float:
    """How much of an assumed error each cell takes."""
    if scale is Scale.SMALL_BIRTHS:
        return np.tile(IS_PRETERM | IS_LOW_WEIGHT, 2)
    if scale is Scale.LOGARITHMS:
        return np.log(values)
    return 1 / np.maximum(1 - values, _LEAST_REST) if on_odds else 1


def _with_error(figure: Figure, location: str, error: _Error, scores: Callable[[Draws], Floats]) -> Figure:
    """The figure with one more error, which is independent of any that it has."""
    ends = span(*error.at(figure.values, _ENDS))
    interval = figure.interval_with(*ends) if figure.interval else ends
    redraw = partial(_in_draw, figure, location, error, scores)
    return replace(figure, interval=interval, redraw=redraw, level_is_certain=False)


def _in_draw(figure: Figure, location: str, error: _Error, scores: Callable[[Draws], Floats], draw: Draws) -> Floats:
    return error.at(drawn(figure, location, draw), scores(draw))


def widened(value: float, lower: float, upper: float, level: float) -> tuple[float, float]:
    """The 95% interval, from one at another level."""
    stretch = 1.0 if level == 95 else float(Z_95 / NormalDist().inv_cdf(0.5 + level / 200))
    stretched = value + (lower - value) * stretch
    return max(stretched, 0) if lower >= 0 else stretched, value + (upper - value) * stretch
