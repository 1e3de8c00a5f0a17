"""Which rows of a plain table are read: those of one indicator, for whole places."""

import re
from collections import defaultdict
from typing import NoReturn

from pregcore.errors import InputError, listed, quoted, some
from pregcore.inputs.files.ages import Ages, ages_or_none
from pregcore.inputs.files.formats.plain.headings import split_ages
from pregcore.inputs.files.formats.plain.layout import Layout, conditions_of
from pregcore.inputs.files.formats.plain.preview import Preview
from pregcore.inputs.files.input_file import InputFile
from pregcore.inputs.files.locations import is_subnational, is_whole
from pregcore.inputs.files.table import TOTALS, Row, Table, bare
from pregcore.inputs.places.names import KINDS_OF_PART, folded
from pregcore.numerals import is_blank, is_number

# The heading of a column that says where a value comes from, and so may differ from year to year.
_PROVENANCE = re.compile(
    "sourc|fuente|fonte|survey|enquete|encuesta|data|study|report|publi|author|agency|ref|cit|url|link|not[ea]|comment"
    "|remar|obs|descr|method|status|flag|quality|type|kind|basis|variant|scenario|series|estimat|project|round|month"
)
# Unless it also says where or whom the value is about, as "Study area" does.
_PLACE_OR_GROUP = re.compile(
    "area|locat|locali|place|lieu|lugar|unit|zon[ae]|region|setting|cluster|facilit|clinic|hospital|cent(er|re)|camp$"
    f"|cities|residen|population|group|{'|'.join(KINDS_OF_PART)}"
)
_IF_PLACES = " If they are places, name it in --location-column."
_IF_NOTES = " If they are only notes, give --location-column as the column of places or none."


class Selection:
    def __init__(self, table: Table, preview: Preview, layout: Layout, file: InputFile) -> None:
        self._preview, self._layout, self._where = preview, layout, file.where
        self._filters = [(str(position), folded(text)) for position, text in conditions_of(preview, file)]
        self._asked = {column for column, _ in self._filters}
        # A total may be of a few districts only, so it is read if it is asked for, or if its column has nothing else.
        places = [each for each in layout.places.parts if not all(is_whole(row[each]) for row in preview.rows)]
        self._totalled = {*map(str, (layout.places.widest, *places)), layout.column("year")} - self._asked
        self._columns = [*map(layout.column, ("age", "indicator", "breakdown", "subgroup", "preferred"))]
        self._ages_in_labels = "age" in layout.roles and layout.column("age") == layout.column("indicator")
        self._indicator = ""  # the first that was met
        self._by_labels = table.cached([*self._asked, *self._columns], self._judged)
        rows = [cells for cells in preview.rows if not self.of(Row(table, 0, cells))[0]]
        self._check_subgroups(rows)
        if "year" in layout.roles and not file.location_column:
            self._check_one_series(rows)

    def ages(self, row: Row) -> Ages | None:
        """Among labels, a wide group such as 15-49 is another indicator's."""
        if not self._ages_in_labels:
            return ages_or_none(row[self._columns[0]])
        ages = split_ages(row[self._columns[0]])[1]
        return ages if ages and (ages[1] - ages[0] <= 5 or ages[0] >= 45) else None

    def of(self, row: Row) -> tuple[str, str]:
        """Why a row is ignored, if it is, and the part of its place that its subgroup names, if any."""
        return self._by_labels(row) if TOTALS.isdisjoint(map(row.__getitem__, self._totalled)) else ("total rows", "")

    def _judged(self, row: Row) -> tuple[str, str]:
        age, indicator, breakdown, subgroup, preferred = self._columns
        kind, _, group = (row[breakdown], "", row[subgroup]) if breakdown else row[subgroup].rpartition(":")
        part = group if is_subnational(kind) else ""
        name = split_ages(row[age])[0] if self._ages_in_labels else row[indicator]
        for column, text in self._filters:
            if text != folded(row[column]) and (column, text) != (indicator, folded(name)):
                return f"rows other than {listed(self._where)}", part
        if age and not self.ages(row):
            return f"rows whose {'label' if self._ages_in_labels else 'age'} is {quoted(row[age])}", part
        if kind and not (part or is_whole(kind) or is_whole(group)) and self._asked.isdisjoint((breakdown, subgroup)):
            return f"subgroups by {kind.strip().lower()}", part
        if row[preferred] == "0" and self._asked <= {indicator, breakdown, subgroup}:
            return "rows that are not marked as preferred", part
        self._indicator = self._indicator or name
        if name and folded(name) != folded(self._indicator):
            self._ask_which(int(indicator), [self._indicator, name], "indicators")
        return "", part

    def _check_subgroups(self, rows: list[list[str]]) -> None:
        """Name the column whose subgroups give several values to most of the places, years and ages."""
        roles, values, places = self._layout
        keys = {position for role, position in roles.items() if role not in ("lower", "upper")}
        keys |= {places.widest, *places.parts} - {-1}
        groups = defaultdict(list)
        for cells in rows:
            groups[tuple(cells[each] for each in keys)].append(cells)
        repeated = [group for group in groups.values() if len({cells[min(values)] for cells in group}) > 1]
        for position in range(len(self._preview.headings)) if 2 * len(repeated) > len(groups) else ():
            labels = [list(dict.fromkeys(cells[position] for cells in group)) for group in repeated]
            if position not in values and all(len(each) > 1 and not is_number(each[0]) for each in labels):
                self._ask_which(position, labels[0], "subgroups", _IF_PLACES)

    def _check_one_series(self, rows: list[list[str]]) -> None:
        """Name a column that gives each of a place's years another label, as districts surveyed in turn would."""
        roles, values, places = self._layout
        known = {*roles.values(), *values, places.widest, *places.parts}
        by_place = defaultdict(list)
        for cells in rows:
            by_place[tuple(cells[each] for each in (places.widest, *places.parts) if each >= 0)].append(cells)
        for position, heading in enumerate(self._preview.headings):
            for own in () if position in known or _is_provenance(bare(heading)) else by_place.values():
                labels = [*dict.fromkeys(cells[position] for cells in own if not is_blank(cells[position]))]
                years = {cells[roles["year"]] for cells in own}
                is_one_each = len(years) > 1 and len(labels) > max(1, len(years) / 2)
                if is_one_each and not any(map(str.isdigit, "".join(labels))):
                    self._ask_which(position, labels, "subgroups", _IF_PLACES + _IF_NOTES)

    def _ask_which(self, position: int, labels: list[str], what: str, advice: str = "") -> NoReturn:
        heading, found = self._preview.headings[position], some([quoted(each) for each in labels], 6)
        raise InputError(
            f"{self._preview.name} has rows for several {what} in its column {quoted(heading)}, such as {found}. "
            f"Choose one, as in --where {quoted(f'{heading}={labels[0]}')}.{advice}"
        )


def _is_provenance(heading: str) -> bool:
    return bool(_PROVENANCE.search(heading)) and not _PLACE_OR_GROUP.search(heading)
