import numpy as np
import pytest

from pregcore import ClosedCohort, InputError, Region
from support.world import figures, file_of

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
    asfr = ClosedCohort(location="ETH + NGA", source="gbd").resolve_inputs().figures["asfr"].values[2]
    assert asfr == pytest.approx((5498.3 * 0.192 + 11282 * 0.203) / (5498.3 + 11282))


@pytest.mark.parametrize(
    ("measure", "unit"),
    [
        *((name, "pregnancies") for name in ("antenatal_care", "skilled_birth_attendance", "low_bmi")),
        *((name, "births") for name in ("sbr", "neonatal_mortality")),
        ("wasting", "children"),
    ],
)
def test_a_national_figure_is_weighted_as_the_concept_models_table_says(measure, unit):
    """China has far more pregnancies for each birth than Ethiopia, so the three weights give three answers."""

    def weights(found):
        women, asfr, sbr = found["female_population"].values[1:-1], found["asfr"].values, found["sbr"].values
        losses = found["abortion_miscarriage"].values + found["ectopic"].values
        children = (found["girls_under_5"].values + found["boys_under_5"].values).item()
        return {"pregnancies": women @ (asfr * (1 + sbr) + losses), "births": women @ asfr, "children": children}

    members = [figures("Ethiopia"), figures("China")]
    means = {
        name: np.average([each[measure].values.item() for each in members], weights=[weights(m)[name] for m in members])
        for name in ("pregnancies", "births", "children")
    }
    pooled = figures("Ethiopia + China")[measure].values.item()
    assert pooled == pytest.approx(means.pop(unit), rel=1e-9)
    assert all(pooled != pytest.approx(other, rel=1e-6) for other in means.values())


def test_a_regions_settings_spell_it_out_and_its_inputs_keep_their_status():
    result = ClosedCohort(location="Pair=eth+165", source="gbd", size=1).run()
    assert result.settings["location"] == "Pair = Ethiopia + Pakistan"
    assert set(result.inputs["location"]) == {"Pair", "Ethiopia", "Pakistan"}
    assert result.sources.set_index("measure").loc[["asfr", "ectopic"], "status"].tolist() == ["derived", "borrowed"]


@pytest.mark.parametrize(
    ("text", "apart"),
    [
        ("India + South Asia", ["South Asia"]),
        ("LMICs + LIC + Peru", ["LMICs", "Peru"]),
        ("South Asia + Southern Asia", ["Southern Asia"]),
        ("Eastern Africa + Eastern Sub-Saharan Africa", ["Eastern Africa"]),
        ("Northern America + Australasia + Oceania (UN) + Polynesia", ["Northern America", "Oceania (UN)"]),
        ("East Asia (GBD) + High-income Asia Pacific + Eastern Asia", ["Eastern Asia", "Brunei", "Singapore"]),
    ],
)
def test_a_country_that_is_in_two_members_counts_once(text, apart):
    assert totals(text, None) == pytest.approx(np.sum([totals(each, None) for each in apart], axis=0), rel=1e-12)
    assert ClosedCohort(location=text).resolve_inputs().location.count("+") == text.count("+")


def test_a_group_that_overlaps_is_refused_if_it_cannot_be_split():
    with pytest.raises(InputError, match="South Asia overlaps another member"):
        ClosedCohort(location="South Asia + Asia", inputs=file_of("South Asia", sbr=0.03)).run()
    with pytest.raises(InputError, match="GBD, which has no built-in figures for Afghanistan"):
        ClosedCohort(location="Sub-Saharan Africa + LIC", source="gbd").run()


@pytest.mark.parametrize(
    ("text", "cause"),
    [("India + IND", "India twice"), ("A = ", "needs a list"), ("India + Nigera", "Nigeria")],
)
def test_a_bad_region_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        ClosedCohort(location=text).run()
