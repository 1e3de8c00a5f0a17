"""The settings that every model has, and the choice of method."""

import param

from pregcore.inputs.file import BUILT_IN_YEAR, YEARS
from pregcore.inputs.world.demography import FIRST_YEAR, LAST_ESTIMATE, LAST_YEAR
from pregcore.setting_kinds import ByAge, Draws, Files, Place, Year
from pregcore.settings import Settings

METHOD = {
    "method": param.Selector(
        default="simulation",
        objects=["simulation", "formulas"],
        label="Method",
        doc="Simulate, with the formulas' expected value beside each number; or use the formulas alone, which need no "
        "seed and take the same time at any size.",
    ),
}


class CommonSettings(Settings):
    location = Place(
        "Ethiopia",
        label="Location",
        doc="A country or region, by name, ISO code or GBD id; or your own region: 'Name = A + B'.",
    )
    size = param.Integer(
        100_000,
        bounds=(1, 100_000_000),
        softbounds=(100, 10_000_000),
        label="Cohort size",
        doc="The number of simulated people, or simulants. More of them leave less to chance.",
    )
    asfr_multiplier = param.Number(
        1.0,
        bounds=(0, 10),
        softbounds=(0, 2),
        step=0.05,
        label="Fertility (ASFR) multiplier",
        doc="Scales the age-specific fertility rate (ASFR) at every age.",
    )
    asfr_by_age = ByAge(
        (1.0,) * 9,
        label="Fertility multiplier by age",
        doc="Scales fertility in each age group, on top of the overall multiplier.",
    )
    seed = param.Integer(
        0,
        bounds=(0, 2**32 - 1),
        label="Seed",
        doc="Fixes the simulants' chance events. Another seed gives another cohort, as likely as this one.",
    )
    draw = param.Integer(
        None,
        bounds=(0, 99_999),
        label="Draw",
        doc="Use this one draw, which is one plausible set of the uncertain inputs, in place of their point values.",
    )
    draws = Draws(
        0,
        bounds=(0, 1000),
        label="Draws",
        doc=f"Add 95% intervals over this many draws of the uncertain inputs (usually {Draws.usual}), all on the "
        "same seed.",
    )
    inputs = Files((), label="Input files", doc="Files or folders of your own figures, laid over the built-in ones.")
    like = Place(
        None, label="Borrow from", doc="Borrow from this location whatever inputs would be missing or modelled."
    )
    year = Year(
        None,
        bounds=YEARS,
        softbounds=(FIRST_YEAR, LAST_YEAR),
        step=1,
        label="Year",
        doc=f"The year of the figures, and the one to read from input files. Unless it is set, it is "
        f"{BUILT_IN_YEAR}. Those after {LAST_ESTIMATE} are projections.",
    )
