"""The names that programs can rely on, as one flat set. `python -m support.names` prints today's."""

import argparse
import inspect
from unittest.mock import patch

import dashboard
import pregcore
from dashboard.cli import Parser, main

EVERYTHING_ON = {"size": 2000, "draws": 2, "all_shifts": True, "child_dalys": True, "depression": True}


def public_names():
    names = {*_exports(pregcore), *_exports(dashboard), *_flags(_parser(), "pregcore")}
    for kind, model in pregcore.MODELS.items():
        names |= {f"{kind} {name}" for name in _of_model(model)}
    return names


def _exports(package):
    for name in package.__all__:
        thing, path = getattr(package, name), f"{package.__name__}.{name}"
        yield path
        yield from _arguments(path, thing)
        own = [kind for kind in getattr(thing, "__mro__", ()) if kind.__module__.startswith("pregcore")]
        for member in {member for kind in own for member in (*vars(kind), *getattr(kind, "__dataclass_fields__", ()))}:
            if not member.startswith("_"):
                yield f"{path}.{member}"
                yield from _arguments(f"{path}.{member}", getattr(thing, member, None))


def _arguments(path, function):
    if inspect.isroutine(function) and callable(function):  # a cached property passes for a routine
        for place, argument in enumerate(inspect.signature(function).parameters):
            yield f"{path} argument {place} {argument}"


def _parser():
    with patch.object(Parser, "print_help", autospec=True) as shown:
        main([])
    return shown.call_args.args[0]


def _flags(parser, command):
    for action in parser._actions:
        yield from (f"{command} {flag}" for flag in action.option_strings)
        if isinstance(action, argparse._SubParsersAction):
            for name, subparser in action.choices.items():
                yield from _flags(subparser, f"{command} {name}")


def _of_model(model):
    declared = model.declarations()
    for name, setting in declared.items():
        yield from (f"choice {name} {choice}" for choice in getattr(setting, "objects", ()))
    settings = {name: value for name, value in EVERYTHING_ON.items() if name in declared}
    result = model(**settings | ({"draws": 0} if model is pregcore.Checks else {})).run()
    yield from (f"summary {name}" for name in result.summary)
    yield from (f"expected {name}" for name in result.expected)
    yield from (f"chart {name}" for name in dashboard.chart_names(result))
    tables = result.tables | {"inputs": result.inputs, "sources": result.sources}
    if model is not pregcore.Checks:
        tables["simulants"] = result.simulants(10)
    for name, table in tables.items():
        yield from (f"column {name} {column}" for column in table)
        for key in table.attrs.get("keys", ()) if name != "checks" else ():
            yield from (f"row {name} {key} {value}" for value in table[key] if isinstance(value, str))


if __name__ == "__main__":
    print("\n".join(sorted(public_names())))
