"""`panel serve dashboard` runs this once, as the server starts."""

import gc
import logging
import sys
from pathlib import Path

from tornado.websocket import WebSocketClosedError

ROOT = str(Path(__file__).resolve().parents[1])
sys.path.append(ROOT)  # for a checkout that is not installed

from dashboard.page import access, compiling, memory  # noqa: E402

memory.limit()  # so that a mistake in it is named now, and not to a visitor
access.install()  # before the server listens, or forks


def on_server_loaded(server_context: object) -> None:
    sys.path.append(ROOT)  # Bokeh puts the path back once it has run this file
    access.install()  # as Panel has read its options since
    compiling.start()
    logging.getLogger("asyncio").addFilter(is_a_fault)

    # Now, so that the first visitor does not wait at a blank page.
    import dashboard.page.visits  # noqa: F401
    from dashboard.charts.blank import blank_figures

    blank_figures()

    # Panel collects garbage after each visit, which stops every page; it need not walk what was imported.
    gc.collect()
    gc.freeze()


def is_a_fault(record: logging.LogRecord) -> bool:
    """When a visitor leaves between the frames of one message, Panel never awaits the first, and asyncio logs that."""
    return not (record.exc_info and isinstance(record.exc_info[1], WebSocketClosedError))
