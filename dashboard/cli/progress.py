"""What the terminal shows on standard error during a wait: for a long run, and for compiling."""

import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from typing import Any, TextIO

from pregcore.engine.progress import Progress, compile_watchers

ONLY_ONCE = "Compiling to machine code. This happens only once: later runs start at once."
_LINE_SECONDS = 2  # between the lines of a log, which cannot show a bar


def _bar(label: str, style: str, **options: Any) -> Any:
    from tqdm import tqdm  # most commands end before they need one

    return tqdm(desc=label, total=1.0, bar_format="{l_bar}{bar}| " + style, leave=False, disable=None, **options)


@contextmanager
def shown(label: str) -> Iterator[Progress]:
    """A bar, once the work has taken a second."""
    with ExitStack() as stack:

        @cache
        def bar() -> Any:
            return stack.enter_context(_bar(label, "{remaining} left", delay=1))

        def progress(share: float) -> None:
            if 0 < share < 1:
                bar().update(share - bar().n)

        yield progress


@contextmanager
def compiling_shown() -> Iterator[None]:
    """Show any compiling that happens meanwhile, and let Ctrl-C end it."""
    if sys.__stderr__ is None or threading.current_thread() is not threading.main_thread():
        yield
        return
    watcher = _Compiling(sys.__stderr__)
    ours, pythons = socket.socketpair()
    pythons.setblocking(False)
    threading.Thread(target=watcher.listen, args=(ours,), daemon=True).start()
    earlier = signal.set_wakeup_fd(pythons.fileno())
    compile_watchers.append(watcher.tell)
    try:
        yield
    finally:
        compile_watchers.remove(watcher.tell)
        signal.set_wakeup_fd(earlier)
        pythons.close()


class _Compiling:
    """A run finds the kernels that it needs one by one, so each has a bar of its own."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self._parts, self._label = 0, ""
        self._bar: Any = None
        self._last_line = 0.0

    def tell(self, module: str, share: float | None) -> None:
        with suppress(OSError):  # a closed pipe is no reason to lose the work
            if share == 0:
                self._begin(module)
            if share is not None:
                self._show(share)
        if share in (1, None) and (bar := self._bar) is not None:
            self._bar = None
            bar.close()

    def _show(self, share: float) -> None:
        if not self._stream.isatty():
            if share in (0, 1) or time.monotonic() > self._last_line + _LINE_SECONDS:
                self._last_line = time.monotonic()
                print(f"{self._label}: {share:.0%}", file=self._stream, flush=True)
        elif self._bar is not None:
            self._bar.update(share - self._bar.n)

    def _begin(self, module: str) -> None:
        self._parts += 1
        self._label = f"Compiling part {self._parts} ({' '.join(module.split('.')[2:4])})"
        if self._parts == 1:
            from tqdm import tqdm

            tqdm.write(ONLY_ONCE, file=self._stream)
        self._bar = _bar(self._label, "{elapsed}", file=self._stream, mininterval=0, miniters=0)

    def listen(self, signals: socket.socket) -> None:
        """Keep the bar's clock going, and end the process on Ctrl-C.

        LLVM can keep Python from hearing that for seconds, but Python writes each signal to the socket at once.
        """
        with signals:
            signals.settimeout(0.5)
            while True:
                try:
                    heard = signals.recv(1)
                except TimeoutError:
                    if (bar := self._bar) is not None:
                        bar.refresh()
                    continue
                if not heard:
                    return
                if heard[0] == signal.SIGINT and (bar := self._bar) is not None:
                    time.sleep(0.1)  # for a command that does hear it to have its last word
                    bar.close()
                    os._exit(130)
