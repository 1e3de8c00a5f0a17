"""How uncertain a place's fertility is in the years that have been estimated."""

import math
from functools import cache

import numpy as np

from pregcore.inputs.built_in.demography import has_death_rates, row_of
from pregcore.inputs.figures.figure import Figure, Status
from pregcore.inputs.figures.source import Source
from pregcore.inputs.measures.fallbacks import ByZone
from pregcore.inputs.places.countries import countries, zone_of
from pregcore.inputs.values import Values

_SURVEYED, _REGISTERED = 0.10, 0.04  # log-SDs, by how most births are counted
_UNSCALED = 0.10  # added in squares where fertility is not scaled to WPP 2024
_BY_ZONE = ByZone(*[_SURVEYED] * 8)._replace(eeca=_REGISTERED, west=_REGISTERED)


def fertility_spread(place: str) -> Figure:
    """The place's figure of asfr_log_sd."""
    if place not in countries():
        return _spread(_SURVEYED, Status.ASSUMED, "As in countries whose births are estimated from surveys")
    sd = math.hypot(_BY_ZONE[zone_of(place)], 0 if has_death_rates()[row_of()[place]] else _UNSCALED)
    return _spread(sd, Status.MODELLED, "Fitted by zone to the bounds of UN WPP 2024's total fertility")


@cache
def _spread(sd: float, status: Status, source: str) -> Figure:
    return Figure.of(Values.asfr_log_sd, np.full(len(Values.asfr_log_sd.cells), sd), status, Source(source))
