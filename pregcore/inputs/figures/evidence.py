"""Settings that are also inputs: they have a source, a status and perhaps an interval."""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import param

from pregcore.inputs.figures.figure import Figure, Status, span
from pregcore.inputs.figures.source import USERS_OWN, Source
from pregcore.inputs.measures.measure import Distribution, universal

PREFIX = "setting."  # starts a setting's name in a table of inputs


class Evidence(NamedTuple):
    """The source, status and uncertainty of a setting's default."""

    name: str  # of the setting
    unit: str
    status: Status
    source: str
    interval: tuple[float, float] | None = None  # for a default of zero, as multiples of what is set
    distribution: Distribution = Distribution.NORMAL
    value: float | None = None  # where the setting has no default of its own
    interval_is_assumed: bool = False

    @lru_cache(maxsize=256)  # noqa: B019  (evidence lasts as long as its model class)
    def figure(self, setting: param.Number, value: float) -> Figure:
        """The setting as a figure. A changed value is the user's assumption, and its interval moves in proportion."""
        label = setting.label.split(",")[0]
        measure = replace(
            universal(label, self.unit, setting.bounds, [label], self.distribution), name=PREFIX + self.name
        )
        usual = setting.default if self.value is None else self.value
        given = Source(self.source, interval_is_assumed=self.interval_is_assumed)
        status, source = (self.status, given) if value == usual else (Status.ASSUMED, USERS_OWN)
        interval = self.interval and span(*(np.array([bound * value / (usual or 1)]) for bound in self.interval))
        return Figure(measure, np.array([value]), (status,), (source,), interval)
