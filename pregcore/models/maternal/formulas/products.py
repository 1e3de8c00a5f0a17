"""Sums of products between the rows of two arrays, where few of all the pairs of rows are wanted."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pregcore.engine.compiling import kernel
from pregcore.units import Floats, Ints


class Terms(NamedTuple):
    """sums[row] = Σ factor × left[its row] × right[its row], over the terms of each row."""

    rows: int  # of the sums
    places: Ints  # [term, 3]: its row in the sums, in `left` and in `right`
    factors: Floats  # [term]

    @classmethod
    def of(cls, rows: int, row: Ints, left: Ints, right: Ints, factors: Floats | float = 1.0) -> "Terms":
        order = np.argsort(row, kind="stable")  # so that each sum stays in the processor's cache until it is done
        return cls(rows, np.column_stack([row, left, right])[order], np.full(len(row), factors)[order])

    def sums(self, left: Floats, right: Floats) -> Floats:
        """From [row, age group, run] and [row, quantity, age group or 1, run] to [row, quantity, age group, run]."""
        sums = np.zeros((self.rows, right.shape[1], *left.shape[1:]))
        self.add_to(sums, range(right.shape[1]), left, right)
        return sums

    def add_to(self, sums: Floats, quantities: Sequence[int], left: Floats, right: Floats) -> None:
        """The same, added to these of the quantities in `sums`."""
        left, right = np.ascontiguousarray(left), np.ascontiguousarray(right)
        if right.shape[2] > 1:  # one long loop is quicker than a short one for each age group
            cells = left.shape[1] * left.shape[2]
            left, right, sums = (each.reshape(*each.shape[:-2], 1, cells) for each in (left, right, sums))
        add_products(self.places, self.factors, left, right, np.array(quantities), sums)


@kernel
def add_products(places: Ints, factors: Floats, left: Floats, right: Floats, quantities: Ints, sums: Floats) -> None:
    for term in range(len(places)):
        factor = factors[term]
        for quantity in range(len(quantities)):
            for age in range(sums.shape[2]):
                total, first = sums[places[term, 0], quantities[quantity], age], left[places[term, 1], age]
                second = right[places[term, 2], quantity, min(age, right.shape[2] - 1)]
                for run in range(len(total)):
                    total[run] += factor * first[run] * second[run]
