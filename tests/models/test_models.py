"""What holds for every model."""

import subprocess
import sys
from contextlib import suppress

import pandas as pd
import param
import pytest

from pregcore import InputError
from support import SIMULATIONS

every_model = pytest.mark.parametrize("model", SIMULATIONS.values())


@pytest.mark.slow
@every_model
def test_results_do_not_depend_on_the_thread_count(model, monkeypatch):
    """The closed cohort takes more women before it starts a second thread."""
    results = []
    for threads in ("1", "5"):
        monkeypatch.setenv("PREGCORE_THREADS", threads)
        results.append(model(size=630_000 if model.kind == "closed" else 230_000).run())
    for name, table in results[0].tables.items():
        pd.testing.assert_frame_equal(table, results[1].tables[name], check_exact=True)


@every_model
def test_a_size_of_one_runs(model):
    assert model(size=1).run().settings["size"] == 1


@every_model
def test_progress_rises_to_one_and_can_stop_a_run(model):
    shares = []
    model(size=60_000, draws=2).run(shares.append)
    assert shares == sorted(shares) and shares[-1] == 1

    def stop(share):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        model(size=60_000).run(stop)


@every_model
def test_changing_a_result_or_its_settings_reaches_nothing_else(model):
    settings = model(size=2000)
    first = settings.run()
    line_list, pristine = first.simulants(), {name: table.copy() for name, table in first.tables.items()}
    for table in (*first.tables.values(), first.inputs):
        table.iloc[0, :] = table.iloc[-1, :]
    settings.seed = 9
    pd.testing.assert_frame_equal(first.simulants(), line_list)
    again = model(size=2000).run()
    for name, table in pristine.items():
        pd.testing.assert_frame_equal(table, again.tables[name])
    assert again.inputs["measure"].iloc[0] != again.inputs["measure"].iloc[-1]


@pytest.mark.slow
def test_a_second_process_finds_the_kernel_compiled():
    script = (
        "import pregcore; from pregcore.models.closed.sampler import _tally_women as kernel;"
        "pregcore.ClosedCohort().run(); print(sum(kernel.dispatcher().stats.cache_misses.values()))"
    )
    outputs = [subprocess.check_output([sys.executable, "-c", script], text=True) for _ in range(2)]
    assert outputs[1].strip() == "0"


def another_value(setting, now):
    match setting:
        case param.Selector():
            return next(choice for choice in setting.objects if choice != now)
        case param.Boolean():
            return not now
        case param.NumericTuple():
            return [0.5] * 9
        case param.Integer():
            return (setting.default or 0) + 2
        case param.Number():
            return (setting.default or 0) * 0.6 or 0.01
    return "Nigeria"


@pytest.mark.parametrize(
    "model",
    [
        pytest.param(each, marks=[pytest.mark.slow] * (kind in ("iron", "children")))
        for kind, each in SIMULATIONS.items()
    ],
)
def test_no_setting_is_silently_without_effect(model):
    base = model(size=20_000, location="India")
    if "years" in model.declarations():
        base.years = 12  # long enough for girls who age in to give birth
    planned = base.replace(reach_by=2030, asfr_multiplier=0.8) if "years" in model.declarations() else base
    if "effects" in model.declarations():  # only the trials have a spread to set, and only high risks reach the cap
        planned = planned.replace(effects="trials", stillbirth_rr=50, sbr_multiplier=5)
    drawn = base.replace(draws=2)
    usual = {each: each.run().tables for each in (base, planned, drawn)}

    def has_effect(start, name):
        value = another_value(start.declaration(name), getattr(start, name))
        changed = start.replace(**{name: value}).run().tables
        return any(not table.equals(changed.get(key)) for key, table in usual[start].items())

    for name in model.declarations().keys() - {"size", "inputs", "like", "year"}:
        with suppress(InputError):  # a refusal is not silent
            assert any(has_effect(start, name) for start in usual), name


@every_model
def test_the_formulas_can_give_a_simulation_its_intervals(model):
    mixed = model(size=2000, draws=5, simulate_draws=False).run()
    simulated, calculated = model(size=2000).run(), model(size=2000, draws=5, method="formulas").run()
    assert {name: mixed.summary[name] for name in simulated.summary} == pytest.approx(simulated.summary, nan_ok=True)
    for name, table in mixed.tables.items():
        ends = table.filter(regex="^(lower|upper)")
        if name != "frontier" and name in calculated.tables:  # whose steps are those of each run's own frontier
            pd.testing.assert_frame_equal(ends, calculated.tables[name][ends.columns], check_like=True)
    assert any("by the formulas" in note for note in mixed.notes)


@every_model
def test_draws_are_added_to_an_earlier_run_without_simulating_it_again(model, monkeypatch):
    wanted = model(size=2000, draws=3, simulate_draws=False)
    earlier, other, afresh = model(size=2000).run(), model(size=2000, seed=1).run(), wanted.run()
    simulate, calls = model.simulate, []
    monkeypatch.setattr(model, "simulate", lambda *given: calls.append(1) or simulate(*given))
    for before, simulations in ((earlier, 0), (other, 1)):
        result = wanted.run_after(before)
        assert len(calls) == simulations and result.notes == afresh.notes
        for name, table in afresh.tables.items():
            pd.testing.assert_frame_equal(result.tables[name], table)


def test_an_earlier_run_is_not_used_once_its_file_has_changed_in_a_later_year(tmp_path):
    rows = "Country,Year,Stillbirths per 1000 births\nKenya,2021,20\nKenya,2022,20\nKenya,2024,{}\n"
    (file := tmp_path / "own.csv").write_text(rows.format(20))
    model = SIMULATIONS["open"](location="Kenya", rates="by_year", method="formulas", inputs=[file])
    earlier = model.run()
    file.write_text(rows.format(10.5))
    stillbirths = model.replace(draws=2).run_after(earlier).summary["stillbirths"]
    assert stillbirths == pytest.approx(model.run().summary["stillbirths"])
    assert stillbirths < 0.95 * earlier.summary["stillbirths"]
