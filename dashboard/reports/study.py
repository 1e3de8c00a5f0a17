"""A finished study's report."""

from dashboard.reports.document import report_html
from dashboard.reports.fitting import TooLarge
from dashboard.shell import command_line
from pregcore.files import write_file
from pregcore.studies.finished import FinishedStudy

_MOST_SHOWN = 24  # more never fit in a report


def write_report(study: FinishedStudy) -> None:
    """Where not all its results fit, the report holds the first of them and says so."""
    assert study.folder is not None
    results, command = list(study.results.items()), command_line(["pregcore", "study", study.file])
    shown = min(len(results), _MOST_SHOWN)
    while True:
        title = study.title if shown == len(results) else f"{study.title} (the first {shown} of {len(results)} results)"
        try:
            html = report_html(dict(results[:shown]), title, sliders=(), study_command=command)
            break
        except TooLarge:
            shown //= 2
    write_file(study.folder / "report.html", html.encode(), overwrite=True)
