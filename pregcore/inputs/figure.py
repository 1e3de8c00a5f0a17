"""One measure's values for one location, with where each came from."""

from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Self

from pregcore.inputs.measures import Measure
from pregcore.units import Floats


class Status(StrEnum):
    """How far a value stands from a publication, nearest first."""

    PUBLISHED = "published"
    DERIVED = "derived"
    BORROWED = "borrowed"
    ASSUMED = "assumed"


def weakest(*statuses: Status) -> Status:
    return max(statuses, key=list(Status).index)


@dataclass(frozen=True, eq=False)
class Figure:
    """Values are in the base unit (per person, not per 1,000), one for each of the measure's cells."""

    measure: Measure
    values: Floats
    statuses: tuple[Status, ...]
    sources: tuple[str, ...]
    interval: tuple[Floats, Floats] | None = None  # 95%
    draws: Floats | None = None  # by draw and cell

    def __post_init__(self) -> None:
        self.values.flags.writeable = False  # figures are shared between runs and visitors

    @classmethod
    def of(cls, measure: Measure, values: Floats, status: Status, source: str) -> Self:
        return cls(measure, values, (status,) * len(values), (source,) * len(values))

    @property
    def status(self) -> Status:
        return weakest(*self.statuses)

    @property
    def source(self) -> str:
        return "; ".join(dict.fromkeys(self.sources))

    def credited(self, status: Status, source: str) -> Self:
        """The same numbers under another status and source."""
        return replace(self, statuses=(status,) * len(self.values), sources=(source,) * len(self.values))


@dataclass(frozen=True, eq=False)
class Dataset:
    """The figures that one file gave, by location name and measure."""

    name: str
    figures: dict[tuple[str, str], Figure]
    notes: tuple[str, ...] = field(default=())

    def __str__(self) -> str:
        return self.name
