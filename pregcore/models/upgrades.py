"""What release 0.1 stored, read with the values and rules that were in force when it was written."""

from typing import Any

from pregcore.models.base import Model

_DEFAULTS_THEN = {"iv_cost": 87.0, "shared_access": True}


def defaults_of_first_release(model: type[Model]) -> dict[str, Any]:
    """Those that differ today."""
    return {name: value for name, value in _DEFAULTS_THEN.items() if name in model.declarations()}
