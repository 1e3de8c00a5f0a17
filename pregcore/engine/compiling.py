"""Numba decorators. Compiled code may not allocate, so it takes its working arrays as arguments."""

import hashlib
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Without Numba's runtime (_nrt), passing a tuple of arrays costs no reference counting.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False}


def compiled(function: Function) -> Function:
    """A step of a kernel, inlined into its callers."""
    return cast(Function, numba.njit(forceinline=True, no_cfunc_wrapper=True, **_OPTIONS)(function))


def kernel(function: Function) -> Function:
    """A loop that Python calls. It is compiled once, kept on disk, and releases the GIL."""
    configured = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(Path(configured or _PACKAGE / "__pycache__") / _source_digest(function.__module__))
    try:
        return cast(Function, numba.njit(cache=True, no_cfunc_wrapper=True, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = configured


_PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(rb"^from (pregcore[\w.]*) import ([\w, ]*)", re.MULTILINE)


@cache
def _source_digest(module: str) -> str:
    """Numba notices edits to a kernel's own file only, so the cache is named after all that the file imports."""
    sources: dict[str, bytes] = {}
    waiting = [module]
    while waiting:
        if (name := waiting.pop()) not in sources:
            sources[name] = _source(name)
            for package, members in _IMPORT.findall(sources[name]):
                waiting += [package.decode(), *(f"{package.decode()}.{each}" for each in _names(members))]
    return "kernels-" + hashlib.sha256(b"".join(sources.values())).hexdigest()[:12]


def _names(members: bytes) -> list[str]:
    return members.decode().replace(",", " ").split()


@cache
def _source(module: str) -> bytes:
    """Empty for a name that is no module."""
    path = _PACKAGE.parent.joinpath(*module.split("."))
    path = path / "__init__.py" if path.is_dir() else path.with_suffix(".py")
    return path.read_bytes() if path.is_file() else b""
