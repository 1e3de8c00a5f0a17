import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator
from scipy.optimize import brentq

from pregcore import Children, InputError, IronScenarios
from pregcore.engine.progress import no_progress
from pregcore.inputs.values import batch_of
from pregcore.models.children.formulas.birth_weight import birth_weights
from pregcore.models.children.formulas.neonatal import NeonatalSurvival
from pregcore.models.children.tally import GRAM_NODES, NEAREST_CELL, WEEK_NODES

FORMULAS = Children(method="formulas", years=2)


def values_of(model, draw=None, **changes):
    return model.resolve_inputs().values(draw) | {name: np.array(each, ndmin=1) for name, each in changes.items()}


@pytest.mark.parametrize("settings", [{}, {"source": "gbd", "discount_rate": 0.03}, {"entry": "births"}])
def test_a_batch_gives_each_runs_own_summary_and_tables(settings):
    model = FORMULAS.replace(**settings)
    runs = [
        values_of(model, 0),
        values_of(model, 1, stunting_correlation=0.93, iv_birth_weight=-400.0),
        values_of(model, 2, neonatal_mortality=0.2, infant_mortality=0.3, under5_mortality=0.4),
        values_of(model.replace(location="India"), 3),
    ]
    together, summaries = model.calculate_draws(batch_of(runs)), model.calculate_summaries(batch_of(runs))
    for place, alone in enumerate(map(model.calculate, runs)):
        for summary in (together.summary, summaries):
            assert {name: each[place] for name, each in summary.items()} == pytest.approx(alone.summary, rel=1e-6)
        assert together.tables.keys() == alone.tables.keys()
        for name, table in alone.tables.items():
            for column, numbers in table.numbers(table).items():
                found = together.tables[name][column][place]
                np.testing.assert_allclose(found, numbers, rtol=1e-6, atol=1e-8, err_msg=f"{name} {column}")


def test_a_batch_is_refused_if_one_run_cannot_work():
    runs = [values_of(FORMULAS), values_of(FORMULAS, lri_incidence=[1e-5, 1e-5])]
    with pytest.raises(InputError, match="lri_deaths exceed the episodes"):
        FORMULAS.calculate_summaries(batch_of(runs))


def test_more_diarrhea_than_there_is_time_for_is_refused():
    with pytest.raises(InputError, match="furthest from matching diarrhea_incidence"):
        FORMULAS.calculate(values_of(FORMULAS, diarrhea_incidence=[20.0, 20.0], diarrhea_days=60.0))


@pytest.mark.parametrize(("source", "mortality"), [("un", 0.0002), ("un", 0.03), ("un", 0.2), ("gbd", 0.03)])
def test_neonatal_deaths_fall_with_weight_as_a_fine_grid_says(source, mortality):
    values = batch_of([values_of(FORMULAS.replace(source=source), neonatal_mortality=mortality)])
    weights, gains = birth_weights(values), np.array([-500.0, 0, 50, 500])
    surface = RegularGridInterpolator((WEEK_NODES, GRAM_NODES), np.log(values.lbwsg_rr[:, 0])[NEAREST_CELL])
    across, rows, edges = (np.arange(12) + 0.5) / 12, weights.grid.rows, weights.edges[0]
    weeks = (rows[:, :1] + np.diff(rows) * across[1::3]).clip(max=42)[:, None, :, None]
    grams = (edges[:-1, None] + np.diff(edges)[:, None] * across)[:, None]
    shifts, affected = (
        weights.shifts(weights.oral[:, :2])[0].reshape(-1, 1, 1, 1, 1),
        values.lbwsg_affected_share.item(),
    )

    def risks(gain):
        shifted = (grams + shifts + gain).clip(0, 4500)
        return np.where((weeks >= 38) & (shifted >= 3500), 1, np.exp(surface((weeks, shifted))))

    def girls_deaths(scale, risk):
        spared = np.einsum("c,rb,crb", weights.today.ravel(), weights.births[0, 0], np.exp(-scale * risk).mean((3, 4)))
        return 1 - spared * (1 - mortality) ** (1 - affected)

    by_gain = [risks(gain) for gain in gains]
    scale = brentq(lambda each: girls_deaths(each, by_gain[1]) - mortality, 0, 1)
    expected = np.array([girls_deaths(scale, risk) for risk in by_gain])
    survivors = NeonatalSurvival(values, weights).to_day_28(weights.oral[:, :2] + gains[:, None])
    found = 1 - np.einsum("gcrs,cr->g", survivors[:, 0], weights.today[0])
    assert found[1] == pytest.approx(mortality, rel=1e-5)
    assert np.delete(found - found[1], 1) == pytest.approx(np.delete(expected - mortality, 1), rel=5e-3)


@pytest.mark.parametrize("correlation", [0.8, 0.95])
def test_the_routes_agree_where_weight_nearly_decides_growth(correlation):
    model = Children(entry="births")
    values = values_of(model, wasting_correlation=correlation, stunting_correlation=correlation)
    simulated, expected = (
        each.tables["outcomes"].column("ylds")
        for each in (model.simulate(values, no_progress), model.calculate(values))
    )
    np.testing.assert_allclose(simulated, expected, rtol=0.002, atol=1e-9)


def test_iv_iron_counts_the_dalys_that_children_does():
    settings = {"method": "formulas", "discount_rate": 0.1, "years": 2}
    parts = IronScenarios(**settings).run().tables["parts"].set_index("part")
    averted = Children(**settings).run().summary["dalys_averted_antenatal"]
    assert parts.loc["children", "antenatal_dalys_averted"] == pytest.approx(averted)
