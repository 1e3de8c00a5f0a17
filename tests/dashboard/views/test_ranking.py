"""What a ranking says of its draws."""

import numpy as np
import pytest

from dashboard.charts.plot import Shape
from dashboard.views import VIEWS
from dashboard.views.place_figures import figure_named
from dashboard.views.ranking import Column, Ranking
from pregcore.models.sweep_runs import RowDraws
from pregcore.models.sweep_table import SweepDraws


def ranking(by_draw):
    """Of places whose point values are the first draw's. The highest is first."""
    by_draw = np.array(by_draw, dtype=float)
    rows = [RowDraws(each[:, None], ~np.isnan(each), np.isnan(each).sum()) for each in by_draw.T]
    draws = SweepDraws(["x"], rows)
    column = Column("x", "X", by_draw[0], "{:g}".format, draws.interval(by_draw), by_draw)
    names = list("ABCDE")[: len(rows)]
    return Ranking("Place", names, names, figure_named(VIEWS["closed"], None), [column], 0, draws)


@pytest.mark.parametrize(
    ("by_draw", "said"),
    [
        ([[3, 2, 1], [30, 20, 10]], "These differences are real"),
        (
            [[3, 2, 1], [2, 3, 1]],
            "only A or B could be first, a rank typically spans 2 of the 3 places, and A is clearly higher than 1 of",
        ),
        ([[9, 2, 1], [8, 1, 2]], "and A is clearly higher than all the others"),
        ([[5, 4, 3, 2, 1], *np.eye(5)[1:] + np.arange(5) / 10], "any of the 5 could be first, so"),
        ([[5, 4, 3, 2, -1], *np.eye(5)[1:4] - np.arange(5) / 10], "any of 4 could be first, a rank"),
        ([[3, 2, 1], [3, 2, 1]], "has no intervals"),
    ],
)
def test_one_sentence_says_which_differences_are_real(by_draw, said):
    assert said in ranking(np.tile(by_draw, (20, 1))).what_is_real()


def test_a_few_draws_prove_no_order():
    assert ranking([[3, 2, 1], [30, 20, 10]]).what_is_real().startswith("So few draws")


def test_a_far_upper_end_is_written_but_does_not_hide_the_bars():
    layers = ranking([[3, 2], *[[1, 1]] * 20, *[[5000, np.inf]] * 20]).plot().layers
    whiskers = next(each for each in layers if each.shape is Shape.WHISKERS)
    assert whiskers.rows[whiskers.y].tolist() == [12, 12]
    assert any("3 (1 to 5000)" in column for each in layers for column in map(list, each.rows.values()))


def test_nothing_is_said_of_one_place_or_of_equal_ones():
    assert ranking([[1], [2]]).what_is_real() == ranking([[1, 1], [2, 2]]).what_is_real() == ""


def test_refused_draws_are_named():
    found = ranking([[3, 2], [np.nan, 1], [4, 1]])
    assert found.refusals() == ["In A, the inputs cannot work in 1 of the 3 draws, which are left out."]
    assert found.rank_text(0) == "rank 1 (1–1)" and found.columns[0].interval(0) == "3.025 to 3.975"
