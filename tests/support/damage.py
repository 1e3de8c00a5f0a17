"""Damage to a file's bytes."""

from hypothesis import strategies as st


@st.composite
def damaged(draw, content):
    """Cut short, with a stretch lost or moved, or with a few bytes changed."""
    places = st.randoms(use_true_random=True).map(lambda random: random.randrange(len(content)))
    start, stop = sorted((draw(places), draw(places)))
    kind = draw(st.sampled_from(["flip", "flip", "flip", "cut", "lose", "move"]))
    if kind != "flip":
        return (
            content[:start] + {"cut": b"", "lose": content[stop:], "move": content[stop:] + content[start:stop]}[kind]
        )
    changed = bytearray(content)
    for place in (start, stop)[: draw(st.integers(1, 2))]:
        changed[place] ^= draw(st.sampled_from([1, 2, 4, 8, 16, 32, 64, 128, 255]))
    return bytes(changed)


def assert_clear(error):
    assert 10 < len(str(error)) < 1000 and "\n" not in str(error), str(error)
