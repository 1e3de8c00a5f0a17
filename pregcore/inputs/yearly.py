"""Figures from year to year, as a run's values hold them. Row 0 is the run's own year, and row 1 its first."""

import numpy as np

from pregcore.inputs.measures.ingredients import BIRTH_COUNTS
from pregcore.inputs.measures.pregnancy import RATES, WOMEN
from pregcore.inputs.values import Values
from pregcore.units import Floats, ratio

FOLLOWED = (*RATES, WOMEN, BIRTH_COUNTS)  # every other input stays at the run's own year
REMEMBERED = ("asfr", "sbr", WOMEN)  # of the years up to the run's own

BY_YEAR, IN_THE_PAST = " by year", " in the past"  # after a measure's name: its years' values, end to end
UN_BIRTHS = "the UN's births"  # from FIRST_YEAR to LAST_YEAR


def by_year(values: Values, measure: str, rows: int) -> Floats:
    """A measure's values in each of `rows` years, on a new first axis, for one run or a batch.

    Where no later years were gathered, each is like the first. Where the run's own figure has been changed since, as it
    is to test its influence, later years change in proportion.
    """
    own = values[measure]
    if (series := values.get(measure + BY_YEAR)) is None:
        return own[None] if rows == 1 else own[None].repeat(rows, axis=0)
    series = series.reshape(-1, *own.shape).take(np.arange(rows), axis=0, mode="clip")
    return series * ratio(own, series[0], empty=1)


def each_year(values: Values, rows: int) -> list[Values]:
    """A full set of values for each of `rows` years."""
    later = {name: by_year(values, name, rows) for name in FOLLOWED if name + BY_YEAR in values}
    return [values, *(values | {name: each[row] for name, each in later.items()} for row in range(1, rows))]


def in_the_past(values: Values, measure: str) -> Floats:
    """A measure's values by year, up to the run's own. NaN where nothing is known."""
    return values[measure + IN_THE_PAST].reshape(-1, len(values[measure]))
