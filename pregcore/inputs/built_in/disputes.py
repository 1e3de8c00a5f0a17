"""Where GBD's figures for the detailed locations are far from the UN family's, which a run on GBD's is told."""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from pregcore.inputs.figures.conversions import ValuesOf, birth_shares, raked
from pregcore.inputs.measures.fallbacks import ETH, IND, NGA, PAK, SA
from pregcore.inputs.measures.measure import Measure
from pregcore.inputs.values import Values
from pregcore.messages import Note, NoteKind
from pregcore.units import FERTILE, Floats

FAR = 4 / 3  # two figures are in dispute when the larger is more than this many times the smaller


class PublishedFigure(NamedTuple):
    """A figure that another publisher gives, and how to work out ours from the inputs."""

    label: str
    unit: str
    publisher: str
    theirs: Mapping[str, tuple[float, ...]]  # by location: the figure, and any interval
    ours: Callable[[ValuesOf], float]  # from a location's built-in values for 2021
    measure: Measure  # the input that a difference is put down to
    scaled: Callable[[Floats, float], Floats]  # that input, to match theirs
    counts: str  # the events that change in proportion, in words


class Dispute(NamedTuple):
    """A built-in figure that is far from another publisher's."""

    indicator: PublishedFigure
    location: str
    ours: float

    @property
    def measure(self) -> Measure:
        return self.indicator.measure

    @property
    def factor(self) -> float:
        """Their figure divided by ours."""
        return self.indicator.theirs[self.location][0] / self.ours

    @property
    def gap(self) -> str:
        each, ours = self.indicator, float(f"{self.ours:.3g}")
        return (
            f"{self.location}'s built-in figure for {each.label} is {ours:,g} {each.unit} in 2021, but "
            f"{each.theirs[self.location][0]:,g} by {each.publisher}."
        )

    @property
    def note(self) -> Note:
        factor = self.factor
        change = (
            f"{factor:.1f} times as many"
            if factor > 2
            else f"{abs(factor - 1):.0%} {'more' if factor > 1 else 'fewer'}"
        )
        meaning = f" Theirs would mean {change} {self.indicator.counts}."
        return Note(NoteKind.DISPUTE, self.gap, meaning, subject=self.measure.name)

    def theirs(self, values: Values) -> dict[str, Floats]:
        """The input, as that publisher would have it."""
        return {self.measure.name: self.indicator.scaled(values.of(self.measure), self.factor)}


def disputes(location: str, get: ValuesOf) -> Iterator[Dispute]:
    found = (Dispute(each, location, each.ours(get)) for each in INDICATORS if location in each.theirs)
    return (each for each in found if not 1 / FAR <= each.factor <= FAR)


def yearly(get: ValuesOf, *rates: Measure) -> float:
    """The number of events a year, from these rates per woman."""
    return float(sum(get(Values.female_population)[FERTILE] @ get(rate) for rate in rates))


def in_four(*figures: float | tuple[float, ...]) -> dict[str, tuple[float, ...]]:
    """Figures for the four detailed countries, in alphabetical order."""
    return {name: each if isinstance(each, tuple) else (each,) for name, each in zip((ETH, IND, NGA, PAK), figures)}


STILLBIRTHS = PublishedFigure(
    "stillbirths",
    "per 1,000 births",
    "the UN's child mortality group (IGME)",
    in_four((21, 15, 28), (12, 10, 15), (22, 14, 37), 31),
    lambda get: 1000 * (1 - 1 / (1 + get(Values.sbr).item())),
    Values.sbr,
    lambda odds, factor: factor * odds / (1 + odds - factor * odds),
    "stillbirths",
)
MATERNAL_DEATHS = PublishedFigure(
    "maternal deaths",
    "per 100,000 live births",
    "the UN",
    in_four(250, 155, 1046, 193),
    lambda get: 1e5 * yearly(get, Values.maternal_deaths) / yearly(get, Values.asfr),
    Values.maternal_deaths,
    lambda rates, factor: rates * factor,
    "maternal deaths",
)
PRETERM_BIRTHS = PublishedFigure(
    "preterm births",
    "thousand",
    "WHO (for 2020)",
    in_four(496, 3017, 774, 914),
    lambda get: birth_shares(get(Values.lbwsg))[0].item() * yearly(get, Values.asfr) / 1000,
    Values.lbwsg,
    lambda table, factor: raked(table, birth_shares(table)[0] * factor, birth_shares(table)[1]),
    "preterm births",
)
LOW_BIRTH_WEIGHT = PublishedFigure(
    "low birth weight",
    "percent",
    "UNICEF",
    {IND: (27,), SA: (24.9, 21.1, 29.8)},
    lambda get: 100 * birth_shares(get(Values.lbwsg))[1].item(),
    Values.lbwsg,
    lambda table, factor: raked(table, birth_shares(table)[0], birth_shares(table)[1] * factor),
    "births under 2,500 g",
)
INDICATORS = (STILLBIRTHS, MATERNAL_DEATHS, PRETERM_BIRTHS, LOW_BIRTH_WEIGHT)
