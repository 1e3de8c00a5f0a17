"""The commands that reproduce results."""

import shlex
from collections.abc import Mapping
from typing import Any

from dashboard.views import VIEWS
from pregcore import Result
from pregcore.settings import Files, as_text


def flag(setting: str) -> str:
    return "--" + setting.replace("_", "-")


def run_command(result: Result) -> str:
    return shlex.join(["pregcore", "run", result.model, *_flags(result)])


def report_command(
    scenarios: Mapping[str, Result], title: str, sliders: Mapping[str, tuple[Any, ...] | None] | None
) -> str | None:
    """None for results that differ in model or input files, which no one command gives."""
    (first_name, first), *others = scenarios.items()
    words = ["pregcore", "report", first.model, *_flags(first), f"--title={title}", f"--name={first_name}"]
    for name, result in others:
        if result.model != first.model or result.settings.get("inputs") != first.settings.get("inputs"):
            return None
        changes = {key: value for key, value in result.settings.items() if value != first.settings[key]}
        words += ["--scenario", f" {name}" if name.startswith("-") else name]
        words += [f"{key}={as_text(value)}" for key, value in changes.items()]
    for name, stops in (sliders or {}).items():
        words += ["--slider", name if stops is None else f"{name}={as_text(stops)}"]
    words += ["--no-sliders"] * (sliders == {})
    return shlex.join([*words, "--out", "report.html"])


def _flags(result: Result) -> list[str]:
    """Reports start from the page's defaults and runs from the library's, so where these differ a flag is given."""
    view = VIEWS[result.model]
    model, words = view.model, []
    always = {name: result.settings[name] for name in ("location", *view.defaults)}
    for name, value in (always | model.changed(result.settings)).items():
        for item in value if isinstance(model.declaration(name), Files) else [value]:
            text = as_text(item)
            words += [f"{flag(name)}={text}"] if text.startswith("-") else [flag(name), text]
    return words
