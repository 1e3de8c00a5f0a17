import json
from functools import partial

import numpy as np
import pytest

from dashboard.cli import main
from pregcore import (
    MODELS,
    Births,
    Checks,
    Children,
    ClosedCohort,
    InputError,
    IronScenarios,
    OpenCohort,
    check,
    load,
    locations,
    read_inputs,
)
from pregcore.checks.run import CRITERIA
from pregcore.models.base import Model
from pregcore.models.births import sampler as births
from pregcore.models.children import sampler as childrens_sampler
from pregcore.models.closed import sampler
from pregcore.models.criteria import exact
from pregcore.models.maternal import sampler as mothers
from pregcore.models.open import sampler as open_sampler
from pregcore.models.open.sampler import cohort as open_cohort
from pregcore.models.pregnancy import sampler as pregnancies
from pregcore.units import AGE_GROUPS
from support import SIMULATIONS
from support.world import file_of

slow = partial(pytest.param, marks=pytest.mark.slow)


def failures(model):
    return " | ".join(check(model).query("verdict == 'fail'")["criterion"])


def spoil(monkeypatch, module, name, change):
    """Break a model by changing what one of its functions returns."""
    original = getattr(module, name)
    monkeypatch.setattr(module, name, lambda *arguments, **named: change(original(*arguments, **named)))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("location", "source"),
    [*((each, "gbd") for each in locations("detailed")), *((each, "un") for each in ("Ethiopia", "Norway", "SSA"))],
)
def test_every_detailed_location_passes_and_so_do_the_uns_figures(location, source):
    checks = Checks(location=location, source=source, size=200_000)
    result = checks.run()
    assert result.summary["failed"] == 0, failures(checks)
    assert result.summary["passed"] > 0.7 * result.summary["criteria"]


@pytest.mark.parametrize(
    "model",
    [
        ClosedCohort(age_shift="none", step_days=10, sbr_multiplier=0, draw=3),
        ClosedCohort(asfr_multiplier=0),
        OpenCohort(age_shift="reversed", start="table", step_days=42),
        OpenCohort(start="empty", years=0.01),
        slow(OpenCohort(years=50)),
        Births(sex="male", age_end=20),
        slow(IronScenarios(estimator="counted", uptake="gradual", years=8, draw=5, discount_rate=0.03)),
        slow(IronScenarios(flat_iv_effect=True, keep_ifa=True, iv_threshold=120, disorders_rr=1.4, sbr_multiplier=2)),
        slow(IronScenarios(years=50, size=30_000)),
        slow(IronScenarios(years=0.02)),
        slow(IronScenarios(shared_access=True, child_dalys=True, depression=True, years=1.5, method="formulas")),
        slow(IronScenarios(start="table", age_shift="mean", scale_up_year=2022, years=0.6, step_days=42)),
        slow(IronScenarios(iv_effect=0, stillbirth_rr=1, target_coverage=1, iv_threshold=200, scale_up_year=2030)),
        slow(Children(entry="births", location="Nigeria")),
        slow(Children(follow_up_years=0.5, draw=7, location="LMICs")),
        slow(Checks(size=1)),
        slow(Checks(size=100, asfr_multiplier=0)),
    ],
)
def test_other_settings_raise_no_false_alarm(model):
    assert failures(model) == ""


@pytest.mark.parametrize("model", [ClosedCohort, OpenCohort, Births, slow(IronScenarios), slow(Children)])
def test_wrong_fertility_in_the_samplers_rates_fails_every_model(monkeypatch, model):
    for module in (pregnancies, births):
        spoil(monkeypatch, module, "pregnancy_rates", lambda each: each._replace(asfr=1.3 * each.asfr))
    assert "Against the formulas" in failures(model())


@pytest.mark.parametrize("model", SIMULATIONS.values())
def test_every_summary_figure_and_table_has_a_criterion(model):
    result, criteria = model(size=1000).run(), " ".join(check(model(size=1000))["criterion"]) + " "
    assert [name for name in result.summary if f"formulas: {name} " not in criteria] == []
    assert [name for name in result.tables if f"formulas: table {name}," not in criteria] == []


@pytest.mark.slow
def test_too_many_stillbirths_fail(monkeypatch, capsys):
    spoil(monkeypatch, sampler, "birth_odds", lambda odds: odds._replace(stillbirth=odds.stillbirth * 1.15))
    assert "Stillbirths, share of pregnancies" in failures(ClosedCohort(size=500_000))
    assert main(["check", "closed", "--size", "500000", "--json"]) == 1
    assert "fail" in [row["verdict"] for row in json.loads(capsys.readouterr().out)]
    monkeypatch.setattr("pregcore.checks.run.CRITERIA", {model: CRITERIA[model] for model in (Births, ClosedCohort)})
    assert main(["check", "--size", "200000"]) == 1
    first, second, *_ = capsys.readouterr().out.splitlines()
    assert first.split()[:3] == ["Closed", "cohort", "Fail"] and "Fails: Stillbirths" in second


def test_a_hazard_not_divided_by_the_not_pregnant_share_fails(monkeypatch):
    spoil(monkeypatch, open_cohort, "conception_hazards", lambda hazards: hazards._replace(boost=hazards.boost**0))
    assert "Total fertility" in failures(OpenCohort())


def test_the_wrong_age_shift_fails(monkeypatch):
    spoil(monkeypatch, open_cohort, "conception_hazards", lambda hazards: hazards._replace(own_duration=0.0))
    assert "ages 15–19" in failures(OpenCohort(size=500_000))


@pytest.mark.parametrize(
    ("fault", "criterion"),
    [({"disorders_years": 0.03}, "in maternal disorders"), ({"least_survival": np.full(AGE_GROUPS, 0.999)}, "Deaths")],
)
def test_a_wrong_duration_or_missing_deaths_fail(monkeypatch, fault, criterion):
    spoil(monkeypatch, open_sampler, "open_cohort", lambda cohort: cohort._replace(**fault))
    assert criterion in failures(OpenCohort())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "criterion"),
    [
        (lambda risks: risks._replace(death=risks.death * 1.1), "Maternal deaths"),
        (lambda risks: risks._replace(stillbirth_rr=3.0), "Relative risk of stillbirth"),
        (lambda risks: risks._replace(hemoglobin_left=risks.hemoglobin_left**2), "Hemoglobin left"),
    ],
)
def test_a_miscalibrated_risk_fails(monkeypatch, fault, criterion):
    spoil(monkeypatch, mothers, "delivery_risks", fault)
    assert criterion in failures(IronScenarios())


@pytest.mark.slow
def test_uncalibrated_incidence_fails(monkeypatch):
    spoil(
        monkeypatch,
        childrens_sampler,
        "calibrate",
        lambda fit: fit._replace(hazards=fit.hazards._replace(onset=0.8 * fit.hazards.onset)),
    )
    assert "Episodes of diarrhea" in failures(Children())


def test_births_rounded_down_fail(monkeypatch):
    spoil(monkeypatch, births, "births_per_step", lambda count: count // 1)
    assert "Births per simulant-year" in failures(Births())


def test_the_checks_can_be_run_and_stored_but_are_no_model(tmp_path):
    assert MODELS["checks"] is Checks and not issubclass(Checks, Model)
    assert not hasattr(Checks, "simulate") and not hasattr(Checks, "calculate")
    own = ClosedCohort(size=1).run().inputs.assign(location="Elsewhere")
    result = Checks(location="Elsewhere", inputs=own, size=1000).run()
    result.save(tmp_path)
    loaded = load(tmp_path)
    assert loaded.summary == result.summary and loaded.tables["checks"].equals(result.tables["checks"])
    with pytest.raises(InputError, match="Only a simulation has a line list"):
        loaded.simulants()


def test_a_criterion_is_left_out_for_a_borrowed_population_by_its_mark_and_not_its_name(monkeypatch):
    criteria = [exact("Kept", 1, 1), exact("Marked", 1, 1)._replace(needs_population=True)]
    monkeypatch.setitem(CRITERIA, ClosedCohort, lambda model, result: criteria)
    town = ClosedCohort(location="Town", like="Kenya", inputs=file_of("Town", sbr=0.02), size=10)
    assert check(town)["criterion"].tolist() == ["Kept"] and len(check(ClosedCohort(size=10))) == 2


def test_a_model_without_its_inputs_is_named_and_the_others_are_checked():
    own = ClosedCohort(size=1).run().inputs.assign(location="Elsewhere").to_csv(index=False).encode()
    result = Checks(location="Elsewhere", inputs=read_inputs(own), size=1000).run()
    assert set(result.tables["checks"]["model"]) == {"closed"}
    assert any(note.startswith("Open cohort was not checked") and "female_mortality" in note for note in result.notes)
    assert [note.subject for note in result.notes if note.subject in MODELS] == ["open", "births", "iron", "children"]
