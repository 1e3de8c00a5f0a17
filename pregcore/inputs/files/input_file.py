"""An input file, with whatever its user says about how to read it."""

import inspect
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Self
from urllib.parse import parse_qs, urlencode

from pregcore.errors import InputError, listed, quoted, suggestion
from pregcore.inputs.figures.periods import YEARS
from pregcore.inputs.places.countries import countries
from pregcore.inputs.places.names import known_name
from pregcore.messages import Named

REPEATED = ("where", "columns")  # the options that take several values
_ANSWERS = {"is_country": ("yes", "no"), "population_of": ("women", "pregnancies")}


def _option(default: Any, doc: str) -> Any:
    return field(default=default, metadata={"doc": doc})


@dataclass(frozen=True)
class InputFile:
    """An input file, with what you say about how to read it. Use it wherever the path of an input file goes.

    A publisher's download needs only its `path`. A plain table, which is one in no publisher's layout, also needs
    `measure` and `unit`, unless its headings name them. A table of provinces needs their `country`:

        InputFile("survey.csv", measure="asfr", unit="per 1,000", credit="DHS 2019")
        InputFile("provinces.csv", country="Ghana")

    Its columns are found by their headings. Where that fails, name them by heading or as "Column 3"; "none" says that
    there is no such column. As text, an InputFile is `survey.csv?measure=asfr&unit=percent`, which is also taken
    wherever a path is.

    The options are:
    """

    path: str
    measure: str = _option("", "What a plain table holds, such as asfr, total_fertility or population.")
    unit: str = _option("", "The unit of its values, such as percent, thousands or per-1000.")
    columns: tuple[str, ...] = _option(
        (), "What a column holds, where each has its own measure, such as Hb=pregnancy_anemia:percent or Hb=none."
    )
    country: str = _option(
        "", "The country that its provinces or districts are in. They borrow what they lack from it."
    )
    value_column: str = _option("", "The column of values, where there are several.")
    age_column: str = _option("", "The column of ages.")
    year_column: str = _option("", "The column of years.")
    location_column: str = _option("", "The column of places.")
    sex_column: str = _option("", "The column that says female or male.")
    lower_column: str = _option("", "The lower end of a 95% interval.")
    upper_column: str = _option("", "The upper end of a 95% interval.")
    where: tuple[str, ...] = _option((), "Read only the rows with this value in this column, such as Residence=Total.")
    sheet: str = _option("", "Read only this sheet of a workbook, or this file of a zip.")
    sex: str = _option("", "Whom the values describe, where the table does not say: female, male or both.")
    credit: str = _option("", "The source of a plain table's values; else the file's name.")
    status: str = _option("", "Their status: published, derived, borrowed or assumed; else they are your own.")
    location: str = _option("", "The place that a file describes, if it names none; else the run's.")
    year: int | None = _option(None, "The one year to read from this file, which then replaces earlier files.")
    encoding: str = _option("", "The code page of text that is not Unicode, such as cp1251; else it is guessed.")
    allow_implausible: bool = _option(False, "Use values that lie outside their plausible range.")
    is_country: str = _option("", "Whether a country's name among states or districts is that country: yes or no.")
    population_of: str = _option("", "What an artifact's population counts, if it cannot show: women or pregnancies.")

    def __post_init__(self) -> None:
        cleaned = {name: _cleaned(name, getattr(self, name)) for name in OPTIONS} | {"path": _path_text(self.path)}
        for name, value in cleaned.items():
            object.__setattr__(self, name, value)
        if self.columns and self.measure:
            raise InputError(
                "Give ", Named("measure"), " for a table of one measure, or ", Named("columns"), ", not both."
            )

    @classmethod
    def of(cls, given: Any, **options: Any) -> Self:
        """From a path, its text form, a mapping of its fields or an InputFile. `options` fill in what it lacks."""
        if isinstance(given, cls):
            given = {"path": given.path} | given.options
        elif not isinstance(given, Mapping):
            given = _parsed(_path_text(given))
        if unknown := {*given, *options} - {"path", *OPTIONS}:
            name = unknown.pop()
            raise InputError(f"An input file has no option {quoted(name)}.{suggestion(str(name), OPTIONS)}")
        if "path" not in given:
            raise InputError("An input file needs a path.")
        return cls(**options | dict(given))

    @property
    def options(self) -> dict[str, Any]:
        """The options that are set, by name."""
        return {name: value for name in OPTIONS if (value := getattr(self, name))}

    def __str__(self) -> str:
        return f"{self.path}?{urlencode(self.options, doseq=True, errors='replace')}" if self.options else self.path


OPTIONS: dict[str, str] = {each.name: each.metadata["doc"] for each in fields(InputFile) if each.metadata}
InputFile.__doc__ = "\n    ".join(
    [inspect.getdoc(InputFile) or "", *(f"{name}: {doc}" for name, doc in OPTIONS.items())]
)


def _path_text(path: Any) -> str:
    if not isinstance(path, str | bytes | os.PathLike):
        raise InputError(f"An input file is given by its path, not as a {type(path).__name__}.")
    return os.fsdecode(path)


def _parsed(text: str) -> dict[str, Any]:
    """The fields in `path?option=value`. A file whose real name looks like that has no options."""
    path, mark, query = text.rpartition("?")
    options = parse_qs(query) if mark else {}
    if not options or os.path.lexists(text):
        return {"path": text}
    if not options.keys() <= OPTIONS.keys() and not os.path.lexists(path):  # else an option is misspelt
        return {"path": text}
    return {"path": path} | {name: values if name in REPEATED else values[-1] for name, values in options.items()}


def _cleaned(name: str, value: Any) -> Any:
    text = "" if value is None else str(value).strip()
    match name:
        case "where" | "columns" if isinstance(value, Mapping):
            return tuple(f"{heading}={each}" for heading, each in value.items())
        case "where" | "columns" if isinstance(value, list | tuple):
            return tuple(map(str, value))
        case "where" | "columns":
            return (text,) if text else ()
        case "country" if text:
            if (country := known_name(text)) not in countries():
                raise InputError(
                    Named("country"), f" must be a country, not {quoted(value)}.", suggestion(text, countries())
                )
            return country
        case "allow_implausible":
            return text.lower() in ("true", "yes", "1")
        case "is_country" | "population_of" if text:
            answer = {"true": "yes", "false": "no"}.get(text.lower(), text.lower())
            if answer not in _ANSWERS[name]:
                raise InputError(Named(name), f" must be {listed(_ANSWERS[name], 'or')}, not {quoted(value)}.")
            return answer
        case "year" if text:
            if not (year := text.removesuffix(".0")).isdecimal() or not YEARS[0] <= int(year[:9]) <= YEARS[1]:
                raise InputError(
                    Named("year"), f" must be a whole number from {YEARS[0]} to {YEARS[1]}, not {quoted(value)}."
                )
            return int(year)
        case "year":
            return None
    return text
