"""The `pregcore` command. Each subcommand has a module, whose `add_…` function declares its flags and its `action`.

Only the module of the subcommand that is named is imported, so this one imports nothing slow.
"""

import argparse
import atexit
import codecs
import gc
import io
import os
import sys
import unicodedata
from collections.abc import Sequence
from contextlib import nullcontext, suppress
from functools import partial
from importlib import import_module

from dashboard.cli.parser import Parser, parse
from dashboard.cli.progress import compiling_shown
from pregcore import InputError
from pregcore.version import VERSION

_COMMANDS = {
    "serve": "Open the live dashboard.",
    "run": "Run a model and print its answer, or save its whole result.",
    "report": "Write one self-contained HTML report.",
    "check": "Judge the models against their inputs and their formulas. Exits 1 on a failure.",
    "inputs": "List locations, show, validate and download inputs, or write a template to edit.",
    "study": "Run a model over locations, draws, seeds and settings. Run it again to resume.",
}
_IN_ASCII = {"−": "-", "–": "-", "—": "-", "×": "x", "÷": "/", "“": '"', "”": '"', "’": "'", "≥": ">=", "≤": "<="}

atexit.register(gc.freeze)  # or Python would walk every imported object once more before it exits


def parser() -> Parser:
    command = Parser(prog="pregcore", description="IHME's pregnancy models on a laptop, at the speed of a slider.")
    command.add_argument("--version", action="version", version=f"pregcore {VERSION}")
    command.set_defaults(shows_compiling=True)
    subcommands = command.add_subparsers(title="commands", metavar="COMMAND")
    for name, summary in _COMMANDS.items():
        subcommands.add_parser(name, help=summary, description=summary, declare=partial(_declare, name))
    return command


def _declare(name: str, command: Parser) -> None:
    getattr(import_module(f"{__name__}.{name}"), f"add_{name}")(command)


def _parse_command_line() -> argparse.Namespace:
    """Parsing imports the command. What is imported lives to the end, so the garbage collector need never walk it."""
    gc.disable()
    try:
        return parse(parser(), sys.argv[1:])
    finally:
        gc.freeze()
        gc.enable()


def main(arguments: Sequence[str] | None = None) -> int:
    _print_in_any_encoding()
    try:
        options = _parse_command_line() if arguments is None else parse(parser(), arguments)
        if "action" not in options:
            parser().print_help()
            return 0
        with compiling_shown() if options.shows_compiling else nullcontext():
            status = options.action(options) or 0
        _flush()  # so that a full disk is met here
        return status
    except InputError as error:
        from dashboard.words import in_terminal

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
    from pregcore.files import readable

    assert isinstance(error, UnicodeEncodeError)
    letter = readable(error.object[error.start])
    bare = _IN_ASCII.get(letter) or unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
    return bare or letter.encode("ascii", "backslashreplace").decode(), error.start + 1
