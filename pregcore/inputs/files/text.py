"""From bytes to rows of cells, whatever the encoding and delimiter."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import chain, islice
from typing import IO, Any

from pregcore.errors import InputError, quoted
from pregcore.numerals import is_number

HEAD_BYTES = 1 << 18
LONGEST_ROW = 2_000_000  # bytes
DELIMITERS = ",;\t| "

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_WESTERN, _OR_WESTERN = "cp1252", "pregcore-1252"
_CODE_PAGES = ["cp1250", "cp1251", _WESTERN, "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "mac_roman"]
_CODE_PAGES += ["tis_620", "cp932", "gb18030", "cp949", "cp950"]
_PUNCTUATION = re.compile("[’‘“”„«»–—…•©®°±×÷€\xa0]")
# Read as Western, other scripts give runs of accented letters, and other Latin code pages signs within words.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{3}|\b[À-ÿ]{2}\b|[^\W\d][^\x00-\x7fÀ-ÿŒœŠšŽž][^\W\d]|\ufffd")
_END = "\0end"  # follows the last line, to show whether a quotation mark has swallowed it

Rows = Iterator[tuple[int, list[str]]]  # each with its number


class Unfinished(list[str]):
    """The cells of a last line that stops early, with no line ending: the file may have been cut there."""


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode(_WESTERN, "replace"), error.end


codecs.register_error(_OR_WESTERN, _as_western)


def decoded(content: bytes) -> str:
    """Bytes as text, in the encoding that they seem to have."""
    return content.decode(_encoding(content), _OR_WESTERN)


class Text:
    """A stream of delimited text, with a copy of its start."""

    def __init__(self, name: str, stream: IO[bytes], encoding: str, watch: Callable[[], object]) -> None:
        self._name, self._stream, self._watch = name, stream, watch
        head = head_of(stream)
        self._encoding = encoding or _encoding(head)
        try:
            sample = head.decode(self._encoding, _OR_WESTERN)
        except (LookupError, ValueError):
            raise InputError(f"{name} cannot be read in the encoding {quoted(encoding)}.") from None
        self._lines = io.StringIO(sample, newline="").readlines()[: -1 if len(head) == HEAD_BYTES else None]
        guess = f"{name} is not UTF-8, so its names were read as {self._encoding}. If they look wrong, use --encoding."
        self.caveats = [guess] if not encoding and self._encoding in _CODE_PAGES else []

    def sample(self, delimiter: str, most: int | None = None) -> list[list[str]]:
        rows: list[list[str]] = []
        with suppress(csv.Error):
            rows.extend(islice(csv.reader(self._lines, delimiter=delimiter, skipinitialspace=True), most))
        return rows

    def rows(self, delimiter: str) -> Rows:
        line, unbroken, width, last_line = "", 0, 0, 0

        def watch(chunk: bytes) -> None:
            nonlocal unbroken
            self._watch()
            if (unbroken := unbroken + len(chunk)) > LONGEST_ROW + HEAD_BYTES:
                raise csv.Error(f"a row runs on for over {LONGEST_ROW // 10**6} MB, which is the limit")

        def lines() -> Iterator[str]:
            nonlocal line
            stream: Any = Watched(self._stream, watch)
            for line in io.TextIOWrapper(stream, self._encoding, _OR_WESTERN, newline=""):  # noqa: UP028
                yield line

        reader = csv.reader(chain(lines(), [_END]), delimiter=delimiter, skipinitialspace=True)
        try:
            for number, cells in enumerate(reader, start=1):
                if reader.line_num > last_line + 1:
                    _check_quotes(cells, delimiter, width)
                if len(cells) < width and not line.endswith(("\n", "\r")):
                    cells = Unfinished(cells)
                unbroken, width, last_line = 0, len(cells), reader.line_num
                if cells != [_END]:
                    yield number, cells
        except (csv.Error, UnicodeError) as error:
            raise InputError(f"{self._name}, line {last_line + 1}: {error}.") from None


class Watched(io.BufferedIOBase):
    """A stream that shows `watch` all that is read from it."""

    def __init__(self, stream: Any, watch: Callable[[bytes], object]) -> None:
        self._stream, self._watch = stream, watch

    def read(self, size: int | None = -1) -> bytes:
        self._watch(chunk := self._stream.read(size))
        return chunk

    def read1(self, size: int = -1) -> bytes:
        return self.read(HEAD_BYTES)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        return self._stream.seek(offset, whence)

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True


def head_of(stream: IO[bytes]) -> bytes:
    head = stream.read(HEAD_BYTES)
    stream.seek(0)
    return head


def _check_quotes(cells: list[str], delimiter: str, width: int) -> None:
    """A cell of several lines is prose, unless a stray quotation mark has run whole rows together."""
    inner = (line.split(delimiter) for cell in cells for line in cell.splitlines()[1:])
    if cells[-1].endswith(_END) or any(len(row) >= width > 1 and any(map(is_number, row)) for row in inner):
        raise csv.Error("a quotation mark there is never closed")


def _encoding(head: bytes) -> str:
    """The encoding that a file's start suggests: by its mark, by its zero bytes, or by whether UTF-8 fits."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if head[:200].count(0) > min(20, len(head) // 4):
        return "utf-16-le" if head[1:200:2].count(0) > head[:200:2].count(0) else "utf-16-be"
    as_utf8 = codecs.getincrementaldecoder("utf-8")("replace").decode(head)
    stray = as_utf8.count("\ufffd")
    return _code_page(head) if 2 * stray > len(as_utf8) - len(as_utf8.encode("ascii", "ignore")) else "utf-8"


def _code_page(head: bytes) -> str:
    """Western, unless that gives nonsense: a few names are too little to tell the Latin code pages apart."""
    names = b"\n".join(dict.fromkeys(cell for cell in re.split(rb'[,;\t"\r\n]', head) if not cell.isascii()))[:10_000]
    if 0 in head or not _NOT_WESTERN.search(_PUNCTUATION.sub(" ", names.decode(_WESTERN, "replace"))):
        return _WESTERN
    from charset_normalizer import from_bytes

    matches = from_bytes(b"\n".join([names] * (1 + 500 // len(names))), cp_isolation=_CODE_PAGES)
    # Any Chinese can pass for Thai, but Thai seldom falls into pairs of bytes.
    has_pairs = any(each.multi_byte_usage for each in matches)
    return next((each.encoding for each in matches if each.encoding != "tis_620" or not has_pairs), _WESTERN)
