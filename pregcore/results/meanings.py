"""How a model says what its settings, figures, tables and columns mean. Each model declares its own in `meanings`."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import pandas as pd

from pregcore.results.tables import EXPECTED

SUMMARY = "summary"  # in place of a table's name, for a summary figure
CODEBOOK_COLUMNS = ("kind", "table", "name", "unit", "meaning")
COMPANIONS = {  # columns that stand beside another, by how their names start
    EXPECTED: "What the formulas give for {}.",
    "lower_": "The lower end of the 95% interval of {}.",
    "upper_": "The upper end of the 95% interval of {}.",
}


FigureName = tuple[str, str]  # a table and one of its columns, or SUMMARY and one of its figures


class Meaning(NamedTuple):
    text: str
    unit: str = ""  # none for words, and for numbers that only name something
    needs_population: bool = False  # it depends on how many women the location has, so is blank if they are borrowed


class TableMeaning(NamedTuple):
    text: str
    columns: Mapping[str, Meaning]

    def of_column(self, name: str) -> Meaning | None:
        for start, text in COMPANIONS.items():
            if name.startswith(start) and (own := self.columns.get(name.removeprefix(start))):
                return Meaning(text.format(name.removeprefix(start)), own.unit)
        return self.columns.get(name)


class Meanings(NamedTuple):
    """The meanings of everything that a model's results can hold."""

    summary: Mapping[str, Meaning] = {}
    tables: Mapping[str, TableMeaning] = {}
    line_list: TableMeaning | None = None
    settings: Mapping[str, Meaning] = {}

    def of_table(self, name: str) -> TableMeaning | None:
        """The table `draws` also has a column for each summary figure."""
        table = self.tables.get(name)
        return table._replace(columns={**table.columns, **self.summary}) if table and name == "draws" else table

    def needing_population(self) -> set[FigureName]:
        """The figures and columns that depend on how many women the location has."""
        groups = {SUMMARY: self.summary} | {name: table.columns for name, table in self.tables.items()}
        return {
            (table, name)
            for table, meanings in groups.items()
            for name, meaning in meanings.items()
            if meaning.needs_population
        }


def table_of(text: str, /, **columns: Meaning) -> TableMeaning:
    return TableMeaning(text, columns)


def codebook(
    meanings: Meanings, settings: Mapping[str, object], summary: Mapping[str, float], tables: Mapping[str, pd.DataFrame]
) -> pd.DataFrame:
    """A row for each of these names, and for each column of the line list. One that was never declared is blank."""

    def rows() -> Iterator[tuple[str, str, str, Meaning | None]]:
        yield from (("setting", "", name, meanings.settings.get(name)) for name in settings)
        yield from (("summary", "", name, meanings.summary.get(name)) for name in summary)
        for name, table in tables.items():
            about = meanings.of_table(name) or TableMeaning("", {})
            yield "table", name, name, Meaning(about.text)
            yield from (("column", name, column, about.of_column(column)) for column in table)
        if meanings.line_list and settings.get("method") != "formulas":
            yield from (("line list", "", *column) for column in meanings.line_list.columns.items())

    filled = ((kind, table, name, meaning or Meaning("")) for kind, table, name, meaning in rows())
    return pd.DataFrame([(*names, meaning.unit, meaning.text) for *names, meaning in filled], columns=CODEBOOK_COLUMNS)
