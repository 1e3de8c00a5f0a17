"""All the costly work of a run. Prices, willingness to pay and what is counted come later, and change none of it."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pregcore.engine.blocks import Progress
from pregcore.errors import InputError
from pregcore.inputs.draws import drawn
from pregcore.inputs.figure import Figure
from pregcore.inputs.location import Inputs
from pregcore.inputs.values import Batch, Values, batch_of
from pregcore.models.base import Model
from pregcore.models.children.strata import child_strata
from pregcore.models.iron import sampler
from pregcore.models.iron.account import Account, account_of
from pregcore.models.iron.answers import MAPPED_EFFECTS, other_effects
from pregcore.models.iron.batches import accounts_of
from pregcore.models.iron.formulas import Calculation, effects_of
from pregcore.models.iron.sensitivity import IntervalEnds
from pregcore.models.iron.tables import health_tables
from pregcore.models.maternal.definitions import SCENARIOS
from pregcore.models.maternal.effects import EVIDENCE_OF
from pregcore.models.maternal.strata import maternal_strata
from pregcore.models.maternal.tables import Health
from pregcore.models.maternal.tally import Tally
from pregcore.results.tables import Table
from pregcore.units import Floats


class Run(NamedTuple):
    """What the sampler, or the formulas, find for one set of inputs."""

    account: Account
    tables: dict[str, Table]  # of health


class Expected(NamedTuple):
    """What the formulas find for a run, and for the variants that its tables and notes compare it with."""

    own: Run
    other: Account  # with the effects that were not chosen
    mapped: Account  # with each of MAPPED_EFFECTS
    disputed: dict[str, Account | InputError]  # with another publisher's figure, by the sentence that gives it
    problem: str  # why the children's inputs cannot work, if they cannot


class Drawn(NamedTuple):
    """What the draws find."""

    own: Account
    other: Account  # with the effects that were not chosen
    decision: Account  # the same draws, or more of them by formulas
    numbers: list[int]  # of the decision's draws
    drivers: dict[str, Floats]  # each uncertain input's value in those draws
    ends: IntervalEnds


class Findings(NamedTuple):
    """All that is needed to report a run at any prices."""

    settings: dict[str, Any]
    draw: int | None
    account: Account
    expected: Expected
    tables: dict[str, pd.DataFrame]  # of health, with any intervals
    drawn: Drawn | None = None

    @property
    def has_children(self) -> bool:
        """Whether children's DALYs are known: in the run, in every draw, and at each end of each interval."""
        accounts = (self.account, self.drawn.decision, self.drawn.ends.account) if self.drawn else (self.account,)
        return all(each.has_children for each in accounts)


def expect(model: Model, inputs: Inputs, draw: int | None) -> Expected:
    """The formulas' findings. The run, the other effects and MAPPED_EFFECTS differ only in the dose, so go together."""
    values, with_children = inputs.values(draw), "neonatal_mortality" in inputs.figures
    batch, (other, figures) = batch_of([values]), other_model(model)
    own = effects_of(model, batch)
    theirs = effects_of(other, batch | {name: drawn(each, "", draw)[:, None] for name, each in figures.items()})
    effects = [own, theirs, *(own | {"iv_effect": np.array([[rise]])} for rise in MAPPED_EFFECTS)]
    calculation = Calculation(model, batch, with_children)
    totals = calculation.totals(
        Batch({name: np.hstack([each[name] for each in effects]) for name in own}), for_tables=True
    )
    accounts, first = account_of(model, totals), Tally(*(each[:SCENARIOS] for each in totals.mothers))
    disputed = inputs.as_disputed(draw)
    as_disputed = accounts_of(model, [each for _, each in disputed], accounts.has_children)
    return Expected(
        own=Run(accounts.of([0]), health_tables(model, first, Health(model, first))),
        other=accounts.of([1]),
        mapped=accounts.of(slice(2, None)),
        disputed={dispute.gap: account for (dispute, _), account in zip(disputed, as_disputed)},
        problem=calculation.problem,
    )


def simulate(model: Model, values: Values, with_children: bool, progress: Progress) -> Run:
    totals, newborns = sampler.simulate(model, values, with_children, progress)
    health = Health(model, totals.mothers)
    tables = health_tables(model, totals.mothers, health)
    if model.strata:
        tables |= maternal_strata(model, totals.mothers)
        tables |= child_strata(model, newborns) if newborns and model.child_dalys else {}
    return Run(account_of(model, totals, health), tables)


def find(model: Model, inputs: Inputs, draw: int | None, expected: Expected, progress: Progress) -> Findings:
    """The findings by the model's own method, with the `expected` values beside them in the tables."""
    run = expected.own
    if not model.by_formulas:
        run = simulate(model, inputs.values(draw), run.account.has_children, progress)
    progress(1.0)
    tables = {name: table.frame(expected.own.tables.get(name)) for name, table in run.tables.items()}
    return Findings(model.values(), draw, run.account, expected, tables)


def other_model(model: Model) -> tuple[Model, dict[str, Figure]]:
    """The model with the effects that were not chosen, and the figures of those effects."""
    other = model.replace(**other_effects(model))
    evidence = EVIDENCE_OF[other.effects]
    return other, {name: each.figure(other.declaration(name), getattr(other, name)) for name, each in evidence.items()}
