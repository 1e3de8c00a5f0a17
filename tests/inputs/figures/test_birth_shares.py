"""Which table of births a run gets from its source, its files and its members."""

import numpy as np
import pandas as pd
import pytest

from pregcore import Children, ClosedCohort, InputError, IronScenarios, across_countries, load, read_inputs
from pregcore.inputs.catalogue import Catalogue, built_in
from pregcore.inputs.figures.birth_table import folded
from pregcore.inputs.listing import any_figure, template
from support.world import file_of

KENYA = ClosedCohort(location="Kenya", method="formulas")
BOTH_SHARES = {"preterm_birth", "low_birth_weight"}


def traced(result):
    """The measures by which the place's own inputs give its table."""
    inputs = result.inputs
    return set(inputs.loc[inputs["location"] == inputs["location"][0], "measure"]) & {"lbwsg", *BOTH_SHARES}


def preterm_share(result):
    weeks = result.tables["gestation"].query("outcome == 'live_birth'")
    return weeks.query("week < 37")["count"].sum() / weeks["count"].sum()


def cells_for(place):
    """A file with GBD's 58 cells for Ethiopia, under another name."""
    rows = template(built_in("gbd"), "Ethiopia").query("measure == 'lbwsg'")
    return read_inputs(rows.assign(location=place, source="A survey"), name="cells.csv")


def test_a_result_traces_the_weekly_table_by_its_two_shares():
    result = KENYA.run()
    rows = result.inputs.set_index("measure").loc[sorted(BOTH_SHARES)]
    assert traced(result) == BOTH_SHARES and len(rows) == 2
    assert rows["source"].all() and (rows["upper"] > rows["lower"]).all()
    assert preterm_share(result) == pytest.approx(rows.loc["preterm_birth", "value"] / 100)


@pytest.mark.parametrize("changes", [{"draw": 5}, {"year": 1995}])
def test_a_draw_or_another_year_moves_the_shares_and_rebuilds_the_table(changes):
    model = KENYA.replace(**changes)
    share = preterm_share(model.run())
    assert share == pytest.approx(model.resolve_inputs().values(model.draw)["preterm_birth"].item())
    assert share != pytest.approx(preterm_share(KENYA.run()), rel=1e-3)


def test_a_file_with_one_share_rebuilds_the_weekly_table_and_keeps_the_other():
    model = KENYA.replace(inputs=file_of("Kenya", preterm_birth=0.14))
    result, (ours, usual) = model.run(), (each.resolve_inputs().values() for each in (model, KENYA))
    assert traced(result) == BOTH_SHARES and preterm_share(result) == pytest.approx(0.14)
    assert ours["low_birth_weight"] == usual["low_birth_weight"]


def test_a_users_cells_stay_as_they_are_and_are_raked():
    result = KENYA.replace(inputs=cells_for("Kenya")).run()
    assert traced(result) == {"lbwsg"} and preterm_share(result) == pytest.approx(0.1635, abs=5e-5)
    raked = KENYA.replace(inputs=[cells_for("Kenya"), file_of("Kenya", preterm_birth=0.14)]).run()
    assert traced(raked) == {"lbwsg"} and preterm_share(raked) == pytest.approx(0.14)


def test_a_borrower_gets_its_lenders_kind_of_table():
    borrower = KENYA.replace(location="Mayotte", like="Kenya")  # which has no published birth weights
    assert preterm_share(borrower.run()) == pytest.approx(preterm_share(KENYA.run()))
    assert traced(borrower.run()) == BOTH_SHARES
    assert traced(borrower.replace(inputs=cells_for("Kenya")).run()) == {"lbwsg"}
    assert traced(borrower.replace(location="Uganda", inputs=cells_for("Kenya")).run()) == BOTH_SHARES


@pytest.mark.parametrize("place", ["Kenya", "Eastern Africa (UN)"])
def test_a_users_shares_are_refused_if_no_table_has_them_and_noted_if_unlikely(place):
    def run(preterm, light):
        shares = file_of(place, preterm_birth=preterm, low_birth_weight=light)
        return KENYA.replace(location=place, inputs=shares).run()

    with pytest.raises(InputError, match=r"preterm_birth \(45.0%\) and low_birth_weight \(1.0%\) of .*mine.csv"):
        run(0.45, 0.01)
    assert any("unlikely together" in note for note in run(0.05, 0.45).notes)
    assert not any("unlikely together" in note for note in run(0.13, 0.274).notes)


def test_a_draw_of_a_users_shares_is_never_refused():
    shares = file_of("Kenya", preterm_birth=(0.2, 0.02, 0.5), low_birth_weight=(0.03, 0.01, 0.09))
    result = Children(location="Kenya", entry="births", method="formulas", inputs=shares, draws=40).run()
    assert len(result.tables["draws"]) == 40 and result.tables["draws"]["baseline_mean_birth_weight"].max() > 4400


@pytest.mark.parametrize(
    ("settings", "measures"),
    [({}, BOTH_SHARES), ({"draw": 3}, BOTH_SHARES), ({"inputs": cells_for("Kenya")}, {"lbwsg"})],
)
def test_a_region_weights_its_members_shares_or_folds_if_their_tables_differ(settings, measures):
    region, *members = (KENYA.replace(location=name, **settings).run() for name in ("KEN + UGA", "KEN", "UGA"))
    mean = np.average(
        [*map(preterm_share, members)], weights=[each.summary["national_live_births"] for each in members]
    )
    assert traced(region) == measures
    assert preterm_share(region) == pytest.approx(mean, rel=1e-5)  # GBD's cells are rounded, and do not quite add to 1


def test_a_mixed_regions_batch_of_draws_is_its_single_draws():
    inputs = KENYA.replace(location="Eastern Africa", inputs=cells_for("Kenya")).resolve_inputs()
    np.testing.assert_allclose(inputs.batch(range(3))["lbwsg"][:, 2], inputs.values(2)["lbwsg"], atol=1e-14)


def test_cells_for_a_whole_region_replace_its_members_shares():
    place = "Eastern Africa (UN)"
    result = KENYA.replace(location=place, inputs=cells_for(place)).run()
    assert traced(result) == {"lbwsg"} and preterm_share(result) == pytest.approx(0.1635, abs=5e-5)


@pytest.mark.slow
def test_a_map_takes_countries_with_both_kinds_of_table():
    model = IronScenarios(method="formulas", child_dalys=True, inputs=cells_for("Kenya"))
    table = across_countries(model).set_index("location")["dalys_averted_antenatal"]
    for name in ("Kenya", "Kiribati"):
        assert table[name] == pytest.approx(model.replace(location=name).run().summary["dalys_averted_antenatal"])


def test_a_template_has_both_shares_and_the_folded_table():
    rows = template(built_in(), "Kenya").set_index("measure")["value"]
    np.testing.assert_allclose(rows["lbwsg"] / 1e4, folded(KENYA.resolve_inputs().values()), rtol=1e-9)
    assert rows["preterm_birth"] / 100 == pytest.approx(any_figure(built_in(), "Kenya", "preterm_birth").values.item())
    assert not BOTH_SHARES & set(template(built_in("gbd"), "Ethiopia")["measure"])


@pytest.mark.parametrize("files", [(), (file_of("Kenya", preterm_birth=0.14),)])
def test_a_templates_table_counts_only_if_one_of_its_cells_is_edited(files):
    rows, before = template(Catalogue(files), "Kenya"), KENYA.replace(inputs=files).run()
    is_cell = rows["measure"] == "lbwsg"

    def run(values):
        return KENYA.replace(inputs=read_inputs(rows.assign(value=values))).run()

    assert run(rows["value"]).summary == pytest.approx(before.summary, rel=1e-9)
    assert traced(run(rows["value"].mask(is_cell, rows["value"].round(2)))) == BOTH_SHARES  # as a spreadsheet may
    assert preterm_share(run(rows["value"].mask(rows["measure"] == "preterm_birth", 11))) == pytest.approx(0.11)
    assert traced(run(rows["value"] + (rows.index == rows.index[is_cell][48]))) == {"lbwsg"}


@pytest.mark.parametrize("location", ["Kenya", "Kenya + Uganda"])
@pytest.mark.parametrize("draw", [None, 3])
def test_a_stored_results_inputs_rebuild_its_line_list_and_can_be_given_back(tmp_path, location, draw):
    model = ClosedCohort(location=location, size=2000, draw=draw)
    (result := model.run()).save(tmp_path)
    pd.testing.assert_frame_equal(load(tmp_path).simulants(), result.simulants())
    if location == "Kenya" or draw is None:  # a region's own rows replace its members', whose draws they lack
        assert model.replace(inputs=tmp_path / "inputs.csv").run().summary == pytest.approx(result.summary, rel=1e-9)
