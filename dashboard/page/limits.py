"""How much work the page does for one visitor. A unit of work is one closed-cohort pregnancy, or 20 to 30 ns.

A view gives the work of one run of its model. To that comes the work on the inputs, which is counted in figures: one
measure of one place in one year. For a large region, they are most of it.
"""

import math
from collections.abc import Iterable
from functools import reduce
from typing import NamedTuple

from dashboard.page import memory
from dashboard.reports.world_section import map_draws
from dashboard.views.view import View
from dashboard.views.world_map import work_of_a_draw
from pregcore import Births, ClosedCohort, InputError, IronScenarios, OpenCohort, Region
from pregcore.engine.progress import Progress
from pregcore.inputs.catalogue import Catalogue
from pregcore.inputs.figures.periods import FIRST_YEAR, LAST_YEAR
from pregcore.inputs.files.dataset import Dataset
from pregcore.inputs.measures import READ_BY_MODELS
from pregcore.inputs.places.countries import countries
from pregcore.inputs.places.regions import summed_regions
from pregcore.inputs.values import FOLLOWED, REMEMBERED
from pregcore.messages import Advice, Message
from pregcore.models.base import Model
from pregcore.models.calendar import later_years, own_year
from pregcore.models.settings import Runnable

LIVE_WORK = 1_000_000  # beyond this, the formulas follow a slider and the simulation comes when it is released
PROMPT_WORK = 40_000_000  # about a second
BRIEF_WORK = 100_000_000  # a few seconds
USUAL_DRAWS_WORK = 250_000_000  # beyond this, the page takes fewer than its usual draws
LARGEST_SIZE = 10_000_000
LARGEST_WORK = 2_000_000_000  # of one job, such as a run with its draws and its reference
LINE_LIST_SIZE = 100_000
LONGEST_TEXT, LONGEST_LINK = 10_000, 500_000  # that a browser may send
ROOM_FOR_FILES = 200 * memory.MB  # to read or to write one

# Measured costs, in units of work or in bytes. tests/benchmarks/test_limits.py checks them.
_TO_GATHER, _TO_DRAW = 2000, 350  # one figure
_IN_A_BATCH, _LATER_IN_A_BATCH = 10, 22  # one draw of one figure, of the run's own year and of a later one
_TORNADO_RUNS = 170  # which come with any draws of IV iron
_LEAST_RUN = 75_000  # to put a result together
_LARGEST_SUMMARY = 2_500_000  # of one place in one year, by the formulas and without tables
_FIGURE_BYTES, _DRAW_BYTES, _STEP_BYTES = 2000, 50_000, 130  # a draw's tables have rows for each step of time


class Workload(NamedTuple):
    work: float = 0
    figures: int = 0  # the input figures to gather
    draw_bytes: float = 0  # of the draws' tables, until they are pooled

    @property
    def total(self) -> float:
        return self.work + _TO_GATHER * self.figures

    def plus(self, other: "Workload", times: int = 1) -> "Workload":
        """This work and then the other. They do not run at once, so their draws' bytes do not add."""
        work, figures = self.work + times * other.work, self.figures + times * other.figures
        return Workload(work, figures, max(self.draw_bytes, other.draw_bytes))


NO_WORK = Workload()


def is_live(view: View, settings: Runnable) -> bool:
    """Whether the simulation is quick enough to follow a held slider."""
    return view.work(settings) <= LIVE_WORK


def simulates_draws(settings: Runnable) -> bool:
    return isinstance(settings, Model) and settings.draws > 0 and not settings.draws_by_formulas


def of_run(view: View, settings: Runnable, members: int | None = None) -> Workload:
    """Of one run and its draws, in a region of so many `members`; by default, in the settings' own location."""
    members = members or _members(settings)
    drawn, draws, years = members * _figures_drawn(settings), settings.draws, getattr(settings, "years", 1)
    simulated = draws * simulates_draws(settings)
    calculated: int = draws
    if draws and isinstance(settings, IronScenarios):
        calculated = max(draws, settings.decision_draws or 0) + _TORNADO_RUNS
    work = max(view.work(settings), _LEAST_RUN) * (1 + simulated) + (settings.draw is not None) * drawn * _TO_DRAW
    work += calculated * (view.draw_work(settings) + members * _work_to_draw(settings))
    past = max(own_year(settings) + 1 - FIRST_YEAR, 1) if settings.is_projection else 0
    tables = draws * (_DRAW_BYTES + _STEP_BYTES * 365 * years / settings.as_set()["step_days"])
    return Workload(work, drawn + members * past * len(REMEMBERED), tables)


def of_locations(view: View, settings: Runnable, names: Iterable[str]) -> Workload:
    """Of a run in each of these places."""
    return reduce(Workload.plus, (of_run(view, settings, _members(settings, name)) for name in names), NO_WORK)


def of_map(view: View, settings: Runnable) -> Workload:
    return NO_WORK.plus(Workload(_summary_work(view, settings, 1), _figures_drawn(settings)), len(countries()))


def of_map_draws(settings: Runnable, places: int, members: int = 0) -> Workload:
    """Of the draws' summaries in so many places, one of which may be a region of so many `members`."""
    drawn = settings.draws * members * _work_to_draw(settings)
    return Workload(settings.draws * places * work_of_a_draw(settings) + drawn, places * _figures_drawn(settings))


def of_trend(view: View, settings: Runnable, runs: int) -> Workload:
    """Of a run in each of several years. Runs that follow the calendar share the figures of their later years."""
    members, later = _members(settings), later_years(settings)
    shared = (LAST_YEAR - FIRST_YEAR + later + 2) * len(FOLLOWED) if later else 0
    return Workload(runs * _summary_work(view, settings, members), members * (runs * _measures(settings) + shared))


def of_report(view: View, settings: Runnable, with_map: bool) -> Workload:
    """A report runs the settings again. Its sliders have a limit of their own, and are not counted here."""
    load = of_run(view, settings.replace(draws=0))
    if not with_map:
        return load
    drawing = settings.replace(draws=map_draws(settings, len(countries())))
    return load.plus(of_map(view, settings)).plus(of_map_draws(drawing, len(countries())))


def refusal(settings: Runnable, load: Workload) -> Message | None:
    """Why the page will not do this work; None if it will."""
    if settings.size > LARGEST_SIZE:
        return Message(f"The page runs a size of at most {LARGEST_SIZE:,}. For more, run it outside this page.")
    if (excess := load.total / LARGEST_WORK) <= 1:
        return None
    times = f"{excess:,.0f} times" if excess >= 10 else f"{math.ceil(10 * excess) / 10} times"
    remedies = [
        *([Advice("simulate_draws", False)] if simulates_draws(settings) else []),
        *([Advice("draws", 0)] if settings.draws else []),
        *(["lower the size"] if not settings.by_formulas else []),
        *(["run fewer years"] if "years" in settings.declarations() else []),
        *([f"choose fewer places than these {members:,}"] if (members := _members(settings)) > 1 else []),
    ]
    advice = Message.joined(
        ", ", [*remedies, "or run it outside this page"] if remedies else ["run it outside this page"]
    )
    return Message(f"This is {times} the work that the page does for one visitor. To go on, ", advice, ".")


def admit(settings: Runnable, load: Workload, progress: Progress) -> None:
    """Raise if this work is too much, or else wait until there is memory for it. Each job calls this first."""
    if reason := refusal(settings, load):
        raise InputError(reason)
    gathered = _FIGURE_BYTES * load.figures
    memory.reserve(int(gathered + load.draw_bytes), progress)
    if settings.inputs and isinstance(last := settings.inputs[-1], Dataset):  # which keeps what is gathered from it
        memory.hold_at_least(last, gathered, "gathered")


def affordable(view: View, settings: Runnable, names: Iterable[str], beside: Workload = NO_WORK) -> Runnable:
    """The settings for `of_locations`, without their draws if those would be too much work."""
    is_too_much = refusal(settings, of_locations(view, settings, names).plus(beside))
    return settings.replace(draws=0) if is_too_much else settings


def _summary_work(view: View, settings: Runnable, members: int) -> float:
    drawing = (settings.draw is not None) * members * _figures_drawn(settings) * _TO_DRAW
    return min(view.work(settings.replace(method="formulas")), _LARGEST_SUMMARY) + drawing


def _figures_drawn(settings: Runnable) -> int:
    """The number of figures in one draw of one place's inputs."""
    later = later_years(settings)
    return _measures(settings) + (len(FOLLOWED) * (later + 2) if later else 0)


def _work_to_draw(settings: Runnable) -> int:
    """Of one place's inputs, in one of many draws."""
    own = _measures(settings)
    return own * _IN_A_BATCH + (_figures_drawn(settings) - own) * _LATER_IN_A_BATCH


def _measures(settings: Runnable) -> int:
    """The number of measures that a run reads. IV iron and the checks read the children's too."""
    return len(settings.measures if isinstance(settings, ClosedCohort | OpenCohort | Births) else READ_BY_MODELS)


def _members(settings: Runnable, location: str = "") -> int:
    try:
        return _places_in(settings.catalogue(), location or settings.location)
    except InputError:  # which the run will report
        return 1


def _places_in(catalogue: Catalogue, text: str) -> int:
    regions = summed_regions(catalogue.source)
    region = Region.parse(text) if catalogue.spells_region(text) else regions.get(catalogue.locate(text))
    return sum(_places_in(catalogue, member) for member in region.members) if region else 1
