"""The children's summary and tables: the births in each class × the expected outcomes of one birth in that class.

The strata are the concept model's output tables, by calendar year. There, those born in the follow-up stand apart.
"""

import math

import numpy as np

from pregcore.inputs.measures.lbwsg import LOW_GRAMS, gbd_cells
from pregcore.inputs.values import Values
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
from pregcore.models.pregnancy.definitions import RECOVERY_YEARS, Sex
from pregcore.models.totals import women_per_simulant
from pregcore.results.tables import Table, names, table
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


def output(settings: ChildhoodSettings, values: Values, newborns: Newborns, mothers: MaternalTally | None) -> Output:
    health = ChildHealth(settings, newborns)
    totals = health.totals()
    counts = Health(settings, mothers).counts[..., 0] if mothers else np.full((SCENARIOS, len(Count)), np.nan)
    scenarios = table(
        SCENARIO_KEY, **totals, **{name: counts[:, count] for name, count in zip(names(_MOTHERS), _MOTHERS)}
    )
    scale = {"national_scale": women_per_simulant(values.female_population, settings.size)}
    return Output(_summary(health, totals) | scale, {"scenarios": scenarios} | health.tables())


class ChildHealth:
    """Children's totals. Every array's first axis is the scenario, and YLLs and YLDs are discounted."""

    def __init__(self, settings: ChildhoodSettings, newborns: Newborns) -> None:
        self._newborns, self._years = newborns, calendar_years(settings)
        self._by_class = with_follow_up(settings, newborns.births).sum(axis=1)
        self.births = self._by_class.sum(axis=(1, 2, 3, 4))
        by_period = _totals_by_sex(newborns.births, newborns.lives.outcomes)
        by_period[..., Quantity.YLDS :] *= newborns.discount[:, None, None, None, None]
        self._by_year = with_follow_up(settings, by_period)
        self._outcomes = self._by_year.sum(axis=(1, 2))  # [scenario, age group, Cause, Quantity]

    def per_baseline_births(self, totals: Floats) -> Floats:
        """Totals scaled to the baseline's live births, so that an averted stillbirth is not taken for harm."""
        return (totals.T * ratio(self.births[Scenario.BASELINE], self.births, empty=0)).T

    def totals(self) -> dict[str, Floats]:
        _, neonatal, infant, under_5 = self._outcomes[..., Quantity.DEATHS].sum(axis=2).cumsum(axis=1).T
        dalys = self._outcomes[..., Quantity.YLDS :].sum(axis=(1, 2, 3))
        wasting, stunting = self._growth()[..., Severity.MODERATE :].sum(axis=2).T
        return {
            "live_births": self.births,
            "mean_birth_weight": self._per_birth(self._newborns.at_birth.grams),
            "low_birth_weight_share": self._per_birth(self._newborns.at_birth.lighter_than[..., _LOW_BIN]),
            "neonatal_deaths": neonatal,
            "infant_deaths": infant,
            "under5_deaths": under_5,
            "dalys": dalys,
            "neonatal_deaths_per_1000": 1000 * ratio(neonatal, self.births),
            "infant_deaths_per_1000": 1000 * ratio(infant, self.births),
            "under5_deaths_per_1000": 1000 * ratio(under_5, self.births),
            "dalys_per_live_birth": ratio(dalys, self.births),
            "wasting": wasting,
            "stunting": stunting,
        }

    def tables(self) -> dict[str, Table]:
        strata = {"birth_year": self._years, "sex": names(Sex), "age_group": CHILD_AGE_GROUPS, "cause": names(Cause)}
        return {
            "averted_by_age": self._averted({"age_group": CHILD_AGE_GROUPS}, self._outcomes.sum(axis=2)),
            "averted_by_cause": self._averted({"cause": names(Cause)}, self._outcomes.sum(axis=1)),
            "outcomes": Table(SCENARIO_KEY | strata, _quantity_columns(self._by_year)),
            "growth": table(
                {**SCENARIO_KEY, "risk": GROWTH_RISKS, "severity": names(Severity)}, prevalence=self._growth()
            ),
            "births_by_treatment": self._by_treatment(),
            "birth_weights": self._weights(),
            "lbwsg": self._cells(),
        }

    def _averted(self, key: dict[str, tuple[str, ...]], outcomes: Floats) -> Table:
        alike = self.per_baseline_births(outcomes)
        burden = {"deaths": alike[..., Quantity.DEATHS], "dalys": alike[..., Quantity.YLDS :].sum(axis=-1)}
        columns = {
            f"{name}_against_{comparator.name.lower()}": averted(values, comparator)
            for comparator in (Scenario.BASELINE, Scenario.ORAL)
            for name, values in burden.items()
        }
        return Table(SCENARIO_KEY | key, columns)

    def _by_treatment(self) -> Table:
        """Births within the run and their mean weight, by the mother's Category and treatment."""
        by_class, at_birth = self._newborns.births[:, :-1].sum(axis=1), self._newborns.at_birth
        births = by_class.sum(axis=1)
        means = {
            "mean_birth_weight": at_birth.grams,
            "mean_gestation_weeks": at_birth.weeks,
            "low_birth_weight_share": at_birth.lighter_than[..., _LOW_BIN],
        }
        return table(
            SCENARIO_KEY | _TREATMENT_KEYS,
            live_births=births,
            **{name: ratio((by_class * each).sum(axis=1), births) for name, each in means.items()},
        )

    def _weights(self) -> Table:
        shares = np.diff(self._per_birth(self._newborns.at_birth.lighter_than))
        keys = {**SCENARIO_KEY, "grams_start": weight_bins(self._newborns.grid)[:-1].tolist()}
        return table(keys, share=shares, change=added(shares, Scenario.BASELINE))

    def _cells(self) -> Table:
        sexes = self._by_class[Scenario.BASELINE].sum(axis=(1, 2, 3))
        shares = ratio(sexes @ self._newborns.cell_shares, sexes.sum())
        grid, risks = self._newborns.grid, self._newborns.cell_rrs
        return Table({"cell": grid.categories}, {"share": shares}, {"relative_risk": risks[gbd_cells(grid)]})

    def _growth(self) -> Floats:
        """The share of child-years from day 28: [scenario, risk, Severity]."""
        years = _by_risk(self._per_birth(self._newborns.lives.person_years.sum(axis=4)))
        return ratio(years, years.sum(axis=2, keepdims=True))

    def _per_birth(self, by_class: Floats) -> Floats:
        """From [*class, ...] to its mean over each scenario's live births: [scenario, ...]."""
        totals = _totals_by_sex(self._by_class, by_class).sum(axis=1)
        return ratio(totals.T, self.births).T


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


def _totals_by_sex(births: Floats, per_birth: Floats) -> Floats:
    """Σ births × per_birth within each sex: from [..., *class] and [*class, *rest] to [..., Sex, *rest]."""
    classes = len(Category) * len(Regimen) * 2
    flat = np.einsum("nxc,xcq->nxq", births.reshape(-1, len(Sex), classes), per_birth.reshape(len(Sex), classes, -1))
    return flat.reshape(*births.shape[:-3], *per_birth.shape[4:])


def _by_risk(years: Floats) -> Floats:
    """From [..., wasting, stunting] to [..., risk, Severity]."""
    return np.stack([years.sum(axis=-1), years.sum(axis=-2)], axis=-2)


def _quantity_columns(outcomes: Floats) -> dict[str, Floats]:
    return dict(zip(names(Quantity), np.moveaxis(outcomes, -1, 0)))


def _summary(health: ChildHealth, totals: dict[str, Floats]) -> dict[str, float]:
    """Oral iron against baseline, antenatal IV iron against oral iron, then the baseline."""
    summary = {}
    for scenario, comparator in ((Scenario.ORAL, Scenario.BASELINE), (Scenario.ANTENATAL, Scenario.ORAL)):
        label = scenario.name.lower()
        summary[f"birth_weight_gain_{label}"] = float(added(totals["mean_birth_weight"], comparator)[scenario])
        for name in ("neonatal_deaths", "under5_deaths", "dalys"):
            alike = health.per_baseline_births(totals[name])
            summary[f"{name}_averted_{label}"] = float(averted(alike, comparator)[scenario])
    return summary | {f"baseline_{name}": float(totals[name][Scenario.BASELINE]) for name in _BASELINE}


def child_strata(settings: ChildhoodSettings, newborns: Newborns) -> dict[str, Table]:
    births, at_birth, lives = newborns.births, newborns.at_birth, newborns.lives_by_quarter
    assert lives is not None
    outcomes, years = _totals_by_sex(births, lives.outcomes), _by_risk(_totals_by_sex(births, lives.person_years))
    outcomes[..., Quantity.YLDS :] *= newborns.discount[:, None, None, None, None]
    calendar = _calendar_shares(settings)
    outcomes, years = (
        np.einsum("npxq...,pbqy,qa->nbyxa...", each, calendar, _IN_AGE_GROUP, optimize=True)
        for each in (outcomes, years)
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
