"""What the sampler and the formulas each work out about births. A batch adds an axis of runs."""

from typing import NamedTuple

import numpy as np

from pregcore.models.births.settings import BirthsSettings
from pregcore.units import DAYS_PER_YEAR, Floats


class BirthsTally(NamedTuple):
    population: Floats | float  # real people of the simulants' ages and sex
    model_scale: Floats | float  # simulants ÷ population
    national_live_births: Floats  # by year, of both sexes
    births_per_step: Floats | float  # on average, in a step of full length
    births: Floats  # by step and Sex


def step_starts(settings: BirthsSettings) -> Floats:
    """The day on which each step starts."""
    return np.arange(0, settings.years * DAYS_PER_YEAR, settings.step_days, dtype=float)
