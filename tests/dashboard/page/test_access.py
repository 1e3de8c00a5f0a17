"""Whom the server lets in, and which session each gets."""

import asyncio
import json
import os
import re
from contextlib import ExitStack, contextmanager
from functools import partial
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest
from bokeh.application import Application
from bokeh.server.tornado import BokehTornado
from bokeh.util.token import generate_jwt_token, get_session_id
from tornado.httputil import HTTPHeaders, HTTPServerRequest, RequestStartLine
from tornado.websocket import websocket_connect

from dashboard.page import access
from support import ROOT
from support.asking import SERVER, STRANGER, as_websocket, ask, network_namespace
from support.servers import panel_serve, running, wait_until
from support.visitors import Visitor

PAGE = "/dashboard"
SCRIPT = f"{PAGE}/autoload.js?bokeh-autoload-element=here"


def token_in(page):
    return re.search(r'"token":\s*"([^"]+)"', page)[1]


def is_let_in(peer, host, origins=("localhost:5006",), address="localhost", **headers):
    access.install()
    server = BokehTornado(Application(), absolute_url=f"http://{address}:5006/", extra_websocket_origins=origins)
    connection = SimpleNamespace(context=SimpleNamespace(address=(peer, 40000), remote_ip="127.0.0.1"))
    headers = HTTPHeaders({"Host": host} | {name.replace("_", "-"): text for name, text in headers.items()})
    request = HTTPServerRequest(
        start_line=RequestStartLine("GET", "/", "HTTP/1.1"), headers=headers, connection=connection
    )
    return server.find_handler(request).handler_kwargs.get("status") != 403


@pytest.mark.parametrize("peer", ["127.0.0.1", "127.3.2.1", "::1", "::ffff:127.0.0.1"])
@pytest.mark.parametrize("host", ["localhost:5006", "LOCALHOST.:8000", "127.0.0.1", "[::1]:5006", "app.localhost"])
def test_this_machine_is_let_in(peer, host):
    assert is_let_in(peer, host)


@pytest.mark.parametrize(
    "named",
    [
        {},
        {"origins": ["localhost:80", "127.0.0.1:*", "*.localhost:5006", "127.0.0.*:5006"]},
        {"address": "127.0.0.1"},
        {"address": "::1"},
    ],
)
def test_naming_only_this_machine_lets_no_one_else_in(named):
    for peer in (STRANGER, f"::ffff:{STRANGER}", "2001:db8::5"):
        assert not is_let_in(peer, "localhost:5006", **named)
    for host in ("elsewhere.example", "localhost.elsewhere.example", "127.0.0.1.example", "notlocalhost", SERVER):
        assert not is_let_in("127.0.0.1", host, **named)
    for header in ("X_Forwarded_For", "X_Forwarded_Proto", "Forwarded", "X_Real_IP", "Via", "CF_Connecting_IP"):
        assert not is_let_in("127.0.0.1", "localhost", **named, **{header: "127.0.0.1"})


@pytest.mark.parametrize(
    ("named", "host"),
    [
        ({"origins": ["Ward.example:80"]}, "ward.example"),
        ({"origins": ["*.example:5006"]}, "ward.example:5006"),
        ({"origins": [f"{SERVER}:5006"]}, f"{SERVER}:5006"),
        ({"address": "0.0.0.0"}, f"{SERVER}:5006"),
        ({"address": "::"}, "[2001:db8::1]:5006"),
        ({"address": "ward.example"}, "ward.example:5006"),
    ],
)
def test_naming_a_host_or_an_address_lets_others_in_but_not_under_another_sites_name(named, host):
    assert is_let_in(STRANGER, host, **named) and is_let_in("127.0.0.1", host, X_Forwarded_For=STRANGER, **named)
    assert not is_let_in("127.0.0.1", "elsewhere.test:5006", **named)


def test_a_host_can_be_named_in_the_environment(monkeypatch):
    monkeypatch.setenv("BOKEH_ALLOW_WS_ORIGIN", "localhost:5006,ward.example:5006")
    assert is_let_in(STRANGER, "ward.example:5006")


@pytest.fixture(scope="module")
def network():
    with ExitStack() as stack:
        try:
            made = stack.enter_context(network_namespace())
        except OSError as error:
            pytest.skip(f"no network namespace can be made here: {error}")
        yield made


@contextmanager
def served(network, log, command, **options):
    with running(command.split(), log, within=network.within, **options) as process:
        wait_until(lambda: "Starting Bokeh server with process id" in log.read_text(), process, log)
        yield


@pytest.mark.slow
def test_a_second_address_gets_only_a_page_that_says_how_to_be_let_in(network, tmp_path):
    with served(network, tmp_path / "log", "panel serve dashboard"):
        status, page = network.ask("127.0.0.1", 5006, PAGE)
        socket = as_websocket(token_in(page))
        assert (status, network.ask("127.0.0.1", 5006, f"{PAGE}/ws", socket)[0]) == (200, 101)
        for disguise in ({"Host": "localhost:5006"}, {"Host": "localhost:5006", "X-Real-Ip": "127.0.0.1"}, {}):
            for path in (PAGE, SCRIPT, f"{PAGE}/metadata", "/", "/static/js/bokeh.min.js", f"{PAGE}/ws"):
                headers = disguise | (socket if path.endswith("/ws") else {})
                status, page = network.ask(SERVER, 5006, path, headers, STRANGER)
                assert status == 403 and "token" not in page and str(ROOT) not in page
        assert f"--allow-websocket-origin {SERVER}:5006" in page
    assert "Traceback" not in (tmp_path / "log").read_text()


@pytest.mark.slow
def test_a_second_address_is_served_once_the_owner_says_so(network, tmp_path):
    with served(network, tmp_path / "log", "dashboard serve --address 0.0.0.0 --host ward.example"):
        for host in ("ward.example:5006", f"{SERVER}:5006"):
            headers = {"Host": host, "Origin": f"http://{host}"}
            socket = headers | as_websocket(token_in(network.ask(SERVER, 5006, PAGE, headers, STRANGER)[1]))
            assert network.ask(SERVER, 5006, f"{PAGE}/ws", socket, STRANGER)[0] == 101
            assert network.ask(SERVER, 5006, f"{PAGE}/ws", socket | {"Origin": "http://a.test"}, STRANGER)[0] == 403


@pytest.mark.slow
def test_visitors_are_checked_without_the_apps_hooks(network, tmp_path):
    with served(network, tmp_path / "log", "panel serve dashboard/main.py"):
        first = network.ask(SERVER, 5006, "/main", {}, STRANGER)[1]
        assert network.ask(SERVER, 5006, "/main/ws", as_websocket(token_in(first)), STRANGER)[0] == 403
        assert [network.ask(each, 5006, "/main", {}, each)[0] for each in (STRANGER, "127.0.0.1")] == [403, 200]


@pytest.fixture(scope="module")
def own_server(tmp_path_factory):
    """Not the shared one, whose log must have no traceback."""
    with panel_serve("dashboard", tmp_path_factory.mktemp("gate") / "log") as started:
        yield started


@pytest.fixture
def get(server):
    return partial(ask, "127.0.0.1", urlsplit(server.url).port)


def test_a_refused_name_stays_text(get):
    status, page = get(PAGE, {"Host": "a';echo&b.example"})
    assert status == 403 and "echo" not in page


def test_no_request_chooses_its_session(get):
    token = token_in(get(PAGE)[1])
    given = [taken := get_session_id(token), "seminar"]
    for path in (f"{PAGE}?seed=2", SCRIPT):
        for name, its_token in ((taken, token), ("seminar", generate_jwt_token("seminar"))):
            form = {"Content-Type": "application/x-www-form-urlencoded"}
            for status, page in (
                get(f"{path}&bokeh-session-id={name}"),
                get(f"{path}&bokeh-token={its_token}"),
                get(f"{path}&again={name}", {"Cookie": f"bokeh-session-id={name}; pregcore-{name}=seminar"}),
                get(path, {"Bokeh-Session-Id": name}),
                get(path, form, None, f"bokeh-session-id={name}"),
            ):
                assert status == 200
                given.append(get_session_id(token_in(page)))
    assert len(set(given)) == len(given)


@pytest.mark.parametrize("name", ["seminar", "seminar.signed", "", "é.é", 7, ["a"]])
def test_a_token_made_by_hand_opens_no_socket(name, get):
    assert get(f"{PAGE}/ws", as_websocket(generate_jwt_token(name)))[0] == 403
    assert get(f"{PAGE}/ws", as_websocket("x"))[0] == 403


@pytest.mark.slow
@pytest.mark.xdist_group("own server")
@pytest.mark.parametrize(
    ("kind", "content"),
    [
        ("PATCH-DOC", {"events": [{"kind": "Nonsense"}]}),
        ("PATCH-DOC", {"events": [{"kind": "ModelChanged", "model": {"id": "none"}, "attr": "a", "new": 1}]}),
        ("PUSH-DOC", {}),
    ],
)
def test_a_malformed_message_gets_a_plain_refusal(kind, content, own_server):
    page = ask("127.0.0.1", urlsplit(own_server.url).port, PAGE)[1]

    async def send():
        address, token = own_server.url.replace("http", "ws", 1), token_in(page)
        socket = await websocket_connect(f"{address}/ws", subprotocols=["bokeh", token])
        for _ in range(3):
            await socket.read_message()
        for part in ({"msgid": "1", "msgtype": kind}, {}, content):
            await socket.write_message(json.dumps(part))
        reply = [json.loads(await socket.read_message()) for _ in range(3)]
        socket.close()
        return reply

    header, _, reply = asyncio.run(send())
    assert header["msgtype"] == "ERROR" and reply["traceback"] is None
    assert reply["text"].startswith("The server could not use")


@pytest.mark.slow
def test_a_full_server_turns_new_visitors_away_until_others_have_left(tmp_path):
    brief = ("--check-unused-sessions", 100, "--unused-session-lifetime", 1000)
    with panel_serve("dashboard", tmp_path / "log", *brief, env=os.environ | {"PREGCORE_MEMORY_MB": "5"}) as server:
        get = partial(ask, "127.0.0.1", urlsplit(server.url).port, PAGE)

        async def stay_and_leave():
            visitor = await Visitor().arrive(server.url + "?method=formulas")
            refusal = get()
            await visitor.act("slide:sbr_multiplier", "0")
            while float((await visitor.headline("stillbirths")).replace(",", "")):  # her own page goes on
                pass
            visitor.leave()
            await asyncio.sleep(0)  # for the socket to close
            return refusal

        status, page = asyncio.run(stay_and_leave())
        assert status == 503 and "This server is full" in page
        wait_until(lambda: get()[0] == 200, server.process, server.log)
