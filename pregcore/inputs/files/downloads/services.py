"""What each service is asked for, how its pages follow one another, and how its answers become files."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple
from urllib.parse import quote, urljoin

from pregcore.errors import InputError, listed
from pregcore.inputs.files.input_file import InputFile
from pregcore.inputs.files.reading import read_upload
from pregcore.inputs.files.replies import Page, Refusal, check_not_markup, who_page, world_bank_page
from pregcore.inputs.measures import with_codes
from pregcore.inputs.measures.codes import AgencyCodes, WorldBankCode
from pregcore.inputs.measures.measure import Measure, lower_first
from pregcore.inputs.places.countries import Country
from pregcore.messages import Message

if TYPE_CHECKING:
    from pregcore.inputs.files.downloads.client import Client

_REPLY = "its reply"  # in messages

# By how their indicators' codes start: the file's name, and the dataflow with its key. A key has a place for each
# dimension: 4, 9 and 8. A blank takes all subgroups, among which the reader finds the whole.
_UNICEF_DATAFLOWS = {
    "CME_": ("2-unicef-child-mortality.csv", "CME,1.0/{}._T._T"),
    "MNCH_": ("2-unicef-maternal-health.csv", "MNCH,1.0/{}......."),
    "NT_": ("2-unicef-nutrition.csv", "NUTRITION,1.0/{}......"),
}


class Query(NamedTuple):
    """The indicators of one request."""

    file: str  # how the name ends. The number puts figures with intervals last, where they win
    codes: dict[str, Measure]
    dataflow: str = ""  # UNICEF's dataflow and key


class Service(NamedTuple):
    name: str  # at the start of a sentence
    variable: str  # that holds another base address, or "off"
    address: str
    queries: tuple[Query, ...]
    ask: Callable[["Client", str, Query], list[Any]]  # given a country's code
    joined: Callable[[list[Any]], bytes]  # a file, from all that `ask` gave for it


def _ask_world_bank(client: "Client", country: str, query: Query) -> list[Any]:
    """Ask for all years, as the service ignores a range outside its data, and the readers pick the year."""
    start = f"{client.base}/country/{country}/indicator/{';'.join(query.codes)}?source=2&format=json&per_page=1000"
    return _paged(client, f"{start}&page=1", world_bank_page, lambda _, number: f"{start}&page={number}")


def _ask_who(client: "Client", country: str, query: Query) -> list[Any]:
    condition = quote(f"SpatialDim eq '{country}'")
    return _paged(client, f"{client.base}/{next(iter(query.codes))}?$filter={condition}", who_page, urljoin)


def _paged(
    client: "Client", address: str, read: Callable[[str, bytes], Page], following: Callable[[str, str], str]
) -> list[Any]:
    """The rows of all the pages, or an error, as a missing page could hold the wanted year."""
    rows = []
    for _ in range(client.limits.pages):
        if (content := client.get(address)) is None:  # these two answer "no figures" with an empty page
            raise InputError("it answered with HTTP error 404, so it may have moved or been retired.")
        page = read(_REPLY, content)
        rows += page.rows
        if not page.following:
            return rows
        try:
            address = following(address, page.following)
        except ValueError:
            raise InputError("its link to the next page is damaged.") from None
    raise InputError(f"its reply runs to more than {client.limits.pages} pages.")


def _ask_unicef(client: "Client", country: str, query: Query) -> list[bytes]:
    key = query.dataflow.format(f"{country}.{'+'.join(query.codes)}")
    if not (content := client.get(f"{client.base}/data/UNICEF,{key}?format=csv")):
        return []
    check_not_markup(_REPLY, content)
    return [content]


def _world_bank_file(rows: list[Any]) -> bytes:
    return json.dumps([{"page": 1, "pages": 1, "per_page": len(rows), "total": len(rows)}, rows]).encode()


def _who_file(rows: list[Any]) -> bytes:
    return json.dumps({"value": rows}).encode()


def _world_bank_queries() -> tuple[Query, ...]:
    return (
        Query(
            "1-world-bank.json", {each.code: measure for measure, each in with_codes(WorldBankCode) if each.download}
        ),
    )


def _unicef_queries() -> tuple[Query, ...]:
    codes = {each.unicef: measure for measure, each in with_codes(AgencyCodes) if "UNICEF" in each.download}
    queries = (
        Query(file, {code: measure for code, measure in codes.items() if code.startswith(start)}, dataflow)
        for start, (file, dataflow) in _UNICEF_DATAFLOWS.items()
    )
    return tuple(queries)


def _who_queries() -> tuple[Query, ...]:
    indicators = with_codes(AgencyCodes)
    return tuple(Query("3-who.json", {each.who[0]: measure}) for measure, each in indicators if "WHO" in each.download)


SERVICES = (
    Service(
        "The World Bank",
        "PREGCORE_WORLD_BANK_URL",
        "https://api.worldbank.org/v2",
        _world_bank_queries(),
        _ask_world_bank,
        _world_bank_file,
    ),
    Service(
        "UNICEF",
        "PREGCORE_UNICEF_URL",
        "https://sdmx.data.unicef.org/ws/public/sdmxapi/rest",
        _unicef_queries(),
        _ask_unicef,
        b"".join,
    ),
    Service(
        "WHO",
        "PREGCORE_WHO_URL",
        "https://ghoapi.azureedge.net/api",
        _who_queries(),
        _ask_who,
        _who_file,
    ),
)


class Answer(NamedTuple):
    """A service's rows for one request, or why there are none."""

    query: Query
    rows: list[Any]
    fault: str = ""


def answers(service: Service, client: "Client", country: Country, queries: Sequence[Query]) -> Iterator[Answer]:
    for query in queries:
        try:
            yield Answer(query, service.ask(client, country.iso3, query))
        except InputError as fault:
            if isinstance(fault, Refusal) and len(query.codes) > 1:  # one retired code makes it refuse them all
                yield from answers(
                    service, client, country, [query._replace(codes=dict([each])) for each in query.codes.items()]
                )
            else:
                yield Answer(query, [], fault.message)


class ServiceResult:
    """One service's answers as files. Each is read as a user's would be, and kept only if it has figures."""

    def __init__(self, service: Service, country: Country, stem: str, given: Sequence[Answer], late: str) -> None:
        """`stem` starts the files' names. `late` is the fault to report for an indicator that has no answer."""
        self._service, self._country = service, country
        self.files: dict[str, bytes] = {}
        self._codes = {code: measure for query in service.queries for code, measure in query.codes.items()}
        self._faults = dict.fromkeys(self._codes, late)
        self._faults |= {code: each.fault for each in given for code in each.query.codes}
        self._found: set[str] = set()
        for file in dict.fromkeys(each.query.file for each in given if each.rows):
            self._add(f"{stem}-{file}", [each for each in given if each.query.file == file and each.rows])

    def _add(self, name: str, given: Sequence[Answer]) -> None:
        keys = {code: (self._country.name, self._codes[code].name) for each in given for code in each.query.codes}
        try:
            content = self._service.joined([row for each in given for row in each.rows])
            dataset = read_upload(InputFile(name), content)
        except (InputError, RecursionError) as fault:
            self._faults |= dict.fromkeys(keys, Message("its reply cannot be read. ", fault))
            return
        self._faults |= {code: dataset.faults[key] for code, key in keys.items() if key in dataset.faults}
        if found := {code for code, key in keys.items() if key in dataset.figures}:
            self._found |= found
            self.files[name] = content

    def failures(self) -> list[str]:
        by_fault = defaultdict(list)
        for code, fault in self._faults.items():
            by_fault[fault].append(code)
        return [
            Message(f"{self._service.name} gave {self._none_of(codes)}: ", why)
            for why, codes in by_fault.items()
            if why
        ]

    def remarks(self) -> list[str]:
        absent = [code for code in self._codes if not self._faults[code] and code not in self._found]
        return [f"{self._service.name} has {self._none_of(absent)} for {self._country.name}."] if absent else []

    def _none_of(self, codes: Sequence[str]) -> str:
        if len(codes) == len(self._codes):
            return "no figures"
        return f"no figure of {listed((lower_first(self._codes[code].label) for code in codes), 'or')}"
