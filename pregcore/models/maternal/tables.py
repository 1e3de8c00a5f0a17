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
    by_year, shares = by_period[:, :-1].copy("K"), ratio(months, months.sum()).reshape(-1, *[1] * (by_period.ndim - 2))
    by_year[:, -2:] += shares[-2:] * _change_in_follow_up(by_period)[:, None]
    return by_year


def _whole_run(by_period: Floats) -> Floats:
    """The sum of `with_follow_up` over the years."""
    return by_period[:, :-1].sum(axis=1) + _change_in_follow_up(by_period)


def _change_in_follow_up(by_period: Floats) -> Floats:
    by_scenario = by_period[:, -1].reshape(-1, SCENARIOS, *by_period.shape[2:])
    return (by_scenario - by_scenario[:, Scenario.BASELINE, None]).reshape(by_period[:, -1].shape)


def averted(totals: Floats, comparator: Scenario) -> Floats:
    """How much less each scenario has than the comparator. A difference that is only rounding is zero."""
    return difference(totals[comparator], totals)


def added(totals: Floats, comparator: Scenario) -> Floats:
    """How much more each scenario has than the comparator."""
    return 0 - averted(totals, comparator)  # a bare minus would turn 0 into -0


class Health:
    """A batch's tally, summed over its strata. Every array here, and every column of its tables, ends in runs."""

    def __init__(self, settings: MaternalSettings, tally: MaternalTally) -> None:
        self._settings, self._tally, self._years = settings, tally, calendar_years(settings)
        self._time, self._counts = (
            each.sum(axis=3) if each.shape[3] > 1 else each[:, :, :, 0] for each in (tally.time, tally.counts)
        )
        self._time_by_period, self._counts_by_period = self._time.sum(axis=2), self._counts.sum(axis=2)
        self.counts = _whole_run(self._counts_by_period)  # [scenario, Count, run]
        self._all_time = _quantity_first(_whole_run(self._time_by_period).sum(axis=1))

    def dalys_by_cause(self) -> dict[str, Floats]:
        return {
            "maternal_deaths": self.counts[:, Count.MATERNAL_YLLS],
            "maternal_disorders": self.counts[:, Count.DISORDER_YLDS],
            "anemia": self._all_time[Time.ANEMIA_YLDS],
            "depression": self.counts[:, Count.DEPRESSION_YLDS],
        }

    def totals(self) -> dict[str, Floats]:
        causes, counts, in_run = self.dalys_by_cause(), self.counts, self._time_by_period[:, :-1].sum(axis=1)
        levels = {
            f"mean_hemoglobin_{name}": _mean_level(_quantity_first(in_run[:, _POPULATIONS[name][0]].sum(axis=1)))
            for name in _AROUND_PREGNANCY
        }
        return {
            "maternal_deaths": counts[:, Count.MATERNAL_DEATHS],
            "maternal_ylls": causes["maternal_deaths"],
            "disorder_ylds": causes["maternal_disorders"],
            "anemia_ylds": causes["anemia"],
            "live_births": counts[:, Count.LIVE_BIRTHS],
            "stillbirths": counts[:, Count.STILLBIRTHS],
            **levels,
            "iv_doses": counts[:, Count.ANTENATAL_IV] + counts[:, Count.POSTPARTUM_IV],
            "disorder_cases": counts[:, Count.NON_FATAL_DISORDERS] + counts[:, Count.MATERNAL_DEATHS],
            "hemorrhage_cases": counts[:, Count.MODERATE_HEMORRHAGE] + counts[:, Count.SEVERE_HEMORRHAGE],
            "cases_lost_to_cap": counts[:, Count.CASES_LOST_TO_CAP],
            "woman_years": _person_years(self._all_time),
            "hemoglobin_tests": counts[:, Count.HEMOGLOBIN_TESTS],
        }

    def given_by_period(self) -> Floats:
        """Whole courses of each oral regimen, IV doses and hemoglobin tests: [scenario, period, those five, run]."""
        counts = self._counts_by_period
        doses = counts[:, :, [Count.ANTENATAL_IV]] + counts[:, :, [Count.POSTPARTUM_IV]]
        return np.concatenate(
            [self._tally.courses[:, :, Regimen.IFA :], doses, counts[:, :, [Count.HEMOGLOBIN_TESTS]]], axis=2
        )

    def tables(self) -> dict[str, Table]:
        time, counts = (
            _quantity_first(with_follow_up(self._settings, each)) for each in (self._time.sum(axis=3), self._counts)
        )
        in_run = _quantity_first(self._time)[: Time.WITH_DISORDER, :, :-1]
        all_time, by_year = _quantity_first(_whole_run(self._time)), _by_population(in_run)
        years = {("year", "calendar_year"): [(year, year) for year in self._years]}
        prevalence = dict(zip(ANEMIA_SEVERITIES, _prevalence(by_year)))
        return {
            "burden": _burden(all_time, counts),
            "anemia": self._anemia(by_year.sum(axis=2)),
            "hemoglobin": self._levels(),
            "by_year": table(
                {**SCENARIO_KEY, **years, "population": _POPULATIONS},
                mean_hemoglobin=_mean_level(by_year),
                **{f"{name}_anemia": each for name, each in prevalence.items()},
            ),
            "events": self._events(time, counts),
            "person_time": _person_time(all_time, in_run.sum(axis=2)),
            "follow_up": table(
                SCENARIO_KEY, **_count_columns(_quantity_first(self._counts_by_period[:, -1]), first=Count.LIVE_BIRTHS)
            ),
        } | self._regimens(_person_years(by_year))

    def _events(self, time: Floats, counts: Floats) -> Table:
        return table(
            {**SCENARIO_KEY, "year": self._years, "age_start": AGES},
            **_count_columns(counts, first=Count.NO_REGIMEN),
            other_deaths=time[Time.OTHER_DEATHS],
            other_ylls=time[Time.OTHER_YLLS],
            anemia_ylds=time[Time.ANEMIA_YLDS],
            woman_years=_person_years(time),
        )

    def _anemia(self, by_population: Floats) -> Table:
        return table(
            {**SCENARIO_KEY, "population": _AROUND_PREGNANCY, "severity": ANEMIA_SEVERITIES},
            prevalence=np.moveaxis(_prevalence(by_population[:, :, : len(_AROUND_PREGNANCY)]), 0, -2),
            prevalence_last_year=np.moveaxis(_prevalence(_quantity_first(self._tally.last_anemia)), 0, -2),
        )

    def _levels(self) -> Table:
        levels = self._tally.levels
        keys = {
            **SCENARIO_KEY,
            "population": _AROUND_PREGNANCY,
            "level_start": range(0, LEVEL_BINS * LEVEL_STEP, LEVEL_STEP),
        }
        return table(keys, share_last_year=ratio(levels, levels.sum(axis=2, keepdims=True)))

    def _regimens(self, person_years: Floats) -> dict[str, Table]:
        """The courses and doses given, and their rates per 100,000 from the scale-up on."""
        settings, tally, counts = self._settings, self._tally, self._counts_by_period[:, :-1]
        given, of_population = counts[:, :, _GIVEN], dict(zip(_POPULATIONS, _quantity_first(person_years)))
        bases = {
            "per_100000_births": _births(_quantity_first(counts)),
            "per_100000_woman_years": of_population["women_10_to_54"],
            "per_100000_woman_years_15_to_49": of_population["women_15_to_49"],
        }
        # A run that ends before the scale-up has only today's care to report.
        programme = slice(years_to_scale_up(settings) if settings.scale_up_year in self._years else 0, None)
        in_programme, doses = given[:, programme].sum(axis=1), given[:, :, len(Regimen) - 1 :].sum(axis=1)
        return {
            "regimens": table(
                SCENARIO_KEY | _REGIMEN_KEY,
                count=given.sum(axis=1),
                whole_courses=np.hstack([tally.courses[:, :, Regimen.IFA :].sum(axis=1), doses]),
                count_in_programme=in_programme,
                **{
                    name: _per_100000(in_programme, base[:, programme].sum(axis=1, keepdims=True))
                    for name, base in bases.items()
                },
            ),
            "regimens_by_year": table(
                {**SCENARIO_KEY, "year": self._years, **_REGIMEN_KEY},
                count=given,
                **{name: _per_100000(given, base[:, :, None]) for name, base in bases.items()},
            ),
            "doses": table(
                {**SCENARIO_KEY, "regimen": _REGIMEN_KEY["regimen"][-2:], "outcome": (*names(Outcome), "unfinished")},
                count=tally.doses,
                share=ratio(tally.doses, tally.doses.sum(axis=2, keepdims=True)),
            ),
        }


def _burden(time: Floats, counts: Floats) -> Table:
    """Deaths end pregnancies, so they fall among the pregnant; disorders fall in the week after."""
    burden = np.zeros((2, 2, *time.shape[1:]))  # [YLLs or YLDs, cause, scenario, age group, State, run]
    burden[0, 0, :, :, State.PREGNANT] = counts[Count.MATERNAL_YLLS].sum(axis=1)
    burden[1, 0, :, :, State.MATERNAL_DISORDERS] = counts[Count.DISORDER_YLDS].sum(axis=1)
    burden[1, 1] = time[Time.ANEMIA_YLDS]
    ylls, ylds = np.moveaxis(_by_population(burden), 1, -2)
    keys = {**SCENARIO_KEY, "population": _POPULATIONS, "cause": ("maternal_disorders", "anemia")}
    return table(keys, ylls=ylls, ylds=ylds, dalys=ylls + ylds)


def _person_time(time: Floats, in_run: Floats) -> Table:
    mean, mean_square = _mean_level(in_run), ratio(in_run[Time.TIMES_LEVEL_SQUARED], _person_years(in_run))
    return table(
        {**SCENARIO_KEY, "age_start": AGES, "state": names(State)},
        person_years=_person_years(time),
        with_disorder_years=time[Time.WITH_DISORDER],
        **_anemia_years(time),
        mean_hemoglobin=mean,
        hemoglobin_sd=np.sqrt(np.maximum(mean_square - mean**2, 0)),
    )


def _quantity_first(by_run: Floats) -> Floats:
    """From [..., quantity, run] to [quantity, ..., run]. The functions below take their Time or Count first."""
    return np.moveaxis(by_run, -2, 0)


def _count_columns(counts: Floats, first: Count) -> dict[str, Floats]:
    """The Counts from `first` to DEPRESSION_YLDS, as columns."""
    wanted = [count for count in Count if first <= count <= Count.DEPRESSION_YLDS]
    return {name: counts[count] for name, count in zip(names(wanted), wanted)}


def _person_years(time: Floats) -> Floats:
    return time[Time.NOT_ANEMIC] + time[Time.MILD] + time[Time.MODERATE] + time[Time.SEVERE]


def _anemia_years(time: Floats) -> dict[str, Floats]:
    return {f"{name}_anemia_years": time[Time[name.upper()]] for name in ANEMIA_SEVERITIES}


def _by_population(time: Floats) -> Floats:
    """From [..., age group, State, run] to [..., population, run]."""
    return _MEMBERS @ time.reshape(*time.shape[:-3], -1, time.shape[-1])


def _members() -> Floats:
    """[population, age group × State]: 1 where a woman belongs to the population."""
    members = np.zeros((len(_POPULATIONS), AGE_GROUPS, len(State)))
    for member, (states, ages) in zip(members, _POPULATIONS.values()):
        member[ages, states] = 1
    return members.reshape(len(members), -1)


_MEMBERS = _members()


def _mean_level(time: Floats) -> Floats:
    return ratio(time[Time.TIMES_LEVEL], _person_years(time))


def _prevalence(time: Floats) -> Floats:
    """The shares of person-years with mild, moderate and severe anemia."""
    return ratio(time[Time.MILD : Time.SEVERE + 1], _person_years(time))


def _births(counts: Floats) -> Floats:
    return counts[Count.LIVE_BIRTHS] + counts[Count.STILLBIRTHS]


def _per_100000(given: Floats, base: Floats) -> Floats:
    return 100_000 * ratio(given, base)


def period_key(settings: MaternalSettings) -> Keys:
    """The key of a table by period. The follow-up stands under the year in which it starts."""
    run = [(year, "run") for year in calendar_years(settings)]
    return {("year", "period"): [*run, (start_year(settings) + int(settings.years), "follow_up")]}


def maternal_strata(settings: MaternalSettings, tally: MaternalTally) -> dict[str, Table]:
    """The four tables by stratum. Rows that cannot hold anyone, such as IV iron at baseline, are left out."""
    # Axes: 0 Time or Count, 1 scenario, 2 period, 3 age, 4 regimen, 5 antenatal IV, 6 postpartum IV, 7 hemorrhage,
    # 8 low BMI, 9 State.
    cells = tally.counts.shape[:3]
    time, counts = tally.time.reshape(*cells, *STRATA, len(State), -1), tally.counts.reshape(*cells, *STRATA, -1)
    time, counts = np.moveaxis(time, -1, 0), np.moveaxis(counts, -1, 0)
    keys = {**SCENARIO_KEY, **period_key(settings), "age_start": AGES}
    covered, living = _possible_rows(cells[1])
    events = counts.sum(axis=(7, 8))
    return {
        "strata_pregnancies": Table(
            keys | _COVERAGE, {name: events[count] for name, count in zip(names(_EVENTS), _EVENTS)}, rows=covered
        ),
        "strata_burden": Table(
            keys | _COVERAGE | _HEMORRHAGE | _STATE,
            _burden_by_state(time.sum(axis=8), counts.sum(axis=8)),
            rows=living | (covered[..., None, None] & _dying_rows()),
        ),
        "strata_person_time": Table(
            keys | _COVERAGE | _HEMORRHAGE | _BMI | _STATE,
            {
                "person_years": _person_years(time),
                "hemoglobin_years": time[Time.TIMES_LEVEL],
                **_anemia_years(time),
            },
            rows=living[..., None, :],
        ),
        "strata_regimens": _regimens_by_stratum(
            settings, time[:, :, :-1].sum(axis=(4, 5, 6, 7, 9)), counts[:, :, :-1].sum(axis=(4, 5, 6, 7))
        ),
    }


def _burden_by_state(time: Floats, counts: Floats) -> dict[str, Floats]:
    """Columns with a last axis of State. Deaths fall among the pregnant, and disorders in their own state."""

    def at(state: State, count: Count) -> Floats:
        return counts[count, ..., None] * (np.arange(len(State)) == state)

    return {
        "maternal_deaths": at(State.PREGNANT, Count.MATERNAL_DEATHS),
        "maternal_ylls": at(State.PREGNANT, Count.MATERNAL_YLLS),
        "non_fatal_disorders": at(State.MATERNAL_DISORDERS, Count.NON_FATAL_DISORDERS),
        "disorder_ylds": at(State.MATERNAL_DISORDERS, Count.DISORDER_YLDS),
        "anemia_ylds": time[Time.ANEMIA_YLDS],
        "other_deaths": time[Time.OTHER_DEATHS],
        "other_ylls": time[Time.OTHER_YLLS],
    }


def _regimens_by_stratum(settings: MaternalSettings, time: Floats, counts: Floats) -> Table:
    given = np.moveaxis(counts[_GIVEN], 0, -1)
    return Table(
        {**SCENARIO_KEY, "year": calendar_years(settings), "age_start": AGES, **_BMI, **_REGIMEN_KEY},
        {
            "count": given,
            "per_100000_births": _per_100000(given, _births(counts)[..., None]),
            "per_100000_woman_years": _per_100000(given, _person_years(time)[..., None]),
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
