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


@dataclass(frozen=True, eq=False)
class Measure:
    name: str
    label: str
    unit: str
    plausible: tuple[float, float]  # in the base unit
    cells: tuple[Cell, ...] = (Cell(),)
    sex: str = ""  # whom it describes, where its cells do not say
    distribution: Distribution = Distribution.LOGNORMAL

    @property
    def factor(self) -> float:
        return UNITS[self.unit].factor


def _ages(start: int, stop: int) -> tuple[Cell, ...]:
    return tuple(Cell(age, age + 5) for age in range(start, stop, 5))


_FERTILE = _ages(10, 55)
_LBWSG = tuple(Cell(sex=sex, category=name) for sex in ("female", "male") for name in lbwsg.CATEGORIES)
_PEOPLE = (0, 1e10)
_NORMAL = Distribution.NORMAL

MEASURES = {
    measure.name: measure
    for measure in (
        Measure("female_population", "Women by age", "thousands", _PEOPLE, _ages(5, 60), "female"),
        Measure("girls_under_5", "Girls under 5", "thousands", _PEOPLE, (Cell(0, 5),), "female"),
        Measure("boys_under_5", "Boys under 5", "thousands", _PEOPLE, (Cell(0, 5),), "male"),
        Measure("all_females", "Females of all ages", "thousands", _PEOPLE, sex="female"),
        Measure("all_males", "Males of all ages", "thousands", _PEOPLE, sex="male"),
        Measure("asfr", "Fertility (ASFR)", "per 1,000", (0, 0.6), _FERTILE, "female"),
        Measure("asfr_log_sd", "Uncertainty of fertility", "log-SD", (0, 2), _FERTILE, "female"),
        Measure("sbr", "Stillbirth ratio (SBR)", "ratio", (0, 0.2), distribution=_NORMAL),
        Measure("male_share", "Male share of births", "share", (0.4, 0.6), distribution=_NORMAL),
        Measure("abortion_miscarriage", "Abortion and miscarriage", "per 1,000", (0, 0.6), _FERTILE, "female"),
        Measure("ectopic", "Ectopic pregnancy", "per 1,000", (0, 0.1), _FERTILE, "female"),
        Measure("female_mortality", "Female mortality", "per 1,000", (0, 0.2), _ages(5, 60), "female"),
        Measure("lbwsg", "Gestation and birth weight", "per 10,000", (0, 1), _LBWSG),
    )
}
