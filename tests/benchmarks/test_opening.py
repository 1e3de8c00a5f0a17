"""How long a visitor waits for charts, against the opening of a bare Panel page."""

import os
import statistics
import time
from urllib.request import ProxyHandler, build_opener

import pytest

from dashboard.views import VIEWS
from support import reference_folder
from support.pages import shown
from support.servers import panel_serve

pytestmark = pytest.mark.benchmark

FIRST, *OTHERS = VIEWS.values()
OTHER_MODELS = [view for view in OTHERS if view.comparable]  # Checks has no formulas, and must wait for every model
ROUNDS = 5

# Until so many plots in the window have been drawn, in the tab with this title, and the browser has shown a frame.
DRAWN = """([count, title]) => new Promise(resolve => {
    const isDrawn = view => view.model.renderers && view.el?.checkVisibility() && view.has_finished()
        && view.el.getBoundingClientRect().top < innerHeight
        && (!title || view.el.closest("[role=tabpanel]").ariaLabel == title)
    const look = () => {
        const views = window.Bokeh?.index ? [...Bokeh.index.all_views()] : []
        if (views.filter(isDrawn).length >= count) requestAnimationFrame(() => setTimeout(resolve))
        else setTimeout(look, 10)
    }
    look()
})"""


def open_page(visit, url):
    """In a new browser profile, so that nothing is cached."""
    started = []
    page = visit(url, prepare=lambda _: started.append(time.perf_counter()))
    page.evaluate(DRAWN, [4, None])
    return page, time.perf_counter() - started[0]


def open_tab(page, view):
    box = page.get_by_role("tab", name=view.model.title).bounding_box()
    started = time.perf_counter()
    page.mouse.click(box["x"] + 10, box["y"] + 10)
    page.evaluate(DRAWN, [len(view.first_charts), view.model.title])
    return time.perf_counter() - started


def wait_until_compiled(visit, server):
    page = visit(server.url + "?view=children")
    shown(page, ".tag.simulated").wait_for()
    page.close()


def test_the_page_and_its_tabs_open_about_as_fast_as_a_bare_page(server, visit, tmp_path):
    wait_until_compiled(visit, server)
    rounds = []
    with panel_serve(
        reference_folder("peers") / "bare_page.py", tmp_path / "log", env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    ) as bare:
        for _ in range(1 + ROUNDS):
            page, floor = open_page(visit, bare.url)
            page.close()
            page, opening = open_page(visit, server.url)
            first = {f"first {view.model.kind}": open_tab(page, view) for view in OTHERS}
            again = {f"back {view.model.kind}": open_tab(page, view) for view in (FIRST, *OTHERS)}
            page.close()
            rounds.append({"bare": floor, "page": opening} | first | again)
    seconds = {name: statistics.median(each[name] for each in rounds[1:]) for name in rounds[0]}
    ratios = {name: each / seconds["bare"] for name, each in seconds.items()}
    print("", *(f"{name}: {seconds[name]:.2f} s, {ratios[name]:.2f}" for name in seconds), sep="\n")
    targets = {"bare": 1, "page": 2, "first": 1, "back": 0.4}
    assert {name: each for name, each in ratios.items() if each > targets[name.split()[0]]} == {}


def test_an_empty_compile_cache_at_most_doubles_the_wait(visit, tmp_path):
    def waits(cache):
        """From the moment that the server first answers."""
        with panel_serve("dashboard", tmp_path / "log", env=os.environ | {"NUMBA_CACHE_DIR": str(cache)}) as server:
            build_opener(ProxyHandler({})).open(server.url, timeout=120).close()
            page, opening = open_page(visit, server.url)
            total = opening + sum(open_tab(page, view) for view in OTHER_MODELS)
            page.close()
            wait_until_compiled(visit, server)
        return total

    pairs = [(waits(tmp_path / str(each)), waits(tmp_path / str(each))) for each in range(3)]
    empty, warm = map(statistics.median, zip(*pairs))
    print(f"\nall tabs: {empty:.1f} s with an empty cache, {warm:.1f} s with a warm one; ratio {empty / warm:.2f}")
    assert empty <= 2 * warm
