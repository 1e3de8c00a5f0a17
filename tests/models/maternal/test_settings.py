import pandas as pd
import pytest

from pregcore import Children, InputError, IronScenarios
from pregcore.messages import Advice, Named
from pregcore.models.maternal.settings import DISORDERS_RR, IV_BIRTH_WEIGHT, IV_EFFECT, ORAL_EFFECT

SOUTH_ASIA = IronScenarios(location="South Asia")
HEALTH = [
    "dalys",
    "maternal_deaths",
    "anemia_ylds",
    "stillbirths",
    "mean_hemoglobin_pregnant",
    "mean_hemoglobin_postpartum",
]


def test_lower_coverage_and_changed_inputs_are_reported():
    notes = " ".join(SOUTH_ASIA.replace(source="gbd", keep_ifa=False).run().notes)
    assert "lowers iron coverage from 74% to 67%" in notes
    kept = SOUTH_ASIA.replace(iv_cost=40, antenatal_care=0.5, child_dalys=False).run()
    assert "lowers" not in " ".join(kept.notes)
    pd.testing.assert_series_equal(*(kept.tables["scenarios"].loc[row, HEALTH].rename() for row in (0, 1)))
    assert kept.sources.query("source == 'Set by the user'")["status"].tolist() == ["assumed"] * 2


@pytest.mark.parametrize(
    "settings", [{"target_coverage": 1.1}, {"antenatal_care": -0.1}, {"iv_cost": -1}, {"discount_rate": 3}]
)
def test_bad_coverage_and_costs_are_refused_by_name(settings):
    with pytest.raises(InputError, match=f"^{next(iter(settings))} must be"):
        IronScenarios(**settings)


def test_formulas_refuse_strata():
    with pytest.raises(InputError, match="strata need a simulation"):
        SOUTH_ASIA.replace(strata=True, method="formulas").run()


@pytest.mark.parametrize(
    ("settings", "part"),
    [
        ({"strata": True}, Advice("method", "simulation")),
        ({"scale_up_year": 2000}, Named("scale_up_year")),
        ({"iv_threshold": 11}, Named("iv_threshold")),
    ],
)
def test_a_refusal_holds_the_setting_to_change(settings, part):
    with pytest.raises(InputError) as refusal:
        Children(method="formulas", **settings).run()
    assert part in refusal.value.message.parts


@pytest.mark.parametrize(
    ("settings", "expected"),
    [({}, [23, 50, 7.8, 1.25]), ({"effects": "trials", "oral_effect": 4}, [5.3, 30, 4, 1.25])],
)
def test_a_sourced_setting_is_read_as_an_input(settings, expected):
    values = Children(**settings).resolve_inputs().values()
    assert [values.of(each).item() for each in (IV_EFFECT, IV_BIRTH_WEIGHT, ORAL_EFFECT, DISORDERS_RR)] == expected
