"""The `pregcore` command. Each subcommand is a module with `add_to`."""

import os
import sys
from collections.abc import Sequence
from contextlib import suppress

from dashboard.cli import check, inputs, report, run, serve, study
from dashboard.cli.flags import Parser, with_default_model
from dashboard.cli.terminal import print_anything
from pregcore import InputError
from pregcore.version import VERSION


def main(arguments: Sequence[str] | None = None) -> int:
    print_anything()
    parser = Parser(prog="pregcore", description="IHME's pregnancy models on a laptop, at the speed of a slider.")
    parser.add_argument("--version", action="version", version=f"pregcore {VERSION}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for command in (serve, run, report, check, inputs, study):
        command.add_to(commands)
    try:
        options = parser.parse_args(with_default_model(sys.argv[1:] if arguments is None else arguments))
        if "action" not in options:
            parser.print_help()
            return 0
        status = options.action(options) or 0
        _flush()  # so that a full disk is met here
        return status
    except InputError as error:
        print(f"pregcore: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # such as `| head`
        return 141
    except OSError as error:  # such as a full disk under `> answer.json`
        print(f"pregcore: {error.strerror or error}{f': {error.filename}' if error.filename else ''}.", file=sys.stderr)
        return 2
    finally:
        with suppress(OSError):
            _flush()


def _flush() -> None:
    try:
        if sys.stdout:
            sys.stdout.flush()
    except OSError:  # drop the rest, or Python would complain again when it flushes at exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise
