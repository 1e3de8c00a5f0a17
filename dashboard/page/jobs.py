"""Run work off the event loop, so that one visitor's run never freezes another's page."""

import asyncio
import ctypes
import logging
import sys
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import panel as pn
from bokeh.document import Document
from panel.io.state import set_curdoc

from dashboard.page import memory
from dashboard.page.throttling import give_way, quick_turn
from pregcore import InputError
from pregcore.engine.blocks import Progress

CANCELLED = "The run was cancelled. Change a setting to run again."
_SIGN_SECONDS = 0.4  # a progress sign any sooner would only flicker
_RETRY_SECONDS = 0.01
_INTERRUPTIBLE = ("pregcore.inputs.", "pregcore.models.", "pregcore.results.")

Later = Callable[[Callable[[], None]], Any]  # has the page's own thread make a call


class Cancelled(SystemExit):
    """Wherever it is raised, it ends a job's thread without a word."""


class Sign(NamedTuple):
    """What the page's progress bar shows."""

    label: str
    share: float


@dataclass(eq=False)
class _Job:
    label: str
    work: Callable[[Progress], Any]
    on_done: Callable[[Any], None]
    on_error: Callable[[str], None]
    long: bool
    key: Any
    outcome: Any = None
    share: float = 0
    finished: threading.Event = field(default_factory=threading.Event)
    cancelled: bool = False


class Jobs:
    """One job at a time. Whatever a job changes on the page, it changes within `batch`."""

    def __init__(
        self, batch: Callable[[], AbstractContextManager[None]], on_cancel: Callable[[], None], room: int = 0
    ) -> None:
        """`room` is the memory, in bytes, that each job waits for, as far as the server has it."""
        self._batch, self._on_cancel, self._room = batch, on_cancel, room
        self._job: _Job | None = None
        self._next: _Job | None = None
        self.sign: Sign | None = None

    def start(
        self,
        label: str,
        work: Callable[[Progress], Any],
        on_done: Callable[[Any], None],
        on_error: Callable[[str], None],
        long: bool = False,
        key: Any = None,
    ) -> None:
        """A running job with the same `key` goes on instead. Otherwise a long one is cancelled, while a quick one is
        finished and shown first, so that a slider that never rests still gets answers."""
        job, running = _Job(label, work, on_done, on_error, long, key), self._job
        if running and key is not None and key == running.key and not running.cancelled:
            self._next = None
        elif running and not running.long:
            self._next = job
        else:
            self.cancel()
            self._launch(job)

    def wait(self, for_more: bool = True) -> None:
        """Block until the running job has been shown, and with `for_more` any that follow from it."""
        while job := self._job:
            job.finished.wait()
            self._finish(job)
            if not for_more:
                return

    def cancel(self) -> None:
        if self._job:
            self._job.cancelled = True
        self._job = self._next = self.sign = None

    def cancel_by_hand(self) -> None:
        self.cancel()
        self._on_cancel()

    def _launch(self, job: _Job) -> None:
        self._job, later, has_left = job, _scheduler(), _visitor_has_left()

        def is_unwanted() -> bool:
            return job.cancelled or (job.long and has_left())

        worker = threading.Thread(target=self._work, args=(job, later, is_unwanted), daemon=True)
        worker.start()
        if later is None:
            self.wait()
        else:
            threading.Thread(target=self._watch, args=(job, later, is_unwanted, worker), daemon=True).start()

    def _work(self, job: _Job, later: Later | None, is_unwanted: Callable[[], bool]) -> None:
        visitor = hash(self._batch)  # which all of one page's jobs share
        rest = give_way(visitor)

        def progress(share: float) -> None:
            job.share = share
            if job.long:
                rest()
            if is_unwanted():
                raise Cancelled

        try:
            with nullcontext() if job.long else quick_turn(visitor):
                memory.reserve(min(self._room, memory.free()), progress)
                outcome = job.work(progress)
                memory.release()
                memory.hold_outcome(outcome)
                job.outcome = outcome
        except Cancelled:
            job.cancelled = True
        except InputError as error:
            job.outcome = InputError(str(error))  # without the traceback, which holds all that the work had made
        except Exception as error:  # a fault of ours: the visitor must not wait for ever
            logging.getLogger(__name__).exception("%s failed", job.label)
            job.outcome = InputError(f"pregcore failed ({type(error).__name__}). The server's log has the details.")
        memory.release()
        job.finished.set()
        if later:
            later(partial(self._finish, job))

    def _watch(self, job: _Job, later: Later, is_unwanted: Callable[[], bool], worker: threading.Thread) -> None:
        """Keep the job's sign up. Once it is unwanted, stop it, even in a long step that reports no progress."""
        while not job.finished.wait(_RETRY_SECONDS if is_unwanted() else _SIGN_SECONDS):
            if not is_unwanted():
                later(partial(self._show_sign, job))
            elif _interrupt(worker):
                return

    def _show_sign(self, job: _Job) -> None:
        if job is self._job and (sign := Sign(job.label, round(job.share, 2))) != self.sign:
            with self._batch():
                self.sign = sign

    def _finish(self, job: _Job) -> None:
        if job is not self._job:
            return
        following, failed = self._next, isinstance(job.outcome, InputError)
        self._job = self._next = self.sign = None
        with self._batch():
            if following:
                self._launch(following)
            if failed and not following:
                job.on_error(str(job.outcome))
            elif not failed and not job.cancelled:
                job.on_done(job.outcome)


def _interrupt(worker: threading.Thread) -> bool:
    """As Ctrl-C would, but only in pregcore's own sums: the engine and other libraries hold locks that runs share."""
    frame = sys._current_frames().get(worker.ident or 0)
    if not (frame and str(frame.f_globals.get("__name__")).startswith(_INTERRUPTIBLE)):
        return False
    return bool(
        ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(worker.ident or 0), ctypes.py_object(Cancelled))
    )


def _visitor_has_left() -> Callable[[], bool]:
    context = pn.state.curdoc and pn.state.curdoc.session_context
    return lambda: bool(context) and (context.destroyed or not context.session.connection_count)


def _scheduler() -> Later | None:
    """How another thread hands a call back to the page; None in a script, where work is simply waited for."""
    document = pn.state.curdoc
    server = document and document.session_context and document.session_context.server_context
    if server:
        return partial(server.application_context.io_loop.add_callback, _queue, document)
    try:
        return asyncio.get_running_loop().call_soon_threadsafe
    except RuntimeError:
        return None


def _queue(document: Document, call: Callable[[], None]) -> None:
    """Only on the server's own thread: Panel drops what another thread queues while it writes a visitor's page."""

    def in_document() -> None:
        with set_curdoc(document):
            call()

    if document.session_context is not None:
        document.add_next_tick_callback(in_document)
