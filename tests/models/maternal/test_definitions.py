"""The table of scenarios decides who gets which care."""

import pytest

from pregcore import IronScenarios
from pregcore.models.maternal.definitions import INCLUDES, Iron, Scenario
from pregcore.models.maternal.formulas import pregnancies
from support import every_method


@every_method
def test_each_scenario_gives_its_own_care_and_no_other(method):
    given = IronScenarios(size=5000, method=method).run().tables["regimens"].query("count_in_programme > 0")
    assert given.groupby("scenario")["regimen"].agg(set).to_dict() == {
        "baseline": {"ifa"},
        "oral": {"mms", "bep"},
        "antenatal": {"mms", "bep", "antenatal_iv"},
        "postpartum": {"mms", "bep", "postpartum_iv"},
        "both": {"mms", "bep", "antenatal_iv", "postpartum_iv"},
    }


def test_postpartum_iv_iron_without_oral_iron_leaves_pregnancy_as_at_baseline(monkeypatch):
    includes = INCLUDES.copy()
    includes[Scenario.POSTPARTUM, Iron.ORAL] = False
    monkeypatch.setattr(pregnancies, "INCLUDES", includes)
    monkeypatch.setattr(pregnancies, "_plan", pregnancies._plan.__wrapped__)
    table = IronScenarios(method="formulas").run().tables["scenarios"].set_index("scenario")
    before_the_dose = ["maternal_deaths", "stillbirths", "mean_hemoglobin_pregnant"]
    baseline, postpartum = table.loc["baseline"], table.loc["postpartum"]
    assert postpartum[before_the_dose].tolist() == pytest.approx(baseline[before_the_dose].tolist())
    assert postpartum["anemia_ylds"] < baseline["anemia_ylds"]
