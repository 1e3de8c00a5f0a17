"""Each uncertain quantity's quantile in each draw. It depends on the draw's number and the quantity's name alone.

The draws are a Latin hypercube that can be extended. For every k, a quantity's first 2^k draws fall one in each of 2^k
equally likely ranges. Any one draw is uniform, and different quantities are independent.
"""

import hashlib
import struct
from collections.abc import Iterable, Sequence
from functools import cache, lru_cache
from typing import Any

import numpy as np

from pregcore.special import ndtri
from pregcore.units import Floats

SEQUENCE = 2  # raise it with any change to the quantiles, so that no study resumes with other draws

_BITS = 16  # of a quantile
_STEPS = 2**_BITS
_ROUNDS = 4  # of shuffling; with fewer, some pairs of quantities are more alike than chance would make them


class Draws:
    """One draw, whose quantiles are numbers, or several, whose quantiles are a column."""

    def __init__(self, numbers: int | Sequence[int]) -> None:
        self.are_several = not isinstance(numbers, int)
        self.numbers: Any = np.array(numbers, dtype=np.uint32) if self.are_several else numbers
        # A draw's block is the draws that have the same highest bit: 2 and 3, 4 to 7, 8 to 15, and so on.
        highest = (np.frexp(self.numbers)[1] - 1).clip(0, _BITS)
        bits: Any = highest.astype(np.uint32) if self.are_several else int(highest)
        self._in_block, self._half = (1 << bits) - 1, (bits + 1) // 2
        self._block = self.numbers >> bits << bits

    def quantiles(self, quantity: str) -> Floats:
        """Between 0 and 1."""
        return _quantiles().take(self._points(quantity))

    def scores(self, quantity: str) -> Floats:
        """The same quantiles, in standard deviations of a normal distribution."""
        return _scores().take(self._points(quantity))

    def _points(self, quantity: str) -> Any:
        """The draws' places in van der Corput's sequence. Each step maps numbers one to one."""
        keys = hashlib.blake2b(quantity.encode(), digest_size=4 * (_ROUNDS + 2)).digest()
        *shuffles, (scale, shift), (mixer, flips) = struct.iter_unpack("<2H", keys)
        # Shuffle the draws within each block, so that quantities are unrelated.
        place = self.numbers
        for factor, term in shuffles:
            place = (place * (factor | 1) + term) & self._in_block
            place ^= place >> self._half
        place |= self._block
        # Owen's scrambling, by a hash like Laine and Karras's: each bit is flipped or not by the bits below it.
        place = place * (scale | 1) + shift
        place ^= place * (mixer & 0xFFFE) + flips
        place &= _STEPS - 1
        return place[:, None] if self.are_several else place


def draws_of(numbers: int | Sequence[int]) -> Draws:
    """The same numbers give the same object, so that what was worked out for it can be found again."""
    return _draws_of(tuple(numbers) if isinstance(numbers, Iterable) else int(numbers))


_draws_of = lru_cache(maxsize=4)(Draws)


@cache
def _quantiles() -> Floats:
    """Van der Corput's sequence: each place's bits in reverse order, as a fraction, moved to the middle of its step."""
    sequence = np.array([0.5 / _STEPS])
    while len(sequence) < _STEPS:
        sequence = np.concatenate([sequence, sequence + 0.5 / len(sequence)])
    return sequence


@cache
def _scores() -> Floats:
    return ndtri(_quantiles())
