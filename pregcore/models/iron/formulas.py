"""IV iron by formulas: the mothers, and their children. They take a batch of runs at a time."""

from collections.abc import Iterator, Sequence

import numpy as np

from pregcore.errors import InputError
from pregcore.inputs.figures.draws import drawn_together
from pregcore.inputs.values import Batch, Values, batch_of, part_of_batch, size_of
from pregcore.messages import Advice, Message
from pregcore.models.batches import in_batches
from pregcore.models.children.formulas import Childhoods
from pregcore.models.iron.settings import MAPPED_EFFECTS, IronSettings, has_children, other_effects
from pregcore.models.iron.tables import Alternatives, Unpriced
from pregcore.models.iron.tally import Account, IronTally, account_of
from pregcore.models.maternal.formulas import Mothers, dose_of, present_values, runs_together
from pregcore.models.maternal.settings import EVIDENCE_OF, IV_BIRTH_WEIGHT, IV_EFFECT
from pregcore.models.maternal.tables import Health
from pregcore.models.maternal.tally import MaternalTally
from pregcore.models.open.formulas.cohort import national_scale


class Calculation:
    """The work that does not depend on IV iron's effects, done once for a batch of runs."""

    def __init__(self, settings: IronSettings, values: Batch, with_children: bool) -> None:
        """If the children's inputs cannot work and their DALYs are not counted, it goes on, and `problem` says why."""
        self._settings, self._values, self._mothers = settings, values, Mothers(settings, values)
        self._children: Childhoods | None = None
        self._scale = national_scale(settings, self._mothers.ends)
        self.problem = Message()
        try:
            self._children = Childhoods(settings, values) if with_children else None
        except InputError as error:
            if settings.child_dalys:
                raise InputError(error.message, " To leave children out, ", Advice("child_dalys", False), ".") from None
            self.problem = error.message

    def totals(self, effects: Batch | None = None, for_tables: bool = False) -> IronTally:
        """With the batch's own effects, or with others from `effects_of`. A batch of one can be given several."""
        settings, effects = self._settings, effects or effects_of(self._settings, self._values)
        dalys = self._children.dalys(effects.of(IV_BIRTH_WEIGHT)[0]) if self._children else None
        return IronTally(
            self._mothers.tally(effects, in_detail=for_tables),
            dalys,
            present_values(settings),
            self._scale + np.zeros(size_of(effects)),
        )


def calculate(model: IronSettings, values: Values) -> Unpriced:
    """One run, with children if `values` has their inputs. Its alternatives differ only in the dose, so go with it."""
    batch = batch_of([values])
    own, others = effects_of(model, batch), other_effects_of(model, batch, None if model.draw is None else [model.draw])
    doses = [own, others, *(own | {IV_EFFECT.name: np.array([[rise]])} for rise in MAPPED_EFFECTS)]
    calculation = Calculation(model, batch, has_children(values))
    totals = calculation.totals(
        Batch({name: np.hstack([each[name] for each in doses]) for name in own}), for_tables=True
    )
    accounts, first = account_of(model, totals), MaternalTally(*(each[..., :1] for each in totals.mothers))
    return Unpriced(
        accounts.of([0]),
        Health(model, first).tables(),
        Alternatives(accounts.of([1]), accounts.of(slice(2, None)), calculation.problem),
    )


def effects_of(settings: IronSettings, values: Batch) -> Batch:
    """What a dose does to hemoglobin and to birth weight, by run."""
    return dose_of(settings, values) | {IV_BIRTH_WEIGHT.name: values.of(IV_BIRTH_WEIGHT)}


def other_effects_of(model: IronSettings, values: Batch, draws: Sequence[int] | None) -> Batch:
    """The same for the effects that were not chosen: in these draws, or without draws at their point values."""
    other, theirs = model.replace(**other_effects(model)), Batch()
    for name, evidence in EVIDENCE_OF[other.effects].items():
        figure = evidence.figure(other.declaration(name), getattr(other, name))
        theirs[name] = figure.values[:, None] if draws is None else drawn_together(figure, "", draws)
    return effects_of(other, values | theirs)


def accounts_of(
    settings: IronSettings, values: Batch, with_children: bool, runs: range | None = None
) -> Iterator[tuple[range, Account | InputError]]:
    """The accounts of a batch's runs, or of some of them, as `in_batches` gives them."""

    def account(some: slice) -> Account:
        return account_of(settings, Calculation(settings, part_of_batch(values, some), with_children).totals())

    return in_batches(range(size_of(values)) if runs is None else runs, runs_together(settings), account)
