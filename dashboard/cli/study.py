"""`pregcore study`."""

import argparse
import os
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial
from typing import Any

import dashboard
from dashboard.cli.answers import study_answer
from pregcore.studies.finished import FinishedStudy


def add_to(commands: Any) -> None:
    summary = "Run a model over locations, draws, seeds and settings. Run it again to resume."
    parser = commands.add_parser("study", help=summary, description=summary)
    parser.add_argument("file", metavar="FILE.toml", help="The study's design.")
    parser.add_argument("--out", metavar="DIR", help="Its folder. Default: the file's name, in this folder.")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster, not on this machine's cores.")
    parser.set_defaults(action=run)


def run(options: argparse.Namespace) -> None:
    study = _stoppable(partial(dashboard.run_study, options.file, options.out, options.scheduler))
    print(study_answer(study))
    print(f"The study is in {study.folder}: Parquet tables, summary.csv and report.html", file=sys.stderr)


def _stoppable(work: Callable[[], FinishedStudy]) -> FinishedStudy:
    """Compiled code and the compiler cannot be interrupted, so they work beside the thread that hears Ctrl-C.

    It then ends the process outright, which a study's files are made to survive.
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
