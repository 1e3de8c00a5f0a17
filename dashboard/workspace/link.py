"""A workspace as the page's address. It holds everything but the files' content.

The settings are in its query. Typed figures and the files' names are in its fragment, which a browser sends to no
server or proxy, and so to no log.
"""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple
from urllib.parse import parse_qsl, quote, unquote, urlencode

from dashboard.views import VIEWS
from dashboard.workspace.own_figures import ONE_YEAR, OwnFigures, OwnFile
from dashboard.workspace.workspace import OTHER_TABS, Workspace, keys_of, located
from pregcore import InputError
from pregcore.engine.progress import Progress, no_progress
from pregcore.errors import quoted
from pregcore.inputs.files.input_file import OPTIONS
from pregcore.inputs.files.typed import Typed, typed_datasets
from pregcore.inputs.places.publishers import Publisher
from pregcore.messages import Message
from pregcore.results.upgrades import FIRST_RELEASE, SECOND_RELEASE, page_defaults, settings_in_force
from pregcore.settings import as_text

FORMAT_VERSION = "3"  # a link holds only what differs from the defaults, so a new default needs a new format
MOST_FILES, MOST_TYPED = 30, 500  # in a workspace

_RELEASES = {"1": FIRST_RELEASE, "2": SECOND_RELEASE}  # that wrote the earlier formats
# Prefixes of fields: the reference's, other models' settings, other places' lenders, and tabs' choices.
_REFERENCE, _ALSO, _LENDER, _CHOICE = "ref.", "also.", "like.", "show."
_MOST_REFUSALS = 10
_NOT_OURS = re.compile("theme|token|bokeh-.*")
_HOW = {*OPTIONS, "every_year", ONE_YEAR}  # the options for reading a file. Never a path


class Link(NamedTuple):
    workspace: Workspace
    refused: tuple[Message, ...] = ()  # why parts were left out
    release: str = ""  # that made it, if that is an earlier one


def write_link(workspace: Workspace) -> str:
    figures = figures_record(workspace)
    fragment = quote(json.dumps(figures, separators=(",", ":"), ensure_ascii=False), safe=":,") if figures else ""
    return "?" + urlencode(settings_record(workspace), safe=",") + (fragment and f"#{fragment}")


def read_link(address: str, at_hand: Sequence[OwnFile] = (), progress: Progress = no_progress) -> Link:
    """Each part is checked alone: a bad one is named, and the good ones are kept. Files not `at_hand` are lacking."""
    query, _, fragment = address.partition("#")
    try:
        figures = json.loads(unquote(fragment) or "{}")
    except (ValueError, RecursionError):
        figures = None
    return read_records(dict(parse_qsl(query.removeprefix("?"), keep_blank_values=True)), figures, at_hand, progress)


def settings_record(workspace: Workspace) -> dict[str, str]:
    fields = {"v": FORMAT_VERSION, "view": workspace.kind} | _fields(workspace, workspace.kind)
    if workspace.tab in OTHER_TABS:
        fields["tab"] = workspace.tab
    fields |= {_CHOICE + name: choice for name, choice in workspace.choices.items()}
    if reference := workspace.reference:
        pinned = {"location": reference.location} | _fields(reference, workspace.kind)
        fields |= {_REFERENCE + name: text for name, text in pinned.items()}
    return fields


def figures_record(workspace: Workspace) -> dict[str, Any]:
    """The reference's figures are left out if they are the same."""
    record, reference = _of_figures(workspace.figures), workspace.reference
    if reference and (pinned := _of_figures(reference.figures)) != record:
        record["reference"] = pinned
    return record | ({"study": _of_file(workspace.study)} if workspace.study else {})


def _fields(workspace: Workspace, kind: str) -> dict[str, str]:
    own = workspace.taken_by(kind)
    keys = [keys_of(kind)[name] for name in own]
    values = own | {_ALSO + key: value for key, value in workspace.given.items() if key not in keys}
    for place, lender in workspace.lenders.items():
        values["like" if place == workspace.location else _LENDER + place] = lender
    return {name: as_text(value) for name, value in values.items()}


def _of_figures(figures: OwnFigures) -> dict[str, Any]:
    record = {"typed": list(map(list, figures.typed)), "files": list(map(_of_file, figures.files))}
    return {name: items for name, items in record.items() if items}


def _of_file(file: OwnFile) -> dict[str, Any]:
    return {"name": file.name, "digest": file.digest, "how": file.how}


def read_records(fields: Mapping[str, str], figures: Any, at_hand: Sequence[OwnFile], progress: Progress) -> Link:
    """From what `settings_record` and `figures_record` gave."""
    fields = {name: text for name, text in fields.items() if not _NOT_OURS.fullmatch(name)}
    refused: list[Message] = []
    if (version := fields.pop("v", FORMAT_VERSION)) not in (*_RELEASES, FORMAT_VERSION):
        refused.append(Message(f"The link has format {quoted(version)}, which was read as format {FORMAT_VERSION}."))
    if (kind := fields.pop("view", "closed")) not in VIEWS:
        refused.append(Message(f"There is no view {quoted(kind)}."))
        kind = "closed"
    tab, release = fields.pop("tab", ""), _RELEASES.get(version, "")
    if "figure" in fields:  # as format 2 called it
        fields[f"{_CHOICE}figure"] = fields.pop("figure")
    choices, pinned = _popped(fields, _CHOICE), _popped(fields, _REFERENCE)
    try:
        own, of_reference, study = _FigureReader(at_hand, progress, refused).all_in(figures)
    except ValueError:
        own, of_reference, study = OwnFigures(), None, None
        refused.append(Message("The typed figures and files are left out, as that part is cut short or damaged."))

    def read(texts: dict[str, str], figures: OwnFigures, part: str) -> Workspace:
        workspace, faults = _read_settings(Workspace(figures=figures).opened(kind), texts, release, tab)
        refused.extend(Message(f"Left out of the {part}: ", fault) for fault in faults)
        return workspace

    workspace = read(fields, own, "link")
    reference = read(pinned, own if of_reference is None else of_reference, "reference in the link") if pinned else None
    workspace = replace(workspace, reference=reference, study=study, choices=choices)
    return Link(workspace.opened(tab if tab in OTHER_TABS else kind), tuple(refused[:_MOST_REFUSALS]), release)


def _popped(fields: dict[str, str], prefix: str) -> dict[str, str]:
    return {name.removeprefix(prefix): fields.pop(name) for name in list(fields) if name.startswith(prefix)}


def _read_settings(
    empty: Workspace, texts: dict[str, str], release: str, tab: str
) -> tuple[Workspace, list[InputError]]:
    """The workspace with the good fields, and what is wrong with the others."""
    model, inputs = VIEWS[empty.kind].model, empty.figures.inputs
    has_all_places = not empty.figures.lacking
    others, lenders = _popped(texts, _ALSO), _popped(texts, _LENDER)
    given: dict[str, Any] = {}
    also: dict[str, Any] = {}
    faults = []
    for name in sorted(texts, key=lambda name: name == "location"):  # which depends on `like` and `source`
        try:
            if name == "inputs":  # a link must never make the server read a path
                raise InputError("a link cannot name input files.")
            value = model.clean(name, texts[name])
            if name in ("like", "year", "location") and has_all_places:
                (settings := model(**given, **{name: value}, inputs=inputs)).catalogue()  # raises for `like` or `year`
                value = located(settings, value) if name == "location" else value
            given[name] = value
        except InputError as error:
            faults.append(error)
    for key, text in others.items():
        try:
            also[key] = _of_any_model(key, text)
        except InputError as error:
            faults.append(error)
    if release:
        return empty.set(**_as_released(release, empty.kind, given, tab)), faults
    # A value that is this model's default is kept all the same, as it may not be another's.
    lender, keys = given.pop("like", None), keys_of(empty.kind)
    workspace = replace(empty, given=also | {keys[name]: value for name, value in given.items()}, lenders=lenders)
    return workspace.set(like=lender) if lender else workspace, faults


def _of_any_model(key: str, text: str) -> Any:
    """The value, from the first model that can take it."""
    refusal = InputError(f"No model has a setting {quoted(key)}.")
    for kind, view in VIEWS.items():
        for name in (name for name, its_key in keys_of(kind).items() if its_key == key):
            try:
                return view.model.clean(name, text)
            except InputError as error:
                refusal = error
    raise refusal


def _as_released(release: str, kind: str, given: dict[str, Any], tab: str) -> dict[str, Any]:
    """The settings of an earlier release's link. A map is of every country, which only the UN's figures cover."""
    model = VIEWS[kind].model
    place = {"location": model.location} | ({"source": Publisher.UN.value} if tab == "world" else {})
    then = model(**settings_in_force(release, model, place | page_defaults(kind, given) | given))
    unsaid = ("inputs",) if then.draws else ("inputs", "simulate_draws")  # which then changes nothing
    return {name: value for name, value in then.as_set().items() if name not in unsaid}


class _FigureReader:
    """Reads what `figures_record` gave. A record of another shape raises ValueError."""

    def __init__(self, at_hand: Sequence[OwnFile], progress: Progress, refused: list[Message]) -> None:
        self._at_hand, self._progress, self._refused = list(at_hand), progress, refused

    def all_in(self, record: Any) -> tuple[OwnFigures, OwnFigures | None, OwnFile | None]:
        """A workspace's own figures, its reference's if they differ, and its study."""
        own = self._figures(record)
        study = self._file(record["study"]) if "study" in record else None
        return own, self._figures(record["reference"]) if "reference" in record else None, study

    def _figures(self, record: Any) -> OwnFigures:
        match {"files": [], "typed": []} | record if isinstance(record, dict) else None:
            case {"files": list(files), "typed": list(typed)} if len(files) <= MOST_FILES and len(typed) <= MOST_TYPED:
                usable = tuple(filter(self._is_usable, map(self._typed, typed)))
                return OwnFigures(tuple(self._read(self._file(each)) for each in files), usable)
        raise ValueError

    def _typed(self, record: Any) -> Typed:
        match record:
            case [str(place), str(measure), str(cell), int(year), int(value) | float(value), bool(lenient)]:
                return Typed(place, measure, cell, year, value, lenient)
        raise ValueError

    def _is_usable(self, figure: Typed) -> bool:
        try:
            return bool(typed_datasets((figure,)))
        except InputError as error:
            self._refused.append(Message("A typed figure is left out: ", error))
            return False

    def _file(self, record: Any) -> OwnFile:
        match record:
            case {"name": str(name), "digest": str(digest), "how": dict(how)} if digest and how.keys() <= _HOW:
                packed = next((each.packed for each in self._at_hand if each.digest == digest and each.packed), b"")
                return OwnFile(name, digest, how, packed)
        raise ValueError

    def _read(self, file: OwnFile) -> OwnFile:
        """A file that has been read in this way already is not read again."""
        for each in self._at_hand:
            if each.input and (each.name, each.digest, each.how) == (file.name, file.digest, file.how):
                return each
        try:
            self._at_hand.append(file.read(file.how, self._progress) if file.packed else file)
            return self._at_hand[-1]
        except InputError as error:
            self._refused.append(Message(f"{file.name} is left out: ", error))
            return replace(file, packed=b"")
