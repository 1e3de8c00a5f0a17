import pytest

from pregcore import ClosedCohort, InputError, OpenCohort, read_inputs
from pregcore.models.pregnancy.real_units import real_units

ONE_STILLBIRTH_TO_49_LIVE = f"location,measure,value,unit\nEthiopia,sbr,{1 / 49},ratio\n".encode()


def test_a_stillbirth_multiplier_acts_on_the_odds():
    unit = real_units(ClosedCohort(inputs=read_inputs(ONE_STILLBIRTH_TO_49_LIVE)))["sbr_multiplier"]
    assert [unit.value(1), unit.value(2)] == pytest.approx([1000 / 50, 2000 / 51])
    assert unit.multiplier(1000 * 3 / 52, largest=10) == 3


def test_fertility_counts_the_other_multiplier_too():
    model = ClosedCohort(asfr_multiplier=2, asfr_by_age=[0, 0, 1, 0, 0, 0, 0, 0, 0], method="formulas")
    per_1000 = model.run().inputs.query("measure == 'asfr' and age_start == 20")["value"].item()
    units = real_units(model)
    assert units["asfr_multiplier"].value(2) == pytest.approx(2 * 5 * per_1000 / 1000)
    assert units["asfr_by_age:2"].value(1) == pytest.approx(2 * per_1000)


def test_with_a_target_year_a_multiplier_gives_its_value_in_that_year():
    model = OpenCohort(rates="by_year", reach_by=2030, method="formulas")
    unit = real_units(model)["sbr_multiplier"]
    result = model.replace(sbr_multiplier=unit.multiplier(9, largest=10)).run()
    assert unit.label.endswith(" in 2030") and result.summary["final_stillbirth_rate"] == pytest.approx(9, rel=1e-4)


def test_on_the_way_to_a_target_losses_are_given_as_fertility_leaves_them():
    model = OpenCohort(reach_by=2030, adolescent_fall=0.5, fertility_target=2.5)
    losses = model.run().tables["targets"].set_index("indicator").loc["loss_rate"]
    assert real_units(model)["loss_multiplier"].value(1) == pytest.approx(losses["on_path"])
    assert losses["on_path"] < 0.9 * losses["on_trend"]


def test_a_value_that_no_multiplier_gives_is_refused_with_the_range():
    unit = real_units(ClosedCohort(inputs=read_inputs(ONE_STILLBIRTH_TO_49_LIVE)))["sbr_multiplier"]
    with pytest.raises(InputError, match=r"from 0 to 39\.2 stillbirths"):
        unit.multiplier(40, largest=2)
