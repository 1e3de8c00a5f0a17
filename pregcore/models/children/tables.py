"""Children's outcomes by scenario: births in each class times what that class can expect."""

import numpy as np

from pregcore.inputs import lbwsg
from pregcore.models.children.definitions import AGE_GROUPS, LOW_GRAMS, RISKS, Cause, Quantity, Severity
from pregcore.models.children.sampler.prospects import Childhoods, Prospects
from pregcore.models.maternal.definitions import START_YEAR, Category, Regimen, Scenario
from pregcore.models.maternal.tables import SCENARIO_KEY
from pregcore.models.pregnancy.definitions import Sex
from pregcore.results.tables import Table, names, table
from pregcore.units import Floats, ratio

_WEIGHT_EDGES = np.arange(0, 5001, 250)


class ChildHealth:
    """Every array's first axis is the scenario. YLLs and YLDs are discounted."""

    def __init__(
        self, model: Childhoods, prospects: Prospects, newborns: Floats, discount: Floats, cell_rrs: Floats
    ) -> None:
        self._model, self._cell_rrs = model, cell_rrs
        self.by_class = newborns.sum(axis=1)
        self.births = _over_classes(self.by_class)
        self.by_year = np.einsum("nyxcri,xcriaq->nyxaq", newborns, _flat(prospects.outcomes)).reshape(
            *newborns.shape[:3], *prospects.outcomes.shape[4:]
        )
        self.by_year[..., Quantity.YLDS :] *= discount[:, None, None, None, None]
        self.outcomes = self.by_year.sum(axis=(1, 2))  # by age group, Cause and Quantity
        self.person_years = np.einsum("nxcri,xcriws->nws", self.by_class, prospects.person_years)
        self._grams = (model.cell_shares @ (lbwsg.GRAMS_START + lbwsg.BAND_GRAMS / 2))[
            :, None, None, None
        ] + model.shifts.total

    def per_baseline_births(self, totals: Floats) -> Floats:
        """As if each scenario had the baseline's live births, so that an averted stillbirth is not taken for harm."""
        return (totals.T * ratio(self.births[Scenario.BASELINE], self.births, empty=0)).T

    def dalys_by_cause(self) -> dict[str, Floats]:
        dalys = self.per_baseline_births(self.outcomes[..., Quantity.YLDS :].sum(axis=(1, 3)))
        return {"neonatal_deaths": dalys[:, Cause.NEONATAL], "child_illness": dalys[:, : Cause.NEONATAL].sum(axis=1)}

    def totals(self) -> dict[str, Floats]:
        deaths, dalys = (
            self.outcomes[..., Quantity.DEATHS].sum(axis=2).cumsum(axis=1),
            self.outcomes[..., Quantity.YLDS :],
        )
        prevalence = self._growth()[..., Severity.MODERATE :].sum(axis=2)
        return {
            "live_births": self.births,
            "mean_birth_weight": self._per_birth(self._grams),
            "low_birth_weight_share": self._per_birth(self._share_under(LOW_GRAMS)),
            "neonatal_deaths": deaths[:, 1],
            "infant_deaths": deaths[:, 2],
            "under5_deaths": deaths[:, 3],
            "dalys": dalys.sum(axis=(1, 2, 3)),
            "neonatal_deaths_per_1000": 1000 * ratio(deaths[:, 1], self.births),
            "infant_deaths_per_1000": 1000 * ratio(deaths[:, 2], self.births),
            "under5_deaths_per_1000": 1000 * ratio(deaths[:, 3], self.births),
            "dalys_per_live_birth": ratio(dalys.sum(axis=(1, 2, 3)), self.births),
            "wasting": prevalence[:, 0],
            "stunting": prevalence[:, 1],
        }

    def tables(self) -> dict[str, Table]:
        years = range(START_YEAR, START_YEAR + self.by_year.shape[1])
        strata = {
            **SCENARIO_KEY,
            "birth_year": years,
            "sex": names(Sex),
            "age_group": AGE_GROUPS,
            "cause": names(Cause),
        }
        return {
            "averted_by_age": self._averted({"age_group": AGE_GROUPS}, self.outcomes.sum(axis=2)),
            "averted_by_cause": self._averted({"cause": names(Cause)}, self.outcomes.sum(axis=1)),
            "outcomes": table(strata, **dict(zip(names(Quantity), np.moveaxis(self.by_year, -1, 0)))),
            "growth": table({**SCENARIO_KEY, "risk": RISKS, "severity": names(Severity)}, prevalence=self._growth()),
            "births_by_treatment": self._by_treatment(),
            "birth_weights": self._weights(),
            "lbwsg": self._cells(),
        }

    def _averted(self, key: dict[str, tuple[str, ...]], outcomes: Floats) -> Table:
        alike = self.per_baseline_births(outcomes)
        burden = {"deaths": alike[..., Quantity.DEATHS], "dalys": alike[..., Quantity.YLDS :].sum(axis=-1)}
        columns = {
            f"{name}_against_{comparator.name.lower()}": values[comparator] - values
            for comparator in (Scenario.BASELINE, Scenario.ORAL)
            for name, values in burden.items()
        }
        return table({**SCENARIO_KEY, **key}, **columns)

    def _by_treatment(self) -> Table:
        births = self.by_class.sum(axis=1)
        weeks = (self._model.cell_shares @ (lbwsg.WEEKS_START + lbwsg.WEEKS_END) / 2)[:, None, None, None]
        means = {
            "mean_birth_weight": self._grams,
            "mean_gestation_weeks": weeks,
            "low_birth_weight_share": self._share_under(LOW_GRAMS),
        }
        keys = {**SCENARIO_KEY, "category": names(Category), "regimen": names(Regimen), "antenatal_iv": ("no", "yes")}
        return table(
            keys,
            live_births=births,
            **{name: ratio((self.by_class * each).sum(axis=1), births) for name, each in means.items()},
        )

    def _weights(self) -> Table:
        shares = np.diff([self._per_birth(self._share_under(grams)) for grams in _WEIGHT_EDGES.tolist()], axis=0).T
        return table(
            {**SCENARIO_KEY, "grams_start": _WEIGHT_EDGES[:-1].tolist()},
            share=shares,
            change=shares - shares[Scenario.BASELINE],
        )

    def _cells(self) -> Table:
        sexes = self.by_class[Scenario.BASELINE].sum(axis=(1, 2, 3))
        return table(
            {"cell": lbwsg.CATEGORIES},
            share=ratio(sexes @ self._model.cell_shares, sexes.sum()),
            relative_risk=self._cell_rrs,
        )

    def _growth(self) -> Floats:
        years = np.stack([self.person_years.sum(axis=2), self.person_years.sum(axis=1)], axis=1)
        return ratio(years, years.sum(axis=2, keepdims=True))

    def _share_under(self, grams: float) -> Floats:
        inside = (grams - self._model.shifts.total[..., None] - lbwsg.GRAMS_START) / lbwsg.BAND_GRAMS
        return np.einsum("xk,crik->xcri", self._model.cell_shares, np.clip(inside, 0, 1))

    def _per_birth(self, by_class: Floats) -> Floats:
        return ratio(_over_classes(self.by_class * by_class), self.births)


def _over_classes(by_class: Floats) -> Floats:
    return by_class.sum(axis=(1, 2, 3, 4))


def _flat(outcomes: Floats) -> Floats:
    return outcomes.reshape(*outcomes.shape[:5], -1)
