"""Person-time by anemia and by hemoglobin, in each state."""

import numpy as np

from pregcore.inputs.batch import Batch
from pregcore.models.maternal.definitions import (
    ADULT_BOUNDS,
    ADULT_GROUP,
    PREGNANT_BOUNDS,
    UNDER_15_BOUNDS,
    Anemia,
)
from pregcore.models.maternal.formulas.exposure import Exposure
from pregcore.models.maternal.formulas.groups import Groups, Treated
from pregcore.models.maternal.formulas.pieces import Stay
from pregcore.models.maternal.tally import LEVEL_BINS, LEVEL_STEP, Tally, Time
from pregcore.models.pregnancy.definitions import State
from pregcore.units import AGE_GROUPS, Floats, Ints

_AGES = np.array([np.arange(AGE_GROUPS) < ADULT_GROUP, np.arange(AGE_GROUPS) >= ADULT_GROUP])  # girls, and adults


def _anemia_of_bins(adult_bounds: tuple[float, float, float]) -> Floats:
    """For girls and for adults, by bin of hemoglobin and Anemia: 1 where the bin is of that class."""
    bounds = np.array([UNDER_15_BOUNDS, adult_bounds])
    return np.eye(len(Anemia))[(LEVEL_STEP * np.arange(LEVEL_BINS)[:, None] < bounds[:, None, :]).sum(axis=2)]


_IN_PREGNANCY, _OTHERWISE = _anemia_of_bins(PREGNANT_BOUNDS), _anemia_of_bins(ADULT_BOUNDS)


def add_stays(tally: Tally, reached: Exposure, women: Treated, with_last_year: bool) -> None:
    """From conception to six weeks after the end."""
    for state in (State.PREGNANT, State.MATERNAL_DISORDERS, State.POSTPARTUM):
        stays = [kind for kind in reached.kinds if isinstance(kind, Stay) and kind.state == state]
        if not stays:
            continue
        stages, delivered = [stay.moment.stage for stay in stays], state != State.PREGNANT
        levels = np.stack([women.levels(stay.moment) for stay in stays], axis=1)
        alive = np.broadcast_to(1 - delivered * women.death[stages], women.by_age(levels[0]).shape)
        with_disorder = (state == State.MATERNAL_DISORDERS) * women.disorder[stages]
        per_year = np.empty((Time.WITH_DISORDER + 1, *alive.shape))
        per_year[: len(Anemia)] = _by_anemia(levels[:LEVEL_BINS], _IN_PREGNANCY, women.of_age)
        per_year[Time.TIMES_LEVEL : Time.WITH_DISORDER], per_year[-1] = women.by_age(levels[LEVEL_BINS:]), with_disorder
        per_year *= alive
        tally.time[..., 0, state, : Time.WITH_DISORDER + 1] = reached.times(stays, per_year)
        if with_last_year:
            _add_last_year(
                tally, delivered, reached.last_year[..., reached.span_of(stays), :], alive, levels, women.of_age
            )


def _add_last_year(tally: Tally, delivered: bool, reached: Floats, alive: Floats, levels: Floats, of_age: Ints) -> None:
    years = reached.reshape(*reached.shape[:3], -1) * alive.reshape(-1, *alive.shape[-2:]).T[:, None]
    for group, bins in enumerate(levels[:LEVEL_BINS].reshape(LEVEL_BINS, -1, *levels.shape[-2:]).transpose(2, 3, 1, 0)):
        by_age = (1.0 * (_AGES & (of_age == group)) @ years).swapaxes(1, 2) @ np.ascontiguousarray(bins)[:, None]
        tally.levels[:, :, int(delivered)] += by_age.sum(axis=1)
        tally.last_anemia[:, :, int(delivered)] += (by_age @ _IN_PREGNANCY).sum(axis=1)


def add_free_time(tally: Tally, values: Batch, woman_years: Floats, groups: Groups) -> None:
    """The rest of `woman_years`, which are by run, year and age group."""
    mean, sd = values["hemoglobin_mean"], values["hemoglobin_sd"]
    anemia = _by_anemia(groups.bins_when_not_pregnant, _OTHERWISE, groups.of_age)
    free = woman_years[:, None] - np.einsum("nspgxta->nspg", tally.time[:, :, :-1, ..., : len(Anemia)])
    per_year = np.array([*anemia, mean, mean**2 + sd**2]).T[:, None, None]
    tally.time[:, :, :-1, :, 0, State.NOT_PREGNANT, : Time.WITH_DISORDER] = free[..., None] * per_year


def _by_anemia(bins: Floats, classes: Floats, of_age: Ints) -> Floats:
    """From a first axis of bins to one of Anemia, and from groups to ages."""
    shares = (classes.swapaxes(1, 2) @ bins.reshape(LEVEL_BINS, -1)).reshape(len(_AGES), len(Anemia), *bins.shape[1:])
    return np.concatenate([each.take(of_age[ages], axis=-2) for each, ages in zip(shares, _AGES)], axis=-2)
