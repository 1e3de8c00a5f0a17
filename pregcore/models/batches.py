"""Work out many runs, such as draws or countries, a batch at a time."""

import math
from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np

from pregcore.errors import InputError, Made, attempted

_LARGE_BLOCK = 30 * 2**20  # bytes


def in_batches(runs: range, most: int, work: Callable[[slice], Made]) -> Iterator[tuple[range, Made | InputError]]:
    """Call `work` on at most `most` of the runs at a time, and yield those runs with what it made.

    A batch that is refused is halved and tried again, until each error belongs to one run.
    """
    # Once it has freed a large block, glibc keeps twice as much for reuse. Otherwise each batch would ask the system
    # for its memory afresh, and take a fifth longer.
    np.empty(_LARGE_BLOCK, dtype=np.uint8)
    batches = math.ceil(len(runs) / max(most, 1))
    for first, stop in pairwise(runs.start + each * len(runs) // max(batches, 1) for each in range(batches + 1)):
        made = attempted(work, slice(first, stop))
        if isinstance(made, InputError) and stop - first > 1:
            yield from in_batches(range(first, stop), math.ceil((stop - first) / 2), work)
        else:
            yield range(first, stop), made
