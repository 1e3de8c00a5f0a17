"""The mothers' tables, by sums and ratios of a tally.

Totals include what the run's care changes in the follow-up. Means and shares are within the run. In the strata, which
are the concept model's output tables, the follow-up has rows of its own.
"""

import math

import numpy as np

from pregcore.models.calendar import calendar_years, start_year
from pregcore.models.maternal.definitions import (
    ANEMIA_SEVERITIES,
    INCLUDES,
    SCENARIOS,
    Hemorrhage,
    Iron,
    Regimen,
    Scenario,
)
from pregcore.models.maternal.settings import MaternalSettings, years_to_scale_up
from pregcore.models.maternal.tally import LEVEL_BINS, LEVEL_STEP, STRATA, Count, MaternalTally, Time
from pregcore.models.pregnancy.definitions import Outcome, State
from pregcore.results.tables import AGES, Keys, Table, difference, names, table
from pregcore.units import AGE_GROUPS, AGES_15_TO_49, FERTILE, Flags, Floats, ratio

SCENARIO_KEY = {"scenario": names(Scenario)}

_POPULATIONS = {  # their states and age groups
    "pregnant": (slice(State.MATERNAL_DISORDERS), slice(None)),
    "postpartum": (slice(State.MATERNAL_DISORDERS, State.NOT_PREGNANT), slice(None)),
    "all_women": (slice(None), slice(None)),
    "women_10_to_54": (slice(None), FERTILE),
    "women_15_to_49": (slice(None), AGES_15_TO_49),
}
_AROUND_PREGNANCY = ("pregnant", "postpartum")  # the first two populations

_GIVEN = slice(Count.IFA, Count.POSTPARTUM_IV + 1)
_REGIMEN_KEY = {"regimen": names(Count)[_GIVEN]}

_NO_YES = ("no", "yes")
_COVERAGE = {"regimen": names(Regimen), "antenatal_iv": _NO_YES, "postpartum_iv": _NO_YES}
_HEMORRHAGE, _BMI, _STATE = {"hemorrhage": names(Hemorrhage)}, {"low_bmi": _NO_YES}, {"state": names(State)}
_EVENTS = (
    *(Count.CONCEPTIONS, Count.LIVE_BIRTHS, Count.STILLBIRTHS, Count.OTHER_OUTCOMES),
    *(Count.TO_POSTPARTUM, Count.TO_NOT_PREGNANT, Count.MODERATE_HEMORRHAGE, Count.SEVERE_HEMORRHAGE),
)


def with_follow_up(settings: MaternalSettings, by_period: Floats) -> Floats:
    """From [run × scenario, period, ...] to [run × scenario, year, ...].

    total = the run's own + (the scenario's follow-up − baseline's follow-up), so that the difference between two
    totals is all that is averted. The second term is added to the programme's last twelve months, whose care causes it.
    """
    since = max(settings.years - 1, min(years_to_scale_up(settings), math.ceil(settings.years) - 1))
    months: Floats = np.diff(np.clip(np.arange(by_period.shape[1], dtype=float), since, settings.years))
    change = by_period[:, -1:] - by_period[Scenario.BASELINE :: SCENARIOS, -1:].repeat(SCENARIOS, axis=0)
    by_year, shares = by_period[:, :-1].copy(), ratio(months, months.sum()).reshape(-1, *[1] * (by_period.ndim - 2))
    by_year[:, -2:] += shares[-2:] * change
    return by_year


def averted(totals: Floats, comparator: Scenario) -> Floats:
    """How much less each scenario has than the comparator. A difference that is only rounding is zero."""
    return difference(totals[comparator], totals)


def added(totals: Floats, comparator: Scenario) -> Floats:
    """How much more each scenario has than the comparator."""
    return 0 - averted(totals, comparator)  # a bare minus would turn 0 into -0


class Health:
    """A tally summed over its strata. Every array's first axis is run × scenario."""

    def __init__(self, settings: MaternalSettings, tally: MaternalTally) -> None:
        self._tally, self._years = tally, calendar_years(settings)
        time, counts = (
            each.sum(axis=3) if each.shape[3] > 1 else each[:, :, :, 0] for each in (tally.time, tally.counts)
        )
        self._run_time, self._follow_up = time[:, :-1], counts[:, -1].sum(axis=1)
        self._time, self._counts = with_follow_up(settings, time), with_follow_up(settings, counts)
        self._all_time = self._time.sum(axis=1)  # [scenario, age group, State, Time]
        self._all_run_time = self._run_time.sum(axis=1)  # likewise, without the follow-up
        self.counts = self._counts.sum(axis=(1, 2))  # [scenario, Count]

    def dalys_by_cause(self) -> dict[str, Floats]:
        return {
            "maternal_deaths": self.counts[:, Count.MATERNAL_YLLS],
            "maternal_disorders": self.counts[:, Count.DISORDER_YLDS],
            "anemia": self._all_time[..., Time.ANEMIA_YLDS].sum(axis=(1, 2)),
            "depression": self.counts[:, Count.DEPRESSION_YLDS],
        }

    def totals(self) -> dict[str, Floats]:
        causes, counts = self.dalys_by_cause(), self.counts
        levels = _mean_level(_by_population(self._all_run_time))
        return {
            "maternal_deaths": counts[:, Count.MATERNAL_DEATHS],
            "maternal_ylls": causes["maternal_deaths"],
            "disorder_ylds": causes["maternal_disorders"],
            "anemia_ylds": causes["anemia"],
            "live_births": counts[:, Count.LIVE_BIRTHS],
            "stillbirths": counts[:, Count.STILLBIRTHS],
            "mean_hemoglobin_pregnant": levels[:, 0],
            "mean_hemoglobin_postpartum": levels[:, 1],
            "iv_doses": counts[:, Count.ANTENATAL_IV] + counts[:, Count.POSTPARTUM_IV],
            "disorder_cases": counts[:, Count.NON_FATAL_DISORDERS] + counts[:, Count.MATERNAL_DEATHS],
            "hemorrhage_cases": counts[:, Count.MODERATE_HEMORRHAGE] + counts[:, Count.SEVERE_HEMORRHAGE],
            "cases_lost_to_cap": counts[:, Count.CASES_LOST_TO_CAP],
            "woman_years": _person_years(self._all_time).sum(axis=(1, 2)),
            "hemoglobin_tests": counts[:, Count.HEMOGLOBIN_TESTS],
        }

    def tables(self) -> dict[str, Table]:
        by_year = _by_population(self._run_time)
        years = {("year", "calendar_year"): [(year, year) for year in self._years]}
        prevalence = _prevalence(by_year)
        return {
            "burden": self._burden(),
            "anemia": self._anemia(by_year.sum(axis=1)),
            "hemoglobin": self._levels(),
            "by_year": table(
                {**SCENARIO_KEY, **years, "population": _POPULATIONS},
                mean_hemoglobin=_mean_level(by_year),
                **{f"{name}_anemia": prevalence[..., place] for place, name in enumerate(ANEMIA_SEVERITIES)},
            ),
            "events": self._events(),
            "person_time": self._person_time(),
            "follow_up": table(SCENARIO_KEY, **_count_columns(self._follow_up, first=Count.LIVE_BIRTHS)),
        }

    def _events(self) -> Table:
        time = np.ones(len(State)) @ self._time  # sums over State, faster than sum() does
        return table(
            {**SCENARIO_KEY, "year": self._years, "age_start": AGES},
            **_count_columns(self._counts, first=Count.NO_REGIMEN),
            other_deaths=time[..., Time.OTHER_DEATHS],
            other_ylls=time[..., Time.OTHER_YLLS],
            anemia_ylds=time[..., Time.ANEMIA_YLDS],
            woman_years=_person_years(time),
        )

    def _burden(self) -> Table:
        """Deaths end pregnancies, so they fall among the pregnant; disorders fall in the week after."""
        counts = self._counts.sum(axis=1)
        burden = np.zeros((*self._all_time.shape[:3], 2, 2))  # [scenario, age group, State, YLLs or YLDs, cause]
        burden[:, :, State.PREGNANT, 0, 0] = counts[..., Count.MATERNAL_YLLS]
        burden[:, :, State.MATERNAL_DISORDERS, 1, 0] = counts[..., Count.DISORDER_YLDS]
        burden[..., 1, 1] = self._all_time[..., Time.ANEMIA_YLDS]
        ylls, ylds = np.split(_by_population(burden.reshape(*burden.shape[:3], -1)), 2, axis=-1)
        keys = {**SCENARIO_KEY, "population": _POPULATIONS, "cause": ("maternal_disorders", "anemia")}
        return table(keys, ylls=ylls, ylds=ylds, dalys=ylls + ylds)

    def _anemia(self, by_population: Floats) -> Table:
        return table(
            {**SCENARIO_KEY, "population": _AROUND_PREGNANCY, "severity": ANEMIA_SEVERITIES},
            prevalence=_prevalence(by_population)[:, : len(_AROUND_PREGNANCY)],
            prevalence_last_year=_prevalence(self._tally.last_anemia),
        )

    def _levels(self) -> Table:
        levels = self._tally.levels
        keys = {
            **SCENARIO_KEY,
            "population": _AROUND_PREGNANCY,
            "level_start": range(0, LEVEL_BINS * LEVEL_STEP, LEVEL_STEP),
        }
        return table(keys, share_last_year=ratio(levels, levels.sum(axis=2, keepdims=True)))

    def _person_time(self) -> Table:
        time, in_run = self._all_time, self._all_run_time
        mean, mean_square = _mean_level(in_run), ratio(in_run[..., Time.TIMES_LEVEL_SQUARED], _person_years(in_run))
        return table(
            {**SCENARIO_KEY, "age_start": AGES, "state": names(State)},
            person_years=_person_years(time),
            with_disorder_years=time[..., Time.WITH_DISORDER],
            **_anemia_years(time),
            mean_hemoglobin=mean,
            hemoglobin_sd=np.sqrt(np.maximum(mean_square - mean**2, 0)),
        )


def _count_columns(counts: Floats, first: Count) -> dict[str, Floats]:
    """The Counts from `first` to DEPRESSION_YLDS, as columns."""
    wanted = [count for count in Count if first <= count <= Count.DEPRESSION_YLDS]
    return {name: counts[..., count] for name, count in zip(names(wanted), wanted)}


def _person_years(time: Floats) -> Floats:
    return time[..., Time.NOT_ANEMIC] + time[..., Time.MILD] + time[..., Time.MODERATE] + time[..., Time.SEVERE]


def _anemia_years(time: Floats) -> dict[str, Floats]:
    return {f"{name}_anemia_years": time[..., Time[name.upper()]] for name in ANEMIA_SEVERITIES}


def _members() -> Floats:
    """[population, age group × State]: 1 where a woman belongs to the population."""
    members = np.zeros((len(_POPULATIONS), AGE_GROUPS, len(State)))
    for member, (states, ages) in zip(members, _POPULATIONS.values()):
        member[ages, states] = 1
    return members.reshape(len(members), -1)


_MEMBERS = _members()


def _by_population(time: Floats) -> Floats:
    """From [..., age group, State, Time] to [..., population, Time]."""
    return _MEMBERS @ time.reshape(*time.shape[:-3], -1, time.shape[-1])


def _mean_level(time: Floats) -> Floats:
    return ratio(time[..., Time.TIMES_LEVEL], _person_years(time))


def _prevalence(time: Floats) -> Floats:
    """The share of person-years with mild, moderate and severe anemia, on a last axis."""
    return ratio(time[..., Time.MILD : Time.SEVERE + 1], _person_years(time)[..., None])


def regimen_tables(settings: MaternalSettings, tally: MaternalTally) -> dict[str, Table]:
    """The courses and doses given, and their rates per 100,000 from the scale-up on."""
    counts, years = tally.counts[:, :-1].sum(axis=(2, 3)), calendar_years(settings)
    given, woman_years = counts[..., _GIVEN], _person_years(tally.time[:, :-1]).sum(axis=(3, 4))
    bases = {
        "per_100000_births": _births(counts),
        "per_100000_woman_years": woman_years[..., FERTILE].sum(axis=2),
        "per_100000_woman_years_15_to_49": woman_years[..., AGES_15_TO_49].sum(axis=2),
    }
    # A run that ends before the scale-up has only today's care to report.
    programme = slice(years_to_scale_up(settings) if settings.scale_up_year in years else 0, None)
    in_programme, doses = given[:, programme].sum(axis=1), given[..., len(Regimen) - 1 :].sum(axis=1)
    return {
        "regimens": table(
            SCENARIO_KEY | _REGIMEN_KEY,
            count=given.sum(axis=1),
            whole_courses=np.column_stack([tally.courses[..., Regimen.IFA :].sum(axis=1), doses]),
            count_in_programme=in_programme,
            **{name: _per_100000(in_programme, base[:, programme].sum(axis=1)) for name, base in bases.items()},
        ),
        "regimens_by_year": table(
            {**SCENARIO_KEY, "year": years, **_REGIMEN_KEY},
            count=given,
            **{name: _per_100000(given, base) for name, base in bases.items()},
        ),
        "doses": table(
            {**SCENARIO_KEY, "regimen": _REGIMEN_KEY["regimen"][-2:], "outcome": (*names(Outcome), "unfinished")},
            count=tally.doses,
            share=ratio(tally.doses, tally.doses.sum(axis=2, keepdims=True)),
        ),
    }


def _births(counts: Floats) -> Floats:
    return counts[..., Count.LIVE_BIRTHS] + counts[..., Count.STILLBIRTHS]


def _per_100000(given: Floats, base: Floats) -> Floats:
    """`given` is [..., regimen], and `base` is [...]."""
    return 100_000 * ratio(given, base[..., None])


def period_key(settings: MaternalSettings) -> Keys:
    """The key of a table by period. The follow-up stands under the year in which it starts."""
    run = [(year, "run") for year in calendar_years(settings)]
    return {("year", "period"): [*run, (start_year(settings) + int(settings.years), "follow_up")]}


def maternal_strata(settings: MaternalSettings, tally: MaternalTally) -> dict[str, Table]:
    """The four tables by stratum. Rows that cannot hold anyone, such as IV iron at baseline, are left out."""
    # Axes: 0 scenario, 1 period, 2 age, 3 regimen, 4 antenatal IV, 5 postpartum IV, 6 hemorrhage, 7 low BMI, 8 State.
    cells = tally.counts.shape[:3]
    time, counts = tally.time.reshape(*cells, *STRATA, len(State), -1), tally.counts.reshape(*cells, *STRATA, -1)
    keys = {**SCENARIO_KEY, **period_key(settings), "age_start": AGES}
    covered, living = _possible_rows(cells[1])
    events = counts.sum(axis=(6, 7))
    return {
        "strata_pregnancies": Table(
            keys | _COVERAGE, {name: events[..., count] for name, count in zip(names(_EVENTS), _EVENTS)}, rows=covered
        ),
        "strata_burden": Table(
            keys | _COVERAGE | _HEMORRHAGE | _STATE,
            _burden_by_state(time.sum(axis=7), counts.sum(axis=7)),
            rows=living | (covered[..., None, None] & _dying_rows()),
        ),
        "strata_person_time": Table(
            keys | _COVERAGE | _HEMORRHAGE | _BMI | _STATE,
            {
                "person_years": _person_years(time),
                "hemoglobin_years": time[..., Time.TIMES_LEVEL],
                **_anemia_years(time),
            },
            rows=living[..., None, :],
        ),
        "strata_regimens": _regimens_by_stratum(
            settings, time[:, :-1].sum(axis=(3, 4, 5, 6, 8)), counts[:, :-1].sum(axis=(3, 4, 5, 6))
        ),
    }


def _burden_by_state(time: Floats, counts: Floats) -> dict[str, Floats]:
    """Columns with a last axis of State. Deaths fall among the pregnant, and disorders in their own state."""

    def at(state: State, count: Count) -> Floats:
        return counts[..., count, None] * (np.arange(len(State)) == state)

    return {
        "maternal_deaths": at(State.PREGNANT, Count.MATERNAL_DEATHS),
        "maternal_ylls": at(State.PREGNANT, Count.MATERNAL_YLLS),
        "non_fatal_disorders": at(State.MATERNAL_DISORDERS, Count.NON_FATAL_DISORDERS),
        "disorder_ylds": at(State.MATERNAL_DISORDERS, Count.DISORDER_YLDS),
        "anemia_ylds": time[..., Time.ANEMIA_YLDS],
        "other_deaths": time[..., Time.OTHER_DEATHS],
        "other_ylls": time[..., Time.OTHER_YLLS],
    }


def _regimens_by_stratum(settings: MaternalSettings, time: Floats, counts: Floats) -> Table:
    given = counts[..., _GIVEN]
    return Table(
        {**SCENARIO_KEY, "year": calendar_years(settings), "age_start": AGES, **_BMI, **_REGIMEN_KEY},
        {
            "count": given,
            "per_100000_births": _per_100000(given, _births(counts)),
            "per_100000_woman_years": _per_100000(given, _person_years(time)),
        },
    )


def _possible_rows(periods: int) -> tuple[Flags, Flags]:
    """Masks of the rows that can hold anyone.

    The first is [scenario, period, 1, regimen, antenatal IV, postpartum IV]: the care that each scenario offers. The
    second adds [hemorrhage, State]: a woman has no hemorrhage or postpartum dose before delivery, and no care between
    pregnancies.
    """
    scenario, period, _, regimen, antenatal, postpartum, bled, state = np.indices(
        (SCENARIOS, periods, 1, *STRATA[:4], len(State)), sparse=True
    )
    covered = (
        (INCLUDES[scenario, Iron.ORAL] | (regimen <= Regimen.IFA))
        & (INCLUDES[scenario, Iron.ANTENATAL_IV] | (antenatal == 0))
        & (INCLUDES[scenario, Iron.POSTPARTUM_IV] | (postpartum == 0))
    )
    undelivered, untreated = (postpartum + bled == 0), (regimen + antenatal == 0)
    between = (state == State.NOT_PREGNANT) & undelivered & untreated & (period < periods - 1)
    during = np.where(state == State.PREGNANT, undelivered, state != State.NOT_PREGNANT)
    return covered[..., 0, 0], covered & (between | during)


def _dying_rows() -> Flags:
    """[postpartum IV, 1, State]: a maternal death ends the pregnant state, before any postpartum dose."""
    postpartum, _, state = np.indices((2, 1, len(State)), sparse=True)
    return (postpartum == 0) & (state == State.PREGNANT)
