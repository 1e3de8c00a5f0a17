"""Notes, and the messages of errors, as records.

A message is text, worded for Python, that remembers its parts. The terminal and the page word the settings, inputs and
advice in it for their own readers. Code asks a note for its kind or subject, and never looks at its words.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import StrEnum, auto
from typing import Any, Self


@dataclass(frozen=True)
class Named:
    """A setting, or an option for reading a file, where a message names it."""

    name: str

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True)
class NamedInput:
    """An input, where a message names it. Files need its key, and the page has a label for it."""

    measure: str

    def __str__(self) -> str:
        return self.measure


@dataclass(frozen=True)
class Advice:
    """A step for the reader to take: set this setting or option, perhaps to this value. It reads as a command."""

    name: str
    value: str | float | bool | None = None

    def __str__(self) -> str:
        return f"set {self.name}" if self.value is None else f"set {self.name}={self.value!r}"


Term = Named | NamedInput | Advice  # what each reader has words of their own for
Part = str | Term
Wording = Callable[[Term], str]

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x1f\x7f\x85\u2028\u2029]+")


class Message(str):
    """One line, as in `Message("If it is right, ", Advice("allow_implausible", True), ".")`.

    A part may be another message or an InputError. An f-string keeps only their text, so pass them as parts.
    """

    parts: tuple[Part, ...]

    def __new__(cls, *parts: object) -> Self:
        flat = tuple(each for part in parts for each in _parts_of(part))
        message = super().__new__(cls, _worded(flat, str))
        message.parts = flat
        return message

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.parts

    def worded(self, wording: Wording) -> str:
        """The text, with each setting, input and piece of advice as `wording` gives it."""
        return _worded(self.parts, wording)

    @classmethod
    def joined(cls, separator: str, messages: Iterable[object]) -> "Message":
        return Message(*[part for message in messages for part in (separator, message)][1:])


class NoteKind(StrEnum):
    """What a note is about. Results store these names."""

    INPUTS = auto()  # what was modelled, borrowed, assumed or moved from another year
    FILES = auto()  # how the user's files were read and used
    DISPUTE = auto()  # another publisher's figure for the subject
    METHOD = auto()  # what the settings make the model do
    TERMS = auto()  # whose costs and health a decision counts, and for how long
    INTERVALS = auto()
    STUDY = auto()  # the numbers are pooled from a study's runs
    EDITED = auto()  # the stored result has changed since it was saved


class Note(Message):
    """What a reader of a result should know. `subject` is the measure or setting that it is about, if there is one."""

    kind: NoteKind
    subject: str
    is_warning: bool  # it must not be missed

    def __new__(cls, kind: NoteKind, *parts: object, subject: str = "", is_warning: bool = False) -> Self:
        note = super().__new__(cls, *parts)
        note.kind, note.subject, note.is_warning = kind, subject, is_warning
        return note

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.kind, *self.parts

    @classmethod
    def warning(cls, kind: NoteKind, *parts: object, subject: str = "") -> Self:
        return cls(kind, "Warning: ", *parts, subject=subject, is_warning=True)


def _parts_of(part: object) -> tuple[Part, ...]:
    if isinstance(part, Term):
        return (part,)
    if isinstance(part, Exception) and part.args and isinstance(part.args[0], Message):
        return part.args[0].parts
    return part.parts if isinstance(part, Message) else (_CONTROL_CHARACTERS.sub(" ", str(part)),)


def _worded(parts: Iterable[Part], wording: Wording) -> str:
    text = ""
    for part in parts:
        words = part if isinstance(part, str) else wording(part)
        starts_sentence = isinstance(part, Advice) and (not text or text.endswith((". ", "? ")))
        text += words[:1].upper() + words[1:] if starts_sentence else words
    return text
