"""A server that is new, slow to reach, or gone for a while."""

import os
import re

import pytest
from playwright.sync_api import expect

from pregcore import IronScenarios
from support.pages import (
    field,
    headline,
    open_tab,
    shown,
    slider,
    stillbirths,
    type_into,
    upload,
    wait_until_drawn,
)
from support.servers import PATIENCE_SECONDS, free_port, panel_serve, wait_for_log
from support.world import value

pytestmark = pytest.mark.slow

WHILE_AWAY = ("ERR_CONNECTION", "ERR_EMPTY_RESPONSE", "[bokeh")
NO_SOCKET = ("WebSocket", "[bokeh", "Error rendering")
KEEP_SOCKET = (
    "window.WebSocket = class extends WebSocket { constructor(...all) { super(...all); window.socket = this } }"
)


def test_a_page_that_loses_its_server_says_so_and_comes_back_with_all_her_work(visit, tmp_path):
    port = free_port()
    with panel_serve("dashboard", tmp_path / "first", port=port) as server:
        page = visit(server.url + "?tab=inputs", tolerate=WHILE_AWAY)
        type_into(page, "Ages 20–24", "96")
        survey = b"location,measure,value,unit\nEthiopia,sbr,0.02,ratio\n"
        upload(page, {"name": "survey.csv", "mimeType": "text/csv", "buffer": survey})
        expect(shown(page, ".chips")).to_contain_text("survey.csv")
        open_tab(page, "Closed cohort")
        slider(page, "Stillbirth").press("End")
        expect(page).to_have_url(re.compile("sbr_multiplier=3"))
    expect(shown(page, ".banner")).to_contain_text("connection to the server is lost")
    assert shown(page, "[type=range]").first.evaluate("slider => slider.closest('[inert]') !== null")
    with panel_serve("dashboard", tmp_path / "second", "--warm", port=port) as server:  # which makes a trial visit
        expect(shown(page, ".banner")).to_have_count(0)
        own = {"asfr_by_age": {20: 0.096 / value("Ethiopia", "asfr")[2]}}
        own["sbr_multiplier"] = 3 * 0.02 / value("Ethiopia", "sbr").item()
        expect(headline(page, "stillbirths")).to_have_text(stillbirths(**own))
        slider(page, "Stillbirth").press("Home")
        expect(headline(page, "stillbirths")).to_have_text("0")
        assert "session" not in page.url and "Traceback" not in server.log.read_text()
        page.close()


def test_a_short_break_keeps_the_visitors_edits(server, visit):
    page = visit(
        server.url + "?tab=inputs", tolerate=WHILE_AWAY, prepare=lambda page: page.add_init_script(KEEP_SOCKET)
    )
    type_into(page, "Ages 20–24", "96")
    expect(shown(page, ".chips")).to_contain_text("Your figure")
    with page.expect_navigation():
        page.evaluate("socket.close()")
    expect(field(page, "Ages 20–24")).to_have_value("96")
    open_tab(page, "Closed cohort")
    edited = stillbirths(asfr_by_age={20: 0.096 / value("Ethiopia", "asfr")[2]})
    expect(headline(page, "stillbirths")).to_have_text(edited)


def test_a_page_whose_token_has_expired_reloads_itself(server, visit):
    expire_the_first = """window.WebSocket = class extends WebSocket {
        constructor(address, [protocol, token]) {
            const expired = {...JSON.parse(atob(token.replaceAll("-", "+").replaceAll("_", "/"))), session_expiry: 1}
            const text = btoa(JSON.stringify(expired)).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "")
            super(address, [protocol, sessionStorage.tried ? token : text])
            sessionStorage.tried = true
        }
    }"""
    page = visit(
        server.url + "?seed=4", tolerate=NO_SOCKET, prepare=lambda page: page.add_init_script(expire_the_first)
    )
    expect(headline(page, "stillbirths")).to_have_text(stillbirths(seed=4))


def test_a_page_that_can_never_connect_says_so(server, visit):
    astray = "window.WebSocket = class extends WebSocket { constructor(address) { super(address) } }"
    page = visit(server.url, tolerate=NO_SOCKET, prepare=lambda page: page.add_init_script(astray))
    expect(page.get_by_role("alert")).to_contain_text("could not connect")


def test_a_silent_server_is_reported_and_the_move_is_not_lost(server, visit):
    hold_messages = """const send = WebSocket.prototype.send
        WebSocket.prototype.send = function(part) {
            window.held ? held.push(() => send.call(this, part)) : send.call(this, part)
        }"""
    page = visit(server.url, prepare=lambda page: page.add_init_script(hold_messages))
    expect(headline(page, "stillbirths")).to_have_text(stillbirths())
    page.evaluate("window.held = []")
    slider(page, "Stillbirth").press("End")
    expect(shown(page, ".banner")).to_contain_text("not answering")
    page.evaluate("() => { held.forEach(send => send()); window.held = null }")
    expect(headline(page, "stillbirths")).to_have_text(stillbirths(sbr_multiplier=3))
    expect(shown(page, ".banner")).to_have_count(0)


def test_a_link_so_slow_that_the_session_is_dropped_asks_no_one_else(visit, tmp_path):
    brief = ("--check-unused-sessions", 100, "--unused-session-lifetime", 100, "--log-level", "debug")
    with panel_serve("dashboard", tmp_path / "log", *brief) as server:

        def after_the_session_is_dropped(route):
            wait_for_log(server, "Discarding session")
            route.continue_()

        page = visit(
            server.url + "?seed=3", prepare=lambda page: page.route("**/panel.min.js*", after_the_session_is_dropped)
        )
        expect(headline(page, "stillbirths")).to_have_text(stillbirths(seed=3))
        wait_until_drawn(page)
        page.close()


def test_with_nothing_compiled_the_formulas_and_their_intervals_are_shown_first(visit, tmp_path):
    settings, name = {"child_dalys": True, "depression": True}, "dalys_averted_antenatal"
    expected = IronScenarios(method="formulas", **settings).run().summary[name]
    cold = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    with panel_serve("dashboard", tmp_path / "log", env=cold) as server:
        page = visit(server.url + "?view=iron&draws=3&decision_draws=100")
        expect(shown(page, ".headlines")).to_contain_text("95%:")
        expect(shown(page, ".basis .tag")).to_have_text("From the formulas")
        expect(headline(page, name)).to_have_text(f"{expected:.0f}")
        expect(shown(page, ".basis .tag")).to_have_text("Simulated", timeout=1000 * PATIENCE_SECONDS)  # it compiles
        expect(headline(page, name)).to_have_text(f"{IronScenarios(**settings).run().summary[name]:.0f}")
        page.close()
