"""A tab's controls: one for each setting, made from its declaration, and those that choose places."""

import json
from collections.abc import Iterable
from functools import lru_cache
from typing import Any, NamedTuple

import param
from markupsafe import Markup

from dashboard.page.page import Page
from dashboard.views import VIEWS
from dashboard.views.view import SHARES, View, setting_text
from dashboard.workspace.workspace import keys_of
from pregcore import InputError, Region, locations
from pregcore.errors import quoted
from pregcore.inputs.figures.periods import BUILT_IN_YEAR, FIRST_YEAR, LAST_ESTIMATE, LAST_YEAR
from pregcore.inputs.places.names import spellings
from pregcore.models.calendar import start_year
from pregcore.models.pregnancy.multipliers import ADOLESCENTS
from pregcore.models.pregnancy.real_units import RealUnit, real_units
from pregcore.models.pregnancy.settings import FOR_ADOLESCENTS, REPLACES, targets_of
from pregcore.models.settings import Runnable
from pregcore.numerals import typed_number
from pregcore.settings import FERTILE_LABELS, ByAge, Deadline, Place, Year, as_text

SIZES = [digit * 10**power for power in range(2, 8) for digit in (1, 2, 5)][:-2]  # 100 to 10 million
LOCAL = "local"  # the remark on a value that is the place's own, until the visitor sets it
_FEWEST_TARGET_YEARS = 10  # on their slider
# A multiplier's control shows "×" before its value, so it has a shorter label than its setting.
_MULTIPLIERS = {"asfr_multiplier": "Fertility (ASFR)", "sbr_multiplier": "Stillbirth (SBR)", "loss_multiplier": "Loss"}
# For each goal of a projection, the controls whose multipliers it sets.
_SET_BY = REPLACES | dict.fromkeys(FOR_ADOLESCENTS, (f"asfr_by_age:{ADOLESCENTS}",))


class SliderRange(NamedTuple):
    low: float
    high: float
    step: float
    at: float


class Control(NamedTuple):
    name: str  # the setting's; for one age group, "asfr_by_age:3"
    label: str
    about: str
    value: Any
    text: str  # the value, to type over
    suffix: str = ""
    options: dict[str, str] | None = None
    slider: SliderRange | None = None
    is_multiplier: bool = False
    is_place: bool = False
    remark: str = ""  # beside the label
    real: tuple[str, str] | None = None  # the value in real units, and their name


class Controls:
    """Describes the controls of the open model's settings, and changes the workspace as the visitor uses them."""

    def __init__(self, page: Page) -> None:
        self._page = page

    @property
    def settings(self) -> Runnable:
        return self._page.settings

    @property
    def _view(self) -> View:
        return VIEWS[self.settings.kind]

    def describe(self, names: Iterable[str]) -> list[Control]:
        """The controls of these settings. That of the location brings its source's with it."""
        units = real_units(self.settings)
        names = [each for name in names for each in ((name, "source") if name == "location" else (name,))]
        return [control for name in names for control in self._controls(self.settings.declaration(name), units)]

    def on_set(self, value: Any, name: str) -> None:
        if name in SHARES and str(value).strip():
            most = 100 * self.settings.declaration(name).bounds[1]
            if not 0 <= (percent := _typed(str(value).strip().removesuffix("%"))) <= most:
                raise InputError(f"Type a percentage from 0 to {most:g}.")
            value = round(percent / 100, 12)
        self._put(name, value)

    def on_slide(self, value: str, name: str) -> None:
        """A slider rests on a step even where a typed value lies between two, so a mere touch changes nothing."""
        slider = next(control.slider for control in self.describe([name.partition(":")[0]]) if control.name == name)
        if slider and abs(float(value) - slider.at) > 1e-9:
            self._put(name, SIZES[int(value)] if name == "size" else value)

    def on_switch(self, is_on: bool, name: str) -> None:
        if name in self._view.switches:
            self._put(name, self._view.switches[name][1] if is_on else 0)

    def on_intervals(self, wanted: bool) -> None:
        workspace = self._page.workspace
        self._page.change(workspace.unset("draws").unset("draw") if wanted else workspace.set(draws=0))

    def on_real(self, value: str, name: str) -> None:
        """Set a multiplier by typing the value that it should give in real units."""
        largest = ByAge.largest if ":" in name else self.settings.declaration(name).bounds[1]
        if unit := real_units(self.settings).get(name):
            self._put(name, unit.multiplier(_typed(value), largest))

    def _put(self, name: str, value: Any) -> None:
        name, _, group = name.partition(":")
        if name not in keys_of(self.settings.kind):  # above all `inputs`, which would make the server read a path
            raise InputError(f"This tab has no control for {quoted(name)}.")
        if group:
            if not 0 <= (multiplier := _typed(value)) <= ByAge.largest:
                raise InputError(f"Type a number from 0 to {ByAge.largest:g}.")
            value = [
                multiplier if index == int(group) else each for index, each in enumerate(getattr(self.settings, name))
            ]
        self._page.change(self._page.workspace.set_by_hand(name, value))

    def _controls(self, setting: param.Parameter, units: dict[str, RealUnit]) -> list[Control]:
        name, value = setting.name, getattr(self.settings, setting.name)
        control = Control(
            name, setting.label, setting.doc, value, "" if value is None else setting_text(setting, value)
        )
        if name in SHARES:
            control = control._replace(text=control.text.removesuffix("%"), suffix="%")
        match setting:
            case ByAge():
                groups = [_age_group(setting, group, multiplier) for group, multiplier in enumerate(value)]
                return [self._as_multiplier(each, units) for each in groups]
            case Place():
                return [control._replace(is_place=True)]
            case Year():
                year = value or BUILT_IN_YEAR
                remark = "projection" if year > LAST_ESTIMATE else ""
                return [control._replace(text=str(year), slider=_slider(FIRST_YEAR, LAST_YEAR, 1, year), remark=remark)]
            case Deadline() if value:
                first = start_year(self.settings)
                last = max(LAST_YEAR, first + _FEWEST_TARGET_YEARS)
                return [control._replace(slider=_slider(first, last, 1, value))]
            case param.Selector():
                return [control._replace(options={each: setting_text(setting, each) for each in setting.objects})]
            case param.Integer() if name == "size":
                nearest = min(SIZES, key=lambda size: max(size / value, value / size))
                return [control._replace(slider=SliderRange(0, len(SIZES) - 1, 1, SIZES.index(nearest)))]
            case param.Number() if setting.softbounds:
                control = control._replace(
                    slider=_slider(setting.softbounds[0], setting.softbounds[1], setting.step, value)
                )
                if name == "willingness_to_pay" and self.settings.as_set()[name] is None:
                    return [control._replace(remark=LOCAL)]
                return [self._as_multiplier(control, units) if name in _MULTIPLIERS else control]
        return [control]

    def _as_multiplier(self, control: Control, units: dict[str, RealUnit]) -> Control:
        control = control._replace(label=_MULTIPLIERS.get(control.name, control.label), is_multiplier=True)
        if any(control.name in _SET_BY[name] for name in targets_of(self.settings)):
            return control._replace(remark="by target")
        unit = units.get(control.name)
        return control._replace(real=unit and (unit.text(control.value), unit.label))


def _age_group(setting: param.Parameter, group: int, multiplier: float) -> Control:
    name, label = f"{setting.name}:{group}", f"Ages {FERTILE_LABELS[group]}"
    return Control(name, label, setting.doc, multiplier, as_text(multiplier), slider=_slider(0, 2, 0.05, multiplier))


def _slider(low: float, high: float, step: float, value: float) -> SliderRange:
    """A slider at the step nearest the value, or at its nearer end."""
    return SliderRange(low, high, step, round(min(max(low + round((value - low) / step) * step, low), high), 10))


def _typed(text: str) -> float:
    try:
        return typed_number(str(text), thousands=False)
    except ValueError:
        raise InputError(f"{quoted(text)} is not a number. Type one such as 12.5.") from None


class RegionForm:
    """The form in which a visitor defines a region."""

    def __init__(self, page: Page) -> None:
        self._page = page
        self.name = ""
        self.members: dict[str, bool] = {}  # whether each is still ticked

    def on_region_name(self, name: str) -> None:
        self.name = name

    def on_add_member(self, text: str) -> None:
        if text.strip():
            self.members[self._page.settings.catalogue().locate(text)] = True

    def on_member(self, chosen: bool, index: str) -> None:
        self.members[list(self.members)[int(index)]] = bool(chosen)

    def on_use_region(self, _: str) -> None:
        members = [name for name, chosen in self.members.items() if chosen]
        if len(members) < 2:
            raise InputError("Add at least two members.")
        self._page.change(self._page.workspace.set_by_hand("location", Region(self.name, members)))


def searchable_places(settings: Runnable) -> str:
    """What the location boxes search, as escaped JSON: for each place, its name and then its other spellings."""
    try:
        return _places_as_json(tuple(settings.catalogue().locations))
    except InputError:  # which the run will report
        return _places_as_json(tuple(locations()))


@lru_cache(maxsize=4)
def _places_as_json(names: tuple[str, ...]) -> str:
    known = spellings()
    places = [list(dict.fromkeys([name, *known.get(name, ())])) for name in names]
    return Markup.escape(json.dumps(places, separators=(",", ":"), ensure_ascii=False))
