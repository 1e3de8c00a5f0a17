"""The error that users see, and help with wording it."""

from collections.abc import Callable, Iterable, Sequence
from difflib import get_close_matches
from typing import TypeVar

from pregcore.messages import Message

Given = TypeVar("Given")
Made = TypeVar("Made")


class InputError(ValueError):
    """A setting, location or file cannot be used. The message names the cause, in one line."""

    def __init__(self, *parts: object) -> None:
        """The parts are those of a `Message`."""
        self.message = Message(*parts)
        super().__init__(self.message)


def nearest(word: str, choices: Iterable[str]) -> str:
    """The choice that a misspelt word stands for; empty when none is near."""
    by_lower_case = {choice.casefold(): choice for choice in choices}
    found = get_close_matches(word[:100].casefold(), by_lower_case, n=1, cutoff=0.7)
    return by_lower_case[found[0]] if found else ""


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or nothing when none is near."""
    return f" Did you mean {meant}?" if (meant := nearest(word, choices)) else ""


def quoted(value: object) -> str:
    """A user's value, cut short enough to stand in a message."""
    text = str(value)
    text = text if len(text) <= 60 else text[:57] + "..."
    return f"'{text}'" if isinstance(value, str) else text


def listed(words: Iterable[object], last: str = "and") -> str:
    """Words joined as in a sentence: a, b and c."""
    *others, final = [str(word) for word in words]
    return f"{', '.join(others)} {last} {final}" if others else final


def some(words: Sequence[object], most: int) -> str:
    """The first `most` words joined as in a sentence, with the number of the rest: a, b and 3 more."""
    return listed([*words[:most], f"{len(words) - most:,} more"] if len(words) > most else words)


def attempted(work: Callable[[Given], Made], given: Given) -> Made | InputError:
    """The result of `work(given)`, or its InputError, so that one of many runs can fail while the others go on."""
    try:
        return work(given)
    except InputError as error:
        return error


def in_draw(draw: int, error: InputError) -> InputError:
    return InputError(f"In draw {draw}: ", error)
