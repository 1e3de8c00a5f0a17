"""What one service gave, and an account of what it did not."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from pregcore.errors import InputError, listed
from pregcore.inputs.files.downloads.services import Batch, Service, measure_of
from pregcore.inputs.files.input_file import InputFile
from pregcore.inputs.files.reading import read_upload
from pregcore.inputs.files.replies import Refusal
from pregcore.inputs.measures import MEASURES
from pregcore.inputs.places.countries import Country
from pregcore.inputs.run_inputs import lower_first

if TYPE_CHECKING:
    from pregcore.inputs.files.downloads.client import Client


class Answer(NamedTuple):
    """A service's rows for one request, or why there are none."""

    batch: Batch
    rows: list[Any]
    fault: str = ""


def answers(service: Service, client: "Client", country: Country, batches: Sequence[Batch]) -> Iterator[Answer]:
    for batch in batches:
        try:
            yield Answer(batch, service.ask(client, country.iso3, batch))
        except InputError as fault:
            if isinstance(fault, Refusal) and len(batch.codes) > 1:  # one retired code makes it refuse them all
                yield from answers(service, client, country, [batch._replace(codes=(code,)) for code in batch.codes])
            else:
                yield Answer(batch, [], str(fault))


class Harvest:
    """One service's answers as files. Each is read as a user's would be, and kept only if it has figures."""

    def __init__(self, service: Service, country: Country, stem: str, given: Sequence[Answer], late: str) -> None:
        """`stem` starts the files' names. `late` is the fault to report for an indicator that has no answer."""
        self._service, self._country = service, country
        self.files: dict[str, bytes] = {}
        self._codes = [code for batch in service.batches for code in batch.codes]
        self._faults = dict.fromkeys(self._codes, late)
        self._faults |= {code: each.fault for each in given for code in each.batch.codes}
        self._found: set[str] = set()
        for file in dict.fromkeys(each.batch.file for each in given if each.rows):
            self._add(f"{stem}-{file}", [each for each in given if each.batch.file == file and each.rows])

    def _add(self, name: str, given: Sequence[Answer]) -> None:
        keys = {code: (self._country.name, measure_of(code)) for each in given for code in each.batch.codes}
        try:
            content = self._service.joined([row for each in given for row in each.rows])
            dataset = read_upload(InputFile(name), content)
        except (InputError, RecursionError) as fault:
            self._faults |= dict.fromkeys(keys, f"its reply cannot be read. {fault}")
            return
        self._faults |= {code: dataset.faults[key] for code, key in keys.items() if key in dataset.faults}
        if found := {code for code, key in keys.items() if key in dataset.figures}:
            self._found |= found
            self.files[name] = content

    def failures(self) -> list[str]:
        by_fault = defaultdict(list)
        for code, fault in self._faults.items():
            by_fault[fault].append(code)
        return [f"{self._service.name} gave {self._none_of(codes)}: {why}" for why, codes in by_fault.items() if why]

    def remarks(self) -> list[str]:
        absent = [code for code in self._codes if not self._faults[code] and code not in self._found]
        return [f"{self._service.name} has {self._none_of(absent)} for {self._country.name}."] if absent else []

    def _none_of(self, codes: Sequence[str]) -> str:
        if len(codes) == len(self._codes):
            return "no figures"
        return f"no figure of {listed((lower_first(MEASURES[measure_of(code)].label) for code in codes), 'or')}"
