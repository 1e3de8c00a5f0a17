"""How many pregnancies reach each event of the timeline: when, at what age, and with access to which care.

`CohortGrid` follows the women and their conceptions by month of time and of age. `PregnancyCounts` then splits the
pregnancies by scenario and care.
"""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.sparse import csr_array

from pregcore.inputs.values import Batch
from pregcore.models.maternal.definitions import FOLLOW_UP_YEARS, INCLUDES, SCENARIOS, Iron
from pregcore.models.maternal.formulas.hemoglobin import Phase
from pregcore.models.maternal.formulas.timeline import (
    FULL,
    ConceptionWindows,
    Delivery,
    EventKind,
    WindowSums,
    period_edges,
)
from pregcore.models.maternal.settings import MaternalSettings
from pregcore.models.open.formulas.cohort import national_scale
from pregcore.models.open.formulas.renewal import (
    STEPS_PER_MONTH,
    STEPS_PER_YEAR,
    changing_rates,
    monthly_conceptions,
    monthly_not_pregnant,
    renewal,
)
from pregcore.models.open.settings import chosen_shift, returns_input
from pregcore.models.open.tally import Start
from pregcore.models.pregnancy.definitions import ENTRY_AGES, EXIT_AGE, RECOVERY_YEARS, AgeShift
from pregcore.models.pregnancy.formulas import MIDDAY_WEEKS, PregnancyEnds
from pregcore.units import AGE_GROUPS, GROUP_YEARS, OLDEST, YEARS_PER_WEEK, YOUNGEST, Floats, Ints, ratio

MONTHS_PER_GROUP = 12 * GROUP_YEARS
MONTHLY_AGES = YOUNGEST + (np.arange(AGE_GROUPS * MONTHS_PER_GROUP) + 0.5) / 12  # the middle of each month of age

_MONTHS_BEFORE = 12  # the grid starts this early, for the pregnancies that are under way at the start
_GROUP_EDGES = np.arange(YOUNGEST, OLDEST + 1.0, GROUP_YEARS)
_CHEBYSHEV = np.array([-1, 0, 1]) * math.sqrt(3) / 2  # the best three points from -1 to 1 to interpolate between

# Oral care is none, IFA, or the scale-up's MMS or BEP.
ORAL_CARE_OF = [0, 1, 2, 2]  # by Regimen
ANY_ORAL = [0, 1, 1]  # by oral care: all regimens do the same for hemoglobin


def expected_pregnancies(
    settings: MaternalSettings, windows: ConceptionWindows, ends: PregnancyEnds, mortality: Floats
) -> tuple[Floats, Floats]:
    """Pregnancies that reach their event, as [window, age group, run]; and woman-years, as [run, period, month of age].

    `mortality` starts with [run, year's row]. A country's draws usually have the same women, apart from the
    level of their mortality. They are then followed at a few levels only, and each run is interpolated between those.
    """
    timeline, alike, mortality = windows.timeline, defaultdict(list), mortality.round(12)
    rates, by_day, levels = ends.by_term, ends.by_day, mortality.sum(axis=(1, 2))
    for run in range(len(mortality)):
        shapes = (ratio(each, each.sum(), empty=0) for each in (mortality[run], ends.women[..., run]))
        alike[tuple(each.round(8).tobytes() for each in shapes) if returns_input(settings) else run].append(run)

    shares = np.einsum("wd,wdn->wn", timeline.by_day, by_day[timeline.terms])[:, None]
    counts, lived = [], []
    for same in alike.values():
        scales, weights = _interpolation(ratio(levels[same], levels[same[0]], empty=1))
        grids = [CohortGrid(settings, ends.of_run(same[0]), scale * mortality[same[0]]) for scale in scales]
        first, *others = (
            women.pregnancies(windows, rates[..., same], shares[..., same] * weight)
            for women, weight in zip(grids, weights)
        )
        counts.append(sum(others, first))
        lived += list(np.tensordot(weights.T, [women.woman_years(period_edges(settings.years)) for women in grids], 1))
    order = np.argsort(np.concatenate(list(alike.values())))
    return counts[0] if len(alike) == 1 else np.concatenate(counts, axis=-1)[..., order], np.array(lived)[order]


def _interpolation(wanted: Floats) -> tuple[Floats, Floats]:
    """At most three points, and each one's weight in a parabola through them, at each of `wanted`: [point, wanted].

    Survival is so nearly linear in the level of mortality that the error is about 1e-8 in three years.
    """
    if len(points := np.unique(wanted)) <= len(_CHEBYSHEV):
        return points, 1.0 * (points[:, None] == wanted)
    middle, half = (points[0] + points[-1]) / 2, (points[-1] - points[0]) / 2
    weights = np.linalg.solve(np.vander(_CHEBYSHEV).T, np.vander((wanted - middle) / half, len(_CHEBYSHEV)).T)
    return middle + half * _CHEBYSHEV, weights


class CohortGrid:
    """The women alive and their conceptions, on a grid of months of time and months of age."""

    def __init__(self, settings: MaternalSettings, ends: PregnancyEnds, mortality: Floats) -> None:
        self._rows, self._ends, self._mortality = len(ends.women), ends, mortality
        self._density = ends.women[0] / GROUP_YEARS / national_scale(settings, ends)  # per year of age
        self._start, shift = Start[settings.start.upper()], chosen_shift(settings)
        self._alive = self._women_alive(math.ceil(12 * (settings.years + FOLLOW_UP_YEARS)), settings.age_in)
        if self._rows > 1:
            self._alive *= self._change_since_first_year()

        # conceptions = a factor for the month and age of conception × one for the year and age group of the end.
        # `_running` is the cumulative sum of the first: [term, month, month of age].
        self._looks_ahead = shift is AgeShift.EXACT
        at_start = (self._alive[None, :-1] + self._alive[None, 1:]) / 2
        if not returns_input(settings):
            at_start = at_start * self._conception_rates(shift, settings.step_days)
        self._running: Floats = np.zeros(np.add(at_start.shape, (0, 1, 1)))
        self._running[:, 1:, 1:] = at_start.cumsum(axis=1).cumsum(axis=2) / 144

    def woman_years(self, edges: Floats) -> Floats:
        """Woman-years between each of `edges` and the next: [period, month of age]."""
        months = np.clip(12 * edges[:, None] + _MONTHS_BEFORE - np.arange(len(self._alive)), -1, 1)
        weights = np.diff(months - months * abs(months) / 2, axis=0)  # the integral of a linear interpolation
        return np.einsum("pt,ta->pa", weights, self._alive) / 144

    def pregnancies(self, windows: ConceptionWindows, by_term: Floats, shares: Floats) -> Floats:
        """The pregnancies conceived in each window that reach its event: [window, age group at the event, run].

        `by_term` are the rates at which pregnancies end, as [term, year's row, age group, run]. `shares` are each
        duration's share of its term, as [duration, 1, run].
        """
        timeline, since, until = windows.timeline, windows.since[:, None], windows.until[:, None]
        which, time = timeline.which[windows.event, None], timeline.since_conception[windows.event, None]
        term, duration = timeline.terms[which], timeline.duration[windows.event, None]
        at_end, by_then = (self._conceived(term, since, until, _GROUP_EDGES - years) for years in (duration, time))
        # Women who change age group between the event and the pregnancy's end take the rate of the group at the end.
        crossing, is_before, ages = by_then - at_end, time < duration, np.arange(AGE_GROUPS)
        other = np.where(is_before, crossing[:, 1:], -crossing[:, :-1])
        conceived, rows = (since + until) / 2, self._rows
        mortality = self._mortality[self._row(conceived + time / 2)[:, 0]]
        women = np.dstack([np.diff(by_then) - other, other]) * np.exp(-mortality * time)[..., None]
        women[women < 1e-12 * self._density.max()] = 0  # so few are only rounding error
        ending_at = np.clip(ages[:, None] + np.where(is_before, 1, -1)[..., None] * [0, 1], 0, AGE_GROUPS - 1)
        rates = shares[:, None] * (by_term[timeline.terms] if self._looks_ahead else np.ones((rows, AGE_GROUPS, 1)))
        columns = (which * rows + self._row(conceived + duration))[..., None] * AGE_GROUPS + ending_at
        cells = (women.ravel(), columns.ravel(), np.arange(0, women.size + 1, 2))
        counts = csr_array(cells, shape=(other.size, rates[..., 0].size)) @ rates.reshape(-1, rates.shape[-1])
        counts = counts.reshape(*other.shape, -1)
        if self._start is Start.TABLE:
            under_way = self._under_way_at_start(term[:, 0], duration, time, since, until)
            counts += under_way[..., None] * shares[which[:, 0]]
        return counts

    def _women_alive(self, months: int, age_in: bool) -> Floats:
        """Women per year of age, at the first year's entry and mortality: [start of month, month of age]."""
        hazard = np.repeat(self._mortality[0], MONTHS_PER_GROUP) / 12
        survival = np.exp(hazard / 2 - hazard.cumsum())
        first, stop = np.searchsorted(MONTHLY_AGES, ENTRY_AGES)
        cohorts = np.zeros(months + len(MONTHLY_AGES) + _MONTHS_BEFORE)  # by month of birth, the youngest first
        cohorts[: months + first] = age_in * self._density[0] / np.exp(-hazard[:first].sum())
        cohorts[months + first : months + stop] = (np.repeat(self._density, MONTHS_PER_GROUP) / survival)[first:stop]
        in_cohort = (ENTRY_AGES[0] < MONTHLY_AGES) & (MONTHLY_AGES < EXIT_AGE)
        return sliding_window_view(cohorts, len(MONTHLY_AGES))[::-1] * (survival * in_cohort)

    def _row(self, time: Floats) -> Ints:
        """The row of rates that holds at each time."""
        return np.clip(np.floor(time + 1), 0, self._rows - 1).astype(int)

    def _change_since_first_year(self) -> Floats:
        """The factor by which later years' entry and mortality change `_women_alive`."""
        rows = self._row(np.arange(0.5, len(self._alive) - _MONTHS_BEFORE - 1) / 12)
        first = np.searchsorted(MONTHLY_AGES, ENTRY_AGES[0])
        excess = np.repeat(self._mortality - self._mortality[0], MONTHS_PER_GROUP, axis=1) / 12
        surviving = np.exp(-(excess[:, :-1] + excess[:, 1:]) / 2)
        girls = self._ends.women[:, 0]
        shares, entering = np.ones(self._alive.shape), ratio(girls, girls[0], empty=0)
        for month, row in enumerate(rows.tolist(), start=_MONTHS_BEFORE):
            shares[month + 1, 1:] = shares[month, :-1] * surviving[row]
            shares[month + 1, first] = entering[row]
        return shares

    def _conception_rates(self, shift: AgeShift, step_days: int) -> Floats:
        """Conceptions per woman a year: [term, month, month of age]."""
        equation, months = renewal(self._ends, shift, step_days), len(self._alive) - 1 - _MONTHS_BEFORE
        if self._rows > 1:
            calendar = changing_rates(self._ends, shift, equation)
            return monthly_conceptions(equation, calendar, self._start, _MONTHS_BEFORE, months)
        per_free_woman = (1 if equation.looks_ahead else STEPS_PER_YEAR * equation.rate) / equation.divisor
        monthly = per_free_woman.reshape(-1, 1, len(MONTHLY_AGES), STEPS_PER_MONTH).mean(axis=3)
        free = monthly_not_pregnant(equation, self._start, months)
        earlier = np.repeat(free[:1] * (self._start is Start.STEADY), _MONTHS_BEFORE, axis=0)
        return monthly * np.concatenate([earlier, free])

    def _conceived(self, term: Ints, since: Floats, until: Floats, age: Floats) -> Floats:
        """The conceptions between two times and below an age, by bilinear interpolation in `_running`."""
        terms, rows, columns = self._running.shape
        running, position = self._running.ravel(), np.maximum(12 * (age - YOUNGEST), 0)
        column = position.astype(int)
        across = position - column

        def by(time: Floats) -> Floats:
            month = 12 * time + _MONTHS_BEFORE
            row = np.minimum(month.astype(int), rows - 2)
            corner = ((term % terms) * rows + row) * columns + column
            early, late = (running[at] + across * (running[at + 1] - running[at]) for at in (corner, corner + columns))
            return early + (month - row) * (late - early)

        return by(until) - by(since)

    def _under_way_at_start(self, term: Ints, duration: Floats, time: Floats, since: Floats, until: Floats) -> Floats:
        """With start="table", the pregnancies that are under way or just over at the start: [window, age group]."""
        rates, middle = self._ends.by_term[:, 0], (since + until) / 2
        pregnant = self._ends.by_day @ MIDDAY_WEEKS @ rates * YEARS_PER_WEEK * ratio(rates, rates.sum(axis=0), empty=0)
        per_year = np.where(middle > -duration, pregnant[term] / duration, rates[term]) * self._density
        per_year *= (-duration - RECOVERY_YEARS < middle) & (middle < 0)
        older = middle + time  # the time since the start, in which some have moved up an age group
        moved = per_year * (GROUP_YEARS - older) + np.roll(per_year, 1, axis=1) * older
        mortality = self._mortality[min(1, len(self._mortality) - 1)]  # in the run's first year
        return moved * (until - since) * np.exp(-mortality * older)


class PregnancyCounts:
    """The pregnancies at each kind of event, by scenario, period, age group and care.

    *Care* is 2 × 2 × 2 cells: whether she has oral iron, is offered antenatal IV iron, and is offered postpartum.
    """

    def __init__(
        self, settings: MaternalSettings, values: Batch, windows: ConceptionWindows, pregnancies: Floats
    ) -> None:
        """`pregnancies` are [window, age group, run]."""
        self.kinds, runs = windows.timeline.kinds, pregnancies.shape[-1]
        by_regimen = _access(settings, values, *windows.uptakes[..., None]).transpose(5, 0, 4, 1, 2, 3)
        by_care = np.stack([by_regimen[:, :, :, 0], by_regimen[:, :, :, 1:].sum(axis=3)], axis=3)
        by_regimen, by_care = (each.reshape(*each.shape[:3], -1) for each in (by_regimen.sum(axis=-1), by_care))
        needs_regimen = self.kinds.index(Delivery(Phase.ON_IV, FULL)) + 1  # oral decisions and births come first

        periods = len(windows.periods)
        self._by_period = np.empty((runs, SCENARIOS, periods, AGE_GROUPS, len(self.kinds), 8))
        self._by_regimen = np.empty((runs, SCENARIOS, periods, AGE_GROUPS, needs_regimen, 6))
        self.last_year = np.empty((runs, SCENARIOS, AGE_GROUPS, len(self.kinds), 8))

        def fill(counts: Floats, within: WindowSums, access: Floats) -> None:
            sums = within.sums @ pregnancies.reshape(len(pregnancies), -1)
            sums = sums.reshape(len(self.kinds), len(within.uptakes), AGE_GROUPS, runs)[: counts.shape[-2]]
            sums = sums.transpose(3, 2, 0, 1).reshape(runs, 1, AGE_GROUPS * len(sums), len(within.uptakes))
            np.matmul(sums, access[:, :, within.uptakes], out=counts.reshape(runs, SCENARIOS, -1, access.shape[-1]))

        fill(self.last_year, windows.last_year, by_care)
        for period, within in enumerate(windows.periods):
            fill(self._by_period[:, :, period], within, by_care)
            fill(self._by_regimen[:, :, period], within, by_regimen)

    def places_of(self, kinds: Sequence[EventKind]) -> slice:
        """The indices in `self.kinds` of kinds that follow each other there."""
        first = self.kinds.index(kinds[0])
        return slice(first, first + len(kinds))

    def by_regimen(self, kind: EventKind) -> Floats:
        """The pregnancies at one kind of event: [run, scenario, period, age group, oral care, offered antenatal IV]."""
        return self._by_regimen[..., self.kinds.index(kind), :].reshape(*self._by_regimen.shape[:4], 3, 2)

    def totals(self, kinds: Sequence[EventKind], each: Floats) -> Floats:
        """Σ pregnancies × `each`, over these kinds of event and care: [run, scenario, period, age group, quantity].

        `each` is what one pregnancy adds: [quantity, kind, *care, age group, run].
        """
        runs, scenarios, periods = self._by_period.shape[:3]
        counts = self._by_period[..., self.places_of(kinds), :].reshape(runs, scenarios * periods, AGE_GROUPS, -1)
        by_run = np.ascontiguousarray(each.reshape(-1, *each.shape[-2:]).T)
        each = by_run.reshape(*by_run.shape[:2], len(each), -1).swapaxes(2, 3)
        totals = counts.swapaxes(1, 2) @ each
        return totals.reshape(-1, AGE_GROUPS, scenarios, periods, totals.shape[-1]).transpose(0, 2, 3, 1, 4)


def _access(settings: MaternalSettings, values: Batch, week_6: Floats, week_13: Floats, delivery: Floats) -> Floats:
    """The share of women with each kind of care: [scenario, oral care, antenatal IV, postpartum IV, uptake, run].

    `week_6`, `week_13` and `delivery` are how far the scale-up has come at each decision.
    """
    today = values.ifa_coverage
    in_care = settings.target_coverage * values.antenatal_care
    attended = settings.target_coverage * values.skilled_birth_attendance
    includes = INCLUDES.T[:, :, None, None]  # [iron, scenario, 1, 1]
    antenatal = includes[Iron.ANTENATAL_IV] * week_13 * in_care
    postpartum = includes[Iron.POSTPARTUM_IV] * delivery * attended
    still_ifa = (1 - includes[Iron.ORAL] * week_6) * today
    scaled_up = still_ifa + includes[Iron.ORAL] * week_6 * in_care
    any_oral = np.maximum(scaled_up, settings.keep_ifa * today)

    def oral_below(rank: Floats | float) -> Floats:
        """The share of women whose uniform u_c is under `rank` and who have each oral care, on the second axis."""
        ifa, new, kept = (np.minimum(edge, rank) for edge in (still_ifa, scaled_up, any_oral))
        return np.stack([rank - kept, ifa + (kept - new), new - ifa], axis=1)

    if settings.shared_access:
        both, first, second = map(oral_below, (np.minimum(antenatal, postpartum), antenatal, postpartum))
        neither = oral_below(1.0) - oral_below(np.maximum(antenatal, postpartum))
        return np.moveaxis(np.array([[neither, second - both], [first - both, both]]), (0, 1), (2, 3))
    first, second = (np.stack([1 - chance, chance], axis=1) for chance in (antenatal, postpartum))
    return oral_below(1.0)[:, :, None, None] * first[:, None, :, None] * second[:, None, None]
