import gc
import os

import pytest
from hypothesis import settings

from support.browser import Chromium
from support.servers import panel_serve

# No test, nor any process that one starts, may reach a publisher's real address.
os.environ.update(PREGCORE_WORLD_BANK_URL="off", PREGCORE_UNICEF_URL="off", PREGCORE_WHO_URL="off")

gc.set_threshold(100_000)  # with so many modules loaded, Python's usual collections take a tenth of the tests' time

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_sessionstart(session):
    """Compile the models once, before each worker and server would do so for itself."""
    if session.config.getoption("numprocesses", None):
        from dashboard.page import compiling

        for step in compiling.STEPS:
            compiling.compile_step(step)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """With --dist loadgroup, one process takes all the tests that can share a server and a browser."""
    for item in items if config.pluginmanager.hasplugin("xdist") else ():
        if "server" in item.fixturenames or ("chromium" in item.fixturenames and not item.get_closest_marker("slow")):
            item.add_marker(pytest.mark.xdist_group("browser"))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_teardown(item, nextitem):
    """Playwright keeps an event loop running, which a test without a browser must not see."""
    chromium = getattr(item, "funcargs", {}).get("chromium")
    try:
        return (yield)
    finally:
        if chromium and "chromium" not in getattr(nextitem, "fixturenames", ()):
            chromium.close()


@pytest.fixture(scope="session")
def chromium(tmp_path_factory):
    return Chromium(tmp_path_factory.mktemp("profile"))


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with panel_serve("dashboard", tmp_path_factory.mktemp("server") / "log") as started:
        yield started
        assert "Traceback" not in started.log.read_text()


@pytest.fixture
def visit(chromium, request):
    """Opens an address as a new visitor. In a benchmark, her browser has nothing cached."""
    with chromium.visits(is_cached=not request.node.get_closest_marker("benchmark")) as open_page:
        yield open_page
