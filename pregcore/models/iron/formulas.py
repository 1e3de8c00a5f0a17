"""IV iron by formulas: the mothers, and their children."""

import numpy as np

from pregcore.errors import InputError
from pregcore.inputs.values import Batch, size_of
from pregcore.models.children.formulas import Childhoods
from pregcore.models.iron.tally import Totals
from pregcore.models.maternal.formulas import Mothers, dose_of
from pregcore.models.maternal.formulas.burden import present_values
from pregcore.models.open.formulas.cohort import national_scale
from pregcore.settings import Settings


class Calculation:
    """The work that does not depend on IV iron's effects, done once for a batch of runs."""

    def __init__(self, settings: Settings, values: Batch, with_children: bool) -> None:
        """If the children's inputs cannot work and their DALYs are not counted, it goes on, and `problem` says why."""
        self._settings, self._values, self._mothers = settings, values, Mothers(settings, values)
        self._children: Childhoods | None = None
        self._scale = np.array([national_scale(settings, ends) for ends in self._mothers.ends])
        self.problem = ""
        try:
            self._children = Childhoods(settings, values, self._mothers.ends) if with_children else None
        except InputError as error:
            if settings.child_dalys:
                raise
            self.problem = str(error)

    def totals(self, effects: Batch | None = None, for_tables: bool = False) -> Totals:
        """With the batch's own effects, or with others from `effects_of`. A batch of one can be given several."""
        settings, effects = self._settings, effects or effects_of(self._settings, self._values)
        dalys = self._children.dalys(effects["iv_birth_weight"][0]) if self._children else None
        return Totals(
            self._mothers.tally(effects, in_detail=for_tables),
            dalys,
            present_values(settings),
            self._scale + np.zeros(size_of(effects)),
        )


def effects_of(settings: Settings, values: Batch) -> Batch:
    """What a dose does to hemoglobin and to birth weight, by run."""
    return dose_of(settings, values) | {"iv_birth_weight": values["iv_birth_weight"]}
