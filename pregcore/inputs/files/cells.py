"""Match one location's records to the cells of a measure, by sex, category and age.

Age groups that a table means but does not spell out are filled in, each with a remark.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from pregcore.errors import InputError, listed, quoted, some, suggestion
from pregcore.inputs.figures.figure import IF_IT_IS_RIGHT, Figure, Status, weakest
from pregcore.inputs.figures.periods import Period
from pregcore.inputs.figures.source import Source
from pregcore.inputs.files.ages import ALL_AGES, LIFESPAN, Ages
from pregcore.inputs.files.records import FileValue
from pregcore.inputs.measures.measure import FERTILE_AGES, Cell, Measure, Weight
from pregcore.inputs.places.names import folded
from pregcore.units import Floats, age_label

ByAges = dict[Ages | None, FileValue]
Change = tuple[list[FileValue], str] | None  # the new records and a remark, or None where a step does not apply

_YOUNGEST, _OLDEST = (10.0, 15.0), (50.0, 55.0)
_OPEN_ENDED: dict[Ages, Ages] = {
    (0, 15): _YOUNGEST,
    (0, 20): (15, 20),
    (45, LIFESPAN): (45, 50),
    (50, LIFESPAN): _OLDEST,
}


class Incomplete(InputError):
    """A figure lacks some of its cells."""


class Conflict(InputError):
    """Two rows give different values for one cell."""

    def __init__(self, *parts: object, rows: str = "") -> None:
        super().__init__(*parts)
        self.rows = rows  # where the two are


def figure_from(
    measure: Measure, records: Sequence[FileValue], subject: str, period: Period | None, lenient: bool
) -> tuple[Figure, list[str]]:
    """The figure that these records make, and remarks on what was done to it. `subject` is a part of its messages."""
    first, sexes = records[0], sorted({each.sex for each in records})
    records = [each for each in records if not measure.sex or each.sex in (measure.sex, "")]
    if not records:
        raise Incomplete(f"{first.place}: ", subject, f" is for sex {listed(sexes)}; {measure.sex} is needed.")
    if not any(cell.sex for cell in measure.cells) and not measure.sex:  # rows by sex add nothing to the whole's
        wholes = {(each.ages, each.category) for each in records if each.sex in ("both", "")}
        records = [each for each in records if each.sex in ("both", "") or (each.ages, each.category) not in wholes]
    records, remarks = _filled(measure, records)
    groups = _grouped(measure, records, subject)
    found = [_for_cell(measure, cell, groups) for cell in measure.cells]
    if measure.adds_to_one and measure.cells[0].category and any(found):  # the total shows if too much is absent
        if None in found:
            remarks.append(f"lacks {found.count(None)} categories, which were taken as zero")
        found = [each or first._replace(value=0, interval=None, draws=None) for each in found]
    if missing := [str(cell) or "a value for both sexes" for cell, each in zip(measure.cells, found) if each is None]:
        raise Incomplete(f"{records[0].place}: ", subject, f", which starts here, lacks {some(missing, 6)}.")
    cells = [each for each in found if each]
    figure = _figure(measure, cells, period)
    if problem := figure.implausibility():
        index, words = problem
        allowed = figure.if_possible()
        if not (allowed and lenient):
            cell, hint = cells[index], IF_IT_IS_RIGHT if allowed else ""
            raise InputError(f"{cell.place}: ", subject, f", read as {cell.unit}, is implausible: {words}.", hint)
        return allowed, [*remarks, f"is implausible, and was used as you asked: {words}"]
    if _may_be_a_share(figure, first):
        remarks.append(f"is only {figure.values.max():.2%}. Excel stores 55% as 0.55, whose unit is share")
    return figure, remarks


def _may_be_a_share(figure: Figure, first: FileValue) -> bool:
    """Whether a percentage is so small that it may be a share. Publishers do report under 1% of children."""
    measure = figure.measure
    is_own_share = first.status is Status.ASSUMED and measure.unit in ("share", "percent")
    is_suspect = measure.weight is Weight.PREGNANCIES or is_own_share
    return first.unit == "percent" and is_suspect and 0 < figure.values.max() <= 0.01


def _grouped(measure: Measure, records: Sequence[FileValue], subject: str) -> dict[tuple[str, str], ByAges]:
    """The records by sex and category, and then by ages. Negative and conflicting values are refused."""
    categories = {folded(cell.category): cell.category for cell in measure.cells}
    by_age = measure.cells[0].age_start is not None or measure.weight is Weight.SUM
    groups: dict[tuple[str, str], ByAges] = {}
    for each in records:
        if measure.plausible[0] >= 0 and min(each.value, 0 if each.draws is None else each.draws.min()) < 0:
            raise InputError(f"{each.place}: ", subject, " is negative.")
        if folded(each.category) not in categories:
            hint = suggestion(each.category, categories.values())
            raise InputError(f"{each.place}: ", subject, f" has no category {quoted(each.category)}.{hint}")
        ages = each.ages if by_age else None
        first = groups.setdefault((each.sex, categories[folded(each.category)]), {}).setdefault(ages, each)
        if not math.isclose(first.value, each.value, rel_tol=1e-9):
            raise Conflict(
                f"{each.place}: ",
                subject,
                f" conflicts with another value for the same group ({first.place}). "
                "Do two places share a name, or are there rows for subgroups?",
                rows=f"{first.place}; {each.place}",
            )
    return groups


def _for_cell(measure: Measure, cell: Cell, groups: dict[tuple[str, str], ByAges]) -> FileValue | None:
    def for_sex(sex: str) -> FileValue | None:
        return _for_ages(measure, cell, groups.get((sex, cell.category), {}))

    if measure.sex:
        return for_sex(measure.sex) or for_sex("")
    if cell.sex and measure.weight is Weight.SUM:
        return for_sex(cell.sex)
    if found := (cell.sex and for_sex(cell.sex)) or for_sex("both") or for_sex(""):
        return found
    female, male = for_sex("female"), for_sex("male")
    return _combined(measure, [female, male], [1, 1]) if female and male and not cell.sex else None


def _for_ages(measure: Measure, cell: Cell, by_ages: ByAges) -> FileValue | None:
    """The record for a cell's ages, which may be combined from narrower groups."""
    ages = ALL_AGES if cell.age_start is None or cell.age_end is None else (cell.age_start, cell.age_end)
    if found := by_ages.get(ages) or ((measure.any_age or cell.age_start is None) and by_ages.get(None)):
        return found
    if not (tiles := _tiles(*ages, [key for key in by_ages if key])):
        return None
    return _combined(measure, [by_ages[tile] for tile in tiles], [end - start for start, end in tiles])


def _tiles(start: float, end: float, available: list[Ages]) -> list[Ages] | None:
    """Age groups that cover each age from `start` to `end` once, so that overlapping ones are never added up."""
    reached: dict[float, list[Ages]] = {start: []}
    for tile in sorted(available, key=lambda tile: (tile[0], -tile[1])):  # the widest first
        if tile[0] in reached and tile[1] <= end:
            reached.setdefault(tile[1], [*reached[tile[0]], tile])
    oldest = max(tile[1] for tile in available) if end == LIFESPAN and available else 0
    return reached.get(oldest if oldest > 100 else end)  # single ages may stop short of ours


def _combined(measure: Measure, parts: list[FileValue], widths: list[float]) -> FileValue:
    """Several records as one. Counts and shares are added, and rates are averaged over the years of age.

    Their bounds are treated alike, as a draw moves all the cells of a figure together.
    """
    added = measure.weight is Weight.SUM or measure.adds_to_one
    weights = np.ones(len(parts)) if added else np.array(widths) / sum(widths)
    lower, upper = weights @ np.array([part.interval or (part.value, part.value) for part in parts])
    draws = _draws(parts)
    return parts[0]._replace(
        value=float(weights @ [part.value for part in parts]),
        status=weakest(Status.DERIVED, *(part.status for part in parts)),
        source=Source.joined([_source(part) for part in parts]),
        interval=(lower, upper) if lower < upper else None,
        draws=None if draws is None else draws @ weights,
    )


def _source(record: FileValue) -> Source:
    return record.source if isinstance(record.source, Source) else _plain_source(record.source)


_plain_source = lru_cache(maxsize=256)(Source)  # a file's rows share a few


def _draws(records: list[FileValue]) -> Floats | None:
    """The records' draws, by draw and record. A record that has none keeps its value in each."""
    if not (count := min((len(each.draws) for each in records if each.draws is not None), default=0)):
        return None
    return np.array([np.full(count, each.value) if each.draws is None else each.draws[:count] for each in records]).T


def _figure(measure: Measure, cells: list[FileValue], period: Period | None) -> Figure:
    interval = None
    if (draws := _draws(cells)) is not None:
        lower, upper = np.percentile(draws, [2.5, 97.5], axis=0)
        interval = (lower, upper)
    elif any(each.interval and each.interval[0] < each.interval[1] for each in cells):
        lower, upper = np.array([each.interval or (each.value, each.value) for each in cells]).T
        interval = (lower, upper)
    values = np.array([each.value for each in cells], dtype=float)
    statuses, sources = tuple(each.status for each in cells), tuple(map(_source, cells))
    return Figure(measure, values, statuses, sources, interval, draws, period, layer=cells[0].layer)


def _filled(measure: Measure, records: Sequence[FileValue]) -> tuple[list[FileValue], list[str]]:
    """The records with any implied age groups, and remarks that each go on from the figure's name."""
    records, remarks = list(records), []
    for step in (_ages_as_starts, _open_ends_closed, _edges_as_zero, _edges_as_neighbours):
        if (ages := {each.ages for each in records if each.ages}) and (change := step(measure, records, ages)):
            records = change[0]
            remarks.append(change[1])
    return records, remarks


def _ages_as_starts(measure: Measure, records: list[FileValue], ages: set[Ages]) -> Change:
    """Take ages 0, 1, 5, 10 and so on, as a life table has them, for the starts of groups."""
    starts = {start for start, end in ages if end - start == 1}
    if len(starts) < 4 or any(start % 5 for start in starts - {1}) or any(end - start == 5 for start, end in ages):
        return None
    groups: dict[Ages, Ages] = {
        (start, start + 1): (start, 5 if start == 1 else start + 5) for start in starts if start or 1 not in starts
    }
    records = [each._replace(ages=groups.get(each.ages, each.ages)) if each.ages else each for each in records]
    return records, "has every fifth age, so each was taken as the start of its group"


def _open_ends_closed(measure: Measure, records: list[FileValue], ages: set[Ages]) -> Change:
    """Tables of fertility count births under 20 or over 44 against the women of the nearest group."""
    closed = {
        group: narrow
        for group, narrow in _OPEN_ENDED.items()
        if group in ages and not any(narrow[0] <= start < narrow[1] for start, _ in ages - {group})
    }
    if not measure.is_fertility or not closed:
        return None
    records = [each._replace(ages=closed.get(each.ages, each.ages)) if each.ages else each for each in records]
    return records, f"has open-ended age groups, which were taken as {_named(list(closed.values()))}"


def _edges_as_zero(measure: Measure, records: list[FileValue], ages: set[Ages]) -> Change:
    """Surveys cover ages 15–49. Zero outside them keeps the table's own total."""
    if measure.cells != FERTILE_AGES or measure.any_age:
        return None
    fine = [(start, end) for start, end in ages if end - start <= 5]
    absent = [
        [age for age in range(int(first), int(stop)) if not any(start <= age < end for start, end in fine)]
        for first, stop in (_YOUNGEST, _OLDEST)
    ]
    if not (any(absent) if measure.is_fertility else all(absent)):
        return None
    status = Status.DERIVED if measure.adds_to_one else Status.ASSUMED  # shares that add up leave none for other ages
    zero = records[0]._replace(value=0.0, interval=None, draws=None, status=status, source="Zero at other ages")
    sexes = {each.sex for each in records}
    added = [zero._replace(ages=(age, age + 1), sex=sex) for sex in sexes for edge in absent for age in edge]
    lacking = _named([(edge[0], edge[-1] + 1) for edge in absent if edge])
    return records + added, f"lacks ages {lacking}, which were taken as zero"


def _edges_as_neighbours(measure: Measure, records: list[FileValue], ages: set[Ages]) -> Change:
    """A level such as hemoglobin changes little with age, so one group, or the outermost, can stand for others."""
    if not measure.any_age or measure.sex != "female":
        return None
    if ages == {(15, 50)}:
        return [each._replace(ages=None) for each in records], "is for ages 15–49 together, and stands for every age"
    if not {(15, 20), (45, 50)} <= ages or not {_YOUNGEST, _OLDEST}.isdisjoint(ages):
        return None
    outer = [(c.age_start or 0, c.age_end or 0) for c in measure.cells if not 15 <= (c.age_start or 0) < 50]
    added = [
        each._replace(ages=group, status=Status.ASSUMED)
        for group in outer
        for each in records
        if group not in ages and each.ages == ((15, 20) if group[0] < 15 else (45, 50))
    ]
    return records + added, f"lacks ages {_named(outer)}, which were taken from the nearest group"


def _named(groups: Sequence[Ages]) -> str:
    return listed(f"{start:g}" if end - start == 1 else age_label(start, end) for start, end in groups)
