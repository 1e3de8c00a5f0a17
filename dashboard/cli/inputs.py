"""`pregcore inputs` and its actions. Each action's docstring is its help."""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path

from tqdm import tqdm

from dashboard.cli.answers import print_notes
from dashboard.cli.flags import add_settings, given
from dashboard.cli.parser import Parser
from dashboard.shell import command_line
from dashboard.words import in_terminal
from pregcore import MODELS, InputError
from pregcore.errors import attempted, listed, quoted, suggestion
from pregcore.files import check_file, paths_of, write_file
from pregcore.inputs.figures.figure import Figure
from pregcore.inputs.figures.table import figure_rows, tidy_table
from pregcore.inputs.files.dataset import Key
from pregcore.inputs.files.downloads import download_inputs
from pregcore.inputs.files.formats import plain
from pregcore.inputs.files.records import units_of
from pregcore.inputs.files.template import template_bytes
from pregcore.inputs.listing import any_figure, figures_of, single_locations, template
from pregcore.inputs.measures import MEASURES
from pregcore.inputs.places.names import usual_name
from pregcore.models.base import Model
from pregcore.models.settings import Runnable

_SIMULATIONS = [model for model in MODELS.values() if issubclass(model, Model)]
_MOST_SHOWN = 14  # of one file's figures, which is as many as a download has


def add_inputs(command: Parser) -> None:
    command.set_defaults(action=list_locations)
    actions = command.add_subparsers(title="actions", metavar="ACTION")

    def add(name: str, action: Callable[..., None], has_settings: bool = True) -> argparse.ArgumentParser:
        parser = actions.add_parser(name, help=action.__doc__, description=action.__doc__)
        parser.set_defaults(action=action)
        if has_settings:
            add_settings(parser, map(Model.declaration, ("location", "source", "inputs", "like", "year")))
        return parser

    add("list", list_locations)
    add("show", show).add_argument("measure", nargs="?", help="Show this one measure's values, such as asfr.")
    add("validate", validate).add_argument("files", nargs="*", metavar="PATH", help="The same as --inputs.")

    parser = add("template", write_template)
    parser.add_argument("--out", metavar="FILE", type=Path, required=True, help="A .csv or .xlsx file.")
    parser.add_argument("--overwrite", action="store_true", help="Replace the file if it exists.")

    add("measures", list_measures, has_settings=False)

    parser = add("download", download, has_settings=False)
    parser.add_argument("country", metavar="COUNTRY", help="A name or code, such as Kenya or KEN.")
    parser.add_argument("--out", metavar="DIR", type=Path, help="The folder. Default: the country's code and the date.")
    parser.add_argument("--overwrite", action="store_true", help="Replace files that were downloaded there today.")


def list_locations(options: argparse.Namespace) -> None:
    """List the source's locations, with the models that each has the inputs for."""
    catalogue = _settings(options).catalogue()
    needs = {model.kind: model().needs().measures for model in _SIMULATIONS}
    width = min(max(map(len, catalogue.locations)), 50)
    for name in catalogue.locations:
        if isinstance(attempted(catalogue.require_source, name), InputError):
            continue
        reasons = catalogue.obstacles(name, needs)
        ready = [kind for kind in needs if kind not in reasons]
        print(f"{name:{width}}  {', '.join(ready) or in_terminal(reasons['closed'])}")


def show(options: argparse.Namespace) -> None:
    """Show each input's status and source, or one measure's values."""
    measure = options.measure or _measure_among_paths(options)
    settings = _settings(options)
    if measure and measure not in MEASURES:
        raise InputError(f"There is no measure {quoted(measure)}.{suggestion(measure, MEASURES)}")
    catalogue = settings.catalogue()
    for location in _places(settings):
        print(location)
        used: set[Key] = set()
        figures = figures_of(catalogue, location, used)
        for name, figure in ({measure: any_figure(catalogue, location, measure)} if measure else figures).items():
            about = f"{figure.status:9}  {figure.source}" if isinstance(figure, Figure) else in_terminal(figure)
            print(f"  {name:28}  {about}")
            if measure and isinstance(figure, Figure):
                print(_values(location, figure))
        print_notes(catalogue.notes(location, used))


def list_measures(options: argparse.Namespace) -> None:
    """List what a plain table can hold, with the units that each takes."""
    for name, label in plain.LABELS.items():
        print(f"{name:36}{label}: {listed(units_of(name), 'or')}")


def validate(options: argparse.Namespace) -> None:
    """Read files and say what was understood. With --location, also say which models can run there."""
    settings = _settings(options)
    if not settings.inputs:
        raise InputError("Name a file or folder to validate.")
    for dataset in settings.catalogue().datasets:
        print("\n  ".join(map(in_terminal, dataset.account())))
        places = [place for place, _ in dataset.figures]
        location = chosen if (chosen := usual_name(settings.location)) in places else next(iter(places), "")
        shown = [figure for (place, _), figure in dataset.figures.items() if place == location]
        for figure in shown[:_MOST_SHOWN]:  # a look at the values shows a wrong column or unit
            about = [f"{figure.measure.label} of {location}", figure.year, figure.interval and "with a 95% interval"]
            print(", ".join(map(str, filter(None, about))) + ":")
            print(_values(location, figure))
    if "location" in options:
        obstacles = {model.kind: _obstacle(model, settings) for model in _SIMULATIONS}
        if all(obstacles.values()):
            raise InputError(obstacles["closed"])
        for kind, obstacle in obstacles.items():
            print(f"{kind}: {in_terminal(obstacle or 'has all its inputs')}")


def write_template(options: argparse.Namespace) -> None:
    """Write a location's inputs as a file to edit and pass to --inputs."""
    settings = _settings(options)
    read = paths_of(settings.inputs)
    check_file(options.out, options.overwrite, read)
    _places(settings)
    table = template(settings.catalogue(), settings.location)
    content = template_bytes(table, excel=options.out.suffix.lower() == ".xlsx")
    write_file(options.out, content, options.overwrite, read)
    print(f"Wrote {options.out}", file=sys.stderr)


def download(options: argparse.Namespace) -> None:
    """Save a country's figures from the World Bank, UNICEF and WHO, as files to pass to --inputs."""
    with tqdm(desc="Downloading", total=1, delay=1, leave=False, bar_format="{l_bar}{bar}|", disable=None) as bar:
        done = download_inputs(options.country, options.out, options.overwrite, lambda share: bar.update(share - bar.n))
    for path in done.paths:
        print(f"Saved {path}")
    for kind, messages in (("Failed", done.failures), ("Note", done.remarks)):
        for message in messages:
            print(f"{kind}: {in_terminal(message)}", file=sys.stderr)
    if not done.paths:
        raise InputError(f"Nothing was saved for {done.location}.")
    words = ["pregcore", "run", "closed", "--location", done.location, "--inputs", str(done.folder)]
    print(f"To use them: {command_line(words)}")


def _values(location: str, figure: Figure) -> str:
    table = tidy_table(figure_rows(location, figure)).loc[:, "sex":"status"].replace("", None)
    return table.dropna(axis=1, how="all").to_string(index=False)


def _measure_among_paths(options: argparse.Namespace) -> str | None:
    """In `show --inputs mine.csv asfr`, argparse takes the measure for a path. This takes it back."""
    for name, values in getattr(options, "file_words", []):
        if not name and len(values) > 1 and values[-1] in MEASURES and not Path(values[-1]).exists():
            return values.pop()
    return None


def _settings(options: argparse.Namespace) -> Runnable:
    return Model(**given(options, Runnable))


def _places(settings: Runnable) -> list[str]:
    """The location, or the members of a region that is spelt out. Raises if the source lacks any."""
    catalogue = settings.catalogue()
    for place in (places := single_locations(catalogue, settings.location)):
        catalogue.require_source(place)
    return places


def _obstacle(model: type[Runnable], settings: Runnable) -> InputError | None:
    try:
        model(**settings.values()).resolve_inputs()
    except InputError as error:
        return error
    return None
