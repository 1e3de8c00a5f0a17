"""The distribution of hemoglobin at each moment of a pregnancy: h = k·h0 + oral + doses × V.

Every rule of care splits women at some level of h, and every effect scales or shifts h0. So the women are always a few
*slices*: ranges of h0, each with its own k and shift. The distribution function of h0, F, then gives every share and
mean, with no sampling. A *group* is all the age groups that have the same inputs.
"""

import math
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from pregcore.engine.compiling import compiled, index, kernel
from pregcore.models.maternal.definitions import FLOOR, GAMMA_SHARE, LOW_LEVEL, SEVERE_LEVEL
from pregcore.models.maternal.tally import LEVEL_STEP
from pregcore.special import gammainc, ndtr
from pregcore.units import Flags, Floats

_LOWEST, _STEP, _NODES = -14.0, 0.04, 526  # of F's table, in SDs from the mean; the lower tail is the long one
_GAMMA_FROM = -7.0  # in SDs, below which the gamma has no one
_WIDEST_SCORE = 4.0  # responses to IV iron are taken to this many SDs from their mean
_CENTRES = np.linspace(-6, 6, 1201)  # of a normal with an SD of 1
_MEANS_ABOVE_ZERO = _CENTRES * ndtr(_CENTRES) + np.exp(-(_CENTRES**2) / 2) / math.sqrt(2 * math.pi)  # of max(0, it)


def share_below(level: Floats | float, mean: Floats, sd: Floats) -> Floats:
    """F: the share of women under `level`, in a mixture of a gamma and a mirrored Gumbel with this mean and SD."""
    gamma = gammainc((mean / sd) ** 2, np.maximum(level, 0) * mean / sd**2)
    return GAMMA_SHARE * gamma + (1 - GAMMA_SHARE) * _gumbel_below((level - mean) / sd)


def _gumbel_below(score: Floats) -> Floats:
    return -np.expm1(-np.exp(np.minimum(score, 10) * np.pi / np.sqrt(6) - np.euler_gamma))


_GUMBEL_BY_NODE = np.r_[0, _gumbel_below(_LOWEST + _STEP * np.arange(1, _NODES))]


def responses(effect: Floats, spread: Floats, trials_sd: Floats) -> tuple[Floats, Floats]:
    """V = max(0, Normal(centre, SD)), as a few rises and the share of women with each: [response, run].

    The centre is `effect`, and the SD effect × `spread`. With a `trials_sd`, that is the SD, and the centre is such
    that mean(V) = effect. A negative `effect` mirrors this. The rises are evenly spaced and in step with the tables'
    bins of hemoglobin, whose shares would otherwise be jagged.
    """
    size = abs(effect)
    sd = size * spread + trials_sd
    varies = sd > 1e-6
    sd, keeps_mean = np.where(varies, sd, 1), varies & (trials_sd > 0)
    centre = size - keeps_mean * sd * np.interp(size / sd, _MEANS_ABOVE_ZERO, _MEANS_ABOVE_ZERO - _CENTRES)
    step = LEVEL_STEP / np.ceil(2 * LEVEL_STEP / sd)
    first = np.maximum(centre - _WIDEST_SCORE * sd, 0) // step
    counts = np.where(varies, np.ceil((centre.clip(0) + _WIDEST_SCORE * sd) / step + 0.5 - first), 1)
    places = np.arange(counts.max())[:, None]
    rises = np.where(varies, step * (first + places), size)
    weights = np.exp(-(((rises - centre) / sd) ** 2) / 2) * step / (sd * math.sqrt(2 * math.pi)) * (places < counts)
    # The grid misses a little of the mean at the cut. Moving those women up one step from the lowest rise restores it.
    weights[1:2] += keeps_mean * (size - rises[0] - (weights * (rises - rises[0])).sum(axis=0)) / step
    weights[0] = 1 - weights[1:].sum(axis=0)
    return np.sign(effect) * rises, weights


class Phase(IntEnum):
    """How far a pregnancy has come."""

    BEFORE_ORAL = 0  # to week 8
    ON_ORAL = 1  # to week 13
    AWAITING_IV = 2  # to week 15: the antenatal dose is given, but does not act yet
    ON_IV = 3


class Moment(NamedTuple):
    """A point in or after a pregnancy. It says which effects on hemoglobin have begun."""

    phase: Phase  # once delivered, the one in which the pregnancy ended
    delivered: bool = False
    onset_after_end: bool = False  # iron that was given before the end has begun to act since
    postpartum_acting: bool = False  # a postpartum dose would be acting

    def equivalent(self, antenatal: bool, postpartum: bool) -> "Moment":
        """The one of MOMENTS that describes a woman at this moment, given which doses she is offered.

        Hemoglobin is worked out only for women who are offered both doses. Anyone else has the hemoglobin that they had
        before the dose acted. So without the antenatal dose she stays ON_ORAL, and without the postpartum one
        `postpartum_acting` stays False.
        """
        moment = self._replace(postpartum_acting=self.postpartum_acting and postpartum)
        acting = self.phase == Phase.ON_IV or (self.phase == Phase.AWAITING_IV and self.onset_after_end)
        if self.phase <= Phase.ON_ORAL or (antenatal and acting):
            return moment
        return moment._replace(phase=Phase.ON_ORAL, onset_after_end=False)

    @property
    def rules(self) -> tuple[bool, ...]:
        """By _Rule."""
        phase, onset = self.phase, self.onset_after_end
        oral, antenatal = phase >= Phase.ON_ORAL, phase == Phase.ON_IV
        awaited = onset and phase == Phase.AWAITING_IV
        return self.delivered, oral, oral or onset, antenatal, antenatal or awaited, self.postpartum_acting


class _Rule(IntEnum):
    """What holds at a moment. Those `AT_END` held when the pregnancy ended, and so when she was tested."""

    DELIVERED = 0
    ORAL_AT_END = 1
    ORAL = 2
    ANTENATAL_AT_END = 3
    ANTENATAL = 4
    POSTPARTUM = 5


WHILE_PREGNANT = (Moment(Phase.BEFORE_ORAL), Moment(Phase.ON_ORAL), Moment(Phase.ON_IV))
ALL_ACTING = tuple(Moment(phase, True, phase in (Phase.BEFORE_ORAL, Phase.AWAITING_IV), True) for phase in Phase)
AFTER_DELIVERY = (
    Moment(Phase.BEFORE_ORAL, delivered=True),
    *(each._replace(postpartum_acting=False) for each in ALL_ACTING),
    *ALL_ACTING,
)
MOMENTS = WHILE_PREGNANT + AFTER_DELIVERY


class Care(NamedTuple):
    """What moves hemoglobin. Each array has a first axis of runs."""

    threshold: float  # for IV iron
    oral: Floats  # the shift: [run, without or with oral iron]
    left: Floats  # k: [run, Hemorrhage]
    bleeds: Floats  # each Hemorrhage's share: [run, group, severe anemia at delivery, Hemorrhage]
    rises: Floats  # V: [run, response]
    weights: Floats  # [run, response]


class Distribution(NamedTuple):
    """Each array is [moment, oral iron, ..., group, run]."""

    below: Floats  # the share under each of the edges
    powers: Floats  # mean(h) and mean(h²)
    shares: Floats  # by four axes of no or yes: severe anemia at the end, antenatal dose, postpartum dose, low h0


class UntreatedHemoglobin:
    """F(x), ∫h0 dF and ∫h0² dF up to x, tabulated for each group and run."""

    def __init__(self, mean: Floats, sd: Floats) -> None:
        self._mean, self._sd = mean.T.copy(), sd.T.copy()
        self._running = np.empty((*self._mean.shape, _NODES + 1, 3))
        tabulate(self._mean, self._sd, _GUMBEL_BY_NODE, self._running)

    def under(self, care: Care, moments: Sequence[Moment], edges: Floats) -> Distribution:
        """The women at each moment. If this has one run, `care` can have several."""
        cells, responses = (len(care.rises), self._mean.shape[1], len(moments), 2), care.rises.shape[1]
        found = Distribution(*(np.zeros(cells + shape) for shape in ((len(edges),), (2,), (2, 2, 2, 2))))
        rules, ranks = np.array([each.rules for each in moments]), np.empty((3, 3, responses + 1, len(edges)))
        add_slices(self._mean, self._sd, self._running, care, rules, edges, ranks, found)
        found.below[..., edges <= FLOOR] = 0
        return Distribution(*(np.ascontiguousarray(np.moveaxis(each, (0, 1), (-1, -2))) for each in found))


@kernel
def tabulate(means: Floats, sds: Floats, gumbel: Floats, running: Floats) -> None:
    """Fill `running`: [run, group, node, power of h0]. The gamma's density is added up at the middle of each step."""
    for run in range(len(means)):
        for group in range(means.shape[1]):
            mean, sd, table = means[run, group], sds[run, group], running[run, group]
            shape, gamma = (mean / sd) ** 2, 0.0
            for node in range(_NODES):
                score = _LOWEST + _STEP * (node - 0.5)
                relative = 1 + score * sd / mean
                if score > _GAMMA_FROM and relative > 0:
                    gamma += math.exp((shape - 1) * math.log(relative) - shape * (relative - 1))
                table[node, 0] = gamma
            share = first = second = 0.0
            for node in range(_NODES):
                level = mean + sd * (_LOWEST + _STEP * (node - 0.5))
                width = GAMMA_SHARE / gamma * table[node, 0] + (1 - GAMMA_SHARE) * gumbel[node] - share
                share, first, second = share + width, first + width * level, second + width * level * level
                table[node, 0], table[node, 1], table[node, 2] = share, first, second
            table[_NODES, 0], table[_NODES, 1], table[_NODES, 2] = share, first, second


Running = tuple[float, float, float]  # F(x), ∫h0 dF and ∫h0² dF up to some x


@kernel
def add_slices(
    means: Floats,
    sds: Floats,
    running: Floats,
    care: Care,
    rules: Flags,
    edges: Floats,
    ranks: Floats,
    found: Distribution,
) -> None:
    """Fill `found`, whose arrays here are [run, group, moment, oral iron, ...].

    `ranks` is room for F at each edge: [Hemorrhage, doses, response, edge]. Without a dose, oral iron's acting or not
    takes the place of the response.
    """
    most_doses = 0
    for rule in rules:
        most_doses = max(most_doses, 1 * rule[_Rule.ANTENATAL] + 1 * rule[_Rule.POSTPARTUM])
    for run in range(len(care.rises)):
        responses = care.rises.shape[1]
        while care.weights[run, responses - 1] == 0 and responses > 1:
            responses -= 1
        for group in range(means.shape[1]):
            own = run % len(means)
            spacing = sds[own, group] * _STEP
            grid = (means[own, group] + sds[own, group] * _LOWEST, 1 / spacing)
            table = running[own, group]
            for oral in range(2):
                for bled in range(care.left.shape[1]):
                    for doses in range(most_doses + 1):
                        for each in range(responses if doses else 2):
                            by_oral = care.oral[run, oral]
                            shift = by_oral + doses * care.rises[run, each] if doses else by_oral * each
                            _fill_ranks(table, grid, edges, care.left[run, bled], shift, ranks[bled, doses, each])
                for moment in range(len(rules)):
                    for bled in range(care.left.shape[1] if rules[moment, _Rule.DELIVERED] else 1):
                        cell = (run, group, moment, oral)
                        _add_moment(table, grid, care, rules[moment], responses, bled, ranks[bled], found, cell)


@compiled
def _add_moment(
    table: Floats,
    grid: tuple[float, float],
    care: Care,
    rules: Flags,
    responses: int,
    bled: int,
    ranks: Floats,
    found: Distribution,
    cell: tuple[int, int, int, int],
) -> None:
    """Cut the women with one Hemorrhage by the antenatal test, by severe anemia and by the postpartum test."""
    run, group, _, oral = cell
    below, shares, rises, weights = found.below[cell], found.shares[cell], care.rises[run], care.weights[run]
    is_delivered, dosed_at_end, has_oral = rules[_Rule.DELIVERED], rules[_Rule.ANTENATAL_AT_END], rules[_Rule.ORAL]
    left, by_oral, threshold = care.left[run, bled], care.oral[run, oral], care.threshold
    oral_at_end, is_tested = by_oral * rules[_Rule.ORAL_AT_END], threshold > FLOOR
    no_one, everyone, low_h0 = (0.0, 0.0, 0.0), _up_to(table, grid, math.inf), _up_to(table, grid, LOW_LEVEL)[0]
    eligible = _up_to(table, grid, threshold - by_oral) if is_tested and rules[_Rule.ANTENATAL] else no_one
    mean = square = 0.0
    for antenatal in range(2):
        first, last = (no_one, eligible) if antenatal else (eligible, everyone)
        # There is no postpartum dose until an antenatal one acts.
        is_offered = is_tested and rules[_Rule.POSTPARTUM] and (antenatal == 0 or dosed_at_end)
        is_fixed = antenatal == 0 or not dosed_at_end  # whether the cuts are the same for any V
        for tested in range(0 if last[0] <= first[0] else 1 if is_fixed else responses):
            at_end = oral_at_end if is_fixed else oral_at_end + rises[tested]
            severe_cut = _up_to(table, grid, SEVERE_LEVEL - at_end) if is_delivered else no_one
            dose_cut = _up_to(table, grid, (threshold - at_end) / left) if is_offered else no_one
            for severe in range(2):
                start, end = _part(first, last, severe_cut, severe)
                share = care.bleeds[run, group, severe, bled] if is_delivered else 1.0
                for postpartum in range(2):
                    low, high = _part(start, end, dose_cut, postpartum)
                    width, total, squares = high[0] - low[0], high[1] - low[1], high[2] - low[2]
                    if width <= 0:
                        continue
                    doses, mass = antenatal + postpartum, share if is_fixed else share * weights[tested]
                    of_low_h0 = min(max(low_h0 - low[0], 0.0), width)
                    shares[severe, antenatal, postpartum, 0] += mass * (width - of_low_h0)
                    shares[severe, antenatal, postpartum, 1] += mass * of_low_h0
                    for response in range(tested, responses if doses and is_fixed else tested + 1):
                        own = index(response)
                        weight, shift = (
                            share * weights[own] if doses else share,
                            by_oral * has_oral + doses * rises[own],
                        )
                        mean += weight * (left * total + shift * width)
                        square += weight * (left * left * squares + shift * (2 * left * total + shift * width))
                        _add_below(
                            below, ranks[index(doses), own if doses else index(has_oral)], low[0], high[0], weight
                        )
    found.powers[cell][0] += mean
    found.powers[cell][1] += square


@compiled
def _add_below(below: Floats, ranks: Floats, low: float, high: float, weight: float) -> None:
    """Add the part of a slice that is under each edge."""
    for edge in range(len(ranks)):
        below[edge] += weight * (min(max(ranks[edge], low), high) - low)


@compiled
def _part(low: Running, high: Running, cut: Running, is_under: int) -> tuple[Running, Running]:
    """The ends of that part of a slice which is under the cut, or over it."""
    cut = low if cut[0] < low[0] else high if cut[0] > high[0] else cut
    return (low, cut) if is_under else (cut, high)


@compiled
def _up_to(table: Floats, grid: tuple[float, float], level: float) -> Running:
    """`grid` is the level of the table's first node, and its nodes per g/L."""
    place = min(max(0.0, (level - grid[0]) * grid[1]), _NODES - 1.0)
    return _between(table, place, 0), _between(table, place, 1), _between(table, place, 2)


@compiled
def _fill_ranks(
    table: Floats, grid: tuple[float, float], edges: Floats, scale: float, shift: float, ranks: Floats
) -> None:
    """F((edge − shift) / scale) at each edge: the share with scale × h0 + shift under it."""
    slope = grid[1] / scale
    start = shift * slope + grid[0] * grid[1]
    for edge in range(len(edges)):
        ranks[edge] = min(max(0.0, edges[edge] * slope - start), _NODES - 1.0)
    for edge in range(len(edges)):  # a loop of its own, so that the first works on several edges at once
        ranks[edge] = _between(table, ranks[edge], 0)


@compiled
def _between(table: Floats, place: float, power: int) -> float:
    node = index(place)
    return table[node, power] + (place - int(place)) * (table[node + index(1), power] - table[node, power])
