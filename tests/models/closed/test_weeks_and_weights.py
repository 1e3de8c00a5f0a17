"""With default settings, births have the weeks and weights that registers find."""

import pytest

from dashboard.views import VIEWS
from pregcore import Children, ClosedCohort, OpenCohort
from support import assert_mean


def test_about_12_percent_of_american_births_are_in_week_37():
    """NCHS has 11.7% in 2021, and the most in week 39."""
    result = ClosedCohort(location="United States").run()
    weeks = result.tables["gestation"].query("outcome == 'live_birth'").set_index("week")
    for counts in (weeks["count"], weeks["expected_count"]):
        assert counts[37] / counts.sum() == pytest.approx(0.117, abs=0.025) and counts.idxmax() == 39


@pytest.mark.parametrize(
    ("model", "weeks"),
    [
        (ClosedCohort(size=400_000), "duration_weeks"),
        (OpenCohort(size=500_000), "duration_weeks"),
        (Children(size=500_000, entry="births", follow_up_years=0.08), "gestation_weeks"),
    ],
    ids=["closed", "open", "children"],
)
@pytest.mark.parametrize("location", ["Ethiopia", "United States"])
def test_a_line_list_has_real_weights(model, weeks, location):
    """INTERGROWTH-21st has 1,100 g at 28 weeks, and boys about 110 g heavier at term. Places differ by a tenth."""
    babies = model.replace(location=location).run().simulants().dropna(subset="birth_weight_grams")
    grams = babies["birth_weight_grams"]
    assert grams[babies[weeks] // 1 == 28].mean() == pytest.approx(1100, rel=0.1)
    assert grams.min() >= 250 and babies[weeks].between(22, 44).all()
    assert 80 < grams[babies["infant_sex"] == "male"].mean() - grams[babies["infant_sex"] == "female"].mean() < 140


def test_no_mothers_shift_takes_a_child_under_the_lightest_band():
    model = Children(entry="births", size=300_000, follow_up_years=0.08)
    values = model.resolve_inputs().values()
    very_preterm = values | {"preterm_birth": values["preterm_birth"] * 0 + 0.5}
    children = model.simulate(very_preterm, lambda share: None).line_list(model.size)
    assert children["birth_weight_grams"].min() == 250


def test_the_sampler_returns_both_shares():
    model = ClosedCohort(location="India", size=1_000_000)
    babies, values = model.run().simulants().query("outcome == 'live_birth'"), model.resolve_inputs().values()
    assert_mean(babies["duration_weeks"] < 37, values["preterm_birth"].item())
    assert_mean(babies["birth_weight_grams"] < 2500, values["low_birth_weight"].item())


@pytest.mark.parametrize(("source", "weeks"), [("un", 50), ("gbd", 48)])
def test_women_are_followed_until_all_have_recovered(source, weeks):
    states = ClosedCohort(source=source).run().tables["states_by_week"].query("state == 'not_pregnant'")
    assert states["week"].max() == weeks and states["count"].iloc[-2] < states["count"].iloc[-1] == 100_000


@pytest.mark.parametrize(
    ("location", "counts", "week_37", "grams"),
    [("Ethiopia", [62469, 1164, 36367], 15888, 3131.949849), ("South Asia", [71150, 1310, 27540], 17959, 3038.243699)],
)
def test_gbds_cells_give_the_counts_of_release_0_2(location, counts, week_37, grams):
    result = ClosedCohort(location=location, source="gbd", seed=7).run()
    assert result.tables["outcomes"]["count"].tolist() == counts
    assert result.tables["gestation"].query("week == 37")["count"].sum() == week_37
    assert result.summary["mean_birth_weight_grams"] == pytest.approx(grams, abs=1e-6)


@pytest.mark.parametrize(("year", "named"), [(None, 2021), (2030, 2030)])
def test_the_sentence_names_the_year_and_what_it_counts(year, named):
    (sentence,) = VIEWS["closed"].lead(ClosedCohort(year=year, method="formulas").run())
    assert f"In Ethiopia in {named}, " in sentence and "end in a birth or in a loss that needs care" in sentence
