"""The runs that lead up to some settings' result: the formulas, then the simulation, then its draws."""

from typing import Any, NamedTuple

from dashboard.markup.sheet import Sheet, sheet
from dashboard.page import compiling, limits
from dashboard.views.view import View
from pregcore import Result, locations
from pregcore.engine.blocks import Progress, part_of
from pregcore.models.base import Model

# The reference takes these from the current settings, so that both runs follow the same women.
COMMON = ("size", "seed", "draw", "draws", "method", "strata", "decision_draws")

# A server's slow runs at a view's defaults, which every visitor would repeat: one for each view and detailed location.
_remembered: dict[Any, Result] = {}


class Pass(NamedTuple):
    settings: Model
    pinned: Model | None

    @property
    def key(self) -> Any:
        return self.settings.values(), self.pinned and self.pinned.values()

    def cost(self, view: View) -> limits.Cost:
        """A reference that is the same run is not made twice."""
        own, (settings, pinned) = limits.of_run(view, self.settings), self.key
        return own.then(limits.of_run(view, self.pinned)) if self.pinned and pinned != settings else own


class Shown(NamedTuple):
    run: Pass
    result: Result
    reference: Result | None
    sheet: Sheet


def passes(view: View, settings: Model, pinned: Model | None, shown: Shown | None = None) -> list[Pass]:
    """The formulas come first only where the simulation would keep the visitor waiting.

    While it is being compiled, they give the draws too. Once those are `shown`, only the simulated draws replace them.
    Nothing comes before a pass that only puts new prices on what is shown. Nothing slow comes before one that will be
    refused.
    """

    def with_reference(run: Model) -> Pass:
        return Pass(run, pinned and pinned.replace(**_common(run)))

    def is_shown(model: Model) -> bool:
        run = with_reference(model)
        return shown is not None and (shown.run.key == run.key or is_repricing(run, shown))

    point = settings.replace(draws=0)
    runs = [point]
    if "method" in point.declarations() and not point.by_formulas:
        if settings.draws and (not compiling.is_ready(point) or is_shown(_by_formulas(settings))):
            runs = [_by_formulas(point), _by_formulas(settings)]
        elif not is_quick(view, point):
            runs = [_by_formulas(point), point]
    if settings.draws:
        runs.append(settings.replace())
    found = [with_reference(run) for run in runs]
    first = max((place for place, each in enumerate(found) if is_repricing(each, shown)), default=0)
    *earlier, last = found[first:]
    if earlier and limits.refusal(last.settings, last.cost(view)):
        earlier = [each for each in earlier if is_shown(each.settings) or _is_brief(view, each)]
    return [*earlier, last]


def is_repricing(run: Pass, shown: Shown | None) -> bool:
    """Whether what is shown gives this pass, and its reference, without a new run."""
    results = [] if shown is None else [each for each in (shown.result, shown.reference) if each]
    return all(any(map(model.can_reprice, results)) for model in run if model)


def without(model: Model, *switches: str) -> Model:
    """With those of these switches that it has turned off."""
    return model.replace(**{name: False for name in switches if name in model.declarations()})


def is_quick(view: View, model: Model) -> bool:
    return not model.draws and compiling.is_ready(model) and (model.by_formulas or limits.is_live(view, model))


def label(model: Model) -> str:
    if not compiling.is_ready(model):
        return f"Compiling, then running {model.draws} draws" if model.draws else "Compiling the model"
    return f"Running {model.draws} draws" if model.draws else "Simulating"


def work_out(view: View, run: Pass, earlier: Shown | None, shared: bool, progress: Progress) -> Shown:
    """With `shared`, default runs are kept for other visitors."""
    pairs = [] if earlier is None else zip(earlier.run, (earlier.result, earlier.reference))
    known = [(model.values(), result) for model, result in pairs if model and result]
    if not is_repricing(run, earlier):
        limits.admit(run.settings, run.cost(view), progress)

    def result_of(model: Model, progress: Progress) -> Result:
        if found := [result for values, result in known if values == model.values()]:
            return found[0]
        if repriced := next(filter(None, (model.repriced(result) for _, result in known)), None):
            return repriced
        compiling.wait_for(model, progress)
        if not (shared and _is_slow_default(view, model)):
            return model.run(progress)
        key = (model.kind, model.location)
        return _remembered.get(key) or _remembered.setdefault(key, model.run(progress))

    runs = 2 if run.pinned else 1
    result = result_of(run.settings, part_of(progress, 0, runs))
    known.append((run.settings.values(), result))
    reference = run.pinned and result_of(run.pinned, part_of(progress, 1, runs))
    return Shown(run, result, reference, sheet(view.variant(result.settings), result, reference))


def _is_brief(view: View, run: Pass) -> bool:
    cost = run.cost(view)
    return (
        compiling.is_ready(run.settings) and cost.total <= limits.BRIEF_WORK and not limits.refusal(run.settings, cost)
    )


def _by_formulas(model: Model) -> Model:
    return without(model, "strata").replace(method="formulas")


def _common(run: Model) -> dict[str, Any]:
    return {name: value for name, value in run.values().items() if name in COMMON}


def _is_slow_default(view: View, model: Model) -> bool:
    is_slow = model.draws or not view.comparable
    return (
        is_slow
        and model.location in locations("detailed")
        and model.values() == view.settings(location=model.location).values()
    )
