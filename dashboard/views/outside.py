"""The comparisons with outside figures, as the page, the terminal and the docs show them."""

import math

import pandas as pd

from pregcore import Result
from pregcore.models.checks.outside import DIFFERS, NEAR
from pregcore.results.display import brief

RULE = (
    f"A figure agrees if it is inside their interval or, where they give none, within a factor of {NEAR}. "
    "Ours are by the formulas, with the built-in figures of 2021."
)


def by_group(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    shown = pd.DataFrame(
        {
            "figure": table["figure"],
            "location": table["location"],
            "ours": table["ours"].map(brief),
            "theirs": list(map(_theirs, table["theirs"], table["their_low"], table["their_high"])),
            "source": table["source"],
            "verdict": table["verdict"],
            "why": table["reason"],
        }
    )
    return {str(against): rows for against, rows in shown.groupby(table["against"], sort=False)}


def sentence(result: Result) -> str:
    """Empty for a result that was stored without them."""
    if (table := result.tables.get("outside")) is None:
        return ""
    differing = (table["verdict"] == DIFFERS).sum()
    return f"Of {len(table)} comparisons with other people's figures, in a few fixed places, {differing} differ."


def _theirs(value: float, low: float, high: float) -> str:
    text = f"{value:,g}".replace("-", "−")
    return text if math.isnan(low) else f"{text} ({brief(low)} to {brief(high)})"
