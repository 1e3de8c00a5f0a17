import pytest

from pregcore import OpenCohort, across_years
from pregcore.models.totals import national_count


def test_the_cohorts_births_scale_to_the_nations_births_a_year():
    table = across_years(OpenCohort(size=3000, years=4), [2000, 2021])
    assert national_count(table, "live_births", 4).tolist() == pytest.approx(table["national_live_births"].tolist())
