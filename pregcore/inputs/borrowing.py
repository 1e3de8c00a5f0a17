"""How a location without a figure of its own takes one from others."""

from collections.abc import Callable, Sequence

import numpy as np

from pregcore.errors import listed
from pregcore.inputs.built_in.zones import Zone, zone_of
from pregcore.inputs.figures.coherence import deaths_after_day_28
from pregcore.inputs.figures.figure import Figure, Status, joined_sources, weakest
from pregcore.inputs.measures import MEASURES
from pregcore.inputs.measures.child import CHILD_MORTALITY, INFECTIONS
from pregcore.inputs.measures.measure import Weight
from pregcore.units import Floats, ratio

Lookup = Callable[[str, str], Figure]  # (location, measure) to figure

ETH, IND, NGA, PAK = "Ethiopia", "India", "Nigeria", "Pakistan"
SA, SSA = "South Asia", "Sub-Saharan Africa"
LIC, LMC = "World Bank low income", "World Bank lower middle income"

_LOSS_LENDERS = {PAK: [IND], SA: [IND], SSA: [ETH, NGA], LIC: [ETH, NGA], LMC: [ETH, IND, NGA]}
_GROUP_LENDERS = {LIC: [SSA], LMC: [SA]}

# For each measure, whom the built-in locations borrow from.
LENDERS: dict[str, dict[str, list[str]]] = {
    "abortion_miscarriage": _LOSS_LENDERS,
    "ectopic": _LOSS_LENDERS,
    "asfr_log_sd": {SA: [IND], LMC: [IND], SSA: [NGA], LIC: [NGA]},
    "lbwsg": {IND: [PAK], SA: [PAK], LMC: [PAK], SSA: [ETH, NGA], LIC: [ETH, NGA]},
    "low_bmi": _GROUP_LENDERS,
    "ifa_coverage": _GROUP_LENDERS | {IND: [SA]},
    "ylds_per_disorder": _GROUP_LENDERS | {SA: [IND], SSA: [NGA]},
    "disorders_per_pregnancy": {place: [IND, NGA] for place in (ETH, PAK, SA, SSA, LIC, LMC)},
    **{f"{cause}_incidence": {place: [ETH] for place in (IND, NGA, PAK, SA, SSA, LIC, LMC)} for cause in INFECTIONS},
}

# What the countries without figures of their own borrow from a group, as no formula did better.
BORROWED_BY_COUNTRIES = (
    *("asfr_log_sd", "ifa_coverage", "exclusive_breastfeeding", "disorders_per_pregnancy", "ylds_per_disorder"),
    *("lbwsg_affected_share", "measles_deaths", "malnutrition_deaths"),
    *(f"{cause}_incidence" for cause in INFECTIONS),
)
_LENDER_TO_ZONE = {Zone.SUB_SAHARAN_AFRICA: SSA, Zone.SOUTH_ASIA: SA}  # the other zones borrow from LMC

_PER_LIVE_BIRTH = {"abortion_miscarriage", "ectopic", "maternal_deaths"}


def borrow(lookup: Lookup, location: str, measure: str, lenders: Sequence[str]) -> Figure:
    """A figure for `location`, made from those of `lenders`.

    Pregnancy losses and maternal deaths keep the lenders' ratio to live births, and counts of people keep their ratio
    to women. Anything else is the lenders' mean.
    """
    theirs = [lookup(lender, measure) for lender in lenders]
    status = weakest(Status.BORROWED, *(figure.status for figure in theirs))
    origin = joined_sources(theirs)
    if measure in _PER_LIVE_BIRTH:
        values = lookup(location, "asfr").values * _per_live_birth(lookup, measure, lenders)
        source = f"From {listed(lenders)}, as a ratio to live births by age ({origin})"
        return Figure.of(MEASURES[measure], values, status, source)
    if MEASURES[measure].weight is Weight.SUM and measure != "female_population":
        women = [lookup(place, "female_population").values.sum() for place in (location, *lenders)]
        values = np.sum([figure.values for figure in theirs], axis=0) * women[0] / sum(women[1:])
        return Figure.of(MEASURES[measure], values, status, f"From {listed(lenders)}, as a ratio to women ({origin})")
    if len(theirs) == 1:
        return theirs[0].credited(status, f"From {lenders[0]} ({origin})")
    values = np.mean([figure.values for figure in theirs], axis=0)
    return Figure.of(MEASURES[measure], values, status, f"Mean of {listed(lenders)} ({origin})")


def borrow_for_country(lookup: Lookup, country: str, measure: str) -> Figure:
    """A figure from the built-in group nearest to the country. A cause of death keeps its share of all deaths."""
    lender = _LENDER_TO_ZONE.get(zone_of(country), LMC)
    if not measure.endswith("_deaths"):
        return borrow(lookup, country, measure, LENDERS.get(measure, {}).get(lender, [lender]))
    ours, theirs = (
        deaths_after_day_28({name: lookup(place, name).values for name in CHILD_MORTALITY}).clip(0)
        for place in (country, lender)
    )
    lent = lookup(lender, measure)
    source = f"From {lender}, as a share of deaths after day 28 ({lent.source})"
    return Figure.of(lent.measure, lent.values * ratio(ours, theirs, empty=0), Status.BORROWED, source)


def _per_live_birth(lookup: Lookup, measure: str, lenders: Sequence[str]) -> Floats:
    def total(rate: str) -> Floats:
        counts = [lookup(place, "female_population").values[1:-1] * lookup(place, rate).values for place in lenders]
        return np.sum(counts, axis=0)

    return ratio(total(measure), total("asfr"), empty=0)
