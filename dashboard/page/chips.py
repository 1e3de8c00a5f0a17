"""The chips above each tab: all that shapes its answer beside the place's own figures, each with a way to remove it."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from dashboard.page.page import Page
from dashboard.page.tab import Tab
from dashboard.views.differences import differences, setting_words


class Chip(NamedTuple):
    text: str
    remove: Callable[[], None]
    kind: str = ""  # "own" for her figures, "unused" for what cannot act now, or "reference"


def chips(tab: Tab) -> list[Chip]:
    page = tab.page
    workspace, settings = page.workspace, page.settings
    found = [
        Chip(text, partial(_unset, page, cause))
        if isinstance(cause, str) and cause not in settings.inputs
        else Chip(text, partial(_remove_figures, page, cause), "own")
        for text, cause in differences(settings, tab.is_of_every_place)
        if not (tab.is_of_every_place and cause == "like")
    ]
    for place, lender in workspace.lenders.items() if tab.is_of_every_place else ():
        found.append(Chip(f"{place} borrows from {lender}", partial(page.change, workspace.without_lenders(place))))
    for name, why in workspace.set_aside().items():
        words = setting_words(settings.declaration(name), workspace.given[name])
        found.append(Chip(f"{words}: not used, as {why}", partial(_unset, page, name), "unused"))
    if text := tab.about_reference():
        found.append(Chip(text, lambda: page.change(replace(workspace, reference=None)), "reference"))
    return sorted(found, key=lambda chip: chip.kind == "own")  # which may be many


def _unset(page: Page, cause: str) -> None:
    name, _, group = cause.partition(":")
    workspace = page.workspace.unset(name)
    if group:
        others = [1 if index == int(group) else each for index, each in enumerate(getattr(page.settings, name))]
        workspace = workspace.set(**{name: others})
    page.change(workspace.checked() if name in ("like", "source") else workspace)


def _remove_figures(page: Page, item: object) -> None:
    page.change_figures(page.workspace.figures.without(item))
