"""Every model, and the checks, by the name that commands and files use. Each is imported when it is first used."""

from typing import TYPE_CHECKING

from pregcore.lazy import Imported

if TYPE_CHECKING:
    from pregcore.models.settings import Runnable

MODELS: "Imported[type[Runnable]]" = Imported(
    closed="pregcore.models.closed.run:ClosedCohort",
    open="pregcore.models.open.run:OpenCohort",
    births="pregcore.models.births.run:Births",
    iron="pregcore.models.iron.run:IronScenarios",
    children="pregcore.models.children.run:Children",
    checks="pregcore.checks.run:Checks",
)
