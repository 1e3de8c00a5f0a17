"""What earlier releases stored, read with the values and rules that were in force when it was written."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pregcore.engine.blocks import no_progress
from pregcore.errors import InputError
from pregcore.inputs.figure import Figure, Status
from pregcore.inputs.file import InputFile
from pregcore.inputs.location import Inputs
from pregcore.inputs.measures import MEASURES
from pregcore.inputs.measures.ingredients import BIRTH_COUNTS
from pregcore.inputs.values import Values
from pregcore.inputs.yearly import BY_YEAR
from pregcore.models.base import Model
from pregcore.models.children.sampler import list_children
from pregcore.models.children.sampler.prospects import childhoods
from pregcore.models.exchange import Needs
from pregcore.models.iron.intervals import as_counted
from pregcore.models.maternal import sampler as mothers
from pregcore.models.maternal.effects import FOLLOWERS
from pregcore.results.record import YEARLY_INPUTS, Record

INPUTS_CHANGED = "The inputs have changed since this result was saved, so its line list cannot be rebuilt."

_FILE_DRAWS = "The files hold as few as"  # opens the note of a result whose draws were not stored with it
_DEFAULTS_THEN = {"iv_cost": 87.0, "shared_access": True}


def defaults_of_first_release(model: type[Model]) -> dict[str, Any]:
    """The model's settings whose defaults have changed since 0.1, with their old values."""
    return {name: value for name, value in _DEFAULTS_THEN.items() if name in model.declarations()}


def line_list_of_first_release(model: Model, record: Record, size: int) -> pd.DataFrame:
    """A line list that agrees with the tables that 0.1 stored.

    That release followed no one beyond the run, let mothers' shifts widen birth weight, and took births from fertility
    even where it had counts.
    """
    if model.year:  # it then chose which year to read from files, and changed nothing else
        model = model.replace(year=None, inputs=[InputFile.of(each, year=model.year) for each in model.inputs])
    values = _values_then(model, record)
    values.pop(BIRTH_COUNTS, None)
    if model.kind == "iron":
        return mothers.line_list(model, as_counted(model, values), size, follow_up_years=0.0)
    if model.kind == "children":
        return list_children(model, values, childhoods(values, model.follow_up_years, draw_in=False), 0.0, size)
    return model.simulate(values, no_progress).line_list(size)


def line_list_of_stored_inputs(model: Model, record: Record, size: int) -> pd.DataFrame:
    """A line list from the point values that a result stored, for a release that read its files otherwise."""
    values = _stored_values(model, record.inputs)
    if (later := record.tables.get(YEARLY_INPUTS)) is not None:
        for name, each in later.groupby("measure")["value"]:
            values[name + BY_YEAR] = np.r_[values[name], each * MEASURES[name].factor]
    if model.kind == "iron":
        return mothers.line_list(model, as_counted(model, values), size)
    return model.replace(size=size).simulate(values, no_progress).line_list(size)


def _values_then(model: Model, record: Record) -> Values:
    """The values that the stored run used: today's if they are the same, and else from the inputs that it stored."""
    inputs, stored = _inputs_then(model), record.inputs
    today = inputs.table[inputs.table["measure"].isin(stored["measure"])]
    if np.array_equal(today["value"], stored["value"]):
        return inputs.values(model.draw)
    if model.draw is None:
        return _stored_values(model, stored)
    if any(note.startswith(_FILE_DRAWS) for note in record.notes):
        raise InputError(INPUTS_CHANGED)
    return _as_stored(inputs, stored).values(model.draw)


def _inputs_then(model: Model) -> Inputs:
    """Today's inputs, without the assumed intervals and those of IV iron's effects, which 0.1 did not have."""
    needs = model.needs()
    own = {name: replace(each, interval=None) if name in FOLLOWERS else each for name, each in needs.own.items()}
    return Needs(needs.measures, own).met(model.catalogue(), model.location)


def _stored_values(model: Model, stored: pd.DataFrame) -> Values:
    """Today's values, with the point values that the result stored for its location laid over them.

    Release 0.1 had no figures for other years or countries. So it borrowed, or kept 2021's, where this one does not.
    """
    own = stored[(stored["location"] == stored["location"].iloc[0]) & stored["measure"].isin(MEASURES)]
    by_measure = own.groupby("measure")["value"]
    return model.resolve_inputs().values() | {
        name: each.to_numpy() * MEASURES[name].factor for name, each in by_measure
    }


def _as_stored(inputs: Inputs, stored: pd.DataFrame) -> Inputs:
    """The inputs with the values and intervals that the result stored, so that its draw comes out the same again."""
    rows = stored[(stored["location"] == inputs.name) & stored["measure"].isin(MEASURES)]
    if inputs.members and stored["location"].nunique() > 1:  # a region is drawn member by member
        inputs = replace(inputs, members=tuple(_as_stored(member, stored) for member in inputs.members))
        rows = rows[rows["measure"].isin(inputs.own)]
    elif rows.empty:
        raise InputError(INPUTS_CHANGED)
    return replace(inputs, own=inputs.own | {str(name): _figure(each) for name, each in rows.groupby("measure")})


def _figure(rows: pd.DataFrame) -> Figure:
    measure = MEASURES[rows["measure"].iloc[0]]
    values, lower, upper = rows[["value", "lower", "upper"]].to_numpy(dtype=float).T * measure.factor
    interval = None if np.isnan(lower).all() else (lower, upper)
    return Figure(measure, values, tuple(map(Status, rows["status"])), tuple(rows["source"]), interval)
