"""Ask the World Bank, UNICEF and WHO for a country's figures, all at once, and save them as input files.

No other input comes over the network, and these come only when they are asked for.
"""

import re
import time
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from threading import Event, Thread
from typing import NamedTuple

from pregcore.engine.progress import Progress, no_progress
from pregcore.errors import InputError, quoted, suggestion
from pregcore.files import PathLike, at_home, check_file, write_folder, write_keeping_copy
from pregcore.inputs.files.downloads import installation
from pregcore.inputs.files.downloads.installation import base_address, check_allowed, is_off
from pregcore.inputs.files.downloads.services import SERVICES, Answer, Service, ServiceResult, answers
from pregcore.inputs.places.countries import Country, countries
from pregcore.inputs.places.names import country_names, known_name

_TICK_SECONDS = 0.05


class Downloaded(NamedTuple):
    """What `download_inputs` saved, and what it could not get."""

    location: str  # the country's usual name
    folder: Path  # for a model's `inputs`; it is not made if there is nothing to save
    paths: list[Path]  # the files that were saved
    failures: list[str]  # what went wrong
    remarks: list[str]  # what a service does not have, or was not asked for


def download_inputs(
    location: str, out: PathLike | None = None, overwrite: bool = False, progress: Progress = no_progress
) -> Downloaded:
    """Download one country's figures from the World Bank, UNICEF and WHO, and save them as input files.

    location: the country's name or ISO code.
    out: the folder to save them in; by default a new one named for the country and today, such as KEN-2025-03-01.
    overwrite: whether to replace today's earlier download of this country.
    progress: a function that is called with the share that is done, from 0 to 1.

    Returns a named tuple. Give its `folder` to a model as `inputs`; `paths` lists the files in it, and `location` is
    the country's usual name. A service that fails raises no error: `failures` says what went wrong, and what the others
    sent is kept. `remarks` names the figures that a service does not have. If nothing came, `paths` is empty and no
    folder is made.
    """
    check_allowed()
    country = _country_named(location)
    stem = _todays_stem(country)
    folder = at_home(stem if out is None else out)
    _check_room(folder, stem, overwrite)
    fetched = fetch(location, progress)
    if folder.exists():
        for name, content in fetched.files.items():
            write_keeping_copy(folder / name, content, overwrite)
    elif fetched.files:
        write_folder(folder, fetched.files, overwrite, own=())
    return Downloaded(
        country.name, folder, [folder / name for name in fetched.files], fetched.failures, fetched.remarks
    )


def _check_room(folder: Path, stem: str, overwrite: bool) -> None:
    """Refuse a folder that cannot take the files, before any time is spent on downloading them."""
    for query in (query for service in SERVICES if not is_off(service.variable) for query in service.queries):
        check_file(folder / f"{stem}-{query.file}", overwrite)


class Fetched(NamedTuple):
    files: dict[str, bytes]  # by dated name, in the order in which to lay them, which is also that of the names
    failures: list[str]  # what went wrong
    remarks: list[str]  # what a service does not have, or was not asked for


def fetch(location: str, progress: Progress = no_progress) -> Fetched:
    """A country's figures, as files that `read_inputs` takes. `progress` may raise to cancel."""
    progress(0)
    fetching = Fetching(location)
    fetching.wait(progress)
    progress(1)
    return fetching.so_far()


class Fetching:
    """Asks all the services side by side, from the moment that it is made."""

    def __init__(self, location: str) -> None:
        check_allowed()
        from pregcore.inputs.files.downloads.client import Client, origin

        self._country, limits, self._stop = _country_named(location), installation.LIMITS, Event()
        self._stem, self._not_asked = _todays_stem(self._country), Fetched({}, [], [])
        self._deadline, self._late = time.monotonic() + limits.whole_seconds, ""
        self._too_slow = f"it had not finished after {limits.whole_seconds:g} seconds."
        self._workers: list[_Worker] = []
        self._results: dict[_Worker, ServiceResult] = {}
        for service in SERVICES:
            base, why_not = base_address(service.variable, service.address), f"{service.name} was not asked, as"
            if is_off(service.variable):
                self._not_asked.remarks.append(f"{why_not} it is turned off in this installation.")
            elif origin(base) is None:
                self._not_asked.failures.append(f"{why_not} {service.variable} is no http or https address.")
            else:
                client = Client(base, limits, self._stop)
                self._workers.append(_Worker(service, answers(service, client, self._country, service.queries)))
                self._workers[-1].start()

    @property
    def awaited(self) -> list[str]:
        """The names of the services that `so_far` has not yet reported."""
        return [each.service.name for each in self._workers if each not in self._results]

    def wait(self, progress: Progress, for_all: bool = True) -> None:
        """Until all the awaited services have finished, or else any one. If `progress` raises, all are stopped."""
        workers = [each for each in self._workers if each not in self._results]
        wanted = sum(len(query.codes) for each in self._workers for query in each.service.queries)
        try:
            while not self._late and (busy := [each for each in workers if each.is_alive()]):
                if not for_all and busy != workers:
                    return
                busy[0].join(_TICK_SECONDS)
                progress(sum(len(answer.query.codes) for each in self._workers for answer in each.given) / wanted)
                if time.monotonic() > self._deadline:
                    self.stop(self._too_slow)
        except BaseException:
            self.stop()
            raise

    def stop(self, why: str = "the download was stopped.") -> None:
        """Ask nothing more. What has come is kept."""
        for worker in self._workers:
            worker.is_heard = False
        self._late = self._late or why
        self._stop.set()

    def so_far(self) -> Fetched:
        """All from the services that have finished. After a stop, also what the others had sent."""
        fetched = Fetched({}, [*self._not_asked.failures], [*self._not_asked.remarks])
        for worker in self._workers:
            if worker not in self._results and (self._late or not worker.is_alive()):
                given = list(worker.given)
                self._results[worker] = ServiceResult(worker.service, self._country, self._stem, given, self._late)
            if result := self._results.get(worker):
                fetched.files.update(result.files)
                fetched.failures.extend(result.failures())
                fetched.remarks.extend(result.remarks())
        return fetched


class _Worker(Thread):
    """A daemon, because a wait on the network cannot be interrupted, and must not hold up the program's end."""

    def __init__(self, service: Service, coming: Iterator[Answer]) -> None:
        super().__init__(name="pregcore-download", daemon=True)
        self.service, self._coming, self.is_heard = service, coming, True
        self.given: list[Answer] = []

    def run(self) -> None:
        for answer in self._coming:
            if self.is_heard:
                self.given.append(answer)


def about_fetched(name: str) -> str:
    """Such as "Fetched for KEN: UNICEF, nutrition". Empty unless the file has the name that a download gives it."""
    if found := re.fullmatch(r"([A-Z]{3})-\d{4}-\d\d-\d\d-(.+)", name):
        for service in (each for each in SERVICES if any(query.file == found[2] for query in each.queries)):
            topic = Path(found[2]).stem.split("-")[2:] if len({query.file for query in service.queries}) > 1 else []
            return ", ".join(
                filter(None, [f"Fetched for {found[1]}: {service.name.removeprefix('The ')}", " ".join(topic)])
            )
    return ""


def _country_named(text: str) -> Country:
    name = known_name(text := str(text)) or ""
    if name in countries():
        return countries()[name]
    if "+" in text or (name and name not in country_names()):
        raise InputError(f"Figures are downloaded for one country at a time, and {quoted(name or text)} is a group.")
    hint = suggestion(text, countries()) or " Give one country's name or ISO code, such as Kenya or KEN."
    raise InputError(f"There is no country {quoted(text)}.{hint}")


def _todays_stem(country: Country) -> str:
    """How its files' names start, so that a later download sorts after an earlier one."""
    return f"{country.iso3}-{date.today().isoformat()}"
