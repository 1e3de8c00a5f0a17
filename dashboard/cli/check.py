"""`pregcore check`."""

import argparse
import json
from typing import Any

from dashboard.cli.flags import given, model_parsers, say
from pregcore import Checks, check
from pregcore.results.display import number
from pregcore.results.storage import plain
from pregcore.results.verdicts import FAIL


def add_to(commands: Any) -> None:
    summary = "Judge the models by their documents' verification criteria. Exits 1 on a failure."
    usage = "With no MODEL it checks them all; `pregcore check checks --help` lists the flags for that."
    for parser in model_parsers(commands.add_parser("check", help=summary, description=f"{summary} {usage}")):
        parser.add_argument("--json", action="store_true", help="Print the criteria as JSON records.")
        parser.set_defaults(action=run_checks)


def run_checks(options: argparse.Namespace) -> int:
    model = options.model(**given(options, options.model))
    if isinstance(model, Checks):
        result = model.run()
        table = result.tables["checks"]
        say(note for note in result.notes if "not checked" in note)
    else:
        table = check(model)
    if options.json:
        print(json.dumps(plain(table.to_dict("records"))))
    else:
        width = table["criterion"].str.len().max()
        print(
            table.to_string(
                index=False, float_format=number, na_rep="–", formatters={"criterion": f"{{:{width}}}".format}
            )
        )
        print("\n" + ", ".join(f"{verdict}: {count}" for verdict, count in table["verdict"].value_counts().items()))
    return int((table["verdict"] == FAIL).any())
