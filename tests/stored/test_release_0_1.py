"""Results of all five models as release 0.1 saved them. Never rewrite these samples."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import dashboard
import pregcore
from support import SIMULATIONS, assert_count

HERE = Path(__file__).parent / "release-0.1"


@pytest.fixture(autouse=True)
def beside_its_input_file(monkeypatch):
    monkeypatch.chdir(HERE)


@pytest.mark.parametrize("kind", SIMULATIONS)
def test_it_opens_whole_and_makes_a_report(kind, tmp_path):
    result, saved = pregcore.load(kind), json.loads((HERE / kind / "result.json").read_text())
    assert {name: value for name, value in result.summary.items() if value == value} == {
        name: value for name, value in saved["summary"].items() if value is not None
    }
    assert list(result.notes) == saved["notes"] and result.version == "0.1.0"
    assert {name: len(table) for name, table in (result.tables | {"inputs": result.inputs}).items()} == {
        name: layout["rows"] for name, layout in saved["tables"].items()
    }
    dashboard.report(result, tmp_path / "report.html")
    assert result.settings["location"] in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("kind", ["closed", "open"])
def test_the_cohorts_counts_for_a_seed_have_not_moved(kind):
    stored = pregcore.load(kind)
    again = pregcore.MODELS[kind](**stored.settings).run()
    for name in stored.tables.keys() - {"draws", "intervals"}:  # draws have changed, as they vary more inputs
        table = stored.tables[name].filter(regex="^(?!lower_|upper_)")
        counts = table.select_dtypes("int")
        pd.testing.assert_frame_equal(again.tables[name][list(counts)], counts, check_exact=True)
        counted, expected = table.filter(regex="^(?!expected_)"), table.filter(regex="^expected_")
        pd.testing.assert_frame_equal(again.tables[name][list(counted)], counted, rtol=1e-7)
        tolerance = (
            0.004 if name.endswith("over_time") else 0.002
        )  # the grid of 0.1 gave weekly counts a ripple of 0.3%
        for column, values in expected.items():
            assert again.tables[name][column].tolist() == pytest.approx(
                values.tolist(), rel=tolerance, abs=1e-5 * values.max(), nan_ok=True
            )


def test_it_keeps_the_price_and_the_access_of_its_time():
    iron, children = (pregcore.MODELS[kind](**pregcore.load(kind).settings) for kind in ("iron", "children"))
    assert (iron.iv_cost, iron.shared_access, children.shared_access) == (87, True, True)


def test_the_cohorts_line_lists_agree_with_their_stored_tables():
    for kind in ("closed", "open"):
        result = pregcore.load(kind)
        counts = [result.summary[name] for name in ("live_births", "stillbirths", "other_outcomes")]
        assert result.simulants()["outcome"].value_counts(sort=False).tolist() == counts


def test_the_births_line_list_still_comes_from_fertility():
    result = pregcore.load("births")
    assert_count(len(result.simulants()), result.summary["births"])
    assert pregcore.Births(**result.settings).run().summary["births"] < 0.7 * result.summary["births"]


@pytest.mark.parametrize("kind", ["iron", "children"])
def test_a_line_list_by_rules_that_have_changed_is_refused_and_the_advice_works(kind, tmp_path):
    """That release followed no one beyond the run."""
    pregcore.load(kind).save(tmp_path)  # saving it again must not make it a newer release's
    result = pregcore.load(tmp_path)
    with pytest.raises(pregcore.InputError, match=r"cannot be rebuilt: pregcore 0\.1\.0 made it.*result\.settings"):
        result.simulants()
    assert len(pregcore.MODELS[result.model](**result.settings).run().simulants(100))


@pytest.mark.parametrize("changes", [{"year": 2019}, {"location": "Kenya", "like": "India"}])
def test_a_line_list_still_agrees_where_this_release_would_find_other_inputs(changes, tmp_path):
    """Then `year` moved no built-in figure, and a country with none borrowed them all."""
    folder = shutil.copytree(HERE / "closed", tmp_path / "closed")
    manifest = json.loads((folder / "result.json").read_text())
    manifest["settings"] |= changes
    (folder / "result.json").write_text(json.dumps(manifest))
    pd.testing.assert_frame_equal(pregcore.load(folder).simulants(), pregcore.load("closed").simulants())


def test_one_draw_of_a_region_that_borrowed_comes_out_again_from_the_stored_intervals():
    result = pregcore.load("borrowed-draw")
    rows = result.simulants()
    counts = [result.summary[name] for name in ("live_births", "stillbirths", "other_outcomes")]
    assert rows["outcome"].value_counts(sort=False).tolist() == counts
    assert pregcore.ClosedCohort(**result.settings).run().summary["live_births"] != counts[0]


def test_one_draw_is_refused_if_its_stored_inputs_do_not_give_it_again(tmp_path):
    folder = shutil.copytree(HERE / "borrowed-draw", tmp_path / "result")
    manifest = json.loads((folder / "result.json").read_text())
    manifest["settings"]["draw"] += 1
    (folder / "result.json").write_text(json.dumps(manifest))
    with pytest.raises(pregcore.InputError, match="cannot be rebuilt"):
        pregcore.load(folder).simulants()
