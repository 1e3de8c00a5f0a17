"""Many runs of the formulas, a few at a time."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

from pregcore.errors import InputError, Made, attempted
from pregcore.inputs.values import Batch, Values, batch_of, part_of_batch, size_of
from pregcore.models.iron.account import Account, account_of
from pregcore.models.iron.formulas import Calculation
from pregcore.settings import Settings

_RUN_PERIODS = 200  # runs × periods in a batch: more would not fit a processor's cache, and fewer cost more calls


def in_batches(
    settings: Settings, values: Batch, work: Callable[[Batch], Made]
) -> Iterator[tuple[int, Made | InputError]]:
    """Do `work` on a few runs at a time, and yield how many runs are done with what it made.

    A batch that is refused is tried again run by run, so that each error belongs to one run.
    """
    runs = size_of(values)
    parts = min(math.ceil(runs * (settings.years + 1) / _RUN_PERIODS), runs)
    for first, stop in pairwise(part * runs // max(parts, 1) for part in range(parts + 1)):
        if not isinstance(made := attempted(work, part_of_batch(values, slice(first, stop))), InputError):
            yield stop, made
            continue
        for run in range(first, stop):
            yield run + 1, attempted(work, part_of_batch(values, slice(run, run + 1)))


def accounts_of(settings: Settings, runs: Sequence[Values], with_children: bool) -> list[Account | InputError]:
    """An account for each run, or the reason why it cannot work."""

    def account(values: Batch) -> Account:
        return account_of(settings, Calculation(settings, values, with_children).totals())

    if not runs:
        return []
    found: list[Account | InputError] = []
    for done, made in in_batches(settings, batch_of(runs), account):
        found += [made] if isinstance(made, InputError) else [made.of([run]) for run in range(done - len(found))]
    return found
