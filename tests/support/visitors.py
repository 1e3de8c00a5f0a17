"""Visitors who speak Bokeh's protocol without a browser, so that twenty fit beside the server on two cores."""

import asyncio
import html
import json
import re
import time
import uuid

from tornado.httpclient import AsyncHTTPClient
from tornado.websocket import websocket_connect


class Visitor:
    def __init__(self):
        self.models, self.patches = [], asyncio.Queue()

    async def arrive(self, url):
        page = (await AsyncHTTPClient().fetch(url, request_timeout=120)).body.decode()
        token, address = re.search(r'"token":\s*"([^"]+)"', page)[1], url.split("?")[0].replace("http", "ws", 1)
        self.socket = await websocket_connect(f"{address}/ws", subprotocols=["bokeh", token], max_message_size=10**8)
        self.socket.protocol.set_nodelay(True)  # as browsers do
        await self._receive()
        await self._send("PULL-DOC-REQ", {})
        self.models = list(_models(json.loads((await self._receive())[1])))
        self.listener = asyncio.create_task(self._listen())
        ready = {"type": "event", "name": "document_ready", "values": {"type": "map", "entries": []}}
        await self._send(
            "PATCH-DOC", {"events": [{"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": ready}]}
        )
        return self

    async def see(self, words):
        while words not in (patch := await asyncio.wait_for(self.patches.get(), 120)):
            pass
        return patch

    async def headline(self, name):
        patch = html.unescape(await self.see(f"data-name=&quot;{name}&quot;"))
        return re.search(rf'data-name="{name}".*?class="value"[^>]*>([^<]*)', patch)[1]

    async def move(self, label, value, name):
        """Set a slider and let go. Returns the new headline number, and the seconds until it came."""
        slider = next(model for model in self.models if label in str(model.get("attributes", {}).get("label")))
        changes = [
            {"kind": "ModelChanged", "model": {"id": slider["id"]}, "attr": attr, "new": value}
            for attr in ("value", "value_throttled")
        ]
        started = time.perf_counter()
        await self._send("PATCH-DOC", {"events": changes})
        return await self.headline(name), time.perf_counter() - started

    def leave(self):
        self.listener.cancel()
        self.socket.close()

    async def _send(self, kind, content):
        for part in ({"msgid": uuid.uuid4().hex, "msgtype": kind}, {}, content):
            await self.socket.write_message(json.dumps(part))

    async def _receive(self):
        header, _, content = [await self.socket.read_message() for _ in range(3)]
        header = json.loads(header)
        for _ in range(2 * header.get("num_buffers", 0)):
            await self.socket.read_message()
        return header["msgtype"], content

    async def _listen(self):
        while True:
            kind, content = await self._receive()
            assert kind != "ERROR", content
            if kind == "PATCH-DOC":
                self.patches.put_nowait(content)


def _models(value):
    if isinstance(value, dict) and "id" in value and "attributes" in value:
        yield value
    for item in value.values() if isinstance(value, dict) else value if isinstance(value, list) else ():
        yield from _models(item)
