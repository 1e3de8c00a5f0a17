"""Open a stored result, and serve its line list: from its Parquet file if it has one, or else by running it again."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path

import numpy as np
import pandas as pd

from pregcore.engine.progress import Progress, no_progress
from pregcore.engine.threads import one_blas_thread
from pregcore.errors import InputError, quoted
from pregcore.files import PathLike, at_home, current
from pregcore.inputs.figures.figure import Figure, Status
from pregcore.inputs.figures.source import Source
from pregcore.inputs.measures import MEASURES
from pregcore.inputs.measures.measure import Measure
from pregcore.inputs.run_inputs import Inputs
from pregcore.inputs.values import Values
from pregcore.messages import NoteKind
from pregcore.models.base import Model, Output
from pregcore.models.calendar import own_year
from pregcore.registry import MODELS
from pregcore.results.record import YEARLY_INPUTS, ResultRecord
from pregcore.results.result import LineList, Result, no_line_list
from pregcore.results.storage import (
    LINE_LIST,
    MANIFEST,
    Store,
    file_names,
    in_folder,
    read_line_list,
    read_manifest,
    read_record,
)
from pregcore.results.upgrades import FIRST_RELEASE, draw_in_force, settings_in_force
from pregcore.units import Floats

_MOST_INPUTS = 10_000
_STORED_DIGITS, _SPREADSHEET_DIGITS = 1e-11, 1e-5  # the relative error of a number in inputs.csv
_SAME_RUN = 1e-6  # the relative error of a table that is worked out again from those; an SD near 0 has the most
_RUN_AGAIN = "For new tables and their line list, run pregcore.MODELS[result.model](**result.settings).run()."


def load(folder: PathLike) -> Result:
    """Open a saved result.

    `folder` is the path of a folder that `Result.save`, or a command's `--out`, wrote in this or an earlier release.
    The `Result` that comes back has the summary, tables, settings, inputs and notes as they were saved; nothing is run
    again. An InputError says if the folder holds no result, or a damaged one. A table that was edited, or saved again
    by a spreadsheet, is read as it stands: a warning and the first note name it.

    `simulants()` reads the line list if it was saved. Otherwise it runs the model again on the stored inputs, and
    refuses if that no longer gives the stored tables.
    """
    place = at_home(folder)
    result = read_result(store := in_folder(place))
    if result.edited:
        warnings.warn(result.notes_of(NoteKind.EDITED)[0], stacklevel=2)
    files = [(place / name).absolute() for name in (MANIFEST, *file_names(result.tables))]
    path = current(place, LINE_LIST).absolute()
    if path.is_file() and (checksum := read_manifest(store).get("checksums", {}).get(LINE_LIST)):
        files.append(path)
        result = replace(result, line_list=partial(_saved_line_list, path, checksum, result.settings, result.line_list))
    return replace(result, read_from=(*files, *result.read_from))


def read_result(store: Store, progress: Progress = no_progress) -> Result:
    """A result from its files, in a folder or a study's zip."""
    record, refusal = read_record(store, progress), f"Cannot read the result in {store.place}"
    if not isinstance(record.model, str) or not (model := MODELS.get(record.model)):
        raise InputError(f"{refusal}: its model is {quoted(record.model)}, which this pregcore lacks.")
    if missing := {"location", "size", "seed"} - record.settings.keys():
        raise InputError(f"{refusal}: it is damaged, as its settings lack {missing.pop()}.")
    if not isinstance(inputs := record.settings.get("inputs", ()), tuple) or len(inputs) > _MOST_INPUTS:
        raise InputError(f"{refusal}: it is damaged, as its input files are {quoted(inputs)}.")
    settings = settings_in_force(record.version, model, record.settings)
    if record.version == FIRST_RELEASE:
        settings = model().values() | settings
    record = replace(record, settings=settings, meanings=model.meanings)
    is_simulated = issubclass(model, Model) and not record.by_formulas
    return Result(**vars(record), line_list=_Rerun(record).line_list if is_simulated else no_line_list)


def _saved_line_list(
    path: Path, checksum: str, settings: Mapping[str, object], rebuilt: LineList, size: int
) -> pd.DataFrame:
    rows = read_line_list(path, checksum)
    if size == settings["size"]:
        return rows
    if "woman" not in rows or settings.get("entry") == "births":
        return rebuilt(size)  # newborns from birth counts scale with the size, so fewer are not the first of more
    return rows[rows["woman"] < size].reset_index(drop=True)


class _Rerun:
    """A stored result's simulation, run again when its line list is first asked for."""

    def __init__(self, record: ResultRecord) -> None:
        self._record = record
        self._edited = {name for note in record.notes_of(NoteKind.EDITED) for name in note.subject.split()}
        self._rounding = _SPREADSHEET_DIGITS if "inputs.csv" in self._edited else _STORED_DIGITS

    def line_list(self, size: int) -> pd.DataFrame:
        return self._output.line_list(size)

    @cached_property
    @one_blas_thread()
    def _output(self) -> Output:
        record = self._record
        if record.notes_of(NoteKind.STUDY):
            raise InputError(
                "This result is pooled from a study's runs, so no one line list lies behind it. For one run's, run "
                "pregcore.MODELS[result.model](**result.settings | dict(draws=0, draw=..., seed=...)).run()."
            )
        model = MODELS[record.model](**record.settings | {"draws": 0})
        assert isinstance(model, Model)
        drawn = record.drawn()  # which 0.1 and 0.2 did not keep
        draw = None if model.draw is None else draw_in_force(record.version, model.draw)
        for inputs in self._possible_inputs(model):
            with suppress(InputError, KeyError):  # today's model may refuse them, or read an input that they lack
                values = _in_stored_draw(inputs, drawn) if drawn else inputs.values_in(draw)
                output = model.by_own_method(values, model.calculate(values), no_progress)
                if self._agrees_with(output):
                    return output
        cause = f"pregcore {record.version} made it, and running it again does not give the same tables"
        raise InputError(f"This result's line list was not saved, and cannot be rebuilt: {cause}. {_RUN_AGAIN}")

    def _possible_inputs(self, model: Model) -> Iterator[Inputs]:
        """The stored inputs, and then today's if those were edited."""
        with suppress(InputError):
            yield _stored_inputs(self._record, model, self._rounding)
        if self._edited:
            with suppress(InputError):
                yield model.resolve_inputs()

    def _agrees_with(self, output: Output) -> bool:
        """Whether it has the stored summary, and the stored numbers in each table that both have and no one edited."""
        summary, tables = self._record.summary, self._record.tables
        pairs = [([summary[name]], [value]) for name, value in output.summary.items() if name in summary]
        for name, table in output.tables.items():
            if name in tables and f"{name}.csv" not in self._edited:
                pairs += [(tables[name][each], table.column(each)) for each in table.values if each in tables[name]]
        tolerance = max(_SAME_RUN, 10 * self._rounding)
        return bool(pairs) and all(_is_same(np.asarray(old), np.asarray(new), tolerance) for old, new in pairs)


def _is_same(stored: Floats, again: Floats, tolerance: float) -> bool:
    """Counts must be equal. A blank is not compared: it may be a national total, or the UN's figure for comparison."""
    if stored.shape != again.shape or {stored.dtype.kind, again.dtype.kind}.isdisjoint("f"):
        return np.array_equal(stored, again)
    known = np.isfinite(stored) & np.isfinite(again)
    return bool((abs(stored[known] - again[known]) <= tolerance * abs(stored[known]).max(initial=0) + 1e-9).all())


def _in_stored_draw(inputs: Inputs, drawn: Values) -> Values:
    """The values that the run drew. Kernels check no bounds, so each must have the shape of its point values."""
    values = Values({name: drawn[name] for name in inputs.points})
    for name, each in values.items():
        points = inputs.points[name]
        if each.shape != points.shape or (~np.isfinite(each) | (each < 0))[points >= 0].any():
            raise InputError(f"The result's draw of {name} is impossible.")
    return values


def _stored_inputs(record: ResultRecord, model: Model, rounding: float) -> Inputs:
    """The inputs in a result's tables `inputs` and `yearly_inputs`. Those that are settings come from its settings."""
    today = _inputs_today(model)
    places = dict(list(record.inputs.groupby("location", sort=False)))
    if not places:
        raise InputError("The result has no inputs.")
    name, *members = places

    def of(place: str, rows: pd.DataFrame, now: Inputs | None) -> Inputs:
        known = now.figures if now else {}
        by_measure = rows[rows["measure"].isin(MEASURES)].groupby("measure", sort=False)
        return Inputs(
            place, place, {key: _figure(MEASURES[key], each, known.get(key), rounding) for key, each in by_measure}
        )

    inputs = of(name, places[name], today)
    if model.draw is not None and members:  # a region is drawn member by member
        known_members = {each.name: each for each in today.members} if today else {}
        listed = tuple(of(each, places[each], known_members.get(each)) for each in members)
        shared = {key: figure for key, figure in inputs.own.items() if not any(key in each.own for each in listed)}
        inputs = replace(inputs, own=shared, members=listed)
    if (yearly := record.tables.get(YEARLY_INPUTS)) is not None:
        known_years = today.by_year if today else {}
        later = {year: of(name, rows, known_years.get(year)) for year, rows in yearly.groupby("calendar_year")}
        inputs = replace(inputs, by_year={own_year(model): of(name, places[name], today)} | later)
    return replace(inputs, own=inputs.own | dict(model.needs().own))


def _inputs_today(model: Model) -> Inputs | None:
    """With its input files if they can still be read, and else without them; None for a place that needs them."""
    for files in (model.inputs, ()):
        with suppress(InputError):
            return model.replace(inputs=files).resolve_inputs()
    return None


def _figure(measure: Measure, rows: pd.DataFrame, today: Figure | None, rounding: float) -> Figure:
    """The figure in these rows. If today's matches, that is used, as it has every digit and its draws."""
    values, lower, upper = rows[["value", "lower", "upper"]].to_numpy(dtype=float).T * measure.factor
    interval = None if np.isnan(lower).all() else (lower, upper)
    figure = replace(Figure.of(measure, values, Status.PUBLISHED, Source("")), interval=interval)
    if len(values) != len(measure.cells) or not figure.if_possible():
        raise InputError(f"The result's {measure.name} is impossible.")
    if today and np.allclose([today.values, *today.bounds], [values, *figure.bounds], rounding, atol=0):
        return today
    return figure
