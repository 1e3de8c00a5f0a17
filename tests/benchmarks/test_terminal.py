"""How long a command takes from start to exit, by the clock, against a Python that only imports pandas."""

import os
import statistics
import subprocess
import sys
import time

import pytest

from dashboard.cli.progress import ONLY_ONCE
from support import ROOT

pytestmark = pytest.mark.benchmark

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


def test_a_first_run_of_iv_iron_takes_at_most_25_imports_of_pandas(environment, tmp_path):
    """That is half of the 20 s that it once took on a machine that imports pandas in 0.4 s."""

    def first_run(folder):
        """Seconds until it says that it compiles, and until it ends."""
        started, empty = time.perf_counter(), {"NUMBA_CACHE_DIR": str(tmp_path / folder)}
        command, pipes = [sys.executable, *COMMAND, "run", "iron"], dict.fromkeys(("stdout", "stderr"), subprocess.PIPE)
        with subprocess.Popen(command, cwd=ROOT, env=environment | empty, text=True, **pipes) as run:
            assert run.stderr.readline().strip() == ONLY_ONCE
            silent = time.perf_counter() - started
            run.communicate()
        assert run.returncode == 0
        return silent, time.perf_counter() - started

    first_run("bytecode")
    rounds = [
        (*first_run(str(each)), seconds(environment, *PANDAS), seconds(environment, *PANDAS)) for each in range(3)
    ]
    silent, whole, *pandas = map(statistics.median, zip(*rounds))
    unit = statistics.mean(pandas)
    print(f"\nfirst run: {whole:.1f} s, {whole / unit:.1f} times importing pandas; silent for {silent:.1f} s")
    assert whole <= 25 * unit
    assert silent <= 4 * unit
