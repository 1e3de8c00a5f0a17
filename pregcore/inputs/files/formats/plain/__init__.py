"""Any table of ages or years and values, for which the user says what it holds."""

from functools import partial

from pregcore.errors import InputError, listed, quoted, suggestion
from pregcore.inputs.figures.figure import Status
from pregcore.inputs.figures.periods import Period
from pregcore.inputs.files.collector import Collector
from pregcore.inputs.files.formats.plain.headings import LABELLING
from pregcore.inputs.files.formats.plain.layout import Layout, is_by_age, layout_of
from pregcore.inputs.files.formats.plain.preview import Preview
from pregcore.inputs.files.formats.plain.selection import Selection
from pregcore.inputs.files.formats.years_across import YearsAcross
from pregcore.inputs.files.input_file import InputFile
from pregcore.inputs.files.locations import Places
from pregcore.inputs.files.records import NO_LOCATION, POPULATION, Record, parse_unit, record, units_of
from pregcore.inputs.files.table import SEXES, TOTALS, Row, Table, column_key
from pregcore.inputs.measures import MEASURES
from pregcore.inputs.measures.measure import Weight

NAME = "plain table"

# What a plain table can hold: anything that differs between places and has no categories.
LABELS = {POPULATION: "Population by sex and age"} | {
    name: measure.label
    for name, measure in MEASURES.items()
    if measure.weight is not Weight.UNIVERSAL and not measure.cells[0].category
}


def read(table: Table, preview: Preview, collector: Collector) -> None:
    file, layout = collector.file, layout_of(preview, collector.file)
    table.name_columns(map(str, range(len(table.header))))
    table.typed_by_hand = table.keeps_totals = True
    reader, places = _Reader(file, table, preview, layout), Places(table, collector, layout.places)
    collector.understood.append(_described(preview, layout))
    dated = {about.period: str(position) for position, about in layout.values.items() if about.period}
    years, year = YearsAcross(dated, collector), layout.column("year")
    for row, place in places.rows():
        reason, part = reader.selection.of(row)
        location = NO_LOCATION if place in TOTALS else places.within(place, part) if part else place
        if reason:
            collector.ignore(reason, None if place in TOTALS else location)
        elif dated:
            years.take(row, location, reader.measure, partial(reader.value_of_year, row))
        else:
            for position in layout.values:
                collector.take(row, location, reader.measure, year, partial(reader.value, row, position))
    places.settle()


class _Reader:
    def __init__(self, file: InputFile, table: Table, preview: Preview, layout: Layout) -> None:
        name, self._layout, self._source = table.name, layout, file.credit or table.name
        self.measure = column_key(file.measure)
        if self.measure not in LABELS:
            hint = suggestion(self.measure, LABELS) or " `pregcore inputs measures` lists them."
            raise InputError(f"{name}: {quoted(file.measure)} is no measure that a plain table can hold.{hint}")
        if not file.unit:
            raise InputError(f"{name}: its unit is needed too. Give --unit as {listed(units_of(self.measure), 'or')}.")
        try:
            unit = parse_unit(file.unit, self.measure)
        except ValueError as problem:
            raise InputError(f"{name}: {quoted(file.unit)} {problem}.") from None
        if file.sex.lower() not in SEXES:
            raise InputError(f"{name}: its sex must be female, male or both, not {quoted(file.sex)}.")
        if file.status.lower() not in ("", *Status):
            raise InputError(f"{name}: its status must be {listed(Status, 'or')}, not {quoted(file.status)}.")
        self._unit, self._sex, self._status = unit, SEXES[file.sex.lower()], Status(file.status.lower() or "assumed")
        self._check(preview)
        self.selection = Selection(table, preview, layout, file)

    def _check(self, preview: Preview) -> None:
        values, roles = self._layout.values, self._layout.roles
        if self._layout.is_unclear:
            choices = preview.named(values or range(len(preview.headings)))
            raise InputError(f"{preview.name}: which column holds the values? Give --value-column as one of {choices}.")
        if ("lower" in roles) != ("upper" in roles) or ("lower" in roles and len(values) > 1):
            raise InputError(
                f"{preview.name}: an interval needs one column of values, --lower-column and --upper-column."
            )
        if self.measure == POPULATION and not (
            self._sex or "sex" in roles or any(each.sex for each in values.values())
        ):
            raise InputError(f"{preview.name}: whose population is it? Give --sex-column, or --file-sex female.")
        measure = MEASURES.get(self.measure, MEASURES["female_population"])
        has_ages = "age" in roles or any(each.ages for each in values.values())
        if is_by_age(self.measure) and not measure.any_age and not has_ages:
            raise InputError(f"{preview.name}: {self.measure} is by age, and no ages were found. Give --age-column.")

    def value_of_year(self, row: Row, _: Period, column: str) -> Record:
        return self.value(row, int(column))

    def value(self, row: Row, position: int) -> Record:
        about, column = self._layout.values[position], self._layout.column
        return record(
            row,
            str(position),
            self._unit,
            self._source,
            (column("lower"), column("upper")),
            ages=self.selection.ages(row) if column("age") else about.ages,
            sex=about.sex or row.sex(column("sex")) or self._sex,
            status=self._status,
        )


def _described(preview: Preview, layout: Layout) -> str:
    shown = {role: position for role, position in layout.roles.items() if role not in LABELLING}
    roles = [f"{role} from {preview.named([position])}" for role, position in shown.items()]
    return "; ".join([f"Values from {preview.named(layout.values)}", *roles])
