"""The runs that a tab shows on the way to its result: a point value at once, and then all the rest."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from dashboard.markup.rendering import RenderedResult, render_point, render_result
from dashboard.page import compiling, limits
from dashboard.views.caveats import lacking_intervals
from dashboard.views.view import View
from pregcore import InputError, Result, locations
from pregcore.engine.progress import Progress, part_of
from pregcore.models.base import DRAW_SETTINGS, Model
from pregcore.models.settings import Runnable

# The reference takes these from the current settings, so that both runs follow the same women.
SAME_IN_REFERENCE = ("size", "seed", "draw", "method", "strata", *DRAW_SETTINGS)

_FEWEST_DRAWS, _FEWEST_FOR_DECISION = 32, 128  # to which the usual numbers are cut
_MOST_KEPT = 4  # of the reference's results


class Known(NamedTuple):
    """A result, with the values of the settings that gave it."""

    values: dict[str, Any]
    result: Result


# A server's runs at a view's defaults, which every visitor would repeat, by model, detailed location and source.
_default_results: dict[tuple[str, str, str], Known] = {}


class RunStage(NamedTuple):
    settings: Runnable
    reference: Runnable | None
    has_usual_draws: bool = False  # no one asked for them, so the run goes on without them if they fail

    @property
    def models(self) -> list[Runnable]:
        return [each for each in (self.settings, self.reference) if each]

    @property
    def key(self) -> Any:
        return self.settings.values(), self.reference and self.reference.values()

    def replace(self, **changes: Any) -> "RunStage":
        """Both runs with these changes, of those settings that they have."""
        changes = {name: value for name, value in changes.items() if name in self.settings.declarations()}
        reference = self.reference and self.reference.replace(**changes)
        return RunStage(self.settings.replace(**changes), reference, self.has_usual_draws)

    def by_formulas(self) -> "RunStage":
        return self if self.settings.by_formulas else self.replace(method="formulas", strata=False)

    def workload(self, view: View) -> limits.Workload:
        """A reference with the same settings is not run again."""
        own, (settings, reference) = limits.of_run(view, self.settings), self.key
        return own.plus(limits.of_run(view, self.reference)) if self.reference and reference != settings else own

    def is_quick(self, view: View) -> bool:
        """Whether it can follow a held slider. Draws that were asked for may fail, so point values go before those."""
        model = self.settings
        if not compiling.is_ready(model):
            return False
        if not model.draws:
            return model.by_formulas or limits.is_live(view, model)
        works = (limits.of_run(view, each).work for each in self.models)
        return self.has_usual_draws and not limits.simulates_draws(model) and max(works) <= limits.LIVE_WORK

    def is_prompt(self, view: View) -> bool:
        """Whether it takes about a second at most."""
        return compiling.is_ready(self.settings) and self.workload(view).work <= limits.PROMPT_WORK

    def label(self) -> str:
        """For the progress sign."""
        draws = self.settings.draws
        if not compiling.is_ready(self.settings):
            return (
                f"Compiling, then running {draws} draws"
                if limits.simulates_draws(self.settings)
                else "Compiling the model"
            )
        if limits.simulates_draws(self.settings):
            return f"Running {draws} draws"
        return "Working out intervals" if draws and self.settings.by_formulas else "Simulating"


class Shown(NamedTuple):
    """A finished stage, with its HTML."""

    stage: RunStage
    result: Result
    reference: Result | None
    sheet: RenderedResult
    known: tuple[Known, ...]  # its own runs, and its reference's in other stages
    settled: RenderedResult | None  # the last sheet of this view that had intervals
    awaits_intervals: bool

    def rendered(self, view: View, awaits_intervals: bool) -> "Shown":
        """Itself with room kept for intervals, or without."""
        sheet = _sheet(view, self.result, self.reference, self.settled, awaits_intervals)
        return self._replace(sheet=sheet, awaits_intervals=awaits_intervals)


def last_stage(view: View, settings: Runnable, pinned: Runnable | None, has_usual_draws: bool) -> RunStage:
    """The settings and their reference. Where the usual draws would keep her waiting, there are fewer."""
    same = {name: getattr(settings, name) for name in SAME_IN_REFERENCE if name in settings.declarations()}
    stage = RunStage(settings, pinned and pinned.replace(**same), has_usual_draws)

    def is_too_slow() -> bool:
        if limits.simulates_draws(settings):
            return stage.workload(view).total > limits.LARGEST_WORK
        return stage.by_formulas().workload(view).work > limits.USUAL_DRAWS_WORK

    while has_usual_draws and stage.settings.draws > _FEWEST_DRAWS and is_too_slow():
        decision = getattr(stage.settings, "decision_draws", None)
        decision = decision and max(decision // 2, _FEWEST_FOR_DECISION)
        stage = stage.replace(draws=stage.settings.draws // 2, decision_draws=decision)
    return stage


def plan(view: View, last: RunStage, shown: Shown | None = None) -> list[RunStage]:
    """The stages that lead to the last, in order.

    Point values come first, unless all of it is quick. The simulation and the formulas' intervals then come together,
    unless one would keep the other waiting.
    """
    if not isinstance(last.settings, Model) or last.is_quick(view):
        return [last]
    point = last.replace(draws=0)
    is_point_at_once = point.is_quick(view) or is_in_hand(point, shown)
    stages = [point if is_point_at_once else point.by_formulas()]
    if last.settings.draws:
        both = last.replace(simulate_draws=False) if limits.simulates_draws(last.settings) else last
        intervals = both.by_formulas()
        if not is_point_at_once and (not point.is_prompt(view) or is_in_hand(intervals, shown)):
            stages.append(intervals)
        elif not intervals.is_prompt(view):
            stages.append(point)
        stages.append(both)
    stages.append(last)
    keys = [stage.key for stage in stages]
    stages = [stage for index, stage in enumerate(stages) if keys[index] not in keys[index + 1 :]]

    first = next((index for index in range(len(stages) - 1, 0, -1) if is_in_hand(stages[index], shown)), 0)
    earlier = stages[first:-1]
    if earlier and _is_refused(view, last):  # do not keep her waiting for a refusal
        earlier = [stage for stage in earlier if is_in_hand(stage, shown) or _is_brief(view, stage)]
    return [*earlier, last]


def is_in_hand(stage: RunStage, shown: Shown | None) -> bool:
    """Whether what has been run gives this stage, and its reference, at once."""

    def is_known(model: Runnable) -> bool:
        known, values = _known(model, shown), model.values()
        ignored = () if model.draws else DRAW_SETTINGS
        return any(_are_alike(values, each.values, *ignored) or model.can_reprice(each.result) for each in known)

    return all(map(is_known, stage.models))


def run_stage(
    view: View, stage: RunStage, earlier: Shown | None, is_served: bool, progress: Progress, awaits: bool = False
) -> Shown:
    """Run a stage, using `earlier` results again where it can. With `awaits`, intervals are to follow."""
    try:
        runs = _run(view, stage, earlier, is_served, progress)
        result = runs[0].result
    except InputError as error:
        if not (stage.has_usual_draws and stage.settings.draws) or _point_is_refused(view, stage):
            raise
        runs = _run(view, stage.replace(draws=0), earlier, is_served, progress)
        result = lacking_intervals(runs[0].result, error)
    reference, kept = None, []
    if stage.reference:
        reference = runs[1].result
        others = [each for each in (earlier.known if earlier else ()) if each.values != runs[1].values]
        kept = [each for each in others if _are_alike(each.values, runs[1].values, "method", "strata", *DRAW_SETTINGS)]
    is_same_view = earlier and view.variant(earlier.result.settings) is view.variant(result.settings)
    settled = earlier.settled if earlier and is_same_view else None
    sheet = _sheet(view, result, reference, settled, awaits)
    settled = sheet if result.settings["draws"] else settled if awaits else None
    return Shown(stage, result, reference, sheet, (*runs, *kept[:_MOST_KEPT]), settled, awaits)


def _run(view: View, stage: RunStage, earlier: Shown | None, is_served: bool, progress: Progress) -> list[Known]:
    """The stage's own run, and then any reference's."""
    if not is_in_hand(stage, earlier):
        limits.admit(stage.settings, _limiting_load(view, stage), progress)

    def run(model: Runnable, progress: Progress, *also: Known) -> Known:
        found = _result_of(model, [*also, *_known(model, earlier)], progress)
        if is_served and _is_slow_default(view, model):
            _default_results[model.kind, model.location, model.source] = found
        return found

    own = run(stage.settings, part_of(progress, 0, len(stage.models)))
    try:
        return [own, run(stage.reference, part_of(progress, 1, 2), own)] if stage.reference else [own]
    except InputError as error:
        opening = "The reference cannot be run, with the settings and figures that it had when you pinned it. "
        raise InputError(opening, error, " To go on, press “Clear reference”.") from None


def _result_of(model: Runnable, known: list[Known], progress: Progress) -> Known:
    values = model.values()
    if same := [each for each in known if each.values == values]:
        return same[0]
    if repriced := next(filter(None, (model.repriced(each.result) for each in known)), None):
        return Known(values, repriced)
    compiling.wait_for(model, progress)
    if not isinstance(model, Model):
        return Known(values, model.run(progress))
    point = next((each.result for each in known if _are_alike(values, each.values, *DRAW_SETTINGS)), None)
    return Known(values, model.run_after(point, progress))


def _known(model: Runnable, shown: Shown | None) -> list[Known]:
    default = _default_results.get((model.kind, model.location, model.source))
    return [*(shown.known if shown else ()), *([default] if default else [])]


def _are_alike(values: Mapping[str, Any], others: Mapping[str, Any], *ignored: str) -> bool:
    return all(value == others[name] for name, value in values.items() if name not in ignored)


def _sheet(
    view: View, result: Result, reference: Result | None, settled: RenderedResult | None, awaits: bool
) -> RenderedResult:
    view = view.variant(result.settings)
    return render_point(view, result, reference, settled) if awaits else render_result(view, result, reference)


def _limiting_load(view: View, stage: RunStage) -> limits.Workload:
    """A simulation and the formulas' draws are held to the limit apart, so that those never get it refused."""
    if not stage.settings.draws or limits.simulates_draws(stage.settings):
        return stage.workload(view)
    point, draws = (each.workload(view) for each in (stage.replace(draws=0), stage.by_formulas()))
    return draws._replace(work=max(point.work, draws.work))


def _point_is_refused(view: View, stage: RunStage) -> bool:
    point = stage.replace(draws=0)
    return bool(limits.refusal(point.settings, point.workload(view)))


def _is_refused(view: View, stage: RunStage) -> bool:
    if stage.has_usual_draws:
        return _point_is_refused(view, stage)
    return bool(limits.refusal(stage.settings, _limiting_load(view, stage)))


def _is_brief(view: View, stage: RunStage) -> bool:
    load = stage.workload(view)
    is_allowed = not limits.refusal(stage.settings, load)
    return is_allowed and load.total <= limits.BRIEF_WORK and compiling.is_ready(stage.settings)


def _is_slow_default(view: View, model: Runnable) -> bool:
    is_slow = model.draws or not view.comparable
    return (
        is_slow
        and model.location in locations("detailed")
        and model.values() == view.settings(location=model.location, source=model.source).values()
    )
