"""The women of an open cohort, as they join, age and die, for one run or a batch.

Within a year and an age group everything here changes smoothly. So it is worked out at three *nodes*, the year's start,
middle and end, and follows a parabola between them. A node is also a birthday: the women who enter an age group at some
time of year leave it at that time of year too.
"""

import numpy as np

from pregcore.models.calendar import during_run, year_lengths
from pregcore.models.open.settings import WomenSettings
from pregcore.models.pregnancy.definitions import ENTERING_SHARE, ENTRY_AGES, EXIT_AGE
from pregcore.models.run_axis import dot, lined_up
from pregcore.units import AGE_GROUPS, AGE_STARTS, GROUP_YEARS, Floats

_NODES, _POWERS = np.array([0, 0.5, 1]), np.arange(3)
_TO_PARABOLA = np.linalg.inv(_NODES[:, None] ** _POWERS)
# The years that a woman spends in each age group.
_WIDTHS = np.diff(np.clip([AGE_STARTS, AGE_STARTS + GROUP_YEARS], ENTRY_AGES[0], EXIT_AGE), axis=0)[0]


def node_weights(time_of_year: Floats) -> Floats:
    """The weight of each node in a value at these times: [time, node]."""
    return time_of_year[..., None] ** _POWERS @ _TO_PARABOLA


def weights_until(time_of_year: Floats) -> Floats:
    """The same for the integral from 1 January to each time."""
    return time_of_year[..., None] ** (_POWERS + 1) / (_POWERS + 1) @ _TO_PARABOLA


_UNTIL_NODES = weights_until(_NODES)


class Women:
    """Its arrays are by node, year and age group, apart from `mortality` and `woman_years`, which have no nodes."""

    def __init__(self, settings: WomenSettings, per_year_of_age: Floats, mortality: Floats) -> None:
        """Both are by row and age group. `per_year_of_age` are the simulants that the population would give."""
        self.mortality, self.lengths = during_run(settings, mortality), year_lengths(settings)
        hazard = self.mortality.cumsum(axis=0) + np.multiply.outer(_NODES - 1, self.mortality)
        surviving, years = np.exp(-hazard), len(self.lengths)

        # Those who enter each age group, from GROUP_YEARS before the run, ÷ the group's survival since the run began.
        entries = np.empty((len(_NODES), GROUP_YEARS + years, *mortality.shape[1:]))
        entries[:, :GROUP_YEARS] = per_year_of_age[0] * lined_up(ENTERING_SHARE > 0, mortality[0])
        arriving = settings.age_in * during_run(settings, per_year_of_age[:, 0])
        for group, width in enumerate(_WIDTHS.tolist()):
            entries[:, GROUP_YEARS:, group] = arriving / surviving[:, :, group]
            arriving = entries[:, GROUP_YEARS - width : -width, group] * surviving[:, :, group]
        exits = entries[:, np.arange(years + 1)[:, None] + GROUP_YEARS - _WIDTHS, np.arange(AGE_GROUPS)]

        in_a_year = dot(_UNTIL_NODES[-1], entries)
        on_1_january = sum(
            in_a_year[GROUP_YEARS - ago : -ago] * lined_up(ago <= _WIDTHS, mortality[0])
            for ago in range(1, GROUP_YEARS + 1)
        )
        since = dot(_UNTIL_NODES, entries[:, GROUP_YEARS:] - exits[:, :-1])
        self.alive = surviving * (on_1_january + since)
        self.woman_years = np.einsum("yn,ny...->y...", weights_until(self.lengths), self.alive).clip(0)

        # Per year of age: the youngest and oldest of the group, and the next who crossed or will cross in another year.
        self.youngest = surviving * entries[:, GROUP_YEARS:], surviving * entries[-1, GROUP_YEARS - 1 : -1]
        self.oldest = surviving * exits[:, :-1], surviving * exits[0, 1:]
