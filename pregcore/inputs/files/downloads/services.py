"""What each service is asked for, how its pages follow one another, and how they become one file."""

import json
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple
from urllib.parse import quote, urljoin

from pregcore.errors import InputError
from pregcore.inputs.files.formats import agencies, world_bank
from pregcore.inputs.files.replies import Page, check_not_markup, who_page, world_bank_page

if TYPE_CHECKING:
    from pregcore.inputs.files.downloads.client import Client

_REPLY = "its reply"  # in messages


class Batch(NamedTuple):
    """The indicators of one request."""

    file: str  # how the name ends. The number puts figures with intervals last, where they win
    codes: tuple[str, ...]
    query: str = ""  # UNICEF's dataflow and key


class Service(NamedTuple):
    name: str  # at the start of a sentence
    variable: str  # that holds another base address, or "off"
    address: str
    batches: tuple[Batch, ...]
    ask: Callable[["Client", str, Batch], list[Any]]  # given a country's code
    joined: Callable[[list[Any]], bytes]  # a file, from all that `ask` gave for it


def measure_of(code: str) -> str:
    return world_bank.INDICATORS[code][0] if code in world_bank.INDICATORS else agencies.BY_CODE[code].measure


def _ask_world_bank(client: "Client", country: str, batch: Batch) -> list[Any]:
    """Ask for all years, as the service ignores a range outside its data, and the readers pick the year."""
    start = f"{client.base}/country/{country}/indicator/{';'.join(batch.codes)}?source=2&format=json&per_page=1000"
    return _paged(client, f"{start}&page=1", world_bank_page, lambda _, number: f"{start}&page={number}")


def _ask_who(client: "Client", country: str, batch: Batch) -> list[Any]:
    condition = quote(f"SpatialDim eq '{country}'")
    return _paged(client, f"{client.base}/{batch.codes[0]}?$filter={condition}", who_page, urljoin)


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


def _ask_unicef(client: "Client", country: str, batch: Batch) -> list[bytes]:
    query = batch.query.format(f"{country}.{'+'.join(batch.codes)}")
    if not (content := client.get(f"{client.base}/data/UNICEF,{query}?format=csv")):
        return []
    check_not_markup(_REPLY, content)
    return [content]


def _world_bank_file(rows: list[Any]) -> bytes:
    return json.dumps([{"page": 1, "pages": 1, "per_page": len(rows), "total": len(rows)}, rows]).encode()


def _who_file(rows: list[Any]) -> bytes:
    return json.dumps({"value": rows}).encode()


_WORLD_BANK_CODES = (
    *("SH.STA.MMRT", "SH.STA.ANVC.ZS", "SH.STA.BRTC.ZS", "SH.PRG.ANEM", "SH.STA.BRTW.ZS"),
    *("SH.DYN.NMRT", "SP.DYN.IMRT.IN", "SH.DYN.MORT"),
    *("SH.STA.WAST.ZS", "SH.SVR.WAST.ZS", "SH.STA.STNT.ZS", "SH.STA.BFED.ZS"),
)
_WHO_CODES = ("NUTRITION_ANAEMIA_REPRODUCTIVEAGE_PREV", "LBW_PREVALENCE", "PRETERMBIRTH_RATE")

# A key has a place for each dimension: 4, 9 and 8. A blank takes all subgroups, among which the reader finds the whole.
_UNICEF_BATCHES = (
    Batch("2-unicef-child-mortality.csv", ("CME_SBR", "CME_MRM0", "CME_MRY0", "CME_MRY0T4"), "CME,1.0/{}._T._T"),
    Batch("2-unicef-maternal-health.csv", ("MNCH_MMR", "MNCH_ANC1", "MNCH_SAB"), "MNCH,1.0/{}......."),
    Batch("2-unicef-nutrition.csv", ("NT_BW_LBW",), "NUTRITION,1.0/{}......"),
)

SERVICES = (
    Service(
        "The World Bank",
        "PREGCORE_WORLD_BANK_URL",
        "https://api.worldbank.org/v2",
        (Batch("1-world-bank.json", _WORLD_BANK_CODES),),
        _ask_world_bank,
        _world_bank_file,
    ),
    Service(
        "UNICEF",
        "PREGCORE_UNICEF_URL",
        "https://sdmx.data.unicef.org/ws/public/sdmxapi/rest",
        _UNICEF_BATCHES,
        _ask_unicef,
        b"".join,
    ),
    Service(
        "WHO",
        "PREGCORE_WHO_URL",
        "https://ghoapi.azureedge.net/api",
        tuple(Batch("3-who.json", (code,)) for code in _WHO_CODES),
        _ask_who,
        _who_file,
    ),
)
