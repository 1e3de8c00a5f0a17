"""From tasks' numbers to long Parquet tables, and to one pooled result for each variant."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pregcore.engine.progress import Progress
from pregcore.files import streamed
from pregcore.messages import Note, NoteKind
from pregcore.results.result import Result
from pregcore.results.tables import EXPECTED, key_columns, number_columns
from pregcore.results.uncertainty import about_draws
from pregcore.studies.design import FORMAT_VERSION, Design, StudyVariant, Task
from pregcore.studies.workers import RUN_SUMMARY, Numbers, summary_of
from pregcore.units import Floats

_STAMP = b"pregcore_study_format"


def write_long_table(path: Path, design: Design, name: str, parts: Iterable[tuple[Task, Floats]]) -> None:
    """A row for each run, stratum and measure, under the column names that Vivarium users know."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    schema = _schema(design, name)
    with streamed(path) as file, pq.ParquetWriter(file, schema, compression="zstd") as writer:
        for task, values in parts:
            rows = _long_rows(design.variants[task.variant], name, task, values)
            columns = [rows[key] if key in rows.column_names else pa.nulls(len(rows)) for key in schema.names]
            writer.write_table(pa.table(columns, names=schema.names).cast(schema))


def is_anothers_table(path: Path) -> bool:
    """Whether a sound Parquet file is there that no study wrote."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        with pq.ParquetFile(path) as file:
            return all(_STAMP not in (each.metadata or {}) for each in (file.metadata, file.schema_arrow))
    except (OSError, ValueError, pa.ArrowException):
        return False


def _schema(design: Design, name: str) -> Any:
    """One for all the variants, although a setting may be empty in some and their tables may differ in strata."""
    import pyarrow as pa

    schemas: dict[Any, None] = {}
    for variant in design.variants:
        if name == RUN_SUMMARY or name in variant.sample.tables:
            schemas[_long_rows(variant, name, Task(0, 0, (0,)), np.zeros((1, 1, 1))).schema] = None
    joined = pa.unify_schemas(list(schemas), promote_options="permissive")
    fields = [each.with_type(pa.string()) if pa.types.is_null(each.type) else each for each in joined]
    fields.sort(key=lambda each: each.name in ("measure", "value"))  # these two come last
    return pa.schema(fields, metadata={_STAMP: str(FORMAT_VERSION)})


def _long_rows(variant: StudyVariant, name: str, task: Task, values: Floats) -> Any:
    import pyarrow as pa

    sample = variant.sample
    table = sample.tables.get(name)
    measures = list(summary_of(sample)) if table is None else number_columns(table)
    seed, measure, row = np.indices(values.shape).reshape(3, -1)
    columns = {key: pa.repeat(value, values.size) for key, value in variant.labels.items()}
    columns["input_draw"] = pa.repeat(pa.scalar(task.draw, pa.int64()), values.size)
    columns["random_seed"] = pa.array(np.array(task.seeds)[seed])
    columns["scenario"] = pa.repeat("all" if "scenarios" in sample.tables else "baseline", values.size)
    for key in [] if table is None else key_columns(table):
        columns[key] = pa.array(sample.tables[name][key].tolist()).take(row)
    columns |= {"measure": pa.array(measures).take(measure), "value": pa.array(values.ravel())}
    return pa.table(columns)


def pooled(design: Design, variant: StudyVariant, parts: Iterable[tuple[Task, Numbers]], progress: Progress) -> Result:
    """Means over all runs. Intervals are over draws, each averaged over its seeds; without draws, over seeds."""
    replicates = list(_replicates(design, parts))
    mean = {name: np.mean([each[name] for each in replicates], axis=0) for name in replicates[0]}
    model = variant.model.replace(seed=design.seeds[0])
    shape = model.run(progress)  # for all that a result holds beside its numbers
    shape = replace(
        shape, runs=None, settings=shape.settings | {"draws": len(replicates) if len(replicates) > 1 else 0}
    )
    draws = [each for each in design.draws if each is not None]
    point = replace(_filled(shape, mean), notes=(*shape.notes, *_about_runs(design, model.size, draws)))
    result = model.pool(point, [_filled(shape, numbers) for numbers in replicates], draws)

    def for_study(note: Note) -> Note:
        """The note on intervals is written for draws on one seed."""
        if (note.kind, note.subject) != (NoteKind.INTERVALS, "draws"):
            return note
        if draws:
            return about_draws(point, len(draws), len(design.seeds))
        return Note(
            NoteKind.INTERVALS,
            f"Intervals are 95% over {len(replicates)} seeds: sampling error alone.",
            subject="draws",
        )

    return replace(result, notes=tuple(map(for_study, result.notes)))


def _about_runs(design: Design, size: int, draws: list[int]) -> Iterator[Note]:
    if (runs := len(design.draws) * len(design.seeds)) > 1:
        yield Note(NoteKind.STUDY, f"Each number is the mean for {size:,} simulants over {runs:,} runs.")
    if len(draws) == 1:
        yield Note(NoteKind.STUDY, f"The inputs are draw {draws[0]}, not their point values.", subject="draw")


def _replicates(design: Design, parts: Iterable[tuple[Task, Numbers]]) -> Iterator[Numbers]:
    """What the intervals are over: each draw's mean over its seeds, or without draws each seed."""
    sums: dict[int, Numbers] = defaultdict(dict)
    for task, numbers in parts:
        if task.draw is None:
            yield from ({name: values[index] for name, values in numbers.items()} for index in range(len(task.seeds)))
        else:
            sums[task.draw] = {
                name: sums[task.draw].get(name, 0) + values.sum(axis=0) for name, values in numbers.items()
            }
    yield from ({name: total / len(design.seeds) for name, total in each.items()} for each in sums.values())


def _filled(shape: Result, numbers: Numbers) -> Result:
    """The result `shape`, with these numbers in place of its own."""
    flat = dict(zip(summary_of(shape), numbers[RUN_SUMMARY][:, 0].tolist()))
    return replace(
        shape,
        summary={name: flat[name] for name in shape.summary},
        expected={name: flat[EXPECTED + name] for name in shape.expected},
        tables={name: _filled_table(table, numbers[name]) for name, table in shape.tables.items()},
    )


def _filled_table(table: pd.DataFrame, means: Floats) -> pd.DataFrame:
    """A mean of equal numbers can be off in its last digit, but an effect that was set to 5.3 must stay 5.3."""
    measures = number_columns(table)
    own = table[measures].to_numpy(dtype=float).T
    exact = np.where(np.isclose(means, own, rtol=1e-12, atol=0), own, means) if measures else means
    return table.assign(**dict(zip(measures, exact)))
