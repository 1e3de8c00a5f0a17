"""Uploads in no publisher's layout. The visitor says what each holds, and sees what would be read before it is used."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from dashboard.page.jobs import Jobs
from dashboard.words import INPUT_LABELS, on_page
from dashboard.workspace.own_figures import OwnFile
from pregcore import InputError, InputFile
from pregcore.inputs.figures.figure import Figure, Status
from pregcore.inputs.files.dataset import Dataset
from pregcore.inputs.files.formats.plain import LABELS
from pregcore.inputs.files.formats.plain.layout import layout_of
from pregcore.inputs.files.formats.plain.preview import NO_COLUMN, ROLES, Preview
from pregcore.inputs.files.records import units_of
from pregcore.results.display import number

_SHOWN_ROWS, _SHOWN_COLUMNS = 9, 40
_CHOICES = {"measure", "unit", "sheet", "location", "sex", "where", "credit", "status", "is_country"}
_CHOICES |= {f"{role}_column" for role in ROLES}
_IS_COUNTRY = {"": "Judge by the other places", "yes": "Yes, the country", "no": "No, a state or district"}


class UnknownFile(NamedTuple):
    """An upload that waits for the visitor to describe it."""

    file: OwnFile
    previews: list[Preview]


class PlainTables:
    """The form for the first of the files that wait. The `draft` is what that file gives with the choices so far."""

    def __init__(self, jobs: Jobs, context: Callable[[], dict[str, Any]], use: Callable[[OwnFile], None]) -> None:
        """`context` gives the tab's own options for reading a file, and `use` takes a draft that is accepted."""
        self._jobs, self._context, self._use = jobs, context, use
        self.waiting: list[UnknownFile] = []
        self.chosen: dict[str, str] = {}
        self._read: OwnFile | None = None
        self.problem = ""
        self.measures = {"": "Choose…"} | LABELS
        self.statuses = {str(each): each.capitalize() for each in reversed(Status)}

    @property
    def draft(self) -> Dataset | None:
        return self._read.input if self._read and isinstance(self._read.input, Dataset) else None

    @property
    def preview(self) -> Preview:
        previews = self.waiting[0].previews
        return next((each for each in previews if each.part == self.chosen.get("sheet")), previews[0])

    @property
    def units(self) -> dict[str, str]:
        if not self.chosen.get("measure"):
            return {"": "–"}
        return {"": "Choose…"} | {unit: unit for unit in units_of(self.chosen["measure"])}

    @property
    def figure(self) -> tuple[str, Figure] | None:
        """The place and figure to preview: the chosen location's, if the draft has any."""
        figures = [(place, each) for (place, _), each in self.draft.figures.items()] if self.draft else []
        return min(figures, key=lambda each: each[0] != self._context()["location"], default=None)

    @property
    def account(self) -> list[str]:
        """What the draft would give. Without a format, its account does not claim that the file has been read."""
        return [on_page(line) for line in replace(self.draft, format="").account()] if self.draft else []

    @property
    def sheets(self) -> dict[str, str]:
        return {each.part: each.part for each in self.waiting[0].previews}

    @property
    def first_rows(self) -> list[list[str]]:
        return [row[:_SHOWN_COLUMNS] for row in self.preview.rows[:_SHOWN_ROWS]]

    @property
    def values(self) -> list[tuple[str, str]]:
        assert self.figure is not None
        measure, values = self.figure[1].measure, self.figure[1].values
        return [
            (str(cell).capitalize() or "All", number(each / measure.factor))
            for cell, each in zip(measure.cells, values)
        ]

    def columns(self) -> list[tuple[str, str, dict[str, str]]]:
        """Each role's option, label and choices. The first choice shows what is found without being told."""
        preview = self.preview
        try:
            layout = layout_of(preview, InputFile.of("", **self.chosen))
            found = {role: [position] for role, position in layout.roles.items()}
            found["value"] = [] if layout.is_unclear else list(layout.values)
        except InputError:
            found = {}
        choices = []
        for role in ROLES:
            option = f"{role}_column"
            names = [preview.headings[each] for each in found.get(role, []) if not self.chosen.get(option)]
            options = {"": _found_text(names)} | ({} if role == "value" else {NO_COLUMN: "No such column"})
            choices.append((option, INPUT_LABELS[option], options | {each: each for each in preview.headings}))
        if found.get("location") and not found.get("country"):
            choices.append(("is_country", INPUT_LABELS["is_country"], _IS_COUNTRY))
        return choices

    def on_table(self, value: str, option: str) -> None:
        if option == "is_country" and value not in _IS_COUNTRY:
            return
        if not self.waiting or option not in _CHOICES or (option == "measure" and value not in self.measures):
            return
        if option == "sheet":
            self.chosen = {name: text for name, text in self.chosen.items() if not name.endswith("_column")}
        self.chosen[option] = value
        if self.chosen.get("unit") not in self.units:
            self.chosen["unit"] = ""
        self.read()

    def on_use(self, _: str) -> None:
        if self._read:
            self._use(self._read)
            self.on_discard("")

    def on_discard(self, _: str) -> None:
        self.waiting, self.chosen = self.waiting[1:], {}
        self.read()

    def read(self) -> None:
        """Make a new draft, with the choices as they stand."""
        self._jobs.cancel()
        self._read, self.problem = None, ""
        if not (self.waiting and self.chosen.get("measure") and self.chosen.get("unit")):
            return
        file, previews = self.waiting[0]
        options: dict[str, Any] = self._context() | {key: text for key, text in self.chosen.items() if text.strip()}
        options |= {"sheet": self.preview.part} if len(previews) > 1 else {}
        self._jobs.start("Reading", partial(file.read, options), self._show, self._refuse, long=True)

    def _show(self, file: OwnFile) -> None:
        self._read = file

    def _refuse(self, error: InputError) -> None:
        self.problem = on_page(error)


def _found_text(headings: list[str]) -> str:
    if not headings:
        return "Not chosen"
    return f"Found: {headings[0]}" if len(headings) == 1 else f"Found: {headings[0]} to {headings[-1]}"
