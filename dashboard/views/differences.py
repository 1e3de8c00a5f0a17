"""All that differs from a place's own figures and a model's defaults, as chips and saved files word it."""

import math
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from pathlib import PurePath
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import param

from dashboard.charts.subject import Subject
from dashboard.views.view import is_projected, setting_text
from pregcore import MODELS, InputError, InputFile, Result
from pregcore.files import readable
from pregcore.inputs.figures.periods import BUILT_IN_YEAR, Period
from pregcore.inputs.files.dataset import Dataset
from pregcore.inputs.files.downloads import about_fetched
from pregcore.inputs.files.typed import Typed
from pregcore.inputs.measures import MEASURES
from pregcore.inputs.measures.fallbacks import LIC, LMC, NearestGroup
from pregcore.inputs.measures.measure import lower_first
from pregcore.inputs.places.countries import countries, countries_in, groups
from pregcore.inputs.places.gazetteer import split_id
from pregcore.inputs.places.names import EVERYWHERE, folded, known_name, without_kind
from pregcore.inputs.places.publishers import DETAILED, DETAILED_GROUPS, LMICS, Publisher
from pregcore.inputs.places.regions import members_in
from pregcore.models.base import DRAW_SETTINGS
from pregcore.models.pregnancy.settings import TARGETS
from pregcore.models.settings import Runnable
from pregcore.settings import FERTILE_LABELS, ByAge, Following, unit_of

NOT_IN_FORMULAS = ("seed", "method", "strata", "estimator")  # so they cannot change a map or a trend
_SAID_ELSEWHERE = ("location", "year", "inputs")
_DATES = ("year", "years", "rates", "reach_by")  # which decide a run's period
_ONLY_ADD = (*DRAW_SETTINGS, "all_shifts")  # intervals or charts, and change no figure
_THRESHOLD, _CHILDREN = "willingness_to_pay", "child_dalys"  # their defaults come from the inputs, which are slow
_MULTIPLIERS = {"asfr_multiplier": "Fertility", "sbr_multiplier": "Stillbirth", "loss_multiplier": "Loss"}
_PHRASES = {  # where the label and then the value would not read well
    "like": "Borrows from {}",
    "years": "Run of {}",
    "step_days": "Step of {}",
    "age_end": "Under age {number}",
    "follow_up_years": "Children followed to age {number}",
    "stillbirth_target": "Target: {}",
    "adolescent_target": "Target at 15–19: {}",
    "fertility_target": "Target: {}",
}

_places_of: WeakKeyDictionary[Dataset, frozenset[str]] = WeakKeyDictionary()


class Difference(NamedTuple):
    text: str  # short, for a chip
    cause: Any  # what to remove: a setting's name, "asfr_by_age:3" for one age group, an item of `inputs`, or a `Typed`


def differences(model: Runnable, everywhere: bool = False) -> list[Difference]:
    """What shapes this model's answer, besides its place and year. It reads no file, and so can follow a slider.

    Files and typed figures are listed if they can reach the place. With `everywhere`, as for a map, they all are.
    """
    ignored = NOT_IN_FORMULAS if everywhere else ()
    own = [each for name in _set_by_hand(model) if name not in ignored for each in _of_setting(model, name)]
    if everywhere and model.like:
        said = f"{readable(_usual(model.location))} borrows from {readable(_usual(model.like))}"
        own = [each._replace(text=said) if each.cause == "like" else each for each in own]
    return own + list(_of_inputs(model, everywhere))


def subject(result: Result, reference: Result | None = None) -> Subject:
    """The place, the years and the chips' words of a result, which may have been loaded from its files."""
    compared = "" if reference is None else between(result, reference) or "the same settings"
    return Subject(*_where(result), _texts(differences(_model_of(result))), compared)


def subject_of_settings(model: Runnable, *ignored: str) -> Subject:
    """For what has not been run yet, or does not depend on some settings."""
    place = model.location.rpartition("=")[0].strip() or " + ".join(map(_usual, _members(model.location)))
    kept = (each for each in differences(model) if each.cause not in ignored)
    return Subject(readable(place), _period_of(model), _texts(kept))


def subject_of_places(model: Runnable, name: str = "") -> Subject:
    """For a map or a table of several places, which may have a `name` such as "World"."""
    return Subject(name, _period_of(model), _texts(differences(model, everywhere=True)))


def between(result: Result, reference: Result) -> str:
    """How the reference differs from the result, such as "Ghana in 2021; Stillbirth ×1". Empty if it does not."""
    ours, theirs = _model_of(result), _model_of(reference)
    texts = [Subject(*_where(reference)).where] if _where(reference) != _where(result) else []
    names = dict.fromkeys([*_set_by_hand(ours), *_set_by_hand(theirs)])
    if result.settings.get("reach_by") and not reference.settings.get("reach_by"):
        texts.append("no target")
        names = {name: None for name in names if name not in ("reach_by", *TARGETS)}
    for name in names:
        if isinstance(theirs.declaration(name), ByAge):
            pairs = enumerate(zip(getattr(ours, name), getattr(theirs, name)))
            texts += [_of_age_group(group, value) for group, (other, value) in pairs if value != other]
        elif (value := reference.settings[name]) != result.settings[name]:
            texts.append(setting_words(theirs.declaration(name), value))
    own, other = (list(_of_inputs(model)) for model in (ours, theirs))
    texts += [each.text for each in other if each.text not in _texts(own)]
    lacked = [each for each in own if each.text not in _texts(other)]
    if not other and (lacked[1:] or any(isinstance(cause, Typed) for _, cause in lacked)):
        texts.append("without your figures")  # which the chips list
    else:
        texts += [f"without {lower_first(text) if isinstance(cause, Typed) else text}" for text, cause in lacked]
    if not texts and not result.inputs["value"].equals(reference.inputs["value"]):
        return "other figures"  # as when a file has been replaced by one of the same name
    return "; ".join(texts)


def _texts(found: Iterable[Difference]) -> tuple[str, ...]:
    return tuple(each.text for each in found)


def _where(result: Result) -> tuple[str, str]:
    return readable(str(result.inputs["location"].iloc[0])), _period(result.settings)


def _period_of(model: Runnable) -> str:
    return _period({name: getattr(model, name, None) for name in _DATES})


def _period(settings: Mapping[str, Any]) -> str:
    """The year of the figures or, for a projection, the years that it runs through."""
    year = settings.get("year") or BUILT_IN_YEAR
    return str(Period(year + 1, year + math.ceil(settings["years"])) if is_projected(settings) else year)


def _model_of(result: Result) -> Runnable:
    """A stored result has every setting's value, whether it was set or followed from the inputs."""
    if result.made_by is not None:
        return result.made_by
    kind, inputs = MODELS[result.model], result.inputs
    settings = {name: value for name, value in result.settings.items() if name in kind.declarations()}
    if "is_set_by_user" in inputs and not inputs["is_set_by_user"][inputs["measure"] == _THRESHOLD].any():
        settings.pop(_THRESHOLD, None)
    return kind(**settings)


def _set_by_hand(model: Runnable) -> Iterator[str]:
    """The settings that are neither at their defaults nor at what follows from the others."""
    for name, setting in model.declarations().items():
        if name in _SAID_ELSEWHERE or name in _ONLY_ADD:
            continue
        if not isinstance(setting, Following):
            is_set = getattr(model, name) != setting.default
        elif (given := setting.given(model)) is None or name == _THRESHOLD:
            is_set = given is not None
        else:
            is_set = given != (True if name == _CHILDREN else setting.usual(model))
        if is_set:
            yield name


def _of_setting(model: Runnable, name: str) -> list[Difference]:
    setting, value = model.declaration(name), getattr(model, name)
    if isinstance(setting, ByAge):
        return [Difference(_of_age_group(at, each), f"{name}:{at}") for at, each in enumerate(value) if each != 1]
    return [Difference(setting_words(setting, value), name)]


def _of_age_group(group: int, multiplier: float) -> str:
    return f"Fertility at {FERTILE_LABELS[group]} ×{multiplier:.6g}"


def setting_words(setting: param.Parameter, value: Any) -> str:
    name, unit = setting.name, unit_of(setting)
    label, text = setting.label.removesuffix(f", {unit}"), setting_text(setting, value)
    if name in _MULTIPLIERS:
        return f"{_MULTIPLIERS[name]} ×{value:.6g}"
    if value is None:
        return "Borrows nothing" if name == "like" else f"{label}: not set"
    if name == "like":
        text = readable(_usual(value))
    elif isinstance(setting, param.Selector | param.Boolean):
        return f"{label}: {text}"
    elif unit.startswith("US$"):
        text = f"${value:,.{0 if value == round(value) else 2}f}{unit.removeprefix('US$')}"
    elif unit:
        text = f"{text} {unit.removesuffix('s') if value == 1 and unit in ('years', 'days') else unit}"
    return _PHRASES[name].format(text, number=setting_text(setting, value)) if name in _PHRASES else f"{label} {text}"


def _of_inputs(model: Runnable, everywhere: bool = False) -> Iterator[Difference]:
    if not model.inputs:
        return
    here = _key(model.location)
    reach = _within(model.location) | _within(model.like or "") | {_key(EVERYWHERE)}
    datasets = [each for each in model.inputs if isinstance(each, Dataset)]
    reach |= {_key(lender) for each in datasets for place, lender in each.countries.items() if _key(place) in reach}
    given = frozenset().union(*map(_places, datasets))
    # A place that is known only by a publisher's id may be in any of the files.
    unknown = [name for name in _members(model.location) if not known_name(name) and len(_within(name)) == 1]
    all_count = everywhere or any(_key(name) not in given for name in unknown)

    def reaches(location: str, measure: str) -> bool:
        return _key(location) in reach or _lends(location, measure, model.source)

    for item in model.inputs:
        if not isinstance(item, Dataset):
            yield Difference(_file_name(item), item)
        elif item.typed:
            for each in item.typed:
                if all_count or each.is_universal or reaches(each.place, each.measure):
                    is_here = each.is_universal or (_key(each.place) == here and not everywhere)
                    where, when = "" if is_here else f" for {each.place}", "" if each.is_universal else f", {each.year}"
                    yield Difference(f"Your figure{where}: {lower_first(each.label)}{when}", each)
        elif all_count or _places(item) & reach or any(_lends(*key, model.source) for key in _of_detailed(item)):
            yield Difference(_of_file(item), item)


def _of_file(file: Dataset) -> str:
    """A file's own places borrow from the country that it puts them in. A fetched file has a code for a name."""
    if about := about_fetched(file.name):
        return about
    lenders = set(file.countries.values())
    return f"{file.name}, in {lenders.pop()}" if len(lenders) == 1 else file.name


def _file_name(given: str) -> str:
    try:
        path = InputFile.of(given).path
    except InputError:  # a misspelt option, which the run reports
        path = given
    return readable(PurePath(path).name or path)


def _usual(location: str) -> str:
    """Other spellings are slow to load, and most places are given by their usual names."""
    return location if location in countries() else known_name(location) or location


@lru_cache(maxsize=4096)
def _key(location: str) -> str:
    """The same for all spellings of a place. Namesakes share it, so a file is listed if it may be about the place."""
    name = _usual(split_id(location)[0] or location)
    return without_kind(name.partition(" (")[0]) or folded(name)


def _members(location: str) -> list[str]:
    return list(filter(None, members_in(location)))


@lru_cache(maxsize=256)
def _within(location: str) -> frozenset[str]:
    """The keys of a place and of all that it is made of."""
    named = {_usual(each) for each in _members(location)}
    keys = {_key(each) for each in named if not known_name(each)}
    named |= {group for group in groups() if _key(group) in keys}  # Eastern Africa is "Eastern Africa (UN)"
    named |= {LIC, LMC} if LMICS in named else set()
    return frozenset(_key(place) for name in named for place in (name, *countries_in(name)))


def _places(dataset: Dataset) -> frozenset[str]:
    if dataset not in _places_of:
        _places_of[dataset] = frozenset(_key(place) for place, _ in (*dataset.figures, *dataset.faults))
    return _places_of[dataset]


def _of_detailed(dataset: Dataset) -> Iterator[tuple[str, str]]:
    for place in (each for each in DETAILED if _key(each) in _places(dataset)):
        yield from ((place, measure) for measure in MEASURES if (place, measure) in dataset.figures)


def _lends(location: str, measure: str, source: str) -> bool:
    """Whether other places borrow this figure unasked, as a country does its nearest group's."""
    if (known := MEASURES.get(measure)) is None:
        return False
    is_nearest_group = location in DETAILED_GROUPS and isinstance(known.fallback, NearestGroup)
    return is_nearest_group or (source == Publisher.GBD and any(location in each for each in known.lenders.values()))
