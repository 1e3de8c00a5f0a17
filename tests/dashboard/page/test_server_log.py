import asyncio
import gc
import logging

import pytest
from tornado.websocket import WebSocketClosedError

from dashboard.app_hooks import is_a_fault


@pytest.mark.parametrize(("error", "logged"), [(WebSocketClosedError, False), (KeyError, True)])
def test_a_write_to_a_visitor_who_has_left_is_the_only_failed_task_kept_from_the_log(
    error, logged, caplog, monkeypatch
):
    async def write():
        raise error

    async def never_retrieve():
        await asyncio.wait([asyncio.ensure_future(write())])

    monkeypatch.setattr(logging.getLogger("asyncio"), "filters", [is_a_fault])
    gc.freeze()  # so that the collection does not walk all that earlier tests have left
    asyncio.run(never_retrieve())
    gc.collect()
    gc.unfreeze()
    assert ("never retrieved" in caplog.text) == logged
