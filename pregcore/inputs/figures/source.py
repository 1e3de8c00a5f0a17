"""Where a value comes from: a sentence for the reader, with the facts that code needs beside it."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, Self


class Source(str):
    """Text that knows what it says. It takes on the facts of its `origins`, apart from being set by the user."""

    __slots__ = ("files", "interval_is_assumed", "is_moved", "is_set_by_user", "is_users_own", "lender", "year")

    year: int | None  # that it was estimated for or moved to; None if it is as it was published
    files: tuple[str, ...]  # the user's files that it rests on
    lender: str  # the location that it, or what it is worked out from, is borrowed from
    is_moved: bool  # from another year
    interval_is_assumed: bool
    is_set_by_user: bool  # as a setting
    is_users_own: bool  # it rests on a value that the user gave with no status, and not as a lender's

    def __new__(
        cls,
        text: str,
        *origins: "Source",
        year: int | None = None,
        files: tuple[str, ...] = (),
        lender: str = "",
        is_moved: bool = False,
        interval_is_assumed: bool = False,
        is_set_by_user: bool = False,
        is_users_own: bool = False,
    ) -> Self:
        source, first_year = super().__new__(cls, text), None
        source.is_users_own = is_users_own or is_set_by_user or (not lender and any(o.is_users_own for o in origins))
        for origin in origins:
            first_year, lender = first_year or origin.year, lender or origin.lender
            files += tuple(name for name in origin.files if name not in files)
            is_moved |= origin.is_moved
            interval_is_assumed |= origin.interval_is_assumed and not origin.is_set_by_user
        source.year, source.files, source.lender, source.is_moved = first_year or year, files, lender, is_moved
        source.interval_is_assumed, source.is_set_by_user = interval_is_assumed or is_set_by_user, is_set_by_user
        return source

    @classmethod
    def joined(cls, sources: Sequence["Source"], separator: str = "; ") -> "Source":
        """The different ones among these, as one."""
        different = dict.fromkeys(sources)
        return sources[0] if len(different) == 1 else cls(separator.join(different), *different)

    def behind(self, how: str, **facts: Any) -> "Source":
        """The source of something that is worked out from this one: "how (this)"."""
        return Source(f"{how} ({self})", self, **facts)


USERS_OWN = Source("Set by the user", is_set_by_user=True)

# The wording of releases 0.1 and 0.2. It must stay as it is when today's wording changes.
_OLD_YEAR = re.compile(r"(?:estimate for|projection for|Formula for|moved from \d{4} to) (199\d|20[0-4]\d|2050)")
_OLD_LENDER = re.compile(r"From ([^(]+) \(")
_OLD_FILE = re.compile(
    r"(?:^|[(;] ?)(?:Edited in |Vivarium artifact )?((?:[^(),;]|\(\d+\))+\.[a-zA-Z]{2,4})(?=$|[),;])"
)


@lru_cache(maxsize=1024)
def migrate_source(text: str) -> Source:
    """The source in a table of release 0.1 or 0.2, which has no columns for its facts. Only this reads its words."""
    year, lender = _OLD_YEAR.search(text), _OLD_LENDER.match(text)
    return Source(
        text,
        year=int(year[1]) if year else None,
        files=tuple(dict.fromkeys(_OLD_FILE.findall(text[:2000]))),
        lender=lender[1] if lender else "",
        is_moved="moved from" in text,
        interval_is_assumed="interval assumed" in text,
        is_set_by_user=text == "Set by the user",
        is_users_own=text.startswith(("Edited by the user", "Edited in ")),
    )
