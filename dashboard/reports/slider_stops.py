"""Which sliders a report has, and where they stop."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import param

from dashboard.views import VIEWS
from dashboard.views.view import View, setting_text
from pregcore import InputError
from pregcore.errors import quoted
from pregcore.messages import Advice, Named
from pregcore.models.pregnancy.real_units import real_units
from pregcore.models.settings import Runnable
from pregcore.settings import ByAge, Draws, Files, Place, Year

SliderRequest = Iterable[str] | Mapping[str, Iterable[Any] | None]  # settings, perhaps with their stops
StopsBySetting = dict[str, tuple[Any, ...] | None]  # None for the usual stops

MOST_STOPS, FEWEST_STOPS = 9, 3  # of a slider whose stops are not given
_SIZES = (1000, 10_000, 100_000, 1_000_000)


class ReportSlider(NamedTuple):
    name: str
    label: str
    about: str
    stops: tuple[Any, ...]
    texts: list[str]  # for each stop
    own: int  # the stop of the report's own settings


def checked_sliders(model: type[Runnable], asked: SliderRequest) -> StopsBySetting:
    """The sliders that were asked for, or an InputError that says what is wrong with one."""
    if not isinstance(asked, Iterable):
        raise InputError(Named("sliders"), f" must be a list of settings, or [] for no sliders, not {quoted(asked)}.")
    given = asked if isinstance(asked, Mapping) else dict(map(_name_and_stops, _several(asked)))
    wanted: StopsBySetting = {}
    for name, stops in given.items():
        setting = model.declaration(name)
        if isinstance(setting, ByAge | Draws | Files | Place | Year):
            raise InputError(f"A report cannot have a slider for {name}. Add a scenario or a location instead.")
        if stops is None and not _usual_stops(setting):
            raise InputError(f"{name} has no usual range. To list its stops, ", Advice("sliders", f"{name}=1,2,3"), ".")
        wanted[name] = None if stops is None else tuple(model.clean(name, stop) for stop in _several(stops))
        if wanted[name] == ():
            raise InputError(f"The slider for {name} needs at least one stop.")
    return wanted


def sliders_for(view: View, model: Runnable, wanted: StopsBySetting, most: int) -> list[ReportSlider]:
    """The sliders, each with a stop at the model's own value. Those with their usual stops have at most `most`."""
    units, made = real_units(model), []
    for name, given in wanted.items():
        setting, own = model.declaration(name), getattr(model, name)
        usual = [model.clean(name, stop) for stop in view.sliders.get(name) or _usual_stops(setting)]
        stops = _in_order(setting, {own, *(given or _thinned(usual, own, most))})
        if any(
            VIEWS[model.kind].variant(model.values() | {name: stop}).headlines is not view.headlines for stop in stops
        ):
            raise InputError(f"A slider for {name} would change which charts are shown. Add a scenario instead.")
        texts = [setting_text(setting, stop) for stop in stops]
        if unit := units.get(name):
            texts = [f"{unit.text(stop)} {unit.label} (×{text})" for text, stop in zip(texts, stops)]
        label = unit.quantity if unit else setting.label
        made.append(ReportSlider(name, label, setting.doc, stops, texts, stops.index(own)))
    return made


def run_count(grid: Sequence[ReportSlider]) -> int:
    """The number of combinations of stops, each of which is a run."""
    return math.prod(len(slider.stops) for slider in grid)


def _name_and_stops(asked: Any) -> tuple[str, list[str] | None]:
    """From "seed" or "seed=1,2,3"."""
    name, equals, stops = str(asked).partition("=")
    return name.strip().replace("-", "_"), stops.split(",") if equals else None


def _several(given: Any) -> Iterable[Any]:
    """A list as it is, or a single name or value as a list."""
    return given if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _usual_stops(setting: param.Parameter) -> Sequence[Any]:
    """Every choice or, for a number, round values across its slider on the page. Empty if it has no such range."""
    if isinstance(setting, param.Selector):
        return setting.objects
    if isinstance(setting, param.Boolean):
        return (False, True)
    if setting.name == "size":
        return _SIZES
    if not (span := setting.softbounds or (setting.bounds if setting.bounds == (0, 1) else None)):
        return ()
    low, high = span
    power = 10 ** math.floor(math.log10((high - low) / (MOST_STOPS - 1)))
    step = next(power * each for each in (1, 2, 2.5, 5, 10) if (high - low) / (power * each) < MOST_STOPS)
    return sorted({low, high, *(np.arange(math.ceil(low / step), high / step) * step).round(10).tolist()})


def _thinned(stops: Sequence[Any], own: Any, most: int) -> list[Any]:
    """Evenly spaced stops, of which there are at most `most` once the model's own value is added."""
    if len({own, *stops}) <= most or isinstance(own, str):
        return list(stops)
    kept = [stops[index] for index in np.linspace(0, len(stops) - 1, min(most, len(stops))).round().astype(int)]
    if own not in kept and len(kept) == most:
        kept.remove(min(kept[1:-1], key=lambda stop: abs(stop - (own or 0))))
    return kept


def _in_order(setting: param.Parameter, stops: set[Any]) -> tuple[Any, ...]:
    if isinstance(setting, param.Selector):
        return tuple(each for each in setting.objects if each in stops)
    return tuple(sorted(stops, key=lambda stop: -math.inf if stop is None else stop))
