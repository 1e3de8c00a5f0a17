"""`pregcore check`."""

import argparse
import json

import pandas as pd

from dashboard.cli.answers import print_notes, verdicts
from dashboard.cli.flags import given, model_parsers
from dashboard.cli.parser import Parser
from dashboard.cli.progress import shown
from dashboard.views.checks import model_verdicts, outside_sentence, outside_tables
from dashboard.words import without_keys, words
from pregcore import MODELS, Checks, Result, check
from pregcore.checks.outside import DIFFERS
from pregcore.checks.verdicts import FAIL
from pregcore.results.display import number
from pregcore.results.storage import plain


def add_check(command: Parser) -> None:
    usage = "With no MODEL it checks them all; `pregcore check checks --help` lists the flags for that."
    command.description = f"{command.description} {usage}"
    for parser in model_parsers(command):
        parser.add_argument("--json", action="store_true", help="Print the criteria as JSON records.")
        parser.add_argument("--all", action="store_true", help="List every criterion and outside figure.")
        parser.set_defaults(action=run_checks)


def run_checks(options: argparse.Namespace) -> int:
    model = options.model(**given(options, options.model))
    with shown("Checking") as progress:
        result = model.run(progress) if isinstance(model, Checks) else check(model, progress)
    if isinstance(result, Result):
        table, comparisons = result.tables["checks"], [_against_the_outside(result, options.all)]
        # Only the models that could not be checked are worth a note here.
        print_notes(note for note in result.notes if note.subject in MODELS)
    else:
        table, comparisons = result, []
    if options.json:
        print(json.dumps(plain(table.to_dict("records"))))
    else:
        counts = ", ".join(f"{verdict}: {count}" for verdict, count in table["verdict"].value_counts().items())
        if options.all:
            print(_every_criterion(table), end="\n\n")
        print(verdicts(model_verdicts(table)), *comparisons, f"In all, {counts}", sep="\n\n")
    return int((table["verdict"] == FAIL).any())


def _every_criterion(table: pd.DataFrame) -> str:
    names = table["criterion"].map(without_keys)
    table = table.assign(criterion=names.str.ljust(names.str.len().max())).rename(columns=words)
    return table.to_string(index=False, float_format=number, na_rep="–")


def _against_the_outside(result: Result, in_full: bool) -> str:
    lines = [f"{outside_sentence(result)} That fails nothing.{'' if in_full else ' Add --all to see them.'}"]
    for against, rows in outside_tables(result.tables["outside"]).items():
        lines.append(f"  {against}: {(rows['verdict'] == DIFFERS).sum()} of {len(rows)} differ")
        for row in rows.itertuples() if in_full else ():
            comparison = f"{row.figure}, {row.location}: {row.ours} against {row.theirs} ({row.source})"
            lines.append(f"    {row.verdict.capitalize()}: {comparison}. {row.why}".rstrip())
    return "\n".join(lines)
