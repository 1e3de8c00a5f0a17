"""How much work the page does for one visitor. A unit of work is one closed-cohort pregnancy."""

from dashboard.views.view import View
from pregcore import InputError
from pregcore.models.base import Model

LIVE_WORK = 1_000_000  # beyond this, the formulas follow a slider and the simulation comes when it is released
LARGEST_SIZE = 10_000_000
LARGEST_WORK = 1_000_000_000  # of a run with all its draws
MOST_FILES = 30
LINE_LIST_SIZE = 100_000


def is_live(view: View, settings: Model) -> bool:
    return view.work(settings) <= LIVE_WORK


def check_work(view: View, settings: Model, runs: int = 1) -> None:
    if settings.size > LARGEST_SIZE:
        raise InputError(f"The page runs a size of at most {LARGEST_SIZE:,}. Use the command line for more.")
    work = view.work(settings)
    drawn = work * (settings.draws + settings.extra_runs()) + view.work_with_draws(settings) if settings.draws else 0
    excess = (work + drawn) * runs / LARGEST_WORK
    if excess > 1:
        raise InputError(
            f"This is {excess:,.1f} times the work that the page does for one visitor. "
            "Lower the size, the years or the draws, or use the command line."
        )


def affordable(view: View, settings: Model, runs: int) -> Model:
    """The settings for several runs, without their draws if those would be too much work."""
    try:
        check_work(view, settings, runs)
    except InputError:
        settings = settings.replace(draws=0)
        check_work(view, settings, runs)
    return settings
