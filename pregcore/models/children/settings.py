"""The settings of the models that follow mothers and their children."""

from typing import ClassVar

import param

from pregcore.inputs.evidence import Evidence
from pregcore.inputs.figure import Status
from pregcore.inputs.location import Values
from pregcore.inputs.measures import child
from pregcore.models.children.sampler.prospects import Childhoods, prospects
from pregcore.models.children.tables import ChildHealth
from pregcore.models.maternal.sampler.burden import discount_factors
from pregcore.models.maternal.settings import MaternalModel, slider
from pregcore.units import Floats

CHILD_MEASURES = ("girls_under_5", "boys_under_5", *(measure.name for measure in child.CHILDREN))
DEPRESSION_MEASURES = tuple(measure.name for measure in child.DEPRESSION)
ASSUMPTIONS = (
    "Mothers affect children through birth weight alone, and nothing changes gestation. A mother's death or "
    "depression does not affect her child, and breastfeeding is the same in every scenario.",
    "Children born in the run are followed beyond its end. What is averted is counted for the baseline's number of "
    "live births, so that an averted stillbirth does not look like harm.",
    "Wasting and stunting are fixed for life. Infections do not cause wasting, and malnutrition is not treated.",
    "Girls and boys have the same mortality. Vaccination, orphanhood, care seeking and cognition are left out.",
)


def depression_ylds(cases: Floats, values: Values) -> Floats:
    return cases * values["depression_years"] * values["depression_weight"]


class FamilyModel(MaternalModel):
    evidence: ClassVar[dict[str, Evidence]] = MaternalModel.evidence | {
        "iv_birth_weight": Evidence(
            "grams", Status.ASSUMED, "The Gates Foundation's target profile: an aim, not a finding"
        )
    }

    iv_birth_weight = slider(50, 500, (0, 150), 5, "IV iron's effect on birth weight, g", "Of a dose in pregnancy.")
    follow_up_years = param.Number(
        5.0,
        bounds=(0.08, 5),
        softbounds=(0.25, 5),
        step=0.25,
        label="Follow children to age",
        doc="In years, at most 5.",
    )

    def _child_health(self, model: Childhoods, newborns: Floats, values: Values) -> ChildHealth:
        expectations = prospects(model, values["life_expectancy"], self.discount_rate)
        return ChildHealth(
            model, expectations, newborns, discount_factors(self.years, self.discount_rate), values["lbwsg_rr"]
        )
