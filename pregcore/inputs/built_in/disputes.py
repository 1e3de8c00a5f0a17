"""Other publishers' figures for the detailed locations, to hold the built-in ones against."""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from pregcore.inputs.figures.conversions import ValuesOf, birth_shares, pregnant_anemia, pregnant_sd, raked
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
    reason: str  # why the two may differ
    measure: Measure | None = None  # the input that a difference is put down to
    scaled: Callable[[Floats, float], Floats] = lambda values, factor: values * factor  # that input, to match theirs
    counts: str = ""  # the events that change in proportion, in words
    is_input: tuple[str, ...] = ()  # the locations whose built-in figures come from that publisher


class Dispute(NamedTuple):
    """A built-in figure that is far from another publisher's."""

    indicator: PublishedFigure
    measure: Measure
    location: str
    ours: float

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
    for indicator in INDICATORS:
        if indicator.measure and location in indicator.theirs:
            dispute = Dispute(indicator, indicator.measure, location, indicator.ours(get))
            if not 1 / FAR <= dispute.factor <= FAR:
                yield dispute


def _yearly(get: ValuesOf, *rates: Measure) -> float:
    """The number of events a year, from these rates per woman."""
    return float(sum(get(Values.female_population)[FERTILE] @ get(rate) for rate in rates))


def _pregnancies(get: ValuesOf) -> float:
    return _yearly(get, Values.asfr) * (1 + get(Values.sbr).item()) + _yearly(
        get, Values.abortion_miscarriage, Values.ectopic
    )


def _anemia(get: ValuesOf) -> float:
    mean = get(Values.hemoglobin_mean) * get(Values.pregnancy_hemoglobin_factor)
    return 100 * float(pregnant_anemia(mean.mean(), pregnant_sd(get)))


def _in_four(*figures: float | tuple[float, ...]) -> dict[str, tuple[float, ...]]:
    """Figures for the four detailed countries, in alphabetical order."""
    countries = ("Ethiopia", "India", "Nigeria", "Pakistan")
    return {name: each if isinstance(each, tuple) else (each,) for name, each in zip(countries, figures)}


_ANOTHER_MODEL = "Ours is GBD's, which is another model of sparse data."

INDICATORS = (
    PublishedFigure(
        "live births",
        "million",
        "the UN's World Population Prospects 2024",
        _in_four(4.02, 23.3, 7.33, 6.80),
        lambda get: _yearly(get, Values.asfr) / 1e6,
        "Ours use GBD's population and fertility.",
        is_input=("Pakistan",),
    ),
    PublishedFigure(
        "stillbirths",
        "per 1,000 births",
        "the UN's child mortality group (IGME)",
        _in_four((21, 15, 28), (12, 10, 15), (22, 14, 37), 31),
        lambda get: 1000 * (1 - 1 / (1 + get(Values.sbr).item())),
        _ANOTHER_MODEL,
        Values.sbr,
        lambda odds, factor: factor * odds / (1 + odds - factor * odds),
        "stillbirths",
        ("Pakistan",),
    ),
    PublishedFigure(
        "maternal deaths",
        "per 100,000 live births",
        "the UN",
        _in_four(250, 155, 1046, 193),
        lambda get: 1e5 * _yearly(get, Values.maternal_deaths) / _yearly(get, Values.asfr),
        _ANOTHER_MODEL,
        Values.maternal_deaths,
        counts="maternal deaths",
    ),
    PublishedFigure(
        "anemia in pregnancy",
        "percent",
        "WHO",
        _in_four(25.4, 46.6, 45.5, 40.2),
        _anemia,
        "Ours follows from GBD's hemoglobin, lowered in pregnancy by one factor for all countries.",
    ),
    PublishedFigure(
        "preterm births",
        "thousand",
        "WHO (for 2020)",
        _in_four(496, 3017, 774, 914),
        lambda get: birth_shares(get(Values.lbwsg))[0] * _yearly(get, Values.asfr) / 1000,
        "The IHME simulation that our gestations come from has 16% preterm in all three of its countries.",
        Values.lbwsg,
        lambda table, factor: raked(table, birth_shares(table)[0] * factor, birth_shares(table)[1]),
        "preterm births",
    ),
    PublishedFigure(
        "low birth weight",
        "percent",
        "UNICEF",
        {"India": (27,), "South Asia": (24.9, 21.1, 29.8)},
        lambda get: 100 * birth_shares(get(Values.lbwsg))[1],
        "Both borrow Pakistan's birth weights.",
        Values.lbwsg,
        lambda table, factor: raked(table, birth_shares(table)[0], birth_shares(table)[1] * factor),
        "births under 2,500 g",
    ),
    PublishedFigure(
        "pregnancies",
        "million",
        "Singh and others (2018, for 2015)",
        {"India": (48.1,)},
        lambda get: _pregnancies(get) / 1e6,
        "GBD counts only the abortions and miscarriages that need care.",
    ),
)
