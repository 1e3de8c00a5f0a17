"""Uploads in no publisher's layout. The visitor says what each holds, and sees what would be read before it is used."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from dashboard.page.jobs import Jobs
from dashboard.words import INPUT_LABELS, on_page
from dashboard.workspace.own_figures import OwnFile
from pregcore import InputError, InputFile
from pregcore.inputs.figures.figure import Figure, Status
from pregcore.inputs.files.added_places import added_places
from pregcore.inputs.files.dataset import Dataset
from pregcore.inputs.files.formats.plain import LABELS
from pregcore.inputs.files.formats.plain.headings import recognised, unit_in
from pregcore.inputs.files.formats.plain.layout import layout_of
from pregcore.inputs.files.formats.plain.preview import NO_COLUMN, ROLES, Preview
from pregcore.inputs.files.records import units_of
from pregcore.inputs.measures import MEASURES
from pregcore.inputs.measures.typed_figure import SURVEY, indicator
from pregcore.inputs.places.names import countries_with
from pregcore.numerals import is_number
from pregcore.results.display import number

_SHOWN_ROWS, _SHOWN_COLUMNS = 9, 40
_CHOICES = {"measure", "unit", "sheet", "location", "sex", "where", "credit", "status", "is_country", "country"}
_CHOICES |= {f"{role}_column" for role in ROLES}
_IS_COUNTRY = {"": "Judge by the other places", "yes": "Yes, the country", "no": "No, a state or district"}
SEVERAL = "several"  # in place of a measure: each column has its own
_MEASURES = {name: each.label for name, each in SURVEY.items() if name in LABELS}
_MEASURES |= {name: label for name, label in LABELS.items() if name not in _MEASURES}
_UNITS = {"share": "share, as 0.45 for 45%"}


class Holding(NamedTuple):
    """What one column holds. Without a measure, it is not read."""

    measure: str = ""
    unit: str = ""

    @property
    def units(self) -> dict[str, str]:
        if not self.measure:
            return {"": "–"}
        return {"": "Choose…"} | {unit: _UNITS.get(unit, unit) for unit in units_of(self.measure)}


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
        self.holdings: dict[int, Holding] = {}  # of each column of numbers, by position
        self.measures = {"": "Choose…", SEVERAL: "Several, one in each column"} | _MEASURES
        self.column_measures = {"": "Do not read it"} | _MEASURES
        self.statuses = {"": "Yours"} | {str(each): each.capitalize() for each in Status}

    @property
    def has_several(self) -> bool:
        return self.chosen.get("measure") == SEVERAL

    @property
    def draft(self) -> Dataset | None:
        return self._read.input if self._read and isinstance(self._read.input, Dataset) else None

    @property
    def preview(self) -> Preview:
        previews = self.waiting[0].previews
        return next((each for each in previews if each.part == self.chosen.get("sheet")), previews[0])

    @property
    def units(self) -> dict[str, str]:
        return Holding("" if self.has_several else self.chosen.get("measure", "")).units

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

    @property
    def by_place(self) -> tuple[list[str], list[list[str]]]:
        """The draft's headings and first rows, with a row for each place. Empty unless each figure is one number."""
        figures = self.draft.figures if self.draft else {}
        if any(len(each.values) > 1 for each in figures.values()) or not (self.has_several or self.new_places):
            return [], []
        shown = {name: indicator(MEASURES[name]) for _, name in figures}
        rows = [
            [place]
            + [
                number(figures[place, name].values.item() / each.factor) if (place, name) in figures else "–"
                for name, each in shown.items()
            ]
            for place in list(dict.fromkeys(place for place, _ in figures))[:_SHOWN_ROWS]
        ]
        return ["Place", *(", ".join(filter(None, (each.label, each.suffix))) for each in shown.values())], rows

    @property
    def new_places(self) -> list[str]:
        return added_places(self.draft) if self.draft else []

    @property
    def lacks_country(self) -> bool:
        return bool(self.draft and any(each not in self.draft.countries for each in self.new_places))

    def columns(self) -> list[tuple[str, str, dict[str, str]]]:
        """Each role's option, label and choices. The first choice shows what is found without being told."""
        preview = self.preview
        try:
            layout = layout_of(preview, InputFile.of("", **self._options()))
            found = {role: [position] for role, position in layout.roles.items()}
            found["value"] = [] if layout.is_unclear else list(layout.values)
        except InputError:
            found = {}
        choices = []
        for role in ROLES[self.has_several :]:  # each column of values then has a row of its own
            option = f"{role}_column"
            names = [preview.headings[each] for each in found.get(role, []) if not self.chosen.get(option)]
            options = {"": _found_text(names)} | ({} if role == "value" else {NO_COLUMN: "No such column"})
            choices.append((option, INPUT_LABELS[option], options | {each: each for each in preview.headings}))
        if found.get("location") and not found.get("country"):
            choices.append(("is_country", INPUT_LABELS["is_country"], _IS_COUNTRY))
        return choices

    def add(self, files: list[UnknownFile]) -> None:
        is_first = not self.waiting
        self.waiting += files
        if is_first and files:
            self._begin()

    def on_column_measure(self, measure: str, position: str) -> None:
        if position.isdecimal() and int(position) in self.holdings and measure in self.column_measures:
            unit = unit_in(self.preview.headings[int(position)])
            self.holdings[int(position)] = Holding(measure, unit if unit in Holding(measure).units else "")
            self.read()

    def on_column_unit(self, unit: str, position: str) -> None:
        if position.isdecimal() and (holding := self.holdings.get(int(position))) and unit in holding.units:
            self.holdings[int(position)] = holding._replace(unit=unit)
            self.read()

    def on_table(self, value: str, option: str) -> None:
        if option == "is_country" and value not in _IS_COUNTRY:
            return
        if not self.waiting or option not in _CHOICES or (option == "measure" and value not in self.measures):
            return
        if option == "sheet":
            self.chosen = {name: text for name, text in self.chosen.items() if not name.endswith("_column")}
        self.chosen[option] = value
        if option == "sheet" or option.endswith("_column"):
            self._find_holdings({} if option == "sheet" else self.holdings)
        if self.chosen.get("unit") not in self.units:
            self.chosen["unit"] = ""
        self.read()

    def on_use(self, _: str) -> None:
        if file := self._read:
            self.on_discard("")
            self._use(file)

    def on_discard(self, _: str) -> None:
        self.waiting = self.waiting[1:]
        self._begin()

    def read(self) -> None:
        """Make a new draft, with the choices as they stand."""
        self._jobs.cancel()
        self._read, self.problem = None, ""
        held = [each for each in self.holdings.values() if each.measure]
        is_told = held and all(each.unit for each in held) if self.has_several else self.chosen.get("unit")
        if not (self.waiting and is_told):
            return
        file, previews = self.waiting[0]
        options = self._context() | self._options()
        options |= {"sheet": self.preview.part} if len(previews) > 1 else {}
        self._jobs.start("Reading", partial(file.read, options), self._show, self._refuse, long=True)

    def _begin(self) -> None:
        """Fill in the form for the next file, as far as its headings and its places' names go."""
        self.chosen, self.holdings = {}, {}
        for preview in self.waiting[0].previews if self.waiting else ():
            if any(recognised(preview, each) for each in range(len(preview.headings[:_SHOWN_COLUMNS]))):
                self.chosen = {"sheet": preview.part, "measure": SEVERAL, "country": _likely_country(preview)}
                break
        if self.waiting:
            self._find_holdings({})
        self.read()

    def _find_holdings(self, kept: dict[int, Holding]) -> None:
        """Every column of numbers that has no other role, with what its heading says unless it is among `kept`."""
        preview, named = self.preview, {name: text for name, text in self.chosen.items() if name.endswith("_column")}
        try:
            roles = layout_of(preview, InputFile.of("", **named | {"value_column": ""})).roles
        except InputError:
            roles = {}
        self.holdings = {}
        for position in range(len(preview.headings[:_SHOWN_COLUMNS])):
            if position not in roles.values() and any(is_number(row[position]) for row in preview.rows):
                about = recognised(preview, position)
                self.holdings[position] = kept.get(position, Holding(about.measure, about.unit) if about else Holding())

    def _options(self) -> dict[str, Any]:
        """As `InputFile` takes them. Every column is named, so that the file reads the same in any later release."""
        options: dict[str, Any] = {name: text for name, text in self.chosen.items() if text.strip() and name != "sheet"}
        if not self.has_several:
            return options
        columns = [
            f"{self.preview.headings[position]}=" + (f"{each.measure}:{each.unit}" if each.measure else NO_COLUMN)
            for position, each in self.holdings.items()
        ]
        return options | {"measure": "", "value_column": "", "columns": columns}

    def _show(self, file: OwnFile) -> None:
        self._read = file

    def _refuse(self, error: InputError) -> None:
        self.problem = on_page(error)


def _likely_country(preview: Preview) -> str:
    """The one country that has provinces of most of the names in a column, if there is one."""
    for position in range(len(preview.headings[:_SHOWN_COLUMNS])):
        names = {row[position] for row in preview.rows if len(row[position]) > 3 and not is_number(row[position])}
        votes = Counter(country for name in names for country in countries_with(name)).most_common(2)
        if votes and 2 * votes[0][1] > max(len(names), 2) and votes[0][1] > sum(count for _, count in votes[1:]):
            return votes[0][0]
    return ""


def _found_text(headings: list[str]) -> str:
    if not headings:
        return "Not chosen"
    return f"Found: {headings[0]}" if len(headings) == 1 else f"Found: {headings[0]} to {headings[-1]}"
