"""Scale a cohort's counts up to its location."""

from typing import Any


def national_count(figures: Any, name: str, years: float = 1) -> Any:
    """figures[name] × national_scale ÷ years. With the run's `years`, that is the mean for a year.

    `figures` is a summary with its `national_scale`, or a table from `across_countries` or `across_years`.
    """
    return figures[name] * figures["national_scale"] / years
