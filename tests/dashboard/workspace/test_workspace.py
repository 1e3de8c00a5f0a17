import pytest

import dashboard
from dashboard.views import VIEWS
from dashboard.workspace.own_figures import OwnFigures, OwnFile
from dashboard.workspace.workspace import Workspace
from pregcore import InputError
from support.visitors import FakeBrowser

TOWNS = b"location,measure,value,unit\nUptown,sbr,0.05,ratio\nDowntown,sbr,0.03,ratio\n"


def test_an_untouched_workspace_has_each_views_defaults():
    assert [Workspace().model(kind).values() for kind in VIEWS] == [each.settings().values() for each in VIEWS.values()]


def test_a_setting_that_two_models_share_has_one_value():
    workspace = Workspace().opened("iron").set_by_hand("effects", "trials").set_by_hand("target_coverage", "50%")
    children = workspace.model("children")
    assert (children.effects, children.target_coverage) == ("trials", 0.5)
    assert {workspace.set(size=500, seed=3).model(kind).size for kind in VIEWS} == {500}


def test_a_setting_of_another_meaning_or_a_value_that_a_model_lacks_does_not_reach_it():
    workspace = Workspace().opened("births").set(step_days=30).opened("open").set(age_shift="reversed", draws=5)
    assert (workspace.model("closed").step_days, workspace.model("births").step_days) == (7, 30)
    assert (workspace.model("closed").age_shift, workspace.model("iron").age_shift) == ("exact", "reversed")
    assert workspace.model("checks").draws == 0


def test_a_lender_belongs_to_the_place_that_borrows():
    workspace = Workspace(figures=OwnFigures((OwnFile.of("towns.csv", TOWNS).read({}),)))
    workspace = workspace.set_by_hand("location", "uptown").set_by_hand("like", "GHA")
    places = ("Japan", "Downtown", "Uptown + Japan", "Uptown")
    assert [workspace.set(location=each).model().like for each in places] == [None, None, None, "Ghana"]
    both = workspace.set(location="Downtown", like="Ghana").set_by_hand("location", "Uptown + Downtown")
    assert both.model().like == "Ghana" and not both.unset("like").lenders and not workspace.reset().lenders


def test_removing_the_file_that_a_place_came_from_leaves_a_place_that_runs_and_undo_brings_both_back():
    app = dashboard.explore(size=10)
    browser = FakeBrowser(app)
    browser.send("tab:inputs")
    browser.upload(TOWNS, "towns.csv")
    app.settings.param.update(location="Uptown", like="Ghana")
    browser.send("remove", "towns.csv")
    assert (app.result.settings["location"], app.settings.inputs) == ("Ethiopia", ())
    app.page.undo()
    assert (app.result.settings["location"], app.settings.like) == ("Uptown", "Ghana")
    app.page.undo()
    assert not app.workspace.figures and app.result.settings["location"] == "Ethiopia"


def test_a_notebooks_settings_follow_the_page_on_every_tab_and_move_it():
    app = dashboard.explore(size=10, like="Ghana")
    closed = app.settings
    app.open("births")
    app.settings.asfr_multiplier = 2
    closed.location = "Japan"
    assert (closed.asfr_multiplier, closed.like) == (2, None)
    assert (app.workspace.tab, app.result.model, app.result.settings["location"]) == ("births", "births", "Japan")
    with pytest.raises(InputError, match="no tab 'nowhere'"):
        app.open("nowhere")


def test_forgetting_also_drops_a_file_that_waits_to_be_described():
    app = dashboard.explore(size=10)
    browser = FakeBrowser(app)
    browser.send("tab:inputs")
    browser.upload(TOWNS, "towns.csv")
    app.pin()
    assert "secret" in browser.upload(b"Year,secret\n2020,38\n", "plain.csv")["inputs/content"]
    shown = browser.send("forget")["inputs/content"]
    assert "secret" not in shown and "towns" not in shown and list(app.workspace.files()) == []


def test_a_province_whose_file_is_removed_gives_way_to_its_country_and_says_so():
    sheet = OwnFile.of("towns.csv", b"Town,Stillbirth rate\nUptown,20\nDowntown,30\n").read({"country": "Ghana"})
    app = dashboard.explore(workspace=Workspace(figures=OwnFigures((sheet,))).set(location="Uptown", size=10))
    assert "The location is now Ghana" in FakeBrowser(app).send("remove", "towns.csv, in Ghana")["closed/chips"]
    app.page.undo()
    assert app.workspace.location == "Uptown"


def test_a_reference_that_cannot_run_is_named_as_the_cause():
    app = dashboard.explore(size=10, asfr_multiplier=0, loss_multiplier=0)
    app.pin()
    app.settings.loss_multiplier = 1
    assert app.model_tab.error.startswith("The reference cannot be run") and "Clear reference" in app.model_tab.error
