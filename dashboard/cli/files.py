"""`--inputs`, and the flags that say how to read the files before them."""

import argparse
import glob
import os
from typing import Any

from dashboard.shell import file_flag
from pregcore import InputError, InputFile
from pregcore.files import at_home
from pregcore.inputs.file import OPTIONS

_FOR_ALL = "allow_implausible"
_METAVARS = {"where": "COLUMN=VALUE", "location": "NAME", "measure": "NAME", "sheet": "NAME", "encoding": "NAME"}
_METAVARS |= {"is_country": "ANSWER", "population_of": "WHAT"}


class _InOrder(argparse.Action):
    """Keeps (option, value) pairs in the order in which they were typed. Paths have no option."""

    def __call__(self, parser: Any, namespace: argparse.Namespace, values: Any, option_string: Any = None) -> None:
        namespace.file_words = [*getattr(namespace, "file_words", []), (self.const, values)]


def add_file_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "input files",
        "A table in no publisher's layout needs --measure and --unit. These flags describe the files of the --inputs "
        "before them.",
    )
    common: dict[str, Any] = {"action": _InOrder, "default": argparse.SUPPRESS, "dest": "file_words"}
    summary = "Files or folders of your own figures, laid over the built-in ones in this order."
    group.add_argument("--inputs", nargs="+", metavar="PATH", const="", help=summary, **common)
    for name, doc in OPTIONS.items():
        metavar = _METAVARS.get(name, name.rpartition("_")[2].upper())
        shape: dict[str, Any] = {"nargs": 0} if name == _FOR_ALL else {"metavar": metavar}
        group.add_argument(file_flag(name), const=name, help=doc.replace("%", "%%"), **shape, **common)


def input_files(options: argparse.Namespace) -> list[InputFile]:
    words = getattr(options, "file_words", [])
    if paths := getattr(options, "files", None):  # named without --inputs
        words = [*words, ("", paths)]
    groups: list[tuple[list[str], dict[str, Any]]] = []
    described: dict[str, Any] = {}  # flags before the first files go with those
    for name, value in words:
        if not name:
            described = {} if groups else described
            groups.append((value, described))
        elif name == "where":
            described[name] = (*described.get(name, ()), value)
        elif name != _FOR_ALL:
            described[name] = value
    if words and not groups:
        raise InputError(f"{file_flag(words[0][0])} is about an input file. Name one with --inputs.")
    everywhere = {_FOR_ALL: True} if any(name == _FOR_ALL for name, _ in words) else {}
    return [
        InputFile.of(path, **how | everywhere) for paths, how in groups for each in paths for path in _matches(each)
    ]


def _matches(pattern: str) -> list[str]:
    """Windows' shells leave *.csv to the program."""
    if "*" not in pattern or os.path.lexists(pattern):
        return [pattern]
    return sorted(glob.glob(str(at_home(pattern)))) or [pattern]  # noqa: PTH207
