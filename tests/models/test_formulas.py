"""`method="formulas"`, for every model."""

import os
import subprocess
import sys

import numpy as np
import pandas as pd
import param
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pregcore
from pregcore import InputError, IronScenarios, check, read_inputs
from support import SIMULATIONS

every_model = pytest.mark.parametrize("model", SIMULATIONS.values())


@every_model
def test_formulas_give_what_stands_beside_a_simulation(model):
    simulated, calculated = (
        model(size=5000, location="India", method=each).run() for each in ("simulation", "formulas")
    )
    assert list(calculated.summary) == list(simulated.summary)
    assert calculated.summary == pytest.approx(simulated.expected, rel=0, abs=0, nan_ok=True)
    for name, table in simulated.tables.items():
        assert list(calculated.tables[name]) == list(table)
        paired = [column for column in table if f"expected_{column}" in table]
        assert paired, name
        for column in paired:
            np.testing.assert_array_equal(calculated.tables[name][column], table[f"expected_{column}"])


@every_model
def test_formulas_have_no_seed_and_no_line_list(model, tmp_path):
    first, second = (model(method="formulas", seed=seed, draws=2).run() for seed in (1, 2))
    for name, table in first.tables.items():
        pd.testing.assert_frame_equal(table, second.tables[name])
    assert "seed" not in repr(first) + " ".join(first.notes)
    first.save(tmp_path)
    for result in (first, pregcore.load(tmp_path)):
        with pytest.raises(InputError, match="Only a simulation has a line list"):
            result.simulants()


@pytest.mark.parametrize("years", [2020, "2020", [], [None]])
def test_years_that_are_no_list_are_refused_with_an_example(years):
    with pytest.raises(InputError, match=r"such as \[2000, 2020\]"):
        pregcore.across_years(pregcore.ClosedCohort(), years)


@pytest.mark.slow
def test_the_usual_formulas_of_the_cohorts_compile_nothing(tmp_path):
    script = (
        "import pregcore; [pregcore.MODELS[each](method='formulas').run() for each in ('closed', 'open', 'births')]"
    )
    subprocess.check_call([sys.executable, "-c", script], env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)})
    assert not list(tmp_path.rglob("*.nbc"))


@pytest.mark.slow
def test_the_routes_agree_where_hemoglobin_differs_by_age():
    means = (118, 126, 124, 112, 116, 122, 119, 117, 116, 120, 123)
    rows = "".join(
        f"\nEthiopia,hemoglobin_mean,{age},{age + 5},{mean},g/L" for age, mean in zip(range(5, 60, 5), means)
    )
    inputs = read_inputs(f"location,measure,age_start,age_end,value,unit{rows}".encode())
    verdicts = check(IronScenarios(inputs=inputs, size=500_000, child_dalys=True))
    assert set(verdicts[verdicts["criterion"].str.contains("formulas")]["verdict"]) == {"pass"}


def any_value(setting):
    if isinstance(setting, param.Selector):
        return st.sampled_from(list(setting.objects))
    if isinstance(setting, param.Boolean):
        return st.booleans()
    return st.sampled_from([setting.default, *setting.bounds, *(setting.softbounds or ())])


_FIXED = ("location", "inputs", "like", "year", "asfr_by_age", "method", "strata", "draws", "size", "asfr_multiplier")
_SETTINGS = {name: any_value(each) for name, each in IronScenarios.declarations().items() if name not in _FIXED}


_SETTINGS |= {"loss_multiplier": st.sampled_from([0, 1, 2]), "sbr_multiplier": st.sampled_from([0, 1, 20])}
_SETTINGS |= {"scale_up_year": st.sampled_from([None, 2022, 2150])}  # from the run's start to the setting's bound
_SETTINGS |= {"reach_by": st.sampled_from([None, 2022, 2071])}


@pytest.mark.slow
@given(st.fixed_dictionaries(_SETTINGS))
def test_any_settings_give_totals_that_are_finite_and_not_negative(settings):
    totals = IronScenarios(method="formulas", **settings).run().tables["scenarios"].select_dtypes("number")
    assert (totals.drop(columns=totals.filter(like="mean_")) >= 0).all(axis=None)  # a mean may be of no one
