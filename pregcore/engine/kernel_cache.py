"""Numba's cache of compiled kernels, made safe against upgrades, damage and folders that cannot be written."""

import hashlib
import pickle
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.serialize import dumps

_PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(rb"^from (pregcore[\w.]*) import (\([^)]*|[\w, ]*)", re.MULTILINE)


def keep_on_disk(dispatcher: Any, function: Callable[..., Any]) -> None:
    """In NUMBA_CACHE_DIR, beside the source, or in the user's cache. With none of them, it is compiled each time."""
    with suppress(RuntimeError, OSError):
        dispatcher._cache = _Cache(function)


class _Cache(FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_path = str(Path(self.cache_path, f"kernels-{_source_digest(function.__module__)}"))
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFile(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # unpickling a damaged file can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):  # the kernel is in memory, and only the next start is slower
            Path(self.cache_path).mkdir(parents=True, exist_ok=True)
            super().save_overload(signature, compiled)


class _CheckedFile(IndexDataCacheFile):
    """Damaged machine code would crash, or give wrong numbers, so it is stored with its checksum."""

    def save(self, key: Any, data: Any) -> None:
        content = dumps((key, data))
        super().save(key, (hashlib.sha256(content).digest(), content))

    def load(self, key: Any) -> Any:
        checksum, content = super().load(key) or (None, b"")
        if checksum != hashlib.sha256(content).digest():
            return None
        saved_key, data = pickle.loads(content)
        return data if saved_key == key else None  # two processes may have taken the same file


@cache
def _source_digest(module: str) -> str:
    """Numba notices edits to a kernel's own file only, so its folder is named after all that the file imports."""
    sources: dict[str, bytes] = {}
    waiting = [module]
    while waiting:
        if (name := waiting.pop()) not in sources:
            sources[name] = _source(name)
            for package, members in _IMPORT.findall(sources[name]):
                waiting += [package.decode(), *(f"{package.decode()}.{each}" for each in _names(members))]
    return hashlib.sha256(b"".join(sources.values())).hexdigest()[:12]


def _names(members: bytes) -> list[str]:
    return re.findall(r"\w+", members.decode())


@cache
def _source(module: str) -> bytes:
    """Empty for a name that is no module."""
    path = _PACKAGE.parent.joinpath(*module.split("."))
    path = path / "__init__.py" if path.is_dir() else path.with_suffix(".py")
    return path.read_bytes() if path.is_file() else b""
