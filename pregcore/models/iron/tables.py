"""The summary and tables of the IV iron question."""

from dataclasses import replace

import numpy as np

from pregcore.inputs.location import Inputs
from pregcore.models.base import Output
from pregcore.models.children.tables import ChildHealth
from pregcore.models.iron.economics import IV_SCENARIOS, Ledger, cost_effectiveness, dominated_by
from pregcore.models.iron.parts import parts_table
from pregcore.models.iron.tally import Totals
from pregcore.models.maternal.definitions import Scenario
from pregcore.models.maternal.follow_up import averted
from pregcore.models.maternal.regimens import regimen_tables
from pregcore.models.maternal.tables import SCENARIO_KEY, Health
from pregcore.results.result import Result
from pregcore.results.tables import EXPECTED, Table, names, table
from pregcore.settings import Settings
from pregcore.units import Floats, ratio

_NATIONAL = ("dalys", "cost", "maternal_deaths", "stillbirths", "live_births", "iv_doses")
_BASELINE = ("live_births", "stillbirths", "maternal_deaths", "mean_hemoglobin_pregnant", "woman_years")
_LEDGER = ("dalys", "cost", "oral_cost", "discounted_iv_doses")  # its columns in `scenarios`


def output(settings: Settings, inputs: Inputs, totals: Totals) -> Output:
    health = Health(settings, totals.mothers, settings.depression)
    causes = health.dalys_by_cause()
    if totals.children:
        causes |= ChildHealth(settings, totals.children).dalys_by_cause()
    by_cause = np.column_stack(list(causes.values()))
    ledger = Ledger(by_cause.sum(axis=1), *totals.spending)
    columns = {"dalys": ledger.dalys, **health.totals(), **dict(zip(_LEDGER, ledger))}
    tables = {
        "scenarios": Table(SCENARIO_KEY, columns, {"dominated_by": dominated_by(ledger)}),
        "cost_effectiveness": cost_effectiveness(ledger, settings.willingness_to_pay),
        "dalys_by_cause": table(
            {**SCENARIO_KEY, "cause": causes},
            dalys=by_cause,
            averted_against_oral=averted(by_cause, Scenario.ORAL),
            averted_against_baseline=averted(by_cause, Scenario.BASELINE),
        ),
        "national": table(SCENARIO_KEY, **{name: totals.national_scale * columns[name] for name in _NATIONAL}),
        **health.tables(),
        **regimen_tables(settings, totals.mothers),
        "parts": parts_table(causes, inputs),
    }
    summary = _summary(ledger.against(Scenario.ORAL, settings.willingness_to_pay), columns, totals.national_scale)
    return Output(summary, tables, notes=_cap_notes(columns))


def restate_ratios(mean: Result, willingness_to_pay: float) -> Result:
    """A cost per DALY over several runs is a ratio of means, and so is its expected value."""
    scenarios, parts = mean.tables["scenarios"], mean.tables["parts"]
    ledger, expected = (Ledger(*(scenarios[prefix + name].to_numpy() for name in _LEDGER)) for prefix in ("", EXPECTED))
    percents = {
        column.replace("dalys_averted", "percent"): 100 * ratio(parts[column].to_numpy(), parts[column].sum())
        for column in parts.filter(like="dalys_averted")
    }
    restated = {
        "scenarios": scenarios.assign(dominated_by=dominated_by(ledger)),
        "cost_effectiveness": cost_effectiveness(ledger, willingness_to_pay).frame(
            cost_effectiveness(expected, willingness_to_pay)
        ),
        "parts": parts.assign(**percents),
    }
    return replace(
        mean,
        summary=mean.summary | _by_iv_scenario(ledger.against(Scenario.ORAL, willingness_to_pay)),
        expected=mean.expected | _by_iv_scenario(expected.against(Scenario.ORAL, willingness_to_pay)),
        tables=mean.tables | restated,
    )


def _summary(against_oral: dict[str, Floats], totals: dict[str, Floats], scale: float) -> dict[str, float]:
    """Each IV scenario against oral iron, then the baseline."""
    events = {f"{name}_averted": averted(totals[name], Scenario.ORAL) for name in ("maternal_deaths", "stillbirths")}
    national = {f"national_{name}": scale * against_oral[name] for name in ("dalys_averted", "extra_cost")}
    baseline = {f"baseline_{name}": float(totals[name][Scenario.BASELINE]) for name in _BASELINE}
    return _by_iv_scenario(against_oral | events | national) | baseline


def _by_iv_scenario(columns: dict[str, Floats]) -> dict[str, float]:
    return {
        f"{name}_{label}": float(by_scenario[scenario])
        for scenario, label in zip(IV_SCENARIOS, names(IV_SCENARIOS))
        for name, by_scenario in columns.items()
    }


def _cap_notes(totals: dict[str, Floats]) -> tuple[str, ...]:
    lost, kept = totals["cases_lost_to_cap"][0], totals["disorder_cases"][0]
    if not lost:
        return ()
    share = ratio(lost, lost + kept).item()
    return (f"Probabilities are capped at 1, which loses {lost:,.0f} cases at baseline ({share:.1%} of disorders).",)
