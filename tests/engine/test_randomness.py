"""Random numbers against SplitMix64 in whole numbers, and categories against a plain search."""

import numpy as np

from pregcore.engine.randomness import Categories, Purpose, choose, fill_uniforms, uniform


def split_mix(state):
    state = (state ^ state >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    state = (state ^ state >> 27) * 0x94D049BB133111EB % 2**64
    return state ^ state >> 31


def test_ranks_are_the_same_one_at_a_time_and_together():
    keys = np.random.default_rng(0).integers(2**64, size=37, dtype=np.uint64)
    ranks = np.empty((Purpose.OUTCOME + 1, len(keys)))
    fill_uniforms(keys, ranks)
    for purpose in (Purpose.AGE, Purpose.OUTCOME):
        states = [(key + purpose * 0x9E3779B97F4A7C15) % 2**64 for key in keys.tolist()]
        expected = [((split_mix(state) >> 12) + 0.5) / 2**52 for state in states]
        assert ranks[purpose].tolist() == [uniform(key, purpose) for key in keys] == expected


def test_a_rank_finds_its_category_past_empty_and_tiny_ones():
    categories = Categories.of(np.array([0, 1, 0, 0, 1e-9, 1e-9, 2, 1, 0]))
    edges = categories.edges[categories.edges < 1]
    ranks = np.array([*edges, *np.nextafter(edges, 1), *np.nextafter(edges[edges > 0], 0), 0.5, 1 - 2.0**-53])
    expected = np.searchsorted(categories.edges, ranks, side="right") - 1
    assert [choose(categories, rank) for rank in ranks] == expected.tolist()
    assert set(expected) == {1, 4, 5, 6, 7}
