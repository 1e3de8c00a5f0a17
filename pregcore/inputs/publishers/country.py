"""The country to ask about, with the ISO code by which all three services know it."""

from datetime import date
from functools import cache
from typing import NamedTuple

from pregcore.errors import InputError, quoted, suggestion
from pregcore.inputs.places import known_name

_KOSOVO = "XKX"  # it has no ISO code; this is the World Bank's


class Country(NamedTuple):
    name: str
    code: str

    def stem(self, day: date) -> str:
        """How its files' names start, so that a later download sorts after an earlier one."""
        return f"{self.code}-{day.isoformat()}"


def country_named(text: str) -> Country:
    name = known_name(text := str(text)) or ""
    if name in _codes():
        return Country(name, _codes()[name])
    if name or "+" in text:
        raise InputError(f"Figures are downloaded for one country at a time, and {quoted(name or text)} is a group.")
    hint = suggestion(text, _codes()) or " Give one country's name or ISO code, such as Kenya or KEN."
    raise InputError(f"There is no country {quoted(text)}.{hint}")


@cache
def _codes() -> dict[str, str]:
    import pycountry  # slow to load

    codes = [_KOSOVO, *(country.alpha_3 for country in pycountry.countries)]
    return {known_name(code) or code: code for code in codes}
