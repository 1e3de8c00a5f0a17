"""Vivarium artifacts. PyTables unpickles what it opens, so one is read only from a path that the user names."""

import json
import re
import shutil
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd

from pregcore.errors import InputError
from pregcore.inputs.figures.figure import Status
from pregcore.inputs.figures.periods import Period
from pregcore.inputs.files.ages import Ages, rounded
from pregcore.inputs.files.collector import Collector
from pregcore.inputs.files.dataset import NO_LOCATION
from pregcore.inputs.files.records import POPULATION, FileValue, Gap
from pregcore.inputs.measures import lbwsg, with_codes
from pregcore.inputs.measures.codes import ArtifactKey
from pregcore.inputs.measures.measure import Measure
from pregcore.inputs.measures.pregnancy import LBWSG_KEY
from pregcore.inputs.places.names import usual_name
from pregcore.inputs.values import Values
from pregcore.messages import Advice, Message

NAME = "Vivarium artifact"

_STRUCTURE, _CATEGORIES = "population.structure", f"{LBWSG_KEY}.categories"
# The largest five-year group of women of fertile age is at most this many times the smallest. Pregnancies differ more.
_MOST_UNEVEN = 20

Found = dict[tuple[str, str, Period | None], list[FileValue | Gap]]  # by location, measure and year


def read(stream: IO[bytes], name: str, collector: Collector) -> None:
    with tempfile.TemporaryDirectory() as folder:  # HDF5 needs a real, unpacked file
        with (copy := Path(folder) / "artifact.hdf").open("wb") as file:
            shutil.copyfileobj(stream, file)
        _read(copy, name, collector)


def _read(path: Path, name: str, collector: Collector) -> None:
    try:
        import tables
    except ImportError:
        raise InputError(f"{name} is a Vivarium artifact, which needs pregcore's vivarium extra.") from None
    measures = {_STRUCTURE: POPULATION} | {code.key: measure.name for measure, code in with_codes(ArtifactKey)}
    try:
        with tables.open_file(path) as file:
            keys, place = _json(file, "metadata.keyspace"), _json(file, "population.location")
            cells = {key: _lbwsg_cell(text) for key, text in (_json(file, _CATEGORIES) or {}).items()}
        chosen = {measure: key for key, measure in reversed(measures.items()) if key in keys}
        frames = {key: pd.read_hdf(path, _node(key)).reset_index() for key in keys if key in chosen.values()}
    except (tables.HDF5ExtError, KeyError, TypeError, ValueError, AttributeError):
        raise InputError(f"{name} is an HDF5 file, but no sound Vivarium artifact.") from None
    for key in keys:
        if key not in frames and not key.startswith(("metadata.", "population.location", _CATEGORIES)):
            collector.ignore(key)
    found: Found = defaultdict(list)
    for key, frame in frames.items():
        for location, year, each in _records(name, key, measures[key], frame, usual_name(place or NO_LOCATION), cells):
            found[location, measures[key], year].append(each)
    if weeks := re.search(r"(\d+)_weeks", chosen.get(Values.sbr.name, "")):
        collector.caveats.append(f"{name} counts stillbirths from {weeks[1]} weeks.")
    for (location, measure, year), values in found.items():
        rates = _pregnancy_rates(found, location, year) if measure == POPULATION else None
        for each in values if rates is None else _people(values, rates, collector):
            collector.add(location, measure, year, each)


def _node(key: str) -> str:
    return "/" + key.replace(".", "/")


def _json(file: Any, key: str) -> Any:
    return json.loads(bytes(file.get_node(_node(key)).read())) if _node(key) in file else None


def _lbwsg_cell(description: str) -> str | None:
    """Our category for a description such as "[40, 42+] wks, [4000, 9999] g". None for the residual one."""
    match = re.search(r"\[(\d+), *\d+\+?[)\]] *wks, *\[(\d+),", description)
    starts = list(zip(lbwsg.GBD.weeks_start, lbwsg.GBD.grams_start))
    return (
        lbwsg.CATEGORIES[starts.index(cell)] if match and (cell := (int(match[1]), int(match[2]))) in starts else None
    )


def _records(
    name: str, key: str, measure: str, frame: pd.DataFrame, place: str, cells: dict[str, str | None]
) -> Iterator[tuple[str, Period | None, FileValue | Gap]]:
    columns = sorted(
        (column for column in frame if re.fullmatch(r"draw_\d+", column)), key=lambda column: int(column[5:])
    )
    if not columns and "value" not in frame:
        raise InputError(f"{name}, key {key}: there is neither a value nor draws.")
    numbers = frame[columns or ["value"]].to_numpy(dtype=float)
    for index, (row, values) in enumerate(zip(frame.drop(columns=columns).to_dict("records"), numbers), start=1):
        category, where = "", f"{name}, key {key}, row {index}"
        if measure == Values.lbwsg.name:
            category = cells.get(row.get("parameter", "")) or ""
            if not category or row.get("age_start", 0) > 0:  # only the youngest group stands for births
                continue
        elif row.get("parameter", "mean_value") not in ("mean_value", "continuous"):
            continue
        location = usual_name(row.get("location", place))
        year = Period(*[int(row["year_start"])] * 2) if "year_start" in row else None
        if not np.isfinite(values).all():
            yield location, year, Gap(f"{where}: a value is not a number.")
            continue
        found = FileValue(float(values.mean()), where, f"Vivarium artifact {name}, {key}", "given", category=category)
        ages = rounded(row["age_start"], row["age_end"]) if "age_start" in row else None
        found = found._replace(ages=ages, sex=row.get("sex", "").lower(), draws=values if np.ptp(values) else None)
        yield location, year, found


def _pregnancy_rates(found: Found, location: str, year: Period | None) -> dict[Ages | None, float]:
    """Pregnancies per woman, at the ages that have any. Empty if the artifact lacks a part of them."""

    def means(measure: Measure) -> dict[Ages | None, float]:
        values = found.get((location, measure.name, year)) or found.get((location, measure.name, None), [])
        return {each.ages: each.value for each in values if isinstance(each, FileValue) and each.sex != "male"}

    sbr = next(iter(means(Values.sbr).values()), np.nan)
    lost, ectopic = means(Values.abortion_miscarriage), means(Values.ectopic)
    rates = {
        ages: births * (1 + sbr) + lost.get(ages, np.nan) + ectopic.get(ages, np.nan)
        for ages, births in means(Values.asfr).items()
    }
    return {ages: rate for ages, rate in rates.items() if rate > 0}


def _people(
    values: list[FileValue | Gap], rates: dict[Ages | None, float], collector: Collector
) -> list[FileValue | Gap]:
    """A population as people. The nutrition project stores women times their rate of pregnancy, under the same key."""
    if len(records := [each for each in values if isinstance(each, FileValue)]) < len(values):
        return values
    women = {
        each.ages: each._replace(value=each.value / rates[each.ages], draws=None, status=Status.DERIVED)
        for each in records
        if each.sex == "female" and each.ages in rates
    }
    counted = collector.file.population_of or _counted(records, list(women.values()))
    if counted == "women":
        return values
    if not counted:
        question = "it is unclear whether the population is of women or of pregnancies"
        answers = Advice("population_of", "women"), ", or ", Advice("population_of", "pregnancies")
        return [Gap(Message(f"{records[0].place}: {question}. ", *answers, "."))]
    if not women:
        return [Gap(f"{records[0].place}: the population is of pregnancies, but their rates are missing.")]
    for edge, neighbour in ((10, 15), (5, 10), (50, 45), (55, 50)):
        if known := women.get((neighbour, neighbour + 5)):
            women.setdefault((edge, edge + 5), known._replace(ages=(edge, edge + 5), status=Status.ASSUMED))
    collector.caveats.append(
        f"The population in {collector.name} is of pregnancies, so it was divided by pregnancy incidence. "
        "Ages without pregnancies, such as 5–9 and 55–59, were assumed equal to their neighbours."
    )
    return list(women.values())


def _counted(records: list[FileValue], as_women: list[FileValue]) -> str:
    """What a population counts, by its shape, or nothing if that does not show. `as_women` is it over the rates."""

    def is_fertile(each: FileValue) -> bool:
        return each.sex != "male" and each.ages is not None and 10 <= each.ages[0] < 60

    def is_even(people: list[FileValue]) -> bool:
        counts = [each.value for each in people if is_fertile(each) and each.ages and each.ages[0] < 55]
        return bool(counts) and max(counts) < _MOST_UNEVEN * min(counts)

    if any(each.value > 0 and not is_fertile(each) for each in records):
        return "women"
    if not as_women or is_even(records) == is_even(as_women):
        return ""
    return "women" if is_even(records) else "pregnancies"
