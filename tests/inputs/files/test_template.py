import math

import pandas as pd
import pytest

from dashboard.cli import main
from pregcore import Births, ClosedCohort, InputError, IronScenarios, OpenCohort
from support import ROOT
from support.files import UNCOUNTED


def template(tmp_path, *flags, name="mine.csv"):
    assert main(["inputs", "template", "--out", str(tmp_path / name), *flags]) == 0
    return tmp_path / name


@pytest.mark.parametrize("name", ["mine.csv", "mine.xlsx"])
def test_a_template_under_a_new_name_runs_the_same(tmp_path, name):
    path = template(tmp_path, "--location", UNCOUNTED, "--like", "Pakistan", name=name)
    mine, theirs = (
        IronScenarios(size=5000, **place).run()
        for place in ({"location": UNCOUNTED, "inputs": path}, {"location": "Pakistan"})
    )
    expected = {name: math.nan if "national" in name else value for name, value in theirs.summary.items()}
    assert mine.summary == pytest.approx(expected, rel=1e-6, nan_ok=True)


def test_a_population_typed_over_a_borrowed_one_gives_national_totals(tmp_path):
    path = template(tmp_path, "--location", UNCOUNTED, "--like", "Pakistan")
    table = pd.read_csv(path)
    table.loc[table["measure"] == "female_population", "value"] /= 4
    table.to_csv(path, index=False)
    mine, theirs = (
        ClosedCohort(size=1, **each).run() for each in ({"location": UNCOUNTED, "inputs": path}, {"location": "PAK"})
    )
    assert mine.summary["national_live_births"] == pytest.approx(theirs.summary["national_live_births"] / 4)


def test_text_that_excel_cannot_hold_does_not_stop_a_template(tmp_path):
    (tmp_path / "a.csv").write_text("location,measure,value,unit,source\nEthiopia,sbr,0.03,ratio,one\vtwo")
    table = pd.read_excel(template(tmp_path, "--inputs", str(tmp_path / "a.csv"), name="out.xlsx"), engine="openpyxl")
    assert table.query("measure == 'sbr'")["source"].item() == "one two"


def test_an_edit_is_credited_to_the_user_and_carries_through(tmp_path):
    path = template(tmp_path, "--location", "Pakistan", "--source", "gbd")
    table = pd.read_csv(path)
    table.loc[(table["measure"] == "asfr") & (table["age_start"] == 20), "value"] = 100
    table.to_csv(path, index=False)
    inputs = (
        ClosedCohort(location="Pakistan", source="gbd", inputs=path, size=1)
        .run()
        .inputs.set_index(["measure", "age_start"])
        .sort_index()
    )
    assert inputs.loc[[("asfr", 20)], ["status", "source"]].to_numpy().tolist() == [["assumed", "Edited in mine.csv"]]
    assert inputs.loc[("ectopic", 20), "value"].item() == pytest.approx(100 * 5.678 / 106.4)


def test_the_documents_worked_example_from_a_file(tmp_path):
    rows = [
        f"A,{measure},{ages},{value},people"
        for measure, ages, value in (("girls_under_5", "0-4", 50), ("boys_under_5", "0-4", 50))
    ]
    (tmp_path / "a.csv").write_text("\n".join(["location,measure,age,value,unit", *rows]))
    assert Births(location="A", inputs=tmp_path / "a.csv", like="India", size=20).run().summary["model_scale"] == 1 / 5


def test_a_results_own_inputs_can_be_read_back(tmp_path):
    result = IronScenarios(location="India", size=2000, draw=3).run()
    result.save(tmp_path)
    again = IronScenarios(location="India", size=2000, draw=3, inputs=tmp_path / "inputs.csv").run()
    assert again.summary == pytest.approx(result.summary, rel=1e-6)


@pytest.mark.parametrize("settings", [{"location": "Kenya"}, {"location": "Kenya", "year": 2040}, {"source": "gbd"}])
def test_a_results_own_inputs_only_repeat_the_built_in_ones(tmp_path, settings):
    ClosedCohort(size=1, **settings).run().save(tmp_path)
    notes = ClosedCohort(size=1, inputs=tmp_path / "inputs.csv", **settings).run().notes
    assert any("inputs.csv changes nothing" in note for note in notes)


def test_a_file_that_changes_is_read_again(tmp_path):
    for ratio in ("0.01", "0.025"):
        (tmp_path / "sbr.csv").write_text(f"location,measure,value,unit\nEthiopia,sbr,{ratio},ratio")
        assert ClosedCohort(inputs=tmp_path).resolve_inputs().values()["sbr"] == float(ratio)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"inputs": "absent.csv"}, "Cannot read absent.csv"),
        ({"year": 1989}, "from 1990 to 2050, not 1989"),
        ({"like": "Kenia"}, "Did you mean Kenya"),
        ({"location": UNCOUNTED, "like": "Antarctica"}, "and Antarctica both lack"),
    ],
)
def test_unusable_settings_are_named(settings, cause):
    with pytest.raises(InputError, match=cause):
        ClosedCohort(**settings).run()


def test_the_command_lists_shows_and_validates(tmp_path, capsys):
    (tmp_path / "new.csv").write_text("location,measure,value,unit\nLima,sbr,8,per 1000")
    for arguments, expected in (
        (["list", "--inputs", str(tmp_path)], "Lima lacks these inputs: female_population"),
        (["show", "asfr", "--location", "india", "--source", "gbd"], "106.4"),
        (["show", "maternal_mortality_ratio", "--location", "Kenya", "--year", "2023"], "published"),
        (["validate", str(tmp_path / "new.csv")], "read as per 1,000, for Lima"),
    ):
        assert main(["inputs", *arguments]) == 0
        assert expected in capsys.readouterr().out
    assert main(["inputs", "validate", str(tmp_path), "--location", "Lima"]) == 2


def test_the_example_file_is_read():
    summary = OpenCohort(inputs=ROOT / "assets/my-inputs.csv", size=1).run().summary
    assert summary["input_total_fertility"] == pytest.approx(3.5)
