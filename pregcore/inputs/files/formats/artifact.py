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
from pregcore.inputs.files.records import NO_LOCATION, POPULATION, Gap, Record
from pregcore.inputs.measures import lbwsg
from pregcore.inputs.places.names import usual_name

NAME = "Vivarium artifact"

_STRUCTURE, _LBWSG = "population.structure", "risk_factor.low_birth_weight_and_short_gestation"
_WEEKS = {f"covariate.stillbirth_{weeks}_weeks_to_live_birth_ratio.estimate": weeks for weeks in (28, 24, 20)}
_INCIDENCES = {
    "maternal_abortion_and_miscarriage": "abortion_miscarriage",
    "ectopic_pregnancy": "ectopic",
    "maternal_disorders": "maternal_disorders_incidence",
    "maternal_hemorrhage": "hemorrhage_incidence",
}
_INFECTIONS = {"diarrheal_diseases": "diarrhea", "lower_respiratory_infections": "lri", "measles": "measles"}
_DEATHS = {
    "all_causes": "female_mortality",
    "maternal_disorders": "maternal_deaths",
    "maternal_hemorrhage": "hemorrhage_deaths",
}
_KEYS = {  # of several for one measure, the first is read
    _STRUCTURE: POPULATION,
    "covariate.age_specific_fertility_rate.estimate": "asfr",
    "covariate.stillbirth_to_live_birth_ratio.estimate": "sbr",
    **dict.fromkeys(_WEEKS, "sbr"),
    "covariate.antenatal_care_1_visit_coverage_proportion.estimate": "antenatal_care",
    "cause.maternal_disorders.ylds": "ylds_per_disorder",
    "risk_factor.hemoglobin.mean": "hemoglobin_mean",
    "risk_factor.hemoglobin.exposure": "hemoglobin_mean",
    "risk_factor.hemoglobin.standard_deviation": "hemoglobin_sd",
    "risk_factor.hemoglobin.exposure_standard_deviation": "hemoglobin_sd",
    f"{_LBWSG}.birth_exposure": "lbwsg",
    f"{_LBWSG}.exposure": "lbwsg",
    **{f"cause.{cause}.{raw}incidence_rate": measure for cause, measure in _INCIDENCES.items() for raw in ("", "raw_")},
    **{f"cause.{cause}.cause_specific_mortality_rate": measure for cause, measure in _DEATHS.items()},
    **{f"cause.{cause}.incidence_rate": f"{name}_incidence" for cause, name in _INFECTIONS.items()},
    **{f"cause.{cause}.cause_specific_mortality_rate": f"{name}_deaths" for cause, name in _INFECTIONS.items()},
}
# The largest five-year group of women of fertile age is at most this many times the smallest. Pregnancies differ more.
_MOST_UNEVEN = 20

Found = dict[tuple[str, str, Period | None], list[Record | Gap]]  # by location, measure and year


def read(stream: IO[bytes], name: str, collector: Collector) -> None:
    with tempfile.TemporaryDirectory() as folder:  # HDF5 needs a real, unpacked file
        with (copy := Path(folder) / "artifact.hdf").open("wb") as file:
            shutil.copyfileobj(stream, file)
        _read(copy, name, collector)


def _read(path: Path, name: str, collector: Collector) -> None:
    try:
        import tables
    except ImportError:
        raise InputError(f"{name} is a Vivarium artifact, which needs pregcore's `vivarium` extra.") from None
    try:
        with tables.open_file(path) as file:
            keys, place = _json(file, "metadata.keyspace"), _json(file, "population.location")
            cells = {key: _lbwsg_cell(text) for key, text in (_json(file, f"{_LBWSG}.categories") or {}).items()}
        chosen = {measure: key for key, measure in reversed(_KEYS.items()) if key in keys}
        frames = {key: pd.read_hdf(path, _node(key)).reset_index() for key in keys if key in chosen.values()}
    except (tables.HDF5ExtError, KeyError, TypeError, ValueError, AttributeError):
        raise InputError(f"{name} is an HDF5 file, but no sound Vivarium artifact.") from None
    for key in keys:
        if key not in frames and not key.startswith(("metadata.", "population.location", f"{_LBWSG}.categories")):
            collector.ignore(key)
    found: Found = defaultdict(list)
    for key, frame in frames.items():
        for location, year, each in _records(name, key, frame, usual_name(place or NO_LOCATION), cells):
            found[location, _KEYS[key], year].append(each)
    if weeks := _WEEKS.get(chosen.get("sbr", "")):
        collector.caveats.append(f"{name} counts stillbirths from {weeks} weeks.")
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
    starts = list(zip(lbwsg.WEEKS_START, lbwsg.GRAMS_START))
    return (
        lbwsg.CATEGORIES[starts.index(cell)] if match and (cell := (int(match[1]), int(match[2]))) in starts else None
    )


def _records(
    name: str, key: str, frame: pd.DataFrame, place: str, cells: dict[str, str | None]
) -> Iterator[tuple[str, Period | None, Record | Gap]]:
    columns = sorted(
        (column for column in frame if re.fullmatch(r"draw_\d+", column)), key=lambda column: int(column[5:])
    )
    if not columns and "value" not in frame:
        raise InputError(f"{name}, key {key}: there is neither a value nor draws.")
    numbers = frame[columns or ["value"]].to_numpy(dtype=float)
    for index, (row, values) in enumerate(zip(frame.drop(columns=columns).to_dict("records"), numbers), start=1):
        category, where = "", f"{name}, key {key}, row {index}"
        if _KEYS[key] == "lbwsg":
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
        found = Record(float(values.mean()), where, f"Vivarium artifact {name}, {key}", "given", category=category)
        ages = rounded(row["age_start"], row["age_end"]) if "age_start" in row else None
        found = found._replace(ages=ages, sex=row.get("sex", "").lower(), draws=values if np.ptp(values) else None)
        yield location, year, found


def _pregnancy_rates(found: Found, location: str, year: Period | None) -> dict[Ages | None, float]:
    """Pregnancies per woman, at the ages that have any. Empty if the artifact lacks a part of them."""

    def means(measure: str) -> dict[Ages | None, float]:
        values = found.get((location, measure, year)) or found.get((location, measure, None), [])
        return {each.ages: each.value for each in values if isinstance(each, Record) and each.sex != "male"}

    sbr, lost, ectopic = next(iter(means("sbr").values()), np.nan), means("abortion_miscarriage"), means("ectopic")
    rates = {
        ages: births * (1 + sbr) + lost.get(ages, np.nan) + ectopic.get(ages, np.nan)
        for ages, births in means("asfr").items()
    }
    return {ages: rate for ages, rate in rates.items() if rate > 0}


def _people(values: list[Record | Gap], rates: dict[Ages | None, float], collector: Collector) -> list[Record | Gap]:
    """A population as people. The nutrition project stores women times their rate of pregnancy, under the same key."""
    if len(records := [each for each in values if isinstance(each, Record)]) < len(values):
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
        return [Gap(f"{records[0].place}: {question}. Give --population-of women, or --population-of pregnancies.")]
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


def _counted(records: list[Record], as_women: list[Record]) -> str:
    """What a population counts, by its shape, or nothing if that does not show. `as_women` is it over the rates."""

    def is_fertile(each: Record) -> bool:
        return each.sex != "male" and each.ages is not None and 10 <= each.ages[0] < 60

    def is_even(people: list[Record]) -> bool:
        counts = [each.value for each in people if is_fertile(each) and each.ages and each.ages[0] < 55]
        return bool(counts) and max(counts) < _MOST_UNEVEN * min(counts)

    if any(each.value > 0 and not is_fertile(each) for each in records):
        return "women"
    if not as_women or is_even(records) == is_even(as_women):
        return ""
    return "women" if is_even(records) else "pregnancies"
