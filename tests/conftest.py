import os
import shutil

import pytest
from hypothesis import settings

from support.servers import PAGE_PATIENCE_MS, panel_serve

# No test, nor any process that one starts, may reach a publisher's real address.
os.environ.update(PREGCORE_WORLD_BANK_URL="off", PREGCORE_UNICEF_URL="off", PREGCORE_WHO_URL="off")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """With --dist loadgroup, one process takes all the browser tests, so that they share one server."""
    for item in items if config.pluginmanager.hasplugin("xdist") else ():
        if "browser" in item.fixturenames:
            item.add_marker(pytest.mark.xdist_group("browser"))


@pytest.fixture(scope="module")  # Playwright keeps an event loop running, which other tests must not see
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        (pytest.fail if os.environ.get("PREGCORE_REQUIRE_BROWSER") else pytest.skip)("no chromium on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-gpu"]
        yield playwright.chromium.launch(executable_path=path, args=quiet)


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with panel_serve("dashboard", tmp_path_factory.mktemp("server") / "log") as started:
        yield started
        assert "Traceback" not in started.log.read_text()


@pytest.fixture
def visit(browser):
    """Opens an address as a new visitor. A browser error or an outside request fails the test."""
    contexts, faults = [], []

    def note_request(request):
        if not request.url.startswith(("http://127.0.0.1:", "file:", "data:", "blob:")):
            faults.append(f"outside request: {request.url}")

    def open_page(url, width=1440, height=900, tolerate=(), prepare=lambda page: None, **options):
        def note_error(text):
            if not any(each in text for each in tolerate):
                faults.append(text)

        contexts.append(browser.new_context(viewport={"width": width, "height": height}, **options))
        page = contexts[-1].new_page()
        page.set_default_timeout(PAGE_PATIENCE_MS)
        page.on("request", note_request)
        page.on("pageerror", lambda error: note_error(str(error)))
        page.on("console", lambda message: message.type == "error" and note_error(message.text))
        prepare(page)
        page.goto(url)
        return page

    yield open_page
    seen = list(faults)
    for context in contexts:
        context.close()
    assert seen == []
