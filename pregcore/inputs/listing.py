"""What there is to see without a run: the locations, and each one's figures."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from pregcore.errors import InputError, listed, quoted
from pregcore.inputs.built_in.estimates import from_regression
from pregcore.inputs.catalogue import Catalogue, built_in
from pregcore.inputs.figures.birth_table import SHARES
from pregcore.inputs.figures.coherence import held_figures
from pregcore.inputs.figures.conversions import Formula, ValuesOf, births_by_sex, inverse
from pregcore.inputs.figures.draws import drawn_together
from pregcore.inputs.figures.figure import YOURS, Entry, Figure, Missing, Status, weakest
from pregcore.inputs.figures.periods import nearest_built_in
from pregcore.inputs.files.dataset import Key
from pregcore.inputs.files.template import template_table
from pregcore.inputs.measures import MEASURES, READ_BY_MODELS
from pregcore.inputs.measures.measure import Measure, lower_first
from pregcore.inputs.places.countries import countries
from pregcore.inputs.places.regions import LMICS, Region, summed_regions
from pregcore.inputs.values import Values

MISSING = "missing"  # stands for a figure that nothing gives
EDITABLE = {  # what the models read, with the shares that a weekly table of births is built from
    each.name: each for read in READ_BY_MODELS.values() for each in (*(SHARES if read is Values.lbwsg else ()), read)
}


def locations(kind: str = "all") -> list[str]:
    """The names of the built-in locations, as a list. A model takes any of them as `location`.

    kind: "all", "countries", "regions" or "detailed". The nine detailed locations have figures from IHME and other
    publishers. The rest have the UN's demography, and formulas for their other inputs.
    """
    everyone = built_in().locations
    kinds = {"all": everyone, "detailed": built_in().detailed_locations, "countries": list(countries())}
    kinds["regions"] = [name for name in everyone if name not in countries()]
    if kind not in kinds:
        raise InputError(f"The kind of location must be {listed(kinds, 'or')}, not {quoted(kind)}.")
    return kinds[kind]


def single_locations(catalogue: Catalogue, text: str) -> list[str]:
    """The location itself, or the members of a region that is spelt out. A large built-in region stands as one."""
    if catalogue.spells_region(text):
        return [place for member in Region.parse(text).members for place in single_locations(catalogue, member)]
    name = catalogue.locate(text)
    return list(summed_regions()[name].members) if name == LMICS else [name]


def figures_of(catalogue: Catalogue, location: str, used: set[Key] | None = None) -> dict[str, Entry]:
    """Every measure that a model reads: its figure, or why there is none."""
    found: dict[str, Entry] = {}
    for name, measure in EDITABLE.items():
        if measure in SHARES and not catalogue.is_weekly(location):
            continue
        try:
            found[name] = catalogue.figure(location, measure, used)
        except Missing:
            found[name] = MISSING
        except InputError as fault:
            found[name] = fault.message
    return found | held_figures({name: each for name, each in found.items() if isinstance(each, Figure)})


def template(catalogue: Catalogue, text: str) -> pd.DataFrame:
    """Every input of a location, as a table to edit and read back."""
    return template_table({location: figures_of(catalogue, location) for location in single_locations(catalogue, text)})


def any_figure(
    catalogue: Catalogue, location: str, name: str, with_interval: bool = True, figures: dict[str, Entry] | None = None
) -> Entry:
    """A location's figure of any measure, as a run has it, or why there is none.

    One that agencies publish, such as the stillbirth rate, is worked back from the input that the models read.
    Without `with_interval` it is quicker, and its interval must not be used. `figures` are its `figures_of`, if known.
    """
    measure, figures, used = MEASURES[name], figures or figures_of(catalogue, location), set[Key]()
    if measure in SHARES and name in figures:
        return figures[name]
    model_input, formula = _worked_back(measure, lambda other: catalogue.figure(location, other).values)
    try:
        given = catalogue.figure(location, model_input, used)
        main = held if isinstance(held := figures.get(model_input.name), Figure) else given
        if not formula:
            return main
        if measure is Values.births_by_sex or ((location, name) in used and main is given):
            with suppress(Missing):
                return catalogue.figure(location, measure)
        is_own = (location, model_input.name) not in used and not (given.source.files or given.source.lender)
        if is_own and main is given and name in model_input.regressions and location in countries():
            return from_regression(location, measure, nearest_built_in(catalogue.year))  # which the input is made from
        source = main.source.behind(f"Worked out from {lower_first(main.measure.label)}")
        status = Status.ASSUMED if main.shown_status == YOURS else Status(main.shown_status)  # a few cells may be hers
        figure = main.mapped(measure, formula, weakest(Status.DERIVED, status), source)
        if not (with_interval and main.measure.adds_to_one and main.interval):
            return figure
        # The bounds of a table's cells do not add up to one, so the interval comes from draws of the whole table.
        lower, upper = np.percentile([*map(formula, drawn_together(main, location, range(1000)).T)], [2.5, 97.5], 0)
        return replace(figure, interval=(lower, upper))
    except Missing:
        return MISSING
    except InputError as fault:
        return fault.message


def _worked_back(ingredient: Measure, get: ValuesOf) -> tuple[Measure, Formula | None]:
    """The input that gives a measure, and by what formula. Without one, that is the measure itself."""
    if ingredient is Values.births_by_sex:
        return Values.asfr, partial(births_by_sex, get)
    for measure in READ_BY_MODELS.values():
        for way in measure.derivations:
            if ingredient in way.ingredients and (formula := inverse(measure, way, ingredient, get)):
                return measure, formula
    return ingredient, None
