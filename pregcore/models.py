"""Every model, by the name that commands and files use."""

from pregcore.checks.model import Checks
from pregcore.model import Model
from pregcore.pregnancy.births import Births
from pregcore.pregnancy.closed.model import ClosedCohort
from pregcore.pregnancy.open.model import OpenCohort
from pregcore.scenarios.children import Children
from pregcore.scenarios.iron import IronScenarios

MODELS: dict[str, type[Model]] = {
    model.kind: model for model in (ClosedCohort, OpenCohort, Births, IronScenarios, Children, Checks)
}
