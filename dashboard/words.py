"""Names from the code, and the library's messages, worded for the reader of the terminal or of the page."""

import re
from collections.abc import Mapping
from functools import partial
from itertools import chain

import param

from dashboard.shell import command_line, file_flag, flag, with_value
from pregcore import MODELS
from pregcore.inputs.measures import MEASURES, is_measure
from pregcore.inputs.measures.typed_figure import indicator
from pregcore.messages import Advice, Message, Named, NamedInput, Term
from pregcore.models.settings import Runnable
from pregcore.settings import as_text

# The labels of the controls on the Inputs tab, by the setting or file option that each sets.
INPUT_LABELS = {
    "like": "Borrow what is missing from",
    "allow_implausible": "Accept implausible values",
    "measure": "Measure",
    "unit": "Unit",
    "sheet": "Sheet",
    "columns": "Holds",
    "country": "Their country",
    "credit": "Source",
    "status": "Status",
    "where": "Only rows where",
    "value_column": "Values",
    "age_column": "Ages",
    "year_column": "Years",
    "location_column": "Places",
    "sex_column": "Sex",
    "lower_column": "Lower bound, 95%",
    "upper_column": "Upper bound, 95%",
    "is_country": "Is a country's name that country?",
}
# Advice that needs other words than its control's label and value.
_PAGE_ADVICE = {
    Advice("allow_implausible", True): "tick “Accept implausible values” on the Inputs tab, and retry",
    Advice("columns"): "upload the file again, and choose that column's measure",
    Advice("country"): "fill in “Their country” on the Places tab",
    Advice("draws", 0): "untick “95% intervals”",
    Advice("simulate_draws", False): "untick “Simulate each draw”",
    Advice("encoding"): "save the file as UTF-8",
    Advice("location_column", "none"): "set “Places” to “No such column”",
    Advice("sex", "female"): "set “Whom it describes” to “Females”",
    Advice("like"): "fill in “Borrow what is missing from” on the Inputs tab",
}
# Options that the page has no control for.
TERMINAL_ONLY = ("inputs", "encoding", "population_of", "out", "overwrite", "scheduler", "sliders")
_ELSEWHERE = "a run outside this page"

_INITIALS = re.compile(r"\b(daly|yll|yld|iv|ifa|mms|bep|asfr|sbr|gbd|un|lri|sd|bmi|rr|evpi)(s?)\b")
_PHRASES = {"under5": "under-5", "100000": "100,000", "1000": "1,000", "lbwsg": "birth weight and gestation"}
_KEY = re.compile(r"\b[a-z0-9]+(?:_[a-z0-9]+)+\b")


def words(name: str) -> str:
    """A name in the code as a label."""
    text = _spelled(name)
    return text[:1].upper() + text[1:]


def without_keys(text: str) -> str:
    """One of our own sentences, with the names of tables, columns and rows in it spelled out."""
    return _KEY.sub(lambda key: _spelled(key[0]), text)


def _spelled(name: str) -> str:
    text = " ".join(_PHRASES.get(word, word) for word in name.replace("break_even", "break-even").split("_"))
    return _INITIALS.sub(lambda match: match[1].upper() + match[2], text)


def in_terminal(message: str | Exception, flags: Mapping[str, str] | None = None) -> str:
    """An error, a note or plain text, with flags for the settings and advice in it.

    If `flags` are given, by name, they are the only ones. Any other name then stays as it is in Python.
    """

    def word(part: Term) -> str:
        if isinstance(part, NamedInput):
            return str(part)
        if flags is None:
            return _as_flag(part, _flag_of(part))
        return _as_flag(part, flags[part.name]) if part.name in flags else str(part)

    return Message(message).worded(word)


def on_page(message: str | Exception, model: type[Runnable] | None = None) -> str:
    """An error, a note or plain text, with the page's labels for the settings, inputs and advice in it.

    Where models label a setting differently, the label is `model`'s.
    """
    return Message(message).worded(partial(_as_control, model))


def _flag_of(part: Named | Advice) -> str:
    if isinstance(part, Advice) and part.name == "sex":  # a file's option; Births has a setting of that name too
        return file_flag(part.name)
    return "--slider" if part.name == "sliders" else flag(part.name)


def _as_flag(part: Named | Advice, its_flag: str) -> str:
    if isinstance(part, Named):
        return its_flag
    if part.value is True:
        return f"add {its_flag}"
    return f"give {its_flag if part.value is None else command_line(with_value(its_flag, as_text(part.value)))}"


def _as_control(model: type[Runnable] | None, part: Term) -> str:
    if isinstance(part, NamedInput):
        return f"“{indicator(MEASURES[part.measure]).label if is_measure(part.measure) else words(part.measure)}”"
    if part in _PAGE_ADVICE:
        return _PAGE_ADVICE[part]
    if part.name in TERMINAL_ONLY:
        return _ELSEWHERE if isinstance(part, Named) else f"choose the {_spelled(part.name)} in {_ELSEWHERE}"
    setting = _declaration(part.name, model)
    label = INPUT_LABELS.get(part.name) or (setting.label if setting else words(part.name))
    if isinstance(part, Named):
        return f"“{label}”"
    match part.value:
        case None:
            return f"set “{label}”"
        case bool(is_on):
            return f"{'tick' if is_on else 'untick'} “{label}”"
        case str(choice):
            return f"set “{label}” to “{words(choice) if isinstance(setting, param.Selector) else choice}”"
    return f"set “{label}” to {as_text(part.value)}"


def _declaration(name: str, model: type[Runnable] | None) -> param.Parameter | None:
    models = chain([model] if model else [], MODELS.values())
    return next((each.declaration(name) for each in models if name in each.declarations()), None)
