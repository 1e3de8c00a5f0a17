"""Mothers by formulas, for a batch of *runs* such as draws or countries.

tally = Σ over the events of a pregnancy (the pregnancies that reach the event × what one pregnancy adds there)

`timeline` lists the events, and `pregnancies` counts those that reach each. `hemoglobin` gives its distribution at
each, and `risks` the probabilities that follow from it. `outcomes` multiplies the two into the tally.

Every scenario has the same women alive. So the formulas leave out what a woman whose death is averted goes on to do
within the run: her later anemia, pregnancies and care.
"""

import numpy as np

from pregcore.inputs.measures.maternal import LIFE_TABLE_AGES
from pregcore.inputs.values import Batch, Values, batch_of, each_year, size_of
from pregcore.models.maternal.definitions import SCENARIOS
from pregcore.models.maternal.formulas.hemoglobin import TRIALS_SD
from pregcore.models.maternal.formulas.outcomes import (
    add_antenatal_care,
    add_deliveries,
    add_non_pregnant_time,
    add_pregnancy_time,
)
from pregcore.models.maternal.formulas.pregnancies import (
    MONTHLY_AGES,
    MONTHS_PER_GROUP,
    PregnancyCounts,
    expected_pregnancies,
)
from pregcore.models.maternal.formulas.risks import (
    HemoglobinGroups,
    PeriodRisks,
    TreatedWomen,
    at_every_age,
    death_risk,
    other_cause_mortality,
    peak_and_shares,
)
from pregcore.models.maternal.formulas.timeline import (
    ConceptionWindows,
    conception_windows,
    period_edges,
    rows_of_periods,
)
from pregcore.models.maternal.settings import IV_EFFECT, MaternalSettings, spreads_of_rise
from pregcore.models.maternal.tally import Count, MaternalTally, Time, empty_tally
from pregcore.models.open.formulas import require_feasible_rates
from pregcore.models.open.population import is_weighted, population_weights
from pregcore.models.pregnancy.formulas import pregnancy_ends
from pregcore.units import AGE_GROUPS, Floats, ratio


class Mothers:
    """The work that does not depend on IV iron's effect, done once for a batch of runs."""

    def __init__(self, settings: MaternalSettings, values: Batch) -> None:
        self._settings, self._values = settings, values
        self.ends = ends = pregnancy_ends(settings, values)
        require_feasible_rates(settings, ends)

        # Each of these four is [run, year's row, age group], or broadcasts to that.
        rows = each_year(values, len(ends.women))
        pregnancy_rate = ends.rates.sum(axis=0).transpose(2, 0, 1)
        other = np.array([other_cause_mortality(row) for row in rows]).transpose(2, 0, 1)
        maternal = np.array([death_risk(row) for row in rows]).transpose(2, 0, 1)
        stillborn = ends.stillborn.T[..., None]
        self._risks = PeriodRisks(*(each[:, rows_of_periods(settings)] for each in (other, maternal, stillborn)))

        windows = conception_windows(settings)
        by_window, by_month = expected_pregnancies(settings, windows, ends, other + maternal * pregnancy_rate)
        if is_weighted(settings):
            by_window, by_month = _weighted(settings, values, windows, by_window, by_month)
        self._pregnancies = PregnancyCounts(settings, values, windows, by_window)
        self._groups = HemoglobinGroups(values)
        self._ylls_per_death = _ylls_per_death(settings, values, by_month)
        self._woman_years = by_month[:, :-1].reshape(len(by_month), -1, AGE_GROUPS, MONTHS_PER_GROUP).sum(axis=3)

    def tally(self, effects: Batch, in_detail: bool = True) -> MaternalTally:
        """The tally, with a first axis of run × scenario. `effects` are those of a dose, as `dose_of` gives them.

        A batch of one run can be given several effects. Without `in_detail`, what only the tables show is left out.
        """
        settings, values, runs = self._settings, self._values | effects, size_of(effects)
        pregnancies, risks = self._pregnancies, self._risks
        tally = empty_tally(settings.years, runs=runs)
        women = TreatedWomen(settings, values, self._groups, peak_and_shares(risks.maternal_death)[0], in_detail)
        by_run = MaternalTally(*(each.reshape(runs, SCENARIOS, *each.shape[1:]) for each in tally))
        add_antenatal_care(by_run, values, risks, pregnancies, women)
        add_deliveries(by_run, values, risks, self.ends.sexes, pregnancies, women)
        add_pregnancy_time(by_run, pregnancies, women)
        add_non_pregnant_time(by_run, values, self._woman_years, self._groups)
        _add_burden(by_run, settings, values, risks, self._ylls_per_death)
        return tally


def _weighted(
    settings: MaternalSettings, values: Batch, windows: ConceptionWindows, by_window: Floats, by_month: Floats
) -> tuple[Floats, Floats]:
    """What `expected_pregnancies` gives, times the population's weights. The follow-up has the last year's."""
    weights = population_weights(settings, values).path.transpose(2, 0, 1)  # [run, year, age group]
    happens = (windows.since + windows.until) / 2 + windows.timeline.since_conception[windows.event]
    of_windows = weights.take(happens.astype(int), axis=1, mode="clip").transpose(1, 2, 0)
    of_periods = weights.take(np.arange(by_month.shape[1]), axis=1, mode="clip")
    return by_window * of_windows, by_month * of_periods.repeat(MONTHS_PER_GROUP, axis=2)


def dose_of(settings: MaternalSettings, values: Batch) -> Batch:
    """The inputs that say what a dose of IV iron does to hemoglobin, as `Mothers.tally` takes them."""
    spread, sd = spreads_of_rise(settings, values)
    return Batch({IV_EFFECT.name: values.of(IV_EFFECT), Batch.iv_effect_spread.name: spread, TRIALS_SD: sd})


def calculate(settings: MaternalSettings, values: Values) -> MaternalTally:
    batch = batch_of([values])
    return Mothers(settings, batch).tally(dose_of(settings, batch))


def present_values(settings: MaternalSettings) -> Floats:
    """exp(−ln(1 + discount rate) × t) by period, where t is the years from the run's start to the period's middle."""
    edges = period_edges(settings.years)
    return np.exp(-np.log(1 + settings.discount_rate) * (edges[:-1] + np.diff(edges) / 2))


def years_of_life_lost(ages: Floats, life_expectancy: Floats, discount_rate: float) -> Floats:
    """YLL = (1 − (1 + r)^−L) / ln(1 + r), for life expectancy L and discount rate r: [age, run]."""
    place = np.interp(ages, LIFE_TABLE_AGES, np.arange(len(life_expectancy)))
    below = np.minimum(place.astype(int), len(life_expectancy) - 2)
    years = life_expectancy[below] + (place - below)[:, None] * np.diff(life_expectancy, axis=0)[below]
    return (1 - (1 + discount_rate) ** -years) / np.log(1 + discount_rate) if discount_rate > 1e-9 else years


def _ylls_per_death(settings: MaternalSettings, values: Batch, woman_years: Floats) -> Floats:
    """Discounted YLLs per death: [run, period, age group]. `woman_years` weight each month of age within a group."""
    lived = woman_years.reshape(*woman_years.shape[:2], AGE_GROUPS, -1)
    left = years_of_life_lost(MONTHLY_AGES, values.life_expectancy, settings.discount_rate)
    mean = ratio(np.einsum("npgm,ngm->npg", lived, left.T.reshape(-1, *lived.shape[2:])), lived.sum(axis=3), empty=0)
    return mean * present_values(settings)[:, None]


def _add_burden(
    tally: MaternalTally, settings: MaternalSettings, values: Batch, risks: PeriodRisks, ylls: Floats
) -> None:
    """Fill in deaths from other causes, YLLs and YLDs. `ylls` are those of one death."""

    def by_run(inputs: Floats) -> Floats:
        return inputs.T[:, None, None]

    time, counts, discount = tally.time[..., 0, :, :], tally.counts[..., 0, :], present_values(settings)[:, None]
    mild, moderate, severe = values.anemia_weights.reshape(3, -1, 1, 1, 1, 1)
    anemia = mild * time[..., Time.MILD] + moderate * time[..., Time.MODERATE] + severe * time[..., Time.SEVERE]
    years = time[..., Time.NOT_ANEMIC] + time[..., Time.MILD] + time[..., Time.MODERATE] + time[..., Time.SEVERE]
    time[..., Time.ANEMIA_YLDS] = discount[..., None] * anemia
    time[..., Time.OTHER_DEATHS] = years * risks.other_deaths[:, None, ..., None]
    time[..., Time.OTHER_YLLS] = time[..., Time.OTHER_DEATHS] * ylls[:, None, ..., None]
    counts[..., Count.MATERNAL_YLLS] = counts[..., Count.MATERNAL_DEATHS] * ylls[:, None]
    if settings.calibrate_cap:  # where there is over one case for each pregnancy, every woman has them all
        counts[..., Count.NON_FATAL_DISORDERS] *= by_run(at_every_age(values.disorders_per_pregnancy).clip(1))
        for severity in (Count.MODERATE_HEMORRHAGE, Count.SEVERE_HEMORRHAGE):
            counts[..., severity] *= by_run(at_every_age(values.hemorrhage_per_pregnancy).clip(1))
        counts[..., Count.CASES_LOST_TO_CAP] = 0
    per_disorder = by_run(at_every_age(values.ylds_per_disorder))
    counts[..., Count.DISORDER_YLDS] = counts[..., Count.NON_FATAL_DISORDERS] * discount * per_disorder
    if values.has(Batch.depression_risk):
        per_case = by_run(values.depression_weight * values.depression_years)
        counts[..., Count.DEPRESSION_YLDS] = counts[..., Count.DEPRESSION_CASES] * discount * per_case
