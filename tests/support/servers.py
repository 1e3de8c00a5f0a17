"""Servers on loopback, which end with the test that started them."""

import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from typing import NamedTuple

from support import ROOT


class Server(NamedTuple):
    url: str
    process: subprocess.Popen
    log: object


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def running(module_and_arguments, log, port=None, **options):
    """Run `python -m ...`, and wait until it listens on `port`."""
    with log.open("w") as output:
        command = [sys.executable, "-m", *map(str, module_and_arguments)]
        process = subprocess.Popen(command, stdout=output, stderr=output, **{"cwd": ROOT} | options)
    try:
        deadline = time.monotonic() + 120
        while port and not _listens(port):
            assert process.poll() is None and time.monotonic() < deadline, log.read_text()
            time.sleep(0.1)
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
    port = port or free_port()
    command = ["panel", "serve", app, "--address", "127.0.0.1", "--port", port, *arguments]
    with running([*command, f"--allow-websocket-origin=127.0.0.1:{port}"], log, port, **options) as process:
        yield Server(f"http://127.0.0.1:{port}/{(ROOT / app).stem}", process, log)


def hear_ctrl_c():
    """For a child process: those that a script starts in the background inherit deafness to it."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def wait_for_log(server, words):
    deadline = time.monotonic() + 120
    while words not in server.log.read_text():
        assert time.monotonic() < deadline, server.log.read_text()
        time.sleep(0.1)


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
