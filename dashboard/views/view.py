"""A view declares what the page, the notebook, the report and the terminal show of one model."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import pandas as pd
import param

from dashboard.charts.chart import Chart
from dashboard.charts.palette import GREY, style_of
from dashboard.views.headlines import Compared, Headline, Indicator
from dashboard.words import words
from pregcore import InputError, Result
from pregcore.errors import listed, quoted
from pregcore.inputs.figures.periods import BUILT_IN_YEAR
from pregcore.models.calendar import years_of_run
from pregcore.models.pregnancy.definitions import Outcome, postpartum_days
from pregcore.models.settings import Runnable
from pregcore.results.display import brief, counted, span
from pregcore.results.tables import names
from pregcore.settings import FERTILE_LABELS, ByAge, Year, as_text

OUTCOME_COLUMNS = ("live_births", "stillbirths", "other_outcomes")
OUTCOME_NOUNS = dict(zip(OUTCOME_COLUMNS, ("live births", "stillbirths", "earlier losses")))
BY_AGE: dict[str, tuple[str, ...]] = {"Fertility by age group": ("asfr_by_age",)}
FERTILE_AGES = {"age_start": range(10, 55)}
SHARES = (  # settings that are shown, and typed, as percentages
    "target_coverage",
    "antenatal_care",
    "skilled_birth_attendance",
    "ifa_coverage",
    "discount_rate",
    "adolescent_fall",
)
WITH_INTERVALS: dict[str, Any] = {"draws": 128, "simulate_draws": False}
_FIRST_SCREEN = 4  # charts


def simulants(model: Runnable) -> int:
    """A run's size, for estimating its work. The formulas take about as long as a small cohort, at any size."""
    return 10_000 if model.by_formulas else model.size


def is_projected(settings: Mapping[str, Any]) -> bool:
    """Whether the rates change from year to year. An older result's settings lack these two names."""
    return settings.get("rates") == "by_year" or bool(settings.get("reach_by"))


def place_name(result: Result) -> str:
    name = result.inputs["location"].iloc[0]
    return "the world" if name == "World" else name


def place(result: Result) -> str:
    """Such as "Kenya in 2021", by the year of its figures, or "Kenya in 2022–2046" if its rates change."""
    settings = result.settings
    when = span(years_of_run(settings)) if is_projected(settings) else settings.get("year") or BUILT_IN_YEAR
    return f"{place_name(result)} in {when}"


def with_multipliers(result: Result) -> str:
    """Words to follow the place, if its own rates are scaled, so that the answer is not taken for an estimate."""
    settings = result.settings
    factors = [settings.get(f"{rate}_multiplier", 1) for rate in ("asfr", "sbr", "loss")]
    return ", with your changes to its rates" * any(each != 1 for each in (*factors, *settings.get("asfr_by_age", ())))


def setting_text(setting: param.Parameter, value: Any) -> str:
    """A setting's value, for a reader."""
    if value is None and isinstance(setting, Year):
        return str(BUILT_IN_YEAR)
    if value is None or value == ():
        return "not set" if value is None else "none"
    if isinstance(setting, param.Selector):
        return style_of(value, setting.name).label if setting.name in ("age_shift", "effects") else words(value)
    if isinstance(setting, ByAge):
        return ", ".join(f"{ages} ×{each:g}" for ages, each in zip(FERTILE_LABELS, value) if each != 1) or "none"
    if isinstance(value, bool):
        return "on" if value else "off"
    if setting.name in SHARES:
        return f"{100 * value:.10g}%"
    return f"{value:,}" if setting.name == "size" else as_text(value)


class Answer(str):
    """Sentences, of which the page sets the first in larger type than the rest."""

    first: str
    rest: str

    def __new__(cls, first: str, rest: str = "") -> Self:
        answer = super().__new__(cls, f"{first} {rest}".strip())
        answer.first, answer.rest = first, rest
        return answer


class Arrow(NamedTuple):
    """The number who pass from one box of a diagram to the next."""

    flow: float
    label: str
    color: str = GREY

    @property
    def number(self) -> str:
        return f"{self.flow:,.0f}" if 100 <= self.flow < 1e6 else brief(self.flow)


class DiagramBox(NamedTuple):
    """One state in a model's diagram, which runs from top to bottom."""

    title: str
    color: str
    note: str = ""
    arrows: Sequence[Arrow] = ()  # to the next box; from the last one, back to the first
    leaving: Arrow | None = None  # out of the simulation


def state(key: str, note: str, *arrows: Arrow, leaving: Arrow | None = None) -> DiagramBox:
    return DiagramBox(*style_of(key), note, arrows, leaving)


def outcome_arrows(counts: Mapping[str, float]) -> list[Arrow]:
    outcomes = zip(names(Outcome), OUTCOME_NOUNS.items())
    return [Arrow(counts[column], noun, style_of(key).color) for key, (column, noun) in outcomes]


def recovery_days(step_days: int) -> tuple[str, str]:
    """Notes for the maternal-disorders and postpartum states."""
    return f"For {counted(step_days, 'day')}, ill or not", f"For {counted(postpartum_days(step_days), 'day')} more"


class ModelVerdict(NamedTuple):
    """What the checks found for one model."""

    title: str
    verdict: str
    counts: str
    failures: list[str]


class ViewVariant(NamedTuple):
    """A view that takes another's place at some settings, as a projection's does."""

    applies: Callable[[Mapping[str, Any]], bool]  # to these settings
    view: "View"


class KeyTable(NamedTuple):
    """A short table that gives part of the answer. Its cells are text."""

    title: str
    rows: pd.DataFrame
    caption: str = ""


@dataclass(frozen=True, kw_only=True)
class View:
    model: type[Runnable]  # the functions below that take Any are given an instance of it
    intro: str
    lead: Callable[[Result], list[str]]  # a sentence or an Answer, and then any remarks on it
    headlines: tuple[Headline, ...]
    charts: tuple[Chart, ...]  # those of the first screen, then the rest
    controls: tuple[str, ...]  # the settings in sight
    folds: Mapping[str, tuple[str, ...]]  # the rest, by fold title
    compared: tuple[Compared, ...] = ()  # what the sentence sets against a reference
    mapped: str = ""  # the headline that the World view starts with
    defaults: Mapping[str, Any] = field(default_factory=WITH_INTERVALS.copy)  # only add intervals or charts
    sliders: Mapping[str, tuple[float, ...]] = field(default_factory=dict)  # in a report, with stops
    switches: Mapping[str, tuple[str, float]] = field(default_factory=dict)  # tick boxes: label, and value when on
    variants: tuple[ViewVariant, ...] = ()  # the first that applies is shown in its place
    has_years_fold: bool = True  # of each headline from year to year, which a projection has no need of
    key_tables: Callable[[Result], list[KeyTable]] = lambda result: []  # below the first screen
    in_terminal: Callable[[Result], list[KeyTable]] = lambda result: []
    tables: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # by title: a table's name and columns
    headings: Callable[[Result], Mapping[str, str]] = lambda result: {}  # by column, in place of its name
    diagram: Callable[[Result], list[DiagramBox]] | None = None
    lifelines: Chart | None = None  # drawn from a small simulation of its own
    verdicts: Callable[[Result], list[ModelVerdict]] | None = None  # a view with these shows verdicts, not estimates
    work: Callable[[Any], float] = simulants  # in units of one closed-cohort pregnancy
    draw_work: Callable[[Any], float] = lambda model: 3000  # of one draw, by the formulas

    @property
    def comparable(self) -> bool:
        """Whether intervals, a reference and other locations mean anything."""
        return self.verdicts is None

    @property
    def first_charts(self) -> tuple[Chart, ...]:
        return self.charts[:_FIRST_SCREEN]

    @property
    def other_charts(self) -> tuple[Chart, ...]:
        return self.charts[_FIRST_SCREEN:]

    def variant(self, settings: Mapping[str, Any]) -> "View":
        return next((view for applies, view in self.variants if applies(settings)), self)

    def settings(self, **values: Any) -> Runnable:
        """The model with these values, and with the page's defaults for the rest. One draw alone has no intervals."""
        defaults = self.variant(self.model(**values).values()).defaults if self.variants else self.defaults
        alone = {} if self.model.clean("draw", values.get("draw")) is None else {"draws": 0}
        return self.model(**{**defaults, **alone, **values})

    def headlines_for(self, results: Collection[Result]) -> list[Headline]:
        """The headlines with their labels for these results, less any `hidden_at_zero` that is zero in all."""
        shown = [each for each in self.headlines if not all(map(each.is_hidden, results))]
        return [each.at(*(result.settings for result in results)) for each in shown]

    def chart(self, name: str) -> Chart:
        for chart in self.charts:
            if chart.name == name:
                return chart
        raise InputError(f"No chart is called {quoted(name)}. Choose {listed((c.name for c in self.charts), 'or')}.")


def indicators(view: View) -> dict[str, Indicator]:
    """The figures that a view can map, by name."""
    found = [Indicator(line) for line in view.headlines if line.compare]
    found += [Indicator(line, is_national=True) for line in view.headlines if line.national]
    return {each.name: each for each in found}
