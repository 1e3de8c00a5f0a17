"""Age groups that a table means but does not spell out. Whatever is filled in comes with a remark."""

from collections.abc import Sequence

from pregcore.errors import listed
from pregcore.inputs.figures.figure import Status
from pregcore.inputs.files.ages import LIFESPAN, Ages
from pregcore.inputs.files.records import Record
from pregcore.inputs.measures.measure import FERTILE_AGES, Measure
from pregcore.units import age_label

_FERTILITY = ("asfr", "asfr_count", "fertility_pattern")
_YOUNGEST, _OLDEST = (10.0, 15.0), (50.0, 55.0)
_OPEN_ENDED: dict[Ages, Ages] = {
    (0, 15): _YOUNGEST,
    (0, 20): (15, 20),
    (45, LIFESPAN): (45, 50),
    (50, LIFESPAN): _OLDEST,
}


def filled(measure: Measure, records: Sequence[Record]) -> tuple[list[Record], list[str]]:
    """The records with any implied age groups, and remarks that each go on from the figure's name."""
    records, remarks = list(records), []
    for step in (_ages_as_starts, _open_ends_closed, _edges_as_zero, _edges_as_neighbours):
        if (ages := {each.ages for each in records if each.ages}) and (change := step(measure, records, ages)):
            records = change[0]
            remarks.append(change[1])
    return records, remarks


Change = tuple[list[Record], str] | None  # the new records and a remark, or None where a step does not apply


def _ages_as_starts(measure: Measure, records: list[Record], ages: set[Ages]) -> Change:
    """Take ages 0, 1, 5, 10 and so on, as a life table has them, for the starts of groups."""
    starts = {start for start, end in ages if end - start == 1}
    if len(starts) < 4 or any(start % 5 for start in starts - {1}) or any(end - start == 5 for start, end in ages):
        return None
    groups: dict[Ages, Ages] = {
        (start, start + 1): (start, 5 if start == 1 else start + 5) for start in starts if start or 1 not in starts
    }
    records = [each._replace(ages=groups.get(each.ages, each.ages)) if each.ages else each for each in records]
    return records, "has every fifth age, so each was taken as the start of its group"


def _open_ends_closed(measure: Measure, records: list[Record], ages: set[Ages]) -> Change:
    """Tables of fertility count births under 20 or over 44 against the women of the nearest group."""
    closed = {
        group: narrow
        for group, narrow in _OPEN_ENDED.items()
        if group in ages and not any(narrow[0] <= start < narrow[1] for start, _ in ages - {group})
    }
    if measure.name not in _FERTILITY or not closed:
        return None
    records = [each._replace(ages=closed.get(each.ages, each.ages)) if each.ages else each for each in records]
    return records, f"has open-ended age groups, which were taken as {_named(list(closed.values()))}"


def _edges_as_zero(measure: Measure, records: list[Record], ages: set[Ages]) -> Change:
    """Surveys cover ages 15–49. Zero outside them keeps the table's own total."""
    if measure.cells != FERTILE_AGES or measure.any_age:
        return None
    fine = [(start, end) for start, end in ages if end - start <= 5]
    absent = [
        [age for age in range(int(first), int(stop)) if not any(start <= age < end for start, end in fine)]
        for first, stop in (_YOUNGEST, _OLDEST)
    ]
    if not (any(absent) if measure.name in _FERTILITY else all(absent)):
        return None
    status = Status.DERIVED if measure.adds_to_one else Status.ASSUMED  # shares that add up leave none for other ages
    zero = records[0]._replace(value=0.0, interval=None, draws=None, status=status, source="Zero at other ages")
    sexes = {each.sex for each in records}
    added = [zero._replace(ages=(age, age + 1), sex=sex) for sex in sexes for edge in absent for age in edge]
    lacking = _named([(edge[0], edge[-1] + 1) for edge in absent if edge])
    return records + added, f"lacks ages {lacking}, which were taken as zero"


def _edges_as_neighbours(measure: Measure, records: list[Record], ages: set[Ages]) -> Change:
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
