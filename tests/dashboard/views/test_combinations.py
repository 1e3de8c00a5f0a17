"""A study's combinations, side by side."""

import numpy as np
import pytest

from dashboard.views.combinations import NOTHING, Combinations
from pregcore import load_study, run_study
from support import ROOT


def study(folder, locations, model="closed", draws=5, vary="sbr_multiplier = [1, 0.5]"):
    text = f'model = "{model}"\nlocations = {locations}\ndraws = {draws}\n'
    (folder / "a.toml").write_text(f'{text}[settings]\nmethod = "formulas"\n[vary]\n{vary}')
    return run_study(folder / "a.toml", folder / "out")


def test_differences_and_sums_are_taken_draw_by_draw(tmp_path):
    finished = study(tmp_path, ["Kenya", "Peru"])
    every = Combinations(finished)
    table = every.ranking("national_stillbirths", next(iter(every.comparators))).table.set_index("combination")
    runs = finished.table("run_summary").query("measure == 'national_stillbirths'")
    by_draw = runs.pivot(index="input_draw", columns=["location", "setting_sbr_multiplier"], values="value")

    def shown(row, column):
        return pytest.approx(table.loc[row, [column, f"lower_{column}", f"upper_{column}"]].tolist())

    def by_hand(values):
        return [values.mean(), *np.percentile(values, [2.5, 97.5])]

    assert by_hand(by_draw["Peru", 0.5] - by_draw["Peru", 1]) == shown("Peru (Stillbirth ×0.5)", "difference")
    both = by_draw["Kenya", 1] + by_draw["Peru", 1]
    assert by_hand(both) == shown("Both places (Stillbirth ×1)", "national_stillbirths")
    assert np.isnan(table.loc["Both places (Stillbirth ×1)", "stillbirth_rate"])
    table = every.ranking("national_stillbirths", "Peru, sbr_multiplier = 1").table.set_index("combination")
    assert by_hand(by_draw["Kenya", 0.5] - by_draw["Peru", 1]) == shown("Kenya (Stillbirth ×0.5)", "difference")


@pytest.mark.parametrize("locations", [["Kenya"], ["Kenya", "Eastern Africa"], ["Kenya", "Both = Kenya + Peru"]])
def test_places_that_overlap_are_not_summed(tmp_path, locations):
    assert not Combinations(study(tmp_path, locations, draws=0)).ranking("national_stillbirths", NOTHING).unranked


def test_each_figure_and_interval_is_that_of_its_own_result(tmp_path):
    finished = study(tmp_path, ["India"], "iron", 3, "iv_cost = [20, 40]")
    every = Combinations(finished)
    for name in ("cost_per_daly_antenatal", "break_even_price_antenatal", "dalys_averted_antenatal"):
        column = every.ranking(name, NOTHING).columns[0]
        assert column.values == pytest.approx([each.summary[name] for each in finished.results.values()])
        assert pytest.approx(np.array([each.interval(name) for each in finished.results.values()])) == column.bounds.T
    total = every.ranking("national_dalys_averted_antenatal", NOTHING)
    column, card = total.columns[0], total.figure.headline.nationally(next(iter(finished.results.values())))
    assert card == [f"Nationally {column.write(column.values[0])} (95%: {column.interval(0)})"]


def test_studies_of_earlier_releases_can_be_compared():
    archives = list((ROOT / "tests/stored").rglob("results.zip"))
    assert archives
    for path in archives:
        every = Combinations(load_study(path))
        assert all(every.ranking(next(iter(every.figures)), NOTHING).ranks[: len(every.names)])
