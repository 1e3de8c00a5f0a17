"""Files from the browser, which sends them in pieces."""

import base64
from collections.abc import Callable
from typing import Any

from dashboard.page import memory
from dashboard.page.jobs import Sign
from dashboard.page.limits import MOST_FILES
from pregcore import InputError
from pregcore.errors import quoted
from pregcore.inputs.readers.opening import UPLOAD_LIMIT

Files = list[tuple[str, bytes]]

MESSAGES = ("chunk", "upload")  # of an upload: its pieces, and then its end. The browser sends nothing between them


class Uploads:
    """It keeps nothing once `on_files` has been told."""

    def __init__(self, on_files: Callable[[Files], None]) -> None:
        self._on_files = on_files
        self._arriving: list[tuple[str, bytearray]] = []
        self._refusal = ""

    @property
    def sign(self) -> Sign | None:
        return Sign(f"Uploading: {self._received() / 1e6:,.0f} MB", 0) if self._arriving else None

    def cancel_by_hand(self) -> None:
        self.abandon()

    def abandon(self, refusal: str = "") -> None:
        """Drop an upload that was broken off, so that half a file is never read with the next."""
        self._arriving, self._refusal = [], refusal
        memory.hold(self, 0)

    def on_chunk(self, chunk: dict[str, Any]) -> None:
        if self._refusal:
            return
        if chunk["first"]:
            self._arriving.append((chunk["file"], bytearray()))
        elif not self._arriving:  # a second view of a notebook's app has broken in
            self._refusal = "Nothing was uploaded, as the upload was interrupted. Try again."
            return
        name, content = self._arriving[-1]
        try:
            piece = base64.b64decode(chunk["content"], validate=True)
            if len(content) + len(piece) > UPLOAD_LIMIT:
                raise InputError(_too_large(name))
            if len(self._arriving) > MOST_FILES:
                raise InputError(f"Nothing was uploaded: the page holds at most {MOST_FILES} files.")
            memory.check_room(len(piece), "Nothing was uploaded.")
        except InputError as error:
            self.abandon(str(error))
        except ValueError:
            self.abandon(f"Nothing was uploaded, as {quoted(name)} was damaged on the way. Try again.")
        else:
            content += piece
            memory.hold(self, self._received())

    def on_upload(self, _: None) -> None:
        files: Files = [(name, memory.HeldBytes(content)) for name, content in self._arriving]
        refusal = self._refusal
        self.abandon()
        if refusal:
            raise InputError(refusal)
        if files:
            self._on_files(files)

    def on_too_large(self, name: str) -> None:
        raise InputError(_too_large(name))

    def on_unreadable(self, name: str) -> None:
        raise InputError(f"The browser could not read {quoted(name)}. Nothing was uploaded.")

    def _received(self) -> int:
        return sum(len(content) for _, content in self._arriving)


def _too_large(name: str) -> str:
    return f"{quoted(name)} is too large. Nothing was uploaded: the limit is {UPLOAD_LIMIT // 10**6} MB a file."
