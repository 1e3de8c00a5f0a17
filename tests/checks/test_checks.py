import json

import pytest

from dashboard.cli import main
from pregcore import Births, Checks, Children, ClosedCohort, IronScenarios, OpenCohort, check, locations, read_inputs
from pregcore.models.births import sampler as births
from pregcore.models.children.sampler import prospects
from pregcore.models.closed import sampler
from pregcore.models.maternal import sampler as mothers
from pregcore.models.open import sampler as open_sampler
from pregcore.models.open.sampler import cohort as open_cohort
from pregcore.models.pregnancy.sampler import rates
from pregcore.results.verdicts import Criterion, judge, rate
from support import SIMULATIONS


def failures(model):
    return " | ".join(check(model).query("verdict == 'fail'")["criterion"])


def spoil(monkeypatch, module, name, change):
    """Break a model by changing what one of its functions returns."""
    original = getattr(module, name)
    monkeypatch.setattr(module, name, lambda *arguments: change(original(*arguments)))


@pytest.mark.parametrize("location", locations("detailed"))
def test_every_built_in_location_passes(location):
    result = Checks(location=location, size=200_000).run()
    assert result.summary["failed"] == 0, failures(Checks(location=location, size=200_000))
    assert result.summary["passed"] > 0.7 * result.summary["criteria"]


@pytest.mark.parametrize(
    "model",
    [
        ClosedCohort(age_shift="none", step_days=10, sbr_multiplier=0, draw=3),
        ClosedCohort(asfr_multiplier=0),
        OpenCohort(age_shift="reversed", start="table", step_days=42),
        OpenCohort(start="empty", years=0.01),
        OpenCohort(years=50),
        Births(sex="male", age_end=20),
        IronScenarios(estimator="counted", uptake="gradual", years=8, draw=5, discount_rate=0.03),
        IronScenarios(flat_iv_effect=True, keep_ifa=True, iv_threshold=120, disorders_rr=1.4, sbr_multiplier=2),
        IronScenarios(years=50, size=30_000),
        IronScenarios(years=0.02),
        IronScenarios(shared_access=True, child_dalys=True, depression=True, years=1.5, method="formulas"),
        IronScenarios(start="table", age_shift="mean", scale_up_year=2022, years=0.6, step_days=42),
        IronScenarios(iv_effect=0, stillbirth_rr=1, target_coverage=1, iv_threshold=200, scale_up_year=2030),
        Children(entry="births", location="Nigeria"),
        Children(follow_up_years=0.5, draw=7, location="LMICs"),
        Checks(size=1),
        Checks(size=100, asfr_multiplier=0),
    ],
)
def test_other_settings_raise_no_false_alarm(model):
    assert failures(model) == ""


@pytest.mark.parametrize("model", SIMULATIONS.values())
def test_wrong_fertility_in_the_samplers_rates_fails_every_model(monkeypatch, model):
    for module in (rates, births):
        spoil(monkeypatch, module, "pregnancy_rates", lambda each: each._replace(asfr=1.3 * each.asfr))
    assert "Against the formulas" in failures(model())


@pytest.mark.parametrize("model", SIMULATIONS.values())
def test_every_summary_figure_and_table_has_a_criterion(model):
    result, criteria = model(size=1000).run(), " ".join(check(model(size=1000))["criterion"]) + " "
    assert [name for name in result.summary if f"formulas: {name} " not in criteria] == []
    assert [name for name in result.tables if f"formulas: table {name}," not in criteria] == []


def test_too_many_stillbirths_fail(monkeypatch, capsys):
    spoil(monkeypatch, sampler, "birth_odds", lambda odds: odds._replace(stillbirth=odds.stillbirth * 1.15))
    assert "Stillbirths, share of pregnancies" in failures(ClosedCohort(size=500_000))
    assert main(["check", "closed", "--size", "500000", "--json"]) == 1
    assert "fail" in [row["verdict"] for row in json.loads(capsys.readouterr().out)]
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
    [({"disorders_years": 0.03}, "in maternal disorders"), ({"least_survival": 1.0 - 1e-3}, "Deaths")],
)
def test_a_wrong_duration_or_missing_deaths_fail(monkeypatch, fault, criterion):
    spoil(monkeypatch, open_sampler, "open_cohort", lambda cohort: cohort._replace(**fault))
    assert criterion in failures(OpenCohort())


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


def test_uncalibrated_incidence_fails(monkeypatch):
    spoil(
        monkeypatch,
        prospects,
        "calibrate",
        lambda fit: fit._replace(hazards=fit.hazards._replace(onset=0.8 * fit.hazards.onset)),
    )
    assert "Episodes of diarrhea" in failures(Children())


def test_births_rounded_down_fail(monkeypatch):
    spoil(monkeypatch, births, "births_per_step", lambda count: count // 1)
    assert "Births per simulant-year" in failures(Births())


def test_the_command_exits_0_when_nothing_fails(capsys):
    assert main(["check", "--size", "1000"]) == 0
    assert "too few to tell" in capsys.readouterr().out


def test_verdicts_allow_for_few_events_and_many_comparisons():
    def verdict(criterion, others=0):
        return judge([("model", criterion)] * (others + 1)).frame()["verdict"][0]

    assert verdict(rate("rare", 5, 1000, 0.002)) == "too few to tell"
    assert verdict(rate("rare but grossly wrong", 40, 1000, 0.002)) == "fail"
    assert verdict(Criterion("3.6 errors off", 3.6, 0, 1)) == "fail"
    assert verdict(Criterion("3.6 errors off", 3.6, 0, 1), others=99) == "pass"
    assert verdict(Criterion("undefined", float("nan"), 0, 1)) == "fail"


def test_a_model_without_its_inputs_is_named_and_the_others_are_checked():
    own = ClosedCohort(size=1).run().inputs.assign(location="Elsewhere").to_csv(index=False).encode()
    result = Checks(location="Elsewhere", inputs=read_inputs(own), size=1000).run()
    assert set(result.tables["checks"]["model"]) == {"closed"}
    assert any(note.startswith("Open cohort was not checked") and "female_mortality" in note for note in result.notes)
