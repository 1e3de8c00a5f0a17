"""What a command shows while it waits. A made-up command with one small kernel stands in for a model."""

import os
import re
import signal
import subprocess
import sys

import pytest

from dashboard.cli import main, progress
from support import ROOT

COMMAND = """
import ctypes, sys
from dashboard.cli import main, run
from pregcore.engine.compiling import compiled, kernel
from pregcore.engine.progress import compile_watchers

@compiled
def double(number):
    return 2 * number

@compiled
def add_one(number):
    return number + 1

@kernel
def answer(number):
    return double(add_one(number))

def deaf(module, share):  # as LLVM is: Python's handlers cannot run until the call returns
    print("deaf", flush=True)
    mutex = ctypes.create_string_buffer(64)
    for _ in range(2):
        ctypes.CDLL(None).pthread_mutex_lock(mutex)

def action(options):
    compile_watchers.append(deaf if sys.argv[1:] else lambda module, share: print(f"{share:.1f}", end=" "))
    print(answer(20))

run.run = action
sys.exit(main(["run", "closed"]))
"""


@pytest.fixture
def start(tmp_path):
    (script := tmp_path / "command.py").write_text(COMMAND)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "PYTHONPATH": str(ROOT)}

    def start(*arguments, stderr=subprocess.PIPE):
        command = [sys.executable, script, *arguments]
        return subprocess.Popen(command, env=environment, text=True, stdout=subprocess.PIPE, stderr=stderr)

    return start


@pytest.mark.slow
def test_a_log_gets_plain_lines_while_it_compiles_and_nothing_the_next_time(start):
    out, err = start().communicate()
    assert out == "0.0 0.2 0.4 0.6 0.9 1.0 42\n"  # each of three functions, optimising, and machine code
    first, *lines = err.splitlines()
    assert first == progress.ONLY_ONCE
    shares = [int(re.fullmatch(r"Compiling part 1 \(.*\): (\d+)%", line)[1]) for line in lines]
    assert shares == sorted(shares) and (shares[0], shares[-1]) == (0, 100)
    assert start().communicate() == ("42\n", "")


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="it needs a terminal and a mutex of Linux's")
def test_a_terminal_gets_a_bar_and_ctrl_c_ends_compiling_that_does_not_listen(start):
    import termios

    screen, terminal = os.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)  # a job in the background would ignore it
    run = start("deaf", stderr=terminal)
    try:
        assert run.stdout.readline() == "deaf\n"
        run.send_signal(signal.SIGINT)
        assert run.wait(60) == 130
        assert re.search(r"only once.*\rCompiling part 1 .* 0%\|", os.read(screen, 10_000).decode(), re.DOTALL)
    finally:
        signal.signal(signal.SIGINT, earlier)
        run.kill()
        run.communicate()
        os.close(screen)
        os.close(terminal)


def test_draws_move_a_bar_and_a_quick_run_makes_none(monkeypatch):
    from tqdm import tqdm

    shares = []
    monkeypatch.setattr(tqdm, "update", lambda bar, step: shares.append(bar.n + step))
    assert main(["run", "closed", "--method", "formulas"]) == 0
    assert shares == []
    assert main(["run", "closed", "--size", "10", "--draws", "4", "--simulate-draws"]) == 0
    assert sorted({round(each, 6) for each in shares}) == [0.2, 0.4, 0.6, 0.8]
