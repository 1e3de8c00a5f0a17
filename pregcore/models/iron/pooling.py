"""Pool a study's many runs. A cost per DALY is then a ratio of mean cost to mean DALYs, not a mean of ratios."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from pregcore.models.base import Model
from pregcore.models.iron.account import PRICES
from pregcore.models.iron.decision import frontier_of, frontier_table
from pregcore.models.iron.economics import Ledger, cost_effectiveness, cost_per_daly, dominated_by
from pregcore.models.iron.intervals import with_decision, with_ratio_intervals
from pregcore.models.iron.sensitivity import at_interval_ends, drawn_drivers
from pregcore.models.iron.tables import LEDGER_COLUMNS, by_iv_scenario, of_run
from pregcore.models.maternal.definitions import Scenario
from pregcore.results.result import Result
from pregcore.results.tables import EXPECTED
from pregcore.results.uncertainty import by_draw_of
from pregcore.units import Floats, ratio


def restate_ratios(mean: Result, willingness_to_pay: float) -> Result:
    """The mean of several results, with its ratios and verdicts worked out again from the mean costs and DALYs."""
    scenarios, parts, answers = (mean.tables[name] for name in ("scenarios", "parts", "answers"))
    ledger, expected = _ledger(scenarios), _ledger(scenarios, EXPECTED)
    percents = {
        column.replace("dalys_averted", "percent"): 100 * ratio(parts[column].to_numpy(), parts[column].sum())
        for column in parts.filter(like="dalys_averted")
    }
    front = frontier_of(ledger)
    restated = {
        "scenarios": scenarios.assign(dominated_by=dominated_by(ledger)),
        "cost_effectiveness": cost_effectiveness(ledger, willingness_to_pay).frame(
            cost_effectiveness(expected, willingness_to_pay)
        ),
        "parts": parts.assign(**percents),
        "answers": answers.assign(
            **_ratios(answers, "", willingness_to_pay),
            **_ratios(answers, EXPECTED, willingness_to_pay),
        ),
        "frontier": frontier_table(ledger, front).frame(frontier_table(expected, front)),
    }
    figures, expected_figures = (
        of_run(by_iv_scenario(each.against(Scenario.ORAL, willingness_to_pay))) for each in (ledger, expected)
    )
    return replace(
        mean,
        summary=mean.summary | figures,
        expected=mean.expected | expected_figures,
        tables=mean.tables | restated,
        findings=None,
    )


def across_draws(model: Model, point: Result, results: Sequence[Result], numbers: Sequence[int]) -> Result:
    """`point`, with the intervals and decision that `results` give. `numbers` are their draws, or empty for seeds."""
    drawn, inputs = by_draw_of(results), model.resolve_inputs()
    ledger = Ledger(*(drawn.tables["scenarios"][name].T for name in LEDGER_COLUMNS))
    drawn.tables["frontier"] = frontier_table(ledger, frontier_of(_ledger(point.tables["scenarios"]))).by_run()
    scale = ratio(drawn.tables["national"]["dalys"][:, Scenario.BASELINE], ledger.dalys[Scenario.BASELINE])
    ends = at_interval_ends(model, inputs, model.child_dalys)
    drivers = drawn_drivers(inputs.batch(numbers), [*PRICES, *ends.drivers]) if numbers else {}
    return with_decision(model, inputs, with_ratio_intervals(point, drawn), ledger, scale, drivers, ends)


def _ledger(scenarios: pd.DataFrame, prefix: str = "") -> Ledger:
    return Ledger(*(scenarios[prefix + name].to_numpy()[:, None] for name in LEDGER_COLUMNS))


def _ratios(answers: pd.DataFrame, prefix: str, willingness_to_pay: float) -> dict[str, Floats]:
    names = ("dalys_averted", "extra_cost", "dose_cost", "discounted_iv_doses")
    gain, extra, dose_cost, doses = (answers[prefix + name].to_numpy() for name in names)
    return {
        f"{prefix}cost_per_daly": cost_per_daly(extra, gain),
        f"{prefix}break_even_price": ratio(willingness_to_pay * gain - extra + dose_cost, doses),
    }
