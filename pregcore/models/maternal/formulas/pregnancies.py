"""The cohort's women and their conceptions, month by month of time and of age."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.sparse import csr_array

from pregcore.inputs.values import Batch
from pregcore.models.maternal.definitions import FOLLOW_UP_YEARS, INCLUDES, SCENARIOS, Iron
from pregcore.models.maternal.formulas.hemoglobin import Stage
from pregcore.models.maternal.formulas.timeline import FULL, Delivery, Kind, Slot, Spans, period_edges
from pregcore.models.open.formulas.cohort import national_scale
from pregcore.models.open.formulas.generations import calendar_of, monthly_conceptions
from pregcore.models.open.formulas.renewal import STEPS_PER_MONTH, STEPS_PER_YEAR, monthly_not_pregnant, renewal
from pregcore.models.open.tally import AgeShift, Start, chosen_shift, returns_input
from pregcore.models.pregnancy.definitions import ENTRY_AGES, EXIT_AGE, RECOVERY_YEARS
from pregcore.models.pregnancy.formulas import MIDDAY_WEEKS, Ends
from pregcore.settings import Settings
from pregcore.units import AGE_GROUPS, GROUP_YEARS, OLDEST, YEARS_PER_WEEK, YOUNGEST, Floats, Ints, ratio

MONTHS_PER_GROUP = 12 * GROUP_YEARS
AGES = YOUNGEST + (np.arange(AGE_GROUPS * MONTHS_PER_GROUP) + 0.5) / 12  # the middle of each month of age

_BEFORE = 12  # months before the start, in which its pregnancies were conceived
_GROUP_EDGES = np.arange(YOUNGEST, OLDEST + 1.0, GROUP_YEARS)

# Oral care is none, IFA, or the scale-up's MMS or BEP.
ORAL_CARE_OF = [0, 1, 2, 2]  # by Regimen
ANY_ORAL = [0, 1, 1]  # by oral care: all regimens do the same for hemoglobin


def expected_pregnancies(
    settings: Settings, spans: Spans, runs: Sequence[Sequence[Ends]], mortality: Floats
) -> tuple[Floats, Floats]:
    """The pregnancies that reach their piece, by span, age group and run; and woman-years by run, period and `AGES`.

    `runs` and `mortality` are by run and row. Runs that differ only in their rates of pregnancy usually have the same
    women, who are then followed once.
    """
    pieces, alike, mortality = spans.pieces, defaultdict(list), mortality.round(12)
    rates = np.array([[each.by_term for each in years] for years in runs]).transpose(2, 1, 3, 0)
    by_day = np.stack([years[0].by_day for years in runs], axis=-1)
    for run, (years, deaths) in enumerate(zip(runs, mortality)):
        makeup = (deaths.tobytes(), *(each.women.tobytes() for each in years))
        alike[makeup if returns_input(settings) else run].append(run)

    shares = np.einsum("wd,wdn->wn", pieces.by_day, by_day[pieces.terms])[:, None]
    counts, lived = [], []
    for same in alike.values():
        women = Women(settings, runs[same[0]], mortality[same[0]])
        counts.append(women.pregnancies(spans, rates[..., same], shares[..., same]))
        lived += [women.years(period_edges(settings))] * len(same)
    order = np.argsort(np.concatenate(list(alike.values())))
    return counts[0] if len(alike) == 1 else np.concatenate(counts, axis=-1)[..., order], np.array(lived)[order]


class Women:
    """The women alive and their conceptions, on a grid of months of time and months of age."""

    def __init__(self, settings: Settings, years: Sequence[Ends], mortality: Floats) -> None:
        self._years, self._ends, self._mortality = years, years[0], mortality
        self._density = self._ends.women / GROUP_YEARS / national_scale(settings, self._ends)  # per year of age
        self._start, shift = Start[settings.start.upper()], chosen_shift(settings)
        self._alive = self._follow_cohorts(math.ceil(12 * (settings.years + FOLLOW_UP_YEARS)), settings.age_in)
        if len(years) > 1:
            self._alive *= self._against_first_year()

        # A pregnancy's rate is a factor for where it starts, times one for the year and age group in which it ends.
        self._looks_ahead = shift is AgeShift.EXACT
        at_start = (self._alive[None, :-1] + self._alive[None, 1:]) / 2
        if not returns_input(settings):
            at_start = at_start * self._conceiving(shift, settings.step_days)
        self._running: Floats = np.zeros(np.add(at_start.shape, (0, 1, 1)))
        self._running[:, 1:, 1:] = at_start.cumsum(axis=1).cumsum(axis=2) / 144

    def years(self, times: Floats) -> Floats:
        """Woman-years between each of `times` and the next, by month of age."""
        months = np.clip(12 * times[:, None] + _BEFORE - np.arange(len(self._alive)), -1, 1)
        weights = np.diff(months - months * abs(months) / 2, axis=0)  # the integral of a linear interpolation
        return np.einsum("pt,ta->pa", weights, self._alive) / 144

    def pregnancies(self, spans: Spans, by_term: Floats, shares: Floats) -> Floats:
        """The pregnancies conceived in each span that reach their piece, by age group at the piece, and run.

        `by_term` are the runs' rates by term and row, and `shares` the part of its term that each duration stands for.
        """
        pieces, since, until = spans.pieces, spans.since[:, None], spans.until[:, None]
        which, time = pieces.which[spans.piece, None], pieces.since_conception[spans.piece, None]
        term, duration = pieces.terms[which], pieces.duration[spans.piece, None]
        at_end, by_then = (self._conceived(term, since, until, _GROUP_EDGES - years) for years in (duration, time))
        # Those who cross an edge between the piece and the end take the rate of the group in which they end.
        crossing, is_before, ages = by_then - at_end, time < duration, np.arange(AGE_GROUPS)
        other = np.where(is_before, crossing[:, 1:], -crossing[:, :-1])
        conceived, rows = (since + until) / 2, len(self._years)
        mortality = self._mortality[self._row(conceived + time / 2)[:, 0]]
        women = np.dstack([np.diff(by_then) - other, other]) * np.exp(-mortality * time)[..., None]
        women[women < 1e-12 * self._density.max()] = 0  # so few are only rounding error
        ending_at = np.clip(ages[:, None] + np.where(is_before, 1, -1)[..., None] * [0, 1], 0, AGE_GROUPS - 1)
        rates = shares[:, None] * (by_term[pieces.terms] if self._looks_ahead else np.ones((rows, AGE_GROUPS, 1)))
        columns = (which * rows + self._row(conceived + duration))[..., None] * AGE_GROUPS + ending_at
        cells = (women.ravel(), columns.ravel(), np.arange(0, women.size + 1, 2))
        counts = csr_array(cells, shape=(other.size, rates[..., 0].size)) @ rates.reshape(-1, rates.shape[-1])
        counts = counts.reshape(*other.shape, -1)
        if self._start is Start.TABLE:
            counts += self._from_table(term[:, 0], duration, time, since, until)[..., None] * shares[which[:, 0]]
        return counts

    def _follow_cohorts(self, months: int, age_in: bool) -> Floats:
        """Women per year of age, by the months' edges and month of age, at the first year's entry and mortality."""
        hazard = np.repeat(self._mortality[0], MONTHS_PER_GROUP) / 12
        survival = np.exp(hazard / 2 - hazard.cumsum())
        first, stop = np.searchsorted(AGES, ENTRY_AGES)
        cohorts = np.zeros(months + len(AGES) + _BEFORE)  # by age at the start, from those who enter last
        cohorts[: months + first] = age_in * self._density[0] / np.exp(-hazard[:first].sum())
        cohorts[months + first : months + stop] = (np.repeat(self._density, MONTHS_PER_GROUP) / survival)[first:stop]
        return sliding_window_view(cohorts, len(AGES))[::-1] * (survival * (ENTRY_AGES[0] < AGES) * (AGES < EXIT_AGE))

    def _row(self, time: Floats) -> Ints:
        return np.clip(np.floor(time + 1), 0, len(self._years) - 1).astype(int)

    def _against_first_year(self) -> Floats:
        """Women as a share of those that there would be if entry and mortality had stood still."""
        rows = self._row(np.arange(0.5, len(self._alive) - _BEFORE - 1) / 12)
        first = np.searchsorted(AGES, ENTRY_AGES[0])
        excess = np.repeat(self._mortality - self._mortality[0], MONTHS_PER_GROUP, axis=1) / 12
        surviving = np.exp(-(excess[:, :-1] + excess[:, 1:]) / 2)
        girls = np.array([each.women[0] for each in self._years])
        shares, entering = np.ones(self._alive.shape), ratio(girls, girls[0], empty=0)
        for month, row in enumerate(rows.tolist(), start=_BEFORE):
            shares[month + 1, 1:] = shares[month, :-1] * surviving[row]
            shares[month + 1, first] = entering[row]
        return shares

    def _conceiving(self, shift: AgeShift, step_days: int) -> Floats:
        """Conceptions per woman a year, by term, month and month of age."""
        equation = renewal(self._ends, shift, step_days)
        if len(self._years) > 1:
            calendar = calendar_of(self._years, shift, equation)
            return monthly_conceptions(equation, calendar, self._start, _BEFORE, len(self._alive) - 1 - _BEFORE)
        per_free_woman = (1 if equation.looks_ahead else STEPS_PER_YEAR * equation.rate) / equation.divisor
        monthly = per_free_woman.reshape(-1, 1, len(AGES), STEPS_PER_MONTH).mean(axis=3)
        free = monthly_not_pregnant(equation, self._start, len(self._alive) - 1 - _BEFORE)
        earlier = np.repeat(free[:1] * (self._start is Start.STEADY), _BEFORE, axis=0)
        return monthly * np.concatenate([earlier, free])

    def _conceived(self, term: Ints, since: Floats, until: Floats, age: Floats) -> Floats:
        """The conceptions between two times and below an age, interpolated in the running totals."""
        terms, rows, columns = self._running.shape
        running, position = self._running.ravel(), np.maximum(12 * (age - YOUNGEST), 0)
        column = position.astype(int)
        across = position - column

        def by(time: Floats) -> Floats:
            month = 12 * time + _BEFORE
            row = np.minimum(month.astype(int), rows - 2)
            corner = ((term % terms) * rows + row) * columns + column
            early, late = (running[at] + across * (running[at + 1] - running[at]) for at in (corner, corner + columns))
            return early + (month - row) * (late - early)

        return by(until) - by(since)

    def _from_table(self, term: Ints, duration: Floats, time: Floats, since: Floats, until: Floats) -> Floats:
        """The pregnancies that the prevalence table starts with: under way for an even elapsed time, or just ended."""
        rates, middle = self._ends.by_term, (since + until) / 2
        pregnant = self._ends.by_day @ MIDDAY_WEEKS @ rates * YEARS_PER_WEEK * ratio(rates, rates.sum(axis=0), empty=0)
        per_year = np.where(middle > -duration, pregnant[term] / duration, rates[term]) * self._density
        per_year *= (-duration - RECOVERY_YEARS < middle) & (middle < 0)
        older = middle + time  # the time since the start, in which some have moved up an age group
        moved = per_year * (GROUP_YEARS - older) + np.roll(per_year, 1, axis=1) * older
        mortality = self._mortality[min(1, len(self._mortality) - 1)]  # in the run's first year
        return moved * (until - since) * np.exp(-mortality * older)


class Exposure:
    """The pregnancies at each kind of piece, by *care*: eight cells for which of the three kinds of iron reach her."""

    def __init__(self, settings: Settings, values: Batch, spans: Spans, pregnancies: Floats) -> None:
        """`pregnancies` are by span, age group and run."""
        self.kinds, runs = spans.pieces.kinds, pregnancies.shape[-1]
        by_regimen = _reach(settings, values, *spans.uptakes[..., None]).transpose(5, 0, 4, 1, 2, 3)
        by_care = np.stack([by_regimen[:, :, :, 0], by_regimen[:, :, :, 1:].sum(axis=3)], axis=3)
        by_regimen, by_care = (each.reshape(*each.shape[:3], -1) for each in (by_regimen.sum(axis=-1), by_care))
        needs_regimen = self.kinds.index(Delivery(Stage.ON_IV, FULL)) + 1

        periods = len(spans.periods)
        self._by_period = np.empty((runs, SCENARIOS, periods, AGE_GROUPS, len(self.kinds), 8))
        self._by_regimen = np.empty((runs, SCENARIOS, periods, AGE_GROUPS, needs_regimen, 6))
        self.last_year = np.empty((runs, SCENARIOS, AGE_GROUPS, len(self.kinds), 8))

        def fill(reached: Floats, slot: Slot, reach: Floats) -> None:
            sums = slot.sums @ pregnancies.reshape(len(pregnancies), -1)
            sums = sums.reshape(len(self.kinds), len(slot.uptakes), AGE_GROUPS, runs)[: reached.shape[-2]]
            sums = sums.transpose(3, 2, 0, 1).reshape(runs, 1, AGE_GROUPS * len(sums), len(slot.uptakes))
            np.matmul(sums, reach[:, :, slot.uptakes], out=reached.reshape(runs, SCENARIOS, -1, reach.shape[-1]))

        fill(self.last_year, spans.last_year, by_care)
        for period, slot in enumerate(spans.periods):
            fill(self._by_period[:, :, period], slot, by_care)
            fill(self._by_regimen[:, :, period], slot, by_regimen)

    def places_of(self, kinds: Sequence[Kind]) -> slice:
        """The place in `self.kinds` of kinds that follow each other there."""
        first = self.kinds.index(kinds[0])
        return slice(first, first + len(kinds))

    def by_regimen(self, kind: Kind) -> Floats:
        """Pregnancies by run, scenario, period, age group, oral care, and whether antenatal IV iron reaches her."""
        return self._by_regimen[..., self.kinds.index(kind), :].reshape(*self._by_regimen.shape[:4], 3, 2)

    def times(self, kinds: Sequence[Kind], each: Floats) -> Floats:
        """The pregnancies at these kinds times what `each` brings, by run, scenario, period, age group and quantity.

        `each` is by quantity, kind, the three axes of care, age group and run.
        """
        runs, scenarios, periods = self._by_period.shape[:3]
        reached = self._by_period[..., self.places_of(kinds), :].reshape(runs, scenarios * periods, AGE_GROUPS, -1)
        by_run = np.ascontiguousarray(each.reshape(-1, *each.shape[-2:]).T)
        each = by_run.reshape(*by_run.shape[:2], len(each), -1).swapaxes(2, 3)
        totals = reached.swapaxes(1, 2) @ each
        return totals.reshape(-1, AGE_GROUPS, scenarios, periods, totals.shape[-1]).transpose(0, 2, 3, 1, 4)


def _reach(settings: Settings, values: Batch, week_6: Floats, week_13: Floats, delivery: Floats) -> Floats:
    """The chance of each kind of care, by scenario, oral care, antenatal IV, postpartum IV, uptake and run."""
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
        """By oral care, the share of women with an access score under `rank`."""
        ifa, new, kept = (np.minimum(edge, rank) for edge in (still_ifa, scaled_up, any_oral))
        return np.stack([rank - kept, ifa + (kept - new), new - ifa], axis=1)

    if settings.shared_access:
        both, first, second = map(oral_below, (np.minimum(antenatal, postpartum), antenatal, postpartum))
        neither = oral_below(1.0) - oral_below(np.maximum(antenatal, postpartum))
        return np.moveaxis(np.array([[neither, second - both], [first - both, both]]), (0, 1), (2, 3))
    first, second = (np.stack([1 - chance, chance], axis=1) for chance in (antenatal, postpartum))
    return oral_below(1.0)[:, :, None, None] * first[:, None, :, None] * second[:, None, None]
