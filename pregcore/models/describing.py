"""Give a model its meanings, and set them out as the text of `help()` and `--help`."""

import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TypeVar

from pregcore.models.base import Model
from pregcore.models.meanings import OF_ANY_RESULT
from pregcore.results.meanings import Meaning, Meanings, TableMeaning
from pregcore.setting_kinds import unit_of
from pregcore.settings import explained

COUNTS = (
    "Counts and costs are for the simulated cohort, over the whole run, unless they are called national or are said "
    "to be for the whole location. A blank value is NaN in Python."
)
COMPANIONS = (
    "Beside a number that the model works out, the column expected_NAME has what the formulas give for it. With draws, "
    "lower_NAME and upper_NAME have its 95% interval."
)
_WIDTH = 100

Described = TypeVar("Described", bound=type[Model])


def with_meanings(own: Meanings) -> Callable[[Described], Described]:
    """For a class that has all its settings, so this stands above `with_settings`."""

    def describe(model: Described) -> Described:
        settings = {name: Meaning(explained(each), unit_of(each)) for name, each in model.declarations().items()}
        model.meanings = own._replace(settings=settings, tables={**own.tables, **OF_ANY_RESULT})
        unitless = {name: Meaning(each.text) for name, each in settings.items()}  # their texts name the units
        listed = "\n".join(_entries(unitless))
        model.__doc__ = f"{model.__doc__}\n\nSettings:\n{listed}\n\n{results_text(model.meanings, columns=True)}"
        return model

    return describe


def results_text(meanings: Meanings, columns: bool) -> str:
    """The summary's figures and the tables, with or without their columns."""

    def table(name: str, about: TableMeaning) -> Iterator[str]:
        yield from _entries({name: Meaning(about.text)})
        yield from _entries(about.columns, depth=2) if columns else ()

    lines = ["Figures in result.summary:", *_wrapped(COUNTS, 1), "", *_entries(meanings.summary), ""]
    lines += ["Tables in result.tables:", *_wrapped(COMPANIONS, 1), ""]
    lines += [line for each in meanings.tables.items() for line in table(*each)]
    if meanings.line_list:
        lines += ["", "The line list:", *table("result.simulants()", meanings.line_list)]
    return "\n".join(lines)


def _entries(meanings: Mapping[str, Meaning], depth: int = 1) -> Iterator[str]:
    for name, each in meanings.items():
        heading = f"{name} ({each.unit})" if each.unit else name
        yield from _wrapped(f"{heading}: {each.text}", depth, hanging=True)


def _wrapped(text: str, depth: int, hanging: bool = False) -> Iterable[str]:
    indent = "    " * depth
    return textwrap.wrap(text, _WIDTH, initial_indent=indent, subsequent_indent=indent + "  " * hanging)
