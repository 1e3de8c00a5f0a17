"""What the sampler and the formulas each work out about the IV iron question, for one run or several."""

from typing import NamedTuple

from pregcore.models.maternal.tally import Tally
from pregcore.units import Floats


class Totals(NamedTuple):
    mothers: Tally  # each run's scenarios in turn
    child_dalys: Floats | None  # per birth, by run and class: in the first 28 days, and later
    discount: Floats  # by period
    national_scale: Floats  # real women for each simulant, by run
