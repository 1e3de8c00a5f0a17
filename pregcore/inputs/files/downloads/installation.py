"""What the owner of an installation decides. It comes from the environment, so that no link or visitor can set it."""

import os
from typing import NamedTuple

from pregcore.errors import InputError

_SWITCH = "PREGCORE_DOWNLOADS"


class Limits(NamedTuple):
    connect_seconds: float = 10
    silence_seconds: float = 40  # a cold reply of the World Bank can take 20
    reply_seconds: float = 60  # for a reply that trickles in, and so is never silent
    whole_seconds: float = 180
    attempts: int = 3
    pause_seconds: float = 1  # before the second attempt; it doubles for each later one
    longest_pause_seconds: float = 10  # whatever a service asks for
    redirects: int = 3
    pages: int = 20
    service_bytes: int = 10_000_000  # of all its replies, unpacked


LIMITS = Limits()


def is_off(variable: str) -> bool:
    return os.environ.get(variable, "").strip().lower() in ("off", "0", "false", "no")


def is_allowed() -> bool:
    """Whether this installation may ask publishers' services for figures."""
    return not is_off(_SWITCH)


def check_allowed() -> None:
    if not is_allowed():
        raise InputError("Downloads are turned off by the owner of this installation.")


def base_address(variable: str, default: str) -> str:
    return (os.environ.get(variable, "").strip() or default).rstrip("/")
