"""Every model, and the checks, by the name that commands and files use."""

from pregcore.checks.run import Checks
from pregcore.models.births.run import Births
from pregcore.models.children.run import Children
from pregcore.models.closed.run import ClosedCohort
from pregcore.models.iron.run import IronScenarios
from pregcore.models.open.run import OpenCohort
from pregcore.models.settings import Runnable

MODELS: dict[str, type[Runnable]] = {
    model.kind: model for model in (ClosedCohort, OpenCohort, Births, IronScenarios, Children, Checks)
}
