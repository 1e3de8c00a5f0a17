"""The concept model's output tables."""

import numpy as np
import pytest

from pregcore import Children, InputError, IronScenarios
from support import SIGMAS

MODEL = IronScenarios(location="South Asia", size=200_000, years=2.5, discount_rate=0.03, estimator="counted")


@pytest.fixture(scope="module")
def result():
    return MODEL.replace(strata=True).run()


def totals(table, column, period="period"):
    """As the main tables count: the run, and the follow-up's difference from baseline."""
    sums = table.pivot_table(column, "scenario", period, "sum", sort=False)
    return sums["run"] + sums["follow_up"] - sums["follow_up"]["baseline"]


def test_strata_change_no_other_number(result):
    assert result.summary == pytest.approx(MODEL.run().summary)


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
def test_strata_add_up_to_the_events(result, name, columns):
    events = result.tables["events"].groupby("scenario", sort=False).sum(numeric_only=True)
    for column in columns:
        np.testing.assert_allclose(totals(result.tables[name], column), events[column])


def test_person_time_and_regimens_add_up(result):
    tables = result.tables
    time = tables["person_time"].groupby("scenario", sort=False).sum(numeric_only=True)
    for column in ("person_years", "mild_anemia_years", "severe_anemia_years"):
        np.testing.assert_allclose(totals(tables["strata_person_time"], column), time[column])
    given = tables["strata_regimens"].groupby(["scenario", "regimen"], sort=False)["count"].sum()
    np.testing.assert_allclose(given, tables["regimens"]["count"])
    assert tables["strata_regimens"].query("regimen == 'bep' and low_bmi == 'no'")["count"].sum() == 0


def test_births_stand_under_the_care_that_the_line_list_shows(result):
    keys = ["regimen", "antenatal_iv", "postpartum_iv"]
    rows = result.simulants().query("scenario == 'both' and outcome == 'live_birth'")
    listed = rows.astype({"regimen": str}).replace({True: "yes", False: "no"}).groupby(keys).size()
    strata = result.tables["strata_pregnancies"].query("scenario == 'both'").groupby(keys)["live_births"].sum()
    assert strata[strata > 0].to_dict() == listed.to_dict()


@pytest.mark.parametrize(("column", "days"), [("to_postpartum", 7), ("to_not_pregnant", 42)])
def test_changes_of_state_fall_in_the_year_that_the_line_list_gives(result, column, days):
    """From 2023, as the line list leaves out those who are postpartum at the start."""
    rows = result.simulants().query("scenario == 'oral' and not died")
    listed = (rows["ended_years"] + days / 365.25).between(1, 2).sum()
    found = result.tables["strata_pregnancies"].query("scenario == 'oral' and year == 2023")[column].sum()
    assert 0 <= listed - found <= 5  # a woman may die of another cause in those days


def test_hemoglobin_time_shows_hemorrhage_and_low_bmi(result):
    time = result.tables["strata_person_time"].query("scenario == 'baseline'")

    def levels(rows, by):
        sums = rows.groupby(by)[["hemoglobin_years", "person_years"]].sum()
        return sums["hemoglobin_years"] / sums["person_years"]

    after = levels(time.query("state == 'postpartum'"), "hemorrhage")
    # Those who bleed are a little more anemic to begin with.
    assert 0.86 < after["moderate"] / after["none"] < 0.9 and after["severe"] < after["moderate"]
    free = time.query("state == 'not_pregnant'")
    assert levels(free, "low_bmi")["yes"] < levels(free, "low_bmi")["no"]
    low = free.query("low_bmi == 'yes'")["person_years"].sum() / free["person_years"].sum()
    assert low == pytest.approx(0.249, abs=SIGMAS * 0.44 / np.sqrt(MODEL.size))


def test_every_pregnancy_that_starts_passes_through_each_state():
    tables = MODEL.replace(strata=True, start="empty", years=10, size=20_000).run().tables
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
    tables = Children(size=20_000, years=2, discount_rate=0.03, strata=True).run().tables
    scenarios, burden = tables["scenarios"], tables["strata_child_burden"]
    np.testing.assert_allclose(totals(burden, "deaths", "born_in"), scenarios["under5_deaths"])
    np.testing.assert_allclose(
        totals(burden, "ylls", "born_in") + totals(burden, "ylds", "born_in"), scenarios["dalys"], rtol=1e-5
    )
    births = totals(tables["strata_child_births"], "live_births")
    np.testing.assert_allclose(
        totals(tables["strata_child_births"], "total_grams") / births, scenarios["mean_birth_weight"]
    )
    np.testing.assert_allclose(
        totals(tables["strata_child_births"], "under_2500_grams") / births, scenarios["low_birth_weight_share"]
    )

    time = tables["strata_child_growth"].query("scenario == 'baseline' and born_in == 'run' and risk == 'wasting'")
    by_year = time.query("age_group == '1_to_4_years'").groupby("year")["person_years"].sum() / births["baseline"]
    # Born evenly over 2022 and 2023, nearly 96% reach one.
    assert by_year.loc[:2029].tolist() == pytest.approx(
        0.953 * np.array([0, 0.25, 0.75, 1, 1, 0.75, 0.25, 0]), abs=0.02
    )
    wasted = time["severity"].isin(["moderate", "severe"])
    assert time["person_years"][wasted].sum() / time["person_years"].sum() == pytest.approx(0.068, rel=0.01)


def test_formulas_refuse_strata():
    with pytest.raises(InputError, match="strata need a simulation"):
        MODEL.replace(strata=True, method="formulas").run()
