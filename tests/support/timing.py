"""Measurements for the benchmarks. Each is used in a ratio with another from the same run."""

import io
import json
import os
import statistics
import subprocess
import sys
import tarfile
import time
import venv
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import pytest

from support import ROOT, reference_folder

PEERS = ("vivarium-engine==5.19.1", "starsim==3.7.4")


def cpu_seconds(model, repeats=15, **settings):
    """Median CPU time of all threads, from settings to finished tables, once compiled."""
    model(**settings | {"size": 100}).run()
    times = []
    for seed in range(repeats):
        started = time.process_time()
        model(**settings, seed=seed).run()
        times.append(time.process_time() - started)
    return statistics.median(times)


def cpu_seconds_in_turn(*models, repeats=15):
    """The same for several models, taken in turn so that a machine's changes of speed reach them all."""
    times = [[cpu_seconds(model.replace, repeats=1) for model in models] for _ in range(repeats)]
    return [statistics.median(each) for each in zip(*times)]


def peak_megabytes(model, size, **settings):
    script = (
        f"import pregcore, re; pregcore.{model.__name__}(size={size}, **{settings}).run();"
        r"print(re.search(r'VmHWM:\s*(\d+)', open('/proc/self/status').read())[1])"
    )
    return int(subprocess.check_output([sys.executable, "-c", script])) / 1000


def cpu_seconds_beside_peer(work, *peer):
    """The median for `work`, repeated while the peer runs, and the peer's. A machine's changes of speed reach both."""
    work()
    _peer_python()
    with ThreadPoolExecutor() as pool:
        theirs, times = pool.submit(peer_cpu_seconds.__wrapped__, *peer), []
        while not (times and theirs.done()):
            started = time.process_time()
            work()
            times.append(time.process_time() - started)
    return statistics.median(times), theirs.result()


def unpack_version(commit, folder):
    """Put an earlier version's two packages in a folder."""
    archive = subprocess.run(["git", "archive", commit, "pregcore", "dashboard"], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip("this copy has no git history to compare with")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")


@cache
def peer_cpu_seconds(script, *arguments):
    command = [_peer_python(), "-B", reference_folder("peers") / script, *arguments]
    timing = json.loads(subprocess.check_output(command, text=True).splitlines()[-1])
    return timing["setup_cpu"] + timing["run_cpu"]


@cache
def _peer_python():
    """The peers get an environment of their own: PREGCORE_PEERS_PYTHON, or else .venv-peers."""
    reference_folder("peers")
    if python := os.environ.get("PREGCORE_PEERS_PYTHON"):
        return python
    folder = ROOT / ".venv-peers"
    venv.create(folder, with_pip=True)
    subprocess.check_call([folder / "bin/python", "-m", "pip", "install", "--quiet", *PEERS])
    return folder / "bin/python"
