"""What the five scenarios do for children."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from pregcore.engine.blocks import Progress
from pregcore.inputs.location import Values
from pregcore.models.base import Model, Needs, Output
from pregcore.models.births.sampler import model_scale
from pregcore.models.children import settings as child_model
from pregcore.models.children.sampler import motherless
from pregcore.models.children.sampler.line_list import children_of
from pregcore.models.children.sampler.prospects import Childhoods, childhoods, prospects
from pregcore.models.children.settings import CHILDHOOD, ENTRY, EVIDENCE
from pregcore.models.children.tables import ChildHealth
from pregcore.models.maternal import sampler as mothers_sampler
from pregcore.models.maternal import settings as iron_model
from pregcore.models.maternal import settings as maternal_settings
from pregcore.models.maternal.definitions import SCENARIOS, Scenario
from pregcore.models.maternal.sampler.burden import depression_ylds, discount_factors
from pregcore.models.maternal.tables import SCENARIO_KEY
from pregcore.models.maternal.tally import Count
from pregcore.models.open.formulas.room import require_room
from pregcore.models.open.settings import WOMEN
from pregcore.models.pregnancy.formulas import pregnancy_ends
from pregcore.models.pregnancy.sampler.rates import multiplied_rates
from pregcore.models.pregnancy.settings import PREGNANCY
from pregcore.results.tables import table
from pregcore.settings import with_settings
from pregcore.units import Floats

_BASELINE = {
    "neonatal_deaths_per_1000": "neonatal_mortality",
    "infant_deaths_per_1000": "infant_mortality",
    "under5_deaths_per_1000": "under5_mortality",
}
_MOTHERLESS = "These children have no mothers, so no intervention or maternal setting reaches them."

BirthList = Callable[[int], pd.DataFrame]


@with_settings(PREGNANCY, WOMEN, maternal_settings.CARE, CHILDHOOD, ENTRY)
class Children(Model):
    """The children of the IV iron scenarios, followed from birth to age five."""

    kind = "children"
    title = "Children"
    measures = (*iron_model.MEASURES, *child_model.DEPRESSION_MEASURES, *child_model.CHILD_MEASURES)
    assumptions = (*child_model.ASSUMPTIONS, *iron_model.ASSUMPTIONS[2:])

    evidence = EVIDENCE

    def needs(self) -> Needs:
        return maternal_settings.needs(self, self.measures, self.evidence)

    def calculate(self, values: Values) -> Output:
        ends, ages = pregnancy_ends(self, values), dict(zip(_BASELINE, (0, 1, 5)))
        require_room(self, ends)
        expected = {
            name: 1000 * values[rate].item() for name, rate in _BASELINE.items() if ages[name] <= self.follow_up_years
        }
        expected["mean_birth_weight"] = ends.mean_birth_weight_grams
        return Output({f"baseline_{name}": value for name, value in expected.items()}, {})

    def simulate(self, values: Values, progress: Progress) -> Output:
        model = childhoods(values, self.follow_up_years)
        enter = self._from_mothers if self.entry == "mothers" else self._from_counts
        newborns, mothers, birth_list, notes = enter(model, values, progress)
        health = ChildHealth(
            model,
            prospects(model, values["life_expectancy"], self.discount_rate),
            newborns,
            discount_factors(self.years, self.discount_rate),
            values["lbwsg_rr"],
        )
        totals = health.totals()
        if self.follow_up_years < 5:
            notes.append(f"Deaths and DALYs are counted only to age {self.follow_up_years:g}.")
        return Output(
            summary=_summary(health, totals),
            tables={"scenarios": table(SCENARIO_KEY, **totals, **mothers)} | health.tables(),
            line_list=lambda size: children_of(birth_list(size), model, self.seed),
            notes=tuple(notes),
        )

    def _from_mothers(
        self, model: Childhoods, values: Values, progress: Progress
    ) -> tuple[Floats, dict[str, Floats], BirthList, list[str]]:
        tally = mothers_sampler.simulate(self, values, progress)
        counts = tally.counts.sum(axis=2)
        depressed = counts[..., Count.DEPRESSION_CASES]
        mothers = {
            "stillbirths": counts[..., Count.STILLBIRTHS].sum(axis=1),
            "depression_cases": depressed.sum(axis=1),
            "depression_ylds": depression_ylds(
                (depressed * discount_factors(self.years, self.discount_rate)).sum(axis=1), values
            ),
        }
        return (
            tally.newborns,
            mothers,
            partial(_live_births, self, values),
            list(maternal_settings.programme_notes(self, values)),
        )

    def _from_counts(
        self, model: Childhoods, values: Values, progress: Progress
    ) -> tuple[Floats, dict[str, Floats], BirthList, list[str]]:
        rates = multiplied_rates(self, values)
        per_simulant = model_scale(1, (values["girls_under_5"] + values["boys_under_5"]).item()) * float(
            rates.women @ rates.asfr
        )
        newborns = motherless.newborns_by_class(per_simulant * self.size, self.years, rates.male_share, model.shifts)
        mothers = dict.fromkeys(("stillbirths", "depression_cases", "depression_ylds"), np.full(SCENARIOS, np.nan))
        progress(1.0)
        return (
            newborns,
            mothers,
            partial(motherless.birth_list, rates, model.shifts, self.seed, per_simulant, self.years),
            [_MOTHERLESS],
        )


def _live_births(settings: Model, values: Values, size: int) -> pd.DataFrame:
    rows = mothers_sampler.line_list(settings, values, size)
    births = rows[rows["outcome"] == "live_birth"].drop(columns=["outcome", *rows.filter(like="_chance")])
    return births.rename(columns={name: f"mother_{name}" for name in ("age_at_end", "died", "disorder", "depression")})


def _summary(health: ChildHealth, totals: dict[str, Floats]) -> dict[str, float]:
    """Oral iron against baseline, antenatal IV iron against oral iron, then the baseline."""
    summary = {}
    for scenario, comparator in ((Scenario.ORAL, Scenario.BASELINE), (Scenario.ANTENATAL, Scenario.ORAL)):
        label, grams = scenario.name.lower(), totals["mean_birth_weight"]
        summary[f"birth_weight_gain_{label}"] = float(grams[scenario] - grams[comparator])
        for name in ("neonatal_deaths", "under5_deaths", "dalys"):
            alike = health.per_baseline_births(totals[name])
            summary[f"{name}_averted_{label}"] = float(alike[comparator] - alike[scenario])
    return summary | {
        f"baseline_{name}": float(totals[name][Scenario.BASELINE])
        for name in ("live_births", "mean_birth_weight", *_BASELINE)
    }
