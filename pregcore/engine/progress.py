"""How long work reports its progress, and is stopped."""

from collections.abc import Callable

Progress = Callable[[float], None]  # called with the share done; it may raise to stop the work


def no_progress(share: float) -> None:
    """The progress callback of a run that nobody watches."""


def part_of(progress: Progress, index: int, parts: int) -> Progress:
    """Progress within one of several equal parts."""
    return lambda share: progress((index + share) / parts)


# Each is told a kernel's module and the share done as the kernel is compiled: from 0 to 1, or to None if it fails.
compile_watchers: list[Callable[[str, float | None], None]] = []
