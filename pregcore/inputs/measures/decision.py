"""Measures that a decision needs, and no simulation."""

from pregcore.inputs.measures.fallbacks import FromEconomy
from pregcore.inputs.measures.measure import Distribution, Measure, Weight, measures_of


class DecisionMeasures:
    """What health is worth to a place."""

    willingness_to_pay = Measure(
        "Willingness to pay per DALY",
        "US$",
        (0, 1e7),
        Weight.BIRTHS,
        is_median=True,
        fallback=FromEconomy(),
        distribution=Distribution.FIXED,
        assumed_interval=None,
    )


MEASURES = measures_of(DecisionMeasures)
