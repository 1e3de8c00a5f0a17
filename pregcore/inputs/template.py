"""A location's figures as a file to edit and read back, and edits made in place."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd

from pregcore.errors import InputError, quoted
from pregcore.files import csv_bytes, guarded_table
from pregcore.inputs.catalogue import Catalogue
from pregcore.inputs.dataset import Dataset
from pregcore.inputs.figure import Figure, Missing, Status
from pregcore.inputs.measures import MEASURES, READ_BY_MODELS, Weight
from pregcore.inputs.places import EVERYWHERE
from pregcore.inputs.provenance import figure_rows, tidy_table
from pregcore.inputs.regions import BUILT_IN, Region
from pregcore.numerals import parse_number
from pregcore.units import ratio

EDITS = "edits.csv"


def single_locations(catalogue: Catalogue, text: str) -> list[str]:
    """The location itself, or a region's members."""
    if catalogue.spells_region(text):
        return [place for member in Region.parse(text).members for place in single_locations(catalogue, member)]
    name = catalogue.locate(text)
    return list(BUILT_IN[name].members) if name in BUILT_IN else [name]


def figures_of(catalogue: Catalogue, location: str) -> dict[str, Figure | str]:
    """Every measure that a model reads: its figure, or why there is none."""
    found: dict[str, Figure | str] = {}
    for name in READ_BY_MODELS:
        try:
            found[name] = catalogue.figure(location, name)
        except Missing:
            found[name] = "missing"
        except InputError as fault:
            found[name] = str(fault)
    return found


def template(catalogue: Catalogue, text: str) -> pd.DataFrame:
    """In our tidy format. What is missing has rows with blank values to fill in."""
    tables = {}
    for location in single_locations(catalogue, text):
        for name, figure in figures_of(catalogue, location).items():
            place = EVERYWHERE if MEASURES[name].weight is Weight.UNIVERSAL else location
            tables[place, name] = _rows(place, figure if isinstance(figure, Figure) else _blank(name))
    return pd.concat(tables.values(), ignore_index=True)


def template_bytes(table: pd.DataFrame, excel: bool = False) -> bytes:
    if not excel:
        return b"\xef\xbb\xbf" + csv_bytes(table)  # the mark tells Excel that it is UTF-8
    buffer = io.BytesIO()
    guarded_table(table).to_excel(buffer, index=False, sheet_name="inputs", freeze_panes=(1, 0))
    return buffer.getvalue()


def edit(location: str, figure: Figure, index: int, text: str, earlier: Dataset | None = None) -> Dataset:
    """The earlier edits and one more. `text` is in the measure's usual unit; the interval moves in proportion."""
    measure = figure.measure
    try:
        value = parse_number(text, ".")
    except ValueError:
        value = None
    if value is None:
        raise InputError(f"{quoted(text)} is not a number.")
    changed = np.arange(len(figure.values)) == index
    scale = np.where(changed, ratio(value * measure.factor, figure.values, empty=0), 1)
    added = changed * (figure.values == 0) * value * measure.factor
    moved = figure.mapped(measure, lambda values: values * scale + added, figure.status, "")
    edited = replace(moved, statuses=figure.statuses, sources=figure.sources).credited(
        Status.ASSUMED, "Edited by the user", changed
    )
    if problem := edited.implausibility():
        raise InputError(f"{measure.label} was not changed: {problem[1]}.")
    place = EVERYWHERE if measure.weight is Weight.UNIVERSAL else location
    return Dataset(EDITS, (earlier.figures if earlier else {}) | {(place, measure.name): edited})


def _rows(location: str, figure: Figure) -> pd.DataFrame:
    table = tidy_table(figure_rows(location, figure))
    if figure.draws is None:
        return table
    draws = pd.DataFrame(figure.draws.T / figure.measure.factor).add_prefix("draw_")
    return pd.concat([table, draws], axis=1)


def _blank(name: str) -> Figure:
    measure = MEASURES[name]
    return Figure.of(measure, np.full(len(measure.cells), np.nan), Status.ASSUMED, "")
