import numpy as np
import pytest

from pregcore import ClosedCohort, InputError, compare
from pregcore.messages import NoteKind


def test_intervals_are_percentiles_of_single_draws():
    result = ClosedCohort(size=5000, draws=12).run()
    singles = [ClosedCohort(size=5000, draw=draw).run().summary["live_births"] for draw in range(12)]
    bounds = np.percentile(singles, [2.5, 97.5])
    assert result.interval("live_births") == pytest.approx(bounds)
    assert result.tables["outcomes"].loc[0, ["lower_count", "upper_count"]].tolist() == pytest.approx(bounds)
    assert result.tables["draws"]["live_births"].tolist() == singles
    assert result.summary == ClosedCohort(size=5000).run().summary


def test_the_seed_has_no_part_in_a_draw():
    def births(**settings):
        return ClosedCohort(size=1, **settings).run().summary["national_live_births"]

    assert births(draw=1, seed=1) == births(draw=1, seed=2) != births(draw=2, seed=1)


def test_inputs_without_an_interval_are_named():
    ethiopia, pakistan = (
        ClosedCohort(location=name, source="gbd", size=10, draws=2).run().notes_of(NoteKind.INTERVALS)[0]
        for name in ("ETH", "PAK")
    )
    assert "SBR" in ethiopia and "SBR" not in pakistan
    assert "ASFR" not in ethiopia


@pytest.mark.parametrize("settings", [{"draws": 1}, {"draws": 5, "draw": 2}])
def test_an_interval_needs_several_draws(settings):
    with pytest.raises(InputError, match="An interval needs"):
        ClosedCohort(**settings).run()


def test_differences_are_paired_by_draw():
    base = ClosedCohort(location="Pakistan", draws=30)
    reference = base.run()
    same = compare(base.run(), reference)
    assert (same[["difference", "lower", "upper"]] == 0).all(axis=None)
    more = compare(base.replace(sbr_multiplier=1.1).run(), reference).set_index("measure").loc["stillbirths"]
    low, high = reference.interval("stillbirths")
    assert 0 < more["lower"] < more["difference"] < more["upper"] < high - low
