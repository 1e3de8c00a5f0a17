"""The commands that reproduce results, and what else they need."""

import base64
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from dashboard.shell import command_line, file_flag, flag, is_portable, with_value
from dashboard.views import view_of
from pregcore import InputFile, Result
from pregcore.errors import listed
from pregcore.files import readable
from pregcore.inputs.files.dataset import Dataset
from pregcore.inputs.files.template import edits_file
from pregcore.inputs.places.names import usual_name
from pregcore.settings import as_text
from pregcore.version import VERSION

_FOLLOW_FILES = ("child_dalys", "willingness_to_pay")  # settings whose defaults depend on the input files


class Requirements(NamedTuple):
    """What a command needs besides pregcore."""

    sentences: list[str]
    downloads: dict[str, str]  # data URLs, by file name


def run_command(result: Result) -> str:
    idle = () if result.settings["draws"] else ("draws", "simulate_draws")  # a run has none unless it is asked
    return command_line(["pregcore", "run", result.model, *_flags(result, _files(result), idle)])


def requirements(result: Result, repeatable: bool) -> Requirements:
    """`repeatable` is whether running the result's settings gives the same numbers today."""
    held = [each for each in getattr(result.made_by, "inputs", ()) if isinstance(each, Dataset) and not each.path]
    typed = {each.name: edits_file(each) for each in held if each.typed}
    uploaded = [each.name for each in held if each.name not in typed]
    paths = [
        name
        for name in dict.fromkeys(readable(file.path) for file in _files(result))
        if name not in (*typed, *uploaded)
    ]
    sentences = [f"It needs {listed(paths)}, unchanged and in the same place."] if paths else []
    sentences += [f"It needs the uploaded {listed(uploaded)}, in the folder where you run it."] if uploaded else []
    sentences += ["It needs the values that were typed in. Save them in the folder where you run it:"] if typed else []
    if not repeatable:
        cause = "its inputs have changed, or it is a mean over runs"
        cause = cause if result.version == VERSION else f"pregcore {result.version} made it"
        sentences.insert(0, f"This command does not give these numbers today, as {cause}.")
    return Requirements(
        sentences, {name: f"data:text/csv;base64,{base64.b64encode(each).decode()}" for name, each in typed.items()}
    )


def shell_advice(texts: Iterable[str]) -> str:
    """For a command that holds these texts, a warning if some shell would misread one."""
    return "" if all(map(is_portable, texts)) else "On Windows, run it in PowerShell, as cmd.exe misreads its quotes."


def report_command(
    scenarios: Mapping[str, Result],
    title: str,
    sliders: Mapping[str, tuple[Any, ...] | None] | None,
    map_flags: Iterable[str] = (),
    reference: Result | None = None,
) -> str | None:
    """The command that writes this report; None if the results differ in their model or their input files."""
    (first_name, first), *others = scenarios.items()
    # A file that names no location must be told its own, or it would follow each scenario to another.
    results = [*scenarios.values(), *filter(None, [reference])]
    shared = (files for files in map(_files, results) if all(_reads_alike(files, each) for each in results))
    if (files := next(shared, None)) is None:
        return None
    words = ["pregcore", "report", first.model, *_flags(first, files)]
    if title:
        words += with_value("--title", title)
    if first_name != first.settings["location"]:
        words += with_value("--name", first_name)
    for name, result in others:
        if result.model != first.model:
            return None
        words += ["--scenario", f" {name}" if name.startswith("-") else name, *_changes(first, result)]
    if reference is not None:
        words += ["--reference", *_changes(first, reference)]
    for name, stops in (sliders or {}).items():
        words += ["--slider", name if stops is None else f"{name}={as_text(stops)}"]
    if sliders == {}:
        words.append("--no-sliders")
    return command_line([*words, *map_flags, "--out", "report.html"])


def _changes(first: Result, other: Result) -> list[str]:
    """The pairs that make one scenario the other: those that differ, and those whose defaults would follow them."""
    given = _given(first)
    changes = {key: other.settings[key] for key in given | _given(other) if other.settings[key] != first.settings[key]}
    reached = view_of(first).model(**given | changes).values() | {"inputs": other.settings["inputs"]}
    changes |= {key: value for key, value in other.settings.items() if value != reached[key]}
    return [f"{key}={as_text(value)}" for key, value in changes.items()]


def _files(result: Result) -> list[InputFile]:
    return [InputFile.of(text) for text in result.settings.get("inputs", ())]


def _reads_alike(files: list[InputFile], result: Result) -> bool:
    """Whether these files, given for this result's location, are the ones that it read."""

    def here(file: InputFile) -> InputFile:
        return replace(file, location="") if file.location == usual_name(result.settings["location"]) else file

    return [*map(here, files)] == [*map(here, _files(result))]


def _given(result: Result) -> dict[str, Any]:
    """The settings that a command must name, apart from its files.

    A report starts from the page's defaults and a run from the library's, so a setting in which those differ is always
    given. No file is opened to find a default, as on a server a visitor chose its name.
    """
    view, settings = view_of(result), result.settings
    always = {name: settings[name] for name in ("location", *view.defaults) if name in settings}
    given = always | view.model.changed(settings | {"inputs": ()})
    if settings.get("inputs"):
        as_set = result.made_by.as_set() if result.made_by else settings
        given |= {name: as_set[name] for name in _FOLLOW_FILES if name in as_set}
    return {name: value for name, value in given.items() if value is not None}


def _flags(result: Result, files: list[InputFile], left_out: Iterable[str] = ()) -> list[str]:
    given = {name: value for name, value in _given(result).items() if name not in left_out}
    words = [word for name, value in given.items() for word in with_value(flag(name), as_text(value))]
    for file in files:
        words += with_value("--inputs", file.path)
        for name, value in file.options.items():
            for each in value if isinstance(value, tuple) else [value]:
                words += [file_flag(name)] if each is True else with_value(file_flag(name), str(each))
    return words
