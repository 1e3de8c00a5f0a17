"""Visitors without a browser."""

import asyncio
import base64
import itertools
import json
import re
import time
import uuid

from tornado.httpclient import AsyncHTTPClient
from tornado.websocket import websocket_connect


class Visitor:
    """Speaks Bokeh's protocol to a server. Twenty fit beside it on two cores."""

    def __init__(self):
        self.patches, self.sent = asyncio.Queue(), 0

    async def arrive(self, url):
        page = (await AsyncHTTPClient().fetch(url, request_timeout=120)).body.decode()
        token, address = re.search(r'"token":\s*"([^"]+)"', page)[1], url.split("?")[0].replace("http", "ws", 1)
        self.socket = await websocket_connect(f"{address}/ws", subprotocols=["bokeh", token], max_message_size=10**8)
        self.socket.protocol.set_nodelay(True)  # as browsers do
        await self._receive()
        await self._send("PULL-DOC-REQ", {})
        document = (await self._receive())[1]
        self.patches.put_nowait(document)
        self.screen = next(root["id"] for root in json.loads(document)["doc"]["roots"] if "ESM" in root["name"])
        self.listener = asyncio.create_task(self._listen())
        await self._event("document_ready")
        await self.act("hello", 0)
        return self

    async def see(self, words):
        while words not in (patch := await asyncio.wait_for(self.patches.get(), 120)):
            pass
        return patch

    async def headline(self, name):
        patch = (await self.see(f'data-name=\\"{name}\\"')).replace('\\"', '"')
        return re.search(rf'data-name="{name}".*?class="value"[^>]*>([^<]*)', patch)[1]

    async def move(self, setting, value, name):
        """Set a slider and let go. Returns the new headline number, and the seconds until it came."""
        while not self.patches.empty():
            self.patches.get_nowait()
        started = time.perf_counter()
        await self.act(f"slide:{setting}", str(value))
        await self.see('"answers"')  # what comes before it is of her last move, such as its intervals
        return await self.headline(name), time.perf_counter() - started

    async def act(self, name, value):
        self.sent += 1
        message = _as_map(name=name, value=value, sender="script", number=self.sent)
        await self._event("data_event", model={"id": self.screen}, data=message)

    def leave(self):
        self.listener.cancel()
        self.socket.close()

    async def _event(self, name, **values):
        event = {"type": "event", "name": name, "values": _as_map(**values)}
        await self._send(
            "PATCH-DOC", {"events": [{"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": event}]}
        )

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


def _as_map(**entries):
    return {"type": "map", "entries": list(entries.items())}


class FakeBrowser:
    """Sends an app in this process the messages that page.js would."""

    def __init__(self, app):
        self._screen, self._name, self._numbers = app.screen, uuid.uuid4().hex, itertools.count(1)

    def send(self, name, value=""):
        """Returns the HTML of the page's parts after that."""
        self._screen._handle_msg({"name": name, "value": value, "sender": self._name, "number": next(self._numbers)})
        return self._screen._parts

    def send_piece(self, name, content, is_first=True):
        self.send("chunk", {"file": name, "first": is_first, "content": base64.b64encode(content).decode()})

    def upload(self, content, name="mine.csv"):
        for start in range(0, len(content), 10**6):
            self.send_piece(name, content[start : start + 10**6], is_first=not start)
        return self.send("upload")
