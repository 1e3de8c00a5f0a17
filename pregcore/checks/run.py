"""Check one model, or all of them as a result of their own."""

from collections.abc import Callable, Iterator
from typing import Any

import pandas as pd
import param

from pregcore.checks.meanings import MEANINGS
from pregcore.checks.outside import comparisons
from pregcore.checks.verdicts import FAIL, FALSE_ALARMS, PASS, TOO_FEW, judge
from pregcore.engine.progress import Progress, no_progress, part_of
from pregcore.engine.threads import one_blas_thread
from pregcore.errors import InputError
from pregcore.inputs.resolve import Needs
from pregcore.messages import Note, NoteKind
from pregcore.models.base import Model
from pregcore.models.births.criteria import criteria as births_criteria
from pregcore.models.births.run import Births
from pregcore.models.children.criteria import criteria as children_criteria
from pregcore.models.children.run import Children
from pregcore.models.closed.criteria import criteria as closed_criteria
from pregcore.models.closed.run import ClosedCohort
from pregcore.models.criteria import ENOUGH_EVENTS, Criterion
from pregcore.models.iron.criteria import criteria as iron_criteria
from pregcore.models.iron.run import IronScenarios
from pregcore.models.meanings import with_meanings
from pregcore.models.open.criteria import criteria as open_criteria
from pregcore.models.open.run import OpenCohort
from pregcore.models.pregnancy.settings import PregnancySettings
from pregcore.models.settings import BORROWED_POPULATION, borrows_population
from pregcore.results.result import Result
from pregcore.settings import Draws

CRITERIA: dict[type[Model], Callable[[Any, Result], Iterator[Criterion]]] = {
    ClosedCohort: closed_criteria,
    OpenCohort: open_criteria,
    Births: births_criteria,
    IronScenarios: iron_criteria,
    Children: children_criteria,
}
_DISCOUNT_RATE = 0.03  # a fault in discounting would not show at the default of none


@with_meanings(MEANINGS)
class Checks(PregnancySettings):
    """Every model, judged against its inputs and its formulas."""

    kind = "checks"
    title = "Checks"
    assumptions = (
        "Checks show that the simulation returns its inputs, and agrees with formulas that share none of its "
        "arithmetic. They cannot show that the inputs are true.",
        "The comparisons with outside figures are for the built-in figures of 2021, whatever is set here.",
        "Against the formulas, a table is judged by its furthest cell, among those that rest on enough events.",
        f"The allowed difference is set so that a correct model fails any criterion in {FALSE_ALARMS:.1%} of runs.",
        f"A criterion that rests on fewer than {ENOUGH_EVENTS} events is too few to tell, unless it is grossly wrong.",
        f"Each model has its default settings, apart from those here and a discount rate of {_DISCOUNT_RATE:.0%}.",
    )

    size = param.Integer(500_000, doc="The number of simulants in each model.")
    draws = Draws(0, bounds=(0, 0), doc="Checks use no draws, but one draw can be checked.")

    @one_blas_thread()
    def run(self, progress: Progress = no_progress) -> Result:
        """Check every model, and return a `Result`. `progress` is told the share done, and may raise to stop."""
        checks = self.replace()
        inputs, (models, notes), criteria = checks.resolve_inputs(), checks._models(), []
        for index, model in enumerate(models):
            criteria += _criteria(model, part_of(progress, index, len(models)))
        table = judge(criteria).frame()
        verdicts = table["verdict"].tolist()
        summary = {"criteria": len(verdicts), "passed": verdicts.count(PASS)}
        summary |= {"failed": verdicts.count(FAIL), "too_few_to_tell": verdicts.count(TOO_FEW)}
        notes += [BORROWED_POPULATION] if borrows_population(inputs) else []
        return checks.new_result(inputs, summary, {}, {"checks": table, "outside": comparisons().frame()}, notes)

    def needs(self) -> Needs:
        return Needs(tuple(dict.fromkeys(measure for model in self._models()[0] for measure in model.measures)))

    def _models(self) -> tuple[list[Model], list[Note]]:
        """The models that have their inputs here, and a note on each that does not, with its kind as the subject."""
        ready, notes = [], []
        for kind in CRITERIA:
            settings = self.values() | {"discount_rate": _DISCOUNT_RATE}
            settings |= {"step_days": 7} if kind is Children else {}
            model = kind(**{name: value for name, value in settings.items() if name in kind.declarations()})
            try:
                model.resolve_inputs()
                ready.append(model)
            except InputError as error:
                if kind is ClosedCohort:  # whose inputs they all need
                    raise
                notes.append(Note(NoteKind.METHOD, f"{kind.title} was not checked. ", error, subject=kind.kind))
        return ready, notes


def check(model: Model | Checks, progress: Progress = no_progress) -> pd.DataFrame:
    """Simulate a model, such as `pregcore.OpenCohort(rates="by_year")`, and judge it against its inputs and formulas.

    The table has a row for each criterion, with its verdict. `progress` is told the share done.
    """
    if isinstance(model, Checks):
        return model.run(progress).tables["checks"]
    return judge(_criteria(model, progress)).frame()


def _criteria(model: Model, progress: Progress) -> list[tuple[str, Criterion]]:
    """Simulate the model, and give each of its criteria with the model's kind."""
    model = model.replace(draws=0, method="simulation")
    criteria_of = next(function for kind, function in CRITERIA.items() if isinstance(model, kind))
    found, inputs = [], model.resolve_inputs()
    result = model.result_of(inputs, model.runs_on(inputs, progress))  # with no blanks, as criteria read those figures
    for criterion in criteria_of(model, result):
        if not (criterion.needs_population and borrows_population(inputs)):
            found.append((model.kind, criterion))
        progress(1.0)  # which lets a watcher stop the work
    return found
