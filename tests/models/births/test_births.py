from functools import partial

import numpy as np
import pytest

import pregcore
from pregcore import InputError, load, read_inputs
from pregcore.models.births.sampler import births_per_step, model_scale
from pregcore.models.births.tables import people_per_simulant
from support import ROOT, assert_count, assert_mean

Births = partial(pregcore.Births, source="gbd")  # whose figures the numbers below are
LIVE_BIRTHS = 3_498_054.19  # Ethiopia: the sum of women × ASFR


def test_the_documents_worked_example():
    scale = model_scale(simulants=20, population=100)  # of 1,000 people, 100 are children
    assert scale == 1 / 5
    assert births_per_step(scale, live_births=30, step_days=365.25) == pytest.approx(6)


@pytest.mark.parametrize(
    ("limits", "thousands", "share_of_births"),
    [
        ({}, 7797 + 8184.4, 1),
        ({"age_end": 125}, 54032 + 54906, 1),
        ({"age_end": 12, "sex": "female"}, 7797 + 7086.7 + 0.4 * 6753.9, 1 - 0.514271),
        ({"sex": "male"}, 8184.4, 0.514271),
    ],
)
def test_scale_is_simulants_over_the_matching_population(limits, thousands, share_of_births):
    summary = Births(size=1000, **limits).run().summary
    assert summary["model_scale"] == pytest.approx(1 / thousands)
    assert summary["births"] == pytest.approx(3 * LIVE_BIRTHS / thousands * share_of_births)


@pytest.mark.parametrize("stored", ["release-0.1/births", "release-0.2/result"])
def test_a_simulant_stands_for_its_share_of_the_population(stored):
    result = load(ROOT / "tests/stored" / stored)
    assert people_per_simulant(result) == pytest.approx(result.summary["population"] / result.settings["size"])


@pytest.mark.parametrize("step_days", [1, 7, 30])
def test_no_birth_is_lost_to_rounding_whatever_the_step(step_days):
    result = Births(size=1, years=0.3, step_days=step_days).run()
    assert result.tables["steps"]["births"].sum() == pytest.approx(0.3 * LIVE_BIRTHS / 15_981_400)
    assert result.summary["male_births"] / result.summary["births"] == pytest.approx(0.514271)


def test_whole_newborns_have_the_same_mean():
    result = Births().run()
    newborns = result.simulants()
    assert_count(len(newborns), result.summary["births"])
    assert_mean(newborns["sex"] == "male", 0.514271)


def test_the_open_cohort_starts_near_the_counts():
    counts, cohort = Births(years=0.25).run().tables["by_year"]["expected_national_live_births"]
    np.testing.assert_allclose([counts, cohort], LIVE_BIRTHS, rtol=0.01)


def test_older_boys_are_marked_as_assumed():
    assert "assumed: men by age" in Births(age_end=15).run().notes[0]


@pytest.mark.parametrize("limits", [{"age_start": 1}, {"age_end": 70}])
def test_ages_that_cannot_be_served_are_refused(limits):
    with pytest.raises(InputError, match=f"^{next(iter(limits))} must be"):
        Births(**limits).run()


COUNTS = read_inputs(
    b"location,measure,sex,value,unit\nIndia,births_by_sex,female,9000,thousands\nIndia,births_by_sex,male,11000,thousands"
)
UNDER_5 = 53_041_000 + 58_394_000


def test_live_birth_counts_are_used_when_given():
    result = Births(location="India", inputs=COUNTS).run()
    for figures in (result.summary, result.expected):
        assert figures["national_live_births"] == pytest.approx(20e6)
        assert figures["male_births"] == pytest.approx(3 * 100_000 * 11e6 / UNDER_5)
    assert_count(len(result.simulants()), 3 * 100_000 * 20e6 / UNDER_5)
    assert "births_by_sex" in result.sources["measure"].tolist()


def test_multipliers_change_counts_by_the_share_of_births_that_they_reach():
    def national(**settings):
        result = Births(location="India", **settings).run()
        assert result.summary == pytest.approx(result.expected)
        return result.summary["national_live_births"]

    changes = {"asfr_multiplier": 1.5, "asfr_by_age": {20: 0}}
    left = 1 - 63_671_000 * 0.1064 / national()
    assert national(inputs=COUNTS, **changes) == pytest.approx(20e6 * 1.5 * left)


def test_a_region_adds_one_members_counts_to_anothers_fertility():
    for region in ("India + Ethiopia", "Ethiopia + India"):
        summary = Births(location=region, inputs=COUNTS).run().summary
        assert summary["national_live_births"] == pytest.approx(20e6 + LIVE_BIRTHS)
