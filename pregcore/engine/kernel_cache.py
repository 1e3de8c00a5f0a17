"""Numba's `cache=True`, guarded against wrong numbers and stopped runs.

Numba chooses the folder, and writes and reads the machine code. Left to itself, it would:

- keep old code after an upgrade or edit of anything outside the kernel's own file, such as a constant or a step;
- run damaged code, or raise an error for a damaged index or a full disk;
- let two processes, such as a study's workers, save different code under one name.

Its public hook, the cache locator, is one setting for the whole process, and sees no file as it is read or written. So
the guard wraps the private `Dispatcher._cache` of our own kernels.
"""

import dis
import hashlib
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from enum import EnumType
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from filelock import BaseFileLock, FileLock
from numba.core.caching import FunctionCache

_PACKAGE = __name__.partition(".")[0]
_LOCK_SECONDS = 10  # after which it is quicker to compile than to wait


def add_cache(dispatcher: Any, options: Mapping[str, Any]) -> None:
    """Keep a kernel's code on disk, if there is a folder that can be written."""
    with suppress(RuntimeError, OSError):
        dispatcher._cache = _GuardedCache(FunctionCache(dispatcher.py_func), dispatcher.py_func, options)


def functions_in(kernel: Callable[..., Any]) -> set[FunctionType]:
    """The kernel, and every step that it reaches."""
    found: set[FunctionType] = set()
    _definition(kernel, found)
    return found


class _GuardedCache:
    """One kernel's cache. Reading a damaged file can raise anything, and no failure here costs more than compiling."""

    def __init__(self, numba_cache: Any, function: Callable[..., Any], options: Mapping[str, Any]) -> None:
        self._cache, self._function, self._options = numba_cache, function, options
        self.cache_path, self.flush = numba_cache.cache_path, numba_cache.flush
        self._folder = Path(self.cache_path)
        self._name = f"{Path(function.__code__.co_filename).stem}.{function.__qualname__}"  # as Numba's files start
        self._checksum_file = self._folder / f"{self._name}.sha256"

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception), self._lock():
            try:
                self._remove_if_damaged()
                # Its `load_overload` would first import all that Numba can compile, and SciPy's linear algebra with it.
                return self._cache._load_overload(self._key(signature), context)
            except Exception:  # an intact index may still name a class that an upgrade has removed
                self._checksum_file.unlink()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception), self._lock():
            self._remove_if_damaged()
            self._checksum_file.unlink(missing_ok=True)  # it may be another user's, in a shared folder
            self._cache.save_overload(self._key(signature), compiled)
            self._checksum_file.write_bytes(self._checksum())

    def _key(self, signature: Any) -> tuple[Any, str]:
        definition = (self._options, _field_names(signature), _definition(self._function, set()))
        return signature, hashlib.sha256(repr(definition).encode()).hexdigest()

    def _lock(self) -> BaseFileLock:
        return FileLock(self._folder / f"{self._name}.lock", timeout=_LOCK_SECONDS, mode=0o666)

    def _files(self) -> list[Path]:
        return sorted(self._folder.glob(f"{self._name}-*.nb[ic]"))

    def _checksum(self) -> bytes:
        return hashlib.sha256(b"".join(path.read_bytes() for path in self._files())).digest()

    def _remove_if_damaged(self) -> None:
        if not self._checksum_file.exists() or self._checksum_file.read_bytes() != self._checksum():
            for path in self._files():
                path.unlink()


def _field_names(numba_types: Iterable[Any]) -> list[Any]:
    """Of the named tuples among a kernel's arguments. Numba's own key has only their fields' types."""
    return [(getattr(each, "fields", ()), _field_names(getattr(each, "types", ()))) for each in numba_types]


def _definition(value: Any, seen: set[FunctionType], attributes: Iterable[str] = ()) -> Any:
    """All that Numba builds into machine code for a value, as nested plain values.

    For a function, that is its bytecode and the definition of every global that it reads. So an edit compiles again
    only the kernels that it reaches. `attributes` are those that the code may read from the value, if it is a module.
    """
    match value := getattr(value, "py_func", value):
        case FunctionType() if value not in seen:
            seen.add(value)
            names, attributes = _names_in(value.__code__)
            closure = [cell.cell_contents for cell in value.__closure__ or ()]
            parts = (value.__code__, value.__defaults__, *closure, *map(value.__globals__.get, names))
            return [_definition(each, seen, attributes) for each in parts]
        case FunctionType():
            return value.__module__, value.__qualname__
        case CodeType():
            return value.co_code, value.co_names, value.co_varnames, _definition(value.co_consts, seen)
        case ModuleType() if value.__name__.partition(".")[0] == _PACKAGE:
            return [_definition(getattr(value, name), seen, attributes) for name in attributes if hasattr(value, name)]
        case ModuleType():
            return value.__name__
        case EnumType():
            return dict(value.__members__)
        case type() if hasattr(value, "_fields"):
            return value._fields, _definition(value.__new__.__defaults__, seen)
        case tuple():
            return getattr(value, "_fields", ()), [_definition(each, seen) for each in value]
        case np.ndarray():
            return value.dtype, value.shape, hashlib.sha256(value.tobytes()).digest()
    return value


@cache
def _names_in(code: CodeType) -> tuple[list[str], list[str]]:
    """The globals and the attributes that code reads, with those of its inner functions."""
    instructions = list(dis.get_instructions(code))
    names = [each.argval for each in instructions if each.opname == "LOAD_GLOBAL"]
    attributes = [each.argval for each in instructions if each.opname in ("LOAD_ATTR", "LOAD_METHOD")]
    for inner_names, inner_attributes in (_names_in(each) for each in code.co_consts if isinstance(each, CodeType)):
        names += inner_names
        attributes += inner_attributes
    return list(dict.fromkeys(names)), list(dict.fromkeys(attributes))
