"""What IV iron's economics make of the mothers' results."""

import pytest

from dashboard.views.iron_answer import answer
from pregcore import IronScenarios

SOUTH_ASIA = IronScenarios(location="South Asia")


def test_costs_and_the_break_even_price():
    result = SOUTH_ASIA.replace(willingness_to_pay=900).run()
    given = result.tables["regimens"].query("scenario == 'both'")["whole_courses"]
    assert result.tables["scenarios"]["cost"].iloc[-1] == pytest.approx(given @ [2.69, 3.69, 60.42, 38, 38])
    at_break_even = SOUTH_ASIA.replace(iv_cost=result.summary["break_even_price_antenatal"]).run().summary
    assert at_break_even["cost_per_daly_antenatal"] == pytest.approx(900)


def test_a_programme_that_reaches_no_one_has_no_cost_per_daly():
    lead = answer(SOUTH_ASIA.replace(target_coverage=0).run())[0]
    assert "in pregnancy at $38 a dose has no cost per DALY" in lead


def test_draws_bring_acceptability_and_sensitivity():
    result = SOUTH_ASIA.replace(size=20_000, draws=10).run()
    curve = result.tables["acceptability"].query("scenario == 'antenatal'")["probability"]
    assert curve.is_monotonic_increasing and (curve.iloc[0], curve.iloc[-1]) == (0, 1)
    row = result.tables["sensitivity"].set_index(["input", "scenario"]).loc[("disorders_rr", "antenatal")]
    at_high = SOUTH_ASIA.replace(size=20_000, disorders_rr=1.43).run()
    assert row["cost_per_daly_at_high"] == pytest.approx(at_high.expected["cost_per_daly_antenatal"], rel=1e-9)


def test_without_calibration_the_stillbirths_over_the_cap_are_counted_as_lost():
    model = SOUTH_ASIA.replace(disorders_rr=1, stillbirth_rr=50, sbr_multiplier=20, method="formulas")
    met, short = (model.replace(calibrate_cap=each).run().tables["scenarios"].iloc[0] for each in (True, False))
    assert short["stillbirths"] < 0.9 * met["stillbirths"]
    assert short["stillbirths"] + short["cases_lost_to_cap"] == pytest.approx(met["stillbirths"])
