"""All that people see of pregcore: the live page, its charts, static reports and the command line.

Panel and HoloViews load on first use, so that `pregcore run` starts quickly.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from collections.abc import Iterable

    import holoviews as hv

    from dashboard.page.explorer import Explorer
    from dashboard.reports.document import Results
    from dashboard.reports.slider_stops import SliderRequest
    from dashboard.workspace.workspace import Workspace
    from pregcore import Result
    from pregcore.engine.progress import Progress
    from pregcore.files import PathLike
    from pregcore.models.settings import Runnable
    from pregcore.studies.finished import FinishedStudy

__all__ = ["chart", "chart_names", "explore", "load_workspace", "report", "run_study", "world_map"]


def explore(model: str | None = None, workspace: "PathLike | Workspace | None" = None, **settings: Any) -> "Explorer":
    """The live app, to show in a notebook cell. Read and set its `settings`, and read its `result`.

    >>> app = dashboard.explore("iron", location="Kenya", iv_cost=40)

    Args:
        model: The tab to open: "closed", "open", "births", "iron", "children" or "checks". By default, the first, or
            the one that the workspace was saved with.
        workspace: A saved workspace to start from, or its path.
        **settings: Any of that model's settings. The rest start as they do on the page.
    """
    from dashboard.page.explorer import in_notebook

    return in_notebook(model, workspace, settings)


def load_workspace(path: "PathLike") -> "Workspace":
    """Open a workspace that the page or `app.save` wrote. Its `model()` gives the numbers that the page showed.

    >>> dashboard.load_workspace("pregcore-workspace.zip").model("iron").run()
    """
    from dashboard.workspace import saved_file

    return saved_file.load_workspace(path)


def chart(result: "Result", name: str, reference: "Result | None" = None) -> "hv.Overlay":
    """One of a result's charts, as HoloViews elements that hold the rows of its table.

    >>> dashboard.chart(pregcore.ClosedCohort().run(), "gestation")

    Args:
        result: What a model's `run()` returned.
        name: Which chart. `chart_names(result)` lists them.
        reference: Another result of the same model, to show beside it for comparison.
    """
    from dashboard.charts.overlays import overlay
    from dashboard.page.internals import prepare_notebook
    from dashboard.views import view_of
    from dashboard.views.differences import subject

    _check_chartable(result, reference)
    prepare_notebook()
    wanted = view_of(result).chart(name)
    return overlay(wanted.plot(result, reference).about(subject(result, reference)), wanted.height, wanted.title)


def chart_names(result: "Result") -> list[str]:
    """The names that `chart` takes for this result, in the order of the page."""
    from dashboard.views import view_of

    _check_chartable(result)
    return [each.name for each in view_of(result).charts]


def world_map(model: "Runnable", figure: str | None = None, countries: "Iterable[str]" = ()) -> "hv.Overlay":
    """A map of one figure in every country, as HoloViews elements. The figures come from the model's formulas.

    >>> dashboard.world_map(pregcore.ClosedCohort(year=2030), "national_stillbirths")

    Args:
        model: A model, not its result. Each country is run with its settings. If it has `draws`, the hover text
            gives the intervals of a country's figure and rank.
        figure: The summary key of one of its headline numbers, or of that number's national total. By default it is
            the one that the World tab starts with.
        countries: The countries to show and rank, or regions that stand for theirs. By default all are.
    """
    from dashboard.charts.overlays import map_overlay
    from dashboard.page.internals import prepare_notebook
    from dashboard.views.world_map import world_map_of

    prepare_notebook()
    with _progress_bar("Running the countries") as progress:
        world = world_map_of(model, figure, progress=progress, chosen=countries)
    legend = world.classes.legend(world.values, world.indicator.text)
    notes = [*filter(None, [world.ranking.what_is_real()]), *world.warnings]
    return map_overlay(world.drawn, world.indicator.name, legend, world.title, notes, world.subject)


def report(
    results: "Results",
    out: "PathLike",
    title: str | None = None,
    overwrite: bool = False,
    sliders: "SliderRequest | None" = None,
    world: bool | str = False,
    reference: "Result | None" = None,
    lenders: dict[str, str] | None = None,
    countries: "Iterable[str]" = (),
    intervals: bool = True,
) -> None:
    """Write a report: one HTML file under 4 MB that opens without a server or a network.

    >>> dashboard.report({"Today": result, "Halved": other}, "report.html")

    Args:
        results: A result, a list of results, or a dictionary of them by scenario name. Those with the model and the
            location of the first are compared with it.
        out: The file to write.
        title: The heading. By default it names the model and the location.
        overwrite: Whether to replace the file if it exists. A file that the results were made from is never replaced.
        sliders: The settings that get a slider in place of the usual ones: a list of names, or a dictionary that gives
            the values at which each stops, such as {"iv_cost": [20, 40, 80]}. An empty list leaves sliders out.
        world: True adds a map and a table of every country, at the first result's settings. A summary key, such as
            "national_stillbirths", does the same and starts the map on that figure.
        reference: A result of the same model, for any place or year, to show the first result against. The report then
            opens on that comparison.
        lenders: For the map, the place that each other country borrows from, such as {"Kenya": "Uganda"}.
        countries: The countries to map and rank, or regions that stand for theirs, in place of all. It adds the map.
        intervals: Whether to give the page's 95% intervals to results that were run without draws.
    """
    from dashboard.reports.document import named, report_html, with_usual_intervals
    from dashboard.reports.sections import ReportTooLarge
    from pregcore.files import check_file, write_file

    scenarios = named(results)
    read = {path for each in (*scenarios.values(), reference) for path in getattr(each, "read_from", ())}
    check_file(out, overwrite, read)
    sliders = list(sliders) if isinstance(sliders, Iterator) else sliders  # these two may be read twice
    countries = list(countries) if isinstance(countries, Iterator) else countries
    world = world or bool(countries)
    with _progress_bar("Running the report's models") as progress:

        def html_of(results: "Results", reference: "Result | None") -> str:
            return report_html(results, title, sliders, None, progress, world, reference, lenders or {}, countries)

        html = ""
        if intervals and (added := with_usual_intervals(scenarios, reference)):
            with suppress(ReportTooLarge):
                html = html_of(*added)
        html = html or html_of(scenarios, reference)
    write_file(out, html.encode(), overwrite, read)


def run_study(file: "PathLike", out: "PathLike | None" = None, scheduler: str | None = None) -> "FinishedStudy":
    """Run or resume a study as `pregcore.run_study` does, and then write report.html in its folder.

    Args:
        file: The study file, in TOML.
        out: The folder to write. By default it is in the current folder, and named as the file is, without ".toml".
        scheduler: The address of a Dask scheduler to run on. By default the study runs on this machine's cores.
    """
    import pregcore

    study = pregcore.run_study(file, out, scheduler)
    print("Writing the report", file=sys.stderr)
    from dashboard.reports.document import write_study_report

    write_study_report(study)
    return study


def _check_chartable(result: "Result", reference: "Result | None" = None) -> None:
    from pregcore import InputError, Result

    if not (isinstance(result, Result) and isinstance(reference, Result | None)):
        raise InputError("A chart needs a result. Call run() on a model first.")
    if reference is not None and reference.model != result.model:
        raise InputError(f"The reference must be a result of the model “{result.model}”, not “{reference.model}”.")


@contextmanager
def _progress_bar(doing: str) -> "Iterator[Progress]":
    from tqdm import tqdm

    style = doing + ": {percentage:3.0f}%|{bar}| {remaining} left"
    with tqdm(total=1.0, bar_format=style, delay=2, leave=False, disable=None) as bar:
        yield lambda share: bar.update(share - bar.n)
