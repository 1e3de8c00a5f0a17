"""What one file gave."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from pregcore.errors import InputError, some
from pregcore.inputs.figures.figure import Figure
from pregcore.inputs.figures.periods import FIRST_YEAR
from pregcore.inputs.files.input_file import InputFile
from pregcore.inputs.measures.typed_figure import Typed
from pregcore.messages import Message, Named

MOST_VALUES = 1_000_000  # that are kept from one file

Key = tuple[str, str]  # a location and a measure

NO_LOCATION = ""  # of figures whose file names none

_MOST_LINES = 12  # of each kind, in an account


class NothingToUse(InputError):
    """The file does not seem damaged, but holds no inputs. In a folder, such a file is skipped."""


@dataclass(frozen=True, eq=False, repr=False)
class Dataset:
    """The figures that were read from one file, with an account of the reading. Give it to a model as `inputs`.

    `account()` lists what was understood and what was not, and `repr` shows the same. `figures` holds each `Figure` by
    its location and measure, as in `dataset.figures["Malawi", "asfr"].values`. Of several years, that is the one
    nearest to the year that was read. `faults` has the same keys, and says why a figure in the file cannot be used.
    """

    # Faults, caveats and remarks may be Messages, so pass them on as parts and never through an f-string.
    name: str
    figures: dict[Key, Figure]
    faults: dict[Key, str] = field(default_factory=dict)  # why a figure in the file cannot be used
    ids: dict[str, str] = field(default_factory=dict)  # locations, by a publisher's id such as "GBD 4867"
    countries: dict[str, str] = field(default_factory=dict)  # that its own places are in, and borrow from
    inside: dict[str, tuple[str, ...]] = field(default_factory=dict)  # the names of a district's province and so on
    format: str = ""  # the name of its layout, such as "GBD Results export"
    is_own_format: bool = False  # so it may be a template
    understood: tuple[str, ...] = ()  # a line for each measure that was read, with its unit and places
    ignored: tuple[str, ...] = ()  # the kinds of rows, with their number
    caveats: tuple[str, ...] = ()  # about the whole file
    remarks: dict[Key, tuple[str, ...]] = field(default_factory=dict)  # what was filled in, or is blank
    left_out: dict[str, str] = field(default_factory=dict)  # the kinds of ignored rows, by location
    path: str = ""  # as the user gave it; empty for an upload
    absolute_path: str = ""  # the same, whatever the working folder is later
    origin: InputFile | None = None  # the file or folder that the user named, with the options for reading it
    year: int | None = None  # that it was read for, if the file has years
    every_year: bool = False  # it was read for all years, from the first built-in one
    has_several_years: bool = False  # so another year may need another reading
    size: int = 0  # the number of its file's values, in all years
    follows_year: bool = True  # if not, it keeps to the year that it was read for
    adopted: str = ""  # the location that it was taken to describe, if it names none
    content: bytes = b""  # of an upload, so that it can be read again and saved
    typed: tuple[Typed, ...] = ()  # the records that it was made from, if it is no file
    readings: list["Dataset"] = field(default_factory=list, init=False)  # of the same file, for other years
    catalogues: dict[Any, Any] = field(default_factory=dict, init=False)  # those built on top of it

    def serves(self, year: int, every_year: bool) -> bool:
        """Whether it holds all that a run for this year needs of its file."""
        if not (self.has_several_years and self.year):
            return True
        return year >= min(self.year, FIRST_YEAR) if self.every_year else year == self.year and not every_year

    def keeps_to_another_year(self, year: int, every_year: bool) -> bool:
        """Whether it was read for one year on purpose, and a run for this other year must not read it again."""
        return not (self.follows_year or every_year or self.every_year) and self.year not in (None, year)

    @cached_property
    def in_one_year(self) -> "Dataset":
        """Itself without its other years, as if its file had been told to read the year that it was read for."""
        figures = {key: replace(figure, history=None) for key, figure in self.figures.items()}
        origin = self.origin and InputFile.of(self.origin, year=self.year)
        return replace(self, figures=figures, origin=origin, has_several_years=False, follows_year=True)

    @property
    def is_placeless(self) -> bool:
        return any(place == NO_LOCATION for place, _ in (*self.figures, *self.faults, *self.remarks))

    def placed_in(self, location: str) -> "Dataset":
        """Itself, with the figures that name no place given to this location."""

        def placed(by_key: dict[Key, Any]) -> dict[Key, Any]:
            return {(place or location, measure): each for (place, measure), each in by_key.items()}

        return replace(
            self,
            figures=placed(self.figures),
            faults=placed(self.faults),
            remarks=placed(self.remarks),
            countries={place or location: country for place, country in self.countries.items()},
            left_out={place or location: kinds for place, kinds in self.left_out.items()},
            caveats=(*self.caveats, f"{self.name} names no location, so it was taken to describe {location}."),
            adopted=location,
        )

    def usable(self) -> "Dataset":
        """Itself, or an error that says why it gives nothing at all."""
        if self.figures:
            return self
        if self.faults:
            raise InputError(next(iter(self.faults.values())))
        reasons = [remarks[0] for remarks in self.remarks.values()]
        reasons.append(f"It has {some(self.ignored, 4)}." if self.ignored else "It has no rows.")
        raise NothingToUse(f"{self.name} is a {self.format}, but holds nothing that the models need. ", reasons[0])

    def account(self) -> list[Message]:
        """What was understood, in which units, and what was ignored or cannot be used."""
        lines = [f"Read {self.name} as a {self.format}."] if self.format else []
        lines += [f"{line}." for line in self.understood] + list(self.caveats)
        if self.has_several_years:
            lines.append(
                Message(f"{self.name} holds several years. A run takes the figures of its own ", Named("year"), ".")
            )
        lines += _first([remark for each in self.remarks.values() for remark in each], "remarks")
        if self.ignored:
            rest = len(self.ignored) - _MOST_LINES
            more = f"; and {rest} more kinds" if rest > 0 else ""
            lines.append(f"Ignored, with the number of rows: {'; '.join(self.ignored[:_MOST_LINES])}{more}.")
        faults = [Message("Cannot be used: ", fault) for fault in dict.fromkeys(self.faults.values())]
        return [Message(line) for line in (*lines, *_first(faults, "faults"))]

    def __str__(self) -> str:
        return self.path or self.name

    def __repr__(self) -> str:
        return "\n".join(self.account()) or self.name

    def __getstate__(self) -> dict[str, Any]:
        """What is remembered stays behind when a dataset is sent to another process."""
        return self.__dict__ | {"catalogues": {}, "readings": []}


def _first(lines: Sequence[str], what: str) -> Sequence[str]:
    if (rest := len(lines) - _MOST_LINES) <= 0:
        return lines
    return [*lines[:_MOST_LINES], f"And {rest:,} more {what}. A run names those of its own location."]
