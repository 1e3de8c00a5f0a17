"""Files on their way from the browser."""

import base64
from typing import Any

from dashboard.page import memory
from dashboard.page.jobs import Sign
from dashboard.workspace.link import MOST_FILES
from pregcore import InputError
from pregcore.errors import quoted
from pregcore.inputs.files.opening import UPLOAD_LIMIT

UploadedFiles = list[tuple[str, bytes]]  # each one's name and content


class Uploads:
    """Puts together the files that the browser sends in pieces.

    Panel's FileInput drops the connection at 16 MB. Its FileDropper checks sizes only in the browser, so it could not
    keep one visitor from filling the memory that all share.
    """

    ACTIONS = ("chunk", "too_large", "unreadable")

    def __init__(self) -> None:
        self._arriving: list[tuple[str, bytearray]] = []
        self._refusal: InputError | None = None  # raised once the rest of the upload has been passed over

    @property
    def sign(self) -> Sign | None:
        return Sign(f"Uploading: {self._received() / 1e6:,.0f} MB", 0) if self._arriving else None

    @property
    def beginning(self) -> bytes:
        """The first bytes that have come."""
        return bytes(self._arriving[0][1][:100]) if self._arriving else b""

    def cancel_by_hand(self) -> None:
        self.abandon()

    def abandon(self, refusal: InputError | None = None) -> None:
        """Drop what has come so far, so that half a file is never read with the next."""
        self._arriving, self._refusal = [], refusal
        memory.hold(self, 0)

    def on_chunk(self, chunk: dict[str, Any]) -> None:
        try:
            if not self._refusal:
                self._add(chunk["file"], chunk["first"], chunk["content"])
        except InputError as error:
            self.abandon(InputError(error))  # a copy, as the traceback holds the file

    def on_too_large(self, name: str) -> None:
        self.abandon(_too_large(name))

    def on_unreadable(self, name: str) -> None:
        self.abandon(InputError(f"The browser could not read {quoted(name)}. Nothing was uploaded."))

    def take(self) -> UploadedFiles:
        """All that has come, for the action that follows the pieces."""
        files: UploadedFiles = [(name, memory.HeldBytes(content)) for name, content in self._arriving]
        refusal = self._refusal
        self.abandon()
        if refusal:
            raise refusal
        return files

    def _add(self, name: str, is_first: bool, encoded: str) -> None:
        if is_first:
            self._arriving.append((name, bytearray()))
        elif not self._arriving:  # a second view of a notebook's app has broken in
            raise InputError("Nothing was uploaded, as the upload was interrupted. Try again.")
        name, content = self._arriving[-1]
        try:
            piece = base64.b64decode(encoded, validate=True)
        except ValueError:
            raise InputError(f"Nothing was uploaded, as {quoted(name)} was damaged on the way. Try again.") from None
        if len(content) + len(piece) > UPLOAD_LIMIT:
            raise _too_large(name)
        if len(self._arriving) > 2 * MOST_FILES + 1:  # a workspace may have its own, its reference's and a study
            raise InputError(f"Nothing was uploaded: the page holds at most {MOST_FILES} files.")
        memory.check_room(len(piece), "Nothing was uploaded.")
        content += piece
        memory.hold(self, self._received())

    def _received(self) -> int:
        return sum(len(content) for _, content in self._arriving)


def _too_large(name: str) -> InputError:
    limit = UPLOAD_LIMIT // memory.MB
    return InputError(f"{quoted(name)} is too large. Nothing was uploaded: the limit is {limit} MB a file.")
