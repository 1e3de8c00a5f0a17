"""`pregcore study`."""

import argparse
import os
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial

import dashboard
from dashboard.cli.answers import in_columns
from dashboard.cli.parser import Parser
from dashboard.shell import flag
from dashboard.views import shared_view
from dashboard.views.headlines import Headline
from dashboard.words import in_terminal
from pregcore import InputError, Result
from pregcore.studies.finished import FinishedStudy

_MOST_RESULTS = 20  # that are printed


def add_study(parser: Parser) -> None:
    parser.add_argument("file", metavar="FILE.toml", help="The study's design.")
    parser.add_argument("--out", metavar="DIR", help="Its folder. Default: the file's name, in this folder.")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster, not on this machine's cores.")
    parser.set_defaults(action=run_study)


def run_study(options: argparse.Namespace) -> None:
    try:
        study = _stoppable(partial(dashboard.run_study, options.file, options.out, options.scheduler))
    except InputError as error:  # a study's settings are written in its file, and have no flags
        raise InputError(in_terminal(error, flags={name: flag(name) for name in ("out", "scheduler")})) from None
    print(_answer(study))
    print(f"The study is in {study.folder}: Parquet tables, summary.csv and report.html", file=sys.stderr)


def _stoppable(work: Callable[[], FinishedStudy]) -> FinishedStudy:
    """Work in another thread, as compiled code and the compiler would keep this one from hearing Ctrl-C.

    Ctrl-C ends the process outright, which a study's files are made to survive.
    """
    pool = ThreadPoolExecutor(1)
    try:
        future = pool.submit(work)
        while not wait([future], timeout=0.1).done:  # on Windows, an endless wait does not hear it
            pass
    except KeyboardInterrupt:
        print("\nStopped. Finished runs are kept, and the same command resumes.", file=sys.stderr, flush=True)
        os._exit(130)
    pool.shutdown()
    return future.result()


def _answer(study: FinishedStudy) -> str:
    """Two headline numbers for each result."""
    results = list(study.results.items())
    headlines = shared_view(study.results.values()).headlines_for(study.results.values())
    lines = [line for line in headlines if line.compare][:2]
    rows = [("", *(line.label for line in lines))]
    rows += [(name, *(_in_study(line, result) for line in lines)) for name, result in results[:_MOST_RESULTS]]
    intervals = ", with 95% intervals" if results[0][1].settings["draws"] else ""
    rest = f"\n  and {len(results) - _MOST_RESULTS:,} more, in summary.csv" if len(results) > _MOST_RESULTS else ""
    return f"{study.title}: means over its runs{intervals}\n\n{in_columns(rows, '<>>')}{rest}"


def _in_study(line: Headline, result: Result) -> str:
    return "; ".join([line.with_interval(result), *line.nationally(result)])
