"""The one Panel component of the page. It sends the HTML that has changed, and hears what the visitor does.

A widget for each control would cost the browser and the server more than the models do. markup/scripts/page.js is
the other half.
"""

import base64
import json
import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import param

from dashboard import markup
from dashboard.charts.blank_figures import blank_figures
from dashboard.markup.rendering import Parts
from dashboard.page.internals import SelfStyledComponent
from dashboard.page.limits import LONGEST_LINK, LONGEST_TEXT

MALFORMED = "The server could not use the browser's last message. If that happens again, reload the page."
_MOST_SENDERS = 20  # that are remembered


class Screen(SelfStyledComponent):
    """`_esm`, `_handle_msg` and `_send_msg` are Panel's documented means of making a component."""

    start = param.Dict(doc="All that there is to show, for a browser that has not drawn the page yet.")
    blanks = param.String(doc="The figures that the browser fills.")

    _esm = markup.scripts("places", "controls", "store", "page")
    _css = markup.styles("page", "workspace", "inputs", "places")

    def __init__(self, describe: Callable[[], tuple[Parts, dict[str, Any]]], act: Callable[[str, Any], None]) -> None:
        """`describe` gives the HTML in sight and other facts for page.js. `act` takes an input's name and value."""
        super().__init__(blanks=json.dumps(blank_figures()), sizing_mode="stretch_width", margin=0)
        self._describe, self._act = describe, act
        self._parts: Parts = {}
        self._facts: dict[str, Any] = {}
        self._changed_in: dict[str, int] = {}  # for each part, the version in which it last changed
        self._version = 0
        self._depth = 0  # of nested batches
        self._answered: dict[str, int] = {}  # for each browser, the number of its last message
        self.refusal = ""  # of the last message, if it was malformed
        self.held = False  # whether the visitor is holding a slider

    @contextmanager
    def batch(self, since: int | None = None, **extra: Any) -> Iterator[None]:
        """Whatever changes within it goes in one message, with all that changed after version `since`."""
        self._depth += 1
        try:
            yield
        finally:
            self._depth -= 1
            if not self._depth:
                self._send(self._version if since is None else since, extra)

    def save(self, name: str, content: bytes) -> None:
        """Give the visitor a file."""
        self._send_msg({"file": {"name": name, "content": base64.b64encode(content).decode()}})

    def send_piece(self, digest: str, start: int, piece: bytes, size: int) -> None:
        """Give the browser's store a piece of a file of this many bytes."""
        content = base64.b64encode(piece).decode()
        self._send_msg({"piece": {"digest": digest, "start": start, "content": content, "size": size}})

    def _send(self, since: int, extra: dict[str, Any]) -> None:
        parts, facts = self._describe()
        facts |= {"held": self.held}
        changed = {name: str(html) for name, html in parts.items() if html != self._parts.get(name)}
        if changed or facts != self._facts:
            self._version += 1
            self._parts, self._facts = self._parts | changed, facts
            self._changed_in |= dict.fromkeys(changed, self._version)
        if not self._answered:  # no browser has spoken yet
            self.start = self._news(0)
        elif since < self._version or extra:
            self._send_msg(self._news(since) | extra)

    def _news(self, since: int) -> dict[str, Any]:
        parts = {name: html for name, html in self._parts.items() if self._changed_in[name] > since}
        return self._facts | {"since": since, "version": self._version, "parts": parts}

    def _handle_msg(self, message: Any) -> None:
        match message:
            case {"sender": str(sender), "number": int(number)} if len(sender) <= LONGEST_TEXT:
                answered = self._answered.pop(sender, 0)
                self._answered = dict([*self._answered.items(), (sender, max(number, answered))][-_MOST_SENDERS:])
            case _:
                with self.batch():
                    self.refusal = MALFORMED
                return
        name, value = message.get("name"), message.get("value")
        is_sound = _is_sound(name, value)
        with self.batch(value if is_sound and name == "hello" else None, answers={"sender": sender, "number": number}):
            if number <= answered:  # a notebook sends a message again until it is answered
                return
            self.refusal = "" if is_sound else MALFORMED
            if is_sound:
                self.held = bool(message.get("held"))
                try:
                    self._act(name, value)
                except Exception:  # a value that no control sends, or else a fault of ours
                    logging.getLogger(__name__).exception("The action %r failed", name[:80])
                    self.refusal = MALFORMED


def _is_sound(name: Any, value: Any) -> bool:
    """Whether a message has the shape of those that page.js sends."""
    match name, value:
        case "hello", _:
            return isinstance(value, int)
        case "chunk", {"file": str(file), "first": bool(), "content": str()}:
            return len(file) <= LONGEST_TEXT
        case "link" | "back", str():
            return len(value) <= LONGEST_LINK
        case str(), str() | bool() | int() | float() | None:
            return name != "chunk" and len(f"{name}{value}") <= LONGEST_TEXT
    return False
