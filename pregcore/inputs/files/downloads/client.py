"""Requests to one service, bounded in time, size, number and destination.

Retries and redirects are ours, and not urllib3's. With its `Retry`, a user could not cancel a download during a pause,
and a reply that broke off would not be asked for again. With its redirects, a service could send us to another site.

This module is slow to import, so it is imported only when a download starts.
"""

import time
from threading import Event
from urllib.parse import urljoin, urlsplit

import requests
import urllib3

from pregcore.errors import InputError
from pregcore.inputs.files.downloads.installation import Limits
from pregcore.version import VERSION

_PORTS = {"http": 80, "https": 443}
_CHUNK_BYTES = 1 << 16


class _Temporary(Exception):
    """A fault that may be gone at the next attempt."""

    def __init__(self, reason: str, answered: bool = False, asked_seconds: float = 0) -> None:
        super().__init__(reason)
        self.answered, self.asked_seconds = answered, asked_seconds


class _Session(requests.Session):
    def get_redirect_target(self, resp: requests.Response) -> None:
        """Report no redirect, or requests would read its body without limit even when not following it."""


class Client:
    """Asks one service. Its errors never hold an address, as visitors see them and an address can hold a password."""

    def __init__(self, base: str, limits: Limits, stop: Event) -> None:
        self.base, self.limits, self._stop = base, limits, stop
        self._bytes_left = limits.service_bytes
        self._unreachable = ""  # why; further requests would only wait as long again

    def get(self, address: str) -> bytes | None:
        """The body of the reply, or None for "not found"."""
        attempt = 0
        while not self._unreachable:
            attempt += 1
            try:
                return self._attempt(address)
            except _Temporary as fault:
                if attempt < self.limits.attempts:
                    pause = max(self.limits.pause_seconds * 2 ** (attempt - 1), fault.asked_seconds)
                    self._stop.wait(min(pause, self.limits.longest_pause_seconds))
                elif fault.answered:
                    raise InputError(f"{fault}, in {attempt} attempts.") from None
                else:
                    self._unreachable = f"{fault}, in {attempt} attempts."
        raise InputError(self._unreachable)

    def _attempt(self, address: str) -> bytes | None:
        try:
            with _Session() as session:
                session.headers["User-Agent"] = f"pregcore/{VERSION}"
                return self._follow(session, address, time.monotonic() + self.limits.reply_seconds)
        except InputError:
            raise
        except requests.exceptions.SSLError:
            raise InputError("no secure connection to it could be made.") from None
        except (requests.Timeout, urllib3.exceptions.TimeoutError):
            raise _Temporary("it did not answer in time") from None
        except requests.ConnectionError:
            raise _Temporary("it could not be reached") from None
        except urllib3.exceptions.DecodeError:
            raise InputError("its reply is damaged.") from None
        except urllib3.exceptions.HTTPError:
            raise _Temporary("its reply broke off", answered=True) from None
        except (OSError, ValueError) as error:  # such as a faulty setting of a proxy or of certificates
            raise InputError(f"the request could not be made ({type(error).__name__}).") from None

    def _follow(self, session: _Session, address: str, deadline: float) -> bytes | None:
        timeout = (self.limits.connect_seconds, self.limits.silence_seconds)
        for _ in range(self.limits.redirects + 1):
            self._check_wanted(deadline)
            if origin(address) is None or origin(address) != origin(self.base):
                raise InputError("it pointed to another site, which is not followed.")
            with session.get(address, timeout=timeout, stream=True, allow_redirects=False) as reply:
                if not reply.is_redirect:
                    return self._content(reply, deadline)
                address = urljoin(address, reply.headers["Location"])
        raise InputError(f"it redirected more than {self.limits.redirects} times.")

    def _content(self, reply: requests.Response, deadline: float) -> bytes | None:
        status = reply.status_code
        if status == 404:
            return None
        if status == 429 or status >= 500:
            asked = reply.headers.get("Retry-After", "")
            raise _Temporary(f"it answered with HTTP error {status}", True, float(asked) if asked.isdecimal() else 0)
        if status >= 300:
            raise InputError(f"it answered with HTTP error {status}.")
        content = bytearray()
        while chunk := reply.raw.read1(_CHUNK_BYTES, decode_content=True):  # read1 does not wait for a full chunk
            self._check_wanted(deadline)
            content += chunk
            if len(content) > self._bytes_left:
                raise InputError(f"it sent more than the limit of {self.limits.service_bytes / 1e6:g} MB.")
        self._bytes_left -= len(content)
        return bytes(content)

    def _check_wanted(self, deadline: float) -> None:
        if self._stop.is_set():
            raise InputError("the download was stopped.")
        if time.monotonic() > deadline:
            raise _Temporary("it did not answer in time")


def origin(address: str) -> tuple[str, str, int] | None:
    """The scheme, host and port that a request would go to, or None if it is no web address.

    Parsers differ, so the address first goes through that of the library that sends the request.
    """
    try:
        parts = urlsplit(requests.Request("GET", address).prepare().url or "")
        return (parts.scheme, parts.hostname, parts.port or _PORTS[parts.scheme]) if parts.hostname else None
    except (ValueError, KeyError):
        return None
