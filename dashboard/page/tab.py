"""What every tab has: actions, refusals, folds, background jobs, uploads and downloads."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import Any

from dashboard.charts.plot import Plot
from dashboard.markup.rendering import Parts
from dashboard.page.jobs import Jobs
from dashboard.page.limits import ROOM_FOR_FILES
from dashboard.page.page import Page
from dashboard.page.uploads import UploadedFiles
from dashboard.words import on_page
from pregcore import InputError
from pregcore.engine.progress import Progress

CANCELLED = "The run was cancelled. Change a setting to run again."


class Tab:
    """An HTML input called "set:seed" calls `on_set(value, "seed")`, on the tab or on one of its `helpers`."""

    title = ""
    is_of_workspace = True  # whether the workspace shapes what it shows
    is_of_every_place = False

    def __init__(self, page: Page) -> None:
        self.page, self.screen = page, page.screen
        self.helpers: list[object] = []
        self.opened: set[str] = set()  # folds, which are filled only while they are open
        self.plots: dict[str, Plot] = {}  # by chart name
        self._refusals: list[tuple[str, str]] = []  # the name of an input, and why it was refused
        self._jobs: dict[Jobs, bool] = {}  # whether each goes on while another tab is open
        self._downloads = defaultdict[str, Jobs](partial(self.new_jobs, lasting=True))  # by button

    def parts(self) -> Parts:
        """The tab's HTML. It has at least "controls" and "content"."""
        raise NotImplementedError

    def resume(self) -> None:
        """Start whatever work is wanted, as the tab comes into sight, a fold opens or the workspace changes."""

    def take_files(self, files: UploadedFiles) -> None:
        """Use an upload, once all of it has come."""

    def about_reference(self) -> str:
        """For its chip, if this tab compares with the reference."""
        return ""

    def worded(self, message: str | InputError) -> str:
        """A message as this tab shows it."""
        return on_page(message)

    def stop(self, for_good: bool = False) -> None:
        for jobs, lasting in self._jobs.items():
            if for_good or not lasting:
                jobs.cancel()

    def forget(self) -> None:
        """Drop whatever of the visitor's is still on its way into the workspace."""
        self.stop(for_good=True)

    def act(self, name: str, value: Any) -> None:
        action, *arguments = name.split(":", 1)
        owners = [each for each in (self, *self.helpers) if hasattr(each, f"on_{action}")]
        if action != "fold":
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

    def busy(self) -> list[Jobs]:
        """Whatever has a progress sign up."""
        return [each for each in self._jobs if each.sign]

    def download(self, name: str, filename: str, content: Callable[[Progress], bytes]) -> None:
        """Make a file in the background. A refusal goes beside the input called `name`."""
        save, refuse = partial(self.screen.save, filename), partial(self.refuse, name)
        self._downloads[name].start(f"Preparing {filename}", content, save, refuse, long=True)

    def on_upload(self, _: None) -> None:
        if files := self.page.uploads.take():
            self.take_files(files)

    def on_fold(self, is_open: bool, name: str) -> None:
        self.opened = self.opened | {name} if is_open else self.opened - {name}
        self.resume()

    def on_csv(self, _: None, chart: str) -> None:
        if plot := self.plots.get(chart):
            self.screen.save(*plot.subject.csv_file(chart, plot.table))
