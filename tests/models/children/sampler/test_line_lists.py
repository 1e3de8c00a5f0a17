"""Single children, against the inputs and against the tables."""

import pytest
from scipy import stats

from pregcore import Births, Children, IronScenarios
from support import SIGMAS, assert_count, assert_mean

SOUTH_ASIA = Children(location="South Asia")


def test_single_children_have_the_input_low_birth_weight():
    model = Children(location="Nigeria", entry="births", size=500_000, follow_up_years=0.08)
    for source, share in (("un", model.resolve_inputs().values()["low_birth_weight"].item()), ("gbd", 0.1008)):
        assert_mean(model.replace(source=source).run().simulants()["birth_weight_grams"] < 2500, share)


@pytest.mark.slow
def test_single_children_agree_with_the_formulas():
    result = Children(location="Nigeria", entry="births", size=1_500_000).run()
    children = result.simulants()
    totals = result.tables["outcomes"].query("scenario == 'baseline'").groupby("cause").sum(numeric_only=True)
    for cause, deaths in children["cause_of_death"].value_counts().items():
        assert_count(deaths, totals.loc[cause, "deaths"])
    for infection in ("diarrhea", "lri", "measles"):
        assert_mean(children[f"{infection}_episodes"], totals.loc[infection, "episodes"] / len(children))
    assert children["measles_episodes"].max() == 1
    assert_count(len(children), Births(location="Nigeria", size=1_500_000).run().summary["births"])


def test_stunting_goes_with_low_birth_weight_as_strongly_as_the_input_says():
    children = Children(entry="births", size=300_000).run().simulants().query("age_at_exit > 0.08")
    lighter = children[children["birth_weight_grams"] < children["birth_weight_grams"].median()]
    stunted = children["stunting"].isin(["moderate", "severe"])
    both = stats.multivariate_normal(cov=[[1, 0.5827], [0.5827, 1]]).cdf([0, stats.norm.ppf(stunted.mean())])
    assert_mean(stunted[lighter.index], 2 * both)


@pytest.mark.slow
def test_deaths_averted_agree_with_counting_linked_children():
    result = SOUTH_ASIA.replace(size=600_000, iv_birth_weight=300, scale_up_year=2022).run()
    children = result.simulants()
    pairs = children.query("scenario == 'oral'").merge(
        children.query("scenario == 'antenatal'"), on=["woman", "entrant", "pregnancy"]
    )
    saved = (pairs["cause_of_death_x"] == "neonatal") & (pairs["cause_of_death_y"] != "neonatal")
    assert_count(saved.sum(), result.summary["neonatal_deaths_averted_antenatal"])
    assert saved.sum() > SIGMAS**2 and pairs.loc[saved, "antenatal_iv_y"].all()


def test_the_line_list_joins_child_to_mother():
    settings = {"location": "India", "size": 5000}
    mothers = IronScenarios(**settings).run().simulants().query("outcome == 'live_birth'")
    joined = (
        Children(**settings)
        .run()
        .simulants()
        .merge(mothers, on=["scenario", "woman", "entrant", "pregnancy"], how="outer")
    )
    assert len(joined) == len(mothers) and joined["mother_age_at_end"].equals(joined["age_at_end"])
