import pytest

from pregcore import ClosedCohort, InputError, Region

TOTALS = ("national_live_births", "national_stillbirths", "national_pregnancies")


def totals(location, draw):
    summary = ClosedCohort(location=location, size=1, draw=draw).run().summary
    return [summary[name] for name in TOTALS]


@pytest.mark.parametrize("draw", [None, 0, 41])
@pytest.mark.parametrize(
    ("region", "members"),
    [
        (Region("Three", ["Ethiopia", "pakistan", 214]), ["ETH", "PAK", "NGA"]),
        ("lmics", ["LIC", "LMC"]),
    ],
)
def test_a_regions_totals_are_the_sums_of_its_members(region, members, draw):
    sums = [sum(column) for column in zip(*(totals(member, draw) for member in members))]
    assert totals(region, draw) == pytest.approx(sums, rel=1e-12)


def test_fertility_is_weighted_by_women_of_the_same_age():
    asfr = ClosedCohort(location="ETH + NGA").resolve_inputs().figures["asfr"].values[2]
    assert asfr == pytest.approx((5498.3 * 0.192 + 11282 * 0.203) / (5498.3 + 11282))


def test_a_regions_settings_spell_it_out_and_its_inputs_keep_their_status():
    result = ClosedCohort(location="Pair=eth+165", size=1).run()
    assert result.settings["location"] == "Pair = Ethiopia + Pakistan"
    assert set(result.inputs["location"]) == {"Pair", "Ethiopia", "Pakistan"}
    assert result.sources.set_index("measure").loc[["asfr", "ectopic"], "status"].tolist() == ["derived", "borrowed"]


def test_overlapping_members_get_a_warning():
    assert "overlap" in ClosedCohort(location="India + South Asia", size=1).run().notes[0]
    assert not ClosedCohort(location="Ethiopia + Nigeria", size=1).run().notes


@pytest.mark.parametrize(
    ("text", "cause"),
    [("India + IND", "India twice"), ("LMICs + LIC", "twice"), ("A = ", "needs a list"), ("India + Nigera", "Nigeria")],
)
def test_a_bad_region_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        ClosedCohort(location=text).run()
