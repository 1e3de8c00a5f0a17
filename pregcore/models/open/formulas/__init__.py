"""The open cohort by formulas, for one run or a batch.

With the default age shift and start, `women` follows the cohort and `steady` gives its tally in closed form. With any
other, `renewal` solves for women who are all of one age, and `cohort` adds those solutions up over the population.
"""

import math

import numpy as np

from pregcore.errors import InputError
from pregcore.inputs.values import Values, by_year
from pregcore.messages import Named
from pregcore.models.calendar import during_run
from pregcore.models.open.formulas import cohort, steady
from pregcore.models.open.formulas.renewal import STEPS_PER_GROUP, exact_prevalence
from pregcore.models.open.formulas.women import Women
from pregcore.models.open.population import population_weights
from pregcore.models.open.settings import OpenSettings, WomenSettings, age_shifts, chosen_shift, returns_input
from pregcore.models.open.tally import OpenTally, OpenTotals, census_times, over_the_run, weighted, weighted_trend
from pregcore.models.pregnancy.definitions import FULL, LONGEST_WEEKS, RECOVERY_WEEKS, AgeShift, Outcome
from pregcore.models.pregnancy.formulas import MIDDAY_WEEKS, PregnancyEnds, pregnancy_ends
from pregcore.models.pregnancy.multipliers import has_knock_on_effects
from pregcore.models.pregnancy.settings import targets_of
from pregcore.units import AGE_STARTS, GROUP_YEARS, WEEKS_PER_YEAR, YEARS_PER_WEEK, Floats, age_label, ratio

_MOST_PREVALENCE = 0.995  # incidence_p = E ÷ prevalence_np means nothing as prevalence_np nears 0


def calculate(settings: OpenSettings, values: Values, in_detail: bool = True) -> OpenTotals:
    """Without `in_detail`, it may leave out what only the tables show."""
    ends, chosen = pregnancy_ends(settings, values), chosen_shift(settings)
    shifts = age_shifts(settings) if in_detail else [chosen]
    trend = pregnancy_ends(settings, values, on_trend=True) if settings.reach_by is not None else None
    require_feasible_rates(settings, ends, trend)
    mortality, scale = by_year(values, Values.female_mortality, len(ends.women)), cohort.national_scale(settings, ends)
    followed = Women(settings, ends.women / GROUP_YEARS / scale, mortality)

    def under(shift: AgeShift) -> tuple[OpenTally, Floats]:
        if (shift, settings.start) != (AgeShift.EXACT, "steady"):
            return cohort.expected_tally(settings, ends, mortality, shift, in_detail=shift is chosen)
        times = census_times(settings.years) if in_detail else np.array([0, settings.years])
        full_term = ends.by_term[FULL, 0]
        return steady.expected_tally(settings, ends, followed, times), ratio(full_term, full_term)

    found, ratios = zip(*map(under, shifts))
    weights, on_trend = population_weights(settings, values), None
    tallies = {shift: weighted(tally, weights.path, settings.years) for shift, tally in zip(shifts, found)}
    if trend:
        outcomes = _outcomes(settings, trend, mortality, followed)
        on_trend = weighted_trend(outcomes, found[shifts.index(chosen)], weights.trend)

    women, *rates = (during_run(settings, each) for each in (ends.women, *ends.rates))
    totals = OpenTotals(tallies, scale, women, rates[Outcome.LIVE_BIRTH], on_trend, {})
    if not in_detail:
        return totals
    *means, deaths = over_the_run(np.stack([*rates, followed.mortality], axis=2), tallies[chosen]).swapaxes(0, 1)
    input_columns = {
        "rates_by_age": {"input_asfr": means[Outcome.LIVE_BIRTH], "input_mortality": deaths},
        "prevalence": _prevalence_formulas(ends._replace(rates=np.array(means)[:, None])),
        "age_shifts": {"input_asfr": means[Outcome.LIVE_BIRTH], "steady_state_ratio": np.array(ratios)},
    }
    return totals._replace(input_columns=input_columns)


def _outcomes(settings: WomenSettings, ends: PregnancyEnds, mortality: Floats, followed: Women) -> Floats:
    """By year, age group and Outcome, under the chosen shift. The trend needs no more of a tally."""
    if returns_input(settings):
        return steady.expected_outcomes(ends, followed)
    tally, _ = cohort.expected_tally(settings, ends, mortality, chosen_shift(settings), in_detail=False)
    return tally.events[:, :, : len(Outcome)]


def _prevalence_formulas(ends: PregnancyEnds) -> dict[str, Floats]:
    """Three formulas for 1 − prevalence_np by age group, under their columns' names."""
    full, partial = rates = ends.by_term[:, 0]
    return {
        "actual_durations": (ends.mean_of(MIDDAY_WEEKS + RECOVERY_WEEKS)[:, None] * rates).sum(axis=0) / WEEKS_PER_YEAR,
        # The document's state prevalence table counts 24 weeks for a partial term, although these average 15.
        "prevalence_table": (full * 40 + partial * 24 + (full + partial) * RECOVERY_WEEKS) / 52,
        "gbd_formula": full * 46 / 52,  # which leaves partial terms out
    }


def require_feasible_rates(settings: WomenSettings, ends: PregnancyEnds, trend: PregnancyEnds | None = None) -> None:
    """Refuse rates that leave no one able to conceive at some age. Where they change, each age's highest is tested."""
    rates = np.maximum(ends.rates, trend.rates) if trend else ends.rates
    highest = ends._replace(rates=rates.max(axis=1, keepdims=True))
    upper_bound = highest.by_term.max(axis=(1, 2)).sum(axis=0) * (LONGEST_WEEKS + RECOVERY_WEEKS) * YEARS_PER_WEEK
    for run in np.argwhere(upper_bound > _MOST_PREVALENCE):
        _require_feasible_run(settings, highest.of_run(*run))


def _require_feasible_run(settings: WomenSettings, ends: PregnancyEnds) -> None:
    full, partial = exact_prevalence(ends).clip(0)  # rounding can leave a share just under zero where no one conceives
    if (full + partial).max() <= _MOST_PREVALENCE:
        return
    worst = (full + partial)[STEPS_PER_GROUP // 2 :: STEPS_PER_GROUP].argmax()
    raise InputError(
        f"These rates leave no women aged {age_label(AGE_STARTS[worst])} who are not pregnant or postpartum. "
        "They would fit with ",
        *_largest_feasible(settings, full, partial),
        " or less.",
    )


def _largest_feasible(settings: WomenSettings, full: Floats, partial: Floats) -> tuple[Named | str, ...]:
    """The settings at which the rates would fit, as parts of a message, given each term's prevalence by age step."""

    def scaled(name: str, factor: float) -> tuple[Named, str]:
        return Named(name), f" at {math.floor(100 * getattr(settings, name) * factor) / 100:g}"

    fertility = "fertility_target" if "fertility_target" in targets_of(settings) else "asfr_multiplier"
    factor = _MOST_PREVALENCE / (full + partial).max()
    if has_knock_on_effects(settings) and settings.loss_multiplier <= 1:
        return scaled(fertility, factor)  # losses fall with it
    if partial.max() < _MOST_PREVALENCE:
        return scaled(fertility, ratio(_MOST_PREVALENCE - partial, full, empty=np.inf).min())
    if full.max() < _MOST_PREVALENCE:
        return scaled("loss_multiplier", ratio(_MOST_PREVALENCE - full, partial, empty=np.inf).min())
    return *scaled(fertility, factor), " with ", *scaled("loss_multiplier", factor)
