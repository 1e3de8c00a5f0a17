"""The quantities that the models read: their cells, units, plausible range and uncertainty."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from pregcore.inputs import lbwsg
from pregcore.units import age_label


class Cell(NamedTuple):
    """What one value of a measure describes. Blank fields do not apply."""

    age_start: float | None = None
    age_end: float | None = None
    sex: str = ""
    category: str = ""

    def __str__(self) -> str:
        ages = "" if self.age_start is None else f"ages {age_label(self.age_start, self.age_end)}"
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
    "log-SD": Unit("log-SD", 1),
}


class Distribution(Enum):
    """How a draw spreads over a figure's 95% interval."""

    LOGNORMAL = auto()
    NORMAL = auto()  # truncated at 0, and at 1 for a share


class Weight(Enum):
    """How a region combines its members."""

    SUM = "nothing"
    WOMEN = "women"
    PREGNANCIES = "pregnant women"
    BIRTHS = "live births"


@dataclass(frozen=True, eq=False)
class Measure:
    name: str
    label: str
    unit: str
    plausible: tuple[float, float]  # in the base unit
    weight: Weight
    cells: tuple[Cell, ...] = (Cell(),)
    sex: str = ""  # whom it describes, where its cells do not say
    distribution: Distribution = Distribution.LOGNORMAL

    @property
    def factor(self) -> float:
        return UNITS[self.unit].factor


def _ages(start: int, stop: int) -> tuple[Cell, ...]:
    return tuple(Cell(age, age + 5) for age in range(start, stop, 5))


_FERTILE, _ALL_AGES, _UNDER_5 = _ages(10, 55), _ages(5, 60), _ages(0, 5)
_LBWSG = tuple(Cell(sex=sex, category=name) for sex in ("female", "male") for name in lbwsg.CATEGORIES)


def _people(name: str, label: str, sex: str, cells: tuple[Cell, ...] = (Cell(),)) -> Measure:
    return Measure(name, label, "thousands", (0, 1e10), Weight.SUM, cells, sex)


def _rate(
    name: str, label: str, highest: float, unit: str = "per 1,000", cells: tuple[Cell, ...] = _FERTILE
) -> Measure:
    """Events per woman a year, by age."""
    return Measure(name, label, unit, (0, highest), Weight.WOMEN, cells, "female")


_PREGNANCY = (
    _people("female_population", "Women by age", "female", _ALL_AGES),
    _people("male_population", "Men by age", "male", _ALL_AGES),
    _people("girls_under_5", "Girls under 5", "female", _UNDER_5),
    _people("boys_under_5", "Boys under 5", "male", _UNDER_5),
    _people("all_females", "Females of all ages", "female"),
    _people("all_males", "Males of all ages", "male"),
    _rate("asfr", "Fertility (ASFR)", 0.6),
    _rate("asfr_log_sd", "Uncertainty of fertility", 2, "log-SD"),
    Measure("sbr", "Stillbirth ratio (SBR)", "ratio", (0, 0.2), Weight.BIRTHS, distribution=Distribution.NORMAL),
    Measure("male_share", "Male share of births", "share", (0.4, 0.6), Weight.BIRTHS, distribution=Distribution.NORMAL),
    _rate("abortion_miscarriage", "Abortion and miscarriage", 0.6),
    _rate("ectopic", "Ectopic pregnancy", 0.1),
    _rate("female_mortality", "Female mortality", 0.2, cells=_ALL_AGES),
    Measure("lbwsg", "Gestation and birth weight", "per 10,000", (0, 1), Weight.BIRTHS, _LBWSG),
)

MEASURES = {measure.name: measure for measure in _PREGNANCY}
