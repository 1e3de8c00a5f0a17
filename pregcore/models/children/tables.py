"""The children's summary and tables: the births in each class × the expected outcomes of one birth in that class.

The strata are the concept model's output tables, by calendar year. There, those born in the follow-up stand apart.
"""

import math
from collections.abc import Mapping

import numpy as np

from pregcore.inputs.measures.lbwsg import LOW_GRAMS, gbd_cells
from pregcore.inputs.values import Batch, size_of
from pregcore.models.base import Output
from pregcore.models.calendar import calendar_years, start_year
from pregcore.models.children.settings import ChildhoodSettings
from pregcore.models.children.tally import (
    BAND_EDGES,
    BIN_GRAMS,
    CHILD_AGE_GROUPS,
    GROWTH_RISKS,
    NEONATAL_EDGES,
    QUARTERS,
    Cause,
    Lives,
    Newborns,
    Quantity,
    Severity,
    weight_bins,
)
from pregcore.models.maternal.definitions import FOLLOW_UP_YEARS, SCENARIOS, Category, Regimen, Scenario
from pregcore.models.maternal.tables import SCENARIO_KEY, Health, added, averted, period_key, with_follow_up
from pregcore.models.maternal.tally import Count, MaternalTally
from pregcore.models.pregnancy.definitions import ENTERING_SHARE, RECOVERY_YEARS, Sex
from pregcore.results.tables import Table, difference, names, table
from pregcore.results.uncertainty import ByDraw
from pregcore.units import Floats, ratio

_TREATMENT_KEYS = {"category": names(Category), "regimen": names(Regimen), "antenatal_iv": ("no", "yes")}
_LOW_BIN = LOW_GRAMS // BIN_GRAMS

_MOTHERS = (Count.STILLBIRTHS, Count.DEPRESSION_CASES, Count.DEPRESSION_YLDS)
_BASELINE = (
    *("live_births", "mean_birth_weight", "low_birth_weight_share"),
    *("neonatal_deaths_per_1000", "infant_deaths_per_1000", "under5_deaths_per_1000"),
)

_QUARTER_MIDDLES = (QUARTERS[:-1] + QUARTERS[1:]) / 2
_IN_AGE_GROUP = np.eye(len(CHILD_AGE_GROUPS))[np.searchsorted([*NEONATAL_EDGES[1:], BAND_EDGES[2]], _QUARTER_MIDDLES)]


def output(settings: ChildhoodSettings, values: Batch, newborns: Newborns, mothers: MaternalTally | None) -> Output:
    """The summary and tables of a batch of one run."""
    health = ChildHealth(settings, values, newborns)
    tables = {
        name: each._replace(values=_of_first_run(each.values), given=_of_first_run(each.given))
        for name, each in health.tables(mothers).items()
    }
    return Output({name: each.item() for name, each in health.summary().items()}, tables)


def by_draw(settings: ChildhoodSettings, values: Batch, newborns: Newborns, mothers: MaternalTally | None) -> ByDraw:
    """The same for a batch of any size."""
    health = ChildHealth(settings, values, newborns)
    tables = {name: Table(each.keys, {**each.values, **each.given}) for name, each in health.tables(mothers).items()}
    return ByDraw(health.summary(), {name: each.by_run() for name, each in tables.items()})


def _of_first_run(columns: Mapping[str, Floats]) -> dict[str, Floats]:
    return {name: each[..., 0] for name, each in columns.items()}


class ChildHealth:
    """Children's totals in a batch of runs. Arrays are [scenario, ..., run], and YLLs and YLDs are discounted."""

    def __init__(self, settings: ChildhoodSettings, values: Batch, newborns: Newborns) -> None:
        self._settings, self._values, self._newborns = settings, values, newborns
        self._by_class = _by_run(with_follow_up(settings, newborns.births).sum(axis=1))  # [run, scenario, *class]
        self._births = self._by_class.sum(axis=(2, 3, 4, 5)).T
        by_period = _discounted(_totals_by_sex(_by_run(newborns.births), newborns.lives.outcomes), newborns.discount)
        by_year = with_follow_up(settings, by_period.reshape(-1, *by_period.shape[2:]))
        self._by_year = np.moveaxis(_by_run(by_year), 0, -1)
        self._outcomes = self._by_year.sum(axis=(1, 2)).copy()  # [scenario, age group, Cause, Quantity, run]
        years = self._per_birth(newborns.lives.person_years).sum(axis=1)  # [scenario, wasting, stunting, run]
        by_risk = np.stack([years.sum(axis=2), years.sum(axis=1)], axis=1)
        self._growth = ratio(by_risk, by_risk.sum(axis=2, keepdims=True))  # the shares of child-years from day 28
        self._totals = self._by_scenario()

    def summary(self) -> dict[str, Floats]:
        """Oral iron against baseline, antenatal IV iron against oral iron, then the baseline."""
        summary, totals = {}, self._totals
        for scenario, comparator in ((Scenario.ORAL, Scenario.BASELINE), (Scenario.ANTENATAL, Scenario.ORAL)):
            label = scenario.name.lower()
            summary[f"birth_weight_gain_{label}"] = added(totals["mean_birth_weight"], comparator)[scenario]
            for name in ("neonatal_deaths", "under5_deaths", "dalys"):
                alike = self._per_baseline_births(totals[name])
                summary[f"{name}_averted_{label}"] = averted(alike, comparator)[scenario]
        summary |= {f"baseline_{name}": totals[name][Scenario.BASELINE] for name in _BASELINE}
        return summary | {"national_scale": ENTERING_SHARE @ self._values.female_population / self._settings.size}

    def tables(self, mothers: MaternalTally | None) -> dict[str, Table]:
        unknown = np.full((SCENARIOS, len(Count), size_of(self._values)), np.nan)
        counts = Health(self._settings, mothers).counts if mothers else unknown
        of_mothers = {name: counts[:, count] for name, count in zip(names(_MOTHERS), _MOTHERS)}
        years = calendar_years(self._settings)
        strata = {"birth_year": years, "sex": names(Sex), "age_group": CHILD_AGE_GROUPS, "cause": names(Cause)}
        return {
            "scenarios": Table(SCENARIO_KEY, self._totals | of_mothers),
            "averted_by_age": self._averted({"age_group": CHILD_AGE_GROUPS}, self._outcomes.sum(axis=2)),
            "averted_by_cause": self._averted({"cause": names(Cause)}, self._outcomes.sum(axis=1)),
            "outcomes": Table(SCENARIO_KEY | strata, _quantity_columns(self._by_year.swapaxes(-1, -2))),
            "growth": table(
                {**SCENARIO_KEY, "risk": GROWTH_RISKS, "severity": names(Severity)}, prevalence=self._growth
            ),
            "births_by_treatment": self._by_treatment(),
            "birth_weights": self._weights(),
            "lbwsg": self._cells(),
        }

    def _per_baseline_births(self, totals: Floats) -> Floats:
        """Totals scaled to the baseline's live births, so that an averted stillbirth is not taken for harm."""
        factors = ratio(self._births[Scenario.BASELINE], self._births, empty=0)
        return totals * factors.reshape(SCENARIOS, *[1] * (totals.ndim - 2), -1)

    def _by_scenario(self) -> dict[str, Floats]:
        births, at_birth = self._births, self._newborns.at_birth
        deaths = self._outcomes[..., Quantity.DEATHS, :].sum(axis=2).cumsum(axis=1)
        _, neonatal, infant, under_5 = deaths.swapaxes(0, 1)
        dalys = self._outcomes[..., Quantity.YLDS :, :].sum(axis=(1, 2, 3))
        wasting, stunting = self._growth[:, :, Severity.MODERATE :].sum(axis=2).swapaxes(0, 1)
        return {
            "live_births": births,
            "mean_birth_weight": self._per_birth(at_birth.grams),
            "low_birth_weight_share": self._per_birth(at_birth.lighter_than[..., _LOW_BIN]),
            "neonatal_deaths": neonatal,
            "infant_deaths": infant,
            "under5_deaths": under_5,
            "dalys": dalys,
            "neonatal_deaths_per_1000": 1000 * ratio(neonatal, births),
            "infant_deaths_per_1000": 1000 * ratio(infant, births),
            "under5_deaths_per_1000": 1000 * ratio(under_5, births),
            "dalys_per_live_birth": ratio(dalys, births),
            "wasting": wasting,
            "stunting": stunting,
        }

    def _averted(self, key: dict[str, tuple[str, ...]], outcomes: Floats) -> Table:
        alike = self._per_baseline_births(outcomes)
        burden = {"deaths": alike[:, :, Quantity.DEATHS], "dalys": alike[:, :, Quantity.YLDS :].sum(axis=2)}
        columns = {
            f"{name}_against_{comparator.name.lower()}": averted(values, comparator)
            for comparator in (Scenario.BASELINE, Scenario.ORAL)
            for name, values in burden.items()
        }
        return Table(SCENARIO_KEY | key, columns)

    def _by_treatment(self) -> Table:
        """Births within the run and their mean weight, by the mother's Category and treatment."""
        by_class, at_birth = _by_run(self._newborns.births[:, :-1].sum(axis=1)), self._newborns.at_birth
        births = by_class.sum(axis=2)
        means = {
            "mean_birth_weight": at_birth.grams,
            "mean_gestation_weeks": at_birth.weeks,
            "low_birth_weight_share": at_birth.lighter_than[..., _LOW_BIN],
        }
        columns = {name: ratio((by_class * each[:, None]).sum(axis=2), births) for name, each in means.items()}
        columns = {name: np.moveaxis(each, 0, -1) for name, each in ({"live_births": births} | columns).items()}
        return Table(SCENARIO_KEY | _TREATMENT_KEYS, columns)

    def _weights(self) -> Table:
        lighter = self._per_birth(self._newborns.at_birth.lighter_than)
        shares = difference(lighter[:, 1:], lighter[:, :-1])
        keys = {**SCENARIO_KEY, "grams_start": weight_bins(self._newborns.grid)[:-1].tolist()}
        return table(keys, share=shares, change=added(shares, Scenario.BASELINE))

    def _cells(self) -> Table:
        sexes = self._by_class[:, None, Scenario.BASELINE].sum(axis=(3, 4, 5))
        shares = (ratio(sexes, sexes.sum(axis=2, keepdims=True)) @ self._newborns.cell_shares)[:, 0].T
        grid, risks = self._newborns.grid, self._newborns.cell_rrs.T
        return Table({"cell": grid.categories}, {"share": shares}, {"relative_risk": risks[gbd_cells(grid)]})

    def _per_birth(self, by_class: Floats) -> Floats:
        """From [run, *class, ...] to its mean over each scenario's live births: [scenario, ..., run]."""
        totals = _totals_by_sex(self._by_class, by_class).sum(axis=2)
        return np.moveaxis(ratio(totals.T, self._births).T, 0, -1)


def dalys_per_birth(lives: Lives) -> Floats:
    """DALYs per live birth: [*class, in the first 28 days or later]."""
    by_cause = lives.outcomes[..., Quantity.YLDS :].sum(axis=(4, 6))
    return np.stack([by_cause[..., Cause.NEONATAL], by_cause[..., : Cause.NEONATAL].sum(axis=-1)], axis=-1)


def dalys_by_period_of_life(settings: ChildhoodSettings, births: Floats, discount: Floats, per_birth: Floats) -> Floats:
    """DALYs, scaled to baseline's number of live births: [run × scenario, in the first 28 days or later].

    `births` are [run × scenario, period, *class], and `per_birth` has each run's `dalys_per_birth`.
    """
    runs, periods = len(per_birth), births.shape[1]
    by_period = births.reshape(runs, SCENARIOS * periods, -1) @ per_birth.reshape(runs, -1, 2)
    dalys = with_follow_up(settings, by_period.reshape(-1, periods, 2) * discount[:, None]).sum(axis=1)
    born = with_follow_up(settings, births.sum(axis=(2, 3, 4, 5))).sum(axis=1).reshape(runs, SCENARIOS)
    return dalys * ratio(born[:, [Scenario.BASELINE]], born, empty=0).reshape(-1, 1)


def _by_run(by_scenario: Floats) -> Floats:
    """From [run × scenario, ...] to [run, scenario, ...]."""
    return by_scenario.reshape(-1, SCENARIOS, *by_scenario.shape[1:])


def _discounted(outcomes: Floats, discount: Floats) -> Floats:
    """Discount YLDs and YLLs from birth to the run's start, in place: [..., period, Sex, age, Cause, Quantity]."""
    factors = np.ones(outcomes.shape[-5:])
    factors[..., Quantity.YLDS :] = discount[:, None, None, None, None]
    return np.multiply(outcomes, factors, out=outcomes)


def _totals_by_sex(births: Floats, per_birth: Floats) -> Floats:
    """Σ births × per_birth within each sex.

    From [run, scenario, ..., *class] and [run, *class, *rest] to [run, scenario, ..., Sex, *rest].
    """
    runs, classes = len(births), (len(Sex), len(Category) * len(Regimen) * 2)
    rows, per_class = births.reshape(runs, SCENARIOS, -1, *classes), per_birth.reshape(runs, 1, *classes, -1)
    totals = np.empty((*rows.shape[:-1], per_class.shape[-1]))
    # Each scenario has a product of its own, as one for all could round two equal scenarios differently.
    np.matmul(rows.swapaxes(2, 3), per_class, out=totals.swapaxes(2, 3))
    return totals.reshape(*births.shape[:-3], *per_birth.shape[5:])


def _by_risk(years: Floats) -> Floats:
    """From [..., wasting, stunting] to [..., risk, Severity]."""
    return np.stack([years.sum(axis=-1), years.sum(axis=-2)], axis=-2)


def _quantity_columns(outcomes: Floats) -> dict[str, Floats]:
    return dict(zip(names(Quantity), np.moveaxis(outcomes, -1, 0)))


def child_strata(settings: ChildhoodSettings, newborns: Newborns) -> dict[str, Table]:
    births, at_birth, lives = newborns.births, newborns.at_birth, newborns.lives_by_quarter
    assert lives is not None
    outcomes, years = (_totals_by_sex(births[None], each[None])[0] for each in lives)
    calendar = _calendar_shares(settings)
    outcomes, years = (
        np.einsum("npxq...,pbqy,qa->nbyxa...", each, calendar, _IN_AGE_GROUP, optimize=True)
        for each in (_discounted(outcomes, newborns.discount), _by_risk(years))
    )
    keys = {
        **SCENARIO_KEY,
        "born_in": ("run", "follow_up"),
        "year": range(start_year(settings), start_year(settings) + calendar.shape[-1]),
        "sex": names(Sex),
        "age_group": CHILD_AGE_GROUPS,
    }
    return {
        "strata_child_births": table(
            {**SCENARIO_KEY, **period_key(settings), "sex": names(Sex), **_TREATMENT_KEYS},
            live_births=births,
            under_2500_grams=births * at_birth.lighter_than[..., _LOW_BIN],
            total_grams=births * at_birth.grams,
            total_gestation_weeks=births * at_birth.weeks,
        ),
        "strata_child_burden": Table(keys | {"cause": names(Cause)}, _quantity_columns(outcomes)),
        "strata_child_growth": Table(
            keys | {"risk": GROWTH_RISKS, "severity": names(Severity)},
            {"person_years": years},
            rows=(np.arange(len(CHILD_AGE_GROUPS)) >= len(NEONATAL_EDGES) - 1)[
                :, None, None
            ],  # growth is modelled from day 28
        ),
    }


def _calendar_shares(settings: ChildhoodSettings) -> Floats:
    """The share of each quarter of age that is lived in each calendar year, if births are even within a period.

    Its shape is [period of birth, born in the run or the follow-up, quarter, year].
    """
    last_birth = settings.years + FOLLOW_UP_YEARS - RECOVERY_YEARS
    edges = np.r_[np.arange(math.ceil(settings.years)), settings.years, last_birth]
    new_years = np.arange(math.ceil(last_birth + settings.follow_up_years + 0.25) + 1)
    born_by = (new_years - _QUARTER_MIDDLES[:, None] - edges[:-1, None, None]) / np.diff(edges)[:, None, None]
    following = np.arange(len(edges) - 1) == len(edges) - 2
    return np.einsum("pqy,pb->pbqy", np.diff(np.clip(born_by, 0, 1)), np.column_stack([~following, following]))
