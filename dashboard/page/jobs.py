"""Run work off the event loop, so that one visitor's long run never freezes another's page."""

import asyncio
import logging
import os
import sys
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn
from panel.io.state import set_curdoc

from dashboard import markup
from dashboard.page.panes import button, html
from pregcore import InputError
from pregcore.engine.blocks import Progress

_PATIENCE_SECONDS = 0.06  # work that ends within this shows in the same message as its cause
_SIGN_SECONDS = 0.25  # a progress sign any sooner would only flicker
_PROGRESS_SECONDS = 0.5
_NICENESS = 19


class Cancelled(Exception):
    pass


def while_visited() -> Progress:
    """A progress callback that stops the work as soon as this visitor has closed her tab."""
    context = pn.state.curdoc and pn.state.curdoc.session_context

    def progress(share: float) -> None:
        if context and (context.destroyed or not context.session.connection_count):
            raise Cancelled

    return progress


class _Job:
    def __init__(self, label: str, on_done: Callable[[Any], None], long: bool) -> None:
        self.label, self.on_done, self.long = label, on_done, long
        self.visited = while_visited()
        self.outcome: Any = None
        self.finished, self.cancelled = threading.Event(), threading.Event()
        self.reported_at = time.monotonic()


class Jobs:
    """One job at a time, with a progress sign and a Cancel button. Starting a job cancels the one before."""

    def __init__(self, on_error: Callable[[str], None], on_cancel: Callable[[], None] = lambda: None) -> None:
        self._on_error, self._on_cancel = on_error, on_cancel
        self._job: _Job | None = None
        self._sign = html()
        floating = {"position": "fixed", "bottom": "16px", "right": "24px", "z-index": "1300", "gap": "12px"}
        floating |= {"width": "min(460px, 85vw)", "padding": "10px 14px", "border-radius": "8px"}
        floating |= {
            "background": "var(--mui-palette-background-paper, Canvas)",
            "box-shadow": "0 1px 10px #888",
        }
        self._sign.align = "center"
        self.layout = pn.Row(self._sign, button("Cancel", self._cancel_by_hand), visible=False, styles=floating)

    def start(
        self, label: str, work: Callable[[Progress], Any], on_done: Callable[[Any], None], long: bool = False
    ) -> None:
        """Long work gives way to other visitors' sliders, and is not waited for."""
        self.cancel()
        job = self._job = _Job(label, on_done, long)
        later = _scheduler()
        threading.Thread(target=self._work, args=(job, work, later), daemon=True).start()
        if job.finished.wait(None if later is None else 0 if long else _PATIENCE_SECONDS):
            self._finish(job)
        elif later:
            sign = threading.Timer(_SIGN_SECONDS, lambda: job.finished.is_set() or later(partial(self._show, job, 0)))
            sign.daemon = True
            sign.start()

    def wait(self) -> None:
        """Block until the running job, and any that it starts, has been shown."""
        while job := self._job:
            job.finished.wait()
            self._finish(job)

    def cancel(self) -> None:
        if self._job:
            self._job.cancelled.set()
            self._job = None
            self.layout.visible = False

    def _cancel_by_hand(self) -> None:
        self.cancel()
        self._on_cancel()

    def _work(self, job: _Job, work: Callable[[Progress], Any], later: Callable[..., Any] | None) -> None:
        def progress(share: float) -> None:
            job.visited(share)
            if job.cancelled.is_set():
                raise Cancelled
            if later and time.monotonic() - job.reported_at > _PROGRESS_SECONDS:
                job.reported_at = time.monotonic()
                later(partial(self._show, job, share))

        if job.long and sys.platform == "linux":  # where priority belongs to a thread, and to those that it starts
            os.nice(_NICENESS)
        try:
            job.outcome = work(progress)
        except Cancelled:
            job.cancelled.set()
        except InputError as error:
            job.outcome = error
        except Exception as error:  # a fault of ours: the visitor must not wait for ever
            logging.getLogger(__name__).exception("%s failed", job.label)
            job.outcome = InputError(f"pregcore failed ({type(error).__name__}). The server's log has the details.")
        job.finished.set()
        if later and not job.cancelled.is_set():
            later(partial(self._finish, job))

    def _show(self, job: _Job, share: float) -> None:
        if job is self._job:
            self._sign.object = markup.parts.progress(job.label, round(share, 2))
            self.layout.visible = True

    def _finish(self, job: _Job) -> None:
        if job is not self._job:
            return
        self._job = None
        with pn.io.hold():
            self.layout.visible = False
            if isinstance(job.outcome, InputError):
                self._on_error(str(job.outcome))
            else:
                job.on_done(job.outcome)


def _scheduler() -> Callable[..., Any] | None:
    """How another thread hands a call back to the page; None in a script, where work is simply waited for."""
    document = pn.state.curdoc
    if document is not None and document.session_context is not None:

        def next_tick(call: Callable[[], None]) -> None:
            def in_document() -> None:
                with set_curdoc(document):
                    call()

            if document.session_context is not None:
                document.add_next_tick_callback(in_document)

        return next_tick
    try:
        return asyncio.get_running_loop().call_soon_threadsafe
    except RuntimeError:
        return None
