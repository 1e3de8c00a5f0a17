"""Match one location's records to the cells of a measure, by sex, category and age."""

import math
from collections.abc import Sequence

import numpy as np

from pregcore.errors import InputError, listed, quoted, suggestion
from pregcore.inputs.figure import Figure, Status, weakest
from pregcore.inputs.measures import Cell, Measure, Weight
from pregcore.inputs.places import folded
from pregcore.inputs.readers.ages import ALL_AGES, Ages
from pregcore.inputs.readers.records import Record

ByAges = dict[Ages | None, Record]


class Unusable(Exception):
    """One location's figure cannot be used. Others in the file may be."""


def figure_from(measure: Measure, records: Sequence[Record], subject: str, year: int | None) -> Figure:
    """`subject` names the figure in messages."""
    groups = _grouped(measure, records, subject)
    found = [_for_cell(measure, cell, groups) for cell in measure.cells]
    if measure.adds_to_one and measure.cells[0].category and any(found):  # the total shows if too much is absent
        found = [each or records[0]._replace(value=0, interval=None, draws=None) for each in found]
    if missing := [cell for cell, each in zip(measure.cells, found) if each is None]:
        sexes = {each.sex for each in records}
        if measure.sex and sexes.isdisjoint({measure.sex, ""}):
            raise Unusable(
                f"{records[0].place}: {subject} is for sex {listed(sorted(sexes))}; {measure.sex} is needed."
            )
        named = [str(cell) or "a value for both sexes" for cell in missing[:6]] + ["more"] * (len(missing) > 6)
        raise Unusable(f"{records[0].place}: {subject}, which starts here, lacks {listed(named)}.")
    cells = [each for each in found if each]
    figure = _figure(measure, cells, year)
    if problem := figure.implausibility():
        index, words = problem
        raise Unusable(f"{cells[index].place}: {subject}, read as {cells[index].unit}, is implausible: {words}.")
    return figure


def _grouped(measure: Measure, records: Sequence[Record], subject: str) -> dict[tuple[str, str], ByAges]:
    categories = {folded(cell.category): cell.category for cell in measure.cells}
    by_age = measure.cells[0].age_start is not None or measure.weight is Weight.SUM
    groups: dict[tuple[str, str], ByAges] = {}
    for each in records:
        if measure.plausible[0] >= 0 and min(each.value, 0 if each.draws is None else each.draws.min()) < 0:
            raise InputError(f"{each.place}: {subject} is negative.")
        if folded(each.category) not in categories:
            hint = suggestion(each.category, categories.values())
            raise InputError(f"{each.place}: {subject} has no category {quoted(each.category)}.{hint}")
        ages = each.ages if by_age else None
        first = groups.setdefault((each.sex, categories[folded(each.category)]), {}).setdefault(ages, each)
        if not math.isclose(first.value, each.value, rel_tol=1e-9):
            raise InputError(
                f"{each.place}: {subject} conflicts with another value for the same group ({first.place})."
            )
    return groups


def _for_cell(measure: Measure, cell: Cell, groups: dict[tuple[str, str], ByAges]) -> Record | None:
    def for_sex(sex: str) -> Record | None:
        return _for_ages(measure, cell, groups.get((sex, cell.category), {}))

    if measure.sex:
        return for_sex(measure.sex) or for_sex("")
    if cell.sex and measure.weight is Weight.SUM:
        return for_sex(cell.sex)
    if found := (cell.sex and for_sex(cell.sex)) or for_sex("both") or for_sex(""):
        return found
    female, male = for_sex("female"), for_sex("male")
    return _combined(measure, [female, male], [1, 1]) if female and male and not cell.sex else None


def _for_ages(measure: Measure, cell: Cell, by_ages: ByAges) -> Record | None:
    ages = ALL_AGES if cell.age_start is None or cell.age_end is None else (cell.age_start, cell.age_end)
    if found := by_ages.get(ages) or ((measure.any_age or cell.age_start is None) and by_ages.get(None)):
        return found
    tiles = _tiles(*ages, sorted((key for key in by_ages if key), key=lambda key: -key[1]))
    return (
        _combined(measure, [by_ages[tile] for tile in tiles], [end - start for start, end in tiles]) if tiles else None
    )


def _tiles(start: float, end: float, available: list[Ages]) -> list[Ages] | None:
    """Groups that cover the ages once each, so that overlapping ones are never added up."""
    reached: dict[float, list[Ages]] = {start: []}
    for tile in sorted(available, key=lambda tile: tile[0]):
        if tile[0] in reached and tile[1] <= end:
            reached.setdefault(tile[1], [*reached[tile[0]], tile])
    return reached.get(end)


def _combined(measure: Measure, parts: list[Record], widths: list[float]) -> Record:
    """Counts and shares are added; rates are averaged over the years of age."""
    added = measure.weight is Weight.SUM or measure.adds_to_one
    weights = np.ones(len(parts)) if added else np.array(widths) / sum(widths)
    drawn = [part.draws for part in parts if part.draws is not None]
    count = min(map(len, drawn)) if len(drawn) == len(parts) else 0
    return parts[0]._replace(
        value=float(weights @ [part.value for part in parts]),
        status=weakest(Status.DERIVED, *(part.status for part in parts)),
        interval=None,
        draws=weights @ np.array([draws[:count] for draws in drawn]) if count else None,
    )


def _figure(measure: Measure, cells: list[Record], year: int | None) -> Figure:
    draws = interval = None
    if count := min((len(each.draws) for each in cells if each.draws is not None), default=0):
        draws = np.array([np.full(count, each.value) if each.draws is None else each.draws[:count] for each in cells]).T
        lower, upper = np.percentile(draws, [2.5, 97.5], axis=0)
        interval = (lower, upper)
    elif any(each.interval and each.interval[0] < each.interval[1] for each in cells):
        lower, upper = np.array([each.interval or (each.value, each.value) for each in cells]).T
        interval = (lower, upper)
    values = np.array([each.value for each in cells], dtype=float)
    statuses, sources = tuple(each.status for each in cells), tuple(each.source for each in cells)
    return Figure(measure, values, statuses, sources, interval, draws, year)
