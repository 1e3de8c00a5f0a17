"""Move one input at a time over its 95% interval, by the formulas. An input that has an interval is a *driver*."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from pregcore.errors import InputError
from pregcore.inputs.evidence import has_assumed_interval
from pregcore.inputs.figure import Figure
from pregcore.inputs.location import Inputs
from pregcore.inputs.regions import aggregate
from pregcore.inputs.values import Batch, Values
from pregcore.models.iron.account import PARTS, PRICES, Account, counted_parts, joined
from pregcore.models.iron.batches import accounts_of
from pregcore.models.iron.economics import IV_SCENARIOS, ledger_of, prices_in
from pregcore.models.iron.parts import INPUTS_OF
from pregcore.models.maternal.definitions import Scenario
from pregcore.results.tables import names, tidy
from pregcore.settings import Settings
from pregcore.units import Floats

_TOGETHER = {"neonatal_mortality": "Neonatal, infant and under-5 mortality"}  # labels of inputs that others move with


class IntervalEnds(NamedTuple):
    """An account of the run at the point values, and then of one at each end of each driver's interval."""

    drivers: list[str]  # all but the prices, which change no one's health
    account: Account


def drivers_of(inputs: Inputs) -> list[str]:
    """The inputs that vary, apart from prices. One stands for those that move with it."""
    varying = [name for name in inputs.figures if name not in PRICES and any(_uncertain(inputs, name))]
    return list(dict.fromkeys(inputs.figures[name].measure.moves_with or name for name in varying))


def label_of(inputs: Inputs, driver: str) -> str:
    return _TOGETHER.get(driver) or inputs.figures[driver].measure.label


def counted_drivers(settings: Settings, drivers: Sequence[str]) -> list[str]:
    """The drivers that bear on the DALYs that are counted."""
    left_out = {name for part in PARTS if part not in counted_parts(settings) for name in INPUTS_OF[part]}
    return [name for name in drivers if name not in left_out]


def drawn_drivers(values: Batch, drivers: Sequence[str]) -> dict[str, Floats]:
    """Each driver's value in each draw. An input's cells move together, so the one that varies most stands for all."""
    return {name: values[name][values[name].std(axis=1).argmax()] for name in drivers}


def at_interval_ends(settings: Settings, inputs: Inputs, with_children: bool) -> IntervalEnds:
    """Run the formulas at each end of each interval. Where the inputs then contradict each other, DALYs are NaN."""
    drivers, usual = drivers_of(inputs), inputs.values()
    runs = [usual, *(_at_end(inputs, usual, name, end) for name in drivers for end in (0, 1))]
    accounts = accounts_of(settings, runs, with_children)
    if isinstance(first := accounts[0], InputError):
        raise first
    impossible = first._replace(dalys=first.dalys * np.nan)
    return IntervalEnds(drivers, joined([impossible if isinstance(each, InputError) else each for each in accounts]))


def one_way(settings: Settings, inputs: Inputs, ends: IntervalEnds) -> pd.DataFrame:
    """The table `sensitivity`: the answer with each driver, and IV iron's prices, at the low and the high end."""
    priced = ["iv_cost", "screening_cost"] if settings.screening_cost else ["iv_cost"]
    health = counted_drivers(settings, ends.drivers)
    drivers = [*priced, *health]
    # The point values, and then each driver's two ends. A price moves no one's health, so it uses the first run again.
    runs = [0] * (1 + 2 * len(priced)) + [1 + 2 * ends.drivers.index(name) + end for name in health for end in (0, 1)]
    prices = prices_in({name: inputs.own[name].values for name in PRICES}).repeat(len(runs), axis=1)
    for place, name in enumerate(priced):
        prices[PRICES.index(name), 1 + 2 * place : 3 + 2 * place] = np.ravel(inputs.own[name].interval or ())
    ledger = ledger_of(ends.account.of(runs), prices, counted_parts(settings))
    against, columns = ledger.against(Scenario.ORAL, settings.willingness_to_pay), dict[str, Floats]()
    for name in ("cost_per_daly", "break_even_price"):
        by_run = against[name][list(IV_SCENARIOS)].T
        columns |= {name: by_run[0], f"{name}_at_low": by_run[1::2], f"{name}_at_high": by_run[2::2]}
    assumed = [any(has_assumed_interval(each.source) for each in _uncertain(inputs, name)) for name in drivers]
    return tidy(
        {"input": drivers, "scenario": names(IV_SCENARIOS)},
        label=[[label_of(inputs, name)] for name in drivers],
        range=[["assumed 95% interval" if each else "95% interval"] for each in assumed],
        **columns,
    )


def _uncertain(inputs: Inputs, measure: str) -> Iterator[Figure]:
    """The measure's figures that have an interval: the location's own, or its members'."""
    if figure := inputs.own.get(measure):
        if figure.interval:
            yield figure
    else:
        for member in inputs.members:
            yield from _uncertain(member, measure)


def _at_end(inputs: Inputs, usual: Values, driver: str, end: int) -> Values:
    """The values with one driver at its low (0) or high (1) end, in every member of a region that lists them."""
    moved = {name: each for name, each in inputs.figures.items() if driver in (name, each.measure.moves_with)}
    if inputs.lists_members and moved.keys() - inputs.own.keys():
        usual = (
            usual
            | aggregate([_at_end(each, each.values(), driver, end) for each in inputs.members])
            | {name: each.values for name, each in inputs.own.items()}
        )
    return inputs.coherent(usual | {name: each.interval[end] for name, each in moved.items() if each.interval})
