"""`pregcore report`."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import dashboard
from dashboard.cli.answers import is_background, print_notes
from dashboard.cli.flags import given, model_parsers
from dashboard.cli.parser import Parser
from dashboard.cli.progress import shown
from dashboard.reports.slider_stops import checked_sliders
from dashboard.views import VIEWS
from dashboard.views.caveats import with_any_intervals
from dashboard.views.country_lists import countries_named
from dashboard.views.place_figures import figure_named
from pregcore import InputError, Result, locations
from pregcore.errors import quoted
from pregcore.files import check_file, paths_of
from pregcore.models.settings import Runnable

if TYPE_CHECKING:
    from dashboard.workspace.workspace import Workspace


def add_report(command: Parser) -> None:
    usage = (
        "Settings start as on the page. MODEL is closed unless named; `pregcore report closed --help` lists its flags."
    )
    command.description = f"{command.description} {usage}"
    for parser in model_parsers(command, repeatable=["location"]):
        parser.add_argument("--out", metavar="FILE.html", type=Path, required=True, help="The file to write.")
        parser.add_argument("--overwrite", action="store_true", help="Replace the file if it exists.")
        parser.add_argument("--title", help="The report's title.")
        parser.add_argument("--name", help="A name for the scenario that the flags describe.")
        parser.add_argument(
            "--all-locations", action="store_true", help="Include the nine locations of IHME's documents, and the map."
        )
        parser.add_argument(
            "--map",
            nargs="?",
            const=True,
            metavar="FIGURE",
            help="Add a map and a table of every country, starting with this figure.",
        )
        parser.add_argument(
            "--countries",
            nargs="+",
            default=[],
            metavar="PLACE",
            help="Add the map, and rank only these countries on it. A region stands for its countries.",
        )
        parser.add_argument(
            "--scenario",
            nargs="+",
            action="append",
            default=[],
            metavar=("NAME", "SETTING=VALUE"),
            help='Add a scenario that changes some settings, such as: --scenario "More stillbirths" sbr_multiplier=2',
        )
        parser.add_argument(
            "--reference",
            nargs="*",
            metavar="SETTING=VALUE",
            help="Show the answer against a reference that has these other settings, such as: --reference year=2000",
        )
        sliders = parser.add_mutually_exclusive_group()
        sliders.add_argument(
            "--slider",
            action="append",
            metavar="SETTING[=A,B,C]",
            help="A slider in place of the usual ones, with its stops if you choose. Repeat it for several.",
        )
        sliders.add_argument("--no-sliders", action="store_true", help="Leave the sliders out.")
        parser.set_defaults(action=report)


def report(options: argparse.Namespace) -> None:
    sliders: Any = {} if options.no_sliders else None  # None gives the usual ones
    if options.slider:
        sliders = checked_sliders(options.model, dict(map(_slider, options.slider)))
    scenarios = _scenarios(options)
    read = [options.workspace, *(each for _, model in scenarios for each in model.inputs)]
    check_file(options.out, options.overwrite, paths_of(filter(None, read)))
    view = VIEWS[options.model.kind].variant(scenarios[0][1].values())
    countries = countries_named(options.countries)
    world = options.map or bool(countries) or (options.all_locations and view.comparable)
    if world:
        figure_named(view, world if isinstance(world, str) else None)  # raises before the runs
    workspace = options.saved
    pinned = _reference(options, scenarios[0][1], workspace.reference if workspace else None)

    def run(model: Runnable) -> Result:
        """Draws that no one asked for never stop a report."""
        with shown("Running") as progress:
            return model.run(progress) if "draws" in options else with_any_intervals(model, progress)

    results: dict[str, Result] = {}
    for name, model in scenarios:
        if name in results:
            raise InputError(f"Two scenarios are called {quoted(name)}.")
        results[name] = run(model)
    reference = run(pinned) if pinned else None
    own = scenarios[0][1].location  # whose lender is the model's, which a flag may have changed
    lenders = {place: each for place, each in workspace.lenders.items() if place != own} if workspace else None
    dashboard.report(
        results, options.out, options.title, options.overwrite, sliders, world, reference, lenders, countries, False
    )
    print_notes(note for result in results.values() for note in result.notes if not is_background(note))
    print(f"Wrote {options.out}", file=sys.stderr)


def _scenarios(options: argparse.Namespace) -> list[tuple[str, Runnable]]:
    """Each scenario in each location, with its name."""
    settings = given(options, options.model)
    first, *others = settings.pop("location", [options.model.location])
    model = VIEWS[options.model.kind].settings(**settings, location=first)

    def lender_of(place: str) -> str | None:
        """The places that are named share --like. A workspace's lenders stay with their own."""
        return (
            options.saved.set_by_hand("location", place).lender
            if options.saved and "like" not in options
            else model.like
        )

    named = [model, *(model.elsewhere(each).replace(like=lender_of(each)) for each in others)]
    bases: dict[str, Runnable] = {}
    for each in (*named, *map(model.elsewhere, locations("detailed") if options.all_locations else ())):
        bases.setdefault(each.resolve_inputs().location, each)
    scenarios = []
    for place, base in bases.items():
        prefix = f"{place}: " if len(bases) > 1 else ""
        scenarios.append((prefix + options.name if options.name else place, base))
        scenarios += [
            (prefix + name.strip(), base.replace(**_changes(pairs, "--scenario takes a name, then")))
            for name, *pairs in options.scenario
        ]
    return scenarios


def _reference(options: argparse.Namespace, model: Runnable, pinned: "Workspace | None") -> Runnable | None:
    """That of --reference or else, as on the page, the one that is pinned in the workspace."""
    if options.reference is not None:
        return model.replace(**_changes(options.reference, "--reference takes"))
    if pinned is None or not VIEWS[model.kind].comparable:
        return None
    from dashboard.page.run_stages import SAME_IN_REFERENCE

    return pinned.model(model.kind).replace(
        **{key: each for key, each in model.values().items() if key in SAME_IN_REFERENCE}
    )


def _changes(pairs: list[str], usage: str) -> dict[str, str]:
    changes = {}
    for pair in pairs:
        name, equals, value = pair.partition("=")
        if not equals:
            raise InputError(f"{usage} SETTING=VALUE pairs; {quoted(pair)} is not a pair.")
        changes[name.replace("-", "_")] = value
    return changes


def _slider(text: str) -> tuple[str, list[str] | None]:
    name, equals, stops = text.partition("=")
    return name.strip().replace("-", "_"), stops.split(",") if equals else None
