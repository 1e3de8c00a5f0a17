"""The files that a visitor has brought, and the figures that she has typed over them."""

import hashlib
import zlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from pregcore import InputError
from pregcore.engine.progress import Progress, no_progress
from pregcore.inputs.files.dataset import Dataset
from pregcore.inputs.files.typed import Typed, typed_datasets
from pregcore.inputs.resolve import datasets_of, read_inputs, read_once

ONE_YEAR = "one_year"  # among the options for reading a file: it keeps to the year that it was read for


@dataclass(frozen=True, eq=False)
class OwnFile:
    """A file, with the options that it was read with. Reading it again with those gives the same figures.

    One that a link names may be *lacking*: its content is not at hand. One that a notebook gave has only its `input`.
    """

    name: str
    digest: str = ""
    how: Mapping[str, Any] = field(default_factory=dict)
    packed: bytes = b""  # its content, compressed
    input: Dataset | str | None = None  # as the setting `inputs` takes it

    @classmethod
    def of(cls, name: str, content: bytes) -> Self:
        """The file as it is, unread."""
        return cls(name, hashlib.sha256(content).hexdigest()[:20], packed=zlib.compress(content, 1))

    def read(self, how: Mapping[str, Any], progress: Progress = no_progress, by_headings: bool = True) -> Self:
        """With its figures. `how` and `by_headings` are arguments of `read_inputs`."""
        how = {option: list(value) if isinstance(value, tuple) else value for option, value in how.items() if value}
        options = {option: value for option, value in how.items() if option != ONE_YEAR}
        if ONE_YEAR in how:
            dataset = read_inputs(self.content, name=self.name, progress=progress, **options).in_one_year
        else:
            dataset = read_once(self.content, progress, name=self.name, by_headings=by_headings, **options)
        return replace(self, how=how, input=dataset)

    @property
    def content(self) -> bytes:
        return zlib.decompress(self.packed)

    @property
    def is_lacking(self) -> bool:
        return not self.packed and self.input is None

    def with_content(self, year: int | None, location: str) -> Iterator["OwnFile"]:
        """Itself or, if a notebook gave it, each file that it stands for in a run of this year and location."""
        if self.digest or self.input is None:
            yield self
            return
        for dataset in datasets_of([self.input], year, location):
            if not dataset.figures:  # a folder may hold other documents
                continue
            how = (dataset.origin.options if dataset.origin else {}) | {"location": dataset.adopted}
            keeps_to_year = bool(how.get("year")) or not (dataset.follows_year or dataset.every_year)
            how |= {"year": dataset.year, ONE_YEAR: keeps_to_year}
            try:
                content = dataset.content or Path(dataset.absolute_path).read_bytes()
            except OSError as error:
                raise InputError(f"Cannot read {dataset.name} again, to save it: {error.strerror}.") from None
            yield OwnFile.of(dataset.name, content).read(how)


@dataclass(frozen=True, eq=False)
class OwnFigures:
    """Later files lie over earlier ones, and typed figures over them all."""

    files: tuple[OwnFile, ...] = ()
    typed: tuple[Typed, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.files or self.typed)

    @cached_property
    def inputs(self) -> tuple[Dataset | str, ...]:
        """The setting `inputs`. Raises for a typed figure that cannot be used."""
        return *(each.input for each in self.files if each.input is not None), *typed_datasets(self.typed)

    @property
    def lacking(self) -> list[OwnFile]:
        return [each for each in self.files if each.is_lacking]

    def with_files(self, files: Iterable[OwnFile]) -> Self:
        """A file that was lacking gives way to the same one."""
        new = tuple(files)
        digests = {each.digest for each in new}
        return replace(self, files=(*(f for f in self.files if not (f.is_lacking and f.digest in digests)), *new))

    def with_typed(self, figure: Typed) -> Self:
        return replace(self, typed=(*(each for each in self.typed if each.key != figure.key), figure))

    def without(self, item: object) -> Self:
        """Without a typed figure, or a file, which may be given by its `input`."""
        files = tuple(each for each in self.files if item is not each and item is not each.input)
        return replace(self, files=files, typed=tuple(each for each in self.typed if each != item))

    def as_in(self, inputs: Iterable[Dataset | str]) -> "OwnFigures":
        """The figures of the setting `inputs`, as a notebook has set it. What is known already stays as it is."""
        if (inputs := tuple(inputs)) == self.inputs:
            return self
        known = {each.input: each for each in self.files}
        typed = [each for each in inputs if isinstance(each, Dataset) and each.typed]
        files = (known.get(each) or OwnFile(str(each), input=each) for each in inputs if each not in typed)
        return OwnFigures(tuple(files), tuple(figure for each in typed for figure in each.typed))
