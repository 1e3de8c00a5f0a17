"""Compiled kernels on disk, in a few made-up modules that are loaded afresh for each start."""

import errno
import os
import shutil
import subprocess
import sys
from types import ModuleType

import numba
import pytest
from numba.core.caching import FunctionCache

from pregcore import MODELS
from pregcore.engine.compiling import Compiled
from pregcore.engine.kernel_cache import _definition
from support import ROOT

LOOP = """
from pregcore import steps
from pregcore.engine.compiling import kernel
from pregcore.steps import Choice

@kernel
def total(pair):
    return steps.rate() + pair.first + Choice.CHOSEN.value
"""
STEPS = """
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from pregcore.engine.compiling import compiled

SCALE, TABLE, UNUSED = 1000, np.array([100]), 5

class Choice(IntEnum):
    CHOSEN = 10

class Pair(NamedTuple):
    first: int
    second: int

@compiled
def rate():
    return SCALE + _looked_up()

@compiled
def _looked_up(times=1):
    return times * TABLE[0]
"""
COMPILED, FOUND = (1111, 0), (1111, 1)


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Gives the kernel's answer, and whether it came from the cache. Its own folder cannot be written."""
    (tmp_path / "__pycache__").touch()
    for name in ("XDG_CACHE_HOME", "HOME"):
        monkeypatch.setenv(name, str(tmp_path / "cache"))
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")

    def load(name, source):
        path, module = tmp_path / f"{name}.py", ModuleType(f"pregcore.{name}")
        path.write_text(source)
        monkeypatch.setitem(sys.modules, module.__name__, module)
        exec(compile(source, path, "exec"), vars(module))
        return module

    def start(steps=STEPS, pair="Pair"):
        pair, total = getattr(load("steps", steps), pair), load("loop", LOOP).total
        return total(pair(first=1, second=2)), sum(total.dispatcher().stats.cache_hits.values())

    return start


@pytest.mark.slow
@pytest.mark.parametrize(
    ("old", "new", "answer"),
    [
        ("SCALE + _looked_up()", "SCALE - _looked_up()", 911),
        ("= 1000,", "= 2000,", 2111),
        ("[100]", "[200]", 1211),
        ("times=1", "times=3", 1311),
        ("CHOSEN = 10", "CHOSEN = 20", 1121),
        ("first: int\n    second: int", "second: int\n    first: int", 1111),
    ],
    ids=["step", "constant", "array", "default", "enum", "order of fields"],
)
def test_an_edit_to_anything_that_a_kernel_reads_compiles_it_again(start, old, new, answer):
    assert [start(), start(STEPS.replace(old, new))] == [COMPILED, (answer, 0)]


def test_only_an_edit_to_what_it_reads_compiles_it_again(start):
    assert [start(), start(), start("# edited\n" + STEPS.replace(", 5", ", 6"))] == [COMPILED, FOUND, FOUND]
    assert start(STEPS.replace("= 1000,", "= 2000,")) == (2111, 0)


def test_an_index_that_names_a_class_that_is_gone_is_replaced(start):
    start()
    assert [start(STEPS.replace("Pair", "Two"), "Two") for _ in range(2)] == [COMPILED, FOUND]


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["nbi", "nbc", "sha256"])
def test_a_damaged_cache_is_compiled_again_and_mended(start, tmp_path, ending):
    start()
    (path,) = (tmp_path / "cache").rglob(f"*.{ending}")
    content = path.read_bytes()
    middle = len(content) // 2
    path.write_bytes(
        content[:middle] if ending == "nbi" else content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]
    )
    assert [start(), start()] == [COMPILED, FOUND]


def test_with_nowhere_to_write_it_still_runs(start, tmp_path):
    (tmp_path / "cache").touch()
    assert start() == COMPILED


def test_a_full_disk_does_not_stop_a_run(start, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(FunctionCache, "save_overload", refuse)
    assert start() == COMPILED


def test_numba_cache_dir_is_followed(start, tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "chosen"))
    start()
    assert [path.relative_to(tmp_path).parts[0] for path in tmp_path.rglob("*.nbc")] == ["chosen"]


def test_a_users_own_functions_keep_numbas_cache():
    assert type(numba.njit(cache=True)(lambda: 1)._cache) is FunctionCache


def test_no_kernel_reads_a_value_that_would_differ_at_every_start():
    assert all(MODELS.values())  # which imports them
    modules = [module for name, module in sys.modules.items() if name.startswith("pregcore.models.")]
    values = [value for module in modules for value in vars(module).values() if isinstance(value, Compiled)]
    kernels = [each for each in values if each.is_kernel]
    assert len(kernels) > 10
    assert [each for each in kernels if " at 0x" in repr(_definition(each, set()))] == []


@pytest.mark.slow
def test_an_upgrade_of_a_read_only_install_runs_the_new_kernels(tmp_path):
    package = tmp_path / "pregcore"
    shutil.copytree(ROOT / "pregcore", package, ignore=shutil.ignore_patterns("__pycache__"))
    for name, text in {"__pycache__": "", "loop.py": LOOP, "steps.py": STEPS}.items():
        (package / name).write_text(text)
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    environment |= dict.fromkeys(("XDG_CACHE_HOME", "HOME"), str(tmp_path / "cache"))
    script = (
        "from pregcore.loop import *; print(total(steps.Pair(1, 2)), sum(total.dispatcher().stats.cache_hits.values()))"
    )

    def start():
        output = subprocess.check_output([sys.executable, "-B", "-c", script], cwd=tmp_path, env=environment)
        return tuple(map(int, output.split()))

    assert [start(), start()] == [COMPILED, FOUND]
    (package / "steps.py").write_text(STEPS.replace("= 1000,", "= 2000,"))
    assert start() == (2111, 0)
