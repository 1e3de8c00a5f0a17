"""A figure that someone typed, and the names and units in which surveys report the usual ones."""

from typing import NamedTuple

from pregcore.inputs.measures import MEASURES
from pregcore.inputs.measures.measure import UNITS, Conversion, Measure, Weight


class Indicator(NamedTuple):
    """How a measure is named and typed."""

    label: str
    unit: str  # of UNITS
    suffix: str  # the unit as it follows a number

    @property
    def factor(self) -> float:
        return UNITS[self.unit].factor

    def amount(self, value: float) -> str:
        return f"{value:,.10g}{'' if self.suffix == '%' else ' '}{self.suffix}".strip()


def _percent(label: str) -> Indicator:
    return Indicator(label, "percent", "%")


def _deaths(label: str) -> Indicator:
    return Indicator(label, "per 1,000", "per 1,000 live births")


SURVEY = {  # by measure, in the order of the form
    "stillbirth_rate": Indicator("Stillbirth rate", "per 1,000", "per 1,000 births"),
    "maternal_mortality_ratio": Indicator("Maternal mortality ratio", "per 100,000", "per 100,000 live births"),
    "pregnancy_anemia": _percent("Anemia in pregnancy"),
    "preterm_birth": _percent("Preterm births"),
    "low_birth_weight": _percent("Low birth weight"),
    "total_fertility": Indicator("Total fertility", "per person", "births per woman"),
    "women_15_to_49": Indicator("Women aged 15–49", "people", ""),
    "antenatal_care": _percent("Antenatal care"),
    "skilled_birth_attendance": _percent("Skilled birth attendance"),
    "neonatal_mortality": _deaths("Neonatal mortality"),
    "infant_mortality": _deaths("Infant mortality"),
    "under5_mortality": _deaths("Under-5 mortality"),
    "ifa_coverage": _percent("Iron and folic acid in pregnancy"),
    "low_bmi": _percent("Low BMI in pregnancy"),
    "exclusive_breastfeeding": _percent("Exclusive breastfeeding"),
    "stunting": _percent("Stunting"),
    "wasting": _percent("Wasting"),
    "severe_wasting": _percent("Severe wasting"),
    "abortion_miscarriage_ratio": _deaths("Abortions and miscarriages"),
    "ectopic_ratio": _deaths("Ectopic pregnancies"),
    "diarrhea_death_ratio": _deaths("Diarrhea deaths at 1–59 months"),
    "lri_death_ratio": _deaths("Pneumonia deaths at 1–59 months"),
}

_TYPED_AS = {"share": "percent", "thousands": "people"}
_SUFFIXES = {"percent": "%", "people": "", "ratio": ""}


def indicator(measure: Measure) -> Indicator:
    """Any share is typed as a percentage, and people are counted singly."""
    unit = _TYPED_AS.get(measure.unit, measure.unit)
    return SURVEY.get(measure.name) or Indicator(measure.label, unit, _SUFFIXES.get(unit, unit))


class Typed(NamedTuple):
    """One value that was typed. Links and workspace files hold it as a list, so its fields must stay as they are."""

    place: str
    measure: str
    cell: str  # such as ages_15_19; empty for a measure with a single value
    year: int
    value: float  # in the unit of its `indicator`
    lenient: bool = False  # it may lie outside the plausible range

    @property
    def quantity(self) -> Measure:
        """Its measure, or the single cell of that."""
        return MEASURES[self.measure].single_cells[self.cell] if self.cell else MEASURES[self.measure]

    @property
    def is_universal(self) -> bool:
        """Whether it holds in every place and year."""
        return MEASURES[self.measure].weight is Weight.UNIVERSAL

    @property
    def key(self) -> tuple[str, str, str, int]:
        """A later value with the same key replaces it. The stillbirth rate and ratio are one fact, and share a key."""
        measure = MEASURES[self.measure]
        if measure.derived_from and measure.conversion is Conversion.ODDS:
            measure = measure.derived_from.ingredients[0]
        place, year = ("", 0) if self.is_universal else (self.place, self.year)
        return place, measure.name, self.cell, year

    @property
    def label(self) -> str:
        """Such as "Stillbirth rate 30 per 1,000 births"."""
        shown = indicator(self.quantity)
        return f"{shown.label}{':' if self.cell or shown.label[-1].isdigit() else ''} {shown.amount(self.value)}"
