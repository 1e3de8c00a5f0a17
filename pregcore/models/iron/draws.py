"""Run IV iron on other values of its inputs: draws, each end of each interval, and other publishers' figures.

An input that has an interval is called a *driver*. Nothing here depends on prices.
"""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from pregcore.engine.progress import Progress, no_progress, part_of
from pregcore.errors import InputError, in_draw
from pregcore.inputs.figures.aggregation import aggregate
from pregcore.inputs.figures.figure import Figure
from pregcore.inputs.run_inputs import Inputs
from pregcore.inputs.values import Batch, batch_of, part_of_batch, runs_of, size_of
from pregcore.models.batches import in_batches
from pregcore.models.iron import sampler
from pregcore.models.iron.formulas import Calculation, accounts_of, other_effects_of
from pregcore.models.iron.settings import PRICES, THRESHOLD, IronSettings, without
from pregcore.models.iron.tally import Account, account_of, joined
from pregcore.models.maternal.formulas import runs_together
from pregcore.models.maternal.tables import Health
from pregcore.results.uncertainty import Columns, interval
from pregcore.units import Floats

_MOST_REFUSED = 0.02  # the share of the decision's draws that may be left out; more would bias it


class IntervalEnds(NamedTuple):
    drivers: list[str]  # all but the prices, which change no one's health
    account: Account  # of a run at the point values, and then at the low and the high end of each driver


class Drawn(NamedTuple):
    """What the draws give."""

    own: Account
    other: Account  # with the effects that were not chosen
    health: dict[str, Columns]  # the intervals of the tables of health
    decision: Account  # the same draws as `own`, or with decision_draws more of them by formulas
    numbers: list[int]  # of the decision's draws
    drivers: dict[str, Floats]  # each one's value in those draws
    ends: IntervalEnds


class Disputed(NamedTuple):
    """A run of the formulas with another publisher's figure for one measure."""

    measure: str
    gap: str  # a sentence that gives their figure and ours
    account: Account


class Varied(NamedTuple):
    disputed: list[Disputed]
    drawn: Drawn | None


class _SomeDraws(NamedTuple):
    own: Account
    health: dict[str, Columns]  # [draw, row]
    other: Account | None = None


def vary(model: IronSettings, inputs: Inputs, with_children: bool, progress: Progress) -> Varied:
    disputes = inputs.as_disputed(model.draw)
    accounts = accounts_of(model, batch_of([values for _, values in disputes]), with_children) if disputes else ()
    disputed = [
        Disputed(disputes[run][0].measure.name, disputes[run][0].gap, made.of([place]))
        for runs, made in accounts
        if isinstance(made, Account)
        for place, run in enumerate(runs)
    ]
    return Varied(disputed, _drawn(model, inputs, with_children, progress) if model.draws else None)


def _drawn(model: IronSettings, inputs: Inputs, with_children: bool, progress: Progress) -> Drawn:
    """The formulas go first, as they refuse a draw that cannot work."""
    numbers, is_region = range(max(model.draws, model.decision_draws or 0)), bool(inputs.members)
    steps = is_region + 1 + (not model.draws_by_formulas)
    values = inputs.batch(numbers, part_of(progress, 0, steps))
    calculated, kept = _calculated(model, values, with_children, part_of(progress, int(is_region), steps))
    by_formulas = joined([each.own for each in calculated])
    shown = [each for each in calculated if each.other]
    other = joined([each.other for each in shown if each.other])
    if not model.draws_by_formulas:
        shown = _simulated(model, values, by_formulas, part_of(progress, steps - 1, steps))
    own = joined([each.own for each in shown])
    health = {
        name: {key: interval(np.concatenate([each.health[name][key] for each in shown])) for key in columns}
        for name, columns in shown[0].health.items()
    }
    ends = at_interval_ends(model, inputs, with_children, progress)
    drivers = {name: each[kept] for name, each in drawn_drivers(values, ends.drivers).items()}
    return Drawn(own, other, health, by_formulas if len(numbers) > model.draws else own, kept, drivers, ends)


def _calculated(
    model: IronSettings, values: Batch, with_children: bool, progress: Progress
) -> tuple[list[_SomeDraws], list[int]]:
    """The run's own draws by formulas, then any more that decision_draws asks for; and the numbers of those that work.

    The extra draws serve only the decision, so they need neither tables nor the other effects. Among so many, a few may
    have inputs that contradict each other, and are left out.
    """
    others = other_effects_of(model, part_of_batch(values, slice(model.draws)), range(model.draws))

    def in_full(draws: slice) -> _SomeDraws:
        batch = part_of_batch(values, draws)
        calculation = Calculation(model, batch, with_children)
        totals = calculation.totals(for_tables=model.draws_by_formulas)
        health = Health(model, totals.mothers)
        columns = {name: each.by_run() for name, each in health.tables().items()} if model.draws_by_formulas else {}
        other = account_of(model, calculation.totals(part_of_batch(others, draws)))
        return _SomeDraws(account_of(model, totals, health), columns, other)

    found, kept, total = [], list[int](), size_of(values)
    in_brief = accounts_of(model, values, with_children, range(model.draws, total))
    for draws, made in chain(in_batches(range(model.draws), runs_together(model), in_full), in_brief):
        if not isinstance(made, InputError):
            found.append(_SomeDraws(made, {}) if isinstance(made, Account) else made)
            kept += draws
        elif draws.start < model.draws or draws.start - len(kept) >= _MOST_REFUSED * total:
            raise in_draw(draws.start, made)
        progress(draws.stop / total)
    return found, kept


def _simulated(model: IronSettings, values: Batch, calculated: Account, progress: Progress) -> list[_SomeDraws]:
    """The run's own draws one by one, with children wherever the formulas' account, `calculated`, has them."""
    found = []
    for draw, own in enumerate(runs_of(part_of_batch(values, slice(model.draws)))):
        usable = own if calculated.of([draw]).has_children else without("children", own)
        run = sampler.simulate(model, usable, part_of(progress, draw, model.draws))
        columns = {name: {key: table.column(key)[None] for key in table.values} for name, table in run.tables.items()}
        found.append(_SomeDraws(run.account, columns))
        progress((draw + 1) / model.draws)
    return found


def drawn_drivers(values: Batch, drivers: Sequence[str]) -> dict[str, Floats]:
    """Each driver's value in each draw. An input's cells move together, so the one that varies most is used."""
    return {name: values[name][values[name].std(axis=1).argmax()] for name in drivers}


def at_interval_ends(
    model: IronSettings, inputs: Inputs, with_children: bool, progress: Progress = no_progress
) -> IntervalEnds:
    """Run the formulas at each end of each interval. Where the inputs then contradict each other, DALYs are NaN."""
    drivers, accounts = _drivers_of(inputs), list[Account]()
    for _, made in accounts_of(model, _at_ends(inputs, drivers), with_children):
        if isinstance(made, InputError):
            if not accounts:
                raise made
            usual = accounts[0].of([0])
            made = usual._replace(dalys=usual.dalys * np.nan)
        accounts.append(made)
        progress(1.0)
    return IntervalEnds(drivers, joined(accounts))


def _drivers_of(inputs: Inputs) -> list[str]:
    """The inputs that vary, apart from prices and the threshold. Inputs that move together count as one."""
    prices = {price.name for price in (*PRICES, THRESHOLD)}
    varying = [name for name in inputs.figures if name not in prices and any(uncertain_figures(inputs, name))]
    return list(dict.fromkeys(inputs.figures[name].measure.moves_with or name for name in varying))


def uncertain_figures(inputs: Inputs, measure: str) -> Iterator[Figure]:
    """The measure's figures that have an interval: the location's own, or its members'."""
    if figure := inputs.own.get(measure):
        if figure.interval:
            yield figure
    else:
        for member in inputs.members:
            yield from uncertain_figures(member, measure)


def _at_ends(inputs: Inputs, drivers: Sequence[str]) -> Batch:
    """The point values, and then each driver at its low and high end, in every member of a region that lists them."""
    batch = Batch({name: each[:, None].repeat(1 + 2 * len(drivers), axis=1) for name, each in inputs.points.items()})
    if inputs.lists_members and inputs.members:
        together = aggregate([_at_ends(each, drivers) for each in inputs.members])
        batch = batch | {name: each.copy() for name, each in together.items() if name not in inputs.own}
    for name, figure in inputs.figures.items():
        if figure.interval and (driver := figure.measure.moves_with or name) in drivers:
            low = 1 + 2 * drivers.index(driver)
            batch[name][:, low], batch[name][:, low + 1] = figure.interval
    coherent = inputs.coherent(batch)
    return Batch({name: np.column_stack([each, coherent[name][:, 1:]]) for name, each in inputs.points.items()})
