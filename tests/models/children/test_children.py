import numpy as np
import pytest

from pregcore import Children, InputError, IronScenarios, locations, read_inputs
from pregcore.inputs.figures.birth_table import birth_table, grid_of
from support import every_method

SOUTH_ASIA = Children(location="South Asia")


def own(*rows):
    return read_inputs("\n".join(["location,measure,value,unit", *(f"Ethiopia,{row}" for row in rows)]).encode())


@every_method
def test_a_case_of_depression_is_its_length_times_its_weight(method):
    table = SOUTH_ASIA.replace(method=method).run().tables["scenarios"]
    assert (table["depression_ylds"] / table["depression_cases"]).tolist() == pytest.approx([0.1421] * 5, abs=5e-5)


@pytest.mark.parametrize("location", locations("detailed"))
@pytest.mark.parametrize("draw", [None, 11])
@pytest.mark.parametrize("source", ["un", "gbd"])
def test_the_baseline_returns_its_inputs_by_both_routes(location, draw, source):
    model = Children(location=location, source=source, entry="births", draw=draw)
    baseline, values = model.run().tables["scenarios"].iloc[0], model.resolve_inputs().values(draw)
    grid, cells = grid_of(values), np.r_[1 - values.male_share, values.male_share] @ birth_table(values)
    for column, target, tolerance in (
        ("neonatal_deaths_per_1000", 1000 * values.neonatal_mortality.item(), 1e-3),
        ("infant_deaths_per_1000", 1000 * values.infant_mortality.item(), 1e-3),
        ("under5_deaths_per_1000", 1000 * values.under5_mortality.item(), 1e-3),
        ("wasting", values.wasting.item(), 1e-3),
        ("stunting", values.stunting.item(), 1e-3),
        ("mean_birth_weight", cells @ grid.grams_start + grid.band_grams / 2, 1e-6),
        ("low_birth_weight_share", cells[grid.grams_start < 2500].sum(), 1e-4),
    ):
        assert [baseline[column], baseline[f"expected_{column}"]] == pytest.approx([target] * 2, rel=tolerance), column


@every_method
def test_a_gain_in_weight_eases_wasting_and_stunting_by_the_inputs_slopes(method):
    result = SOUTH_ASIA.replace(method=method, iv_birth_weight=300).run()
    table = result.tables["scenarios"].set_index("scenario")
    change = table.loc["antenatal"] - table.loc["oral"]
    # Those who are spared would have been lighter than most, so the fall is somewhat steeper than the slope.
    assert 0.9 < -change["wasting"] / (5.75e-5 * change["mean_birth_weight"]) < 1.3
    assert 0.8 < -change["stunting"] / (1e-4 * change["mean_birth_weight"]) < 1.3


@every_method
def test_a_childs_death_is_discounted_to_the_start_of_the_run(method):
    outcomes = Children(entry="births", method=method, discount_rate=0.05).run().tables["outcomes"]
    deaths = outcomes.query("scenario == 'baseline' and birth_year == 2024").groupby("age_group").sum(numeric_only=True)
    annuity = (1 - 1.05**-88.87) / np.log(1.05)
    per_death = deaths["ylls"] / deaths["deaths"]
    for group, days in (("early_neonatal", 3.5), ("late_neonatal", 17.5)):
        assert per_death[group] == pytest.approx(annuity * 1.05 ** -(2.5 + days / 365.25), rel=1e-4)
    assert per_death["1_to_4_years"] == pytest.approx(annuity * 1.05 ** -(2.5 + 2.9), rel=0.01)


@every_method
def test_children_without_mothers_come_from_counts_when_a_file_gives_them(method):
    counts = b"location,measure,sex,value,unit\nEthiopia,births_by_sex,female,900,thousands\n"
    inputs = read_inputs(counts + b"Ethiopia,births_by_sex,male,1000,thousands")
    summary = Children(entry="births", source="gbd", inputs=inputs, method=method, years=2.4).run().summary
    assert summary["baseline_live_births"] == pytest.approx(2.4 * 100_000 * 1900 / (7797 + 8184.4))


@pytest.mark.slow
def test_neonatal_deaths_averted_vary_by_under_5_percent_over_seeds():
    averted = [SOUTH_ASIA.replace(seed=seed).run().summary["neonatal_deaths_averted_antenatal"] for seed in range(30)]
    assert np.std(averted, ddof=1) < 0.05 * np.mean(averted)


def test_postpartum_iv_iron_changes_nothing_for_the_child_but_averts_depression():
    table = SOUTH_ASIA.run().tables["scenarios"].set_index("scenario")
    child = table.drop(columns=table.filter(regex="depression|expected"))
    assert child.loc["postpartum"].equals(child.loc["oral"]) and child.loc["both"].equals(child.loc["antenatal"])
    assert table.loc["postpartum", "depression_cases"] < table.loc["oral", "depression_cases"]


def test_an_averted_stillbirth_does_not_look_like_harm():
    result = SOUTH_ASIA.replace(iv_birth_weight=0, stillbirth_rr=20).run()
    table = result.tables["scenarios"].set_index("scenario")
    added = table.loc["antenatal", "dalys"] - table.loc["oral", "dalys"]
    assert added > 0  # more children live, and some of them fall ill
    assert abs(result.summary["dalys_averted_antenatal"]) < added / 4


def test_children_and_depression_are_parts_that_add_to_the_answer():
    model = IronScenarios(location="South Asia", child_dalys=False, depression=False)
    alone, whole = model.run(), model.replace(child_dalys=True, depression=True).run()
    parts = whole.tables["parts"].set_index("part")
    assert parts.loc["mothers", "antenatal_dalys_averted"] == pytest.approx(alone.summary["dalys_averted_antenatal"])
    assert parts.loc["children", "antenatal_dalys_averted"] == pytest.approx(
        SOUTH_ASIA.run().summary["dalys_averted_antenatal"]
    )
    assert parts["antenatal_dalys_averted"].sum() == pytest.approx(whole.summary["dalys_averted_antenatal"])
    assert parts.loc["children", "postpartum_dalys_averted"] == 0
    assert "birth weight" in parts.loc["children", "its_own_assumed_inputs"]
    inert = model.replace(child_dalys=True, depression=True, iv_effect=0, iv_birth_weight=0).run()
    assert inert.summary["dalys_averted_both"] == 0


def test_a_shorter_follow_up_stops_counting():
    table = Children(entry="births", source="gbd", follow_up_years=1).run().tables["scenarios"]
    assert table["under5_deaths_per_1000"][0] == pytest.approx(40.8, rel=1e-3)


def test_a_users_file_replaces_child_inputs():
    summary = Children(entry="births", inputs=own("neonatal_mortality,20,per 1000")).run().summary
    assert summary["baseline_neonatal_deaths_per_1000"] == pytest.approx(20)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("diarrhea_deaths,900,per 100000", "diarrhea_deaths.* cannot exceed"),
        ("infant_mortality,20,per 1000", "infant_mortality must be above neonatal_mortality"),
        ("severe_wasting,9,percent", "severe_wasting .* exceeds wasting"),
        ("stunting,85,percent", "mild_stunting and stunting add up to 105%"),
        ("exclusive_breastfeeding,0.99,share", "exclusive_breastfeeding and no_breastfeeding add up"),
    ],
)
def test_inputs_that_contradict_each_other_are_refused_by_name(row, cause):
    with pytest.raises(InputError, match=cause):
        Children(source="gbd", inputs=own(row), size=10).run()


@pytest.mark.filterwarnings("error")
def test_more_measles_than_once_in_a_life_is_refused():
    rows = (f"\nEthiopia,measles_incidence,{ages},0.9,per person" for ages in ("0.077,1", "1,5"))
    inputs = read_inputs(f"location,measure,age_start,age_end,value,unit{''.join(rows)}".encode())
    with pytest.raises(InputError, match="furthest from matching measles_incidence"):
        Children(inputs=inputs, size=10).run()


@pytest.mark.parametrize("settings", [{}, {"years": 1.3, "follow_up_years": 2.6, "discount_rate": 0.1, "draw": 3}])
@pytest.mark.parametrize("source", ["un", "gbd"])
def test_where_nothing_is_left_to_chance_the_routes_agree_in_every_cell(settings, source):
    for name, table in Children(entry="births", location="Nigeria", source=source, **settings).run().tables.items():
        for column in (column for column in table if f"expected_{column}" in table):
            expected = table[f"expected_{column}"]
            np.testing.assert_allclose(table[column], expected, rtol=0.002, atol=1e-9, err_msg=f"{name} {column}")
