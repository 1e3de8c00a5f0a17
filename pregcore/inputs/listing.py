"""The names of the built-in locations."""

from pregcore.errors import InputError, listed, quoted
from pregcore.inputs.catalogue import built_in
from pregcore.inputs.places.countries import countries


def locations(kind: str = "all") -> list[str]:
    """The names of the built-in locations, as a list. A model takes any of them as `location`.

    kind: "all", "countries", "regions" or "detailed". The nine detailed locations have figures from IHME and other
    publishers. The rest have the UN's demography, and formulas for their other inputs.
    """
    everyone = built_in().locations
    kinds = {"all": everyone, "detailed": built_in().detailed_locations, "countries": list(countries())}
    kinds["regions"] = [name for name in everyone if name not in countries()]
    if kind not in kinds:
        raise InputError(f"The kind of location must be {listed(kinds, 'or')}, not {quoted(kind)}.")
    return kinds[kind]
