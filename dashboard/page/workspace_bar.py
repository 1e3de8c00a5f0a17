"""What acts on the whole workspace, whichever tab is open: links, Back, the saved file, forgetting, and the chips."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from dashboard import markup
from dashboard.markup.rendering import Parts
from dashboard.page.chips import Chip, chips
from dashboard.page.page import Page
from dashboard.page.tab import Tab
from dashboard.page.uploads import UploadedFiles
from dashboard.words import on_page
from dashboard.workspace.link import Link, read_link, write_link
from dashboard.workspace.own_figures import OwnFigures, OwnFile
from dashboard.workspace.saved_file import FILE_NAME, read_workspace, workspace_bytes
from dashboard.workspace.workspace import Workspace
from pregcore import InputError
from pregcore.engine.progress import Progress
from pregcore.errors import listed
from pregcore.inputs.files.opening import UPLOAD_LIMIT
from pregcore.inputs.places.publishers import Publisher

_PIECE_BYTES = 3 * 2**20  # of a file, on its way to the browser's store

_markup = markup.macros("workspace")


class WorkspaceBar(Tab):
    """It takes actions and runs jobs as a tab does, but is always in sight."""

    ACTIONS = (
        *("link", "back", "keep", "supply", "go_without"),
        *("open_workspace", "save_workspace", "forget", "take_back", "remove"),
    )

    def __init__(self, page: Page, link: Link) -> None:
        super().__init__(page)
        self.opening = self.new_jobs(lambda: self._if_cancelled(), lasting=True)
        self._if_cancelled: Callable[[], None] = lambda: None
        self.files_opened = 0
        self._chips: list[Chip] = []
        self._in_browser: list[str] = []  # the digests of files
        self.remark, self.can_take_back = "", False
        self._report(link)

    def clear(self) -> None:
        """Take down what was said about the last action."""
        self._refusals, self.remark, self.can_take_back = [], "", False

    def resume(self) -> None:
        """Start to send the browser any file that is new to it."""
        known, self._in_browser = self._in_browser, digests_of(self.page.workspace)
        for digest in (each for each in self._in_browser if each not in known and self.page.is_served):
            self.on_keep(0, digest)

    def above(self, tab: Tab) -> Parts:
        workspace = self.page.workspace
        self._chips = chips(tab) if tab.is_of_workspace else []
        lacking = list(dict.fromkeys(each.name for each in workspace.files() if each.is_lacking))
        whose = "" if not tab.is_of_workspace else "Each place's" if tab.is_of_every_place else "The place's"
        has_files = any(True for _ in workspace.files())
        return {
            f"{workspace.tab}/chips": _markup.bar(self, self._chips, whose, lacking and listed(lacking), UPLOAD_LIMIT),
            "menu": _markup.menu(self.page.is_served, has_files, UPLOAD_LIMIT),
        }

    def on_link(self, address: str) -> None:
        """Open an address whole. The browser has just uploaded those of its files that it keeps."""
        try:
            files = self.page.uploads.take()
        except InputError:  # such as for lack of memory
            self._show_link(read_link(address))
            raise
        self._in_browser = [digest for digest, _ in files]
        work = partial(_read_link, address, self.page.files_at_hand(), files)
        self._open(work, self._show_link, lambda: self._show_link(read_link(address)))

    def on_back(self, address: str) -> None:
        """Show an earlier view again, with the figures that she has now."""
        link = read_link(address, self.page.files_at_hand())
        self.page.change(self.page.workspace.as_in(link.workspace), is_step=False)

    def on_supply(self, _: None) -> None:
        files, workspace = self.page.uploads.take(), self.page.workspace
        lacking = {each.digest for each in workspace.files() if each.is_lacking}

        def work(progress: Progress) -> Link:
            given = [OwnFile.of(*each) for each in files]
            if others := [each.name for each in given if each.digest not in lacking]:
                raise InputError(
                    f"{listed(others)} is not the file that the link was made with, as its content differs. "
                    "To use it anyway, upload it on the Inputs tab."
                )
            return read_link(write_link(workspace), [*workspace.files(), *given], progress)

        self._open(work, self._show_link)

    def on_go_without(self, _: str) -> None:
        self.page.start_afresh(self.page.workspace.without_lacking())

    def on_open_workspace(self, _: None) -> None:
        def show(name: str, link: Link) -> None:
            self.files_opened += 1
            self.page.start_afresh(link.workspace, is_step=True)
            self.remark, self.can_take_back = f"{name} is open.", True

        for name, content in self.page.uploads.take()[:1]:
            self._open(partial(_read_file, name, content), partial(show, name))

    def on_save_workspace(self, _: str) -> None:
        workspace = self.page.workspace
        self.download("save_workspace", FILE_NAME, lambda _: workspace_bytes(workspace))

    def on_forget(self, _: str) -> None:
        """The browser has emptied its store. The view stays, without anything of hers."""
        emptied = replace(self.page.workspace, reference=None, study=None, lenders={}).with_figures(OwnFigures())
        self.page.earlier.clear()
        self.page.start_afresh(emptied)
        self.remark, self.can_take_back = "Your figures are gone from this page and from this browser's store.", True

    def on_take_back(self, _: str) -> None:
        if self.page.earlier:
            self.page.change(self.page.earlier.pop())

    def on_remove(self, text: str) -> None:
        before = self.page.workspace
        for chip in [each for each in self._chips if each.text == text][:1]:
            chip.remove()
        if (now := self.page.workspace).figures is not before.figures:
            moved = f" The location is now {now.location}." * (now.location != before.location)
            self.remark, self.can_take_back = f"Removed {text}.{moved}", True

    def on_keep(self, start: int, digest: str) -> None:
        """Send the browser a piece of a file, for its store."""
        packed = next((each.packed for each in self.page.files_at_hand() if each.digest == digest), b"")
        self.screen.send_piece(digest, start, packed[start : start + _PIECE_BYTES], len(packed))

    def _open(
        self,
        work: Callable[[Progress], Link],
        show: Callable[[Link], None],
        otherwise: Callable[[], None] = lambda: None,
    ) -> None:
        """`otherwise` is called if the work is cancelled or fails."""

        def fail(error: InputError) -> None:
            otherwise()
            self.refuse("open", error)

        self._if_cancelled = otherwise
        self.opening.start("Opening your work", work, show, fail, long=True)

    def _show_link(self, link: Link) -> None:
        self.page.change(link.workspace, is_step=False)
        self._report(link)

    def _report(self, link: Link) -> None:
        self.clear()
        settings = self.page.settings
        for message in link.refused:
            self.refuse("part of link", on_page(message, type(settings)))
        if link.release:
            figures = "" if settings.source == Publisher.GBD else ", but with today's figures for its places"
            self.remark = (
                f"This link is from pregcore {link.release}, and opens with the settings that were in force then"
                f"{figures}. For today's defaults, press “Reset” on a model's tab."
            )


def digests_of(workspace: Workspace) -> list[str]:
    """Of the files whose content it has."""
    return list(dict.fromkeys(each.digest for each in workspace.files() if each.packed))


def _read_link(address: str, at_hand: list[OwnFile], files: UploadedFiles, progress: Progress) -> Link:
    return read_link(address, [*at_hand, *(OwnFile.of(*each) for each in files)], progress)


def _read_file(name: str, content: bytes, progress: Progress) -> Link:
    return Link(read_workspace(name, content, progress))
