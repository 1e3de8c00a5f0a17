"""Differences between two results of one model."""

import numpy as np
import pandas as pd

from pregcore.errors import InputError
from pregcore.results.result import Result
from pregcore.results.rounding import difference
from pregcore.results.tables import tidy
from pregcore.results.uncertainty import interval


def compare(result: Result, reference: Result) -> pd.DataFrame:
    """Each summary number minus the reference's, with a 95% interval if both ran the same draws.

    Two runs with one seed and size follow the same women, so most of their sampling noise cancels.
    """
    if result.model != reference.model:
        raise InputError(f"A {result.model} result cannot be compared with a {reference.model} result.")
    measures = [name for name in result.summary if name in reference.summary]
    ours, theirs = (np.array([run.summary[name] for name in measures], dtype=float) for run in (result, reference))
    lower = upper = np.full(len(measures), np.nan)
    if result.settings["draws"] == reference.settings["draws"] > 0:
        first, second = (run.tables["draws"].reindex(columns=measures) for run in (result, reference))
        lower, upper = interval(difference(first.to_numpy(float), second.to_numpy(float)))
    return tidy(
        {"measure": measures},
        value=ours,
        reference=theirs,
        difference=difference(ours, theirs),
        lower=lower,
        upper=upper,
    )
