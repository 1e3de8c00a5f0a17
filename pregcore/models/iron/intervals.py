"""From a run's findings to its result, at the model's own prices and with what it counts."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from pregcore.inputs.draws import drawn_together
from pregcore.inputs.location import Inputs
from pregcore.inputs.measures.pregnancy import WOMEN
from pregcore.inputs.values import Values
from pregcore.models.base import Model
from pregcore.models.children.settings import DEPRESSION_MEASURES
from pregcore.models.exchange import Output, no_line_list
from pregcore.models.iron.account import PRICES, Account, counted_parts
from pregcore.models.iron.answers import answers, price_by_effect
from pregcore.models.iron.decision import by_threshold, frontier_of, frontier_table, information, net_benefit
from pregcore.models.iron.economics import IV_SCENARIOS, Ledger, ledger_of, prices_in
from pregcore.models.iron.findings import Findings
from pregcore.models.iron.notes import about_decision, notes
from pregcore.models.iron.sensitivity import IntervalEnds, counted_drivers, one_way
from pregcore.models.iron.tables import of_run, priced_tables, summary
from pregcore.models.maternal.sampler import line_list
from pregcore.results.decision import chance_best
from pregcore.results.result import Result
from pregcore.results.tables import Table, names
from pregcore.results.uncertainty import ByDraw, draws_table, ranked_ratio, with_intervals
from pregcore.units import Floats

_RATIOS = {  # the tables that have a cost per DALY, with the columns of its cost and its DALYs
    "cost_effectiveness": ("extra_cost", "dalys_averted"),
    "answers": ("extra_cost", "dalys_averted"),
    "frontier": ("step_cost", "step_dalys_averted"),
}


def reported(model: Model, inputs: Inputs, findings: Findings) -> Result:
    values, expected, parts = inputs.values(findings.draw), findings.expected, counted_parts(model)
    prices = prices_in(values)
    front = frontier_of(ledger_of(findings.account, prices, parts))

    def national(account: Account) -> Account:
        """A borrowed population gives no national totals."""
        return account._replace(national_scale=account.national_scale * (np.nan if inputs.borrows(WOMEN) else 1))

    def worked_out(account: Account, other: Account, prices: Floats) -> tuple[dict[str, Floats], dict[str, Table]]:
        tables = priced_tables(model, national(account), prices, inputs)
        tables["answers"] = answers(model, account, other, prices, findings.account.has_children)
        tables["frontier"] = frontier_table(ledger_of(account, prices, parts), front)
        return summary(model, national(account), prices), tables

    figures, tables = own = worked_out(findings.account, expected.other, prices)
    expected_figures, expected_tables = (
        own if model.by_formulas else worked_out(expected.own.account, expected.other, prices)
    )
    frames = {name: table.frame(expected_tables[name]) for name, table in tables.items()}
    frames["price_by_effect"] = (mapped := price_by_effect(model, expected.mapped, prices)).frame(mapped)
    for name, table in findings.tables.items():
        unwanted = [] if model.depression else [column for column in table if "depression" in column]
        frames[name] = table.drop(columns=unwanted) if unwanted else table.copy(deep=False)

    listing = no_line_list if model.by_formulas else partial(line_list, model, as_counted(model, values))
    output = Output(of_run(figures), {}, listing, notes(model, inputs, values, findings))
    result = replace(model.result_of(inputs, output, of_run(expected_figures), frames), findings=findings)
    if not (drawn := findings.drawn):
        return result

    all_prices = drawn_prices(inputs, drawn.numbers)
    figures, tables = worked_out(drawn.own, drawn.other, all_prices[:, : model.draws])
    result = with_ratio_intervals(result, ByDraw(figures, {name: table.by_run() for name, table in tables.items()}))
    drivers = dict(zip(PRICES, all_prices)) | drawn.drivers
    ledger, scale = ledger_of(drawn.decision, all_prices, parts), national(drawn.decision).national_scale
    return with_decision(model, inputs, result, ledger, scale, drivers, drawn.ends)


def as_counted(model: Model, values: Values) -> Values:
    """The values for a line list, which shows depression only where it is counted."""
    return Values({name: each for name, each in values.items() if model.depression or name not in DEPRESSION_MEASURES})


def drawn_prices(inputs: Inputs, draws: Sequence[int]) -> Floats:
    return prices_in({name: drawn_together(inputs.own[name], inputs.name, draws) for name in PRICES})


def with_ratio_intervals(point: Result, drawn: ByDraw) -> Result:
    """The result with its intervals. A draw with no cost per DALY is ranked in them, but stays blank in `draws`."""
    figures, tables = dict(drawn.summary), dict(drawn.tables)
    for name in names(IV_SCENARIOS):
        figures[f"cost_per_daly_{name}"] = ranked_ratio(figures[f"extra_cost_{name}"], figures[f"dalys_averted_{name}"])
    for name, (cost, gain) in _RATIOS.items():
        tables[name] = tables[name] | {"cost_per_daly": ranked_ratio(tables[name][cost], tables[name][gain])}
    result = with_intervals(point, ByDraw(figures, tables))
    gains = tables["answers"]["dalys_averted"]
    harm = np.where(np.isnan(gains), np.nan, gains < 0).mean(axis=0)
    changed = {"draws": draws_table(drawn.summary), "answers": result.tables["answers"].assign(chance_of_harm=harm)}
    return replace(result, tables=result.tables | changed)


def with_decision(
    model: Model,
    inputs: Inputs,
    result: Result,
    ledger: Ledger,
    scale: Floats,
    drivers: Mapping[str, Floats],
    ends: IntervalEnds,
) -> Result:
    """The result with the chances of being best, the one-way sensitivity and the value of information.

    `ledger`, the national `scale` and `drivers` are by draw. Runs that differ only by seed have no drivers, and so no
    value of information.
    """
    benefit = net_benefit(ledger, model.willingness_to_pay)
    tables = result.tables | by_threshold(ledger) | {"sensitivity": one_way(model, inputs, ends)}
    tables["frontier"] = tables["frontier"].assign(chance_best=chance_best(benefit))
    if not drivers:
        return replace(result, tables=tables)
    tables["information"] = information(
        benefit * scale, inputs, {name: drivers[name] for name in counted_drivers(model, list(drivers))}
    )
    evpi = float(tables["information"]["value"].iloc[0])
    *earlier, about_draws = result.notes  # the note on intervals stays last
    notes = (*earlier, about_decision(len(scale), len(result.tables["draws"])), about_draws)
    return replace(result, tables=tables, summary=result.summary | {"evpi": evpi}, notes=notes)
