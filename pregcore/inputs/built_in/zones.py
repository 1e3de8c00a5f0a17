"""The eight zones of the world by which the formulas differ."""

from enum import IntEnum
from functools import cache

import numpy as np

from pregcore.inputs.places.countries import countries
from pregcore.units import Ints


class Zone(IntEnum):
    SUB_SAHARAN_AFRICA = 0
    NORTH_AFRICA_AND_WEST_ASIA = 1
    SOUTH_ASIA = 2
    EAST_ASIA = 3
    LATIN_AMERICA = 4
    PACIFIC = 5
    EASTERN_EUROPE_AND_CENTRAL_ASIA = 6
    WEST = 7


_UN_SUBREGIONS = (  # by Zone
    (910, 911, 913, 914),
    (912, 922),
    (5501,),
    (906, 920),
    (915, 916, 931),
    (928, 954, 957),
    (923, 5500),
    (905, 924, 925, 926, 927),
)


@cache
def zone_of(country: str) -> Zone:
    return next(zone for zone in Zone if countries()[country].un_subregion in _UN_SUBREGIONS[zone])


@cache
def zones() -> Ints:
    """Each country's zone, in the order of `countries()`."""
    return np.array([zone_of(country) for country in countries()])
