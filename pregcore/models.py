"""Every model, by the name that commands and files use."""

from pregcore.model import Model
from pregcore.pregnancy.closed.model import ClosedCohort

MODELS: dict[str, type[Model]] = {model.kind: model for model in (ClosedCohort,)}
