"""The country to ask about, and the names of its files."""

from datetime import date

from pregcore.errors import InputError, quoted, suggestion
from pregcore.inputs.places.countries import Country, countries
from pregcore.inputs.places.names import country_names, known_name


def country_named(text: str) -> Country:
    name = known_name(text := str(text)) or ""
    if name in countries():
        return countries()[name]
    if "+" in text or (name and name not in country_names()):
        raise InputError(f"Figures are downloaded for one country at a time, and {quoted(name or text)} is a group.")
    hint = suggestion(text, countries()) or " Give one country's name or ISO code, such as Kenya or KEN."
    raise InputError(f"There is no country {quoted(text)}.{hint}")


def todays_stem(country: Country) -> str:
    """How its files' names start, so that a later download sorts after an earlier one."""
    return f"{country.iso3}-{date.today().isoformat()}"
