"""A location's figures as a file to edit and read back."""

import codecs
import io
import statistics
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from pregcore.files import csv_bytes, guarded_table
from pregcore.inputs.figures.birth_shares import is_folded
from pregcore.inputs.figures.birth_table import SHARES
from pregcore.inputs.figures.figure import Entry, Figure, Lookup, Missing, Status
from pregcore.inputs.figures.intervals import with_assumed_interval, with_fertility_error
from pregcore.inputs.figures.periods import BUILT_IN_YEAR
from pregcore.inputs.figures.source import Source
from pregcore.inputs.figures.table import figure_rows, tidy_table
from pregcore.inputs.files.dataset import Dataset, Key
from pregcore.inputs.measures import MEASURES
from pregcore.inputs.measures.measure import Weight
from pregcore.inputs.places.names import EVERYWHERE
from pregcore.inputs.values import Values

BuiltIn = Callable[[int], Lookup]  # the built-in figures of a year


def template_table(figures: Mapping[str, Mapping[str, Entry]]) -> pd.DataFrame:
    """These figures, by location and measure, in our own format. What is missing has blank values to fill in."""
    tables = {}
    for location, own in figures.items():
        for name, figure in own.items():
            place = EVERYWHERE if MEASURES[name].weight is Weight.UNIVERSAL else location
            tables[place, name] = _rows(place, figure if isinstance(figure, Figure) else _blank(name))
    return pd.concat(tables.values(), ignore_index=True)


def template_bytes(table: pd.DataFrame, excel: bool = False) -> bytes:
    if not excel:
        return codecs.BOM_UTF8 + csv_bytes(table)  # the mark tells Excel that it is UTF-8
    legal = table.replace("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]", " ", regex=True)  # XML has no way to hold these
    buffer, options = io.BytesIO(), {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with pd.ExcelWriter(buffer, engine="xlsxwriter", engine_kwargs={"options": options}) as workbook:
        guarded_table(legal).to_excel(workbook, sheet_name="inputs", index=False, freeze_panes=(1, 0))
    return buffer.getvalue()


def without_repeats(dataset: Dataset, built_in: BuiltIn) -> Dataset:
    """A template repeats the built-in figures. Only what has been changed in it counts as the user's own."""
    if not dataset.is_own_format:
        return dataset
    years = {key: figure.source.year for key, figure in dataset.figures.items()}  # a set may hold an older template
    year = statistics.mode([*filter(None, years.values())] or [BUILT_IN_YEAR])
    figures = {
        key: _users_own(dataset.name, key[0], figure, built_in(years[key] or year), years[key] or year)
        for key, figure in dataset.figures.items()
    }
    caveats = dataset.caveats
    if year != BUILT_IN_YEAR and None in figures.values():
        caveats += (
            f"{dataset.name} repeats built-in figures for {year}. Those follow the run's year, and not the file.",
        )
    figures |= dict.fromkeys(_folded_tables(dataset))
    return replace(dataset, figures={key: new for key, new in figures.items() if new}, caveats=caveats)


def _folded_tables(dataset: Dataset) -> list[Key]:
    """The tables of births that only show a weekly one. The shares beside them count instead, edited or not."""
    return [
        (place, name)
        for (place, name), figure in dataset.figures.items()
        if name == Values.lbwsg.name
        and all((place, share.name) in dataset.figures for share in SHARES)
        and figure.draws is None
        and not figure.history
        and is_folded(figure.values)
    ]


def _users_own(file: str, location: str, figure: Figure, lookup: Lookup, year: int) -> Figure | None:
    """The figure, with any value that was changed under a built-in source credited to the user.

    None for a figure that only repeats a built-in one, which then goes on following its ingredients and the year.
    """

    def originals_of(place: str) -> list[Figure]:
        """The place's built-in figure as a template has it and as a result has it, if this one kept its source."""
        try:
            found = lookup(place, figure.measure)
        except Missing:
            return []
        found = in_run = found if place == location else found.lent_by(place)
        if figure.measure.name == Values.asfr.name:
            in_run = with_fertility_error(found, lookup(place, Values.asfr_log_sd).values, place, year)
        forms = found, with_assumed_interval(in_run, place)
        return [each for each in forms if set(figure.sources) & set(each.sources)]

    own, lender = originals_of(location), figure.source.lender
    if any(_repeats(figure, each) for each in own):
        return None
    if not (originals := own or (originals_of(lender) if lender else [])):
        return figure
    changed = ~np.isclose(figure.values, originals[0].values, rtol=1e-9, atol=0)
    edited = changed & (np.array(figure.sources) == np.array(originals[0].sources))
    return figure.credited(Status.ASSUMED, Source(f"Edited in {file}", is_users_own=True), where=edited)


def _repeats(figure: Figure, original: Figure) -> bool:
    same = np.allclose([figure.values, *figure.bounds], [original.values, *original.bounds], rtol=1e-9, atol=0)
    return same and figure.sources == original.sources and figure.draws is None and not figure.history


def edits_file(edits: Dataset) -> bytes:
    """The typed values as a CSV file, which gives the same figures when it is read under their name."""
    rows = [(place, 1, each) for (place, _), figure in edits.figures.items() for each in figure.in_all_years()]
    return template_bytes(dated_table(rows).drop(columns="layer"))


def dated_table(figures: Sequence[tuple[str, int, Figure]]) -> pd.DataFrame:
    """Figures in our own format, with their years. Each comes after its place and its layer."""
    table = tidy_table(row for place, _, figure in figures for row in figure_rows.__wrapped__(place, figure))
    about = [(str(figure.year or ""), str(layer)) for _, layer, figure in figures for _ in figure.values]
    years, layers = zip(*about)
    table.insert(2, "year", years)
    table = table.assign(layer=layers)
    if all(figure.draws is None for *_, figure in figures):
        return table
    return pd.concat([table, pd.concat([_draws(figure) for *_, figure in figures], ignore_index=True)], axis=1)


def _rows(location: str, figure: Figure) -> pd.DataFrame:
    table = tidy_table(figure_rows(location, figure))
    return table if figure.draws is None else pd.concat([table, _draws(figure)], axis=1)


def _draws(figure: Figure) -> pd.DataFrame:
    if figure.draws is None:
        return pd.DataFrame(index=range(len(figure.values)))
    return pd.DataFrame(figure.draws.T / figure.measure.factor).add_prefix("draw_")


def _blank(name: str) -> Figure:
    measure = MEASURES[name]
    return Figure.of(measure, np.full(len(measure.cells), np.nan), Status.ASSUMED, Source(""))
