"""Command-line flags, made from the declarations of the settings and of an input file's options."""

import argparse
import glob
import os
from collections.abc import Collection, Iterable, Iterator
from typing import Any

import param

from dashboard.cli.parser import Parser
from dashboard.shell import file_flag, flag
from dashboard.words import in_terminal
from pregcore import MODELS, InputError, InputFile
from pregcore.files import at_home
from pregcore.inputs.files.input_file import OPTIONS, REPEATED
from pregcore.messages import Named
from pregcore.models.settings import Runnable
from pregcore.settings import Draws, Files, Place, explained

_FOR_ALL_FILES = "allow_implausible"
_FILE_METAVARS = {
    "where": "COLUMN=VALUE",
    "columns": "COLUMN=MEASURE:UNIT",
    "is_country": "ANSWER",
    "population_of": "WHAT",
    **dict.fromkeys(("location", "country", "measure", "sheet", "encoding"), "NAME"),
}


def model_parsers(command: Parser, repeatable: Collection[str] = ()) -> Iterator[Parser]:
    """A subcommand for the model that is named, or else for each, with a flag for each of its settings."""
    subcommands = command.add_subparsers(title="models", metavar="MODEL", required=True)
    for kind in [command.first_word] if command.first_word in MODELS else MODELS:
        model = MODELS[kind]
        summary = (model.__doc__ or "").strip().splitlines()[0]
        parser: Any = subcommands.add_parser(kind, help=summary, description=summary)
        parser.set_defaults(model=model)
        parser.add_argument(
            "--workspace",
            metavar="FILE",
            help="Start from a workspace that the page saved, with its settings and figures. Other flags lie over it.",
        )
        add_settings(parser, model.declarations().values(), repeatable)
        yield parser


def add_settings(parser: Any, settings: Iterable[param.Parameter], repeatable: Collection[str] = ()) -> None:
    group = parser.add_argument_group("settings")
    for setting in settings:
        if isinstance(setting, Files):
            _add_file_flags(parser)
            continue
        options: dict[str, Any] = {
            "metavar": _metavar(setting),
            "help": explained(setting).replace("%", "%%"),
            "default": argparse.SUPPRESS,
        }
        if setting.name in repeatable:
            options |= {"action": "append", "help": options["help"] + " Repeat it for several."}
        elif isinstance(setting, Draws | param.Boolean):
            options |= {"nargs": "?", "const": True}
        group.add_argument(flag(setting.name), **options)


def given(options: argparse.Namespace, model: type[Runnable]) -> dict[str, Any]:
    """The settings that were named on the command line, laid over those of any workspace."""
    settings = {name: getattr(options, name) for name in model.declarations() if name in options}
    files = _input_files(options)
    if (workspace := options.saved) is None:
        return settings | ({"inputs": files} if files else {})
    places = settings.pop("location", None)  # a report takes several
    workspace = workspace.opened(model.kind)
    if places:
        workspace = workspace.set_by_hand("location", places[0] if isinstance(places, list) else places)
    saved = workspace.set(**settings).model()
    location = places or ([saved.location] if "scenario" in options else saved.location)
    return saved.as_set() | {"location": location, "inputs": (*saved.inputs, *files)}


def _metavar(setting: param.Parameter) -> str:
    kinds = (
        (Place, "NAME|ID"),
        (param.Integer, "N"),
        (param.Number, "X"),
        (param.Boolean, "true|false"),
    )
    if isinstance(setting, param.Selector):
        return "|".join(setting.objects)
    return next((name for kind, name in kinds if isinstance(setting, kind)), "LIST")


class _InOrder(argparse.Action):
    """Adds (option, value) to `file_words`, which keeps the order of typing. For paths, the option is empty."""

    def __call__(self, parser: Any, namespace: argparse.Namespace, values: Any, option_string: Any = None) -> None:
        namespace.file_words = [*getattr(namespace, "file_words", []), (self.const, values)]


def _add_file_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "input files",
        "A table in no publisher's layout needs --measure and --unit, unless its headings name them. "
        "These flags describe the files of the --inputs before them.",
    )
    common: dict[str, Any] = {"action": _InOrder, "default": argparse.SUPPRESS, "dest": "file_words"}
    summary = "Files or folders of your own figures, laid over the built-in ones in this order."
    group.add_argument("--inputs", nargs="+", metavar="PATH", const="", help=summary, **common)
    for name, doc in OPTIONS.items():
        metavar = _FILE_METAVARS.get(name, name.rpartition("_")[2].upper())
        shape: dict[str, Any] = {"nargs": 0} if name == _FOR_ALL_FILES else {"metavar": metavar}
        group.add_argument(file_flag(name), const=name, help=doc.replace("%", "%%"), **shape, **common)


def _input_files(options: argparse.Namespace) -> list[InputFile]:
    """The files after each --inputs, with the options that follow them."""
    words = getattr(options, "file_words", [])
    if paths := getattr(options, "files", None):  # named without --inputs
        words = [*words, ("", paths)]
    groups: list[tuple[list[str], dict[str, Any]]] = []
    described: dict[str, Any] = {}  # flags before the first files go with those
    for name, value in words:
        if not name:
            described = {} if groups else described
            groups.append((value, described))
        elif name in REPEATED:
            described[name] = (*described.get(name, ()), value)
        elif name != _FOR_ALL_FILES:
            described[name] = value
    if words and not groups:
        raise InputError(f"{file_flag(words[0][0])} is about an input file. Name one with ", Named("inputs"), ".")
    everywhere = {_FOR_ALL_FILES: True} if any(name == _FOR_ALL_FILES for name, _ in words) else {}
    described_paths = [(path, how) for patterns, how in groups for pattern in patterns for path in _matches(pattern)]
    try:
        return [InputFile.of(path, **how | everywhere) for path, how in described_paths]
    except InputError as error:  # about --file-year, say, and not the setting --year
        raise InputError(in_terminal(error, flags={name: file_flag(name) for name in OPTIONS})) from None


def _matches(pattern: str) -> list[str]:
    """Windows' shells leave *.csv to the program."""
    if "*" not in pattern or os.path.lexists(pattern):
        return [pattern]
    return sorted(glob.glob(str(at_home(pattern)))) or [pattern]  # noqa: PTH207
