"""The button that asks publishers' services for a country's figures. Each service's are used as they come."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

from dashboard.page.own_list import overruled
from dashboard.page.tab import Tab
from dashboard.words import on_page
from dashboard.workspace.own_figures import OwnFigures, OwnFile
from pregcore import InputError
from pregcore.engine.progress import Progress
from pregcore.errors import listed
from pregcore.files import zip_bytes
from pregcore.inputs.files.downloads import Fetching, about_fetched
from pregcore.inputs.files.downloads.installation import is_allowed
from pregcore.messages import Message

Tell = Callable[[list[str], list[str]], None]  # given remarks and failures


class _Arrival(NamedTuple):
    files: list[OwnFile]  # that are new
    failures: list[str]  # and remarks, since the start
    remarks: list[str]
    awaited: list[str]


@dataclass
class _Request:
    """One press of the button."""

    country: str
    how: dict[str, Any]  # to read its files
    fetching: Fetching | None = None
    is_cancelled: bool = False
    used: dict[str, OwnFile] = field(default_factory=dict)  # by name
    left: OwnFigures | None = None  # the visitor's figures after its last arrival

    def next_arrival(self, progress: Progress) -> _Arrival:
        if not self.fetching and self.is_cancelled:
            return _Arrival([], [], [], [])
        self.fetching = fetching = self.fetching or Fetching(self.country)
        if self.is_cancelled:
            fetching.stop()
        fetching.wait(progress, for_all=False)
        fetched, files = fetching.so_far(), []
        for name in fetched.files.keys() - self.used.keys():
            try:
                files.append(OwnFile.of(name, fetched.files[name]).read(self.how))
            except InputError as error:
                fetched.failures.append(Message(error))
        return _Arrival(files, fetched.failures, fetched.remarks, fetching.awaited)


class FetchButton:
    """Fetched files lie beneath the visitor's own, in order of name, however they arrive."""

    def __init__(self, tab: Tab, how_to_read: Callable[[], dict[str, Any]], tell: Tell) -> None:
        self._tab, self._page, self._how_to_read, self._tell = tab, tab.page, how_to_read, tell
        self._jobs = tab.new_jobs(self._cancel, lasting=True)
        self._request: _Request | None = None

    @property
    def is_allowed(self) -> bool:
        return is_allowed()

    @property
    def files(self) -> list[OwnFile]:
        return [each for each in self._page.workspace.figures.files if each.packed and about_fetched(each.name)]

    def on_fetch(self, _: str) -> None:
        how = self._how_to_read()
        if self._request and self._request.country == how["location"] and self._jobs.sign:
            return
        self._tell([], [])
        self._request = _Request(how["location"], how)
        self._wait(self._request, "Asking the publishers")

    def on_save_fetched(self, _: str) -> None:
        if files := self.files:
            self._tab.screen.save("published-figures.zip", zip_bytes({each.name: each.content for each in files}))

    def _wait(self, request: _Request, label: str) -> None:
        self._jobs.start(label, request.next_arrival, partial(self._use, request), self._fail, long=True)

    def _cancel(self) -> None:
        if self._request:
            self._request.is_cancelled = True
            self._wait(self._request, "Reading what came")

    def _fail(self, error: InputError) -> None:
        if self._request and self._request.fetching:
            self._request.fetching.stop()
        self._request = None
        self._tell([], [on_page(error)])

    def _use(self, request: _Request, arrival: _Arrival) -> None:
        try:
            self._lay(request, arrival.files)
        except InputError as error:
            self._fail(error)
            return
        used = [request.used[name] for name in sorted(request.used)]
        count = f"{len(used)} file{'s' * (len(used) > 1)}"
        came = [f"Published figures for {request.country} came in {count}, listed below."] * bool(used)
        remarks = [*came, *overruled(self._page.workspace.figures.typed, used), *map(on_page, arrival.remarks)]
        self._tell(remarks, [on_page(each) for each in arrival.failures])
        if arrival.awaited:
            self._wait(request, f"Waiting for {listed(arrival.awaited).replace('The ', 'the ')}")
        else:
            self._request = None

    def _lay(self, request: _Request, new: list[OwnFile]) -> None:
        """All of one request is one step to undo, unless the visitor changed her figures meanwhile."""
        if not new:
            return
        figures, names = self._page.workspace.figures, {each.name for each in new}
        kept = [each for each in figures.files if each.name not in names]
        fetched = sorted((each for each in (*kept, *new) if about_fetched(each.name)), key=lambda each: each.name)
        self._page.change_figures(replace(figures, files=(*fetched, *(each for each in kept if each not in fetched))))
        if figures is request.left:
            self._page.earlier.pop()
        request.left = self._page.workspace.figures
        request.used |= {each.name: each for each in new}
