"""The hazards from day 28 to age five, for a class's expected outcomes and for single children alike."""

from typing import NamedTuple

import numpy as np

from pregcore.inputs.measures.child import INFECTIONS
from pregcore.inputs.values import Values
from pregcore.models.children.definitions import BANDS, Feeding
from pregcore.units import DAYS_PER_YEAR, Floats

INFECTION_COUNT = len(INFECTIONS)


class Hazards(NamedTuple):
    relative: Floats  # of onset, by infection, band, wasting, stunting, Feeding and discontinued
    onset: Floats  # at a relative risk of 1, by infection and age group
    fatality: Floats  # per episode, by infection and age group
    ending: Floats  # 1 ÷ duration, by infection: recovery and death together
    malnutrition: Floats  # of death with moderate or severe wasting, by age group
    other: Floats  # of death, by age group
    feeding: Floats  # shares of children, by Feeding and discontinued
    infection_weights: Floats
    wasting_weights: Floats  # by Severity


def unscaled_hazards(values: Values) -> Hazards:
    """The hazards' parts that come straight from the inputs. `calibrate` fills in the rest."""
    empty = np.zeros((INFECTION_COUNT, 2))
    return Hazards(
        relative=np.array([_relative_risks(values, infection) for infection in INFECTIONS]),
        onset=empty,
        fatality=empty,
        ending=np.array([DAYS_PER_YEAR / values[f"{infection}_days"].item() for infection in INFECTIONS]),
        malnutrition=np.zeros(2),
        other=np.zeros(2),
        feeding=_feeding_shares(values),
        infection_weights=np.concatenate([values[f"{infection}_weight"] for infection in INFECTIONS]),
        wasting_weights=np.r_[0, 0, values.malnutrition_weights],
    )


def _relative_risks(values: Values, infection: str) -> Floats:
    wasting = np.r_[1, values[f"wasting_{infection}_rr"]]
    stunting = np.column_stack([np.ones(3), values[f"stunting_{infection}_rr"].reshape(3, 3)])[[0, 1, 2, 2]]
    *early, discontinued = np.r_[1, values.get(f"breastfeeding_{infection}_rr", np.ones(4))]
    feeding = np.ones((BANDS, len(Feeding), 2))
    feeding[0] = np.array(early)[:, None]
    feeding[1:3, :, 1] = discontinued
    return np.einsum("w,bs,bfd->bwsfd", wasting, stunting, feeding)


def _feeding_shares(values: Values) -> Floats:
    exclusive, none = values.exclusive_breastfeeding.item(), values.no_breastfeeding.item()
    rest, predominant = 1 - exclusive - none, values.predominant_share_of_rest.item()
    discontinued = values.discontinued_breastfeeding.item()
    return np.outer([exclusive, rest * predominant, rest * (1 - predominant), none], [1 - discontinued, discontinued])
