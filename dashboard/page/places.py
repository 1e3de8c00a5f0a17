"""What the location boxes search."""

import json
from functools import lru_cache

from markupsafe import Markup

from pregcore import InputError, locations
from pregcore.inputs.places import spellings
from pregcore.models.base import Model


def searchable(settings: Model) -> str:
    """JSON, as an element's text: for each place, its name and then what else it is known by."""
    try:
        return _as_json(tuple(settings.catalogue().locations))
    except InputError:  # which the run will report
        return _as_json(tuple(locations()))


@lru_cache(maxsize=4)
def _as_json(names: tuple[str, ...]) -> str:
    known = spellings()
    places = [list(dict.fromkeys([name, *known.get(name, ())])) for name in names]
    return Markup.escape(json.dumps(places, separators=(",", ":"), ensure_ascii=False))
