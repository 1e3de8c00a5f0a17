"""Births from live-birth counts, by either route, with an open cohort beside them."""

import math
from functools import partial

from pregcore.engine.blocks import Progress
from pregcore.errors import InputError
from pregcore.inputs.location import Inputs
from pregcore.inputs.measures.ingredients import BIRTH_COUNTS
from pregcore.inputs.measures.pregnancy import WOMEN
from pregcore.inputs.values import Values
from pregcore.models.base import Model
from pregcore.models.births import formulas, sampler, tables
from pregcore.models.births.meanings import MEANINGS
from pregcore.models.births.settings import (
    ALL_AGES,
    ASSUMPTIONS,
    BIRTHS,
    COMPARISON_SIZE,
    MEASURES,
    needs,
    require_ages,
)
from pregcore.models.births.tally import Tally
from pregcore.models.calendar import CALENDAR, calendar_notes
from pregcore.models.settings import METHOD
from pregcore.models.describing import with_meanings
from pregcore.models.exchange import Needs, Output
from pregcore.models.open.run import OpenCohort
from pregcore.results.withholding import NATIONAL
from pregcore.settings import with_settings
from pregcore.units import YOUNGEST


@with_meanings(MEANINGS)
@with_settings(BIRTHS, METHOD)
class Births(Model):
    """Newborns to add to a simulation at each step, in proportion to the location's live births."""

    kind = "births"
    title = "Births"
    measures = MEASURES
    assumptions = ASSUMPTIONS

    def needs(self) -> Needs:
        return needs(self)

    def unfounded(self, inputs: Inputs) -> str:
        """Births per simulant need the births and the people to be of one place."""
        if not inputs.borrows(WOMEN):
            return ""
        people = ("all_females", "all_males") if self.age_end == ALL_AGES else ("girls_under_5", "boys_under_5")
        own_people = not any(map(inputs.borrows, people)) and not YOUNGEST < self.age_end < ALL_AGES
        own_births = BIRTH_COUNTS in inputs.figures
        is_blank = {
            r"^by_year\.": True,  # whose open cohort is of the borrowed women
            NATIONAL: not own_births,
            "^population$|^model_scale$": not own_people,
            r"^steps\.|^(female_|male_)?births": own_births != own_people,
        }
        return "|".join(names for names, blank in is_blank.items() if blank)

    def simulate(self, values: Values, progress: Progress) -> Output:
        output = self._beside_open_cohort(sampler.simulate(self, values), values, progress)
        return output._replace(line_list=partial(sampler.line_list, self, values))

    def calculate(self, values: Values) -> Output:
        require_ages(self)
        output = self._beside_open_cohort(formulas.calculate(self, values), values)
        return output._replace(notes=(*output.notes, *calendar_notes(self, "Live births")))

    def _beside_open_cohort(self, tally: Tally, values: Values, simulating: Progress | None = None) -> Output:
        shared = ("asfr_multiplier", "asfr_by_age", "seed", "year", "years", *CALENDAR)
        cohort = OpenCohort(**{name: getattr(self, name) for name in shared}, size=COMPARISON_SIZE, age_in=True)
        try:
            beside = cohort.calculate(values)
        except InputError as error:
            note = f"The open cohort cannot run beside these births. {error}"
            return tables.output(self, tally, math.nan)._replace(notes=(note,))
        if simulating:
            beside = cohort.simulate(values, simulating)
        return tables.output(self, tally, beside.tables["by_year"].column("national_live_births"))
