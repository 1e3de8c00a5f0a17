"""Countries and regions: their names and ids, and how a region combines its members."""

from pregcore.inputs.places.names import spellings  # isort: skip  # noqa: F401  FORWARD
from pregcore.inputs.places.names import usual_name  # isort: skip  # noqa: F401  FORWARD
