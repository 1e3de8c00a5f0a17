"""All that people see of pregcore: the live page, its charts, static reports and the command line.

Panel and HoloViews load on first use, so that `pregcore run` starts quickly.
"""

import sys
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import holoviews as hv

    from dashboard.page.explorer import Explorer
    from dashboard.reports.document import Results
    from dashboard.reports.sliders import Asked
    from pregcore import Result
    from pregcore.files import PathLike
    from pregcore.models.base import Model
    from pregcore.studies.finished import FinishedStudy

__all__ = ["chart", "chart_names", "explore", "report", "run_study", "world_map"]


def explore(model: str = "closed", **settings: Any) -> "Explorer":
    """The live app, for a notebook cell. Read and set its `settings`, and read its `result`."""
    from dashboard.page.visits import in_notebook

    return in_notebook(model, settings)


def chart(result: "Result", name: str, reference: "Result | None" = None) -> "hv.Overlay":
    """One of a result's charts as HoloViews elements that hold its table's rows. `chart_names` lists them."""
    from dashboard.charts.elements import overlay
    from dashboard.page.notebook import prepare_notebook
    from dashboard.views import view_of

    prepare_notebook()
    wanted = view_of(result).chart(name)
    return overlay(wanted.picture(result, reference), wanted.height, wanted.title)


def chart_names(result: "Result") -> list[str]:
    from dashboard.views import view_of

    return [each.name for each in view_of(result).charts]


def world_map(model: "Model", figure: str | None = None) -> "hv.Overlay":
    """One of a model's headline figures in every country, as HoloViews elements."""
    from dashboard.charts.world_elements import map_overlay
    from dashboard.page.notebook import prepare_notebook
    from dashboard.views.world import world_of

    prepare_notebook()
    world = world_of(model, figure)
    legend = world.classes.legend(world.values, world.indicator.text)
    return map_overlay(world.drawn, world.indicator.name, legend, world.title, world.warnings)


def report(
    results: "Results",
    out: "PathLike",
    title: str | None = None,
    overwrite: bool = False,
    sliders: "Asked | None" = None,
    world: bool | str = False,
) -> None:
    """Write one self-contained HTML file for a result, a list of results, or results by scenario name.

    `sliders` names the settings to give sliders in place of the usual ones, or maps each to its stops.
    `world` adds a map and a table of every country at the first result's settings, and may name its first figure.
    """
    from tqdm import tqdm

    from dashboard.reports.document import report_html
    from pregcore.files import check_free, write_file

    check_free(out, overwrite)
    style = "Running the report's models: {percentage:3.0f}%|{bar}| {remaining} left"
    with tqdm(total=1.0, bar_format=style, delay=2, leave=False, disable=None) as bar:
        html = report_html(results, title, sliders, progress=lambda share: bar.update(share - bar.n), world=world)
    write_file(out, html.encode(), overwrite)


def run_study(file: "PathLike", out: "PathLike | None" = None, scheduler: str | None = None) -> "FinishedStudy":
    """`pregcore.run_study`, which then also writes report.html in the study's folder."""
    import pregcore

    study = pregcore.run_study(file, out, scheduler)
    print("Writing the report", file=sys.stderr)
    from dashboard.reports.study import write_report  # slow to load, so not before the study has shown progress

    write_report(study)
    return study
