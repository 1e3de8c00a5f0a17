"""The list of all that is the visitor's own: each typed figure, and each file with what it gave."""

from collections.abc import Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

from dashboard.workspace.own_figures import OwnFigures, OwnFile
from pregcore.errors import listed, some
from pregcore.inputs.figures.periods import Period
from pregcore.inputs.files.dataset import Dataset
from pregcore.inputs.measures import MEASURES
from pregcore.inputs.measures.measure import lower_first
from pregcore.inputs.measures.typed_figure import Typed, indicator
from pregcore.inputs.own_figures import hidden_by

_OTHER_YEARS = " Figures for other years still count in those years."

_contents: WeakKeyDictionary[Dataset, tuple[str, str, str]] = WeakKeyDictionary()


class Row(NamedTuple):
    name: str  # that its button sends; it tells the row from any that takes its place
    item: Typed | OwnFile
    what: str
    about: str
    places: str
    years: str


class News(NamedTuple):
    """What the tab says of the last thing that was done. It is shown only while her figures are `figures`."""

    figures: OwnFigures | None = None
    remarks: Sequence[str] = ()
    failures: Sequence[str] = ()
    removed: str = ""


def rows(figures: OwnFigures) -> list[Row]:
    """What lies on top comes first."""
    datasets = _datasets(figures.files)
    typed = [_typed_row(each, datasets) for each in figures.typed]
    return [*reversed(typed), *reversed([_file_row(*each) for each in enumerate(figures.files)])]


def overruled(typed: Sequence[Typed], new: Sequence[OwnFile]) -> list[str]:
    """A sentence for each typed figure that stays in use over one in these files."""
    datasets = _datasets(new)
    return [
        f"Your typed “{each.label}”{_where(each)} stays in use, over the figure in {_names(files)}. "
        f"Remove yours to use that.{_OTHER_YEARS if any(file.year for file in files) else ''}"
        for each in typed
        if (files := hidden_by(each, datasets))
    ]


def _datasets(files: Sequence[OwnFile]) -> list[Dataset]:
    return [each.input for each in files if isinstance(each.input, Dataset)]


def _names(files: Sequence[Dataset]) -> str:
    return listed(dict.fromkeys(each.name for each in files))


def _where(typed: Typed) -> str:
    return "" if typed.is_universal else f" for {typed.place} in {typed.year}"


def _typed_row(typed: Typed, files: Sequence[Dataset]) -> Row:
    hidden = hidden_by(typed, files)
    about = f"Typed, over the figure in {_names(hidden)}" if hidden else "Typed"
    place, year = ("Everywhere", "All") if typed.is_universal else (typed.place, str(typed.year))
    return Row("|".join(map(str, typed.key)), typed, typed.label, about, place, year)


def _file_row(index: int, file: OwnFile) -> Row:
    if isinstance(file.input, Dataset):
        if file.input not in _contents:
            _contents[file.input] = _content(file.input)
        content = _contents[file.input]
    else:
        content = ("Not in this browser. Upload it to use it." if file.is_lacking else "Read at each run", "", "")
    return Row(f"{index}|{file.digest}", file, file.name, *content)


def _content(dataset: Dataset) -> tuple[str, str, str]:
    """Its measures, places and years, in words."""
    places = list(dict.fromkeys(place for place, _ in dataset.figures))
    names = dict.fromkeys(name for _, name in dataset.figures)
    labels = [lower_first(indicator(MEASURES[name]).label) for name in names]
    figures = dataset.figures.values()
    periods = {
        period for each in figures for period in (each.history.periods if each.history else [each.year]) if period
    }
    years = str(Period(min(each.first for each in periods), max(each.last for each in periods))) if periods else "All"
    return f"Gives {some(labels, 6)}" if labels else "Gives only built-in figures", some(places, 5), years
