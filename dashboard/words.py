"""Names from the code, as a reader should see them."""

import re
from collections.abc import Mapping

from pregcore.models.base import Model

_INITIALS = re.compile(r"\b(daly|yll|yld|iv|ifa|mms|bep|asfr|sbr|gbd|lri|sd|bmi|rr|evpi)(s?)\b")
_PHRASES = {"under5": "under-5", "100000": "100,000", "1000": "1,000", "lbwsg": "birth weight and gestation"}
_KEY = re.compile(r"\b[a-z0-9]+(?:_[a-z0-9]+)+\b")
_CONTROLS = {
    "add --allow-implausible (on the page: Inputs)": "tick “Accept implausible values” on the Inputs tab, and retry",
    "; choose it with --year": "",
    "Give --is-country yes or no": "Answer under Its columns",
    "add --is-country yes": "say so under Its columns",
    "Choose one, as in --where": "Choose one under Only rows where, as in",
    "give --location-column as the column of places or none": "choose the column of places, or none, under Places",
    "name it in --location-column": "choose it under Places",
    "Give --value-column as one of": "Under Values, choose one of",
    "Give --age-column": "Choose their column under Ages",
    "Give --sex-column, or --file-sex female": "Choose its column under Sex, or say whom it describes",
    ", --lower-column and --upper-column": " and both bounds",
    "use --encoding": "save it as UTF-8",
}


def without_flags(text: str) -> str:
    """A message about a file, with the page's controls in place of the command line's flags."""
    for flags, control in _CONTROLS.items():
        text = text.replace(flags, control)
    return text


def words(name: str) -> str:
    """A name in the code as a label."""
    text = _spelled(name)
    return text[:1].upper() + text[1:]


def without_keys(text: str) -> str:
    """One of our own sentences, with the names of tables, columns and rows in it spelled out."""
    return _KEY.sub(lambda key: _spelled(key[0]), text)


def renamed(text: str, names: Mapping[str, str]) -> str:
    """A message with other names for the settings in it. Any other word may be a user's, and stays."""
    return re.sub(rf"{_KEY.pattern}|\w+(?= must be)", lambda key: names.get(key[0], key[0]), text)


def with_labels(text: str, model: type[Model]) -> str:
    return renamed(without_flags(text), {name: f"“{setting.label}”" for name, setting in model.declarations().items()})


def _spelled(name: str) -> str:
    text = " ".join(_PHRASES.get(word, word) for word in name.replace("break_even", "break-even").split("_"))
    return _INITIALS.sub(lambda match: match[1].upper() + match[2], text)
