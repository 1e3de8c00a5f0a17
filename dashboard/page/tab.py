"""What every tab has: actions, folds, refusals, background jobs and downloads."""

from collections.abc import Callable
from functools import partial
from typing import Any

from dashboard.charts.picture import Picture
from dashboard.markup.sheet import Parts
from dashboard.page.jobs import Jobs
from dashboard.page.limits import ROOM_FOR_FILES
from dashboard.page.screen import Screen
from dashboard.page.uploads import Uploads
from pregcore import InputError
from pregcore.engine.blocks import Progress
from pregcore.files import csv_bytes


class Tab:
    """An input called "set:seed" calls `on_set(value, "seed")`, on the tab or on one of its `helpers`."""

    def __init__(self, screen: Screen) -> None:
        self.screen = screen
        self.helpers: list[Any] = []
        self.opened: set[str] = set()  # folds, which are filled only while they are open
        self.pictures: dict[str, Picture] = {}  # by chart name
        self._refusals: list[tuple[str, str]] = []  # the name of an input, and why it was refused
        self._jobs: dict[Jobs, bool] = {}  # whether each goes on while another tab is open
        self._downloads = self.new_jobs(lasting=True)

    def parts(self) -> Parts:
        """At least "controls" and "content"."""
        raise NotImplementedError

    def resume(self) -> None:
        """Start whatever work is wanted, as the tab comes into sight or a fold opens."""

    def stop(self, for_good: bool = False) -> None:
        for jobs, lasting in self._jobs.items():
            if for_good or not lasting:
                jobs.cancel()

    def act(self, name: str, value: Any) -> None:
        action, *arguments = name.split(":", 1)
        owners = [each for each in (self, *self.helpers) if hasattr(each, f"on_{action}")]
        if action not in ("fold", "chunk"):
            self._refusals = []
        try:
            for owner in owners:  # there is none for what was done on another tab, just as this one opened
                getattr(owner, f"on_{action}")(value, *arguments)
        except InputError as error:
            self.refuse(name, str(error))

    def refuse(self, name: str, message: str) -> None:
        self._refusals.append((name, message))

    def refused(self, about: str = "") -> list[str]:
        """Why inputs were refused: all of them, or those with this action or argument."""
        return [message for name, message in self._refusals if not about or about in name.split(":", 1)]

    def new_jobs(self, on_cancel: Callable[[], None] = lambda: None, lasting: bool = False) -> Jobs:
        """Those that are `lasting` read or write files."""
        jobs = Jobs(self.screen.batch, on_cancel, ROOM_FOR_FILES if lasting else 0)
        self._jobs[jobs] = lasting
        return jobs

    def busy(self) -> list[Any]:
        """Whatever has a progress `sign` up, and can be cancelled by hand."""
        return [each for each in (*self._jobs, *self.helpers) if getattr(each, "sign", None)]

    def abandon_uploads(self) -> None:
        for helper in self.helpers:
            if isinstance(helper, Uploads):
                helper.abandon()

    def download(self, name: str, filename: str, content: Callable[[Progress], bytes]) -> None:
        """Make a file in the background. A refusal goes beside the input called `name`."""
        save, refuse = partial(self.screen.save, filename), partial(self.refuse, name)
        self._downloads.start(f"Preparing {filename}", content, save, refuse, long=True)

    def on_fold(self, is_open: bool, name: str) -> None:
        self.opened = self.opened | {name} if is_open else self.opened - {name}
        self.resume()

    def on_csv(self, _: None, chart: str) -> None:
        if chart in self.pictures:
            self.screen.save(f"{chart}.csv", csv_bytes(self.pictures[chart].table))
