"""Is IV iron, in pregnancy or after birth, worth its cost compared with oral iron?"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from pregcore.engine.blocks import Progress
from pregcore.inputs.location import Values
from pregcore.models.base import Model, Needs, Output
from pregcore.models.children.sampler.prospects import childhoods, prospects
from pregcore.models.children.settings import CHILDHOOD
from pregcore.models.children.tables import ChildHealth
from pregcore.models.iron import economics
from pregcore.models.iron.economics import IV_SCENARIOS, Ledger
from pregcore.models.iron.formulas import expected_baseline
from pregcore.models.iron.parts import parts_table
from pregcore.models.iron.sensitivity import one_way
from pregcore.models.iron.settings import ASSUMPTIONS, ECONOMICS, EVIDENCE, needs
from pregcore.models.maternal import sampler as mothers_sampler
from pregcore.models.maternal import settings as maternal_settings
from pregcore.models.maternal import settings as model
from pregcore.models.maternal.definitions import Scenario
from pregcore.models.maternal.sampler.burden import depression_ylds, discount_factors
from pregcore.models.maternal.tables import SCENARIO_KEY, Health
from pregcore.models.maternal.tally import Count
from pregcore.models.open.sampler.life import national_scale
from pregcore.models.open.settings import WOMEN
from pregcore.models.pregnancy.settings import PREGNANCY
from pregcore.results.result import Result
from pregcore.results.tables import Table, names, table
from pregcore.settings import with_settings
from pregcore.units import Floats, ratio

_DRIVERS = (
    *("iv_cost", "iv_effect", "disorders_rr", "maternal_deaths", "anemia_weights"),
    *("oral_effect", "pregnancy_hemoglobin_factor"),
)
_NATIONAL = ("dalys", "cost", "maternal_deaths", "stillbirths", "live_births", "iv_doses")
_BASELINE = ("live_births", "stillbirths", "maternal_deaths", "mean_hemoglobin_pregnant", "woman_years")


@with_settings(PREGNANCY, WOMEN, maternal_settings.CARE, CHILDHOOD, ECONOMICS)
class IronScenarios(Model):
    """Five scenarios of oral and IV iron on the same women: what each averts, and at what price."""

    kind = "iron"
    title = "IV iron"
    measures = model.MEASURES
    assumptions = ASSUMPTIONS
    evidence = EVIDENCE

    def needs(self) -> Needs:
        return needs(self)

    def calculate(self, values: Values) -> Output:
        return Output({f"baseline_{name}": value for name, value in expected_baseline(self, values).items()}, {})

    def restate_ratios(self, mean: Result) -> Result:
        frame = mean.tables["scenarios"]
        dalys, oral_cost, doses = frame[["dalys", "oral_cost", "discounted_iv_doses"]].to_numpy().T
        ledger = Ledger(dalys, oral_cost, doses, self.iv_cost)
        restated = {
            "scenarios": frame.assign(dominated_by=economics.dominated_by(ledger)),
            "cost_effectiveness": economics.cost_effectiveness(ledger, self.willingness_to_pay).frame(),
        }
        ratios = _by_iv_scenario(ledger.against(Scenario.ORAL, self.willingness_to_pay))
        return replace(mean, summary=mean.summary | ratios, tables=mean.tables | restated)

    def _dalys_by_cause(self, health: Health, values: Values) -> dict[str, Floats]:
        causes = health.dalys_by_cause()
        if self.depression:
            causes["depression"] = depression_ylds(health.discounted_counts[:, Count.DEPRESSION_CASES], values)
        if self.child_dalys:
            model = childhoods(values, self.follow_up_years)
            causes |= ChildHealth(
                model,
                prospects(model, values["life_expectancy"], self.discount_rate),
                health.tally.newborns,
                discount_factors(self.years, self.discount_rate),
                values["lbwsg_rr"],
            ).dalys_by_cause()
        return causes

    def _left_out(self) -> list[str]:
        if self.child_dalys:
            return []
        return ["Children's DALYs are left out, so their settings have no effect. Add them with child_dalys."]

    def extra_runs(self) -> int:
        return 1 + 2 * len(self._drivers())

    def _drivers(self) -> tuple[str, ...]:
        return _DRIVERS + ("iv_birth_weight",) * self.child_dalys + ("depression_rr",) * self.depression

    def simulate(self, values: Values, progress: Progress) -> Output:
        discount = discount_factors(self.years, self.discount_rate)
        health = Health(mothers_sampler.simulate(self, values, progress), values, discount)
        causes = self._dalys_by_cause(health, values)
        ledger = _ledger(health, np.sum(list(causes.values()), axis=0), values)
        totals = {"dalys": ledger.dalys, **health.totals(), "cost": ledger.cost}
        totals |= {"oral_cost": ledger.oral_cost, "discounted_iv_doses": ledger.iv_doses}
        scale = national_scale(self, values)
        by_cause = np.column_stack(list(causes.values()))
        tables = {
            "scenarios": Table(SCENARIO_KEY, totals, {"dominated_by": economics.dominated_by(ledger)}),
            "cost_effectiveness": economics.cost_effectiveness(ledger, self.willingness_to_pay),
            "dalys_by_cause": table(
                {**SCENARIO_KEY, "cause": causes},
                dalys=by_cause,
                averted_against_oral=by_cause[Scenario.ORAL] - by_cause,
                averted_against_baseline=by_cause[Scenario.BASELINE] - by_cause,
            ),
            "national": table(SCENARIO_KEY, **{name: scale * totals[name] for name in _NATIONAL}),
        }
        return Output(
            summary=self._summary(ledger, totals, scale),
            tables=tables | health.tables() | {"parts": parts_table(causes, self.resolve_inputs())},
            line_list=partial(mothers_sampler.line_list, self, values),
            notes=(*maternal_settings.programme_notes(self, values), *_cap_notes(totals), *self._left_out()),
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
            self.resolve_inputs(), self._drivers(), lambda values: self.simulate(values, next(extra_runs)).summary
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
