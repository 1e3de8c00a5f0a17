"""From the `inputs` setting to a catalogue: read each file once, and lay it over the built-in figures."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from pregcore.engine.blocks import Progress
from pregcore.errors import InputError
from pregcore.files import SYSTEM_FILES, PathLike, readable
from pregcore.inputs.catalogue import Catalogue, built_in
from pregcore.inputs.dataset import Dataset, NothingToUse
from pregcore.inputs.figure import Figure, Missing, Status
from pregcore.inputs.file import BUILT_IN_YEAR, InputFile
from pregcore.inputs.places import usual_name
from pregcore.inputs.readers import read_file, read_upload
from pregcore.inputs.readers.records import NO_LOCATION


def read_inputs(
    source: PathLike | InputFile | bytes,
    year: int | None = None,
    location: str | None = None,
    name: str = "upload",
    progress: Progress | None = None,
    **options: Any,
) -> Dataset:
    """Read one file, or its content, for a model's `inputs`. `location` is for a file that names none.

    The `options` are those of `InputFile`, such as the `measure` and `unit` of a plain table.
    """
    file = InputFile.of({"path": name} if isinstance(source, bytes) else source, **options)
    dated = InputFile.of(file, year=year)
    dataset = read_upload(dated, source, progress) if isinstance(source, bytes) else read_file(dated, progress)
    path = "" if isinstance(source, bytes) else file.path
    return _adopted(replace(dataset.usable(), path=path, origin=file), file.location or location)


def datasets_of(inputs: Sequence[str | Dataset], year: int | None, location: str | None) -> tuple[Dataset, ...]:
    if year not in (None, BUILT_IN_YEAR) and not inputs:
        raise InputError(
            f"year picks from input files, and none is given. The built-in figures are for {BUILT_IN_YEAR}."
        )
    return tuple(
        dataset
        for item in inputs
        for dataset in ([item] if isinstance(item, Dataset) else _at_path(InputFile.of(item), year, location))
    )


def as_given(inputs: Sequence[str | Dataset], year: int | None, location: str) -> tuple[str, ...]:
    """Text that reads the same figures again, in a run with this year and location."""
    texts: list[str] = []
    for (origin, _), group in groupby(inputs, key=_origin):
        if origin is None:
            texts += map(str, group)
            continue
        needed: dict[str, Any] = {}
        for each in (item for item in group if isinstance(item, Dataset)):
            needed |= {"year": each.year} if each.year not in (None, year or BUILT_IN_YEAR) else {}
            needed |= {"location": each.adopted} if each.adopted not in ("", usual_name(location)) else {}
        texts.append(str(InputFile.of(origin, **needed)))
    return tuple(texts)


def _origin(item: str | Dataset) -> tuple[InputFile | None, int]:
    """The same for the files of one folder."""
    if not isinstance(item, Dataset) or item.origin is None:
        return None, 0
    return item.origin, 0 if item.path and Path(item.path) != Path(item.origin.path).expanduser() else id(item)


def catalogue_of(datasets: tuple[Dataset, ...], like: str | None) -> Catalogue:
    if not datasets:
        return _borrowing_only(like) if like else built_in()
    # Kept on the visitor's own dataset, so that it is freed with it.
    known = datasets[-1].catalogues
    if (datasets, like) not in known:
        known.clear()
        known[datasets, like] = Catalogue(datasets, like)
    return known[datasets, like]


@lru_cache(maxsize=16)
def _borrowing_only(like: str) -> Catalogue:
    return Catalogue(like=like)


def _at_path(given: InputFile, year: int | None, location: str | None) -> Iterator[Dataset]:
    try:
        path = Path(given.path).expanduser()
        named = not path.is_dir()
        files = [path] if named else [each for each in sorted(path.iterdir()) if _is_document(each)]
        versions = [(each.resolve(), each.stat().st_mtime_ns, each.stat().st_size) for each in files]
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"Cannot read {readable(given.path)}: {getattr(error, 'strerror', error)}.") from None
    datasets = [_read(given, file, version, year, named) for file, version in zip(files, versions)]
    if not any(dataset.understood for dataset in datasets):
        reason = next((f" {text}" for each in datasets for text in (*each.faults.values(), *each.caveats)), "")
        raise InputError(f"The folder {readable(given.path)} holds no file with inputs that pregcore can use.{reason}")
    for dataset in datasets:
        yield _adopted_once(dataset, given.location or location if _is_placeless(dataset) else None)


def _is_document(path: Path) -> bool:
    return path.is_file() and not path.name.startswith((".", "~$")) and path.name.lower() not in SYSTEM_FILES


@lru_cache(maxsize=64)
def _read(given: InputFile, path: Path, version: tuple[Path, int, int], year: int | None, named: bool) -> Dataset:
    """A file in a folder may give nothing. Its faults wait for a run that needs them."""
    try:
        dataset = read_file(replace(InputFile.of(given, year=year), path=str(path)), artifacts=named)
        dataset = dataset if not named and (dataset.faults or dataset.remarks) else dataset.usable()
    except NothingToUse as reason:
        if named:
            raise
        dataset = Dataset(readable(path.name), {}, caveats=(str(reason),))
    return replace(dataset, path=str(path), origin=given)


def _is_placeless(dataset: Dataset) -> bool:
    return any(place == NO_LOCATION for place, _ in (*dataset.figures, *dataset.faults, *dataset.remarks))


def _adopted(dataset: Dataset, location: str | None) -> Dataset:
    """Give placeless figures their location, and set those from an edited template against the built-in ones."""
    if _is_placeless(dataset):
        if location is None or "+" in location:
            raise InputError(f"{dataset.name} names no location. Choose the one location that it describes.")
        name = usual_name(location)

        def placed(by_key: dict[tuple[str, str], Any]) -> dict[tuple[str, str], Any]:
            return {(place or name, measure): each for (place, measure), each in by_key.items()}

        dataset = replace(
            dataset,
            figures=placed(dataset.figures),
            faults=placed(dataset.faults),
            remarks=placed(dataset.remarks),
            left_out={place or name: kinds for place, kinds in dataset.left_out.items()},
            caveats=(*dataset.caveats, f"{dataset.name} names no location, so it was taken to describe {name}."),
            adopted=name,
        )
    figures = {key: _news(dataset.name, key[0], figure) for key, figure in dataset.figures.items()}
    return replace(dataset, figures={key: new for key, new in figures.items() if new})


_adopted_once = lru_cache(maxsize=64)(_adopted)


def _news(file: str, location: str, figure: Figure) -> Figure | None:
    """A figure that only repeats a built-in one is dropped, so that it goes on following the rule behind it.

    A value that was changed under a built-in source is credited to the user instead.
    """
    lent = re.match(r"From ([^(]+) \(", figure.source)
    own = _built_in(location, figure)
    if not (original := own or (lent and _built_in(lent[1], figure, lent[0] + "{})"))):
        return figure
    same = np.isclose(figure.values, original.values, rtol=1e-9, atol=0)
    bounds = [each.interval or (each.values, each.values) for each in (figure, original)]
    if (
        same.all()
        and np.allclose(bounds[0], bounds[1], rtol=1e-9, atol=0)
        and figure.sources == original.sources
        and figure.draws is None
        and own
    ):
        return None
    edited = ~same & (np.array(figure.sources) == np.array(original.sources))
    return figure.credited(Status.ASSUMED, f"Edited in {file}", where=edited)


def _built_in(location: str, figure: Figure, credit: str = "") -> Figure | None:
    """The built-in figure whose source this one claims. `credit` is how a borrower words that source."""
    try:
        original = built_in().figure(location, figure.measure.name)
    except Missing:
        return None
    original = original.credited(Status.BORROWED, credit.replace("{}", original.source)) if credit else original
    return original if set(figure.sources) & set(original.sources) else None
