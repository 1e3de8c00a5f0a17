"""`pregcore run`."""

import argparse
import os
import sys
from functools import partial
from pathlib import Path

from dashboard.cli import answers
from dashboard.cli.flags import given, model_parsers
from dashboard.cli.parser import Parser
from dashboard.cli.progress import shown
from pregcore.files import at_home, check_folder, check_unread, paths_of
from pregcore.models.meanings import results_text
from pregcore.models.settings import Runnable
from pregcore.results.storage import MANIFEST, as_json, file_names, own_files


def add_run(command: Parser) -> None:
    for parser in model_parsers(command):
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
    with shown("Running") as progress:
        result = model.run(progress)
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
