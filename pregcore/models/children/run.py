"""What the five scenarios do for children, by either route."""

from functools import partial

from pregcore.engine.progress import Progress
from pregcore.inputs.resolve import Needs
from pregcore.inputs.values import Values, batch_of
from pregcore.models.base import Output
from pregcore.models.children import formulas, sampler, tables
from pregcore.models.children.meanings import MEANINGS
from pregcore.models.children.settings import ASSUMPTIONS, MEASURES, ChildrenSettings, needs, notes
from pregcore.models.children.tables import child_strata
from pregcore.models.maternal import formulas as maternal_formulas
from pregcore.models.maternal import sampler as maternal_sampler
from pregcore.models.maternal import settings as maternal
from pregcore.models.meanings import with_meanings


@with_meanings(MEANINGS)
class Children(ChildrenSettings):
    """The children of the IV iron scenarios, followed from birth to age five."""

    kind = "children"
    title = "Children"
    measures = MEASURES
    assumptions = (*ASSUMPTIONS, *maternal.SHARED_ASSUMPTIONS)

    def needs(self) -> Needs:
        return needs(self)

    def simulate(self, values: Values, progress: Progress) -> Output:
        mothers = maternal_sampler.simulate(self, values, progress) if self.entry == "mothers" else None
        newborns = sampler.simulate(self, values, mothers.newborns if mothers else None)
        output = tables.output(self, values, newborns, mothers.as_batch() if mothers else None)
        if self.strata:
            output.tables.update(child_strata(self, newborns))
        return output._replace(line_list=partial(sampler.line_list, self, values), notes=notes(self, values))

    def calculate(self, values: Values) -> Output:
        maternal.require_workable(self)
        mothers = maternal_formulas.calculate(self, batch_of([values])) if self.entry == "mothers" else None
        newborns = formulas.calculate(self, values, mothers.newborns_by_run if mothers else None)
        return tables.output(self, values, newborns, mothers)._replace(notes=notes(self, values))
