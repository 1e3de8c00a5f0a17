"""`pregcore run`."""

import argparse
import os
import sys
from functools import partial
from pathlib import Path
from typing import Any

from dashboard.cli.answers import answer
from dashboard.cli.flags import given, model_parsers, say
from dashboard.views.basis import terms
from pregcore.files import at_home, check_folder, check_unread
from pregcore.models.base import Model
from pregcore.models.describing import results_text
from pregcore.results.result import paths_of
from pregcore.results.storage import MANIFEST, as_json, file_names, own_files


def add_to(commands: Any) -> None:
    summary = "Run a model and print its answer, or save its whole result."
    for parser in model_parsers(commands.add_parser("run", help=summary, description=summary)):
        parser.add_argument("--json", action="store_true", help="Print the summary, tables and settings as JSON.")
        parser.add_argument("--out", metavar="DIR", type=Path, help="Write tidy tables that pregcore.load reads back.")
        parser.add_argument("--overwrite", action="store_true", help="Let --out replace an earlier result.")
        parser.add_argument("--codebook", action="store_true", help="Run nothing, and say what every column means.")
        parser.set_defaults(action=run)
        parser.appendix = partial(_what_it_gives, parser.get_default("model"))


def _what_it_gives(model: type[Model]) -> str:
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
    say((note for note in result.notes if options.json or note != terms(result)), options.model)
    print(as_json(result) if options.json else answer(result))
    if not options.json:
        print(
            f"Wrote {options.out}" if options.out else "For every figure and table, add --out DIR or --json.",
            file=sys.stderr,
        )


def _check_room(model: Model, folder: Path, overwrite: bool) -> None:
    """Refuse before the run what saving would refuse after it."""
    place, tables = at_home(folder), []
    own, read = own_files(place), paths_of(model.inputs)
    check_unread(folder, [MANIFEST, *file_names([])], read)
    there = {name for name in file_names(model.meanings.tables) if os.path.lexists(place / name)}
    if there - own or (there and read):  # only a small trial shows which of its tables these settings give
        tables = list(model.replace(size=1, draws=min(model.draws, 2)).run().tables)
    check_folder(folder, [*file_names(tables), MANIFEST], overwrite, own, read)
