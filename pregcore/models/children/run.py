"""What the five scenarios do for children, by either route."""

from functools import partial

from pregcore.engine.blocks import Progress
from pregcore.inputs.values import Values
from pregcore.models.base import Model, Output
from pregcore.models.children import formulas, sampler, tables
from pregcore.models.children.meanings import MEANINGS
from pregcore.models.children.sampler.motherless import births_by_class
from pregcore.models.children.settings import ASSUMPTIONS, CHILDHOOD, ENTRY, MEASURES, needs, notes
from pregcore.models.children.strata import child_strata
from pregcore.models.maternal import formulas as maternal_formulas
from pregcore.models.maternal import sampler as maternal_sampler
from pregcore.models.maternal import settings as maternal
from pregcore.models.meanings import with_meanings
from pregcore.models.open.settings import WOMEN
from pregcore.models.pregnancy.settings import PREGNANCY
from pregcore.models.settings import METHOD, Needs
from pregcore.settings import with_settings


@with_meanings(MEANINGS)
@with_settings(PREGNANCY, WOMEN, maternal.CARE, CHILDHOOD, ENTRY, METHOD)
class Children(Model):
    """The children of the IV iron scenarios, followed from birth to age five."""

    kind = "children"
    title = "Children"
    measures = MEASURES
    assumptions = (*ASSUMPTIONS, *maternal.ASSUMPTIONS[2:])

    def needs(self) -> Needs:
        return needs(self)

    def simulate(self, values: Values, progress: Progress) -> Output:
        mothers = maternal_sampler.simulate(self, values, progress) if self.entry == "mothers" else None
        newborns = sampler.simulate(self, values, mothers.newborns if mothers else births_by_class(self, values))
        output = tables.output(self, newborns, mothers)
        if self.strata:
            output.tables.update(child_strata(self, newborns))
        return output._replace(line_list=partial(sampler.line_list, self, values), notes=notes(self, values))

    def calculate(self, values: Values) -> Output:
        maternal.require_workable(self)
        mothers = maternal_formulas.calculate(self, values) if self.entry == "mothers" else None
        newborns = formulas.calculate(self, values, mothers.newborns if mothers else None)
        return tables.output(self, newborns, mothers)._replace(notes=notes(self, values))
