"""A run's draws of its uncertain inputs. The formulas work out many at a time, and the sampler one by one."""

from typing import NamedTuple

import numpy as np

from pregcore.engine.blocks import Progress, part_of
from pregcore.errors import InputError, in_draw
from pregcore.inputs.draws import drawn_together
from pregcore.inputs.location import Inputs
from pregcore.inputs.values import Batch, part_of_batch, runs_of, size_of
from pregcore.models.base import Model
from pregcore.models.iron.account import Account, account_of, joined
from pregcore.models.iron.batches import in_batches
from pregcore.models.iron.findings import Drawn, Findings, other_model, simulate
from pregcore.models.iron.formulas import Calculation, effects_of
from pregcore.models.iron.sensitivity import at_interval_ends, drawn_drivers
from pregcore.models.iron.tables import health_tables
from pregcore.models.maternal.tables import Health
from pregcore.results.uncertainty import Columns, bounded

_MOST_REFUSED = 0.02  # leaving out more would bias the decision
_OTHER = "other "  # in a batch, before the names of the effects that were not chosen


class SomeDraws(NamedTuple):
    """What some of the draws give."""

    own: Account
    tables: dict[str, Columns]  # of health
    other: Account | None = None  # with the effects that were not chosen


def with_draws(model: Model, inputs: Inputs, point: Findings, progress: Progress) -> Findings:
    """The `point` findings, with their draws. The formulas go first, as they refuse a draw that cannot work."""
    draws, with_children = model.draws, point.account.has_children
    numbers, is_region = range(max(draws, model.decision_draws or 0)), bool(inputs.members)
    steps = is_region + 1 + (not model.by_formulas)
    values = inputs.batch(numbers, part_of(progress, 0, steps))
    calculated, refused = _calculated(model, values, with_children, part_of(progress, int(is_region), steps))
    by_formulas = joined([part.own for part in calculated])
    parts = [part for part in calculated if part.other]  # the run's own draws
    others = joined([part.other for part in parts if part.other])
    if not model.by_formulas:
        parts = _simulated(model, part_of_batch(values, slice(draws)), by_formulas, part_of(progress, steps - 1, steps))

    def in_all_draws(name: str) -> Columns:
        return {key: np.concatenate([part.tables[name][key] for part in parts]) for key in parts[0].tables[name]}

    own, ends = joined([part.own for part in parts]), at_interval_ends(model, inputs, with_children)
    kept = np.delete(numbers, refused)
    drivers = {name: each[kept] for name, each in drawn_drivers(values, ends.drivers).items()}
    drawn = Drawn(own, others, by_formulas if len(numbers) > draws else own, kept.tolist(), drivers, ends)
    return point._replace(
        tables={name: bounded(each, in_all_draws(name)) for name, each in point.tables.items()}, drawn=drawn
    )


def _calculated(
    model: Model, values: Batch, with_children: bool, progress: Progress
) -> tuple[list[SomeDraws], list[int]]:
    """The run's own draws by formulas, then any more that decision_draws asks for; and the numbers of those left out.

    The extra draws serve only the decision, so they need neither tables nor the other effects. Among so many, a few may
    have inputs that contradict each other, and are left out.
    """
    other, figures = other_model(model)
    shown, more = (part_of_batch(values, runs) for runs in (slice(model.draws), slice(model.draws, None)))
    theirs = effects_of(
        other, shown | {name: drawn_together(each, "", range(model.draws)) for name, each in figures.items()}
    )

    def in_full(batch: Batch) -> SomeDraws:
        calculation = Calculation(model, batch, with_children)
        totals = calculation.totals(for_tables=model.by_formulas)
        health = Health(model, totals.mothers)
        tables = health_tables(model, totals.mothers, health) if model.by_formulas else {}
        columns = {
            name: {key: each.reshape(size_of(batch), -1) for key, each in table.values.items()}
            for name, table in tables.items()
        }
        others = calculation.totals(Batch({name: batch[_OTHER + name] for name in theirs}))
        return SomeDraws(account_of(model, totals, health), columns, account_of(model, others))

    def in_brief(batch: Batch) -> SomeDraws:
        return SomeDraws(account_of(model, Calculation(model, batch, with_children).totals()), {})

    parts, refused = [], list[int]()
    shown = shown | {_OTHER + name: each for name, each in theirs.items()}
    for first, batch, work in ((0, shown, in_full), (model.draws, more, in_brief)):
        for done, part in in_batches(model, batch, work):
            if not isinstance(part, InputError):
                parts.append(part)
            elif work is in_brief and len(refused) < _MOST_REFUSED * size_of(values):
                refused.append(first + done - 1)
            else:
                raise in_draw(first + done - 1, part)
            progress((first + done) / size_of(values))
    return parts, refused


def _simulated(model: Model, values: Batch, calculated: Account, progress: Progress) -> list[SomeDraws]:
    """Each draw by simulation, with children wherever the formulas' account, `calculated`, has them."""
    parts = []
    for draw, own in enumerate(runs_of(values)):
        run = simulate(model, own, calculated.of([draw]).has_children, part_of(progress, draw, size_of(values)))
        columns = {name: {key: table.column(key)[None] for key in table.values} for name, table in run.tables.items()}
        parts.append(SomeDraws(run.account, columns))
        progress((draw + 1) / size_of(values))
    return parts
