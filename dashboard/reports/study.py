"""A finished study's report."""

import hashlib

from dashboard.reports.document import report_html
from dashboard.reports.fitting import TooLarge
from dashboard.shell import command_line
from pregcore.files import write_or_keep
from pregcore.studies.finished import REPORT, FinishedStudy

_MOST_SHOWN = 24  # more never fit in a report
_SEAL = b"\n<!-- pregcore study "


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
    write_or_keep(
        study.folder / REPORT,
        _sealed(html.encode(), study),
        is_own=lambda content: content == _sealed(content.rpartition(_SEAL)[0], study),
    )


def _sealed(html: bytes, study: FinishedStudy) -> bytes:
    """With a checksum at its end, by which this study knows a report that it wrote and that no one has edited."""
    return html + _SEAL + hashlib.sha256(study.design.encode() + html).hexdigest().encode() + b" -->\n"
