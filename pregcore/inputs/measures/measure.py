"""What a measure is, with all that can be declared about one."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import cached_property
from typing import Any, NamedTuple, Self, overload

from pregcore.inputs.measures.codes import PublisherCode
from pregcore.inputs.measures.fallbacks import UN, Fallback, Regression, YearlyChange
from pregcore.units import Floats, age_label

AT = "_at_"  # joins the names of a measure and of one of its cells, as in asfr_at_ages_15_19


class Cell(NamedTuple):
    """What one value of a measure describes. Blank fields do not apply."""

    age_start: float | None = None
    age_end: float | None = None
    sex: str = ""
    category: str = ""

    @property
    def ages(self) -> str:
        if self.age_start is None:
            return ""
        return "28 days to 1 year" if self.age_end == 1 and self.age_start else age_label(self.age_start, self.age_end)

    @property
    def name(self) -> str:
        """Such as ages_15_19. Links and files hold it, so it must not change."""
        return re.sub(r"[\W_]+", "_", str(self).casefold()).strip("_")

    def __str__(self) -> str:
        return ", ".join(filter(None, (self.sex, self.ages and f"ages {self.ages}", self.category)))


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
    FIXED = auto()  # the interval is a range to choose from, and every draw has the point value


class Weight(Enum):
    """How a region combines its members."""

    SUM = "nothing"
    WOMEN = "women"
    PREGNANCIES = "pregnant women"
    BIRTHS = "live births"
    CHILDREN = "children under 5"
    UNIVERSAL = "the same everywhere"


class Conversion(Enum):
    """A formula that turns other measures, its ingredients, into this one. They are in figures/conversions.py."""

    COUNT = auto()  # number of events ÷ people
    TOTAL_FERTILITY = auto()  # total × age pattern
    ODDS = auto()  # rate ÷ (1 − rate)
    MALE_SHARE = auto()  # boys ÷ births
    PER_PREGNANCY = auto()  # (incidence − deaths) ÷ pregnancies
    PER_DISORDER = auto()  # (YLDs − those from anemia) ÷ non-fatal cases
    PER_LIVE_BIRTH = auto()  # ratio to live births × fertility × age weights
    PER_CHILD_YEAR = auto()  # deaths per live birth ÷ years lived under 5
    ANEMIA = auto()  # the mean hemoglobin that gives this share of anemia
    TOTAL_WOMEN = auto()  # the usual age pattern, scaled to this many women aged 15–49
    RAKING = auto()  # the table of births, scaled to shares of preterm and low-weight ones


class Derivation(NamedTuple):
    """How a measure is worked out, where a file gives an ingredient for a nearer year or comes later."""

    conversion: Conversion
    ingredients: tuple["Measure", ...]
    less: "Measure | None" = None  # taken off the ingredient, where the location has it
    age_weights: tuple[float, ...] = ()  # events per live birth at each fertile age, against all ages together


class Scale(Enum):
    """What the factor of an assumed interval applies to."""

    VALUES = "the values"
    LOGARITHMS = "the logarithms"
    SMALL_BIRTHS = "the odds of being born preterm or under 2,500 g"


class AssumedInterval(NamedTuple):
    """A 95% interval from about figure ÷ factor to figure × factor, for a figure that has none."""

    factor: float
    scale: Scale = Scale.VALUES
    not_for: tuple[str, ...] = ()  # the places whose built-in figure IHME's documents take as certain

    def __str__(self) -> str:
        return f"{self.factor:g}" + ("" if self.scale is Scale.VALUES else f" for {self.scale.value}")


USUAL_INTERVAL = AssumedInterval(1.25)


class Cap(NamedTuple):
    """The most that a part can be: share × other, or with `room`, share × (room − other)."""

    other: str  # the measure that includes it, or that it must leave room for
    share: float = 0.9
    room: float | None = None
    is_strict: bool = True  # no model can run with more


@dataclass(frozen=True, eq=False, repr=False)
class Measure:
    """A quantity that a model or a conversion reads, such as fertility by age."""

    # What it is
    label: str
    unit: str  # in which it is shown; its values are held in the base unit
    plausible: tuple[float, float]  # in the base unit
    weight: Weight
    cells: tuple[Cell, ...] = (Cell(),)
    sex: str = ""  # whom it describes, where its cells do not say
    sd_of: str = ""  # the mean that it is the SD around; a region's then includes the spread between its members
    is_median: bool = False  # a region takes its members' weighted median, and not their mean
    by_year: bool = False  # it changes from year to year in a run that follows the calendar

    # How files give it
    codes: tuple[PublisherCode, ...] = ()
    derived_from: Derivation | None = None
    is_countable: bool = False  # a file may give the number of events, as the measure `count`
    is_fertility: bool = False  # its tables may have open-ended age groups, and lack either outer one
    any_age: bool = False  # one value may stand for all its age groups
    least_peak: float = 0  # a highest value under this shows a wrong unit
    adds_to_one: bool = False  # for each sex

    # Other places and years
    lenders: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # by the detailed location that borrows it
    only_gbd_has: bool = False  # so a detailed country keeps GBD's figure, though there is a regression
    fallback: Fallback | None = None  # for other countries; without one, its ingredients' regressions give it
    trend: YearlyChange = field(default_factory=YearlyChange)  # what it follows besides its fallback

    # Uncertainty, and limits that other measures set
    distribution: Distribution = Distribution.LOGNORMAL
    assumed_interval: AssumedInterval | None = USUAL_INTERVAL
    moves_with: str = ""  # the measure whose quantile it shares in a draw, as one includes the other
    cap: Cap | None = None
    is_cause_of_death: bool = False  # of children; together these are a part of all deaths after day 28
    episodes: str = ""  # the incidence of the illness that these deaths come from

    name: str = ""  # that it is declared under
    cell_of: tuple["Measure", int] | None = None  # the measure that it is one cell of, and which

    def __repr__(self) -> str:
        return f"<Measure {self.name}>"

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
    def published_unit(self) -> str:
        """The unit in which the agencies and the World Bank give it."""
        return "percent" if self.unit == "share" else self.unit

    @cached_property
    def count(self) -> "Measure":
        """The number of events behind this rate. Its trend also follows the people that it is counted among."""
        women = UN.FEMALE_POPULATION if self.cells == ALL_AGES else UN.FERTILE_WOMEN
        series, regressions = self.whole_trend
        return Measure(
            f"{self.label}, number",
            "people",
            (0, 1e9),
            Weight.SUM,
            self.cells,
            self.sex,
            is_fertility=self.is_fertility,
            any_age=self.any_age,
            trend=YearlyChange((*series, women if self.sex else UN.GIRLS_UNDER_5), regressions),
            name=f"{self.name}_count",
        )

    @cached_property
    def single_cells(self) -> dict[str, "Measure"]:
        """If it has several cells, each as a measure, by the cell's name. A figure of one changes that cell alone."""
        alone = replace(self, cells=(Cell(),), codes=(), least_peak=0, adds_to_one=False, is_countable=False)
        return {
            cell.name: replace(
                alone, label=f"{self.label}, {cell}", name=f"{self.name}{AT}{cell.name}", cell_of=(self, index)
            )
            for index, cell in enumerate(self.cells if self.cells[1:] else ())
        }

    @cached_property
    def derivations(self) -> tuple[Derivation, ...]:
        """All the ways in which it can be worked out."""
        from_count = Derivation(Conversion.COUNT, (self.count,)) if self.is_countable else None
        return tuple(each for each in (from_count, self.derived_from) if each)

    @property
    def conversion(self) -> Conversion | None:
        return self.derived_from.conversion if self.derived_from else None

    @cached_property
    def regressions(self) -> dict[str, Regression]:
        """Its own regression, or else those of its ingredients, by the name of their measure."""
        measures = self.derived_from.ingredients if self.derived_from and self.fallback is None else (self,)
        return {each.name: each.fallback for each in measures if isinstance(each.fallback, Regression)}

    @cached_property
    def whole_trend(self) -> YearlyChange:
        """Its trend, with the UN's series or the regressions that it falls back on."""
        own = (self.fallback,) if isinstance(self.fallback, UN) else ()
        return YearlyChange((*own, *self.trend.series), (*self.regressions, *self.trend.regressions))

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


def lower_first(label: str) -> str:
    """A label as it stands inside a sentence."""
    return label if label[:2].isupper() else label[0].lower() + label[1:]


# The common kinds of measure. `more` are any other fields of Measure.


def rate(
    label: str, highest: float, unit: str = "per 1,000", cells: tuple[Cell, ...] = FERTILE_AGES, **more: Any
) -> Measure:
    """Events per woman a year, by age."""
    return Measure(label, unit, (0, highest), Weight.WOMEN, cells, "female", **more)


def share(
    label: str, weight: Weight, unit: str = "share", plausible: tuple[float, float] = (0, 1), **more: Any
) -> Measure:
    return Measure(label, unit, plausible, weight, distribution=Distribution.NORMAL, **more)


def universal(
    label: str,
    unit: str,
    plausible: tuple[float, float],
    categories: Sequence[str] = ("",),
    distribution: Distribution = Distribution.NORMAL,
    **more: Any,
) -> Measure:
    """A measure that is the same in every location."""
    cells = tuple(Cell(category=category) for category in categories)
    return Measure(label, unit, plausible, Weight.UNIVERSAL, cells, distribution=distribution, **more)


def relative_risk(label: str, categories: Sequence[str] = ("",), **more: Any) -> Measure:
    more.setdefault("assumed_interval", AssumedInterval(1.2, Scale.LOGARITHMS))
    return universal(label, "ratio", (0.01, 10_000), categories, Distribution.LOGNORMAL, **more)
