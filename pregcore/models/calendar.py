"""When a run starts, and when its scenarios part."""

from pregcore.inputs.file import BUILT_IN_YEAR
from pregcore.settings import Settings


def start_year(settings: Settings) -> int:
    """A run starts on 1 January after the year of its figures."""
    return (settings.year or BUILT_IN_YEAR) + 1


def years_to_scale_up(settings: Settings) -> int:
    return settings.scale_up_year - start_year(settings)
