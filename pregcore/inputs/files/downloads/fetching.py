"""Ask all the services at once, while the caller's thread shows progress and keeps the time."""

import time
from collections.abc import Iterator, Sequence
from threading import Event, Thread
from typing import NamedTuple

from pregcore.engine.blocks import Progress, no_progress
from pregcore.inputs.files.downloads import installation
from pregcore.inputs.files.downloads.country import country_named, todays_stem
from pregcore.inputs.files.downloads.harvest import Answer, Harvest, answers
from pregcore.inputs.files.downloads.services import SERVICES, Service

_TICK_SECONDS = 0.05


class Fetched(NamedTuple):
    files: dict[str, bytes]  # by dated name, in the order in which to lay them, which is also that of the names
    failures: list[str]  # what went wrong
    remarks: list[str]  # what a service does not have, or was not asked for


def fetch(location: str, progress: Progress = no_progress) -> Fetched:
    """A country's figures, as files that `read_inputs` takes. `progress` may raise to cancel."""
    installation.check_allowed()
    from pregcore.inputs.files.downloads.client import Client, origin

    country, limits, stop = country_named(location), installation.LIMITS, Event()
    stem, fetched, workers = todays_stem(country), Fetched({}, [], []), []
    for service in SERVICES:
        base = installation.base_address(service.variable, service.address)
        if installation.is_off(service.variable):
            fetched.remarks.append(f"{service.name} was not asked, as {service.variable} is off.")
        elif origin(base) is None:
            fetched.failures.append(f"{service.name} was not asked, as {service.variable} is no http or https address.")
        else:
            workers.append(_Worker(service, answers(service, Client(base, limits, stop), country, service.batches)))
    try:
        given = _gathered(workers, time.monotonic() + limits.whole_seconds, progress)
    finally:
        stop.set()
    late = f"it had not finished after {limits.whole_seconds:g} seconds."
    for worker, own in zip(workers, given):
        harvest = Harvest(worker.service, country, stem, own, late)
        fetched.files.update(harvest.files)
        fetched.failures.extend(harvest.failures())
        fetched.remarks.extend(harvest.remarks())
    progress(1)
    return fetched


class _Worker(Thread):
    """A daemon, because a wait on the network cannot be interrupted, and must not hold up the program's end."""

    def __init__(self, service: Service, coming: Iterator[Answer]) -> None:
        super().__init__(name="pregcore-download", daemon=True)
        self.service, self._coming = service, coming
        self.given: list[Answer] = []

    def run(self) -> None:
        for answer in self._coming:
            self.given.append(answer)


def _gathered(workers: Sequence[_Worker], deadline: float, progress: Progress) -> list[list[Answer]]:
    """What each worker has by the deadline."""
    wanted = sum(len(batch.codes) for worker in workers for batch in worker.service.batches)
    progress(0)
    for worker in workers:
        worker.start()
    for worker in workers:
        while worker.is_alive() and time.monotonic() < deadline:
            worker.join(_TICK_SECONDS)
            progress(sum(len(answer.batch.codes) for each in workers for answer in each.given) / wanted)
    return [list(worker.given) for worker in workers]
