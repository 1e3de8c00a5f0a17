"""The kinds of setting that param lacks, and what each setting takes, in words."""

from collections.abc import Callable
from typing import Any

import param

from pregcore.errors import listed


class ByAge(param.NumericTuple):
    """A multiplier for each fertile age group: nine numbers, or the groups to change by name."""

    largest = 10.0


class Place(param.String):
    """A location's name or id."""


class Draws(param.Integer):
    """A number of parameter draws. True stands for the usual number."""

    usual = 66


class Year(param.Integer):
    """A calendar year. Its soft bounds are those of the built-in figures."""


class Deadline(param.Integer):
    """A calendar year that lies ahead of the run's own."""


class Following(param.Parameter):
    """A setting whose default depends on the others: until it is set, it reads as `usual(settings)`.

    Each subclass declares the slot for `usual`, as Python cannot combine two bases that both add slots.
    """

    def __init__(self, usual: Callable[[Any], Any] | None = None, **options: Any) -> None:
        super().__init__(None, **options)
        self.usual: Any = usual

    def __get__(self, settings: Any, kind: Any) -> Any:
        given = super().__get__(settings, kind)
        return self.usual(settings or kind) if given is None and self.usual else given

    def given(self, settings: param.Parameterized) -> Any:
        return super().__get__(settings, type(settings))


class FollowingYear(Following, param.Integer):
    __slots__ = ("usual",)


class FollowingNumber(Following, param.Number):
    __slots__ = ("usual",)


class FollowingSwitch(Following, param.Boolean):
    __slots__ = ("usual",)


class Files(param.Parameter):
    """Paths of input files, DataFrames, or datasets already read. Never set from a link."""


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
