"""Open a stored result. Its line list is not stored, as its settings reproduce it."""

from dataclasses import replace
from functools import partial
from importlib.resources.abc import Traversable
from pathlib import Path

import numpy as np
import pandas as pd

from pregcore.errors import InputError, quoted
from pregcore.files import PathLike
from pregcore.inputs.file import InputFile
from pregcore.models.registry import MODELS
from pregcore.models.upgrades import (
    FILE_DRAWS,
    INPUTS_CHANGED,
    as_stored,
    defaults_of_first_release,
    inputs_of_first_release,
    line_list_of_first_release,
    values_of_first_release,
)
from pregcore.results.record import YEARLY_INPUTS, Record
from pregcore.results.result import Result
from pregcore.results.storage import FIRST_RELEASE, read_record


def load(folder: PathLike) -> Result:
    """Read a result that `Result.save` or `--out` wrote."""
    return read_result(Path(folder))


def read_result(folder: Traversable) -> Result:
    """From a folder on disk or in a zip."""
    record = read_record(folder)
    if not isinstance(record.model, str) or not (model := MODELS.get(record.model)):
        raise InputError(
            f"Cannot read the result in {folder}: its model is {quoted(record.model)}, which this pregcore lacks."
        )
    if missing := {"location", "size", "seed"} - record.settings.keys():
        raise InputError(f"Cannot read the result in {folder}: it is damaged, as its settings lack {missing.pop()}.")
    if record.version == FIRST_RELEASE:
        record = replace(record, settings=model().values() | defaults_of_first_release(model) | record.settings)
    return Result(**vars(record), line_list=partial(_line_list, record))


def _line_list(record: Record, size: int) -> pd.DataFrame:
    model, is_first = MODELS[record.model](**record.settings | {"draws": 0}), record.version == FIRST_RELEASE
    if is_first and model.year:  # which then chose from files, and moved nothing else
        model = model.replace(year=None, inputs=[InputFile.of(each, year=model.year) for each in model.inputs])
    inputs = inputs_of_first_release(model) if is_first else model.resolve_inputs()
    figures = inputs.table[inputs.table["measure"].isin(record.inputs["measure"])] if is_first else inputs.table
    later = record.tables.get(YEARLY_INPUTS)
    same_later = later is None or (
        len(later) == len(inputs.yearly_table) and np.allclose(later["value"], inputs.yearly_table["value"], atol=0)
    )
    if np.array_equal(figures["value"], record.inputs["value"]) and same_later:
        values = inputs.values(model.draw)
    elif is_first and model.draw is None:
        values = values_of_first_release(model, record.inputs)
    elif is_first and not any(note.startswith(FILE_DRAWS) for note in record.notes):
        values = as_stored(inputs, record.inputs).values(model.draw)
    else:
        raise InputError(INPUTS_CHANGED)
    return line_list_of_first_release(model, values, size) if is_first else model.run().line_list(size)
