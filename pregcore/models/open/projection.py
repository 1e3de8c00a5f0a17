"""What a projection adds to an open cohort's summary and tables."""

from functools import lru_cache

import numpy as np

from pregcore.inputs.values import Values
from pregcore.inputs.yearly import IN_THE_PAST
from pregcore.models.calendar import calendar_years, year_lengths
from pregcore.models.exchange import Output
from pregcore.models.open.outlook import Past, past_of, past_tables, targets_table, un_births
from pregcore.models.open.tables import total_fertility
from pregcore.models.open.tally import Totals, chosen_shift
from pregcore.models.pregnancy.definitions import Outcome
from pregcore.models.pregnancy.targets import ADOLESCENTS
from pregcore.results.rounding import difference
from pregcore.results.tables import AGES, Table
from pregcore.settings import Settings
from pregcore.units import AGE_STARTS, FERTILE, GROUP_YEARS, Floats, ratio

AVERTED = ("live_births_averted", "stillbirths_averted", "losses_averted")  # by Outcome
TREND = "trend_"  # starts the name of a column for the path without the target

_FIRST_AGE = 10  # at which anyone gives birth
_YOUNGEST_SHOWN = 25  # years old at the run's end: a younger generation's births are mostly still to come


def projected(settings: Settings, values: Values, totals: Totals, output: Output) -> Output:
    """The output of an open cohort, with a projection's figures and tables added."""
    tally, years = totals.tallies[chosen_shift(settings)], calendar_years(settings)
    outcomes, woman_years = tally.events[..., : len(Outcome)], tally.person_years.sum(axis=2)
    paths = {"": outcomes} | ({} if totals.trend is None else {TREND: totals.trend})
    per_year, un = totals.national_scale / year_lengths(settings), un_births(values, years)
    columns = {
        prefix + name: column
        for prefix, path in paths.items()
        for name, column in _by_year(path, woman_years, per_year).items()
    }
    columns["gap_to_un"] = ratio(columns.get(TREND + "national_live_births", columns["national_live_births"]), un) - 1
    summary = {
        f"final_{name}": columns[name][-1] for name in ("national_live_births", "total_fertility", "stillbirth_rate")
    }
    known_gaps = columns["gap_to_un"][np.isfinite(un)]
    summary["gap_to_un"] = known_gaps[-1] if len(known_gaps) else np.nan

    asfr = {prefix: ratio(path[..., Outcome.LIVE_BIRTH], woman_years)[:, FERTILE] for prefix, path in paths.items()}
    tables = {
        "fertility_by_year": Table(
            {"calendar_year": years, "age_start": AGES[FERTILE]},
            {"woman_years": woman_years[:, FERTILE], **{prefix + "asfr": each for prefix, each in asfr.items()}},
            {"input_asfr": totals.asfr[:, FERTILE]},
        )
    }
    if "asfr" + IN_THE_PAST in values:
        tables |= past_tables(settings, values) | {"generations": _generations(past_of(settings, values), years, asfr)}
    if totals.trend is not None:
        averted = _averted(totals.trend.sum(axis=1), outcomes.sum(axis=1), totals.national_scale)
        tables["targets"] = targets_table(settings, values)
        columns, summary = columns | averted, summary | {name: each.sum() for name, each in averted.items()}
        summary |= _verdict(tables["targets"])
    own = output.tables["by_year"]
    tables["by_year"] = own._replace(values={**own.values, **columns}, given={"un_live_births": un})
    return Output(output.summary | {name: float(each) for name, each in summary.items()}, output.tables | tables)


def _by_year(outcomes: Floats, woman_years: Floats, national_per_year: Floats) -> dict[str, Floats]:
    (live, still, other), births = outcomes.sum(axis=1).T, outcomes[..., Outcome.LIVE_BIRTH]
    counts = {"live_births": live, "stillbirths": still, "other_outcomes": other}
    return {
        **counts,
        **{f"national_{name}": count * national_per_year for name, count in counts.items()},
        "total_fertility": total_fertility(births, woman_years),
        "adolescent_fertility": 1000 * ratio(births, woman_years)[:, FERTILE][:, ADOLESCENTS],
        "stillbirth_rate": 1000 * ratio(still, live + still),
    }


def _averted(trend: Floats, own: Floats, national_scale: float) -> dict[str, Floats]:
    """The outcomes averted in each year, in the cohort and nationally. A difference that is only rounding is zero."""
    fewer = dict(zip(AVERTED, difference(trend, own, tolerance=1e-9).T))
    return fewer | {f"national_{name}": national_scale * each for name, each in fewer.items()}


def _verdict(targets: Table) -> dict[str, float]:
    """Whether the trend meets every target, and the yearly fall that the first target needs."""
    is_set = np.isfinite(targets.values["target"])
    if not is_set.any():
        return {"trend_gets_there": np.nan, "yearly_fall_needed": np.nan}
    met, needed = (targets.values[name][is_set] for name in ("trend_gets_there", "yearly_fall_needed"))
    return {"trend_gets_there": met.min(), "yearly_fall_needed": needed[0]}


def _generations(past: Past, years: range, asfr: dict[str, Floats]) -> Table:
    """Completed family size by year of birth. Women meet past rates, then the run's, and then its last year's."""
    first = past.years[0] - _FIRST_AGE
    born = range(first, max(years[-1] - _YOUNGEST_SHOWN, first) + 1)
    lived = _years_lived(len(born), len(past.years) + len(years))
    rates = {prefix: np.vstack([past.asfr, each]).ravel() for prefix, each in asfr.items()}
    sizes = {
        prefix + "completed_family_size": np.where(lived @ np.isnan(each), np.nan, lived @ np.nan_to_num(each))
        for prefix, each in rates.items()
    }
    return Table({"born": born}, sizes, {"age_at_end": years[-1] - np.array(born)})


@lru_cache(maxsize=8)
def _years_lived(generations: int, years: int) -> Floats:
    """The years that each generation lives in each calendar year and fertile age group, with those two as one axis.

    The last calendar year never ends, so that every generation completes its family.
    """
    ages = _FIRST_AGE - 0.5 + np.arange(years + 1.0) - np.arange(generations)[:, None]  # each 1 January
    ages[:, -1] = np.inf
    return np.diff(np.clip(ages[..., None] - AGE_STARTS[FERTILE], 0, GROUP_YEARS), axis=1).reshape(generations, -1)
