"""What every tab has: actions, folds, refusals, background jobs and downloads."""

from collections.abc import Callable
from functools import partial
from typing import Any

from dashboard.charts.picture import Picture
from dashboard.markup.sheet import Parts
from dashboard.page.jobs import Jobs, Sign
from dashboard.page.screen import Screen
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
        self._jobs: list[Jobs] = []
        self._downloads = self.new_jobs()

    def parts(self) -> Parts:
        """At least "controls" and "content"."""
        raise NotImplementedError

    def resume(self) -> None:
        """Start whatever work is wanted, as the tab comes into sight or a fold opens."""

    def stop(self) -> None:
        for jobs in self._jobs:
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

    def new_jobs(self, on_cancel: Callable[[], None] = lambda: None) -> Jobs:
        self._jobs.append(Jobs(self.screen.batch, on_cancel))
        return self._jobs[-1]

    def sign(self) -> Sign | None:
        return next((jobs.sign for jobs in self._jobs if jobs.sign), None)

    def download(self, name: str, filename: str, content: Callable[[Progress], bytes]) -> None:
        """Make a file in the background. A refusal goes beside the input called `name`."""
        save, refuse = partial(self.screen.save, filename), partial(self.refuse, name)
        self._downloads.start(f"Preparing {filename}", content, save, refuse, long=True)

    def on_fold(self, is_open: bool, name: str) -> None:
        self.opened = self.opened | {name} if is_open else self.opened - {name}
        self.resume()

    def on_cancel(self, _: str) -> None:
        for jobs in [jobs for jobs in self._jobs if jobs.sign][:1]:
            jobs.cancel_by_hand()

    def on_csv(self, _: None, chart: str) -> None:
        if chart in self.pictures:
            self.screen.save(f"{chart}.csv", csv_bytes(self.pictures[chart].table))
