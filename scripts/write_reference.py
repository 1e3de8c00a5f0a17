"""Write docs/reference.md and docs/reference/ from what the models declare.

    python scripts/write_reference.py

A test fails when those pages are out of date.
"""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from pregcore import MODELS
from pregcore.inputs.measures import READ_BY_MODELS
from pregcore.models import meanings as shared
from pregcore.models.base import Model
from pregcore.models.meanings import ABOUT_COMPANIONS, ABOUT_COUNTS
from pregcore.results.meanings import Meaning, TableMeaning
from pregcore.studies import meanings as study

DOCS = Path(__file__).parents[1] / "docs"

_MADE_BY = "<!-- Written by scripts/write_reference.py. To change it, change the declarations and run that. -->"
_SHARED = shared.OF_ANY_RESULT | shared.OF_DRAWS | shared.OF_THE_CALENDAR
_OF_FUNCTIONS = {
    "result.sources": shared.SOURCES,
    "result.codebook": shared.CODEBOOK,
    "pregcore.compare": shared.COMPARISON,
    "pregcore.across_countries": shared.ACROSS_COUNTRIES,
    "pregcore.across_years": shared.ACROSS_YEARS,
}
_OF_STUDIES = {"TABLE.parquet": study.LONG_TABLE, "summary.csv": study.SUMMARY}


def pages() -> dict[Path, str]:
    of_models = {DOCS / f"reference/{kind}.md": _model_page(model) for kind, model in MODELS.items()}
    return {DOCS / "reference.md": _index()} | of_models


def _index() -> str:
    models = [
        (f"[{each.title}](reference/{kind}.md)", _code(each.__name__), _about(each)) for kind, each in MODELS.items()
    ]
    measures = [
        (_code(name), _text(each.label), _text(each.unit), str(each.assumed_interval or ""))
        for name, each in READ_BY_MODELS.items()
    ]
    return _page(
        "# Reference",
        "Look here for the meaning and unit of any setting, summary figure, table or column. Each model has a page, "
        "and this one has what they share. The [glossary](glossary.md) explains the terms.",
        _grid(("Model", "Class", "What it is"), models),
        "The same descriptions are in `help(pregcore.ClosedCohort)`, in `pregcore run closed --help` and `--codebook`, "
        "in `result.codebook`, and in the `codebook.csv` of a saved result.",
        "## Tables that models share",
        *_tables(_SHARED),
        "## Tables from functions",
        *_tables(_OF_FUNCTIONS),
        "## A study's files",
        *_tables(_OF_STUDIES),
        "## Inputs",
        "These are the measures that the models read, in the units of `result.inputs`. "
        "[Built-in inputs](inputs.md) gives their sources. The last column is the factor of the interval that is "
        "[assumed](intervals.md#assumed-intervals) for a figure that has none.",
        _grid(("Measure", "Meaning", "Unit", "Assumed factor"), measures),
    )


def _model_page(model: type[Model]) -> str:
    meanings = model.meanings
    own = {name: each for name, each in meanings.tables.items() if name not in _SHARED}
    links = [f"[{_code(name)}]({'../reference.md' if name in _SHARED else ''}#{name})" for name in meanings.tables]
    settings = [
        (_code(name), _text(model.declaration(name).label), _text(each.text))
        for name, each in meanings.settings.items()
    ]
    line_list = (
        ["## Line list", *_table(meanings.line_list, "`result.simulants()` gives it. ")] if meanings.line_list else []
    )
    return _page(
        f"# Reference: {model.title}",
        f"{_about(model)} It is `pregcore.{model.__name__}` in Python, and `pregcore run {model.kind}` in a terminal. "
        "See also [the other models](../reference.md) and the [glossary](../glossary.md).",
        "## Settings",
        "A setting's flag is its name with hyphens, such as `--asfr-multiplier`. Links and study files use the name "
        "itself. The defaults are the same everywhere, but the dashboard and reports ask for intervals.",
        _grid(("Setting", "Label", "Meaning, unit and range"), settings),
        "## Summary",
        f"These are the figures in `result.summary`. {ABOUT_COUNTS}",
        _meanings("Figure", meanings.summary),
        "## Tables",
        f"`result.tables` can hold {', '.join(links)}.",
        *([_text(ABOUT_COMPANIONS)] if "method" in meanings.settings else []),
        *_tables(own),
        *line_list,
    )


def _about(model: type[Model]) -> str:
    return (model.__doc__ or "").splitlines()[0]


def _page(title: str, *paragraphs: str) -> str:
    return "\n\n".join((title, _MADE_BY, *paragraphs)) + "\n"


def _tables(tables: Mapping[str, TableMeaning]) -> list[str]:
    return [part for name, table in tables.items() for part in (f"### {_code(name)}", *_table(table))]


def _table(table: TableMeaning, lead: str = "") -> tuple[str, str]:
    return lead + _text(table.text), _meanings("Column", table.columns)


def _meanings(heading: str, meanings: Mapping[str, Meaning]) -> str:
    rows = [(_code(name), _text(text), _text(unit)) for name, (text, unit, _) in meanings.items()]
    return _grid((heading, "Meaning", "Unit"), rows)


def _grid(headings: tuple[str, ...], rows: Iterable[tuple[str, ...]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (headings, ("---",) * len(headings), *rows))


def _code(name: str) -> str:
    return f"`{name}`"


def _text(text: str) -> str:
    """Names with underscores are set as code, and a dollar sign cannot start a formula."""
    return re.sub(r"\w+_\w+", r"`\g<0>`", text).replace("$", r"\$")


if __name__ == "__main__":
    for path, content in pages().items():
        path.parent.mkdir(exist_ok=True)
        path.write_text(content, encoding="utf-8", newline="\n")
