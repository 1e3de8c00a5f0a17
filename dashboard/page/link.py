"""Settings in the page's address, so that a link reproduces the view."""

import re
from typing import NamedTuple
from urllib.parse import urlencode

from dashboard.views import VIEWS
from pregcore import InputError
from pregcore.errors import quoted
from pregcore.messages import Message
from pregcore.models.settings import Runnable
from pregcore.results.upgrades import defaults_of_first_release
from pregcore.settings import as_text

FORMAT_VERSION = "2"  # a link holds only what differs from the defaults, so a new default needs a new format
_REFERENCE = "ref."
_FILES = "inputs"  # a link must never make the server read a path
_MOST_REFUSALS = 10
_NOT_OURS = re.compile("theme|token|bokeh-.*")


class Link(NamedTuple):
    settings: Runnable
    reference: Runnable | None = None
    tab: str | None = None  # the open tab, unless that is the model's own
    refused: tuple[str, ...] = ()  # why fields were left out
    figure: str = ""  # on the World tab


def write_link(link: Link) -> str:
    fields = {"v": FORMAT_VERSION, "view": link.settings.kind} | _fields(link.settings)
    if link.tab:
        fields["tab"] = link.tab
    if link.figure:
        fields["figure"] = link.figure
    if link.reference is not None:
        pinned = {"location": link.reference.location} | _fields(link.reference)
        fields |= {_REFERENCE + name: text for name, text in pinned.items()}
    return "?" + urlencode(fields, safe=",")


def read_link(fields: dict[str, str]) -> Link:
    """Each field is checked alone: a bad one is named, and the good ones are kept."""
    fields = {name: text for name, text in fields.items() if not _NOT_OURS.fullmatch(name)}
    refused: list[str] = []
    if (version := fields.pop("v", FORMAT_VERSION)) not in ("1", FORMAT_VERSION):
        refused.append(f"The link has format {quoted(version)}, which was read as format {FORMAT_VERSION}.")
    if (kind := fields.pop("view", "closed")) not in VIEWS:
        refused.append(f"There is no view {quoted(kind)}.")
        kind = "closed"
    tab, figure = fields.pop("tab", None), fields.pop("figure", "")
    settings = VIEWS[kind].settings(**defaults_of_first_release(VIEWS[kind].model) if version == "1" else {})
    reference = settings.replace() if any(name.startswith(_REFERENCE) for name in fields) else None
    location_last = sorted(fields.items(), key=lambda field: field[0].endswith("location"))  # it may need `like`
    for name, text in location_last:
        target = reference if reference is not None and name.startswith(_REFERENCE) else settings
        try:
            _set(target, name.removeprefix(_REFERENCE), text)
        except InputError as error:
            refused.append(
                Message(f"Left out of the {'link' if target is settings else 'reference in the link'}: ", error)
            )
    for model, prefix in ((settings, ""), (reference, _REFERENCE)):
        if model is not None and (variant := VIEWS[kind].variant(model.values())) is not VIEWS[kind]:
            model.param.update({name: each for name, each in variant.defaults.items() if prefix + name not in fields})
    return Link(settings, reference, tab, tuple(refused[:_MOST_REFUSALS]), figure)


def _set(model: Runnable, name: str, text: str) -> None:
    if name == _FILES:
        raise InputError("a link cannot name input files.")
    changed = model.replace(**{name: text})
    if name in ("like", "year"):
        changed.catalogue()  # raises for an unknown place or a year without figures
    setattr(model, name, changed.inputs_in().location if name == "location" else text)


def _fields(model: Runnable) -> dict[str, str]:
    """The settings that differ from the page's defaults, as text."""
    defaults = VIEWS[model.kind].variant(model.values()).settings().as_set()
    changed = {name: value for name, value in model.as_set().items() if value != defaults[name]}
    return {name: as_text(value) for name, value in changed.items() if name != _FILES}
