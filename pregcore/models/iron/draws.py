"""A run's draws. The formulas take them many at a time."""

from typing import NamedTuple

import numpy as np

from pregcore.engine.blocks import Progress, part_of
from pregcore.errors import InputError, in_draw
from pregcore.inputs.batch import Batch, part_of_batch, runs_of, size_of
from pregcore.inputs.draws import drawn_together
from pregcore.inputs.location import Inputs
from pregcore.models.base import Model
from pregcore.models.iron.account import Account, account_of, joined
from pregcore.models.iron.batches import in_parts
from pregcore.models.iron.findings import Drawn, Findings, other_model, simulate
from pregcore.models.iron.formulas import Calculation, effects_of
from pregcore.models.iron.sensitivity import drawn_drivers, ends_of
from pregcore.models.iron.tables import health_tables
from pregcore.models.maternal.tables import Health
from pregcore.results.uncertainty import Columns, bounded

_OTHER = "other "  # in a batch, before the names of the effects that were not chosen


class Part(NamedTuple):
    """Of some draws."""

    own: Account
    tables: dict[str, Columns]  # of health
    other: Account | None = None


def with_draws(model: Model, inputs: Inputs, point: Findings, progress: Progress) -> Findings:
    """The formulas go first, as they refuse a draw that cannot work."""
    numbers, with_children = range(max(model.draws, model.decision_draws or 0)), point.account.has_children
    values, (other, figures) = inputs.batch(numbers), other_model(model)
    theirs = effects_of(other, values | {name: drawn_together(each, "", numbers) for name, each in figures.items()})
    by_formulas, by_simulation = (
        (progress, None) if model.by_formulas else (part_of(progress, step, 2) for step in (0, 1))
    )

    def work(batch: Batch) -> Part:
        """Draws that serve only the decision need neither tables nor the other effects."""
        calculation, is_shown = Calculation(model, batch, with_children), _OTHER + "iv_effect" in batch
        for_tables = is_shown and model.by_formulas
        totals, runs = calculation.totals(for_tables=for_tables), size_of(batch)
        health = Health(model, totals.mothers)
        tables = health_tables(model, totals.mothers, health) if for_tables else {}
        columns = {
            name: {key: each.reshape(runs, -1) for key, each in table.values.items()} for name, table in tables.items()
        }
        others = (
            account_of(model, calculation.totals({name: batch[_OTHER + name] for name in theirs})) if is_shown else None
        )
        return Part(account_of(model, totals, health), columns, others)

    calculated, shown = (
        [],
        part_of_batch(values | {_OTHER + name: each for name, each in theirs.items()}, slice(model.draws)),
    )
    for first, batch in ((0, shown), (model.draws, part_of_batch(values, slice(model.draws, None)))):
        for done, part in in_parts(model, batch, work):
            if isinstance(part, InputError):
                raise in_draw(first + done - 1, part)
            calculated.append(part)
            by_formulas((first + done) / len(numbers))

    decision = joined([part.own for part in calculated])
    parts = (
        _simulated(model, shown, decision, by_simulation)
        if by_simulation
        else [each for each in calculated if each.other]
    )
    own, ends = joined([part.own for part in parts]), ends_of(model, inputs, with_children)
    tables = {
        name: bounded(
            table, {key: np.concatenate([part.tables[name][key] for part in parts]) for key in parts[0].tables[name]}
        )
        for name, table in point.tables.items()
    }
    others, drivers = joined([part.other for part in calculated if part.other]), drawn_drivers(values, ends.drivers)
    return point._replace(
        tables=tables, drawn=Drawn(own, others, decision if len(numbers) > model.draws else own, drivers, ends)
    )


def _simulated(model: Model, values: Batch, calculated: Account, progress: Progress) -> list[Part]:
    parts = []
    for draw, own in enumerate(runs_of(values)):
        run = simulate(model, own, calculated.of([draw]).has_children, part_of(progress, draw, size_of(values)))
        columns = {name: {key: table.column(key)[None] for key in table.values} for name, table in run.tables.items()}
        parts.append(Part(run.account, columns))
        progress((draw + 1) / size_of(values))
    return parts
