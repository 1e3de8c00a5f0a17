"""Every model, by the name that commands and files use."""

from pregcore.models.base import Model
from pregcore.models.births.run import Births
from pregcore.checks.run import Checks
from pregcore.models.children.run import Children
from pregcore.models.closed.run import ClosedCohort
from pregcore.models.iron.run import IronScenarios
from pregcore.models.open.run import OpenCohort

MODELS: dict[str, type[Model]] = {
    model.kind: model for model in (ClosedCohort, OpenCohort, Births, IronScenarios, Children, Checks)
}
