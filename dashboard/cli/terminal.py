"""Print to any terminal or pipe, whatever its encoding."""

import codecs
import io
import sys
import unicodedata

from pregcore.files import readable

_PLAINLY = {"−": "-", "–": "-", "—": "-", "×": "x", "÷": "/", "“": '"', "”": '"', "’": "'", "≥": ">=", "≤": "<="}


def _plainly(error: UnicodeError) -> tuple[str, int]:
    """Our own signs in ASCII, letters without their accents, and anything else by its number."""
    assert isinstance(error, UnicodeEncodeError)
    letter = readable(error.object[error.start])
    bare = _PLAINLY.get(letter) or unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
    return bare or letter.encode("ascii", "backslashreplace").decode(), error.start + 1


def print_anything() -> None:
    codecs.register_error("pregcore-plainly", _plainly)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="pregcore-plainly")
