"""A template repeats the built-in figures. Only what has been changed in it counts as the user's own."""

import re
from dataclasses import replace

import numpy as np

from pregcore.inputs.catalogue import built_in
from pregcore.inputs.figures.figure import Figure, Missing, Status
from pregcore.inputs.files.dataset import Dataset
from pregcore.inputs.files.formats import tidy
from pregcore.inputs.files.input_file import BUILT_IN_YEAR

# The year that a template was written for shows in its sources, as world/estimates.py and trends.py word them.
_YEAR = re.compile(r"(?:estimate for|projection for|Formula for|moved from \d{4} to) (199\d|20[0-4]\d|2050)")


def without_repeats(dataset: Dataset) -> Dataset:
    if tidy.FORMAT.name not in dataset.format:
        return dataset
    claimed = (match for figure in dataset.figures.values() for match in _YEAR.findall(figure.source))
    year = int(next(claimed, BUILT_IN_YEAR))
    figures = {key: _users_own(dataset.name, key[0], figure, year) for key, figure in dataset.figures.items()}
    caveats = dataset.caveats
    if year != BUILT_IN_YEAR and None in figures.values():
        caveats += (
            f"{dataset.name} repeats built-in figures for {year}. Those follow the run's year, and not the file.",
        )
    return replace(dataset, figures={key: new for key, new in figures.items() if new}, caveats=caveats)


def _users_own(file: str, location: str, figure: Figure, year: int) -> Figure | None:
    """The figure, with any value that was changed under a built-in source credited to the user.

    None for a figure that only repeats a built-in one, so that this goes on following its rule and the run's year.
    """
    lent = re.match(r"From ([^(]+) \(", figure.source)
    own = _built_in(location, figure, year)
    if not (original := own or (lent and _built_in(lent[1], figure, year, lent[0] + "{})"))):
        return figure
    same = np.isclose(figure.values, original.values, rtol=1e-9, atol=0)
    if (
        same.all()
        and np.allclose(figure.bounds, original.bounds, rtol=1e-9, atol=0)
        and figure.sources == original.sources
        and figure.draws is None
        and not figure.history
        and own
    ):
        return None
    edited = ~same & (np.array(figure.sources) == np.array(original.sources))
    return figure.credited(Status.ASSUMED, f"Edited in {file}", where=edited)


def _built_in(location: str, figure: Figure, year: int, credit: str = "") -> Figure | None:
    """The built-in figure whose source this one claims. `credit` is how a borrower words that source."""
    try:
        original = built_in().in_year(year).figure(location, figure.measure.name)
    except Missing:
        return None
    original = original.credited(Status.BORROWED, credit.replace("{}", original.source)) if credit else original
    return original if set(figure.sources) & set(original.sources) else None
