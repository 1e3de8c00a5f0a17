import pytest

import dashboard
from dashboard.page.screen import MALFORMED


def test_a_message_that_comes_twice_is_acted_on_once():
    app = dashboard.explore(size=10)
    for _ in range(2):
        app.screen._handle_msg({"name": "pin", "sender": "a", "number": 1})
    assert app.model_tab.pinned is not None


@pytest.mark.parametrize(
    "message",
    [
        None,
        [],
        {"name": "pin"},
        {"name": "pin", "sender": ["a"], "number": 1},
        {"name": 3, "sender": "a", "number": 1},
        {"name": "hello", "value": "x", "sender": "a", "number": 1},
        {"name": "title", "value": {"a": 1}, "sender": "a", "number": 1},
        {"name": "title", "value": "a" * 20_000, "sender": "a", "number": 1},
        {"name": "chunk", "value": {"first": True}, "sender": "a", "number": 1},
        {"name": "slide:size", "value": "99", "sender": "a", "number": 1},
        {"name": "set", "value": "1", "sender": "a", "number": 1},
    ],
)
def test_a_malformed_action_is_refused_and_the_page_goes_on(message):
    app = dashboard.explore(size=10)
    app.screen._handle_msg(message)
    assert MALFORMED.partition("'")[0] in app.screen._parts["page"] and app.settings.size == 10
    app.screen._handle_msg({"name": "set:size", "value": "30", "sender": "a", "number": 2})
    assert app.result.summary["pregnancies"] == 30 and "could not use" not in app.screen._parts["page"]
