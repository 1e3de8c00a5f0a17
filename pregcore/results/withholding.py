"""A borrowed population gives a location an age structure, but not a size. So nothing is totalled over it."""

import math
import re
from dataclasses import replace

import pandas as pd

from pregcore.results.result import Result
from pregcore.results.tables import key_columns

NATIONAL = "national"  # in the name of every table, column and summary figure that is a total over the women


def blanked(figures: dict[str, float], names: str) -> dict[str, float]:
    """With NaN for each in whose name this pattern is found. An empty one finds none."""
    return {name: math.nan if names and re.search(names, name) else value for name, value in figures.items()}


def withheld(result: Result, names: str) -> Result:
    """With NaN for each summary figure and "table.column" in which this pattern is found."""

    def blank(name: str, table: pd.DataFrame) -> pd.DataFrame:
        numbers = [each for each in table.select_dtypes("number") if each not in key_columns(table)]
        return table.assign(**{each: math.nan for each in numbers if re.search(names, f"{name}.{each}")})

    note = (
        "The population is borrowed, so figures that depend on its size, such as national totals, are left blank. "
        "To get them, give the location's own population in a file."
    )
    return replace(
        result,
        summary=blanked(result.summary, names),
        expected=blanked(result.expected, names),
        tables={name: blank(name, table) for name, table in result.tables.items()},
        notes=(*result.notes, note),
    )
