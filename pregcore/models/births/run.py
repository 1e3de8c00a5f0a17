"""Births from live-birth counts, by either route, with an open cohort beside them."""

import math
from functools import partial

import numpy as np

from pregcore.engine.progress import Progress
from pregcore.errors import InputError
from pregcore.inputs.resolve import Needs
from pregcore.inputs.run_inputs import Inputs
from pregcore.inputs.values import Batch, Values, part_of_batch, size_of
from pregcore.messages import Note, NoteKind
from pregcore.models.base import Output
from pregcore.models.batches import in_batches
from pregcore.models.births import formulas, sampler, tables
from pregcore.models.births.meanings import MEANINGS
from pregcore.models.births.settings import (
    ALL_AGES,
    ASSUMPTIONS,
    COMPARISON_SIZE,
    MEASURES,
    BirthsSettings,
    needs,
    require_ages,
)
from pregcore.models.births.tally import BirthsTally
from pregcore.models.calendar import calendar_notes
from pregcore.models.meanings import with_meanings
from pregcore.models.open.run import OpenCohort
from pregcore.models.run_axis import by_draw
from pregcore.results.meanings import SUMMARY, FigureName
from pregcore.results.uncertainty import ByDraw
from pregcore.units import YOUNGEST, Floats

_SHARED = (  # with the open cohort beside the counts
    *("asfr_multiplier", "asfr_by_age", "seed", "year", "years"),
    *("rates", "reach_by", "knock_on_effects", "migration"),
)


@with_meanings(MEANINGS)
class Births(BirthsSettings):
    """Newborns to add to a simulation at each step, in proportion to the location's live births."""

    kind = "births"
    title = "Births"
    measures = MEASURES
    assumptions = ASSUMPTIONS

    def needs(self) -> Needs:
        return needs(self)

    def simulate(self, values: Values, progress: Progress) -> Output:
        output = self._beside_open_cohort(sampler.simulate(self, values), values, progress)
        return output._replace(line_list=partial(sampler.line_list, self, values))

    def calculate(self, values: Values) -> Output:
        require_ages(self)
        output = self._beside_open_cohort(formulas.calculate(self, values), values)
        return output._replace(notes=(*output.notes, *calendar_notes(self)))

    @property
    def runs_together(self) -> int:
        return self._open_cohort().runs_together

    def calculate_draws(self, batch: Batch) -> ByDraw:
        """A run whose open cohort cannot work has none beside it."""
        require_ages(self)
        tally, cohort, runs = formulas.calculate(self, batch), self._open_cohort(), size_of(batch)
        beside = np.full(tally.national_live_births.shape, math.nan)
        for some, made in in_batches(
            range(runs), runs, lambda some: cohort.calculate_draws(part_of_batch(batch, some))
        ):
            if not isinstance(made, InputError):
                beside[:, some] = made.tables["by_year"]["national_live_births"].T
        return by_draw(tables.output(self, tally, beside))

    def calculate_summaries(self, batch: Batch) -> dict[str, Floats]:
        require_ages(self)
        return tables.summary(self, formulas.calculate(self, batch))

    def blanks(self, inputs: Inputs) -> set[FigureName]:
        """Births can do without the location's women, if it has its own birth counts or its own people of this age."""
        everyone, children = (Values.all_females, Values.all_males), (Values.girls_under_5, Values.boys_under_5)
        people = everyone if self.age_end == ALL_AGES else children
        own_people = not any(inputs.borrows(each) for each in people) and not YOUNGEST < self.age_end < ALL_AGES
        own_births = Values.births_by_sex.name in inputs.figures
        blanks = {("by_year", "national_live_births"), ("by_year", "ratio")}  # the open cohort is of borrowed women
        if not own_births:
            blanks |= {(SUMMARY, "national_live_births")}
        if not own_people:
            blanks |= {(SUMMARY, "population"), (SUMMARY, "model_scale")}
        if own_births != own_people:  # births per simulant would mix two places
            blanks |= {(SUMMARY, name) for name in ("births", "female_births", "male_births", "births_per_step")}
            blanks |= {("steps", "births"), ("steps", "total")}
        return blanks

    def _open_cohort(self) -> OpenCohort:
        return OpenCohort(**{name: getattr(self, name) for name in _SHARED}, size=COMPARISON_SIZE, age_in=True)

    def _beside_open_cohort(self, tally: BirthsTally, values: Values, simulating: Progress | None = None) -> Output:
        cohort = self._open_cohort()
        try:
            beside = cohort.calculate(values)
        except InputError as error:
            note = Note(NoteKind.METHOD, "The open cohort cannot run beside these births. ", error)
            return tables.output(self, tally, math.nan)._replace(notes=(note,))
        if simulating:
            beside = cohort.simulate(values, simulating)
        return tables.output(self, tally, beside.tables["by_year"].column("national_live_births"))
