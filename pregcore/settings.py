"""Settings are declared once, with param. This module adds the kinds that param lacks, and reads and checks values."""

import math
import numbers
import os
import re
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import param
from param.parameterized import batch_call_watchers, discard_events

from pregcore.errors import InputError, listed, quoted, suggestion
from pregcore.inputs.files.input_file import InputFile
from pregcore.inputs.resolve import read_inputs
from pregcore.messages import Named
from pregcore.numerals import typed_number
from pregcore.units import AGE_STARTS, FERTILE, age_label

FERTILE_LABELS = [age_label(start) for start in AGE_STARTS[FERTILE]]


class ByAge(param.NumericTuple):
    """A multiplier for each fertile age group: nine numbers, or the groups to change by name."""

    largest = 10.0


class Place(param.String):
    """A location's name or id."""


class Draws(param.Integer):
    """A number of parameter draws. True stands for the usual number."""

    usual = 66


class OptionalNumber(param.Number):
    """A number that may be left unset."""

    def get_soft_bounds(self) -> tuple[None, None]:
        """With none, Panel gives it a box, which can be blank, in place of a slider, which cannot."""
        return None, None


class OptionalInteger(OptionalNumber, param.Integer):
    pass


class Year(OptionalInteger):
    """A calendar year. Its soft bounds are those of the built-in figures."""


class Deadline(OptionalInteger):
    """A calendar year that lies ahead of the run's own."""


class Following(param.Parameter):
    """A setting whose default depends on the others: until it is set, it reads as `usual(settings)`.

    Each subclass declares the slot for `usual`, as Python cannot combine two bases that both add slots.
    """

    def __init__(self, usual: Callable[[Any], Any] | None = None, **options: Any) -> None:
        super().__init__(default=None, allow_None=True, **options)
        self.usual: Any = usual

    def __get__(self, settings: Any, kind: Any) -> Any:
        given = super().__get__(settings, kind)
        return self.usual(settings or kind) if given is None and self.usual else given

    def given(self, settings: param.Parameterized) -> Any:
        return super().__get__(settings, type(settings))


class FollowingYear(Following, param.Integer):
    __slots__ = ("usual",)


class StartingYear(Following, Year):
    __slots__ = ("usual",)


class FollowingChoice(Following, param.Selector):
    __slots__ = ("usual",)


class FollowingNumber(Following, param.Number):
    __slots__ = ("usual",)


class FollowingSwitch(Following, param.Boolean):
    __slots__ = ("usual",)


class Files(param.Parameter):
    """Paths of input files, DataFrames, or datasets already read. Never set from a link."""


if TYPE_CHECKING:  # mypy does not read param, and so would allow any attribute on a subclass of its own class

    class Parameterized:
        param: Any

        def __init__(self, **values: Any) -> None: ...

else:
    from param import Parameterized


class Settings(Parameterized):
    """Parameters that take values or their text, and refuse bad ones by name."""

    _is_made = False

    def __init__(self, **values: Any) -> None:
        for name in values:
            self.declaration(name)
        super().__init__(**values)
        self._is_made = True

    def __setattr__(self, name: str, value: Any) -> None:
        if name.startswith("_") or name == "name":
            super().__setattr__(name, value)
        elif self._is_made and self.param.watchers:
            self._set_watched(name, self.clean(name, value))
        else:
            super().__setattr__(name, self.clean(name, value))

    def _set_watched(self, name: str, value: Any) -> None:
        """Also tell the watchers of each `Following` setting that this changes, so that a widget shows what is run."""
        watched = {each: self.declaration(each) for each in self.param.watchers if each != "name"}
        before = {each: getattr(self, each) for each, setting in watched.items() if isinstance(setting, Following)}
        with batch_call_watchers(self):
            super().__setattr__(name, value)
            for each in (each for each in before if watched[each].given(self) is None):
                if (now := getattr(self, each)) != before[each] or each == name:
                    super().__setattr__(each, now)
                    with discard_events(self):
                        super().__setattr__(each, None)  # it still follows

    @classmethod
    @cache
    def declarations(cls) -> dict[str, param.Parameter]:
        return {name: cls.param[name] for name in cls.param if name != "name"}

    @classmethod
    def declaration(cls, name: str) -> param.Parameter:
        known = cls.declarations()
        if name not in known:
            raise InputError(f"{cls.__name__} has no setting {quoted(name)}.{suggestion(name, known)}")
        return known[name]

    @classmethod
    def clean(cls, name: str, value: Any) -> Any:
        """The value in the setting's own type, or an InputError that says what would do."""
        setting = cls.declaration(name)
        try:
            return _convert(setting, value)
        except InputError:
            raise
        except (ValueError, TypeError, OverflowError):
            raise InputError(Named(name), f" must be {allowed(setting)}, not {quoted(value)}.") from None

    def values(self) -> dict[str, Any]:
        """Every setting's value, as a run uses it."""
        return {name: getattr(self, name) for name in self.declarations()}

    def as_set(self) -> dict[str, Any]:
        """Every setting's value, with None for a `Following` one that was not set, so that a copy still follows."""
        return {
            name: setting.given(self) if isinstance(setting, Following) else getattr(self, name)
            for name, setting in self.declarations().items()
        }

    @classmethod
    def changed(cls, values: Mapping[str, Any]) -> dict[str, Any]:
        """Those of `values` that must be set to give them all. The rest are at their defaults, or follow from these."""
        cleaned = {name: cls.clean(name, value) for name, value in values.items()}
        kept = {name: value for name, value in cleaned.items() if value not in (None, cls.declaration(name).default)}
        wanted = cls(**kept).values()
        for name in [name for name in reversed(kept) if isinstance(cls.declaration(name), Following)]:
            others = {other: value for other, value in kept.items() if other != name}
            kept = others if cls(**others).values() == wanted else kept
        return kept


def as_text(value: Any) -> str:
    """A value as a flag or a link writes it; `Settings.clean` reads it back."""
    if isinstance(value, tuple | list):
        return ",".join(as_text(item) for item in value)
    if isinstance(value, bool):
        return str(value).lower()
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def explained(setting: param.Parameter) -> str:
    """What a setting does, with the values that it takes and its default."""
    text = setting.doc
    if isinstance(setting, param.Number | param.NumericTuple | param.Selector):
        text += f" Takes {allowed(setting)}."
    if setting.default is not None and not isinstance(setting.default, tuple):
        text += f" Default: {as_text(setting.default)}."
    return text


def allowed(setting: param.Parameter) -> str:
    """The values that a setting takes, in words."""
    match setting:
        case ByAge():
            return f"nine numbers from 0 to {setting.largest:g}, for 10-14 to 50-54, or pairs such as 15-19=0.5"
        case Year():
            (first, last), (earliest, latest) = setting.softbounds, setting.bounds
            return f"a whole number from {first} to {last}, or with input files from {earliest} to {latest}"
        case FollowingYear() | Deadline():
            return f"a year from {setting.bounds[0]} to {setting.bounds[1]}"
        case param.Number() if setting.bounds[0] == setting.bounds[1]:
            return f"{setting.bounds[0]:g} and nothing else"
        case param.Number():
            kind = "a whole number" if isinstance(setting, param.Integer) else "a number"
            return f"{kind} from {setting.bounds[0]:,.10g} to {setting.bounds[1]:,.10g}" + _in_unit(setting)
        case param.Selector():
            return listed(setting.objects, "or")
        case param.Boolean():
            return "true or false"
        case Files():
            return "a path or a list of paths"
    return "a location's name or id"


def unit_of(setting: param.Parameter) -> str:
    """The unit in its metadata, such as g/L; empty for a count, a ratio or a share."""
    return (setting.metadata or {}).get("unit", "")


def _in_unit(setting: param.Number) -> str:
    if unit := unit_of(setting):
        return f", in {unit}"
    return f", or a percentage such as {50 * setting.bounds[1]:g}%" if 0 < setting.bounds[1] <= 1 else ""


def _convert(setting: param.Parameter, value: Any) -> Any:
    if setting.default is None and (value is None or str(value).strip().lower() in ("", "none")):
        return None
    match setting:
        case ByAge():
            return tuple(_number(item, 0, setting.largest) for item in _by_age(value))
        case Draws() if isinstance(value, bool):
            return setting.usual if value else 0
        case param.Integer():
            number = _number(_without_unit(setting, value), *setting.bounds)
            if not number.is_integer():
                raise ValueError
            return int(number)
        case param.Number():
            return _number(_without_unit(setting, value), *setting.bounds)
        case param.Selector():
            return setting.objects[list(setting.objects).index(str(value).strip().lower())]
        case param.Boolean():
            return _switch(value)
        case Files():
            return _files(value)
    if value is None or isinstance(value, bool | float | list | tuple | dict) or not str(value).strip():
        raise ValueError
    return str(value).strip()


def _switch(value: Any) -> bool:
    text = str(value).strip().lower()
    if text not in ("true", "1", "yes", "false", "0", "no"):
        raise ValueError
    return text in ("true", "1", "yes")


def _number(value: Any, low: float, high: float) -> float:
    if isinstance(value, bool | np.bool_) or not isinstance(value, numbers.Real | str):
        raise TypeError
    number = typed_number(value, thousands=high >= 10**5) if isinstance(value, str) else float(value)
    if math.isnan(number) or not low <= number <= high:
        raise ValueError
    return number + 0.0  # turns -0.0 into 0.0


def _without_unit(setting: param.Number, value: Any) -> Any:
    """The text without its unit, as in $87 or 90%. An ambiguous number such as 1.500 is refused."""
    if not isinstance(value, str):
        return value
    text = value.strip()
    # A link or a report writes 1.125, but never 1.500.
    if (point := re.fullmatch(r"([1-9]\d{0,2})\.(\d\d0)", text)) and int(point[1] + point[2]) <= setting.bounds[1]:
        question = f" is {text}: is that {float(text):g} or {point[1] + point[2]}? Write it so."
        raise InputError(Named(setting.name), question)
    if text.endswith("%") and (setting.bounds[1] <= 1 or setting.name.endswith("_multiplier")):
        return round(typed_number(text[:-1], thousands=False) / 100, 12)
    unit = unit_of(setting)
    return re.sub(r"(?i)^(us)?\$|\$$|usd$" if "$" in unit else f"(?i){re.escape(unit)}$", "", text)


def _by_age(value: Any) -> list[Any]:
    if isinstance(value, str):
        items = value.split(",")
        value = dict(item.split("=") for item in items) if "=" in value else items
    if isinstance(value, Mapping):
        multipliers: list[Any] = [1.0] * len(FERTILE_LABELS)
        for group, multiplier in value.items():
            label = age_label(group) if isinstance(group, int) else re.sub(r"\s*(-|to)\s*", "–", str(group).strip())
            multipliers[FERTILE_LABELS.index(label)] = multiplier
        return multipliers
    if len(value) != len(FERTILE_LABELS):
        raise ValueError
    return list(value)


def _files(value: Any) -> tuple[Any, ...]:
    if value is None:
        return ()
    several = isinstance(value, Iterable) and not isinstance(value, str | Mapping | pd.DataFrame)
    return tuple(map(_file, value if several else (value,)))


def _file(item: Any) -> Any:
    if isinstance(item, pd.DataFrame):
        return read_inputs(item, name="DataFrame")
    if isinstance(item, InputFile | Mapping):
        return str(InputFile.of(item))
    if hasattr(item, "figures") or isinstance(item := os.fspath(item), str):
        return item
    raise TypeError
