"""Tell the places of several files apart, and find one from what a user types."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Container, Iterable

from pregcore.errors import InputError, quoted, some
from pregcore.inputs.places.names import folded, known_name, without_kind

_ID = r"(?:GBD|UN|World Bank|UNICEF|WHO) (?=\S*[\dA-Z]{2}|\d)[^\s()]+|[^\s()@]+@[^\s()@]+"
_WITH_ID = re.compile(rf"(?P<name>.*) \((?P<id>{_ID})\)|(?P<alone>(?:GBD|UN) \d+)")


def split_id(label: str) -> tuple[str, str]:
    """The name and the id in "Punjab (GBD 4867)". Either may be empty."""
    match = _WITH_ID.fullmatch(label)
    return (match["name"] or "", match["id"] or match["alone"]) if match else (label, "")


def id_within(whole: str, part: str) -> str:
    """An id for a part of a place, such as uppereast@Ghana."""
    return f"{folded(part)}@" + re.sub(r"[\s()@]+", "_", _without_brackets(whole))


class Spellings:
    """One name for each place. Accents tell two names apart only where both have some."""

    def __init__(self) -> None:
        self._alike: dict[str, list[str]] = defaultdict(list)

    def find(self, name: str) -> str | None:
        alike = self._alike.get(folded(name), [])
        if name in alike or not alike:
            return name if alike else None
        if same := [each for each in alike if _accents(each) == _accents(name)]:
            return same[0]
        return alike[0] if len(alike) == 1 and not (_accents(name) and _accents(alike[0])) else None

    def add(self, name: str) -> str:
        """The spelling by which this name is known, which is itself if it is new."""
        if (known := self.find(name)) is None:
            self._alike[folded(name)].append(name)
        return name if known is None else known


class Gazetteer:
    """The places of the built-in figures and of the files. `names` gives the name that is shown for each label.

    Places that share an id are one, whatever their names. Places that share only a name are shown with their ids, or
    with the places that they lie in.
    """

    def __init__(self, labels: Iterable[str]) -> None:
        parts = _with_parents({label: split_id(label) for label in labels})
        titles: dict[str, str] = {}
        for name, identity in parts.values():
            if identity:
                titles[identity] = titles.get(identity) or name
        holders: dict[str, set[str]] = defaultdict(set)
        for identity, name in titles.items():
            holders[folded(name)] |= set() if identity.startswith("UN ") else {identity}

        def shown(identity: str, name: str) -> str:
            if holders[folded(name)] == {identity} and not known_name(name):
                return name or identity
            return f"{name} ({identity})" if name else identity

        self._spellings, self._codes = Spellings(), dict[str, str]()
        self._by_id = {folded(key): self._spellings.add(shown(key, name)) for key, name in titles.items()}
        self.names = {
            label: self._by_id.get(folded(identity or f"GBD {name}")) or self._spellings.add(name)
            for label, (name, identity) in parts.items()
        }
        self._namesakes: dict[str, list[str]] = defaultdict(list)
        for name in dict.fromkeys(self.names.values()):
            self._namesakes[short_name(name)].append(name)

    def find(self, text: str, preferred: Container[str] = ()) -> str | None:
        """The place with this name, code or id. Of places that share a name, the `preferred` come first."""
        if found := self._spellings.find(text):
            return found
        identity = split_id(text)[1] or text
        if found := self._by_id.get(folded(identity)) or self._by_id.get(folded(f"GBD {text}")):
            return found
        bare = re.sub(r"(?i)^gbd ?(?=\d+$)", "", identity)
        if known := known_name(bare) or known_name(f"GBD {bare}"):
            return self._spellings.find(known) or known
        if found := self._codes.get(folded(text)):
            return found
        found_as = self._namesakes.get(folded(text), [])
        found_as = found_as or [each for each in self._namesakes.get(without_kind(text), []) if not known_name(each)]
        found_as = [name for name in found_as if name in preferred] or found_as
        if len(found_as) > 1:
            raise InputError(f"{quoted(text)} could be any of {some(found_as, 6)}. Give the whole name, or the id.")
        return found_as[0] if found_as else None

    def also_find(self, code: str, name: str) -> None:
        """Let a publisher's bare code find a place, unless it already means another."""
        self._codes[folded(code)] = name

    def holds(self, name: str) -> bool:
        return self._spellings.find(name) is not None

    def namesakes(self, name: str) -> list[str]:
        """Other places that could be taken for this one."""
        return [other for other in self._namesakes.get(short_name(name), []) if other != name]


def _with_parents(parts: dict[str, tuple[str, str]]) -> dict[str, tuple[str, str]]:
    """Names and ids, in which a part of a place has no id. It has its parent's name, if its own is not enough."""
    inner = {label: (name, *identity.split("@")) for label, (name, identity) in parts.items() if "@" in identity}
    parents = defaultdict(set)
    for _, part, parent in inner.values():
        parents[part].add(folded(parent))
    for label, (name, part, parent) in inner.items():
        ending = f" ({parent.replace('_', ' ')})"
        name = name.removesuffix(ending)
        parts[label] = (name + ending if len(parents[part]) > 1 or known_name(name) else name, "")
    return parts


def _without_brackets(name: str) -> str:
    return re.sub(r" \([^()]*\)$", "", name)


def short_name(name: str) -> str:
    """Folded, and without any id or parent in brackets."""
    return folded(_without_brackets(name))


def _accents(name: str) -> list[tuple[int, str]]:
    letters = [each for each in unicodedata.normalize("NFKD", name) if unicodedata.category(each)[0] in "LM"]
    return [(index, each) for index, each in enumerate(letters) if unicodedata.combining(each)]
