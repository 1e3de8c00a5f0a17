"""Numba decorators. Compiled code may not allocate, so it takes its working arrays as arguments."""

import hashlib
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
    numba.config.CACHE_DIR = str(Path(configured or _PACKAGE / "__pycache__") / _source_digest())
    try:
        return cast(Function, numba.njit(cache=True, no_cfunc_wrapper=True, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = configured


_PACKAGE = Path(__file__).parents[1]
_NEVER_COMPILED = {"checks", "readers", "results", "studies"}


@cache
def _source_digest() -> str:
    """Numba notices edits to a kernel's own file only, so the cache is named after all that it can call."""
    paths = [path.relative_to(_PACKAGE) for path in sorted(_PACKAGE.rglob("*.py"))]
    sources = [(_PACKAGE / path).read_bytes() for path in paths if _NEVER_COMPILED.isdisjoint(path.parts)]
    return "kernels-" + hashlib.sha256(b"".join(sources)).hexdigest()[:12]
