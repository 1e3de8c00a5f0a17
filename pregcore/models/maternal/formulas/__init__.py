"""Mothers by formulas: the pregnancies that reach each piece, times what one pregnancy brings there.

A *piece* is an event or a stay within a pregnancy, and `pieces` lists them. `spans`, `women` and `exposure` count the
pregnancies that reach each. `levels`, `care` and `groups` work out hemoglobin and its risks there. `decisions`,
`deliveries` and `stays` multiply the two into the tally. Everything is done for a batch of *runs* at once.

Every scenario has the same women alive. So the formulas leave out what a woman whose death is averted goes on to do
within the run: her later anemia, pregnancies and care.
"""

import numpy as np

from pregcore.inputs.measures.maternal import LIFE_TABLE_AGES
from pregcore.inputs.values import Batch, Values, batch_of, runs_of, size_of
from pregcore.inputs.yearly import each_year
from pregcore.models.maternal.definitions import SCENARIOS
from pregcore.models.maternal.formulas.outcomes import add_decisions, add_deliveries, add_free_time, add_stays
from pregcore.models.maternal.formulas.pregnancies import AGES, MONTHS_PER_GROUP, Exposure, expected_pregnancies
from pregcore.models.maternal.formulas.risks import (
    Groups,
    Treated,
    Yearly,
    at_every_age,
    at_peak,
    death_risk,
    other_cause_mortality,
)
from pregcore.models.maternal.formulas.timeline import period_edges, rows_of_periods, spans_of
from pregcore.models.maternal.settings import IV_EFFECT
from pregcore.models.maternal.tally import Count, Tally, Time, empty_tally
from pregcore.models.open.formulas.room import require_room
from pregcore.models.pregnancy.formulas import yearly_ends
from pregcore.settings import Settings
from pregcore.units import AGE_GROUPS, Floats, ratio


class Mothers:
    """The work that does not depend on IV iron's effect, done once for a batch of runs."""

    def __init__(self, settings: Settings, values: Batch) -> None:
        self._settings, self._values = settings, values
        years = [yearly_ends(settings, run) for run in runs_of(values)]
        for each in years:
            require_room(settings, each)
        self.ends, spans, rows = [each[0] for each in years], spans_of(settings), each_year(values, len(years[0]))
        rates = np.array([[ends.rates for ends in each] for each in years]).sum(axis=2)
        other, maternal = (
            np.array([*map(risk, rows)]).transpose(2, 0, 1) for risk in (other_cause_mortality, death_risk)
        )
        stillborn = np.array([[[ends.stillborn] for ends in each] for each in years])
        self._yearly = Yearly(*(each[:, rows_of_periods(settings)] for each in (other, maternal, stillborn)))
        pregnancies, by_month = expected_pregnancies(settings, spans, years, other + maternal * rates)
        self._reached, self._groups = Exposure(settings, values, spans, pregnancies), Groups(values)
        self._life_lost = life_lost(settings, values, by_month)
        self._woman_years = by_month[:, :-1].reshape(len(by_month), -1, AGE_GROUPS, MONTHS_PER_GROUP).sum(axis=3)

    def tally(self, effects: Batch, in_detail: bool = True) -> Tally:
        """The tally of each run's scenarios in turn, with the `effects` of a dose that `dose_of` gives.

        A batch of one run can be given several effects. Without `in_detail`, what only the tables show is left out.
        """
        settings, values, reached, runs = self._settings, self._values | effects, self._reached, size_of(effects)
        yearly, tally = self._yearly, empty_tally(settings.years, runs=runs)
        women = Treated(settings, values, self._groups, at_peak(yearly.maternal_death)[0], in_detail)
        by_run = Tally(*(each.reshape(runs, SCENARIOS, *each.shape[1:]) for each in tally))
        sexes = np.array([ends.births for ends in self.ends]).sum(axis=2).T
        add_decisions(by_run, values, yearly, reached, women)
        add_deliveries(by_run, values, yearly, sexes, reached, women)
        add_stays(by_run, reached, women)
        add_free_time(by_run, values, self._woman_years, self._groups)
        add_burden(by_run, settings, values, yearly, self._life_lost)
        return tally


def dose_of(settings: Settings, values: Batch) -> Batch:
    """The inputs that say what a dose of IV iron does to hemoglobin, as `Mothers.tally` takes them."""
    spread = values.iv_effect_spread * (not settings.flat_iv_effect)
    return Batch({IV_EFFECT.name: values.of(IV_EFFECT), Batch.iv_effect_spread.name: spread})


def calculate(settings: Settings, values: Values) -> Tally:
    batch = batch_of([values])
    return Mothers(settings, batch).tally(dose_of(settings, batch))


def present_values(settings: Settings) -> Floats:
    """What a dollar or a DALY in the middle of each period is worth at the run's start."""
    edges = period_edges(settings)
    return np.exp(-np.log(1 + settings.discount_rate) * (edges[:-1] + np.diff(edges) / 2))


def life_left(settings: Settings, values: Batch, ages: Floats) -> Floats:
    """The years that a death loses, as an annuity, by age and run."""
    table, rate = values.life_expectancy, settings.discount_rate
    place = np.interp(ages, LIFE_TABLE_AGES, np.arange(len(table)))
    below = np.minimum(place.astype(int), len(table) - 2)
    years = table[below] + (place - below)[:, None] * np.diff(table, axis=0)[below]
    return (1 - (1 + rate) ** -years) / np.log(1 + rate) if rate > 1e-9 else years


def life_lost(settings: Settings, values: Batch, woman_years: Floats) -> Floats:
    """The discounted years that a death loses, by run, period and age group. `woman_years` weight each month of age."""
    lived = woman_years.reshape(*woman_years.shape[:2], AGE_GROUPS, -1)
    left = life_left(settings, values, AGES).T.reshape(-1, *lived.shape[2:])
    mean = ratio(np.einsum("npgm,ngm->npg", lived, left), lived.sum(axis=3), empty=0)
    return mean * present_values(settings)[:, None]


def add_burden(tally: Tally, settings: Settings, values: Batch, yearly: Yearly, life: Floats) -> None:
    """Fill in deaths from other causes, YLLs and YLDs. `life` is what `life_lost` gives."""

    def by_run(inputs: Floats) -> Floats:
        return inputs.T[:, None, None]

    time, counts, today = tally.time[..., 0, :, :], tally.counts[..., 0, :], present_values(settings)[:, None]
    mild, moderate, severe = values.anemia_weights.reshape(3, -1, 1, 1, 1, 1)
    anemia = mild * time[..., Time.MILD] + moderate * time[..., Time.MODERATE] + severe * time[..., Time.SEVERE]
    years = time[..., Time.NOT_ANEMIC] + time[..., Time.MILD] + time[..., Time.MODERATE] + time[..., Time.SEVERE]
    time[..., Time.ANEMIA_YLDS] = today[..., None] * anemia
    time[..., Time.OTHER_DEATHS] = years * yearly.other_deaths[:, None, ..., None]
    time[..., Time.OTHER_YLLS] = time[..., Time.OTHER_DEATHS] * life[:, None, ..., None]
    counts[..., Count.MATERNAL_YLLS] = counts[..., Count.MATERNAL_DEATHS] * life[:, None]
    per_disorder = by_run(at_every_age(values.ylds_per_disorder))
    counts[..., Count.DISORDER_YLDS] = counts[..., Count.NON_FATAL_DISORDERS] * today * per_disorder
    if values.has(Batch.depression_risk):
        per_case = by_run(values.depression_weight * values.depression_years)
        counts[..., Count.DEPRESSION_YLDS] = counts[..., Count.DEPRESSION_CASES] * today * per_case
