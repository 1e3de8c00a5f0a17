"""What the sampler and the formulas each work out about the IV iron question."""

from typing import NamedTuple

from pregcore.models.children.tally import Newborns
from pregcore.models.iron.economics import Spending
from pregcore.models.maternal.tally import Tally


class Totals(NamedTuple):
    mothers: Tally
    children: Newborns | None  # where their DALYs count
    spending: Spending
    national_scale: float  # real women for each simulant
