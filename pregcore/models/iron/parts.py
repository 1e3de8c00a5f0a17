"""How much of the answer rests on mothers, on depression and on children, and on which assumed inputs."""

import numpy as np

from pregcore.inputs.figure import Status
from pregcore.inputs.location import Inputs, lower_first
from pregcore.models.children.settings import CHILD_MEASURES, DEPRESSION_MEASURES
from pregcore.models.maternal.definitions import Scenario
from pregcore.models.maternal.follow_up import averted
from pregcore.models.maternal.settings import EVIDENCE, MEASURES
from pregcore.results.tables import Table
from pregcore.units import Floats, ratio

_CAUSES = {
    "mothers": ("maternal_deaths", "maternal_disorders", "anemia"),
    "depression": ("depression",),
    "children": ("neonatal_deaths", "child_illness"),
}
_INPUTS = {
    "mothers": (*MEASURES, *EVIDENCE),
    "depression": DEPRESSION_MEASURES,
    "children": (*CHILD_MEASURES, "iv_birth_weight"),
}


def parts_table(dalys_by_cause: dict[str, Floats], inputs: Inputs) -> Table:
    parts = [part for part, causes in _CAUSES.items() if causes[0] in dalys_by_cause]
    dalys = np.array([sum(dalys_by_cause[cause] for cause in _CAUSES[part]) for part in parts])
    columns: dict[str, Floats] = {}
    for scenario in (Scenario.ANTENATAL, Scenario.POSTPARTUM):
        name, gain = scenario.name.lower(), averted(dalys.T, Scenario.ORAL)[scenario]
        columns |= {f"{name}_dalys_averted": gain, f"{name}_percent": 100 * ratio(gain, gain.sum())}
    assumed = {name: each.measure.label for name, each in inputs.figures.items() if Status.ASSUMED in each.statuses}
    named = [
        "; ".join(lower_first(label) for name, label in assumed.items() if name in _INPUTS[part]) or "none"
        for part in parts
    ]
    return Table({"part": parts}, columns, {"its_own_assumed_inputs": named})
