"""Open a stored result. Its line list is not stored, as its settings reproduce it."""

import warnings
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from pregcore.engine.blocks import Progress, no_progress
from pregcore.errors import InputError, quoted
from pregcore.files import PathLike, at_home
from pregcore.inputs.location import WARNING, Inputs
from pregcore.registry import MODELS
from pregcore.models.upgrades import (
    INPUTS_CHANGED,
    defaults_of_first_release,
    line_list_of_first_release,
    line_list_of_stored_inputs,
)
from pregcore.results.record import YEARLY_INPUTS, Record
from pregcore.results.result import Result
from pregcore.results.storage import FIRST_RELEASE, MANIFEST, Store, file_names, in_folder, read_record
from pregcore.version import VERSION

_MOST_INPUTS = 10_000


def load(folder: PathLike) -> Result:
    """Open a saved result.

    `folder` is the path of a folder that `Result.save`, or a command's `--out`, wrote in this or an earlier release.
    The `Result` that comes back has the summary, tables, settings, inputs and notes as they were saved; nothing is run
    again. An InputError says if the folder holds no result, or a damaged one. A table that was edited, or saved again
    by a spreadsheet, is read as it stands: a warning and the first note name it.

    A line list is not saved. `simulants()` makes it again from the settings, and so needs any input files to be
    unchanged and where they were.
    """
    place = at_home(folder)
    result = read_result(in_folder(place))
    if result.edited:
        warnings.warn(result.notes[0].removeprefix(WARNING), stacklevel=2)
    files = [(place / name).absolute() for name in (MANIFEST, *file_names(result.tables))]
    return replace(result, read_from=(*files, *result.read_from))


def read_result(store: Store, progress: Progress = no_progress) -> Result:
    """`load`, for a folder on disk or in a zip."""
    record, refusal = read_record(store, progress), f"Cannot read the result in {store.place}"
    if not isinstance(record.model, str) or not (model := MODELS.get(record.model)):
        raise InputError(f"{refusal}: its model is {quoted(record.model)}, which this pregcore lacks.")
    if missing := {"location", "size", "seed"} - record.settings.keys():
        raise InputError(f"{refusal}: it is damaged, as its settings lack {missing.pop()}.")
    if not isinstance(inputs := record.settings.get("inputs", ()), tuple) or len(inputs) > _MOST_INPUTS:
        raise InputError(f"{refusal}: it is damaged, as its input files are {quoted(inputs)}.")
    if record.version == FIRST_RELEASE:
        record = replace(record, settings=model().values() | defaults_of_first_release(model) | record.settings)
    record = replace(record, meanings=model.meanings)
    return Result(**vars(record), line_list=partial(_line_list, record))


def _line_list(record: Record, size: int) -> pd.DataFrame:
    model = MODELS[record.model](**record.settings | {"draws": 0})
    if record.version == FIRST_RELEASE:
        return line_list_of_first_release(model, record, size)
    if not _has_same_inputs(record, model.resolve_inputs()):
        if record.version == VERSION or record.edited or record.by_formulas or model.draw is not None:
            raise InputError(INPUTS_CHANGED)
        return line_list_of_stored_inputs(model, record, size)
    return model.replace(size=size).run().line_list(size)  # the first simulants are the same in a cohort of any size


def _has_same_inputs(record: Record, inputs: Inputs) -> bool:
    today, saved = inputs.table["value"], record.inputs["value"]
    rounding = 1e-5 if "inputs.csv" in record.edited else 0  # a spreadsheet keeps fewer digits
    if len(today) != len(saved) or not np.allclose(today, saved, rtol=rounding, atol=0):
        return False
    if (later := record.tables.get(YEARLY_INPUTS)) is None:
        return True
    return len(later) == len(inputs.yearly_table) and np.allclose(later["value"], inputs.yearly_table["value"], atol=0)
