"""The page's limits on work and on memory, Cancel, and messages that no page sends."""

import asyncio
import base64
import gc
import itertools
import threading
from contextlib import nullcontext

import pytest

import dashboard
from dashboard.page import limits, memory
from dashboard.page.jobs import Jobs
from dashboard.page.screen import MALFORMED
from dashboard.views import VIEWS
from pregcore import ClosedCohort, InputError, OpenCohort, locations
from pregcore.inputs.countries import countries
from support.servers import PATIENCE_SECONDS

BY_YEAR = {"rates": "by_year", "method": "formulas"}


def browser_of(app):
    numbers = itertools.count(1)
    return lambda name, value=None: app.screen._handle_msg(
        {"name": name, "value": value, "sender": "a", "number": next(numbers)}
    )


def upload(send, content):
    send("chunk", {"file": "mine.csv", "first": True, "content": base64.b64encode(content).decode()})
    send("upload")


def refusal(kind, **settings):
    model = VIEWS[kind].settings(**settings)
    return limits.refusal(model, limits.of_run(VIEWS[kind], model))


def test_many_members_years_and_draws_are_refused_before_anything_is_gathered(monkeypatch):
    monkeypatch.setattr(OpenCohort, "resolve_inputs", lambda _: pytest.fail("the work was started"))
    app = dashboard.explore("open", location="World", years=45, draws=800, **BY_YEAR)
    assert "times the work" in app.board.error and f"these {len(countries())}" in app.board.error


@pytest.mark.parametrize(
    ("kind", "settings"),
    [
        ("open", {"years": 50, "draws": 900, **BY_YEAR}),
        ("births", {"years": 30, "draws": 250, **BY_YEAR}),
        ("children", {"draws": 900, "method": "formulas"}),
        ("iron", {"decision_draws": 5000}),
        ("iron", {"years": 25, **BY_YEAR}),
    ],
)
def test_what_one_country_may_run_is_too_much_for_them_all(kind, settings):
    assert not refusal(kind, location="Peru", **settings)
    assert refusal(kind, location="World", **settings) and refusal(kind, location=" + ".join(countries()), **settings)


def test_iv_irons_draws_count_their_years():
    assert not refusal("iron", draws=600, method="formulas") and refusal("iron", draws=600, years=40, method="formulas")


def test_a_reference_counts_as_much_again():
    app = dashboard.explore(size=10)
    app.pin()
    app.settings.param.update(size=10**7, draws=150, sbr_multiplier=2)
    assert not refusal("closed", size=10**7, draws=150) and "times the work" in app.board.error


def test_every_default_view_of_every_place_is_within_the_limits():
    for place, (kind, view) in itertools.product(locations(), VIEWS.items()):
        model = view.model(**view.defaults, location=place)
        assert not limits.refusal(model, limits.of_run(view, model)), (place, kind)
    assert not refusal("open", location="World", rates="by_year", reach_by=2030)
    for view in (each for each in VIEWS.values() if each.comparable):
        model = view.settings(location="World").replace(draws=0)
        report = limits.of_report(view, model, with_map=True).then(limits.of_locations(view, model, 10))
        assert not limits.refusal(model, report) and not limits.refusal(model, limits.of_trend(view, model, 15))


def test_cancel_stops_a_job_that_is_gathering_inputs_and_reports_no_progress():
    async def cancel():
        jobs, started, ended = Jobs(nullcontext, lambda: None), threading.Event(), threading.Event()

        def gather(_):
            started.set()
            try:
                for year in itertools.cycle(range(1990, 2050)):
                    ClosedCohort(location="Oceania", year=year).resolve_inputs()
            finally:
                ended.set()

        jobs.start("", gather, pytest.fail, pytest.fail)
        started.wait()
        jobs.cancel_by_hand()
        return await asyncio.to_thread(ended.wait, PATIENCE_SECONDS)

    assert asyncio.run(cancel())


@pytest.fixture
def leave_room(monkeypatch):
    """Sets the limit so that this many megabytes are free."""
    monkeypatch.setattr(memory, "_COLLECT_SECONDS", 0)

    def leave(megabytes):
        gc.collect()
        monkeypatch.setenv("PREGCORE_MEMORY_MB", str((memory.limit() - memory.free()) // 10**6 + megabytes))

    return leave


def test_one_visitors_upload_leaves_less_room_for_anothers_until_it_is_dropped(leave_room):
    apps = [dashboard.explore(size=10) for _ in range(2)]
    first, second = map(browser_of, apps)
    table = b"Ward,Figure\n" + (b"a" * 995 + b",0.5\n") * 4000  # in no known layout, so it waits to be described
    leave_room(7)
    for send in (first, second):
        send("tab:inputs")
        upload(send, table)
    tabs = [app._tabs["inputs"] for app in apps]
    assert [len(tab.plain.waiting) for tab in tabs] == [1, 0] and "more memory" in tabs[1].refused()[0]
    first("discard")
    upload(second, table)
    assert len(tabs[1].plain.waiting) == 1


def test_a_run_that_needs_more_memory_than_is_left_is_refused_and_small_ones_go_on(leave_room):
    app = dashboard.explore(size=10)
    leave_room(2)
    app.settings.draws = 500
    assert "more memory" in app.board.error
    app.settings.param.update(draws=0, size=20)
    assert app.result.summary["pregnancies"] == 20


def test_work_waits_for_the_memory_that_other_work_will_give_back(leave_room):
    leave_room(100)
    memory.reserve(60 * memory.MB, pytest.fail)
    waiting = threading.Event()
    other = threading.Thread(target=lambda: (memory.reserve(60 * memory.MB, lambda _: waiting.set()), memory.release()))
    other.start()
    assert waiting.wait(PATIENCE_SECONDS) and other.is_alive()
    memory.release()
    other.join()
    with pytest.raises(InputError, match="more memory"):
        memory.reserve(200 * memory.MB, pytest.fail)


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
