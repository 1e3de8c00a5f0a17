"""How much of the answer rests on mothers, on depression and on children, and on which assumed inputs."""

import numpy as np
import pandas as pd

from pregcore.inputs.evidence import PREFIX
from pregcore.inputs.figure import Status
from pregcore.inputs.location import lower_first
from pregcore.models.children.settings import CHILD_MEASURES, DEPRESSION_MEASURES
from pregcore.models.maternal import settings as model
from pregcore.results.tables import tidy
from pregcore.units import Floats, ratio

_CAUSES = {
    "mothers": ("maternal_deaths", "maternal_disorders", "anemia"),
    "depression": ("depression",),
    "children": ("neonatal_deaths", "child_illness"),
}
_INPUTS = {
    "mothers": (*model.MEASURES, *(PREFIX + name for name in model.MaternalModel.evidence)),
    "depression": DEPRESSION_MEASURES,
    "children": (*CHILD_MEASURES, PREFIX + "iv_birth_weight"),
}


def parts_table(dalys_by_cause: pd.DataFrame, sources: pd.DataFrame) -> pd.DataFrame:
    averted = dict(
        zip(
            zip(dalys_by_cause["scenario"].tolist(), dalys_by_cause["cause"].tolist()),
            dalys_by_cause["averted_against_oral"].tolist(),
        )
    )
    parts = [part for part, causes in _CAUSES.items() if ("oral", causes[0]) in averted]
    columns: dict[str, Floats] = {}
    for scenario in ("antenatal", "postpartum"):
        dalys = np.array([sum(averted[scenario, cause] for cause in _CAUSES[part]) for part in parts])
        columns |= {f"{scenario}_dalys_averted": dalys, f"{scenario}_percent": 100 * ratio(dalys, dalys.sum())}
    assumed = [(row.measure, lower_first(row.input)) for row in sources.itertuples() if row.status == Status.ASSUMED]
    named = ["; ".join(label for measure, label in assumed if measure in _INPUTS[part]) or "none" for part in parts]
    return tidy({"part": parts}, **columns, its_own_assumed_inputs=named)
