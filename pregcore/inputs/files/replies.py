"""The JSON replies of the World Bank's and WHO's services, laid out as the tables that those publishers export."""

import json
import re
from collections.abc import Callable, Sequence
from itertools import islice
from typing import IO, Any, NamedTuple

from pregcore.errors import InputError, quoted
from pregcore.files import readable
from pregcore.inputs.files.dataset import NothingToUse
from pregcore.inputs.files.table import RawSheet
from pregcore.inputs.files.text import Rows

# JSON is parsed whole, and a short value takes many times its length in memory.
MOST_BYTES = 30_000_000
MOST_VALUES = 2_000_000
_SAMPLE_ROWS = 50

_MARKUP = re.compile(r"\s*<(!doctype|!--|\?xml|html|head|body)", re.IGNORECASE)
_JSON = re.compile(r'\s*(\{\s*["}]|\[\s*[\[\]{])')


class Refusal(NothingToUse):
    """The service sent an error message in place of figures."""


class Page(NamedTuple):
    rows: list[dict[str, Any]]
    following: str = ""  # the next page's number or address
    is_whole: bool = True


def world_bank_page(name: str, content: bytes) -> Page:
    match _parsed(name, content):
        case [{"message": [{"value": str(reason)}, *_]}, *_]:
            raise Refusal(f"{name} is an error message: {quoted(readable(reason))}.")
        case [{"page": page, "pages": pages}, list() | None as rows] if _is_count(page) and _is_count(pages):
            following = str(int(page) + 1) if int(page) < int(pages) else ""
            return Page(_checked(name, rows or []), following, int(pages) <= 1)
    raise NothingToUse(f"{name} is not laid out as the World Bank's figures are.")


def who_page(name: str, content: bytes) -> Page:
    match _parsed(name, content):
        case {"value": list(rows), **others} if isinstance(link := others.get("@odata.nextLink") or "", str):
            return Page(_checked(name, rows), link, not link)
        case {"error": {"message": str(reason)}}:
            raise Refusal(f"{name} is an error message: {quoted(readable(reason))}.")
    raise NothingToUse(f"{name} is not laid out as WHO's figures are.")


class _ReplyLayout(NamedTuple):
    start: re.Pattern[str]  # by which a reply is known even if it is cut short
    page: Callable[[str, bytes], Page]
    columns: dict[str, Sequence[str]]  # the keys that lead to each column's cell; the indicator is first


_WHO_KEYS: tuple[str, ...] = ("IndicatorCode", "SpatialDim", "TimeDim", "NumericValue", "Low", "High")
_WHO_KEYS += tuple(f"Dim{number}{ending}" for number in "123" for ending in ("", "Type"))
_LAYOUTS = (
    _ReplyLayout(
        re.compile(r'\s*\[\s*\{[^{}\[]*"(page|message)"'),
        world_bank_page,
        {
            "Indicator Code": ("indicator", "id"),
            "Country Code": ("countryiso3code",),
            "Country Name": ("country", "value"),
            "Year": ("date",),
            "Value": ("value",),
        },
    ),
    _ReplyLayout(
        re.compile(r'\s*\{[^{}\[]*"(@odata\.\w+"|value"\s*:\s*\[|error"\s*:\s*\{)'),
        who_page,
        {key: (key,) for key in _WHO_KEYS},
    ),
)


def check_not_markup(name: str, head: bytes) -> None:
    if _MARKUP.match(_start(head)):
        raise NothingToUse(f"{name} is a web page or XML, where figures were expected.")


def reply_sheet(name: str, part: str, head: bytes, stream: IO[bytes], watch: Callable[[], object]) -> RawSheet | None:
    """A service's JSON reply as a sheet. None for text that is neither JSON nor a web page, and so may be a table."""
    check_not_markup(name, head)
    if not _JSON.match(start := _start(head)):
        return None
    if layout := next((each for each in _LAYOUTS if each.start.match(start)), None):
        page = layout.page(name, stream.read(MOST_BYTES + 1))
        if not page.rows:
            raise NothingToUse(f"{name} is an empty reply: the service had no figures for what was asked.")
        if _cell(page.rows[0], next(iter(layout.columns.values()))):  # the services also list countries and codes
            return RawSheet(name, part, _Reply(name, page, layout.columns, watch), ",")
    raise NothingToUse(f"{name} is JSON, but not a reply with figures from the World Bank or WHO.")


class _Reply:
    def __init__(self, name: str, page: Page, columns: dict[str, Sequence[str]], watch: Callable[[], object]) -> None:
        self._rows, self._columns, self._watch = page.rows, columns, watch
        self.caveats = [] if page.is_whole else [f"{name} is one page of a longer reply, so it may lack some figures."]

    def sample(self, delimiter: str, most: int | None = None) -> list[list[str]]:
        return [cells for _, cells in islice(self.rows(delimiter), most or _SAMPLE_ROWS)]

    def rows(self, delimiter: str) -> Rows:
        yield 0, list(self._columns)
        for number, row in enumerate(self._rows, start=1):
            if number % 500 == 0:
                self._watch()
            yield number, [_cell(row, keys) for keys in self._columns.values()]


def _cell(value: Any, keys: Sequence[str]) -> str:
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    if isinstance(value, list | dict):
        return "[…]"
    return "" if value is None else readable(str(value))


def _start(head: bytes) -> str:
    return head[:2000].decode(json.detect_encoding(head), "ignore")


def _parsed(name: str, content: bytes) -> Any:
    check_not_markup(name, content)
    if len(content) > MOST_BYTES or sum(map(content.count, b",[{")) > MOST_VALUES:
        raise InputError(
            f"{name} is too large: JSON is read up to {MOST_BYTES // 10**6} MB and {MOST_VALUES:,} values. "
            "Ask for fewer years or locations."
        )
    try:
        return json.loads(content)
    except RecursionError:
        raise InputError(f"{name} is damaged: its JSON is nested too deeply.") from None
    except ValueError:
        raise InputError(f"{name} is damaged or cut short: it is not valid JSON.") from None


def _checked(name: str, rows: list[Any]) -> list[dict[str, Any]]:
    if not all(isinstance(row, dict) for row in rows):
        raise InputError(f"{name} is damaged: some of its rows have no named fields.")
    return rows


def _is_count(value: object) -> bool:
    """The World Bank writes some of its counts as text."""
    return isinstance(value, int | str) and re.fullmatch("[0-9]{1,9}", str(value)) is not None
