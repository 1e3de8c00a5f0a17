"""What a measure is: its cells, unit, plausible range, weight in a region and kind of uncertainty."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Any, NamedTuple, Self, overload

from pregcore.units import Floats, age_label


class Cell(NamedTuple):
    """What one value of a measure describes. Blank fields do not apply."""

    age_start: float | None = None
    age_end: float | None = None
    sex: str = ""
    category: str = ""

    def __str__(self) -> str:
        ages = "" if self.age_start is None else f"ages {age_label(self.age_start, self.age_end)}"
        ages = "ages 28 days to 1 year" if self.age_end == 1 and self.age_start else ages
        return ", ".join(filter(None, (self.sex, ages, self.category)))


class Unit(NamedTuple):
    kind: str
    factor: float  # a value times this is per person, or in the kind's base unit


UNITS = {
    "people": Unit("count", 1),
    "thousands": Unit("count", 1e3),
    "per person": Unit("fraction", 1),
    "ratio": Unit("fraction", 1),
    "share": Unit("fraction", 1),
    "percent": Unit("fraction", 1e-2),
    "per 1,000": Unit("fraction", 1e-3),
    "per 10,000": Unit("fraction", 1e-4),
    "per 100,000": Unit("fraction", 1e-5),
    "g/L": Unit("concentration", 1),
    "g/dL": Unit("concentration", 10),
    **{name: Unit(name, 1) for name in ("log-SD", "grams", "per gram", "days", "years", "US$")},
}


class Distribution(Enum):
    """How a draw spreads over a figure's 95% interval."""

    LOGNORMAL = auto()
    NORMAL = auto()  # truncated to the plausible range
    NORMAL_WITHIN_INTERVAL = auto()


class Weight(Enum):
    """How a region combines its members."""

    SUM = "nothing"
    WOMEN = "women"
    PREGNANCIES = "pregnant women"
    BIRTHS = "live births"
    CHILDREN = "children under 5"
    UNIVERSAL = "the same everywhere"


@dataclass(frozen=True, eq=False)
class Measure:
    """A quantity that a model or a rule reads, such as fertility by age."""

    label: str
    unit: str  # in which it is shown; its values are held in the base unit
    plausible: tuple[float, float]  # in the base unit
    weight: Weight
    cells: tuple[Cell, ...] = (Cell(),)
    sex: str = ""  # whom it describes, where its cells do not say
    distribution: Distribution = Distribution.LOGNORMAL
    any_age: bool = False  # one value may stand for all its age groups
    least_peak: float = 0  # a highest value under this shows a wrong unit
    adds_to_one: bool = False  # for each sex
    moves_with: str = ""  # the measure whose quantile it shares in a draw, as one includes the other
    name: str = ""  # that it is declared under

    def __set_name__(self, topic: type, name: str) -> None:
        object.__setattr__(self, "name", name)

    @overload
    def __get__(self, values: dict[str, Floats], topic: type) -> Floats: ...
    @overload
    def __get__(self, values: object, topic: type) -> Self: ...
    def __get__(self, values: Any, topic: type) -> Any:
        """`Values.asfr` is the measure, and `values.asfr` its numbers in one run."""
        return self if values is None else values[self.name]

    @property
    def factor(self) -> float:
        """What turns a value in the unit shown into one in the base unit."""
        return UNITS[self.unit].factor

    @property
    def lenient(self) -> "Measure":
        """The same measure, with a range that admits any value that is possible at all."""
        low, high = self.plausible
        is_share = self.unit in ("share", "percent") or (self.weight is Weight.BIRTHS and self.unit == "per 1,000")
        possible = (low / 100 if low >= 0 else low * 100, 1 if is_share else high * 100)
        return replace(self, plausible=possible, least_peak=min(self.least_peak, 1e-12))


def measures_of(topic: type) -> tuple[Measure, ...]:
    """Those that a class declares, in order."""
    return tuple(each for each in vars(topic).values() if isinstance(each, Measure))


def age_groups(start: int, stop: int) -> tuple[Cell, ...]:
    return tuple(Cell(age, age + 5) for age in range(start, stop, 5))


FERTILE_AGES, ALL_AGES = age_groups(10, 55), age_groups(5, 60)


def rate(
    label: str,
    highest: float,
    unit: str = "per 1,000",
    cells: tuple[Cell, ...] = FERTILE_AGES,
    least_peak: float = 0,
) -> Measure:
    """Events per woman a year, by age."""
    return Measure(label, unit, (0, highest), Weight.WOMEN, cells, "female", least_peak=least_peak)


def share(label: str, weight: Weight, unit: str = "share") -> Measure:
    return Measure(label, unit, (0, 1), weight, distribution=Distribution.NORMAL)


def universal(
    label: str,
    unit: str,
    plausible: tuple[float, float],
    categories: Sequence[str] = ("",),
    distribution: Distribution = Distribution.NORMAL,
) -> Measure:
    """A measure that is the same in every location."""
    cells = tuple(Cell(category=category) for category in categories)
    return Measure(label, unit, plausible, Weight.UNIVERSAL, cells, distribution=distribution)


def relative_risk(label: str, categories: Sequence[str] = ("",)) -> Measure:
    return universal(label, "ratio", (0.01, 10_000), categories, Distribution.LOGNORMAL)
