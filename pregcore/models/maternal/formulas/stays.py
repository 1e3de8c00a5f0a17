"""Person-time by anemia and by hemoglobin, in each state."""

import numpy as np

from pregcore.inputs.location import Values
from pregcore.models.maternal.definitions import (
    ADULT_BOUNDS,
    ADULT_GROUP,
    PREGNANT_BOUNDS,
    UNDER_15_BOUNDS,
    Anemia,
)
from pregcore.models.maternal.formulas.exposure import Exposure, times
from pregcore.models.maternal.formulas.groups import Groups
from pregcore.models.maternal.formulas.pieces import Kind, Stay
from pregcore.models.maternal.tally import LEVEL_BINS, LEVEL_STEP, Tally, Time
from pregcore.models.pregnancy.definitions import State
from pregcore.units import AGE_GROUPS, Floats


def _anemia_of_bins(adult_bounds: tuple[float, float, float]) -> Floats:
    """By age group, bin of hemoglobin and Anemia: 1 where the bin is of that class."""
    bounds = np.where(np.arange(AGE_GROUPS)[:, None] < ADULT_GROUP, UNDER_15_BOUNDS, adult_bounds)
    return np.eye(len(Anemia))[(LEVEL_STEP * np.arange(LEVEL_BINS)[:, None] < bounds[:, None, :]).sum(axis=2)]


_IN_PREGNANCY, _OTHERWISE = _anemia_of_bins(PREGNANT_BOUNDS), _anemia_of_bins(ADULT_BOUNDS)


def add_stays(tally: Tally, kinds: list[Kind], reached: Exposure, groups: Groups) -> None:
    """From conception to six weeks after the end."""
    for place, stay in enumerate(kinds):
        if not isinstance(stay, Stay):
            continue
        stage, delivered = stay.moment.stage, stay.moment.delivered
        alive = 1 - delivered * groups.death[stage]
        levels = groups.levels(stay.moment) * alive[..., None]
        bins, per_year = levels[..., :LEVEL_BINS], np.empty((*levels.shape[:-1], Time.WITH_DISORDER + 1))
        per_year[..., : len(Anemia)] = (bins.reshape(AGE_GROUPS, -1, LEVEL_BINS) @ _IN_PREGNANCY).reshape(
            *bins.shape[:-1], -1
        )
        per_year[..., Time.TIMES_LEVEL : Time.WITH_DISORDER] = levels[..., LEVEL_BINS:]
        per_year[..., Time.WITH_DISORDER] = (stay.state == State.MATERNAL_DISORDERS) * alive * groups.disorder[stage]
        tally.time[..., 0, stay.state, : Time.WITH_DISORDER + 1] += times(reached.by_period[place], per_year)

        last_year = times(
            reached.last_year[place, :, None], np.concatenate([bins, per_year[..., : len(Anemia)]], axis=-1)
        )
        in_bins, anemic = np.split(last_year.sum(axis=(1, 2)), [LEVEL_BINS], axis=1)
        tally.levels[:, int(delivered)] += in_bins
        tally.last_anemia[:, int(delivered)] += anemic


def add_free_time(tally: Tally, values: Values, woman_years: Floats, groups: Groups) -> None:
    """The rest of `woman_years`, which are by year and age group."""
    mean, sd = values["hemoglobin_mean"], values["hemoglobin_sd"]
    anemia = np.einsum("gb,gba->ga", groups.bins_when_not_pregnant, _OTHERWISE)
    free = woman_years - tally.time[:, :-1, ..., : len(Anemia)].sum(axis=(3, 4, 5))
    per_year = np.column_stack([anemia, mean, mean**2 + sd**2])
    tally.time[:, :-1, :, 0, State.NOT_PREGNANT, : Time.WITH_DISORDER] = free[..., None] * per_year
