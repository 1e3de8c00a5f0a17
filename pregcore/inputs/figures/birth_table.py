"""The table of births by sex, gestation and weight.

A run's values hold either `lbwsg`, which has GBD's 58 cells, or in its place the two SHARES. From those and the share
of boys, the weekly table is built here. So draws, other years and regions need to move only two numbers.

Values may be those of one run or of a batch. A batch's tables have the runs on a first axis.
"""

from functools import cache, lru_cache

import numpy as np

from pregcore.inputs.measures.ingredients import NationalMeasures
from pregcore.inputs.measures.lbwsg import GBD, LOW_GRAMS, PRETERM_WEEKS, WEEKLY, Grid, gbd_cells
from pregcore.inputs.values import Values
from pregcore.special import ndtr
from pregcore.units import Floats

SHARES = PRETERM, LOW_WEIGHT = NationalMeasures.preterm_birth, NationalMeasures.low_birth_weight
POSSIBLE_SCALES = (0.5, 2.0)  # of k, which multiplies the standard weights

# By week from 22: live births in England and Wales in 2022 (ONS, child mortality tables, table 17; our own split of
# those from 42 weeks), and the median grams of girls and of boys (INTERGROWTH-21st, extended to weeks 22, 23 and 43).
_REFERENCE = np.array(
    [
        (229, 480, 510),
        (306, 560, 590),
        (405, 640, 680),
        (385, 730, 770),
        (558, 830, 880),
        (648, 940, 1000),
        (796, 1070, 1130),
        (985, 1210, 1280),
        (1197, 1360, 1450),
        (1633, 1540, 1630),
        (2418, 1730, 1830),
        (3312, 1980, 2070),
        (5927, 2240, 2330),
        (8931, 2480, 2560),
        (19_325, 2690, 2780),
        (55_286, 2880, 2970),
        (97_819, 3040, 3150),
        (187_575, 3190, 3300),
        (134_912, 3310, 3440),
        (70_042, 3410, 3560),
        (9193, 3500, 3670),
        (500, 3500, 3670),
    ]
)
_WEEKS, _MEDIANS = WEEKLY.rows[:, 0], _REFERENCE[:, 1:].T
_BORN_BEFORE = np.r_[0, _REFERENCE[:, 0].cumsum()] / _REFERENCE[:, 0].sum()  # F₀, at the edges of the weeks
_USUAL_PRETERM = _BORN_BEFORE[_WEEKS.tolist().index(PRETERM_WEEKS)]
_SPREAD = np.interp(_WEEKS, (33, 39), (0.195, 0.125))  # the SD of weight ÷ its mean

# An edge's normal score is these ÷ k − 1 ÷ spread.
_LOW_EDGE = (LOW_GRAMS / _MEDIANS / _SPREAD).ravel()  # [Sex × week]
_INNER_EDGES = WEEKLY.bands[1:-1] / (_MEDIANS * _SPREAD)[..., None]  # [Sex, week, edge]
_AT_ZERO = np.tile(1 / _SPREAD, 2)

_TERMS, _MIDDLE, _HALF_RANGE = 64, 1.25, 0.75  # of a series in 1 ÷ k, over POSSIBLE_SCALES
_TRIED = np.linspace(*POSSIBLE_SCALES, 151)
_LOW_WHEN_TRIED = np.array([ndtr(edge / _TRIED - zero) for edge, zero in zip(_LOW_EDGE, _AT_ZERO)])
_OF_WEEKLY_TABLE = (PRETERM, LOW_WEIGHT, Values.male_share)
_INTO_GBD = np.eye(len(GBD.categories))[gbd_cells(WEEKLY)]
_IN_GBD_ROW = np.eye(len(GBD.rows))[GBD.row_of_cell]


def grid_of(values: Values) -> Grid:
    """The edges of the table that these values give."""
    return GBD if values.has(Values.lbwsg) else WEEKLY


def birth_table(values: Values) -> Floats:
    """The shares of each sex's births: [Sex, cell]."""
    if values.has(Values.lbwsg):
        by_sex = values.lbwsg.T.reshape(*values.lbwsg.shape[1:], 2, -1)
        return by_sex / by_sex.sum(axis=-1, keepdims=True)
    if values.male_share.ndim == 1:
        return _weekly_table_of_one(*(values.of(each).item() for each in _OF_WEEKLY_TABLE)).copy()
    return _weekly_table(values)


@lru_cache(maxsize=1)  # a run's two routes each ask for it
def _weekly_table_of_one(*shares: float) -> Floats:
    return _weekly_table(Values({each.name: np.array([share]) for each, share in zip(_OF_WEEKLY_TABLE, shares)}))


def _weekly_table(values: Values) -> Floats:
    weeks = _weeks(values)
    place = (1 / _weight_scale(weeks, values) - _MIDDLE) / _HALF_RANGE
    bands = (_chebyshev_terms(place) @ _band_series()).reshape(*place.shape, *_INNER_EDGES.shape[:2], -1)
    np.putmask(bands, bands < 1e-12, 0)  # empty, but for rounding
    bands *= weeks[..., None, :, None]
    return bands.reshape(*place.shape, 2, -1)


@cache
def _band_series() -> Floats:
    """Each band's share of a week's births, as a Chebyshev series in 1 ÷ k: [term, Sex × week × band].

    Weight is normal within a week, and the bands at the ends take the tails. Summing the series is several times as
    quick as the normal distribution function, and the same to 13 decimal places.
    """
    places = np.cos(np.pi * (np.arange(_TERMS) + 0.5) / _TERMS)
    below = [ndtr(_INNER_EDGES * each - 1 / _SPREAD[:, None]) for each in _MIDDLE + _HALF_RANGE * places]
    shares = np.diff(below, prepend=0, append=1).reshape(_TERMS, -1)
    return np.linalg.solve(_chebyshev_terms(places), shares).astype(float)


def _chebyshev_terms(places: Floats) -> Floats:
    return np.cos(np.arccos(places)[..., None] * np.arange(_TERMS))


def gestations(values: Values) -> Floats:
    """The table summed over weight, which is much quicker to work out: [Sex, row]."""
    return (
        birth_table(values) @ _IN_GBD_ROW
        if values.has(Values.lbwsg)
        else _weeks(values)[..., None, :].repeat(2, axis=-2)
    )


def folded(values: Values) -> Floats:
    """The weekly table in GBD's cells, as values of `lbwsg`. It keeps both SHARES."""
    by_sex = birth_table(values) @ _INTO_GBD
    return by_sex.reshape(*by_sex.shape[:-2], -1).T


def in_gbd_cells(values: Values) -> Values:
    """The same values, with `lbwsg` and without the SHARES."""
    others = Values({name: each for name, each in values.items() if name not in (PRETERM.name, LOW_WEIGHT.name)})
    return others if values.has(Values.lbwsg) else others | {Values.lbwsg.name: folded(values)}


def weight_scale(values: Values) -> Floats:
    """k: the weekly table's mean weights ÷ the standard ones. It is held within POSSIBLE_SCALES."""
    return _weight_scale(_weeks(values), values)


def _weeks(values: Values) -> Floats:
    """Each week's share. The reference's odds of birth before each week are scaled to give the preterm share."""
    preterm = values.of(PRETERM).T.clip(1e-9, 1 - 1e-9)
    before = _BORN_BEFORE * (preterm / _USUAL_PRETERM)
    before /= before + (1 - _BORN_BEFORE) * ((1 - preterm) / (1 - _USUAL_PRETERM))
    return before[..., 1:] - before[..., :-1]


def _weight_scale(weeks: Floats, values: Values) -> Floats:
    """The k that gives the share of low weight: the nearest that was tried, and then three steps of Newton's method."""
    boys, wanted = values.male_share.T, values.of(LOW_WEIGHT)[0]
    births = np.concatenate([(1 - boys) * weeks, boys * weeks], axis=-1)
    scale = _TRIED[abs(births @ _LOW_WHEN_TRIED - wanted[..., None]).argmin(axis=-1)]
    for _ in range(3):
        edge = _LOW_EDGE / scale[..., None]
        score = edge - _AT_ZERO
        excess = (births * ndtr(score)).sum(axis=-1) - wanted
        falling = (births * edge * np.exp(-0.5 * score * score)).sum(axis=-1) / (scale * (2 * np.pi) ** 0.5)
        scale = np.minimum(np.maximum(scale + excess / falling, POSSIBLE_SCALES[0]), POSSIBLE_SCALES[1])
    return scale
