"""TEMPORARY: delete this module. `standing` is in pregcore.decisions.frontier, and tests/decisions covers the rest."""

from types import SimpleNamespace as Ledger

from pregcore.decisions import frontier
from pregcore.decisions.frontier import standing  # noqa: F401  FORWARD
from pregcore.models.iron.tables import SCENARIO_NAMES


def dominated_by(ledger: Ledger) -> list[str]:
    return frontier.dominated_by(frontier.Choice(SCENARIO_NAMES, ledger.cost[:, None], ledger.dalys[:, None]))
