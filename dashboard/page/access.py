"""Whom the server answers, and which session each visitor gets.

Panel's hooks see only some routes, and cannot answer with a page of their own. So this takes the place of the method by
which Tornado routes every request.
"""

import ipaddress
import re
import secrets
import time
from contextlib import suppress
from typing import Any

import panel as pn
from bokeh.server.connection import ServerConnection
from bokeh.server.tornado import BokehTornado
from bokeh.server.util import match_host
from bokeh.server.views.session_handler import SessionHandler
from bokeh.server.views.ws import WSHandler
from bokeh.settings import settings
from bokeh.util import token as tokens
from tornado import web
from tornado.httputil import HTTPServerRequest

from dashboard.markup import macros
from dashboard.page import memory
from dashboard.page.screen import MALFORMED

_KEY = secrets.token_bytes(32)  # signs the sessions' ids; the processes of --num-procs inherit it
_PROXY_HEADER = re.compile(r"(?i)forwarded|via|x-forwarded.*|.*(real|client|connecting)-ip")

_markup = macros("page")


def install() -> None:
    """For every Bokeh server in this process."""
    BokehTornado.find_handler = _route
    ServerConnection.error = _plain_error
    pn.config.reuse_sessions = False


def has_admitted_visitor() -> bool:
    """Where only `install` in the first visit has put up the gate, that visit must be a plain one from this machine."""
    context = pn.state.curdoc and pn.state.curdoc.session_context
    if not (context and context.server_context and (request := context.request)) or hasattr(request, "is_admitted"):
        return True
    could_choose = "bokeh-" in request.uri or request.body or {"Bokeh-Session-Id", "Upgrade"} & set(request.headers)
    return _is_from_here(request) and not could_choose


@web.stream_request_body  # so that it answers without reading what was sent
class _Refusal(web.RequestHandler):
    def initialize(self, status: int, page: str) -> None:
        self._answer = status, page

    def prepare(self) -> None:
        status, page = self._answer
        self.set_status(status)
        self.set_header("Cache-Control", "no-store")
        self.finish(page)


def _route(server: BokehTornado, request: HTTPServerRequest, **options: Any) -> Any:
    def refusal(status: int, page: str) -> Any:
        return server.get_handler_delegate(request, _Refusal, {"status": status, "page": page})

    if not _is_let_in(server, request):
        is_usable = re.fullmatch(r"\w[\w.-]*(:\d+)?", request.host) and not _is_loopback(request.host_name)
        return refusal(403, _markup.not_let_in(request.host.lower() if is_usable else "NAME:PORT"))
    request.is_admitted = True  # type: ignore[attr-defined]
    route: Any = web.Application.find_handler(server, request, **options)
    if not issubclass(route.handler_class, WSHandler | SessionHandler):
        return route

    sessions = {each.id: each for each in route.handler_kwargs["application_context"].sessions}
    if issubclass(route.handler_class, WSHandler):
        wanted = _session_in_token(request)
        if not (wanted in sessions or tokens.check_session_id_signature(wanted, _key(server), signed=True)):
            return refusal(403, _markup.notice("This session is unknown or has expired", "Open the page again."))
        if request.headers.get("Origin", "").partition("://")[2] == request.host:
            del request.headers["Origin"]  # the page's own, under a name that is let in; Bokeh judges any other
    else:
        wanted = _give_session(server, request, sessions)
    if wanted not in sessions and not memory.has_room(memory.VISIT):
        return refusal(503, _markup.notice("This server is full", "It has no memory for another visitor. Try later."))
    return route


def _is_let_in(server: BokehTornado, request: HTTPServerRequest) -> bool:
    """A name that the owner has not given may be another site's, which has been pointed at this machine."""
    address = server._absolute_url.partition("://")[2] if server._absolute_url else "localhost"
    hosts = [*server.websocket_origins, *settings.allowed_ws_origin(), address.rstrip("/")]
    names = [re.sub(r":(\d+|\*)$", "", host.lower()) for host in hosts]
    if all(_is_loopback(name.replace("*", "1")) for name in names):
        return _is_from_here(request)
    name = request.host_name
    return bool(_is_loopback(name) or _as_address(name) or any(match_host(name, each) for each in names))


def _is_from_here(request: Any) -> bool:
    """By the socket's own address, as with --use-xheaders `remote_ip` is whatever a header says."""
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
    """Empty if the token is damaged or has expired, for which Bokeh would log a traceback."""
    with suppress(Exception):  # decoding what anyone may have made can raise anything
        token = request.headers["Sec-WebSocket-Protocol"].rpartition(",")[2].strip()
        name = tokens.get_session_id(token)
        if name.isascii() and tokens.get_token_payload(token)["session_expiry"] > time.time():
            return name
    return ""


def _give_session(server: BokehTornado, request: HTTPServerRequest, sessions: dict[str, Any]) -> str:
    """A new one, whatever the request names, unless the page has lost its connection and asks for its own again.

    Then the page puts its session's id in a cookie, which no link can do, and the cookie's name in its address.
    """
    if not server.generate_session_ids:  # with --session-ids external-signed, the owner hands them out
        return request.headers.get("Bokeh-Session-Id", "")
    for header in ("Bokeh-Session-Id", "Content-Type"):  # a form in the body could name one too
        request.headers.pop(header, None)
    for argument in ("bokeh-session-id", "bokeh-token"):
        request.arguments.pop(argument, None)
    cookie = request.cookies.get("pregcore-" + request.arguments.pop("again", [b""])[-1].decode(errors="replace"))
    if session := cookie and sessions.get(cookie.value):
        name, payload = session.id, {"arguments": request.arguments}
        session._token = tokens.generate_jwt_token(  # its first may have expired
            name, server.secret_key, server.sign_sessions, payload, server.session_token_expiration
        )
    else:
        name = tokens.generate_session_id(_key(server), signed=True)
    request.arguments["bokeh-session-id"] = [name.encode()]
    return name


def _plain_error(connection: ServerConnection, message: Any, text: str) -> Any:
    """Bokeh's own reply has the exception and its traceback, which the server's log has too."""
    reply = connection.protocol.create("ERROR", message.header["msgid"], MALFORMED)
    reply.content["traceback"] = None
    return reply
