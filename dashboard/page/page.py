"""What all of one visitor's tabs share: her workspace, and the screen that shows it."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace

from dashboard.page.screen import Screen
from dashboard.page.uploads import Uploads
from dashboard.workspace.link import MOST_FILES, MOST_TYPED
from dashboard.workspace.own_figures import OwnFigures, OwnFile
from dashboard.workspace.workspace import Workspace
from pregcore import InputError

_UNDO_STEPS = 30


class Page:
    """Tabs keep no settings or figures of their own. They read `workspace`, and hand a new one to `change`."""

    def __init__(self, screen: Screen, workspace: Workspace, on_change: Callable[[], None], is_served: bool) -> None:
        self.screen, self.is_served, self._on_change = screen, is_served, on_change
        self.workspace = workspace
        self.settings = workspace.model()  # of the open model, to read and never to set
        self.earlier: deque[Workspace] = deque(maxlen=_UNDO_STEPS)  # as it was before each change to her figures
        self.steps = 0  # that Back can take
        self.uploads = Uploads()

    def change(self, workspace: Workspace, is_step: bool | None = None) -> None:
        """Unless `is_step` says otherwise, Back returns from a change of tab, place or reference."""
        old, new = ((each.tab, each.location, each.reference) for each in (self.workspace, workspace))
        self.steps += old != new if is_step is None else is_step
        self.workspace, self.settings = workspace, workspace.model()
        with self.screen.batch():
            self._on_change()

    def change_figures(self, figures: OwnFigures, **settings: object) -> None:
        """Take other figures, in a step that can be undone. Raises, and changes nothing, if they cannot be used."""
        if len(figures.files) > MOST_FILES:
            raise InputError(f"The page holds at most {MOST_FILES} files. Remove some, or zip them together.")
        if len(figures.typed) > MOST_TYPED:
            raise InputError(f"The page holds at most {MOST_TYPED} typed figures. Put more in a file.")
        self.start_afresh(self.workspace.with_figures(figures).set(**settings).checked())

    def start_afresh(self, workspace: Workspace, is_step: bool | None = None) -> None:
        """Take a workspace with other figures, in a step that can be undone."""
        self.earlier.append(self.workspace)
        self.change(workspace, is_step)

    def undo(self) -> None:
        """The settings stay as they are, unless they cannot without the undone figures, or were lost with them."""
        if not self.earlier:
            return
        before, now = self.earlier.pop(), self.workspace
        restored, kept = now.with_figures(before.figures), before.with_figures(now.figures)
        lost = dict(now.given.items() - restored.given.items()) | dict(before.given.items() - kept.given.items())
        given = {**restored.given, **{key: value for key, value in before.given.items() if key in lost}}
        lenders = dict(before.lenders.items() - kept.lenders.items()) | dict(restored.lenders)
        self.change(replace(restored, given=given, lenders=lenders))

    def files_at_hand(self) -> list[OwnFile]:
        return [file for each in (self.workspace, *self.earlier) for file in each.files() if file.packed]
