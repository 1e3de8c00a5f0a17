"""A parser that declares a command's flags only when that command is named, and so imports no other."""

import argparse
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

import dashboard
from pregcore import InputError


class Parser(argparse.ArgumentParser):
    def __init__(self, declare: "Callable[[Parser], None] | None" = None, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)
        self._declare = declare
        self.first_word = ""  # of those that it is about to parse
        self.appendix: Callable[[], str] = str  # gives text to follow the help, unwrapped

    def declare_flags(self) -> None:
        declare, self._declare = self._declare, None
        if declare:
            declare(self)

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        self.first_word = args[0] if args else ""
        self.declare_flags()
        return super().parse_known_args(args, namespace)

    def format_help(self) -> str:
        return super().format_help() + self.appendix()

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See --help.")


def parse(command: Parser, arguments: Sequence[str]) -> argparse.Namespace:
    """The options, with any workspace as `saved`.

    Unless a model is named, `check` means them all, and `run` and `report` the workspace's. Without a workspace,
    `report` means the closed cohort.
    """
    name, *following = arguments or [""]
    finder = Parser(prog=command.prog, add_help=False)
    finder.add_argument("--workspace")
    path = finder.parse_known_args(following)[0].workspace if name in ("run", "report", "check") else None
    saved = dashboard.load_workspace(path) if path else None
    kind = saved and saved.kind
    default = {"run": kind, "report": kind or "closed", "check": "checks"}.get(name)
    unnamed = not following or (following[0].startswith("-") and following[0] not in ("-h", "--help"))
    options = command.parse_args([name, default, *following] if default and unnamed else arguments)
    options.saved = saved
    return options
