"""`pregcore study`."""

import argparse
import sys
from typing import Any

import dashboard
from dashboard.cli.answers import study_answer


def add_to(commands: Any) -> None:
    summary = "Run a model over locations, draws, seeds and settings. Run it again to resume."
    parser = commands.add_parser("study", help=summary, description=summary)
    parser.add_argument("file", metavar="FILE.toml", help="The study's design.")
    parser.add_argument("--out", metavar="DIR", help="Its folder. Default: the file's name, in this folder.")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster, not on this machine's cores.")
    parser.set_defaults(action=run)


def run(options: argparse.Namespace) -> None:
    study = dashboard.run_study(options.file, options.out, options.scheduler)
    print(study_answer(study))
    print(f"Wrote {study.folder}: Parquet tables, summary.csv and report.html", file=sys.stderr)
