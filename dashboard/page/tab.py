"""What every tab has: actions, refusals, folds, background jobs, uploads and downloads."""

import base64
from collections.abc import Callable
from functools import partial
from typing import Any

from dashboard.charts.plot import Plot
from dashboard.markup.rendering import Parts
from dashboard.page import memory
from dashboard.page.jobs import Jobs, Sign
from dashboard.page.limits import MOST_FILES, ROOM_FOR_FILES
from dashboard.page.screen import Screen
from dashboard.words import on_page
from pregcore import InputError
from pregcore.engine.progress import Progress
from pregcore.errors import quoted
from pregcore.files import csv_bytes
from pregcore.inputs.files.opening import UPLOAD_LIMIT

UploadedFiles = list[tuple[str, bytes]]  # each one's name and content

CANCELLED = "The run was cancelled. Change a setting to run again."
UPLOAD_ACTIONS = ("chunk", "upload")  # its pieces, and then its end. The browser sends nothing else between them


class Tab:
    """An HTML input called "set:seed" calls `on_set(value, "seed")`, on the tab or on one of its `helpers`."""

    def __init__(self, screen: Screen) -> None:
        self.screen = screen
        self.helpers: list[object] = []
        self.opened: set[str] = set()  # folds, which are filled only while they are open
        self.plots: dict[str, Plot] = {}  # by chart name
        self.uploads = Uploads(self.take_files)
        self._refusals: list[tuple[str, str]] = []  # the name of an input, and why it was refused
        self._jobs: dict[Jobs, bool] = {}  # whether each goes on while another tab is open
        self._downloads = self.new_jobs(lasting=True)

    def parts(self) -> Parts:
        """The tab's HTML. It has at least "controls" and "content"."""
        raise NotImplementedError

    def resume(self) -> None:
        """Start whatever work is wanted, as the tab comes into sight or a fold opens."""

    def take_files(self, files: UploadedFiles) -> None:
        """Use an upload, once all of it has come."""

    def worded(self, message: str | InputError) -> str:
        """A message as this tab shows it."""
        return on_page(message)

    def stop(self, for_good: bool = False) -> None:
        for jobs, lasting in self._jobs.items():
            if for_good or not lasting:
                jobs.cancel()

    def act(self, name: str, value: Any) -> None:
        action, *arguments = name.split(":", 1)
        owners = [each for each in (self, self.uploads, *self.helpers) if hasattr(each, f"on_{action}")]
        if action not in ("fold", "chunk"):
            self._refusals = []
        try:
            for owner in owners:  # there is none for what was done on another tab, just as this one opened
                getattr(owner, f"on_{action}")(value, *arguments)
        except InputError as error:
            self.refuse(name, error)

    def refuse(self, name: str, message: str | InputError) -> None:
        """Show a message beside the input called `name`, until the visitor's next action."""
        self._refusals.append((name, self.worded(message)))

    def refused(self, about: str = "") -> list[str]:
        """Why inputs were refused: all of them, or those with this action or argument."""
        return [message for name, message in self._refusals if not about or about in name.split(":", 1)]

    def new_jobs(self, on_cancel: Callable[[], None] = lambda: None, lasting: bool = False) -> Jobs:
        """A queue for one kind of work. `lasting` work reads or writes files, and goes on while other tabs are open."""
        jobs = Jobs(self.screen.batch, on_cancel, ROOM_FOR_FILES if lasting else 0)
        self._jobs[jobs] = lasting
        return jobs

    def busy(self) -> list["Jobs | Uploads"]:
        """Whatever has a progress sign up."""
        work: list[Jobs | Uploads] = [*self._jobs, self.uploads]
        return [each for each in work if each.sign]

    def download(self, name: str, filename: str, content: Callable[[Progress], bytes]) -> None:
        """Make a file in the background. A refusal goes beside the input called `name`."""
        save, refuse = partial(self.screen.save, filename), partial(self.refuse, name)
        self._downloads.start(f"Preparing {filename}", content, save, refuse, long=True)

    def on_fold(self, is_open: bool, name: str) -> None:
        self.opened = self.opened | {name} if is_open else self.opened - {name}
        self.resume()

    def on_csv(self, _: None, chart: str) -> None:
        if chart in self.plots:
            self.screen.save(f"{chart}.csv", csv_bytes(self.plots[chart].table))


class Uploads:
    """Puts together the files that the browser sends in pieces, and hands them to `on_files`.

    Panel's FileInput drops the connection at 16 MB. Its FileDropper checks sizes only in the browser, so it could not
    keep one visitor from filling the memory that all share.
    """

    def __init__(self, on_files: Callable[[UploadedFiles], None]) -> None:
        self._on_files = on_files
        self._arriving: list[tuple[str, bytearray]] = []
        self._refusal: InputError | None = None  # raised once the rest of the upload has been passed over

    @property
    def sign(self) -> Sign | None:
        return Sign(f"Uploading: {self._received() / 1e6:,.0f} MB", 0) if self._arriving else None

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

    def on_upload(self, _: None) -> None:
        files: UploadedFiles = [(name, memory.HeldBytes(content)) for name, content in self._arriving]
        refusal = self._refusal
        self.abandon()
        if refusal:
            raise refusal
        if files:
            self._on_files(files)

    def on_too_large(self, name: str) -> None:
        raise _too_large(name)

    def on_unreadable(self, name: str) -> None:
        raise InputError(f"The browser could not read {quoted(name)}. Nothing was uploaded.")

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
        if len(self._arriving) > MOST_FILES:
            raise InputError(f"Nothing was uploaded: the page holds at most {MOST_FILES} files.")
        memory.check_room(len(piece), "Nothing was uploaded.")
        content += piece
        memory.hold(self, self._received())

    def _received(self) -> int:
        return sum(len(content) for _, content in self._arriving)


def _too_large(name: str) -> InputError:
    limit = UPLOAD_LIMIT // memory.MB
    return InputError(f"{quoted(name)} is too large. Nothing was uploaded: the limit is {limit} MB a file.")
