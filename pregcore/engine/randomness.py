"""Random numbers as a hash of (seed, woman, event, purpose).

Nothing is consumed in order, so a changed setting changes only the decisions that it touches.
A *key* is the hash so far, and a *rank* is a number from 0 to 1 that `uniform` makes from a key and a purpose.
The mixing function is SplitMix64's (Steele, Lea and Flood 2014).
"""

import math
from enum import IntEnum
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pregcore.engine.compiling import compiled, index
from pregcore.units import Floats

Key = np.uint64


class Purpose(IntEnum):
    """What a number decides. The values are part of every result: add to them, never renumber."""

    AGE = 1
    TERM = 2
    SEX = 3
    LBWSG_CELL = 4
    DURATION = 5
    BIRTH_WEIGHT = 6
    OUTCOME = 7
    ENTRY = 8
    DEATH = 9
    STARTING_STATE = 10
    ELAPSED = 11
    CONCEPTION = 12
    THINNING = 13
    HEMOGLOBIN_COMPONENT = 14
    HEMOGLOBIN_RANK = 15
    BMI = 16
    COVERAGE = 17
    IV_RESPONSE = 18
    MATERNAL_DEATH = 19
    DISORDER = 20
    HEMORRHAGE = 21
    HEMORRHAGE_SEVERITY = 22
    DEPRESSION = 23
    WASTING = 24
    STUNTING = 25
    BREASTFEEDING = 26
    ANTENATAL_IV_COVERAGE = 27
    POSTPARTUM_IV_COVERAGE = 28


_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_BITS_OF_ONE = np.float64(1).view(np.uint64)
_PURPOSES = 64  # a key's children below this are purposes; those above are women or events
_GUIDE_STEPS = 4096  # a power of two, so that a rank times this is exact

# The normal quantile is almost straight in sqrt(-2 ln p), so it is tabulated on that scale.
_TAIL_STEPS = 256
_TAIL_SCORES = -np.vectorize(NormalDist().inv_cdf)(np.exp(-((1 + np.arange(8 * _TAIL_STEPS) / _TAIL_STEPS) ** 2) / 2))


@compiled
def _child(key: Key, number: int) -> Key:
    """A new key, made from a key and a number."""
    bits = key + np.uint64(number) * _GOLDEN
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@compiled
def woman_key(seed: int, woman: int) -> Key:
    return _child(_child(np.uint64(0), _PURPOSES + seed), _PURPOSES + woman)


@compiled
def event_key(woman: Key, event: int) -> Key:
    return _child(woman, _PURPOSES + event)


@compiled
def uniform(key: Key, purpose: Purpose) -> float:
    """A number strictly between 0 and 1."""
    return _rank_of(_child(key, purpose.value))


@compiled
def fill_uniforms(keys: NDArray[np.uint64], ranks: Floats) -> None:
    """Each key's `uniform` for the first few purposes, as [Purpose, key]. The processor makes several at once."""
    for purpose in range(1, len(ranks)):
        for each in range(len(keys)):
            ranks[purpose, each] = _rank_of(_child(keys[each], purpose))


@compiled
def _rank_of(bits: Key) -> float:
    """(The top 52 bits + ½) ÷ 2⁵². They are read as the fraction of a number from 1 to 2, which needs no conversion."""
    return np.uint64(_BITS_OF_ONE | (bits >> np.uint64(12))).view(np.float64) - (1 - 2.0**-53)


@compiled
def normal(key: Key, purpose: Purpose) -> float:
    return normal_quantile(uniform(key, purpose))


@compiled
def normal_quantile(rank: float) -> float:
    """The standard normal's, within 0.00001. A kernel that called SciPy's could not be cached."""
    position = (math.sqrt(-2 * math.log(min(rank, 1 - rank))) - 1) * _TAIL_STEPS
    below = index(position)
    score = _TAIL_SCORES[below] + (position - below) * (_TAIL_SCORES[below + 1] - _TAIL_SCORES[below])
    return math.copysign(score, rank - 0.5)


class Categories(NamedTuple):
    """Categories that share the ranks from 0 to 1 between them, in order."""

    edges: Floats  # the running shares, from 0 to exactly 1
    guide: NDArray[np.uint16]  # by even step of rank: the category at which to start searching

    @classmethod
    def of(cls, weights: Floats) -> "Categories":
        running = np.cumsum(weights)
        edges = np.concatenate(([0], running / running[-1]))
        steps = np.ceil(edges * _GUIDE_STEPS).astype(int)
        return cls(edges, np.arange(len(running), dtype=np.uint16).repeat(steps[1:] - steps[:-1]))


@compiled
def choose(categories: Categories, rank: float) -> int:
    """The category that holds `rank`."""
    category = index(categories.guide[index(rank * _GUIDE_STEPS)])
    while categories.edges[category + 1] <= rank:
        category += 1
    return index(category)


@compiled
def fractional_category(categories: Categories, rank: float) -> float:
    """The category that holds `rank`, plus how far through that category it lies: 2.5 is the middle of the third."""
    category = choose(categories, rank)
    below = categories.edges[category]
    return category + (rank - below) / (categories.edges[category + 1] - below)
