"""Intervals and ranks across places and years."""

import numpy as np
import pandas as pd
import pytest

from pregcore import (
    Births,
    Children,
    ClosedCohort,
    InputError,
    IronScenarios,
    OpenCohort,
    across_countries,
    across_years,
    read_inputs,
)
from pregcore.models.sweeps import sweep_of_places
from pregcore.results.ranks import rank_interval, ranks, ranks_by_draw
from support.files import saved

PLACES = ["Kenya", "Uganda", "Tanzania", "Norway"]
NAN, INF = np.nan, np.inf


def own_run(model, place, **settings):
    return model.replace(location=place, method="formulas", **settings).run()


def ends(row, name):
    return [row[f"lower_{name}"], row[f"upper_{name}"]]


@pytest.mark.parametrize(
    "model",
    [ClosedCohort(year=2030), OpenCohort(years=1, all_shifts=True), Births(years=1), Children(), IronScenarios()],
    ids=lambda each: each.kind,
)
def test_a_places_intervals_are_those_of_its_own_run(model):
    places = ["Norway", "Uganda + Rwanda"]
    table = across_countries(model.replace(draws=4), locations=places)
    for place, (_, row) in zip(places, table.iterrows()):
        result = own_run(model, place, draws=4)
        for name in result.tables["intervals"]["measure"]:
            assert ends(row, name) == pytest.approx(result.interval(name), rel=1e-5), (place, name)


def test_a_draw_that_averts_nothing_is_the_dearest_and_the_last(monkeypatch):
    calculate = IronScenarios.calculate_summaries

    def without_gain_in_draw_0(model, batch):
        figures = calculate(model, batch)
        if len(gain := figures["dalys_averted_antenatal"]) == 5:
            gain[0], figures["cost_per_daly_antenatal"][0] = -1, NAN
        return figures

    monkeypatch.setattr(IronScenarios, "calculate_summaries", without_gain_in_draw_0)
    table = across_countries(IronScenarios(), locations=["Chad", "Norway"], draws=5)
    assert table["upper_cost_per_daly_antenatal"].tolist() == [INF, INF]
    assert table["rank_cost_per_daly_antenatal"].tolist() == [1, 2]
    assert table["lower_rank_cost_per_daly_antenatal"].tolist() == [1, 2]


def test_places_are_ranked_within_each_draw():
    model = ClosedCohort()
    table = across_countries(model, locations=PLACES, draws=41).set_index("location")
    by_draw = pd.DataFrame({each: own_run(model, each, draws=41).tables["draws"]["stillbirths"] for each in PLACES})
    ordered = np.sort(by_draw.rank(axis=1, ascending=False), axis=0)
    assert table["lower_rank_stillbirths"].tolist() == ordered[1].tolist()
    assert table["upper_rank_stillbirths"].tolist() == ordered[-2].tolist()
    assert table["rank_stillbirths"].tolist() == table["stillbirths"].rank(ascending=False).tolist()
    assert ends(table.loc["Norway"], "rank_stillbirths") == [4, 4]
    assert ends(table.loc["Uganda"], "rank_stillbirths") == [1, 3]
    assert table[["lower_rank_pregnancies", "upper_rank_pregnancies"]].eq(1).all(axis=None)  # the same everywhere


def test_ties_blanks_and_endless_costs_have_their_ranks():
    values = np.array([[3, 1, 3 + 1e-12, NAN, 0], [INF, 2, INF, NAN, 5]])
    np.testing.assert_array_equal(ranks(values, ascending=True), [[3, 2, 3, NAN, 1], [4, 1, 4, NAN, 2]])
    np.testing.assert_array_equal(ranks(values[0], ascending=False), [1, 3, 1, NAN, 4])
    points, by_draw = np.array([1, 2, 3, NAN]), np.array([[NAN, 5, 4, 0], [9, 5, 4, 0]])
    np.testing.assert_array_equal(ranks_by_draw(points, by_draw, True), [[NAN, 3, 2, NAN], [3, 2, 1, NAN]])
    assert rank_interval(np.array([[1.0], [2], [2], [3]])).ravel().tolist() == [1, 3]


@pytest.mark.parametrize("refused", [2, 3])
def test_a_few_refused_draws_are_left_out_and_counted_and_more_leave_no_interval(monkeypatch, refused):
    model, calculate = ClosedCohort(draws=100), ClosedCohort.calculate_summaries
    usual = across_countries(model, locations=PLACES).set_index("location")
    kept = own_run(model, "Kenya").tables["draws"]["stillbirths"][refused:]
    bad = model.replace(location="Kenya").resolve_inputs().batch(range(refused)).sbr

    def refusing(model, batch):
        if np.isclose(batch.sbr.T, bad, rtol=1e-12, atol=0).any():
            raise InputError("Too many.")
        return calculate(model, batch)

    monkeypatch.setattr(ClosedCohort, "calculate_summaries", refusing)
    table = across_countries(model, locations=PLACES).set_index("location")
    kenya = table.loc["Kenya"]
    assert table["refused_draws"].tolist() == [refused, 0, 0, 0] and kenya["draw_problem"] == "In draw 0: Too many."
    wanted = np.percentile(kept, [2.5, 97.5]) if refused == 2 else [NAN, NAN]
    assert ends(kenya, "stillbirths") == pytest.approx(wanted, nan_ok=True)
    assert np.isnan(kenya["upper_rank_stillbirths"]) == (refused == 3)
    assert kenya["stillbirths"] == usual.loc["Kenya", "stillbirths"] and not kenya["problem"]
    assert table["upper_stillbirths"][1:].tolist() == pytest.approx(usual["upper_stillbirths"][1:].tolist())
    assert ends(table.loc["Norway"], "rank_stillbirths") == [4, 4]


def test_a_place_with_a_problem_has_no_rank_and_takes_none():
    rows = [["location", "measure", "value", "unit"], ["Kenya", "sbr", -1, "ratio"], ["Chad", "sbr", 0.03, "ratio"]]
    table = across_countries(ClosedCohort(inputs=read_inputs(saved(rows))), locations=PLACES, draws=5)
    assert table.filter(regex="^(rank|lower|upper)_").iloc[0].isna().all() and "row 2" in table["problem"][0]
    assert ends(table.iloc[3], "rank_stillbirths") == [3, 3]


def test_a_borrowed_population_gives_no_national_interval():
    inputs = read_inputs(saved([["Region", "Stillbirth rate"], ["Luapula", 40]]), country="Zambia")
    table = across_countries(ClosedCohort(inputs=inputs), locations=["Luapula", "Zambia"], draws=3)
    assert table["upper_national_stillbirths"].isna().tolist() == [True, False]
    assert table["upper_stillbirths"].notna().all()


def test_each_year_has_the_interval_of_its_own_run():
    model = ClosedCohort(location="Kenya")
    table = across_years(model, [2000, 2040], draws=5)
    for _, row in table.iterrows():
        result = own_run(model, "Kenya", year=row["year"], draws=5)
        assert ends(row, "national_live_births") == pytest.approx(result.interval("national_live_births"))
    assert "rank_stillbirths" not in table


def test_the_keyword_replaces_the_models_draws_and_progress_only_rises():
    shares = []
    assert "lower_stillbirths" not in across_countries(ClosedCohort(draws=5), locations=PLACES, draws=0)
    across_countries(ClosedCohort(), shares.append, locations=PLACES, draws=3)
    assert shares == sorted(shares) and shares[-1] == pytest.approx(1)


@pytest.mark.parametrize("sweep", [across_countries, across_years])
@pytest.mark.parametrize(("draw", "draws"), [(None, 1), (None, -1), (None, 1001), (None, "many"), (3, 10)])
def test_draws_that_cannot_give_an_interval_are_refused(sweep, draw, draws):
    with pytest.raises(InputError, match="draws"):
        sweep(ClosedCohort(draw=draw), draws=draws)


def test_draws_that_were_run_before_a_stop_are_kept():
    sweep = sweep_of_places(ClosedCohort(draws=3), PLACES)

    def stop(share):
        if share > 0.6:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sweep.run_draws(range(4), stop)
    assert sweep.undrawn(range(4)) == [2, 3] and sweep.drawn([0, 1]) and not sweep.drawn([0, 2])


def test_a_place_that_is_listed_twice_is_refused_as_it_would_take_two_ranks():
    with pytest.raises(InputError, match="names Kenya twice"):
        across_countries(ClosedCohort(), locations=["Kenya", "KEN", "Chad"])
