"""Settings in the page's address, so that a link reproduces the view."""

import re
from typing import Any, NamedTuple
from urllib.parse import urlencode

from dashboard.views import VIEWS
from pregcore import InputError
from pregcore.errors import quoted
from pregcore.inputs.places.publishers import Publisher
from pregcore.messages import Message
from pregcore.models.settings import Runnable
from pregcore.results.upgrades import FIRST_RELEASE, SECOND_RELEASE, page_defaults, settings_in_force
from pregcore.settings import as_text

FORMAT_VERSION = "3"  # a link holds only what differs from the defaults, so a new default needs a new format
_RELEASES = {"1": FIRST_RELEASE, "2": SECOND_RELEASE}  # that wrote the earlier formats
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
    release: str = ""  # that made it, if that is an earlier one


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
    if (version := fields.pop("v", FORMAT_VERSION)) not in (*_RELEASES, FORMAT_VERSION):
        refused.append(f"The link has format {quoted(version)}, which was read as format {FORMAT_VERSION}.")
    if (kind := fields.pop("view", "closed")) not in VIEWS:
        refused.append(f"There is no view {quoted(kind)}.")
        kind = "closed"
    tab, figure, release = fields.pop("tab", None), fields.pop("figure", ""), _RELEASES.get(version, "")
    own = {name: text for name, text in fields.items() if not name.startswith(_REFERENCE)}
    pinned = {name.removeprefix(_REFERENCE): text for name, text in fields.items() if name not in own}

    def settings_of(texts: dict[str, str], part: str) -> Runnable:
        given, faults = _checked(VIEWS[kind].model, texts)
        refused.extend(Message(f"Left out of the {part}: ", fault) for fault in faults)
        return _as_released(release, kind, given, tab) if release else VIEWS[kind].settings(**given)

    settings, reference = settings_of(own, "link"), settings_of(pinned, "reference in the link") if pinned else None
    return Link(settings, reference, tab, tuple(refused[:_MOST_REFUSALS]), figure, release)


def _checked(model: type[Runnable], texts: dict[str, str]) -> tuple[dict[str, Any], list[InputError]]:
    """The values of the good fields, and what is wrong with the others."""
    given: dict[str, Any] = {}
    faults = []
    for name in sorted(texts, key=lambda name: name == "location"):  # which depends on `like` and `source`
        try:
            if name == _FILES:
                raise InputError("a link cannot name input files.")
            value = model.clean(name, texts[name])
            if name in ("like", "year"):
                model(**given, **{name: value}).catalogue()  # raises for an unknown place or a year without figures
            given[name] = model(**given, location=value).inputs_in().location if name == "location" else value
        except InputError as error:
            faults.append(error)
    return given, faults


def _as_released(release: str, kind: str, given: dict[str, Any], tab: str | None) -> Runnable:
    """The settings of an earlier release's link. A map is of every country, which only the UN's figures cover."""
    model = VIEWS[kind].model
    place = {"location": model.location} | ({"source": Publisher.UN.value} if tab == "world" else {})
    return model(**settings_in_force(release, model, place | page_defaults(kind, given) | given))


def _fields(model: Runnable) -> dict[str, str]:
    """The settings that differ from the page's defaults, as text."""
    defaults = VIEWS[model.kind].variant(model.values()).settings().as_set()
    changed = {name: value for name, value in model.as_set().items() if value != defaults[name]}
    return {name: as_text(value) for name, value in changed.items() if name != _FILES}
