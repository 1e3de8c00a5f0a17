"""An open cohort's summary and tables, for one run or a batch, and the totals that can be read from its result.

`projection` adds to them where rates change, and `notes` has what a reader should know.
"""

from typing import Any

import numpy as np

from pregcore.models.base import Output
from pregcore.models.calendar import mean_of_years, year_lengths, years_key
from pregcore.models.open.settings import OpenSettings, chosen_shift
from pregcore.models.open.tally import Event, OpenTally, OpenTotals, census_times, over_the_run, total_fertility
from pregcore.models.pregnancy.definitions import Outcome, State
from pregcore.models.run_axis import figures, lined_up
from pregcore.results.result import Result
from pregcore.results.tables import AGES, Table, names, table
from pregcore.units import GROUP_YEARS, Floats, ratio

_TRANSITIONS = (
    *("not_pregnant_to_pregnant", "pregnant_to_maternal_disorders"),
    *("maternal_disorders_to_postpartum", "postpartum_to_not_pregnant"),
)


def output(settings: OpenSettings, totals: OpenTotals) -> Output:
    tally = totals.tallies[chosen_shift(settings)]
    tables = _by_age(tally) | _over_time(settings, tally, totals) | {"age_shifts": _age_shifts(totals, tally)}
    tables = {name: each._replace(given=totals.input_columns.get(name, {})) for name, each in tables.items()}
    return Output(summary(settings, totals), tables)


def summary(settings: OpenSettings, totals: OpenTotals) -> dict[str, Any]:
    tally = totals.tallies[chosen_shift(settings)]
    events = tally.events.sum(axis=(0, 1))
    woman_years = tally.person_years.sum(axis=(0, 2))
    live_births = tally.events[:, :, Event.LIVE_BIRTH].sum(axis=0)
    numbers = {
        "pregnant_at_start": tally.census[0, State.PREGNANT],
        "conceptions": events[Event.CONCEPTION],
        "live_births": events[Event.LIVE_BIRTH],
        "stillbirths": events[Event.STILLBIRTH],
        "other_outcomes": events[Event.OTHER],
        "deaths_in_pregnancy": events[Event.DEATH_IN_PREGNANCY],
        "pregnant_at_end": tally.census[-1, State.PREGNANT],
        "deaths": events[Event.DEATH],
        "women_at_end": tally.census[-1].sum(axis=0),
        "woman_years": woman_years.sum(axis=0),
        "share_pregnant": tally.person_years[:, :, State.PREGNANT].sum(axis=(0, 1)) / woman_years.sum(axis=0),
        "total_fertility": total_fertility(live_births[None], woman_years[None])[0],
        "national_live_births": live_births.sum(axis=0) / settings.years * totals.national_scale,
        "input_total_fertility": GROUP_YEARS * _input_fertility(totals, tally).sum(axis=0),
        "input_national_live_births": mean_of_years(settings, (totals.women * totals.asfr).sum(axis=1)),
        "national_scale": totals.national_scale,
    }
    return figures(numbers)


def _by_age(tally: OpenTally) -> dict[str, Table]:
    events, person_years = tally.events.sum(axis=0), tally.person_years.sum(axis=0)
    woman_years = person_years.sum(axis=1)
    return {
        "rates_by_age": table(
            {"age_start": AGES},
            woman_years=woman_years,
            live_births=events[:, Event.LIVE_BIRTH],
            stillbirths=events[:, Event.STILLBIRTH],
            other_outcomes=events[:, Event.OTHER],
            conceptions=events[:, Event.CONCEPTION],
            deaths=events[:, Event.DEATH],
            asfr=_fertility(tally),
        ),
        "prevalence": table({"age_start": AGES}, share=1 - ratio(person_years[:, State.NOT_PREGNANT], woman_years)),
    }


def _over_time(settings: OpenSettings, tally: OpenTally, totals: OpenTotals) -> dict[str, Table]:
    events, woman_years = tally.events, tally.person_years.sum(axis=2)
    years = range(1, len(events) + 1)
    strata = {"year": years, "age_start": AGES}
    outcomes, births = events[:, :, : len(Outcome)], events[:, :, Event.LIVE_BIRTH]
    transitions = [events[:, :, Event.CONCEPTION], outcomes.sum(axis=2)]
    transitions += [events[:, :, Event.TO_POSTPARTUM], events[:, :, Event.TO_NOT_PREGNANT]]
    times, women = census_times(settings.years), tally.census.sum(axis=1)
    exposure = (women[:-1] + women[1:]) / 2 * lined_up(np.diff(times), women)
    return {
        "by_year": table(
            years_key(settings),
            live_births=births.sum(axis=1),
            woman_years=woman_years.sum(axis=1),
            total_fertility=total_fertility(births, woman_years),
            national_live_births=births.sum(axis=1) / lined_up(year_lengths(settings), women) * totals.national_scale,
        ),
        "person_time": table(strata | {"state": names(State)}, person_years=tally.person_years),
        "transitions": table(strata | {"transition": _TRANSITIONS}, count=np.stack(transitions, axis=2)),
        "outcomes": table(strata | {"outcome": names(Outcome)}, count=outcomes),
        "deaths": table(strata, count=events[:, :, Event.DEATH], in_pregnancy=events[:, :, Event.DEATH_IN_PREGNANCY]),
        "states_over_time": table(
            {"time_years": times.tolist(), "state": names(State)},
            count=tally.census,
            share=ratio(tally.census, women[:, None]),
        ),
        "births_over_time": table(
            {"time_years": ((times[:-1] + times[1:]) / 2).tolist()},
            live_births=tally.births,
            per_1000_women=1000 * ratio(tally.births, exposure),
        ),
    }


def _age_shifts(totals: OpenTotals, chosen: OpenTally) -> Table:
    asfr = np.array([_fertility(tally) for tally in totals.tallies.values()])
    return table(
        {"age_shift": names(totals.tallies), "age_start": AGES},
        asfr=asfr,
        ratio=ratio(asfr, _input_fertility(totals, chosen)),
    )


def _input_fertility(totals: OpenTotals, tally: OpenTally) -> Floats:
    return over_the_run(totals.asfr[:, :, None], tally)[:, 0]


def _fertility(tally: OpenTally) -> Floats:
    return ratio(tally.events[:, :, Event.LIVE_BIRTH].sum(axis=0), tally.person_years.sum(axis=(0, 2)))


def person_years_by_state(result: Result) -> dict[str, float]:
    """Over the whole run."""
    return _sums(result, "person_time", "state", "person_years")


def transition_counts(result: Result) -> dict[str, float]:
    """Over the whole run, by the names in the table `transitions`."""
    return _sums(result, "transitions", "transition", "count")


def deaths_outside_pregnancy(result: Result) -> float:
    return result.summary["deaths"] - result.summary["deaths_in_pregnancy"]


def _sums(result: Result, table: str, key: str, column: str) -> dict[str, float]:
    return result.tables[table].groupby(key, sort=False)[column].sum().to_dict()
