"""What users stored must keep opening. Add a sample for each new format version; never rewrite one."""

from pathlib import Path

import pandas as pd
import pytest

import dashboard
import pregcore
from dashboard.workspace.link import read_link, write_link
from pregcore.messages import Advice, NoteKind

HERE = Path(__file__).parent


def test_a_result_in_format_1():
    result = pregcore.load(HERE / "result-1")
    assert result.summary["model_scale"] == pytest.approx(20 / (53_041_000 + 58_394_000))
    assert result.tables["steps"]["day"].tolist() == [0, 0, 7, 7, 14, 14]
    assert pregcore.Births(**result.settings).location == "India"


def test_a_result_in_format_2():
    result = pregcore.load(HERE / "result-2")
    assert result.summary["model_scale"] == pytest.approx(20 / (53_041_000 + 58_394_000))
    assert (result.version, result.settings["method"]) == ("0.2.0", "formulas")


def test_a_result_in_format_3():
    result = pregcore.load(HERE / "result-3")
    (note,) = result.notes_of(NoteKind.METHOD)
    assert (note.subject, note.is_warning, note.parts[2]) == ("age_in", True, Advice("age_in", True))
    assert len(result.simulants()) == 218 and result.edited == ()


def test_inputs_in_format_1():
    model = pregcore.Births(location="India", inputs=HERE / "result-1/inputs.csv")
    assert model.resolve_inputs().values()["asfr"][2] == pytest.approx(0.1064)


def test_a_study_in_format_1():
    study = pregcore.load_study(HERE / "study-1.zip")
    assert study.title == "Format 1"
    assert study.results["Ethiopia"].summary["model_scale"] == pytest.approx(20 / 15_981_400)


def test_a_result_of_release_0_2():
    result = pregcore.load(HERE / "release-0.2/result")
    assert (result.version, result.edited, result.settings["location"]) == ("0.2.0", (), "Nigeria")
    assert result.summary["model_scale"] == pytest.approx(400 / 37_213_000)


@pytest.mark.parametrize("release", ["0.1", "0.2"])
def test_a_studys_whole_folder(release):
    study = pregcore.load_study(HERE / f"release-{release}/study")
    pd.testing.assert_frame_equal(study.summary, pd.read_csv(study.folder / "summary.csv"))
    assert {(each.version, each.edited) for each in study.results.values()} == {(f"{release}.0", ())}
    births = study.table("run_summary").query("measure == 'births'").groupby("setting_asfr_multiplier")["value"].mean()
    assert births[1] == pytest.approx(study.results["Nigeria, asfr_multiplier = 1"].summary["births"])


def test_a_link_in_format_1():
    link = read_link("v=1&view=iron&location=India&iv_cost=40&ref.location=India&tab=inputs")
    settings, reference = link.workspace.model(), link.workspace.reference.model()
    assert (settings.iv_cost, reference.iv_cost, link.workspace.tab, link.refused) == (40, 87, "inputs", ())
    assert settings.shared_access and reference.shared_access
    again = read_link(write_link(link.workspace)).workspace
    assert (again.model().values(), again.reference.model().values()) == (settings.values(), reference.values())


def test_a_link_in_format_2():
    link = read_link("v=2&view=iron&location=India&size=5000")
    settings = link.workspace.model()
    assert (settings.iv_cost, settings.shared_access, settings.size, link.refused) == (
        38,
        False,
        5000,
        (),
    )


@pytest.mark.parametrize("name", ["surveys-closed", "surveys-open"])
def test_a_line_list_of_0_2_agrees_with_its_tables_although_its_file_is_now_read_otherwise(name, monkeypatch):
    monkeypatch.chdir(HERE / "release-0.2")
    result = pregcore.load(name)
    counts = [result.summary[name] for name in ("live_births", "stillbirths", "other_outcomes")]
    assert result.simulants()["outcome"].value_counts(sort=False).tolist() == counts
    assert pregcore.MODELS[result.model](**result.settings).run().summary["live_births"] != counts[0]


def test_a_workspace_in_format_1():
    workspace = dashboard.load_workspace(HERE / "workspace-1.zip")
    own, reference = (each.model().resolve_inputs().values() for each in (workspace, workspace.reference))
    assert (own.sbr.item(), own.asfr[1], reference.sbr.item()) == pytest.approx((40 / 960, 0.06, 25 / 975))
    assert own.female_population[2:9].sum() == pytest.approx(200_000)
    assert (workspace.tab, workspace.model().iv_cost, workspace.model("births").step_days) == ("iron", 20, 30)
    assert workspace.set(location="Coast").model().resolve_inputs().values().sbr.item() == pytest.approx(10 / 990)
