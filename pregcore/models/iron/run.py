"""Is IV iron, in pregnancy or after birth, worth its cost compared with oral iron?"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

import numpy as np
import param

from pregcore.engine.blocks import Progress
from pregcore.inputs.evidence import Evidence
from pregcore.inputs.figure import Status
from pregcore.inputs.location import Values
from pregcore.models.base import Output
from pregcore.models.children import settings as child_model
from pregcore.models.children.sampler.prospects import childhoods
from pregcore.models.children.settings import FamilyModel, depression_ylds
from pregcore.models.iron import economics
from pregcore.models.iron.economics import IV_SCENARIOS, Ledger
from pregcore.models.iron.formulas import expected_baseline
from pregcore.models.iron.parts import parts_table
from pregcore.models.iron.sensitivity import one_way
from pregcore.models.maternal import settings as model
from pregcore.models.maternal.definitions import Scenario
from pregcore.models.maternal.sampler import observer
from pregcore.models.maternal.sampler.burden import discount_factors
from pregcore.models.maternal.sampler.line_list import line_list
from pregcore.models.maternal.settings import slider
from pregcore.models.maternal.tables import SCENARIO_KEY, Health
from pregcore.models.maternal.tally import Count
from pregcore.results.result import Result
from pregcore.results.tables import names, tidy
from pregcore.units import Floats, ratio

_DRIVERS = (
    *("iv_cost", "iv_effect", "disorders_rr", "maternal_deaths", "anemia_weights"),
    *("oral_effect", "pregnancy_hemoglobin_factor"),
)
_NATIONAL = ("dalys", "cost", "maternal_deaths", "stillbirths", "live_births", "iv_doses")
_BASELINE = ("live_births", "stillbirths", "maternal_deaths", "mean_hemoglobin_pregnant", "woman_years")
_BEP_MODEL = Evidence("US$", Status.PUBLISHED, "IHME's BEP model, 2020")


def _price(default: float, shown: float, step: float, label: str) -> Any:
    return slider(default, 100_000, (0, shown), step, f"{label}, US$", "The cost of one course, in US dollars.")


class IronScenarios(FamilyModel):
    """Five scenarios of oral and IV iron on the same women: what each averts, and at what price."""

    kind = "iron"
    title = "IV iron"
    measures = model.MEASURES
    assumptions = (
        "Costs are a price per course. Savings from care averted, and the cost of testing, are left out.",
        *model.ASSUMPTIONS,
        *child_model.ASSUMPTIONS,
    )
    evidence: ClassVar[dict[str, Evidence]] = FamilyModel.evidence | {
        "iv_cost": Evidence(
            "US$", Status.BORROWED, "Iron sucrose in Gujarat: Saha et al., Health Economics Review 2024"
        ),
        "ifa_cost": _BEP_MODEL,
        "mms_cost": _BEP_MODEL,
        "bep_cost": _BEP_MODEL,
        "willingness_to_pay": Evidence("US$", Status.ASSUMED, "A round number to start from; set your own"),
    }

    iv_cost = _price(87, 200, 1, "IV iron's price")
    ifa_cost = _price(2.69, 10, 0.01, "IFA's price")
    mms_cost = _price(3.69, 10, 0.01, "MMS's price")
    bep_cost = _price(60.42, 150, 0.02, "BEP's price")
    willingness_to_pay = slider(
        500, 10**7, (0, 10_000), 50, "Willingness to pay, US$ per DALY", "The most that a DALY averted is worth."
    )

    child_dalys = param.Boolean(False, label="Count children's DALYs", doc="Add the children's DALYs to the answer.")
    depression = param.Boolean(False, label="Count depression", doc="Add postpartum depression to the answer.")

    def _measures(self) -> tuple[str, ...]:
        optional = child_model.DEPRESSION_MEASURES * self.depression + child_model.CHILD_MEASURES * self.child_dalys
        return (*super()._measures(), *optional)

    def _evidence(self) -> list[str]:
        return [name for name in self.evidence if self.child_dalys or name != "iv_birth_weight"]

    def _run_once(self, progress: Progress) -> Result:
        return self._with_parts(super()._run_once(progress))

    def restate_ratios(self, mean: Result) -> Result:
        table = mean.tables["scenarios"]
        dalys, oral_cost, doses = table[["dalys", "oral_cost", "discounted_iv_doses"]].to_numpy().T
        ledger = Ledger(dalys, oral_cost, doses, self.iv_cost)
        restated = {
            "scenarios": table.assign(dominated_by=economics.dominated_by(ledger)),
            "cost_effectiveness": economics.cost_effectiveness(ledger, self.willingness_to_pay),
        }
        ratios = _by_iv_scenario(ledger.against(Scenario.ORAL, self.willingness_to_pay))
        return self._with_parts(replace(mean, summary=mean.summary | ratios, tables=mean.tables | restated))

    def _with_parts(self, result: Result) -> Result:
        return replace(
            result, tables=result.tables | {"parts": parts_table(result.tables["dalys_by_cause"], result.sources)}
        )

    def _dalys_by_cause(self, health: Health, values: Values) -> dict[str, Floats]:
        causes = health.dalys_by_cause()
        if self.depression:
            causes["depression"] = depression_ylds(health.discounted_counts[:, Count.DEPRESSION_CASES], values)
        if self.child_dalys:
            model = childhoods(values, self.follow_up_years)
            causes |= self._child_health(model, health.tally.newborns, values).dalys_by_cause()
        return causes

    def _left_out(self) -> list[str]:
        if self.child_dalys:
            return []
        return ["Children's DALYs are left out, so their settings have no effect. Add them with child_dalys."]

    def extra_runs(self) -> int:
        return 1 + 2 * len(self._drivers())

    def _drivers(self) -> tuple[str, ...]:
        return _DRIVERS + ("iv_birth_weight",) * self.child_dalys + ("depression_rr",) * self.depression

    def _simulate(self, values: Values, progress: Progress) -> Output:
        plan, run = self._maternal_run(values)
        discount = discount_factors(self.years, self.discount_rate)
        health = Health(observer.simulate(run, self.size, progress), values, discount)
        causes = self._dalys_by_cause(health, values)
        ledger = _ledger(health, np.sum(list(causes.values()), axis=0), values)
        totals = {"dalys": ledger.dalys, **health.totals(), "cost": ledger.cost}
        totals |= {"oral_cost": ledger.oral_cost, "discounted_iv_doses": ledger.iv_doses}
        scale = float(plan.starting_women.sum()) / self.size
        by_cause = np.column_stack(list(causes.values()))
        tables = {
            "scenarios": tidy(SCENARIO_KEY, **totals, dominated_by=economics.dominated_by(ledger)),
            "cost_effectiveness": economics.cost_effectiveness(ledger, self.willingness_to_pay),
            "dalys_by_cause": tidy(
                {**SCENARIO_KEY, "cause": causes},
                dalys=by_cause,
                averted_against_oral=by_cause[Scenario.ORAL] - by_cause,
                averted_against_baseline=by_cause[Scenario.BASELINE] - by_cause,
            ),
            "national": tidy(SCENARIO_KEY, **{name: scale * totals[name] for name in _NATIONAL}),
        }
        return Output(
            summary=self._summary(ledger, totals, scale),
            expected={f"baseline_{name}": value for name, value in expected_baseline(plan, values, self.size).items()},
            tables=tables | health.tables(),
            line_list=partial(line_list, run),
            notes=(*self._programme_notes(run.model.programme), *_cap_notes(totals), *self._left_out()),
        )

    def _summary(self, ledger: Ledger, totals: dict[str, Floats], scale: float) -> dict[str, float]:
        """Each IV scenario against oral iron, then the baseline."""
        against = ledger.against(Scenario.ORAL, self.willingness_to_pay)
        against |= {
            f"{name}_averted": totals[name][Scenario.ORAL] - totals[name] for name in ("maternal_deaths", "stillbirths")
        }
        against |= {f"national_{name}": scale * against[name] for name in ("dalys_averted", "extra_cost")}
        return _by_iv_scenario(against) | {
            f"baseline_{name}": float(totals[name][Scenario.BASELINE]) for name in _BASELINE
        }

    def across_draws(self, point: Result, drawn: list[Result], extra_runs: Iterator[Progress]) -> Result:
        result = super().across_draws(point, drawn, extra_runs)
        sensitivity = one_way(
            self.resolve_inputs(), self._drivers(), lambda values: self._simulate(values, next(extra_runs)).summary
        )
        added = {"acceptability": economics.acceptability(result.tables["draws"]), "sensitivity": sensitivity}
        return replace(result, tables=result.tables | added)


def _by_iv_scenario(columns: dict[str, Floats]) -> dict[str, float]:
    return {
        f"{name}_{label}": float(by_scenario[scenario])
        for scenario, label in zip(IV_SCENARIOS, names(IV_SCENARIOS))
        for name, by_scenario in columns.items()
    }


def _ledger(health: Health, dalys: Floats, values: Values) -> Ledger:
    counts = health.discounted_counts
    prices = np.r_[values["ifa_cost"], values["mms_cost"], values["bep_cost"]]
    oral_cost = (counts[:, Count.IFA : Count.BEP + 1] * prices).sum(axis=1)
    return Ledger(
        dalys, oral_cost, counts[:, Count.ANTENATAL_IV] + counts[:, Count.POSTPARTUM_IV], values["iv_cost"].item()
    )


def _cap_notes(totals: dict[str, Floats]) -> list[str]:
    lost, kept = totals["cases_lost_to_cap"][0], totals["disorder_cases"][0]
    if not lost:
        return []
    share = ratio(lost, lost + kept).item()
    return [f"Probabilities are capped at 1, which loses {lost:,.0f} cases at baseline ({share:.1%} of disorders)."]
