"""From bytes to rows of cells, whatever the encoding and delimiter."""

import csv
import io
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import chain, islice
from typing import IO, Any

from pregcore.errors import InputError, quoted
from pregcore.messages import Advice, Message
from pregcore.numerals import is_number

HEAD_BYTES = 1 << 18
LONGEST_ROW = 2_000_000  # bytes
DELIMITERS = ",;\t| "

# Those that spreadsheets save in. Among all that chardet knows, a few names would pass for a rarer one.
_ENCODINGS = ["ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "mac_roman"]
_ENCODINGS += [*(f"cp{page}" for page in range(1250, 1258)), "cp874", "cp932", "cp949", "gb18030", "big5hkscs"]
_END = "\0end"  # follows the last line, to show whether a quotation mark has swallowed it

Rows = Iterator[tuple[int, list[str]]]  # each with its number


class Unfinished(list[str]):
    """The cells of a last line that stops early, with no line ending: the file may have been cut there."""


def decoded(content: bytes) -> str:
    """Bytes as text, in the encoding that they seem to have."""
    return content.decode(_encoding(content), "replace")


def _encoding(sample: bytes) -> str:
    import chardet  # slow to load, and the built-in tables do without it

    found = chardet.detect(sample, max_bytes=len(sample) + 1, include_encodings=_ENCODINGS, compat_names=False)
    return found["encoding"] or "utf-8"


def _telling_sample(stream: IO[bytes], head: bytes) -> bytes:
    """The first block that is not all ASCII, as a long file's first accented name may come late. Else its head."""
    block = next((each for each in iter(partial(stream.read, HEAD_BYTES), b"") if not each.isascii()), head)
    block += stream.read(4)  # in case that is only the first byte of a letter
    stream.seek(0)
    return block


class Text:
    """A stream of delimited text, with a copy of its start."""

    def __init__(self, name: str, stream: IO[bytes], encoding: str, watch: Callable[[], object]) -> None:
        self._name, self._stream, self._watch = name, stream, watch
        head = head_of(stream)
        self._encoding = encoding or _encoding(_telling_sample(stream, head))
        try:
            sample = head.decode(self._encoding, "replace")
        except (LookupError, ValueError):
            raise InputError(f"{name} cannot be read in the encoding {quoted(encoding)}.") from None
        self._lines = io.StringIO(sample, newline="").readlines()[: -1 if len(head) == HEAD_BYTES else None]
        guess = Message(
            f"{name} is not UTF-8, so its names were read as {self._encoding}. If they look wrong, ",
            Advice("encoding"),
            ".",
        )
        self.caveats: list[str] = [] if encoding or self._encoding.startswith(("ascii", "utf")) else [guess]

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
            for line in io.TextIOWrapper(stream, self._encoding, "replace", newline=""):  # noqa: UP028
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
