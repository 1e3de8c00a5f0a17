"""A program written against a release keeps working. Each release's names.txt comes from `support.names`."""

from pathlib import Path

from support.names import public_names


def test_every_released_name_is_still_there():
    lists = list(Path(__file__).parent.glob("release-*/names.txt"))
    released = {name for path in lists for name in path.read_text(encoding="utf-8").splitlines()}
    assert len(released) > 1000
    assert sorted(released - public_names()) == []
