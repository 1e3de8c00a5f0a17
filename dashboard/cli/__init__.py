"""The `pregcore` command. Each `add_…` function declares a subcommand, and the function that is its `action`."""

import atexit
import codecs
import gc
import io
import os
import sys
import unicodedata
from collections.abc import Sequence
from contextlib import suppress

from dashboard.cli.flags import Parser, parse
from dashboard.cli.inputs import add_inputs
from dashboard.cli.report import add_report
from dashboard.cli.run import add_check, add_run, add_study
from dashboard.cli.serve import add_serve
from dashboard.words import in_terminal
from pregcore import InputError
from pregcore.files import readable
from pregcore.version import VERSION

_IN_ASCII = {"−": "-", "–": "-", "—": "-", "×": "x", "÷": "/", "“": '"', "”": '"', "’": "'", "≥": ">=", "≤": "<="}

atexit.register(gc.freeze)  # or Python would walk every imported object once more before it exits


def parser() -> Parser:
    command = Parser(prog="pregcore", description="IHME's pregnancy models on a laptop, at the speed of a slider.")
    command.add_argument("--version", action="version", version=f"pregcore {VERSION}")
    subcommands = command.add_subparsers(title="commands", metavar="COMMAND")
    for add_command in (add_serve, add_run, add_report, add_check, add_inputs, add_study):
        add_command(subcommands)
    return command


def main(arguments: Sequence[str] | None = None) -> int:
    _print_in_any_encoding()
    try:
        options = parse(parser(), sys.argv[1:] if arguments is None else arguments)
        if "action" not in options:
            parser().print_help()
            return 0
        status = options.action(options) or 0
        _flush()  # so that a full disk is met here
        return status
    except InputError as error:
        print(f"pregcore: {in_terminal(error)}", file=sys.stderr)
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


def _print_in_any_encoding() -> None:
    """Python's own error handlers would print the minus sign of "−3" as "?" or as an escape."""
    codecs.register_error("pregcore-ascii", _in_ascii)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="pregcore-ascii")


def _in_ascii(error: UnicodeError) -> tuple[str, int]:
    """Our own signs in ASCII, letters without their accents, and anything else by its number."""
    assert isinstance(error, UnicodeEncodeError)
    letter = readable(error.object[error.start])
    bare = _IN_ASCII.get(letter) or unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
    return bare or letter.encode("ascii", "backslashreplace").decode(), error.start + 1
