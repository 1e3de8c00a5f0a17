"""The terms and ages of the child model, and the arrays that its sampler and its formulas each fill in.

A newborn's *class* is four axes: [Sex, her mother's Category, her mother's Regimen, antenatal IV iron].
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from pregcore.inputs.measures.lbwsg import GBD, LOW_GRAMS, Grid
from pregcore.inputs.measures.measure import Measure
from pregcore.inputs.values import Values
from pregcore.units import DAYS_PER_YEAR, Floats, Ints

NEONATAL_EDGES = np.array([0, 7, 28]) / DAYS_PER_YEAR  # of the early and late neonatal periods
BAND_EDGES = np.array([NEONATAL_EDGES[-1], 0.5, 1, 2, 5])  # of the bands of age, within which hazards are constant
BANDS = len(BAND_EDGES) - 1
GROUP_OF_BAND = np.array([0, 0, 1, 1])  # the inputs' age groups: post-neonatal, and 1–4 years
CHILD_AGE_GROUPS = ("early_neonatal", "late_neonatal", "post_neonatal", "1_to_4_years")
QUARTERS = np.r_[NEONATAL_EDGES, np.arange(1, 21) / 4]  # the edges of the neonatal periods, then of quarter years
GROWTH_RISKS = ("wasting", "stunting")

TMREL_WEEKS, TMREL_GRAMS = 38, 3500  # a newborn who reaches both has no excess risk

# The grid over which the risk of neonatal death is interpolated. Each node takes it from the nearest of GBD's cells of
# low birth weight and short gestation (LBWSG).
WEEK_NODES = np.array([0, 12, 25, 27, 29, 31, 33, 35, 36.5, 37.5, 39, 41, 42])
GRAM_NODES = np.array([0, *range(250, 4500, 500), 4500], dtype=float)
NEAREST_CELL = np.hypot(
    (WEEK_NODES[:, None, None] - (GBD.weeks_start + GBD.weeks_end) / 2) / 29,
    (GRAM_NODES[:, None] - GBD.grams_start - GBD.band_grams / 2) / 4000,
).argmin(axis=2)

BIN_GRAMS = 250  # the width of the ranges of weight in the tables

# A child's row in the line list starts with her mother's columns, but for these changes.
MOTHERS_RENAMED = {name: f"mother_{name}" for name in ("age_at_end", "died", "disorder", "depression")}
MOTHERS_LEFT_OUT = (
    "outcome",
    "oral_course",
    "death_chance",
    "disorder_chance",
    "hemorrhage_chance",
    "stillbirth_chance",
)


def weight_bins(grid: Grid) -> Ints:
    """The edges of the ranges of weight in the tables. They go past the grid's, as shifts do."""
    return np.arange(0, int(grid.bands[-1]) + 501, BIN_GRAMS)


def movable_edges(grid: Grid) -> tuple[int, int, float]:
    """The places of 2,500 and 3,500 g in the grid's `bands`, and the most grams by which either may move.

    The input's spread of birth weight already includes that from mothers' shifts, which would widen it again. So two
    edges of the bands of unshifted weight are moved: the light one up, until baseline has the input's low birth weight,
    and the heavy one down, to keep its mean. No move may close a band.
    """
    light, heavy = np.searchsorted(grid.bands, (LOW_GRAMS, 3500)).tolist()
    return light, heavy, min(250.0, 0.8 * grid.band_grams)


class Cause(IntEnum):
    """The first three are infections."""

    DIARRHEA = 0
    LRI = 1
    MEASLES = 2
    MALNUTRITION = 3
    OTHER = 4
    NEONATAL = 5


class Infection(NamedTuple):
    """The inputs that describe one infection."""

    name: str  # in tables
    words: str  # in sentences
    incidence: Measure
    deaths: Measure
    days: Measure
    disability_weight: Measure
    wasting_rr: Measure
    stunting_rr: Measure
    breastfeeding_rr: Measure | None


INFECTIONS = (  # in the order of Cause
    Infection(
        "diarrhea",
        "diarrhea",
        Values.diarrhea_incidence,
        Values.diarrhea_deaths,
        Values.diarrhea_days,
        Values.diarrhea_weight,
        Values.wasting_diarrhea_rr,
        Values.stunting_diarrhea_rr,
        Values.breastfeeding_diarrhea_rr,
    ),
    Infection(
        "lri",
        "lower respiratory infection",
        Values.lri_incidence,
        Values.lri_deaths,
        Values.lri_days,
        Values.lri_weight,
        Values.wasting_lri_rr,
        Values.stunting_lri_rr,
        Values.breastfeeding_lri_rr,
    ),
    Infection(
        "measles",
        "measles",
        Values.measles_incidence,
        Values.measles_deaths,
        Values.measles_days,
        Values.measles_weight,
        Values.wasting_measles_rr,
        Values.stunting_measles_rr,
        breastfeeding_rr=None,
    ),
)
DEATHS_BY_CAUSE = (*(each.deaths for each in INFECTIONS), Values.malnutrition_deaths)  # in the order of Cause
MORTALITY_BY_AGE = (Values.neonatal_mortality, Values.infant_mortality, Values.under5_mortality)  # cumulative


class Feeding(IntEnum):
    """How a child is breastfed under six months."""

    EXCLUSIVE = 0
    PREDOMINANT = 1
    PARTIAL = 2
    NONE = 3


class Severity(IntEnum):
    NONE = 0
    MILD = 1
    MODERATE = 2
    SEVERE = 3


class Quantity(IntEnum):
    DEATHS = 0
    EPISODES = 1
    YEARS_ILL = 2
    YLDS = 3
    YLLS = 4


class Lives(NamedTuple):
    """The expected outcomes of one live birth. YLLs and YLDs are discounted to birth."""

    outcomes: Floats  # [*class, age, Cause, Quantity]
    person_years: Floats  # from day 28: [*class, age, wasting, stunting]


class AtBirth(NamedTuple):
    """Mean birth weight and gestation, and the distribution of weight. Each is by class, or broadcasts to that."""

    grams: Floats
    weeks: Floats
    lighter_than: Floats  # the share under each of the `weight_bins`, on a last axis


class Newborns(NamedTuple):
    """All that the children's tables are made from.

    In a batch, `births` start with run × scenario, and the arrays of `at_birth`, `lives` and the cells with the run.
    """

    births: Floats  # [scenario, period, *class]
    discount: Floats  # [period]
    at_birth: AtBirth
    lives: Lives  # by CHILD_AGE_GROUPS
    grid: Grid
    cell_shares: Floats  # of each sex's births: [Sex, cell of the grid]
    cell_rrs: Floats  # of neonatal death: [GBD's cell]
    lives_by_quarter: Lives | None = None  # by QUARTERS, for the strata

    def as_batch(self) -> "Newborns":
        """One run's, as a batch of one."""
        return self._replace(
            at_birth=AtBirth(*(each[None] for each in self.at_birth)),
            lives=Lives(*(each[None] for each in self.lives)),
            cell_shares=self.cell_shares[None],
            cell_rrs=self.cell_rrs[None],
        )
