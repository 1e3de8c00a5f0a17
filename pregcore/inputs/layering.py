"""From the `inputs` setting to a catalogue: read each file once, and lay it over the built-in figures."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from pregcore.engine.blocks import Progress
from pregcore.errors import InputError
from pregcore.files import PathLike
from pregcore.inputs.catalogue import Catalogue, built_in
from pregcore.inputs.figure import Dataset, Figure, Missing, Status
from pregcore.inputs.places import usual_name
from pregcore.inputs.readers import BUILT_IN_YEAR, NothingToUse, read_file, read_upload
from pregcore.inputs.readers.records import NO_LOCATION


def read_inputs(
    source: PathLike | bytes,
    year: int | None = None,
    location: str | None = None,
    name: str = "upload",
    progress: Progress | None = None,
) -> Dataset:
    """Read one file, or its content, for a model's `inputs`. `location` is for a file that names none."""
    if isinstance(source, bytes):
        return _adopted(read_upload(name, source, year, progress), location)
    return _adopted(replace(read_file(Path(source), year, progress), path=str(source)), location)


def datasets_of(inputs: Sequence[str | Dataset], year: int | None, location: str | None) -> tuple[Dataset, ...]:
    if year not in (None, BUILT_IN_YEAR) and not inputs:
        raise InputError(
            f"year picks from input files, and none is given. The built-in figures are for {BUILT_IN_YEAR}."
        )
    return tuple(
        dataset
        for item in inputs
        for dataset in ([item] if isinstance(item, Dataset) else _at_path(Path(item).expanduser(), year, location))
    )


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


def _at_path(path: Path, year: int | None, location: str | None) -> Iterator[Dataset]:
    if not path.is_dir():
        yield _remembered(path, year, location, named=True)
        return
    files = [file for file in sorted(path.iterdir()) if file.is_file() and not file.name.startswith((".", "~$"))]
    datasets = [_remembered(file, year, location, named=False) for file in files]
    if not any(dataset.understood for dataset in datasets):
        raise InputError(f"The folder {path} holds no file with inputs that pregcore can use.")
    yield from datasets


def _remembered(path: Path, year: int | None, location: str | None, named: bool) -> Dataset:
    try:
        status = path.stat()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    dataset = _read(path, (path.resolve(), status.st_mtime_ns, status.st_size), year, named)
    placeless = any(place == NO_LOCATION for place, _ in dataset.figures | dataset.faults)
    return _adopted_once(dataset, location if placeless else None)


@lru_cache(maxsize=64)
def _read(path: Path, version: tuple[Path, int, int], year: int | None, named: bool) -> Dataset:
    try:
        return replace(read_file(path, year, artifacts=named), path=str(path))
    except NothingToUse as reason:
        if named:
            raise
        return Dataset(path.name, {}, caveats=(str(reason),), path=str(path))


def _adopted(dataset: Dataset, location: str | None) -> Dataset:
    """Give placeless figures their location, and set those from an edited template against the built-in ones."""
    caveats = dataset.caveats
    if any(place == NO_LOCATION for place, _ in dataset.figures | dataset.faults):
        if location is None or "+" in location:
            raise InputError(f"{dataset.name} names no location. Choose the one location that it describes.")
        caveats += (f"{dataset.name} names no location, so it was taken to describe {usual_name(location)}.",)

    def placed(key: tuple[str, str]) -> tuple[str, str]:
        return usual_name(location or "") if key[0] == NO_LOCATION else key[0], key[1]

    figures = {placed(key): _news(dataset.name, placed(key)[0], figure) for key, figure in dataset.figures.items()}
    faults = {placed(key): fault for key, fault in dataset.faults.items()}
    return replace(dataset, figures={key: new for key, new in figures.items() if new}, faults=faults, caveats=caveats)


_adopted_once = lru_cache(maxsize=64)(_adopted)


def _news(file: str, location: str, figure: Figure) -> Figure | None:
    """A figure that only repeats a built-in one is dropped, so that it goes on following the rule behind it.

    A value that was changed under a built-in source is credited to the user instead.
    """
    try:
        original = built_in().figure(location, figure.measure.name)
    except Missing:
        return figure
    if not set(figure.sources) & set(original.sources):
        return figure
    same = np.isclose(figure.values, original.values, rtol=1e-9, atol=0)
    bounds = [each.interval or (each.values, each.values) for each in (figure, original)]
    if (
        same.all()
        and np.allclose(bounds[0], bounds[1], rtol=1e-9, atol=0)
        and figure.sources == original.sources
        and figure.draws is None
    ):
        return None
    edited = ~same & (np.array(figure.sources) == np.array(original.sources))
    return figure.credited(Status.ASSUMED, f"Edited in {file}", where=edited)
