"""Any table of values by place, age or year, for which the user or the headings say what it holds."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import NoReturn

from pregcore.errors import InputError, listed, quoted, some, suggestion
from pregcore.inputs.figures.figure import Status
from pregcore.inputs.figures.periods import Period
from pregcore.inputs.figures.source import Source
from pregcore.inputs.files.ages import Ages, ages_or_none
from pregcore.inputs.files.collector import Collector, YearsAcross, record_or_gap
from pregcore.inputs.files.dataset import NO_LOCATION
from pregcore.inputs.files.formats.plain.headings import unit_in
from pregcore.inputs.files.formats.plain.layout import PlainLayout, conditions_of, layout_of
from pregcore.inputs.files.formats.plain.preview import LABELLING, NO_COLUMN, Preview, split_ages
from pregcore.inputs.files.input_file import InputFile
from pregcore.inputs.files.locations import Places, is_subnational, is_total, is_whole
from pregcore.inputs.files.records import POPULATION, FileValue, attempt, is_by_age, parse_unit, record, units_of
from pregcore.inputs.files.table import SEXES, TOTALS, TextRow, TextTable, bare, column_key
from pregcore.inputs.measures import MEASURES
from pregcore.inputs.measures.measure import Weight, lower_first
from pregcore.inputs.places.names import KINDS_OF_PART, folded, known_name
from pregcore.inputs.values import Values
from pregcore.messages import Advice, Message, Named
from pregcore.numerals import is_blank, is_number

NAME = "plain table"

# What a plain table can hold: anything that differs between places and has no categories.
LABELS = {POPULATION: "Population by sex and age"} | {
    name: measure.label
    for name, measure in MEASURES.items()
    if measure.weight is not Weight.UNIVERSAL and not measure.cells[0].category
}


def read(table: TextTable, preview: Preview, collector: Collector) -> None:
    file, layout = collector.file, layout_of(preview, collector.file)
    table.name_columns(map(str, range(len(table.header))))
    table.typed_by_hand = table.keeps_totals = True
    reader, places = _Reader(file, table, preview, layout), Places(table, collector, layout.places)
    collector.understood.append(_described(preview, layout))
    collector.caveats += _doubts(preview, layout)
    dated = {about.period: str(each) for each, about in layout.values.items() if about.period and file.measure}
    years, year = YearsAcross(dated, collector), layout.column("year")
    for row, place in places.rows():
        reason, part = reader.selection.of(row)
        location = NO_LOCATION if place in TOTALS else places.within(place, part) if part else place
        if reason:
            collector.ignore(reason, None if is_total(place) else location)
        elif dated:
            years.take(row, location, column_key(file.measure), partial(reader.value_of_year, row))
        else:
            for position, measure in reader.measures.items():
                period = layout.values[position].period or attempt(row.period, year)
                collector.take_rows((row,), location, measure, period, reader.of_column[position])
    places.settle()


class _Reader:
    def __init__(self, file: InputFile, table: TextTable, preview: Preview, layout: PlainLayout) -> None:
        name, self._layout = table.name, layout
        self._source = Source(file.credit or name, is_users_own=not file.status)
        if file.measure:
            held = dict.fromkeys(layout.values, _measure_and_unit(name, file.measure, file.unit, Advice("unit"), "."))
        else:
            held = {
                each: _measure_and_unit(
                    f"{name}, column {preview.named([each])}", about.measure, about.unit, "Give it after a colon."
                )
                for each, about in layout.values.items()
            }
        self.measures = {position: measure for position, (measure, _) in held.items()}
        self._units = {position: unit for position, (_, unit) in held.items()}
        self.of_column = {each: partial(record_or_gap, partial(self.value, position=each)) for each in held}
        if file.sex.lower() not in SEXES:
            raise InputError(f"{name}: its sex must be female, male or both, not {quoted(file.sex)}.")
        if file.status.lower() not in ("", *Status):
            raise InputError(f"{name}: its status must be {listed(Status, 'or')}, not {quoted(file.status)}.")
        self._sex, self._status = SEXES[file.sex.lower()], Status(file.status.lower() or "assumed")
        self._check(preview, file)
        for measure in dict.fromkeys(self.measures.values()):
            self._check_measure(preview, measure)
        self.selection = Selection(table, preview, layout, file)

    def _check(self, preview: Preview, file: InputFile) -> None:
        values, roles = self._layout.values, self._layout.roles
        if not (file.measure or values):
            raise InputError(f"{preview.name}: no column is left to read. Say what one of them holds.")
        if self._layout.is_unclear:
            choices = preview.named(values or range(len(preview.headings)))
            raise InputError(f"{preview.name}: which of {choices} holds the values? ", Advice("value_column"), ".")
        if ("lower" in roles) != ("upper" in roles) or ("lower" in roles and len(values) > 1):
            raise InputError(
                f"{preview.name}: an interval needs one column of values, and both ",
                Named("lower_column"),
                " and ",
                Named("upper_column"),
                ".",
            )

    def _check_measure(self, preview: Preview, name: str) -> None:
        values = {each: about for each, about in self._layout.values.items() if self.measures[each] == name}
        roles, groups = self._layout.roles, [(each.ages, each.period) for each in values.values() if each.measure]
        if len(set(groups)) < len(groups):
            raise InputError(
                f"{preview.name}: the columns {preview.named(values)} hold the same measure. To leave one out, ",
                Advice("columns", f"{preview.headings[max(values)]}={NO_COLUMN}"),
                ".",
            )
        if name == POPULATION and not (self._sex or "sex" in roles or any(each.sex for each in values.values())):
            raise InputError(
                f"{preview.name}: whose population is it? ", Advice("sex_column"), ", or ", Advice("sex", "female"), "."
            )
        measure = MEASURES.get(name, Values.female_population)
        has_ages = "age" in roles or any(each.ages for each in values.values())
        if is_by_age(name) and not measure.any_age and not has_ages:
            raise InputError(f"{preview.name}: {name} is by age, and no ages were found. ", Advice("age_column"), ".")

    def value_of_year(self, row: TextRow, _: Period, column: str) -> FileValue:
        return self.value(row, int(column))

    def value(self, row: TextRow, position: int) -> FileValue:
        about, column = self._layout.values[position], self._layout.column
        return record(
            row,
            str(position),
            self._units[position],
            self._source,
            (column("lower"), column("upper")),
            ages=self.selection.ages(row) if column("age") else about.ages,
            sex=about.sex or row.sex(column("sex")) or self._sex,
            status=self._status,
        )


def _measure_and_unit(subject: str, measure: str, unit: str, *advice: object) -> tuple[str, str]:
    """Our names for them. The `advice` says how to give a unit."""
    if (name := column_key(measure)) not in LABELS:
        hint = suggestion(name, LABELS) or " The manual lists them."
        raise InputError(f"{subject}: {quoted(measure)} is no measure that a plain table can hold.{hint}")
    if not unit:
        raise InputError(f"{subject}: its unit is needed too: {listed(units_of(name), 'or')}. ", *advice)
    try:
        return name, parse_unit(unit, name)
    except ValueError as problem:
        raise InputError(f"{subject}: {quoted(unit)} {problem}.") from None


def _doubts(preview: Preview, layout: PlainLayout) -> Iterator[str]:
    """What the user should know about the columns that have no measure, or another unit than their headings say."""
    if layout.unread:
        yield Message(
            f"In {preview.name}, these columns were not read, as their headings name no measure for certain: "
            f"{preview.named(layout.unread)}. To read one, ",
            Advice("columns"),
            ".",
        )
    for position, about in layout.values.items():
        if about.unit == "share" and unit_in(preview.headings[position]) == "percent":
            yield f"In {preview.name}, {preview.named([position])} was read as Excel stores percentages: 0.45 is 45%."


def _described(preview: Preview, layout: PlainLayout) -> str:
    shown = {role: position for role, position in layout.roles.items() if role not in LABELLING}
    roles = [f"{role} from {preview.named([position])}" for role, position in shown.items()]
    own = [
        f"{lower_first(LABELS[about.measure])} from {preview.named([position])}"
        for position, about in layout.values.items()
        if about.measure
    ]
    text = "; ".join([*(own or [f"values from {preview.named(layout.values)}"]), *roles])
    return text[0].upper() + text[1:]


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


class Selection:
    def __init__(self, table: TextTable, preview: Preview, layout: PlainLayout, file: InputFile) -> None:
        self._preview, self._layout, self._where = preview, layout, file.where
        self._filters = [(str(position), folded(text)) for position, text in conditions_of(preview, file)]
        self._asked = {column for column, _ in self._filters}
        # A total may be of a few districts only, so it is read if it is asked for, or if its column has nothing else.
        places = [each for each in layout.places.parts if not all(is_whole(row[each]) for row in preview.rows)]
        self._totalled = {*map(str, (layout.places.widest, *places)), layout.column("year")} - self._asked
        # A province's total is that province's own row.
        *self._districts, self._province = map(
            str, layout.places.parts if places[1:] else (*places, layout.places.widest)
        )
        self._may_be_country = not places[1:]
        # In a list of places, "National" or "All regions" is a total too, unless it stands for the file's country.
        own = layout.places.own
        is_list = own >= 0 and str(own) not in self._asked and not layout.places.parts
        self._list = str(own) if is_list and not all(is_total(row[own]) for row in preview.rows) else ""
        self._kept = ("national", "nationwide") if file.country else ()
        self._columns = [*map(layout.column, ("age", "indicator", "breakdown", "subgroup", "preferred"))]
        self._ages_in_labels = "age" in layout.roles and layout.column("age") == layout.column("indicator")
        self._indicator = ""  # the first that was met
        self._by_labels = table.cached([*self._asked, self._list, *self._columns], self._judged)
        rows = [cells for cells in preview.rows if not self.of(TextRow(table, 0, cells))[0]]
        self._check_subgroups(rows)
        if "year" in layout.roles and not file.location_column:
            self._check_one_series(rows)

    def ages(self, row: TextRow) -> Ages | None:
        """Among labels, a wide group such as 15-49 is another indicator's."""
        if not self._ages_in_labels:
            return ages_or_none(row[self._columns[0]])
        ages = split_ages(row[self._columns[0]])[1]
        return ages if ages and (ages[1] - ages[0] <= 5 or ages[0] >= 45) else None

    def of(self, row: TextRow) -> tuple[str, str]:
        """Why a row is ignored, if it is, and the part of its place that its subgroup names, if any."""
        if TOTALS.isdisjoint(map(row.__getitem__, self._totalled)) or self._is_of_a_province(row):
            return self._by_labels(row)
        return "total rows", ""

    def _is_of_a_province(self, row: TextRow) -> bool:
        """Whether a row of totals is one of the districts of a province that it names."""
        name, others = row[self._province], self._totalled.difference(self._districts)
        is_province = not (is_whole(name) or is_total(name) or (self._may_be_country and known_name(name)))
        return is_province and TOTALS.isdisjoint(map(row.__getitem__, others))

    def _judged(self, row: TextRow) -> tuple[str, str]:
        age, indicator, breakdown, subgroup, preferred = self._columns
        kind, _, group = (row[breakdown], "", row[subgroup]) if breakdown else row[subgroup].rpartition(":")
        part = group if is_subnational(kind) else ""
        name = split_ages(row[age])[0] if self._ages_in_labels else row[indicator]
        for column, text in self._filters:
            if text != folded(row[column]) and (column, text) != (indicator, folded(name)):
                return f"rows other than {listed(self._where)}", part
        if is_total(row[self._list]) and folded(row[self._list]) not in self._kept:
            return "total rows", part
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
        roles, values, places, _ = self._layout
        keys = {position for role, position in roles.items() if role not in ("lower", "upper")}
        keys |= {places.widest, *places.parts} - {-1}
        groups = defaultdict(list)
        for cells in rows:
            groups[tuple(cells[each] for each in keys)].append(cells)
        repeated = [group for group in groups.values() if len({cells[min(values)] for cells in group}) > 1]
        for position in range(len(self._preview.headings)) if 2 * len(repeated) > len(groups) else ():
            labels = [list(dict.fromkeys(cells[position] for cells in group)) for group in repeated]
            if position not in values and all(len(each) > 1 and not is_number(each[0]) for each in labels):
                self._ask_which(position, labels[0], "subgroups", self._if_places(position))

    def _check_one_series(self, rows: list[list[str]]) -> None:
        """Name a column that gives each of a place's years another label, as districts surveyed in turn would."""
        roles, values, places, _ = self._layout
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
                    own_column = self._preview.headings[places.own] if places.own >= 0 else NO_COLUMN
                    if_notes = " If they are only notes, ", Advice("location_column", own_column), "."
                    self._ask_which(position, labels, "subgroups", Message(self._if_places(position), *if_notes))

    def _if_places(self, position: int) -> Message:
        return Message(" If they are places, ", Advice("location_column", self._preview.headings[position]), ".")

    def _ask_which(self, position: int, labels: list[str], what: str, advice: str = "") -> NoReturn:
        heading, found = self._preview.headings[position], some([quoted(each) for each in labels], 6)
        raise InputError(
            f"{self._preview.name} has rows for several {what} in its column {quoted(heading)}, such as {found}. "
            "Choose one. For example, ",
            Advice("where", f"{heading}={labels[0]}"),
            ".",
            advice,
        )


def _is_provenance(heading: str) -> bool:
    return bool(_PROVENANCE.search(heading)) and not _PLACE_OR_GROUP.search(heading)
