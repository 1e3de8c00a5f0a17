"""Whom the server answers, and which session each visitor gets.

Without this, `panel serve` would answer anyone who can reach the machine, and a link that names a session would open
another visitor's uploads.
"""

import ipaddress
import re
import secrets
import time
from contextlib import suppress
from functools import cache
from typing import Any

import panel as pn
from bokeh.protocol.message import Message as BokehMessage
from bokeh.server.tornado import BokehTornado
from bokeh.server.util import match_host
from bokeh.server.views.session_handler import SessionHandler
from bokeh.server.views.ws import WSHandler
from bokeh.settings import settings
from bokeh.util import token as tokens
from tornado import web
from tornado.httputil import HTTPServerRequest

from dashboard.markup import macros
from dashboard.page import internals, memory
from dashboard.page.internals import Route
from dashboard.page.screen import MALFORMED

_KEY = secrets.token_bytes(32)  # signs the sessions' ids; the processes of --num-procs inherit it
_PROXY_HEADER = re.compile(r"(?i)forwarded|via|x-forwarded.*|.*(real|client|connecting)-ip")

_markup = macros("page")


def install() -> None:
    """Check every later request, to every Bokeh server in this process."""
    internals.route_requests(_route)
    pn.config.reuse_sessions = False


def has_admitted_visitor() -> bool:
    """Whether this visit may go on. One that came before `install` must be a plain request from this machine."""
    context = pn.state.curdoc and pn.state.curdoc.session_context
    if not (context and context.server_context and (request := context.request)) or hasattr(request, "is_admitted"):
        return True
    may_name_session = "bokeh-" in request.uri or request.body or {"Bokeh-Session-Id", "Upgrade"} & set(request.headers)
    return _is_from_here(request) and not may_name_session


def _route(server: BokehTornado, request: HTTPServerRequest, usual: Route) -> Route:
    if not _is_let_in(server, request):
        is_usable = re.fullmatch(r"\w[\w.-]*(:\d+)?", request.host) and not _is_loopback(request.host_name)
        return _refusal(403, _markup.not_let_in(request.host.lower() if is_usable else "NAME:PORT"))
    request.is_admitted = True  # type: ignore[attr-defined]
    is_socket = issubclass(usual.handler, WSHandler)
    if not (is_socket or issubclass(usual.handler, SessionHandler)):
        return usual

    sessions = {each.id for each in usual.options["application_context"].sessions}
    if is_socket:
        wanted = _session_in_token(request)
        if not (wanted in sessions or tokens.check_session_id_signature(wanted, _key(server), signed=True)):
            return _refusal(403, _markup.notice("This session is unknown or has expired", "Open the page again."))
    else:
        wanted = _give_session(server, request)
    if wanted not in sessions and not memory.has_room(memory.VISIT):
        return _refusal(503, _markup.notice("This server is full", "It has no memory for another visitor. Try later."))
    return usual._replace(handler=_as_page_socket(usual.handler)) if is_socket else usual


@web.stream_request_body  # so that it answers without reading what was sent
class _RefusalHandler(web.RequestHandler):
    def initialize(self, status: int, page: str) -> None:
        self._answer = status, page

    def prepare(self) -> None:
        status, page = self._answer
        self.set_status(status)
        self.set_header("Cache-Control", "no-store")
        self.finish(page)


def _refusal(status: int, page: str) -> Route:
    return Route(_RefusalHandler, {"status": status, "page": page})


class _PageSocket(WSHandler):
    def check_origin(self, origin: str) -> bool:
        """The page's own origin has been let in already, perhaps under a name that Bokeh was not given."""
        return origin.partition("://")[2] == self.request.host or super().check_origin(origin)

    def open(self) -> None:
        self.set_nodelay(True)  # a message is several small writes, and TCP would hold the last ones back for 40 ms
        super().open()

    async def send_message(self, message: BokehMessage) -> None:
        if message.msgtype == "ERROR":  # Bokeh's has the exception and its traceback, which are for the log alone
            message.content = {"text": MALFORMED, "traceback": None}
        await super().send_message(message)


@cache
def _as_page_socket(handler: type) -> type:
    """Panel's handler has its login checks, so ours extends whichever one the server uses."""
    return _PageSocket if handler is WSHandler else type(handler.__name__, (_PageSocket, handler), {})


def _is_let_in(server: BokehTornado, request: HTTPServerRequest) -> bool:
    """A name that the owner has not given may be another site's, which has been pointed at this machine."""
    hosts = [*server.websocket_origins, *settings.allowed_ws_origin(), internals.listening_address(server)]
    names = [re.sub(r":(\d+|\*)$", "", host.lower()) for host in hosts]
    if all(_is_loopback(name.replace("*", "1")) for name in names):
        return _is_from_here(request)
    name = request.host_name
    return bool(_is_loopback(name) or _as_address(name) or any(match_host(name, each) for each in names))


def _is_from_here(request: Any) -> bool:
    """Judged by the socket's own address, as with --use-xheaders `remote_ip` is whatever a header says."""
    peer = request.connection.context.address
    is_local = not isinstance(peer, tuple) or _is_loopback(peer[0])  # a Unix socket has no address
    return is_local and _is_loopback(request.host_name) and not any(map(_PROXY_HEADER.fullmatch, request.headers))


def _is_loopback(name: str) -> bool:
    if address := _as_address(name):
        return (getattr(address, "ipv4_mapped", None) or address).is_loopback
    return name.removesuffix(".").rpartition(".")[2] == "localhost"


def _as_address(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    with suppress(ValueError):
        return ipaddress.ip_address(name.strip("[]"))
    return None


def _key(server: BokehTornado) -> bytes:
    return server.secret_key if server.sign_sessions else _KEY


def _session_in_token(request: HTTPServerRequest) -> str:
    """The session's id; empty if the token is damaged or has expired, for which Bokeh would log a traceback."""
    with suppress(Exception):  # decoding what anyone may have made can raise anything
        token = request.headers["Sec-WebSocket-Protocol"].rpartition(",")[2].strip()
        name = tokens.get_session_id(token)
        if name.isascii() and tokens.get_token_payload(token)["session_expiry"] > time.time():
            return name
    return ""


def _give_session(server: BokehTornado, request: HTTPServerRequest) -> str:
    """Make the request ask for a new session, whichever one it named, and return the id."""
    if not server.generate_session_ids:  # with --session-ids external-signed, the owner hands them out
        return request.headers.get("Bokeh-Session-Id", "")
    for header in ("Bokeh-Session-Id", "Content-Type"):  # a form in the body could name one too
        request.headers.pop(header, None)
    request.arguments.pop("bokeh-token", None)
    name = tokens.generate_session_id(_key(server), signed=True)
    request.arguments["bokeh-session-id"] = [name.encode()]
    return name
