"""An open cohort's summary and tables."""

import numpy as np
import pandas as pd

from pregcore.models.open.formulas import prevalence
from pregcore.models.open.formulas.cohort import steady_state_ratio
from pregcore.models.open.tally import AgeShift, Event, Plan, Tally
from pregcore.models.pregnancy.definitions import Outcome, State
from pregcore.results.tables import AGES, beside, counts_beside, names, tidy
from pregcore.units import FERTILE, GROUP_YEARS, Floats, ratio

SHIFTS = names(AgeShift)
COUNTS = (
    *("pregnant_at_start", "conceptions", "live_births", "stillbirths", "other_outcomes"),
    *("deaths_in_pregnancy", "pregnant_at_end", "deaths", "women_at_end"),
)
_TRANSITIONS = (
    *("not_pregnant_to_pregnant", "pregnant_to_maternal_disorders"),
    *("maternal_disorders_to_postpartum", "postpartum_to_not_pregnant"),
)


def summary(plan: Plan, size: int, tally: Tally) -> dict[str, float]:
    events = tally.events.sum(axis=(0, 1))
    woman_years = tally.person_years.sum(axis=(0, 2))
    live_births = tally.events[..., Event.LIVE_BIRTH].sum(axis=0)
    numbers = {
        "pregnant_at_start": tally.census[0, State.PREGNANT],
        "conceptions": events[Event.CONCEPTION],
        "live_births": events[Event.LIVE_BIRTH],
        "stillbirths": events[Event.STILLBIRTH],
        "other_outcomes": events[Event.OTHER],
        "deaths_in_pregnancy": events[Event.DEATH_IN_PREGNANCY],
        "pregnant_at_end": tally.census[-1, State.PREGNANT],
        "deaths": events[Event.DEATH],
        "women_at_end": tally.census[-1].sum(),
        "woman_years": woman_years.sum(),
        "share_pregnant": tally.person_years[..., State.PREGNANT].sum() / woman_years.sum(),
        "total_fertility": _total_fertility(live_births, woman_years),
        "national_live_births": live_births.sum() / plan.years * plan.starting_women.sum() / size,
    }
    return {name: float(value) for name, value in numbers.items()}


def input_totals(plan: Plan) -> dict[str, float]:
    return {
        "input_total_fertility": float(GROUP_YEARS * plan.rates.asfr.sum()),
        "input_national_live_births": float(plan.rates.women @ plan.rates.asfr),
    }


def tables(plan: Plan, size: int, simulated: Tally, expected: Tally) -> dict[str, pd.DataFrame]:
    both = Tally(*(np.array(pair) for pair in zip(simulated, expected)))  # a first axis: simulated, expected
    events, woman_years = both.events, both.person_years.sum(axis=3)
    years = range(1, woman_years.shape[1] + 1)
    strata = {"year": years, "age_start": AGES}
    outcomes, births = events[..., : len(Outcome)], events[..., Event.LIVE_BIRTH]
    passages = [events[..., Event.CONCEPTION], outcomes.sum(axis=3)]
    passages += [events[..., Event.TO_POSTPARTUM], events[..., Event.TO_NOT_PREGNANT]]
    year_lengths = np.minimum(plan.years - np.arange(len(years)), 1)
    times, women = plan.census_times, both.census.sum(axis=2)
    exposure = (women[:, :-1] + women[:, 1:]) / 2 * np.diff(times)
    return {
        **_by_age(plan, both),
        "by_year": tidy(
            {"year": years},
            **counts_beside(live_births=births.sum(axis=2)),
            **beside(
                woman_years=woman_years.sum(axis=2),
                total_fertility=_total_fertility(births, woman_years),
                national_live_births=births.sum(axis=2) / year_lengths * plan.starting_women.sum() / size,
            ),
        ),
        "person_time": tidy(strata | {"state": names(State)}, **beside(person_years=both.person_years)),
        "transitions": tidy(strata | {"transition": _TRANSITIONS}, **counts_beside(count=np.stack(passages, axis=3))),
        "outcomes": tidy(strata | {"outcome": names(Outcome)}, **counts_beside(count=outcomes)),
        "deaths": tidy(
            strata, **counts_beside(count=events[..., Event.DEATH], in_pregnancy=events[..., Event.DEATH_IN_PREGNANCY])
        ),
        "states_over_time": tidy(
            {"time_years": times.tolist(), "state": names(State)},
            **counts_beside(count=both.census),
            **beside(share=ratio(both.census, women[..., None])),
        ),
        "births_over_time": tidy(
            {"time_years": ((times[:-1] + times[1:]) / 2).tolist()},
            **counts_beside(live_births=both.births),
            **beside(per_1000_women=1000 * ratio(both.births, exposure)),
        ),
    }


def age_shift_table(plan: Plan, runs: dict[AgeShift, tuple[Tally, Tally]]) -> pd.DataFrame:
    """Fertility by age under each shift that was simulated."""

    def fertility(tally: Tally) -> Floats:
        return ratio(tally.events[..., Event.LIVE_BIRTH].sum(axis=0), tally.person_years.sum(axis=(0, 2)))

    asfr = np.array([[fertility(tally) for tally in tallies] for tallies in zip(*runs.values())])
    return tidy(
        {"age_shift": names(runs), "age_start": AGES},
        **beside(asfr=asfr, ratio=ratio(asfr, plan.rates.asfr)),
        input_asfr=plan.rates.asfr,
        steady_state_ratio=[steady_state_ratio(plan._replace(age_shift=shift)) for shift in runs],
    )


def _by_age(plan: Plan, both: Tally) -> dict[str, pd.DataFrame]:
    events, person_years = both.events.sum(axis=1), both.person_years.sum(axis=1)
    woman_years = person_years.sum(axis=2)
    counted = {
        "live_births": Event.LIVE_BIRTH,
        "stillbirths": Event.STILLBIRTH,
        "other_outcomes": Event.OTHER,
        "conceptions": Event.CONCEPTION,
        "deaths": Event.DEATH,
    }
    return {
        "rates_by_age": tidy(
            {"age_start": AGES},
            **beside(woman_years=woman_years),
            **counts_beside(**{name: events[..., event] for name, event in counted.items()}),
            **beside(asfr=ratio(events[..., Event.LIVE_BIRTH], woman_years)),
            input_asfr=plan.rates.asfr,
            input_mortality=plan.mortality,
        ),
        "prevalence": tidy(
            {"age_start": AGES},
            **beside(share=1 - ratio(person_years[..., State.NOT_PREGNANT], woman_years)),
            actual_durations=prevalence.with_actual_durations(plan.rates),
            prevalence_table=prevalence.state_prevalence_table(plan.rates),
            gbd_formula=prevalence.gbd_prevalence(plan.rates),
        ),
    }


def _total_fertility(live_births: Floats, woman_years: Floats) -> Floats:
    """Over ages 10–54. It is undefined when one of those age groups has no women."""
    return GROUP_YEARS * ratio(live_births, woman_years)[..., FERTILE].sum(axis=-1)
