"""Care late in the run earns its benefit."""

import numpy as np
import pytest

from pregcore import Children, IronScenarios
from support import SIGMAS, every_method

SOUTH_ASIA = IronScenarios(location="South Asia", iv_cost=87)
PROGRAMMES = [
    {"years": 1.5},
    {"years": 2.01},
    {"years": 6},
    {"years": 6, "scale_up_year": 2027},
    {"years": 0.3, "scale_up_year": 2022},
]


@pytest.mark.parametrize("programme", PROGRAMMES)
@pytest.mark.parametrize("children", [False, True])
def test_cost_per_daly_does_not_depend_on_when_the_programme_runs(programme, children):
    model = SOUTH_ASIA.replace(size=1_000_000, child_dalys=children)
    usual, result = model.replace(method="formulas").run().summary, model.replace(**programme).run()
    for name in ("cost_per_daly_antenatal", "cost_per_daly_postpartum"):
        assert result.expected[name] == pytest.approx(usual[name], rel=0.02)  # the cohort ages a little
        doses = result.tables["scenarios"]["iv_doses"][2]
        assert result.summary[name] == pytest.approx(usual[name], rel=0.02 + SIGMAS * 1.2 / np.sqrt(doses))


def test_south_asias_mothers_cost_about_1690_dollars_a_daly():
    """The figure of an independent calculation, at $87 a dose."""
    result = SOUTH_ASIA.replace(method="formulas", shared_access=True).run()
    assert result.summary["cost_per_daly_antenatal"] == pytest.approx(1690, rel=0.02)


@every_method
@pytest.mark.parametrize("years", [1.5, 2.01])
def test_differences_in_the_totals_are_what_is_averted_and_the_tables_add_up(method, years):
    result = SOUTH_ASIA.replace(method=method, years=years, discount_rate=0.03, depression=True, size=500_000).run()
    totals = result.tables["scenarios"].set_index("scenario")
    for name in ("dalys", "maternal_deaths", "stillbirths"):
        assert totals[name]["oral"] - totals[name]["antenatal"] == pytest.approx(
            result.summary[f"{name}_averted_antenatal"]
        )
    events = result.tables["events"].groupby("scenario", sort=False).sum(numeric_only=True)
    for name in ("maternal_ylls", "disorder_ylds", "anemia_ylds", "live_births", "maternal_deaths", "woman_years"):
        np.testing.assert_allclose(events[name], totals[name])
    assert (result.tables["events"].groupby(["scenario", "year"])[["maternal_deaths", "stillbirths"]].sum() > 0).all(
        axis=None
    )


def test_baselines_totals_are_those_of_the_run_alone():
    short, long = (SOUTH_ASIA.replace(years=years).run().tables for years in (2, 3))
    first_two = long["events"].query("scenario == 'baseline' and year < 2024")
    for name in ("live_births", "maternal_deaths", "anemia_ylds", "woman_years"):
        assert short["scenarios"][name][0] == pytest.approx(first_two[name].sum())


def test_the_line_list_has_every_dose_and_gives_what_is_averted():
    result = SOUTH_ASIA.replace(estimator="counted", years=1.5, size=400_000, iv_threshold=120).run()
    rows, tables = result.simulants(), result.tables
    by_scenario = rows.assign(stillbirth=rows["outcome"] == "stillbirth").groupby("scenario").sum(numeric_only=True)
    assert (by_scenario["antenatal_iv"] + by_scenario["postpartum_iv"]).tolist() == tables["scenarios"][
        "iv_doses"
    ].tolist()
    saved = by_scenario.loc["oral"] - by_scenario.loc["antenatal"]
    assert saved["died"] == result.summary["maternal_deaths_averted_antenatal"]
    assert saved["stillbirth"] == result.summary["stillbirths_averted_antenatal"] > 0
    births = rows[rows["outcome"] == "live_birth"]
    assert births.query("follow_up").groupby("scenario").size().tolist() == tables["follow_up"]["live_births"].tolist()
    assert len(births.query("scenario == 'baseline' and not follow_up")) == result.summary["baseline_live_births"]
    dosed = rows.query("scenario == 'both' and antenatal_iv")["outcome"]
    listed = [*dosed.value_counts(sort=False), dosed.isna().sum()]
    assert listed == tables["doses"].query("scenario == 'both' and regimen == 'antenatal_iv'")["count"].tolist()


def test_no_care_is_given_after_the_run():
    rows = SOUTH_ASIA.replace(years=2).run().simulants()
    assert rows["follow_up"].any() and not rows.loc[rows["follow_up"], "postpartum_iv"].any()
    assert (rows.loc[rows["antenatal_iv"], "conceived_years"] < 2 - 13 * 7 / 365.25).all()


@every_method
def test_each_dose_adds_its_grams_to_a_child_however_late_it_is_given(method):
    settings = {"location": "South Asia", "years": 1.2, "method": method, "stillbirth_rr": 1, "size": 500_000}
    doses = IronScenarios(**settings).run().tables["doses"].set_index(["scenario", "regimen", "outcome"])["count"]
    summary = Children(**settings).run().summary
    grams = summary["birth_weight_gain_antenatal"] * summary["baseline_live_births"]
    assert grams == pytest.approx(50 * doses["antenatal", "antenatal_iv", "live_birth"], rel=1e-3)


def test_a_short_programme_says_why_both_doses_cost_more():
    short, usual = (SOUTH_ASIA.replace(method="formulas", years=years).run() for years in (1.5, 3))
    assert short.summary["cost_per_daly_both"] > 1.1 * usual.summary["cost_per_daly_both"]
    assert ["past week 13" in " ".join(each.notes) for each in (short, usual)] == [True, False]
