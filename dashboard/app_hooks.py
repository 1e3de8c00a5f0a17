"""`panel serve dashboard` runs this once, as the server starts."""

import gc
import logging
import sys
from pathlib import Path

from tornado.websocket import WebSocketClosedError

ROOT = str(Path(__file__).resolve().parents[1])
sys.path.append(ROOT)  # for a checkout that is not installed

from dashboard.page import access, compiling, memory  # noqa: E402

memory.limit()  # raises now, and not for a visitor, if PREGCORE_MEMORY_MB is malformed
access.install()  # before the server listens, or forks


def on_server_loaded(server_context: object) -> None:
    sys.path.append(ROOT)  # Bokeh restores the path once it has run this file
    access.install()  # again, as Panel has since read its options
    compiling.start()
    logging.getLogger("asyncio").addFilter(is_a_fault)

    # Loaded now, so that the first visitor does not wait at a blank page.
    import dashboard.page.explorer  # noqa: F401
    from dashboard.charts.blank_figures import blank_figures

    blank_figures()

    # Panel collects garbage after each visit, which pauses every page; it need not walk what was imported.
    gc.collect()
    gc.freeze()


def is_a_fault(record: logging.LogRecord) -> bool:
    """When a visitor leaves between the frames of one message, Panel never awaits the first, and asyncio logs that."""
    return not (record.exc_info and isinstance(record.exc_info[1], WebSocketClosedError))
