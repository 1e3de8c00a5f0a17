"""Run work off the event loop, so that one visitor's run never freezes another's page.

Each job has a daemon thread of its own. In a pool, a slider's run could queue behind other visitors' long ones, and
Ctrl-C would have to wait for them all.
"""

import asyncio
import ctypes
import logging
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import panel as pn
from panel.io.state import set_curdoc

from dashboard.page import memory
from dashboard.page.throttling import give_way, let_sliders_pass, prompt_turn, quick_turn
from pregcore import InputError
from pregcore.engine.progress import Progress

_SIGN_SECONDS, _PROMPT_SECONDS = 0.4, 1.5  # a progress sign any sooner would only flicker
_RETRY_SECONDS = 0.01
_INTERRUPTIBLE = tuple(f"pregcore.{each}." for each in ("inputs", "models", "decisions", "checks", "results"))


class Cancelled(SystemExit):
    """Ends a job's thread. Python logs no SystemExit from a thread, wherever it is raised."""


class Sign(NamedTuple):
    """What the page's progress bar shows."""

    label: str
    share: float


class _PageThread:
    """The thread that may change the current page: the server's, or the notebook's. A script has no `loop`."""

    def __init__(self) -> None:
        document = pn.state.curdoc
        self._session = document and document.session_context
        server = self._session and self._session.server_context
        self._served_document = document if server else None
        try:
            self.loop = server.application_context.io_loop.asyncio_loop if server else asyncio.get_running_loop()
        except RuntimeError:
            self.loop = None

    def visitor_has_left(self) -> bool:
        return bool(self._session) and (self._session.destroyed or not self._session.session.connection_count)

    def call(self, change: Callable[[], None]) -> None:
        """Call this only from `loop`: Panel drops what another thread queues while it writes a visitor's page."""
        document = self._served_document

        def in_document() -> None:
            with set_curdoc(document):
                change()

        if document is None:
            self.loop.call_soon(change)
        elif document.session_context is not None:
            document.add_next_tick_callback(in_document)


@dataclass(eq=False)
class _Job:
    label: str
    work: Callable[[Progress], Any]
    on_done: Callable[[Any], None]
    on_error: Callable[[InputError], None]
    long: bool
    key: Any
    prompt: bool
    page: _PageThread = field(default_factory=_PageThread)
    outcome: Future[Any] = field(default_factory=Future)  # what `work` returned, or its InputError
    share: float = 0
    cancelled: bool = False

    def is_unwanted(self) -> bool:
        return self.cancelled or (self.long and self.page.visitor_has_left())


class Jobs:
    """One job at a time, of which only the latest matters."""

    def __init__(
        self, batch: Callable[[], AbstractContextManager[None]], on_cancel: Callable[[], None], room: int = 0
    ) -> None:
        """Every change to the page is made within `batch`. Each job first waits for `room` bytes of memory."""
        self._batch, self._on_cancel, self._room = batch, on_cancel, room
        self._job: _Job | None = None
        self._next: _Job | None = None
        self.sign: Sign | None = None

    @property
    def is_running(self) -> bool:
        return self._job is not None

    def start(
        self,
        label: str,
        work: Callable[[Progress], Any],
        on_done: Callable[[Any], None],
        on_error: Callable[[InputError], None],
        long: bool = False,
        key: Any = None,
        prompt: bool = False,
    ) -> None:
        """Start `work`, unless a job with the same `key` is running.

        A running job that is `long` is cancelled. A quick one is finished and shown first, so that a slider that never
        rests still gets answers. A long one that is `prompt` takes about a second at most, and follows every move.
        """
        job, running = _Job(label, work, on_done, on_error, long, key, prompt), self._job
        if running and key is not None and key == running.key and not running.cancelled:
            self._next = None
        elif running and not running.long:
            self._next = job
        else:
            self.cancel()
            self._launch(job)

    def wait(self, for_slow: bool = True) -> None:
        """Block until the running job has been shown, and any that follow: all of them, or those that are prompt."""
        while job := self._job:
            self._finish(job)
            if not (for_slow or (self._job and self._job.prompt)):
                return

    def cancel(self) -> None:
        if self._job:
            self._job.cancelled = True
        self._job = self._next = self.sign = None

    def cancel_by_hand(self) -> None:
        self.cancel()
        self._on_cancel()

    def _launch(self, job: _Job) -> None:
        self._job = job
        worker = threading.Thread(target=self._work, args=(job,), daemon=True)
        worker.start()
        if job.page.loop is None:
            self.wait()
        else:
            asyncio.run_coroutine_threadsafe(self._watch(job, worker), job.page.loop)

    def _work(self, job: _Job) -> None:
        visitor = hash(self._batch)  # which all of one page's jobs share
        rest = let_sliders_pass if job.prompt else give_way(visitor)

        def progress(share: float) -> None:
            job.share = share
            if job.long:
                rest()
            if job.is_unwanted():
                raise Cancelled

        outcome = None
        try:
            with prompt_turn(progress) if job.prompt else nullcontext() if job.long else quick_turn(visitor):
                memory.reserve(min(self._room, memory.free()), progress)
                outcome = job.work(progress)
                memory.release()
                memory.hold_outcome(outcome)
        except Cancelled:
            job.cancelled = True
        except InputError as error:
            outcome = InputError(error)  # without the traceback, which holds all that the work had made
        except Exception as error:  # a fault of ours: the visitor must not wait for ever
            logging.getLogger(__name__).exception("%s failed", job.label)
            outcome = InputError(f"pregcore failed ({type(error).__name__}). The server's log has the details.")
        finally:
            memory.release()
            job.outcome.set_result(outcome)

    async def _watch(self, job: _Job, worker: threading.Thread) -> None:
        """Show the job's progress and then its outcome. If it becomes unwanted, stop it."""
        ended, was_interrupted = asyncio.wrap_future(job.outcome), False
        first_sign = time.monotonic() + _PROMPT_SECONDS * job.prompt
        while not ended.done():
            is_to_stop = job.is_unwanted() and not was_interrupted
            await asyncio.wait([ended], timeout=_RETRY_SECONDS if is_to_stop else _SIGN_SECONDS)
            if is_to_stop:
                was_interrupted = _interrupt(worker)
            elif not ended.done() and time.monotonic() >= first_sign:
                job.page.call(partial(self._show_sign, job))
        job.page.call(partial(self._finish, job))

    def _show_sign(self, job: _Job) -> None:
        if job is self._job and (sign := Sign(job.label, round(job.share, 2))) != self.sign:
            with self._batch():
                self.sign = sign

    def _finish(self, job: _Job) -> None:
        if job is not self._job:
            return
        outcome, following = job.outcome.result(), self._next
        self._job = self._next = self.sign = None
        with self._batch():
            if following:
                self._launch(following)
            if isinstance(outcome, InputError):
                if not following:
                    job.on_error(outcome)
            elif not job.cancelled:
                job.on_done(outcome)


def _interrupt(worker: threading.Thread) -> bool:
    """Raise Cancelled in a thread, as Ctrl-C would. Returns False if that is not safe just now.

    Gathering a large region's inputs reports no progress for many seconds, and Cancel would do nothing meanwhile.
    Python offers this only in its C API. It is unsafe in the engine and in other libraries, whose locks runs share.
    """
    frame = sys._current_frames().get(worker.ident or 0)
    if not (frame and worker.is_alive() and str(frame.f_globals.get("__name__")).startswith(_INTERRUPTIBLE)):
        return False
    raise_in_thread = ctypes.pythonapi.PyThreadState_SetAsyncExc
    return bool(raise_in_thread(ctypes.c_ulong(worker.ident or 0), ctypes.py_object(Cancelled)))
