"""How long a command takes from start to exit, by the clock, against a Python that only imports pandas."""

import os
import statistics
import subprocess
import sys
import time

import pytest

from dashboard.cli.progress import ONLY_ONCE
from support import ROOT
from support.timing import unpack_version

pytestmark = pytest.mark.benchmark

RELEASE_0_2 = "d9e3959"
PANDAS = ("-c", "import pandas")
COMMAND = ("-c", "import sys; from dashboard.cli import main; sys.exit(main())")  # the script that pip installs


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    """Python keeps its bytecode, as it does for any installed package."""
    kept = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    return kept | {"PYTHONPYCACHEPREFIX": str(tmp_path_factory.mktemp("bytecode"))}


def seconds(environment, *arguments):
    started = time.perf_counter()
    subprocess.run([sys.executable, *arguments], cwd=ROOT, env=environment, check=True, capture_output=True)
    return time.perf_counter() - started


@pytest.mark.parametrize(("command", "most"), [("run closed --method formulas", 2), ("--help", 0.5)])
def test_a_warm_command_against_importing_pandas(command, most, environment):
    ours = (*COMMAND, *command.split())
    orders = [(ours, PANDAS), (PANDAS, ours)] * 11
    pairs = [{each: seconds(environment, *each) for each in order} for order in orders][2:]  # the first write bytecode
    ratio = statistics.median(pair[ours] / pair[PANDAS] for pair in pairs)
    print(f"\n{command}: {statistics.median(pair[ours] for pair in pairs):.2f} s, {ratio:.2f} times importing pandas")
    assert ratio <= most


def test_a_first_run_of_iv_iron_takes_half_as_long_as_in_release_0_2(environment, tmp_path):
    unpack_version(RELEASE_0_2, before := tmp_path / "before")

    def first_run(code, cache):
        """Seconds until it says anything on standard error, and until it ends."""
        started, empty = time.perf_counter(), {"NUMBA_CACHE_DIR": str(tmp_path / cache)}
        command, pipes = [sys.executable, *COMMAND, "run", "iron"], dict.fromkeys(("stdout", "stderr"), subprocess.PIPE)
        with subprocess.Popen(command, cwd=code, env=environment | empty, text=True, **pipes) as run:
            said, silent = run.stderr.readline().strip(), time.perf_counter() - started
            run.communicate()
        assert run.returncode == 0 and (said == ONLY_ONCE or code == before)
        return silent, time.perf_counter() - started

    # The first round writes bytecode.
    rounds = [(*first_run(ROOT, f"now {each}"), first_run(before, f"before {each}")[1]) for each in range(4)][1:]
    silent, whole, once = map(statistics.median, zip(*rounds))
    print(f"\nfirst run: {whole:.1f} s, {whole / once:.2f} of {once:.1f} s in 0.2; silent for {silent:.1f} s")
    assert whole <= once / 2
    assert silent <= once / 10
