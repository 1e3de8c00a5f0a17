"""Put one fault at a time into a copy of the models, and see whether the checks or the tests notice.

    python tests/mutations/run.py [--count 70] [--seed 0] [--only TEXT]

It exits 1 if fewer than 95% are caught.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from queue import Queue

from faults import MODELS, named_faults, seeded_faults

ROOT = MODELS.parents[1]
LEAST_CAUGHT = 0.95
SURVIVED = "SURVIVED"
TESTS = ("-m", "not benchmark", "tests/models", "tests/stored", "tests/checks", "tests/decisions")  # slow ones too
_SLOWEST_SECONDS = 900  # a fault can make a loop endless


def outcome(copy, fault):
    """How the fault shows. One that crashes the checks proves little about them, so it is counted apart."""
    path = copy / "pregcore/models" / fault.file
    original, status = path.read_bytes(), path.stat()
    path.write_text(fault.source, encoding="utf-8")
    try:
        check = python(copy, "-m", "dashboard", "check", timeout=_SLOWEST_SECONDS / 5)
        if check.returncode:
            return "check fails" if "fail: " in check.stdout else "crashes"
        return "test fails" if python(copy, "-m", "pytest", "-x", *TESTS).returncode else SURVIVED
    except subprocess.TimeoutExpired:
        return "hangs"
    finally:
        path.write_bytes(original)
        os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))  # Numba knows its cache by this date


def python(copy, *arguments, timeout=_SLOWEST_SECONDS):
    environment = os.environ | {"PYTHONPATH": str(copy), "PYTHONDONTWRITEBYTECODE": "1", "PREGCORE_THREADS": "1"}
    command = [sys.executable, *arguments]
    return subprocess.run(command, cwd=copy, env=environment, capture_output=True, text=True, timeout=timeout)


def sound_copy(folder):
    """Unless it passes as it is, no failure would mean anything."""
    for name in ("pregcore", "dashboard", "tests"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "pyproject.toml", folder)
    for command in (("dashboard", "check"), ("pytest", "-x", *TESTS)):
        if (done := python(folder, "-m", *command)).returncode:
            sys.exit(f"With no fault, {command[0]} already fails:\n{done.stdout}{done.stderr}")
    return folder


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--count", type=int, default=70, help="seeded faults, beside the named ones")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", default="", help="only the faults whose name holds this text")
    options = parser.parse_args()
    faults = [
        each for each in (*named_faults(), *seeded_faults(options.count, options.seed)) if options.only in each.name
    ]
    if not faults:
        sys.exit(f"No fault's name holds '{options.only}'.")
    workers, copies = min(os.cpu_count() or 1, len(faults), 8), Queue()

    def try_out(fault):
        copy = copies.get()
        found = outcome(copy, fault)
        copies.put(copy)
        print(f"{found:12}{fault.name}", flush=True)
        return found

    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(workers) as pool:
        for copy in pool.map(sound_copy, [Path(folder, str(number)) for number in range(workers)]):
            copies.put(copy)
        counts = Counter(pool.map(try_out, faults))
    caught = 1 - counts[SURVIVED] / len(faults)
    print(
        f"\n{caught:.1%} of {len(faults)} caught: "
        + ", ".join(f"{name} {count}" for name, count in counts.most_common())
    )
    return caught < LEAST_CAUGHT


if __name__ == "__main__":
    sys.exit(main())
