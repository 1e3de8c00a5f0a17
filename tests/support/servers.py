"""Servers on loopback, which end with the test that started them."""

import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from typing import NamedTuple

from support import ROOT

PATIENCE_SECONDS = 900  # only ends a test that hangs; a busy machine never needs this long
PAGE_PATIENCE_MS = 300_000  # of one wait in a browser, which on a busy machine may take in all the compiling


class Server(NamedTuple):
    url: str
    process: subprocess.Popen
    log: object


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def running(module_and_arguments, log, port=None, within=(), **options):
    """Run `python -m ...`, by way of any command in `within`, and wait until it listens on `port`."""
    with log.open("w") as output:
        command = [*within, sys.executable, "-m", *map(str, module_and_arguments)]
        process = subprocess.Popen(command, stdout=output, stderr=output, **{"cwd": ROOT} | options)
    try:
        if port:
            wait_until(lambda: _listens(port), process, log)
        yield process
    finally:
        process.terminate()
        try:
            process.wait(10)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


@contextmanager
def panel_serve(app, log, *arguments, port=None, **options):
    """Unless `arguments` say otherwise, a session waits for its browser, however slowly that loads."""
    port = port or free_port()
    patient = ["--unused-session-lifetime", 1000 * PATIENCE_SECONDS, "--session-token-expiration", PATIENCE_SECONDS]
    command = ["panel", "serve", app, "--address", "127.0.0.1", "--port", port, *patient, *arguments]
    with running([*command, f"--allow-websocket-origin=127.0.0.1:{port}"], log, port, **options) as process:
        yield Server(f"http://127.0.0.1:{port}/{(ROOT / app).stem}", process, log)


def hear_ctrl_c():
    """For a child process: those that a script starts in the background inherit deafness to it."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def wait_until(condition, process, log):
    """Fails, with the log, if the process ends first."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while True:
        is_running = process.poll() is None
        if condition():
            return
        assert is_running and time.monotonic() < deadline, log.read_text()
        time.sleep(0.05)


def wait_for_log(server, words):
    wait_until(lambda: words in server.log.read_text(), server.process, server.log)


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
