"""The system's own Firefox, driven by Marionette. Playwright drives only a Firefox of its own making."""

import json
import os
import shutil
import socket
import subprocess
import time
from contextlib import contextmanager

import pytest
from marionette_driver.keys import Keys
from marionette_driver.marionette import Marionette

from support import servers
from support.servers import PATIENCE_SECONDS, wait_until

# Defines `all(selector)`: the elements that are shown, within shadow roots too.
_PRELUDE = """
const within = root => [root, ...[...root.querySelectorAll("*")].flatMap(each => each.shadowRoot ? within(each.shadowRoot) : [])]
const all = selector => within(document).flatMap(root => [...root.querySelectorAll(selector)]).filter(each => each.checkVisibility())
"""  # noqa: E501


@contextmanager
def firefox(folder):
    """A headless Firefox with its profile and downloads in `folder`. An error in a page's script fails the test."""
    if (program := shutil.which("firefox-esr") or shutil.which("firefox")) is None:
        (pytest.fail if os.environ.get("PREGCORE_REQUIRE_BROWSER") else pytest.skip)("no Firefox on PATH")
    profile, downloads, log = folder / "profile", folder / "downloads", folder / "firefox.log"
    profile.mkdir()
    downloads.mkdir()
    with socket.socket() as dead_end, log.open("w") as output:
        dead_end.bind(("127.0.0.1", 0))
        preferences = _preferences(dead_end.getsockname()[1], downloads).items()
        (profile / "user.js").write_text(
            "".join(f'user_pref("{name}", {json.dumps(each)});\n' for name, each in preferences)
        )
        command = [program, "--headless", "--marionette", "--remote-allow-system-access", "--profile", profile]
        process = subprocess.Popen(command, stdout=output, stderr=output, env=os.environ | {"HOME": str(folder)})
        try:
            port = profile / "MarionetteActivePort"
            wait_until(lambda: port.exists() and port.read_text().strip(), process, log)
            driver = Marionette("127.0.0.1", int(port.read_text()), socket_timeout=PATIENCE_SECONDS)
            driver.start_session()
            driver.set_window_rect(width=1440, height=1000)
            yield (window := Window(driver, downloads))
            assert window.errors() == []
            driver.delete_session()
        finally:
            process.terminate()
            process.wait()


def _preferences(proxy_port, downloads):
    """All but loopback goes to a proxy that does not listen, so that Firefox calls no one."""
    return {
        "marionette.port": 0,
        "network.proxy.type": 1,
        **{f"network.proxy.{kind}": "127.0.0.1" for kind in ("http", "ssl")},
        **{f"network.proxy.{kind}_port": proxy_port for kind in ("http", "ssl")},
        "network.proxy.allow_bypass": False,
        "network.proxy.failover_direct": False,
        "network.dns.disabled": True,
        "network.trr.mode": 5,
        "network.captive-portal-service.enabled": False,
        "network.connectivity-service.enabled": False,
        "browser.download.folderList": 2,
        "browser.download.dir": str(downloads),
        "browser.download.alwaysOpenPanel": False,
        "browser.download.viewableInternally.enabledTypes": "",
    }


class Window:
    """Finds elements by CSS selector and any text in them, waits for them, and uses them as a visitor does."""

    def __init__(self, driver, downloads):
        self.driver, self._downloads = driver, downloads

    def run(self, expression, *arguments):
        return self.driver.execute_script(f"{_PRELUDE} return {expression}", arguments, sandbox=None)

    def wait(self, condition, about):
        deadline = time.monotonic() + servers.PAGE_PATIENCE_MS / 1000
        while not (found := condition()):
            assert time.monotonic() < deadline, (about, self.errors(), self.run("all('main')[0]?.innerText"))
            time.sleep(0.05)
        return found

    def find(self, selector, text=""):
        search = "all(arguments[0]).find(each => each.textContent.includes(arguments[1]))"
        return self.wait(lambda: self.run(search, selector, text), (selector, text))

    def click(self, selector, text=""):
        self.find(selector, text).click()

    def type(self, selector, text):
        """Type over a box's text, and press Enter."""
        box = self.find(selector)
        box.send_keys(Keys.CONTROL, "a")
        box.send_keys(text, Keys.ENTER)

    def upload(self, selector, path):
        self.find(selector).send_keys(str(path))

    def drag(self, selector, share):
        """Drag a slider from its middle to a share of its length."""
        slider, mouse = self.find(selector), self.driver.actions.sequence("pointer", "mouse", {"pointerType": "mouse"})
        mouse.pointer_move(0, 0, origin=slider).pointer_down()
        mouse.pointer_move(int((share - 0.5) * slider.rect["width"]), 0, duration=100, origin=slider)
        mouse.pointer_up().perform()

    def wait_until_drawn(self, charts):
        """Until that many canvases have more than a few colours on them."""
        count = """all("canvas").filter(each => each.width && new Set(new Uint32Array(
            each.getContext("2d").getImageData(0, 0, each.width, each.height).data.buffer)).size > 20).length"""
        self.wait(lambda: self.run(f"{count} >= {charts}"), f"{charts} charts")

    def download(self, selector, text=""):
        """The file that a click saves."""
        before = set(self._downloads.iterdir())
        self.click(selector, text)

        def finished():
            new = set(self._downloads.iterdir()) - before
            return all(each.suffix != ".part" and each.stat().st_size for each in new) and new

        (path,) = self.wait(finished, f"a file from {selector}")
        return path

    def errors(self):
        """The errors that pages have logged."""
        with self.driver.using_context("chrome"):
            return self.driver.execute_script("""return Services.console.getMessageArray()
                .filter(each => each instanceof Ci.nsIScriptError && each.flags === each.errorFlag)
                .filter(each => /^(http:..127|file:|blob:)/.test(each.sourceName)).map(each => each.message)""")
