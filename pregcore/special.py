"""The special functions that inputs use. SciPy takes longer to import than a run takes, so it waits until needed."""

import math
from typing import Any

import numpy as np

_FEW = 1000  # values, up to which the function in `math` is quick enough


def logit(share: Any) -> Any:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.log(np.divide(share, 1 - share))


def expit(log_odds: Any) -> Any:
    with np.errstate(over="ignore"):
        return 1 / (1 + np.exp(-log_odds))


def ndtr(score: Any) -> Any:
    """The standard normal distribution function."""
    if np.size(score) > _FEW:
        return _scipy().ndtr(score)
    tails = map(math.erfc, (np.ravel(score) * -math.sqrt(0.5)).tolist())
    return 0.5 * np.fromiter(tails, float, np.size(score)).reshape(np.shape(score))


def ndtri(rank: Any) -> Any:
    """The inverse of `ndtr`."""
    return _scipy().ndtri(rank)


def gammainc(shape: Any, limit: Any) -> Any:
    """The gamma distribution function, at a scale of 1."""
    return _scipy().gammainc(shape, limit)


def _scipy() -> Any:
    import scipy.special

    return scipy.special
