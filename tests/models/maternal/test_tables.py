"""The mothers' tables: care late in the run earns its benefit, and the strata add up."""

from functools import cache

import numpy as np
import pytest

from pregcore import Children, IronScenarios
from support import SIGMAS, every_method

SOUTH_ASIA = IronScenarios(location="South Asia", iv_cost=87)
COUNTED = IronScenarios(location="South Asia", size=200_000, years=2.5, discount_rate=0.03, estimator="counted")
PROGRAMMES = [
    {"years": 1.5},
    {"years": 2.01},
    {"years": 6},
    {"years": 6, "scale_up_year": 2027},
    {"years": 0.3, "scale_up_year": 2022},
]


@cache
def usual_summary(children):
    return SOUTH_ASIA.replace(child_dalys=children, depression=children, method="formulas").run().summary


@pytest.mark.parametrize("programme", PROGRAMMES)
@pytest.mark.parametrize("children", [False, True])
def test_cost_per_daly_does_not_depend_on_when_the_programme_runs(programme, children):
    summary = (
        SOUTH_ASIA.replace(child_dalys=children, depression=children, method="formulas", **programme).run().summary
    )
    for name in ("cost_per_daly_antenatal", "cost_per_daly_postpartum"):
        assert summary[name] == pytest.approx(usual_summary(children)[name], rel=0.02)  # the cohort ages a little


@pytest.mark.slow
@pytest.mark.parametrize("programme", PROGRAMMES)
def test_nor_does_the_simulated_cost_per_daly(programme):
    result = SOUTH_ASIA.replace(size=1_000_000, child_dalys=True, **programme).run()
    mothers = result.tables["answers"].query("effects == 'target' and counted == 'mothers'").set_index("scenario")
    error = 0.02 + SIGMAS * 1.2 / np.sqrt(result.tables["scenarios"]["iv_doses"][2])
    for scenario in ("antenatal", "postpartum"):
        name = f"cost_per_daly_{scenario}"
        assert result.summary[name] == pytest.approx(usual_summary(True)[name], rel=error)
        assert mothers.loc[scenario, "cost_per_daly"] == pytest.approx(usual_summary(False)[name], rel=error)


def test_south_asias_mothers_cost_about_1690_dollars_a_daly():
    """The figure of an independent calculation, at $87 a dose."""
    as_ihme = {"source": "gbd", "shared_access": True, "keep_ifa": False, "calibrate_cap": False}
    result = SOUTH_ASIA.replace(method="formulas", child_dalys=False, depression=False, **as_ihme).run()
    assert result.summary["cost_per_daly_antenatal"] == pytest.approx(1690, rel=0.02)


@every_method
@pytest.mark.parametrize("years", [1.5, 2.01])
def test_differences_in_the_totals_are_what_is_averted_and_the_tables_add_up(method, years):
    result = SOUTH_ASIA.replace(method=method, years=years, discount_rate=0.03, depression=True, size=50_000).run()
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


@pytest.mark.slow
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


def test_burden_by_population_adds_up():
    tables = SOUTH_ASIA.replace(child_dalys=False, depression=False).run().tables
    burden = tables["burden"].groupby(["population", "scenario"], sort=False)["dalys"].sum()
    np.testing.assert_allclose(burden["all_women"], tables["scenarios"]["dalys"])
    assert (burden["pregnant"] + burden["postpartum"] < burden["women_15_to_49"]).all()
    assert (burden["women_15_to_49"] < burden["women_10_to_54"]).all()
    assert (burden["women_10_to_54"] < burden["all_women"]).all()


@pytest.fixture(scope="module")
def stratified():
    return COUNTED.replace(strata=True).run()


def with_follow_up(table, column, period="period"):
    """As the main tables count: the run, and the follow-up's difference from baseline."""
    sums = table.pivot_table(column, "scenario", period, "sum", sort=False)
    return sums["run"] + sums["follow_up"] - sums["follow_up"]["baseline"]


def test_strata_change_no_other_number(stratified):
    assert stratified.summary == pytest.approx(COUNTED.run().summary)


@pytest.mark.parametrize(
    ("name", "columns"),
    [
        (
            "strata_pregnancies",
            ["live_births", "stillbirths", "other_outcomes", "moderate_hemorrhage", "severe_hemorrhage"],
        ),
        ("strata_burden", ["maternal_deaths", "maternal_ylls", "non_fatal_disorders", "disorder_ylds"]),
        ("strata_burden", ["anemia_ylds", "other_deaths", "other_ylls"]),
    ],
)
def test_strata_add_up_to_the_events(stratified, name, columns):
    events = stratified.tables["events"].groupby("scenario", sort=False).sum(numeric_only=True)
    for column in columns:
        np.testing.assert_allclose(with_follow_up(stratified.tables[name], column), events[column])


def test_person_time_and_regimens_add_up(stratified):
    tables = stratified.tables
    time = tables["person_time"].groupby("scenario", sort=False).sum(numeric_only=True)
    for column in ("person_years", "mild_anemia_years", "severe_anemia_years"):
        np.testing.assert_allclose(with_follow_up(tables["strata_person_time"], column), time[column])
    given = tables["strata_regimens"].groupby(["scenario", "regimen"], sort=False)["count"].sum()
    np.testing.assert_allclose(given, tables["regimens"]["count"])
    assert tables["strata_regimens"].query("regimen == 'bep' and low_bmi == 'no'")["count"].sum() == 0


def test_births_stand_under_the_care_that_the_line_list_shows(stratified):
    keys = ["regimen", "antenatal_iv", "postpartum_iv"]
    rows = stratified.simulants().query("scenario == 'both' and outcome == 'live_birth'")
    listed = rows.astype({"regimen": str}).replace({True: "yes", False: "no"}).groupby(keys).size()
    strata = stratified.tables["strata_pregnancies"].query("scenario == 'both'").groupby(keys)["live_births"].sum()
    assert strata[strata > 0].to_dict() == listed.to_dict()


@pytest.mark.parametrize(("column", "days"), [("to_postpartum", 7), ("to_not_pregnant", 42)])
def test_changes_of_state_fall_in_the_year_that_the_line_list_gives(stratified, column, days):
    """From 2023, as the line list leaves out those who are postpartum at the start."""
    rows = stratified.simulants().query("scenario == 'oral' and not died")
    listed = (rows["ended_years"] + days / 365.25).between(1, 2).sum()
    found = stratified.tables["strata_pregnancies"].query("scenario == 'oral' and year == 2023")[column].sum()
    assert 0 <= listed - found <= 5  # a woman may die of another cause in those days


def test_hemoglobin_time_shows_hemorrhage_and_low_bmi(stratified):
    time = stratified.tables["strata_person_time"].query("scenario == 'baseline'")

    def levels(rows, by):
        sums = rows.groupby(by)[["hemoglobin_years", "person_years"]].sum()
        return sums["hemoglobin_years"] / sums["person_years"]

    after = levels(time.query("state == 'postpartum'"), "hemorrhage")
    # Those who bleed are a little more anemic to begin with.
    assert 0.86 < after["moderate"] / after["none"] < 0.9 and after["severe"] < after["moderate"]
    free = time.query("state == 'not_pregnant'")
    assert levels(free, "low_bmi")["yes"] < levels(free, "low_bmi")["no"]
    low = free.query("low_bmi == 'yes'")["person_years"].sum() / free["person_years"].sum()
    assert low == pytest.approx(
        COUNTED.resolve_inputs().values().low_bmi.item(), abs=SIGMAS * 0.44 / np.sqrt(COUNTED.size)
    )


def test_every_pregnancy_that_starts_passes_through_each_state():
    tables = COUNTED.replace(strata=True, start="empty", years=10, size=20_000).run().tables
    passed = tables["strata_pregnancies"].query("scenario == 'baseline'").sum(numeric_only=True)
    ended = passed[["live_births", "stillbirths", "other_outcomes"]].sum()
    assert (
        passed["conceptions"]
        > ended
        >= passed["to_postpartum"]
        >= passed["to_not_pregnant"]
        > 0.98 * passed["conceptions"]
    )


def test_childrens_strata_add_up_and_follow_the_calendar():
    tables = Children(source="gbd", size=20_000, years=2, discount_rate=0.03, strata=True).run().tables
    scenarios, burden = tables["scenarios"], tables["strata_child_burden"]
    np.testing.assert_allclose(with_follow_up(burden, "deaths", "born_in"), scenarios["under5_deaths"])
    np.testing.assert_allclose(
        with_follow_up(burden, "ylls", "born_in") + with_follow_up(burden, "ylds", "born_in"),
        scenarios["dalys"],
        rtol=1e-5,
    )
    births = with_follow_up(tables["strata_child_births"], "live_births")
    np.testing.assert_allclose(
        with_follow_up(tables["strata_child_births"], "total_grams") / births, scenarios["mean_birth_weight"]
    )
    np.testing.assert_allclose(
        with_follow_up(tables["strata_child_births"], "under_2500_grams") / births, scenarios["low_birth_weight_share"]
    )

    time = tables["strata_child_growth"].query("scenario == 'baseline' and born_in == 'run' and risk == 'wasting'")
    by_year = time.query("age_group == '1_to_4_years'").groupby("year")["person_years"].sum() / births["baseline"]
    # Born evenly over 2022 and 2023, nearly 96% reach one.
    assert by_year.loc[:2029].tolist() == pytest.approx(
        0.953 * np.array([0, 0.25, 0.75, 1, 1, 0.75, 0.25, 0]), abs=0.02
    )
    wasted = time["severity"].isin(["moderate", "severe"])
    assert time["person_years"][wasted].sum() / time["person_years"].sum() == pytest.approx(0.068, rel=0.01)
