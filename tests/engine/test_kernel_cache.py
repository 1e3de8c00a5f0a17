"""Compiled kernels on disk, in a small package of the project's own shape."""

import os
import shutil
import subprocess
import sys

import pytest

from support import ROOT

KERNEL = """
from pregcore.engine.compiling import kernel
from pregcore.steps import (
    rate,
)

@kernel
def total():
    return rate.rate()
"""
STEP = "from pregcore.engine.compiling import compiled\n\n@compiled\ndef rate():\n    return {}\n"


@pytest.fixture
def run(tmp_path):
    """Gives the kernel's answer, and whether it came from the cache. The package's own folder cannot be written."""
    package = tmp_path / "pregcore"
    shutil.copytree(ROOT / "pregcore/engine", package / "engine", ignore=shutil.ignore_patterns("__pycache__"))
    (package / "steps").mkdir()
    for name, text in {
        "__init__.py": "",
        "__pycache__": "",
        "loop.py": KERNEL,
        "steps/rate.py": STEP.format(1),
    }.items():
        (package / name).write_text(text)
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    environment |= dict.fromkeys(("XDG_CACHE_HOME", "HOME"), str(tmp_path / "cache"))
    script = "from pregcore.loop import total; print(total(), sum(total.stats.cache_hits.values()))"
    command = [sys.executable, "-B", "-c", script]
    return lambda: tuple(map(int, subprocess.check_output(command, cwd=tmp_path, env=environment).split()))


def test_an_upgrade_of_a_read_only_install_runs_the_new_kernels(run, tmp_path):
    assert [run(), run()] == [(1, 0), (1, 1)]
    (tmp_path / "pregcore/steps/rate.py").write_text(STEP.format(2))
    assert run() == (2, 0)


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
def test_a_damaged_cache_is_compiled_again_and_mended(run, tmp_path, ending):
    run()
    (path,) = (tmp_path / "cache").rglob(f"*.{ending}")
    content = path.read_bytes()
    middle = len(content) // 2
    path.write_bytes(
        content[:middle] if ending == "nbi" else content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]
    )
    assert [run(), run()] == [(1, 0), (1, 1)]


def test_with_nowhere_to_write_it_still_runs(run, tmp_path):
    (tmp_path / "cache").touch()
    assert run() == (1, 0)
