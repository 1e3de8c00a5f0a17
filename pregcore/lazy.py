"""Import things when they are first asked for, so that a command loads only what it uses."""

import threading
from collections.abc import Iterator, Mapping
from pkgutil import resolve_name
from typing import TypeVar

Value = TypeVar("Value")

# Threads import one at a time, as Python may hand one of them a package that another has half imported.
_importing = threading.RLock()
_MOST_SECONDS = 5  # the lock's holder may itself be waiting for a module that this thread is importing


class Imported(Mapping[str, Value]):
    """Values that are given as "module:name". Listing the keys, or testing for one, imports nothing."""

    def __init__(self, **paths: str) -> None:
        self._paths = paths
        self._values: dict[str, Value] = {}

    def __getitem__(self, key: str) -> Value:
        if key not in self._values:
            path, is_held = self._paths[key], _importing.acquire(timeout=_MOST_SECONDS)
            try:
                self._values[key] = resolve_name(path)
            finally:
                if is_held:
                    _importing.release()
        return self._values[key]

    def __contains__(self, key: object) -> bool:
        return key in self._paths

    def __iter__(self) -> Iterator[str]:
        return iter(self._paths)

    def __len__(self) -> int:
        return len(self._paths)

    def __repr__(self) -> str:
        return repr(dict(self))
