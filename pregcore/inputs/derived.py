"""Figures worked out from a location's others, so that a corrected figure carries through."""

from collections.abc import Callable

from pregcore.inputs.borrowing import Lookup
from pregcore.inputs.figure import Figure, Status
from pregcore.inputs.measures import MEASURES


def _male_population(lookup: Lookup, location: str) -> Figure:
    men, boys, women, girls, by_age = (
        lookup(location, measure).values
        for measure in ("all_males", "boys_under_5", "all_females", "girls_under_5", "female_population")
    )
    values = by_age * (men - boys) / (women - girls)
    return Figure.of(
        MEASURES["male_population"], values, Status.ASSUMED, "Males over 5, spread over ages as females are"
    )


DERIVED: dict[str, Callable[[Lookup, str], Figure]] = {"male_population": _male_population}
