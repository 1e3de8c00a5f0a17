"""The figures by which places, or a study's combinations, are compared: rates, headlines and totals."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from dashboard.views.headlines import Headline, Indicator
from dashboard.views.view import View, indicators
from pregcore import InputError
from pregcore.errors import listed, quoted
from pregcore.units import Floats

_OF_THE_SIMULATION = ("births_per_step", "model_scale")  # they say nothing of a place
_TOTALS = ("national_", "final_national_", "population")  # how the names of a whole place's counts start


class Rate(NamedTuple):
    """A ratio of a summary's counts. It can stand wherever an Indicator does."""

    headline: Headline
    events: str
    among: tuple[str, ...]
    per: float = 1000
    is_national: bool = False

    @property
    def name(self) -> str:
        return self.headline.name

    def label(self, settings: Mapping[str, Any]) -> str:
        return self.headline.label

    def values(self, table: pd.DataFrame, settings: Mapping[str, Any]) -> Floats:
        return (self.per * table[self.events] / sum(table[each] for each in self.among)).to_numpy(dtype=float)

    def text(self, value: float) -> str:
        return self.headline.text(value)


PlaceFigure = Indicator | Rate


def _stillbirth_rate(prefix: str = "", when: str = "") -> Rate:
    headline = Headline(f"{prefix}stillbirth_rate", f"Stillbirths per 1,000 births{when}", "", ".1f")
    return Rate(headline, f"{prefix}stillbirths", (f"{prefix}stillbirths", f"{prefix}live_births"))


_LOSSES = Rate(Headline("loss_ratio", "Earlier losses per 1,000 live births", ""), "other_outcomes", ("live_births",))
_BESIDE: dict[str, tuple[PlaceFigure, ...]] = {  # each view's own figures, by the name of the one that it maps
    "stillbirths": (_stillbirth_rate(), _LOSSES),
    "total_fertility": (_stillbirth_rate(),),
    "cost_per_daly_antenatal": (
        Indicator(Headline("baseline_mean_hemoglobin_pregnant", "Hemoglobin in pregnancy today, g/L", "", ".1f")),
        _stillbirth_rate("baseline_", " today"),
        Rate(
            Headline("baseline_maternal_mortality_ratio", "Maternal deaths per 100,000 live births today", ""),
            "baseline_maternal_deaths",
            ("baseline_live_births",),
            per=100_000,
        ),
    ),
}


def place_figures(view: View) -> dict[str, PlaceFigure]:
    """By name: first the one to open on, then rates and means, totals, and last the counts in a cohort."""
    found = [*indicators(view).values(), *_BESIDE.get(view.mapped, ())]
    opening = next(each for each in found if each.name == view.mapped)
    if is_of_cohort(opening):
        of_events = (each for each in found if isinstance(each, Rate) and each.events == opening.name)
        opening = next(of_events, Indicator(opening.headline, is_national=True))
    found.sort(key=lambda each: (each != opening, is_of_cohort(each), is_total(each), not isinstance(each, Rate)))
    return {each.name: each for each in found}


def figure_named(view: View, name: str | None) -> PlaceFigure:
    """The figure of this name or, with no name, the one that the view's map opens on."""
    if not view.comparable:
        raise InputError(f"{view.model.title} has no figures to map. Choose one of the models.")
    known = place_figures(view)
    if name and name not in known:
        raise InputError(f"The map has no figure {quoted(name)}. Choose {listed(known, 'or')}.")
    return known[name or next(iter(known))]


def is_total(figure: PlaceFigure) -> bool:
    """Whether it counts a whole place's people or events, so that places' values can be added up."""
    return figure.name.startswith(_TOTALS)


def is_of_cohort(figure: PlaceFigure) -> bool:
    """Whether it depends on the number of simulants."""
    return figure.name in _OF_THE_SIMULATION or (bool(figure.headline.national) and not figure.is_national)


def local_label(figure: PlaceFigure, settings: Mapping[str, Any]) -> str:
    """Its label for a place that may be no nation."""
    if (national := figure.headline.national) and figure.is_national:
        label = national.label or figure.headline.at(settings).label
        return label + (national.period or " over the run")
    return figure.label(settings)
