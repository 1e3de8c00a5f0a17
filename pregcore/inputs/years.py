"""Gather a location's inputs for the years before and after a run's own."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from pregcore.errors import InputError, attempted, some
from pregcore.inputs.built_in.demography import FIRST_YEAR, LAST_YEAR, demography, row_of
from pregcore.inputs.figures.periods import Period
from pregcore.inputs.history import Filled
from pregcore.inputs.measures import MEASURES
from pregcore.inputs.places.countries import countries_in
from pregcore.inputs.run_inputs import Inputs
from pregcore.inputs.values import Values
from pregcore.inputs.yearly import IN_THE_PAST, REMEMBERED, UN_BIRTHS
from pregcore.units import Floats

_MOST_NOTES, _MOST_GAPS = 12, 6


def with_later_years(inputs: Inputs, year: int, count: int, in_year: Callable[[int], Inputs]) -> Inputs:
    """The inputs with the figures of `count` later years, and of one more, in which the last pregnancies end."""
    later, filled = {}, defaultdict[Filled, list[int]](list)
    for each in range(year, year + count + 2):
        if isinstance(found := attempted(in_year, each), InputError):
            raise InputError(f"In {each}: {found}")
        later[each] = found
        for sentence in found.filled if each <= year + count else ():
            filled[sentence].append(each)
    notes = [f"{opening}{_spans(years)}{ending}" for (opening, ending), years in filled.items()]
    if len(notes) > _MOST_NOTES:
        notes[_MOST_NOTES:] = ["Other figures were filled in too: see the table of yearly inputs."]
    return replace(inputs, by_year=later, remarks=(*inputs.remarks, *notes), context=_un_births(inputs))


def with_past(inputs: Inputs, year: int, in_year: Callable[[int], Values]) -> Inputs:
    """The inputs with their earlier years, for charts. No result needs those, so one that cannot be read is blank."""
    blank = {name: np.full(len(MEASURES[name].cells), np.nan) for name in REMEMBERED}
    years = [attempted(in_year, each) for each in range(min(FIRST_YEAR, year), year + 1)]
    known = [blank if isinstance(each, InputError) else each for each in years]
    past = {name + IN_THE_PAST: _blank_while_constant([each[name] for each in known]).ravel() for name in REMEMBERED}
    return replace(inputs, context=_un_births(inputs) | past)


def _blank_while_constant(years: Sequence[Floats]) -> Floats:
    """The values by year, with NaN for the first years in which a figure was only held still."""
    values = np.array(years)
    values[:-1][np.logical_and.accumulate((values[:-1] == values[1:]).all(axis=1))] = np.nan
    return values


def _un_births(inputs: Inputs) -> Values:
    """The UN's births by year, whatever the files say. They are blank for a place that is not made of countries."""
    places = [name for each in inputs.members or [inputs] for name in countries_in(each.name)]
    if not set(places) <= row_of().keys():
        return Values({UN_BIRTHS: np.full(LAST_YEAR + 1 - FIRST_YEAR, np.nan)})
    return Values({UN_BIRTHS: demography("live_births")[sorted(row_of()[name] for name in places), :, 0].sum(axis=0)})


def _spans(years: Sequence[int]) -> str:
    """Years in words, with those that follow one another joined, as in "2022–2024 and 2030"."""
    runs = [[year for _, year in run] for _, run in groupby(enumerate(years), lambda each: each[1] - each[0])]
    return some([Period(run[0], run[-1]) for run in runs], _MOST_GAPS)
