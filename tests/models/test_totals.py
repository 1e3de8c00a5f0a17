"""What is worked out from a finished result or sweep."""

import numpy as np
import pytest

from pregcore import OpenCohort, across_years, load
from pregcore.models.sweeps import extremes
from pregcore.models.totals import child_survival, event_totals, national_count, national_scale, national_total
from support import ROOT

STORED = ROOT / "tests/stored/release-0.1"


def test_the_national_scale_is_the_one_that_a_stored_run_used():
    result = load(STORED / "iron")
    national, cohort = (result.tables[name].set_index("scenario")["dalys"] for name in ("national", "scenarios"))
    assert national_scale(result) == pytest.approx(national["both"] / cohort["both"])
    assert national_total(result, "dalys_averted_both") == pytest.approx(national["oral"] - national["both"])
    assert national_scale(load(STORED / "borrowed-draw")) == 1


def test_a_scenarios_events_add_up():
    result = load(STORED / "iron")
    totals, rows = event_totals(result, "both"), result.tables["events"].query("scenario == 'both'")
    assert totals["live_births"] == pytest.approx(result.tables["scenarios"]["live_births"].iloc[-1])
    assert totals["oral_courses"] == rows.eval("ifa + mms + bep").sum()
    assert totals["surviving_mothers"] == pytest.approx(
        rows.eval("live_births + stillbirths + other_outcomes - maternal_deaths").sum()
    )


def test_children_die_or_survive_at_each_age():
    result = load(STORED / "children")
    (deaths, survivors), row = child_survival(result, "baseline"), result.tables["scenarios"].iloc[0]
    assert (deaths[0], deaths.sum()) == pytest.approx((row["neonatal_deaths"], row["under5_deaths"]))
    assert survivors + deaths == pytest.approx([row["live_births"], *survivors[:2]])


def test_the_extremes_of_a_sweep_leave_out_its_blanks():
    assert extremes("abcde", np.array([3, np.nan, 1, 9, 1])) == (4, 1, 2, 9, ["c", "e"], ["d"])
    assert extremes("a", np.array([np.nan])) is None


def test_the_cohorts_births_scale_to_the_nations_births_a_year():
    table = across_years(OpenCohort(size=3000, years=4), [2000, 2021])
    assert national_count(table, "live_births", 4).tolist() == pytest.approx(table["national_live_births"].tolist())
