"""What a default run must get right: who has iron, who counts, the trials' rise, baseline's rates and the threshold."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.optimize import brentq

from dashboard.views import VIEWS
from dashboard.views.iron_answer import answer
from dashboard.views.world_map import world_map_of
from pregcore import MODELS, Children, InputError, IronScenarios, across_countries, across_years, check, read_inputs
from pregcore.messages import NoteKind
from pregcore.models.iron.answers import local_threshold
from pregcore.models.maternal.formulas.hemoglobin import responses
from pregcore.models.maternal.sampler import hemoglobin
from pregcore.models.maternal.sampler.care import centre_of_rise
from support import every_method
from support.world import file_of

NIGERIA = IronScenarios(location="Nigeria", method="formulas")
KENYA = NIGERIA.replace(location="Kenya")
HARMS = ["maternal_deaths", "stillbirths", "disorder_cases", "hemorrhage_cases", "anemia_ylds", "dalys"]


def scenarios(model):
    return model.run().tables["scenarios"].set_index("scenario")


def mothers_only_place(**settings):
    """Nigeria's figures for mothers, under a name that nothing built in has."""
    table = NIGERIA.resolve_inputs().table
    for_children = {each.name for each in Children.measures} - {each.name for each in NIGERIA.measures}
    kept = ~table["measure"].isin([*for_children, "willingness_to_pay"]) & ~table["measure"].str.startswith("setting.")
    file = read_inputs(table[kept].assign(location="Atlantis").to_csv(index=False).encode())
    return NIGERIA.replace(location="Atlantis", inputs=file, **settings)


@pytest.mark.parametrize("uptake", ["immediate", "gradual"])
@pytest.mark.parametrize("target_coverage", [0, 0.3, 0.8, 1])
def test_a_scale_up_takes_iron_from_no_one(target_coverage, uptake):
    model = NIGERIA.replace(target_coverage=target_coverage, uptake=uptake, years=5)
    rows = model.replace(method="simulation", size=5000).run().simulants()
    has_iron = rows.assign(iron=rows["regimen"] != "none").pivot(
        index=["woman", "entrant", "pregnancy"], columns="scenario", values="iron"
    )
    today = has_iron[has_iron["baseline"].eq(True)]
    assert len(today) > 1000 and not today.eq(False).any(axis=None)
    totals = scenarios(model)
    assert (totals.loc["oral", HARMS] <= totals.loc["baseline", HARMS] * (1 + 1e-12)).all()


@every_method
def test_the_ifa_that_is_kept_is_paid_for(method):
    """Of 60% on IFA, the 40% whom the scale-up reaches change to MMS or BEP. The other 20% stay."""
    model = NIGERIA.replace(method=method, ifa_coverage=0.6, antenatal_care=0.5, scale_up_year=2022)
    result = model.run()
    courses = result.tables["regimens"].set_index(["scenario", "regimen"])["whole_courses"]
    everyone = courses["baseline", "ifa"] / 0.6
    error = 0 if model.by_formulas else 4 * np.sqrt(2 * (1 / 3) * (2 / 3) / courses["baseline", "ifa"])
    assert courses["oral", "ifa"] / courses["baseline", "ifa"] == pytest.approx(1 / 3, abs=error + 1e-9)
    assert courses["oral"].sum() == pytest.approx(0.6 * everyone, rel=1e-4)
    assert result.tables["scenarios"]["cost"][1] == pytest.approx(courses["oral"].iloc[:3] @ [2.69, 3.69, 60.42])


def test_children_and_depression_count_and_oral_iron_is_the_cheapest_step():
    result = NIGERIA.run()
    assert result.tables["parts"]["part"].tolist() == ["mothers", "depression", "children"]
    steps = result.tables["frontier"].set_index("scenario")
    assert steps.loc["oral", "step_from"] == "baseline" and steps["cost_per_daly"].idxmin() == "oral"
    on_page = VIEWS["iron"].settings(location="Nigeria", method="formulas").replace(draws=4, decision_draws=100).run()
    assert {name: on_page.summary[name] for name in result.summary} == pytest.approx(result.summary, nan_ok=True)


def test_a_place_without_childrens_inputs_or_a_threshold_runs_and_says_so():
    model = mothers_only_place()
    result = model.run()
    assert (result.settings["child_dalys"], result.settings["willingness_to_pay"]) == (False, 500)
    assert any(note.startswith("Children are left out") for note in result.notes)
    assert "in mothers alone" in answer(result)[0]
    assert result.sources.set_index("measure").loc["willingness_to_pay", "status"] == "assumed"
    cost = NIGERIA.replace(child_dalys=False).run().summary["cost_per_daly_antenatal"]
    assert result.summary["cost_per_daly_antenatal"] == pytest.approx(cost, rel=1e-3)
    assert across_years(model, [2021])["cost_per_daly_antenatal"][0] == pytest.approx(cost, rel=1e-3)
    with pytest.raises(InputError, match=r"Atlantis lacks these inputs: .*neonatal_mortality"):
        mothers_only_place(child_dalys=True).run()


@pytest.mark.parametrize("sd", [1, 3.2, 14, 30])
@pytest.mark.parametrize("effect", [-2, 0.01, 1.4, 5.3, 9.2, 40])
def test_the_trials_effect_is_the_mean_rise_by_both_routes(effect, sd):
    rises, weights = responses(np.array([effect], float), np.zeros(1), np.array([sd], float))
    assert (rises * weights).sum() == pytest.approx(effect) and weights.min() > -1e-3
    centre = centre_of_rise(abs(effect), sd)
    assert stats.norm(centre, sd).expect(lb=0, ub=max(centre, 0) + 10 * sd) == pytest.approx(abs(effect), rel=1e-6)


def test_the_trials_rise_varies_between_women_and_lifts_some_out_of_anemia():
    rows = NIGERIA.replace(effects="trials", method="simulation").run().simulants()
    rows = rows[rows["outcome"].isin(["live_birth", "stillbirth"])]
    pairs = rows.query("scenario == 'antenatal' and antenatal_iv").merge(
        rows.query("scenario == 'oral'"), on=["woman", "entrant", "pregnancy"], suffixes=("", "_oral")
    )
    pairs = pairs.drop_duplicates(["woman", "entrant"])
    treated, control = pairs["hemoglobin_at_delivery"], pairs["hemoglobin_at_delivery_oral"]
    assert (treated - control).mean() == pytest.approx(5.3, abs=4 * (treated - control).sem())

    centre = brentq(lambda at: stats.norm(at, 14).expect(lb=0) - 5.3, -20, 20)
    still_anemic = stats.norm(centre, 14).cdf(110 - control).mean()
    error = np.sqrt(still_anemic * (1 - still_anemic) / len(pairs))
    assert (treated < 110).mean() == pytest.approx(still_anemic, abs=4 * error)
    assert 0.74 < still_anemic < 0.92  # the risk ratios of REVAMP-TT and REVAMP


def test_anemia_in_pregnancy_falls_with_the_trials_rise_unless_it_is_flat():
    def ratio(**settings):
        table = NIGERIA.replace(effects="trials", **settings).run().tables["anemia"]
        anemic = table.query("population == 'pregnant'").groupby("scenario", observed=True)["prevalence"].sum()
        return anemic["antenatal"] / anemic["oral"]

    assert ratio() < 0.995 and ratio(flat_iv_effect=True) == pytest.approx(1) == ratio(trials_spread=0)


def baseline_rates(result):
    total = result.tables["events"].query("scenario == 'baseline'").sum(numeric_only=True)
    births = total["live_births"] + total["stillbirths"]
    ends = births + total["other_outcomes"]
    bled = total["moderate_hemorrhage"] + total["severe_hemorrhage"]
    counts = {"disorders": total["non_fatal_disorders"], "hemorrhage": bled, "deaths": total["maternal_deaths"]}
    return pd.Series(counts) / ends, total["stillbirths"] / births, ends


@every_method
@pytest.mark.parametrize(
    ("disorders", "hemorrhage", "relative_risks"),
    [(0.75, 0.09, (1.25, 3.54, 3.87)), (0.97, 0.6, (3, 50, 50)), (0.9, 0.8, (0.5, 0.5, 0.5)), (1.6, 1.2, (1.4, 3, 3))],
)
def test_baseline_returns_its_inputs_in_spite_of_the_cap(method, disorders, hemorrhage, relative_risks):
    """With no losses, so that no pregnancy ends before oral iron acts; and for a year, so that few women die."""
    file = file_of("Kenya", disorders_per_pregnancy=disorders, hemorrhage_per_pregnancy=hemorrhage)
    risks = dict(zip(("disorders_rr", "hemorrhage_rr", "stillbirth_rr"), relative_risks))
    model = KENYA.replace(method=method, inputs=file, size=300_000, years=1, loss_multiplier=0, sbr_multiplier=10)
    result = model.replace(**risks).run()
    rates, stillborn, ends = baseline_rates(result)
    unlinked, _, _ = baseline_rates(model.replace(method="formulas", disorders_rr=1).run())
    sbr = 10 * model.resolve_inputs().values().sbr.item()
    for found, wanted in [
        (rates["disorders"], disorders),
        (rates["hemorrhage"], hemorrhage),
        (rates["deaths"], unlinked["deaths"]),
        (stillborn, sbr / (1 + sbr)),
    ]:
        error = 0 if model.by_formulas else np.sqrt(max(wanted * (1 - wanted), 0) / ends)  # a chance's SD is no more
        assert found == pytest.approx(wanted, abs=4 * error + 1e-6 * wanted)
    assert not result.tables["scenarios"]["cases_lost_to_cap"].any()


def test_kenyas_baseline_has_its_disorders_and_ihmes_rule_loses_some():
    wanted = KENYA.resolve_inputs().values().disorders_per_pregnancy[0]
    calibrated, plain = (KENYA.replace(calibrate_cap=each).run() for each in (True, False))
    assert baseline_rates(calibrated)[0]["disorders"] == pytest.approx(wanted, rel=0.002)
    rates, _, ends = baseline_rates(plain)
    lost = plain.tables["scenarios"]["cases_lost_to_cap"][0] / ends
    assert lost > 0.03 * wanted and rates["disorders"] + lost == pytest.approx(wanted, rel=0.003)


def test_each_draw_in_a_batch_returns_its_own_disorders_even_above_one():
    inputs = KENYA.resolve_inputs()
    wanted = inputs.batch(range(40)).disorders_per_pregnancy[0]
    highest = int(wanted.argmax())
    assert wanted[highest] > 1
    alone = [KENYA.replace(draw=draw).run() for draw in (0, highest)]
    assert [baseline_rates(each)[0]["disorders"] for each in alone] == pytest.approx(wanted[[0, highest]], rel=0.003)
    together = KENYA.replace(draws=40).run().tables["draws"]["dalys_averted_antenatal"][[0, highest]]
    assert together.tolist() == pytest.approx([each.summary["dalys_averted_antenatal"] for each in alone])


@pytest.mark.parametrize("model", [IronScenarios, Children])
def test_more_maternal_deaths_than_pregnancies_are_refused_by_name(model):
    ages = np.arange(10, 55, 5)
    rows = {"location": "Kenya", "measure": "maternal_deaths", "age_start": ages, "age_end": ages + 5}
    file = pd.DataFrame(rows | {"value": 0.01, "unit": "ratio"})
    with pytest.raises(InputError, match="maternal_deaths exceeds the rate of pregnancies at ages"):
        model(location="Kenya", method="formulas", inputs=file).run()


def test_each_place_is_judged_at_its_own_threshold():
    uganda = NIGERIA.replace(location="Uganda", effects="trials")
    result = uganda.run()
    worth, summary = result.settings["willingness_to_pay"], result.summary
    assert worth == pytest.approx(172, rel=0.4)  # robinblythe/Lancet_anaemia; twice the formula's error there
    assert summary["net_benefit_antenatal"] == pytest.approx(
        worth * summary["dalys_averted_antenatal"] - summary["extra_cost_antenatal"]
    )
    assert local_threshold(result) == pytest.approx((worth / 2, 2 * worth))
    assert f"worth ${worth:,.0f} (the local threshold)" in answer(result)[0]
    assert uganda.replace(location="Kenya").willingness_to_pay == pytest.approx(624, rel=0.27)


def test_a_map_judges_each_country_at_its_own_threshold_unless_one_is_set():
    model = NIGERIA.replace(effects="trials")
    world = world_map_of(model, None)
    rows = world.table.set_index("location")
    for place in ("Uganda", "Norway"):
        alone = model.replace(location=place).run()
        assert rows.loc[place, "willingness_to_pay"] == alone.settings["willingness_to_pay"]
        assert rows.loc[place, "break_even_price_antenatal"] == pytest.approx(
            alone.summary["break_even_price_antenatal"]
        )
    paying = (rows["cost_per_daly_antenatal"] < rows["willingness_to_pay"]).sum()
    assert f"It pays in {paying} places, at each one's own threshold." in world.lead and not world.warnings
    same = across_countries(model.replace(willingness_to_pay=model.willingness_to_pay))
    assert set(same["willingness_to_pay"]) == {model.willingness_to_pay}


def test_the_threshold_is_never_drawn_and_is_repriced_at_once():
    model = NIGERIA.replace(draws=8)
    own = model.run()
    draws, worth = own.tables["draws"], own.settings["willingness_to_pay"]
    net = worth * draws["dalys_averted_both"] - draws["extra_cost_both"]
    assert draws["net_benefit_both"].tolist() == pytest.approx(net.tolist())
    assert "willingness_to_pay" not in own.tables["sensitivity"]["input"].tolist()
    moved = model.replace(willingness_to_pay=900).repriced(own)
    assert moved.summary == model.replace(willingness_to_pay=900).run().summary and local_threshold(moved) is None
    assert model.repriced(moved).summary == own.summary


def test_a_results_settings_give_it_again_and_its_command_needs_no_threshold():
    result = KENYA.run()
    again = MODELS["iron"](**result.settings).run()
    assert again.summary == result.summary and again.inputs.equals(result.inputs)
    assert IronScenarios.changed(result.settings) == {"location": "Kenya", "method": "formulas"}


def test_a_file_can_give_the_threshold():
    model = KENYA.replace(inputs=read_inputs(b"location,measure,value,unit\nKenya,willingness_to_pay,1234,US$"))
    own = model.run()
    assert own.summary == KENYA.replace(willingness_to_pay=1234).run().summary
    assert model.replace(willingness_to_pay=50).repriced(own).settings["willingness_to_pay"] == 50


@pytest.mark.parametrize("model", [IronScenarios, Children])
@pytest.mark.parametrize("location", ["Nigeria", "Norway", "South Asia"])
def test_a_default_run_has_no_note_on_its_method(model, location):
    notes = model(location=location, method="formulas").run().notes
    assert not [note for note in notes if note.kind in (NoteKind.METHOD, NoteKind.DISPUTE)]


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [
        {"effects": "trials"},
        {"effects": "trials", "iv_effect": -2, "calibrate_cap": False, "keep_ifa": False},
        {"inputs": file_of("Kenya", disorders_per_pregnancy=1.3, hemorrhage_per_pregnancy=0.5), "disorders_rr": 1.6},
    ],
)
def test_the_criteria_hold(settings):
    assert check(KENYA.replace(size=300_000, **settings)).query("verdict == 'fail'")["criterion"].tolist() == []


@pytest.mark.slow
def test_the_criteria_notice_a_sampler_that_loses_cases_to_the_cap(monkeypatch):
    monkeypatch.setattr(hemoglobin, "calibrated", lambda risk, *_: risk)
    failed = check(KENYA.replace(size=300_000)).query("verdict == 'fail'")["criterion"]
    assert "Non-fatal disorders per pregnancy" in failed.tolist()
