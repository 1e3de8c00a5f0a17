"""Price IV iron's draws, or a study's runs: the intervals, the decision and the one-way sensitivity."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from pregcore.decisions.frontier import Choice, cost_per_unit, dominated_by, frontier, frontier_table, ranked_ratio
from pregcore.decisions.information import chance_best, chance_of_harm, chance_tables, information_table
from pregcore.inputs.figures.draws import drawn_together
from pregcore.inputs.run_inputs import Inputs
from pregcore.inputs.values import Batch, Values
from pregcore.models.iron import tables
from pregcore.models.iron.draws import Drawn, IntervalEnds, at_interval_ends, drawn_drivers, uncertain_figures
from pregcore.models.iron.notes import about_decision
from pregcore.models.iron.settings import INPUTS_OF, IV_COST, PRICES, SCREENING_COST, IronSettings
from pregcore.models.iron.tables import ANSWERS, COMPARATOR, IV_NAMES, Ledger, ledger_of, prices_in
from pregcore.models.iron.tally import IV_SCENARIOS, PARTS, counted_parts
from pregcore.models.maternal.definitions import Scenario
from pregcore.models.settings import borrows_population
from pregcore.results.result import Result
from pregcore.results.tables import EXPECTED, tidy
from pregcore.results.uncertainty import ByDraw, Columns, with_intervals
from pregcore.units import Floats, ratio

_RATIOS = {  # the tables that have a cost per DALY, with the columns of its cost and its DALYs
    "cost_effectiveness": ("extra_cost", "dalys_averted"),
    **dict.fromkeys(ANSWERS, ("extra_cost", "dalys_averted")),
    "frontier": ("step_cost", "step_dalys_averted"),
}
_TOGETHER = {Values.neonatal_mortality.name: "Neonatal, infant and under-5 mortality"}  # labels of shared drivers


def with_draws(model: IronSettings, inputs: Inputs, point: Result, drawn: Drawn) -> Result:
    """`point` with all that its draws add, at the model's prices."""
    drawn_prices = Batch(
        {each.name: drawn_together(inputs.own[each.name], inputs.name, drawn.numbers) for each in PRICES}
    )
    all_prices, parts = prices_in(drawn_prices), counted_parts(model)
    prices, with_children = all_prices[:, : model.draws], "all" in point.tables["answers"]["counted"].tolist()
    priced = tables.priced_tables(model, drawn.own, prices)
    priced |= tables.answer_tables(model, drawn.own, drawn.other, prices, with_children)
    priced["frontier"] = frontier_table(ledger_of(drawn.own, prices, parts).choice, frontier(_ledger_in(point).choice))
    figures = tables.summary(drawn.own, prices, parts, model.willingness_to_pay)
    by_draw = ByDraw(figures, {name: each.by_run() for name, each in priced.items()})

    point = replace(point, notes=(*point.notes, about_decision(len(drawn.numbers), model.draws)))
    result = _with_ratio_intervals(point, by_draw, drawn.health)
    choice, drivers = (
        ledger_of(drawn.decision, all_prices, parts).choice,
        drawn_drivers(drawn_prices, list(drawn_prices)),
    )
    result = _with_decision(model, inputs, result, choice, drawn.ends)
    return _with_information(model, inputs, result, choice, drawn.decision.national_scale, drivers | drawn.drivers)


def pooled(model: IronSettings, mean: Result, results: Sequence[Result], draws: Sequence[int]) -> Result:
    """A study's result. A cost per DALY is then a ratio of mean cost to mean DALYs, not a mean of ratios."""
    point, inputs = _with_ratios_of_means(mean, model.willingness_to_pay), model.resolve_inputs()
    if len(results) == 1:
        return point
    by_draw = ByDraw.of_results([_with_ratios_of_means(each, model.willingness_to_pay) for each in results])
    choice = Ledger(*(by_draw.tables["scenarios"][name].T for name in Ledger._fields)).choice
    by_draw.tables["frontier"] = frontier_table(choice, frontier(_ledger_in(point).choice)).by_run()
    if draws:
        point = replace(point, notes=(*point.notes, about_decision(len(draws), len(draws))))
    ends = at_interval_ends(model, inputs, model.child_dalys)
    result = _with_decision(model, inputs, _with_ratio_intervals(point, by_draw, {}), choice, ends)
    if not draws:  # seeds differ by chance alone, which no study could remove
        return result
    scale = ratio(by_draw.tables["national"]["dalys"][:, Scenario.BASELINE], choice.burdens[Scenario.BASELINE])
    drivers = drawn_drivers(inputs.batch(draws), [*(price.name for price in PRICES), *ends.drivers])
    return _with_information(model, inputs, result, choice, scale, drivers)


def with_ranked_ratios(figures: dict[str, Floats]) -> dict[str, Floats]:
    """The summary by draw, with a cost per DALY in every draw."""
    return figures | {
        f"cost_per_daly_{name}": ranked_ratio(figures[f"extra_cost_{name}"], figures[f"dalys_averted_{name}"])
        for name in IV_NAMES
    }


def _with_ratio_intervals(point: Result, drawn: ByDraw, health: Mapping[str, Columns]) -> Result:
    """The result with its intervals. A draw with no cost per DALY is ranked in them, but stays blank in `draws`."""
    figures, columns = with_ranked_ratios(drawn.summary), dict(drawn.tables)
    for name, (cost, gain) in _RATIOS.items():
        columns[name] = columns[name] | {"cost_per_daly": ranked_ratio(columns[name][cost], columns[name][gain])}
    ranked = ByDraw(figures, columns).intervals()
    result = with_intervals(point, ranked._replace(draws=drawn.summary, tables={**ranked.tables, **health}))
    harms = {name: chance_of_harm(columns[name]["dalys_averted"]) for name in ANSWERS}
    answers = {name: result.tables[name].assign(chance_of_harm=each) for name, each in harms.items()}
    return replace(result, tables=result.tables | answers)


def _with_decision(model: IronSettings, inputs: Inputs, result: Result, choice: Choice, ends: IntervalEnds) -> Result:
    """The result with the chances of being best, and the one-way sensitivity."""
    best = chance_best(choice.net_benefit(model.willingness_to_pay))
    added = chance_tables(choice, IV_NAMES, COMPARATOR) | {"sensitivity": _one_way(model, inputs, ends)}
    return replace(
        result, tables=result.tables | added | {"frontier": result.tables["frontier"].assign(chance_best=best)}
    )


def _with_information(
    model: IronSettings, inputs: Inputs, result: Result, choice: Choice, scale: Floats, drivers: Mapping[str, Floats]
) -> Result:
    """The result with the value of information to the whole location. `scale` and `drivers` are by draw."""
    national = choice.net_benefit(model.willingness_to_pay) * (np.nan if borrows_population(inputs) else scale)
    counted = {name: drivers[name] for name in _counted(model, drivers)}
    table = information_table(national, counted, {name: _label(inputs, name) for name in counted})
    evpi = float(table["value"].iloc[0])
    return replace(result, tables=result.tables | {"information": table}, summary=result.summary | {"evpi": evpi})


def _one_way(model: IronSettings, inputs: Inputs, ends: IntervalEnds) -> pd.DataFrame:
    """The table `sensitivity`: the answer with each driver, and IV iron's prices, at the low and the high end."""
    priced = [IV_COST, SCREENING_COST] if model.screening_cost else [IV_COST]
    health = _counted(model, ends.drivers)
    drivers = [*(price.name for price in priced), *health]
    # The point values, and then each driver's two ends. A price moves no one's health, so it uses the first run again.
    runs = [0] * (1 + 2 * len(priced)) + [1 + 2 * ends.drivers.index(name) + end for name in health for end in (0, 1)]
    prices = np.array([inputs.own[price.name].values for price in PRICES]).repeat(len(runs), axis=1)
    for place, price in enumerate(priced):
        prices[PRICES.index(price), 1 + 2 * place : 3 + 2 * place] = np.ravel(inputs.own[price.name].bounds)
    ledger = ledger_of(ends.account.of(runs), prices, counted_parts(model))
    against, columns = ledger.against(Scenario.ORAL, model.willingness_to_pay), dict[str, Floats]()
    for name in ("cost_per_daly", "break_even_price"):
        by_run = against[name][IV_SCENARIOS].T
        columns |= {name: by_run[0], f"{name}_at_low": by_run[1::2], f"{name}_at_high": by_run[2::2]}
    assumed = [any(each.source.interval_is_assumed for each in uncertain_figures(inputs, name)) for name in drivers]
    return tidy(
        {"input": drivers, "scenario": IV_NAMES},
        label=[[_label(inputs, name)] for name in drivers],
        range=[["assumed 95% interval" if each else "95% interval"] for each in assumed],
        **columns,
    )


def _counted(model: IronSettings, drivers: Iterable[str]) -> list[str]:
    """The drivers that bear on the DALYs that are counted."""
    left_out = {name for part in PARTS if part not in counted_parts(model) for name in INPUTS_OF[part]}
    return [name for name in drivers if name not in left_out]


def _label(inputs: Inputs, driver: str) -> str:
    return _TOGETHER.get(driver) or inputs.figures[driver].measure.label


def _with_ratios_of_means(mean: Result, willingness_to_pay: float) -> Result:
    """The mean of several results, with its ratios and standings worked out again from the mean costs and DALYs."""
    scenarios, parts = mean.tables["scenarios"], mean.tables["parts"]
    own, expected = _ledger_in(mean), _ledger_in(mean, EXPECTED)
    front = frontier(own.choice)
    percents = {
        column.replace("dalys_averted", "percent"): 100 * ratio(parts[column].to_numpy(), parts[column].sum())
        for column in parts.filter(like="dalys_averted")
    }
    restated = {
        "scenarios": scenarios.assign(dominated_by=dominated_by(own.choice)),
        "cost_effectiveness": tables.cost_effectiveness(own, willingness_to_pay).frame(
            tables.cost_effectiveness(expected, willingness_to_pay)
        ),
        "parts": parts.assign(**percents),
        **{name: _with_answer_ratios(mean.tables[name], willingness_to_pay) for name in ANSWERS},
        "frontier": frontier_table(own.choice, front).frame(frontier_table(expected.choice, front)),
    }
    figures, expected_figures = (
        tables.of_run(tables.by_iv_scenario(each.against(Scenario.ORAL, willingness_to_pay)))
        for each in (own, expected)
    )
    summary, expected_summary = mean.summary | figures, mean.expected | expected_figures
    return replace(mean, summary=summary, expected=expected_summary, tables=mean.tables | restated)


def _ledger_in(result: Result, prefix: str = "") -> Ledger:
    return Ledger(*(result.tables["scenarios"][prefix + name].to_numpy()[:, None] for name in Ledger._fields))


def _with_answer_ratios(answers: pd.DataFrame, willingness_to_pay: float) -> pd.DataFrame:
    own, expected = (_answer_ratios(answers, prefix, willingness_to_pay) for prefix in ("", EXPECTED))
    return answers.assign(**own, **expected)


def _answer_ratios(answers: pd.DataFrame, prefix: str, willingness_to_pay: float) -> dict[str, Floats]:
    names = ("dalys_averted", "extra_cost", "dose_cost", "discounted_iv_doses")
    gain, extra, dose_cost, doses = (answers[prefix + name].to_numpy() for name in names)
    return {
        f"{prefix}cost_per_daly": cost_per_unit(extra, gain),
        f"{prefix}break_even_price": ratio(willingness_to_pay * gain - extra + dose_cost, doses),
    }
