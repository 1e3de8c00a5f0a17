"""Tables as HTML: labels in place of names, and only the digits that mean something."""

import math
import re
from collections.abc import Callable
from typing import Any

import pandas as pd

from dashboard.charts.palette import style_of
from dashboard.markup import parts
from dashboard.views.view import setting_text
from dashboard.words import without_keys, words
from pregcore import MODELS, Result
from pregcore.files import readable
from pregcore.inputs.figures.figure import Figure
from pregcore.inputs.figures.intervals import with_assumed_interval
from pregcore.inputs.measures import MEASURES
from pregcore.results.display import NO_BENEFIT, number

_USERS_TEXT = ("location", "source", "name", "value")  # columns whose text is shown as it is
_YEARS = ("year", "birth_year", "calendar_year", "born")
_SHARE = re.compile(r"(^|_)(share|prevalence|probability|bias|chance_best|chance_of_harm)(_last_year)?$")
_NAME = re.compile(r"[a-z0-9_.]+")
_INPUT_COLUMNS = [
    *("location", "measure", "sex", "age_start", "age_end", "category"),
    *("value", "lower", "upper", "unit", "status"),
]
_HEADINGS = {"age_start": "Age", "level_start": "From, g/L", "grams_start": "From, g"}


def table(frame: pd.DataFrame, limit: int = 200, scroll: bool = True) -> str:
    numeric = [pd.api.types.is_numeric_dtype(kind) and kind != "bool" for kind in frame.dtypes]
    columns = [list(map(_writer(name, frame), values.tolist())) for name, values in frame.head(limit).items()]
    headings = [words(name) if "age_end" in frame else _HEADINGS.get(name, words(name)) for name in frame]
    return parts.table(headings, numeric, list(zip(*columns)), len(frame), scroll)


def of_text(frame: pd.DataFrame) -> str:
    """A whole table whose cells are ready to read."""
    columns = [list(map(parts.tag, cells)) if name == "verdict" else cells.tolist() for name, cells in frame.items()]
    return parts.table(list(map(words, frame)), [False] * len(columns), list(zip(*columns)), len(frame), False)


def input_values(result: Result, limit: int) -> str:
    return table(result.inputs[_INPUT_COLUMNS], limit)


def sources(result: Result) -> str:
    return parts.sources(result.sources.to_dict("records"))


def figures(found: dict[str, Figure | str], location: str) -> str:
    """Every input of a location, the missing ones first, with the kind of interval that a run gives it."""

    def about(name: str, figure: Figure) -> dict[str, Any]:
        errs_through_others = name == "asfr" or (name == "lbwsg" and "preterm_birth" in found)
        in_run = figure if errs_through_others else with_assumed_interval(figure, location)
        return {
            "shown_status": figure.shown_status,
            "has_interval": errs_through_others or bool(in_run.interval),
            "interval_is_assumed": in_run.source.interval_is_assumed,
            "source": figure.source,
        }

    rows = [
        about(name, each)
        if isinstance(each, Figure)
        else {"shown_status": "missing", "source": "" if each == "missing" else each}
        for name, each in found.items()
    ]
    rows = [row | {"input": MEASURES[name].label} for name, row in zip(found, rows)]
    return parts.sources(sorted(rows, key=lambda row: row["shown_status"] != "missing"))


def settings(result: Result) -> str:
    declared = MODELS[result.model].declarations()
    rows = [
        (declared[name].label, readable(setting_text(declared[name], value)))
        for name, value in result.settings.items()
        if name in declared
    ]
    return parts.table(["Setting", "Value"], [False] * 2, rows, len(rows), False)


def _writer(column: str, frame: pd.DataFrame) -> Callable[[Any], str]:
    """A function that writes one value of this column."""
    is_share, is_age_group = _SHARE.search(column), column == "age_start" and "age_end" not in frame

    def write(value: Any) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, str):
            return value if column in _USERS_TEXT else _text(value, column)
        if is_age_group or not isinstance(value, int | float):
            return "–" if pd.isna(value) else style_of(value, column).label
        if is_share and not math.isnan(value):
            return f"{100 * value:.3g}%"
        if value == math.inf:
            return NO_BENEFIT
        return str(value) if column in _YEARS else number(value)

    return write


def _text(value: str, column: str) -> str:
    if column == "verdict":
        return parts.tag(value)
    if column == "criterion":
        return without_keys(value)
    if column == "measure" and value in MEASURES:
        return MEASURES[value].label
    if column == "model" and value in MODELS:
        return MODELS[value].title
    key_column = "scenario" if column in ("comparator", "dominated_by", "step_from") else column
    return style_of(value.removeprefix("setting."), key_column).label if _NAME.fullmatch(value) else value
