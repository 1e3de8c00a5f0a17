"""From a run's settings to its inputs. Each file is read for the run's year, and the reading is kept for later runs."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache, partial
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple, Self

import pandas as pd

from pregcore.engine.progress import Progress, part_of
from pregcore.errors import InputError
from pregcore.files import SYSTEM_FILES, PathLike, at_home, readable
from pregcore.inputs.catalogue import Catalogue, built_in
from pregcore.inputs.figures.figure import Figure
from pregcore.inputs.figures.periods import BUILT_IN_YEAR, FIRST_YEAR
from pregcore.inputs.files.dataset import MOST_VALUES, Dataset, NothingToUse
from pregcore.inputs.files.input_file import InputFile
from pregcore.inputs.files.template import without_repeats
from pregcore.inputs.measures.measure import Measure
from pregcore.inputs.places.names import usual_name
from pregcore.inputs.places.publishers import Publisher
from pregcore.inputs.run_inputs import Inputs
from pregcore.inputs.years import check_built_in
from pregcore.messages import Message

_READINGS_KEPT = 4  # of one file, for different years

InputFiles = Sequence[str | Dataset]  # the setting `inputs`
Version = tuple[Path, int, int]  # of a file: where it is, when it changed, and its size


class Needs(NamedTuple):
    """Which inputs a run reads."""

    measures: tuple[Measure, ...]  # to look up for its location
    own: Mapping[str, Figure] = {}  # that its settings supply
    later_years: int = 0  # how many years after its own it needs figures for
    past: bool = False  # whether its tables show the years before its own
    optional: tuple[Measure, ...] = ()  # that only add to its tables, and are read if the location has them all
    intervals: bool = True  # whether it needs those that are assumed, as a draw and a table of inputs do

    def essential(self) -> Self:
        """Without what only the tables show."""
        return self._replace(past=False, optional=())

    def find(self, catalogue: Catalogue, location: str) -> Inputs:
        if self.optional:
            with suppress(InputError):
                return self._replace(measures=self.measures + self.optional, optional=()).find(catalogue, location)
        found = catalogue.inputs(location, self.measures, self.later_years, self.past)
        return (found.with_assumed_intervals if self.intervals else found).amended(*self.own.items())


def catalogue_for(
    files: InputFiles,
    location: str,
    year: int | None,
    like: str | None,
    source: str = Publisher.UN,
    *,
    every_year: bool = False,
    past: bool = False,
) -> Catalogue:
    """All that a run with these settings could read, for any location.

    `every_year` is for a run that follows the calendar, and `past` for one that shows the years before its own.
    """
    datasets = datasets_of(files, year, location, every_year)
    return catalogue_of(with_their_past(datasets, year) if past else datasets, like, source).in_year(year)


def read_inputs(
    source: PathLike | InputFile | bytes | pd.DataFrame,
    year: int | None = None,
    location: str | int | None = None,
    name: str = "upload",
    progress: Progress | None = None,
    every_year: bool = False,
    by_headings: bool = True,
    **options: Any,
) -> Dataset:
    """Read one input file, to see what it gives or to use it in several runs.

    Returns a `Dataset`, which a model takes as `inputs`. Its `account()` says what was understood and what was not. An
    `InputError` says why a file gives nothing.

    source: the file's path, an `InputFile`, the file's content as bytes, or a DataFrame with the file's columns.
    year: the year to read from a file that has several. Without it, 2021 is shown, and each run takes its own year.
    location: the place that the file describes, if it names none.
    name: what notes and messages call a file that is given as bytes or as a DataFrame.
    progress: a function that is called with the share that has been read, from 0 to 1.
    every_year: keep all the file's years, so that no run need read it again.
    by_headings: if false, bytes that hold a plain table are read only with its `measure` or `columns`.
    options: any option of `InputFile`, such as the `measure` and `unit` of a plain table.

        read_inputs("survey.csv", location="Malawi", measure="asfr", unit="per 1,000")
    """
    from pregcore.inputs.files.reading import read_file, read_upload  # a run without files needs no reader

    if isinstance(source, pd.DataFrame):
        source = source.to_csv(index=any(source.index.names)).encode(errors="replace")
    file = InputFile.of({"path": name} if isinstance(source, bytes) else source, **options)
    dated, every_year = InputFile.of(file, year=year), every_year and not file.year
    if isinstance(source, bytes):
        dataset = read_upload(dated, source, progress, every_year, by_headings)
        dataset = replace(dataset, content=source)
    else:
        path = os.path.expanduser(file.path)  # noqa: PTH111  (Path's would rewrite the rest, and can fail)
        dataset = replace(read_file(replace(dated, path=path), progress, every_year=every_year), path=path)
        dataset = replace(dataset, absolute_path=str(Path(path).absolute()))
    place = file.location or location
    dataset = replace(dataset.usable(), origin=file, follows_year=year is None)
    return _adopted(dataset.in_one_year if file.year else dataset, None if place is None else str(place))


def read_once(content: bytes, progress: Progress, **how: Any) -> Dataset:
    """An upload with all its years, if they fit. It is never read again, as that would hold up the page."""
    dataset = read_inputs(content, progress=part_of(progress, 0, 2), **how)
    if not dataset.serves(dataset.year or BUILT_IN_YEAR, every_year=True) and dataset.size <= MOST_VALUES:
        how["every_year"] = True
        dataset = read_inputs(content, progress=part_of(progress, 1, 2), **how)
    return replace(dataset, content=b"", follows_year=True)


def datasets_of(
    inputs: InputFiles, year: int | None, location: str | None, every_year: bool = False
) -> tuple[Dataset, ...]:
    """A dataset for each file that the `inputs` setting names, in order. A folder gives one for each of its files."""
    if not inputs:
        check_built_in(year)
    datasets: list[Dataset] = []
    for item in inputs:
        if isinstance(item, Dataset):
            datasets.append(_for_run(item, year or BUILT_IN_YEAR, every_year))
        else:
            datasets += _at_path(InputFile.of(item), year or BUILT_IN_YEAR, location, every_year)
    return tuple(datasets)


def with_their_past(datasets: Sequence[Dataset], year: int | None) -> tuple[Dataset, ...]:
    """The datasets with all their years, to show a projection against, apart from any that has too many to hold."""
    return tuple(
        _for_run(each, year or BUILT_IN_YEAR, True) if each.figures and each.size <= MOST_VALUES else each
        for each in datasets
    )


def _for_run(dataset: Dataset, year: int, every_year: bool) -> Dataset:
    if dataset.keeps_to_another_year(year, every_year):
        return dataset.in_one_year
    if dataset.serves(year, every_year):
        return dataset
    return _reading(dataset.readings, year, every_year, partial(_read_again, dataset))


def _reading(known: list[Dataset], year: int, every_year: bool, read: Callable[[int, bool], Dataset]) -> Dataset:
    """A reading of one file that serves a run: a known one, or else a new one, which is then known."""
    if not (dataset := next((each for each in known if each.serves(year, every_year)), None)):
        dataset = read(year, every_year)
        known[:] = [dataset, *known[: _READINGS_KEPT - 1]]
    return dataset


def _read_again(dataset: Dataset, year: int, every_year: bool) -> Dataset:
    if not (dataset.content or dataset.path):
        reason = f"has over {MOST_VALUES:,} values" if year >= FIRST_YEAR else f"is held only from {FIRST_YEAR}"
        raise InputError(
            f"{dataset.name} {reason}, and was read for {dataset.year}. For other years, remove it and upload it again."
        )
    options: dict[str, Any] = (dataset.origin.options if dataset.origin else {}) | {"location": dataset.adopted}
    source = dataset.content or InputFile(dataset.absolute_path)
    again = read_inputs(source, year, name=dataset.name, every_year=every_year, **options)
    return replace(again, path=dataset.path, origin=dataset.origin, follows_year=True)


def as_given(inputs: InputFiles, year: int | None, location: str, every_year: bool = False) -> tuple[str, ...]:
    """The `inputs` setting as text that reads the same figures again, in a run with this year and location."""
    texts: list[str] = []
    for (origin, _), group in groupby(inputs, key=_origin):
        if origin is None:
            texts += map(str, group)
            continue
        needed: dict[str, Any] = {}
        for each in (item for item in group if isinstance(item, Dataset)):
            if each.keeps_to_another_year(year or BUILT_IN_YEAR, every_year):
                needed["year"] = each.year
            if each.adopted not in ("", usual_name(location)):
                needed["location"] = each.adopted
        texts.append(str(InputFile.of(origin, **needed)))
    return tuple(texts)


def _origin(item: str | Dataset) -> tuple[InputFile | None, int]:
    """A key that is the same for the files of one folder, so that the folder is named only once."""
    if not isinstance(item, Dataset) or item.origin is None:
        return None, 0
    is_in_folder = item.path and Path(item.path) != at_home(item.origin.path)
    return item.origin, 0 if is_in_folder else id(item)


def catalogue_of(datasets: tuple[Dataset, ...], like: str | None, source: str = Publisher.UN) -> Catalogue:
    """The built-in figures with these datasets laid over them. The last one that was made is kept."""
    if not datasets:
        return _borrowing_only(like, source) if like else built_in(source)
    # Kept on the visitor's own dataset, so that it is freed with it.
    known = datasets[-1].catalogues
    if (key := (datasets, like, source)) not in known:
        known.clear()
        own = [_without_repeats_of(source, each) for each in datasets] if source == Publisher.GBD else datasets
        known[key] = Catalogue(own, like, source)
    return known[key]


@lru_cache(maxsize=4)  # each may hold the whole world's figures
def _borrowing_only(like: str, source: str) -> Catalogue:
    return Catalogue(like=like, source=source)


def _at_path(given: InputFile, year: int, location: str | None, every_year: bool) -> Iterator[Dataset]:
    try:
        path = at_home(given.path)
        is_named = not path.is_dir()
        files = [path] if is_named else [each for each in sorted(path.iterdir()) if _is_document(each)]
        versions = [(each.resolve(), each.stat().st_mtime_ns, each.stat().st_size) for each in files]
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {readable(given.path)}: {getattr(error, 'strerror', error)}.") from None
    datasets = [
        _reading(_readings(given, version, file, every_year), year, every_year, partial(_read, given, file, is_named))
        for file, version in zip(files, versions)
    ]
    if not any(dataset.understood for dataset in datasets):
        reason = next((Message(" ", text) for each in datasets for text in (*each.faults.values(), *each.caveats)), "")
        raise InputError(f"The folder {readable(given.path)} holds no file with inputs that pregcore can use.", reason)
    for dataset in datasets:
        yield _adopted_once(dataset, given.location or location if dataset.is_placeless else None)


def _is_document(path: Path) -> bool:
    return path.is_file() and not path.name.startswith((".", "~$")) and path.name.lower() not in SYSTEM_FILES


@lru_cache(maxsize=64)
def _readings(given: InputFile, version: Version, path: Path, every_year: bool) -> list[Dataset]:
    """Where one file's readings are kept, until its `version` changes."""
    return []


def _read(given: InputFile, path: Path, is_named: bool, year: int, every_year: bool) -> Dataset:
    """`is_named` is false for a file found in a folder.

    Such a file may give nothing, and its faults are raised only when a run needs those figures.
    """
    from pregcore.inputs.files.reading import read_file

    file = replace(InputFile.of(given, year=year), path=str(path))
    try:
        dataset = read_file(file, is_named=is_named, every_year=every_year and not given.year)
        if is_named or not (dataset.faults or dataset.remarks):
            dataset = dataset.usable()
    except NothingToUse as reason:
        if is_named:
            raise
        dataset = Dataset(readable(path.name), {}, caveats=(reason.message,))
    dataset = replace(dataset, path=str(path), absolute_path=str(path.absolute()), origin=given)
    return dataset.in_one_year if given.year else dataset


def _adopted(dataset: Dataset, location: str | None) -> Dataset:
    """Give figures that name no place to `location`, and drop a template's repeats of the UN's.

    Its repeats of GBD's stay, as only a run with that source has them anyway. Edits to either are credited to the user.
    """
    if dataset.is_placeless:
        if location is None or "+" in location:
            raise InputError(f"{dataset.name} names no location. Choose the one location that it describes.")
        dataset = dataset.placed_in(usual_name(location))
    own = _without_repeats_of(Publisher.UN, dataset)
    return replace(own, figures=own.figures | _without_repeats_of(Publisher.GBD, own).figures)


def _without_repeats_of(source: str, dataset: Dataset) -> Dataset:
    return without_repeats(dataset, lambda year: built_in(source).in_year(year).figure)


_adopted_once = lru_cache(maxsize=64)(_adopted)
