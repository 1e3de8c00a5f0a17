"""One Chromium for all the tests that need a browser."""

import os
import shutil
from contextlib import ExitStack, contextmanager

import pytest

from support.servers import PAGE_PATIENCE_MS

_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


class Chromium:
    """It starts when it is first needed. Its profile keeps Bokeh's compiled scripts, which halves a page's cost."""

    def __init__(self, profile):
        self._path = shutil.which("chromium") or shutil.which("chromium-browser")
        if self._path is None:
            (pytest.fail if os.environ.get("PREGCORE_REQUIRE_BROWSER") else pytest.skip)("no chromium on PATH")
        self._profile, self._context, self._running = profile, None, ExitStack()

    def close(self):
        self._context = None
        self._running.close()

    @contextmanager
    def visits(self, is_cached=True):
        """Gives a function that opens a page. A browser error or an outside request on one fails the test."""
        faults, opened = [], ExitStack()

        def note_request(request):
            if not request.url.startswith(("http://127.0.0.1:", "file:", "data:", "blob:")):
                faults.append(f"outside request: {request.url}")

        def open_page(
            url, width=1440, height=900, color_scheme="light", tolerate=(), prepare=None, is_new=True, **options
        ):
            """Unless `is_new` is false, the browser has no work stored. With Playwright's `options` for a context, such
            as `offline`, the page has a profile of its own.
            """

            def note_error(text):
                if not any(each in text for each in tolerate):
                    faults.append(text)

            context = self._started()
            if options or not is_cached:
                context = opened.enter_context(context.browser.new_context(**options))
            page = opened.enter_context(context.new_page())
            page.set_viewport_size({"width": width, "height": height})
            page.emulate_media(color_scheme=color_scheme)
            page.set_default_timeout(PAGE_PATIENCE_MS)
            page.on("request", note_request)
            page.on("pageerror", lambda error: note_error(str(error)))
            page.on("console", lambda message: message.type == "error" and note_error(message.text))
            if is_new and url.startswith("http"):
                stored = {"origin": "/".join(url.split("/")[:3]), "storageTypes": "local_storage,indexeddb"}
                context.new_cdp_session(page).send("Storage.clearDataForOrigin", stored)
            if prepare:
                prepare(page)
            page.goto(url)
            return page

        with opened:
            yield open_page
            seen = list(faults)  # closing a page may log errors too
        assert seen == []

    def _started(self):
        if self._context is None:
            from playwright.sync_api import sync_playwright

            launch = self._running.enter_context(sync_playwright()).chromium.launch_persistent_context
            self._context = self._running.enter_context(launch(self._profile, executable_path=self._path, args=_FLAGS))
        return self._context
