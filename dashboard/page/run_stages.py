"""The runs that a tab shows on the way to its result: the formulas, then the simulation, then its draws."""

from typing import Any, NamedTuple

from dashboard.markup.rendering import RenderedResult, render_result
from dashboard.page import compiling, limits
from dashboard.views.view import View
from pregcore import InputError, Result, locations
from pregcore.engine.progress import Progress, part_of
from pregcore.models.settings import Runnable

# The reference takes these from the current settings, so that both runs follow the same women.
SAME_IN_REFERENCE = ("size", "seed", "draw", "draws", "method", "strata", "decision_draws")

# A server's slow runs at a view's defaults, which every visitor would repeat, by model, detailed location and source.
_default_results: dict[tuple[str, str, str], Result] = {}


class RunStage(NamedTuple):
    settings: Runnable
    reference: Runnable | None

    @property
    def key(self) -> Any:
        return self.settings.values(), self.reference and self.reference.values()

    def workload(self, view: View) -> limits.Workload:
        """A reference with the same settings is not run again."""
        own, (settings, reference) = limits.of_run(view, self.settings), self.key
        return own.plus(limits.of_run(view, self.reference)) if self.reference and reference != settings else own

    def label(self) -> str:
        """For the progress sign."""
        draws = self.settings.draws
        if not compiling.is_ready(self.settings):
            return f"Compiling, then running {draws} draws" if draws else "Compiling the model"
        return f"Running {draws} draws" if draws else "Simulating"


class Shown(NamedTuple):
    """A finished stage, with its HTML."""

    stage: RunStage
    result: Result
    reference: Result | None
    sheet: RenderedResult


def plan(view: View, settings: Runnable, pinned: Runnable | None, shown: Shown | None = None) -> list[RunStage]:
    """The stages that lead to these settings' result, in order. The last has the settings themselves."""

    def stage_of(model: Runnable) -> RunStage:
        same = {name: value for name, value in model.values().items() if name in SAME_IN_REFERENCE}
        return RunStage(model, pinned and pinned.replace(**same))

    def is_in_hand(stage: RunStage) -> bool:
        return shown is not None and (shown.stage.key == stage.key or is_repricing(stage, shown))

    point = settings.replace(draws=0)
    models = [point]
    if "method" in point.declarations() and not point.by_formulas:
        # Until the simulation is compiled, the formulas give the intervals. Only simulated intervals replace those.
        if settings.draws and (not compiling.is_ready(point) or is_in_hand(stage_of(_by_formulas(settings)))):
            models = [_by_formulas(point), _by_formulas(settings)]
        elif not is_quick(view, point):
            models = [_by_formulas(point), point]
    if settings.draws:
        models.append(settings.replace())
    stages = [stage_of(model) for model in models]

    # Skip to the last stage that needs only new prices on what is shown.
    first = max((index for index, stage in enumerate(stages) if is_repricing(stage, shown)), default=0)
    *earlier, last = stages[first:]
    if earlier and limits.refusal(last.settings, last.workload(view)):  # do not keep her waiting for a refusal
        earlier = [stage for stage in earlier if is_in_hand(stage) or _is_brief(view, stage)]
    return [*earlier, last]


def is_repricing(stage: RunStage, shown: Shown | None) -> bool:
    """Whether what is shown gives this stage, and its reference, without a new run."""
    results = [] if shown is None else [each for each in (shown.result, shown.reference) if each]
    return all(any(map(model.can_reprice, results)) for model in stage if model)


def is_quick(view: View, model: Runnable) -> bool:
    """Whether a run can follow a held slider."""
    return not model.draws and compiling.is_ready(model) and (model.by_formulas or limits.is_live(view, model))


def switched_off(model: Runnable, *switches: str) -> Runnable:
    """A copy with these switches off. It need not have them all."""
    return model.replace(**{name: False for name in switches if name in model.declarations()})


def run_stage(view: View, stage: RunStage, earlier: Shown | None, is_served: bool, progress: Progress) -> Shown:
    """Run a stage, using `earlier` results again where it can. A server keeps slow default runs for other visitors."""
    pairs = [] if earlier is None else zip(earlier.stage, (earlier.result, earlier.reference))
    known = [(model.values(), result) for model, result in pairs if model and result]
    if not is_repricing(stage, earlier):
        limits.admit(stage.settings, stage.workload(view), progress)

    def result_of(model: Runnable, progress: Progress) -> Result:
        if found := [result for values, result in known if values == model.values()]:
            return found[0]
        if repriced := next(filter(None, (model.repriced(result) for _, result in known)), None):
            return repriced
        compiling.wait_for(model, progress)
        if not (is_served and _is_slow_default(view, model)):
            return model.run(progress)
        key = (model.kind, model.location, model.source)
        return _default_results.get(key) or _default_results.setdefault(key, model.run(progress))

    runs = 2 if stage.reference else 1
    result = result_of(stage.settings, part_of(progress, 0, runs))
    known.append((stage.settings.values(), result))
    try:
        reference = result_of(stage.reference, part_of(progress, 1, runs)) if stage.reference else None
    except InputError as error:
        opening = "The reference cannot be run, with the settings and figures that it had when you pinned it. "
        raise InputError(opening, error, " To go on, press “Clear reference”.") from None
    return Shown(stage, result, reference, render_result(view.variant(result.settings), result, reference))


def _is_brief(view: View, stage: RunStage) -> bool:
    load = stage.workload(view)
    is_allowed = not limits.refusal(stage.settings, load)
    return is_allowed and load.total <= limits.BRIEF_WORK and compiling.is_ready(stage.settings)


def _by_formulas(model: Runnable) -> Runnable:
    return switched_off(model, "strata").replace(method="formulas")


def _is_slow_default(view: View, model: Runnable) -> bool:
    is_slow = model.draws or not view.comparable
    return (
        is_slow
        and model.location in locations("detailed")
        and model.values() == view.settings(location=model.location, source=model.source).values()
    )
