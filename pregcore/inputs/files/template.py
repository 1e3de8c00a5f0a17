"""A location's figures as a file to edit and read back, and edits made in place."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count

import numpy as np
import pandas as pd

from pregcore.errors import InputError, quoted
from pregcore.files import csv_bytes, guarded_table
from pregcore.inputs.catalogue import Catalogue
from pregcore.inputs.figures.coherence import held_figures
from pregcore.inputs.figures.figure import Figure, Missing, Status
from pregcore.inputs.figures.periods import Period
from pregcore.inputs.figures.table import figure_rows, tidy_table
from pregcore.inputs.files.dataset import Dataset, Key
from pregcore.inputs.files.input_file import BUILT_IN_YEAR, InputFile
from pregcore.inputs.measures import MEASURES, READ_BY_MODELS
from pregcore.inputs.measures.measure import Weight
from pregcore.inputs.places.names import EVERYWHERE
from pregcore.inputs.places.regions import LMICS, Region, summed_regions
from pregcore.numerals import parse_number
from pregcore.units import ratio

EDITS = "edits.csv"
TYPED = "set of typed values"  # the format of the dataset that holds them


def single_locations(catalogue: Catalogue, text: str) -> list[str]:
    """The location itself, or the members of a region that is spelt out. A large built-in region stands as one."""
    if catalogue.spells_region(text):
        return [place for member in Region.parse(text).members for place in single_locations(catalogue, member)]
    name = catalogue.locate(text)
    return list(summed_regions()[name].members) if name == LMICS else [name]


def figures_of(catalogue: Catalogue, location: str, used: set[Key] | None = None) -> dict[str, Figure | str]:
    """Every measure that a model reads: its figure, or why there is none."""
    found: dict[str, Figure | str] = {}
    for name in READ_BY_MODELS:
        try:
            found[name] = catalogue.figure(location, name, used)
        except Missing:
            found[name] = "missing"
        except InputError as fault:
            found[name] = str(fault)
    return found | held_figures({name: each for name, each in found.items() if isinstance(each, Figure)})


def template(catalogue: Catalogue, text: str) -> pd.DataFrame:
    """Every input of a location, in our tidy format. What is missing has rows with blank values to fill in."""
    tables = {}
    for location in single_locations(catalogue, text):
        for name, figure in figures_of(catalogue, location).items():
            place = EVERYWHERE if MEASURES[name].weight is Weight.UNIVERSAL else location
            tables[place, name] = _rows(place, figure if isinstance(figure, Figure) else _blank(name))
    return pd.concat(tables.values(), ignore_index=True)


def template_bytes(table: pd.DataFrame, excel: bool = False) -> bytes:
    if not excel:
        return b"\xef\xbb\xbf" + csv_bytes(table)  # the mark tells Excel that it is UTF-8
    from pregcore.inputs.workbook_writer import workbook_bytes

    legal = table.replace("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]", " ", regex=True)  # XML has no way to hold these
    return workbook_bytes(guarded_table(legal), "inputs")


def edit(location: str, figure: Figure, index: int, text: str, earlier: Dataset, lenient: bool = False) -> Dataset:
    """The `earlier` edits and one more, which sets the figure's cell `index` to the number in `text`.

    That number is in the unit in which the measure is shown, and of the edits' year. The cell's interval moves in
    proportion.
    """
    measure = figure.measure
    try:
        value = parse_number(text.strip().removesuffix("%" * (measure.unit == "percent")), ".")
    except ValueError:
        value = None
    if value is None:
        raise InputError(f"{quoted(text)} is not a number.")
    changed = np.arange(len(figure.values)) == index
    scale = np.where(changed, ratio(value * measure.factor, figure.values, empty=0), 1)
    added = changed * (figure.values == 0) * value * measure.factor
    moved = figure.adjusted(lambda values: values * scale + added)
    key = (EVERYWHERE if measure.weight is Weight.UNIVERSAL else location, measure.name)
    year = Period(earlier.year, earlier.year) if earlier.year and key[0] != EVERYWHERE else None
    edited = replace(moved, year=year, redraw=None).credited(Status.ASSUMED, "Edited by the user", changed)
    remarks = {other: each for other, each in earlier.remarks.items() if other != key}
    strict = replace(edited, measure=MEASURES[measure.name])  # an earlier edit may have widened its range
    if problem := strict.implausibility():
        if not (allowed := strict.if_possible()) or not lenient:
            hint = " If it is right, tick “Accept implausible values”." if allowed else ""
            raise InputError(f"{measure.label} was not changed: {problem[1]}.{hint}")
        edited, remarks[key] = allowed, (f"{measure.label} is implausible, and was used as you asked: {problem[1]}.",)
    origin = InputFile(earlier.name, allow_implausible=bool(remarks))
    return replace(earlier, figures=earlier.figures | {key: edited}, remarks=remarks, origin=origin)


def no_edits(inputs: Sequence[object], year: int = BUILT_IN_YEAR) -> Dataset:
    """An empty set of one year's typed values to lay over `inputs`, with a name that none of them has."""
    names = (EDITS if number == 1 else f"edits-{number}.csv" for number in count(1))
    return Dataset(next(name for name in names if name not in map(str, inputs)), {}, format=TYPED, year=year)


def edits_file(edits: Dataset) -> bytes:
    """The typed values as a CSV file, which gives the same figures when it is read under their name."""
    tables = [_rows(place, each).assign(year=str(each.year or "")) for (place, _), each in edits.figures.items()]
    return template_bytes(pd.concat(tables, ignore_index=True))


def _rows(location: str, figure: Figure) -> pd.DataFrame:
    table = tidy_table(figure_rows(location, figure))
    if figure.draws is None:
        return table
    draws = pd.DataFrame(figure.draws.T / figure.measure.factor).add_prefix("draw_")
    return pd.concat([table, draws], axis=1)


def _blank(name: str) -> Figure:
    measure = MEASURES[name]
    return Figure.of(measure, np.full(len(measure.cells), np.nan), Status.ASSUMED, "")
