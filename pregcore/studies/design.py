"""Read a study file, and divide its runs into tasks. Every mistake is named with its key before any work starts."""

import hashlib
import itertools
import math
import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from tqdm import tqdm

from pregcore.errors import InputError, listed, quoted, suggestion
from pregcore.files import at_home, readable
from pregcore.inputs.figures.quantiles import SEQUENCE
from pregcore.inputs.files.text import decoded
from pregcore.inputs.run_inputs import Inputs
from pregcore.models.base import Model
from pregcore.registry import MODELS
from pregcore.results.result import Result
from pregcore.settings import as_text
from pregcore.version import VERSION

FORMAT_VERSION = 1
MOST_RUNS = 10_000_000
MOST_VARIANTS = 100_000  # each is kept in memory, and gets its own result
_LARGEST_BYTES = 10_000_000
_KEYS = ("format_version", "title", "model", "locations", "draws", "seeds", "tables", "settings", "vary")
_SET_ELSEWHERE = {"location": "locations", "seed": "seeds", "draw": "draws", "draws": "draws"}
_MODELS = {kind: model for kind, model in MODELS.items() if issubclass(model, Model)}
_SEEDS_PER_TASK = 10

BEAT_SECONDS = 0.5  # how long a study waits for work before it shows that it is alive
progress_bar = partial(
    tqdm,
    bar_format="{desc}: {percentage:3.0f}%|{bar}| {n:,.0f}/{total:,.0f} {unit}s [{elapsed}<{remaining}]",
    leave=False,
    mininterval=BEAT_SECONDS,
    miniters=0,
)


class StudyVariant(NamedTuple):
    """One location with one combination of the varied settings."""

    labels: dict[str, Any]  # its columns in the output
    model: Model  # with its input files already read
    sample: Result  # a run of one simulant: the shape of its tables
    input_figures: str  # a digest of them, so that a study does not resume with others

    @property
    def name(self) -> str:
        location, *varied = self.labels.items()
        return ", ".join(
            [location[1], *(f"{key.removeprefix('setting_')} = {as_text(value)}" for key, value in varied)]
        )


class Task(NamedTuple):
    """A few seeds of one variant at one draw. It can run anywhere, in any order, and more than once."""

    variant: int  # its place in the design
    draw: int | None
    seeds: tuple[int, ...]

    @property
    def name(self) -> str:
        return f"{self.variant}-{'point' if self.draw is None else self.draw}-{self.seeds[0]}"


@dataclass(frozen=True)
class Design:
    title: str
    variants: list[StudyVariant]
    draws: list[int | None]  # [None] for the point values
    seeds: list[int]
    tables: list[str]  # to keep run by run

    def tasks(self) -> list[Task]:
        seeds = [
            tuple(self.seeds[first : first + _SEEDS_PER_TASK]) for first in range(0, len(self.seeds), _SEEDS_PER_TASK)
        ]
        return list(itertools.starmap(Task, itertools.product(range(len(self.variants)), self.draws, seeds)))

    def resolved(self) -> dict[str, Any]:
        """All that the results depend on."""
        return {
            "pregcore": VERSION,
            "model": self.variants[0].model.kind,
            "draws": self.draws,
            **({} if self.draws == [None] else {"sequence": SEQUENCE}),
            "seeds": self.seeds,
            "tables": self.tables,
            "variants": [
                {
                    "labels": each.labels,
                    "settings": {
                        name: value
                        for name, value in each.model.values().items()
                        if name not in ("inputs", *_SET_ELSEWHERE)
                    },
                    "input_figures": each.input_figures,
                }
                for each in self.variants
            ],
        }


def read_design(path: Path) -> Design:
    try:
        with path.open("rb") as file:
            if len(text := file.read(_LARGEST_BYTES + 1)) > _LARGEST_BYTES:
                raise ValueError(f"a study file is at most {_LARGEST_BYTES // 10**6} MB")
        content = tomllib.loads(decoded(text))
    except (OSError, ValueError, RecursionError) as error:
        raise _unreadable(path, error) from None
    try:
        return _design(content, path)
    except InputError as error:
        raise InputError(f"{readable(path.name)}, ", error) from None
    except RecursionError as error:
        raise _unreadable(path, error) from None


def _unreadable(path: Path, error: Exception) -> InputError:
    cause = "it is nested too deeply" if isinstance(error, RecursionError) else str(getattr(error, "strerror", error))
    if re.search("Unescaped|hex value|Unicode scalar", cause):  # what TOML makes of a Windows path
        cause += ". Write a path with / in place of \\"
    return InputError(f"Cannot read {readable(str(path))}: {cause}.")


@contextmanager
def _at(key: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"key {key}: ", error) from None


def _design(content: dict[str, Any], path: Path) -> Design:
    for key in content:
        if key not in _KEYS:
            advice = suggestion(key, _KEYS) or " Settings go under [settings] or [vary]."
            raise InputError(f"key {key}: unknown.{advice}")
    if content.get("format_version", FORMAT_VERSION) != FORMAT_VERSION:
        raise InputError(f"key format_version: this pregcore reads {FORMAT_VERSION}.")
    if content.get("model") not in list(_MODELS):
        fault = f"not {quoted(content['model'])}" if "model" in content else "and is missing"
        raise InputError(f"key model: must be {listed(_MODELS, 'or')}, {fault}.")
    model = _MODELS[content["model"]]
    fixed = {name: _setting(model, "settings", name, value, path) for name, value in _section(content, "settings")}
    varied = {}
    for name, values in _section(content, "vary"):
        if name in fixed:
            raise InputError(f"key vary.{name}: it is also under [settings].")
        varied[name] = _distinct(
            f"vary.{name}", [_setting(model, "vary", name, each, path) for each in _list(f"vary.{name}", values)]
        )
    draws = _numbers("draw", content.get("draws", 0)) or [None]
    if not (seeds := _numbers("seed", content.get("seeds", 1))):
        raise InputError("key seeds: a study needs at least one seed.")
    if len(seeds) > 1:  # they ask for chance, which the formulas have none of
        fixed.setdefault("method", "simulation")
    places = _names("locations", content.get("locations", model.location))
    count = len(places) * math.prod(map(len, varied.values()))
    if count * len(draws) * len(seeds) > MOST_RUNS:
        raise InputError(f"keys locations, vary, draws and seeds: together they make over {MOST_RUNS:,} runs.")
    if count > MOST_VARIANTS:
        raise InputError(f"keys locations and vary: they make {count:,} combinations; the limit is {MOST_VARIANTS:,}.")
    base, combinations = model(**fixed), itertools.product(places, *varied.values())
    with progress_bar(combinations, "Checking the design", count, unit="combination") as checking:
        variants = [_variant(base, place, dict(zip(varied, values))) for place, *values in checking]
    _distinct("locations", [variant.name for variant in variants])
    return Design(str(content.get("title", readable(path.stem))), variants, draws, seeds, _tables(content, variants))


def _variant(base: Model, place: Any, varied: dict[str, Any]) -> StudyVariant:
    with _at("locations"):
        model = base.replace(location=place, **varied)
    with _at("vary.inputs" if "inputs" in varied else "settings.inputs" if model.inputs else "settings"):
        model = model.elsewhere(model.location)
    with _at("locations"):
        inputs = model.resolve_inputs()
        name = inputs.name
    with _at(f"{listed(f'vary.{key}' for key in varied) if varied else 'settings'}, in {name}"):
        sample = model.replace(size=1).run()
    labels = {
        f"setting_{key}": readable(as_text(value)) if isinstance(value, tuple) else value
        for key, value in varied.items()
    }
    return StudyVariant({"location": name} | labels, model, sample, _digest(inputs))


def _section(content: dict[str, Any], key: str) -> list[tuple[str, Any]]:
    if not isinstance(section := content.get(key, {}), dict):
        raise InputError(f"key {key}: must be a section, [{key}].")
    return list(section.items())


def _setting(model: type[Model], section: str, name: str, value: Any, path: Path) -> Any:
    with _at(f"{section}.{name}"):
        if name in _SET_ELSEWHERE:
            raise InputError(f"set it with `{_SET_ELSEWHERE[name]}` at the top of the file.")
        cleaned = model.clean(name, value)
        if name == "simulate_draws" and not cleaned:
            raise InputError(
                'a study runs every draw by its method. For the formulas\' draws, set method = "formulas".'
            )
    return tuple(str(path.parent / at_home(each)) for each in cleaned) if name == "inputs" else cleaned


def _numbers(setting: str, given: Any) -> list[Any]:
    """The draws or the seeds. They are given as a list, or as a count that stands for that many from 0."""
    key = f"{setting}s"
    if not isinstance(given, list):
        try:
            return list(range(Model.clean("draw", given)))  # which reads "1k" too
        except (InputError, TypeError):
            most = Model.declaration("draw").bounds[1]
            raise InputError(
                f"key {key}: must be a count of at most {most:,} or a list, not {quoted(given)}."
            ) from None
    with _at(key):
        numbers = [Model.clean(setting, each) for each in given]
    if None in numbers and len(numbers) > 1:
        raise InputError(f"key {key}: the point values cannot be pooled with draws. List numbers only.")
    return _distinct(key, numbers)


def _tables(content: dict[str, Any], variants: list[StudyVariant]) -> list[str]:
    """A varied setting may give some combinations tables that others lack."""
    known = list(dict.fromkeys(name for each in variants for name in each.sample.tables))
    chosen = _distinct("tables", _names("tables", content.get("tables", known)))
    for name in chosen:
        if not isinstance(name, str) or name not in known:
            raise InputError(f"key tables: there is no {quoted(name)}. Choose from {listed(known)}.")
    return chosen


def _names(key: str, value: Any) -> list[Any]:
    """One name needs no brackets."""
    return [value] if isinstance(value, str) else _list(key, value)


def _list(key: str, value: Any) -> list[Any]:
    if not isinstance(value, list) or not value:
        raise InputError(f"key {key}: must be a list of one or more values, in square brackets.")
    return value


def _distinct(key: str, values: list[Any]) -> list[Any]:
    seen = set()
    for value in values:
        if repr(value) in seen:
            raise InputError(f"key {key}: {quoted(value)} is there twice.")
        seen.add(repr(value))
    return values


@lru_cache(maxsize=8)
def _digest(inputs: Inputs) -> str:
    digest = hashlib.sha256()
    for name, figure in sorted(inputs.own.items()):
        arrays = (figure.values, *(figure.interval or ()), *(() if figure.draws is None else figure.draws))
        digest.update(f"{name} {[format(value, '.10g') for array in arrays for value in array]}".encode())
    for member in (*inputs.members, *inputs.by_year.values()):
        digest.update(_digest(member).encode())
    return digest.hexdigest()
