"""The figures that agencies publish, such as the stillbirth rate, worked back from the inputs that the models read."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from pregcore.errors import InputError
from pregcore.inputs.catalogue import Catalogue
from pregcore.inputs.figures.conversions import birth_shares, pregnant_anemia, pregnant_sd, years_lived_under_5
from pregcore.inputs.figures.draws import drawn
from pregcore.inputs.figures.figure import Figure, Missing, Status, weakest
from pregcore.inputs.files.dataset import Key
from pregcore.inputs.files.template import figures_of
from pregcore.inputs.measures import MEASURES, READ_BY_MODELS
from pregcore.inputs.measures.child import CAUSES_OF_DEATH
from pregcore.inputs.measures.ingredients import BIRTH_COUNTS, COUNT, COUNTABLE
from pregcore.inputs.measures.pregnancy import WOMEN
from pregcore.inputs.run_inputs import lower_first
from pregcore.units import FERTILE, GROUP_YEARS, Floats, ratio

Get = Callable[[str], Floats]  # a location's values, by measure
Formula = Callable[[Get, Floats], Floats]  # given also the values of the input that it comes from


def any_figure(catalogue: Catalogue, location: str, measure: str) -> Figure | str:
    """A location's figure of any measure, as a run has it, or why there is none."""
    figures, used = figures_of(catalogue, location), set[Key]()
    name, formula = _IMPLIED.get(measure, (measure, None))
    try:
        given = catalogue.figure(location, name, used)
        main = held if isinstance(held := figures.get(name), Figure) else given
        if not formula:
            return main
        if measure == BIRTH_COUNTS:  # which no input comes from
            with suppress(Missing):
                return catalogue.figure(location, measure)
        if (location, measure) in used and main is given:
            return catalogue.figure(location, measure)
        source = f"Worked out from {lower_first(main.measure.label)} ({main.source})"
        of_values = partial(formula, lambda other: catalogue.figure(location, other).values)
        figure = main.mapped(MEASURES[measure], of_values, weakest(Status.DERIVED, main.status), source)
        if not (main.measure.adds_to_one and main.interval):
            return figure
        # The bounds of a table's cells do not add up to one, and so are no tables.
        lower, upper = np.percentile([of_values(drawn(main, location, draw)) for draw in range(1000)], [2.5, 97.5], 0)
        return replace(figure, interval=(lower, upper))
    except Missing:
        return "missing"
    except InputError as fault:
        return str(fault)


def _births(get: Get) -> float:
    return float(get(WOMEN)[FERTILE] @ get("asfr"))


def _per_live_birth(get: Get, rates: Floats) -> Floats:
    return ratio(get(WOMEN)[FERTILE] @ rates[:, None], _births(get))


def _deaths_per_birth(get: Get, rates: Floats) -> Floats:
    return rates * years_lived_under_5(get("infant_mortality"), get("under5_mortality"))


def _anemia(get: Get, mean: Floats) -> Floats:
    """Each age counts by its births."""
    by_age = pregnant_anemia(mean[FERTILE] * get("pregnancy_hemoglobin_factor"), pregnant_sd(get))
    return _per_live_birth(get, by_age * get("asfr"))


def _count(measure: str, get: Get, rates: Floats) -> Floats:
    if measure in CAUSES_OF_DEATH:
        return rates * (get("girls_under_5") + get("boys_under_5"))
    return rates * (get(WOMEN) if measure == "female_mortality" else get(WOMEN)[FERTILE])


# For each measure: the input that it comes from, and how.
_IMPLIED: dict[str, tuple[str, Formula]] = {
    "stillbirth_rate": ("sbr", lambda _, sbr: sbr / (1 + sbr)),
    "total_fertility": ("asfr", lambda _, asfr: GROUP_YEARS * asfr.sum(keepdims=True)),
    "fertility_pattern": ("asfr", lambda _, asfr: ratio(asfr, asfr.sum())),
    BIRTH_COUNTS: (
        "asfr",
        lambda get, asfr: get(WOMEN)[FERTILE] @ asfr * np.r_[1 - get("male_share"), get("male_share")],
    ),
    "maternal_mortality_ratio": ("maternal_deaths", _per_live_birth),
    "abortion_miscarriage_ratio": ("abortion_miscarriage", _per_live_birth),
    "ectopic_ratio": ("ectopic", _per_live_birth),
    "diarrhea_death_ratio": ("diarrhea_deaths", _deaths_per_birth),
    "lri_death_ratio": ("lri_deaths", _deaths_per_birth),
    "pregnancy_anemia": ("hemoglobin_mean", _anemia),
    "preterm_birth": ("lbwsg", lambda _, table: np.array(birth_shares(table)[:1])),
    "low_birth_weight": ("lbwsg", lambda _, table: np.array(birth_shares(table)[1:])),
    **{name + COUNT: (name, partial(_count, name)) for name in COUNTABLE if name in READ_BY_MODELS},
}
