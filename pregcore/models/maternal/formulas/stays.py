"""Person-time by anemia and by hemoglobin, in each state."""

import numpy as np

from pregcore.inputs.values import Batch
from pregcore.models.maternal.definitions import ADULT_BOUNDS, ADULT_GROUP, PREGNANT_BOUNDS, UNDER_15_BOUNDS, Anemia
from pregcore.models.maternal.formulas.exposure import Exposure
from pregcore.models.maternal.formulas.groups import BIN_EDGES, Groups, Treated
from pregcore.models.maternal.formulas.pieces import Stay
from pregcore.models.maternal.tally import Tally, Time
from pregcore.models.pregnancy.definitions import State
from pregcore.units import AGE_GROUPS, Floats, Ints, ratio

_AGES = np.array([np.arange(AGE_GROUPS) < ADULT_GROUP, np.arange(AGE_GROUPS) >= ADULT_GROUP])  # girls, and adults


def _anemia_of_bins(edges: Floats, adult_bounds: tuple[float, float, float]) -> Floats:
    """For girls and for adults, by bin of hemoglobin and Anemia: 1 where the bin is of that class."""
    bounds = np.array([UNDER_15_BOUNDS, adult_bounds])
    return np.eye(len(Anemia))[(np.append(0, edges)[:, None] < bounds[:, None, :]).sum(axis=2)]


def add_stays(tally: Tally, reached: Exposure, women: Treated) -> None:
    """Add the time from conception to six weeks after the end."""
    classes = _anemia_of_bins(women.edges, PREGNANT_BOUNDS)
    for state in (State.PREGNANT, State.MATERNAL_DISORDERS, State.POSTPARTUM):
        stays = [kind for kind in reached.kinds if isinstance(kind, Stay) and kind.state == state]
        if not stays:
            continue
        stages, delivered = [stay.moment.stage for stay in stays], state != State.PREGNANT
        bins, moments = np.split(np.stack([women.levels(stay.moment) for stay in stays], axis=1), [-2])
        per_year = [_by_anemia(bins, classes, women.of_age), women.by_age(moments)]
        alive = np.broadcast_to(1 - delivered * women.death[stages], per_year[0].shape[1:])
        if state == State.MATERNAL_DISORDERS:
            per_year.append(np.broadcast_to(women.disorder[stages], (1, *alive.shape)))
        each = np.concatenate(per_year)  # in the order of Time
        tally.time[..., 0, state, : len(each)] = reached.times(stays, each * alive if delivered else each)
        if women.in_detail:
            by_age = _last_year(reached.last_year[..., reached.places_of(stays), :], alive, bins, women.of_age)
            tally.levels[:, :, int(delivered)] += by_age.sum(axis=1)
            tally.last_anemia[:, :, int(delivered)] += (by_age @ classes).sum(axis=1)


def _last_year(reached: Floats, alive: Floats, bins: Floats, of_age: Ints) -> Floats:
    """Person-years in the run's last twelve months, by run, girls or adults, scenario and bin."""
    years = reached.reshape(*reached.shape[:3], -1) * alive.reshape(-1, *alive.shape[-2:]).T[:, None]
    by_group = np.ascontiguousarray(bins.reshape(len(bins), -1, *bins.shape[-2:]).transpose(2, 3, 1, 0))
    ages = [(1.0 * (_AGES & (of_age == group)) @ years).swapaxes(1, 2) for group in range(len(by_group))]
    return np.sum([own @ each[:, None] for own, each in zip(ages, by_group)], axis=0)


def add_free_time(tally: Tally, values: Batch, woman_years: Floats, groups: Groups) -> None:
    """Add what the stays leave of `woman_years`, which are by run, year and age group, as time not pregnant."""
    mean, sd = values.hemoglobin_mean, values.hemoglobin_sd
    anemia = _by_anemia(groups.bins_when_not_pregnant, _anemia_of_bins(BIN_EDGES, ADULT_BOUNDS), groups.of_age)
    stays = np.einsum("nspgxta->nspg", tally.time[:, :, :-1, ..., : len(Anemia)])
    if ((free := woman_years[:, None] - stays) < 0).any():
        # The grid of months blurs a few stays into an age group that its last woman has left.
        tally.time[:, :, :-1] *= ratio(woman_years[:, None], stays, empty=1).clip(0, 1)[..., None, None, None]
        free = free.clip(0)
    per_year = np.array([*anemia, mean, mean**2 + sd**2]).T[:, None, None]
    tally.time[:, :, :-1, :, 0, State.NOT_PREGNANT, : Time.WITH_DISORDER] = free[..., None] * per_year


def _by_anemia(bins: Floats, classes: Floats, of_age: Ints) -> Floats:
    """From a first axis of bins to one of Anemia, and from groups to ages."""
    shares = (classes.swapaxes(1, 2) @ bins.reshape(len(bins), -1)).reshape(len(_AGES), len(Anemia), *bins.shape[1:])
    return np.concatenate([each.take(of_age[ages], axis=-2) for each, ages in zip(shares, _AGES)], axis=-2)
