"""Mothers by formulas, for a batch of *runs* such as draws or countries.

tally = Σ over the events of a pregnancy (the pregnancies that reach the event × what one pregnancy adds there)

`timeline` lists the events, `women` counts the pregnancies that reach each, and `pregnancies` splits those by care.
`hemoglobin` gives its distribution at each event, and `risks` the probabilities that follow from it. `outcomes`
multiplies the two into the tally. Arrays have a last axis of runs.

Every scenario has the same women alive. So the formulas leave out what a woman whose death is averted goes on to do
within the run: her later anemia, pregnancies and care.
"""

import math

import numpy as np

from pregcore.inputs.measures.maternal import LIFE_TABLE_AGES
from pregcore.inputs.values import Batch, each_year, size_of
from pregcore.models.maternal.formulas.outcomes import (
    add_antenatal_care,
    add_deliveries,
    add_non_pregnant_time,
    add_pregnancy_time,
)
from pregcore.models.maternal.formulas.pregnancies import PregnancyCounts
from pregcore.models.maternal.formulas.risks import (
    TRIALS_SD,
    Baseline,
    PeriodRisks,
    TreatedWomen,
    at_every_age,
    death_risk,
    other_cause_mortality,
    peak_and_shares,
)
from pregcore.models.maternal.formulas.timeline import conception_windows, period_edges, rows_of_periods, schedule_of
from pregcore.models.maternal.formulas.women import ages_of, expected_pregnancies
from pregcore.models.maternal.settings import IV_EFFECT, MaternalSettings, spreads_of_rise
from pregcore.models.maternal.tally import Count, MaternalTally, Time, empty_tally
from pregcore.models.open.formulas import require_feasible_rates
from pregcore.models.open.population import is_weighted, population_weights
from pregcore.models.open.settings import returns_input
from pregcore.models.pregnancy.formulas import pregnancy_ends
from pregcore.units import AGE_GROUPS, GROUP_YEARS, Floats, ratio

_RUN_PERIODS = 420  # runs × periods in a batch: more would not fit a processor's cache, and fewer cost more calls


class Mothers:
    """The work that does not depend on IV iron's effect, done once for a batch of runs."""

    def __init__(self, settings: MaternalSettings, values: Batch) -> None:
        self._settings, self._values = settings, values
        self.ends = ends = pregnancy_ends(settings, values)
        require_feasible_rates(settings, ends)

        rows = each_year(values, len(ends.women))
        other, maternal = (np.array([risk(row) for row in rows]) for risk in (other_cause_mortality, death_risk))
        by_row = other, maternal, ends.stillborn[:, None]
        self._risks = PeriodRisks(*(each[rows_of_periods(settings)] for each in by_row))
        self._baseline = Baseline(settings, values, peak_and_shares(self._risks.maternal_death)[0])

        cells, lived = expected_pregnancies(settings, ends, other + maternal * ends.rates.sum(axis=0))
        lived = lived.reshape(len(lived), AGE_GROUPS, -1, size_of(values))
        if is_weighted(settings):  # the follow-up has the last year's weights
            weights = population_weights(settings, values).path
            cells *= weights.take(conception_windows(schedule_of(settings)).start.astype(int), axis=0, mode="clip")
            lived *= weights.take(np.arange(len(lived)), axis=0, mode="clip")[:, :, None]
        self._pregnancies = PregnancyCounts(settings, values, cells)
        self._ylls_per_death = _ylls_per_death(settings, values, lived)
        self._woman_years = lived[:-1].sum(axis=2)

    def tally(self, effects: Batch, in_detail: bool = True) -> MaternalTally:
        """The tally, with a last axis of runs. `effects` are those of a dose, as `dose_of` gives them.

        A batch of one run can be given several effects. Without `in_detail`, what only the tables show is left out.
        """
        settings, values, pregnancies, risks = self._settings, self._values, self._pregnancies, self._risks
        women, tally = TreatedWomen(self._baseline, effects, in_detail), _ages_last(settings, size_of(effects))
        add_antenatal_care(tally, values, risks, pregnancies, women)
        add_deliveries(tally, values, risks, self.ends.sexes, pregnancies, women)
        add_pregnancy_time(tally, pregnancies, women)
        add_non_pregnant_time(tally, values, self._woman_years, self._baseline)
        _add_burden(tally, settings, values, self._ylls_per_death)
        if in_detail:
            _add_other_deaths(tally, risks, self._ylls_per_death)
        time, counts = tally.time.transpose(1, 2, 4, 0, 3, 5), tally.counts.swapaxes(2, 3)
        return tally._replace(time=time[:, :, :, None], counts=counts[:, :, :, None])


def _ages_last(settings: MaternalSettings, runs: int) -> MaternalTally:
    """An empty tally in the order of axes that `outcomes` fills."""
    time, counts, *others = empty_tally(settings.years)
    by_age = time[:, :, :, 0].transpose(3, 0, 1, 4, 2), counts[:, :, :, 0].swapaxes(2, 3)
    return MaternalTally(*(np.zeros((*each.shape, runs)) for each in (*by_age, *others)))


def runs_together(settings: MaternalSettings) -> int:
    """The most runs in a batch. Another start or age shift takes far longer, so that many would be slow to stop."""
    return math.ceil(_RUN_PERIODS / (settings.years + 1) / (1 if returns_input(settings) else 20))


def dose_of(settings: MaternalSettings, values: Batch) -> Batch:
    """The inputs that say what a dose of IV iron does to hemoglobin, as `Mothers.tally` takes them."""
    spread, sd = spreads_of_rise(settings, values)
    return Batch({IV_EFFECT.name: values.of(IV_EFFECT), Batch.iv_effect_spread.name: spread, TRIALS_SD: sd})


def calculate(settings: MaternalSettings, values: Batch) -> MaternalTally:
    """The tally without its detail, which is all that children need."""
    return Mothers(settings, values).tally(dose_of(settings, values), in_detail=False)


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


def _ylls_per_death(settings: MaternalSettings, values: Batch, lived: Floats) -> Floats:
    """Discounted YLLs per death: [period, age group, run]. `lived` weights each step of age within a group."""
    left = years_of_life_lost(ages_of(lived.shape[2] // GROUP_YEARS), values.life_expectancy, settings.discount_rate)
    mean = ratio(np.einsum("pgan,gan->pgn", lived, left.reshape(lived.shape[1:])), lived.sum(axis=2), empty=0)
    return mean * present_values(settings)[:, None, None]


def _add_other_deaths(tally: MaternalTally, risks: PeriodRisks, ylls: Floats) -> None:
    """Fill in deaths from other causes, and their YLLs. `ylls` are those of one death."""
    time = np.moveaxis(tally.time, 3, 0)
    np.multiply(time[: Time.SEVERE + 1].sum(axis=0), risks.other_deaths, out=time[Time.OTHER_DEATHS])
    np.multiply(time[Time.OTHER_DEATHS], ylls, out=time[Time.OTHER_YLLS])


def _add_burden(tally: MaternalTally, settings: MaternalSettings, values: Batch, ylls: Floats) -> None:
    """Fill in maternal deaths' YLLs, and all YLDs."""
    time, counts = np.moveaxis(tally.time, 3, 0), np.moveaxis(tally.counts, 2, 0)
    discount = present_values(settings)[:, None, None]
    weights = discount * values.anemia_weights  # [period, severity, run]
    np.einsum("axspgn,pan->xspgn", time[Time.MILD : Time.SEVERE + 1], weights, out=time[Time.ANEMIA_YLDS])
    counts[Count.MATERNAL_YLLS] = counts[Count.MATERNAL_DEATHS] * ylls
    if settings.calibrate_cap:  # where there is over one case for each pregnancy, every woman has them all
        counts[Count.NON_FATAL_DISORDERS] *= at_every_age(values.disorders_per_pregnancy).clip(1)
        for severity in (Count.MODERATE_HEMORRHAGE, Count.SEVERE_HEMORRHAGE):
            counts[severity] *= at_every_age(values.hemorrhage_per_pregnancy).clip(1)
        counts[Count.CASES_LOST_TO_CAP] = 0
    per_disorder = discount * at_every_age(values.ylds_per_disorder)
    counts[Count.DISORDER_YLDS] = counts[Count.NON_FATAL_DISORDERS] * per_disorder
    if values.has(Batch.depression_risk):
        per_case = discount * values.depression_weight * values.depression_years
        counts[Count.DEPRESSION_YLDS] = counts[Count.DEPRESSION_CASES] * per_case
