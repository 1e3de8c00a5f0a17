"""A stored result's line list: rebuilt and checked against its tables, or kept as Parquet."""

import shutil
from dataclasses import replace

import pandas as pd
import pytest

from pregcore import Births, Children, ClosedCohort, InputError, IronScenarios, OpenCohort, load, run_study
from pregcore.results import storage
from support import SIMULATIONS
from support.folders import contents

every_model = pytest.mark.parametrize("model", SIMULATIONS.values())
SBR = "location,measure,value,lower,upper,unit\n{},sbr,0.03123456789,0.02,0.04,ratio"
BY_YEAR = "location,measure,year,value,unit\nKenya,sbr,2021,0.02,ratio\nKenya,sbr,2023,0.09,ratio"


def saved(result, folder, **options):
    result.save(folder / "out", **options)
    return load(folder / "out")


@every_model
def test_the_first_simulants_are_rebuilt_exactly_after_one_run_to_check_the_tables(model, tmp_path, monkeypatch):
    result, sizes, simulate = model(size=2000).run(), [], model.simulate
    monkeypatch.setattr(model, "simulate", lambda self, *rest: sizes.append(self.size) or simulate(self, *rest))
    loaded = saved(result, tmp_path)
    assert sizes == []
    for limit in (100, 300):
        pd.testing.assert_frame_equal(loaded.simulants(limit), result.simulants(limit), check_exact=True)
    assert sizes == [2000]


@pytest.mark.parametrize(
    ("model", "file"),
    [
        (ClosedCohort(location="Kenya"), SBR.format("Kenya")),
        (ClosedCohort(location="Town", like="India", draw=4), SBR.format("Town")),
        (ClosedCohort(location="Pair = Kenya + India", draw=3), SBR.format("Kenya")),
        (ClosedCohort(location="Eastern Africa", draws=2), SBR.format("Kenya")),
        (
            OpenCohort(location="Kenya", rates="by_year", reach_by=2024, loss_multiplier=0.5, method="simulation"),
            BY_YEAR,
        ),
        (OpenCohort(location="Kenya", rates="by_year", draw=2), BY_YEAR),
        (ClosedCohort(location="Ethiopia", draw=1), "location,measure,value,unit\nEthiopia,sbr,0.09,ratio"),
        (
            ClosedCohort(location="Kenya", year=2030, draw=1),
            "location,measure,value,unit\nKenya,total_fertility,5,births per woman",
        ),
        (Births(location="Town", like="India"), SBR.format("Town")),
        (IronScenarios(location="Kenya", year=2030, draw=1, ifa_coverage=0.3, iv_cost=20), SBR.format("Kenya")),
        (IronScenarios(location="Town", like="India", depression=True), SBR.format("Town")),
        (Children(location="Kenya", rates="by_year"), BY_YEAR),
    ],
)
def test_a_line_list_needs_none_of_the_files_that_its_run_read(model, file, tmp_path):
    (tmp_path / "mine.csv").write_text(file)
    result = model.replace(inputs=tmp_path / "mine.csv", size=1000).run()
    loaded = saved(result, tmp_path)
    (tmp_path / "mine.csv").unlink()
    pd.testing.assert_frame_equal(loaded.simulants(), result.simulants(), rtol=1e-9)


def test_a_file_that_has_changed_does_not_reach_the_line_list(tmp_path):
    (tmp_path / "mine.csv").write_text(SBR.format("Kenya"))
    result = ClosedCohort(location="Kenya", inputs=tmp_path / "mine.csv", size=1000).run()
    loaded = saved(result, tmp_path)
    (tmp_path / "mine.csv").write_text("location,measure,value,unit\nKenya,sbr,0.15,ratio")
    pd.testing.assert_frame_equal(loaded.simulants(), result.simulants(), rtol=1e-9)


def test_a_large_regions_draw_is_kept_although_its_members_are_not(tmp_path):
    (tmp_path / "mine.csv").write_text(SBR.format("Kenya"))
    result = ClosedCohort(location="Eastern Africa", inputs=tmp_path / "mine.csv", draw=1, size=1000).run()
    saved(result, tmp_path).save(tmp_path / "again")
    (tmp_path / "mine.csv").unlink()
    assert load(tmp_path / "again").simulants().equals(result.simulants())


@pytest.mark.parametrize("damage", [lambda asfr: asfr[:3], lambda asfr: asfr * float("nan"), lambda asfr: -asfr])
def test_a_draw_that_is_impossible_is_refused(damage, tmp_path):
    result = ClosedCohort(draw=1, size=100).run()
    drawn = result.drawn() | {"asfr": damage(result.drawn().asfr)}
    with pytest.raises(InputError, match="cannot be rebuilt"):
        saved(replace(result, drawn=lambda: drawn), tmp_path).simulants()


@pytest.mark.parametrize("changed", ["summary", "table", "seed"])
def test_a_line_list_that_would_disagree_by_one_woman_is_refused_and_the_advice_works(changed, tmp_path):
    result = ClosedCohort(size=1000).run()
    outcomes = result.tables["outcomes"]
    changes = {
        "summary": {"summary": result.summary | {"stillbirths": result.summary["stillbirths"] + 1}},
        "table": {"tables": result.tables | {"outcomes": outcomes.assign(count=outcomes["count"] + [1, -1, 0])}},
        "seed": {"settings": result.settings | {"seed": 1}},
    }
    loaded = saved(replace(result, **changes[changed]), tmp_path)
    with pytest.raises(InputError, match=r"cannot be rebuilt.*MODELS\[result.model\]\(\*\*result.settings\).run\(\)"):
        loaded.simulants(10)
    assert len(SIMULATIONS[loaded.model](**loaded.settings).run().simulants()) == 1000


@pytest.mark.filterwarnings("ignore:.*edited")
def test_an_edited_table_is_not_held_against_the_line_list_even_once_saved_again(tmp_path):
    result = ClosedCohort(size=1000).run()
    result.save(tmp_path / "edited")
    for name, edit in (("outcomes", {"count": 7}), ("inputs", {"value": -1})):
        pd.read_csv(tmp_path / f"edited/{name}.csv").assign(**edit).to_csv(tmp_path / f"edited/{name}.csv", index=False)
    for loaded in (load(tmp_path / "edited"), saved(load(tmp_path / "edited"), tmp_path)):
        assert loaded.simulants().equals(result.simulants())


def test_a_studys_mean_has_no_line_list_but_its_only_run_has(tmp_path):
    def study(seeds):
        (tmp_path / "study.toml").write_text(
            f'model = "closed"\nseeds = {seeds}\ntables = "outcomes"\n[settings]\nsize = 100'
        )
        return run_study(tmp_path / "study.toml", tmp_path / str(len(seeds))).results["Ethiopia"]

    assert study([5]).simulants().equals(ClosedCohort(size=100, seed=5).run().simulants())
    with pytest.raises(InputError, match="pooled from a study's runs"):
        study([5, 6]).simulants()


@every_model
def test_a_line_list_that_was_saved_is_served_without_a_run(model, tmp_path, monkeypatch):
    result = model(size=500).run()
    monkeypatch.delattr(model, "simulate")
    monkeypatch.chdir(tmp_path)
    result.save("out", line_list=True)
    loaded = load("out")
    monkeypatch.chdir("out")
    for limit in (None,) if model is Births else (None, 70):
        pd.testing.assert_frame_equal(loaded.simulants(limit), result.simulants(limit), check_exact=True)


@pytest.mark.parametrize("model", [Births(size=500), Children(size=500, entry="births")])
def test_fewer_newborns_from_counts_are_not_the_first_of_those_saved(model, tmp_path):
    result = model.run()
    assert saved(result, tmp_path, line_list=True).simulants(70).equals(result.simulants(70))


@pytest.fixture(scope="module")
def with_line_list(tmp_path_factory):
    result, folder = ClosedCohort(size=100).run(), tmp_path_factory.mktemp("listed")
    result.save(folder, line_list=True)
    return result, folder


@pytest.fixture
def listed(with_line_list, tmp_path):
    result, folder = with_line_list
    return result, shutil.copytree(folder, tmp_path / "out") / "line_list.parquet"


def test_a_line_list_that_changed_is_neither_served_nor_replaced(listed):
    result, file = listed
    for content in (file.read_bytes()[:-9], result.simulants(99).to_parquet()):
        file.write_bytes(content)
        with pytest.raises(InputError, match=r"line_list\.parquet is damaged.*Move it away"):
            load(file.parent).simulants()
        with pytest.raises(InputError, match=r"holds line_list\.parquet"):
            result.save(file.parent, overwrite=True, line_list=True)
    result.save(file.parent, overwrite=True)
    assert file.read_bytes() == content and load(file.parent).simulants().equals(result.simulants())


def test_a_line_list_that_was_moved_away_is_rebuilt(listed):
    result, file = listed
    file.unlink()
    assert load(file.parent).simulants().equals(result.simulants())


def test_overwriting_removes_the_earlier_line_list_unless_it_was_read(listed):
    result, file = listed
    with pytest.raises(InputError, match="read"):
        load(file.parent).save(file.parent, overwrite=True)
    result.save(file.parent, overwrite=True)
    assert not file.exists()


def test_a_line_list_with_more_rows_than_any_run_gives_is_not_unpacked(listed, monkeypatch):
    monkeypatch.setattr(storage, "MOST_ROWS", 99)
    monkeypatch.delattr(pd, "read_parquet")
    with pytest.raises(InputError, match="damaged"):
        load(listed[1].parent).simulants()


def test_nothing_is_saved_if_the_line_list_that_was_asked_for_cannot_be(listed):
    result, file = listed
    huge, before = replace(result, settings=result.settings | {"size": 10**8}), contents(file.parent)
    for each, words in ((ClosedCohort(method="formulas").run(), "Only a simulation"), (huge, "at most 10,000,000")):
        with pytest.raises(InputError, match=words):
            each.save(file.parent, overwrite=True, line_list=True)
    assert contents(file.parent) == before
