import signal
import subprocess
import sys
import time

import pytest

from support import ROOT
from support.designs import design
from support.servers import Server, hear_ctrl_c, running, wait_for_log

pytestmark = pytest.mark.benchmark


def test_a_study_shows_progress_and_stops_against_the_commands_own_start(tmp_path):
    started = time.perf_counter()
    subprocess.check_output([sys.executable, "-m", "dashboard", "study", "--help"], cwd=ROOT)
    bare = time.perf_counter() - started
    file = design(tmp_path, 'model = "iron"\nseeds = 30\n[settings]\nsize = 100_000_000\nyears = 50')
    command, log, started = (
        ["dashboard", "study", file, "--out", tmp_path / "out"],
        tmp_path / "log",
        time.perf_counter(),
    )
    with running(command, log, preexec_fn=hear_ctrl_c) as study:
        wait_for_log(Server("", study, log), "%|")
        shown = time.perf_counter() - started
        wait_for_log(Server("", study, log), "runs [00:03")
        started = time.perf_counter()
        study.send_signal(signal.SIGINT)
        assert study.wait() == 130
        stopped = time.perf_counter() - started
    print(f"\nStart: {bare:.2f} s; first progress: {shown:.2f} s; Ctrl-C: {stopped:.2f} s")
    assert shown <= 1.5 * bare and stopped <= bare
