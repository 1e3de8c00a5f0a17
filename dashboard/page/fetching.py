"""The Inputs tab's button that asks publishers' services for a country's figures."""

from collections.abc import Callable
from functools import partial

from dashboard.page.tab import Tab
from dashboard.page.uploads import Files
from pregcore import InputError
from pregcore.files import zip_bytes
from pregcore.inputs.publishers import Fetched, fetch, is_allowed


class Fetching:
    """What comes back is read as uploads are."""

    def __init__(self, tab: Tab, country: Callable[[], str], read: Callable[[Files], None]) -> None:
        self._tab, self._country, self._read, self._jobs = tab, country, read, tab.new_jobs(lasting=True)
        self.fetched = Fetched({}, [], [])

    @property
    def is_allowed(self) -> bool:
        return is_allowed()

    def on_fetch(self, _: str) -> None:
        country, refuse = self._country(), partial(self._tab.refuse, "fetch")
        self._jobs.start("Asking the publishers", partial(fetch, country), self._done, refuse, long=True, key=country)

    def on_save_fetched(self, _: str) -> None:
        if self.fetched.files:
            self._tab.screen.save("published-figures.zip", zip_bytes(self.fetched.files))

    def _done(self, fetched: Fetched) -> None:
        self.fetched = fetched
        for failure in fetched.failures:
            self._tab.refuse("fetch", failure)
        try:
            if fetched.files:
                self._read(list(fetched.files.items()))
        except InputError as error:
            self._tab.refuse("fetch", str(error))
