"""Every country's estimates in every year: a regression's figure, with the country's own published ones laid over it.

There is one rule, on the scale of the regression's link. The *gap* is a published figure less the regression's. It lies
on a straight line between published years, is kept whole before the first, and fades after the last. The estimate is
the regression's figure plus the gap, and its error grows with the years to the nearest published one.
"""

from functools import cache
from types import EllipsisType

import numpy as np

from pregcore.inputs.built_in.demography import (
    UNDER5_DEATHS,
    WOMENS_DEATHS,
    YEARS,
    demography,
    has_death_rates,
    zones,
)
from pregcore.inputs.built_in.published import Series, published
from pregcore.inputs.figures.draws import centring
from pregcore.inputs.figures.periods import FIRST_YEAR, LAST_ESTIMATE
from pregcore.inputs.measures import MEASURES
from pregcore.inputs.measures.fallbacks import UN, Regression
from pregcore.inputs.measures.measure import Measure
from pregcore.units import AGES_15_TO_49, Z_95, Floats, Ints

_SHARES = (0.01, 0.99)  # published ones are held within these, as 0 and 1 have no logit
_GAP_KEPT = 0.95  # from one year to the next, up to the last that the UN has estimated
_OWN_YEAR_SD = 0.5  # of `gap_sd`, in a published year whose interval we do not hold
_CERTAINTY_KEPT = 0.9  # of what a published figure takes off the variance, with each year away from it
_CHILDREN, _WOMEN = "children's deaths", "women's deaths"

Errors = dict[str, Floats]  # independent ones: the SD on the link's scale, by the name of its quantile


class Estimates:
    """One measure's figures with their 95% intervals, by country, year and cell."""

    def __init__(self, measure: Measure, centre: Floats, errors: Errors, nearest_year: Ints) -> None:
        """`centre` and `errors` are on the link's scale. `nearest_year` is the nearest published one, or else 0."""
        regression = measure.regressions.get(measure.name)
        self.centre, self.errors, self.nearest_year = centre, errors, nearest_year
        self._unlink, self._highest = regression.unlink if regression else np.exp, measure.plausible[1]
        self.values = np.minimum(self._unlink(centre), self._highest)
        sd = np.sqrt(sum(each**2 for each in errors.values()))
        self._median = centre - centring(sd, self.values if regression and not regression.per else None)
        self.lower, self.upper = self.at(-Z_95 * sd), self.at(Z_95 * sd)

    def at(self, error: Floats | float, cell: tuple[int, int] | EllipsisType = ...) -> Floats:
        """The values with this error, which is centred so that it leaves their mean where it was."""
        return np.minimum(self._unlink(self._median[cell] + error), self._highest)


@cache
def by_regression(name: str) -> Estimates:
    """The estimates of a measure that has a regression."""
    return laid_over(MEASURES[name], published(MEASURES[name].regressions[name].errs_with or name))


def laid_over(measure: Measure, series: Series) -> Estimates:
    """A measure's estimates, given the published figures of it or of the measure that it `errs_with`."""
    regression = measure.regressions[measure.name]
    name = regression.errs_with or measure.name
    of_series = MEASURES[name].regressions[name]
    linked = of_series.link(series.values if of_series.per else series.values.clip(*_SHARES))
    gap, nearest = _in_every_year(linked - predicted(of_series)[..., 0])
    has_any, years_away = nearest >= 0, abs(nearest - np.arange(len(YEARS)))

    usual = regression.gap_sd or regression.sd
    own = np.nan_to_num(np.take_along_axis(series.log_sds, nearest, axis=1), nan=_OWN_YEAR_SD * usual)
    far = np.maximum(usual, own)  # the SD in a published year, and far from one
    kept = np.where(has_any, np.sqrt(1 - (1 - (own / far) ** 2) * _CERTAINTY_KEPT**years_away), 1)
    errors = {name: np.where(has_any, far, np.maximum(far, regression.sd))[..., None]}
    errors |= _unknown_deaths(regression.under5_slope, regression.women_slope)
    for other, slope in regression.other_slopes.items():
        for quantity in (_CHILDREN, _WOMEN):
            errors[quantity] = errors[quantity] + slope * by_regression(other).errors[quantity]
    errors = {quantity: sds * kept[..., None] for quantity, sds in errors.items()}
    return Estimates(measure, predicted(regression) + gap[..., None], errors, np.where(has_any, YEARS[nearest], 0))


def _in_every_year(gaps: Floats) -> tuple[Floats, Ints]:
    """The gap by country and year, from those of published years, and the column of the nearest of these or else -1."""
    columns, is_published = np.arange(len(YEARS)), np.isfinite(gaps)
    before = np.maximum.accumulate(np.where(is_published, columns, -1), axis=1)
    after = np.minimum.accumulate(np.where(is_published, columns, len(YEARS))[:, ::-1], axis=1)[:, ::-1]
    is_past_last = after == len(YEARS)
    after = np.where(is_past_last, before, after)
    before = np.where(before < 0, after, before)
    earlier, later = (np.take_along_axis(np.nan_to_num(gaps), each, axis=1) for each in (before, after))
    on_line = earlier + (later - earlier) * (columns - before) / np.maximum(after - before, 1)
    faded_years = is_past_last * (columns.clip(max=LAST_ESTIMATE - FIRST_YEAR) - before).clip(0)
    return on_line * _GAP_KEPT**faded_years, np.where(columns - before <= after - columns, before, after)


@cache
def predicted(regression: Regression) -> Floats:
    """Its own figure on the link's scale, by country and year, with a last axis of one cell."""
    slopes = regression.under5_slope, regression.fertility_slope, regression.women_slope
    others = sum(slope * by_regression(name).centre for name, slope in regression.other_slopes.items())
    return np.array(regression.intercepts)[zones(), None, None] + np.tensordot(slopes, _predictors(), axes=1) + others


@cache
def _predictors() -> Floats:
    """The predictors' logarithms, held within what the UN has estimated, as no regression was tried beyond that."""
    women = demography(UN.FEMALE_MORTALITY)[..., AGES_15_TO_49].mean(axis=2, keepdims=True)
    logs = np.log([1000 * demography(UN.UNDER5_MORTALITY), demography(UN.TOTAL_FERTILITY), 1000 * women])
    seen = logs[:, has_death_rates(), : LAST_ESTIMATE - FIRST_YEAR + 1]
    return logs.clip(seen.min(axis=(1, 2), keepdims=True), seen.max(axis=(1, 2), keepdims=True))


@cache
def deaths_from_fertility(name: str) -> Estimates:
    """The estimates of one of the UN's death rates, which have an error where its table lacks the country."""
    series = UN(name)
    errors = _unknown_deaths(women=1) if series is UN.FEMALE_MORTALITY else _unknown_deaths(children=1)
    return Estimates(MEASURES[name], np.log(demography(series)), errors, np.zeros(errors[_WOMEN].shape[:2], dtype=int))


def _unknown_deaths(children: float = 0, women: float = 0) -> Errors:
    """Modelled death rates pass their error on to each regression that uses them, by its slopes."""
    is_modelled = np.broadcast_to(~has_death_rates()[:, None, None], (len(zones()), len(YEARS), 1)).astype(float)
    return {_CHILDREN: children * UNDER5_DEATHS.sd * is_modelled, _WOMEN: women * WOMENS_DEATHS.sd * is_modelled}
