"""The commands that run models: `pregcore run`, `pregcore check` and `pregcore study`."""

import argparse
import json
import os
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial
from pathlib import Path
from typing import Any

import dashboard
from dashboard.cli import answers
from dashboard.cli.flags import given, model_parsers
from dashboard.shell import flag
from dashboard.views.checks import model_verdicts
from dashboard.words import in_terminal
from pregcore import MODELS, Checks, InputError, check
from pregcore.checks.verdicts import FAIL
from pregcore.files import at_home, check_folder, check_unread, paths_of
from pregcore.models.meanings import results_text
from pregcore.models.settings import Runnable
from pregcore.results.storage import MANIFEST, as_json, file_names, own_files, plain
from pregcore.studies.finished import FinishedStudy


def add_run(commands: Any) -> None:
    summary = "Run a model and print its answer, or save its whole result."
    for parser in model_parsers(commands.add_parser("run", help=summary, description=summary)):
        parser.add_argument("--json", action="store_true", help="Print the summary, tables and settings as JSON.")
        parser.add_argument("--out", metavar="DIR", type=Path, help="Write tidy tables that pregcore.load reads back.")
        parser.add_argument("--overwrite", action="store_true", help="Let --out replace an earlier result.")
        parser.add_argument("--notes", action="store_true", help="Print every note, such as which inputs are modelled.")
        parser.add_argument("--codebook", action="store_true", help="Run nothing, and say what every column means.")
        parser.set_defaults(action=run)
        parser.appendix = partial(_what_it_gives, parser.get_default("model"))


def _what_it_gives(model: type[Runnable]) -> str:
    return f"\n{results_text(model.meanings, columns=False)}\n\nFor the tables' columns, use --codebook.\n"


def run(options: argparse.Namespace) -> None:
    if options.codebook:
        print(results_text(options.model.meanings, columns=True))
        return
    model = options.model(**given(options, options.model))
    if options.out:
        _check_room(model, options.out, options.overwrite)
    result = model.run()
    if options.out:
        result.save(options.out, options.overwrite)
    print(as_json(result) if options.json else answers.answer(result), flush=True)  # so that the notes come after it
    in_full = options.json or options.notes
    answers.print_notes(note for note in result.notes if in_full or not answers.is_background(note))
    if not options.json:
        more = "For every figure and table, add --out DIR or --json." + " For every note, add --notes." * (not in_full)
        print(f"Wrote {options.out}" if options.out else more, file=sys.stderr)


def _check_room(model: Runnable, folder: Path, overwrite: bool) -> None:
    """Refuse before the run what saving would refuse after it."""
    place, tables = at_home(folder), []
    own, read = own_files(place), paths_of(model.inputs)
    check_unread(folder, [MANIFEST, *file_names([])], read)
    there = {name for name in file_names(model.meanings.tables) if os.path.lexists(place / name)}
    if there - own or (there and read):  # only a small trial shows which of its tables these settings give
        tables = list(model.replace(size=1, draws=min(model.draws, 2)).run().tables)
    check_folder(folder, [*file_names(tables), MANIFEST], overwrite, own, read)


def add_check(commands: Any) -> None:
    summary = "Judge the models against their inputs and their formulas. Exits 1 on a failure."
    usage = "With no MODEL it checks them all; `pregcore check checks --help` lists the flags for that."
    for parser in model_parsers(commands.add_parser("check", help=summary, description=f"{summary} {usage}")):
        parser.add_argument("--json", action="store_true", help="Print the criteria as JSON records.")
        parser.add_argument("--all", action="store_true", help="List every criterion and outside figure.")
        parser.set_defaults(action=run_checks)


def run_checks(options: argparse.Namespace) -> int:
    model = options.model(**given(options, options.model))
    if isinstance(model, Checks):
        result = model.run()
        table, comparisons = result.tables["checks"], [answers.against_the_outside(result, options.all)]
        # Only the models that could not be checked are worth a note here.
        answers.print_notes(note for note in result.notes if note.subject in MODELS)
    else:
        table, comparisons = check(model), []
    if options.json:
        print(json.dumps(plain(table.to_dict("records"))))
    else:
        counts = ", ".join(f"{verdict}: {count}" for verdict, count in table["verdict"].value_counts().items())
        if options.all:
            print(answers.every_criterion(table), end="\n\n")
        print(answers.verdicts(model_verdicts(table)), *comparisons, f"In all, {counts}", sep="\n\n")
    return int((table["verdict"] == FAIL).any())


def add_study(commands: Any) -> None:
    summary = "Run a model over locations, draws, seeds and settings. Run it again to resume."
    parser = commands.add_parser("study", help=summary, description=summary)
    parser.add_argument("file", metavar="FILE.toml", help="The study's design.")
    parser.add_argument("--out", metavar="DIR", help="Its folder. Default: the file's name, in this folder.")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster, not on this machine's cores.")
    parser.set_defaults(action=run_study)


def run_study(options: argparse.Namespace) -> None:
    try:
        study = _stoppable(partial(dashboard.run_study, options.file, options.out, options.scheduler))
    except InputError as error:  # a study's settings are written in its file, and have no flags
        raise InputError(in_terminal(error, flags={name: flag(name) for name in ("out", "scheduler")})) from None
    print(answers.study_answer(study))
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
