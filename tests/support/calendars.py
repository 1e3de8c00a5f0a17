"""A made-up place whose rates are known in every year."""

import numpy as np

from pregcore import read_inputs
from support import assert_count

AGES = range(10, 55, 5)
FERTILITY = np.array([0.002, 0.08, 0.2, 0.2, 0.15, 0.1, 0.04, 0.01, 0.001])
HEADER = "location,measure,year,age_start,age_end,value,unit"


def rows(measure, by_year, unit="per person", ages=AGES, place="Kenya"):
    """A number stands for every age group, or with no `ages` for the whole."""
    groups = [f"{age},{age + 5}" for age in ages] or [","]
    return "".join(
        f"\n{place},{measure},{year},{group},{value:.10g},{unit}"
        for year, values in by_year.items()
        for group, value in zip(groups, np.broadcast_to(values, len(groups)))
    )


def fertility_text(scales, place="Kenya"):
    return HEADER + rows("asfr", {year: scale * FERTILITY for year, scale in scales.items()}, place=place)


def fertility_file(scales, more=""):
    return read_inputs((fertility_text(scales) + more).encode(), name="rates.csv")


def by_year_and_age(result, column):
    return result.tables["fertility_by_year"][column].to_numpy().reshape(-1, len(AGES))


def assert_poisson(counts, means):
    """Each count that expects ten or more, the rest together, and the sum. None is seen where none is expected."""
    counts, means = np.asarray(counts, dtype=float), np.asarray(means, dtype=float)
    few = means < 10
    for count, mean in (
        *zip(counts[~few], means[~few]),
        (counts[few].sum(), means[few].sum()),
        (counts.sum(), means.sum()),
    ):
        assert_count(count, mean)
    assert not counts[means == 0].any()
